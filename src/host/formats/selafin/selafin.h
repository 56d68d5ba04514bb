/* TELEMAC's Selafin files: a plane mesh, and snapshots of variables at its nodes. */
#pragma once

#include "host/formats/field_file.h"

/* By its first records, since TELEMAC's users give these files any ending, or none. */
bool bw_selafin_recognises(const char *path);
bw_status bw_selafin_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup);
bw_status bw_selafin_open_field(bw_field_file *file, const char *mesh_path);
bw_status bw_selafin_read_snapshot(bw_pool *pool, const bw_field_file *file, int number,
                                   bw_snapshot *snapshot);
