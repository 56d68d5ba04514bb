/* Finds the cell that holds a point, or else the nearest one, in a tree of bounding boxes. */
#pragma once

#include "host/base/pool.h"
#include "host/mesh/box.h"

typedef struct {
    bw_cells cells; /* borrowed; they need not conform, and flat ones are passed over */
    bw_index *cell, count;
    bw_box *box; /* box 1 holds all cells; box b's halves are boxes 2b and 2b + 1 */
} bw_locator;

typedef struct {
    bw_index cell; /* -1 if there are no cells */
    double distance;
    double weight[4]; /* the barycentric coordinates of the nearest point: none is negative */
} bw_hit;

/* `wanted` picks the cells to search among; NULL picks all. */
bw_status bw_locator_build(bw_pool *pool, bw_cells cells, bw_index count, const bool *wanted,
                           bw_locator *locator);
bw_hit bw_locate(const bw_locator *locator, bw_vec point);
/* The same, but with no cell unless one is nearer than `radius`. */
bw_hit bw_locate_within(const bw_locator *locator, bw_vec point, double radius);
