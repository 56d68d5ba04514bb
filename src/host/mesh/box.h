/* Bounding boxes. */
#pragma once

#include "kernels/rows/simplex.h"

typedef struct {
    double low[3], high[3];
} bw_box;

static inline bw_box bw_empty_box(void)
{
    return (bw_box){{HUGE_VAL, HUGE_VAL, HUGE_VAL}, {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}};
}

static inline void bw_box_include(bw_box *box, const double *point)
{
    for (int c = 0; c < 3; c++) {
        box->low[c] = bw_min(box->low[c], point[c]);
        box->high[c] = bw_max(box->high[c], point[c]);
    }
}

static inline bw_vec bw_box_extent(const bw_box *box)
{
    return bw_minus(bw_vec_at(box->high, 0), bw_vec_at(box->low, 0));
}

/* Of equals, the first. */
static inline int bw_longest_axis(bw_vec extent)
{
    return extent.z > bw_max(extent.x, extent.y) ? 2 : extent.y > extent.x;
}
