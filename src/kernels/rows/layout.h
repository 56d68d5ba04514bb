/* The sliced layout that the steps run on.
 *
 * Rows come in slices as high as the device's vector: 4 on a CPU, 32 on a GPU. Within a slice entries are
 * stored column by column, so neighbouring lanes read neighbouring addresses, and short rows are padded with
 * zeros that point at the row itself. A column is a 16-bit offset from the slice's first row; a slice with
 * a column beyond that reach has 32-bit offsets instead. */
#pragma once

#include "kernels/rows/common.h"

typedef struct {
    bw_index entry; /* its first; the next slice's is its end */
    bw_index far;   /* where its offsets start in `far`; or one of these two, and they are in `near` from
                       `entry` on */
} bw_slice;

/* In a regular slice neighbouring rows have neighbouring columns, so a vector of them is one load. Most of a
 * box is so, and most of a mesh by Gmsh's frontal triangulation. */
enum { BW_SLICE_NEAR = -1, BW_SLICE_REGULAR = -2 };

typedef struct {
    int shift; /* the height is 1 << shift */
    const bw_slice *slice;
    const int16_t *near;
    const bw_index *far;
} bw_layout;

/* One row's entries: first, first + stride, ... up to `end`. */
typedef struct {
    bw_index first, end, stride, base;
    bw_index far_lead; /* from an entry to its place in `far` */
    bool is_far;
} bw_lane;

BW_ROW bw_lane bw_lane_of(const bw_layout *layout, bw_index i)
{
    const bw_index s = i >> layout->shift, base = s << layout->shift;
    const bw_slice slice = layout->slice[s];
    const bw_lane lane = {slice.entry + (i - base), layout->slice[s + 1].entry,
                          1 << layout->shift,       base,
                          slice.far - slice.entry,  slice.far >= 0};
    return lane;
}

BW_ROW bw_index bw_column(const bw_layout *layout, const bw_lane *lane, bw_index e)
{
    return lane->base + (lane->is_far ? layout->far[e + lane->far_lead] : layout->near[e]);
}

typedef struct BW_BY_NAME {
    bw_layout layout;
    bw_graph graph;
    const double *compressed;
    double *sliced;
} bw_slice_entries_args;

BW_ROW void bw_slice_entries_row(const bw_slice_entries_args *a, bw_index i)
{
    const bw_lane lane = bw_lane_of(&a->layout, i);
    for (bw_index e = a->graph.start[i], at = lane.first; e < a->graph.start[i + 1]; e++, at += lane.stride)
        a->sliced[at] = a->compressed[e];
}
