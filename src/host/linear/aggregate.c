/* Double pairwise aggregation, after Notay. Strength is taken from the symmetric part, so that where
 * convection rules the aggregates lie along the flow. */
#include "host/linear/matrix.h"

#include <string.h>

enum { LEFT_OUT = -1, FREE = -2 };
#define STRONG 0.25 /* of a row's strongest coupling */
#define DOMINANT 5  /* a diagonal this many times its row is solved by the smoother alone */

static double coupling(const bw_sparse *matrix, bw_index i, bw_index e)
{
    return -(matrix->value[e] + bw_sparse_transposed(matrix, i, e)) / 2;
}

static bool is_dominant(const bw_sparse *matrix, bw_index i)
{
    double sum = 0;
    for (bw_index e = matrix->start[i] + 1; e < matrix->start[i + 1]; e++)
        sum += fabs(coupling(matrix, i, e));
    return matrix->value[matrix->start[i]] > DOMINANT * sum;
}

static bw_index best_partner(const bw_sparse *matrix, const bw_index *pair, bw_index i)
{
    double strongest = 0, best = 0;
    bw_index partner = i;
    for (bw_index e = matrix->start[i] + 1; e < matrix->start[i + 1]; e++) {
        const double strength = coupling(matrix, i, e);
        strongest = bw_max(strongest, strength);
        /* The margin settles ties by position and not by rounding, so that all devices pair alike. */
        if (pair[matrix->column[e]] == FREE && strength > best * (1 + 1e-6)) {
            best = strength;
            partner = matrix->column[e];
        }
    }
    return best >= STRONG * strongest ? partner : i;
}

static bw_status pair_rows(bw_pool *pool, const bw_sparse *matrix, bool drop_dominant, bw_index **result,
                           bw_index *count)
{
    bw_index *pair = NULL;
    BW_NEW(pool, pair, matrix->columns);
    for (bw_index i = 0; i < matrix->columns; i++)
        pair[i] = i >= matrix->rows || (drop_dominant && is_dominant(matrix, i)) ? LEFT_OUT : FREE;
    *count = 0;
    for (bw_index i = 0; i < matrix->rows; i++)
        if (pair[i] == FREE) {
            const bw_index partner = best_partner(matrix, pair, i);
            pair[i] = pair[partner] = (*count)++;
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
