/* Ruas, Brasil and Trales (6): convection with the velocity frozen at the row's own vertex. */
#pragma once

#include "kernels/rows/flux.h"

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
                shape.measure / p->cells.corners * bw_dot(b, shape.gradient[j + (j >= c.own)]);
    }
}
