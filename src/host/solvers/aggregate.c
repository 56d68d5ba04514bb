/* Double pairwise aggregation, after Notay. Strength is taken from the symmetric part, so that where
 * convection rules the aggregates lie along the flow. */
#include "host/solvers/matrix.h"

#include <string.h>

enum { LEFT_OUT = -1, FREE = -2 };
#define STRONG 0.26 /* of a row's strongest coupling */
#define DOMINANT 5  /* a diagonal this many times its row is solved by the smoother alone */

/* The strength of each entry, which is that of the matrix's symmetric part. */
static bw_status measure_strengths(bw_pool *pool, const bw_sparse *matrix, double **strength)
{
    BW_NEW(pool, *strength, matrix->start[matrix->rows]);
    for (bw_index i = 0; i < matrix->rows; i++)
        for (bw_index e = matrix->start[i] + 1; e < matrix->start[i + 1]; e++) {
            const bw_index j = matrix->column[e];
            if (j < i)
                continue;
            const bw_index back = bw_sparse_opposite(matrix, i, e);
            (*strength)[e] = (*strength)[back] = -(matrix->value[e] + matrix->value[back]) / 2;
        }
    return BW_OK;
}

static bool is_dominant(const bw_sparse *matrix, const double *strength, bw_index i)
{
    double sum = 0;
    for (bw_index e = matrix->start[i] + 1; e < matrix->start[i + 1]; e++)
        sum += fabs(strength[e]);
    return sum == 0 || matrix->value[matrix->start[i]] > DOMINANT * sum;
}

/* The free row that is most strongly coupled to row i, if that is strong; else the taken one; else i itself.
 * Rows that were left single would slow the coarsening too much for a cycle that visits each level twice,
 * above all on facets. */
static bw_index best_partner(const bw_sparse *matrix, const double *strengths, const bw_index *pair,
                             bw_index i)
{
    double best[2] = {0}; /* taken, free */
    bw_index partner[] = {i, i};
    for (bw_index e = matrix->start[i] + 1; e < matrix->start[i + 1]; e++) {
        const bw_index j = matrix->column[e];
        const double strength = strengths[e];
        const bool is_free = pair[j] == FREE;
        /* The margin settles ties by position and not by rounding, so that all devices pair alike. */
        if (pair[j] != LEFT_OUT && strength > best[is_free] * (1 + 1e-6)) {
            best[is_free] = strength;
            partner[is_free] = j;
        }
    }
    return partner[best[1] >= STRONG * best[0]];
}

static bw_status pair_rows(bw_pool *pool, const bw_sparse *matrix, bool drop_dominant, bw_index **result,
                           bw_index *count)
{
    BW_SCRATCH(scratch, pool->context);
    bw_index *pair = NULL;
    double *strength = NULL;
    BW_TRY(measure_strengths(&scratch, matrix, &strength));
    BW_NEW(pool, pair, matrix->columns);
    for (bw_index i = 0; i < matrix->columns; i++)
        pair[i] = i >= matrix->rows || (drop_dominant && is_dominant(matrix, strength, i)) ? LEFT_OUT : FREE;
    *count = 0;
    for (bw_index i = 0; i < matrix->rows; i++)
        if (pair[i] == FREE) {
            const bw_index partner = best_partner(matrix, strength, pair, i);
            pair[i] = pair[partner] = pair[partner] == FREE ? (*count)++ : pair[partner];
        }
    *result = pair;
    return BW_OK;
}

bw_status bw_sparse_aggregate(bw_pool *pool, const bw_sparse *matrix, bw_index **aggregate, bw_index *count)
{
    BW_SCRATCH(scratch, pool->context);
    bw_sparse paired;
    bw_index *second = NULL, pairs = 0;
    BW_TRY(pair_rows(pool, matrix, true, aggregate, &pairs));
    BW_TRY(bw_sparse_collapse(&scratch, matrix, *aggregate, pairs, pairs, &paired));
    BW_TRY(pair_rows(&scratch, &paired, false, &second, count));
    for (bw_index i = 0; i < matrix->rows; i++)
        (*aggregate)[i] = (*aggregate)[i] < 0 ? LEFT_OUT : second[(*aggregate)[i]];
    return BW_OK;
}
