/* VTK's files, XML and legacy. grid.h has the reader's inner parts. */
#pragma once

#include "host/base/file.h"
#include "host/formats/field_file.h"
#include "host/formats/figure.h"
#include "host/formats/vtk/xml.h"

/* One file of a series. Those with one time and different parts make a snapshot together. */
typedef struct {
    double time;
    const char *path, *part;
    int position; /* in the list */
} bw_vtk_listing;

bool bw_vtk_holds_numbers(const bw_xml_tag *array);
/* Any <DataArray> of numbers, in any encoding, as doubles. */
bw_status bw_vtk_decode(bw_pool *pool, const bw_xml *xml, const bw_xml_tag *array, double **values,
                        int64_t *count);

/* ---- For the table of formats, which says what each does ---- */

bw_status bw_vtk_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup);
bw_status bw_vtk_open_field(bw_field_file *file, const char *mesh_path);
bw_status bw_vtk_read_snapshot(bw_pool *pool, const bw_field_file *file, int number, bw_snapshot *snapshot);
/* A series' mesh is that of its first time. */
bw_status bw_vtk_series_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup);
bw_status bw_vtk_series_open_field(bw_field_file *file, const char *mesh_path);

/* Frame 7 is the file solution_0007.vtu, or with several ranks solution_0007.pvtu and a piece for each. */
#define BW_PVD_NAME "solution.pvd"
#define BW_FIRST_VTU_NAME "solution_0000.vtu"
int64_t bw_vtu_frame_of(const char *name);
bw_status bw_vtu_write(bw_context *context, const char *directory, const bw_frame_part *part);
bw_status bw_pvtu_write(bw_context *context, const char *directory, const bw_frame_part *part);
bw_status bw_vtu_sync(bw_context *context, const char *directory, const bw_frame_part *part);
bw_status bw_pvd_write(bw_context *context, const char *directory, const bw_frame *frame, int count);
