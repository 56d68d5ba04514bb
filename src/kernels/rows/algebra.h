/* Vectors and matrices, for the solvers and the halo. */
#pragma once

#include "kernels/rows/idioms.h"

/* z = a x + b y, where y may be NULL and z may be either. */
typedef struct BW_BY_NAME {
    double *z;
    double a;
    const double *x;
    double b;
    const double *y;
} bw_combine_args;

BW_ROW void bw_combine_row(const bw_combine_args *a, bw_index i)
{
    a->z[i] = a->y ? a->a * a->x[i] + a->b * a->y[i] : a->a * a->x[i];
}

typedef struct BW_BY_NAME {
    double *z;
    const double *x, *y;
} bw_product_args;

BW_ROW void bw_product_row(const bw_product_args *a, bw_index i)
{
    a->z[i] = a->x[i] * a->y[i];
}

typedef bw_product_args bw_divide_args;

BW_ROW void bw_divide_row(const bw_divide_args *a, bw_index i)
{
    a->z[i] = a->x[i] / a->y[i];
}

typedef struct BW_BY_NAME {
    double *z;
    double value;
} bw_fill_args;

BW_ROW void bw_fill_row(const bw_fill_args *a, bw_index i)
{
    a->z[i] = a->value;
}

/* z = x + y, kept within bounds that the exact sum is known to keep. */
typedef struct BW_BY_NAME {
    double *z;
    const double *x, *y;
    double least, most;
} bw_bounded_sum_args;

BW_ROW void bw_bounded_sum_row(const bw_bounded_sum_args *a, bw_index i)
{
    a->z[i] = bw_min(a->most, bw_max(a->least, a->x[i] + a->y[i]));
}

typedef struct {
    const bw_index *start, *column;
    const double *value;
} bw_csr;

typedef struct BW_BY_NAME {
    bw_csr matrix;
    const double *x;
    double *y;
} bw_multiply_args;

BW_ROW void bw_multiply_row(const bw_multiply_args *a, bw_index i)
{
    double sum = 0;
    for (bw_index e = BW_READ(a->matrix.start[i]); e < BW_READ(a->matrix.start[i + 1]); e++)
        sum += BW_READ(a->matrix.value[e]) * a->x[BW_READ(a->matrix.column[e])];
    a->y[i] = sum;
}

/* Between the items of a vector that `index` lists, `width` doubles each, and a buffer. */
typedef struct BW_BY_NAME {
    const bw_index *index;
    int width;
    double *vector, *buffer;
} bw_pack_args;
typedef bw_pack_args bw_unpack_args;

BW_ROW void bw_pack_row(const bw_pack_args *a, bw_index k)
{
    a->buffer[k] = a->vector[(size_t)a->index[k / a->width] * (size_t)a->width + (size_t)(k % a->width)];
}

BW_ROW void bw_unpack_row(const bw_pack_args *a, bw_index k)
{
    a->vector[(size_t)a->index[k / a->width] * (size_t)a->width + (size_t)(k % a->width)] = a->buffer[k];
}
