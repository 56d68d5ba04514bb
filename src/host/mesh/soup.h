/* A mesh as a file gives it: nodes, and elements of any dimension, split into simplices as they are added. */
#pragma once

#include "host/base/lookup.h"
#include "host/mesh/groups.h"
#include "host/mesh/map_projection.h"
#include "host/mesh/split.h"

enum { BW_MOST_CELLS = BW_INDEX_MAX / 4, BW_MOST_VERTICES = BW_INDEX_MAX / 4 };
#define BW_NO_TAG INT64_MIN /* of a vertex that splitting or refinement made */

typedef struct {
    bw_index count;
    bw_index *vertex;
    int *set;     /* of groups */
    int64_t *tag; /* the user's number for the element that this is, or is part of */
} bw_simplices;

/* The nodes that splitting has added. The list has for each: the node, a count, and so many nodes around it.
 */
typedef struct {
    bw_index *list;
    size_t size;
} bw_centres;

/* The faces that get a node at their centre, a hub, named by a hash of their nodes. */
typedef struct {
    bw_lookup known;
    bw_index *node;  /* of each that is known, or 0 until it is made */
    int64_t *wanted; /* the faces of the solids that have folded without them */
    bw_index wanted_count;
} bw_hubs;

typedef struct {
    bw_pool *pool;
    bw_index node_count;
    double *point;
    int64_t *node_tag;
    bw_simplices of_dimension[4];
    bw_index room[4];
    bw_index *quadrangle, quadrangle_count; /* the first of the two triangles of each */
    bw_groups groups;
    int geometry_dimension; /* of the geometry that was meshed, where the file says */
    bool higher_order, periodic;
    bw_map_projection map; /* that made the points, if the file has degrees */
    bw_centres centres;
    bw_hubs hubs;
    bw_index folded;           /* solids so far */
    bw_index *ring, *face_end; /* room for the element that is being split */
    bw_triangle *shell;
} bw_soup;

/* Corners are in Gmsh's order. */
typedef enum {
    BW_POINT,
    BW_LINE,
    BW_TRIANGLE,
    BW_QUADRANGLE,
    BW_TETRAHEDRON,
    BW_HEXAHEDRON,
    BW_PRISM,
    BW_PYRAMID
} bw_element_kind;

typedef struct {
    int set;
    int64_t tag;
} bw_label;

int bw_element_corners(bw_element_kind kind);
int bw_element_dimension(bw_element_kind kind);

static inline bw_element_kind bw_simplex_kind(int dimension)
{
    return dimension == 3 ? BW_TETRAHEDRON : (bw_element_kind)dimension;
}

bw_status bw_soup_reserve_nodes(bw_soup *soup, int64_t more);
bw_status bw_soup_reserve(bw_soup *soup, int dimension, int64_t more);
/* An element's points must be in the soup. A solid that cannot be split between its own corners gets a
 * centre, which is a new node: so `point` and `node_tag` may move, and a field on the nodes needs
 * bw_fill_centres. */
bw_status bw_soup_add(bw_soup *soup, bw_element_kind kind, const bw_index *node, bw_label label);
/* These may be concave or warped, and have nodes along their edges. `faces` holds the number of faces, then
 * for each its size and its nodes, running either way. */
bw_status bw_soup_add_polygon(bw_soup *soup, const bw_index *node, int count, bw_label label);
bw_status bw_soup_add_polyhedron(bw_soup *soup, const bw_index *faces, bw_label label);
/* A polyhedron whose faces the caller has cut. */
bw_status bw_soup_add_shell(bw_soup *soup, const bw_triangle *triangle, int count, bw_label label);
bw_status bw_soup_add_centre(bw_soup *soup, bw_vec point, const bw_triangle *around, int count,
                             bw_index *node);
/* Has `read` fill an empty soup, whose pool holds nothing else. A warped face is cut before its cells are
 * known, and may then hide part of one. If so the soup is filled again, with hubs in that cell's faces. */
bw_status bw_soup_fill(bw_soup *soup, bw_status (*read)(void *source, bw_soup *soup), void *source);
/* Replaces values for the nodes that are not centres with values for all `node_count`. */
bw_status bw_fill_centres(bw_pool *pool, bw_centres centres, const double *point, bw_index node_count,
                          int components, double **value);
/* Quadrangles are first cut as a solid's faces must be. Where they are the cells, this gives each its
 * better diagonal. */
void bw_soup_choose_diagonals(bw_soup *soup);
/* The highest dimension that has elements, or 0. */
int bw_soup_dimension(const bw_soup *soup);

/* A tensor grid, each cell split around its rising diagonal, with sides named xmin, xmax, ymin, ... */
typedef struct {
    int axes;
    bw_index count[3];
    const double *coordinate[3];
    bool falling;
} bw_grid;

bw_status bw_soup_of_grid(bw_soup *soup, const bw_grid *grid);
