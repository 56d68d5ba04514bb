/* Gives a new mesh the numbering that makes sweeps over it fast. */
#pragma once

#include "host/mesh/mesh.h"

/* Renumbers the vertices and cells of an unfinished mesh, drops unused vertices and repeated cells, and
 * finishes it. A piece gets that many inner layers, as bw_tiles describes, if its levels are small enough for
 * them to pay. There may be from 0 to 250. */
bw_status bw_mesh_lay_out(bw_mesh *mesh, int inner_layers);
