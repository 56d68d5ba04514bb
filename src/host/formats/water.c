#include "host/formats/water.h"

#include <string.h>

bw_status bw_name_water_field(bw_context *context, const char *path, bw_field_role role, const char **field)
{
    (void)context, (void)path;
    if (role != BW_ANY_FIELD)
        *field = role == BW_VELOCITY_FIELD ? BW_WATER_VELOCITY : BW_WATER_DEPTH;
    return BW_OK;
}

static void copy_trimmed(const char *from, const char *end, char *name)
{
    while (from < end && bw_is_space(*from))
        from++;
    while (end > from && bw_is_space(end[-1]))
        end--;
    bw_format(name, BW_VARIABLE_NAME_SIZE, "%.*s", (int)(end - from), from);
}

bool bw_split_pair(const char *field, char name[2][BW_VARIABLE_NAME_SIZE])
{
    const char *comma = strchr(field, ',');
    if (!comma)
        return false;
    copy_trimmed(field, comma, name[0]);
    copy_trimmed(comma + 1, comma + strlen(comma), name[1]);
    return true;
}

bw_status bw_recipe_apply(bw_pool *pool, bw_recipe recipe, double *const part[2], bw_index count,
                          bw_snapshot *snapshot)
{
    const size_t components = recipe.kind == BW_VECTOR ? 2 : 1;
    snapshot->components = (int)components;
    BW_NEW(pool, snapshot->value, (size_t)count * components);
    for (size_t k = 0; k < (size_t)count; k++) {
        double *value = snapshot->value + k * components;
        value[0] = part[0][k];
        if (recipe.kind == BW_VECTOR)
            value[1] = part[1][k];
        else if (recipe.kind != BW_ALONE)
            value[0] += recipe.kind == BW_A_PLUS_B ? part[1][k] : -part[1][k];
    }
    return BW_OK;
}

bw_status bw_add_next_snapshot(bw_field_file *file, double seconds)
{
    bw_context *context = file->pool.context;
    const int number = file->count;
    if (number == BW_MOST_SNAPSHOTS)
        return BW_REFUSE(context, BW_IN_FILE(file->path), "the limit is %d snapshots", BW_MOST_SNAPSHOTS);
    if (!isfinite(seconds))
        return BW_REFUSE(context, BW_IN_FILE(file->path), "snapshot %d has no time", number + 1);
    if (number > 0 && seconds <= file->entry[number - 1].time)
        return BW_REFUSE(context, BW_IN_FILE(file->path),
                         "its times must increase, but snapshot %d is at t = %g, and the one before at %g",
                         number + 1, seconds, file->entry[number - 1].time);
    return bw_field_file_add(file, (bw_snapshot_entry){.time = seconds, .path = file->path, .first = number});
}
