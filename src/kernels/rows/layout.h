/* How everything that belongs to an edge (i, j) lies on a device: the sliced ELLPACK layout.
 *
 * Rows come in slices as high as the device's vector: 2 to 8 on a CPU, 32 on a GPU. Within a slice the
 * entries are stored column by column, so neighbouring rows read neighbouring addresses. Each row's
 * neighbours ascend, and a short row is padded with zeros that point at the row itself. A neighbour is named
 * by a 16-bit offset from the slice's first row; a slice with one beyond that reach has 32-bit offsets
 * instead. */
#pragma once

#include "kernels/rows/idioms.h"

/* In a regular slice neighbouring rows have neighbouring columns, so a vector of them is one load. Most of a
 * box is so, and most of a mesh by Gmsh's frontal triangulation. */
enum { BW_SLICE_NEAR = -1, BW_SLICE_REGULAR = -2, BW_SLICE_FAR = 0 };

typedef struct {
    bw_index entry; /* its first; the next slice's is its end */
    bw_index far; /* where its offsets start in `far`; or BW_SLICE_NEAR or _REGULAR, and they are in `near` */
} bw_slice;

typedef struct {
    int shift; /* the height is 1 << shift */
    const bw_slice *slice;
    const int16_t *near;
    const bw_index *far;
} bw_layout;

/* Where the entries of row `row` are: first, first + stride, ... up to `end`. In a sweep, the rows of the
 * other lanes and their entries follow these directly. */
typedef struct {
    ptrdiff_t row, first, end, stride;
    ptrdiff_t slice, base; /* its slice, and that one's first row */
    ptrdiff_t far_lead;    /* from an entry to its place in `far` */
    int kind;              /* BW_SLICE_NEAR, _REGULAR or _FAR */
} bw_rows;

#define BW_EACH_ENTRY(e, rows) for (ptrdiff_t e = (rows).first; e < (rows).end; e += (rows).stride)

BW_ROW bw_rows bw_row_at(const bw_layout *layout, bw_index i)
{
    const bw_index s = i >> layout->shift, base = s << layout->shift;
    const bw_slice slice = {BW_READ(layout->slice[s].entry), BW_READ(layout->slice[s].far)};
    const bw_rows rows = {
        i,    slice.entry + (i - base), BW_READ(layout->slice[s + 1].entry),          1 << layout->shift, s,
        base, slice.far - slice.entry,  slice.far >= 0 ? BW_SLICE_FAR : BW_SLICE_NEAR};
    return rows;
}

BW_ROW bw_index bw_column(const bw_layout *layout, bw_rows row, ptrdiff_t e)
{
    return (bw_index)row.base +
           (row.kind == BW_SLICE_FAR ? BW_READ(layout->far[e + row.far_lead]) : BW_READ(layout->near[e]));
}

/* The entry of a row's k-th neighbour. */
BW_ROW ptrdiff_t bw_entry(bw_rows row, ptrdiff_t k)
{
    return row.first + k * row.stride;
}

BW_ROW void bw_clear_entries(bw_rows row, double *entries)
{
    BW_EACH_ENTRY (e, row)
        entries[e] = 0;
}
