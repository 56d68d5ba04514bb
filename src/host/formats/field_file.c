#include "host/formats/field_file.h"

#include <string.h>

/* Solvers write their times with as few as six digits. */
#define SAME_SNAPSHOT 1e-6

bw_status bw_field_file_pick(bw_field_file *file, double time, bw_place place)
{
    const bw_snapshot_entry *entry = file->entry;
    int nearest = file->count - 1;
    while (nearest > 0 && fabs(entry[nearest - 1].time - time) < fabs(entry[nearest].time - time))
        nearest--;
    if (time == HUGE_VAL || fabs(entry[nearest].time - time) <= SAME_SNAPSHOT * fabs(time)) {
        file->entry[0] = entry[nearest];
        file->count = 1;
        return BW_OK;
    }
    if (file->count == 1)
        return BW_REFUSE(file->pool.context, place,
                         "%s has no snapshot at t = %g: it is not a series, so leave out `time`", file->path,
                         time);
    return BW_REFUSE(file->pool.context, place,
                     "%s has no snapshot at t = %g; it has %d from t = %g to %g, and the nearest is at %s",
                     file->path, time, file->count, entry[0].time, entry[file->count - 1].time,
                     bw_exact(entry[nearest].time).text);
}

/* Undoes bw_map_velocity, whose determinant is 1 since it keeps areas, and does it again for `to`. */
static void reproject_vector(const bw_map_projection *from, const bw_map_projection *to, bw_vec at, double *v)
{
    const bw_vec degrees = bw_map_to_degrees(from, at);
    const bw_vec east = bw_map_velocity(from, degrees, bw_vec_of(1, 0, 0)),
                 north = bw_map_velocity(from, degrees, bw_vec_of(0, 1, 0));
    const bw_vec turned = bw_map_velocity(
        to, degrees, bw_vec_of(v[0] * north.y - v[1] * north.x, v[1] * east.x - v[0] * east.y, 0));
    v[0] = turned.x;
    v[1] = turned.y;
}

bw_status bw_snapshot_reproject(bw_pool *pool, const bw_map_projection *map, bw_snapshot *snapshot)
{
    const bw_map_projection *own = snapshot->map;
    const bw_cells cells = snapshot->cells;
    const bool at_cells = snapshot->location == BW_AT_CELLS;
    const bw_index vectors = snapshot->components != 2 ? 0
                             : at_cells                ? snapshot->cell_count
                                                       : snapshot->node_count;
    double *point = NULL;
    if (own->longitude == map->longitude && own->latitude == map->latitude)
        return BW_OK;
    for (bw_index k = 0; k < vectors; k++)
        reproject_vector(own, map, at_cells ? bw_cell_mean(cells, cells.point, k) : bw_vec_at(cells.point, k),
                         snapshot->value + 2 * (size_t)k);
    BW_NEW(pool, point, 3 * (size_t)snapshot->node_count);
    for (bw_index k = 0; k < snapshot->node_count; k++)
        bw_vec_store(point, k, bw_map_to_metres(map, bw_map_to_degrees(own, bw_vec_at(cells.point, k))));
    snapshot->cells.point = point;
    snapshot->map = map;
    return BW_OK;
}

bw_status bw_placed(bw_context *context, bw_status status, bw_place place)
{
    if (status == BW_ERROR_INPUT && strncmp(context->message, place.file, strlen(place.file)) != 0)
        bw_prefix_message(context, place);
    return status;
}

bw_status bw_field_file_add(bw_field_file *file, bw_snapshot_entry entry)
{
    BW_RESERVE(&file->pool, file->entry, file->count + 1);
    file->entry[file->count++] = entry;
    return BW_OK;
}

bw_status bw_snapshot_take_cells(bw_pool *pool, const char *path, const bw_soup *soup, bw_snapshot *snapshot)
{
    const int dimension = bw_soup_dimension(soup);
    if (dimension == 0)
        return BW_REFUSE(pool->context, BW_IN_FILE(path), "it has no cells to carry the field");
    snapshot->cells = (bw_cells){dimension + 1, soup->point, soup->of_dimension[dimension].vertex};
    snapshot->cell_count = soup->of_dimension[dimension].count;
    snapshot->node_count = soup->node_count;
    snapshot->centres = soup->centres;
    return BW_OK;
}
