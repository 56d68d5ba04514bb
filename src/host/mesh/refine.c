/* Uniform refinement. Every choice depends only on a cell's own corners, in their own order, so ranks that
 * refine the same cell make the same children. */
#include "host/mesh/mesh.h"

typedef struct {
    const bw_mesh *coarse;
    bw_mesh *fine;
    bw_index *first_midpoint; /* of the edges to a vertex's higher neighbours, less their first entry */
} refiner;

static bw_index midpoint(const refiner *r, bw_index a, bw_index b)
{
    const bw_graph graph = r->coarse->graph;
    const bw_index low = a < b ? a : b, high = a < b ? b : a, start = graph.start[low];
    return r->first_midpoint[low] +
           bw_lower_bound(graph.neighbour + start, graph.start[low + 1] - start, high);
}

static void add_vertices(const refiner *r)
{
    const bw_mesh *coarse = r->coarse;
    bw_mesh *fine = r->fine;
    bw_index next = coarse->vertex_count;
    for (bw_index v = 0; v < coarse->vertex_count; v++) {
        const bw_vec here = bw_vec_at(coarse->point, v);
        bw_vec_store(fine->point, v, here);
        fine->node_tag[v] = coarse->node_tag[v];
        fine->key[v] = coarse->key[v];
        for (bw_index e = coarse->graph.start[v]; e < coarse->graph.start[v + 1]; e++) {
            const bw_index w = coarse->graph.neighbour[e];
            if (w < v)
                continue;
            const bool ordered = coarse->key[v] < coarse->key[w];
            const uint64_t low = (uint64_t)coarse->key[ordered ? v : w],
                           high = (uint64_t)coarse->key[ordered ? w : v];
            r->first_midpoint[v] = next - (e - coarse->graph.start[v]);
            bw_vec_store(fine->point, next, bw_times(0.5, bw_plus(here, bw_vec_at(coarse->point, w))));
            fine->node_tag[next] = BW_NO_TAG;
            fine->key[next++] = (int64_t)bw_hash_mix(bw_hash_mix(bw_hash_mix(1, low), high), 0);
        }
    }
}

/* The octahedron inside a tetrahedron is cut along its shortest diagonal, which keeps the cells in shape. */
static void split_octahedron(const refiner *r, bw_index node[4][4], bw_index *child)
{
    static const int pairing[3][4] = {{0, 1, 2, 3}, {0, 2, 1, 3}, {0, 3, 1, 2}};
    const int *best = pairing[0];
    double shortest = HUGE_VAL;
    for (int k = 0; k < 3; k++) {
        const int *p = pairing[k];
        const double *point = r->fine->point;
        const double length =
            bw_length(bw_minus(bw_vec_at(point, node[p[0]][p[1]]), bw_vec_at(point, node[p[2]][p[3]])));
        if (length < shortest * (1 - 1e-9)) {
            shortest = length;
            best = p;
        }
    }
    const int a = best[0], b = best[1], c = best[2], d = best[3];
    const bw_index ring[] = {node[a][c], node[a][d], node[b][d], node[b][c]};
    for (int k = 0; k < 4; k++) {
        *child++ = node[a][b];
        *child++ = node[c][d];
        *child++ = ring[k];
        *child++ = ring[(k + 1) % 4];
    }
}

/* Writes the 2^(corners - 1) children of one simplex. */
static void split(const refiner *r, const bw_index *vertex, int corners, bw_index *child)
{
    bw_index node[4][4] = {{0}}; /* the midpoint of each two corners; a corner itself on the diagonal */
    for (int a = 0; a < corners; a++)
        for (int b = 0; b < corners; b++) {
            node[a][b] = a == b ? vertex[a] : b < a ? node[b][a] : midpoint(r, vertex[a], vertex[b]);
            *child++ = node[a][b];
        }
    for (int k = 0; corners == 3 && k < 3; k++)
        *child++ = node[k][(k + 1) % 3];
    if (corners == 4)
        split_octahedron(r, node, child);
}

static void split_cells(void *argument, bw_index first, bw_index end)
{
    const refiner *r = argument;
    const bw_mesh *coarse = r->coarse;
    bw_mesh *fine = r->fine;
    const int d = coarse->dimension;
    for (bw_index cell = first; cell < end; cell++) {
        split(r, bw_cell_vertices(bw_mesh_cells(coarse), cell), d + 1,
              fine->cells.vertex + ((size_t)cell << d) * (size_t)(d + 1));
        for (bw_index child = cell << d; child < (cell + 1) << d; child++) {
            fine->cells.set[child] = coarse->cells.set[cell];
            fine->cells.tag[child] = coarse->cells.tag[cell];
            if (coarse->cell_owner)
                fine->cell_owner[child] = coarse->cell_owner[cell];
        }
    }
}

static void split_facets(const refiner *r)
{
    const bw_mesh *coarse = r->coarse;
    bw_mesh *fine = r->fine;
    const int d = coarse->dimension;
    for (bw_index f = 0; f < coarse->facet_count; f++) {
        bw_index vertex[3] = {0};
        for (int k = 0; k < d; k++)
            vertex[k] = bw_facet_vertex(bw_mesh_cells(coarse), coarse->facet_corner[f], k);
        split(r, vertex, d, fine->marked.vertex + ((size_t)f << (d - 1)) * (size_t)d);
        for (bw_index child = f << (d - 1); child < (f + 1) << (d - 1); child++)
            fine->marked.set[child] = coarse->facet_set[f];
    }
}

static bw_status make_children(const bw_mesh *coarse, bw_mesh *fine)
{
    BW_SCRATCH(scratch, fine->pool.context);
    const int d = coarse->dimension;
    const int64_t vertices = (int64_t)coarse->vertex_count + coarse->graph.start[coarse->vertex_count] / 2;
    if (vertices > BW_MOST_VERTICES || coarse->cells.count > BW_MOST_CELLS >> d)
        return BW_REFUSE(scratch.context, BW_IN_FILE(coarse->name),
                         "refined, it passes the %d cells that one process can hold", BW_MOST_CELLS);
    refiner r = {coarse, fine, NULL};
    fine->vertex_count = (bw_index)vertices;
    BW_NEW(&scratch, r.first_midpoint, coarse->vertex_count);
    BW_NEW(&fine->pool, fine->point, 3 * vertices);
    BW_NEW(&fine->pool, fine->node_tag, vertices);
    BW_NEW(&fine->pool, fine->key, vertices);
    BW_TRY(bw_simplices_allocate(&fine->pool, &fine->cells, coarse->cells.count << d, d + 1));
    BW_TRY(bw_simplices_allocate(&fine->pool, &fine->marked, coarse->facet_count << (d - 1), d));
    BW_TRY(bw_groups_copy(&fine->pool, &coarse->groups, &fine->groups));
    if (coarse->cell_owner)
        BW_NEW(&fine->pool, fine->cell_owner, fine->cells.count);
    add_vertices(&r);
    bw_share_ranges(scratch.context, coarse->cells.count, BW_CHUNK, split_cells, &r);
    split_facets(&r);
    return BW_OK;
}

bw_status bw_mesh_refine(bw_mesh *mesh)
{
    bw_mesh coarse = *mesh;
    *mesh = (bw_mesh){.pool = {coarse.pool.context},
                      .name = coarse.name,
                      .dimension = coarse.dimension,
                      .is_piece = coarse.is_piece};
    const bw_status status = make_children(&coarse, mesh);
    bw_pool_clear(&coarse.pool);
    return status;
}
