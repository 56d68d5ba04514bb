/* Summing a matrix over aggregates treats each as a perfect conductor. That about doubles the diffusion, but
 * not the convection, so no single weight could mend the coarse correction. So each coupling between
 * aggregates first gets a resistance in series. */
#include "host/solvers/matrix.h"

#include <string.h>

#define RESISTANCE 3.2 /* over the sum of a row's couplings */
#define MOST_WEAKENING 0.6
/* A matrix is rough if more than this part of its rows has a neighbour whose diagonal is so many times its
 * own. */
#define ROUGH_ROWS 5e-4
#define ROUGH_RATIO 100.0

bw_status bw_sparse_is_rough(bw_context *context, const bw_sparse *matrix, bool *rough)
{
    double count[] = {0, matrix->rows};
    for (bw_index i = 0; i < matrix->rows; i++) {
        double greatest = 0;
        for (bw_index e = matrix->start[i] + 1; e < matrix->start[i + 1]; e++)
            if (matrix->value[e] != 0 && matrix->column[e] < matrix->rows)
                greatest = bw_max(greatest, matrix->value[matrix->start[matrix->column[e]]]);
        count[0] += greatest > ROUGH_RATIO * matrix->value[matrix->start[i]];
    }
    BW_TRY(bw_comm_reduce(context, BW_SUM, count, 2));
    *rough = count[0] > ROUGH_ROWS * count[1];
    return BW_OK;
}

/* The part of an entry that its opposite has too. */
static double conductance(const bw_sparse *matrix, bw_index e, bw_index back)
{
    return bw_max(0, bw_min(-matrix->value[e], -matrix->value[back]));
}

/* Between a row and the middle of its aggregate. */
static bw_status find_resistances(bw_pool *pool, const bw_sparse *matrix, const bw_index *aggregate,
                                  double **resistance)
{

    BW_NEW(pool, *resistance, matrix->columns);
    for (bw_index i = 0; i < matrix->rows; i++) {
        double sum = 0;
        bool alone = true;
        for (bw_index e = matrix->start[i] + 1; aggregate[i] >= 0 && e < matrix->start[i + 1]; e++) {
            sum += bw_max(0, -matrix->value[e]);
            alone &= aggregate[matrix->column[e]] != aggregate[i];
        }
        (*resistance)[i] = alone || sum == 0 ? 0 : RESISTANCE / sum;
    }
    return BW_OK;
}

/* The sums of the rows and of the columns stay. */
bw_status bw_sparse_weaken(bw_pool *pool, const bw_sparse *matrix, const bw_index *aggregate,
                           bw_sparse *weaker)
{
    double *resistance = NULL, *value = NULL;

    BW_TRY(find_resistances(pool, matrix, aggregate, &resistance));
    BW_NEW(pool, value, matrix->start[matrix->rows]);
    memcpy(value, matrix->value, (size_t)matrix->start[matrix->rows] * sizeof *value);
    for (bw_index i = 0; i < matrix->rows; i++)
        for (bw_index e = matrix->start[i] + 1; e < matrix->start[i + 1]; e++) {
            const bw_index j = matrix->column[e];
            if (j < i || j >= matrix->rows || aggregate[j] == aggregate[i] || value[e] == 0)
                continue;
            const bw_index back = bw_sparse_opposite(matrix, i, e);
            const double direct = conductance(matrix, e, back),
                         ratio = direct * (resistance[i] + resistance[j]);
            const double excess = direct * bw_min(MOST_WEAKENING, ratio / (1 + ratio));
            value[e] += excess;
            value[back] += excess;
            value[matrix->start[i]] -= excess;
            value[matrix->start[j]] -= excess;
        }
    *weaker = *matrix;
    weaker->value = value;
    return BW_OK;
}
