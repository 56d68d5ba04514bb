/* Adds elements to a soup, cut at their hanging nodes. Adaptive solvers halve their cells, so such a node
 * lies in the middle of an edge or a face, or of a half of one. How a face is cut depends on nothing but its
 * corners, and so the cells on its two sides agree. */
#pragma once

#include "host/mesh/join.h"
#include "host/mesh/soup.h"

typedef struct {
    bw_pool *pool;
    bw_soup *soup;
    bw_point_table corners; /* of all cells */
    bw_index *list;         /* the faces of the element at hand */
    int size;
} bw_conformer;

/* As bw_soup_add and its kin. */
bw_status bw_conform_element(bw_conformer *c, bw_element_kind kind, const bw_index *node, bw_label label);
bw_status bw_conform_polygon(bw_conformer *c, const bw_index *node, int count, bw_label label);
bw_status bw_conform_polyhedron(bw_conformer *c, const bw_index *faces, bw_label label);
