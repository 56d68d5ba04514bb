/* The pieces of a VTK XML file, and the files that a parallel or a multiblock one lists. */
#include "host/formats/vtk/grid.h"
#include "host/formats/vtk/vtk.h"

#include <string.h>

enum { MOST_FILES = 100000 };

/* A file lists only files of a lower rank, so no list can lead back to itself. */
typedef enum { PIECES, PARALLEL, MULTIBLOCK, ANY_FILE } file_rank;

static const char *const layouts[] = {"UnstructuredGrid", "PolyData",  "StructuredGrid",
                                      "RectilinearGrid",  "ImageData", NULL};
static const char *const multiblocks[] = {"vtkMultiBlockDataSet", "vtkPartitionedDataSet",
                                          "vtkPartitionedDataSetCollection", NULL};

/* Leaves the values as they are if the attribute is absent. */
static bw_status read_numbers(bw_context *context, const bw_xml_tag *tag, const char *name, int count,
                              double *value)
{
    const char *text = bw_xml_attribute(tag, name, NULL), *at = text;
    int found = 0;
    for (; text && found < count; found++) {
        const char *start = at + strspn(at, " ");
        at = bw_scan_double(start, &value[found]);
        if (at == start || (*at && *at != ' '))
            break;
    }
    if (text && (found < count || at[strspn(at, " ")]))
        return BW_REFUSE(context, tag->place, "%s=\"%s\" in <%s> must be %d numbers", name, text, tag->name,
                         count);
    return BW_OK;
}

static bw_status read_lattice(const bw_xml_tag *tag, bw_vtk_piece *piece)
{
    bw_context *context = piece->pool->context;
    double extent[6] = {NAN};
    BW_TRY(read_numbers(context, tag, "Extent", 6, extent));
    if (!bw_vtk_set_extent(piece, extent))
        return BW_REFUSE(context, tag->place, "<Piece> needs an Extent of six whole numbers");
    for (int axis = 0; axis < 3; axis++)
        piece->spacing[axis] = piece->direction[4 * axis] = 1;
    BW_TRY(read_numbers(context, tag->parent, "Origin", 3, piece->origin));
    BW_TRY(read_numbers(context, tag->parent, "Spacing", 3, piece->spacing));
    return read_numbers(context, tag->parent, "Direction", 9, piece->direction);
}

static bw_status read_counts(const bw_xml_tag *tag, bw_vtk_piece *piece)
{
    static const char *const counts[] = {"NumberOfVerts", "NumberOfLines", "NumberOfPolys", "NumberOfStrips"};
    bw_context *context = piece->pool->context;
    if (piece->layout >= BW_VTK_STRUCTURED)
        return read_lattice(tag, piece);
    BW_TRY(bw_xml_integer(context, tag, "NumberOfPoints", -1, BW_MOST_VERTICES, &piece->points));
    if (piece->layout == BW_VTK_UNSTRUCTURED)
        return bw_xml_integer(context, tag, "NumberOfCells", -1, BW_MOST_CELLS, &piece->list[0].count);
    for (int k = 0; k < 4; k++)
        BW_TRY(bw_xml_integer(context, tag, counts[k], 0, BW_MOST_CELLS, &piece->list[k].count));
    return BW_OK;
}

/* Where an array that describes the points or the cells belongs, or NULL. */
static bw_vtk_array *home_of(bw_vtk_piece *p, const char *section, const char *name)
{
    static const char *const poly_sections[] = {"Verts", "Lines", "Polys", "Strips", NULL};
    static const char *const names[] = {"offsets",
                                        "connectivity",
                                        "types",
                                        "faces",
                                        "face_connectivity",
                                        "face_offsets",
                                        "polyhedron_to_faces",
                                        "polyhedron_offsets",
                                        NULL};
    if (bw_equal(section, "Points"))
        return &p->point;
    if (bw_equal(section, "Coordinates"))
        return &p->axis[!p->axis[0].value ? 0 : !p->axis[1].value ? 1 : 2];
    const int list = bw_equal(section, "Cells") ? 0 : bw_find_name(section, poly_sections),
              which = bw_find_name(name, names);
    if (list < 0 || which < 0 || p->list[list].count == 0)
        return NULL;
    bw_vtk_array *const homes[] = {&p->list[list].ends, &p->list[list].nodes, &p->types,
                                   &p->stream,          &p->face_node,        &p->face_end,
                                   &p->cell_face,       &p->cell_face_end};
    return homes[which];
}

static bw_status read_array(const bw_vtk_grid *grid, const bw_xml *xml, const bw_xml_tag *tag,
                            bw_vtk_piece *piece)
{
    const char *section = tag->parent->name, *name = bw_xml_attribute(tag, "Name", "");
    const bool at_cells = bw_equal(section, "CellData"), is_data = at_cells || bw_equal(section, "PointData");
    bw_vtk_array *array = home_of(piece, section, name);
    if (is_data && bw_vtk_holds_numbers(tag)) {
        bw_vtk_attribute attribute = {name, at_cells ? BW_AT_CELLS : BW_AT_VERTICES,
                                      .array.place = tag->place};
        BW_TRY(bw_xml_integer(piece->pool->context, tag, "NumberOfComponents", 1, INT32_MAX,
                              &attribute.components));
        BW_TRY(bw_vtk_list_attribute(grid, piece, attribute, &array));
    }
    if (is_data && grid->field && bw_equal(name, grid->field) &&
        !bw_equal(bw_xml_attribute(tag, "TimeStep", "0"), "0"))
        bw_warn(piece->pool->context, BW_IN_FILE(tag->place.file),
                "it holds \"%s\" at several times, and only the first is read; for a series, save a file for "
                "each time, and a .pvd that lists them",
                name);
    if (!array || array->value)
        return BW_OK;
    array->place = tag->place;
    return bw_vtk_decode(piece->pool, xml, tag, &array->value, &array->count);
}

static bw_status read_piece(bw_vtk_grid *grid, const bw_xml *xml, int number, bw_vtk_layout layout,
                            const char *block)
{
    BW_SCRATCH(scratch, grid->pool->context);
    const bw_xml_tag *own = xml->tag[number];
    bw_vtk_piece piece = {&scratch, own->place, layout, block};
    BW_TRY(read_counts(own, &piece));
    const bool empty = layout >= BW_VTK_STRUCTURED ? piece.size[0] <= 0 : piece.points == 0;
    for (int k = number + 1; !empty && k < xml->count && !bw_equal(xml->tag[k]->name, "Piece"); k++)
        if (bw_equal(xml->tag[k]->name, "DataArray") && xml->tag[k]->parent->parent == own)
            BW_TRY(read_array(grid, xml, xml->tag[k], &piece));
    return bw_vtk_add_piece(grid, &piece);
}

/* A data set's own name; or that of the block around it, if it has none or is one of the block's pieces. */
static const char *block_of(const bw_xml_tag *tag)
{
    if (bw_equal(tag->parent->name, "Piece") || bw_equal(tag->parent->name, "Partitions"))
        tag = tag->parent;
    while (tag && !*bw_xml_attribute(tag, "name", ""))
        tag = tag->parent;
    return tag ? bw_xml_attribute(tag, "name", "") : NULL;
}

static bw_status read_file(bw_vtk_grid *grid, const char *path, file_rank lister, const char *block);

static bw_status read_listed(bw_vtk_grid *grid, const bw_xml_tag *tag, file_rank rank, const char *block)
{
    BW_SCRATCH(scratch, grid->pool->context);
    const char *name = bw_xml_attribute(tag, rank == PARALLEL ? "Source" : "file", "");
    if (rank == MULTIBLOCK && !*name) /* an empty block */
        return BW_OK;
    const char *path = bw_path_beside(&scratch, tag->place.file, name);
    if (!path)
        return BW_ERROR_MEMORY;
    if (!*name || !bw_file_exists(path))
        return BW_REFUSE(scratch.context, tag->place, "it lists \"%s\", which does not exist",
                         *name ? path : "");
    if (++grid->file_count > MOST_FILES)
        return BW_REFUSE(scratch.context, tag->place, "the limit is %d files for one mesh", MOST_FILES);
    return read_file(grid, path, rank, rank == MULTIBLOCK ? block_of(tag) : block);
}

static bw_status read_xml(bw_vtk_grid *grid, const char *path, const bw_text *content, file_rank lister,
                          const char *block)
{
    bw_xml xml;
    BW_TRY(bw_xml_parse(content->pool, path, content, &xml));
    const char *type = bw_xml_attribute(xml.tag[0], "type", "");
    const int layout = bw_find_name(type, layouts);
    const file_rank rank = layout >= 0                                            ? PIECES
                           : *type == 'P' && bw_find_name(type + 1, layouts) >= 0 ? PARALLEL
                           : bw_find_name(type, multiblocks) >= 0                 ? MULTIBLOCK
                                                                                  : ANY_FILE;
    if (rank >= lister)
        return BW_REFUSE(
            grid->pool->context, xml.tag[0]->place, "it holds a VTK \"%s\", which cannot be read%s", type,
            lister == ANY_FILE ? "; save it from ParaView as .vtu" : " as a part of another file");
    for (int k = 1; k < xml.count; k++)
        if (bw_equal(xml.tag[k]->name, rank == MULTIBLOCK ? "DataSet" : "Piece"))
            BW_TRY(rank == PIECES ? read_piece(grid, &xml, k, (bw_vtk_layout)layout, block)
                                  : read_listed(grid, xml.tag[k], rank, block));
    return BW_OK;
}

static bw_status read_file(bw_vtk_grid *grid, const char *path, file_rank lister, const char *block)
{
    BW_SCRATCH(scratch, grid->pool->context);
    bw_text content = {.pool = &scratch};
    BW_TRY(bw_read_file(path, SIZE_MAX, &content));
    const bool legacy = content.data[strspn(content.data, " \t\r\n")] != '<' &&
                        (content.data[0] == '#' || bw_ends_with(path, ".vtk"));
    return legacy ? bw_vtk_read_legacy(grid, path, &content, block)
                  : read_xml(grid, path, &content, lister, block);
}

bw_status bw_vtk_read_file(bw_vtk_grid *grid, const char *path)
{
    return read_file(grid, path, ANY_FILE, NULL);
}
