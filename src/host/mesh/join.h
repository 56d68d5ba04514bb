/* Finds the points of a file that coincide, by hashing the boxes of a lattice in which they lie. */
#pragma once

#include "host/base/pool.h"
#include "host/mesh/box.h"

typedef enum { BW_JOIN_BY_FORMAT, BW_JOIN, BW_KEEP_APART } bw_joining;

typedef struct {
    const double *point; /* borrowed */
    double tolerance;    /* in each coordinate */
    bw_index *slot;      /* 1 + a point, or 0 */
    uint64_t mask;
} bw_point_table;

/* `wanted` picks among the points; NULL picks all. same[p] becomes the first point that coincides with p, or
 * p itself. `same` may be NULL. */
bw_status bw_point_table_build(bw_pool *pool, const double *point, bw_index count, const bool *wanted,
                               double tolerance, bw_point_table *table, bw_index *same);
/* A point within the tolerance of `where`, or -1. */
bw_index bw_point_table_find(const bw_point_table *table, bw_vec where);
