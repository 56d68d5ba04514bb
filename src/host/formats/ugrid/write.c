/* All of a run's frames as one UGRID file. The first frame makes it, and each later one adds a record. It is
 * in the classic format, where a record that a crash leaves unfinished does no harm to those before it. */
#include "host/base/file.h"
#include "host/formats/ugrid/dataset.h"
#include "host/formats/ugrid/extent.h"
#include "host/formats/ugrid/ugrid.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CRS_NAME "wgs84" /* QGIS looks for this name */

/* After a failure the functions below do nothing, and `error` stays. */
typedef struct {
    bw_pool *pool;
    const bw_netcdf_module *nc;
    const bw_figure *figure;
    int file, error;
    int node_dimension, time_dimension;
    int time, *field; /* variables */
} writer;

/* The mesh's own dimensions and variables are called after it, as mesh2d_node_x is. */
static bw_phrase named(const writer *w, const char *ending)
{
    bw_phrase name;
    bw_format(name.text, sizeof name.text, "mesh%dd%s", w->figure->cells.corners - 1, ending);
    return name;
}

static bw_phrase coordinate_names(const writer *w)
{
    bw_phrase names;
    bw_format(names.text, sizeof names.text, "%s %s", named(w, "_node_x").text, named(w, "_node_y").text);
    return names;
}

static int add_dimension(writer *w, const char *name, size_t length)
{
    int dimension = 0;
    if (!w->error)
        w->error = w->nc->add_dimension(w->file, name, length, &dimension);
    return dimension;
}

static int add_variable(writer *w, const char *name, bool whole, int rank, const int *dimension)
{
    int variable = 0;
    if (!w->error)
        w->error = w->nc->add_variable(w->file, name, whole, rank, dimension, &variable);
    return variable;
}

static void set_text(writer *w, int variable, const char *name, const char *text)
{
    if (!w->error)
        w->error = w->nc->set_text(w->file, variable, name, text);
}

static void set_integer(writer *w, int variable, const char *name, int value)
{
    if (!w->error)
        w->error = w->nc->set_integer(w->file, variable, name, value);
}

static void put(writer *w, int variable, bw_nc_slab slab, const double *value)
{
    if (!w->error)
        w->error = w->nc->write(w->file, variable, &slab, value);
}

/* Returns the variable for the cells' nodes. Lines are UGRID's edges. */
static int define_cells(writer *w)
{
    const int corners = w->figure->cells.corners;
    const bool lines = corners == 2;
    const char *role = lines ? "edge_node_connectivity" : "face_node_connectivity";
    const bw_phrase cells = named(w, lines ? "_nEdges" : "_nFaces"),
                    lists = named(w, lines ? "_edge_nodes" : "_face_nodes");
    const int mesh = add_variable(w, named(w, "").text, true, 0, NULL);
    set_text(w, mesh, "cf_role", "mesh_topology");
    set_integer(w, mesh, "topology_dimension", corners - 1);
    set_text(w, mesh, "node_coordinates", coordinate_names(w).text);
    set_text(w, mesh, "node_dimension", named(w, "_nNodes").text);
    set_text(w, mesh, role, lists.text);
    set_text(w, mesh, lines ? "edge_dimension" : "face_dimension", cells.text);
    int dimension[2];
    dimension[0] = add_dimension(w, cells.text, (size_t)w->figure->cell_count);
    dimension[1] = add_dimension(w, named(w, "_nCorners").text, (size_t)corners);
    const int variable = add_variable(w, lists.text, true, 2, dimension);
    set_text(w, variable, "cf_role", role);
    set_integer(w, variable, "start_index", 0);
    set_integer(w, variable, "_FillValue", -1);
    return variable;
}

static int define_coordinate(writer *w, int axis)
{
    static const char *const name[2][2] = {{"projection_x_coordinate", "projection_y_coordinate"},
                                           {"longitude", "latitude"}};
    const bool degrees = w->figure->map;
    const int variable =
        add_variable(w, named(w, axis == 0 ? "_node_x" : "_node_y").text, false, 1, &w->node_dimension);
    set_text(w, variable, "standard_name", name[degrees][axis]);
    if (degrees)
        set_text(w, variable, "units", axis == 0 ? "degrees_east" : "degrees_north");
    return variable;
}

static void define_degrees(writer *w)
{
    const int crs = add_variable(w, CRS_NAME, true, 0, NULL);
    set_text(w, crs, "grid_mapping_name", "latitude_longitude");
    set_integer(w, crs, "epsg", 4326);
}

/* A case has no date, but QGIS would take times without one for hours. */
static void define_fields(writer *w)
{
    w->time = add_variable(w, "time", false, 1, &w->time_dimension);
    set_text(w, w->time, "standard_name", "time");
    set_text(w, w->time, "units", "seconds since 1970-01-01 00:00:00");
    set_text(w, w->time, "comment", "The case's t. The date has no meaning.");
    for (int k = 0; k < w->figure->field_count; k++) {
        const char *name = w->figure->field[k].name;
        w->field[k] = add_variable(w, name, false, 2, (int[]){w->time_dimension, w->node_dimension});
        set_text(w, w->field[k], "long_name", name);
        set_text(w, w->field[k], "mesh", named(w, "").text);
        set_text(w, w->field[k], "location", "node");
        set_text(w, w->field[k], "coordinates", coordinate_names(w).text);
        if (w->figure->map)
            set_text(w, w->field[k], "grid_mapping", CRS_NAME);
    }
}

/* `room` holds a number for each corner of each cell, and so for each point. */
static void put_mesh(writer *w, double *room)
{
    const bw_figure *figure = w->figure;
    const size_t cells = (size_t)figure->cell_count, corners = (size_t)figure->cells.corners;
    int coordinate[2];
    set_text(w, BW_NC_GLOBAL, "Conventions", "CF-1.8 UGRID-1.0");
    set_text(w, BW_NC_GLOBAL, "source", "barywind " BW_VERSION);
    w->time_dimension = add_dimension(w, "time", BW_NC_UNLIMITED);
    w->node_dimension = add_dimension(w, named(w, "_nNodes").text, (size_t)figure->point_count);
    const int lists = define_cells(w);
    for (int axis = 0; axis < 2; axis++)
        coordinate[axis] = define_coordinate(w, axis);
    if (figure->map)
        define_degrees(w);
    define_fields(w);
    w->error = w->error ? w->error : w->nc->end_definitions(w->file);
    for (size_t k = 0; k < cells * corners; k++)
        room[k] = figure->cells.vertex[k];
    put(w, lists, (bw_nc_slab){.count = {cells, corners}}, room);
    for (int axis = 0; axis < 2; axis++) {
        for (bw_index k = 0; k < figure->point_count; k++) {
            const bw_vec at = bw_vec_at(figure->cells.point, k);
            const bw_vec shown = figure->map ? bw_map_to_degrees(figure->map, at) : at;
            room[k] = axis == 0 ? shown.x : shown.y;
        }
        put(w, coordinate[axis], (bw_nc_slab){.count = {(size_t)figure->point_count}}, room);
    }
}

/* Also closes the file, which is when the record is counted. */
static void put_frame(writer *w, const bw_frame_part *part)
{
    const bw_nc_slab slab = {.start = {(size_t)part->frame}, .count = {1, (size_t)w->figure->point_count}};
    for (int k = 0; k < w->figure->field_count; k++)
        put(w, w->field[k], slab, w->figure->field[k].value);
    put(w, w->time, slab, &part->time);
    const int error = w->nc->close(w->file);
    w->error = w->error ? w->error : error;
}

static bw_status cannot_write(bw_context *context, const char *path, const char *why)
{
    return BW_FAIL(context, BW_ERROR_RUN, "cannot write %s: %s", path, why);
}

/* The file appears under its name only when it is whole. */
static bw_status create(writer *w, const char *directory, const char *path, const bw_frame_part *part)
{
    bw_context *context = w->pool->context;
    char real[PATH_MAX], partial[2 * PATH_MAX];
    double *room = NULL;
    BW_NEW(w->pool, room, (size_t)w->figure->cell_count * (size_t)w->figure->cells.corners);
    BW_TRY(bw_netcdf_load(context, BW_IN_FILE(path), &w->nc));
    if (!realpath(directory, real))
        return cannot_write(context, path, strerror(errno));
    bw_format(partial, sizeof partial, "%s/." BW_UGRID_NAME BW_PARTIAL_SUFFIX, real[1] ? real : "");
    w->error = w->nc->create(partial, &w->file);
    if (!w->error) {
        put_mesh(w, room);
        put_frame(w, part);
    }
    if (!w->error && rename(partial, path) == 0)
        return BW_OK;
    const char *why = w->error ? w->nc->explain(w->error) : strerror(errno);
    unlink(partial);
    return cannot_write(context, path, why);
}

static bw_status find_field(const bw_dataset *set, const bw_figure *figure, int k, int *variable)
{
    *variable = bw_dataset_find(set, figure->field[k].name);
    if (*variable >= 0 && set->variable[*variable].rank == 2 &&
        set->variable[*variable].length[1] == (size_t)figure->point_count)
        return BW_OK;
    return BW_BAD_DATASET(set, "it has no field \"%s\" on this mesh, so the run cannot add to it",
                          figure->field[k].name);
}

static bw_status append(writer *w, const char *path, const bw_frame_part *part)
{
    BW_DATASET(set);
    BW_TRY(bw_dataset_open(w->pool->context, path, true, &set));
    for (int k = 0; k < w->figure->field_count; k++)
        BW_TRY(find_field(&set, w->figure, k, &w->field[k]));
    w->time = bw_dataset_find(&set, "time");
    if (w->time < 0 || set.variable[w->time].rank != 1)
        return BW_BAD_DATASET(&set, "it has no times, so the run cannot add to it");
    w->nc = set.nc;
    w->file = set.id;
    set.nc = NULL; /* put_frame closes it */
    put_frame(w, part);
    return w->error ? cannot_write(w->pool->context, path, w->nc->explain(w->error)) : BW_OK;
}

bw_status bw_ugrid_write(bw_context *context, const char *directory, const bw_frame_part *part)
{
    BW_SCRATCH(scratch, context);
    writer w = {.pool = &scratch, .figure = part->figure};
    bw_text path = {.pool = &scratch};
    if (part->rank != 0)
        return BW_OK;
    bw_text_printf(&path, "%s/" BW_UGRID_NAME, directory);
    BW_TRY(path.status);
    BW_NEW(&scratch, w.field, part->figure->field_count);
    return part->frame == 0 ? create(&w, directory, path.data, part) : append(&w, path.data, part);
}

bw_status bw_ugrid_is_available(bw_context *context, bw_place place)
{
    const bw_netcdf_module *nc = NULL;
    return bw_netcdf_load(context, place, &nc);
}

bw_status bw_ugrid_sync(bw_context *context, const char *directory, const bw_frame_part *part)
{
    return part->rank == 0 ? bw_sync(context, directory, BW_UGRID_NAME) : BW_OK;
}

bw_status bw_ugrid_keep_frames(bw_context *context, const char *directory, int count)
{
    char path[PATH_MAX + sizeof BW_UGRID_NAME];
    bw_format(path, sizeof path, "%s/" BW_UGRID_NAME, directory);
    return bw_netcdf_keep_records(context, path, count);
}
