/* In a piece, vertices are told apart by how far they are from another rank's, and so by how many sweeps they
 * can take while the halo travels. */
#include "host/layout/order.h"

/* A vertex's depth is the number of edges from it to the nearest ghost. */
enum { GHOST = 0, FRONTIER = 1 };

bw_status bw_find_owners(bw_pool *pool, const bw_mesh *mesh, int **owners)
{
    int *owner = NULL;
    BW_NEW(pool, owner, mesh->vertex_count);
    for (bw_index v = 0; v < mesh->vertex_count; v++)
        owner[v] = INT32_MAX;
    for (bw_index corner = 0; corner < bw_corner_count(mesh); corner++) {
        const int rank = mesh->cell_owner[bw_cell_of(bw_mesh_cells(mesh), corner)];
        int *lowest = &owner[mesh->cells.vertex[corner]];
        *lowest = rank < *lowest ? rank : *lowest;
    }
    *owners = owner;
    return BW_OK;
}

/* Depths beyond `deepest` count as that. */
static void measure_depths(const bw_links *links, const int *owner, uint8_t deepest, uint8_t *depth)
{
    const bw_mesh *mesh = links->mesh;
    const size_t d = (size_t)mesh->dimension;
    for (bw_index v = 0; v < mesh->vertex_count; v++)
        depth[v] = owner[v] == bw_rank(mesh->pool.context) ? deepest : GHOST;
    for (int next = FRONTIER; next < deepest; next++)
        for (bw_index v = 0; v < mesh->vertex_count; v++)
            for (size_t e = d * (size_t)links->start[v];
                 depth[v] == next - 1 && e < d * (size_t)links->start[v + 1]; e++)
                if (depth[links->other[e]] == deepest)
                    depth[links->other[e]] = (uint8_t)next;
}

/* Merges small levels into fronts. Gives each vertex's front, and returns how many there are. */
static bw_index merge_levels(const bw_levels *levels, bw_index *front)
{
    bw_index last = 0;
    for (bw_index l = 0, from = 0; l < levels->levels; l++) {
        if (levels->level_start[l] - from >= BW_SHORTEST_FRONT) {
            from = levels->level_start[l];
            last++;
        }
        for (bw_index k = levels->level_start[l]; k < levels->level_start[l + 1]; k++)
            front[k] = last;
    }
    return last + 1;
}

bw_status bw_cut_piece(bw_pool *pool, const bw_links *links, const bw_levels *levels, const int *owner,
                       int inner_layers, bw_cutting *cutting)
{
    uint8_t *depth = NULL;
    bw_index *tile = NULL;
    BW_NEW(pool, depth, links->mesh->vertex_count);
    BW_NEW(pool, tile, levels->count);
    const int strips = inner_layers > 0 ? inner_layers : 1, deepest = FRONTIER + strips;
    measure_depths(links, owner, (uint8_t)deepest, depth);
    *cutting = (bw_cutting){inner_layers > 0 ? merge_levels(levels, tile) : 1, strips, tile, inner_layers};
    for (bw_index k = 0; k < levels->count; k++) {
        const int own = depth[levels->vertex[k]];
        if (own <= FRONTIER)
            tile[k] = cutting->levels * cutting->strips + (own == GHOST ? BW_GHOSTS : BW_FRONTIER);
        else if (inner_layers > 0)
            tile[k] = tile[k] * strips + deepest - own;
    }
    return BW_OK;
}
