/* The linear solver: restarted generalised conjugate residuals, preconditioned by multigrid. */
#pragma once

#include "host/solvers/multigrid.h"
#include "host/solvers/sums.h"

typedef struct {
    int iterations;
    double residual; /* the greatest |r_i| / a_ii, relative to the greatest |x_i| */
} bw_convergence;

typedef struct {
    bw_multigrid *multigrid;
    const bw_halo *halo;
    bw_gcr_args args;
    bw_sums sums;
    int most_room; /* for directions, where restarts make no progress */
    bw_batch first_cycle, iteration;
    int depth; /* of the multigrid, when those were recorded */
} bw_gcr;

/* `matrix` is the multigrid's own, or one that it is near to. Rows are scaled by the multigrid's diagonal.
 * The solver must be destroyed, also after a failure, before the multigrid is built again. */
bw_status bw_gcr_create(bw_gcr *gcr, bw_multigrid *multigrid, const bw_split_matrix *matrix,
                        const bw_halo *halo, bw_index columns);
void bw_gcr_destroy(bw_gcr *gcr);

/* A solve ends when every row's |r_i| / a_ii is at most `relative` times the greatest |x_i|, or `absolute`.
 */
typedef struct {
    double relative, absolute;
    const char *advice; /* what to try if it fails */
} bw_goal;

/* Improves x, which has room for ghosts. */
bw_status bw_gcr_solve(bw_gcr *gcr, const double *b, double *x, bw_goal goal, bw_convergence *outcome);
