/* The preconditioner of every linear system: aggregation multigrid for A + shift M, where M is diagonal.
 * Vectors are on the device, with room for ghosts. */
#pragma once

#include "host/solvers/matrix.h"

typedef struct {
    const bw_sparse *matrix; /* A. It may go once the levels are built */
    const double *mass;      /* M, on the host; NULL if there is none */
    const int *owner;        /* the rank of each ghost */
    const bw_halo *halo;
    bool factorise; /* an exact factorisation would repay its cost, if the system is small */
    bool rough;     /* diffusion is not to be weakened on the coarse levels. Jumps in A set it too */
} bw_linear_system;

typedef struct {
    bw_pool pool;
    bw_device *device;
    int64_t mark; /* of its memory on the device */
    struct bw_level *top;
    double shift;
    int depth; /* the number of levels that this shift needs */
} bw_multigrid;

/* Replaces what it held before. It must be given a shift before it is applied. */
bw_status bw_multigrid_build(bw_multigrid *multigrid, bw_linear_system system);
/* Also for one that is all 0, or whose building failed. */
void bw_multigrid_destroy(bw_multigrid *multigrid);
/* Replaces M, from the device. It must then be given a shift again. Which levels that needs is still judged
 * by the M that they were built with. */
bw_status bw_multigrid_set_mass(bw_multigrid *multigrid, const double *mass);
bw_status bw_multigrid_set_shift(bw_multigrid *multigrid, double shift);
/* x is an approximation of (A + shift M)^-1 b. It is not linear in b, so the iteration that uses it must be
 * flexible. It only launches kernels, unless there are other ranks or an exact factorisation. */
bw_status bw_multigrid_apply(const bw_multigrid *multigrid, const double *b, double *x);
/* A + shift M. */
const bw_split_matrix *bw_multigrid_matrix(const bw_multigrid *multigrid);
