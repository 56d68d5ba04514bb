/* What the writers are given. A frame is the solution at one output time. */
#pragma once

#include "host/base/context.h"
#include "host/base/number.h"
#include "host/mesh/map_projection.h"

/* A value at each point. Its name is UTF-8. */
typedef struct {
    const char *name;
    double *value;
} bw_figure_field;

/* Piecewise linear functions, as they are written and drawn: each species, and then the capacity if the case
 * has one. */
typedef struct {
    bw_cells cells;
    bw_index cell_count, point_count;
    const int64_t *node_tag, *element_tag; /* `node_tag` may be NULL */
    bw_figure_field *field;
    int field_count;
    const bw_map_projection *map; /* for a writer that gives degrees again; else NULL */
} bw_figure;

/* One rank's part of a frame. */
typedef struct {
    const bw_figure *figure;
    double time;
    int frame, rank, ranks;
} bw_frame_part;

/* A frame that has been written, as an index lists it. Checkpoints store these. */
typedef struct {
    double time;
    int64_t ranks;
} bw_frame;

typedef struct {
    const bw_figure *figure;  /* this rank's part */
    const double *low, *high; /* the corners of the whole mesh */
    double least, most;
    double time;            /* NaN for a steady state */
    int field;              /* the one to draw */
    bool named;             /* its file has that field's name too */
    const double *capacity; /* at the points, if the ground may be dry; else NULL */
    double dry_below;
} bw_picture;

/* Values of u over time, for a plot. Its legend gives the name and the kind. */
typedef struct {
    const char *name, *kind;
    int count;
    const double *time, *value;
} bw_curve;

/* NAME.png, or NAME_SPECIES.png unless `species` is NULL. */
bw_phrase bw_file_for(const char *name, const char *species);
