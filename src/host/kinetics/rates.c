/* From the case's sources and reactions to a circuit. */
#include "host/fem/narrow.h"
#include "host/kinetics/kinetics.h"

typedef struct {
    bw_rate_laws *rates;
    bw_domain *domain;
    bw_wire *of_term; /* of the case's expressions: 1 + its wire, or 0 */
    int *variable;    /* of each of the case's species, if it reacts */
} importer;

int bw_array_number(bw_rate_laws *rates, const double *array)
{
    bw_kinetics *k = rates->kinetics;
    bw_circuit *c = &rates->circuit;
    for (int number = 0; number < k->array_count; number++)
        if (k->array[number] == array)
            return number;
    if (c->status == BW_OK)
        c->status = bw_reserve(k->model->domain.pool, (void *)&k->array, (size_t)k->array_count + 1,
                               sizeof *k->array);
    if (c->status != BW_OK)
        return 0;
    k->array[k->array_count] = (double *)array;
    return k->array_count++;
}

bw_wire bw_load_wire(bw_rate_laws *rates, const double *array)
{
    return array ? bw_leaf_wire(&rates->circuit, BW_DO_LOAD, bw_array_number(rates, array)) : BW_ZERO;
}

static bw_status follow(const importer *in, bw_field *field, bw_wire *wire)
{
    bw_kinetics *k = in->rates->kinetics;
    BW_TRY(bw_reserve(in->domain->pool, (void *)&k->input, (size_t)k->input_count + 1, sizeof(void *)));
    k->input[k->input_count++] = field;
    k->model->kinetics_vary |= bw_field_varies(field);
    *wire = bw_load_wire(in->rates, field->value);
    return BW_OK;
}

/* Its samples stay as they are, since no mean is right in a product with the species. */
static bw_status sample(const importer *in, const bw_coefficient *coefficient, bool examined,
                        bw_field **field)
{
    bw_sites sites = in->domain->unknowns;
    sites.cell_weight = in->domain->weights.first_of_cells;
    BW_NEW(in->domain->pool, *field, 1);
    BW_TRY(bw_field_of_coefficient(*field, in->domain, coefficient, &sites, -DBL_MAX));
    return !examined ? BW_OK
                     : bw_resolve((bw_datum){*field, .key = coefficient->name, .expr = coefficient->value,
                                             .count = in->domain->mesh->cells.count, .only_warn = true});
}

static bw_status add_input(const importer *in, const bw_coefficient *coefficient, bool examined,
                           bw_wire *wire)
{
    bw_field *field = NULL;
    BW_TRY(sample(in, coefficient, examined, &field));
    return follow(in, field, wire);
}

/* A solver's trial values may be a little below 0, where a root has no value. A whole power has one. */
static bw_wire lift_base(bw_circuit *c, int operation, bw_wire base, bw_wire exponent)
{
    if (operation != BW_OP_SQRT && operation != BW_OP_POW)
        return base;
    const bw_wire fraction =
        operation == BW_OP_SQRT ? BW_ONE : bw_difference_of(c, exponent, bw_unary(c, BW_OP_FLOOR, exponent));
    return fraction == BW_ZERO
               ? base
               : bw_greater_of(c, bw_where(c, fraction, BW_ZERO, bw_constant(c, -DBL_MAX)), base);
}

static bool is_product(const bw_term *term)
{
    return term->operation == BW_OP_NEGATE || term->operation == BW_OP_MULTIPLY ||
           term->operation == BW_OP_DIVIDE;
}

/* Products are taken apart even where they name no species, so that k and -2*k are seen to share a factor. */
static bool is_taken_apart(const bw_term *term)
{
    return (term->uses & BW_USES_SPECIES) || is_product(term);
}

/* Factors that are each wide may have a narrow product, such as (x > 0.54) * (x < 0.56). So a product is
 * examined whole, in a copy in which its factors that name a species are 1. */
static bw_status examine_product(const importer *in, bw_expr product, const char *name)
{
    bw_scope *copy = NULL;
    bw_field *field = NULL;
    BW_NEW(in->domain->pool, copy, 1);
    *copy = *product.scope;
    BW_NEW(in->domain->pool, copy->term, copy->term_count);
    for (int k = 0; k < copy->term_count; k++) {
        bw_term term = product.scope->term[k];
        if (term.uses & BW_USES_SPECIES)
            term.uses = (term.uses & ~BW_USES_SPECIES) | BW_USES_SPACE;
        copy->term[k] = is_taken_apart(&product.scope->term[k]) && !is_product(&term)
                            ? (bw_term){BW_OP_CONSTANT, .constant = 1}
                            : term;
    }
    return sample(in, &(bw_coefficient){name, {copy, product.term, product.place}}, true, &field);
}

/* Marks the terms that lie in a product of several factors that vary in space, and examines each such
 * product. */
static bw_status examine_products(const importer *in, bw_expr expr, const char *name, const bool *needed,
                                  bool *within)
{
    BW_SCRATCH(scratch, in->domain->pool->context);
    const bw_term *term = expr.scope->term;
    int *factors = NULL;
    BW_NEW(&scratch, factors, expr.term + 1);
    for (int k = 0; k <= expr.term; k++) {
        factors[k] = !is_taken_apart(&term[k]) && (term[k].uses & BW_USES_SPACE);
        for (int o = 0; is_product(&term[k]) && factors[k] < 2 && o < bw_operand_count(term[k].operation);
             o++)
            factors[k] += factors[term[k].operand[o]];
    }
    for (int k = expr.term; k >= 0; k--) {
        if (!needed[k] || !is_product(&term[k]) || (factors[k] < 2 && !within[k]))
            continue;
        if (!within[k] && !in->of_term[k])
            BW_TRY(examine_product(in, (bw_expr){expr.scope, k, expr.place}, name));
        for (int o = 0; o < bw_operand_count(term[k].operation); o++)
            within[term[k].operand[o]] = true;
    }
    return BW_OK;
}

static bool is_arithmetic(const bw_term *term)
{
    return is_product(term) || term->operation == BW_OP_ADD || term->operation == BW_OP_SUBTRACT;
}

/* The steps follow the parts of a rate that name no species. A part that is straight in t, or a sawtooth,
 * asks for no steps, whatever a function then makes of it and a species. */
static bw_status warn_of_hidden_time(const importer *in, bw_expr expr, const char *name, const bool *needed)
{
    BW_SCRATCH(scratch, in->domain->pool->context);
    const bw_time_spec *time = &in->domain->problem->time;
    bool *straight = NULL, hides = false;
    BW_NEW(&scratch, straight, expr.term + 1);
    for (int k = 0; k <= expr.term; k++) {
        const bw_term *term = &expr.scope->term[k];
        bool takes_time = term->operation == BW_OP_T;
        for (int o = 0; o < bw_operand_count(term->operation); o++)
            takes_time |= straight[term->operand[o]];
        const bool passes_on = is_arithmetic(term) || term->operation == BW_OP_IF;
        straight[k] = takes_time && (passes_on || term->operation == BW_OP_T || term->operation == BW_OP_MOD);
        hides |= needed[k] && takes_time && !passes_on && (term->uses & BW_USES_SPECIES);
    }
    if (hides && bw_time_is_automatic(time) && !time->steady)
        bw_warn(
            scratch.context, expr.place,
            "a function or a comparison in the %s takes both t and a species, so the automatic steps cannot "
            "tell how fast it varies, and may pass over it; take t out of it, or give a `time.dt` that "
            "resolves it",
            name);
    return BW_OK;
}

static bw_status import_term(const importer *in, bw_expr expr, const char *name, bool examined, bw_wire *wire)
{
    bw_circuit *c = &in->rates->circuit;
    const bw_term term = bw_expr_root(expr);
    bw_wire operand[3] = {0};
    if (term.uses == 0) {
        *wire = bw_constant(c, term.constant);
    } else if (term.operation == BW_OP_SPECIES) {
        *wire = bw_leaf_wire(c, BW_DO_VARIABLE, in->variable[(int)term.constant]);
    } else if (!is_taken_apart(&term)) {
        return add_input(in, &(bw_coefficient){name, expr}, examined, wire);
    } else {
        for (int o = 0; o < bw_operand_count(term.operation); o++)
            operand[o] = in->of_term[term.operand[o]] - 1;
        operand[0] = lift_base(c, term.operation, operand[0], operand[1]);
        *wire = bw_gate_of(c, term.operation, operand[0], operand[1], operand[2]);
    }
    return BW_OK;
}

static bw_status import(const importer *in, bw_expr expr, const char *name, bw_wire *wire)
{
    BW_SCRATCH(scratch, in->domain->pool->context);
    bool *needed = NULL, *in_product = NULL;
    *wire = BW_ZERO;
    if (!expr.scope)
        return BW_OK;
    BW_NEW(&scratch, needed, expr.term + 1);
    needed[expr.term] = true;
    for (int k = expr.term; k >= 0; k--) {
        const bw_term *term = &expr.scope->term[k];
        for (int o = 0; needed[k] && is_taken_apart(term) && o < bw_operand_count(term->operation); o++)
            needed[term->operand[o]] = true;
    }
    BW_TRY(warn_of_hidden_time(in, expr, name, needed));
    BW_NEW(&scratch, in_product, expr.term + 1);
    BW_TRY(examine_products(in, expr, name, needed, in_product));
    for (int k = 0; k <= expr.term; k++)
        if (needed[k] && !in->of_term[k]) {
            BW_TRY(import_term(in, (bw_expr){expr.scope, k, expr.place}, name, !in_product[k], wire));
            in->of_term[k] = *wire + 1;
        }
    *wire = in->of_term[expr.term] - 1;
    return BW_OK;
}

/* The share of each vertex's fluid that lies in one of the coefficient's regions. */
static bw_status add_share(const importer *in, const bw_coefficient *coefficient, int region, bw_wire *wire)
{
    const bw_domain *domain = in->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    int *region_of_set = NULL;
    double *inside = NULL, *share = NULL;
    BW_TRY(bw_assign_regions(&scratch, domain->mesh, coefficient, &region_of_set));
    BW_NEW(&scratch, inside, domain->mesh->cells.count);
    BW_NEW(&scratch, share, domain->nodes.count);
    for (bw_index cell = 0; cell < domain->mesh->cells.count; cell++)
        inside[cell] = region_of_set[domain->mesh->cells.set[cell]] == region;
    BW_TRY(bw_average_to_nodes(domain, inside, domain->weights.first_of_cells, share));
    *wire = bw_load_wire(in->rates, BW_CLONE(domain->device, share, domain->nodes.owned));
    return BW_OK;
}

static bw_status import_coefficient(const importer *in, const bw_coefficient *coefficient, bw_wire *wire)
{
    bw_circuit *c = &in->rates->circuit;
    if (coefficient->file.path)
        return add_input(in, coefficient, true, wire);
    BW_TRY(import(in, coefficient->value, coefficient->name, wire));
    for (int r = 0; r < coefficient->region_count; r++) {
        bw_wire share = BW_ZERO, value = BW_ZERO;
        BW_TRY(add_share(in, coefficient, r, &share));
        BW_TRY(import(in, coefficient->region[r].value, coefficient->name, &value));
        *wire = bw_sum_of(c, *wire, bw_where(c, share, bw_product_of(c, share, value), BW_ZERO));
    }
    return BW_OK;
}

static bw_wire retardation_of(bw_rate_laws *rates, const bw_species *species)
{
    const bw_coefficient *given = &species->spec->retardation;
    if (!species->spec->has_retardation)
        return BW_ONE;
    return given->value.scope && bw_expr_root(given->value).uses == 0
               ? bw_constant(&rates->circuit, bw_expr_root(given->value).constant)
               : bw_load_wire(rates, species->storage.retardation);
}

/* A source that names no species is the species' own field, which has the integral of a narrow one. */
static bw_status import_species(const importer *in, int k, bw_wire *of_mass)
{
    bw_rate_laws *rates = in->rates;
    bw_circuit *c = &rates->circuit;
    bw_species *species = rates->kinetics->species[k];
    const bw_wire retardation = rates->retardation[k] = retardation_of(rates, species);
    bw_wire source = BW_ZERO, reaction = BW_ZERO;
    BW_TRY(species->source.value ? follow(in, &species->source, &source)
                                 : import_coefficient(in, &species->spec->source, &source));
    BW_TRY(import_coefficient(in, &species->spec->reaction, &reaction));
    const bw_wire loss = bw_product_of(c, reaction, bw_leaf_wire(c, BW_DO_VARIABLE, k));
    rates->source[k] = bw_ratio_of(c, source, retardation);
    rates->rate[k] = bw_difference_of(c, rates->source[k], loss);
    *of_mass = bw_difference_of(c, source, bw_product_of(c, retardation, loss));
    return BW_OK;
}

bw_status bw_rate_laws_build(bw_pool *pool, bw_kinetics *kinetics, bw_rate_laws *rates)
{
    bw_model *model = kinetics->model;
    importer in = {rates, &model->domain};
    bw_wire *of_mass = NULL;
    *rates = (bw_rate_laws){.kinetics = kinetics};
    bw_circuit_start(&rates->circuit, pool, kinetics->place);
    BW_NEW(pool, in.of_term, model->domain.problem->scope.term_count);
    BW_NEW(pool, in.variable, model->species_count);
    BW_NEW(pool, rates->source, kinetics->count);
    BW_NEW(pool, rates->rate, kinetics->count);
    BW_NEW(pool, rates->retardation, kinetics->count);
    BW_NEW(pool, of_mass, kinetics->count);
    for (int k = 0; k < kinetics->count; k++) {
        in.variable[kinetics->species[k] - model->species] = k;
        bw_array_number(rates, kinetics->species[k]->u);
    }
    for (int k = 0; k < kinetics->count; k++)
        BW_TRY(import_species(&in, k, &of_mass[k]));
    return bw_find_invariants(&rates->circuit, of_mass, kinetics->count, &rates->invariants);
}

bw_status bw_jacobian(bw_rate_laws *rates, const bw_wire *function, int rows, const bw_wire *value, int width,
                      bw_wire *entry)
{
    bw_circuit *c = &rates->circuit;
    bw_wire *column = NULL;
    BW_NEW(c->pool, column, rows);
    for (int j = 0; j < rates->kinetics->count; j++) {
        BW_TRY(bw_differentiate(c, function, rows, j, column));
        for (int i = 0; i < rows; i++)
            entry[i * width + j] = column[i];
    }
    return bw_substitute(c, entry, rows * width, value, entry);
}

bw_status bw_conserve(bw_rate_laws *rates, const bw_wire *size, bw_wire *change)
{
    bw_circuit *c = &rates->circuit;
    const int n = rates->kinetics->count;
    bw_wire *weight = NULL;
    if (rates->invariants.count == 0)
        return BW_OK;
    BW_NEW(c->pool, weight, n);
    for (int k = 0; k < n; k++) {
        weight[k] = bw_product_of(c, rates->retardation[k], bw_unary(c, BW_OP_ABS, size[k]));
        change[k] = bw_product_of(c, rates->retardation[k], change[k]);
    }
    BW_TRY(bw_restore_invariants(c, &rates->invariants, weight, change));
    for (int k = 0; k < n; k++)
        change[k] = bw_ratio_of(c, change[k], rates->retardation[k]);
    return c->status;
}
