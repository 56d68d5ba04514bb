/* An open NetCDF file, whose variables are read as the CF conventions mean them. */
#pragma once

#include "host/base/text.h"
#include "host/formats/ugrid/netcdf_module.h"

enum { BW_NC_MOST_VARIABLES = 10000 };

typedef struct {
    bw_pool pool;
    const char *path;
    const bw_netcdf_module *nc; /* NULL unless the file is open */
    int id;
    int64_t bytes;
    bw_nc_variable *variable;
    int variable_count;
} bw_dataset;

/* One that is closed when the enclosing block ends. */
#define BW_DATASET(name) __attribute__((cleanup(bw_dataset_close))) bw_dataset name = {0}
#define BW_BAD_DATASET(set, ...) BW_REFUSE((set)->pool.context, BW_IN_FILE((set)->path), __VA_ARGS__)

typedef struct {
    char text[4 * BW_NC_NAME_SIZE];
} bw_attribute;

/* The refusal names the package that is missing. */
bw_status bw_netcdf_load(bw_context *context, bw_place place, const bw_netcdf_module **nc);
/* Only a regular file of this machine that is whole reaches libnetcdf. */
bw_status bw_dataset_open(bw_context *context, const char *path, bool to_write, bw_dataset *set);
void bw_dataset_close(bw_dataset *set);

/* -1 if there is none. */
int bw_dataset_find(const bw_dataset *set, const char *name);
/* Without the spaces around it; empty if the variable has no such text. */
bw_attribute bw_dataset_text(const bw_dataset *set, int variable, const char *name);
/* Some writers give a number as text. */
double bw_dataset_number(const bw_dataset *set, int variable, const char *name, double otherwise);
/* Reads a slab, or all of the variable if that is NULL. Values are unpacked, and missing ones are NaN. */
bw_status bw_dataset_read(bw_pool *pool, const bw_dataset *set, int variable, const bw_nc_slab *slab,
                          double **value);
