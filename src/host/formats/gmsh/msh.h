/* Gmsh's MSH files, versions 2, 4.0 and 4.1, text and binary. */
#pragma once

#include "host/base/lookup.h"
#include "host/formats/field_file.h"
#include "host/formats/gmsh/msh_cursor.h"

/* One $NodeData or $ElementData section. Its rows are read when they are needed. */
typedef struct {
    const char *name;
    double time;
    bw_location location;
    int components;
    int64_t rows;
    size_t offset, size;
    int line;
} bw_msh_view;

typedef struct {
    bw_msh_view *view;
    int count;
    bool binary, swapped;
} bw_msh_views;

/* `views` may be NULL. They go into the soup's pool. */
bw_status bw_msh_parse(const char *path, const bw_text *content, bw_soup *soup, bw_msh_views *views);

/* ---- For the table of formats, which says what each does ---- */

bw_status bw_msh_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup);
bw_status bw_msh_open_field(bw_field_file *file, const char *mesh_path);
bw_status bw_msh_read_snapshot(bw_pool *pool, const bw_field_file *file, int number, bw_snapshot *snapshot);
/* Has the gmsh program mesh a .geo file. */
bw_status bw_geo_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup);

/* ---- Between the reader's own files ---- */

typedef struct {
    bw_msh_cursor cursor;
    bw_pool *scratch;
    bw_soup *soup;
    int version; /* 20, 40 or 41 */
    int64_t *entity_key;
    int *entity_set;
    bw_index entity_count;
} bw_msh_reader;

bw_status bw_msh_read_names(bw_msh_reader *reader);
bw_status bw_msh_read_entities(bw_msh_reader *reader, bool partitioned);
bw_status bw_msh_read_nodes(bw_msh_reader *reader, bool parametric);
bw_status bw_msh_read_elements(bw_msh_reader *reader);
/* These two read what they quickly can of a block of `count` items, for which the soup has room, and return
 * how many that was. The points have no parametric coordinates, and the simplices no nodes but their corners.
 */
bw_index bw_msh_take_points(bw_msh_reader *reader, int64_t count);
bw_index bw_msh_take_simplices(bw_msh_reader *reader, const bw_lookup *nodes, int dimension, int set,
                               int64_t count);
/* Adds the group with a physical tag, whose sign means nothing, to a set. Tag 0 is no group. */
bw_status bw_msh_add_group(bw_msh_reader *reader, int dimension, int64_t tag, int *set);

enum { BW_MSH_GHOST_SET = -1 };
static inline int64_t bw_msh_entity_key(int64_t dimension, int64_t tag)
{
    return (int64_t)((uint64_t)tag * 4 + (uint64_t)dimension);
}
