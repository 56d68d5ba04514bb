/* Pironneau and Tabata (9): m_i (1/dt + r+) u_i' + sum_j k_ij u_j' = m_i (u(X_i)/dt + r- u_i + f_i). */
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
} bw_feet_args;

BW_ROW bool bw_outreaches(const bw_feet_args *a, const bw_spot *spot)
{
    bool beyond = spot->left_by == BW_ACROSS_CUT;
    for (int k = 0; a->layer && k < a->connectivity.cells.corners; k++)
        beyond |= a->layer[bw_cell_vertices(a->connectivity.cells, spot->cell)[k]] > a->halo;
    return beyond;
}

BW_ROW void bw_feet_row(const bw_feet_args *a, bw_index i)
{
    const bw_cells cells = a->connectivity.cells;
    bw_vec b = bw_vec_at(a->velocity, i);
    bool beyond = false;
    for (int stage = a->order; stage >= 1; stage--) {
        const bw_spot spot = bw_walk(&a->connectivity, &a->terrain, i, bw_times(-a->clock->dt / stage, b));
        beyond |= bw_outreaches(a, &spot);
        a->foot[i] = spot;
        b = bw_vec_of(0, 0, 0);
        for (int k = 0; k < cells.corners; k++)
            b = bw_plus(
                b, bw_times(spot.weight[k], bw_vec_at(a->velocity, bw_cell_vertices(cells, spot.cell)[k])));
    }
    a->outreach[i] = beyond;
    if (beyond)
        bw_halt(a->clock);
}

typedef struct BW_BY_NAME {
    bw_terms terms;
    bw_cells cells;
    bw_faces faces; /* `value` is at the start of the step */
    const bw_index *facet_corner, *face_start, *face;
    const bw_spot *foot;
    const double *u;
    double *diagonal; /* of the system without its stiffness; NULL if it has none */
    double *carried;  /* its solution without stiffness; the Dirichlet value at Dirichlet rows */
} bw_carry_args;

/* A path that came in through the boundary takes the boundary's value at the time when it crossed. */
BW_ROW double bw_value_at_foot(const bw_carry_args *a, const bw_spot *foot, double *fraction_inside)
{
    const int d = a->cells.corners - 1;
    const bw_index facet = -1 - foot->left_by;
    const bool entered = foot->left_by < 0 && foot->left_by != BW_ACROSS_CUT &&
                         (a->faces.kind[facet * d] == BW_INFLOW || a->faces.kind[facet * d] == BW_VALUE);
    double value = 0;
    *fraction_inside = entered ? foot->reached : 1;
    for (int k = 0; !entered && k <= d; k++)
        value += foot->weight[k] * a->u[bw_cell_vertices(a->cells, foot->cell)[k]];
    for (int k = 0; entered && k < d; k++) {
        const bw_index face = facet * d + k;
        value += foot->weight[k + (k >= a->facet_corner[facet] % (d + 1))] *
                 (foot->reached * a->faces.value[face] + (1 - foot->reached) * a->faces.end_value[face]);
    }
    return value;
}

/* What flux and exchange conditions add by diffusion; the feet take care of the flow. */
BW_ROW bw_portion bw_diffusive_terms(const bw_carry_args *a, bw_index portion)
{
    bw_portion sum = {0, 0, 0};
    for (bw_index k = a->face_start[portion]; k < a->face_start[portion + 1]; k++) {
        const bw_index face = a->face[k];
        if (a->faces.kind[face] != BW_FLUX && a->faces.kind[face] != BW_EXCHANGE)
            continue;
        sum.supply += bw_face_terms(&a->faces, face, a->faces.end_value).supply;
        sum.uptake +=
            a->faces.kind[face] == BW_EXCHANGE ? a->faces.measure[face] * a->faces.exchange[face] : 0;
    }
    return sum;
}

BW_ROW void bw_carry_row(const bw_carry_args *a, bw_index i)
{
    const bw_terms *t = &a->terms;
    const bw_boundary_row *boundary = bw_boundary_row_of(&t->boundary, i);
    double inside = 1;
    double value = bw_value_at_foot(a, &a->foot[i], &inside);
    if (!boundary && !a->diagonal && !bw_has_volume_terms(&t->volume)) {
        a->carried[i] = value;
        return;
    }
    const double dt = t->clock->dt, r = t->volume.reaction ? t->volume.reaction[i] : 0,
                 per_mass = dt / t->storage[i];
    double divisor = 1 + inside * dt * bw_max(r, 0);
    value += inside * dt * (bw_max(-r, 0) * a->u[i] + (t->volume.source ? t->volume.source[i] : 0));
    for (bw_index k = 0; boundary && k < boundary->portion_count; k++) {
        const bw_portion terms = bw_diffusive_terms(a, boundary->first_portion + k);
        value += per_mass * terms.supply;
        divisor += per_mass * terms.uptake;
    }
    if (a->diagonal)
        a->diagonal[i] = divisor / per_mass;
    a->carried[i] = boundary && boundary->held_by >= 0 ? boundary->value : value / divisor;
}

/* The scheme has no fluxes of its own, so its tallies are estimates, and the budget shows a true defect. */
typedef struct BW_BY_NAME {
    bw_carry_args carry;
    const double *next;
} bw_estimate_boundary_args;
typedef bw_estimate_boundary_args bw_estimate_volume_args;

BW_ROW void bw_estimate_volume_row(const bw_estimate_volume_args *a, bw_index i)
{
    const bw_terms *t = &a->carry.terms;
    const bw_volume *v = &t->volume;
    if (v->source)
        v->source_gain[i] += t->clock->dt * v->source[i];
    if (v->reaction)
        v->reaction_gain[i] -=
            t->clock->dt * v->reaction[i] * (v->reaction[i] < 0 ? a->carry.u[i] : a->next[i]);
}

BW_ROW void bw_estimate_boundary_row(const bw_estimate_boundary_args *a, bw_index b)
{
    const bw_carry_args *c = &a->carry;
    const bw_terms *t = &c->terms;
    const bw_boundary_row *boundary = &t->boundary.row[b];
    const bw_index i = boundary->row;
    const double dt = t->clock->dt, next = a->next[i], middle = 0.5 * (c->u[i] + next);
    const bw_rows row = bw_row_at(&t->layout, i);
    double diffused = 0;
    BW_EACH_ENTRY (e, row)
        diffused += t->stiffness ? t->stiffness[e] * (a->next[bw_column(&t->layout, row, e)] - next) : 0;
    for (bw_index portion = boundary->first_portion;
         portion < boundary->first_portion + boundary->portion_count; portion++) {
        const bw_portion terms = bw_diffusive_terms(c, portion);
        double gain = terms.supply - terms.uptake * next + t->boundary.portion[portion].share * diffused;
        for (bw_index k = c->face_start[portion]; k < c->face_start[portion + 1]; k++)
            gain -= c->faces.outward[c->face[k]] * middle;
        bw_portion_gain(&t->boundary, portion, dt * gain);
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
