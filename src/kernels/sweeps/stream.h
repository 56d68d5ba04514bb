/* The fluxes of a stream function psi on triangles. In Baba and Tabata's (1.9) the geometry then cancels: the
 * flux across an edge is the rise of psi from the centroid on its right to the one on its left. */
#pragma once

#include "kernels/sweeps/sweep.h"

/* The vertices that face each edge, as offsets from the slice's first row. An edge on the boundary names its
 * own row twice, and gets its flux from the kernel outer_stream_flux afterwards. */
typedef struct BW_BY_NAME {
    bw_layout layout;
    const bw_index *left, *right;
    const double *stream;
    double *beta;
} bw_stream_flux_args;

BW_LANES void bw_stream_flux_rows(const bw_stream_flux_args *a, bw_rows r)
{
    const double *psi = a->stream + r.base;
    BW_EACH_ENTRY (e, r) {
        const bw_lanes rise =
            bw_gather(psi, bw_long_offsets(a->left + e)) - bw_gather(psi, bw_long_offsets(a->right + e));
        bw_store_entries(a->beta, e, rise * (1.0 / 3));
    }
}

BW_SWEEP void bw_stream_flux_sweep(const bw_stream_flux_args *a, bw_range range)
{
    BW_LOCAL_STAGE(r, a->layout, range, bw_stream_flux_rows(a, r))
}
