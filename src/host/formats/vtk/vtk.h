/* VTK's XML files: .vtu grids, .pvtu lists of pieces, and .pvd series. */
#pragma once

#include "host/base/file.h"
#include "host/formats/vtk/xml.h"
#include "host/mesh/soup.h"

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

/* A piecewise linear function, as it is written and drawn. */
typedef struct {
    bw_cells cells;
    bw_index cell_count, point_count;
    const int64_t *node_tag, *element_tag; /* `node_tag` may be NULL */
    const double *value;
} bw_figure;

bw_status bw_vtu_write(bw_context *context, const char *directory, const char *name, const bw_figure *figure,
                       double time);
/* Frame k is the file solution_000k.vtu, or with several ranks solution_000k.pvtu and a piece for each. */
bw_phrase bw_frame_name(int frame, int ranks);
bw_phrase bw_piece_name(int frame, int rank);
bw_status bw_pvtu_write(bw_context *context, const char *directory, int frame, int ranks, bool node_tags);

typedef struct {
    double time;
    int64_t ranks;
} bw_frame;

bw_status bw_pvd_write(bw_context *context, const char *directory, const bw_frame *frame, int count);
