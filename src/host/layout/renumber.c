/* Puts the vertices in a good order, and then the cells in that of their first vertex. */
#include "host/layout/renumber.h"
#include "host/layout/order.h"

#include <string.h>

enum { LOOK_AHEAD = 16 };

/* Item k of `to` is item order[k] of `from`. */
typedef struct {
    char *to;
    const char *from;
    size_t size;
    const bw_index *order;
} gathering;

static inline void gather_items(gathering g, size_t size, bw_index first, bw_index end)
{
    for (bw_index k = first; k < end; k++) {
        if (k + LOOK_AHEAD < end)
            __builtin_prefetch(g.from + (size_t)g.order[k + LOOK_AHEAD] * size);
        memcpy(g.to + (size_t)k * size, g.from + (size_t)g.order[k] * size, size);
    }
}

/* A copy whose size is a constant needs no call. */
BW_FLATTEN static void gather(void *argument, bw_index first, bw_index end)
{
    const gathering g = *(const gathering *)argument;
    if (g.size == 4)
        gather_items(g, 4, first, end);
    else if (g.size == 8)
        gather_items(g, 8, first, end);
    else if (g.size == 12)
        gather_items(g, 12, first, end);
    else if (g.size == 16)
        gather_items(g, 16, first, end);
    else if (g.size == 24)
        gather_items(g, 24, first, end);
    else
        gather_items(g, g.size, first, end);
}

/* Replaces *array with its items in the given order. */
static bw_status permute(bw_pool *pool, void *array_address, size_t size, const bw_index *order,
                         bw_index count)
{
    gathering g = {.size = size, .order = order};
    memcpy((void *)&g.from, array_address, sizeof g.from);
    if (!g.from)
        return BW_OK;
    g.to = bw_allocate_unset(pool, (size_t)count, size);
    if (!g.to)
        return BW_ERROR_MEMORY;
    bw_share_ranges(pool->context, count, BW_CHUNK, gather, &g);
    bw_release(pool, g.from);
    memcpy(array_address, (void *)&g.to, sizeof g.to);
    return BW_OK;
}

/* Files mostly count their items up one by one, and then nothing has to be fetched from all over memory. */
static bw_status permute_tags(bw_pool *pool, int64_t **array, bw_index before, const bw_index *order,
                              bw_index count)
{
    int64_t *tag = *array;
    if (!tag || !bw_consecutive(tag, before))
        return permute(pool, (void *)array, sizeof *tag, order, count);
    const uint64_t first = count > 0 ? (uint64_t)tag[0] : 0;
    for (bw_index k = 0; k < count; k++)
        tag[k] = (int64_t)(first + (uint64_t)order[k]);
    return BW_OK;
}

typedef struct {
    bw_index *vertex;
    const bw_index *renamed;
} relabelling;

static void relabel_range(void *argument, bw_index first, bw_index end)
{
    const relabelling r = *(const relabelling *)argument;
    for (bw_index k = first; k < end; k++)
        r.vertex[k] = r.renamed[r.vertex[k]];
}

static void relabel(const bw_mesh *mesh, bw_index *vertex, bw_index count, const bw_index *renamed)
{
    bw_share_ranges(mesh->pool.context, count, 4 * BW_CHUNK, relabel_range, &(relabelling){vertex, renamed});
}

static bw_status renumber_vertices(bw_mesh *mesh, int inner_layers)
{
    BW_SCRATCH(scratch, mesh->pool.context);
    bw_pool *pool = &mesh->pool;
    bw_order order;
    BW_TRY(bw_mesh_order(&scratch, mesh, inner_layers, &order));
    bw_index *renamed = NULL;
    BW_NEW_UNSET(&scratch, renamed, mesh->vertex_count);
    BW_NEW_UNSET(pool, mesh->original, order.count);
    for (bw_index v = 0; v < order.count; v++)
        renamed[order.vertex[v]] = v;
    for (bw_index old = 0, used = 0; old < mesh->vertex_count; old++)
        if (bw_is_seen(order.used, old))
            mesh->original[renamed[old]] = used++;
        else
            renamed[old] = -1;
    relabel(mesh, mesh->cells.vertex, bw_corner_count(mesh), renamed);
    relabel(mesh, mesh->marked.vertex, mesh->marked.count * mesh->dimension, renamed);
    BW_TRY(permute_tags(pool, &mesh->node_tag, mesh->vertex_count, order.vertex, order.count));
    mesh->vertex_count = order.count;
    BW_TRY(permute(pool, (void *)&mesh->point, 3 * sizeof(double), order.vertex, order.count));
    if (mesh->key)
        return permute(pool, (void *)&mesh->key, sizeof(int64_t), order.vertex, order.count);
    BW_NEW_UNSET(pool, mesh->key, order.count);
    for (bw_index v = 0; v < order.count; v++)
        mesh->key[v] = mesh->original[v];
    return BW_OK;
}

static bw_status permute_cells(bw_mesh *mesh, const bw_index *order, bw_index count)
{
    bw_pool *pool = &mesh->pool;
    const int *set = mesh->cells.set;
    const bw_index before = mesh->cells.count;
    mesh->cells.count = count;
    BW_TRY(permute(pool, (void *)&mesh->cells.vertex, (size_t)(mesh->dimension + 1) * sizeof(bw_index), order,
                   count));
    if (before > 1 &&
        memcmp(set, set + 1, (size_t)(before - 1) * sizeof *set) != 0) /* not all in one region */
        BW_TRY(permute(pool, (void *)&mesh->cells.set, sizeof(int), order, count));
    BW_TRY(permute_tags(pool, &mesh->cells.tag, before, order, count));
    return permute(pool, (void *)&mesh->cell_owner, sizeof(int), order, count);
}

static bool same_vertices(bw_cells cells, bw_index one, bw_index other)
{
    const bw_index *a = bw_cell_vertices(cells, one), *b = bw_cell_vertices(cells, other);
    int shared = 0;
    for (int i = 0; i < cells.corners; i++)
        for (int j = 0; j < cells.corners; j++)
            shared += a[i] == b[j];
    return shared == cells.corners;
}

enum { HUB_CELLS = 256, SEEN_WORDS = 4096 };

/* The cells whose least vertex is v are start[v] .. start[v + 1] - 1. `sum` adds up each cell's vertices. */
typedef struct {
    bw_cells cells;
    const bw_index *start, *sum;
} sorted_cells;

static bool has_twin(const sorted_cells *s, bw_index first, bw_index cell)
{
    for (bw_index twin = first; twin < cell; twin++)
        if (s->sum[twin] == s->sum[cell] && same_vertices(s->cells, twin, cell))
            return true;
    return false;
}

/* At the hub of very many cells, a twin is sought only for a cell whose sum may have come before. */
static bool hub_has_twins(const sorted_cells *s, bw_index first, bw_index end)
{
    uint64_t seen[SEEN_WORDS] = {0};
    for (bw_index cell = first; cell < end; cell++) {
        const uint32_t sum = (uint32_t)s->sum[cell];
        uint64_t *word = &seen[sum / 64 % SEEN_WORDS], bit = (uint64_t)1 << sum % 64;
        if ((*word & bit) && has_twin(s, first, cell))
            return true;
        *word |= bit;
    }
    return false;
}

/* The first vertex that has a repeated cell, or too many cells. */
static bw_index first_to_merge(void *argument, bw_index first, bw_index end)
{
    const sorted_cells s = *(const sorted_cells *)argument;
    for (bw_index v = first; v < end; v++) {
        const bw_index count = s.start[v + 1] - s.start[v];
        if (count > UINT16_MAX || (count >= HUB_CELLS && hub_has_twins(&s, s.start[v], s.start[v + 1])))
            return v;
        for (bw_index cell = s.start[v] + 1; count < HUB_CELLS && cell < s.start[v + 1]; cell++)
            if (has_twin(&s, s.start[v], cell))
                return v;
    }
    return end;
}

/* MSH 2 writes a cell once for each of its groups. Twins have the same first vertex, so they are close. */
static bw_status merge_repeated_cells(bw_mesh *mesh, const bw_index *start, bw_index *kept, bw_index *sum)
{
    const bw_cells cells = bw_mesh_cells(mesh);
    bw_index count = 0;
    for (bw_index v = 0; v < mesh->vertex_count; v++) {
        const bw_index first = count;
        if (start[v + 1] - start[v] > UINT16_MAX)
            return BW_REFUSE(mesh->pool.context, BW_IN_FILE(mesh->name), "%s is in more than %d cells",
                             bw_vertex_phrase(mesh, v).text, UINT16_MAX);
        for (bw_index cell = start[v]; cell < start[v + 1]; cell++) {
            bw_index twin = first;
            while (twin < count && (sum[kept[twin]] != sum[cell] || !same_vertices(cells, kept[twin], cell)))
                twin++;
            if (twin == count)
                kept[count++] = cell;
            else
                BW_TRY(bw_set_unite(&mesh->pool, &mesh->groups, &mesh->cells.set[kept[twin]],
                                    mesh->cells.set[cell]));
        }
    }
    return count == mesh->cells.count ? BW_OK : permute_cells(mesh, kept, count);
}

/* A cell's key is its least vertex, or the sum of its vertices. */
typedef struct {
    bw_cells cells;
    bool least;
    bw_index *key;
} keying;

static void key_range(void *argument, bw_index first, bw_index end)
{
    const keying k = *(const keying *)argument;
    const bw_cells cells = k.cells;
    for (bw_index cell = first; cell < end; cell++) {
        const bw_index *vertex = bw_cell_vertices(cells, cell);
        bw_index lowest = vertex[0], sum = vertex[0];
        for (int a = 1; a < cells.corners; a++) {
            lowest = vertex[a] < lowest ? vertex[a] : lowest;
            sum += vertex[a];
        }
        k.key[cell] = k.least ? lowest : sum;
    }
}

static void key_cells(const bw_mesh *mesh, bool least, bw_index *key)
{
    bw_share_ranges(mesh->pool.context, mesh->cells.count, BW_CHUNK, key_range,
                    &(keying){bw_mesh_cells(mesh), least, key});
}

static bw_status renumber_cells(bw_mesh *mesh)
{
    BW_SCRATCH(scratch, mesh->pool.context);
    bw_index *key = NULL;
    bw_buckets sorted;
    BW_NEW_UNSET(&scratch, key, mesh->cells.count);
    key_cells(mesh, true, key);
    BW_TRY(bw_bucket_sort(&scratch, key, mesh->cells.count, mesh->vertex_count, &sorted));
    BW_TRY(permute_cells(mesh, sorted.item, mesh->cells.count));
    key_cells(mesh, false, key);
    sorted_cells cells = {bw_mesh_cells(mesh), sorted.start, key};
    if (bw_find_first(scratch.context, mesh->vertex_count, BW_CHUNK, first_to_merge, &cells) ==
        mesh->vertex_count)
        return BW_OK;
    return merge_repeated_cells(mesh, sorted.start, sorted.item, key);
}

bw_status bw_mesh_lay_out(bw_mesh *mesh, int inner_layers)
{
    BW_TRY(renumber_vertices(mesh, inner_layers));
    BW_TRY(renumber_cells(mesh));
    return bw_mesh_finish(mesh);
}
