/* What the NetCDF module, src/netcdf, fills in: the few calls of libnetcdf that we need. Any thread may make
 * them. Files, dimensions and variables are libnetcdf's numbers, and a result is 0 or one of its errors. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { BW_NC_NAME_SIZE = 257, BW_NC_MOST_RANK = 4, BW_NC_GLOBAL = -1, BW_NC_UNLIMITED = 0 };

typedef struct {
    char name[BW_NC_NAME_SIZE];
    bool is_number, is_single;
    double default_fill; /* what stands where nothing was written; NaN for bytes, which have no such value */
    int rank;            /* if it is above BW_NC_MOST_RANK, the dimensions are not given */
    int dimension[BW_NC_MOST_RANK];
    size_t length[BW_NC_MOST_RANK];
} bw_nc_variable;

typedef struct {
    size_t start[BW_NC_MOST_RANK], count[BW_NC_MOST_RANK];
} bw_nc_slab;

typedef struct {
    const char *(*explain)(int error);
    /* libnetcdf would fetch a URL, so these two take only absolute paths. */
    int (*open)(const char *path, bool to_write, int *file);
    int (*create)(const char *path, int *file); /* in the classic format, with 64-bit offsets */
    int (*close)(int file);

    int (*count_variables)(int file, int *count);
    int (*describe)(int file, int variable, bw_nc_variable *about);
    int (*find_dimension)(int file, const char *name); /* -1 if there is none */
    /* An attribute's text, which is empty if it has none that fits; and its first number, if it has any. */
    void (*text)(int file, int variable, const char *name, char *text, size_t size);
    bool (*number)(int file, int variable, const char *name, double *value);
    int (*read)(int file, int variable, const bw_nc_slab *slab, double *value);

    int (*add_dimension)(int file, const char *name, size_t length, int *dimension);
    /* Of doubles or of 32-bit integers. */
    int (*add_variable)(int file, const char *name, bool whole, int rank, const int *dimension,
                        int *variable);
    int (*set_text)(int file, int variable, const char *name, const char *text);
    int (*set_integer)(int file, int variable, const char *name, int value);
    int (*end_definitions)(int file);
    int (*write)(int file, int variable, const bw_nc_slab *slab, const double *value);
} bw_netcdf_module;
