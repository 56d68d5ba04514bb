/* An OpenFOAM case, named by its folder or by a .foam file in it. These are its entries in formats.c. */
#pragma once

#include "host/formats/field_file.h"

bool bw_foam_recognises(const char *path);
bw_status bw_foam_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup);
bw_status bw_foam_name_field(bw_context *context, const char *path, bw_field_role role, const char **field);
bw_status bw_foam_open_field(bw_field_file *file, const char *mesh_path);
bw_status bw_foam_read_snapshot(bw_pool *pool, const bw_field_file *file, int number, bw_snapshot *snapshot);
