/* Vertices are numbered breadth first, as Cuthill and McKee do, so that a vertex's neighbours lie in its own
 * level of the search or in the two beside it. Where the levels are too large for a cache, a second search
 * cuts them into tiles. */
#include "host/layout/order.h"
#include "host/mesh/box.h"

#include <string.h>

/* Vertices are sorted by their number of cells within windows this long. The rows that a sweep takes side by
 * side, a slice, are then about equally long and need little padding. */
enum { WINDOW = 256, MOST_RANKED = 63 };
/* Levels are cut if they typically have this many corners, into tiles of about this many. */
enum { CUT_FROM = 15000, TILE_CORNERS = 2000 };
/* Vertices this near the low end of an extent, as a fraction of it, lie on one flat face. */
#define FLAT 1e-9

static const double *point_of(const bw_mesh *mesh, bw_index v)
{
    return mesh->point + 3 * (size_t)v;
}

static bw_box box_around(const bw_mesh *mesh, const bw_index *vertex, bw_index count)
{
    bw_box around = bw_empty_box();
    for (bw_index k = 0; k < count; k++)
        bw_box_include(&around, point_of(mesh, vertex[k]));
    return around;
}

typedef struct {
    bw_seed *seed;
    bw_index count;
} seeds;

/* Adds those of the vertices that are at the low end of their box. */
static bw_status add_low_face(bw_pool *pool, const bw_mesh *mesh, const bw_index *vertex, bw_index count,
                              const bw_box *around, int axis, seeds *list)
{
    double others[3];
    bw_vec_store(others, 0, bw_box_extent(around));
    const double flat = FLAT * others[axis];
    others[axis] = -1;
    const int across = bw_longest_axis(bw_vec_at(others, 0));
    for (bw_index k = 0; k < count; k++) {
        const double *point = point_of(mesh, vertex[k]);
        if (point[axis] - around->low[axis] > flat)
            continue;
        BW_RESERVE(pool, list->seed, list->count + 1);
        list->seed[list->count++] = (bw_seed){around->low[axis], point[across], vertex[k]};
    }
    return BW_OK;
}

/* From one end of the mesh's longest axis to the other. */
static bw_status search_along(bw_pool *pool, const bw_links *links, bw_levels *levels)
{
    BW_SCRATCH(scratch, pool->context);
    bw_index *used = NULL, count = 0;
    seeds list = {0};
    BW_NEW_UNSET(&scratch, used, links->mesh->vertex_count);
    BW_NEW(&scratch, list.seed, 1);
    for (bw_index v = 0; v < links->mesh->vertex_count; v++)
        if (links->start[v] < links->start[v + 1])
            used[count++] = v;
    const bw_box around = box_around(links->mesh, used, count);
    const int axis = bw_longest_axis(bw_box_extent(&around));
    BW_TRY(add_low_face(&scratch, links->mesh, used, count, &around, axis, &list));
    return bw_search(pool, links, axis, list.seed, list.count, levels);
}

/* From one side of every level to the other, along the axis on which the levels are widest. */
static bw_status search_across(bw_pool *pool, const bw_links *links, const bw_levels *levels,
                               bw_levels *strips)
{
    const bw_index *start = levels->level_start;
    bw_vec width = {0};
    bw_box *around = NULL;
    seeds list = {0};
    BW_NEW(pool, around, levels->levels);
    for (bw_index l = 0; l < levels->levels; l++) {
        around[l] = box_around(links->mesh, levels->vertex + start[l], start[l + 1] - start[l]);
        width = bw_plus(width, bw_times(start[l + 1] - start[l], bw_box_extent(&around[l])));
    }
    const int axis = bw_longest_axis(width);
    for (bw_index l = 0; l < levels->levels; l++)
        BW_TRY(add_low_face(pool, links->mesh, levels->vertex + start[l], start[l + 1] - start[l], &around[l],
                            axis, &list));
    return bw_search(pool, links, axis, list.seed, list.count, strips);
}

static bool has_large_levels(const bw_mesh *mesh, const bw_levels *levels)
{
    double typical = 0;
    for (bw_index l = 0; l < levels->levels; l++)
        typical += pow((double)(levels->level_start[l + 1] - levels->level_start[l]) / levels->count, 2);
    return typical * bw_corner_count(mesh) > CUT_FROM;
}

static bw_status cut_tiles(bw_pool *scratch, const bw_links *links, const bw_levels *levels,
                           bw_cutting *cutting)
{
    const bw_mesh *mesh = links->mesh;
    bw_levels strips;
    bw_index *strip_of = NULL, *tile = NULL;
    BW_TRY(search_across(scratch, links, levels, &strips));
    const bw_index merged = (bw_index)fmin(
        strips.levels, ceil((double)TILE_CORNERS * levels->levels * strips.levels / bw_corner_count(mesh)));
    const bw_index across = (strips.levels + merged - 1) / merged;
    BW_NEW(scratch, strip_of, mesh->vertex_count);
    BW_NEW(scratch, tile, levels->count);
    for (bw_index l = 0; l < strips.levels; l++)
        for (bw_index k = strips.level_start[l]; k < strips.level_start[l + 1]; k++)
            strip_of[strips.vertex[k]] = l / merged;
    for (bw_index l = 0; l < levels->levels; l++)
        for (bw_index k = levels->level_start[l]; k < levels->level_start[l + 1]; k++)
            tile[k] = l * across + strip_of[levels->vertex[k]];
    *cutting = (bw_cutting){levels->levels, across, tile};
    return BW_OK;
}

static void sort_window(bw_index *order, int count, const bw_index *start, bool descending)
{
    bw_index copy[WINDOW];
    int rank[WINDOW], first[MOST_RANKED + 2] = {0};
    for (int k = 0; k < count; k++) {
        copy[k] = order[k];
        const bw_index cells = start[order[k] + 1] - start[order[k]];
        rank[k] = cells < MOST_RANKED ? cells : MOST_RANKED;
        rank[k] = descending ? MOST_RANKED - rank[k] : rank[k];
        first[rank[k] + 1]++;
    }
    for (int r = 0; r <= MOST_RANKED; r++)
        first[r + 1] += first[r];
    for (int k = 0; k < count; k++)
        order[first[rank[k]]++] = copy[k];
}

/* Span p of the order is vertex[cut[p]] .. vertex[cut[p + 1] - 1], and is divided evenly into windows. */
typedef struct {
    const bw_links *links;
    const bw_index *cut;
    bw_index spans, *vertex;
} windowing;

/* Sorts the windows that begin in the range. Among tetrahedra they go up and down in turn, since a slice may
 * lie in two. */
static void sort_range(void *argument, bw_index first, bw_index end)
{
    const windowing *all = argument;
    const bw_index *cut = all->cut;
    for (bw_index p = bw_lower_bound(cut, all->spans, first + 1) - 1; p < all->spans && cut[p] < end; p++) {
        const int64_t length = cut[p + 1] - cut[p], windows = (length + WINDOW - 1) / WINDOW;
        int64_t w = first > cut[p] ? ((first - cut[p]) * windows + length - 1) / length : 0;
        for (; w < windows && cut[p] + length * w / windows < end; w++) {
            const int64_t from = length * w / windows, to = length * (w + 1) / windows;
            sort_window(all->vertex + cut[p] + from, (int)(to - from), all->links->start,
                        all->links->mesh->dimension == 3 && (p + w) % 2);
        }
    }
}

static void sort_windows(const bw_links *links, const bw_index *cut, bw_index spans, bw_order *order)
{
    bw_share_ranges(links->mesh->pool.context, cut[spans], BW_CHUNK, sort_range,
                    &(windowing){links, cut, spans, order->vertex});
}

static bw_status sort_by_tiles(bw_pool *scratch, bw_mesh *mesh, const bw_links *links, bw_cutting cutting,
                               bw_order *order)
{
    const bw_index tiles = cutting.levels * cutting.strips;
    bw_buckets sorted;
    BW_TRY(bw_bucket_sort(scratch, cutting.tile, order->count, tiles + BW_BEYOND_TILES, &sorted));
    for (bw_index k = 0; k < order->count; k++)
        sorted.item[k] = order->vertex[sorted.item[k]];
    order->vertex = sorted.item;
    mesh->owned_count = sorted.start[tiles + BW_GHOSTS];
    sort_windows(links, sorted.start, tiles + BW_GHOSTS, order);
    mesh->tiles = (bw_tiles){cutting.levels, cutting.strips, .inner_layers = cutting.inner_layers};
    BW_NEW(&mesh->pool, mesh->tiles.start, tiles + 1);
    memcpy(mesh->tiles.start, sorted.start, ((size_t)tiles + 1) * sizeof *sorted.start);
    return BW_OK;
}

static bw_status order_piece(bw_pool *scratch, bw_mesh *mesh, const bw_links *links, const bw_levels *levels,
                             int inner_layers, bw_order *order)
{
    bw_cutting cutting;
    int *owner = NULL;
    BW_TRY(bw_find_owners(scratch, mesh, &owner));
    BW_TRY(bw_cut_piece(scratch, links, levels, owner, has_large_levels(mesh, levels) ? 0 : inner_layers,
                        &cutting));
    BW_TRY(sort_by_tiles(scratch, mesh, links, cutting, order));
    BW_NEW(&mesh->pool, mesh->vertex_owner, order->count);
    for (bw_index k = 0; k < order->count; k++)
        mesh->vertex_owner[k] = owner[order->vertex[k]];
    return BW_OK;
}

bw_status bw_mesh_order(bw_pool *scratch, bw_mesh *mesh, int inner_layers, bw_order *order)
{
    bw_links links;
    bw_levels levels;
    BW_TRY(bw_links_build(scratch, mesh, &links));
    BW_TRY(search_along(scratch, &links, &levels));
    *order = (bw_order){levels.vertex, levels.count, levels.seen};
    mesh->owned_count = order->count;
    mesh->tiles = (bw_tiles){0};
    if (mesh->cell_owner) {
        BW_TRY(order_piece(scratch, mesh, &links, &levels, inner_layers, order));
    } else if (has_large_levels(mesh, &levels)) {
        bw_cutting cutting;
        BW_TRY(cut_tiles(scratch, &links, &levels, &cutting));
        BW_TRY(sort_by_tiles(scratch, mesh, &links, cutting, order));
    } else {
        sort_windows(&links, (bw_index[]){0, order->count}, 1, order);
    }
    bw_release(scratch, links.other);
    return BW_OK;
}
