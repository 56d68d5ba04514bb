/* Ruas, Brasil and Trales: convection (6), with the velocity frozen at the row's own vertex, and the
 * weighted masses (11). */
#pragma once

#include "kernels/rows/boundary.h"
#include "kernels/rows/stiffness.h"

typedef struct BW_BY_NAME {
    bw_connectivity connectivity;
    const double *velocity; /* at the vertices */
    double *convection;
} bw_ruas_convection_args;

BW_ROW void bw_ruas_convection_row(const bw_ruas_convection_args *a, bw_index i)
{
    const bw_connectivity *p = &a->connectivity;
    const bw_vec b = bw_vec_at(a->velocity, i);
    const bw_rows row = bw_row_at(&p->layout, i);
    bw_clear_entries(row, a->convection);
    for (bw_index k = p->stars.start[i]; k < p->stars.start[i + 1]; k++) {
        const bw_star_cell c = bw_star_cell_at(p, k);
        const bw_shape shape = bw_shape_of(p->cells, c.cell);
        for (int j = 0; j + 1 < p->cells.corners; j++)
            a->convection[bw_entry(row, c.slot[j])] +=
                shape.measure / p->cells.corners * bw_dot(b, bw_gradient(&shape, j + (j >= c.own)));
    }
}

typedef struct BW_BY_NAME {
    bw_boundary_rows boundary;
    double *centred;
} bw_ruas_held_args;

/* The budget takes from a Dirichlet row's coefficients what crosses the boundary. They are centred like those
 * of its neighbours, except where the flow leaves and there may be a layer. */
BW_ROW void bw_ruas_held_row(const bw_ruas_held_args *a, bw_index b)
{
    const bw_boundary_row *row = &a->boundary.row[b];
    if (row->held_by >= 0)
        a->centred[row->row] = row->outward <= 0;
}

typedef struct BW_BY_NAME {
    bw_connectivity connectivity;
    bw_diffusivity diffusivity;
    double height;          /* h */
    const double *weighted; /* w_ij W_ij */
    double *smoothing;
} bw_ruas_smoothing_args;

/* h/(D + h) w_ij W_ij, with the mean D of the vertex's cells. */
BW_ROW void bw_ruas_smoothing_row(const bw_ruas_smoothing_args *a, bw_index i)
{
    const bw_connectivity *p = &a->connectivity;
    double sum = 0, total = 0;
    for (bw_index k = p->stars.start[i]; k < p->stars.start[i + 1]; k++) {
        const bw_index cell = bw_star_cell_at(p, k).cell;
        const bw_shape shape = bw_shape_of(p->cells, cell);
        sum += shape.measure * bw_cell_diffusivity(&a->diffusivity, cell, &shape, p->cells.corners);
        total += shape.measure;
    }
    const double factor = a->height / (sum / total + a->height);
    const bw_rows row = bw_row_at(&p->layout, i);
    BW_EACH_ENTRY (e, row)
        a->smoothing[e] = factor * a->weighted[e];
}
