/* The sections of an MSH file. */
#include "host/formats/gmsh/msh.h"
#include "host/base/file.h"
#include "host/formats/left_out.h"

#include <inttypes.h>
#include <string.h>

enum { LONGEST_SECTION_NAME = 64, MOST_VIEW_TAGS = 16 };

const char *const bw_msh_view_sections[] = {"NodeData", "ElementNodeData", "ElementData", NULL};

static bw_status read_format(bw_msh_reader *reader)
{
    bw_msh_cursor *cursor = &reader->cursor;
    double version = 0;
    int64_t field[2] = {0}; /* binary, data size */
    cursor->binary = false;
    BW_TRY(bw_msh_doubles(cursor, 1, &version));
    BW_TRY(bw_msh_integers(cursor, BW_MSH_INT, 2, field));
    reader->version = version >= 2 && version < 3 ? 20 : version == 4 ? 40 : version == 4.1 ? 41 : 0;
    if (reader->version == 0)
        return BW_MSH_REFUSE(cursor, "MSH version %g is not supported; save the mesh as version 4.1 or 2.2",
                             version);
    if (field[0] != 0 && field[0] != 1)
        return BW_MSH_REFUSE(cursor, "the file type must be 0 (text) or 1 (binary), not %" PRId64, field[0]);
    if (field[0] && field[1] != 8 && !(field[1] == 4 && reader->version == 41))
        return BW_MSH_REFUSE(cursor, "a data size of %" PRId64 " is not supported", field[1]);
    cursor->size_bytes = field[1] == 4 ? 4 : 8;
    BW_TRY(bw_msh_end_line(cursor));
    cursor->binary = field[0];
    cursor->swapped = false;
    int64_t one = 1;
    if (cursor->binary)
        BW_TRY(bw_msh_integer(cursor, BW_MSH_INT, &one));
    cursor->swapped = one == 1 << 24;
    return one == 1 || cursor->swapped ? BW_OK
                                       : BW_MSH_REFUSE(cursor, "the mark of the byte order is damaged");
}

/* Moves to the section's closing line. */
static bw_status skip_section(bw_msh_cursor *cursor)
{
    char closing[LONGEST_SECTION_NAME + 8];
    const size_t length = bw_format(closing, sizeof closing, "$End%s", cursor->section);
    const char *found = memmem(cursor->at, (size_t)(cursor->end - cursor->at), closing, length);
    if (!found)
        return BW_MSH_REFUSE(cursor, "$%s has no %s: the file is truncated", cursor->section, closing);
    cursor->at = found;
    return BW_OK;
}

static bw_status read_tag_count(bw_msh_cursor *cursor, int least, int *count)
{
    int64_t value = 0;
    BW_TRY(bw_msh_integer(cursor, BW_MSH_INT, &value));
    if (value < least || value > MOST_VIEW_TAGS)
        return BW_MSH_REFUSE(cursor, "$%s has %" PRId64 " tags here; %d to %d are expected", cursor->section,
                             value, least, MOST_VIEW_TAGS);
    *count = (int)value;
    return bw_msh_end_line(cursor);
}

static bw_status read_view_header(bw_msh_cursor *cursor, bw_pool *pool, bw_msh_view *view)
{
    int count = 0;
    double real[MOST_VIEW_TAGS] = {0};
    int64_t integer[MOST_VIEW_TAGS] = {0};
    BW_TRY(read_tag_count(cursor, 0, &count));
    for (int k = 0; k < count; k++) {
        const char *text = NULL;
        BW_TRY(bw_msh_name(cursor, pool, &text));
        view->name = k == 0 ? text : view->name;
    }
    BW_TRY(read_tag_count(cursor, 0, &count));
    BW_TRY(bw_msh_doubles(cursor, count, real));
    BW_TRY(read_tag_count(cursor, 3, &count));
    BW_TRY(bw_msh_integers(cursor, BW_MSH_INT, count, integer));
    if (integer[1] < 1 || integer[1] > 9 || integer[2] < 0 || integer[2] > (cursor->end - cursor->at) / 4)
        return BW_MSH_REFUSE(cursor, "$%s cannot have %" PRId64 " rows of %" PRId64 " components",
                             cursor->section, integer[2], integer[1]);
    view->time = real[0];
    view->components = (int)integer[1];
    view->rows = integer[2];
    return bw_msh_end_line(cursor);
}

static bw_status read_view(bw_msh_reader *reader, bw_msh_view_kind kind, bw_msh_views *views)
{
    bw_msh_cursor *cursor = &reader->cursor;
    bw_msh_view view = {.name = "", .kind = kind, .binary = cursor->binary, .swapped = cursor->swapped};
    cursor->binary = false;
    BW_TRY(read_view_header(cursor, reader->soup->pool, &view));
    cursor->binary = view.binary;

    const bw_msh_view *previous =
        views->count > 0 ? &views->view[views->count - 1] : &(bw_msh_view){.line = 1};
    const bw_msh_cursor since = {
        .begin = cursor->begin + previous->offset, .at = cursor->at, .lines_before = previous->line - 1};
    view.line = bw_msh_place(&since).line;
    view.offset = (size_t)(cursor->at - cursor->begin);
    for (int64_t row = 0, tag = 0, nodes = 1; cursor->binary && row < view.rows; row++) {
        BW_TRY(kind == BW_MSH_ELEMENT_NODE_DATA ? bw_msh_element_row(cursor, &tag, &nodes)
                                                : bw_msh_integer(cursor, BW_MSH_INT, &tag));
        BW_TRY(bw_msh_doubles(cursor, (int)nodes * view.components, NULL));
    }
    BW_TRY(skip_section(cursor));
    view.size = (size_t)(cursor->at - cursor->begin) - view.offset;
    BW_RESERVE(reader->soup->pool, views->view, views->count + 1);
    views->view[views->count++] = view;
    return BW_OK;
}

/* Steps over `earlier` if that comes next. In text, the lines' ends may differ. */
static bool skip_same(bw_msh_cursor *cursor, const char *earlier, size_t size)
{
    const char *at = cursor->at;
    for (size_t k = 0; k < size; k++) {
        if (!cursor->binary && earlier[k] == '\r')
            continue;
        at += !cursor->binary && *at == '\r';
        if (at == cursor->end || *at++ != earlier[k])
            return false;
    }
    cursor->at = at;
    return true;
}

/* Gmsh writes the mesh again before each view that it appends to a file. */
static bw_status read_unless_repeated(bw_msh_reader *reader, bool elements)
{
    bw_msh_cursor *cursor = &reader->cursor;
    const char *begin = cursor->at, *earlier = reader->earlier[elements].begin;
    if (earlier && skip_same(cursor, earlier, reader->earlier[elements].size))
        return BW_OK;
    BW_TRY(elements ? bw_msh_read_elements(reader) : bw_msh_read_nodes(reader, cursor->section[0] == 'P'));
    if (!earlier) {
        reader->earlier[elements].begin = begin;
        reader->earlier[elements].size = (size_t)(cursor->at - begin);
    }
    return BW_OK;
}

static bw_status read_section(bw_msh_reader *reader)
{
    const char *name = reader->cursor.section;
    if (bw_equal(name, "MeshFormat"))
        return read_format(reader);
    if (reader->version == 0 &&
        (bw_equal(name, "Nodes") || bw_equal(name, "NOD") || bw_equal(name, "Elements")))
        return BW_MSH_REFUSE(&reader->cursor,
                             "$MeshFormat must come before $%s; save the mesh as version 4.1 or 2.2", name);
    if (reader->version == 0)
        return skip_section(&reader->cursor);
    if (bw_equal(name, "PhysicalNames"))
        return bw_msh_read_names(reader);
    if (reader->version >= 40 && (bw_equal(name, "Entities") || bw_equal(name, "PartitionedEntities")))
        return bw_msh_read_entities(reader, name[0] == 'P');
    if (bw_equal(name, "Nodes") || bw_equal(name, "ParametricNodes") || bw_equal(name, "Elements"))
        return read_unless_repeated(reader, name[0] == 'E');
    const int view = bw_find_name(name, bw_msh_view_sections);
    if (reader->into.views && view >= 0)
        return read_view(reader, (bw_msh_view_kind)view, reader->into.views);
    if (reader->into.views && bw_equal(name, "InterpolationScheme"))
        reader->into.views->modal |= bw_msh_scheme_is_modal(reader->cursor.at);
    reader->soup->periodic |= bw_equal(name, "Periodic");
    return skip_section(&reader->cursor);
}

static size_t word_length(const char *text)
{
    size_t length = 0;
    while (length < LONGEST_SECTION_NAME && (unsigned char)text[length] > ' ')
        length++;
    return length;
}

static bw_status open_section(bw_msh_cursor *cursor, char *name)
{
    const int length = (int)word_length(cursor->at);
    if (cursor->at == cursor->begin && cursor->at[0] == '(' && bw_is_digit(cursor->at[1]))
        return BW_MSH_REFUSE(cursor, "its format, Fluent's mesh, cannot be read here; open the case in "
                                     "ParaView, and save it as .vtu or .vtm");
    if (*cursor->at != '$' && cursor->at == cursor->begin && !strstr(bw_base_name(cursor->path), ".msh"))
        return BW_MSH_REFUSE(
            cursor, "its format cannot be read here: it does not begin with Gmsh's $MeshFormat, and its "
                    "name does not end as a VTK file's does; `meshio convert` or ParaView may make a .vtu "
                    "file of it");
    if (*cursor->at != '$')
        return BW_MSH_REFUSE(cursor,
                             "a section of a Gmsh mesh, such as $MeshFormat, is expected, not \"%.*s\"",
                             length, cursor->at);
    bw_format(name, LONGEST_SECTION_NAME, "%.*s", length - 1, cursor->at + 1);
    cursor->at += length;
    const bool binary = cursor->binary;
    cursor->binary = false;
    BW_TRY(bw_msh_end_line(cursor));
    cursor->binary = binary;
    return BW_OK;
}

static bw_status close_section(bw_msh_cursor *cursor)
{
    bw_msh_skip_space(cursor);
    const size_t length = strlen(cursor->section);
    if (strncmp(cursor->at, "$End", 4) != 0 || strncmp(cursor->at + 4, cursor->section, length) != 0)
        return BW_MSH_REFUSE(
            cursor,
            "$End%s is expected: the file is truncated, or the section holds more than its count says",
            cursor->section);
    cursor->at += 4 + length;
    return BW_OK;
}

/* Version 2 does not say how many partitions there are, but nobody makes just one. */
static void warn_of_one_partition(const bw_msh_reader *reader)
{
    const int64_t only = reader->partition[bw_soup_dimension(reader->soup)];
    if (only > 0 && reader->partitions != 1)
        bw_warn(reader->cursor.context, BW_IN_FILE(reader->cursor.path),
                "it holds only partition %" PRId64
                " of a split mesh, so the rest of the domain is missing; save the mesh "
                "without -part_split (Mesh.PartitionSplitMeshFiles)",
                only);
}

bw_status bw_msh_parse(const char *path, const bw_text *content, bw_msh_contents into)
{
    BW_SCRATCH(scratch, into.soup->pool->context);
    char name[LONGEST_SECTION_NAME] = "";
    bw_msh_reader reader = {
        .cursor = {scratch.context, path, name, content->data, content->data, content->data + content->size},
        .scratch = &scratch,
        .soup = into.soup,
        .into = into};
    bw_msh_cursor *cursor = &reader.cursor;
    for (bw_msh_skip_space(cursor); cursor->at < cursor->end; bw_msh_skip_space(cursor)) {
        BW_TRY(open_section(cursor, name));
        const bw_status status = read_section(&reader);
        if (status != BW_OK)
            return bw_placed(scratch.context, status, bw_msh_place(cursor));
        BW_TRY(close_section(cursor));
    }
    warn_of_one_partition(&reader);
    return reader.version ? BW_OK
                          : BW_MSH_REFUSE(cursor, "it has no $MeshFormat, so it is empty or not a Gmsh mesh");
}

bw_status bw_msh_parse_mesh(const char *path, const bw_text *content, bw_mesh_request *request, bw_soup *soup)
{
    request->joined = request->join == BW_JOIN;
    BW_TRY(bw_msh_parse(path, content, (bw_msh_contents){soup, request->joined}));
    return bw_warn_of_left_out(path, request, soup, true);
}

bw_status bw_msh_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup)
{
    BW_SCRATCH(scratch, soup->pool->context);
    bw_text content = {.pool = &scratch};
    BW_TRY(bw_read_file(path, SIZE_MAX, &content));
    return bw_msh_parse_mesh(path, &content, request, soup);
}
