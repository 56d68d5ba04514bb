/* How quickly a solution settles: what the choice of the method and the step needs of the operator. */
#pragma once

#include "kernels/rows/sums.h"
#include "kernels/rows/terms.h"

/* The flow between rows; that through the boundary, in and out; the stiffness's diagonal; what the
 * boundary takes up without a flow; and the storage. */
enum {
    BW_MIXING_FLOW,
    BW_MIXING_BOUNDARY_FLOW,
    BW_MIXING_CONDUCTANCE,
    BW_MIXING_EXCHANGE,
    BW_MIXING_STORAGE,
    BW_MIXING_SUMS
};

typedef struct BW_BY_NAME {
    bw_terms terms;
    bw_chunks chunks;
} bw_mixing_args;

BW_ROW void bw_mixing_row(const bw_mixing_args *a, bw_index c)
{
    const bw_chunk chunk = bw_chunk_at(a->chunks, c);
    double sum[BW_MIXING_SUMS] = {0, 0, 0, 0, 0};
    BW_EACH_IN_CHUNK (i, chunk) {
        const bw_rows row = bw_row_at(&a->terms.layout, (bw_index)i);
        double net = bw_growth_at(&a->terms, i);
        sum[BW_MIXING_STORAGE] += a->terms.storage[i];
        BW_EACH_ENTRY (e, row) {
            net += a->terms.beta[e];
            sum[BW_MIXING_FLOW] += fabs(a->terms.beta[e]) / 2;
            sum[BW_MIXING_CONDUCTANCE] -= a->terms.stiffness ? a->terms.stiffness[e] : 0;
        }
        const bw_boundary_row *boundary = bw_boundary_row_of(&a->terms.boundary, (bw_index)i);
        if (boundary) {
            sum[BW_MIXING_BOUNDARY_FLOW] += fabs(net);
            sum[BW_MIXING_EXCHANGE] += bw_max(boundary->uptake - fabs(boundary->outward), 0);
        }
    }
    for (int k = 0; k < BW_MIXING_SUMS; k++)
        bw_put_partial(a->chunks, c, k, sum[k]);
}
