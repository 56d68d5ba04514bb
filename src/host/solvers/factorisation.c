/* An exact sparse factorisation, by SuiteSparse's KLU. On a plane mesh it costs about as much as forty cycles
 * of the multigrid, and each solve then as much as one, so it pays where a small system is solved many times.
 */
#include "host/solvers/levels.h"

#include <string.h>
#ifdef BW_HAVE_KLU
#include <klu.h>

enum { MOST_ROWS = 60000 };

/* KLU reads our rows as its columns, so it factorises the transpose. */
typedef struct bw_factorisation {
    bw_sparse matrix;
    klu_common common;
    klu_symbolic *symbolic;
    klu_numeric *numeric;
} factorisation;

bw_status bw_factorisation_analyse(bw_pool *pool, bw_linear_system system, factorisation **factors)
{
    const bw_sparse *matrix = system.matrix;
    if (!system.factorise || system.halo->device->is_gpu || pool->context->comm || matrix->rows > MOST_ROWS)
        return BW_OK;
    factorisation *f = NULL;
    BW_NEW(pool, f, 1);
    f->matrix.rows = matrix->rows;
    BW_NEW(pool, f->matrix.start, matrix->rows + 1);
    BW_NEW(pool, f->matrix.column, matrix->start[matrix->rows]);
    BW_NEW(pool, f->matrix.value, matrix->start[matrix->rows]);
    for (bw_index i = 0, kept = 0; i < matrix->rows; f->matrix.start[++i] = kept)
        for (bw_index e = matrix->start[i]; e < matrix->start[i + 1]; e++)
            if (matrix->value[e] != 0 || e == matrix->start[i]) {
                f->matrix.column[kept] = matrix->column[e];
                f->matrix.value[kept++] = matrix->value[e];
            }
    klu_defaults(&f->common);
    f->symbolic = klu_analyze(matrix->rows, f->matrix.start, f->matrix.column, &f->common);
    *factors = f;
    return f->symbolic ? BW_OK
                       : BW_FAIL(pool->context, BW_ERROR_MEMORY, "out of memory while ordering a matrix");
}

bool bw_factorisation_update(factorisation *f, const double *diagonal)
{
    for (bw_index i = 0; i < f->matrix.rows; i++)
        f->matrix.value[f->matrix.start[i]] = diagonal[i];
    klu_free_numeric(&f->numeric, &f->common);
    f->numeric = klu_factor(f->matrix.start, f->matrix.column, f->matrix.value, f->symbolic, &f->common);
    return f->numeric;
}

void bw_factorisation_solve(factorisation *f, const double *b, double *x)
{
    memcpy(x, b, (size_t)f->matrix.rows * sizeof *x);
    klu_tsolve(f->symbolic, f->numeric, f->matrix.rows, 1, x, &f->common);
}

void bw_factorisation_destroy(factorisation *f)
{
    klu_free_numeric(&f->numeric, &f->common);
    klu_free_symbolic(&f->symbolic, &f->common);
}
#else
bw_status bw_factorisation_analyse(bw_pool *pool, bw_linear_system system, struct bw_factorisation **factors)
{
    (void)pool, (void)system, (void)factors;
    return BW_OK;
}

/* Without KLU no level has factors, so nothing calls these. */
bool bw_factorisation_update(struct bw_factorisation *factors, const double *diagonal)
{
    (void)factors, (void)diagonal;
    return false;
}

void bw_factorisation_solve(struct bw_factorisation *factors, const double *b, double *x)
{
    (void)factors, (void)b, (void)x;
}

void bw_factorisation_destroy(struct bw_factorisation *factors)
{
    (void)factors;
}
#endif
