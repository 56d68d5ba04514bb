/* What all vectors share; scalar.h describes the operations. The including header sets BW_WIDTH. */
#pragma once

#include "kernels/rows/common.h"

#include <string.h>

#define BW_LANES static inline __attribute__((always_inline))
#define BW_VECTORS

/* Unlike the intrinsics' own types this aliases only doubles, so a store does not make the compiler load
 * every pointer again. */
typedef double bw_lanes __attribute__((vector_size(8 * BW_WIDTH), aligned(8)));

BW_LANES bw_lanes bw_load(const double *from)
{
    return *(const bw_lanes *)from;
}

BW_LANES void bw_store(double *to, bw_lanes x)
{
    *(bw_lanes *)to = x;
}

/* Offsets are kept in ordinary registers, because separate loads beat the gather instruction on most
 * processors. */
typedef struct {
    ptrdiff_t of[BW_WIDTH];
} bw_offsets;

/* Loads are what a sweep runs out of first, so these are loaded two at a time. */
BW_LANES bw_offsets bw_short_offsets(const int16_t *from)
{
    bw_offsets at;
    for (int lane = 0; lane < BW_WIDTH; lane += 2) {
        int32_t pair = 0;
        memcpy(&pair, from + lane, sizeof pair);
        int64_t wide = pair;
        __asm__("" : "+r"(wide)); /* or GCC shifts 32 bits, and then has to extend them */
        at.of[lane] = (int16_t)wide;
        at.of[lane + 1] = wide >> 16;
    }
    return at;
}

BW_LANES bw_offsets bw_long_offsets(const bw_index *from)
{
    bw_offsets at;
    for (int lane = 0; lane < BW_WIDTH; lane++)
        at.of[lane] = from[lane];
    return at;
}
