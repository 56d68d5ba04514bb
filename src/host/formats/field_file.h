/* A named field in a .msh, .vtu or .pvd file: one snapshot or a series of them, read one at a time. */
#pragma once

#include "host/formats/formats.h"
#include "host/formats/gmsh/msh.h"

typedef struct {
    double time;
    const char *path;  /* of a .vtu file; or */
    bw_msh_view *view; /* the sections of a .msh file, one for each partition */
    int view_count;
} bw_snapshot_entry;

typedef struct {
    bw_pool pool;
    const char *path, *field;
    bw_snapshot_entry *entry; /* by ascending time */
    int count;
    bw_soup soup; /* the mesh of a .msh file */
    bw_msh_views views;
    const char *content; /* kept only where it is not the file's own bytes */
    bool on_case_mesh;
} bw_field_file;

typedef struct {
    bw_cells cells;
    bw_index cell_count, node_count;
    bw_location location;
    int components;
    double *value; /* for each node or each of `cells`; NaN where the file gives none */
} bw_snapshot;

/* A .msh file without a mesh holds data for the one in `mesh_path`. Close it by clearing its pool. */
bw_status bw_field_file_open(bw_context *context, const char *path, const char *field, const char *mesh_path,
                             bw_field_file *file);
bw_status bw_field_file_read(bw_pool *pool, const bw_field_file *file, int number, bw_snapshot *snapshot);
