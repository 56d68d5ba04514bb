/* What makes an implicit step bounded and conservative however far its iteration has come: the bounds that
 * the exact solution keeps, and the repair that brings the result within them and closes its budget.
 * schemes/repair.c drives these kernels. */
#pragma once

#include "kernels/rows/sums.h"
#include "kernels/rows/terms.h"

/* ---- Bounds. Both kernels leave two maxima: the upper bound, and minus the lower one. ---- */

typedef struct BW_BY_NAME {
    bw_terms terms;
    bw_chunks chunks;
    const double *u; /* for value_range; may be NULL */
    const double *drain, *through;

    double least, most, span;
} bw_value_range_args;
typedef bw_value_range_args bw_widen_bounds_args;

/* A row's drain, and what it is given, are rounding below this fraction of the flow through it. */
#define BW_DIVERGENCE_ROUNDING 1e-10
/* The level that a small drain draws toward is doubtful by this much of that flow, over the drain. */
#define BW_LEVEL_ROUNDING 3e-14

BW_ROW double bw_row_supply(const bw_terms *t, const bw_boundary_row *b, ptrdiff_t i)
{
    return (b ? b->supply : 0) + (t->volume.source ? t->storage[i] * t->volume.source[i] : 0);
}

/* The range of u. Without u, that of the Dirichlet values and of the levels that the rows' own terms draw
 * them toward. */
BW_ROW void bw_value_range_row(const bw_value_range_args *a, bw_index c)
{
    const bw_chunk chunk = bw_chunk_at(a->chunks, c);
    double most = -HUGE_VAL, least = HUGE_VAL;
    BW_EACH_IN_CHUNK (i, chunk) {
        const bw_boundary_row *b =
            a->u ? (const bw_boundary_row *)NULL : bw_boundary_row_of(&a->terms.boundary, (bw_index)i);
        const bool held = b && b->held_by >= 0;
        if (!a->u && !held && !(a->drain[i] > 1e-6 * a->through[i]))
            continue;
        const double level = a->u ? a->u[i] : held ? b->value : bw_row_supply(&a->terms, b, i) / a->drain[i];
        most = bw_max(most, level);
        least = bw_min(least, level);
    }
    bw_put_partial(a->chunks, c, 0, most);
    bw_put_partial(a->chunks, c, 1, -least);
}

/* Neighbours cannot lift a row above the greatest value, so only m du/dt = supply - drain u can. This is at
 * least what that makes of `most` in the time `span`. */
BW_ROW double bw_lifted(const bw_widen_bounds_args *a, ptrdiff_t i, double supply, double most)
{
    const double drain = a->drain[i], rate = supply - drain * most, mass = a->terms.storage[i];
    if (!(rate > BW_DIVERGENCE_ROUNDING * (a->through[i] + fabs(drain)) * fabs(most)))
        return most;
    if (drain > 0)
        return bw_min(most + a->span * rate / mass,
                      (supply - BW_LEVEL_ROUNDING * a->through[i] * fabs(supply / drain)) / drain);
    return mass + a->span * drain > 0 ? most + a->span * rate / (mass + a->span * drain) : HUGE_VAL;
}

BW_ROW void bw_widen_bounds_row(const bw_widen_bounds_args *a, bw_index c)
{
    const bw_chunk chunk = bw_chunk_at(a->chunks, c);
    double most = a->most, below = -a->least;
    BW_EACH_IN_CHUNK (i, chunk) {
        const bw_boundary_row *b = bw_boundary_row_of(&a->terms.boundary, (bw_index)i);
        const double supply = bw_row_supply(&a->terms, b, i);
        const bool held = b && b->held_by >= 0;
        most = bw_max(most, held ? b->value : bw_lifted(a, i, supply, a->most));
        below = bw_max(below, held ? -b->value : bw_lifted(a, i, -supply, -a->least));
    }
    bw_put_partial(a->chunks, c, 0, most);
    bw_put_partial(a->chunks, c, 1, below);
}

/* ---- The sizes of a step's change, and of its second difference ---- */

enum {
    BW_STEP_MASS,
    BW_STEP_VOLUME,
    BW_STEP_CHANGE,
    BW_STEP_BEND,
    BW_STEP_CHANGE_SQUARED,
    BW_STEP_BEND_SQUARED,
    BW_STEP_PRODUCT,
    BW_STEP_SUMS
};

typedef struct BW_BY_NAME {
    bw_chunks chunks;
    const double *storage, *before, *after, *bend;
} bw_step_sizes_args;

BW_ROW void bw_step_sizes_row(const bw_step_sizes_args *a, bw_index c)
{
    const bw_chunk chunk = bw_chunk_at(a->chunks, c);
    double sum[BW_STEP_SUMS] = {0, 0, 0, 0, 0, 0, 0};
    BW_EACH_IN_CHUNK (i, chunk) {
        const double m = a->storage[i], change = a->after[i] - a->before[i], bend = a->bend[i];
        sum[BW_STEP_MASS] += m * a->after[i];
        sum[BW_STEP_VOLUME] += m;
        sum[BW_STEP_CHANGE] += m * fabs(change);
        sum[BW_STEP_BEND] += m * fabs(bend);
        sum[BW_STEP_CHANGE_SQUARED] += m * change * change;
        sum[BW_STEP_BEND_SQUARED] += m * bend * bend;
        sum[BW_STEP_PRODUCT] += m * bend * change;
    }
    for (int k = 0; k < BW_STEP_SUMS; k++)
        bw_put_partial(a->chunks, c, k, sum[k]);
}

/* ---- The repair ---- */

typedef struct BW_BY_NAME {
    bw_terms terms; /* with the step's own tallies */
    bw_chunks chunks;
    const double *off_diagonal;
    const double *before;          /* NULL for a steady state, whose values are not moved */
    const double *earlier_storage; /* that `before` had */
    const double *correction;      /* the iteration's last */
    double *x, *doubt;
    double least, most, span, mean_change;
    double gain, floor; /* a row may be moved by gain * doubt + floor */
    double fraction;    /* of that, by which it is; signed */
    double rounder; /* 0; or a number beyond all the tallies together, which rounds them so that they add up
                       exactly */
} bw_repair_args;
typedef bw_repair_args bw_clip_args, bw_repair_room_args, bw_repair_move_args;

#define BW_DOUBTED 0.02

/* A row's `doubt` is a small part of its change in the step, with the errors of the iteration and of
 * rounding. */
BW_ROW void bw_clip_row(const bw_repair_args *a, bw_index i)
{
    const bw_boundary_row *b = bw_boundary_row_of(&a->terms.boundary, i);
    const double x = a->x[i], clipped = bw_min(bw_max(x, a->least), a->most);
    const bool held = b && b->held_by >= 0;
    a->x[i] = held ? b->value : clipped;
    a->doubt[i] = held ? 0
                       : (a->before ? BW_DOUBTED * fabs(x - a->before[i]) : 0) + fabs(a->correction[i]) +
                             fabs(x - clipped) + 1e-15 * fabs(x);
}

BW_ROW double bw_repair_reach(const bw_repair_args *a, ptrdiff_t i)
{
    return a->gain * a->doubt[i] + a->floor;
}

/* How much a Dirichlet row's gain would change if its neighbours moved by their reach. They hardly change
 * themselves, but have the iteration's error like any row, which stiff diffusion turns into a large error of
 * this gain. */
BW_ROW double bw_held_reach(const bw_repair_args *a, const bw_boundary_row *b)
{
    const bw_rows row = bw_row_at(&a->terms.layout, b->row);
    double sum = 0;
    BW_EACH_ENTRY (e, row)
        sum += fabs(a->off_diagonal[e]) *
               (bw_repair_reach(a, bw_column(&a->terms.layout, row, e)) + BW_DOUBTED * a->mean_change);
    return a->span * sum;
}

BW_ROW double bw_portion_reach(const bw_repair_args *a, const bw_boundary_row *b, bw_index p)
{
    const bw_portion portion = a->terms.boundary.portion[p];
    return b->held_by >= 0 ? portion.share * bw_held_reach(a, b)
                           : a->span * fabs(portion.uptake) * bw_repair_reach(a, b->row);
}

/* The mass that is missing, but for the boundary's rounded tallies; those; what can be added to the values,
 * and taken from them; what can be moved in the tallies; the mass that the step has moved; and all of the
 * mass. */
enum {
    BW_REPAIR_MISSING,
    BW_REPAIR_ROUNDED,
    BW_REPAIR_UP,
    BW_REPAIR_DOWN,
    BW_REPAIR_TALLIES,
    BW_REPAIR_TURNOVER,
    BW_REPAIR_MASS,
    BW_REPAIR_SUMS
};

BW_ROW void bw_repair_boundary_room(const bw_repair_args *a, const bw_boundary_row *b, double *sum)
{
    for (bw_index p = b->first_portion; p < b->first_portion + b->portion_count; p++) {
        const double *tally = a->terms.boundary.gain + 2 * (ptrdiff_t)p;
        const double rounded = (tally[0] + a->rounder) - a->rounder;
        sum[BW_REPAIR_ROUNDED] += rounded;
        sum[BW_REPAIR_MISSING] += (tally[0] - rounded) - tally[1];
        sum[BW_REPAIR_TURNOVER] += fabs(tally[0]);
        sum[BW_REPAIR_TALLIES] += bw_portion_reach(a, b, p);
    }
}

BW_ROW void bw_repair_room_row(const bw_repair_args *a, bw_index c)
{
    const bw_chunk chunk = bw_chunk_at(a->chunks, c);
    const bw_volume *v = &a->terms.volume;
    double sum[BW_REPAIR_SUMS] = {0, 0, 0, 0, 0, 0, 0};
    BW_EACH_IN_CHUNK (i, chunk) {
        const bw_boundary_row *b = bw_boundary_row_of(&a->terms.boundary, (bw_index)i);
        const double m = a->terms.storage[i], x = a->x[i],
                     reach = b && b->held_by >= 0 ? 0 : bw_repair_reach(a, i);
        const double gained = (v->source ? v->source_gain[i] : 0) + (v->reaction ? v->reaction_gain[i] : 0) +
                              (v->divergence ? v->divergence_gain[i] : 0);
        const double gain = bw_tally_unit(&a->terms, i) * gained,
                     change =
                         a->before ? bw_mass_change(&a->terms, a->earlier_storage, i, a->before[i], x) : 0;
        sum[BW_REPAIR_MISSING] += gain - change;
        sum[BW_REPAIR_TURNOVER] += fabs(gain) + fabs(change);
        sum[BW_REPAIR_TALLIES] +=
            m * a->span * reach *
            ((v->reaction ? fabs(v->reaction[i]) : 0) + (v->divergence ? fabs(v->divergence[i]) : 0));
        if (a->before) {
            sum[BW_REPAIR_UP] += m * bw_min(reach, a->most - x);
            sum[BW_REPAIR_DOWN] += m * bw_min(reach, x - a->least);
            sum[BW_REPAIR_MASS] += m * fabs(x);
        }
        if (b)
            bw_repair_boundary_room(a, b, sum);
    }
    for (int k = 0; k < BW_REPAIR_SUMS; k++)
        bw_put_partial(a->chunks, c, k, sum[k]);
}

/* Adding mass to a row is taking as much from the gains that depend on its value. */
BW_ROW void bw_repair_move_row(const bw_repair_args *a, bw_index i)
{
    const bw_volume *v = &a->terms.volume;
    const bw_boundary_row *b = bw_boundary_row_of(&a->terms.boundary, i);
    const double x = a->x[i], reach = b && b->held_by >= 0 ? 0 : bw_repair_reach(a, i);
    const double moved = x + a->fraction * bw_min(reach, a->fraction > 0 ? a->most - x : x - a->least);
    if (a->before && reach > 0)
        a->x[i] = bw_min(bw_max(moved, a->least), a->most);
    const double shift = a->fraction * a->span * reach * (a->terms.storage[i] / bw_tally_unit(&a->terms, i));
    if (v->reaction)
        v->reaction_gain[i] -= shift * fabs(v->reaction[i]);
    if (v->divergence)
        v->divergence_gain[i] -= shift * fabs(v->divergence[i]);
    for (bw_index p = 0; b && p < b->portion_count; p++)
        bw_portion_gain(&a->terms.boundary, b->first_portion + p,
                        -a->fraction * bw_portion_reach(a, b, b->first_portion + p));
}

/* Adds a step's own tally of each portion to the budget's, and keeps all of the rounding (Knuth's two-sum).
 */
typedef struct BW_BY_NAME {
    bw_boundary_rows boundary;
    const double *of_step;
} bw_book_portions_args;

BW_ROW void bw_book_portions_row(const bw_book_portions_args *a, bw_index p)
{
    double *tally = a->boundary.gain + 2 * (ptrdiff_t)p;
    const double *step = a->of_step + 2 * (ptrdiff_t)p, sum = tally[0] + step[0], taken = sum - tally[0];
    tally[1] += step[1] - ((tally[0] - (sum - taken)) + (step[0] - taken));
    tally[0] = sum;
}
