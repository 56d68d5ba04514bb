/* Double pairwise aggregation, after Notay. Strength is taken from the symmetric part, so that where
 * convection rules the aggregates lie along the flow. */
#include "host/solvers/matrix.h"

#include <string.h>

enum { LEFT_OUT = -1, FREE = -2 };
#define STRONG 0.26 /* of a row's strongest coupling */
#define WEAK 0.01
#define SLOW 0.4   /* a coarse level with more of the rows is too large for two visits */
#define DOMINANT 5 /* a diagonal this many times its row is solved by the smoother alone */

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

/* Two pairs that each hold together far more strongly than they are coupled, as two islands of high
 * conductivity do, must stay apart: the smoother could not move one against the other. `weight` sums each
 * pair's diagonals. */
static void cut_weak_links(const bw_sparse *matrix, const double *weight, double *strength)
{
    for (bw_index i = 0; i < matrix->rows; i++)
        for (bw_index e = matrix->start[i] + 1; e < matrix->start[i + 1]; e++)
            if (strength[e] < WEAK * fmin(weight[i], weight[matrix->column[e]]))
                strength[e] = 0;
}

static bool is_dominant(const bw_sparse *matrix, const double *strength, bw_index i)
{
    double sum = 0;
    for (bw_index e = matrix->start[i] + 1; e < matrix->start[i + 1]; e++)
        sum += fabs(strength[e]);
    return sum == 0 || matrix->value[matrix->start[i]] > DOMINANT * sum;
}

/* The free row that is most strongly coupled to row i, if that is strong; else i itself, or if it may
 * `join`, the strongest that is taken. */
static bw_index best_partner(const bw_sparse *matrix, const double *strengths, const bw_index *pair,
                             bw_index i, bool join)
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
    return best[1] >= STRONG * best[0] ? partner[1] : join ? partner[0] : i;
}

/* `weight` is NULL in the first pass. */
static bw_status pair_rows(bw_pool *pool, const bw_sparse *matrix, const double *weight, bool join,
                           bw_index **result, bw_index *count)
{
    BW_SCRATCH(scratch, pool->context);
    bw_index *pair = NULL;
    double *strength = NULL;
    BW_TRY(measure_strengths(&scratch, matrix, &strength));
    if (weight)
        cut_weak_links(matrix, weight, strength);
    BW_NEW(pool, pair, matrix->columns);
    for (bw_index i = 0; i < matrix->columns; i++)
        pair[i] = i >= matrix->rows || (!weight && is_dominant(matrix, strength, i)) ? LEFT_OUT : FREE;
    *count = 0;
    for (bw_index i = 0; i < matrix->rows; i++)
        if (pair[i] == FREE) {
            const bw_index partner = best_partner(matrix, strength, pair, i, join);
            pair[i] = pair[partner] = pair[partner] == FREE ? (*count)++ : pair[partner];
        }
    *result = pair;
    return BW_OK;
}

static bw_status pair_twice(bw_pool *pool, const bw_sparse *matrix, bool join, bw_index **aggregate,
                            bw_index *count)
{
    BW_SCRATCH(scratch, pool->context);
    bw_sparse paired;
    bw_index *second = NULL, pairs = 0;
    BW_TRY(pair_rows(pool, matrix, NULL, join, aggregate, &pairs));
    BW_TRY(bw_sparse_collapse(&scratch, matrix, *aggregate, pairs, pairs, &paired));
    double *weight = NULL;
    BW_NEW(&scratch, weight, pairs + 1);
    for (bw_index i = 0; i < matrix->rows; i++)
        if ((*aggregate)[i] >= 0)
            weight[(*aggregate)[i]] += matrix->value[matrix->start[i]];
    BW_TRY(pair_rows(&scratch, &paired, weight, join, &second, count));
    for (bw_index i = 0; i < matrix->rows; i++)
        (*aggregate)[i] = (*aggregate)[i] < 0 ? LEFT_OUT : second[(*aggregate)[i]];
    return BW_OK;
}

/* Rows that join a pair make poor aggregates: on facets they can take ten times the iterations. But rows that
 * all hang on one other would else stay single on every level, until the coarsening stalls. */
bw_status bw_sparse_aggregate(bw_pool *pool, const bw_sparse *matrix, bw_index **aggregate, bw_index *count)
{
    BW_TRY(pair_twice(pool, matrix, false, aggregate, count));
    return *count > SLOW * matrix->rows ? pair_twice(pool, matrix, true, aggregate, count) : BW_OK;
}
