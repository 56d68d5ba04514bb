/* The keys that state the equation: coefficients, initial values and boundary conditions. */
#include "host/case/keys.h"
#include "host/formats/formats.h"

const char *const bw_condition_names[] = {"inflow", "value", "flux", "exchange", NULL};

bw_status bw_read_file_spec(bw_problem *problem, const bw_node *node, bw_field_role role, bw_file_spec *spec)
{
    const bw_node *file = bw_given(node, "file"), *field = bw_given(node, "field");
    if (file && bw_equal(file->text, BW_IN_MEMORY))
        spec->path = BW_IN_MEMORY;
    else if (file)
        BW_TRY(bw_read_path(problem, file, &spec->path));
    spec->field = field && field->kind == BW_TEXT ? field->text : NULL;
    if (file && !field && role != BW_ANY_FIELD)
        BW_TRY(bw_name_field(problem->pool->context, spec->path, role, &spec->field));
    if (!file || !spec->field)
        return BW_BAD(node, "\"file\" and \"field\" go together, as in {file: flow.vtu, field: U}");
    spec->place = file->place;
    spec->pick = bw_given(node, "time");
    spec->time = HUGE_VAL;
    if (spec->pick && !bw_equal(spec->pick->text, "latest"))
        BW_TRY(bw_expr_parse_number(&problem->scope, spec->pick, &spec->time));
    return BW_OK;
}

bw_status bw_read_regions(bw_problem *problem, const bw_node *regions, bw_coefficient *coefficient)
{
    if (regions->kind != BW_MAP || regions->count == 0)
        return BW_BAD(regions, "regions must be a map, such as {sand: 1, default: 0}");
    BW_NEW(problem->pool, coefficient->region, regions->count);
    BW_EACH (entry, regions) {
        bw_region *region = &coefficient->region[coefficient->region_count++];
        *region = (bw_region){.name = entry->key, .place = entry->key_place};
        BW_TRY(bw_expr_parse(&problem->scope, entry, &region->value));
    }
    return BW_OK;
}

bw_status bw_read_coefficient(bw_problem *problem, const bw_node *node, const char *name,
                              bw_coefficient *coefficient)
{
    *coefficient = (bw_coefficient){.name = name, .node = node};
    if (!node)
        return BW_OK;
    coefficient->value.place = node->place;
    if (node->kind != BW_MAP)
        return bw_expr_parse(&problem->scope, node, &coefficient->value);
    int which = 0;
    BW_TRY(bw_check_keys(node, BW_NAMES("regions", "file", "field", "time")));
    BW_TRY(bw_read_one_of(node, BW_NAMES("regions", "file"), &which));
    return which == 0 && !bw_given(node, "field") && !bw_given(node, "time")
               ? bw_read_regions(problem, bw_given(node, "regions"), coefficient)
               : bw_read_file_spec(problem, node, BW_ANY_FIELD, &coefficient->file);
}

bw_status bw_coefficient_varies(const bw_problem *problem, const bw_coefficient *coefficient, bool *varies)
{
    bool series = false;
    if (coefficient->file.path)
        BW_TRY(bw_is_series(problem, &coefficient->file, &series));
    *varies |= series || (bw_expr_root(coefficient->value).uses & BW_USES_TIME);
    for (int k = 0; k < coefficient->region_count; k++)
        *varies |= (bw_expr_root(coefficient->region[k].value).uses & BW_USES_TIME) != 0;
    return BW_OK;
}

static bw_status read_components(bw_problem *problem, const bw_node *list, int least, bw_expr *component)
{
    BW_TRY(bw_check_list(list, least == 3 ? "potential" : "velocity", least, 3));
    BW_EACH (item, list)
        BW_TRY(bw_expr_parse(&problem->scope, item, component++));
    return BW_OK;
}

bw_status bw_read_velocity(bw_problem *problem, const bw_node *node)
{
    const char *const *kinds = BW_NAMES("value", "stream", "potential", "file");
    bw_velocity_spec *velocity = &problem->velocity;
    velocity->place = node ? node->place : problem->mesh.place;
    if (!node)
        return BW_OK;
    if (node->kind != BW_MAP)
        return read_components(problem, node, 1, velocity->component);
    int kind = 0;
    BW_TRY(bw_check_keys(node, BW_NAMES("value", "stream", "potential", "file", "field", "time", "project",
                                        "flows", "discharge")));
    BW_TRY(bw_read_truth(bw_given(node, "discharge"), &velocity->discharge));
    BW_TRY(bw_read_one_of(node, kinds, &kind));
    BW_TRY(bw_read_truth(bw_given(node, "project"), &velocity->project));
    velocity->unprojected = bw_given(node, "project") && !velocity->project;
    BW_TRY(bw_read_flows(problem, node));
    velocity->kind = kind < 0 ? BW_FLOW_VALUE : (bw_flow_kind)kind;
    if (kind == BW_FLOW_FILE || bw_given(node, "field") || bw_given(node, "time"))
        return bw_read_file_spec(problem, node, BW_VELOCITY_FIELD, &velocity->file);
    if (kind < 0 && velocity->project)
        return BW_OK; /* the projection makes a potential flow */
    if (kind < 0)
        return BW_BAD(node, "velocity needs one of \"value\", \"stream\", \"potential\" and \"file\"");
    const bw_node *given = bw_given(node, kinds[kind]);
    if (kind == BW_FLOW_STREAM)
        return bw_expr_parse(&problem->scope, given, &velocity->component[0]);
    return read_components(problem, given, kind == BW_FLOW_POTENTIAL ? 3 : 1, velocity->component);
}

static bw_status read_tensor(bw_problem *problem, bw_species_spec *species, const bw_node *rows)
{
    bw_diffusion_spec *diffusion = &species->diffusion;
    BW_TRY(bw_check_list(rows, "tensor", 1, 3));
    diffusion->kind = BW_TENSOR;
    BW_EACH (row, rows) {
        BW_TRY(bw_check_list(row, "each row of this tensor", rows->count, rows->count));
        int at = 3 * diffusion->size++;
        BW_EACH (entry, row)
            BW_TRY(bw_read_coefficient(problem, entry, "diffusivity", &diffusion->part[at++]));
    }
    return BW_OK;
}

static bw_status read_diffusivity_form(bw_problem *problem, bw_species_spec *species, const bw_node *node)
{
    const char *const *dispersion = BW_NAMES("molecular", "longitudinal", "transverse");
    bw_diffusion_spec *diffusion = &species->diffusion;
    if (node && node->kind == BW_MAP)
        BW_TRY(bw_check_keys(node, BW_NAMES("tensor", "molecular", "longitudinal", "transverse", "regions",
                                            "file", "field", "time")));
    if (bw_given(node, "tensor")) {
        BW_TRY(bw_check_keys(node, BW_NAMES("tensor")));
        return read_tensor(problem, species, bw_given(node, "tensor"));
    }
    if (!bw_given(node, dispersion[0]) && !bw_given(node, dispersion[1]) && !bw_given(node, dispersion[2]))
        return bw_read_coefficient(problem, node, "diffusivity", &diffusion->part[0]);
    BW_TRY(bw_check_keys(node, dispersion));
    diffusion->kind = BW_DISPERSION;
    for (int k = 0; k < 3; k++)
        BW_TRY(
            bw_read_coefficient(problem, bw_given(node, dispersion[k]), "diffusivity", &diffusion->part[k]));
    return BW_OK;
}

bw_status bw_read_diffusivity(bw_problem *problem, const bw_node *node, bw_species_spec *species)
{
    BW_TRY(read_diffusivity_form(problem, species, node));
    species->diffusion.place = node ? node->place : BW_NOWHERE;
    for (int k = 0; k < BW_COUNT(species->diffusion.part); k++)
        BW_TRY(bw_coefficient_varies(problem, &species->diffusion.part[k], &species->diffusion.varies));
    return BW_OK;
}

static bw_status read_condition(bw_problem *problem, const bw_node *node, bw_condition *condition)
{
    *condition = (bw_condition){.name = node->key, .place = node->key_place, .value.place = node->place};
    if (node->kind != BW_MAP) {
        const int word = bw_find_name(node->text, BW_NAMES("open", "closed"));
        condition->kind = word == 1 ? BW_FLUX : BW_INFLOW;
        return word >= 0
                   ? BW_OK
                   : BW_BAD(
                         node,
                         "unknown boundary condition \"%s\"%s (known: open, closed, {value: g}, {inflow: g}, "
                         "{flux: q}, {exchange: k, ambient: g})",
                         node->text, bw_suggestion(node->text, BW_NAMES("open", "closed")).text);
    }
    int kind = 0;
    BW_TRY(bw_check_keys(node, BW_NAMES("value", "inflow", "flux", "exchange", "ambient")));
    BW_TRY(bw_read_one_of(node, bw_condition_names, &kind));
    const bw_node *ambient = bw_given(node, "ambient");
    if (kind < 0 || (ambient && kind != BW_EXCHANGE))
        return BW_BAD(
            node, "a condition is one of {value: g}, {inflow: g}, {flux: q} and {exchange: k, ambient: g}");
    condition->kind = (bw_condition_kind)kind;
    if (ambient)
        BW_TRY(bw_expr_parse(&problem->scope, ambient, &condition->value));
    return bw_expr_parse(&problem->scope, bw_given(node, bw_condition_names[kind]),
                         kind == BW_EXCHANGE ? &condition->exchange : &condition->value);
}

static bw_status read_conditions(bw_problem *problem, const bw_node *node, const bw_node *replaced,
                                 bw_species_spec *species, bw_condition *rest)
{
    if (node && node->kind != BW_MAP)
        return BW_BAD(node, "boundary must be a map, such as {inlet: {inflow: 1}, default: closed}");
    BW_RESERVE(problem->pool, species->condition, species->condition_count + (node ? node->count : 0) + 1);
    for (const bw_node *entry = bw_child_at(node, 0); entry; entry = entry->next)
        if (!bw_child(replaced, entry->key) && !bw_child(replaced, "default"))
            BW_TRY(read_condition(
                problem, entry,
                bw_equal(entry->key, "default") ? rest : &species->condition[species->condition_count++]));
    return BW_OK;
}

bw_status bw_read_boundary(bw_problem *problem, const bw_node *own, const bw_node *top,
                           bw_species_spec *species)
{
    bw_condition rest = {.name = "default", .unstated = true};
    BW_TRY(read_conditions(problem, own, NULL, species, &rest));
    BW_TRY(read_conditions(problem, top, own, species, &rest));
    species->condition[species->condition_count++] = rest;
    return BW_OK;
}

bool bw_coefficient_is_zero(const bw_coefficient *coefficient)
{
    return !coefficient->file.path && coefficient->region_count == 0 && bw_expr_is_zero(coefficient->value);
}

bool bw_velocity_is_given(const bw_velocity_spec *velocity)
{
    return velocity->kind != BW_FLOW_VALUE || velocity->component[0].scope;
}

bool bw_diffusion_is_zero(const bw_diffusion_spec *diffusion)
{
    for (int k = 0; k < BW_COUNT(diffusion->part); k++)
        if (!bw_coefficient_is_zero(&diffusion->part[k]))
            return false;
    return true;
}
