/* The forward Euler step of a linear operator, where the storage changes. With m' the storage at the step's
 * end, m' u_i' = (m' - dt a_ii) u_i - dt sum_j a_ij u_j + sources. The entries are kept without the storage,
 * and the step finds m' itself, so one set of them serves for as long as the flow and dt stay. */
#pragma once

#include "kernels/rows/capacity.h"
#include "kernels/sweeps/linear.h"

typedef struct BW_BY_NAME {
    bw_operator matrix; /* without the reaction, since that acts on the storage */
    const double *reaction;
    double span; /* the time for which the storage's growth stays; 0 if it is only for one step */
    double *coefficient, *leaving; /* -dt a_ij, and dt a_ii */
    double *inverse_dt;
} bw_filling_coefficients_args;

BW_LANES void bw_filling_coefficients_rows(const bw_filling_coefficients_args *a, bw_rows r)
{
    const bw_terms *t = &a->matrix.terms;
    const double dt = t->clock->dt;
    const bw_lanes mass = bw_read(t->storage + r.row), diagonal = bw_diagonal(&a->matrix, r),
                   dilution = bw_dilution(t, r);
    BW_EACH_ENTRY (e, r)
        bw_store_entries(a->coefficient, e, -dt * bw_off_diagonal(&a->matrix, r, e));
    bw_store(a->leaving + r.row, dt * diagonal);
    const bw_lanes reaction = bw_own_or_zero(a->reaction, r);
    bw_lanes loss = diagonal - dilution + reaction * mass;
    /* A clock that stands still asks how long a step may be. The reaction will act on the storage at that
     * step's end, so the answer allows for its growth in the longest step that the span and the loss permit.
     */
    if (dt == 0 && a->reaction)
        loss += reaction * bw_greater(dilution, bw_all(0)) *
                bw_quotient(a->span * mass, bw_greater(mass, a->span * bw_magnitude(loss)));
    bw_guard_step(t->clock, a->inverse_dt, r, bw_quotient(bw_magnitude(loss), mass - dt * dilution));
}

BW_SWEEP void bw_filling_coefficients_sweep(const bw_filling_coefficients_args *a, bw_range range)
{
    BW_LOCAL_STAGE(r, a->matrix.terms.layout, range, bw_filling_coefficients_rows(a, r))
}

typedef struct BW_BY_NAME {
    bw_terms terms;
    const double *coefficient, *leaving, *u;
    double *next;
    bw_volumes volumes;
    const double *along;       /* how far the step's end is from the earlier volumes to the later */
    const double *retardation; /* NULL for 1 */
} bw_filling_step_args;

BW_LANES bw_lanes bw_storage_at_end(const bw_filling_step_args *a, bw_rows r, double along)
{
    const bw_lanes volume =
        BW_VOLUME_ALONG(bw_read(a->volumes.earlier + r.row), bw_read(a->volumes.later + r.row), along);
    return a->retardation ? bw_read(a->retardation + r.row) * volume : volume;
}

BW_LANES void bw_filling_step_rows(const bw_filling_step_args *a, bw_rows r, double dt, double along)
{
    const bw_terms *t = &a->terms;
    const bw_lanes mass = bw_storage_at_end(a, r, along);
    bw_lanes kept = mass - bw_read(a->leaving + r.row);
    if (t->volume.reaction)
        kept -= dt * bw_read(t->volume.reaction + r.row) * mass;
    /* At the bound on the step, rounding may take what is kept below 0. */
    const bw_lanes sum = bw_weighted_sum(&t->layout, r, a->coefficient, bw_greater(kept, bw_all(0)), a->u);
    bw_store(a->next + r.row, bw_quotient(sum, mass));
}

BW_LANES void bw_filling_volume(const bw_filling_step_args *a, bw_rows r, double dt, double along)
{
    bw_tally_weighted(&a->terms.volume, r, dt * bw_storage_at_end(a, r, along), bw_read(a->u + r.row));
    if (a->terms.volume.source)
        bw_add_to(a->next, r, dt * bw_read(a->terms.volume.source + r.row));
}

BW_SWEEP void bw_filling_step_sweep(const bw_filling_step_args *a, bw_range range)
{
    const bw_terms *t = &a->terms;
    const double dt = t->clock->dt, along = BW_READ(*a->along);
    BW_STAGE(r, t->layout, range, bw_filling_step_rows(a, r, dt, along))
    if (bw_has_volume_terms(&t->volume))
        BW_LOCAL_STAGE(r, t->layout, range, bw_filling_volume(a, r, dt, along))
    BW_BOUNDARY_STAGE(b, t->boundary, range,
                      bw_linear_boundary(t, b, dt,
                                         bw_storage_along(&a->volumes, a->retardation, along, b->row),
                                         a->u[b->row], &a->next[b->row]))
}
