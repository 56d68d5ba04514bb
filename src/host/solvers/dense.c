/* The coarsest level, which is small enough to be inverted. */
#include "host/solvers/levels.h"

#include <string.h>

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

bw_status bw_number_globally(bw_pool *pool, bw_linear_system system, const bw_index *local, int64_t before,
                             double **number)
{
    const bw_sparse *matrix = system.matrix;
    BW_NEW(pool, *number, matrix->columns);
    for (bw_index i = 0; i < matrix->columns; i++)
        (*number)[i] =
            i >= matrix->rows || (local && local[i] < 0) ? -1 : (double)(before + (local ? local[i] : i));
    return bw_halo_exchange_on_host(system.halo, *number, matrix->columns);
}

/* Every rank gets the whole matrix, and after it the masses. */
static bw_status gather_matrix(bw_pool *pool, bw_linear_system system, bw_dense *dense)
{
    BW_SCRATCH(scratch, pool->context);
    const bw_sparse *matrix = system.matrix;
    const size_t n = (size_t)dense->size;
    double *number = NULL;
    BW_TRY(bw_number_globally(&scratch, system, NULL, dense->before, &number));
    BW_NEW(pool, dense->matrix, n * n + n);
    dense->mass = dense->matrix + n * n;
    for (bw_index i = 0; i < matrix->rows; i++) {
        dense->mass[dense->before + i] = system.mass ? system.mass[i] : 0;
        for (bw_index e = matrix->start[i]; e < matrix->start[i + 1]; e++)
            dense->matrix[(size_t)(dense->before + i) * n + (size_t)number[matrix->column[e]]] +=
                matrix->value[e];
    }
    return bw_comm_reduce(pool->context, BW_SUM, dense->matrix, n * n + n);
}

bw_status bw_dense_build(bw_pool *pool, bw_linear_system system, bw_dense *dense)
{
    bw_device *device = system.halo->device;
    int64_t before = 0, total = 0;
    BW_TRY(bw_comm_offset(pool->context, system.matrix->rows, &before, &total));
    *dense = (bw_dense){.size = (bw_index)total, .before = (bw_index)before};
    BW_TRY(gather_matrix(pool, system, dense));
    const bw_index n = dense->size, rows = system.matrix->rows;
    bw_index *start = NULL, *column = NULL;
    BW_NEW(pool, start, rows + 1);
    BW_NEW(pool, column, rows * n);
    BW_NEW(pool, dense->on_host, n);
    for (bw_index k = 0; k < rows * n; k++) {
        start[k / n + 1] = k + 1;
        column[k] = k % n;
    }
    dense->inverse = (bw_csr){BW_MIRROR(device, start, rows + 1), BW_MIRROR(device, column, rows * n),
                              BW_DOUBLES(device, rows * n)};
    dense->gathered = BW_DOUBLES(device, n);
    return bw_device_status(device);
}

/* Rows are divided by their diagonal first, so that a large one does not lead the pivoting astray. */
bw_status bw_dense_take_mass(const bw_level *level)
{
    const bw_dense *dense = &level->dense;
    bw_device *device = level->halo->device;
    memset(dense->mass, 0, (size_t)dense->size * sizeof(double));
    BW_TRY(bw_device_download(device, dense->mass + dense->before, level->mass,
                              (size_t)level->matrix.rows * sizeof(double)));
    return bw_comm_reduce(device->pool.context, BW_SUM, dense->mass, (size_t)dense->size);
}

bw_status bw_dense_invert(const bw_level *level, double shift)
{
    bw_device *device = level->halo->device;
    BW_SCRATCH(scratch, device->pool.context);
    const bw_dense *dense = &level->dense;
    const size_t n = (size_t)dense->size, rows = (size_t)level->matrix.rows;
    double *pair = NULL;
    BW_NEW(&scratch, pair, 2 * n * n);
    for (size_t i = 0; i < n; i++) {
        const double diagonal = dense->matrix[i * n + i] + shift * dense->mass[i],
                     scale = diagonal != 0 ? 1 / diagonal : 1;
        for (size_t j = 0; j < n; j++)
            pair[i * 2 * n + j] = scale * (j == i ? diagonal : dense->matrix[i * n + j]);
        pair[i * 2 * n + n + i] = scale;
    }
    invert(pair, n);
    for (size_t i = 0; i < rows; i++)
        memmove(pair + i * n, pair + ((size_t)dense->before + i) * 2 * n + n, n * sizeof *pair);
    bw_device_upload(device, (double *)dense->inverse.value, pair, rows * n * sizeof *pair);
    return bw_device_status(device);
}

bw_status bw_dense_solve(const bw_level *level, const double *b, double *x)
{
    bw_device *device = level->halo->device;
    const bw_dense *dense = &level->dense;
    const size_t rows = (size_t)level->matrix.rows, size = (size_t)dense->size;
    if (device->pool.context->comm) {
        memset(dense->on_host, 0, size * sizeof(double));
        BW_TRY(bw_device_download(device, dense->on_host + dense->before, b, rows * sizeof(double)));
        BW_TRY(bw_comm_reduce(device->pool.context, BW_SUM, dense->on_host, size));
        bw_device_upload(device, dense->gathered, dense->on_host, size * sizeof(double));
        b = dense->gathered;
    }
    BW_LAUNCH(device, multiply, (bw_index)rows, .matrix = dense->inverse, .x = b, .y = x);
    return BW_OK;
}
