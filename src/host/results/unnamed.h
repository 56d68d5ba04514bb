#pragma once

#include "host/base/tree.h"
#include "host/fem/walls.h"

/* Adds `unnamed_boundaries` to a report. A facet counts as open if any flow so far has crossed it.
 * `all_closed` may be NULL. */
bw_status bw_report_unnamed(const bw_walls *walls, bw_node *root, bool *all_closed);
