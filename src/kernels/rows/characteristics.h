/* Pironneau and Tabata (9): m_i (1/dt + r+) u_i' + sum_j k_ij u_j' = m_i ((1/dt + r-) u(X_i) + f_i). */
#pragma once

#include "kernels/rows/terms.h"
#include "kernels/rows/walk.h"

typedef struct BW_BY_NAME {
    bw_connectivity connectivity;
    bw_terrain terrain;
    const double *velocity; /* at the vertices */
    bw_clock *clock;
    int order;
    bw_spot *foot;
    const int *layer; /* in a piece of a mesh, values beyond layer `halo` are not kept; else NULL */
    int halo;
    double *outreach; /* 1 for a foot beyond them */
    double *blur;     /* 1 less the sum of the foot's squared weights, so 0 on a vertex; may be NULL */
    double *traced;   /* the step for which each foot was found, or 0; NULL if the flow changes in time */
} bw_feet_args;

BW_ROW bool bw_outreaches(const bw_feet_args *a, const bw_spot *spot)
{
    bool beyond = spot->left_by == BW_ACROSS_CUT;
    for (int k = 0; a->layer && k < a->connectivity.cells.corners; k++)
        beyond |= a->layer[bw_cell_vertices(a->connectivity.cells, spot->cell)[k]] > a->halo;
    return beyond;
}

/* From vertex i to its foot. Sets *beyond if the velocity that this takes is not kept on this rank. */
BW_ROW bw_vec bw_way_back(const bw_feet_args *a, bw_index i, bool *beyond)
{
    const bw_cells cells = a->connectivity.cells;
    bw_vec b = bw_vec_at(a->velocity, i);
    if (a->order == 2) {
        const bw_spot middle = bw_walk(&a->connectivity, &a->terrain, i, bw_times(-a->clock->dt / 2, b));
        *beyond |= bw_outreaches(a, &middle);
        b = bw_vec_of(0, 0, 0);
        BW_EACH_CORNER (k, cells.corners)
            b = bw_plus(b, bw_times(middle.weight[k],
                                    bw_vec_at(a->velocity, bw_cell_vertices(cells, middle.cell)[k])));
    }
    return bw_times(-a->clock->dt, b);
}

BW_ROW void bw_trace_foot(const bw_feet_args *a, bw_index i)
{
    bool beyond = false;
    a->foot[i] = bw_walk(&a->connectivity, &a->terrain, i, bw_way_back(a, i, &beyond));
    beyond |= bw_outreaches(a, &a->foot[i]);
    const double *w = a->foot[i].weight;
    if (a->blur)
        a->blur[i] = 1 - (w[0] * w[0] + w[1] * w[1] + w[2] * w[2] + w[3] * w[3]);
    if (a->traced)
        a->traced[i] = a->clock->dt;
    a->outreach[i] = beyond;
}

BW_ROW void bw_feet_row(const bw_feet_args *a, bw_index i)
{
    if (!a->traced || a->traced[i] == 0 || a->traced[i] != a->clock->dt)
        bw_trace_foot(a, i);
    if (a->outreach[i] > 0)
        bw_halt(a->clock);
}

/* In the mean over the step a row changes at the rate gain + growth u(X) - loss u', apart from diffusion. */
typedef struct {
    double gain, growth, loss;
} bw_rates;

typedef struct BW_BY_NAME {
    bw_terms terms;
    bw_cells cells;
    bw_faces faces; /* `value` is at the start of the step, but a point's rate is taken with the other data */
    bool centred;   /* those are from the middle of the step, and not from its end */
    bw_index first_point_face;
    const bw_index *facet_corner, *face_start, *face;
    const bw_inlet *inlet;
    const bw_spot *foot;
    const bw_rates *rates; /* from kernels/rows/path_rates.h; NULL if source and reaction are uniform, and all
                              that acts */
    const double *u;
    double *diagonal; /* of the system without its stiffness, but for Dirichlet rows; NULL if it has none */
    double *carried;  /* its solution without stiffness; the Dirichlet value at Dirichlet rows */
} bw_carry_args;

/* The share of the boundary's value in what a path starts with. */
BW_ROW double bw_share_entered(const bw_carry_args *a, const bw_spot *foot)
{
    return foot->left_by < 0 && foot->left_by != BW_ACROSS_CUT ? a->inlet[-1 - foot->left_by].by_path : 0;
}

/* The fraction of the step for which the source and the reaction act on a path. */
BW_ROW double bw_time_inside(const bw_carry_args *a, const bw_spot *foot)
{
    const double entered = bw_share_entered(a, foot);
    return (1 - entered) + entered * foot->reached;
}

BW_ROW double bw_interpolate_at(const bw_carry_args *a, const bw_spot *foot)
{
    const bw_index *vertex = bw_cell_vertices(a->cells, foot->cell);
    double value = 0;
    for (int k = 0; k < a->cells.corners; k++)
        value += foot->weight[k] * a->u[vertex[k]];
    return value;
}

/* A path that came in through the boundary takes the boundary's value at the time when it crossed. */
BW_ROW double bw_value_at_foot(const bw_carry_args *a, const bw_spot *foot)
{
    const int d = a->cells.corners - 1;
    const double entered = bw_share_entered(a, foot), inner = bw_interpolate_at(a, foot);
    if (entered == 0)
        return inner;
    const bw_index facet = -1 - foot->left_by;
    double outer = 0;
    for (int k = 0; k < d; k++) {
        const bw_index face = facet * d + k;
        outer += foot->weight[k + (k >= a->facet_corner[facet] % (d + 1))] *
                 (foot->reached * a->faces.value[face] + (1 - foot->reached) * a->faces.end_value[face]);
    }
    return (1 - entered) * inner + entered * outer;
}

/* What a flux or an exchange adds by diffusion; the feet take care of the flow. */
BW_ROW bw_portion bw_diffusive_terms(const bw_carry_args *a, bw_index face)
{
    const bw_faces *faces = &a->faces;
    bw_portion terms = {0, 0, 0};
    const double lateness = face >= a->first_point_face ? 0 : a->centred ? 0.5 : 1;
    if (faces->kind[face] == BW_FLUX || faces->kind[face] == BW_EXCHANGE)
        terms.supply = (1 - lateness) * bw_face_terms(faces, face, faces->value).supply +
                       lateness * bw_face_terms(faces, face, faces->end_value).supply;
    if (faces->kind[face] == BW_EXCHANGE)
        terms.uptake = faces->measure[face] * faces->exchange[face];
    return terms;
}

/* The first two are for each unit of storage, and the source includes the rates at points. The others are
 * sums over the faces on the boundary. */
typedef struct {
    double source, reaction;
    double supply, uptake, area;
} bw_row_data;

/* A row's faces are face[k], from k = face_start[first_portion] up to this. */
BW_ROW bw_index bw_end_of_faces(const bw_carry_args *a, const bw_boundary_row *row)
{
    return a->face_start[row->first_portion + row->portion_count];
}

BW_ROW bw_row_data bw_data_of_row(const bw_carry_args *a, bw_index i)
{
    const bw_volume *v = &a->terms.volume;
    const bw_boundary_row *boundary = bw_boundary_row_of(&a->terms.boundary, i);
    bw_row_data data = {v->source ? v->source[i] : 0, v->reaction ? v->reaction[i] : 0, 0, 0, 0};
    if (!boundary)
        return data;
    for (bw_index k = a->face_start[boundary->first_portion]; k < bw_end_of_faces(a, boundary); k++) {
        const bw_index face = a->face[k];
        const bw_portion terms = bw_diffusive_terms(a, face);
        if (face >= a->first_point_face) {
            data.source += terms.supply / a->terms.storage[i];
            continue;
        }
        data.supply += terms.supply;
        data.uptake += terms.uptake;
        data.area += a->faces.measure[face];
    }
    return data;
}

BW_ROW bw_rates bw_rates_of_row(const bw_carry_args *a, bw_index i)
{
    if (a->rates)
        return a->rates[i];
    const bw_volume *v = &a->terms.volume;
    const double inside = bw_time_inside(a, &a->foot[i]),
                 reaction = v->reaction ? inside * v->reaction[i] : 0;
    const bw_rates rates = {v->source ? inside * v->source[i] : 0, bw_max(-reaction, 0), bw_max(reaction, 0)};
    return rates;
}

/* Adds the inflow that the paths do not bring (kernels/rows/inlets.h). */
BW_ROW void bw_add_inlets(const bw_carry_args *a, const bw_boundary_row *boundary, bw_rates *rates)
{
    for (bw_index k = a->face_start[boundary->first_portion]; k < bw_end_of_faces(a, boundary); k++) {
        const bw_index face = a->face[k];
        if (a->faces.kind[face] != BW_INFLOW)
            continue;
        const bw_inlet inlet = a->inlet[face / (a->cells.corners - 1)];
        const double renewal =
            (1 - inlet.by_path) * inlet.speed * a->faces.measure[face] / a->terms.storage[boundary->row];
        rates->gain += renewal * a->faces.end_value[face];
        rates->loss += renewal;
    }
}

BW_ROW void bw_carry_row(const bw_carry_args *a, bw_index i)
{
    const bw_terms *t = &a->terms;
    const bw_boundary_row *boundary = bw_boundary_row_of(&t->boundary, i);
    const bw_spot *foot = &a->foot[i];
    if (!boundary && foot->left_by == 0 && !a->diagonal && !a->rates && !bw_has_volume_terms(&t->volume)) {
        a->carried[i] = bw_interpolate_at(a, foot);
        return;
    }
    if (boundary && boundary->held_by >= 0) {
        a->carried[i] = boundary->value;
        return;
    }
    const double value = bw_value_at_foot(a, foot), dt = t->clock->dt;
    bw_rates rates = bw_rates_of_row(a, i);
    if (boundary)
        bw_add_inlets(a, boundary, &rates);
    const double divisor = 1 + dt * rates.loss;
    if (a->diagonal)
        a->diagonal[i] = divisor * t->storage[i] / dt;
    a->carried[i] = (value + dt * (rates.growth * value + rates.gain)) / divisor;
}

/* The scheme has no fluxes of its own, so its tallies are estimates, and the budget shows a true defect. */
typedef struct BW_BY_NAME {
    bw_carry_args carry;
    const double *next;
} bw_estimate_boundary_args;
typedef bw_estimate_boundary_args bw_estimate_volume_args;

/* What the reaction takes from each unit of storage in unit time. */
BW_ROW double bw_reacted(const bw_estimate_volume_args *a, bw_index i)
{
    const double *reaction = a->carry.terms.volume.reaction;
    return reaction ? reaction[i] * (reaction[i] < 0 ? a->carry.u[i] : a->next[i]) : 0;
}

BW_ROW void bw_estimate_volume_row(const bw_estimate_volume_args *a, bw_index i)
{
    const bw_terms *t = &a->carry.terms;
    const bw_volume *v = &t->volume;
    if (v->source)
        v->source_gain[i] += t->clock->dt * v->source[i];
    if (v->reaction)
        v->reaction_gain[i] -= t->clock->dt * bw_reacted(a, i);
}

/* What the flow that leaves at a Dirichlet row carries beyond the row's own value, since a layer may lie
 * there. It comes from between the neighbours upstream and the foot, if that is farther. */
BW_ROW double bw_excess_leaving(const bw_carry_args *a, const bw_boundary_row *boundary)
{
    const bw_terms *t = &a->terms;
    const bw_index i = boundary->row;
    const bw_rows row = bw_row_at(&t->layout, i);
    double arriving = 0, excess = 0;
    if (!(boundary->outward > 0))
        return 0;
    BW_EACH_ENTRY (e, row) {
        arriving += bw_max(-t->beta[e], 0);
        excess += bw_max(-t->beta[e], 0) * (a->u[bw_column(&t->layout, row, e)] - a->u[i]);
    }
    if (!(arriving > 0))
        return 0;
    const double far = 0.5 * bw_travel_share(arriving * t->clock->dt / (2 * t->storage[i]), 0);
    return boundary->outward *
           ((1 - far) * excess / arriving + far * (bw_value_at_foot(a, &a->foot[i]) - a->u[i]));
}

/* The rate at which mass must be given to a Dirichlet row. */
BW_ROW double bw_held_rate(const bw_estimate_boundary_args *a, const bw_boundary_row *boundary)
{
    const bw_terms *t = &a->carry.terms;
    const bw_index i = boundary->row;
    const double *next = a->next, change = (next[i] - a->carry.u[i]) / t->clock->dt;
    const bw_row_data data = bw_data_of_row(&a->carry, i);
    const bw_rows row = bw_row_at(&t->layout, i);
    double diffused = 0;
    BW_EACH_ENTRY (e, row)
        diffused += t->stiffness ? t->stiffness[e] * (next[bw_column(&t->layout, row, e)] - next[i]) : 0;
    return t->storage[i] * (change + bw_reacted(a, i) - data.source) + data.uptake * next[i] - data.supply +
           diffused - bw_excess_leaving(&a->carry, boundary);
}

BW_ROW void bw_estimate_boundary_row(const bw_estimate_boundary_args *a, bw_index b)
{
    const bw_carry_args *c = &a->carry;
    const bw_faces *faces = &c->faces;
    const bw_boundary_rows *rows = &c->terms.boundary;
    const bw_boundary_row *boundary = &rows->row[b];
    const double next = a->next[boundary->row], middle = 0.5 * (c->u[boundary->row] + next),
                 held = boundary->held_by >= 0 ? bw_held_rate(a, boundary) : 0;
    for (bw_index t = boundary->first_portion; t < boundary->first_portion + boundary->portion_count; t++) {
        double gain = rows->portion[t].share * held;
        for (bw_index k = c->face_start[t]; k < c->face_start[t + 1]; k++) {
            const bw_index face = c->face[k];
            const bw_portion terms = bw_diffusive_terms(c, face);
            const bool enters =
                faces->kind[face] == BW_INFLOW && c->inlet[face / (c->cells.corners - 1)].speed > 0;
            gain += terms.supply - terms.uptake * next -
                    faces->outward[face] *
                        (enters ? 0.5 * (faces->value[face] + faces->end_value[face]) : middle);
        }
        bw_portion_gain(rows, t, c->terms.clock->dt * gain);
    }
}

typedef struct BW_BY_NAME {
    bw_terms terms;
    double *inverse_dt;
} bw_courant_args;

/* The share of a row's mass that the flow replaces in unit time. */
BW_ROW void bw_courant_row(const bw_courant_args *a, bw_index i)
{
    const bw_rows row = bw_row_at(&a->terms.layout, i);
    double through = 0;
    BW_EACH_ENTRY (e, row)
        through += fabs(a->terms.beta[e]);
    a->inverse_dt[i] = through / (2 * a->terms.storage[i]);
}
