/* The steps of one vertex's kinetics, by RODAS3: a linearly implicit method of third order that damps stiff
 * parts fully, and estimates its own error (Sandu et al., Atmospheric Environment 31, 1997). Each span starts
 * with a try at all of it, so nothing is remembered between spans. */
#include "host/kinetics/kinetics.h"

enum { STAGES = 4, MOST_STEPS = 200000 };
#define GAMMA 0.5
static const double toward[STAGES][STAGES] = {{0}, {0}, {2}, {2, 0, 1}};
static const double coupling[STAGES][STAGES] = {{0}, {4}, {1, -1}, {1, -1, -8.0 / 3}};

#define STRICTNESS 0.1 /* of `time.tolerance`, for one step's error relative to each species */
#define FAINTEST 1e-12 /* of `company`: a species below this is not followed on its own scale */
/* Of the span: a species that its rate uses up within this, as a root's does a trace, is not followed either.
 */
#define FLEETING 1e-17
#define SHORTEST 1e-25 /* of the span */

/* The unknowns are the species, and then the integral of the source of each that has a reaction too, by which
 * the budget tells the two apart. */
typedef struct {
    bw_rate_laws *rates;
    bw_circuit *c;
    bw_iteration *iteration;
    int species, size;
    bw_wire *function, *start, *y, *next, *error;
    bw_wire *scale;   /* by which each species' error is measured */
    bw_wire *growing; /* positive where the step is too long for a species' growth */
    int *integral;    /* each species' unknown for that; or 0 */
    bw_wire going, span, elapsed, h, steps, culprit;
} stepper;

static bw_status list_unknowns(stepper *s)
{
    const bw_rate_laws *rates = s->rates;
    bw_wire **arrays[] = {&s->function, &s->start, &s->y, &s->next, &s->error, &s->scale, &s->growing};
    for (int k = 0; k < BW_COUNT(arrays); k++)
        BW_NEW(s->c->pool, *arrays[k], 2 * s->species);
    BW_NEW(s->c->pool, s->integral, s->species);
    s->size = s->species;
    for (int k = 0; k < s->species; k++) {
        s->function[k] = rates->rate[k];
        s->start[k] = bw_leaf_wire(s->c, BW_DO_LOAD, k);
        if (rates->source[k] != BW_ZERO && rates->source[k] != rates->rate[k])
            s->function[s->integral[k] = s->size++] = rates->source[k];
    }
    for (int k = 0; k < s->size; k++)
        s->y[k] = bw_add_state(s->c, s->iteration, s->start[k]);
    return s->c->status;
}

/* 1 / (gamma h) - J, factorised. */
static bw_status form_matrix(const stepper *s, bw_wire per_time, bw_factors *matrix)
{
    bw_circuit *c = s->c;
    *matrix = (bw_factors){s->size};
    BW_NEW(c->pool, matrix->entry, s->size * s->size);
    BW_TRY(bw_jacobian(s->rates, s->function, s->size, s->y, s->size, matrix->entry));
    for (int k = 0; k < s->size * s->size; k++)
        matrix->entry[k] = bw_difference_of(
            c, k % (s->size + 1) == 0 ? bw_scaled(c, 1 / GAMMA, per_time) : BW_ZERO, matrix->entry[k]);
    return bw_factorise_wires(c, matrix);
}

static bw_wire combination(bw_circuit *c, const double *weight, bw_wire *const *stage, int count, int k)
{
    bw_wire sum = BW_ZERO;
    for (int j = 0; j < count; j++)
        sum = weight[j] == -1 ? bw_difference_of(c, sum, stage[j][k])
                              : bw_sum_of(c, sum, bw_scaled(c, weight[j], stage[j][k]));
    return sum;
}

/* The last stage is the error. A pivot that is not positive shows a growth that the step would damp. */
static bw_status take_stages(const stepper *s)
{
    bw_circuit *c = s->c;
    const bw_wire per_time = bw_ratio_of(c, BW_ONE, s->h);
    bw_wire *stage[STAGES];
    bw_factors matrix;
    BW_TRY(form_matrix(s, per_time, &matrix));
    for (int i = 0; i < STAGES; i++) {
        BW_NEW(c->pool, stage[i], s->size);
        for (int k = 0; k < s->size; k++)
            s->next[k] = bw_sum_of(c, s->y[k], combination(c, toward[i], stage, i, k));
        BW_TRY(bw_substitute(c, s->function, s->size, s->next, stage[i]));
        for (int k = 0; k < s->size; k++)
            stage[i][k] = bw_sum_of(c, stage[i][k],
                                    bw_product_of(c, per_time, combination(c, coupling[i], stage, i, k)));
        bw_solve_wires(c, &matrix, stage[i]);
    }
    for (int k = 0; k < s->size; k++) {
        s->next[k] = bw_sum_of(c, s->next[k], s->error[k] = stage[STAGES - 1][k]);
        s->growing[k] =
            bw_where(c, matrix.entry[k * (s->size + 1)], BW_ZERO, bw_unary(c, BW_OP_ABS, stage[0][k]));
    }
    return c->status;
}

/* A species cannot pass 0 if its rate there is not negative. What the step takes below is then an error. */
static bw_status keep_signs(const stepper *s)
{
    bw_circuit *c = s->c;
    for (int k = 0; k < s->species; k++) {
        const bw_wire own = s->y[k];
        bw_wire at_zero = BW_ZERO;
        s->y[k] = BW_ZERO;
        BW_TRY(bw_substitute(c, &s->function[k], 1, s->y, &at_zero));
        s->y[k] = own;
        const bw_wire lowest = at_zero == BW_ZERO ? own : bw_lesser_of(c, at_zero, own);
        const bw_wire kept =
            bw_where(c, bw_unary(c, BW_OP_NEGATE, lowest), s->next[k], bw_greater_of(c, BW_ZERO, s->next[k]));
        s->error[k] =
            bw_sum_of(c, bw_unary(c, BW_OP_ABS, s->error[k]), bw_difference_of(c, kept, s->next[k]));
        s->next[k] = kept;
    }
    return c->status;
}

/* What a species is faint beside: the greatest change of any, and the greatest species with which it is
 * conserved. Others may have units of their own. */
static bw_wire company(const stepper *s, int k, bw_wire greatest_change)
{
    const bw_invariants *sums = &s->rates->invariants;
    bw_wire greatest = greatest_change;
    for (const double *sum = sums->coefficient; sum < sums->coefficient + (ptrdiff_t)sums->count * sums->size;
         sum += sums->size)
        for (int j = 0; j < s->species && sum[k] != 0; j++)
            greatest = sum[j] != 0 ? bw_greater_of(s->c, s->scale[j], greatest) : greatest;
    return greatest;
}

/* The square of the error over the tolerance, which is not a number if the step is not. Also notes the
 * species that errs most. */
static bw_wire measure_error(const stepper *s, const bw_wire *rate)
{
    bw_circuit *c = s->c;
    const double tolerance = STRICTNESS * s->rates->kinetics->model->domain.problem->time.tolerance;
    bw_wire greatest = bw_constant(c, 1e-250), sum = BW_ZERO, culprit = BW_ZERO, *size = s->scale;
    for (int k = 0; k < s->species; k++) {
        size[k] = bw_greater_of(c, bw_unary(c, BW_OP_ABS, s->next[k]), bw_unary(c, BW_OP_ABS, s->start[k]));
        greatest =
            bw_greater_of(c, bw_unary(c, BW_OP_ABS, bw_difference_of(c, s->next[k], s->start[k])), greatest);
    }
    for (int k = 0; k < s->species; k++) {
        const bw_wire used_up = bw_product_of(c, bw_scaled(c, -FLEETING, s->span), rate[k]),
                      faint = bw_greater_of(c, used_up, bw_scaled(c, FAINTEST, company(s, k, greatest))),
                      relative = bw_ratio_of(c, s->error[k], bw_sum_of(c, size[k], faint)),
                      square = bw_where(c, s->growing[k], bw_constant(c, 1e4),
                                        bw_product_of(c, relative, relative));
        culprit =
            k == 0 ? BW_ZERO : bw_where(c, bw_difference_of(c, sum, square), culprit, bw_constant(c, k));
        sum = bw_sum_of(c, sum, square);
    }
    bw_set_next(c, s->iteration, s->culprit, culprit);
    return bw_scaled(c, 1 / (tolerance * tolerance), sum);
}

static void control_step(const stepper *s, bw_wire excess)
{
    bw_circuit *c = s->c;
    const bw_wire accepted = bw_difference_of(c, BW_ONE, excess),
                  left = bw_difference_of(c, s->span, s->elapsed);
    const bw_wire reached =
                      bw_where(c, bw_difference_of(c, left, s->h), bw_sum_of(c, s->elapsed, s->h), s->span),
                  elapsed = bw_where(c, accepted, reached, s->elapsed),
                  remaining = bw_difference_of(c, s->span, elapsed);
    bw_wire root = bw_sum_of(c, excess, bw_constant(c, 1e-30));
    for (int k = 0; k < 3; k++) /* the error's fourth root, with the same bits on any device */
        root = bw_unary(c, BW_OP_SQRT, root);
    const bw_wire factor =
        bw_lesser_of(c, bw_greater_of(c, bw_ratio_of(c, bw_constant(c, 0.85), root), bw_constant(c, 0.05)),
                     bw_constant(c, 8));
    const bw_wire h = bw_product_of(c, factor, s->h), steps = bw_sum_of(c, s->steps, BW_ONE);
    for (int k = 0; k < s->size; k++)
        bw_set_next(c, s->iteration, s->y[k], bw_where(c, accepted, s->next[k], s->y[k]));
    bw_set_next(c, s->iteration, s->elapsed, elapsed);
    bw_set_next(c, s->iteration, s->h, bw_lesser_of(c, h, remaining));
    bw_set_next(c, s->iteration, s->steps, steps);
    bw_set_next(c, s->iteration, s->going,
                bw_lesser_of(c, remaining,
                             bw_lesser_of(c, bw_difference_of(c, h, bw_scaled(c, SHORTEST, s->span)),
                                          bw_difference_of(c, bw_constant(c, MOST_STEPS), steps))));
}

static void tally(const stepper *s, const bw_species *species, double *gain, bw_wire change)
{
    bw_circuit *c = s->c;
    const bw_wire unit = species->storage.growth ? bw_load_wire(s->rates, species->storage.value) : BW_ONE;
    if (change != BW_ZERO)
        bw_add_store(c, s->iteration, bw_array_number(s->rates, gain),
                     bw_sum_of(c, bw_load_wire(s->rates, gain), bw_product_of(c, unit, change)));
}

static bw_status store_results(const stepper *s)
{
    bw_circuit *c = s->c;
    bw_wire *change = s->error;
    for (int k = 0; k < s->species; k++)
        change[k] = bw_difference_of(c, s->y[k], s->start[k]);
    BW_TRY(bw_conserve(s->rates, s->y, change));
    for (int k = 0; k < s->species; k++) {
        const bw_species *species = s->rates->kinetics->species[k];
        const bw_wire correction = bw_difference_of(c, change[k], bw_difference_of(c, s->y[k], s->start[k])),
                      corrected = bw_sum_of(c, s->y[k], correction);
        const bw_wire u = s->rates->invariants.count == 0
                              ? s->y[k]
                              : bw_greater_of(c, bw_lesser_of(c, s->y[k], BW_ZERO), corrected),
                      all = s->function[k] == BW_ZERO ? BW_ZERO : bw_difference_of(c, u, s->start[k]),
                      by_source = s->integral[k]                   ? s->y[s->integral[k]]
                                  : s->rates->source[k] != BW_ZERO ? all
                                                                   : BW_ZERO;
        if (all != BW_ZERO)
            bw_add_store(c, s->iteration, k, u);
        tally(s, species, species->terms.volume.source_gain, by_source);
        tally(s, species, species->terms.volume.reaction_gain,
              by_source == all ? BW_ZERO : bw_difference_of(c, all, by_source));
    }
    return c->status;
}

static void store_fault(const stepper *s)
{
    bw_circuit *c = s->c;
    const bw_wire kind = bw_where(c, bw_difference_of(c, bw_constant(c, MOST_STEPS), s->steps),
                                  bw_constant(c, 1 + BW_NO_STEP_WILL_DO * s->species),
                                  bw_constant(c, 1 + BW_TOO_MANY_STEPS * s->species));
    s->iteration->fault =
        bw_where(c, bw_difference_of(c, s->span, s->elapsed), bw_sum_of(c, kind, s->culprit), BW_ZERO);
    bw_add_store(c, s->iteration, bw_array_number(s->rates, s->rates->kinetics->fault), s->iteration->fault);
}

bw_status bw_rosenbrock(bw_rate_laws *rates, bw_iteration *iteration)
{
    bw_circuit *c = &rates->circuit;
    stepper s = {rates, c, iteration, rates->kinetics->count, .span = bw_leaf_wire(c, BW_DO_SPAN, 0)};
    s.going = bw_add_state(c, iteration, s.span);
    s.elapsed = bw_add_state(c, iteration, BW_ZERO);
    s.h = bw_add_state(c, iteration, s.span);
    s.steps = bw_add_state(c, iteration, BW_ZERO);
    s.culprit = bw_add_state(c, iteration, BW_ZERO);
    BW_TRY(list_unknowns(&s));
    BW_TRY(take_stages(&s));
    BW_TRY(keep_signs(&s));
    bw_wire *rate = NULL;
    BW_NEW(c->pool, rate, s.species);
    BW_TRY(bw_substitute(c, s.function, s.species, s.y, rate));
    control_step(&s, measure_error(&s, rate));
    store_fault(&s);
    return store_results(&s);
}
