/* Builds the levels on the host, and puts them on the device. */
#include "host/solvers/levels.h"
#include "host/base/lookup.h"

#include <string.h>

enum { SMALL_ENOUGH = 256, LARGEST_DIRECT = 1500 };

static bw_status colour_rows(bw_pool *pool, const bw_sparse *matrix, bw_buckets *sorted, int *colours)
{
    BW_SCRATCH(scratch, pool->context);
    bw_index *colour = NULL, *seen_by = NULL;
    BW_NEW(&scratch, colour, matrix->rows);
    BW_NEW(&scratch, seen_by, matrix->rows + 1);
    for (bw_index i = 0; i < matrix->rows; i++) {
        for (bw_index e = matrix->start[i] + 1; e < matrix->start[i + 1]; e++)
            if (matrix->column[e] < i)
                seen_by[colour[matrix->column[e]]] = i + 1;
        while (seen_by[colour[i]] == i + 1)
            colour[i]++;
        *colours = colour[i] >= *colours ? colour[i] + 1 : *colours;
    }
    return bw_bucket_sort(pool, colour, matrix->rows, *colours, sorted);
}

static bw_status build_smoother(bw_pool *pool, bw_device *device, const bw_sparse *matrix,
                                bw_smoother *smoother)
{
    BW_SCRATCH(scratch, pool->context);
    bw_buckets sorted;
    bw_index *start = NULL, *column = NULL, entries = matrix->start[matrix->rows];
    double *value = NULL;
    BW_TRY(colour_rows(pool, matrix, &sorted, &smoother->colours));
    BW_NEW(&scratch, start, matrix->rows + 1);
    BW_NEW(&scratch, column, entries);
    BW_NEW(&scratch, value, entries);
    for (bw_index k = 0; k < matrix->rows; k++) {
        const bw_index from = matrix->start[sorted.item[k]],
                       length = matrix->start[sorted.item[k] + 1] - from;
        start[k + 1] = start[k] + length;
        memcpy(column + start[k], matrix->column + from, (size_t)length * sizeof *column);
        memcpy(value + start[k], matrix->value + from, (size_t)length * sizeof *value);
        value[start[k]] = value[start[k]] != 0 ? 1 / value[start[k]] : 0;
    }
    smoother->matrix = (bw_csr){BW_CLONE(device, start, matrix->rows + 1), BW_CLONE(device, column, entries),
                                BW_CLONE(device, value, entries)};
    smoother->row = BW_MIRROR(device, sorted.item, matrix->rows);
    smoother->first = sorted.start;
    return bw_device_status(device);
}

/* Gauss-Jordan with row pivoting on [A | I]. A singular direction is left out, for the Krylov solver to
 * report. */
static void invert(double *pair, size_t n)
{
    for (size_t k = 0; k < n; k++) {
        size_t pivot = k;
        for (size_t i = k + 1; i < n; i++)
            pivot = fabs(pair[i * 2 * n + k]) > fabs(pair[pivot * 2 * n + k]) ? i : pivot;
        const double factor = pair[pivot * 2 * n + k] != 0 ? 1 / pair[pivot * 2 * n + k] : 0;
        double *row = pair + k * 2 * n;
        for (size_t j = k; j < 2 * n; j++) {
            const double scaled = pair[pivot * 2 * n + j] * factor;
            pair[pivot * 2 * n + j] = row[j];
            row[j] = scaled;
        }
        for (size_t i = 0; i < n; i++) {
            const double multiple = i == k ? 0 : pair[i * 2 * n + k];
            for (size_t j = k; multiple != 0 && j < 2 * n; j++)
                pair[i * 2 * n + j] -= multiple * row[j];
        }
    }
}

/* The number, among all ranks' items, of each column's item; `local` may be NULL for the
 * columns themselves. */
static bw_status number_globally(bw_pool *pool, const bw_halo *halo, const bw_sparse *matrix,
                                 const bw_index *local, int64_t before, double **number)
{
    BW_NEW(pool, *number, matrix->columns);
    for (bw_index i = 0; i < matrix->columns; i++)
        (*number)[i] =
            i >= matrix->rows || (local && local[i] < 0) ? -1 : (double)(before + (local ? local[i] : i));
    return bw_halo_exchange_on_host(halo, *number, matrix->columns);
}

static bw_status build_direct(bw_pool *pool, const bw_halo *halo, const bw_sparse *matrix, int64_t before,
                              int64_t total, bw_direct *direct)
{
    BW_SCRATCH(scratch, pool->context);
    bw_device *device = halo->device;
    const size_t n = (size_t)total, rows = (size_t)matrix->rows;
    double *number = NULL, *pair = NULL, *value = NULL;
    bw_index *start = NULL, *column = NULL;
    BW_TRY(number_globally(&scratch, halo, matrix, NULL, before, &number));
    BW_NEW(&scratch, pair, 2 * n * n);
    for (size_t i = 0; i < rows; i++) {
        double *row = pair + ((size_t)before + i) * 2 * n;
        row[n + (size_t)before + i] = 1;
        for (bw_index e = matrix->start[i]; e < matrix->start[i + 1]; e++)
            row[(size_t)number[matrix->column[e]]] += matrix->value[e];
    }
    BW_TRY(bw_comm_reduce(pool->context, BW_SUM, pair, 2 * n * n));
    invert(pair, n);
    BW_NEW(&scratch, start, rows + 1);
    BW_NEW(&scratch, column, rows * n);
    BW_NEW(&scratch, value, rows * n);
    for (size_t k = 0; k < rows * n; k++) {
        start[k / n + 1] = (bw_index)k + 1;
        column[k] = (bw_index)(k % n);
        value[k] = pair[((size_t)before + k / n) * 2 * n + n + k % n];
    }
    *direct = (bw_direct){{BW_CLONE(device, start, rows + 1), BW_CLONE(device, column, rows * n),
                           BW_CLONE(device, value, rows * n)},
                          (bw_index)n,
                          (bw_index)before,
                          BW_DOUBLES(device, n)};
    BW_NEW(pool, direct->on_host, n);
    return bw_device_status(device);
}

typedef struct {
    bw_sparse matrix;
    int *owner;
    bw_halo halo;
    bw_system system;
} coarse_system;

/* Gives the ghosts' aggregates local numbers after the owned ones, and makes their halo. */
static bw_status add_coarse_ghosts(bw_pool *pool, const bw_multigrid *fine, const bw_sparse *matrix,
                                   const int *owner, int64_t before, bw_index *aggregate,
                                   coarse_system *coarse)
{
    BW_SCRATCH(scratch, pool->context);
    const bw_index rows = coarse->matrix.rows, ghosts = matrix->columns - matrix->rows;
    double *number = NULL;
    int64_t *theirs = NULL, *key = NULL;
    bw_lookup first_with;
    BW_TRY(number_globally(&scratch, fine->system->halo, matrix, aggregate, before, &number));
    BW_NEW(&scratch, theirs, ghosts);
    BW_NEW(&scratch, key, rows + ghosts);
    BW_NEW(pool, coarse->owner, rows + ghosts);
    for (bw_index g = 0; g < ghosts; g++)
        theirs[g] = (int64_t)number[matrix->rows + g];
    BW_TRY(bw_lookup_build(&scratch, theirs, ghosts, &first_with));
    bw_index columns = 0;
    for (; columns < rows; columns++)
        key[columns] = before + columns;
    for (bw_index g = 0; g < ghosts; g++) {
        const bw_index first = bw_lookup_find(&first_with, theirs[g]);
        aggregate[matrix->rows + g] = theirs[g] < 0 ? -1
                                      : first < g   ? aggregate[matrix->rows + first]
                                                    : columns;
        if (theirs[g] >= 0 && first == g) {
            coarse->owner[columns] = owner[matrix->rows + g];
            key[columns++] = theirs[g];
        }
    }
    coarse->matrix.columns = columns;
    return bw_halo_build(pool, fine->system->halo->device, key, coarse->owner, rows, columns, &coarse->halo);
}

static bw_status add_coarser(bw_pool *pool, bw_multigrid *level, const bw_sparse *matrix, const int *owner,
                             bw_index *aggregate, bw_index count, int64_t before)
{
    bw_device *device = level->system->halo->device;
    coarse_system *coarse = NULL;
    bw_buckets members;
    BW_NEW(pool, coarse, 1);
    coarse->matrix.rows = count;
    BW_TRY(add_coarse_ghosts(pool, level, matrix, owner, before, aggregate, coarse));
    const bw_index columns = coarse->matrix.columns;
    BW_TRY(bw_sparse_collapse(pool, matrix, aggregate, count, columns, &coarse->matrix));
    BW_TRY(bw_bucket_sort(pool, aggregate, matrix->rows, count, &members));
    level->aggregate = BW_MIRROR(device, aggregate, matrix->rows);
    level->member_start = BW_MIRROR(device, members.start, count + 1);
    level->member = BW_MIRROR(device, members.item, matrix->rows);
    level->product = BW_DOUBLES(device, matrix->rows);
    coarse->system =
        (bw_system){bw_sparse_on_device(device, &coarse->matrix,
                                        BW_MIRROR(device, coarse->matrix.value, coarse->matrix.start[count])),
                    &coarse->halo};
    BW_TRY(bw_multigrid_build(pool, &coarse->system, &coarse->matrix, coarse->owner, &level->coarser));
    double **vectors[] = {&level->coarser->b, &level->coarser->x, &level->coarser->second,
                          &level->coarser->image};
    for (int k = 0; k < BW_COUNT(vectors); k++)
        *vectors[k] = BW_DOUBLES(device, columns);
    return bw_device_status(device);
}

bw_status bw_multigrid_build(bw_pool *pool, bw_system *system, const bw_sparse *host, const int *owner,
                             bw_multigrid **multigrid)
{
    bw_multigrid *level = NULL;
    bw_index *aggregate = NULL, count = 0;
    int64_t before = 0, total = 0, coarse_before = 0, coarse_total = 0;
    BW_NEW(pool, level, 1);
    level->system = system;
    *multigrid = level;
    BW_TRY(bw_comm_offset(pool->context, host->rows, &before, &total));
    BW_TRY(bw_sparse_aggregate(pool, host, &aggregate, &count));
    BW_TRY(bw_comm_offset(pool->context, count, &coarse_before, &coarse_total));
    const bool stalled = 10 * coarse_total > 9 * total;
    if (total <= SMALL_ENOUGH || (stalled && total <= LARGEST_DIRECT))
        return build_direct(pool, system->halo, host, before, total, &level->direct);
    BW_TRY(build_smoother(pool, system->halo->device, host, &level->smoother));
    level->visits_twice = 5 * coarse_total < 2 * total;
    return stalled || coarse_total == 0
               ? BW_OK
               : add_coarser(pool, level, host, owner, aggregate, count, coarse_before);
}
