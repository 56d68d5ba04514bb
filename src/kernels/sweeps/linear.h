/* The forward Euler step of a linear operator: u_i' = keep_i u_i + sum_j coefficient_ij u_j + sources. It is
 * for a storage that stays; filling.h has the step for one that changes. */
#pragma once

#include "kernels/sweeps/operator.h"

typedef struct BW_BY_NAME {
    bw_operator matrix;
    double *coefficient, *keep, *inverse_dt;
} bw_linear_coefficients_args;

BW_LANES void bw_linear_coefficients_rows(const bw_linear_coefficients_args *a, bw_rows r)
{
    const bw_operator *o = &a->matrix;
    const bw_terms *t = &o->terms;
    const double dt = t->clock->dt;
    const bw_lanes zero = bw_all(0), centred = bw_own_or_zero(o->centred, r),
                   held = BW_AT_BOUNDARY(t, r, held, 0);
    const bw_lanes mass = bw_read(t->storage + r.row), per_mass = 1 / mass, diagonal = bw_diagonal(o, r);
    bw_lanes smoothed = zero, inverse_dt = zero;
    BW_EACH_ENTRY (e, r) {
        const bw_lanes entry = bw_off_diagonal(o, r, e),
                       smoothing = o->smoothing ? bw_read(o->smoothing + e) : zero;
        const bw_lanes coefficient = (smoothing - dt * entry) * per_mass;
        /* At the bound on the step, rounding may take a centred row's coefficient below 0. A
         * Dirichlet row's coefficients serve only the budget, and may be negative. */
        bw_store_entries(a->coefficient, e,
                         bw_if_above(centred - held, 0, bw_greater(coefficient, zero), coefficient));
        smoothed += smoothing;
        if (o->smoothing)
            inverse_dt =
                bw_greater(inverse_dt, bw_if_above(smoothing, 0, bw_quotient(entry, smoothing), zero));
    }
    const bw_lanes keep = 1 - (smoothed + dt * diagonal) * per_mass;
    bw_store(a->keep + r.row, bw_if_above(held, 0, keep, bw_greater(keep, zero)));
    /* Baba and Tabata's bound is over all rows, and Ruas's over those that are not Dirichlet. A growing row
     * has no bound, but its step should still resolve the growth. */
    inverse_dt = bw_greater(inverse_dt, bw_quotient(bw_magnitude(diagonal), mass - smoothed));
    bw_guard_step(t->clock, a->inverse_dt, r,
                  o->centred ? bw_if_above(held, 0, zero, inverse_dt) : inverse_dt);
}

BW_SWEEP void bw_linear_coefficients_sweep(const bw_linear_coefficients_args *a, bw_range range)
{
    BW_LOCAL_STAGE(r, a->matrix.terms.layout, range, bw_linear_coefficients_rows(a, r))
}

/* The rows of A x, for a matrix in the layout. */
BW_LANES bw_lanes bw_weighted_sum(const bw_layout *layout, bw_rows r, const double *off_diagonal,
                                  bw_lanes diagonal, const double *x)
{
    bw_lanes sum = diagonal * bw_read(x + r.row);
    bw_prefetch_neighbours(layout, r, x, 1);
    BW_EACH_ENTRY (e, r)
        sum += bw_entries(off_diagonal, e) * bw_neighbours(layout, r, e, x);
    return sum;
}

BW_LANES bw_lanes bw_row_product(const bw_layout *layout, bw_rows r, const double *off_diagonal,
                                 const double *diagonal, const double *x)
{
    return bw_weighted_sum(layout, r, off_diagonal, bw_read(diagonal + r.row), x);
}

typedef struct BW_BY_NAME {
    bw_terms terms;
    const double *coefficient, *keep, *u;
    double *next;
} bw_linear_step_args;

/* Adds what the boundary supplies, gives a Dirichlet row its value, and books both. */
BW_ROW void bw_linear_boundary(const bw_terms *t, const bw_boundary_row *b, double dt, double storage,
                               double u, double *next)
{
    const double unheld = b->supply == 0 ? *next : *next + dt * b->supply / storage;
    bw_tally_boundary(&t->boundary, b, dt, u, b->held_by >= 0 ? storage * (b->value - unheld) : 0);
    *next = b->held_by >= 0 ? b->value : unheld;
}

BW_LANES void bw_linear_volume(const bw_terms *t, bw_rows r, double dt, const double *u, double *next)
{
    bw_tally_volume(t, r, dt, bw_read(u + r.row));
    if (t->volume.source)
        bw_add_to(next, r, dt * bw_read(t->volume.source + r.row));
}

/* The part of a step that comes after the product. */
BW_SWEEP void bw_linear_add_terms(const bw_linear_step_args *a, bw_range range)
{
    const bw_terms *t = &a->terms;
    const double dt = t->clock->dt;
    if (bw_has_volume_terms(&t->volume))
        BW_LOCAL_STAGE(r, t->layout, range, bw_linear_volume(t, r, dt, a->u, a->next))
    BW_BOUNDARY_STAGE(b, t->boundary, range,
                      bw_linear_boundary(t, b, dt, t->storage[b->row], a->u[b->row], &a->next[b->row]))
}

BW_SWEEP void bw_linear_step_sweep(const bw_linear_step_args *a, bw_range range)
{
    BW_STAGE(r, a->terms.layout, range,
             bw_store(a->next + r.row, bw_row_product(&a->terms.layout, r, a->coefficient, a->keep, a->u)))
    bw_linear_add_terms(a, range);
}
