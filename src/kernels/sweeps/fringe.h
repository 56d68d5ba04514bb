/* What the explicit step and the residual of fct both do in the fringe (kernels/rows/fringe.h). These
 * functions work on one row, whatever the lanes are. */
#pragma once

#include "kernels/sweeps/sweep.h"

/* Runs the statement for each row `f` of the fringe in the range. */
#ifdef BW_VECTORS
#define BW_FRINGE_STAGE(f, fringe, range, statement)                                      \
    for (bw_index k = (fringe).row ? (fringe).before_slice[(range).first / BW_WIDTH] : 0; \
         (fringe).row && k < (fringe).before_slice[(range).end / BW_WIDTH]; k++) {        \
        const bw_fringe_row *f = &(fringe).row[k];                                        \
        statement;                                                                        \
    }
#else
#define BW_FRINGE_STAGE(f, fringe, range, statement)                         \
    for (bw_index i = (range).first; (fringe).row && i < (range).end; i++) { \
        if ((fringe).of_row[i] >= 0) {                                       \
            const bw_fringe_row *f = &(fringe).row[(fringe).of_row[i]];      \
            statement;                                                       \
        }                                                                    \
    }
#endif

/* A miss counts from this multiple of the spread of the free values on, and in full from twice that. */
#define BW_SMOOTH_MISS 0.7
/* An inlet's misfit, as a part of its equation's terms, counts from the first on, and in full from the
 * second. Upwinding itself leaves a third, so a link that has given up its antidiffusion can take it back. */
#define BW_SMOOTH_MISFIT 0.45
#define BW_SUDDEN_MISFIT 0.7

/* For a function of lanes that is given one row's values in all of them. */
BW_LANES double bw_first_lane(bw_lanes x)
{
    double lane[BW_WIDTH];
    bw_store(lane, x);
    return lane[0];
}

/* 0 up to `from`, and 1 from `to` on. */
BW_ROW double bw_ramp(double x, double from, double to)
{
    return x <= from ? 0 : x >= to ? 1 : (x - from) / (to - from);
}

/* What flows in with a Dirichlet row's value. At the end of an `inflow` boundary the flow brings another. */
BW_ROW double bw_held_inflow(const bw_boundary_row *held)
{
    return held->least <= held->most ? 0 : bw_max(-held->outward, 0);
}

/* A link as its free end sees it. */
typedef struct {
    double beta, stiffness, obtuse; /* the last two are the negative and the positive part of k_ij */
    double low;                     /* the low-order coupling */
    double inflow;                  /* its part of what flows in at its Dirichlet end */
    double inlet;                   /* from 0, where the flow runs along the boundary or leaves, to 1 */
    double side_weight;
} bw_link_terms;

BW_ROW bw_link_terms bw_terms_of_link(const bw_terms *t, const bw_fringe_row *row, const bw_link *link)
{
    const double beta = bw_is_free(row) ? t->beta[link->entry] : -t->beta[link->entry],
                 k = t->stiffness ? t->stiffness[link->entry] : 0,
                 inflow = bw_held_inflow(&t->boundary.row[link->held]),
                 inlet = link->to_point ? 1 : bw_ramp(inflow, 0.375 * fabs(beta), 0.75 * fabs(beta));
    const bw_link_terms terms = {beta,
                                 bw_min(k, 0),
                                 bw_max(k, 0),
                                 bw_max(-0.5 * beta - k, bw_max(-beta, 0)),
                                 link->part * inflow,
                                 inlet,
                                 (1 - inlet) * (fabs(beta) - bw_min(k, 0))};
    return terms;
}

/* What a free row and its free neighbours say of the solution. */
typedef struct {
    bw_vec gradient;
    double spread;
} bw_trend;

BW_ROW bw_trend bw_trend_at(const bw_fringe *fringe, const bw_fringe_row *row, const double *u)
{
    bw_vec gradient = bw_vec_of(0, 0, 0);
    double least = 0, most = 0;
    for (bw_index s = row->first_support; s < row->end_support; s++) {
        const double rise = u[fringe->support[s].other] - u[row->row];
        gradient = bw_plus(gradient, bw_times(rise, fringe->support[s].weight));
        least = bw_min(least, rise);
        most = bw_max(most, rise);
    }
    /* Differences that are only rounding say nothing. */
    const bw_trend trend = {gradient, most - least + 1e-9 * fabs(u[row->row])};
    return trend;
}

/* In an explicit step: the row's own change, and the steps that it takes to follow its neighbours. */
typedef struct {
    double change, steps;
} bw_response;

/* The extrapolated value less the boundary's. */
BW_ROW double bw_miss(const bw_fringe_row *row, const bw_link *link, const double *u, const bw_trend *trend)
{
    return u[row->row] + bw_dot(trend->gradient, link->edge) - u[link->other];
}

/* Twice the distance of the boundary's value in the middle of a step from the mean of those at its ends. */
BW_ROW double bw_held_bend(const bw_boundary_row *held, double start)
{
    return fabs(2 * (held->earlier_value - start) - (bw_leaning_value(held) - start));
}

/* How far the boundary's value runs away from the row's, in the time that the row takes to follow. */
BW_ROW double bw_lag(const bw_boundary_row *held, double start, bw_response response)
{
    const double change = bw_leaning_value(held) - start;
    return response.steps *
           (bw_min(fabs(change), fabs(change - response.change)) + bw_held_bend(held, start));
}

/* Across a thin layer the flow is to carry the extrapolated value, and only diffusion and a true inflow are
 * to see the boundary's. These are what a free row's links at a side bring it, besides the flow of its own
 * value: in that way, by the centred scheme, and by the low-order one. */
typedef struct {
    double unresolved, wanted, centred, low, weight;
} bw_side_gains;

BW_ROW bw_side_gains bw_judge_side(const bw_terms *t, const bw_fringe_row *row, const double *u,
                                   const bw_trend *trend, bw_response response)
{
    const double smooth = BW_SMOOTH_MISS * trend->spread;
    double worst = 0, miss = 0, lag = 0, flow = 0, diffusion = 0;
    bw_side_gains gains = {0, 0, 0, 0, 0};
    BW_EACH_LINK (link, t->fringe, row)
        worst = bw_max(worst, bw_max(fabs(bw_miss(row, link, u, trend)),
                                     bw_lag(&t->boundary.row[link->held], u[link->other], response)));
    if (worst <= smooth)
        return gains;
    BW_EACH_LINK (link, t->fringe, row) {
        const bw_link_terms l = bw_terms_of_link(t, row, link);
        const double side = 1 - l.inlet, rise = u[link->other] - u[row->row],
                     off = bw_miss(row, link, u, trend), centred = -(0.5 * l.beta + l.stiffness) * rise;
        miss = bw_max(miss, side * fabs(off));
        lag = bw_max(lag, side * bw_lag(&t->boundary.row[link->held], u[link->other], response));
        flow += side * 0.5 * fabs(l.beta);
        diffusion -= side * l.stiffness;
        gains.wanted += side * (centred - (0.5 * l.beta + l.inflow) * off);
        gains.centred += side * centred;
        gains.low += side * l.low * rise;
        gains.weight += l.side_weight;
    }
    /* Where diffusion outweighs the flow, a cell is thin enough for any layer that lasts. */
    const double convective = flow > diffusion ? 1 - diffusion / flow : 0;
    gains.unresolved =
        bw_max(convective * bw_ramp(miss, smooth, 2 * smooth), bw_ramp(lag, smooth, 2 * smooth));
    return gains;
}

BW_ROW void bw_publish_side(const bw_fringe *fringe, const bw_fringe_row *row, const bw_side_gains *gains)
{
    double *layer = bw_layer_at(fringe, row->row);
    layer[BW_LAYER_UNRESOLVED] = gains->unresolved;
    layer[BW_LAYER_FLUX] =
        gains->weight > 1e-280 ? gains->unresolved * (gains->wanted - gains->low) / gains->weight : 0;
}

/* Whether the change of a Dirichlet row in an explicit step is other than the flow, the source and the
 * reaction would make it, if the solution were smooth there. */
BW_ROW double bw_judge_inlet(const bw_terms *t, const bw_fringe_row *f, const double *u)
{
    const bw_link *link = &t->fringe.link[f->first_link];
    const bw_boundary_row *held = &t->boundary.row[link->held];
    if (!link->to_point && bw_held_inflow(held) == 0)
        return 0;
    const bw_index i = f->row;
    const bw_rows row = bw_row_at(&t->layout, i);
    const bw_volume *v = &t->volume;
    const double per_step = t->storage[i] / t->clock->dt, stored = per_step * (bw_leaning_value(held) - u[i]),
                 made = t->storage[i] *
                        ((v->source ? v->source[i] : 0) - (v->reaction ? v->reaction[i] * u[i] : 0));
    double misfit = stored - made, terms = fabs(stored) + fabs(made),
           divergence = held->outward + bw_growth_at(t, i), through = 0;
    BW_EACH_ENTRY (e, row) {
        /* What arrives at a point from upstream says nothing of what it sends on. */
        const double flow = link->to_point ? bw_max(t->beta[e], 0) : 0.5 * t->beta[e];
        const double carried = flow * (u[bw_column(&t->layout, row, e)] - u[i]);
        misfit += carried;
        terms += fabs(carried);
        divergence += t->beta[e];
        through += fabs(t->beta[e]);
    }
    const double diluted = t->advective ? 0 : divergence * u[i];
    terms += fabs(diluted) + 1e-9 * (per_step + through) * fabs(u[i]);
    return bw_ramp(fabs(misfit + diluted) + per_step * bw_held_bend(held, u[i]), BW_SMOOTH_MISFIT * terms,
                   BW_SUDDEN_MISFIT * terms);
}
