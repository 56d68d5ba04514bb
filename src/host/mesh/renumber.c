/* Numbers the vertices breadth first, as Cuthill and McKee do, so that a row's neighbours lie in a narrow
 * band around it; then the cells by their first vertex. */
#include "host/base/team.h"
#include "host/mesh/mesh.h"

#include <string.h>

/* Rows are sorted by their number of cells within windows this long, so that slices need little padding. */
enum { WINDOW = 256, MOST_RANKED = 63, LOOK_AHEAD = 8 };

/* A vertex at one end of the mesh's longest axis. */
static bw_index extreme_vertex(const bw_mesh *mesh, const bw_index *start)
{
    bw_index lowest[3], highest[3];
    for (int c = 0; c < 3; c++)
        lowest[c] = highest[c] = mesh->cells.vertex[0];
    const double(*point)[3] = (const double(*)[3])mesh->point;
    for (bw_index v = 0; v < mesh->vertex_count; v++)
        for (int c = 0; c < 3 && start[v + 1] > start[v]; c++) {
            lowest[c] = point[v][c] < point[lowest[c]][c] ? v : lowest[c];
            highest[c] = point[v][c] > point[highest[c]][c] ? v : highest[c];
        }
    int longest = 0;
    for (int c = 1; c < 3; c++)
        if (point[highest[c]][c] - point[lowest[c]][c] >
            point[highest[longest]][longest] - point[lowest[longest]][longest])
            longest = c;
    return lowest[longest];
}

typedef struct {
    bw_cells cells;
    bw_buckets star;
    bool *seen;
    bw_index *order, count;
} search;

static void visit(search *s, bw_index v)
{
    s->seen[v] = true;
    s->order[s->count++] = v;
}

static void visit_all(search *s, bw_index v)
{
    for (bw_index k = s->star.start[v]; k < s->star.start[v + 1]; k++) {
        const bw_index *vertex = bw_cell_vertices(s->cells, bw_cell_of(s->cells, s->star.item[k]));
        for (int a = 0; a < s->cells.corners; a++)
            if (!s->seen[vertex[a]])
                visit(s, vertex[a]);
    }
}

/* Among triangles, each new vertex is if possible a neighbour of the one before. A front is then numbered
 * from one end to the other, which makes slices regular. */
static void visit_around(search *s, bw_index v)
{
    for (bw_index unseen = 2; unseen > 1;) {
        const bw_index last = s->order[s->count - 1];
        bw_index next = -1, any = -1;
        unseen = 0;
        for (bw_index k = s->star.start[v]; k < s->star.start[v + 1] && unseen < MOST_RANKED; k++) {
            const bw_index a = bw_facet_vertex(s->cells, s->star.item[k], 0),
                           b = bw_facet_vertex(s->cells, s->star.item[k], 1);
            const bool new_a = !s->seen[a], new_b = !s->seen[b];
            next = a == last && new_b ? b : b == last && new_a ? a : next;
            unseen += (new_a && a != any) + (new_b && b != any);
            any = new_a ? a : new_b ? b : any;
        }
        if (unseen == 0 || unseen >= MOST_RANKED)
            break;
        visit(s, next >= 0 ? next : any);
        if (unseen == 1)
            return;
    }
    visit_all(s, v);
}

static void spread_from(search *s, bw_index seed)
{
    const bw_index *start = s->star.start, *corner = s->star.item;
    if (s->seen[seed] || start[seed] == start[seed + 1])
        return;
    visit(s, seed);
    for (bw_index head = s->count - 1; head < s->count; head++) {
        /* The file's numbering is all but random, so each of these three hops would wait for memory. */
        if (head + 3 * LOOK_AHEAD < s->count) {
            __builtin_prefetch(&start[s->order[head + 3 * LOOK_AHEAD]]);
            __builtin_prefetch(&corner[start[s->order[head + 2 * LOOK_AHEAD]]]);
            const bw_index soon = s->order[head + LOOK_AHEAD];
            for (bw_index k = start[soon]; k < start[soon + 1]; k++)
                __builtin_prefetch(&s->cells.vertex[corner[k]]);
        }
        if (s->cells.corners == 3)
            visit_around(s, s->order[head]);
        else
            visit_all(s, s->order[head]);
    }
}

static void sort_window(bw_index *order, int count, const bw_index *start)
{
    bw_index copy[WINDOW];
    int rank[WINDOW], first[MOST_RANKED + 2] = {0};
    for (int k = 0; k < count; k++) {
        copy[k] = order[k];
        const bw_index cells = start[order[k] + 1] - start[order[k]];
        rank[k] = cells < MOST_RANKED ? cells : MOST_RANKED;
        first[rank[k] + 1]++;
    }
    for (int r = 0; r <= MOST_RANKED; r++)
        first[r + 1] += first[r];
    for (int k = 0; k < count; k++)
        order[first[rank[k]]++] = copy[k];
}

static int owner_of(const bw_mesh *mesh, const search *s, bw_index v)
{
    int owner = INT32_MAX;
    for (bw_index k = s->star.start[v]; k < s->star.start[v + 1]; k++)
        if (mesh->cell_owner[bw_cell_of(s->cells, s->star.item[k])] < owner)
            owner = mesh->cell_owner[bw_cell_of(s->cells, s->star.item[k])];
    return owner;
}

/* First the rows that need no other rank, which can run while the halo travels; then the other owned rows;
 * then the ghosts. */
static bw_status put_owned_first(bw_pool *scratch, bw_mesh *mesh, search *s)
{
    enum { INNER, FRONTIER, GHOST, KINDS };
    const int rank = bw_rank(scratch->context);
    bw_index *kind = NULL;
    bw_buckets sorted;
    BW_NEW(scratch, kind, s->count);
    for (bw_index k = 0; k < s->count; k++)
        s->seen[s->order[k]] = owner_of(mesh, s, s->order[k]) == rank;
    for (bw_index k = 0; k < s->count; k++) {
        const bw_index v = s->order[k];
        kind[k] = s->seen[v] ? INNER : GHOST;
        for (bw_index c = s->star.start[v]; c < s->star.start[v + 1] && kind[k] == INNER; c++)
            for (int j = 0; j < mesh->dimension; j++)
                kind[k] = s->seen[bw_facet_vertex(s->cells, s->star.item[c], j)] ? kind[k] : FRONTIER;
    }
    BW_TRY(bw_bucket_sort(scratch, kind, s->count, KINDS, &sorted));
    for (bw_index k = 0; k < s->count; k++) {
        sorted.item[k] = s->order[sorted.item[k]];
        s->seen[sorted.item[k]] = true;
    }
    s->order = sorted.item;
    mesh->owned_count = sorted.start[GHOST];
    return BW_OK;
}

static bw_status find_order(bw_pool *scratch, bw_mesh *mesh, search *s)
{
    s->cells = bw_mesh_cells(mesh);
    BW_TRY(bw_bucket_sort(scratch, mesh->cells.vertex, bw_corner_count(mesh), mesh->vertex_count, &s->star));
    BW_NEW(scratch, s->seen, mesh->vertex_count);
    BW_NEW(scratch, s->order, mesh->vertex_count);
    if (mesh->cells.count > 0)
        spread_from(s, extreme_vertex(mesh, s->star.start));
    for (bw_index seed = 0; seed < mesh->vertex_count; seed++)
        spread_from(s, seed);
    mesh->owned_count = s->count;
    if (mesh->cell_owner)
        BW_TRY(put_owned_first(scratch, mesh, s));
    for (bw_index from = 0; from < mesh->owned_count; from += WINDOW)
        sort_window(s->order + from, mesh->owned_count - from < WINDOW ? mesh->owned_count - from : WINDOW,
                    s->star.start);
    if (mesh->cell_owner) {
        BW_NEW(&mesh->pool, mesh->vertex_owner, s->count);
        for (bw_index v = 0; v < s->count; v++)
            mesh->vertex_owner[v] = owner_of(mesh, s, s->order[v]);
    }
    bw_release(scratch, s->star.item);
    return BW_OK;
}

/* Replaces *array with its items in the given order. */
static bw_status permute(bw_pool *pool, void *array_address, size_t size, const bw_index *order,
                         bw_index count)
{
    const char *old = NULL;
    memcpy((void *)&old, array_address, sizeof old);
    if (!old)
        return BW_OK;
    uint32_t *fresh = bw_allocate(pool, (size_t)count, size);
    if (!fresh)
        return BW_ERROR_MEMORY;
    const size_t words = size / sizeof *fresh;
#pragma omp parallel for num_threads(pool->context->threads) if (count > BW_PARALLEL_FROM)
    for (bw_index k = 0; k < count; k++) {
        if (k + 2 * LOOK_AHEAD < count)
            __builtin_prefetch(old + (size_t)order[k + 2 * LOOK_AHEAD] * size);
        for (size_t w = 0; w < words; w++)
            memcpy(&fresh[(size_t)k * words + w], old + (size_t)order[k] * size + w * sizeof *fresh,
                   sizeof *fresh);
    }
    bw_release(pool, old);
    memcpy(array_address, (void *)&fresh, sizeof fresh);
    return BW_OK;
}

static void relabel(const bw_mesh *mesh, bw_index *vertex, bw_index count, const bw_index *renamed)
{
#pragma omp parallel for num_threads(mesh->pool.context->threads) if (count > BW_PARALLEL_FROM)
    for (bw_index k = 0; k < count; k++)
        vertex[k] = renamed[vertex[k]];
}

static bw_status renumber_vertices(bw_mesh *mesh)
{
    BW_SCRATCH(scratch, mesh->pool.context);
    bw_pool *pool = &mesh->pool;
    search s = {0};
    BW_TRY(find_order(&scratch, mesh, &s));
    bw_index *renamed = NULL;
    BW_NEW(&scratch, renamed, mesh->vertex_count);
    BW_NEW(pool, mesh->original, s.count);
    for (bw_index v = 0; v < s.count; v++)
        renamed[s.order[v]] = v;
    for (bw_index old = 0, used = 0; old < mesh->vertex_count; old++)
        if (s.seen[old])
            mesh->original[renamed[old]] = used++;
        else
            renamed[old] = -1;
    relabel(mesh, mesh->cells.vertex, bw_corner_count(mesh), renamed);
    relabel(mesh, mesh->marked.vertex, mesh->marked.count * mesh->dimension, renamed);
    mesh->vertex_count = s.count;
    BW_TRY(permute(pool, (void *)&mesh->point, 3 * sizeof(double), s.order, s.count));
    BW_TRY(permute(pool, (void *)&mesh->node_tag, sizeof(int64_t), s.order, s.count));
    if (mesh->key)
        return permute(pool, (void *)&mesh->key, sizeof(int64_t), s.order, s.count);
    BW_NEW(pool, mesh->key, s.count);
    for (bw_index v = 0; v < s.count; v++)
        mesh->key[v] = mesh->original[v];
    return BW_OK;
}

static bw_status permute_cells(bw_mesh *mesh, const bw_index *order, bw_index count)
{
    bw_pool *pool = &mesh->pool;
    mesh->cells.count = count;
    BW_TRY(permute(pool, (void *)&mesh->cells.vertex, (size_t)(mesh->dimension + 1) * sizeof(bw_index), order,
                   count));
    BW_TRY(permute(pool, (void *)&mesh->cells.set, sizeof(int), order, count));
    BW_TRY(permute(pool, (void *)&mesh->cells.tag, sizeof(int64_t), order, count));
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

bw_status bw_mesh_renumber(bw_mesh *mesh)
{
    BW_TRY(renumber_vertices(mesh));
    BW_SCRATCH(scratch, mesh->pool.context);
    const int corners = mesh->dimension + 1;
    bw_index *key = NULL;
    BW_NEW(&scratch, key, mesh->cells.count);
    for (bw_index cell = 0; cell < mesh->cells.count; cell++) {
        const bw_index *vertex = bw_cell_vertices(bw_mesh_cells(mesh), cell);
        key[cell] = vertex[0];
        for (int a = 1; a < corners; a++)
            key[cell] = vertex[a] < key[cell] ? vertex[a] : key[cell];
    }
    bw_buckets sorted;
    BW_TRY(bw_bucket_sort(&scratch, key, mesh->cells.count, mesh->vertex_count, &sorted));
    BW_TRY(permute_cells(mesh, sorted.item, mesh->cells.count));
    for (bw_index cell = 0; cell < mesh->cells.count; cell++) {
        key[cell] = 0;
        for (int a = 0; a < corners; a++)
            key[cell] += mesh->cells.vertex[cell * corners + a];
    }
    return merge_repeated_cells(mesh, sorted.start, sorted.item, key);
}
