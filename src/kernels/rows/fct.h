/* Flux-corrected transport on the Baba-Tabata fluxes, in five sweeps a step. docs/schemes.md derives it.
 *
 * With h = beta_ij / 2, the centred operator has the entries g = -h - k_ij, and the low-order one
 * c = g + d >= 0, where d = max(0, |h| + k_ij). A row's other losses, at the rate rho u_i, are taken by the
 * trapezoidal rule, which divides the whole update by 1 + dt rho / 2m and needs no limiter. */
#pragma once

#include "kernels/rows/boundary.h"
#include "kernels/rows/layout.h"

/* What the fourth sweep needs of each neighbour, in one half of a cache line. */
typedef struct {
    double u;
    double lead; /* from u to the middle of the step */
    double rate; /* du/dt, for the consistent mass */
    double low;  /* the bounded first-order result */
} bw_fct_node;

/* Zalesak's factors: how much of its gains, and of its losses, a row can take. */
typedef struct {
    double up, down;
} bw_fct_room;

typedef struct BW_BY_NAME {
    bw_terms terms;
    bw_layout layout;
    double *centred,
        *half_flux; /* h + k_ij and h, sliced. Without diffusion they are one, and `half_flux` is NULL */
    const double *edge_mass; /* m_ij */
    double *scale;           /* dt / (m + dt rho / 2) */
    double *rate_scale;      /* the same; but dt / m on the boundary, where dt rho / m is not small */
    double *drain;           /* rho plus the net outflow */
    double *u, *low;
    double *change; /* dt times the centred du/dt, with lumped masses */
    double *ahead;  /* the same with the consistent mass, and later in time */
    bw_fct_node *node;
    bw_fct_room *room;
    double *flux;   /* the antidiffusive flux into the row, sliced */
    double *excess; /* for each boundary row: its Dirichlet value less its own low-order result */
    double *inverse_dt;
} bw_fct_args;

typedef bw_fct_args bw_fct_coefficients_args, bw_fct_predict_args, bw_fct_correct_args, bw_fct_rate_args,
    bw_fct_measure_args, bw_fct_limit_args;

/* With L the centred step and S the consistent mass's correction, the unlimited step is
 * 1 + SL + (SL)^2/2 + (1 + 3 AHEAD (S - 1)) L^3/6. The last factor stands for S^3, and this keeps every wave
 * from growing. */
#define BW_FCT_AHEAD 1.25
/* The limiter leaves this much of the room unused, so that rounding cannot cross a bound. */
#define BW_FCT_USABLE (1 - 1e-13)
#define BW_FCT_TINY 1e-280

BW_ROW double bw_fct_low_entry(double h, double centred)
{
    return bw_max(-centred, fabs(h) - h);
}

BW_ROW double bw_fct_half_flux(const bw_fct_args *a, bw_index e, double centred)
{
    return a->half_flux ? a->half_flux[e] : centred;
}

BW_ROW void bw_fct_coefficients_row(const bw_fct_args *a, bw_index i)
{
    const bw_terms *t = &a->terms;
    const bw_lane lane = bw_lane_of(&a->layout, i);
    double net = 0, leaving = 0;
    for (bw_index e = t->graph.start[i], at = lane.first; e < t->graph.start[i + 1]; e++, at += lane.stride) {
        const double h = t->beta[e] / 2, k = t->stiffness ? t->stiffness[e] : 0;
        a->centred[at] = h + k;
        if (a->half_flux)
            a->half_flux[at] = h;
        net += t->beta[e];
        leaving += bw_fct_low_entry(-h, k - h);
    }
    const double dt = t->clock->dt, mass = t->mass[i], loss = bw_nodal_loss(t, i, net);
    a->scale[i] = dt / (mass + dt * loss / 2);
    a->rate_scale[i] = t->boundary.of_row[i] >= 0 ? dt / mass : a->scale[i];
    a->drain[i] = net + loss;
    bw_guard_step(t->clock, a->inverse_dt, i,
                  (bw_is_held(&t->boundary, i) ? bw_max(-loss, 0) : leaving + fabs(loss)) / mass);
}

/* ---- Sweep 1: the centred rate, and the low-order step, whose terms are all non-negative ---- */

BW_ROW void bw_fct_predict_gather(const bw_fct_args *a, bw_index i)
{
    const bw_lane lane = bw_lane_of(&a->layout, i);
    const double u = a->u[i], scale = a->scale[i];
    double centred = 0, gained = 0, weight = a->drain[i];
    for (bw_index e = lane.first; e < lane.end; e += lane.stride) {
        const double other = a->u[bw_column(&a->layout, &lane, e)], entry = a->centred[e];
        const double c = bw_fct_low_entry(bw_fct_half_flux(a, e, entry), entry);
        centred += entry * (u - other);
        gained += c * other;
        weight += c;
    }
    const double keep = 1 - scale * weight;
    a->low[i] =
        (keep > -1e-9 ? bw_max(keep, 0) : keep) * u + scale * gained; /* only Dirichlet rows go lower */
    a->change[i] = scale * (centred - a->drain[i] * u);
}

BW_ROW void bw_fct_predict_volume(const bw_fct_args *a, bw_index i)
{
    const double added = a->scale[i] * a->terms.mass[i] * a->terms.volume.source[i];
    a->change[i] += added;
    a->low[i] += added;
}

BW_ROW void bw_fct_predict_boundary(const bw_fct_args *a, bw_index b)
{
    const bw_boundary_row *row = &a->terms.boundary.row[b];
    const bw_index i = row->row;
    const double added = a->scale[i] * row->supply, low = a->low[i] + added;
    a->excess[b] = row->value - low;
    a->low[i] = row->held_by >= 0 ? row->value : low;
    /* Dirichlet rows follow the parabola through their values at the step's start, middle and end. */
    a->change[i] = row->held_by >= 0 ? 4 * (row->earlier_value - a->u[i]) - (row->value - a->u[i])
                                     : (a->change[i] + added) * (a->rate_scale[i] / a->scale[i]);
}

BW_ROW void bw_fct_predict_row(const bw_fct_args *a, bw_index i)
{
    bw_fct_predict_gather(a, i);
    if (a->terms.volume.source)
        bw_fct_predict_volume(a, i);
    if (a->terms.boundary.of_row[i] >= 0)
        bw_fct_predict_boundary(a, a->terms.boundary.of_row[i]);
}

/* ---- Sweep 2: the consistent mass, and the next term of Taylor's series ---- */

BW_ROW void bw_fct_correct_gather(const bw_fct_args *a, bw_index i)
{
    const bw_lane lane = bw_lane_of(&a->layout, i);
    const double change = a->change[i], scale = a->rate_scale[i];
    double centred = 0, massed = 0;
    for (bw_index e = lane.first; e < lane.end; e += lane.stride) {
        const double fall = change - a->change[bw_column(&a->layout, &lane, e)];
        centred += a->centred[e] * fall;
        massed += a->edge_mass[e] * fall;
    }
    const double first = change + scale * (1 / a->terms.clock->dt) * massed,
                 second = scale * (centred - a->drain[i] * change);
    a->node[i].u = a->u[i];
    a->node[i].lead = 0.5 * first + (1.0 / 6) * second;
    a->ahead[i] = first + BW_FCT_AHEAD * second;
}

BW_ROW void bw_fct_correct_boundary(const bw_fct_args *a, bw_index b)
{
    const bw_index i = a->terms.boundary.row[b].row;
    if (a->terms.boundary.row[b].held_by < 0)
        return;
    const double first = a->change[i], second = 2 * (a->low[i] - a->u[i] - first);
    a->node[i].u = a->u[i];
    a->node[i].lead = 0.5 * first + (1.0 / 6) * second;
    a->ahead[i] = first + BW_FCT_AHEAD * second;
}

BW_ROW void bw_fct_correct_row(const bw_fct_args *a, bw_index i)
{
    bw_fct_correct_gather(a, i);
    if (a->terms.boundary.of_row[i] >= 0)
        bw_fct_correct_boundary(a, a->terms.boundary.of_row[i]);
}

/* ---- Sweep 3: the rate in the middle of the step ---- */

BW_ROW void bw_fct_rate_gather(const bw_fct_args *a, bw_index i)
{
    const bw_lane lane = bw_lane_of(&a->layout, i);
    const double ahead = a->ahead[i], scale = a->rate_scale[i];
    double centred = 0;
    for (bw_index e = lane.first; e < lane.end; e += lane.stride)
        centred += a->centred[e] * (ahead - a->ahead[bw_column(&a->layout, &lane, e)]);
    a->node[i].rate =
        (a->change[i] + 0.5 * scale * (centred - a->drain[i] * ahead)) * (1 / a->terms.clock->dt);
    a->node[i].low = a->low[i];
}

BW_ROW void bw_fct_rate_boundary(const bw_fct_args *a, bw_index b)
{
    const bw_index i = a->terms.boundary.row[b].row;
    if (a->terms.boundary.row[b].held_by >= 0)
        a->node[i].rate = (a->low[i] - a->u[i]) / a->terms.clock->dt;
}

/* Sources and reactions are taken at the nodes, so their part of the rate needs no consistent mass. */
BW_ROW void bw_fct_rate_volume(const bw_fct_args *a, bw_index i)
{
    const bw_volume *v = &a->terms.volume;
    a->node[i].rate -= (v->source ? v->source[i] : 0) -
                       (v->reaction ? v->reaction[i] * (a->node[i].u + a->node[i].lead) : 0);
}

BW_ROW void bw_fct_rate_row(const bw_fct_args *a, bw_index i)
{
    bw_fct_rate_gather(a, i);
    if (a->terms.boundary.of_row[i] >= 0)
        bw_fct_rate_boundary(a, a->terms.boundary.of_row[i]);
    if (a->terms.volume.source || a->terms.volume.reaction)
        bw_fct_rate_volume(a, i);
}

/* ---- Sweep 4: the antidiffusive fluxes, and the room for them within the local bounds ---- */

BW_ROW double bw_fct_share(double room, double demand)
{
    return bw_min(bw_max(BW_FCT_USABLE * room - BW_FCT_TINY, 0) / (demand + BW_FCT_TINY), 1);
}

/* Each term changes its sign when i and j are swapped, so what one row gains the other loses. What flows in
 * is a neighbour too: without it an inlet would be an extremum, and be clipped. */
BW_ROW void bw_fct_measure_gather(const bw_fct_args *a, bw_index i)
{
    const bw_boundary_row *boundary = bw_boundary_row_of(&a->terms.boundary, i);
    const bw_lane lane = bw_lane_of(&a->layout, i);
    const bw_fct_node own = a->node[i];
    double gains = 0, losses = 0;
    double most = bw_max(boundary ? boundary->most : -HUGE_VAL, bw_max(own.u, own.low));
    double least = bw_min(boundary ? boundary->least : HUGE_VAL, bw_min(own.u, own.low));
    for (bw_index e = lane.first; e < lane.end; e += lane.stride) {
        const bw_fct_node other = a->node[bw_column(&a->layout, &lane, e)];
        const double entry = a->centred[e], h = bw_fct_half_flux(a, e, entry), k = entry - h;
        const double flux = a->edge_mass[e] * (own.rate - other.rate) +
                            bw_max(fabs(h) + k, 0) * (own.u - other.u) - h * (own.lead + other.lead) +
                            k * (own.lead - other.lead);
        a->flux[e] = flux;
        gains += bw_max(flux, 0);
        losses -= bw_min(flux, 0);
        most = bw_max(most, bw_max(other.u, other.low));
        least = bw_min(least, bw_min(other.u, other.low));
    }
    const bw_fct_room room = {bw_fct_share(most - own.low, a->scale[i] * gains),
                              bw_fct_share(own.low - least, a->scale[i] * losses)};
    a->room[i] = room;
}

BW_ROW void bw_fct_measure_boundary(const bw_fct_args *a, bw_index b)
{
    const bw_boundary_row *row = &a->terms.boundary.row[b];
    if (row->held_by >= 0)
        a->room[row->row].up = a->room[row->row].down = 1;
}

BW_ROW void bw_fct_measure_row(const bw_fct_args *a, bw_index i)
{
    bw_fct_measure_gather(a, i);
    if (a->terms.boundary.of_row[i] >= 0)
        bw_fct_measure_boundary(a, a->terms.boundary.of_row[i]);
}

/* ---- Sweep 5: the limited fluxes, and the budget ---- */

BW_ROW double bw_fct_limit_gather(const bw_fct_args *a, bw_index i)
{
    const bw_lane lane = bw_lane_of(&a->layout, i);
    const bw_fct_room own = a->room[i];
    double sum = 0;
    for (bw_index e = lane.first; e < lane.end; e += lane.stride) {
        const bw_fct_room other = a->room[bw_column(&a->layout, &lane, e)];
        const double flux = a->flux[e];
        sum += flux * (flux > 0 ? bw_min(own.up, other.down) : bw_min(own.down, other.up));
    }
    return a->low[i] + a->scale[i] * sum;
}

BW_ROW void bw_fct_limit_boundary(const bw_fct_args *a, bw_index b)
{
    const bw_boundary_row *row = &a->terms.boundary.row[b];
    const bw_index i = row->row;
    const double dt = a->terms.clock->dt;
    const double held_gain =
        row->held_by >= 0 ? (a->excess[b] - (a->u[i] - row->value)) * dt / a->scale[i] : 0;
    if (row->held_by >= 0)
        a->u[i] = row->value;
    bw_tally_boundary(&a->terms.boundary, row, dt, 0.5 * (a->node[i].u + a->u[i]), held_gain);
}

BW_ROW void bw_fct_limit_volume(const bw_fct_args *a, bw_index i)
{
    bw_tally_volume(&a->terms.volume, i, a->terms.clock->dt, 0.5 * (a->node[i].u + a->u[i]));
}

BW_ROW void bw_fct_limit_row(const bw_fct_args *a, bw_index i)
{
    a->u[i] = bw_fct_limit_gather(a, i);
    if (a->terms.boundary.of_row[i] >= 0)
        bw_fct_limit_boundary(a, a->terms.boundary.of_row[i]);
    if (bw_has_volume_terms(&a->terms.volume))
        bw_fct_limit_volume(a, i);
}
