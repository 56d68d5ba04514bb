#include "host/mesh/soup.h"

#include <string.h>

/* How much of its due a triangle of a fan, or the height of a tetrahedron, must have. Elements of the usual
 * shapes get no centre unless they are all but flat without one. */
#define LEAST_SHARE 0.05
#define POLYHEDRON_HEIGHT 0.3
#define ELEMENT_HEIGHT 1e-3

int bw_element_corners(bw_element_kind kind)
{
    static const int corners[] = {1, 2, 3, 4, 4, 8, 6, 5};
    return corners[kind];
}

int bw_element_dimension(bw_element_kind kind)
{
    static const int dimension[] = {0, 1, 2, 2, 3, 3, 3, 3};
    return dimension[kind];
}

int bw_soup_dimension(const bw_soup *soup)
{
    int dimension = 3;
    while (dimension > 0 && soup->of_dimension[dimension].count == 0)
        dimension--;
    return dimension;
}

bw_status bw_soup_reserve_nodes(bw_soup *soup, int64_t more)
{
    if (more > BW_MOST_VERTICES - soup->node_count)
        return BW_REFUSE(soup->pool->context, BW_NOWHERE, "one process holds at most %d nodes",
                         BW_MOST_VERTICES);
    BW_RESERVE(soup->pool, soup->point, 3 * (soup->node_count + more));
    BW_RESERVE(soup->pool, soup->node_tag, soup->node_count + more);
    return BW_OK;
}

bw_status bw_soup_reserve(bw_soup *soup, int dimension, int64_t more)
{
    bw_simplices *list = &soup->of_dimension[dimension];
    if (more <= soup->room[dimension] - list->count)
        return BW_OK;
    if (more > BW_MOST_CELLS - list->count)
        return BW_REFUSE(soup->pool->context, BW_NOWHERE, "one process holds at most %d cells",
                         BW_MOST_CELLS);
    const int64_t room = list->count + more;
    BW_RESERVE(soup->pool, list->vertex, room * (dimension + 1));
    BW_RESERVE(soup->pool, list->set, room);
    BW_RESERVE(soup->pool, list->tag, room);
    soup->room[dimension] = (bw_index)room;
    return BW_OK;
}

static bw_status add_simplex(bw_soup *soup, int dimension, const bw_index *node, bw_label label)
{
    enum { GROWTH = 256 };
    bw_simplices *list = &soup->of_dimension[dimension];
    if (list->count == soup->room[dimension])
        BW_TRY(bw_soup_reserve(soup, dimension, GROWTH));
    for (int a = 0; a <= dimension; a++)
        list->vertex[list->count * (dimension + 1) + a] = node[a];
    list->set[list->count] = label.set;
    list->tag[list->count++] = label.tag;
    return BW_OK;
}

static bool repeats_a_node(const bw_index *node, int count)
{
    for (int a = 1; a < count; a++)
        for (int b = 0; b < a; b++)
            if (node[a] == node[b])
                return true;
    return false;
}

static int64_t key_of_face(const bw_index *node, int corners)
{
    uint64_t sum = 0;
    for (int k = 0; k < corners; k++)
        if (node[k] != node[k + 1 < corners ? k + 1 : 0])
            sum += bw_hash_mix(bw_hash_mix(bw_hash_mix(1, (uint64_t)node[k]), 0), 0);
    return (int64_t)sum;
}

/* Cuts a face into soup->shell, from triangle *count on. A collapsed element names a node twice running. */
static bw_status cut_face(bw_soup *soup, const bw_index *node, int corners, int *count)
{
    bw_polygon polygon = {soup->point, .least_share = LEAST_SHARE};
    BW_RESERVE(soup->pool, soup->ring, corners);
    BW_RESERVE(soup->pool, soup->shell, *count + corners);
    for (int k = 0; k < corners; k++)
        if (node[k] != node[k + 1 < corners ? k + 1 : 0])
            soup->ring[polygon.count++] = node[k];
    if (polygon.count < 3)
        return BW_OK;
    polygon.node = soup->ring;
    bw_split_polygon(&polygon, soup->shell + *count);
    const bw_index known = soup->hubs.node && polygon.count > 3
                               ? bw_lookup_find(&soup->hubs.known, key_of_face(node, corners))
                               : -1;
    if (known >= 0 && soup->hubs.node[known] == 0)
        BW_TRY(bw_soup_add_centre(soup, bw_polygon_shape(&polygon).centre, soup->shell + *count,
                                  polygon.count - 2, &soup->hubs.node[known]));
    if (known >= 0)
        bw_fan_from_hub(&polygon, soup->hubs.node[known], soup->shell + *count);
    *count += known >= 0 ? polygon.count : polygon.count - 2;
    return BW_OK;
}

/* Adds triangles, each joined to `apex` if that is a node. Pieces that have no extent are left out. */
static bw_status add_pieces(bw_soup *soup, const bw_triangle *triangle, int count, bw_index apex,
                            bw_label label)
{
    const int dimension = apex < 0 ? 2 : 3;
    for (int t = 0; t < count; t++) {
        const bw_index piece[] = {triangle[t].node[0], triangle[t].node[1], triangle[t].node[2], apex};
        if (!repeats_a_node(piece, dimension + 1))
            BW_TRY(add_simplex(soup, dimension, piece, label));
    }
    return BW_OK;
}

/* The cotangents of the two angles opposite the diagonal from node[from], summed: Delaunay's diagonal has
 * the greater sum. A diagonal that runs outside the quadrangle scores least. */
static double diagonal_score(const bw_soup *soup, const bw_index *node, int from)
{
    bw_vec normal[2];
    double score = 0;
    for (int side = 0; side < 2; side++) {
        const int tip = from + 1 + 2 * side;
        const bw_vec origin = bw_vec_at(soup->point, node[tip % 4]);
        const bw_vec a = bw_minus(bw_vec_at(soup->point, node[(tip + 1) % 4]), origin);
        const bw_vec b = bw_minus(bw_vec_at(soup->point, node[(tip + 3) % 4]), origin);
        normal[side] = bw_cross(a, b);
        score += bw_dot(a, b) / bw_length(normal[side]);
    }
    return bw_dot(normal[0], normal[1]) > 0 ? score : -HUGE_VAL;
}

bw_status bw_soup_add_polygon(bw_soup *soup, const bw_index *node, int count, bw_label label)
{
    const bw_index first = soup->of_dimension[2].count;
    int triangles = 0;
    BW_TRY(cut_face(soup, node, count, &triangles));
    BW_TRY(add_pieces(soup, soup->shell, triangles, -1, label));
    if (count == 4 && soup->of_dimension[2].count == first + 2) {
        BW_RESERVE(soup->pool, soup->quadrangle, soup->quadrangle_count + 1);
        soup->quadrangle[soup->quadrangle_count++] = first;
    }
    return BW_OK;
}

void bw_soup_choose_diagonals(bw_soup *soup)
{
    for (bw_index q = 0; q < soup->quadrangle_count; q++) {
        bw_index *pair = soup->of_dimension[2].vertex + 3 * (size_t)soup->quadrangle[q];
        const bw_index node[] = {pair[0], pair[1], pair[2], pair[5]};
        const bw_index flipped[] = {node[1], node[2], node[3], node[1], node[3], node[0]};
        if (diagonal_score(soup, node, 1) > diagonal_score(soup, node, 0) + 1e-6)
            memcpy(pair, flipped, sizeof flipped);
    }
    soup->quadrangle_count = 0;
}

static bw_status add_cones(bw_soup *soup, const bw_triangle *triangle, int count, double least_height,
                           bw_label label)
{
    bw_apex apex;
    BW_TRY(
        bw_choose_apex(soup->pool->context, (bw_shell){soup->point, triangle, count}, least_height, &apex));
    soup->folded += apex.folds;
    if (apex.node < 0)
        BW_TRY(bw_soup_add_centre(soup, apex.point, triangle, count, &apex.node));
    return add_pieces(soup, triangle, count, apex.node, label);
}

bw_status bw_soup_add_shell(bw_soup *soup, const bw_triangle *triangle, int count, bw_label label)
{
    return add_cones(soup, triangle, count, POLYHEDRON_HEIGHT, label);
}

static bw_status ask_for_hubs(bw_soup *soup, const bw_index *faces)
{
    bw_hubs *hubs = &soup->hubs;
    const bw_index *face = faces + 1;
    BW_RESERVE(soup->pool, hubs->wanted, hubs->wanted_count + faces[0]);
    for (bw_index f = 0; f < faces[0]; f++, face += face[0] + 1) {
        const int64_t key = key_of_face(face + 1, face[0]);
        if (face[0] > 3 && bw_lookup_find(&hubs->known, key) < 0)
            hubs->wanted[hubs->wanted_count++] = key;
    }
    return BW_OK;
}

static bw_status add_faces(bw_soup *soup, const bw_index *faces, double least_height, bw_label label)
{
    int count = 0;
    const bw_index *face = faces + 1;
    BW_RESERVE(soup->pool, soup->face_end, faces[0]);
    for (bw_index f = 0; f < faces[0]; f++, face += face[0] + 1) {
        BW_TRY(cut_face(soup, face + 1, face[0], &count));
        soup->face_end[f] = count;
    }
    BW_TRY(bw_orient_shell(soup->pool->context, soup->point, soup->shell, soup->face_end, faces[0]));
    const bw_index folded = soup->folded;
    BW_TRY(add_cones(soup, soup->shell, count, least_height, label));
    return soup->folded > folded ? ask_for_hubs(soup, faces) : BW_OK;
}

bw_status bw_soup_add_polyhedron(bw_soup *soup, const bw_index *faces, bw_label label)
{
    return add_faces(soup, faces, POLYHEDRON_HEIGHT, label);
}

static bw_status add_solid(bw_soup *soup, bw_element_kind kind, const bw_index *node, bw_label label)
{
    static const bw_index faces_of[3][31] = {
        {6, 4, 0, 1, 2, 3, 4, 4, 5, 6, 7, 4, 0, 1, 5, 4, 4, 1, 2, 6, 5, 4, 2, 3, 7, 6, 4, 3, 0, 4, 7},
        {5, 3, 0, 1, 2, 3, 3, 4, 5, 4, 0, 1, 4, 3, 4, 1, 2, 5, 4, 4, 2, 0, 3, 5},
        {5, 4, 0, 1, 2, 3, 3, 0, 1, 4, 3, 1, 2, 4, 3, 2, 3, 4, 3, 3, 0, 4}};
    bw_index faces[31];
    memcpy(faces, faces_of[kind - BW_HEXAHEDRON], sizeof faces);
    bw_index *face = faces + 1;
    for (bw_index f = 0; f < faces[0]; f++, face += face[0] + 1)
        for (bw_index k = 1; k <= face[0]; k++)
            face[k] = node[face[k]];
    return add_faces(soup, faces, ELEMENT_HEIGHT, label);
}

bw_status bw_soup_add(bw_soup *soup, bw_element_kind kind, const bw_index *node, bw_label label)
{
    if (kind == BW_QUADRANGLE)
        return bw_soup_add_polygon(soup, node, 4, label);
    if (kind > BW_TETRAHEDRON)
        return add_solid(soup, kind, node, label);
    return add_simplex(soup, bw_element_dimension(kind), node, label);
}
