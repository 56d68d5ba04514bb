/* Stars, the graph of edges, and which cells are neighbours. */
#include "host/mesh/mesh.h"

#include <omp.h>
#include <string.h>

/* One thread's working memory for one vertex at a time. */
typedef struct {
    bw_index *list;    /* its neighbours */
    uint16_t *slot_of; /* for each vertex of the mesh: where it stands in `list`, if it is there */
    bw_index *head, *chain;
} workspace;

static bw_index list_neighbours(const bw_mesh *mesh, bw_index v, workspace *w)
{
    const bw_cells cells = bw_mesh_cells(mesh);
    bw_index count = 0;
    for (bw_index k = mesh->stars.start[v]; k < mesh->stars.start[v + 1]; k++) {
        const bw_index *vertex = bw_cell_vertices(cells, bw_cell_of(cells, mesh->stars.corner[k]));
        for (int a = 0; a < cells.corners && count <= UINT16_MAX; a++) {
            const bw_index other = vertex[a], slot = w->slot_of[other];
            const bool fresh = (other != v) & ((slot >= count) | (w->list[slot] != other));
            w->list[count] = other;
            w->slot_of[other] = (uint16_t)(fresh ? count : slot);
            count += fresh;
        }
    }
    return count;
}

static void fill_row(const bw_mesh *mesh, bw_index v, workspace *w, bw_index *neighbour, uint16_t *slot)
{
    const bw_index count = bw_sort_unique(w->list, list_neighbours(mesh, v, w));
    for (bw_index k = 0; k < count; k++) {
        neighbour[mesh->graph.start[v] + k] = w->list[k];
        w->slot_of[w->list[k]] = (uint16_t)k;
    }
    for (bw_index k = mesh->stars.start[v]; k < mesh->stars.start[v + 1]; k++)
        for (int j = 0; j < mesh->dimension; j++)
            slot[(size_t)k * (size_t)mesh->dimension + (size_t)j] =
                w->slot_of[bw_facet_vertex(bw_mesh_cells(mesh), mesh->stars.corner[k], j)];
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
static bool pair_facets(const bw_mesh *mesh, bw_index v, workspace *w)
{
    const int d = mesh->dimension;
    const bw_index degree = mesh->graph.start[v + 1] - mesh->graph.start[v];
    const bw_index above =
        d > 1 ? bw_lower_bound(mesh->graph.neighbour + mesh->graph.start[v], degree, v) : 0;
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

static bw_status make_workspaces(bw_pool *scratch, const bw_mesh *mesh, int threads, workspace **spaces)
{
    size_t most_facets = 0;
    for (bw_index v = 0; v < mesh->vertex_count; v++) {
        const size_t facets =
            (size_t)(mesh->stars.start[v + 1] - mesh->stars.start[v]) * (size_t)mesh->dimension;
        most_facets = facets > most_facets ? facets : most_facets;
    }
    BW_NEW(scratch, *spaces, threads);
    for (workspace *w = *spaces; w < *spaces + threads; w++) {
        BW_NEW(scratch, w->list, most_facets + 1);
        BW_NEW(scratch, w->slot_of, mesh->vertex_count);
        BW_NEW(scratch, w->head, most_facets);
        BW_NEW(scratch, w->chain, 3 * most_facets);
    }
    return BW_OK;
}

static bw_status size_graph(bw_mesh *mesh, workspace *spaces, int threads)
{
    bw_context *context = mesh->pool.context;
    bw_index *start = NULL;
    BW_NEW(&mesh->pool, start, mesh->vertex_count + 1);
#pragma omp parallel for num_threads(threads)
    for (bw_index v = 0; v < mesh->vertex_count; v++)
        start[v + 1] = list_neighbours(mesh, v, &spaces[omp_get_thread_num()]);
    for (bw_index v = 0; v < mesh->vertex_count; v++)
        if (start[v + 1] > UINT16_MAX)
            return BW_REFUSE(context, BW_IN_FILE(mesh->name), "%s has more than %d neighbours",
                             bw_vertex_phrase(mesh, v).text, UINT16_MAX);
    mesh->graph.start = start;
    if (!bw_accumulate(start, mesh->vertex_count))
        return BW_REFUSE(context, BW_IN_FILE(mesh->name), "too many edges for one process; use more ranks");
    return BW_OK;
}

bw_status bw_mesh_connect(bw_mesh *mesh)
{
    enum { MOST_THREADS = 16 }; /* each has a workspace as long as the mesh */
    BW_SCRATCH(scratch, mesh->pool.context);
    const int wanted = mesh->vertex_count > BW_PARALLEL_FROM ? scratch.context->threads : 1;
    const int threads = wanted < MOST_THREADS ? wanted : MOST_THREADS;
    bw_buckets star;
    workspace *spaces = NULL;
    BW_TRY(bw_bucket_sort(&mesh->pool, mesh->cells.vertex, bw_corner_count(mesh), mesh->vertex_count, &star));
    mesh->stars = (bw_stars){star.start, star.item, NULL};
    BW_TRY(make_workspaces(&scratch, mesh, threads, &spaces));
    BW_TRY(size_graph(mesh, spaces, threads));

    bw_index *neighbour = NULL, crowded = BW_INDEX_MAX;
    uint16_t *slot = NULL;
    BW_NEW(&mesh->pool, neighbour, mesh->graph.start[mesh->vertex_count]);
    BW_NEW(&mesh->pool, slot, (size_t)bw_corner_count(mesh) * (size_t)mesh->dimension);
    BW_NEW(&mesh->pool, mesh->across, bw_corner_count(mesh));
    mesh->graph.neighbour = neighbour;
    mesh->stars.slot = slot;
#pragma omp parallel for num_threads(threads) reduction(min : crowded)
    for (bw_index v = 0; v < mesh->vertex_count; v++) {
        workspace *w = &spaces[omp_get_thread_num()];
        fill_row(mesh, v, w, neighbour, slot);
        if (!pair_facets(mesh, v, w) && v < crowded)
            crowded = v;
    }
    if (crowded == BW_INDEX_MAX)
        return BW_OK;
    return BW_REFUSE(scratch.context, BW_IN_FILE(mesh->name),
                     "the mesh is not a manifold: three or more cells share one facet at %s",
                     bw_vertex_phrase(mesh, crowded).text);
}
