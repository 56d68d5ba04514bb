/* A sweep is a kernel that passes over the rows of the sliced layout. It is written once, as a function
 * bw_NAME_sweep(arguments, range) that lists its stages, and is compiled for each header in kernels/lanes,
 * one of which may be included before this. A stage is a function of a few neighbouring rows, one in each
 * lane, or of one boundary row. A CUDA thread's range is one row; a CPU's is as many as stay in its cache
 * from stage to stage. */
#pragma once

#ifndef BW_LANES
#include "kernels/lanes/scalar.h"
#endif
#include "kernels/rows/terms.h"

/* Rows first .. end - 1. With vectors these are whole slices. */
typedef struct {
    bw_index first, end;
} bw_range;

#ifdef BW_VECTORS
#define BW_SWEEP static inline
#define BW_RARELY static __attribute__((noinline, unused))

BW_LANES bw_rows bw_slice_at(const bw_slice *slice, ptrdiff_t s, int kind)
{
    return (bw_rows){s * BW_WIDTH,
                     slice[s].entry,
                     slice[s + 1].entry,
                     BW_WIDTH,
                     s,
                     s * BW_WIDTH,
                     slice[s].far - slice[s].entry,
                     kind};
}

/* Runs the statement for all rows `r` of the range. Each kind of slice gets code of its own. */
#define BW_STAGE(r, layout, range, statement)                                       \
    for (ptrdiff_t s = (range).first / BW_WIDTH; s < (range).end / BW_WIDTH; s++) { \
        if ((layout).slice[s].far == BW_SLICE_REGULAR) {                            \
            const bw_rows r = bw_slice_at((layout).slice, s, BW_SLICE_REGULAR);     \
            statement;                                                              \
        } else if ((layout).slice[s].far == BW_SLICE_NEAR) {                        \
            const bw_rows r = bw_slice_at((layout).slice, s, BW_SLICE_NEAR);        \
            statement;                                                              \
        } else {                                                                    \
            const bw_rows r = bw_slice_at((layout).slice, s, BW_SLICE_FAR);         \
            statement;                                                              \
        }                                                                           \
    }
/* The same for a stage that reads no neighbour. */
#define BW_LOCAL_STAGE(r, layout, range, statement)                                 \
    for (ptrdiff_t s = (range).first / BW_WIDTH; s < (range).end / BW_WIDTH; s++) { \
        const bw_rows r = bw_slice_at((layout).slice, s, BW_SLICE_NEAR);            \
        statement;                                                                  \
    }
/* Runs the statement for each boundary row `b` of the range. */
#define BW_BOUNDARY_STAGE(b, boundary, range, statement)                 \
    for (bw_index k = (boundary).before_slice[(range).first / BW_WIDTH]; \
         k < (boundary).before_slice[(range).end / BW_WIDTH]; k++) {     \
        const bw_boundary_row *b = &(boundary).row[k];                   \
        statement;                                                       \
    }
#else
#define BW_SWEEP BW_ROW
#define BW_RARELY BW_ROW
#define BW_STAGE(r, layout, range, statement)                \
    for (bw_index i = (range).first; i < (range).end; i++) { \
        const bw_rows r = bw_row_at(&(layout), i);           \
        statement;                                           \
    }
#define BW_LOCAL_STAGE BW_STAGE
#define BW_BOUNDARY_STAGE(b, boundary, range, statement)               \
    for (bw_index i = (range).first; i < (range).end; i++) {           \
        const bw_boundary_row *b = bw_boundary_row_of(&(boundary), i); \
        if (b) {                                                       \
            statement;                                                 \
        }                                                              \
    }
#endif

enum { BW_PREFETCH_BYTES = 2048, BW_PREFETCH_ROWS = 256 };
enum { BW_PREFETCH_FROM_COLUMNS = 9 }; /* among triangles, fetching neighbours costs more than it saves */

/* A processor's own prefetcher falls behind an array that is read in bursts of one tile. */
BW_LANES void bw_prefetch(const void *address, ptrdiff_t bytes_ahead)
{
#ifdef BW_VECTORS
    __builtin_prefetch((const char *)address + bytes_ahead);
#else
    (void)address, (void)bytes_ahead;
#endif
}

/* a / b, where a is often 0. A GPU leaves that case to a slow subroutine, so one lane skips the division. */
BW_LANES bw_lanes bw_quotient(bw_lanes a, bw_lanes b)
{
#ifndef BW_VECTORS
    if (a == 0 && b > 0)
        return a;
#endif
    return a / b;
}

/* As bw_load, of what the launch does not write. */
BW_LANES bw_lanes bw_read(const double *from)
{
#ifdef BW_VECTORS
    return bw_load(from);
#else
    return BW_READ(*from);
#endif
}

/* The same, of the rows' own records. */
BW_LANES void bw_read_records(const double *records, bw_rows r, int size, bw_lanes *field)
{
#ifdef BW_VECTORS
    bw_load_records(records + r.row * size, size, field);
#else
    bw_gather_records(records, r.row, size, field);
#endif
}

/* Entry e of each lane's row, of an array that the launch does not write. */
BW_LANES bw_lanes bw_entries(const double *entries, ptrdiff_t e)
{
    bw_prefetch(entries + e, BW_PREFETCH_BYTES);
    return bw_read(entries + e);
}

BW_LANES void bw_store_entries(double *entries, ptrdiff_t e, bw_lanes x)
{
    bw_prefetch(entries + e, BW_PREFETCH_BYTES);
    bw_store(entries + e, x);
}

/* The rows' own values of an array that the launch does not write. It may be absent, and is then 0. */
BW_LANES bw_lanes bw_own_or_zero(const double *array, bw_rows r)
{
    return array ? bw_read(array + r.row) : bw_all(0);
}

/* In a layout that has the same entries, but other neighbours. */
BW_LANES bw_rows bw_same_rows_in(const bw_layout *layout, bw_rows r)
{
    const bw_slice slice = layout->slice[r.slice];
    r.far_lead = slice.far - slice.entry;
    r.kind = slice.far >= 0 ? BW_SLICE_FAR : slice.far;
    return r;
}

BW_LANES bw_offsets bw_offsets_at(const bw_layout *layout, bw_rows r, ptrdiff_t e)
{
    return r.kind == BW_SLICE_FAR ? bw_long_offsets(layout->far + (e + r.far_lead))
                                  : bw_short_offsets(layout->near + e);
}

/* The values at the far ends of the edges e. */
BW_LANES bw_lanes bw_neighbours(const bw_layout *layout, bw_rows r, ptrdiff_t e, const double *array)
{
    if (r.kind == BW_SLICE_REGULAR)
        return bw_read(array + r.base + BW_READ(layout->near[e]));
    return bw_gather(array + r.base, bw_offsets_at(layout, r, e));
}

BW_LANES void bw_neighbours_records(const bw_layout *layout, bw_rows r, ptrdiff_t e, const double *records,
                                    int size, bw_lanes *field)
{
    if (r.kind == BW_SLICE_REGULAR)
        bw_load_records(records + r.base * size + (ptrdiff_t)layout->near[e] * size, size, field);
    else
        bw_gather_records(records + r.base * size, bw_offsets_at(layout, r, e), size, field);
}

/* What a slice gathers lies around three places: itself, and its first and last neighbours. Later slices will
 * gather a little farther on. The array has `size` doubles a row. */
BW_LANES void bw_prefetch_neighbours(const bw_layout *layout, bw_rows r, const double *array, int size)
{
    if (BW_WIDTH == 1 || r.kind == BW_SLICE_REGULAR || r.end - r.first < BW_PREFETCH_FROM_COLUMNS * r.stride)
        return;
    const ptrdiff_t around[] = {bw_column(layout, r, r.first), r.row, bw_column(layout, r, r.end - r.stride)};
    for (int k = 0; k < 3; k++)
        for (ptrdiff_t at = 0; at < (ptrdiff_t)size * BW_WIDTH; at += 8)
            bw_prefetch(array + around[k] * size, (at + (ptrdiff_t)BW_PREFETCH_ROWS * size) * 8);
    for (ptrdiff_t at = 0; at < 16L * BW_WIDTH && r.kind == BW_SLICE_NEAR; at += 32)
        bw_prefetch(layout->near + r.first, BW_PREFETCH_BYTES + 2 * at);
}

BW_LANES bool bw_touches_boundary(const bw_terms *t, bw_rows r)
{
    return BW_READ(t->boundary.before_slice[r.slice]) < BW_READ(t->boundary.before_slice[r.slice + 1]);
}

BW_RARELY bw_lanes bw_boundary_field(const bw_index *of_row, const bw_boundary_row *row, size_t offset,
                                     double inside)
{
    double value[BW_WIDTH];
    for (int lane = 0; lane < BW_WIDTH; lane++)
        value[lane] =
            of_row[lane] < 0 ? inside : *(const double *)((const char *)&row[of_row[lane]] + offset);
    return bw_load(value);
}

/* A field of bw_boundary_row in each lane, or `inside` where the lane has no such row. */
#define BW_AT_BOUNDARY(terms, rows, field, inside)                                         \
    (bw_touches_boundary(terms, rows)                                                      \
         ? bw_boundary_field((terms)->boundary.of_row + (rows).row, (terms)->boundary.row, \
                             offsetof(bw_boundary_row, field), inside)                     \
         : bw_all(inside))

/* ---- Terms that all schemes treat alike ---- */

/* The rate at which a row loses mass, per unit of u_i, other than to its neighbours; a storage that grows
 * dilutes u as such a loss would. `net` is its net outflow to them. Also notes the divergence for the budget.
 */
BW_LANES bw_lanes bw_nodal_loss(const bw_terms *t, bw_rows r, bw_lanes net)
{
    const bw_lanes mass = bw_read(t->storage + r.row), growth = bw_own_or_zero(t->storage_growth, r),
                   divergence = net + BW_AT_BOUNDARY(t, r, outward, 0) + growth;
    if (t->volume.divergence)
        bw_store(t->volume.divergence + r.row, divergence / mass);
    return mass * bw_own_or_zero(t->volume.reaction, r) + growth +
           (BW_AT_BOUNDARY(t, r, uptake, 0) - (t->advective ? divergence : bw_all(0)));
}

/* The part of that loss which is only the storage's growth, and so sets no bound on a step. */
BW_LANES bw_lanes bw_dilution(const bw_terms *t, bw_rows r)
{
    return bw_own_or_zero(t->advective ? (const double *)NULL : t->storage_growth, r);
}

BW_LANES void bw_add_to(double *array, bw_rows r, bw_lanes x)
{
    bw_store(array + r.row, bw_load(array + r.row) + x);
}

/* Adds to the budget's sums the volume terms at the value u, times a weight. */
BW_LANES void bw_tally_weighted(const bw_volume *v, bw_rows r, bw_lanes weight, bw_lanes u)
{
    if (v->source)
        bw_add_to(v->source_gain, r, weight * bw_read(v->source + r.row));
    if (v->reaction)
        bw_add_to(v->reaction_gain, r, -(weight * bw_read(v->reaction + r.row) * u));
    if (v->divergence)
        bw_add_to(v->divergence_gain, r, weight * bw_load(v->divergence + r.row) * u);
}

/* Adds what they give in the time `span`. */
BW_LANES void bw_tally_volume(const bw_terms *t, bw_rows r, double span, bw_lanes u)
{
    bw_tally_weighted(&t->volume, r, t->storage_growth ? span * bw_read(t->storage + r.row) : bw_all(span),
                      u);
}

/* Stores 1 / (each row's largest step), and halts the clock if its step is beyond one of them. */
BW_LANES void bw_guard_step(bw_clock *clock, double *inverse_dts, bw_rows r, bw_lanes inverse_dt)
{
    bw_store(inverse_dts + r.row, inverse_dt);
    if (!bw_all_at_most(inverse_dt * clock->dt, BW_BOUND_SLACK * BW_BOUND_SLACK))
        bw_halt(clock);
}
