/* Two lanes, with ARM's NEON. scalar.h describes the operations. NEON's own maximum and minimum treat zeros
 * and NaNs in another way, so they are not used. */
#pragma once

enum { BW_WIDTH = 2 };
#include "kernels/lanes/vector.h"

#include <arm_neon.h>

BW_LANES bw_lanes bw_all(double x)
{
    return vdupq_n_f64(x);
}

BW_LANES bw_lanes bw_greater(bw_lanes a, bw_lanes b)
{
    return vbslq_f64(vcgtq_f64(a, b), a, b);
}

BW_LANES bw_lanes bw_lesser(bw_lanes a, bw_lanes b)
{
    return vbslq_f64(vcltq_f64(a, b), a, b);
}

BW_LANES bw_lanes bw_magnitude(bw_lanes x)
{
    return vabsq_f64(x);
}

BW_LANES bw_lanes bw_if_above(bw_lanes x, double level, bw_lanes then, bw_lanes otherwise)
{
    return vbslq_f64(vcgtq_f64(x, bw_all(level)), then, otherwise);
}

BW_LANES bool bw_all_at_most(bw_lanes x, double level)
{
    return vminvq_u32(vreinterpretq_u32_u64(vcleq_f64(x, bw_all(level)))) != 0;
}

BW_LANES bw_lanes bw_gather(const double *base, bw_offsets at)
{
    return vcombine_f64(vld1_f64(base + at.of[0]), vld1_f64(base + at.of[1]));
}

BW_LANES void bw_gather_records(const double *base, bw_offsets at, int size, bw_lanes *field)
{
    for (int k = 0; k < size; k += 2) {
        const bw_lanes one = bw_load(base + size * at.of[0] + k), other = bw_load(base + size * at.of[1] + k);
        field[k] = vzip1q_f64(one, other);
        field[k + 1] = vzip2q_f64(one, other);
    }
}

BW_LANES void bw_load_records(const double *from, int size, bw_lanes *field)
{
    bw_gather_records(from, (bw_offsets){{0, 1}}, size, field);
}

BW_LANES void bw_store_records(double *to, int size, const bw_lanes *field)
{
    for (int k = 0; k < size; k += 2) {
        bw_store(to + k, vzip1q_f64(field[k], field[k + 1]));
        bw_store(to + size + k, vzip2q_f64(field[k], field[k + 1]));
    }
}
