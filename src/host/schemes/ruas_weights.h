/* The weights w_j > 0 of one interior vertex, with sum w_j W_j = sum W_j / (d + 2) (9) and
 * sum w_j W_j (x_j - x_i) = 0 (33). */
#pragma once

#include "host/case/problem.h"

/* `measure` holds the W_j of the vertex's row. Returns false if there are no such weights. */
bool bw_ruas_weights(const bw_mesh *mesh, bw_weights_kind kind, bw_index vertex, const double *measure,
                     double *weight);
