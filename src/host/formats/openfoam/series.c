/* A case's time folders as the snapshots of a field. */
#include "host/formats/openfoam/case.h"
#include "host/formats/openfoam/openfoam.h"

#include <string.h>

#define NOTABLE_CHANGE 0.01 /* of the outflow */
#define UNEVEN 1.5          /* the ratio of two intervals, beyond which times are missing from the longer */

typedef struct {
    bw_foam_case foam;
    bw_soup soup;
    bool warned; /* of a changed outflow, which is told once for a series */
} open_case;

static bool has_field(const bw_foam_case *foam, int time, const char *field)
{
    BW_SCRATCH(scratch, foam->pool->context);
    const char *folder = bw_foam_join_path(&scratch, foam->piece->folder, foam->time[time].name);
    return folder && bw_foam_path(&scratch, folder, field);
}

bw_status bw_foam_name_field(bw_context *context, const char *path, bw_field_role role, const char **field)
{
    BW_SCRATCH(scratch, context);
    bw_foam_case foam;
    if (role != BW_VELOCITY_FIELD)
        return BW_OK;
    BW_TRY(bw_foam_find_folders(&scratch, path, &foam));
    *field = foam.time_count > 0 && has_field(&foam, foam.time_count - 1, "phi") ? "phi" : "U";
    return BW_OK;
}

/* Whether the case's time derivatives are those of a steady solver. If that cannot be read, they are not. */
static bool is_steady(const bw_foam_case *foam)
{
    BW_SCRATCH(scratch, foam->pool->context);
    bw_foam_cursor cursor;
    bw_foam_word scheme;
    const bw_foam_entry *schemes = NULL;
    if (bw_foam_open(&scratch, foam->root, foam->root, "system/fvSchemes", &cursor) != BW_OK)
        return false;
    (void)bw_foam_read_dictionary(&cursor, &schemes); /* what comes before a fault will do */
    const bw_foam_entry *in_time = bw_foam_find(schemes, "ddtSchemes");
    return in_time && bw_foam_require_word(in_time, "default", &scheme) == BW_OK &&
           (bw_equal(scheme.text, "steadyState") || bw_equal(scheme.text, "localEuler"));
}

static bw_status no_such_field(const bw_field_file *file, const bw_foam_case *foam)
{
    BW_SCRATCH(scratch, foam->pool->context);
    bw_text present = {.pool = &scratch};
    if (foam->time_count == 0)
        return BW_REFUSE(scratch.context, BW_IN_FILE(foam->root),
                         "it has no field \"%s\", nor any time's folder", file->field);
    bw_foam_list_fields(foam, foam->time_count - 1, &present);
    return BW_REFUSE(scratch.context, BW_IN_FILE(foam->root),
                     "it has no field \"%s\"%s; its last time, %s, has: %s", file->field,
                     foam->mesh_time > 0 ? " since its mesh last changed" : "",
                     foam->time[foam->time_count - 1].name, bw_text_or(&present, "none"));
}

/* Lists the times that have the field on the present mesh; an entry's `first` is the time's number. */
static bw_status list_snapshots(bw_field_file *file, const bw_foam_case *foam, bool *outdated)
{
    for (int k = 0; k < foam->time_count; k++) {
        if (!has_field(foam, k, file->field) ||
            (file->count > 0 && file->entry[file->count - 1].time == foam->time[k].time))
            continue;
        *outdated |= k < foam->mesh_time;
        if (k >= foam->mesh_time)
            BW_TRY(bw_field_file_add(file, (bw_snapshot_entry){foam->time[k].time, foam->time[k].name, k}));
    }
    return file->count > 0 ? BW_OK : no_such_field(file, foam);
}

/* A solver starts from the fluxes of U, and writes no phi for that time. So a series of phi begins with that
 * U, if it can be read, and if no times between it and the first phi have been purged. */
static bw_status add_start(bw_field_file *file, const bw_foam_case *foam)
{
    BW_SCRATCH(scratch, file->pool.context);
    const int before = file->entry[0].first - 1;
    bw_foam_field velocity;
    if (!bw_equal(file->field, "phi") || file->count < 2 || before < 0 || before < foam->mesh_time)
        return BW_OK;
    const bw_foam_time start = foam->time[before];
    if (file->entry[0].time - start.time > UNEVEN * (file->entry[1].time - file->entry[0].time))
        return BW_OK;
    const bw_status status = bw_foam_read_field(&scratch, foam, start.name, "U", true, &velocity);
    if (status != BW_OK || velocity.kind != BW_FOAM_VECTORS)
        return status == BW_ERROR_INPUT ? BW_OK : status;
    BW_TRY(bw_field_file_add(file, file->entry[0]));
    memmove(file->entry + 1, file->entry, (size_t)(file->count - 1) * sizeof *file->entry);
    file->entry[0] = (bw_snapshot_entry){start.time, start.name, before};
    return BW_OK;
}

bw_status bw_foam_open_field(bw_field_file *file, const char *mesh_path)
{
    open_case *c = NULL;
    bool outdated = false;
    BW_NEW(&file->pool, c, 1);
    file->state = c;
    bw_foam_case *foam = &c->foam;
    BW_TRY(bw_foam_find_folders(&file->pool, file->path, foam));
    BW_TRY(list_snapshots(file, foam, &outdated));
    file->counts_iterations = is_steady(foam);
    if (outdated && !file->counts_iterations)
        bw_warn(file->pool.context, BW_IN_FILE(foam->root),
                "its mesh moves or changes, which is not followed: only the mesh of time %s and the fields "
                "from then on are read",
                foam->time[foam->mesh_time].name);
    file->on_case_mesh = bw_foam_is_case(foam, mesh_path);
    c->soup.pool = &file->pool;
    BW_TRY(bw_foam_load_mesh(foam, &c->soup));
    return file->on_case_mesh && !file->counts_iterations ? add_start(file, foam) : BW_OK;
}

static bw_status take_cell_values(bw_pool *pool, const bw_soup *soup, const double *at_cells,
                                  bw_snapshot *snapshot)
{
    const size_t width = (size_t)snapshot->components;
    const int64_t *tag = soup->of_dimension[snapshot->cells.corners - 1].tag;
    BW_NEW(pool, snapshot->value, (size_t)snapshot->cell_count * width);
    for (size_t k = 0; k < (size_t)snapshot->cell_count; k++)
        memcpy(snapshot->value + k * width, at_cells + (size_t)tag[k] * width, width * sizeof *at_cells);
    return BW_OK;
}

static bw_status take_flow(bw_pool *pool, const bw_field_file *file, const char *time,
                           const bw_foam_field *field, bw_snapshot *snapshot)
{
    open_case *c = file->state;
    const bw_polymesh *mesh = &c->foam.mesh;
    bw_flux_balance balance;
    if (field->at_cells)
        bw_polymesh_interpolate(mesh, field->at_cells, field->flux);
    BW_TRY(bw_polymesh_balance(pool->context, mesh, field->yielding, field->flux, &balance));
    if (balance.outflow_change > NOTABLE_CHANGE && !c->warned)
        bw_warn(pool->context, BW_IN_FILE(file->path),
                "at time %s, the flows of \"%s\" in and out differ by %.2g%%, so the outflow was changed to "
                "match",
                time, file->field, 100 * balance.outflow_change);
    c->warned |= balance.outflow_change > NOTABLE_CHANGE;
    snapshot->conserved = balance.conserved;
    BW_NEW(pool, snapshot->value, 3 * (size_t)snapshot->cell_count);
    BW_NEW(pool, snapshot->leaving, (size_t)snapshot->cell_count * (size_t)snapshot->cells.corners);
    return bw_polymesh_velocity(pool->context, mesh, snapshot->cells, field->flux, snapshot->value,
                                snapshot->leaving);
}

bw_status bw_foam_read_snapshot(bw_pool *pool, const bw_field_file *file, int number, bw_snapshot *snapshot)
{
    BW_SCRATCH(scratch, pool->context);
    const open_case *c = file->state;
    const char *time = file->entry[number].path;
    const bool at_start =
        number == 0 && bw_equal(file->field, "phi") && !has_field(&c->foam, file->entry->first, "phi");
    bw_foam_field field;
    BW_TRY(bw_foam_read_field(&scratch, &c->foam, time, at_start ? "U" : file->field, file->on_case_mesh,
                              &field));
    *snapshot = (bw_snapshot){.location = BW_AT_CELLS, .components = field.kind == BW_FOAM_SCALARS ? 1 : 3};
    BW_TRY(bw_snapshot_take_cells(pool, file->path, &c->soup, snapshot));
    if (file->on_case_mesh) {
        snapshot->first_simplex = c->foam.mesh.first_simplex;
        snapshot->element_count = c->foam.mesh.cell_count;
    }
    if (field.kind == BW_FOAM_FLUXES || (field.kind == BW_FOAM_VECTORS && file->on_case_mesh))
        return take_flow(pool, file, time, &field, snapshot);
    return take_cell_values(pool, &c->soup, field.at_cells, snapshot);
}
