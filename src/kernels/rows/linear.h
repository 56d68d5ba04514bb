/* The linear schemes: m_i du_i/dt = -a_ii u_i - sum_j a_ij u_j + sources, stepped by forward Euler or solved
 * for its steady state. Baba-Tabata, Ruas and Ohmori-Ushijima differ only in the a_ij. */
#pragma once

#include "kernels/rows/boundary.h"
#include "kernels/rows/layout.h"

typedef struct {
    bw_terms terms;
    bool repair;
    /* Rows that `centred` marks have these Galerkin entries in place of the upwind ones. It may be NULL. */
    const uint8_t *centred;
    const double *convection;
    const double *smoothing; /* Ruas's weighted masses (11), which act once a step whatever dt is; or NULL */
} bw_operator;

BW_ROW bool bw_is_centred(const bw_operator *o, bw_index i)
{
    return o->centred && o->centred[i];
}

/* The least symmetric diffusion that leaves no negative coefficient just cancels a positive k_ij, because
 * one of beta_ij- and beta_ji- is 0. */
BW_ROW double bw_operator_stiffness(const bw_operator *o, bool centred, bw_index e)
{
    const double k = o->terms.stiffness ? o->terms.stiffness[e] : 0;
    return o->repair && !centred ? bw_min(k, 0) : k;
}

/* a_ij. The upwind entry is Baba and Tabata's (1.6). */
BW_ROW double bw_off_diagonal(const bw_operator *o, bool centred, bw_index e)
{
    return bw_operator_stiffness(o, centred, e) + (centred ? o->convection[e] : bw_min(o->terms.beta[e], 0));
}

/* a_ii. Each form sums terms of one sign, so that what should be 0 is 0. */
BW_ROW double bw_diagonal(const bw_operator *o, bw_index i)
{
    const bw_terms *t = &o->terms;
    const bool centred = bw_is_centred(o, i);
    const double net = bw_net_outflow(t, i), loss = bw_nodal_loss(t, i, net);
    double sum = 0;
    for (bw_index e = t->graph.start[i]; e < t->graph.start[i + 1]; e++)
        sum += t->advective ? -bw_off_diagonal(o, centred, e)
                            : bw_max(t->beta[e], 0) - bw_operator_stiffness(o, centred, e);
    return sum + (t->advective ? net + loss : loss);
}

typedef struct BW_BY_NAME {
    bw_operator matrix;
    bw_layout layout;
    double *coefficient, *keep; /* u_i' = keep_i u_i + sum_j coefficient_ij u_j */
    double *inverse_dt;
} bw_linear_coefficients_args;

BW_ROW void bw_linear_coefficients_row(const bw_linear_coefficients_args *a, bw_index i)
{
    const bw_operator *o = &a->matrix;
    const bw_terms *t = &o->terms;
    const bw_lane lane = bw_lane_of(&a->layout, i);
    const bool centred = bw_is_centred(o, i), held = bw_is_held(&t->boundary, i);
    const double dt = t->clock->dt, per_mass = 1 / t->mass[i], diagonal = bw_diagonal(o, i);
    double smoothed = 0, inverse_dt = 0;
    for (bw_index e = t->graph.start[i], at = lane.first; e < t->graph.start[i + 1]; e++, at += lane.stride) {
        const double entry = bw_off_diagonal(o, centred, e), smoothing = centred ? o->smoothing[e] : 0;
        const double coefficient = (smoothing - dt * entry) * per_mass;
        a->coefficient[at] =
            centred ? bw_max(coefficient, 0) : coefficient; /* at the bound, rounding may pass 0 */
        smoothed += smoothing;
        inverse_dt = centred ? bw_max(inverse_dt, entry / smoothing) : 0;
    }
    const double keep = 1 - (smoothed + dt * diagonal) * per_mass;
    a->keep[i] = held ? keep : bw_max(keep, 0);
    /* Baba and Tabata's bound is over all rows, and Ruas's over those that are not Dirichlet. A growing row
     * has no bound, but its step should still resolve the growth. */
    bw_guard_step(t->clock, a->inverse_dt, i,
                  held && o->centred ? 0 : bw_max(inverse_dt, fabs(diagonal) / (t->mass[i] - smoothed)));
}

typedef struct BW_BY_NAME {
    bw_terms terms;
    bw_layout layout;
    const double *coefficient, *keep, *u;
    double *next;
} bw_linear_step_args;

/* A step has three stages, which the CPU runs as three loops over a front of rows. */
BW_ROW double bw_linear_gather(const bw_linear_step_args *a, bw_index i)
{
    const bw_lane lane = bw_lane_of(&a->layout, i);
    double sum = a->keep[i] * a->u[i];
    for (bw_index e = lane.first; e < lane.end; e += lane.stride)
        sum += a->coefficient[e] * a->u[bw_column(&a->layout, &lane, e)];
    return sum;
}

BW_ROW double bw_linear_volume(const bw_terms *t, bw_index i, double dt, double u, double next)
{
    bw_tally_volume(&t->volume, i, dt, u);
    return t->volume.source ? next + dt * t->volume.source[i] : next;
}

BW_ROW double bw_linear_boundary(const bw_terms *t, const bw_boundary_row *row, double dt, double u,
                                 double next)
{
    const double unheld = next + dt * row->supply / row->mass;
    bw_tally_boundary(&t->boundary, row, dt, u, row->held_by >= 0 ? row->mass * (row->value - unheld) : 0);
    return row->held_by >= 0 ? row->value : unheld;
}

BW_ROW double bw_linear_finish(const bw_terms *t, bw_index i, double dt, double u, double next)
{
    const bw_boundary_row *boundary = bw_boundary_row_of(&t->boundary, i);
    next = bw_linear_volume(t, i, dt, u, next);
    return boundary ? bw_linear_boundary(t, boundary, dt, u, next) : next;
}

BW_ROW void bw_linear_step_row(const bw_linear_step_args *a, bw_index i)
{
    a->next[i] = bw_linear_finish(&a->terms, i, a->terms.clock->dt, a->u[i], bw_linear_gather(a, i));
}

/* Rows of the graph with their diagonal in front: row i starts at start[i] + i. */
typedef struct BW_BY_NAME {
    bw_operator matrix;
    const double *u;    /* gives the Dirichlet values; at ghosts too */
    const double *held; /* 1 at Dirichlet rows */
    double *value, *right_side;
} bw_steady_system_args;

/* Baba and Tabata (4.11). Dirichlet unknowns are eliminated, and their own rows say 1 x = 0. */
BW_ROW void bw_steady_system_row(const bw_steady_system_args *a, bw_index i)
{
    const bw_terms *t = &a->matrix.terms;
    const bw_boundary_row *boundary = bw_boundary_row_of(&t->boundary, i);
    const bool held = a->held[i] != 0, centred = bw_is_centred(&a->matrix, i);
    const double diagonal = bw_diagonal(&a->matrix, i);
    double right =
        (boundary ? boundary->supply : 0) + (t->volume.source ? t->mass[i] * t->volume.source[i] : 0);
    a->value[t->graph.start[i] + i] = held ? 1 : diagonal;
    for (bw_index e = t->graph.start[i]; e < t->graph.start[i + 1]; e++) {
        const bw_index j = t->graph.neighbour[e];
        const double entry = bw_off_diagonal(&a->matrix, centred, e);
        right -= a->held[j] != 0 ? entry * a->u[j] : 0;
        a->value[e + i + 1] = held || a->held[j] != 0 ? 0 : entry;
    }
    a->right_side[i] = held ? 0 : right;
}

typedef struct BW_BY_NAME {
    bw_operator matrix;
    const double *u;
} bw_steady_tally_args;

/* A steady state's budget is that of one step of unit length. */
BW_ROW void bw_steady_tally_row(const bw_steady_tally_args *a, bw_index i)
{
    const bw_terms *t = &a->matrix.terms;
    double loss = bw_diagonal(&a->matrix, i) * a->u[i];
    for (bw_index e = t->graph.start[i]; e < t->graph.start[i + 1]; e++)
        loss += bw_off_diagonal(&a->matrix, bw_is_centred(&a->matrix, i), e) * a->u[t->graph.neighbour[e]];
    bw_linear_finish(t, i, 1, a->u[i], a->u[i] - loss / t->mass[i]);
}
