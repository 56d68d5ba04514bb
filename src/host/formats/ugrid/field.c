/* A field of a UGRID file. The mesh is kept, and the file is opened again for each snapshot. */
#include "host/formats/ugrid/ugrid.h"
#include "host/formats/ugrid/variables.h"

#include <inttypes.h>
#include <string.h>

typedef struct {
    bw_ugrid_topology topology;
    bw_ugrid_field field;
    bw_nc_variable about[2]; /* its variables, as they were */
    bw_snapshot mesh;        /* without values */
    const int64_t *face_tag; /* of each of its triangles */
    double *degrees;         /* of a vector in such a file: where each value is. Else NULL */
} open_field;

static bool is_at_cells(const open_field *f)
{
    return f->mesh.location == BW_AT_CELLS;
}

static bw_index value_count(const open_field *f)
{
    return is_at_cells(f) ? f->mesh.cell_count : f->mesh.node_count;
}

static bw_status find_degrees(bw_pool *pool, open_field *f)
{
    const bw_cells cells = f->mesh.cells;
    BW_NEW(pool, f->degrees, 3 * (size_t)value_count(f));
    for (bw_index k = 0; k < value_count(f); k++) {
        const bw_vec at = is_at_cells(f) ? bw_cell_mean(cells, cells.point, k) : bw_vec_at(cells.point, k);
        bw_vec_store(f->degrees, k, bw_map_to_degrees(f->mesh.map, at));
    }
    return BW_OK;
}

static bw_status read_mesh(bw_field_file *file, const bw_dataset *set, open_field *f)
{
    bw_soup *soup = NULL;
    BW_NEW(&file->pool, soup, 1);
    *soup = (bw_soup){.pool = &file->pool};
    BW_TRY(bw_ugrid_read_faces(set, &f->topology, soup));
    bw_soup_choose_diagonals(soup);
    f->face_tag = soup->of_dimension[2].tag;
    f->mesh.location = f->field.axes[0].location;
    f->mesh.map = soup->map.used ? &soup->map : NULL;
    BW_TRY(bw_snapshot_take_cells(&file->pool, file->path, soup, &f->mesh));
    return f->mesh.map && f->field.recipe.kind == BW_VECTOR ? find_degrees(&file->pool, f) : BW_OK;
}

bw_status bw_ugrid_open_field(bw_field_file *file, const char *mesh_path)
{
    BW_DATASET(set);
    open_field *f = NULL;
    (void)mesh_path;
    BW_NEW(&file->pool, f, 1);
    file->state = f;
    BW_TRY(bw_dataset_open(file->pool.context, file->path, false, &set));
    BW_TRY(bw_ugrid_find_topology(&set, &f->topology));
    BW_TRY(bw_ugrid_find_field(&set, &f->topology, file->field, &f->field));
    for (int k = 0; k < bw_recipe_variables(f->field.recipe); k++)
        f->about[k] = set.variable[f->field.recipe.variable[k]];
    BW_TRY(bw_ugrid_list_times(&set, f->field.axes[f->field.axes[0].clock < 0].clock, file));
    return read_mesh(file, &set, f);
}

static bool is_unchanged(const bw_dataset *set, const open_field *f, int part)
{
    const int variable = f->field.recipe.variable[part], space = f->field.axes[part].space;
    const bw_nc_variable *then = &f->about[part];
    return variable == bw_dataset_find(set, then->name) && set->variable[variable].rank == then->rank &&
           set->variable[variable].length[space] == then->length[space];
}

/* One of the field's variables, at the nodes or on the triangles. */
static bw_status read_part(bw_pool *pool, const bw_dataset *set, const open_field *f, int part, int snapshot,
                           double **value)
{
    const bw_ugrid_axes axes = f->field.axes[part];
    const bw_nc_variable *about = &f->about[part];
    bw_nc_slab slab = {0};
    double *stored = NULL;
    if (!is_unchanged(set, f, part))
        return BW_BAD_DATASET(set, "it has changed since the run began");
    for (int k = 0; k < about->rank; k++) {
        slab.start[k] = k == axes.time ? (size_t)snapshot : 0;
        slab.count[k] = k == axes.space ? about->length[k] : 1;
    }
    BW_TRY(bw_dataset_read(pool, set, f->field.recipe.variable[part], &slab, &stored));
    BW_NEW(pool, *value, value_count(f));
    for (bw_index k = 0; k < value_count(f); k++) {
        const int64_t start = f->topology.faces.start, item = is_at_cells(f) ? f->face_tag[k] - start : k;
        (*value)[k] = stored[item];
        if (isinf(stored[item]))
            return BW_BAD_DATASET(set, "variable \"%s\" is infinite at %s %" PRId64 " of snapshot %d",
                                  about->name, is_at_cells(f) ? "face" : "node", item + start, snapshot + 1);
    }
    return BW_OK;
}

static bool is_unwritten(const open_field *f, const bw_snapshot *snapshot)
{
    bw_index k = 0;
    while (k < value_count(f) && isnan(snapshot->value[(size_t)k * (size_t)snapshot->components]))
        k++;
    return k == value_count(f);
}

static void zero_where_dry(const open_field *f, bw_snapshot *snapshot)
{
    const size_t components = (size_t)snapshot->components;
    for (size_t k = 0; k < (size_t)value_count(f); k++) {
        double *value = snapshot->value + k * components;
        if (isnan(value[0]) || isnan(value[components - 1]))
            memset(value, 0, components * sizeof *value);
    }
}

static void turn_onto_map(const open_field *f, double *vector)
{
    for (bw_index k = 0; k < value_count(f); k++, vector += 2) {
        const bw_vec v =
            bw_map_velocity(f->mesh.map, bw_vec_at(f->degrees, k), bw_vec_of(vector[0], vector[1], 0));
        vector[0] = v.x;
        vector[1] = v.y;
    }
}

bw_status bw_ugrid_read_snapshot(bw_pool *pool, const bw_field_file *file, int number, bw_snapshot *snapshot)
{
    BW_SCRATCH(scratch, pool->context);
    BW_DATASET(set);
    const open_field *f = file->state;
    double *part[2] = {0};
    BW_TRY(bw_dataset_open(scratch.context, file->path, false, &set));
    for (int k = 0; k < bw_recipe_variables(f->field.recipe); k++)
        BW_TRY(read_part(&scratch, &set, f, k, file->entry[number].first, &part[k]));
    *snapshot = f->mesh;
    BW_TRY(bw_recipe_apply(pool, f->field.recipe, part, value_count(f), snapshot));
    if (f->field.dries && snapshot->components == 1 && is_unwritten(f, snapshot))
        bw_warn(scratch.context, BW_IN_FILE(file->path),
                "snapshot %d has only fill values for the depth, so all is taken to be dry then; the run "
                "that wrote the file may have been cut off",
                file->entry[number].first + 1);
    if (f->field.dries)
        zero_where_dry(f, snapshot);
    if (f->degrees)
        turn_onto_map(f, snapshot->value);
    return BW_OK;
}
