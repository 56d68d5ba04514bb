/* A mesh from a file of any supported kind. */
#pragma once

#include "host/mesh/soup.h"

typedef enum { BW_MSH_FILE, BW_GEO_FILE, BW_VTU_FILE, BW_PVD_FILE } bw_file_kind;

/* By its extension. One that names a format that we do not read is refused; an unknown one is tried
 * as MSH. */
bw_status bw_file_kind_of(bw_context *context, const char *path, bw_file_kind *kind);
/* A .geo file is meshed up to `dimension`, or as far as it goes if that is 0. */
bw_status bw_soup_read(const char *path, int dimension, bw_soup *soup);
