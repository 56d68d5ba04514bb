/* Nodes are found on the lattice of whole numbers, on which the reference cell's edges are as long as its
 * orders. */
#include "host/mesh/numbering.h"

#include <string.h>

/* Edges and faces are words of their corners' digits, in the order and the direction of their nodes. */
static const struct {
    const char *corners, *edges[2], *faces[2];
} topology[] = {
    [BW_POINT] = {"000", {"", ""}, {"", ""}},
    [BW_LINE] = {"000 100", {"01", "01"}, {"", ""}},
    [BW_TRIANGLE] = {"000 100 010", {"01 12 20", "01 12 20"}, {"", ""}},
    [BW_QUADRANGLE] = {"000 100 110 010", {"01 12 23 30", "01 12 32 03"}, {"", ""}},
    [BW_TETRAHEDRON] = {"000 100 010 001",
                        {"01 12 20 30 32 31", "01 12 20 03 13 23"},
                        {"021 013 032 312", "013 231 032 021"}},
    [BW_HEXAHEDRON] = {"000 100 110 010 001 101 111 011",
                       {"01 03 04 12 15 23 26 37 45 47 56 67", "01 12 32 03 45 56 76 47 04 15 26 37"},
                       {"0321 0154 0473 1265 2376 4567", "0374 1265 0154 3267 0123 4567"}},
    [BW_PRISM] = {"000 100 010 001 101 011",
                  {"01 02 03 12 14 25 34 35 45", "01 12 20 34 45 53 03 14 25"},
                  {"021 345 0143 0352 1254", "012 345 0143 1254 2035"}},
    [BW_PYRAMID] = {"000 100 110 010 001",
                    {"01 03 04 12 14 23 24 34", "01 12 23 30 04 14 24 34"},
                    {"014 304 124 234 0321", "0123 014 124 234 304"}}};

#define EACH_WORD(word, length, text)                                     \
    for (const char *word = (text); ((length) = (int)strcspn(word, " ")); \
         (word) += (length) + ((word)[length] == ' '))

typedef struct {
    bw_numbering numbering;
    bool nested; /* the inner nodes are numbered as a smaller element's, and not row by row */
    bw_vec *place;
    int count;
} walk;

int bw_complete_node_count(bw_element_kind kind, const int order[3])
{
    const int n = order[0] + 1, rows = order[1] + 1, layers = order[2] + 1, triangle = n * (n + 1) / 2;
    const int count[] = {[BW_POINT] = 1,
                         [BW_LINE] = n,
                         [BW_TRIANGLE] = triangle,
                         [BW_QUADRANGLE] = n * rows,
                         [BW_TETRAHEDRON] = triangle * (n + 2) / 3,
                         [BW_HEXAHEDRON] = n * rows * layers,
                         [BW_PRISM] = triangle * layers,
                         [BW_PYRAMID] = triangle * (2 * n + 1) / 3};
    return count[kind];
}

int bw_edge_node_count(bw_element_kind kind, int order)
{
    const int edges = ((int)strlen(topology[kind].edges[0]) + 1) / 3;
    return bw_element_corners(kind) + edges * (order - 1);
}

void bw_solid_faces(bw_element_kind kind, const bw_index *node, bw_index faces[BW_SOLID_FACES_SIZE])
{
    int length = 0, at = 1;
    faces[0] = 0;
    EACH_WORD (face, length, topology[kind].faces[BW_GMSH_NUMBERING]) {
        faces[0]++;
        faces[at++] = length;
        for (int k = 0; k < length; k++)
            faces[at++] = node[face[k] - '0'];
    }
}

static int steps_between(bw_vec from, bw_vec to)
{
    const bw_vec gap = bw_minus(to, from);
    return (int)bw_max(fabs(gap.x), bw_max(fabs(gap.y), fabs(gap.z)));
}

static bw_vec step_towards(bw_vec from, bw_vec to)
{
    const bw_vec gap = bw_minus(to, from);
    const double steps = bw_max(1, steps_between(from, to));
    return bw_vec_of(gap.x / steps, gap.y / steps, gap.z / steps);
}

static void visit_element(walk *w, bw_element_kind kind, const bw_vec *corner);

static void visit_rows(walk *w, bw_element_kind kind, const bw_vec *corner)
{
    const bool triangular = kind == BW_TRIANGLE || kind == BW_PRISM, solid = bw_element_dimension(kind) == 3;
    const bw_vec end[] = {corner[1], corner[triangular ? 2 : 3], corner[solid ? 4 - triangular : 0]};
    bw_vec step[3];
    int steps[3];
    for (int axis = 0; axis < 3; axis++) {
        step[axis] = step_towards(corner[0], end[axis]);
        steps[axis] = steps_between(corner[0], end[axis]);
    }
    for (int k = 1; k < (solid ? steps[2] : 2); k++)
        for (int j = 1; j < steps[1]; j++)
            for (int i = 1; i < steps[0] - (triangular ? j : 0); i++)
                w->place[w->count++] = bw_plus(bw_plus(corner[0], bw_times(i, step[0])),
                                               bw_plus(bw_times(j, step[1]), bw_times(k, step[2])));
}

/* Each corner of the inner element is one step along every edge from the outer's. */
static void visit_nested(walk *w, bw_element_kind kind, const bw_vec *corner)
{
    const int shrinkage = kind == BW_TRIANGLE ? 3 : kind == BW_TETRAHEDRON ? 4 : 2;
    if (steps_between(corner[0], corner[1]) < shrinkage)
        return;
    bw_vec inner[8] = {{0}};
    int length = 0;
    memcpy(inner, corner, (size_t)bw_element_corners(kind) * sizeof *inner);
    EACH_WORD (edge, length, topology[kind].edges[w->numbering]) {
        const int a = edge[0] - '0', b = edge[1] - '0';
        inner[a] = bw_plus(inner[a], step_towards(corner[a], corner[b]));
        inner[b] = bw_plus(inner[b], step_towards(corner[b], corner[a]));
    }
    visit_element(w, kind, inner);
}

/* Inside Gmsh's prism, each inner node of the base has a column, which is numbered as a line is. */
static void visit_columns(walk *w, const bw_vec *corner)
{
    bw_vec foot[BW_HIGHEST_ORDER * BW_HIGHEST_ORDER];
    walk base = {w->numbering, true, foot};
    visit_nested(&base, BW_TRIANGLE, corner);
    for (int k = 0; k < base.count; k++)
        visit_element(w, BW_LINE,
                      (bw_vec[8]){bw_vec_of(foot[k].x, foot[k].y, 1),
                                  bw_vec_of(foot[k].x, foot[k].y, corner[3].z - 1)});
}

static void visit_inside(walk *w, bw_element_kind kind, const bw_vec *corner)
{
    if (bw_element_dimension(kind) < 2 || kind == BW_PYRAMID)
        return;
    if (!w->nested)
        visit_rows(w, kind, corner);
    else if (kind == BW_PRISM)
        visit_columns(w, corner);
    else
        visit_nested(w, kind, corner);
}

static void visit_element(walk *w, bw_element_kind kind, const bw_vec *corner)
{
    const bool is_point = steps_between(corner[0], corner[1]) == 0;
    int length = 0;
    for (int a = 0; a < (is_point ? 1 : bw_element_corners(kind)); a++)
        w->place[w->count++] = corner[a];
    if (is_point)
        return;
    EACH_WORD (edge, length, topology[kind].edges[w->numbering]) {
        const bw_vec from = corner[edge[0] - '0'], to = corner[edge[1] - '0'];
        for (int k = 1; k < steps_between(from, to); k++)
            w->place[w->count++] = bw_plus(from, bw_times(k, step_towards(from, to)));
    }
    EACH_WORD (face, length, topology[kind].faces[w->numbering]) {
        bw_vec own[8] = {{0}};
        for (int k = 0; k < length; k++)
            own[k] = corner[face[k] - '0'];
        visit_inside(w, length == 3 ? BW_TRIANGLE : BW_QUADRANGLE, own);
    }
    visit_inside(w, kind, corner);
}

void bw_reference_nodes(bw_element_type type, bw_vec *place)
{
    const int *order = type.order;
    const bool simplex = type.kind == BW_TRIANGLE || type.kind == BW_TETRAHEDRON;
    walk w = {type.numbering, type.numbering == BW_GMSH_NUMBERING || simplex, place};
    bw_vec corner[8] = {{0}}, *next = corner;
    int length = 0;
    EACH_WORD (digit, length, topology[type.kind].corners) {
        *next++ =
            bw_vec_of((digit[0] - '0') * order[0], (digit[1] - '0') * order[1], (digit[2] - '0') * order[2]);
    }
    visit_element(&w, type.kind, corner);
    for (int k = 0; k < w.count; k++)
        place[k] = bw_vec_of(place[k].x / order[0], place[k].y / order[1], place[k].z / order[2]);
    /* A quadratic triangle may have a seventh node, which is not on the lattice. */
    if (type.nodes > w.count)
        place[w.count] = bw_vec_of(1.0 / 3, 1.0 / 3, 0);
}
