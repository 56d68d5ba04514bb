/* A sparse matrix on the host. Each row has its diagonal first, and the pattern is symmetric. */
#pragma once

#include "host/layout/slices.h"

typedef struct {
    bw_index rows, columns; /* the columns from `rows` on are ghosts */
    bw_index *start, *column;
    double *value;
} bw_sparse;

/* The graph's first `rows` rows, each with its diagonal in front. `value` is left to the caller. */
bw_status bw_sparse_of_graph(bw_pool *pool, bw_graph graph, bw_index rows, bw_index columns,
                             bw_sparse *matrix);
/* The same pattern, with the values of a matrix in the sliced layout on the device. */
bw_status bw_sparse_of_slices(bw_pool *pool, const bw_slices *slices, bw_index columns,
                              const double *off_diagonal, const double *diagonal, bw_sparse *matrix);
/* Fills such a pattern from the sliced layout on the host. */
void bw_sparse_fill(const bw_slices *slices, const double *off_diagonal, const double *diagonal,
                    const bw_sparse *matrix);
/* The matrix on the device. The host's arrays must stay. */
bw_matrix bw_sparse_on_device(bw_device *device, const bw_sparse *matrix);
/* The matrix on the device, in a form that serves for products only. The host's arrays must stay. */
bw_status bw_sparse_as_split(bw_device *device, const bw_sparse *matrix, bw_split_matrix *split);
/* Makes the held rows say x_i = 0, and drops their columns. */
void bw_sparse_hold(const bw_sparse *matrix, const bool *held);
/* The entry (j, i) for the entry e = (i, j); e itself where j is a ghost. */
bw_index bw_sparse_opposite(const bw_sparse *matrix, bw_index i, bw_index e);
/* The sums of entries over blocks. `block` gives each column's block, or -1 to leave it out. */
bw_status bw_sparse_collapse(bw_pool *pool, const bw_sparse *fine, const bw_index *block, bw_index rows,
                             bw_index columns, bw_sparse *coarse);
/* Pairs rows along their strongest couplings, twice. Rows that hardly couple get the aggregate -1, as do
 * ghosts. */
bw_status bw_sparse_aggregate(bw_pool *pool, const bw_sparse *matrix, bw_index **aggregate, bw_index *count);
/* A row from which no chain of couplings leads to a source of information, which makes the matrix singular;
 * or -1. */
bw_status bw_sparse_find_unanchored(const bw_sparse *matrix, const bw_halo *halo, bool by_columns,
                                    bw_index *row);
/* The matrix to collapse in place of `matrix`, whose pattern it shares. */
bw_status bw_sparse_weaken(bw_pool *pool, const bw_sparse *matrix, const bw_index *aggregate,
                           bw_sparse *weaker);
/* Whether its coefficients jump in many places. Islands of high conductivity must not be weakened. */
bw_status bw_sparse_is_rough(bw_context *context, const bw_sparse *matrix, bool *rough);
