/* The data of a species that may be narrower than the mesh, and how exact each one's integral must be. */
#include "host/fem/narrow.h"

/* The errors that a datum with jumps may keep: one that sets how much mass passes, and any other.
 * They lie just off the round numbers that a grid gives exactly. */
#define MASS_TOLERANCE 0.0199
#define VALUE_TOLERANCE 0.0499

static bw_status resolve_under(bw_datum datum, const char *first, const char *second, const char *third)
{
    bw_text key = {.pool = datum.field->domain->pool};
    bw_text_printf(&key, "%s.%s.%s", first, second, third);
    BW_TRY(key.status);
    datum.key = key.data;
    return bw_resolve(datum);
}

static bw_status resolve_coefficient(bw_datum datum, const bw_coefficient *coefficient)
{
    const bw_mesh *mesh = datum.field->domain->mesh;
    BW_SCRATCH(scratch, mesh->pool.context);
    int *region_of_set = NULL;
    bw_index *cell = NULL;
    datum.key = coefficient->name;
    datum.expr = coefficient->value;
    datum.count = mesh->cells.count;
    if (coefficient->region_count == 0)
        return bw_resolve(datum);
    BW_TRY(bw_assign_regions(&scratch, mesh, coefficient, &region_of_set));
    BW_NEW_UNSET(&scratch, cell, mesh->cells.count);
    for (int r = 0; r < coefficient->region_count; r++) {
        datum.expr = coefficient->region[r].value;
        datum.element = cell;
        datum.count = 0;
        if (!(bw_expr_root(datum.expr).uses & BW_USES_SPACE))
            continue;
        for (bw_index k = 0; k < mesh->cells.count; k++)
            if (region_of_set[mesh->cells.set[k]] == r)
                cell[datum.count++] = k;
        BW_TRY(resolve_under(datum, coefficient->name, "regions", coefficient->region[r].name));
    }
    return BW_OK;
}

/* On a line a cell's resistances are in series, so their mean is right. In more dimensions no one number
 * stands for a layer, which blocks one way and may conduct the other. */
static bw_status resolve_diffusivity(bw_diffusion *diffusion)
{
    const bw_diffusion_spec *spec = diffusion->spec;
    const bw_mesh *mesh = diffusion->domain->mesh;
    const bool series = mesh->dimension == 1 && spec->kind != BW_DISPERSION;
    BW_SCRATCH(scratch, mesh->pool.context);
    bool *rim = NULL;
    BW_NEW(&scratch, rim, mesh->vertex_count);
    for (bw_index f = 0; f < mesh->facet_count; f++)
        for (int k = 0; k < mesh->dimension; k++)
            rim[bw_facet_vertex(bw_mesh_cells(mesh), mesh->facet_corner[f], k)] = true;
    for (int k = 0; k < BW_COUNT(spec->part); k++) {
        bw_datum datum = {&diffusion->part[k], .rim = rim,         .tolerance = MASS_TOLERANCE,
                          .conducts = true,    .reciprocal = true, .only_warn = !series};
        if (spec->kind == BW_TENSOR && k % 4 != 0)
            continue;
        BW_TRY(resolve_coefficient(datum, &spec->part[k]));
        datum.reciprocal = false;
        if (!series)
            BW_TRY(resolve_coefficient(datum, &spec->part[k]));
    }
    if (series)
        bw_diffusion_assemble(diffusion);
    return BW_OK;
}

/* The fluxes and the volumes must take the same capacity, so it can only be warned of. */
bw_status bw_examine_factor(bw_field *field, const bw_coefficient *coefficient)
{
    return resolve_coefficient((bw_datum){field, .only_warn = true, .stores = true}, coefficient);
}

/* A Dirichlet value is right at its vertices, so it can only be missed. */
static bw_status resolve_condition(bw_boundary *boundary, const bw_condition *condition, bw_datum datum)
{
    const bw_condition_kind kind = condition->kind;
    bw_datum value = datum, exchange = datum;
    value.field = &boundary->value;
    value.twin = &boundary->end_value;
    value.expr = exchange.partner = condition->value;
    value.tolerance = kind == BW_FLUX ? MASS_TOLERANCE : VALUE_TOLERANCE;
    value.adds_mass = kind == BW_FLUX;
    value.only_warn = kind == BW_VALUE;
    exchange.field = &boundary->exchange;
    exchange.expr = value.partner = condition->exchange;
    exchange.tolerance = VALUE_TOLERANCE;
    BW_TRY(resolve_under(value, "boundary", condition->name,
                         kind == BW_EXCHANGE ? "ambient" : bw_condition_names[kind]));
    return resolve_under(exchange, "boundary", condition->name, "exchange");
}

static bw_status resolve_boundary(bw_boundary *boundary, const bool *held)
{
    const bw_mesh *mesh = boundary->domain->mesh;
    const bw_species_spec *spec = boundary->spec;
    BW_SCRATCH(scratch, mesh->pool.context);
    bw_buckets under;
    if (mesh->dimension == 1)
        return BW_OK;
    BW_TRY(bw_bucket_sort(&scratch, boundary->facet_condition, mesh->facet_count, spec->condition_count,
                          &under));
    for (int c = 0; c < spec->condition_count; c++)
        BW_TRY(resolve_condition(boundary, &spec->condition[c],
                                 (bw_datum){.on_boundary = true,
                                            .element = under.item + under.start[c],
                                            .count = under.start[c + 1] - under.start[c],
                                            .held = held}));
    return BW_OK;
}

bw_status bw_resolve_species(bw_species *species, bw_flow *flow)
{
    const bw_species_spec *spec = species->spec;
    BW_SCRATCH(scratch, species->domain->pool->context);
    bool *held = NULL;
    if (!species->domain->nodes.on_facets)
        BW_TRY(bw_boundary_find_held(&scratch, &species->boundary, &held));
    if (!species->borrows_diffusion)
        BW_TRY(resolve_diffusivity(&species->diffusion));
    const bw_datum carried = {
        .held = held, .tolerance = VALUE_TOLERANCE, .flow = flow, .diffusion = &species->diffusion};
    bw_datum source = carried, reaction = carried, initial = carried;
    source.field = &species->source;
    source.partner = spec->coupled ? (bw_expr){0} : spec->reaction.value;
    source.tolerance = MASS_TOLERANCE;
    source.adds_mass = true;
    if (species->source.value)
        BW_TRY(resolve_coefficient(source, &spec->source));
    reaction.field = &species->reaction;
    reaction.partner = spec->source.value;
    reaction.reacts = true;
    if (species->reaction.value)
        BW_TRY(resolve_coefficient(reaction, &spec->reaction));
    initial.field = &species->initial;
    initial.at_start = true;
    if (!species->domain->problem->time.steady)
        BW_TRY(resolve_coefficient(initial, &spec->initial));
    return resolve_boundary(&species->boundary, held);
}
