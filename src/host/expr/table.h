/* Time series from CSV files. */
#pragma once

#include "host/expr/expr.h"

/* Fills in the rows of a table whose other members are set. The first column is the time. `column` names the
 * other, and may be NULL if there is only one. */
bw_status bw_table_read(bw_pool *pool, const bw_node *column, bw_table *table);
