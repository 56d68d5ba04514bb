/* The error of an implicit step at the solution's peaks and dips. It is measured by the step's bend, which is
 * its second difference in time. */
#pragma once

#include "kernels/rows/layout.h"
#include "kernels/rows/sums.h"

typedef struct BW_BY_NAME {
    bw_chunks chunks;
    bw_layout layout;
    bw_index rows;
    const double *u, *bend;
} bw_peak_bend_args;

/* A step that carries a peak n cells bends it by 0.2 n^2 times its curvature. More than this is the work of a
 * front that arrives. */
#define BW_MOST_BEND_OF_CURVATURE 200.0

/* The sum of u_j - u_i. A row is an extreme if its neighbours are all above it, or all below. */
BW_ROW double bw_curvature(const bw_peak_bend_args *a, bw_index i, bool *is_extreme)
{
    const bw_rows row = bw_row_at(&a->layout, i);
    double sum = 0;
    bool none_below = true, none_above = true;
    BW_EACH_ENTRY (e, row) {
        const ptrdiff_t j = bw_column(&a->layout, row, e);
        const double rise = a->u[j] - a->u[i];
        sum += rise;
        none_below &= j == i || rise > 0;
        none_above &= j == i || rise < 0;
    }
    *is_extreme = none_below || none_above;
    return sum;
}

/* At a peak or a dip that the mesh resolves, the neighbours curve the same way. This is their mean curvature,
 * and is not positive at a spike, or where the row is no extreme. Those of another rank are left out. */
BW_ROW double bw_roundness(const bw_peak_bend_args *a, bw_index i)
{
    const bw_rows row = bw_row_at(&a->layout, i);
    bool is_extreme = false, ignored = false;
    const double own = bw_curvature(a, i, &is_extreme);
    double sum = 0, count = 0;
    if (!is_extreme)
        return 0;
    BW_EACH_ENTRY (e, row) {
        const bw_index j = (bw_index)bw_column(&a->layout, row, e);
        if (j != i && j < a->rows)
            sum += bw_curvature(a, j, &ignored), count++;
    }
    const double mean = (own > 0 ? sum : -sum) / bw_max(count, 1);
    return mean > 0.3 * fabs(own) ? mean : 0;
}

/* The greatest |bend| at such a row. */
BW_ROW void bw_peak_bend_row(const bw_peak_bend_args *a, bw_index c)
{
    const bw_chunk chunk = bw_chunk_at(a->chunks, c);
    double most = 0;
    BW_EACH_IN_CHUNK (i, chunk)
        if (fabs(a->bend[i]) > most)
            most = bw_max(most,
                          bw_min(fabs(a->bend[i]), BW_MOST_BEND_OF_CURVATURE * bw_roundness(a, (bw_index)i)));
    bw_put_partial(a->chunks, c, 0, most);
}
