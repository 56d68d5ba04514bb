/* The order of the vertices that makes sweeps over the mesh fast: neighbours lie near each other in memory.
 */
#pragma once

#include "host/layout/search.h"

/* A front is a run of consecutive vertices whose neighbours all lie in it or in the two fronts beside it.
 * Small levels are merged into fronts of at least this many vertices. */
enum { BW_SHORTEST_FRONT = 512 };

typedef struct {
    bw_index *vertex, count; /* those that are in a cell */
    const uint32_t *used;    /* the same, for bw_is_seen */
} bw_order;

/* The order's arrays are in `scratch`. Also sets the mesh's tiles, and who owns its vertices. */
bw_status bw_mesh_order(bw_pool *scratch, bw_mesh *mesh, int inner_layers, bw_order *order);

/* The tile of each vertex of a search, in the search's order: l * strips + j, as in bw_tiles. A piece has two
 * more after the last: its own vertices next to a ghost, and its ghosts. */
enum { BW_FRONTIER, BW_GHOSTS, BW_BEYOND_TILES };
typedef struct {
    bw_index levels, strips, *tile;
    int inner_layers;
} bw_cutting;

/* The rank of each vertex of a piece. */
bw_status bw_find_owners(bw_pool *pool, const bw_mesh *mesh, int **owners);
/* With no inner layers, the vertices that need no other rank make one tile. */
bw_status bw_cut_piece(bw_pool *pool, const bw_links *links, const bw_levels *levels, const int *owner,
                       int inner_layers, bw_cutting *cutting);
