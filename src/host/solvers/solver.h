/* Krylov solvers and their multigrid preconditioner. Vectors stay on the device, with room for ghosts. */
#pragma once

#include "host/solvers/matrix.h"

typedef struct {
    bw_matrix matrix;
    const bw_halo *halo;
    /* If set, this is y = A x with the exchange of x's ghosts, and `matrix` gives only the sizes. */
    void (*multiply)(void *owner, double *x, double *y);
    void *owner;
} bw_system;

typedef struct {
    int iterations;
    double residual; /* the true one, relative to the right side */
} bw_convergence;

/* y = A x */
void bw_system_apply(bw_system *system, double *x, double *y);
bw_status bw_system_dot(const bw_system *system, const double *x, const double *y, double *dot);
/* z = a x + b y, where y may be NULL */
void bw_system_combine(const bw_system *system, double *z, double a, const double *x, double b,
                       const double *y);

typedef struct bw_multigrid bw_multigrid;

/* `host` is the system's matrix; `owner` has the rank of each ghost. */
bw_status bw_multigrid_build(bw_pool *pool, bw_system *system, const bw_sparse *host, const int *owner,
                             bw_multigrid **multigrid);
/* x is an approximation of A^-1 b. It is not linear in b, so the solver that uses it must be flexible. */
bw_status bw_multigrid_apply(bw_multigrid *multigrid, const double *b, double *x);

/* Restarted generalised conjugate residuals, from x = 0. */
typedef struct {
    bw_system *system;
    bw_multigrid *multigrid;
    int restart, most_iterations;
    int longest; /* directions kept while the residual is slow to fall; each is allocated when first used */
    double **direction, **image, *residual, *diagonal;
} bw_gcr;

bw_status bw_gcr_create(bw_pool *pool, bw_system *system, const bw_sparse *host, bw_multigrid *multigrid,
                        int restart, bw_gcr *gcr);
bw_status bw_gcr_solve(bw_gcr *gcr, const double *b, double tolerance, double *x, bw_convergence *outcome);

/* Conjugate gradients with Jacobi's preconditioner, from x = 0. */
typedef struct {
    bw_system *system;
    const double *inverse_diagonal;
    double *residual, *scaled, *direction, *image;
} bw_cg;

bw_cg bw_cg_create(bw_system *system, const double *inverse_diagonal);
/* Stops when sqrt(r . r / diagonal) is below `enough`. */
bw_status bw_cg_solve(const bw_cg *cg, const double *b, double enough, double *x, bw_convergence *outcome);
