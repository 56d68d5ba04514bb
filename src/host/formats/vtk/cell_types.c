/* VTK's numbers for the types of cells. */
#include "host/formats/vtk/grid.h"

enum { FIRST_LAGRANGE = 68, LAST_LAGRANGE = 73, BUBBLE_TRIANGLE_NODES = 7 };

/* `nodes` is 0 where the type allows any order, and `order` also where a field cannot use the nodes. */
static const struct {
    bw_element_kind kind;
    int nodes, order[3];
} types[] = {[BW_VTK_VERTEX] = {BW_POINT, 1},
             [BW_VTK_LINE] = {BW_LINE, 2},
             [BW_VTK_TRIANGLE] = {BW_TRIANGLE, 3},
             [BW_VTK_PIXEL] = {BW_QUADRANGLE, 4},
             [BW_VTK_QUAD] = {BW_QUADRANGLE, 4},
             [BW_VTK_TETRA] = {BW_TETRAHEDRON, 4},
             [BW_VTK_VOXEL] = {BW_HEXAHEDRON, 8},
             [BW_VTK_HEXAHEDRON] = {BW_HEXAHEDRON, 8},
             [BW_VTK_WEDGE] = {BW_PRISM, 6},
             [BW_VTK_PYRAMID] = {BW_PYRAMID, 5},
             [21] = {BW_LINE, 3, {2, 2, 2}},
             [22] = {BW_TRIANGLE, 6, {2, 2, 2}},
             [23] = {BW_QUADRANGLE, 8, {2, 2, 2}},
             [24] = {BW_TETRAHEDRON, 10, {2, 2, 2}},
             [25] = {BW_HEXAHEDRON, 20, {2, 2, 2}},
             [26] = {BW_PRISM, 15, {2, 2, 2}},
             [27] = {BW_PYRAMID, 13, {2, 2, 2}},
             [28] = {BW_QUADRANGLE, 9, {2, 2, 2}},
             [29] = {BW_HEXAHEDRON, 27, {2, 2, 2}},
             [30] = {BW_QUADRANGLE, 6, {2, 1, 1}},
             [31] = {BW_PRISM, 12, {2, 2, 1}},
             [32] = {BW_PRISM, 18, {2, 2, 2}},
             [33] = {BW_HEXAHEDRON, 24, {2, 2, 2}},
             [34] = {BW_TRIANGLE, 7, {2, 2, 2}},
             [35] = {BW_LINE, 4, {3, 3, 3}},
             [37] = {BW_PYRAMID, 19},
             /* Lagrange's, and then Bezier's */
             [68] = {BW_LINE},
             {BW_TRIANGLE},
             {BW_QUADRANGLE},
             {BW_TETRAHEDRON},
             {BW_HEXAHEDRON},
             {BW_PRISM},
             {BW_PYRAMID},
             {BW_LINE},
             {BW_TRIANGLE},
             {BW_QUADRANGLE},
             {BW_TETRAHEDRON},
             {BW_HEXAHEDRON},
             {BW_PRISM},
             {BW_PYRAMID}};

int bw_vtk_kind(int type)
{
    const bool known = type < BW_COUNT(types) && (types[type].kind != BW_POINT || type == BW_VTK_VERTEX);
    return known ? (int)types[type].kind : -1;
}

int bw_vtk_dimension(int type)
{
    if (bw_vtk_kind(type) >= 0)
        return bw_element_dimension(types[type].kind);
    if (type == BW_VTK_STRIP || type == BW_VTK_POLYGON || type == BW_VTK_QUADRATIC_POLYGON)
        return 2;
    return type <= BW_VTK_POLY_VERTEX ? 0 : type == BW_VTK_POLY_LINE ? 1 : 3;
}

int bw_vtk_corners(int type, int count)
{
    if (bw_vtk_kind(type) >= 0)
        return count >= bw_element_corners(types[type].kind) ? bw_element_corners(types[type].kind) : 0;
    const bool whole = type == BW_VTK_POLY_VERTEX || type == BW_VTK_POLY_LINE || type == BW_VTK_STRIP ||
                       (type == BW_VTK_POLYGON && count >= 3) ||
                       (type == BW_VTK_PENTAGONAL_PRISM && count == 10) ||
                       (type == BW_VTK_HEXAGONAL_PRISM && count == 12);
    return whole ? count : type == BW_VTK_QUADRATIC_POLYGON && count >= 6 ? count / 2 : 0;
}

static bool has_orders(bw_element_type *element, int x, int y, int z)
{
    *element = (bw_element_type){element->kind, BW_VTK_NUMBERING, {x, y, z}, element->nodes};
    return x > 0 && y > 0 && z > 0 && x <= BW_HIGHEST_ORDER && y <= BW_HIGHEST_ORDER &&
           z <= BW_HIGHEST_ORDER && bw_complete_node_count(element->kind, element->order) == element->nodes;
}

bool bw_vtk_element_type(int type, int count, const unsigned char degree[3], bw_element_type *element)
{
    if (bw_vtk_kind(type) < 0)
        return false;
    const int *order = types[type].order;
    const bw_element_kind kind = types[type].kind;
    *element = (bw_element_type){kind, BW_VTK_NUMBERING, {order[0], order[1], order[2]}, count};
    if (type < FIRST_LAGRANGE || type > LAST_LAGRANGE)
        return order[0] > 0 && count == types[type].nodes;
    if (degree[0] && (kind == BW_QUADRANGLE || kind == BW_HEXAHEDRON || kind == BW_PRISM))
        return has_orders(element, degree[0], degree[kind != BW_PRISM],
                          kind == BW_QUADRANGLE ? 1 : degree[2]);
    for (int p = 2; p <= BW_HIGHEST_ORDER; p++)
        if (has_orders(element, p, p, p) || (kind == BW_TRIANGLE && count == BUBBLE_TRIANGLE_NODES))
            return true;
    return false;
}
