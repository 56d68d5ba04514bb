/* Where the nodes of an element of any order lie in its reference cell, in Gmsh's numbering and in VTK's.
 * Both begin with the corners, and go on with the nodes inside the edges, the faces and the cell. */
#pragma once

#include "host/mesh/soup.h"

enum { BW_HIGHEST_ORDER = 10, BW_MOST_ELEMENT_NODES = 1331, BW_SOLID_FACES_SIZE = 31 };

typedef enum { BW_GMSH_NUMBERING, BW_VTK_NUMBERING } bw_numbering;

typedef struct {
    bw_element_kind kind;
    bw_numbering numbering;
    int order[3]; /* along each axis; the same along those of a triangle or a tetrahedron */
    int nodes;    /* an incomplete element has only the first of the complete one's */
} bw_element_type;

int bw_complete_node_count(bw_element_kind kind, const int order[3]);
/* Of an element that has none but those at its corners and on its edges. */
int bw_edge_node_count(bw_element_kind kind, int order);
/* Fills the places of the complete element's nodes. The reference cell has its first corner at the origin and
 * edges of length 1 along the axes. A pyramid's order is at most 2. */
void bw_reference_nodes(bw_element_type type, bw_vec *place);
/* A solid's faces, as bw_soup_add_polyhedron takes them. */
void bw_solid_faces(bw_element_kind kind, const bw_index *node, bw_index faces[BW_SOLID_FACES_SIZE]);
