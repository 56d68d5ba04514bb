/* One level of the multigrid preconditioner.
 *
 * Its smoother is the diagonal incomplete LU factorisation (E + L) E^-1 (E + U) of the matrix L + D + U.
 * Blocks of consecutive rows are coloured so that no two of one colour are coupled. Rows are eliminated
 * colour by colour, and in their own order within a block, so the blocks of a colour are the items of one
 * kernel.
 *
 * Each row of a pass has to wait for the row before it. So the entry that joins the two is kept apart, and
 * its term is added last, from a register. */
#pragma once

#include "kernels/rows/algebra.h"
#include "kernels/rows/sums.h"

typedef struct {
    bw_csr lower, upper; /* the entries of rows that are eliminated earlier, with the ghosts; and later */
    const double *left, *right; /* the entries (i, i - 1) and (i, i + 1) within a block, which those lack */
    const uint8_t *opposite;    /* for each lower entry (i, j), the place of (j, i) in its row of `upper` */
    double *diagonal;           /* D */
    double *inverse;            /* 1 / E */
    bw_index rows, height;      /* a block has `height` rows */
    const bw_index *block;      /* the blocks, by colour */
} bw_split_matrix;

enum { BW_NO_OPPOSITE = UINT8_MAX };

BW_ROW bw_chunk bw_block_at(const bw_split_matrix *m, bw_index k)
{
    const ptrdiff_t first = (ptrdiff_t)BW_READ(m->block[k]) * m->height;
    const bw_chunk rows = {first, first + m->height < m->rows ? first + m->height : m->rows};
    return rows;
}

/* `sum` less a row's entries times x. */
BW_ROW double bw_less_row(double sum, bw_csr part, ptrdiff_t i, const double *x)
{
    for (bw_index e = BW_READ(part.start[i]); e < BW_READ(part.start[i + 1]); e++)
        sum -= BW_READ(part.value[e]) * x[BW_READ(part.column[e])];
    return sum;
}

/* The same for all of L, and all of U. */
BW_ROW double bw_less_lower(double sum, const bw_split_matrix *m, ptrdiff_t i, const double *x)
{
    return bw_less_row(sum - BW_READ(m->left[i]) * x[i - (i > 0)], m->lower, i, x);
}

BW_ROW double bw_less_upper(double sum, const bw_split_matrix *m, ptrdiff_t i, const double *x)
{
    return bw_less_row(sum - BW_READ(m->right[i]) * x[i + (i + 1 < m->rows)], m->upper, i, x);
}

BW_ROW double bw_split_product(const bw_split_matrix *m, ptrdiff_t i, const double *x)
{
    return BW_READ(m->diagonal[i]) * x[i] - (bw_less_lower(0, m, i, x) + bw_less_upper(0, m, i, x));
}

/* Sets D to fixed + shift * mass, and finds E. */
typedef struct BW_BY_NAME {
    bw_split_matrix matrix;
    const double *fixed, *mass; /* `mass` may be NULL */
    double shift;
} bw_factorise_args;

/* A pivot that cancels to less than this of its diagonal is replaced, since the matrix is then no M-matrix.
 */
#define BW_LEAST_PIVOT 1e-8

BW_ROW void bw_factorise_row(const bw_factorise_args *a, bw_index k)
{
    const bw_split_matrix *m = &a->matrix;
    const bw_chunk block = bw_block_at(m, k);
    double last = 0; /* the previous row's entry for this one, over its pivot */
    for (ptrdiff_t i = block.first; i < block.end; i++) {
        const double diagonal = a->fixed[i] + (a->mass ? a->shift * a->mass[i] : 0);
        double pivot = diagonal;
        for (bw_index e = m->lower.start[i]; e < m->lower.start[i + 1]; e++) {
            const bw_index j = m->lower.column[e];
            if (m->opposite[e] != BW_NO_OPPOSITE)
                pivot -=
                    m->lower.value[e] * (m->upper.value[m->upper.start[j] + m->opposite[e]] * m->inverse[j]);
        }
        pivot -= m->left[i] * last;
        m->diagonal[i] = diagonal != 0 ? diagonal : 1;
        m->inverse[i] = 1 / (pivot > BW_LEAST_PIVOT * fabs(diagonal) ? pivot : m->diagonal[i]);
        last = m->right[i] * m->inverse[i];
    }
}

/* One smoothing of A x = b is a pass forward and a pass back. With `from_zero`, x's old values do not count.
 * The forward pass leaves x + (E + L)^-1 (b - A x) in `work`. */
typedef struct BW_BY_NAME {
    bw_split_matrix matrix;
    const double *b;
    double *x, *work;
    bool from_zero;
} bw_forward_args;
typedef bw_forward_args bw_backward_args, bw_leftover_args;

/* base + (sum - entry * last) / E_i, in the order that makes it wait least for `last`. */
BW_ROW double bw_eliminate(const bw_split_matrix *m, ptrdiff_t i, double base, double sum,
                           const double *entry, double last)
{
    const double inverse = BW_READ(m->inverse[i]);
    return (base + inverse * sum) - inverse * BW_READ(entry[i]) * last;
}

BW_ROW void bw_forward_row(const bw_forward_args *a, bw_index k)
{
    const bw_split_matrix *m = &a->matrix;
    const bw_chunk block = bw_block_at(m, k);
    double last = 0;
    for (ptrdiff_t i = block.first; a->from_zero && i < block.end; i++)
        a->work[i] = last = bw_eliminate(m, i, 0, bw_less_row(a->b[i], m->lower, i, a->work), m->left, last);
    for (ptrdiff_t i = block.first; !a->from_zero && i < block.end; i++) {
        const double known = bw_less_upper(a->b[i] - BW_READ(m->diagonal[i]) * a->x[i], m, i, a->x);
        a->work[i] = last =
            bw_eliminate(m, i, a->x[i], bw_less_row(known, m->lower, i, a->work), m->left, last);
    }
}

BW_ROW void bw_backward_row(const bw_backward_args *a, bw_index k)
{
    const bw_split_matrix *m = &a->matrix;
    const bw_chunk block = bw_block_at(m, k);
    double last = 0;
    for (ptrdiff_t i = block.end - 1; a->from_zero && i >= block.first; i--)
        a->x[i] = last = bw_eliminate(m, i, a->work[i], bw_less_row(0, m->upper, i, a->x), m->right, last);
    for (ptrdiff_t i = block.end - 1; !a->from_zero && i >= block.first; i--) {
        last = bw_eliminate(m, i, a->work[i] - a->x[i], bw_less_row(0, m->upper, i, a->work), m->right, last);
        a->work[i] = last;
        a->x[i] += last;
    }
}

/* Puts b - A x in `work`, after a smoothing from zero. The backward pass has left U x = E (work - x). */
BW_ROW void bw_leftover_row(const bw_leftover_args *a, bw_index i)
{
    const bw_split_matrix *m = &a->matrix;
    const double upper = (a->work[i] - a->x[i]) / BW_READ(m->inverse[i]);
    a->work[i] = bw_less_lower(a->b[i] - BW_READ(m->diagonal[i]) * a->x[i] - upper, m, i, a->x);
}

/* The sum of a residual over each aggregate. */
typedef struct BW_BY_NAME {
    const bw_index *start, *member;
    const double *fine;
    double *coarse;
} bw_coarsen_args;

BW_ROW void bw_coarsen_row(const bw_coarsen_args *a, bw_index c)
{
    double sum = 0;
    for (bw_index k = BW_READ(a->start[c]); k < BW_READ(a->start[c + 1]); k++)
        sum += a->fine[BW_READ(a->member[k])];
    a->coarse[c] = sum;
}

typedef struct BW_BY_NAME {
    const bw_index *aggregate; /* -1 for a row that needs no correction */
    const double *coarse;
    double *x;
} bw_prolong_args;

BW_ROW void bw_prolong_row(const bw_prolong_args *a, bw_index i)
{
    const bw_index aggregate = BW_READ(a->aggregate[i]);
    if (aggregate >= 0)
        a->x[i] += a->coarse[aggregate];
}

/* ---- The K-cycle: two Krylov steps on a coarse level, along x and then `second` ---- */

enum { BW_K_CURVATURE, BW_K_SLOPE, BW_K_FIRST_SUMS };
enum { BW_K_SECOND_CURVATURE = BW_K_FIRST_SUMS, BW_K_SECOND_SLOPE, BW_K_ACROSS, BW_K_BACK, BW_K_SUMS };

typedef struct BW_BY_NAME {
    bw_split_matrix matrix;
    bw_chunks chunks;
    const double *sums;
    double *b, *x, *image; /* `image` is A x */
    const double *second;
    double *second_image;
} bw_first_direction_args;
typedef bw_first_direction_args bw_first_move_args, bw_second_direction_args, bw_second_move_args;

BW_ROW void bw_first_direction_row(const bw_first_direction_args *a, bw_index c)
{
    const bw_chunk chunk = bw_chunk_at(a->chunks, c);
    BW_EACH_IN_CHUNK (i, chunk)
        a->image[i] = bw_split_product(&a->matrix, i, a->x);
    bw_put_partial(a->chunks, c, BW_K_CURVATURE, bw_chunk_dot(chunk, a->x, a->image));
    bw_put_partial(a->chunks, c, BW_K_SLOPE, bw_chunk_dot(chunk, a->x, a->b));
}

BW_ROW double bw_first_length(const double *sums)
{
    return sums[BW_K_CURVATURE] > 0 ? sums[BW_K_SLOPE] / sums[BW_K_CURVATURE] : 1;
}

BW_ROW void bw_first_move_row(const bw_first_move_args *a, bw_index c)
{
    bw_chunk_add(bw_chunk_at(a->chunks, c), a->b, -bw_first_length(a->sums), a->image);
}

BW_ROW void bw_second_direction_row(const bw_second_direction_args *a, bw_index c)
{
    const bw_chunk chunk = bw_chunk_at(a->chunks, c);
    BW_EACH_IN_CHUNK (i, chunk)
        a->second_image[i] = bw_split_product(&a->matrix, i, a->second);
    const double *left[] = {a->second, a->second, a->x, a->second},
                 *right[] = {a->second_image, a->b, a->second_image, a->image};
    for (int k = 0; k < BW_K_SUMS - BW_K_FIRST_SUMS; k++)
        bw_put_partial(a->chunks, c, k, bw_chunk_dot(chunk, left[k], right[k]));
}

/* Galerkin's condition on both directions. Where they are all but parallel, the first step is kept. */
BW_ROW void bw_second_move_row(const bw_second_move_args *a, bw_index c)
{
    const double *s = a->sums, turn = s[BW_K_CURVATURE] > 0 ? s[BW_K_ACROSS] / s[BW_K_CURVATURE] : 0;
    const double curvature = s[BW_K_SECOND_CURVATURE] - turn * s[BW_K_BACK];
    const double second =
        curvature > 1e-10 * fabs(s[BW_K_SECOND_CURVATURE]) ? s[BW_K_SECOND_SLOPE] / curvature : 0;
    const double first = bw_first_length(s) - turn * second;
    const bw_chunk chunk = bw_chunk_at(a->chunks, c);
    BW_EACH_IN_CHUNK (i, chunk)
        a->x[i] = first * a->x[i] + second * a->second[i];
}
