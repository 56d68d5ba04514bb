#include "host/formats/ugrid/dataset.h"
#include "host/base/module.h"
#include "host/formats/ugrid/extent.h"

#include <errno.h>
#include <float.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#define BEST_DEFLATION 1032.0 /* zlib's: no compressed file holds more values for each of its bytes */

bw_status bw_netcdf_load(bw_context *context, bw_place place, const bw_netcdf_module **nc)
{
    char why[BW_MESSAGE_SIZE / 2];
    *nc = bw_module_symbol("netcdf", "bw_netcdf_table", why, sizeof why);
    if (*nc)
        return BW_OK;
    return BW_REFUSE(context, place,
                     "UGRID files need libnetcdf: %s; install it (Debian: libnetcdf-dev), and build barywind "
                     "again",
                     why);
}

static bw_status checked(const bw_dataset *set, int error)
{
    return error ? BW_BAD_DATASET(set, "cannot read it: %s", set->nc->explain(error)) : BW_OK;
}

static bw_status list_variables(bw_dataset *set)
{
    BW_TRY(checked(set, set->nc->count_variables(set->id, &set->variable_count)));
    if (set->variable_count > BW_NC_MOST_VARIABLES)
        return BW_BAD_DATASET(set, "the limit is %d variables", BW_NC_MOST_VARIABLES);
    BW_NEW(&set->pool, set->variable, set->variable_count);
    for (int v = 0; v < set->variable_count; v++)
        BW_TRY(checked(set, set->nc->describe(set->id, v, &set->variable[v])));
    return BW_OK;
}

bw_status bw_dataset_open(bw_context *context, const char *path, bool to_write, bw_dataset *set)
{
    BW_RAW_FILE(raw);
    const bw_netcdf_module *nc = NULL;
    char real[PATH_MAX];
    *set = (bw_dataset){.pool = {context}, .path = path};
    BW_TRY(bw_raw_open(context, path, &raw));
    BW_TRY(bw_netcdf_check_extent(&raw));
    BW_TRY(bw_netcdf_load(context, BW_IN_FILE(path), &nc));
    /* This path begins with a slash and never has two together, so it cannot pass for a URL. */
    if (!realpath(path, real))
        return BW_BAD_DATASET(set, "cannot open it: %s", strerror(errno));
    const int error = nc->open(real, to_write, &set->id);
    if (error)
        return BW_BAD_DATASET(set, "cannot open it: %s", nc->explain(error));
    set->nc = nc;
    set->bytes = raw.size;
    return list_variables(set);
}

void bw_dataset_close(bw_dataset *set)
{
    if (set->nc)
        set->nc->close(set->id);
    set->nc = NULL;
    if (set->pool.context)
        bw_pool_clear(&set->pool);
}

int bw_dataset_find(const bw_dataset *set, const char *name)
{
    for (int v = 0; v < set->variable_count; v++)
        if (bw_equal(set->variable[v].name, name))
            return v;
    return -1;
}

bw_attribute bw_dataset_text(const bw_dataset *set, int variable, const char *name)
{
    bw_attribute stored, trimmed;
    set->nc->text(set->id, variable, name, stored.text, sizeof stored.text);
    const char *start = stored.text + strspn(stored.text, " ");
    size_t length = strlen(start);
    while (length > 0 && bw_is_space(start[length - 1]))
        length--;
    memcpy(trimmed.text, start, length);
    trimmed.text[length] = 0;
    return trimmed;
}

double bw_dataset_number(const bw_dataset *set, int variable, const char *name, double otherwise)
{
    double value = 0;
    if (set->nc->number(set->id, variable, name, &value))
        return value;
    const bw_attribute given = bw_dataset_text(set, variable, name);
    return *given.text && !*bw_scan_double(given.text, &value) ? value : otherwise;
}

/* A value that stands for a missing one. It may be given in a wider type than its variable has. */
static double marker(const bw_dataset *set, int variable, const char *name, double otherwise)
{
    const double value = bw_dataset_number(set, variable, name, otherwise);
    return set->variable[variable].is_single && fabs(value) <= FLT_MAX ? (float)value : value;
}

/* `dry_Value` is ADCIRC's. */
static void unpack(const bw_dataset *set, int variable, size_t count, double *value)
{
    const double fill = marker(set, variable, "_FillValue", set->variable[variable].default_fill),
                 missing = marker(set, variable, "missing_value", NAN),
                 dry = marker(set, variable, "dry_Value", NAN);
    const double scale = bw_dataset_number(set, variable, "scale_factor", 1),
                 offset = bw_dataset_number(set, variable, "add_offset", 0);
    for (size_t k = 0; k < count; k++)
        value[k] =
            value[k] == fill || value[k] == missing || value[k] == dry ? NAN : value[k] * scale + offset;
}

bw_status bw_dataset_read(bw_pool *pool, const bw_dataset *set, int variable, const bw_nc_slab *slab,
                          double **value)
{
    const bw_nc_variable *about = &set->variable[variable];
    bw_nc_slab whole = {0};
    double count = 1;
    if (!about->is_number || about->rank > BW_NC_MOST_RANK)
        return BW_BAD_DATASET(set, "variable \"%s\" is not a plain array of numbers", about->name);
    memcpy(whole.count, about->length, sizeof whole.count);
    slab = slab ? slab : &whole;
    for (int k = 0; k < about->rank; k++)
        count *= (double)slab->count[k];
    if (count > BEST_DEFLATION * (double)set->bytes)
        return BW_BAD_DATASET(set, "variable \"%s\" claims %.0f values, which the file cannot hold",
                              about->name, count);
    BW_NEW(pool, *value, count);
    const int error = set->nc->read(set->id, variable, slab, *value);
    if (error)
        return BW_BAD_DATASET(set, "cannot read variable \"%s\": %s", about->name, set->nc->explain(error));
    unpack(set, variable, (size_t)count, *value);
    return BW_OK;
}
