#include "host/mesh/conform.h"
#include "host/mesh/numbering.h"

enum { MOST_HALVINGS = 8 };

/* The node at the mean of these, or -1. */
static bw_index node_amid(const bw_conformer *c, const bw_index *node, int count)
{
    bw_vec sum = bw_vec_of(0, 0, 0);
    for (int k = 0; k < count; k++)
        sum = bw_plus(sum, bw_vec_at(c->corners.point, node[k]));
    const bw_index found = bw_point_table_find(&c->corners, bw_times(1.0 / count, sum));
    for (int k = 0; k < count; k++)
        if (node[k] == found)
            return -1;
    return found;
}

static bw_status append(bw_conformer *c, bw_index item)
{
    if (c->size == UINT16_MAX)
        return BW_REFUSE(c->pool->context, BW_NOWHERE,
                         "a cell with its hanging nodes has more than %d corners", UINT16_MAX);
    BW_RESERVE(c->pool, c->list, c->size + 1);
    c->list[c->size++] = item;
    return BW_OK;
}

/* Appends the edge's nodes, all but the last. */
static bw_status follow_edge(bw_conformer *c, bw_index from, bw_index to, int halvings)
{
    const bw_index middle = halvings < MOST_HALVINGS ? node_amid(c, (bw_index[]){from, to}, 2) : -1;
    if (middle < 0)
        return append(c, from);
    BW_TRY(follow_edge(c, from, middle, halvings + 1));
    return follow_edge(c, middle, to, halvings + 1);
}

static bw_status append_ring(bw_conformer *c, const bw_index *node, int count, int halvings)
{
    const int head = c->size;
    BW_TRY(append(c, 0));
    for (int k = 0; k < count; k++)
        BW_TRY(follow_edge(c, node[k], node[(k + 1) % count], halvings));
    c->list[head] = c->size - head - 1;
    c->list[0]++;
    return BW_OK;
}

/* Appends the face, or its halves or quarters where their corners exist. */
static bw_status append_face(bw_conformer *c, const bw_index *node, int count, int halvings)
{
    bw_index middle[4] = {-1, -1, -1, -1};
    int found = 0;
    for (int k = 0; k < count && count <= 4 && halvings < MOST_HALVINGS; k++) {
        middle[k] = node_amid(c, (bw_index[]){node[k], node[(k + 1) % count]}, 2);
        found += middle[k] >= 0;
    }
    const bw_index centre = found == 4 ? node_amid(c, node, 4) : -1;
    if (centre >= 0 || (count == 3 && found == 3)) {
        for (int k = 0; k < count; k++)
            BW_TRY(append_face(c, (bw_index[]){middle[(k + count - 1) % count], node[k], middle[k], centre},
                               count, halvings + 1));
        return count == 3 ? append_face(c, middle, 3, halvings + 1) : BW_OK;
    }
    const int first = middle[0] >= 0 && middle[2] >= 0 ? 0 : middle[1] >= 0 && middle[3] >= 0 ? 1 : -1;
    if (count != 4 || found == 4 || first < 0)
        return append_ring(c, node, count, halvings);
    for (int k = first; k < 4; k += 2)
        BW_TRY(append_face(c,
                           (bw_index[]){middle[k], node[(k + 1) % 4], node[(k + 2) % 4], middle[(k + 2) % 4]},
                           4, halvings + 1));
    return BW_OK;
}

static bw_status begin(bw_conformer *c)
{
    c->size = 0;
    return append(c, 0);
}

bw_status bw_conform_polygon(bw_conformer *c, const bw_index *node, int count, bw_label label)
{
    BW_TRY(begin(c));
    BW_TRY(append_face(c, node, count, 0));
    for (int at = 1; at < c->size; at += c->list[at] + 1)
        BW_TRY(bw_soup_add_polygon(c->soup, c->list + at + 1, c->list[at], label));
    return BW_OK;
}

bw_status bw_conform_polyhedron(bw_conformer *c, const bw_index *faces, bw_label label)
{
    BW_TRY(begin(c));
    const bw_index *face = faces + 1;
    for (bw_index f = 0; f < faces[0]; f++, face += face[0] + 1)
        BW_TRY(append_face(c, face + 1, face[0], 0));
    return bw_soup_add_polyhedron(c->soup, c->list, label);
}

static bw_status conform_line(bw_conformer *c, const bw_index *node, bw_label label)
{
    c->size = 0;
    BW_TRY(follow_edge(c, node[0], node[1], 0));
    BW_TRY(append(c, node[1]));
    for (int k = 0; k + 1 < c->size; k++)
        BW_TRY(bw_soup_add(c->soup, BW_LINE, c->list + k, label));
    return BW_OK;
}

bw_status bw_conform_element(bw_conformer *c, bw_element_kind kind, const bw_index *node, bw_label label)
{
    bw_index faces[BW_SOLID_FACES_SIZE];
    if (kind <= BW_LINE)
        return kind == BW_LINE ? conform_line(c, node, label) : bw_soup_add(c->soup, kind, node, label);
    if (kind < BW_TETRAHEDRON)
        return bw_conform_polygon(c, node, bw_element_corners(kind), label);
    bw_solid_faces(kind, node, faces);
    return bw_conform_polyhedron(c, faces, label);
}
