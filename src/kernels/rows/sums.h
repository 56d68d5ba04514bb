/* Sums and maxima that stay on the device, so that an iteration needs no word from the host.
 *
 * A kernel that sums takes a chunk of rows as its item, and writes a few partial results for it. The kernel
 * `fold` then combines those of all chunks. Chunks do not depend on the number of threads, and so neither do
 * the bits. */
#pragma once

#include "kernels/rows/common.h"

/* A CPU's chunk is consecutive rows. On a GPU the chunks of one warp are interleaved, so that it reads whole
 * lines. */
enum { BW_CPU_CHUNK = 512, BW_GPU_CHUNK = 16, BW_WARP = 32 };
#ifdef BW_GPU_KERNELS
enum { BW_CHUNK_ROWS = BW_GPU_CHUNK, BW_CHUNK_STRIDE = BW_WARP };
#else
enum { BW_CHUNK_ROWS = BW_CPU_CHUNK, BW_CHUNK_STRIDE = 1 };
#endif

typedef struct {
    bw_index rows, count;
    double *partial; /* result k of chunk c is at k * count + c */
} bw_chunks;

typedef struct {
    ptrdiff_t first, end;
} bw_chunk;

BW_ROW bw_chunk bw_chunk_at(bw_chunks chunks, bw_index c)
{
    const ptrdiff_t span = (ptrdiff_t)BW_CHUNK_ROWS * BW_CHUNK_STRIDE, from = c / BW_CHUNK_STRIDE * span;
    const bw_chunk chunk = {from + c % BW_CHUNK_STRIDE,
                            from + span < chunks.rows ? from + span : chunks.rows};
    return chunk;
}

#define BW_EACH_IN_CHUNK(i, chunk) for (ptrdiff_t i = (chunk).first; i < (chunk).end; i += BW_CHUNK_STRIDE)

BW_ROW void bw_put_partial(bw_chunks chunks, bw_index c, int k, double value)
{
    chunks.partial[(ptrdiff_t)k * chunks.count + c] = value;
}

/* Eight sums run side by side, since each addition has to wait for the one before it. */
BW_ROW double bw_chunk_dot(bw_chunk chunk, const double *x, const double *y)
{
    double sum[8] = {0, 0, 0, 0, 0, 0, 0, 0};
    ptrdiff_t i = chunk.first;
    for (; i + 7L * BW_CHUNK_STRIDE < chunk.end; i += 8L * BW_CHUNK_STRIDE)
        for (ptrdiff_t k = 0; k < 8; k++)
            sum[k] += x[i + k * BW_CHUNK_STRIDE] * y[i + k * BW_CHUNK_STRIDE];
    for (; i < chunk.end; i += BW_CHUNK_STRIDE)
        sum[0] += x[i] * y[i];
    return ((sum[0] + sum[2]) + (sum[4] + sum[6])) + ((sum[1] + sum[3]) + (sum[5] + sum[7]));
}

/* y += a x */
BW_ROW void bw_chunk_add(bw_chunk chunk, double *y, double a, const double *x)
{
    BW_EACH_IN_CHUNK (i, chunk)
        y[i] += a * x[i];
}

/* Item k * groups + g combines the partial results k of the chunks g, g + groups, ... The first `sums`
 * results are sums, and the others maxima. */
typedef struct BW_BY_NAME {
    const double *partial;
    bw_index chunks, groups;
    int sums;
    double *result;
} bw_fold_args;

BW_ROW void bw_fold_row(const bw_fold_args *a, bw_index item)
{
    const bw_index k = item / a->groups;
    const double *partial = a->partial + (ptrdiff_t)k * a->chunks;
    double result = k < a->sums ? 0 : -HUGE_VAL;
    for (bw_index c = item % a->groups; c < a->chunks; c += a->groups)
        result = k < a->sums ? result + partial[c] : bw_max(result, partial[c]);
    a->result[item] = result;
}
