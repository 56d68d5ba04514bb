/* Four rows at a time. The loops that use this mirror their row functions operation for operation, without
 * fused multiply-adds, so that they give the same bits. */
#pragma once

#include "kernels/cpu/cpu.h"

#include <immintrin.h>

#define BW_AVX2 __attribute__((target("avx2")))
#define BW_AVX2_INLINE static inline __attribute__((target("avx2"), always_inline))

/* Unlike __m256d this aliases only doubles, so a store does not make the compiler reload every pointer. */
typedef double bw_quad __attribute__((vector_size(32)));

#define LOAD(address) (*(const bw_quad *)(address))
#define STORE(address, value) (*(bw_quad *)(address) = (value))
#define ALL(x) ((bw_quad)_mm256_set1_pd(x))
#define MAX(a, b) ((bw_quad)_mm256_max_pd(a, b))
#define MIN(a, b) ((bw_quad)_mm256_min_pd(a, b))

/* A slice's entries, and its offsets in whichever width it has. */
typedef struct {
    ptrdiff_t first, end;
    const int16_t *near;
    const bw_index *far;
} bw_columns;

/* `is_far` is a constant at each call, so each width gets a loop of its own. */
BW_AVX2_INLINE ptrdiff_t bw_offset(const bw_columns *c, bool is_far, ptrdiff_t e)
{
    return is_far ? c->far[e - c->first] : c->near[e];
}

/* Runs body(arguments..., row, &columns, is_far) on each slice. */
#define BW_EACH_SLICE(layout, from, to, body, ...)                                  \
    for (ptrdiff_t row = (from); row < (to); row += BW_CPU_SLICE) {                 \
        const bw_slice *slice = (layout).slice + (row >> BW_CPU_SLICE_SHIFT);       \
        bw_columns columns = {slice[0].entry, slice[1].entry, (layout).near, NULL}; \
        if (__builtin_expect(slice->far < 0, 1)) {                                  \
            body(__VA_ARGS__, row, &columns, false);                                \
        } else {                                                                    \
            columns.far = (layout).far + slice->far;                                \
            body(__VA_ARGS__, row, &columns, true);                                 \
        }                                                                           \
    }

/* Separate loads, because the gather instruction is slower on most processors. */
BW_AVX2_INLINE bw_quad bw_gather(const double *base, const bw_columns *c, bool is_far, ptrdiff_t e)
{
    const __m128d low =
        _mm_loadh_pd(_mm_load_sd(base + bw_offset(c, is_far, e)), base + bw_offset(c, is_far, e + 1));
    const __m128d high =
        _mm_loadh_pd(_mm_load_sd(base + bw_offset(c, is_far, e + 2)), base + bw_offset(c, is_far, e + 3));
    return _mm256_set_m128d(high, low);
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

BW_AVX2_INLINE bw_quad_pair bw_gather_pairs(const double *base, ptrdiff_t stride, const bw_columns *c,
                                            bool is_far, ptrdiff_t e)
{
    return bw_load_pairs(base + stride * bw_offset(c, is_far, e), base + stride * bw_offset(c, is_far, e + 1),
                         base + stride * bw_offset(c, is_far, e + 2),
                         base + stride * bw_offset(c, is_far, e + 3));
}

BW_AVX2_INLINE void bw_store_pairs(double *base, ptrdiff_t stride, bw_quad first, bw_quad second)
{
    const bw_quad even = _mm256_unpacklo_pd(first, second), odd = _mm256_unpackhi_pd(first, second);
    _mm_store_pd(base, _mm256_castpd256_pd128(even));
    _mm_store_pd(base + stride, _mm256_castpd256_pd128(odd));
    _mm_store_pd(base + 2 * stride, _mm256_extractf128_pd(even, 1));
    _mm_store_pd(base + 3 * stride, _mm256_extractf128_pd(odd, 1));
}
