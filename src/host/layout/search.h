/* Breadth-first search of a mesh that has no topology yet. */
#pragma once

#include "host/mesh/mesh.h"

/* Vertex v is in cells start[v] .. start[v + 1] - 1 of this list, which has each one's other vertices. */
typedef struct {
    const bw_mesh *mesh;
    const bw_index *start, *other;
} bw_links;

bw_status bw_links_build(bw_pool *pool, const bw_mesh *mesh, bw_links *links);

typedef struct {
    double along, across; /* its coordinate on the search's axis; and one that orders equals */
    bw_index vertex;
} bw_seed;

/* Level l is vertex[level_start[l]] .. vertex[level_start[l + 1] - 1]. An edge spans at most two levels. */
typedef struct {
    bw_index *vertex, count;
    bw_index *level_start, levels;
    uint32_t *seen; /* a bit for each of the mesh's vertices, so that it stays in the cache */
} bw_levels;

static inline bool bw_is_seen(const uint32_t *seen, bw_index v)
{
    return seen[(uint32_t)v / 32] >> (uint32_t)v % 32 & 1;
}

/* Searches level by level, moving up `axis`. A seed joins the search when that comes abreast of it, which
 * keeps the levels flat. Parts of the mesh that have no seed come last. Sorts the seeds. */
bw_status bw_search(bw_pool *pool, const bw_links *links, int axis, bw_seed *seed, bw_index seeds,
                    bw_levels *levels);
