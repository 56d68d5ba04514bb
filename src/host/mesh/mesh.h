/* A conforming simplex mesh, renumbered for locality, with its topology.
 *
 * In a team each rank holds a piece: the cells that it owns and some layers of others around them. The
 * vertices that it owns come first. A vertex belongs to the lowest rank among its cells. */
#pragma once

#include "host/base/comm.h"
#include "host/base/lookup.h"
#include "host/base/threads.h"
#include "host/mesh/soup.h"

#define BW_NO_TAG INT64_MIN /* of a vertex that refinement made */
enum { BW_CHUNK = 4096 };   /* cells that a thread takes at a time */

/* Each level of vertices is cut into strips: strip j of level l begins at vertex start[l * strips + j]. An
 * edge spans at most two levels and two strips.
 *
 * A piece's tiles end before its frontier, the vertices next to a ghost. It has one tile, or BW_INNER_LAYERS
 * strips, and then strip j is at least BW_INNER_LAYERS - j edges from the frontier. */
enum { BW_INNER_LAYERS = 5 /* the sweeps of an fct step */, BW_SHORTEST_FRONT = 512 };
typedef struct {
    bw_index levels, strips, *start;
} bw_tiles;

typedef struct {
    bw_pool pool;
    const char *name; /* borrowed; for messages */
    int dimension;
    bw_groups groups;

    bw_index vertex_count, owned_count;
    double *point;
    int64_t *node_tag;
    int64_t *key;        /* names the vertex whatever the numbering and the number of ranks */
    bw_index *original;  /* its position before renumbering */
    bw_simplices cells;  /* positively oriented, where they fill the xy plane or space */
    bw_simplices marked; /* facets with groups; used up by bw_mesh_finish */

    bw_tiles tiles; /* all 0 in a whole mesh whose levels are small */
    bw_stars stars;
    bw_graph graph;
    bw_index *across;     /* for each corner; see BW_ACROSS_CUT */
    bw_index facet_count; /* on the boundary */
    bw_index *facet_corner;
    int *facet_set;

    bool is_piece; /* then `marked` lists the whole boundary, and other open facets are cuts */
    int *cell_owner, *vertex_owner;
    int *layer; /* 0 for the vertices of owned cells, 1 for their neighbours, and so on */
} bw_mesh;

static inline bw_cells bw_mesh_cells(const bw_mesh *mesh)
{
    return (bw_cells){mesh->dimension + 1, mesh->point, mesh->cells.vertex};
}

static inline bw_index bw_corner_count(const bw_mesh *mesh)
{
    return mesh->cells.count * (mesh->dimension + 1);
}

static inline bool bw_owns_cell(const bw_mesh *mesh, bw_index cell)
{
    return !mesh->cell_owner || mesh->cell_owner[cell] == bw_rank(mesh->pool.context);
}

/* Calls function(mesh, ...) on a copy of the mesh whose dimension is a constant. In a BW_FLATTEN caller the
 * loops over corners then unroll, which halves their time. */
#define BW_FLATTEN __attribute__((flatten))
#define BW_BY_DIMENSION(function, mesh, ...)                    \
    do {                                                        \
        bw_mesh fixed = *(mesh);                                \
        if (fixed.dimension == 2)                               \
            fixed.dimension = 2, function(&fixed, __VA_ARGS__); \
        else if (fixed.dimension == 3)                          \
            fixed.dimension = 3, function(&fixed, __VA_ARGS__); \
        else                                                    \
            fixed.dimension = 1, function(&fixed, __VA_ARGS__); \
    } while (0)

double bw_facet_measure(const bw_mesh *mesh, bw_index corner);
/* "node 17 at (x, y, z)" and "element 4 at (x, y, z)", with the user's numbers. */
bw_phrase bw_vertex_phrase(const bw_mesh *mesh, bw_index vertex);
bw_phrase bw_cell_phrase(const bw_mesh *mesh, bw_index cell);

/* Takes the soup's simplices of `dimension` as cells, and empties the soup. `mesh` needs its pool
 * and name. */
bw_status bw_mesh_from_soup(bw_mesh *mesh, bw_soup *soup, int dimension);
/* From vertices, cells and marked facets to all the rest. Drops unused vertices and repeated cells. */
bw_status bw_mesh_finish(bw_mesh *mesh);
/* Halves every edge. */
bw_status bw_mesh_refine(bw_mesh *mesh);

/* The stages of bw_mesh_finish. */
bw_status bw_mesh_renumber(bw_mesh *mesh);
bw_status bw_mesh_connect(bw_mesh *mesh);
bw_status bw_mesh_find_boundary(bw_mesh *mesh);
bw_status bw_simplices_allocate(bw_pool *pool, bw_simplices *list, bw_index count, int corners);
void bw_simplices_release(bw_pool *pool, bw_simplices *list);
/* The number of each node's connected part. */
bw_status bw_graph_parts(bw_pool *pool, bw_graph graph, bw_index count, bw_index **part, bw_index *parts);
