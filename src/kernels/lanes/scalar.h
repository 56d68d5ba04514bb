/* Lanes are the values of neighbouring rows that one instruction works on. Each header in this folder gives
 * the same few operations for one instruction set, with the same bits, and no other file has intrinsics.
 * +, -, * and / work on lanes as they do on doubles.
 *
 * This header has one lane: for a CUDA thread, for a processor without vectors, and for the rows that are
 * left over at the end of a range. It also says what each operation does. */
#pragma once

#include "kernels/rows/idioms.h"

#define BW_LANES BW_ROW /* marks a function of lanes */
enum { BW_WIDTH = 1 };
typedef double bw_lanes;

BW_LANES bw_lanes bw_all(double x)
{
    return x;
}

BW_LANES bw_lanes bw_load(const double *from)
{
    return *from;
}

BW_LANES void bw_store(double *to, bw_lanes x)
{
    *to = x;
}

/* Where a and b are equal or unordered, these two give b. */
BW_LANES bw_lanes bw_greater(bw_lanes a, bw_lanes b)
{
    return bw_max(a, b);
}

BW_LANES bw_lanes bw_lesser(bw_lanes a, bw_lanes b)
{
    return bw_min(a, b);
}

BW_LANES bw_lanes bw_magnitude(bw_lanes x)
{
    return fabs(x);
}

BW_LANES bw_lanes bw_if_above(bw_lanes x, double level, bw_lanes then, bw_lanes otherwise)
{
    return x > level ? then : otherwise;
}

/* False also if a lane is not a number. */
BW_LANES bool bw_all_at_most(bw_lanes x, double level)
{
    return x <= level;
}

/* An index for each lane. Neither it nor what it gathers is written by the same launch. */
typedef ptrdiff_t bw_offsets;

BW_LANES bw_offsets bw_short_offsets(const int16_t *from)
{
    return BW_READ(*from);
}

BW_LANES bw_offsets bw_long_offsets(const bw_index *from)
{
    return BW_READ(*from);
}

BW_LANES bw_lanes bw_gather(const double *base, bw_offsets at)
{
    return BW_READ(base[at]);
}

/* A record is `size` consecutive doubles of one row, 2 or 4, and field[k] holds each lane's k-th. It is
 * aligned to its size, so a GPU moves two doubles at a time. */
BW_LANES void bw_load_records(const double *from, int size, bw_lanes *field)
{
#ifdef __CUDA_ARCH__
    for (int k = 0; k < size; k += 2) {
        const double2 pair = *(const double2 *)(from + k);
        field[k] = pair.x, field[k + 1] = pair.y;
    }
#else
    for (int k = 0; k < size; k++)
        field[k] = from[k];
#endif
}

BW_LANES void bw_gather_records(const double *base, bw_offsets at, int size, bw_lanes *field)
{
#ifdef __CUDA_ARCH__
    for (int k = 0; k < size; k += 2) {
        const double2 pair = BW_READ(*(const double2 *)(base + at * size + k));
        field[k] = pair.x, field[k + 1] = pair.y;
    }
#else
    bw_load_records(base + at * size, size, field);
#endif
}

BW_LANES void bw_store_records(double *to, int size, const bw_lanes *field)
{
#ifdef __CUDA_ARCH__
    for (int k = 0; k < size; k += 2)
        *(double2 *)(to + k) = make_double2(field[k], field[k + 1]);
#else
    for (int k = 0; k < size; k++)
        to[k] = field[k];
#endif
}
