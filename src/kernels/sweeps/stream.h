/* The fluxes of a stream function psi on triangles. In Baba and Tabata's (1.9) the geometry then cancels: the
 * flux across an edge is the rise of psi from the centroid on its right to the one on its left. */
#pragma once

#include "kernels/sweeps/sweep.h"

/* The two layouts name the vertices that face each edge. An edge on the boundary names its own row twice, and
 * gets its flux from the kernel outer_stream_flux afterwards. */
typedef struct BW_BY_NAME {
    bw_layout left, right;
    const double *stream;
    double *beta;
} bw_stream_flux_args;

BW_LANES void bw_stream_flux_rows(const bw_stream_flux_args *a, bw_rows left)
{
    const bw_rows right = bw_same_rows_in(&a->right, left);
    BW_EACH_ENTRY (e, left) {
        const bw_lanes rise =
            bw_neighbours(&a->left, left, e, a->stream) - bw_neighbours(&a->right, right, e, a->stream);
        bw_store_entries(a->beta, e, rise * (1.0 / 3));
    }
}

BW_SWEEP void bw_stream_flux_sweep(const bw_stream_flux_args *a, bw_range range)
{
    BW_STAGE(r, a->left, range, bw_stream_flux_rows(a, r))
}
