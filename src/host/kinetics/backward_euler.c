/* One vertex's part of the search for a steady state (schemes/steady_kinetics.c). With v the values that the
 * transport has left, and G the rates that it was given, Newton's method solves
 *
 *     u - v = span (F(u) - G)
 *
 * and F(u) becomes the new G. The search may pass through negative values, so F is taken at max(u, floor). */
#include "host/kinetics/kinetics.h"

enum { MOST_ITERATIONS = 100 };
#define TOLERANCE 1e-11
#define LEAST_DIAGONAL 0.25

typedef struct {
    bw_rate_laws *rates;
    bw_circuit *c;
    bw_iteration *iteration;
    int n;
    bw_wire *v, *given, *span; /* the last is 0 where the species is held */
    bw_wire *u, *floor, *taken_at, *rate, *jacobian;
} solver;

static bw_status set_up(solver *s)
{
    bw_circuit *c = s->c;
    const bw_kinetics *kinetics = s->rates->kinetics;
    bw_wire **arrays[] = {&s->v, &s->given, &s->span, &s->u, &s->floor, &s->taken_at, &s->rate};
    for (int k = 0; k < BW_COUNT(arrays); k++)
        BW_NEW(c->pool, *arrays[k], s->n);
    BW_NEW(c->pool, s->jacobian, s->n * s->n);
    for (int k = 0; k < s->n; k++) {
        s->v[k] = bw_leaf_wire(c, BW_DO_LOAD, k);
        s->given[k] = bw_load_wire(s->rates, kinetics->rate[k]);
        s->span[k] =
            bw_product_of(c, bw_leaf_wire(c, BW_DO_SPAN, 0), bw_load_wire(s->rates, kinetics->free[k]));
        s->floor[k] = bw_leaf_wire(c, BW_DO_SCALAR, k);
        s->u[k] = bw_add_state(c, s->iteration, s->v[k]);
        s->taken_at[k] = bw_greater_of(c, s->floor[k], s->u[k]);
    }
    BW_TRY(bw_substitute(c, s->rates->rate, s->n, s->taken_at, s->rate));
    return bw_jacobian(s->rates, s->rates->rate, s->n, s->taken_at, s->n, s->jacobian);
}

/* Where a species grows faster than the span, Newton's move would go against its rate, to a state that is not
 * stable. A positive diagonal prevents that, and changes no root. */
static bw_status find_move(const solver *s, bw_wire *move)
{
    bw_circuit *c = s->c;
    bw_factors matrix = {s->n};
    BW_NEW(c->pool, matrix.entry, s->n * s->n);
    for (int i = 0; i < s->n; i++) {
        move[i] = bw_sum_of(c, bw_difference_of(c, s->v[i], s->u[i]),
                            bw_product_of(c, s->span[i], bw_difference_of(c, s->rate[i], s->given[i])));
        for (int j = 0; j < s->n; j++) {
            const bw_wire slope =
                bw_where(c, bw_difference_of(c, s->floor[j], s->u[j]), BW_ZERO, s->jacobian[i * s->n + j]);
            matrix.entry[i * s->n + j] =
                bw_difference_of(c, i == j ? BW_ONE : BW_ZERO, bw_product_of(c, s->span[i], slope));
        }
        bw_wire *diagonal = &matrix.entry[i * s->n + i];
        *diagonal = bw_greater_of(c, bw_constant(c, LEAST_DIAGONAL), *diagonal);
    }
    BW_TRY(bw_factorise_wires(c, &matrix));
    bw_solve_wires(c, &matrix, move);
    return c->status;
}

/* A move that would cross the floor, where F has a kink, stops on it. Gives a positive wire while any is
 * large. */
static bw_wire make_move(const solver *s, const bw_wire *move)
{
    bw_circuit *c = s->c;
    bw_wire unsettled = bw_constant(c, -1);
    for (int k = 0; k < s->n; k++) {
        const bw_wire moved = bw_sum_of(c, s->u[k], move[k]),
                      above = bw_difference_of(c, s->u[k], s->floor[k]);
        bw_set_next(c, s->iteration, s->u[k],
                    bw_where(c, above, bw_greater_of(c, s->floor[k], moved),
                             bw_where(c, bw_unary(c, BW_OP_NEGATE, above),
                                      bw_lesser_of(c, s->floor[k], moved), moved)));
        const bw_wire size = bw_sum_of(c, bw_unary(c, BW_OP_ABS, moved), bw_unary(c, BW_OP_ABS, s->v[k]));
        unsettled = bw_greater_of(
            c, bw_difference_of(c, bw_unary(c, BW_OP_ABS, move[k]), bw_scaled(c, TOLERANCE, size)),
            unsettled);
    }
    return unsettled;
}

/* The equation gives F(u) without the stiffness that would multiply u's rounding. The
 * tallies take the source's part of F; and F itself where u is not positive. Where nothing grows, `growth` is
 * minus the rate at which a species that is absent would grow. */
static bw_status store_results(const solver *s)
{
    bw_circuit *c = s->c;
    const bw_kinetics *kinetics = s->rates->kinetics;
    bw_wire *rate = NULL, *size = NULL, *source = NULL, growth = BW_ZERO, dormant = BW_ZERO, fault = BW_ZERO;
    BW_NEW(c->pool, rate, s->n);
    BW_NEW(c->pool, size, s->n);
    BW_NEW(c->pool, source, s->n);
    for (int k = 0; k < s->n; k++) {
        const bw_wire implied =
            bw_sum_of(c, s->given[k], bw_ratio_of(c, bw_difference_of(c, s->u[k], s->v[k]), s->span[k]));
        size[k] = rate[k] = s->rate[k] == BW_ZERO ? BW_ZERO : bw_where(c, s->span[k], implied, s->rate[k]);
        growth = bw_greater_of(
            c, bw_product_of(c, bw_unary(c, BW_OP_SIGN, s->taken_at[k]), s->jacobian[k * (s->n + 1)]),
            growth);
        dormant = bw_greater_of(c, s->jacobian[k * (s->n + 1)], dormant);
        const bw_wire finite = bw_difference_of(c, bw_constant(c, 1e290),
                                                bw_unary(c, BW_OP_ABS, bw_sum_of(c, s->u[k], s->rate[k])));
        fault = bw_where(c, finite, fault, bw_constant(c, 1 + k));
    }
    BW_TRY(bw_conserve(s->rates, size, rate));
    BW_TRY(bw_substitute(c, s->rates->source, s->n, s->taken_at, source));
    for (int k = 0; k < s->n; k++) {
        const bw_volume *tally = &kinetics->species[k]->terms.volume;
        bw_add_store(c, s->iteration, bw_array_number(s->rates, tally->reaction_gain),
                     bw_where(c, s->u[k], BW_ZERO, s->rate[k]));
        bw_add_store(c, s->iteration, k, s->u[k]);
        bw_add_store(c, s->iteration, bw_array_number(s->rates, kinetics->rate[k]), rate[k]);
        bw_add_store(c, s->iteration, bw_array_number(s->rates, tally->source_gain),
                     s->rates->source[k] == s->rates->rate[k] ? rate[k] : source[k]);
    }
    bw_add_store(c, s->iteration, bw_array_number(s->rates, kinetics->growth),
                 bw_where(c, growth, growth, bw_unary(c, BW_OP_NEGATE, dormant)));
    bw_add_store(c, s->iteration, bw_array_number(s->rates, kinetics->fault), s->iteration->fault = fault);
    return c->status;
}

bw_status bw_backward_euler(bw_rate_laws *rates, bw_iteration *iteration)
{
    bw_circuit *c = &rates->circuit;
    solver s = {rates, c, iteration, rates->kinetics->count};
    bw_wire *move = NULL;
    const bw_wire going = bw_add_state(c, iteration, BW_ONE),
                  left = bw_add_state(c, iteration, bw_constant(c, MOST_ITERATIONS));
    BW_TRY(set_up(&s));
    BW_NEW(c->pool, move, s.n);
    BW_TRY(find_move(&s, move));
    bw_set_next(c, iteration, going, bw_lesser_of(c, make_move(&s, move), left));
    bw_set_next(c, iteration, left, bw_difference_of(c, left, BW_ONE));
    return store_results(&s);
}
