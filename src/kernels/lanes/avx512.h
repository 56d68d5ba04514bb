/* Eight lanes, with AVX-512. scalar.h describes the operations. */
#pragma once

enum { BW_WIDTH = 8 };
#include "kernels/lanes/vector.h"

#ifdef BW_SIMDE /* for testing on a processor that lacks these instructions */
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#else
#include <immintrin.h>
#endif

BW_LANES bw_lanes bw_all(double x)
{
    return _mm512_set1_pd(x);
}

BW_LANES bw_lanes bw_greater(bw_lanes a, bw_lanes b)
{
    return _mm512_max_pd(a, b);
}

BW_LANES bw_lanes bw_lesser(bw_lanes a, bw_lanes b)
{
    return _mm512_min_pd(a, b);
}

BW_LANES bw_lanes bw_magnitude(bw_lanes x)
{
    return _mm512_abs_pd(x);
}

BW_LANES bw_lanes bw_if_above(bw_lanes x, double level, bw_lanes then, bw_lanes otherwise)
{
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(x, bw_all(level), _CMP_GT_OQ), otherwise, then);
}

BW_LANES bool bw_all_at_most(bw_lanes x, double level)
{
    return _mm512_cmp_pd_mask(x, bw_all(level), _CMP_LE_OQ) == 0xff;
}

BW_LANES bw_lanes bw_halves(__m256d low, __m256d high)
{
    return _mm512_insertf64x4(_mm512_castpd256_pd512(low), high, 1);
}

/* A masked broadcast puts a double in its lane without a shuffle. */
BW_LANES bw_lanes bw_gather(const double *base, bw_offsets at)
{
    bw_lanes x = bw_all(base[at.of[0]]);
    for (int lane = 1; lane < BW_WIDTH; lane++)
        x = _mm512_mask_mov_pd(x, (uint8_t)(1 << lane), bw_all(base[at.of[lane]]));
    return x;
}

/* The even items of a and then b; and their odd ones. */
BW_LANES void bw_unzip(bw_lanes a, bw_lanes b, bw_lanes *even, bw_lanes *odd)
{
    *even = _mm512_permutex2var_pd(a, _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14), b);
    *odd = _mm512_permutex2var_pd(a, _mm512_setr_epi64(1, 3, 5, 7, 9, 11, 13, 15), b);
}

BW_LANES void bw_zip(bw_lanes even, bw_lanes odd, bw_lanes *a, bw_lanes *b)
{
    *a = _mm512_permutex2var_pd(even, _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11), odd);
    *b = _mm512_permutex2var_pd(even, _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15), odd);
}

/* From records that lie one after another in `packed`. */
BW_LANES void bw_unpack_records(const bw_lanes *packed, int size, bw_lanes *field)
{
    bw_unzip(packed[0], packed[1], &field[0], &field[1]);
    if (size == 2)
        return;
    bw_unzip(packed[2], packed[3], &field[2], &field[3]);
    bw_unzip(field[0], field[2], &field[0], &field[2]);
    bw_unzip(field[1], field[3], &field[1], &field[3]);
}

BW_LANES void bw_load_records(const double *from, int size, bw_lanes *field)
{
    bw_lanes packed[4];
    for (int k = 0; k < size; k++)
        packed[k] = bw_load(from + 8L * k);
    bw_unpack_records(packed, size, field);
}

/* Four doubles: one record, or two. */
BW_LANES __m256d bw_gather_four(const double *base, const ptrdiff_t *at, int size)
{
    return size == 4 ? _mm256_loadu_pd(base + 4 * at[0])
                     : _mm256_loadu2_m128d(base + 2 * at[1], base + 2 * at[0]);
}

BW_LANES void bw_gather_records(const double *base, bw_offsets at, int size, bw_lanes *field)
{
    bw_lanes packed[4];
    for (int k = 0; k < size; k++)
        packed[k] = bw_halves(bw_gather_four(base, at.of + 8 * k / size, size),
                              bw_gather_four(base, at.of + (8 * k + 4) / size, size));
    bw_unpack_records(packed, size, field);
}

BW_LANES void bw_store_records(double *to, int size, const bw_lanes *field)
{
    bw_lanes packed[4], even[2] = {field[0]}, odd[2] = {field[1]};
    if (size == 4) {
        bw_zip(field[0], field[2], &even[0], &even[1]);
        bw_zip(field[1], field[3], &odd[0], &odd[1]);
    }
    for (int k = 0; k < size; k += 2)
        bw_zip(even[k / 2], odd[k / 2], &packed[k], &packed[k + 1]);
    for (int k = 0; k < size; k++)
        bw_store(to + 8L * k, packed[k]);
}
