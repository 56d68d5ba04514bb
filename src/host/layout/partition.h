/* Cutting a mesh into pieces, one for each rank. `inner_layers` is as for bw_mesh_lay_out. */
#pragma once

#include "host/mesh/mesh.h"

/* Rank 0 gives the whole mesh. Every rank is left with its own cells and `layers` more around them. */
bw_status bw_mesh_distribute(bw_mesh *mesh, int layers, int inner_layers);
/* Drops the cells of a piece that lie beyond `layers`. */
bw_status bw_mesh_trim(bw_mesh *mesh, int layers, int inner_layers);
