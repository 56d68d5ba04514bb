/* The levels of the multigrid preconditioner, between the files that build them and the one that cycles. */
#pragma once

#include "host/solvers/multigrid.h"
#include "host/solvers/sums.h"

/* The coarsest system, inverted on the host. Each rank holds its own rows of the inverse, with all columns.
 */
typedef struct {
    bw_csr inverse;
    bw_index size, before; /* the rows of all ranks, and of the lower ones */
    double *matrix, *mass; /* whole, on the host */
    double *gathered, *on_host;
} bw_dense;

enum { BW_SAMPLED_ROWS = 256 };

typedef struct bw_level {
    const bw_halo *halo;
    bw_index columns;
    bw_split_matrix matrix;
    const double *fixed, *mass;   /* the diagonals of A and M */
    const bw_index *colour_start; /* on the host */
    int colours;
    double *work;
    /* For some rows: the sum of |a_ij| off the diagonal, a_ii and m_i. They tell whether smoothing is enough.
     */
    double sample[BW_SAMPLED_ROWS][3];
    int samples;
    double stiff_below; /* with a smaller shift, some row's diagonal is hardly more than its other entries */

    bw_dense dense;                   /* used if its size is not 0 */
    struct bw_factorisation *factors; /* used if it is set */

    struct bw_level *coarser;
    const bw_index *aggregate, *member_start, *member;
    bool is_last;       /* with the present shift */
    bool visited_twice; /* it is so much smaller than the finer level that this is cheap */
    bw_sums sums;
    double *k_sums, *b, *x, *second, *image; /* for the finer level's calls */
} bw_level;

/* ---- smoother.c ---- */

/* Splits a matrix for the smoother, and puts it on the device. Its diagonal is left to bw_smoother_factorise.
 */
bw_status bw_smoother_build(bw_pool *pool, bw_linear_system system, bw_level *level);
void bw_smoother_factorise(const bw_level *level, double shift);
void bw_smooth(const bw_level *level, const double *b, double *x, bool from_zero);

/* ---- dense.c ---- */

bw_status bw_dense_build(bw_pool *pool, bw_linear_system system, bw_dense *dense);
/* From the level's own, on the device. */
bw_status bw_dense_take_mass(const bw_level *level);
bw_status bw_dense_invert(const bw_level *level, double shift);
bw_status bw_dense_solve(const bw_level *level, const double *b, double *x);
/* The number, among all ranks' items, of each column's item. `local` may be NULL for the columns themselves.
 */
bw_status bw_number_globally(bw_pool *pool, bw_linear_system system, const bw_index *local, int64_t before,
                             double **number);

/* ---- factorisation.c: sparse LU by KLU, on the CPU of one process ---- */

/* Leaves *factors NULL where there is no KLU, or the system is not one for it. */
bw_status bw_factorisation_analyse(bw_pool *pool, bw_linear_system system, struct bw_factorisation **factors);
/* Returns false for a matrix that is singular, or without memory. */
bool bw_factorisation_update(struct bw_factorisation *factors, const double *diagonal);
void bw_factorisation_solve(struct bw_factorisation *factors, const double *b, double *x);
void bw_factorisation_destroy(struct bw_factorisation *factors);
