#include "host/layout/slices.h"

enum { FRONT_ALIGNMENT = 32 };

static bw_index last_row(const bw_nodes *nodes, bw_index first, int height)
{
    return nodes->owned - first < height ? nodes->owned : first + height;
}

static bool is_regular(bw_graph graph, bw_index base, bw_index end, bw_index entries)
{
    const bw_index first = graph.start[base], width = graph.start[base + 1] - first;
    bool regular = graph.start[end] - first == entries;
    for (bw_index e = first + width; regular && e < graph.start[end]; e++)
        regular = graph.neighbour[e] == graph.neighbour[e - width] + 1;
    return regular;
}

static bw_status measure_slices(bw_slices *slices, int shift, bw_slice *slice, bw_index count)
{
    const bw_nodes *nodes = &slices->domain->nodes;
    const bw_graph graph = nodes->graph;
    int64_t entries = 0;
    for (bw_index s = 0; s < count; s++) {
        const bw_index base = s << shift;
        bw_index width = 0;
        bool far = false;
        for (bw_index i = base; i < last_row(nodes, base, 1 << shift); i++) {
            width = graph.start[i + 1] - graph.start[i] > width ? graph.start[i + 1] - graph.start[i] : width;
            far |= graph.neighbour[graph.start[i]] - base < INT16_MIN ||
                   graph.neighbour[graph.start[i + 1] - 1] - base > INT16_MAX;
        }
        const bool regular = is_regular(graph, base, last_row(nodes, base, 1 << shift), width << shift);
        slice[s] = (bw_slice){(bw_index)entries, far       ? slices->far_entries
                                                 : regular ? BW_SLICE_REGULAR
                                                           : BW_SLICE_NEAR};
        entries += width << shift;
        if (entries > BW_INDEX_MAX - (1 << shift))
            return BW_REFUSE(slices->domain->pool->context, BW_IN_FILE(slices->domain->mesh->name),
                             "too many edges for one process; use more ranks");
        slices->far_entries += far ? width << shift : 0;
    }
    slice[count] = (bw_slice){slices->entries = (bw_index)entries, BW_SLICE_NEAR};
    return BW_OK;
}

static bw_status lay_out(bw_slices *slices)
{
    const bw_domain *domain = slices->domain;
    const bw_graph graph = domain->nodes.graph;
    bw_device *device = domain->device;
    const bw_index rows = domain->nodes.owned,
                   count = (rows + (1 << device->slice_shift) - 1) >> device->slice_shift;
    bw_slice *slice = NULL;
    int16_t *near = NULL;
    bw_index *far = NULL;
    BW_NEW(domain->pool, slice, count + 1);
    BW_TRY(measure_slices(slices, device->slice_shift, slice, count));
    BW_NEW(domain->pool, near, slices->entries);
    BW_NEW(domain->pool, far, slices->far_entries);
    const bw_layout host = slices->on_host = (bw_layout){device->slice_shift, slice, near, far};
#pragma omp parallel for num_threads(device->threads) if (rows > BW_PARALLEL_FROM)
    for (bw_index i = 0; i < rows; i++) {
        const bw_lane lane = bw_lane_of(&host, i);
        for (bw_index at = lane.first, e = graph.start[i]; at < lane.end; at += lane.stride, e++) {
            const bw_index offset = (e < graph.start[i + 1] ? graph.neighbour[e] : i) - lane.base;
            if (lane.is_far)
                far[at + lane.far_lead] = offset;
            else
                near[at] = (int16_t)offset;
        }
    }
    slices->layout =
        (bw_layout){host.shift, BW_MIRROR(device, slice, count + 1), BW_MIRROR(device, near, slices->entries),
                    BW_MIRROR(device, far, slices->far_entries)};
    return bw_device_status(device);
}

/* Each front ends beyond the farthest neighbour of the fronts before it. */
static bw_status cut_fronts(bw_slices *slices)
{
    const bw_nodes *nodes = &slices->domain->nodes;
    bw_index *start = NULL, count = 0, reach = 0;
    BW_NEW(slices->domain->pool, start, nodes->owned / BW_SHORTEST_FRONT + 2);
    for (bw_index i = 0; i < nodes->owned;) {
        const bw_index wanted = reach > i + BW_SHORTEST_FRONT ? reach : i + BW_SHORTEST_FRONT;
        const bw_index end =
            last_row(nodes, 0, (wanted + FRONT_ALIGNMENT - 1) / FRONT_ALIGNMENT * FRONT_ALIGNMENT);
        for (; i < end; i++) {
            const bw_index farthest = nodes->graph.neighbour[nodes->graph.start[i + 1] - 1];
            reach = farthest >= reach ? farthest + 1 : reach;
        }
        start[++count] = end;
    }
    slices->tiling.count = count;
    slices->tiling.strips = 1;
    slices->tiling.start = start;
    return BW_OK;
}

static bw_status find_fronts(bw_slices *slices)
{
    const bw_tiles *tiles = &slices->domain->mesh->tiles;
    bw_tiling *tiling = &slices->tiling;
    tiling->count = tiles->levels;
    tiling->strips = tiles->strips;
    tiling->start = tiles->start;
    if (!tiles->start)
        BW_TRY(cut_fronts(slices));
    slices->inner = tiling->start[tiling->count * tiling->strips];
    for (bw_index t = 0; t < tiling->count * tiling->strips; t += tiling->strips)
        tiling->typical_rows += pow(tiling->start[t + tiling->strips] - tiling->start[t], 2) /
                                fmax(slices->inner, 1) / tiling->strips;
    return BW_OK;
}

bw_status bw_slices_build(bw_slices *slices, const bw_boundary *boundary)
{
    *slices = (bw_slices){boundary->domain,
                          .tiling = {.row = boundary->row, .row_count = boundary->owned_row_count}};
    BW_TRY(lay_out(slices));
    return find_fronts(slices);
}

double bw_sweep_bytes(const bw_slices *slices, double doubles_per_entry, double doubles_per_row)
{
    const bw_device *device = slices->domain->device;
    const double entries = (8 * doubles_per_entry + 2) * slices->entries + 2.0 * slices->far_entries;
    const double boundary_lookup = device->is_gpu ? sizeof(bw_index) : 0;
    return entries / fmax(slices->domain->nodes.owned, 1) + 8 * doubles_per_row +
           ldexp(sizeof(bw_slice), -device->slice_shift) + boundary_lookup;
}
