/* A named field in a file of any format. It has one snapshot, or a series of them, which are read one at a
 * time. */
#pragma once

#include "host/mesh/join.h"
#include "host/mesh/soup.h"

/* How a file's mesh is to be read. */
typedef struct {
    int dimension; /* of the cells, or 0 for the highest. A geometry is meshed up to it */
    bw_joining join;
    bool conform; /* cells are to be cut at their hanging nodes, which only a reader that joins does */
    bool joined;  /* set by a reader that has made coincident points one */
} bw_mesh_request;

/* What a field is wanted for. Some formats say which of theirs it is. */
typedef enum { BW_ANY_FIELD, BW_VELOCITY_FIELD, BW_DEPTH_FIELD } bw_field_role;

/* A snapshot's time, and where its format finds it: in a file of its own, or in parts of the open one. */
typedef struct {
    double time;
    const char *path;
    int first, parts;
} bw_snapshot_entry;

typedef struct {
    bw_pool pool;
    const struct bw_file_format *format;
    void *state; /* the format's own, in the pool */
    const char *path, *field;
    bw_snapshot_entry *entry; /* by ascending time */
    int count;
    bool on_case_mesh;      /* and so in that mesh's units */
    bool counts_iterations; /* of a steady solver, in place of times; only the last matters */
} bw_field_file;

/* The field at one time, with the mesh that it is given on. */
typedef struct {
    bw_cells cells;
    bw_index cell_count, node_count;
    bw_location location;
    int components;
    double *value; /* for each node or each of `cells`; NaN where the file gives none */
    /* The nodes that a reader may leave out of `value`; bw_field_file_read fills them in. */
    bw_centres centres;
    struct bw_polynomials *polynomials; /* of the elements of higher order, or NULL */

    /* Where the file's elements are those of the case's mesh: the first of `cells` in each, and then their
     * count. */
    const bw_index *first_simplex;
    bw_index element_count;
    /* Of a velocity that was made of fluxes: its speed out through the boundary facet opposite each corner,
     * and whether it is free of divergence. */
    double *leaving;
    bool conserved;
    const bw_map_projection
        *map; /* that made the points and turned the vectors; NULL unless the file has degrees */
} bw_snapshot;

/* Keeps only the snapshot at `time`, which is HUGE_VAL for the latest. It becomes entry 0. */
bw_status bw_field_file_pick(bw_field_file *file, double time, bw_place place);

/* Moves a snapshot whose file has degrees onto another projection. Its new points are in the pool. */
bw_status bw_snapshot_reproject(bw_pool *pool, const bw_map_projection *map, bw_snapshot *snapshot);

/* For the formats' readers. */
/* Passes on a status. A refusal that does not yet name the place's file gets the place. */
bw_status bw_placed(bw_context *context, bw_status status, bw_place place);
bw_status bw_field_file_add(bw_field_file *file, bw_snapshot_entry entry);
/* Gives the snapshot the soup's simplices of the highest dimension. */
bw_status bw_snapshot_take_cells(bw_pool *pool, const char *path, const bw_soup *soup, bw_snapshot *snapshot);
