/* The order of the vertices that makes sweeps fast. */
#pragma once

#include "host/mesh/mesh.h"

typedef struct {
    bw_index *vertex, count; /* those that are in a cell */
    bool *used;              /* for each of the mesh's vertices */
} bw_order;

/* The order's arrays are in `scratch`. Also sets the mesh's tiles, and who owns its vertices. */
bw_status bw_mesh_order(bw_pool *scratch, bw_mesh *mesh, bw_order *order);
