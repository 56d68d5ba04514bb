/* How long a NetCDF file should be, by its own header. libnetcdf does not tell: it reads the missing end of a
 * classic file as zeros. */
#pragma once

#include "host/formats/raw_file.h"

/* Refuses a file that is not NetCDF, or that is shorter than its header says. */
bw_status bw_netcdf_check_extent(const bw_raw_file *file);
/* Shortens a classic file to its first `count` records, which libnetcdf cannot do. It is refused if it has
 * fewer. */
bw_status bw_netcdf_keep_records(bw_context *context, const char *path, int count);
