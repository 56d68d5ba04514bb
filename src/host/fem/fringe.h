/* Lists the rows beside the Dirichlet ones. kernels/rows/fringe.h says what they are for. */
#pragma once

#include "host/fem/boundary.h"

/* Leaves `fringe` all 0 if no rank has a Dirichlet row. */
bw_status bw_fringe_build(const bw_boundary *boundary, bw_fringe *fringe);
