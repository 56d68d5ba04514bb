/* A flow solver's file of our own: a tide on the unit square, whose far corner dries. */
#pragma once

#include <stdbool.h>

/* Writes a Gmsh file with the series `depth` and `U`, from t = 0 to 2. They miss continuity, as stored ones
 * do. It has no groups, and the sea is at x = 0. */
void write_tide(const char *path, int cells, int snapshots, bool depth_at_cells);

#define TIDE(path)                                                                              \
    "mesh: {file: " path ", boundaries: {sea: x == 0}}\nvelocity: {file: " path ", field: U}\n" \
    "capacity: {file: " path ", field: depth, least: 0.003}\n"
