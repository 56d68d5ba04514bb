/* The levels of the multigrid preconditioner, between the file that builds them and the one that cycles. */
#pragma once

#include "host/solvers/solver.h"

/* Gauss-Seidel by colours: no two rows of one colour are coupled, so a colour is one parallel kernel. */
typedef struct {
    bw_csr matrix;
    const bw_index *row, *first; /* `first`, on the host, has the start of each colour */
    int colours;
} bw_smoother;

/* The coarsest system, inverted on the host. Each rank holds its own rows of the inverse, with
 * all columns. */
typedef struct {
    bw_csr inverse;
    bw_index size, before; /* the rows of all ranks, and of the lower ones */
    double *gathered, *on_host;
} bw_direct;

struct bw_multigrid {
    bw_system *system;
    bw_smoother smoother;
    bw_direct direct; /* used if its size is not 0 */
    bw_multigrid *coarser;
    bool visits_twice; /* the coarser level is small enough for that to be cheap */
    const bw_index *aggregate, *member_start, *member;
    double *product;
    double *b, *x, *second, *image; /* for the finer level's calls */
};
