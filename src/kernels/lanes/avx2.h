/* Four lanes, with AVX2. scalar.h describes the operations. */
#pragma once

enum { BW_WIDTH = 4 };
#include "kernels/lanes/vector.h"

#include <immintrin.h>

BW_LANES bw_lanes bw_all(double x)
{
    return _mm256_set1_pd(x);
}

BW_LANES bw_lanes bw_greater(bw_lanes a, bw_lanes b)
{
    return _mm256_max_pd(a, b);
}

BW_LANES bw_lanes bw_lesser(bw_lanes a, bw_lanes b)
{
    return _mm256_min_pd(a, b);
}

BW_LANES bw_lanes bw_magnitude(bw_lanes x)
{
    return _mm256_andnot_pd(bw_all(-0.0), x);
}

BW_LANES bw_lanes bw_if_above(bw_lanes x, double level, bw_lanes then, bw_lanes otherwise)
{
    return _mm256_blendv_pd(otherwise, then, _mm256_cmp_pd(x, bw_all(level), _CMP_GT_OQ));
}

BW_LANES bool bw_all_at_most(bw_lanes x, double level)
{
    return _mm256_movemask_pd(_mm256_cmp_pd(x, bw_all(level), _CMP_LE_OQ)) == 0xf;
}

BW_LANES bw_lanes bw_gather(const double *base, bw_offsets at)
{
    return _mm256_set_m128d(_mm_loadh_pd(_mm_load_sd(base + at.of[2]), base + at.of[3]),
                            _mm_loadh_pd(_mm_load_sd(base + at.of[0]), base + at.of[1]));
}

BW_LANES void bw_gather_records(const double *base, bw_offsets at, int size, bw_lanes *field)
{
    for (int k = 0; k < size; k += 2) {
        const bw_lanes even = _mm256_loadu2_m128d(base + size * at.of[2] + k, base + size * at.of[0] + k),
                       odd = _mm256_loadu2_m128d(base + size * at.of[3] + k, base + size * at.of[1] + k);
        field[k] = _mm256_unpacklo_pd(even, odd);
        field[k + 1] = _mm256_unpackhi_pd(even, odd);
    }
}

BW_LANES void bw_load_records(const double *from, int size, bw_lanes *field)
{
    bw_gather_records(from, (bw_offsets){{0, 1, 2, 3}}, size, field);
}

BW_LANES void bw_store_records(double *to, int size, const bw_lanes *field)
{
    const bw_lanes even = _mm256_unpacklo_pd(field[0], field[1]),
                   odd = _mm256_unpackhi_pd(field[0], field[1]);
    const bw_lanes next_even = size == 2 ? odd : (bw_lanes)_mm256_unpacklo_pd(field[2], field[3]);
    bw_store(to, _mm256_permute2f128_pd(even, next_even, 0x20));
    bw_store(to + 2L * size, _mm256_permute2f128_pd(even, next_even, 0x31));
    if (size == 2)
        return;
    const bw_lanes next_odd = _mm256_unpackhi_pd(field[2], field[3]);
    bw_store(to + 4, _mm256_permute2f128_pd(odd, next_odd, 0x20));
    bw_store(to + 12, _mm256_permute2f128_pd(odd, next_odd, 0x31));
}
