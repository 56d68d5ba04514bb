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
