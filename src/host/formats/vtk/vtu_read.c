/* The points, cells and one field of a .vtu file, or of the pieces that a .pvtu file lists. */
#include "host/formats/vtk/vtk.h"

#include <inttypes.h>
#include <string.h>

enum {
    VERTEX = 1,
    POLY_VERTEX,
    LINE,
    POLY_LINE,
    TRIANGLE,
    STRIP,
    POLYGON,
    PIXEL,
    QUAD,
    TETRA,
    VOXEL,
    HEXAHEDRON,
    WEDGE,
    PYRAMID,
    PENTAGONAL_PRISM,
    HEXAGONAL_PRISM,
    POLYHEDRON = 42
};

typedef struct {
    double *value;
    int64_t count;
    bw_place place;
} array;

typedef struct {
    bw_pool *pool;
    const bw_xml *xml;
    const bw_xml_tag *tag;
    int first_tag;
    bw_soup *soup;
    int64_t points, cells, first_cell;
    bw_index first_node, *list;
    /* Polyhedra: before VTK 9.4 a stream for each, since then faces and the cells' lists of them. */
    array stream, face_node, face_end, cell_face, cell_face_end;
    int64_t stream_at;
} piece;

/* The next array of this piece, from tag number *at on, in a section such as "PointData". */
static const bw_xml_tag *next_array(const piece *p, const char *section, int *at)
{
    for (; *at < p->xml->count && !bw_equal(p->xml->tag[*at]->name, "Piece"); ++*at) {
        const bw_xml_tag *tag = p->xml->tag[*at];
        if (bw_equal(tag->name, "DataArray") && tag->parent->parent == p->tag &&
            bw_equal(tag->parent->name, section))
            return p->xml->tag[(*at)++];
    }
    return NULL;
}

static const bw_xml_tag *find_array(const piece *p, const char *section, const char *name)
{
    int at = p->first_tag;
    const bw_xml_tag *tag = next_array(p, section, &at);
    while (tag && name && !bw_equal(bw_xml_attribute(tag, "Name", ""), name))
        tag = next_array(p, section, &at);
    return tag;
}

/* `expected` < 0: the array may be absent, and of any length. */
static bw_status read_array(const piece *p, const char *section, const char *name, int64_t expected, array *a)
{
    const bw_xml_tag *tag = find_array(p, section, name);
    *a = (array){.place = tag ? tag->place : p->tag->place};
    if (tag)
        BW_TRY(bw_vtk_decode(p->pool, p->xml, tag, &a->value, &a->count));
    else
        BW_NEW(p->pool, a->value, 0);
    if (expected >= 0 && a->count != expected)
        return BW_REFUSE(p->pool->context, a->place,
                         "<%s> %s has %" PRId64 " values, not the %" PRId64 " that the piece needs", section,
                         name ? name : "array", a->count, expected);
    return BW_OK;
}

/* Item `at`, which must exist and lie from `least` to `most`. */
static bw_status integer_at(const piece *p, const array *a, int64_t at, int64_t least, int64_t most,
                            int64_t *value)
{
    if (at >= a->count || !(a->value[at] >= (double)least && a->value[at] <= (double)most))
        return BW_REFUSE(p->pool->context, a->place,
                         "value %" PRId64 " of this array is missing or out of range", at);
    *value = (int64_t)a->value[at];
    return BW_OK;
}

/* The items of list `at`, in an array of `total` items whose lists end at `ends`. */
static bw_status range_at(const piece *p, const array *ends, int64_t at, int64_t total, int64_t *from,
                          int64_t *to)
{
    *from = 0;
    if (at > 0)
        BW_TRY(integer_at(p, ends, at - 1, 0, total, from));
    return integer_at(p, ends, at, *from, *from + UINT16_MAX < total ? *from + UINT16_MAX : total, to);
}

/* Appends the count and then the nodes of a->value[from .. to) to p->list. */
static bw_status append_nodes(piece *p, const array *a, int64_t from, int64_t to, int64_t *length)
{
    if (*length > UINT16_MAX)
        return BW_REFUSE(p->pool->context, a->place, "a polyhedron has more than %d corners", UINT16_MAX);
    BW_RESERVE(p->pool, p->list, *length + to - from + 2);
    p->list[(*length)++] = (bw_index)(to - from);
    for (int64_t k = from, node = 0; k < to; k++) {
        BW_TRY(integer_at(p, a, k, 0, p->points - 1, &node));
        p->list[(*length)++] = p->first_node + (bw_index)node;
    }
    return BW_OK;
}

static bw_status add_polyhedron(piece *p, int64_t cell, bw_label label)
{
    int64_t first = 0, last = 0, length = 1;
    if (p->stream.count > 0)
        BW_TRY(integer_at(p, &p->stream, p->stream_at++, 4, UINT16_MAX, &last));
    else
        BW_TRY(range_at(p, &p->cell_face_end, cell, p->cell_face.count, &first, &last));
    for (int64_t k = first, from = 0, to = 0, number = 0; k < last; k++) {
        if (p->stream.count > 0) {
            BW_TRY(integer_at(p, &p->stream, p->stream_at++, 3, UINT16_MAX, &number));
            from = p->stream_at;
            to = p->stream_at += number;
        } else {
            BW_TRY(integer_at(p, &p->cell_face, k, 0, p->face_end.count - 1, &number));
            BW_TRY(range_at(p, &p->face_end, number, p->face_node.count, &from, &to));
        }
        if (to - from < 3)
            return BW_REFUSE(p->pool->context, p->face_end.place, "a face has fewer than three nodes");
        BW_TRY(append_nodes(p, p->stream.count > 0 ? &p->stream : &p->face_node, from, to, &length));
    }
    p->list[0] = (bw_index)(last - first);
    return bw_soup_add_polyhedron(p->soup, p->list, label);
}

static bw_status add_prism(bw_soup *soup, const bw_index *node, int sides, bw_label label)
{
    bw_index faces[64], *at = faces;
    *at++ = sides + 2;
    for (int end = 0; end < 2; end++) {
        *at++ = sides;
        for (int k = 0; k < sides; k++)
            *at++ = node[end * sides + k];
    }
    for (int k = 0; k < sides; k++, at += 5) {
        const int next = (k + 1) % sides;
        memcpy(at, (bw_index[]){4, node[k], node[next], node[sides + next], node[sides + k]}, 5 * sizeof *at);
    }
    return bw_soup_add_polyhedron(soup, faces, label);
}

/* Cells of a fixed number of corners, which come first also in the quadratic and Lagrange types. */
static int kind_of(int64_t type)
{
    static const int kinds[][2] = {
        {VERTEX, BW_POINT},    {LINE, BW_LINE},         {TRIANGLE, BW_TRIANGLE}, {PIXEL, BW_QUADRANGLE},
        {QUAD, BW_QUADRANGLE}, {TETRA, BW_TETRAHEDRON}, {VOXEL, BW_HEXAHEDRON},  {HEXAHEDRON, BW_HEXAHEDRON},
        {WEDGE, BW_PRISM},     {PYRAMID, BW_PYRAMID},   {21, BW_LINE},           {22, BW_TRIANGLE},
        {23, BW_QUADRANGLE},   {24, BW_TETRAHEDRON},    {25, BW_HEXAHEDRON},     {26, BW_PRISM},
        {27, BW_PYRAMID},      {28, BW_QUADRANGLE},     {29, BW_HEXAHEDRON},     {68, BW_LINE},
        {69, BW_TRIANGLE},     {70, BW_QUADRANGLE},     {71, BW_TETRAHEDRON},    {72, BW_HEXAHEDRON},
        {73, BW_PRISM}};
    for (int k = 0; k < BW_COUNT(kinds); k++)
        if (kinds[k][0] == type)
            return kinds[k][1];
    return -1;
}

static int dimension_of(int64_t type)
{
    if (kind_of(type) >= 0)
        return bw_element_dimension((bw_element_kind)kind_of(type));
    return type == POLY_VERTEX ? 0 : type == POLY_LINE ? 1 : type == STRIP || type == POLYGON ? 2 : 3;
}

static bw_status add_cell(piece *p, int64_t type, bw_label label, bw_place place)
{
    bw_index *node = p->list + 1;
    const int count = p->list[0], kind = kind_of(type);
    if (kind >= 0 && count >= bw_element_corners((bw_element_kind)kind)) {
        for (int k = 2; (type == PIXEL || type == VOXEL) && k + 1 < count; k += 4)
            memcpy(node + k, (bw_index[]){node[k + 1], node[k]}, 2 * sizeof *node);
        p->soup->higher_order |= count > bw_element_corners((bw_element_kind)kind);
        return bw_soup_add(p->soup, (bw_element_kind)kind, node, label);
    }
    if (type == POLY_VERTEX || type == POLY_LINE || type == STRIP) {
        const bw_element_kind link = (bw_element_kind)dimension_of(type);
        for (int k = 0; k + bw_element_corners(link) <= count; k++)
            BW_TRY(bw_soup_add(p->soup, link, node + k, label));
        return BW_OK;
    }
    if (type == POLYGON && count >= 3)
        return bw_soup_add_polygon(p->soup, node, count, label);
    if ((type == PENTAGONAL_PRISM && count == 10) || (type == HEXAGONAL_PRISM && count == 12))
        return add_prism(p->soup, node, count / 2, label);
    if (type == POLYHEDRON)
        return add_polyhedron(p, label.tag - p->first_cell, label);
    return BW_REFUSE(p->pool->context, place,
                     "cell %" PRId64 ", of VTK type %" PRId64 " with %d nodes, is not supported", label.tag,
                     type, count);
}

/* Converters keep physical groups in a cell array under one of these names. */
static bw_status read_groups(const piece *p, array *group)
{
    static const char *const names[] = {"gmsh:physical", "CellEntityIds", "MaterialIDs"};
    for (int k = 0; k < BW_COUNT(names); k++)
        if (find_array(p, "CellData", names[k]))
            return read_array(p, "CellData", names[k], p->cells, group);
    return BW_OK;
}

static bw_status read_cells(piece *p)
{
    array connectivity, offsets, types, group = {0};
    BW_TRY(read_array(p, "Cells", "types", p->cells, &types));
    BW_TRY(read_array(p, "Cells", "offsets", p->cells, &offsets));
    BW_TRY(read_array(p, "Cells", "connectivity", -1, &connectivity));
    BW_TRY(read_array(p, "Cells", "faces", -1, &p->stream));
    BW_TRY(read_array(p, "Cells", "face_connectivity", -1, &p->face_node));
    BW_TRY(read_array(p, "Cells", "face_offsets", -1, &p->face_end));
    BW_TRY(read_array(p, "Cells", "polyhedron_to_faces", -1, &p->cell_face));
    BW_TRY(read_array(p, "Cells", "polyhedron_offsets", -1, &p->cell_face_end));
    BW_TRY(read_groups(p, &group));
    for (int64_t cell = 0; cell < p->cells; cell++) {
        int64_t from = 0, to = 0, type = 0, length = 0, tag = 0;
        bw_label label = {0, p->first_cell + cell};
        BW_TRY(integer_at(p, &types, cell, 0, UINT8_MAX, &type));
        BW_TRY(range_at(p, &offsets, cell, connectivity.count, &from, &to));
        BW_TRY(append_nodes(p, &connectivity, from, to, &length));
        if (group.count > 0) {
            BW_TRY(integer_at(p, &group, cell, INT32_MIN, INT32_MAX, &tag));
            BW_TRY(bw_groups_name(p->soup->pool, &p->soup->groups, dimension_of(type), tag, "", &label.set));
        }
        BW_TRY(add_cell(p, type, label, types.place));
    }
    return BW_OK;
}

static bw_status check_finite(const piece *p, const array *a)
{
    for (int64_t k = 0; k < a->count; k++)
        if (!isfinite(a->value[k]))
            return BW_REFUSE(p->pool->context, a->place, "value %" PRId64 " of this array is not finite", k);
    return BW_OK;
}

static bw_status read_points(piece *p)
{
    bw_soup *soup = p->soup;
    array points;
    BW_TRY(read_array(p, "Points", NULL, 3 * p->points, &points));
    BW_TRY(check_finite(p, &points));
    BW_TRY(bw_soup_reserve_nodes(soup, p->points));
    for (bw_index k = 0; k < p->points; k++, soup->node_count++) {
        soup->node_tag[soup->node_count] = soup->node_count;
        bw_vec_store(soup->point, soup->node_count, bw_vec_at(points.value, k));
    }
    bw_release(p->pool, points.value);
    return BW_OK;
}

static bw_status no_such_field(const piece *p, const char *name)
{
    bw_text present = {.pool = p->pool};
    for (int section = 0; section < 2; section++) {
        int at = p->first_tag;
        for (const bw_xml_tag *tag = NULL; (tag = next_array(p, section ? "CellData" : "PointData", &at));)
            if (!section || !find_array(p, "PointData", bw_xml_attribute(tag, "Name", "")))
                bw_text_list(&present, bw_xml_attribute(tag, "Name", ""));
    }
    return BW_REFUSE(p->pool->context, BW_IN_FILE(p->tag->place.file), "it has no field \"%s\"; it has: %s",
                     name, bw_text_or(&present, "none"));
}

/* Point data is preferred where both exist, since it carries the values on the boundary. */
static bw_status read_field(const piece *p, bw_vtk_field *field)
{
    const bool at_points = find_array(p, "PointData", field->name);
    const char *section = at_points ? "PointData" : "CellData";
    const bw_xml_tag *tag = find_array(p, section, field->name);
    if (!tag)
        return no_such_field(p, field->name);
    int64_t components = 0;
    BW_TRY(bw_xml_integer(p->pool->context, tag, "NumberOfComponents", 1, 9, &components));
    const bw_location location = at_points ? BW_AT_VERTICES : BW_AT_CELLS;
    if (components == 0 ||
        (field->components && (field->components != components || field->location != location)))
        return BW_REFUSE(p->pool->context, tag->place,
                         "\"%s\" has no components, or not the same in every piece", field->name);
    field->components = (int)components;
    field->location = location;
    array values;
    BW_TRY(read_array(p, section, field->name, components * (at_points ? p->points : p->cells), &values));
    BW_TRY(check_finite(p, &values));
    BW_RESERVE(p->soup->pool, field->value, field->count + values.count);
    memcpy(field->value + field->count, values.value, (size_t)values.count * sizeof(double));
    field->count += values.count;
    return BW_OK;
}

static bw_status read_piece(const bw_xml *xml, int number, bw_soup *soup, bw_vtk_field *field, int64_t *cells)
{
    BW_SCRATCH(scratch, soup->pool->context);
    piece p = {.pool = &scratch,
               .xml = xml,
               .tag = xml->tag[number],
               .first_tag = number + 1,
               .soup = soup,
               .first_cell = *cells,
               .first_node = soup->node_count};
    BW_TRY(bw_xml_integer(scratch.context, p.tag, "NumberOfPoints", -1, BW_MOST_VERTICES, &p.points));
    BW_TRY(bw_xml_integer(scratch.context, p.tag, "NumberOfCells", -1, BW_MOST_CELLS, &p.cells));
    if (p.points == 0 && p.cells == 0)
        return BW_OK;
    *cells += p.cells;
    BW_TRY(read_points(&p));
    BW_TRY(read_cells(&p));
    return field ? read_field(&p, field) : BW_OK;
}

static bw_status read_grid(const char *path, const bw_text *content, bool listed, bw_soup *soup,
                           bw_vtk_field *field, int64_t *cells)
{
    BW_SCRATCH(scratch, soup->pool->context);
    bw_xml xml;
    BW_TRY(bw_xml_parse(&scratch, path, content, &xml));
    const char *type = bw_xml_attribute(xml.tag[0], "type", "");
    const bool list = !listed && bw_equal(type, "PUnstructuredGrid");
    if (!list && !bw_equal(type, "UnstructuredGrid"))
        return BW_REFUSE(scratch.context, xml.tag[0]->place, "it holds a VTK \"%s\", not an UnstructuredGrid",
                         type);
    for (int k = 0; k < xml.count; k++) {
        if (!bw_equal(xml.tag[k]->name, "Piece"))
            continue;
        if (!list) {
            BW_TRY(read_piece(&xml, k, soup, field, cells));
            continue;
        }
        bw_text part = {.pool = &scratch};
        const char *source = bw_path_beside(&scratch, path, bw_xml_attribute(xml.tag[k], "Source", ""));
        BW_TRY(source ? bw_read_file(source, SIZE_MAX, &part) : BW_ERROR_MEMORY);
        BW_TRY(read_grid(source, &part, true, soup, field, cells));
        bw_release(&scratch, part.data);
    }
    return BW_OK;
}

bw_status bw_vtu_parse(const char *path, const bw_text *content, bw_soup *soup, bw_vtk_field *field)
{
    int64_t cells = 0;
    return read_grid(path, content, false, soup, field, &cells);
}
