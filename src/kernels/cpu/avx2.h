/* Four rows at a time. The loops that use this mirror their row functions operation for operation, without
 * fused multiply-adds, so that they give the same bits. */
#pragma once

#include "kernels/cpu/cpu.h"

#include <immintrin.h>
#include <string.h>

enum { BW_PREFETCH_BYTES = 2048, BW_PREFETCH_ROWS = 256 };
enum { BW_PREFETCH_FROM_COLUMNS = 9 }; /* among triangles, fetching neighbours costs more than it saves */

#define BW_AVX2 __attribute__((target("avx2")))
#define BW_AVX2_INLINE static inline __attribute__((target("avx2"), always_inline))

/* Unlike __m256d this aliases only doubles, so a store does not make the compiler reload every pointer. */
typedef double bw_quad __attribute__((vector_size(32)));

#define LOAD(address) (*(const bw_quad *)(address))
#define STORE(address, value) (*(bw_quad *)(address) = (value))
#define ALL(x) ((bw_quad)_mm256_set1_pd(x))
#define MAX(a, b) ((bw_quad)_mm256_max_pd(a, b))
#define MIN(a, b) ((bw_quad)_mm256_min_pd(a, b))

/* A slice's entries and offsets. `kind` is a constant wherever it is used, so each kind gets a loop of its
 * own. */
typedef struct {
    ptrdiff_t first, end;
    const int16_t *near;
    const bw_index *far;
    enum { BW_REGULAR, BW_NEAR, BW_FAR } kind;
} bw_columns;

typedef struct {
    ptrdiff_t of[BW_CPU_SLICE];
} bw_offsets;

/* Loads are what a sweep runs out of first, so 16-bit offsets are loaded two at a time. */
BW_AVX2_INLINE bw_offsets bw_offsets_at(bw_columns c, ptrdiff_t e)
{
    if (c.kind == BW_REGULAR)
        return (bw_offsets){{c.near[e], c.near[e] + 1L, c.near[e] + 2L, c.near[e] + 3L}};
    if (c.kind == BW_FAR)
        return (bw_offsets){
            {c.far[e - c.first], c.far[e - c.first + 1], c.far[e - c.first + 2], c.far[e - c.first + 3]}};
    int32_t pair[2];
    memcpy(&pair[0], c.near + e, sizeof *pair);
    memcpy(&pair[1], c.near + e + 2, sizeof *pair);
    int64_t low = pair[0], high = pair[1];
    __asm__("" : "+r"(low), "+r"(high)); /* or GCC shifts 32 bits, and then has to extend them */
    return (bw_offsets){{(int16_t)low, low >> 16, (int16_t)high, high >> 16}};
}

/* Runs body(arguments..., row, columns) on each slice. */
#define BW_EACH_SLICE(layout, from, to, body, ...)                                                       \
    for (ptrdiff_t row = (from); row < (to); row += BW_CPU_SLICE) {                                      \
        const bw_slice *slice = (layout).slice + (row >> BW_CPU_SLICE_SHIFT);                            \
        if (slice->far == BW_SLICE_REGULAR)                                                              \
            body(__VA_ARGS__, row,                                                                       \
                 (bw_columns){slice[0].entry, slice[1].entry, (layout).near, NULL, BW_REGULAR});         \
        else if (slice->far == BW_SLICE_NEAR)                                                            \
            body(__VA_ARGS__, row,                                                                       \
                 (bw_columns){slice[0].entry, slice[1].entry, (layout).near, NULL, BW_NEAR});            \
        else                                                                                             \
            body(__VA_ARGS__, row,                                                                       \
                 (bw_columns){slice[0].entry, slice[1].entry, NULL, (layout).far + slice->far, BW_FAR}); \
    }

/* Separate loads, because the gather instruction is slower on most processors. */
BW_AVX2_INLINE bw_quad bw_gather(const double *base, bw_columns c, ptrdiff_t e)
{
    const bw_offsets at = bw_offsets_at(c, e);
    if (c.kind == BW_REGULAR)
        return _mm256_loadu_pd(base + at.of[0]);
    return _mm256_set_m128d(_mm_loadh_pd(_mm_load_sd(base + at.of[2]), base + at.of[3]),
                            _mm_loadh_pd(_mm_load_sd(base + at.of[0]), base + at.of[1]));
}

/* The hardware's prefetcher falls behind a stream that comes in bursts of one front. */
BW_AVX2_INLINE void bw_fetch_ahead(const void *address, bool wanted)
{
    if (wanted)
        _mm_prefetch((const char *)address + BW_PREFETCH_BYTES, _MM_HINT_T0);
}

BW_AVX2_INLINE bw_quad bw_stream(const double *entries, ptrdiff_t e, bool prefetch)
{
    bw_fetch_ahead(entries + e, prefetch);
    return LOAD(entries + e);
}

/* What a slice gathers lies around three places: in its own front, and in those of its first and last
 * columns. Later slices will gather a little farther on. `base` is at the slice's first row, and has `stride`
 * doubles a row. */
BW_AVX2_INLINE void bw_fetch_neighbours(const double *base, ptrdiff_t stride, bw_columns c)
{
    if (c.kind == BW_REGULAR || c.end - c.first < BW_PREFETCH_FROM_COLUMNS * BW_CPU_SLICE)
        return;
    const ptrdiff_t around[] = {bw_offsets_at(c, c.first).of[0], 0,
                                bw_offsets_at(c, c.end - BW_CPU_SLICE).of[0]};
    for (int k = 0; k < 3; k++)
        for (ptrdiff_t line = 0; line < stride * BW_CPU_SLICE; line += 8)
            _mm_prefetch((const char *)(base + stride * (around[k] + BW_PREFETCH_ROWS) + line), _MM_HINT_T0);
    for (ptrdiff_t line = 0; line < 2 && c.kind == BW_NEAR; line++)
        bw_fetch_ahead(c.near + c.first + 32 * line, true);
}

/* Runs the statements for each column `e` of a slice. Two columns fill a cache line, so they go together and
 * only one has `prefetch` set. */
#define BW_EACH_COLUMN(c, ...)                                         \
    do {                                                               \
        ptrdiff_t at = (c).first;                                      \
        for (; at + BW_CPU_SLICE < (c).end; at += 2L * BW_CPU_SLICE) { \
            BW_COLUMN(at, true, __VA_ARGS__)                           \
            BW_COLUMN(at + BW_CPU_SLICE, false, __VA_ARGS__)           \
        }                                                              \
        if (at < (c).end)                                              \
            BW_COLUMN(at, true, __VA_ARGS__)                           \
    } while (0)
#define BW_COLUMN(entry, leads, ...)   \
    {                                  \
        const ptrdiff_t e = (entry);   \
        const bool prefetch = (leads); \
        __VA_ARGS__;                   \
    }

typedef struct {
    bw_quad first, second;
} bw_quad_pair;

/* Four pairs of doubles, as a vector of their firsts and one of their seconds. */
BW_AVX2_INLINE bw_quad_pair bw_load_pairs(const double *p0, const double *p1, const double *p2,
                                          const double *p3)
{
    const __m256d even = _mm256_set_m128d(_mm_load_pd(p2), _mm_load_pd(p0)),
                  odd = _mm256_set_m128d(_mm_load_pd(p3), _mm_load_pd(p1));
    return (bw_quad_pair){_mm256_unpacklo_pd(even, odd), _mm256_unpackhi_pd(even, odd)};
}

/* Each row has `stride` doubles, and `base` is at the slice's first row. */
BW_AVX2_INLINE bw_quad_pair bw_own_pairs(const double *base, ptrdiff_t stride)
{
    return bw_load_pairs(base, base + stride, base + 2 * stride, base + 3 * stride);
}

BW_AVX2_INLINE bw_quad_pair bw_gather_pairs(const double *base, ptrdiff_t stride, bw_columns c, ptrdiff_t e)
{
    const bw_offsets at = bw_offsets_at(c, e);
    return bw_load_pairs(base + stride * at.of[0], base + stride * at.of[1], base + stride * at.of[2],
                         base + stride * at.of[3]);
}

BW_AVX2_INLINE void bw_store_pairs(double *base, ptrdiff_t stride, bw_quad first, bw_quad second)
{
    const bw_quad even = _mm256_unpacklo_pd(first, second), odd = _mm256_unpackhi_pd(first, second);
    _mm_store_pd(base, _mm256_castpd256_pd128(even));
    _mm_store_pd(base + stride, _mm256_castpd256_pd128(odd));
    _mm_store_pd(base + 2 * stride, _mm256_extractf128_pd(even, 1));
    _mm_store_pd(base + 3 * stride, _mm256_extractf128_pd(odd, 1));
}
