#include "host/case/given_field.h"
#include "host/formats/formats.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* ---- Copying ---- */

static bw_status check_field(bw_context *context, const bw_given_field *field, int64_t rows,
                             const double *values)
{
    if (!field->name || !*field->name)
        return BW_REFUSE(context, BW_NOWHERE, "a field needs a name");
    if ((unsigned)field->location > BW_AT_EITHER)
        return BW_REFUSE(context, BW_NOWHERE,
                         "field \"%s\" must be BW_AT_VERTICES, BW_AT_CELLS or BW_AT_EITHER, not at %d",
                         field->name, (int)field->location);
    if (!values || rows < 1 || rows > BW_MOST_CELLS || field->components < 1 || field->components > 3)
        return BW_REFUSE(context, BW_NOWHERE,
                         "field \"%s\" needs 1 to %d rows of 1 to 3 components, not %" PRId64 " of %d",
                         field->name, BW_MOST_CELLS, values ? rows : 0, field->components);
    for (int64_t k = 0; k < rows * field->components; k++)
        if (!isfinite(values[k]))
            return BW_REFUSE(context, BW_NOWHERE, "row %" PRId64 " of field \"%s\" is not finite",
                             k / field->components, field->name);
    return BW_OK;
}

/* A simulation has sampled its fields once it is made, so the values that are replaced can go. */
bw_status bw_case_copy_field(bw_case *description, const char *name, bw_location location, int64_t rows,
                             int components, const double *values)
{
    bw_pool *pool = &description->tree->pool;
    bw_given_field field = {name, location, (bw_index)rows, components}, **link = &description->fields;
    BW_TRY(check_field(pool->context, &field, rows, values));
    field.name = bw_tree_keep(description->tree, name);
    BW_TRY(description->tree->status);
    BW_NEW(pool, field.value, rows * components);
    memcpy(field.value, values, (size_t)(rows * components) * sizeof *values);
    while (*link && !bw_equal((*link)->name, name))
        link = &(*link)->next;
    if (*link)
        bw_release(pool, (*link)->value);
    else
        BW_NEW(pool, *link, 1);
    field.next = (*link)->next;
    **link = field;
    return BW_OK;
}

/* ---- The caller's order of the cells ---- */

typedef struct {
    int64_t tag;
    bw_index cell;
} tagged_cell;

static int compare_cells(const void *left, const void *right)
{
    const tagged_cell *a = left, *b = right;
    return a->tag != b->tag ? (a->tag > b->tag) - (a->tag < b->tag)
                            : (a->cell > b->cell) - (a->cell < b->cell);
}

bw_status bw_callers_cell_places(bw_pool *pool, const bw_mesh *mesh, const bw_index **result)
{
    BW_SCRATCH(scratch, pool->context);
    tagged_cell *sorted = NULL;
    bw_index *place = NULL;
    BW_NEW(&scratch, sorted, mesh->cells.count);
    BW_NEW(pool, place, mesh->cells.count);
    for (bw_index cell = 0; cell < mesh->cells.count; cell++)
        sorted[cell] = (tagged_cell){mesh->cells.tag[cell], cell};
    qsort(sorted, (size_t)mesh->cells.count, sizeof *sorted, compare_cells);
    for (bw_index k = 0; k < mesh->cells.count; k++)
        place[sorted[k].cell] = k;
    *result = place;
    return BW_OK;
}

/* ---- Reading ---- */

typedef struct {
    const bw_given_field *field;
    const bw_mesh_spec *mesh;
    bw_place place;
} open_field;

/* Sets the snapshot's location, given how many vertices and cells the caller knows of. */
static bw_status locate_field(bw_context *context, const open_field *open, bw_index vertices, bw_index cells,
                              bw_snapshot *snapshot)
{
    const bw_given_field *field = open->field;
    const bool fits_vertices = field->location != BW_AT_CELLS && field->rows == vertices;
    snapshot->location = fits_vertices ? BW_AT_VERTICES : BW_AT_CELLS;
    if (fits_vertices || (field->location != BW_AT_VERTICES && field->rows == cells))
        return BW_OK;
    return BW_REFUSE(context, open->place,
                     "field \"%s\" has %d rows%s, but %sthe mesh has %d vertices and %d cells", field->name,
                     field->rows,
                     (const char *[]){" for the vertices", " for the cells", ""}[field->location],
                     open->mesh->refine > 0 ? "before `refine` " : "", vertices, cells);
}

/* Item k of the snapshot takes the field's row[k], or with `row` NULL its row k. */
static bw_status take_rows(bw_pool *pool, const bw_given_field *field, const bw_index *row, bw_index items,
                           bw_snapshot *snapshot)
{
    const size_t width = (size_t)field->components;
    snapshot->components = field->components;
    BW_NEW(pool, snapshot->value, (size_t)items * width);
    for (bw_index k = 0; k < items; k++)
        memcpy(snapshot->value + (size_t)k * width, field->value + (size_t)(row ? row[k] : k) * width,
               width * sizeof(double));
    return BW_OK;
}

static bw_status read_on_arrays(bw_pool *pool, const open_field *open, bw_snapshot *snapshot)
{
    const bw_given_mesh *given = open->mesh->given;
    bw_soup soup = {.pool = pool};
    bw_index *row = NULL;
    BW_TRY(bw_soup_of_given(&soup, given));
    if (given->dimension == 2)
        bw_soup_choose_diagonals(&soup);
    BW_TRY(bw_snapshot_take_cells(pool, BW_IN_MEMORY, &soup, snapshot));
    BW_TRY(locate_field(pool->context, open, given->point_count, given->cells.count, snapshot));
    if (snapshot->location == BW_AT_VERTICES)
        return take_rows(pool, open->field, NULL, given->point_count, snapshot);
    BW_NEW(pool, row, snapshot->cell_count);
    for (bw_index cell = 0; cell < snapshot->cell_count; cell++)
        row[cell] = (bw_index)soup.of_dimension[given->dimension].tag[cell];
    return take_rows(pool, open->field, row, snapshot->cell_count, snapshot);
}

/* Every rank loads the whole mesh for itself, as it is before it is refined and scaled. */
static bw_status load_alone(bw_context *context, bw_mesh_spec spec, bw_mesh *mesh)
{
    bw_comm *const comm = context->comm;
    spec.refine = spec.boundary_count = 0;
    spec.scale = 1;
    context->comm = NULL;
    const bw_status status = bw_mesh_load(context, &spec, true, 1, 0, mesh);
    context->comm = comm;
    return status;
}

static bw_status read_on_mesh(bw_pool *pool, const open_field *open, const bw_mesh *mesh,
                              bw_snapshot *snapshot)
{
    double *point = NULL;
    bw_index *vertex = NULL;
    const bw_index *row = mesh->original;
    BW_TRY(locate_field(pool->context, open, mesh->vertex_count, mesh->cells.count, snapshot));
    BW_NEW(pool, point, 3 * (size_t)mesh->vertex_count);
    BW_NEW(pool, vertex, bw_corner_count(mesh));
    memcpy(point, mesh->point, 3 * (size_t)mesh->vertex_count * sizeof *point);
    memcpy(vertex, mesh->cells.vertex, (size_t)bw_corner_count(mesh) * sizeof *vertex);
    snapshot->cells = (bw_cells){mesh->dimension + 1, point, vertex};
    snapshot->cell_count = mesh->cells.count;
    snapshot->node_count = mesh->vertex_count;
    if (snapshot->location == BW_AT_VERTICES)
        return take_rows(pool, open->field, row, mesh->vertex_count, snapshot);
    BW_TRY(bw_callers_cell_places(pool, mesh, &row));
    return take_rows(pool, open->field, row, mesh->cells.count, snapshot);
}

static bw_status read_snapshot(bw_pool *pool, const bw_field_file *file, int number, bw_snapshot *snapshot)
{
    const open_field *open = file->state;
    (void)number;
    *snapshot = (bw_snapshot){0};
    if (open->mesh->given)
        return read_on_arrays(pool, open, snapshot);
    bw_mesh mesh;
    bw_status status = load_alone(pool->context, *open->mesh, &mesh);
    status = status == BW_OK ? read_on_mesh(pool, open, &mesh, snapshot) : status;
    bw_pool_clear(&mesh.pool);
    return status;
}

bw_status bw_open_given_field(const bw_problem *problem, const bw_given_field *fields,
                              const bw_file_spec *spec, bw_field_file *file)
{
    static const bw_file_format format = {.name = "memory", .read_snapshot = read_snapshot};
    BW_SCRATCH(scratch, problem->pool->context);
    bw_text others = {.pool = &scratch};
    open_field *open = NULL;
    *file = (bw_field_file){.pool = {scratch.context},
                            .format = &format,
                            .path = spec->path,
                            .field = spec->field,
                            .on_case_mesh = true};
    for (; fields && !bw_equal(fields->name, spec->field); fields = fields->next)
        bw_text_list(&others, fields->name);
    if (!fields)
        return BW_REFUSE(scratch.context, spec->place, "field \"%s\" is not among those given in arrays: %s",
                         spec->field, bw_text_or(&others, "there are none; see bw_case_set_field"));
    if (spec->pick)
        return BW_REFUSE(scratch.context, spec->pick->place,
                         "a field in an array is not a series, so leave out `time`");
    BW_NEW(&file->pool, open, 1);
    *open = (open_field){fields, &problem->mesh, spec->place};
    file->state = open;
    return bw_field_file_add(file, (bw_snapshot_entry){0});
}
