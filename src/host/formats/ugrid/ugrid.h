/* NetCDF files that follow the UGRID conventions, as D-Flow FM and ADCIRC write them: a plane mesh of
 * polygons, and variables on its nodes or its faces. */
#pragma once

#include "host/formats/field_file.h"
#include "host/formats/figure.h"

#define BW_UGRID_NAME "solution.nc"

bw_status bw_ugrid_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup);
bw_status bw_ugrid_read_projection(bw_context *context, const char *path, bw_map_projection *map);
bw_status bw_ugrid_open_field(bw_field_file *file, const char *mesh_path);
bw_status bw_ugrid_read_snapshot(bw_pool *pool, const bw_field_file *file, int number, bw_snapshot *snapshot);

bw_status bw_ugrid_is_available(bw_context *context, bw_place place);
bw_status bw_ugrid_write(bw_context *context, const char *directory, const bw_frame_part *part);
bw_status bw_ugrid_sync(bw_context *context, const char *directory, const bw_frame_part *part);
bw_status bw_ugrid_keep_frames(bw_context *context, const char *directory, int count);
