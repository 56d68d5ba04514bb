/* A mesh as a file gives it: nodes, and elements of any dimension, split into simplices as they are added. */
#pragma once

#include "host/mesh/groups.h"
#include "kernels/rows/simplex.h"

enum { BW_MOST_CELLS = BW_INDEX_MAX / 4, BW_MOST_VERTICES = BW_INDEX_MAX / 4 };

typedef struct {
    bw_index count;
    bw_index *vertex;
    int *set;     /* of groups */
    int64_t *tag; /* the user's number for the element that this is, or is part of */
} bw_simplices;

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
bw_status bw_soup_add(bw_soup *soup, bw_element_kind kind, const bw_index *node, bw_label label);
/* These two must be convex. `faces` holds the number of faces, then for each its size and its nodes. */
bw_status bw_soup_add_polygon(bw_soup *soup, const bw_index *node, int count, bw_label label);
bw_status bw_soup_add_polyhedron(bw_soup *soup, const bw_index *faces, bw_label label);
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
