/* Where the flow crosses the boundary, fct's implicit equation needs one more flux to be exact for a linear
 * u.
 *
 * Inside, an edge carries the mean of its two ends. To match that, a boundary face must carry not its own
 * vertex's value, but 5/6 of it and 1/6 of its neighbour's in 2D, or 6/8 and 1/8 of each neighbour's in 3D.
 * The difference is a flux along the boundary's edges. On even cells those of a vertex cancel, but on graded
 * ones they do not. It is limited as the other antidiffusion is, so that it neither makes an extreme where
 * the flow leaves, nor smears a step where it enters. */
#pragma once

#include "kernels/sweeps/residual.h"

typedef struct BW_BY_NAME {
    bw_boundary_rows boundary;
    bw_faces faces;
    const bw_index *face_start, *face; /* the faces of each portion */
    bw_index first_point_face;
    int dimension;
    const bw_index *face_node;
    const double *x, *range, *sharpness;
    double *residual, *held_rate;
} bw_closure_args;

/* What row i gains from j, for each unit of the flow that leaves between them. */
BW_ROW double bw_closure_gain(const bw_closure_args *a, ptrdiff_t i, ptrdiff_t j)
{
    const double own = a->x[i], other = a->x[j], gain = (own - other) / (2 * (a->dimension + 1));
    const double *own_range = a->range + i * BW_RECORD, *other_range = a->range + j * BW_RECORD;
    const double most = bw_min(own_range[BW_RANGE_MOST] - own, other - other_range[BW_RANGE_LEAST]);
    const double least = bw_max(own_range[BW_RANGE_LEAST] - own, other - other_range[BW_RANGE_MOST]);
    return bw_min(bw_max(gain, least), most);
}

BW_ROW void bw_closure_row(const bw_closure_args *a, bw_index b)
{
    const bw_boundary_row *row = &a->boundary.row[b];
    const int d = a->dimension;
    double sum = 0;
    for (bw_index k = a->face_start[row->first_portion];
         k < a->face_start[row->first_portion + row->portion_count]; k++) {
        const bw_index face = a->face[k], first = face - face % d;
        if (face >= a->first_point_face || a->faces.kind[face] == BW_VALUE)
            continue;
        for (bw_index other = first; other < first + d; other++) {
            const double flow = (bw_face_flow(&a->faces, face) + bw_face_flow(&a->faces, other)) / 2;
            if (other != face && flow != 0)
                sum += flow * bw_closure_gain(a, row->row, a->face_node[other]);
        }
    }
    a->held_rate[b] += *a->sharpness * sum;
    a->residual[row->row] += row->held_by >= 0 ? 0 : *a->sharpness * sum;
}
