/* The discrete equation as a residual, for implicit stages and steady states:
 *
 *     R(x) = sources - A x + antidiffusion(x) - shift m (x - history)
 *
 * A is a low-order operator. For fct, the antidiffusive fluxes take back what A adds to the centred operator,
 * as far as no new extreme can arise. Where it upwinds, they reconstruct the value on the face from the
 * upwind vertex's gradient, and are limited edge by edge. Where it cancels a positive k_ij, they restore
 * that, and are limited vertex by vertex, since no single edge's share is small enough. docs/schemes.md has
 * the formulas. */
#pragma once

#include "kernels/sweeps/fringe.h"
#include "kernels/sweeps/linear.h"

/* Records of four doubles. A point's last is unused.  */
enum { BW_RING_LEAST, BW_RING_MOST, BW_RING_BEND, BW_RING_U };
enum { BW_SLOPE_U = 3, BW_RECORD = 4 }; /* after the gradient */
enum {
    BW_RANGE_LEAST,
    BW_RANGE_MOST,
    BW_RANGE_UP,
    BW_RANGE_DOWN
}; /* of the neighbours; and Zalesak's factors */

typedef struct BW_BY_NAME {
    bw_terms terms;
    const double *off_diagonal, *diagonal;
    const double *x, *history, *shift; /* `shift` is one number */
    double *residual;
    double *held_rate; /* for each boundary row that is Dirichlet: what the equation would add to its mass */
    /* For the antidiffusion; NULL without it. */
    const double *point;
    const double *sharpness; /* one number: the part of it that is applied */
    double upwinding, ridge_room;
    const double *fit; /* the inverse of each row's least-squares matrix: six arrays, xx yy zz xy xz yz */
    bw_index rows;
    int axes; /* 2 if all points have one z, and otherwise 3. The sweeps are compiled for each */
    double *ring, *slope, *range;
} bw_residual_args;
typedef bw_residual_args bw_rings_args, bw_slopes_args;

BW_LANES bw_lanes bw_dot_lanes(const bw_lanes *a, const bw_lanes *b, int axes)
{
    return axes == 3 ? a[0] * b[0] + a[1] * b[1] + a[2] * b[2] : a[0] * b[0] + a[1] * b[1];
}

/* Few edges of a plane mesh have a positive k_ij, so there it pays to ask. */
BW_LANES bool bw_may_be_obtuse(bw_lanes k, int axes)
{
    return axes == 3 || !bw_all_at_most(k, 0);
}

/* From the rows' own points to those of their neighbours e. */
BW_LANES void bw_edge_vector(const bw_residual_args *a, bw_rows r, ptrdiff_t e, const bw_lanes *own,
                             bw_lanes *edge)
{
    bw_neighbours_records(&a->terms.layout, r, e, a->point, BW_RECORD, edge);
    for (int c = 0; c < 3; c++)
        edge[c] -= own[c];
}

BW_LANES bw_lanes bw_share_within(bw_lanes room, bw_lanes demand)
{
    return bw_lesser(room / (demand + 1e-280), bw_all(1));
}

/* The extremes of each row and its neighbours, and the sum of its edges' rises. */
BW_LANES void bw_rings_rows(const bw_residual_args *a, bw_rows r)
{
    const bw_terms *t = &a->terms;
    const bw_lanes u = bw_read(a->x + r.row);
    bw_lanes ring[BW_RECORD] = {bw_lesser(BW_AT_BOUNDARY(t, r, least, HUGE_VAL), u),
                                bw_greater(BW_AT_BOUNDARY(t, r, most, -HUGE_VAL), u), bw_all(0), u};
    BW_EACH_ENTRY (e, r) {
        const bw_lanes other = bw_neighbours(&t->layout, r, e, a->x);
        ring[BW_RING_LEAST] = bw_lesser(ring[BW_RING_LEAST], other);
        ring[BW_RING_MOST] = bw_greater(ring[BW_RING_MOST], other);
        ring[BW_RING_BEND] += other - u;
    }
    bw_store_records(a->ring + r.row * BW_RECORD, BW_RECORD, ring);
}

BW_SWEEP void bw_rings_sweep(const bw_rings_args *a, bw_range range)
{
    BW_STAGE(r, a->terms.layout, range, bw_rings_rows(a, r))
}

typedef struct {
    bw_lanes least, most;
} bw_extremes;

BW_LANES void bw_take_in(bw_extremes *extremes, bw_lanes least, bw_lanes most)
{
    extremes->least = bw_lesser(extremes->least, least);
    extremes->most = bw_greater(extremes->most, most);
}

/* On a ridge that runs across the edges, a vertex is higher than all its neighbours, and a range of those
 * alone would wear the ridge down. So the range takes in their neighbours too; and where all of them bend the
 * same way it reaches farther. It does so by a multiple of the `room` that there is, so that a true extreme
 * still has none. */
BW_LANES bw_lanes bw_smooth_room(const bw_residual_args *a, bw_lanes bend, bw_lanes room)
{
    return bw_lesser(0.25 * bw_greater(bend, bw_all(0)), a->ridge_room * room);
}

/* The gradient fits the edges' rises by least squares, each weighted by 1 / its length squared. */
BW_LANES void bw_slopes_rows(const bw_residual_args *a, bw_rows r, int axes)
{
    const bw_terms *t = &a->terms;
    const bw_lanes zero = bw_all(0), u = bw_read(a->x + r.row);
    bw_lanes ring[BW_RECORD];
    bw_lanes own[BW_RECORD], edge[BW_RECORD], moment[3] = {zero, zero, zero}, gains = zero, losses = zero,
                                              weight = zero, fit[6];
    bw_read_records(a->point, r, BW_RECORD, own);
    bw_read_records(a->ring, r, BW_RECORD, ring);
    bw_extremes wide = {ring[BW_RING_LEAST], ring[BW_RING_MOST]},
                bend = {ring[BW_RING_BEND], ring[BW_RING_BEND]};
    BW_EACH_ENTRY (e, r) {
        bw_neighbours_records(&t->layout, r, e, a->ring, BW_RECORD, ring);
        const bw_lanes other = ring[BW_RING_U];
        bw_edge_vector(a, r, e, own, edge);
        const bw_lanes rise = (other - u) / (bw_dot_lanes(edge, edge, axes) + 1e-280);
        for (int c = 0; c < axes; c++)
            moment[c] += rise * edge[c];
        bw_take_in(&wide, ring[BW_RING_LEAST], ring[BW_RING_MOST]);
        bw_take_in(&bend, ring[BW_RING_BEND], ring[BW_RING_BEND]);
        if (!t->stiffness)
            continue;
        const bw_lanes k = bw_entries(t->stiffness, e);
        weight += bw_greater(0.5 * bw_magnitude(bw_entries(t->beta, e)), -k);
        if (!bw_may_be_obtuse(k, axes))
            continue;
        const bw_lanes flux = bw_greater(k, zero) * (u - other);
        gains += bw_greater(flux, zero);
        losses -= bw_lesser(flux, zero);
    }
    const bw_lanes most = wide.most + bw_smooth_room(a, -bend.most, wide.most - u),
                   least = wide.least - bw_smooth_room(a, bend.least, u - wide.least);
    for (int k = 0; k < 6; k++)
        fit[k] = bw_read(a->fit + (ptrdiff_t)k * a->rows + r.row);
    const bw_lanes to_x[] = {fit[0], fit[3], fit[4]}, to_y[] = {fit[3], fit[1], fit[5]},
                   to_z[] = {fit[4], fit[5], fit[2]};
    const bw_lanes slope[BW_RECORD] = {bw_dot_lanes(to_x, moment, axes), bw_dot_lanes(to_y, moment, axes),
                                       axes == 3 ? bw_dot_lanes(to_z, moment, axes) : zero, u};
    const bw_lanes range[BW_RECORD] = {least, most, bw_share_within(weight * (most - u), gains),
                                       bw_share_within(weight * (u - least), losses)};
    bw_store_records(a->slope + r.row * BW_RECORD, BW_RECORD, slope);
    bw_store_records(a->range + r.row * BW_RECORD, BW_RECORD, range);
}

/* A Dirichlet row takes any flux. */
BW_ROW void bw_slopes_boundary(const bw_residual_args *a, const bw_boundary_row *b)
{
    double *range = a->range + (ptrdiff_t)b->row * BW_RECORD;
    if (b->held_by < 0)
        return;
    range[BW_RANGE_LEAST] = -HUGE_VAL;
    range[BW_RANGE_MOST] = HUGE_VAL;
    range[BW_RANGE_UP] = range[BW_RANGE_DOWN] = 1;
}

/* A free row beside a Dirichlet one sees whether a layer lies between them, and keeps it out of its gradient.
 * What its links then bring it is within a multiple of its room, so an extreme does not grow. */
BW_ROW void bw_slopes_fringe(const bw_residual_args *a, const bw_fringe_row *f)
{
    const bw_terms *t = &a->terms;
    if (!bw_is_free(f))
        return;
    const ptrdiff_t i = f->row;
    const double *range = a->range + i * BW_RECORD;
    const bw_trend trend = bw_trend_at(&t->fringe, f, a->x);
    const bw_response still = {0, 0};
    bw_side_gains gains = bw_judge_side(t, f, a->x, &trend, still);
    gains.wanted = bw_min(bw_max(gains.wanted, gains.weight * (range[BW_RANGE_LEAST] - a->x[i])),
                          gains.weight * (range[BW_RANGE_MOST] - a->x[i]));
    bw_publish_side(&t->fringe, f, &gains);
    double *slope = a->slope + i * BW_RECORD;
    bw_vec_store(slope, 0,
                 bw_plus(bw_times(1 - gains.unresolved, bw_vec_at(slope, 0)),
                         bw_times(gains.unresolved, trend.gradient)));
}

BW_SWEEP void bw_slopes_sweep(const bw_slopes_args *a, bw_range range)
{
    if (a->axes == 3) {
        BW_STAGE(r, a->terms.layout, range, bw_slopes_rows(a, r, 3))
    } else {
        BW_STAGE(r, a->terms.layout, range, bw_slopes_rows(a, r, 2))
    }
    BW_BOUNDARY_STAGE(b, a->terms.boundary, range, bw_slopes_boundary(a, b))
    BW_FRINGE_STAGE(f, a->terms.fringe, range, bw_slopes_fringe(a, f))
}

typedef struct {
    bw_lanes slope[BW_RECORD], range[BW_RECORD];
} bw_edge_end;

BW_LANES bw_lanes bw_clipped(bw_lanes x, bw_lanes least, bw_lanes most)
{
    return bw_lesser(bw_greater(x, least), most);
}

/* What an edge's flow carries beyond the low-order operator's, as a gain of its `own` end.
 *
 * The face's value is the mean of the two ends, with a bias from the upwind gradient. The part of the flow
 * that is upwinded needs both: its value stays within the downwind vertex's range, and moves no farther than
 * the upwind vertex is from its own extreme on the other side. The part that diffusion lets be centred needs
 * the bias alone, within the room of both ends. Without it, the biases of a vertex's other edges would not
 * cancel across the flow. */
BW_LANES bw_lanes bw_flow_antidiffusion(const bw_residual_args *a, const bw_edge_end *own,
                                        const bw_edge_end *other, const bw_lanes *edge, bw_lanes beta,
                                        bw_lanes k, int axes)
{
#define BW_UPWIND(member) bw_if_above(beta, 0, own->member, other->member)
#define BW_DOWNWIND(member) bw_if_above(beta, 0, other->member, own->member)
    const bw_lanes u = BW_UPWIND(slope[BW_SLOPE_U]), next = BW_DOWNWIND(slope[BW_SLOPE_U]);
    const bw_lanes above = u - BW_UPWIND(range[BW_RANGE_LEAST]), below = u - BW_UPWIND(range[BW_RANGE_MOST]);
    const bw_lanes least = BW_DOWNWIND(range[BW_RANGE_LEAST]), most = BW_DOWNWIND(range[BW_RANGE_MOST]);
#undef BW_UPWIND
#undef BW_DOWNWIND
    const bw_lanes along =
        bw_if_above(beta, 0, bw_dot_lanes(own->slope, edge, axes), -bw_dot_lanes(other->slope, edge, axes));
    const bw_lanes bias = a->upwinding * (along - (next - u));
    const bw_lanes upwinded = bw_greater(bw_magnitude(beta) + 2 * bw_lesser(k, bw_all(0)), bw_all(0));
    const bw_lanes carried =
        upwinded *
            bw_clipped(0.5 * (next - u) + bias, bw_greater(below, least - u), bw_lesser(above, most - u)) +
        (bw_magnitude(beta) - upwinded) *
            bw_clipped(bias, bw_greater(below, least - next), bw_lesser(above, most - next));
    return bw_if_above(beta, 0, -carried, carried);
}

/* What restores a positive k_ij, as a gain of the edge's `own` end. */
BW_LANES bw_lanes bw_obtuse_antidiffusion(const bw_edge_end *own, const bw_edge_end *other, bw_lanes k)
{
    const bw_lanes flux = bw_greater(k, bw_all(0)) * (own->slope[BW_SLOPE_U] - other->slope[BW_SLOPE_U]);
    return flux * bw_if_above(flux, 0, bw_lesser(own->range[BW_RANGE_UP], other->range[BW_RANGE_DOWN]),
                              bw_lesser(own->range[BW_RANGE_DOWN], other->range[BW_RANGE_UP]));
}

BW_LANES void bw_limited_residual_rows(const bw_residual_args *a, bw_rows r, int axes)
{
    const bw_terms *t = &a->terms;
    const bw_lanes zero = bw_all(0);
    bw_lanes point[BW_RECORD], edge[BW_RECORD];
    bw_edge_end own, other;
    const double sharpness = *a->sharpness;
    bw_read_records(a->point, r, BW_RECORD, point);
    bw_read_records(a->slope, r, BW_RECORD, own.slope);
    bw_read_records(a->range, r, BW_RECORD, own.range);
    bw_lanes sum = -(bw_read(a->diagonal + r.row) * own.slope[BW_SLOPE_U]);
    BW_EACH_ENTRY (e, r) {
        bw_neighbours_records(&t->layout, r, e, a->slope, BW_RECORD, other.slope);
        bw_neighbours_records(&t->layout, r, e, a->range, BW_RECORD, other.range);
        bw_edge_vector(a, r, e, point, edge);
        const bw_lanes beta = bw_entries(t->beta, e), k = t->stiffness ? bw_entries(t->stiffness, e) : zero;
        bw_lanes gain = bw_flow_antidiffusion(a, &own, &other, edge, beta, k, axes);
        if (bw_may_be_obtuse(k, axes))
            gain += bw_obtuse_antidiffusion(&own, &other, k);
        sum += sharpness * gain - bw_hybrid_entry(beta, k) * other.slope[BW_SLOPE_U];
    }
    bw_store(a->residual + r.row, sum);
}

BW_LANES void bw_load_edge_end(const bw_residual_args *a, ptrdiff_t row, bw_edge_end *end)
{
    for (int k = 0; k < BW_RECORD; k++) {
        end->slope[k] = bw_all(a->slope[row * BW_RECORD + k]);
        end->range[k] = bw_all(a->range[row * BW_RECORD + k]);
    }
}

/* Replaces the part of their antidiffusion that a row's links at a side give up. An inlet needs no such care,
 * as there is no consistent mass here. */
BW_ROW void bw_residual_fringe(const bw_residual_args *a, const bw_fringe_row *f)
{
    BW_EACH_LINK (link, a->terms.fringe, f) {
        const double *layer = bw_layer_at(&a->terms.fringe, bw_free_end(f, link));
        if (layer[BW_LAYER_UNRESOLVED] == 0)
            continue;
        const bw_link_terms l = bw_terms_of_link(&a->terms, f, link);
        const bw_lanes edge[] = {bw_all(link->edge.x), bw_all(link->edge.y), bw_all(link->edge.z)};
        bw_edge_end free_end, held_end;
        bw_load_edge_end(a, bw_free_end(f, link), &free_end);
        bw_load_edge_end(a, bw_held_end(f, link), &held_end);
        const double had = bw_first_lane(
            bw_flow_antidiffusion(a, &free_end, &held_end, edge, bw_all(l.beta), bw_all(l.stiffness), 3));
        const double gain = *a->sharpness * (l.side_weight * layer[BW_LAYER_FLUX] -
                                             (1 - l.inlet) * layer[BW_LAYER_UNRESOLVED] * had);
        a->residual[f->row] += bw_is_free(f) ? gain : -gain;
    }
}

BW_LANES void bw_residual_volume(const bw_residual_args *a, bw_rows r)
{
    const bw_lanes lag = bw_read(a->history + r.row) - bw_read(a->x + r.row);
    bw_add_to(a->residual, r,
              bw_read(a->terms.storage + r.row) *
                  (bw_own_or_zero(a->terms.volume.source, r) + *a->shift * lag));
}

/* At a Dirichlet row, x and the history must both be the boundary's value. */
BW_ROW void bw_residual_boundary(const bw_residual_args *a, const bw_boundary_row *b)
{
    const double residual = a->residual[b->row] + b->supply;
    a->held_rate[b - a->terms.boundary.row] = residual;
    a->residual[b->row] = b->held_by >= 0 ? 0 : residual;
}

BW_SWEEP void bw_residual_sweep(const bw_residual_args *a, bw_range range)
{
    const bw_terms *t = &a->terms;
    if (a->point) {
        if (a->axes == 3) {
            BW_STAGE(r, t->layout, range, bw_limited_residual_rows(a, r, 3))
        } else {
            BW_STAGE(r, t->layout, range, bw_limited_residual_rows(a, r, 2))
        }
        BW_FRINGE_STAGE(f, t->fringe, range, bw_residual_fringe(a, f))
    } else {
        BW_STAGE(
            r, t->layout, range,
            bw_store(a->residual + r.row, -bw_row_product(&t->layout, r, a->off_diagonal, a->diagonal, a->x)))
    }
    BW_LOCAL_STAGE(r, t->layout, range, bw_residual_volume(a, r))
    BW_BOUNDARY_STAGE(b, t->boundary, range, bw_residual_boundary(a, b))
}

/* Books what the state x gains from outside in the time `span`. If `before` is set, a Dirichlet row's own
 * change since then is booked too. */
typedef struct BW_BY_NAME {
    bw_terms terms;
    const double *x, *before, *held_rate;
    const double *earlier_storage; /* that `before` had */
    double span;
} bw_stage_tally_args;

BW_ROW void bw_stage_tally_boundary(const bw_stage_tally_args *a, const bw_boundary_row *b)
{
    const bw_index i = b->row;
    const double change =
        a->before ? bw_mass_change(&a->terms, a->earlier_storage, i, a->before[i], a->x[i]) : 0;
    bw_tally_boundary(&a->terms.boundary, b, a->span, a->x[i],
                      b->held * (change - a->span * a->held_rate[b - a->terms.boundary.row]));
}

BW_SWEEP void bw_stage_tally_sweep(const bw_stage_tally_args *a, bw_range range)
{
    const bw_terms *t = &a->terms;
    if (bw_has_volume_terms(&t->volume))
        BW_LOCAL_STAGE(r, t->layout, range, bw_tally_volume(t, r, a->span, bw_read(a->x + r.row)))
    BW_BOUNDARY_STAGE(b, t->boundary, range, bw_stage_tally_boundary(a, b))
}
