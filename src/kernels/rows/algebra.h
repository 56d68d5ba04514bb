/* Vectors and matrices, for the solvers and the halo. */
#pragma once

#include "kernels/rows/common.h"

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

/* Conjugate gradients have two passes between their products: this for the residual, and the next for x. */
typedef struct BW_BY_NAME {
    double length;
    const double *image, *inverse_diagonal;
    double *residual, *scaled;
} bw_cg_residual_args;

BW_ROW void bw_cg_residual_row(const bw_cg_residual_args *a, bw_index i)
{
    const double residual = a->residual[i] - a->length * a->image[i];
    a->residual[i] = residual;
    a->scaled[i] = a->inverse_diagonal[i] * residual;
}

typedef struct BW_BY_NAME {
    double length, turn;
    const double *scaled;
    double *x, *direction;
} bw_cg_direction_args;

BW_ROW void bw_cg_direction_row(const bw_cg_direction_args *a, bw_index i)
{
    const double direction = a->direction[i];
    a->x[i] += a->length * direction;
    a->direction[i] = a->scaled[i] + a->turn * direction;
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
    for (bw_index e = a->matrix.start[i]; e < a->matrix.start[i + 1]; e++)
        sum += a->matrix.value[e] * a->x[a->matrix.column[e]];
    a->y[i] = sum;
}

/* Gauss-Seidel on one colour. Row k of `matrix` is unknown row[k], with the inverse of its diagonal first. */
typedef struct BW_BY_NAME {
    bw_csr matrix;
    const bw_index *row;
    const double *right_side;
    double *x;
} bw_relax_args;

BW_ROW void bw_relax_row(const bw_relax_args *a, bw_index k)
{
    double sum = a->right_side[a->row[k]];
    for (bw_index e = a->matrix.start[k] + 1; e < a->matrix.start[k + 1]; e++)
        sum -= a->matrix.value[e] * a->x[a->matrix.column[e]];
    a->x[a->row[k]] = sum * a->matrix.value[a->matrix.start[k]];
}

/* The sum of b - Ax over each aggregate. */
typedef struct BW_BY_NAME {
    const bw_index *start, *member;
    const double *right_side, *product;
    double *coarse;
} bw_coarsen_args;

BW_ROW void bw_coarsen_row(const bw_coarsen_args *a, bw_index c)
{
    double sum = 0;
    for (bw_index k = a->start[c]; k < a->start[c + 1]; k++)
        sum += a->right_side[a->member[k]] - a->product[a->member[k]];
    a->coarse[c] = sum;
}

typedef struct BW_BY_NAME {
    const bw_index *aggregate; /* -1 for a row that needs no correction */
    const double *coarse;
    double *x;
} bw_prolong_args;

BW_ROW void bw_prolong_row(const bw_prolong_args *a, bw_index i)
{
    if (a->aggregate[i] >= 0)
        a->x[i] += a->coarse[a->aggregate[i]];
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
