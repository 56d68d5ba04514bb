/* Stars, the graph of edges, and which cells are neighbours. */
#include "host/mesh/mesh.h"

#include <string.h>

enum { SHORT_ROW = 64, LANES = 8 };

/* One thread's working memory, for the vertices from `first` to `end`. */
typedef struct {
    bw_index first, end;
    bw_index crowded;      /* the vertex where it had to give up, or -1 */
    bw_index *rows, *list; /* the rows so far; and after them the present vertex's neighbours */
    uint16_t *slot_of;     /* for each vertex of the mesh: where it stands in `list`, if it is there */
    bw_index *head, *chain;
} workspace;

static bw_index list_neighbours(const bw_mesh *mesh, bw_index v, workspace *w)
{
    const bw_cells cells = bw_mesh_cells(mesh);
    bw_index count = 0;
    for (bw_index k = mesh->stars.start[v]; k < mesh->stars.start[v + 1] && count <= UINT16_MAX; k++) {
        for (int j = 0; j < mesh->dimension; j++) {
            const bw_index other = bw_facet_vertex(cells, mesh->stars.corner[k], j), slot = w->slot_of[other];
            const bool fresh = (slot >= count) | (w->list[slot] != other);
            w->list[count] = other;
            w->slot_of[other] = (uint16_t)(fresh ? count : slot);
            count += fresh;
        }
    }
    return count;
}

/* Sorts distinct values. In a short list it is quicker to count each one's place than to branch. */
static void sort_row(bw_index *list, bw_index count)
{
    if (count > SHORT_ROW) {
        bw_sort_unique(list, count);
        return;
    }
    bw_index value[SHORT_ROW + LANES];
    memcpy(value, list, (size_t)count * sizeof *list);
    for (int k = 0; k < LANES; k++)
        value[count + k] = BW_INDEX_MAX;
    for (bw_index k = 0; k < count; k++) {
        bw_index place = 0;
        for (bw_index from = 0; from < count; from += LANES)
            for (int j = 0; j < LANES; j++)
                place += value[from + j] < value[k];
        list[place] = value[k];
    }
}

/* Leaves the vertex's row in w->list, and returns its length. */
static bw_index find_row(const bw_mesh *mesh, bw_index v, workspace *w, uint16_t *slot)
{
    const bw_index count = list_neighbours(mesh, v, w);
    sort_row(w->list, count);
    for (bw_index k = 0; k < count; k++)
        w->slot_of[w->list[k]] = (uint16_t)k;
    for (bw_index k = mesh->stars.start[v]; k < mesh->stars.start[v + 1]; k++)
        for (int j = 0; j < mesh->dimension; j++)
            slot[(size_t)k * (size_t)mesh->dimension + (size_t)j] =
                w->slot_of[bw_facet_vertex(bw_mesh_cells(mesh), mesh->stars.corner[k], j)];
    return count;
}

/* A facet at a vertex, named by the slots of its other vertices: `low` <= `high`. */
typedef struct {
    bw_index opposite;
    int low, high;
} local_facet;

/* The facet of star entry k that leaves out the cell's j-th other vertex. */
static local_facet facet_at(const bw_mesh *mesh, bw_index k, int j)
{
    const int d = mesh->dimension;
    const uint16_t *slot = mesh->stars.slot + (size_t)k * (size_t)d;
    const bw_index corner = mesh->stars.corner[k];
    const bw_index at = bw_cell_of(bw_mesh_cells(mesh), corner) * (d + 1) + j;
    const int a = d > 1 ? slot[j == 0] : 0, b = d > 2 ? slot[j == 2 ? 1 : 2] : a;
    return (local_facet){at + (at >= corner), a < b ? a : b, a < b ? b : a};
}

/* Pairs up the facets whose least vertex is v. Returns false if three cells share one. */
static bool pair_facets(const bw_mesh *mesh, bw_index v, bw_index degree, workspace *w)
{
    const int d = mesh->dimension;
    bw_index above = 0;
    for (bw_index k = 0; k < degree && d > 1; k++)
        above += w->list[k] < v;
    bw_index(*chain)[3] = (bw_index(*)[3])w->chain; /* next, high, opposite */
    bw_index links = 0;
    memset(w->head, -1, (size_t)degree * sizeof *w->head);
    for (bw_index k = mesh->stars.start[v]; k < mesh->stars.start[v + 1]; k++)
        for (int j = 0; j < d; j++) {
            const local_facet facet = facet_at(mesh, k, j);
            if (facet.low < above)
                continue;
            bw_index twin = w->head[facet.low];
            while (twin >= 0 && chain[twin][1] != facet.high)
                twin = chain[twin][0];
            if (twin >= 0 && mesh->across[chain[twin][2]] != BW_ACROSS_CUT)
                return false;
            mesh->across[facet.opposite] = twin >= 0 ? chain[twin][2] : BW_ACROSS_CUT;
            if (twin >= 0) {
                mesh->across[chain[twin][2]] = facet.opposite;
                continue;
            }
            memcpy(chain[links], (bw_index[]){w->head[facet.low], facet.high, facet.opposite}, sizeof *chain);
            w->head[facet.low] = links++;
        }
    return true;
}

/* ---- A quicker way for most vertices of a mesh of triangles ---- */

/* The triangles at a vertex. Going round triangle k from the vertex leads to ahead[k], and then to behind[k].
 */
typedef struct {
    int count;
    bw_index ahead[LANES], behind[LANES];
    bw_index ahead_corner[LANES], behind_corner[LANES];
    int ahead_slot[LANES], behind_slot[LANES];
} fan;

static void gather_fan(const bw_mesh *mesh, const bw_index *corner, fan *f)
{
    for (int k = 0; k < LANES; k++)
        f->ahead[k] = f->behind[k] = BW_INDEX_MAX;
    for (int k = 0; k < f->count; k++) {
        const uint32_t place = (uint32_t)corner[k] % 3;
        f->ahead_corner[k] = corner[k] + 1 - 3 * (place == 2);
        f->behind_corner[k] = corner[k] - 1 + 3 * (place == 0);
        f->ahead[k] = mesh->cells.vertex[f->ahead_corner[k]];
        f->behind[k] = mesh->cells.vertex[f->behind_corner[k]];
    }
}

/* Ranks both kinds of neighbour among those ahead, and lists those in order. Returns whether the fan closes:
 * whether every neighbour is ahead in just one triangle, and behind in just one. */
static bool close_fan(fan *f, bw_index *row)
{
    for (int k = 0; k < LANES; k++)
        f->ahead_slot[k] = f->behind_slot[k] = 0;
    for (int j = 0; j < f->count; j++) {
        const bw_index other = f->ahead[j];
#pragma GCC unroll 1 /* which leaves the loop to the vectoriser */
        for (int k = 0; k < LANES; k++) {
            f->ahead_slot[k] += other < f->ahead[k];
            f->behind_slot[k] += other < f->behind[k];
        }
    }
    unsigned ahead = 0, behind = 0;
    for (int k = 0; k < f->count; k++) {
        row[f->ahead_slot[k]] = f->ahead[k];
        ahead |= 1U << f->ahead_slot[k];
    }
    for (int k = 0; k < f->count; k++)
        behind |= (unsigned)(row[f->behind_slot[k]] == f->behind[k]) << f->behind_slot[k];
    return ahead == (1U << f->count) - 1 && behind == ahead;
}

/* Does the work of find_row and pair_facets if a few triangles that turn the same way surround the vertex.
 * Returns the row's length, or else 0. */
static bw_index connect_fan(const bw_mesh *mesh, bw_index v, bw_index *row, uint16_t *slot)
{
    const bw_index first = mesh->stars.start[v];
    fan f;
    f.count = mesh->stars.start[v + 1] - first;
    if (f.count > LANES)
        return 0;
    gather_fan(mesh, mesh->stars.corner + first, &f);
    if (!close_fan(&f, row))
        return 0;
    bw_index opposite[LANES][2] = {{0}}; /* the corners on the two sides of the edge to each neighbour */
    int below = 0;
    for (int k = 0; k < f.count; k++) {
        uint16_t *pair = slot + 2 * (size_t)(first + k);
        const bool turned = f.behind_corner[k] < f.ahead_corner[k];
        pair[turned] = (uint16_t)f.ahead_slot[k];
        pair[!turned] = (uint16_t)f.behind_slot[k];
        opposite[f.ahead_slot[k]][0] = f.behind_corner[k];
        opposite[f.behind_slot[k]][1] = f.ahead_corner[k];
        below += f.ahead[k] < v;
    }
    for (int k = below; k < f.count; k++) {
        mesh->across[opposite[k][0]] = opposite[k][1];
        mesh->across[opposite[k][1]] = opposite[k][0];
    }
    return f.count;
}

/* ---- All vertices ---- */

static bw_status make_workspace(bw_pool *scratch, const bw_mesh *mesh, bw_index first, bw_index end,
                                workspace *w)
{
    const size_t d = (size_t)mesh->dimension;
    size_t most_facets = 0;
    for (bw_index v = first; v < end; v++) {
        const size_t facets = (size_t)(mesh->stars.start[v + 1] - mesh->stars.start[v]) * d;
        most_facets = facets > most_facets ? facets : most_facets;
    }
    *w = (workspace){.first = first, .end = end, .crowded = -1};
    w->rows = w->list = bw_allocate_sparse(
        scratch, (size_t)(mesh->stars.start[end] - mesh->stars.start[first]) * d + 1, sizeof *w->rows);
    w->slot_of = bw_allocate_sparse(scratch, (size_t)mesh->vertex_count, sizeof *w->slot_of);
    BW_NEW(scratch, w->head, most_facets);
    BW_NEW(scratch, w->chain, 3 * most_facets);
    return w->rows && w->slot_of ? BW_OK : BW_ERROR_MEMORY;
}

static void connect_rows(const bw_mesh *mesh, workspace *shared, bw_index *length, uint16_t *slot)
{
    workspace w = *shared;
    for (bw_index v = w.first; v < w.end && w.crowded < 0; v++) {
        length[v] = mesh->dimension == 2 ? connect_fan(mesh, v, w.list, slot) : 0;
        if (length[v] == 0) {
            length[v] = find_row(mesh, v, &w, slot);
            if (length[v] > UINT16_MAX || !pair_facets(mesh, v, length[v], &w))
                w.crowded = v;
        }
        w.list += length[v];
    }
    *shared = w;
}

/* What the threads share: part p of the vertices has the workspace spaces[p]. */
typedef struct {
    const bw_mesh *mesh;
    workspace *spaces;
    int parts;
    bw_index *start, *neighbour;
    uint16_t *slot;
} connection;

BW_FLATTEN static void connect_part(void *argument, int part)
{
    const connection *c = argument;
    BW_BY_DIMENSION(connect_rows, c->mesh, &c->spaces[part], c->start + 1, c->slot);
}

static void copy_rows(void *argument, int part)
{
    const connection *c = argument;
    const workspace *w = &c->spaces[part];
    memcpy(c->neighbour + c->start[w->first], w->rows, (size_t)(w->list - w->rows) * sizeof *w->rows);
}

static bw_status join_rows(bw_mesh *mesh, connection *c)
{
    bw_context *context = mesh->pool.context;
    bw_index *start = c->start;
    for (const workspace *w = c->spaces; w < c->spaces + c->parts; w++) {
        if (w->crowded >= 0 && start[w->crowded + 1] > UINT16_MAX)
            return BW_REFUSE(context, BW_IN_FILE(mesh->name), "%s has more than %d neighbours",
                             bw_vertex_phrase(mesh, w->crowded).text, UINT16_MAX);
        if (w->crowded >= 0)
            return BW_REFUSE(context, BW_IN_FILE(mesh->name),
                             "the mesh is not a manifold: three or more cells share one facet at %s",
                             bw_vertex_phrase(mesh, w->crowded).text);
    }
    if (!bw_accumulate(start, mesh->vertex_count))
        return BW_REFUSE(context, BW_IN_FILE(mesh->name), "too many edges for one process; use more ranks");
    BW_NEW_UNSET(&mesh->pool, c->neighbour, start[mesh->vertex_count]);
    bw_share_work(context, c->parts, copy_rows, c);
    mesh->graph = (bw_graph){start, c->neighbour};
    return BW_OK;
}

bw_status bw_mesh_connect(bw_mesh *mesh)
{
    BW_SCRATCH(scratch, mesh->pool.context);
    connection c = {mesh, .parts = mesh->vertex_count > BW_PARALLEL_FROM ? scratch.context->threads : 1};
    bw_buckets star;
    BW_TRY(bw_bucket_sort(&mesh->pool, mesh->cells.vertex, bw_corner_count(mesh), mesh->vertex_count, &star));
    BW_NEW_UNSET(&mesh->pool, c.slot, (size_t)bw_corner_count(mesh) * (size_t)mesh->dimension);
    BW_NEW(&mesh->pool, c.start, mesh->vertex_count + 1);
    BW_NEW_UNSET(&mesh->pool, mesh->across, bw_corner_count(mesh));
    BW_NEW(&scratch, c.spaces, c.parts);
    mesh->stars = (bw_stars){star.start, star.item, c.slot};
    for (int64_t p = 0; p < c.parts; p++)
        BW_TRY(make_workspace(&scratch, mesh, (bw_index)(mesh->vertex_count * p / c.parts),
                              (bw_index)(mesh->vertex_count * (p + 1) / c.parts), &c.spaces[p]));
    bw_share_work(scratch.context, c.parts, connect_part, &c);
    return join_rows(mesh, &c);
}
