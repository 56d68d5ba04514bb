/* The nonlinear solver: the preconditioned residual is added to x, with Anderson's acceleration. */
#pragma once

#include "host/solvers/multigrid.h"
#include "host/solvers/sums.h"

typedef struct {
    bw_multigrid *multigrid;
    /* Launches the kernels that put the residual at x into `residual`. x's ghosts are not up to date. */
    void (*evaluate)(void *owner);
    void *owner;
    const double *residual;
    double *correction; /* the latest; with room for ghosts */
    bw_anderson_args args;
    bw_sums sums;
    bw_batch iteration, cycle;
    int depth; /* of the multigrid, when those were recorded */
} bw_anderson;

/* The members down to `correction` must be set, and in `args` the depth, x, the start and the masses. */
bw_status bw_anderson_create(bw_anderson *anderson, bw_device *device, bw_index rows);
/* Call it when the multigrid has been built again, and at the end. */
void bw_anderson_discard(bw_anderson *anderson);
/* Starts on another equation. Unless it must `forget`, what it has learnt of the Jacobian is kept. */
void bw_anderson_begin(bw_anderson *anderson, bool forget);
/* Moves x once, and reports on the correction at the x before. */
bw_status bw_anderson_iterate(bw_anderson *anderson, double report[BW_ANDERSON_REPORT]);
/* One multigrid cycle from `residual` to x, after an iteration. x must be the same array at every call. */
bw_status bw_anderson_precondition(bw_anderson *anderson, double *x);
