/* The point and cell arrays of a piece: which of them are needed, and the field among them. */
#include "host/formats/vtk/grid.h"

#include <inttypes.h>
#include <string.h>

enum { MOST_ATTRIBUTES = 10000, MOST_COMPONENTS = 9 };

/* Converters keep physical groups in a cell array under one of these names. */
static const char *const group_names[] = {"gmsh:physical", "CellEntityIds", "MaterialIDs", NULL};
static const char *const structural_names[] = {"vtkGhostType", "vtkGhostLevels", "HigherOrderDegrees", NULL};

const bw_vtk_attribute *bw_vtk_find_attribute(const bw_vtk_piece *piece, bw_location location,
                                              const char *name)
{
    for (int k = 0; k < piece->attribute_count; k++) {
        const bw_vtk_attribute *attribute = &piece->attribute[k];
        if (attribute->location == location && attribute->array.value && bw_equal(attribute->name, name))
            return attribute;
    }
    return NULL;
}

const bw_vtk_attribute *bw_vtk_group_attribute(const bw_vtk_piece *piece)
{
    const bw_vtk_attribute *found = NULL;
    for (int k = 0; group_names[k] && !found; k++)
        found = bw_vtk_find_attribute(piece, BW_AT_CELLS, group_names[k]);
    return found;
}

static bool is_needed(const bw_vtk_grid *grid, const bw_vtk_piece *piece, const bw_vtk_attribute *attribute)
{
    const char *name = attribute->name;
    /* The first array of a lattice shows that the file holds as much as it says. */
    if (piece->layout >= BW_VTK_RECTILINEAR && piece->attribute_count == 0)
        return true;
    const bool wanted =
        grid->field ? bw_equal(name, grid->field) && !bw_vtk_find_attribute(piece, BW_AT_VERTICES, name)
                    : attribute->location == BW_AT_CELLS && bw_find_name(name, group_names) >= 0;
    return (wanted || bw_find_name(name, structural_names) >= 0) &&
           !bw_vtk_find_attribute(piece, attribute->location, name);
}

bw_status bw_vtk_list_attribute(const bw_vtk_grid *grid, bw_vtk_piece *piece, bw_vtk_attribute attribute,
                                bw_vtk_array **array)
{
    if (piece->attribute_count == MOST_ATTRIBUTES)
        return BW_REFUSE(piece->pool->context, attribute.array.place, "the limit is %d arrays in a piece",
                         MOST_ATTRIBUTES);
    BW_RESERVE(piece->pool, piece->attribute, piece->attribute_count + 1);
    *array = is_needed(grid, piece, &attribute) ? &piece->attribute[piece->attribute_count].array : NULL;
    piece->attribute[piece->attribute_count++] = attribute;
    return BW_OK;
}

bw_status bw_vtk_check_count(const bw_vtk_piece *piece, const bw_vtk_array *array, const char *what,
                             int64_t expected)
{
    if (array->count == expected)
        return BW_OK;
    return BW_REFUSE(piece->pool->context, array->value ? array->place : piece->place,
                     "array \"%s\" has %" PRId64 " values, not the %" PRId64 " that the piece needs", what,
                     array->count, expected);
}

static bw_status no_such_field(const bw_vtk_piece *piece, const char *name)
{
    enum { MOST_LISTED = 100 };
    bw_text present = {.pool = piece->pool};
    for (int k = 0; k < piece->attribute_count && k < MOST_LISTED; k++) {
        int first = 0;
        while (!bw_equal(piece->attribute[first].name, piece->attribute[k].name))
            first++;
        if (first == k)
            bw_text_list(&present, piece->attribute[k].name);
    }
    return BW_REFUSE(piece->pool->context, BW_IN_FILE(piece->place.file),
                     "it has no field \"%s\"; it has: %s", name, bw_text_or(&present, "none"));
}

static bw_status check_finite(const bw_vtk_piece *piece, const bw_vtk_attribute *field, int64_t item)
{
    for (int64_t k = item * field->components; k < (item + 1) * field->components; k++)
        if (!isfinite(field->array.value[k]))
            return BW_REFUSE(piece->pool->context, field->array.place,
                             "value %" PRId64 " of array \"%s\" is not finite", k, field->name);
    return BW_OK;
}

/* Ghosts, hidden cells, cells of a lower dimension and unused points may hold anything. */
static bw_status check_cell(const bw_vtk_grid *grid, const bw_vtk_piece *piece, const bw_vtk_attribute *field,
                            const bw_vtk_cell *cell)
{
    if (field->location == BW_AT_CELLS)
        return check_finite(piece, field, cell->tag - grid->tag_count);
    const bool faceted = cell->type == BW_VTK_POLYHEDRON;
    const bw_index *run = grid->list + cell->start + faceted;
    for (bw_index left = faceted ? run[-1] : 1; left > 0; left--, run += run[0] + 1)
        for (bw_index k = 1; k <= run[0]; k++)
            BW_TRY(check_finite(piece, field, run[k] - grid->point_count));
    return BW_OK;
}

/* Point data is preferred where both exist, since it carries the values on the boundary. */
bw_status bw_vtk_take_field(bw_vtk_grid *grid, const bw_vtk_piece *piece, bw_index first_cell)
{
    const bw_vtk_attribute *field = bw_vtk_find_attribute(piece, BW_AT_VERTICES, grid->field);
    field = field ? field : bw_vtk_find_attribute(piece, BW_AT_CELLS, grid->field);
    if (!field)
        return no_such_field(piece, grid->field);
    if (field->components < 1 || field->components > MOST_COMPONENTS ||
        (grid->components && (grid->components != field->components || grid->location != field->location)))
        return BW_REFUSE(grid->pool->context, field->array.place,
                         "\"%s\" must have 1 to %d components, and be the same kind of array in every piece",
                         field->name, MOST_COMPONENTS);
    grid->components = (int)field->components;
    grid->location = field->location;
    const bool at_cells = field->location == BW_AT_CELLS;
    const int64_t before = field->components * (at_cells ? grid->tag_count : grid->point_count);
    BW_TRY(bw_vtk_check_count(piece, &field->array, field->name,
                              field->components * (at_cells ? piece->cells : piece->points)));
    for (bw_index cell = first_cell; cell < grid->cell_count; cell++)
        if (bw_vtk_dimension(grid->cell[cell].type) == grid->dimension)
            BW_TRY(check_cell(grid, piece, field, &grid->cell[cell]));
    BW_RESERVE(grid->soup->pool, grid->value, before + field->array.count);
    memcpy(grid->value + before, field->array.value, (size_t)field->array.count * sizeof(double));
    return BW_OK;
}
