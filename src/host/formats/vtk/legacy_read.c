/* The sections of a legacy .vtk file, up to version 5.1. It has one piece. */
#include "host/formats/vtk/legacy_cursor.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

typedef struct {
    bw_legacy_cursor cursor;
    bw_vtk_grid *grid;
    bw_vtk_piece piece;
    bw_location location; /* of the attributes that follow POINT_DATA or CELL_DATA */
    int64_t tuples;       /* that each of them has; -1 before either */
} reader;

static int accept_one_of(bw_legacy_cursor *cursor, const char *const *keywords)
{
    for (int k = 0; keywords[k]; k++)
        if (bw_legacy_accept(cursor, keywords[k]))
            return k;
    return -1;
}

static bw_status read_header(reader *r)
{
    static const char *const layouts[] = {"UNSTRUCTURED_GRID", "POLYDATA",          "STRUCTURED_GRID",
                                          "RECTILINEAR_GRID",  "STRUCTURED_POINTS", NULL};
    bw_legacy_cursor *cursor = &r->cursor;
    if (!bw_legacy_accept(cursor, "#") || !bw_legacy_accept(cursor, "vtk"))
        return BW_LEGACY_REFUSE(cursor, "a legacy VTK file begins with \"# vtk DataFile Version\"");
    bw_legacy_skip_line(cursor);
    bw_legacy_skip_line(cursor); /* the title */
    cursor->binary = bw_legacy_accept(cursor, "BINARY");
    if ((!cursor->binary && !bw_legacy_accept(cursor, "ASCII")) || !bw_legacy_accept(cursor, "DATASET"))
        return BW_LEGACY_REFUSE(cursor, "after the title, ASCII or BINARY and then DATASET are expected");
    r->piece.place = bw_legacy_place(cursor);
    const int layout = accept_one_of(cursor, layouts);
    if (layout < 0)
        return BW_LEGACY_REFUSE(cursor,
                                "a DATASET \"%.40s\" cannot be read; save it from ParaView as .vtu or .vtm",
                                bw_legacy_next_word(cursor).text);
    r->piece.layout = (bw_vtk_layout)layout;
    return BW_OK;
}

static bw_status read_typed(bw_legacy_cursor *cursor, int64_t tuples, int components, bw_vtk_array *array)
{
    const bw_legacy_word type = bw_legacy_next_word(cursor);
    return bw_legacy_array(cursor, type.text, tuples, components, array);
}

/* Before version 5, each cell is its size and then its nodes. */
static bw_status unpack_cells(bw_pool *pool, bw_vtk_cell_list *list)
{
    bw_vtk_array *nodes = &list->nodes;
    int64_t at = 0, kept = 0;
    list->ends = (bw_vtk_array){.place = nodes->place};
    BW_NEW(pool, list->ends.value, list->count < nodes->count ? list->count : nodes->count);
    while (list->ends.count < list->count && at < nodes->count && nodes->value[at] >= 0 &&
           nodes->value[at] < (double)(nodes->count - at)) {
        for (int64_t left = (int64_t)nodes->value[at++]; left > 0; left--)
            nodes->value[kept++] = nodes->value[at++];
        list->ends.value[list->ends.count++] = (double)kept;
    }
    if (list->ends.count < list->count || at < nodes->count)
        return BW_REFUSE(pool->context, nodes->place,
                         "the cells' sizes do not add up to this line's counts, from cell %" PRId64 " on",
                         list->ends.count);
    nodes->count = kept;
    return BW_OK;
}

static bw_status read_cells(bw_legacy_cursor *cursor, bw_vtk_cell_list *list)
{
    int64_t size = 0;
    BW_TRY(bw_legacy_count(cursor, &list->count));
    BW_TRY(bw_legacy_count(cursor, &size));
    if (!bw_legacy_accept(cursor, "OFFSETS")) {
        BW_TRY(bw_legacy_array(cursor, "int", size, 1, &list->nodes));
        return unpack_cells(cursor->pool, list);
    }
    BW_TRY(read_typed(cursor, list->count, 1, &list->ends));
    if (list->count > 0 && list->ends.value[0] != 0)
        return BW_REFUSE(cursor->pool->context, list->ends.place, "the OFFSETS must begin with 0");
    list->ends.count = list->count -= list->count > 0;
    memmove(list->ends.value, list->ends.value + 1, (size_t)list->count * sizeof(double));
    if (!bw_legacy_accept(cursor, "CONNECTIVITY"))
        return BW_LEGACY_REFUSE(
            cursor, "CONNECTIVITY is expected: the file is truncated, or has more OFFSETS than it says");
    return read_typed(cursor, size, 1, &list->nodes);
}

static bw_status read_attribute(reader *r, const char *name, const char *type, int64_t tuples,
                                int64_t components)
{
    bw_vtk_array *array = NULL;
    if (r->tuples >= 0 && bw_legacy_is_numeric(type) && components <= INT32_MAX) {
        const bw_vtk_attribute attribute = {bw_copy_text(r->piece.pool, name, strlen(name)), r->location,
                                            components, .array.place = bw_legacy_place(&r->cursor)};
        BW_TRY(attribute.name ? bw_vtk_list_attribute(r->grid, &r->piece, attribute, &array)
                              : BW_ERROR_MEMORY);
    }
    return bw_legacy_array(&r->cursor, type, tuples, components, array);
}

static bw_status read_field(reader *r)
{
    bw_legacy_cursor *cursor = &r->cursor;
    int64_t arrays = 0, components = 0, tuples = 0;
    bw_legacy_next_word(cursor);
    BW_TRY(bw_legacy_count(cursor, &arrays));
    for (; arrays > 0; arrays--) {
        if (bw_legacy_accept(cursor, "NULL_ARRAY"))
            continue;
        const bw_legacy_word name = bw_legacy_next_word(cursor);
        BW_TRY(bw_legacy_count(cursor, &components));
        BW_TRY(bw_legacy_count(cursor, &tuples));
        const bw_legacy_word type = bw_legacy_next_word(cursor);
        BW_TRY(read_attribute(r, name.text, type.text, tuples, components));
    }
    return BW_OK;
}

static bw_status read_scalars(reader *r, const char *name)
{
    bw_legacy_cursor *cursor = &r->cursor;
    const bw_legacy_word type = bw_legacy_next_word(cursor);
    int64_t components = 1;
    if (bw_is_digit(cursor->at[strspn(cursor->at, " \t")]))
        BW_TRY(bw_legacy_count(cursor, &components));
    if (bw_legacy_accept(cursor, "LOOKUP_TABLE"))
        bw_legacy_next_word(cursor);
    return read_attribute(r, name, type.text, r->tuples, components);
}

static bw_status read_data(reader *r)
{
    enum { SCALARS, COLOR_SCALARS, LOOKUP_TABLE, TEXTURE_COORDINATES };
    static const char *const keywords[] = {
        "SCALARS", "COLOR_SCALARS", "LOOKUP_TABLE", "TEXTURE_COORDINATES", "VECTORS",    "NORMALS",
        "TENSORS", "TENSORS6",      "GLOBAL_IDS",   "PEDIGREE_IDS",        "EDGE_FLAGS", NULL};
    static const int components[] = {0, 0, 0, 0, 3, 3, 9, 6, 1, 1, 1};
    bw_legacy_cursor *cursor = &r->cursor;
    const int which = r->tuples < 0 ? -1 : accept_one_of(cursor, keywords);
    const bw_legacy_word name = bw_legacy_next_word(cursor);
    if (which < 0)
        return BW_LEGACY_REFUSE(
            cursor,
            "a section such as POINTS or POINT_DATA is expected, not \"%.40s\"; the one before may "
            "hold more than its count says",
            name.text);
    if (which == SCALARS)
        return read_scalars(r, name.text);
    int64_t count = components[which];
    if (count == 0)
        BW_TRY(bw_legacy_count(cursor, &count));
    const char *colour = cursor->binary ? "unsigned_char" : "float";
    if (which == COLOR_SCALARS || which == LOOKUP_TABLE)
        return bw_legacy_array(cursor, colour, count, which == LOOKUP_TABLE ? 4 : r->tuples, NULL);
    const bw_legacy_word type = bw_legacy_next_word(cursor);
    return read_attribute(r, name.text, type.text, r->tuples, count);
}

/* The sections that begin with one count. */
enum { X_COORDINATES, POINTS = 3, CELL_TYPES, POINT_DATA, CELL_DATA };
static const char *const counted[] = {"X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES", "POINTS",
                                      "CELL_TYPES",    "POINT_DATA",    "CELL_DATA",     NULL};

static bw_status read_counted(reader *r, int section)
{
    bw_vtk_piece *piece = &r->piece;
    int64_t count = 0;
    BW_TRY(bw_legacy_count(&r->cursor, &count));
    if (section < POINTS)
        return read_typed(&r->cursor, count, 1, &piece->axis[section - X_COORDINATES]);
    if (section == POINTS)
        return read_typed(&r->cursor, piece->points = count, 3, &piece->point);
    if (section == CELL_TYPES)
        return bw_legacy_array(&r->cursor, "int", count, 1, &piece->types);
    r->location = section == CELL_DATA ? BW_AT_CELLS : BW_AT_VERTICES;
    r->tuples = count;
    return BW_OK;
}

static bw_status read_extent(reader *r)
{
    double extent[6];
    BW_TRY(bw_legacy_numbers(&r->cursor, 6, extent));
    return bw_vtk_set_extent(&r->piece, extent)
               ? BW_OK
               : BW_LEGACY_REFUSE(&r->cursor, "EXTENT needs six whole numbers");
}

static bw_status read_section(reader *r)
{
    static const char *const lists[2][5] = {{"CELLS"}, {"VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS"}};
    bw_legacy_cursor *cursor = &r->cursor;
    bw_vtk_piece *piece = &r->piece;
    const int list = piece->layout <= BW_VTK_POLY_DATA ? accept_one_of(cursor, lists[piece->layout]) : -1;
    if (list >= 0)
        return read_cells(cursor, &piece->list[list]);
    const int section = accept_one_of(cursor, counted);
    if (section >= 0)
        return read_counted(r, section);
    if (bw_legacy_accept(cursor, "FIELD"))
        return read_field(r);
    if (bw_legacy_accept(cursor, "ORIGIN"))
        return bw_legacy_numbers(cursor, 3, piece->origin);
    if (bw_legacy_accept(cursor, "SPACING") || bw_legacy_accept(cursor, "ASPECT_RATIO"))
        return bw_legacy_numbers(cursor, 3, piece->spacing);
    if (bw_legacy_accept(cursor, "DIRECTION"))
        return bw_legacy_numbers(cursor, 9, piece->direction);
    if (bw_legacy_accept(cursor, "EXTENT"))
        return read_extent(r);
    if (!bw_legacy_accept(cursor, "DIMENSIONS"))
        return read_data(r);
    for (int axis = 0; axis < 3; axis++)
        BW_TRY(bw_legacy_count(cursor, &piece->size[axis]));
    return BW_OK;
}

bw_status bw_vtk_read_legacy(bw_vtk_grid *grid, const char *path, const bw_text *content, const char *block)
{
    BW_SCRATCH(scratch, grid->pool->context);
    reader r = {
        .cursor = {&scratch, content->data, content->data + content->size, .place = {path, 1}, content->data},
        .grid = grid,
        .piece = {.pool = &scratch,
                  .block = block,
                  .faces_inline = true,
                  .spacing = {1, 1, 1},
                  .direction = {1, 0, 0, 0, 1, 0, 0, 0, 1}},
        .tuples = -1};
    BW_TRY(read_header(&r));
    while ((r.cursor.at += strspn(r.cursor.at, " \t\r\n")) < r.cursor.end)
        BW_TRY(read_section(&r));
    return bw_vtk_add_piece(grid, &r.piece);
}
