#include "host/layout/slices.h"
#include "host/base/threads.h"
#include "host/layout/order.h"

enum { FRONT_ALIGNMENT = 32 };

static bw_index at_most(bw_index a, bw_index b)
{
    return a < b ? a : b;
}

static bool is_regular(bw_graph graph, bw_index base, bw_index end, bw_index entries)
{
    const bw_index first = graph.start[base], width = graph.start[base + 1] - first;
    bool regular = graph.start[end] - first == entries;
    for (bw_index e = first + width; regular && e < graph.start[end]; e++)
        regular = graph.neighbour[e] == graph.neighbour[e - width] + 1;
    return regular;
}

/* Gives each slice its kind, and for now its size in place of its first entry. */
static void classify_slices(void *argument, bw_index first, bw_index end)
{
    const bw_slices *slices = argument;
    const bw_graph graph = slices->graph;
    const int shift = slices->on_host.shift;
    for (bw_index s = first; s < end; s++) {
        const bw_index base = s << shift, last = at_most(base + (1 << shift), slices->rows);
        bw_index width = 0;
        bool far = false;
        for (bw_index i = base; i < last; i++)
            width = graph.start[i + 1] - graph.start[i] > width ? graph.start[i + 1] - graph.start[i] : width;
        for (bw_index e = graph.start[base]; e < graph.start[last]; e++)
            far |= (graph.neighbour[e] - base < INT16_MIN) | (graph.neighbour[e] - base > INT16_MAX);
        const bw_index kind = far                                             ? BW_SLICE_FAR
                              : is_regular(graph, base, last, width << shift) ? BW_SLICE_REGULAR
                                                                              : BW_SLICE_NEAR;
        ((bw_slice *)slices->on_host.slice)[s] = (bw_slice){width << shift, kind};
    }
}

/* False if the entries are too many for an index. */
static bool place_slices(bw_slices *slices, bw_slice *slice, bw_index count)
{
    int64_t entries = 0;
    for (bw_index s = 0; s < count; s++) {
        const bw_index size = slice[s].entry;
        slice[s].entry = (bw_index)entries;
        entries += size;
        if (entries > BW_INDEX_MAX - (1 << slices->on_host.shift))
            return false;
        if (slice[s].far == BW_SLICE_FAR) {
            slice[s].far = slices->far_entries;
            slices->far_entries += size;
        }
    }
    slice[count] = (bw_slice){slices->entries = (bw_index)entries, BW_SLICE_NEAR};
    return true;
}

static void fill_offsets(void *argument, bw_index first, bw_index end)
{
    const bw_slices *slices = argument;
    const bw_layout host = slices->on_host;
    const bw_graph graph = slices->graph;
    for (bw_index i = first; i < end; i++) {
        const bw_rows row = bw_row_at(&host, i);
        bw_index e = graph.start[i];
        BW_EACH_ENTRY (at, row) {
            const bw_index offset = (e < graph.start[i + 1] ? graph.neighbour[e++] : i) - (bw_index)row.base;
            if (row.kind == BW_SLICE_FAR)
                ((bw_index *)host.far)[at + row.far_lead] = offset;
            else
                ((int16_t *)host.near)[at] = (int16_t)offset;
        }
    }
}

static bw_status lay_out(bw_pool *pool, const char *name, bw_slices *slices)
{
    bw_device *device = slices->device;
    const bw_index count = (slices->rows + (1 << device->slice_shift) - 1) >> device->slice_shift;
    bw_slice *slice = NULL;
    BW_NEW(pool, slice, count + 1);
    slices->on_host = (bw_layout){device->slice_shift, slice};
    bw_share_ranges(pool->context, count, BW_PARALLEL_FROM, classify_slices, slices);
    if (!place_slices(slices, slice, count))
        return BW_REFUSE(pool->context, BW_IN_FILE(name), "too many edges for one process; use more ranks");
    BW_NEW(pool, slices->on_host.near, slices->entries);
    BW_NEW(pool, slices->on_host.far, slices->far_entries);
    bw_share_ranges(pool->context, slices->rows, BW_PARALLEL_FROM, fill_offsets, slices);
    slices->layout = (bw_layout){device->slice_shift, BW_MIRROR(device, slice, count + 1),
                                 BW_MIRROR(device, slices->on_host.near, slices->entries),
                                 BW_MIRROR(device, slices->on_host.far, slices->far_entries)};
    return bw_device_status(device);
}

bw_status bw_slices_like(bw_pool *pool, const bw_slices *slices, bw_device *home, const bw_index *row_of_edge,
                         bw_layout *layout)
{
    bw_slices other = {home, .graph = {slices->graph.start, row_of_edge}, .rows = slices->rows};
    BW_TRY(lay_out(pool, NULL, &other));
    *layout = other.layout;
    return BW_OK;
}

/* Each front ends beyond the farthest neighbour of the fronts before it. */
static bw_status cut_fronts(bw_pool *pool, bw_slices *slices)
{
    const bw_graph graph = slices->graph;
    bw_index *start = NULL, count = 0, reach = 0;
    BW_NEW(pool, start, slices->rows / BW_SHORTEST_FRONT + 2);
    for (bw_index i = 0; i < slices->rows;) {
        const bw_index wanted = reach > i + BW_SHORTEST_FRONT ? reach : i + BW_SHORTEST_FRONT;
        const bw_index end =
            at_most((wanted + FRONT_ALIGNMENT - 1) / FRONT_ALIGNMENT * FRONT_ALIGNMENT, slices->rows);
        for (; i < end; i++) {
            const bw_index farthest = graph.neighbour[graph.start[i + 1] - 1];
            reach = farthest >= reach ? farthest + 1 : reach;
        }
        start[++count] = end;
    }
    slices->tiling = (bw_tiling){count, 1, start};
    return BW_OK;
}

bw_status bw_slices_build(bw_pool *pool, const bw_mesh *mesh, bw_slices *slices)
{
    bw_tiling *tiling = &slices->tiling;
    BW_TRY(lay_out(pool, mesh->name, slices));
    if (slices->graph.start == mesh->graph.start && mesh->tiles.start) {
        *tiling = (bw_tiling){mesh->tiles.levels, mesh->tiles.strips, mesh->tiles.start};
        slices->inner_layers = mesh->tiles.inner_layers;
    } else {
        BW_TRY(cut_fronts(pool, slices));
    }
    const bw_index tiles = tiling->fronts * tiling->strips;
    /* Rows that are not sorted into tiles may have a ghost beside them anywhere. */
    slices->inner = pool->context->comm && tiling->start != mesh->tiles.start ? 0 : tiling->start[tiles];
    for (bw_index t = 0; t < tiles; t += tiling->strips)
        tiling->typical_rows += pow(tiling->start[t + tiling->strips] - tiling->start[t], 2) /
                                fmax(slices->inner, 1) / tiling->strips;
    return BW_OK;
}

void bw_slices_spread(const bw_slices *slices, const double *compressed, double *sliced)
{
    const bw_index *start = slices->graph.start;
    for (bw_index i = 0; i < slices->rows; i++) {
        const bw_rows row = bw_row_at(&slices->on_host, i);
        for (bw_index e = start[i]; e < start[i + 1]; e++)
            sliced[bw_entry(row, e - start[i])] = compressed[e];
    }
}

void bw_slices_compress(const bw_slices *slices, const double *sliced, double *compressed)
{
    const bw_index *start = slices->graph.start;
    for (bw_index i = 0; i < slices->rows; i++) {
        const bw_rows row = bw_row_at(&slices->on_host, i);
        for (bw_index e = start[i]; e < start[i + 1]; e++)
            compressed[e] = sliced[bw_entry(row, e - start[i])];
    }
}

bw_status bw_slices_upload(const bw_slices *slices, const double *compressed, double *sliced)
{
    BW_SCRATCH(scratch, slices->device->pool.context);
    double *staged = NULL;
    BW_NEW(&scratch, staged, slices->entries);
    bw_slices_spread(slices, compressed, staged);
    bw_device_upload(slices->device, sliced, staged, (size_t)slices->entries * sizeof *staged);
    return bw_device_status(slices->device);
}

bw_status bw_slices_download(const bw_slices *slices, const double *sliced, double *compressed)
{
    BW_SCRATCH(scratch, slices->device->pool.context);
    BW_TRY(bw_device_view(slices->device, &scratch, sliced, (size_t)slices->entries, &sliced));
    bw_slices_compress(slices, sliced, compressed);
    return BW_OK;
}

double bw_sweep_bytes(const bw_slices *slices, double doubles_per_entry, double doubles_per_row)
{
    const double entries = (8 * doubles_per_entry + 2) * slices->entries + 2.0 * slices->far_entries;
    return entries / fmax(slices->rows, 1) + 8 * doubles_per_row +
           ldexp(sizeof(bw_slice), -slices->device->slice_shift);
}
