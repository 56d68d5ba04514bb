/* The explicit step of flux-corrected transport, in five sweeps. docs/schemes.md derives it.
 *
 * The step is a bounded first-order result, `low`, plus as much of the antidiffusive fluxes as keeps each row
 * within the range of its neighbours. Sweeps 1 to 3 find the rates that make those fluxes accurate, sweep 4
 * finds the fluxes and the room for them, and sweep 5 adds them.
 *
 * With h = beta_ij / 2, the centred operator has the entries -(h + k_ij). The low-order one adds the least
 * diffusion, d = max(0, |h| + k_ij), that leaves no entry negative. A row's other losses, at the rate rho
 * u_i, are taken by the trapezoidal rule, which divides the whole update by 1 + dt rho / 2m and needs no
 * limiter. */
#pragma once

#include "kernels/sweeps/fringe.h"

/* The record that the fourth sweep needs of each neighbour. */
enum {
    BW_FCT_U,
    BW_FCT_LEAD, /* from u to the middle of the step */
    BW_FCT_RATE, /* du/dt, for the consistent mass */
    BW_FCT_LOW,
    BW_FCT_NODE
};
/* The record of Zalesak's factors: how much of its gains, and of its losses, a row can take. */
enum { BW_FCT_UP, BW_FCT_DOWN, BW_FCT_ROOM };

typedef struct BW_BY_NAME {
    bw_terms terms;
    double *centred;         /* h + k_ij. Without diffusion it is NULL, and beta serves */
    const double *edge_mass; /* m_ij */
    double *scale;           /* dt / (m + dt rho / 2) */
    double *rate_scale;      /* the same; but dt / m on the boundary, where dt rho / m is not small */
    double *drain;           /* rho plus the net outflow */
    double *u, *low, *lead;
    double *change;      /* dt times the centred du/dt, with lumped masses */
    double *ahead;       /* the same with the consistent mass, and later in time */
    double *node, *room; /* the records above */
    double *flux;        /* the antidiffusive flux into the row, for each entry */
    double *excess;      /* for each boundary row: its Dirichlet value less its own low-order result */
    double *inverse_dt;  /* 1 / each row's largest step */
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

/* The low-order entry, d - h - k_ij, from beta_ij and h + k_ij. */
BW_LANES bw_lanes bw_fct_low_entry(bw_lanes beta, bw_lanes centred)
{
    return bw_greater(-centred, bw_greater(-beta, bw_all(0)));
}

/* h + k_ij is bw_fct_centred_factor times an entry of this array. */
BW_LANES const double *bw_fct_centred(const bw_fct_args *a)
{
    return a->centred ? a->centred : a->terms.beta;
}

BW_LANES double bw_fct_centred_factor(const bw_fct_args *a)
{
    return a->centred ? 1 : 0.5;
}

/* ---- Before a step, if the flow, the losses or dt have changed ---- */

BW_LANES void bw_fct_coefficients_rows(const bw_fct_args *a, bw_rows r, bool diffusive)
{
    const bw_terms *t = &a->terms;
    const bw_lanes zero = bw_all(0), mass = bw_read(t->storage + r.row);
    bw_lanes net = zero, leaving = zero;
    BW_EACH_ENTRY (e, r) {
        const bw_lanes beta = bw_entries(t->beta, e), h = 0.5 * beta,
                       k = diffusive ? bw_entries(t->stiffness, e) : zero;
        if (diffusive)
            bw_store_entries(a->centred, e, h + k);
        net += beta;
        leaving += bw_fct_low_entry(-beta, k - h);
    }
    const double dt = t->clock->dt;
    const bw_lanes loss = bw_nodal_loss(t, r, net), scale = dt / (mass + 0.5 * (dt * loss));
    bw_store(a->scale + r.row, scale);
    bw_store(a->rate_scale + r.row, scale);
    bw_store(a->drain + r.row, net + loss);

    const bw_lanes own = loss - bw_dilution(t, r),
                   least_mass = mass - 0.5 * (dt * bw_magnitude(bw_own_or_zero(t->storage_growth, r)));
    const bw_lanes limiting =
        bw_if_above(BW_AT_BOUNDARY(t, r, held, 0), 0, bw_greater(-own, zero), leaving + bw_magnitude(own));
    bw_guard_step(t->clock, a->inverse_dt, r, limiting / least_mass);
}

BW_SWEEP void bw_fct_coefficients_sweep(const bw_fct_args *a, bw_range range)
{
    if (a->centred) {
        BW_LOCAL_STAGE(r, a->terms.layout, range, bw_fct_coefficients_rows(a, r, true))
    } else {
        BW_LOCAL_STAGE(r, a->terms.layout, range, bw_fct_coefficients_rows(a, r, false))
    }
    BW_BOUNDARY_STAGE(b, a->terms.boundary, range,
                      a->rate_scale[b->row] = a->terms.clock->dt / a->terms.storage[b->row])
}

/* ---- Sweep 1: the centred rate, and the low-order step, whose terms are all non-negative ---- */

BW_LANES void bw_fct_predict_rows(const bw_fct_args *a, bw_rows r, bool diffusive)
{
    const bw_terms *t = &a->terms;
    const bw_lanes zero = bw_all(0), u = bw_read(a->u + r.row), scale = bw_read(a->scale + r.row),
                   drain = bw_read(a->drain + r.row);
    bw_lanes centred = zero, gained = zero, weight = drain;
    bw_prefetch_neighbours(&t->layout, r, a->u, 1);
    BW_EACH_ENTRY (e, r) {
        const bw_lanes other = bw_neighbours(&t->layout, r, e, a->u), beta = bw_entries(t->beta, e);
        const bw_lanes entry = diffusive ? bw_entries(a->centred, e) : beta;
        const bw_lanes low_entry = diffusive ? bw_fct_low_entry(beta, entry) : bw_greater(-beta, zero);
        centred += entry * (u - other);
        gained += low_entry * other;
        weight += low_entry;
    }
    /* At the bound on the step, rounding may take `keep` just below 0. Only Dirichlet rows go lower. */
    const bw_lanes keep = 1 - scale * weight;
    bw_store(a->low + r.row, bw_if_above(keep, -1e-9, bw_greater(keep, zero), keep) * u + scale * gained);
    bw_store(a->change + r.row, scale * ((diffusive ? centred : 0.5 * centred) - drain * u));
}

BW_LANES void bw_fct_predict_source(const bw_fct_args *a, bw_rows r)
{
    const bw_lanes added = bw_read(a->scale + r.row) * bw_read(a->terms.storage + r.row) *
                           bw_read(a->terms.volume.source + r.row);
    bw_add_to(a->low, r, added);
    bw_add_to(a->change, r, added);
}

BW_ROW void bw_fct_predict_boundary(const bw_fct_args *a, const bw_boundary_row *b)
{
    const bw_index i = b->row;
    const double added = a->scale[i] * b->supply, low = a->low[i] + added;
    a->excess[b - a->terms.boundary.row] = b->value - low;
    a->low[i] = b->held_by >= 0 ? b->value : low;
    /* Dirichlet rows follow the parabola through their values at the step's start, middle and end. */
    a->change[i] = b->held_by >= 0 ? 4 * (b->earlier_value - a->u[i]) - (bw_leaning_value(b) - a->u[i])
                                   : (a->change[i] + added) * (a->rate_scale[i] / a->scale[i]);
}

/* Finds what is unresolved. A free row also keeps a thin layer out of its rate. */
BW_ROW void bw_fct_predict_fringe(const bw_fct_args *a, const bw_fringe_row *f)
{
    const bw_terms *t = &a->terms;
    const bw_index i = f->row;
    if (!bw_is_free(f)) {
        bw_layer_at(&t->fringe, i)[BW_LAYER_UNRESOLVED] = bw_judge_inlet(t, f, a->u);
        return;
    }
    const bw_trend trend = bw_trend_at(&t->fringe, f, a->u);
    const bw_response response = {a->change[i], 1 / (t->clock->dt * a->inverse_dt[i] + 1e-30)};
    const bw_side_gains gains = bw_judge_side(t, f, a->u, &trend, response);
    bw_publish_side(&t->fringe, f, &gains);
    a->change[i] += a->rate_scale[i] * gains.unresolved * (gains.wanted - gains.centred);
}

BW_SWEEP void bw_fct_predict_sweep(const bw_fct_args *a, bw_range range)
{
    if (a->centred) {
        BW_STAGE(r, a->terms.layout, range, bw_fct_predict_rows(a, r, true))
    } else {
        BW_STAGE(r, a->terms.layout, range, bw_fct_predict_rows(a, r, false))
    }
    if (a->terms.volume.source)
        BW_LOCAL_STAGE(r, a->terms.layout, range, bw_fct_predict_source(a, r))
    BW_BOUNDARY_STAGE(b, a->terms.boundary, range, bw_fct_predict_boundary(a, b))
    BW_FRINGE_STAGE(f, a->terms.fringe, range, bw_fct_predict_fringe(a, f))
}

/* ---- Sweep 2: the consistent mass, and the next term of Taylor's series ---- */

/* From the first two terms of the series. These are macros because they serve both lanes and doubles. */
#define BW_FCT_LEAD_OF(first, second) (0.5 * (first) + (1.0 / 6) * (second))
#define BW_FCT_AHEAD_OF(first, second) ((first) + BW_FCT_AHEAD * (second))

BW_LANES void bw_fct_correct_rows(const bw_fct_args *a, bw_rows r, double per_time)
{
    const bw_terms *t = &a->terms;
    const bw_lanes change = bw_read(a->change + r.row), scale = bw_read(a->rate_scale + r.row);
    bw_lanes centred = bw_all(0), massed = bw_all(0);
    bw_prefetch_neighbours(&t->layout, r, a->change, 1);
    BW_EACH_ENTRY (e, r) {
        const bw_lanes fall = change - bw_neighbours(&t->layout, r, e, a->change);
        centred += bw_entries(bw_fct_centred(a), e) * fall;
        massed += bw_entries(a->edge_mass, e) * fall;
    }
    const bw_lanes first = change + scale * per_time * massed,
                   second = scale * (bw_fct_centred_factor(a) * centred - bw_read(a->drain + r.row) * change);
    bw_store(a->lead + r.row, BW_FCT_LEAD_OF(first, second));
    bw_store(a->ahead + r.row, BW_FCT_AHEAD_OF(first, second));
}

/* A Dirichlet row takes both terms from its parabola. */
BW_ROW void bw_fct_correct_boundary(const bw_fct_args *a, const bw_boundary_row *b)
{
    const bw_index i = b->row;
    if (b->held_by < 0)
        return;
    const double first = a->change[i], second = 2 * (bw_leaning_value(b) - a->u[i] - first);
    a->lead[i] = BW_FCT_LEAD_OF(first, second);
    a->ahead[i] = BW_FCT_AHEAD_OF(first, second);
}

BW_SWEEP void bw_fct_correct_sweep(const bw_fct_args *a, bw_range range)
{
    const double per_time = 1 / a->terms.clock->dt;
    BW_STAGE(r, a->terms.layout, range, bw_fct_correct_rows(a, r, per_time))
    BW_BOUNDARY_STAGE(b, a->terms.boundary, range, bw_fct_correct_boundary(a, b))
}

/* ---- Sweep 3: the rate in the middle of the step ---- */

BW_LANES void bw_fct_rate_rows(const bw_fct_args *a, bw_rows r, double per_time)
{
    const bw_terms *t = &a->terms;
    const bw_lanes ahead = bw_read(a->ahead + r.row);
    bw_lanes centred = bw_all(0);
    bw_prefetch_neighbours(&t->layout, r, a->ahead, 1);
    BW_EACH_ENTRY (e, r)
        centred += bw_entries(bw_fct_centred(a), e) * (ahead - bw_neighbours(&t->layout, r, e, a->ahead));
    const bw_lanes second = 0.5 * bw_read(a->rate_scale + r.row) *
                            (bw_fct_centred_factor(a) * centred - bw_read(a->drain + r.row) * ahead);
    const bw_lanes node[BW_FCT_NODE] = {bw_read(a->u + r.row), bw_read(a->lead + r.row),
                                        (bw_read(a->change + r.row) + second) * per_time,
                                        bw_read(a->low + r.row)};
    bw_store_records(a->node + r.row * BW_FCT_NODE, BW_FCT_NODE, node);
}

BW_ROW void bw_fct_rate_boundary(const bw_fct_args *a, const bw_boundary_row *b)
{
    if (b->held_by >= 0)
        a->node[(ptrdiff_t)b->row * BW_FCT_NODE + BW_FCT_RATE] =
            (bw_leaning_value(b) - a->u[b->row]) / a->terms.clock->dt;
}

/* Sources and reactions are taken at the nodes, so their part of the rate needs no consistent mass. */
BW_LANES void bw_fct_rate_volume(const bw_fct_args *a, bw_rows r)
{
    const bw_volume *v = &a->terms.volume;
    bw_lanes node[BW_FCT_NODE];
    bw_load_records(a->node + r.row * BW_FCT_NODE, BW_FCT_NODE, node);
    node[BW_FCT_RATE] -=
        bw_own_or_zero(v->source, r) - bw_own_or_zero(v->reaction, r) * (node[BW_FCT_U] + node[BW_FCT_LEAD]);
    bw_store_records(a->node + r.row * BW_FCT_NODE, BW_FCT_NODE, node);
}

BW_SWEEP void bw_fct_rate_sweep(const bw_fct_args *a, bw_range range)
{
    const double per_time = 1 / a->terms.clock->dt;
    BW_STAGE(r, a->terms.layout, range, bw_fct_rate_rows(a, r, per_time))
    BW_BOUNDARY_STAGE(b, a->terms.boundary, range, bw_fct_rate_boundary(a, b))
    if (a->terms.volume.source || a->terms.volume.reaction)
        BW_LOCAL_STAGE(r, a->terms.layout, range, bw_fct_rate_volume(a, r))
}

/* ---- Sweep 4: the antidiffusive fluxes, and the room for them within the local bounds ---- */

BW_LANES bw_lanes bw_fct_share(bw_lanes room, bw_lanes demand)
{
    const bw_lanes usable = bw_greater(BW_FCT_USABLE * room - BW_FCT_TINY, bw_all(0));
    return bw_lesser(bw_quotient(usable, demand + BW_FCT_TINY), bw_all(1));
}

/* Each term changes its sign when i and j are swapped, so what one row gains the other loses. */
BW_LANES bw_lanes bw_fct_flux(const bw_fct_args *a, ptrdiff_t e, const bw_lanes *own, const bw_lanes *other,
                              bool diffusive)
{
    const bw_lanes h = 0.5 * bw_entries(a->terms.beta, e),
                   k = diffusive ? bw_entries(a->centred, e) - h : bw_all(0);
    const bw_lanes d = diffusive ? bw_greater(bw_magnitude(h) + k, bw_all(0)) : bw_magnitude(h);
    const bw_lanes flux = bw_entries(a->edge_mass, e) * (own[BW_FCT_RATE] - other[BW_FCT_RATE]) +
                          d * (own[BW_FCT_U] - other[BW_FCT_U]) - h * (own[BW_FCT_LEAD] + other[BW_FCT_LEAD]);
    return diffusive ? flux + k * (own[BW_FCT_LEAD] - other[BW_FCT_LEAD]) : flux;
}

/* What flows in is a neighbour too: without it an inlet would be an extremum, and be clipped. */
BW_LANES void bw_fct_measure_rows(const bw_fct_args *a, bw_rows r, bool diffusive)
{
    const bw_terms *t = &a->terms;
    bw_lanes most = BW_AT_BOUNDARY(t, r, most, -HUGE_VAL), least = BW_AT_BOUNDARY(t, r, least, HUGE_VAL);
    bw_lanes own[BW_FCT_NODE], other[BW_FCT_NODE], gains = bw_all(0), losses = bw_all(0);
    bw_read_records(a->node, r, BW_FCT_NODE, own);
    const bw_lanes low = own[BW_FCT_LOW];
    most = bw_greater(most, bw_greater(own[BW_FCT_U], low));
    least = bw_lesser(least, bw_lesser(own[BW_FCT_U], low));
    bw_prefetch_neighbours(&t->layout, r, a->node, BW_FCT_NODE);
    BW_EACH_ENTRY (e, r) {
        bw_neighbours_records(&t->layout, r, e, a->node, BW_FCT_NODE, other);
        const bw_lanes flux = bw_fct_flux(a, e, own, other, diffusive);
        bw_store_entries(a->flux, e, flux);
        gains += bw_greater(flux, bw_all(0));
        losses -= bw_lesser(flux, bw_all(0));
        most = bw_greater(most, bw_greater(other[BW_FCT_U], other[BW_FCT_LOW]));
        least = bw_lesser(least, bw_lesser(other[BW_FCT_U], other[BW_FCT_LOW]));
    }
    const bw_lanes scale = bw_read(a->scale + r.row);
    const bw_lanes room[BW_FCT_ROOM] = {bw_fct_share(most - low, scale * gains),
                                        bw_fct_share(low - least, scale * losses)};
    bw_store_records(a->room + r.row * BW_FCT_ROOM, BW_FCT_ROOM, room);
}

/* The flux into a link's free end. In place of what it gives up, the low-order flux takes the boundary's
 * value in the middle of the step, so that a pulse brings its whole mass and no more. */
BW_ROW double bw_fct_link_flux(const bw_fct_args *a, const bw_fringe_row *f, const bw_link *link, double flux)
{
    const bw_terms *t = &a->terms;
    const bw_link_terms l = bw_terms_of_link(t, f, link);
    const bw_index i = bw_free_end(f, link), j = bw_held_end(f, link);
    const double *layer = bw_layer_at(&t->fringe, i), *node = a->node + (ptrdiff_t)i * BW_FCT_NODE,
                 g = a->node[(ptrdiff_t)j * BW_FCT_NODE + BW_FCT_U];
    const double at_inlet = l.inlet * bw_layer_at(&t->fringe, j)[BW_LAYER_UNRESOLVED],
                 at_side = (1 - l.inlet) * layer[BW_LAYER_UNRESOLVED], given_up = at_inlet + at_side;
    return (1 - given_up) * flux + given_up * l.obtuse * (node[BW_FCT_U] - g) +
           (at_inlet * l.low - at_side * l.stiffness) * (t->boundary.row[link->held].earlier_value - g) +
           l.side_weight * layer[BW_LAYER_FLUX] - at_side * l.beta * node[BW_FCT_LEAD];
}

/* Zalesak's factors for a row whose fluxes have changed. Its range takes in `least` and `most` too. */
BW_ROW void bw_fct_measure_again(const bw_fct_args *a, bw_index i, double least, double most)
{
    const bw_boundary_row *boundary = bw_boundary_row_of(&a->terms.boundary, i);
    const bw_rows row = bw_row_at(&a->terms.layout, i);
    const double low = a->low[i], u = a->node[(ptrdiff_t)i * BW_FCT_NODE + BW_FCT_U];
    double gains = 0, losses = 0;
    most = bw_max(bw_max(most, boundary ? boundary->most : most), bw_max(u, low));
    least = bw_min(bw_min(least, boundary ? boundary->least : least), bw_min(u, low));
    BW_EACH_ENTRY (e, row) {
        const double *other = a->node + (ptrdiff_t)bw_column(&a->terms.layout, row, e) * BW_FCT_NODE;
        gains += bw_max(a->flux[e], 0);
        losses -= bw_min(a->flux[e], 0);
        most = bw_max(most, bw_max(other[BW_FCT_U], other[BW_FCT_LOW]));
        least = bw_min(least, bw_min(other[BW_FCT_U], other[BW_FCT_LOW]));
    }
    double *room = a->room + (ptrdiff_t)i * BW_FCT_ROOM;
    room[BW_FCT_UP] = bw_first_lane(bw_fct_share(bw_all(most - low), bw_all(a->scale[i] * gains)));
    room[BW_FCT_DOWN] = bw_first_lane(bw_fct_share(bw_all(low - least), bw_all(a->scale[i] * losses)));
}

BW_ROW void bw_fct_measure_fringe(const bw_fct_args *a, const bw_fringe_row *f)
{
    const double sign = bw_is_free(f) ? 1 : -1;
    double least = HUGE_VAL, most = -HUGE_VAL;
    BW_EACH_LINK (link, a->terms.fringe, f) {
        if (bw_layer_at(&a->terms.fringe, f->row)[BW_LAYER_UNRESOLVED] == 0 &&
            bw_layer_at(&a->terms.fringe, link->other)[BW_LAYER_UNRESOLVED] == 0)
            continue;
        a->flux[link->entry] = sign * bw_fct_link_flux(a, f, link, sign * a->flux[link->entry]);
        least = bw_min(least, a->terms.boundary.row[link->held].earlier_value);
        most = bw_max(most, a->terms.boundary.row[link->held].earlier_value);
    }
    if (bw_is_free(f) && least <= most)
        bw_fct_measure_again(a, f->row, least, most);
}

/* A Dirichlet row takes any flux. */
BW_ROW void bw_fct_measure_boundary(const bw_fct_args *a, const bw_boundary_row *b)
{
    double *room = a->room + (ptrdiff_t)b->row * BW_FCT_ROOM;
    if (b->held_by >= 0)
        room[BW_FCT_UP] = room[BW_FCT_DOWN] = 1;
}

BW_SWEEP void bw_fct_measure_sweep(const bw_fct_args *a, bw_range range)
{
    if (a->centred) {
        BW_STAGE(r, a->terms.layout, range, bw_fct_measure_rows(a, r, true))
    } else {
        BW_STAGE(r, a->terms.layout, range, bw_fct_measure_rows(a, r, false))
    }
    BW_FRINGE_STAGE(f, a->terms.fringe, range, bw_fct_measure_fringe(a, f))
    BW_BOUNDARY_STAGE(b, a->terms.boundary, range, bw_fct_measure_boundary(a, b))
}

/* ---- Sweep 5: the limited fluxes, and the budget ---- */

/* Gives a Dirichlet row its value, and books the mass that this takes. */
BW_ROW void bw_fct_limit_boundary(const bw_fct_args *a, const bw_boundary_row *b)
{
    const bw_index i = b->row;
    const double dt = a->terms.clock->dt, before = a->node[(ptrdiff_t)i * BW_FCT_NODE + BW_FCT_U];
    double held_gain = 0;
    if (b->held_by >= 0) {
        held_gain = (a->excess[b - a->terms.boundary.row] - (a->u[i] - b->value)) * dt / a->scale[i];
        a->u[i] = b->value;
    }
    bw_tally_boundary(&a->terms.boundary, b, dt, 0.5 * (before + a->u[i]), held_gain);
}

BW_LANES void bw_fct_limit_rows(const bw_fct_args *a, bw_rows r)
{
    const bw_terms *t = &a->terms;
    bw_lanes own[BW_FCT_ROOM], other[BW_FCT_ROOM], sum = bw_all(0);
    bw_read_records(a->room, r, BW_FCT_ROOM, own);
    bw_prefetch_neighbours(&t->layout, r, a->room, BW_FCT_ROOM);
    BW_EACH_ENTRY (e, r) {
        bw_neighbours_records(&t->layout, r, e, a->room, BW_FCT_ROOM, other);
        const bw_lanes flux = bw_entries(a->flux, e);
        sum += flux * bw_if_above(flux, 0, bw_lesser(own[BW_FCT_UP], other[BW_FCT_DOWN]),
                                  bw_lesser(own[BW_FCT_DOWN], other[BW_FCT_UP]));
    }
    bw_store(a->u + r.row, bw_read(a->low + r.row) + bw_read(a->scale + r.row) * sum);
}

BW_LANES void bw_fct_limit_volume(const bw_fct_args *a, bw_rows r)
{
    bw_lanes node[BW_FCT_NODE];
    bw_read_records(a->node, r, BW_FCT_NODE, node);
    bw_tally_volume(&a->terms, r, a->terms.clock->dt, 0.5 * (node[BW_FCT_U] + bw_load(a->u + r.row)));
}

BW_SWEEP void bw_fct_limit_sweep(const bw_fct_args *a, bw_range range)
{
    BW_STAGE(r, a->terms.layout, range, bw_fct_limit_rows(a, r))
    BW_BOUNDARY_STAGE(b, a->terms.boundary, range, bw_fct_limit_boundary(a, b))
    if (bw_has_volume_terms(&a->terms.volume))
        BW_LOCAL_STAGE(r, a->terms.layout, range, bw_fct_limit_volume(a, r))
}
