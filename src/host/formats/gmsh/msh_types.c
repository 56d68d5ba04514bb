/* Gmsh's numbers for the types of elements. */
#include "host/formats/gmsh/msh.h"

/* Runs of types whose orders rise one by one. An incomplete element has nodes only on its edges. */
static const struct {
    int first, last;
    bw_element_kind kind;
    int order;
    bool incomplete;
} runs[] = {{1, 1, BW_LINE, 1},
            {8, 8, BW_LINE, 2},
            {26, 28, BW_LINE, 3},
            {62, 66, BW_LINE, 6},
            {2, 2, BW_TRIANGLE, 1},
            {9, 9, BW_TRIANGLE, 2},
            {21, 21, BW_TRIANGLE, 3},
            {23, 23, BW_TRIANGLE, 4},
            {25, 25, BW_TRIANGLE, 5},
            {42, 46, BW_TRIANGLE, 6},
            {20, 20, BW_TRIANGLE, 3, true},
            {22, 22, BW_TRIANGLE, 4, true},
            {24, 24, BW_TRIANGLE, 5, true},
            {52, 56, BW_TRIANGLE, 6, true},
            {3, 3, BW_QUADRANGLE, 1},
            {10, 10, BW_QUADRANGLE, 2},
            {36, 38, BW_QUADRANGLE, 3},
            {47, 51, BW_QUADRANGLE, 6},
            {16, 16, BW_QUADRANGLE, 2, true},
            {39, 41, BW_QUADRANGLE, 3, true},
            {57, 61, BW_QUADRANGLE, 6, true},
            {4, 4, BW_TETRAHEDRON, 1},
            {11, 11, BW_TETRAHEDRON, 2},
            {29, 31, BW_TETRAHEDRON, 3},
            {71, 75, BW_TETRAHEDRON, 6},
            {137, 137, BW_TETRAHEDRON, 3, true},
            {32, 33, BW_TETRAHEDRON, 4, true},
            {79, 83, BW_TETRAHEDRON, 6, true},
            {5, 5, BW_HEXAHEDRON, 1},
            {12, 12, BW_HEXAHEDRON, 2},
            {92, 98, BW_HEXAHEDRON, 3},
            {17, 17, BW_HEXAHEDRON, 2, true},
            {99, 105, BW_HEXAHEDRON, 3, true},
            {6, 6, BW_PRISM, 1},
            {13, 13, BW_PRISM, 2},
            {90, 91, BW_PRISM, 3},
            {106, 110, BW_PRISM, 5},
            {18, 18, BW_PRISM, 2, true},
            {111, 117, BW_PRISM, 3, true},
            {7, 7, BW_PYRAMID, 1},
            {14, 14, BW_PYRAMID, 2},
            {118, 124, BW_PYRAMID, 3},
            {19, 19, BW_PYRAMID, 2, true},
            {125, 131, BW_PYRAMID, 3, true},
            {15, 15, BW_POINT, 1}};

bool bw_msh_element_type(int64_t number, bw_element_type *type)
{
    for (int k = 0; k < BW_COUNT(runs); k++) {
        if (number < runs[k].first || number > runs[k].last)
            continue;
        const int order = runs[k].order + (int)number - runs[k].first;
        *type = (bw_element_type){runs[k].kind, BW_GMSH_NUMBERING, {order, order, order}};
        type->nodes = runs[k].incomplete ? bw_edge_node_count(type->kind, order)
                                         : bw_complete_node_count(type->kind, type->order);
        return true;
    }
    return false;
}
