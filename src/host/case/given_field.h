/* Fields that the caller gives in arrays. Each is read as if it were a file of one snapshot on the case's own
 * mesh, so it serves wherever a file does. */
#pragma once

#include "host/case/problem.h"

/* Checks the caller's array, and copies it into the case. The arguments are those of bw_case_set_field. */
bw_status bw_case_copy_field(bw_case *description, const char *name, bw_location location, int64_t rows,
                             int components, const double *values);
/* As bw_open_file_spec, for a `spec` whose path is BW_IN_MEMORY. `fields` is the case's list. */
bw_status bw_open_given_field(const bw_problem *problem, const bw_given_field *fields,
                              const bw_file_spec *spec, bw_field_file *file);
/* Where each cell of a whole mesh stands in the caller's arrays, which go by the elements' numbers. */
bw_status bw_callers_cell_places(bw_pool *pool, const bw_mesh *mesh, const bw_index **result);
