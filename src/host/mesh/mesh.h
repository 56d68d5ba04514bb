/* A conforming simplex mesh with its topology.
 *
 * It is made in three stages. bw_mesh_from_soup or bw_mesh_refine gives it vertices, cells and marked facets.
 * The caller then puts those in the order that it wants, without unused vertices or repeated cells. Last,
 * bw_mesh_finish derives the topology.
 *
 * With several ranks each holds a piece: the cells that it owns and some layers of others around them. A
 * vertex belongs to the lowest rank among its cells. Those that this rank owns come first; the others are
 * ghosts. */
#pragma once

#include "host/base/comm.h"
#include "host/base/lookup.h"
#include "host/base/threads.h"
#include "host/mesh/soup.h"

enum { BW_CHUNK = 4096 }; /* cells that a thread takes at a time */

/* Where the order of the vertices can be cut. They come in levels, which cross the mesh one after another,
 * and each level is cut into strips. A tile is one strip of one level: strip j of level l begins at vertex
 * start[l * strips + j]. An edge spans at most two levels and two strips.
 *
 * In one rank's piece of a mesh the tiles end before the frontier, the owned vertices next to a ghost. The
 * piece may be cut by distance from the frontier into inner layers, which then serve as its strips: strip j
 * is at least inner_layers - j edges from it. A piece without inner layers is a single tile. */
typedef struct {
    bw_index levels, strips, *start;
    int inner_layers; /* 0 if there are none */
} bw_tiles;

typedef struct {
    bw_pool pool;
    const char *name; /* borrowed; for messages */
    int dimension;
    bw_groups groups;
    bw_map_projection map; /* that made the points, if its file has degrees */

    bw_index vertex_count, owned_count;
    double *point;
    int64_t *node_tag;
    int64_t *key;        /* names the vertex whatever the numbering and the number of ranks */
    bw_index *original;  /* its position before renumbering */
    bw_simplices cells;  /* positively oriented, where they fill the xy plane or space */
    bw_simplices marked; /* facets with groups; used up by bw_mesh_finish */

    bw_tiles tiles;       /* all 0 in a whole mesh whose levels are small */
    bw_stars stars;       /* the cells around each vertex */
    bw_graph graph;       /* the edges */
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

/* Takes the soup's simplices of `dimension` as cells, and empties the soup. `mesh` needs its pool and name.
 * It is left unfinished. */
bw_status bw_mesh_from_soup(bw_mesh *mesh, bw_soup *soup, int dimension);
/* Halves every edge of a finished mesh, and leaves it unfinished. */
bw_status bw_mesh_refine(bw_mesh *mesh);
/* Orients the cells, and finds the stars, the graph, the cells' neighbours and the boundary. */
bw_status bw_mesh_finish(bw_mesh *mesh);
/* Refuses a finished mesh whose cells overlap their neighbours. */
bw_status bw_mesh_check_folds(const bw_mesh *mesh);

/* The stages of bw_mesh_finish. */
bw_status bw_mesh_connect(bw_mesh *mesh);
bw_status bw_mesh_find_boundary(bw_mesh *mesh);

bw_status bw_simplices_allocate(bw_pool *pool, bw_simplices *list, bw_index count, int corners);
void bw_simplices_release(bw_pool *pool, bw_simplices *list);
/* The number of each node's connected part. */
bw_status bw_graph_parts(bw_pool *pool, bw_graph graph, bw_index count, bw_index **part, bw_index *parts);
