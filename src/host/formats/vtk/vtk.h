/* VTK's XML files: .vtu grids, .pvtu lists of pieces, and .pvd series. */
#pragma once

#include "host/base/file.h"
#include "host/formats/field_file.h"
#include "host/formats/figure.h"
#include "host/formats/vtk/xml.h"

/* A field's values on a soup: by node, or by element tag. */
typedef struct {
    const char *name;
    bw_location location;
    int components;
    double *value;
    int64_t count;
} bw_vtk_field;

/* Node and element tags count from 0, as in VTK. `field` may be NULL; otherwise its name picks the array. */
bw_status bw_vtu_parse(const char *path, const bw_text *content, bw_soup *soup, bw_vtk_field *field);
/* Any <DataArray>, in any encoding, as doubles. */
bw_status bw_vtk_decode(bw_pool *pool, const bw_xml *xml, const bw_xml_tag *array, double **values,
                        int64_t *count);

/* ---- For the table of formats, which says what each does ---- */

bw_status bw_vtu_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup);
bw_status bw_vtu_open_field(bw_field_file *file, const char *mesh_path);
bw_status bw_vtu_read_snapshot(bw_pool *pool, const bw_field_file *file, int number, bw_snapshot *snapshot);
/* Always refuses. */
bw_status bw_pvd_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup);
bw_status bw_pvd_open_field(bw_field_file *file, const char *mesh_path);

/* Frame 7 is the file solution_0007.vtu, or with several ranks solution_0007.pvtu and a piece for each. */
#define BW_PVD_NAME "solution.pvd"
#define BW_FIRST_VTU_NAME "solution_0000.vtu"
int64_t bw_vtu_frame_of(const char *name);
bw_status bw_vtu_write(bw_context *context, const char *directory, const bw_frame_part *part);
bw_status bw_pvtu_write(bw_context *context, const char *directory, const bw_frame_part *part);
bw_status bw_vtu_sync(bw_context *context, const char *directory, const bw_frame_part *part);
bw_status bw_pvd_write(bw_context *context, const char *directory, const bw_frame *frame, int count);
