/* The parts of PTX's instructions that C has no operator for. Only translated PTX includes this. */
#pragma once

#include "machine.h"

#include <math.h>

/* A whole real number as an integer. NaN gives the top bit alone. */
#define PTX_SATURATE(x, type, least, most)                                   \
    (isnan(x)         ? (type)((uint64_t)(most) / ((least) < 0 ? 1 : 2) + 1) \
     : (x) <= (least) ? (least)                                              \
     : (x) >= (most)  ? (most)                                               \
                      : (type)(x))

/* These two pass over a NaN, and take -0 to be less than +0. */
static inline double ptx_min(double a, double b)
{
    return isnan(a) || b < a || (b == a && signbit(b)) ? b : a;
}

static inline double ptx_max(double a, double b)
{
    return isnan(a) || b > a || (b == a && signbit(a)) ? b : a;
}

/* The approximate reciprocal and root read and write only a double's upper word. A GPU's own last bits are
 * not specified; the code that nvcc puts after them refines either. */
static inline double ptx_rough(double x)
{
    return (ptx_register){(ptx_register){.f64 = x}.u64 >> 32 << 32}.f64;
}

static inline uint32_t ptx_carry(uint64_t total, uint64_t *carry)
{
    *carry = total >> 32 & 1;
    return (uint32_t)total;
}

static inline uint64_t ptx_low_bits(uint8_t count)
{
    return count < 64 ? (UINT64_C(1) << count) - 1 : UINT64_MAX;
}

static inline uint64_t ptx_bit_field(uint64_t word, uint8_t first, uint8_t count, bool is_signed)
{
    const uint64_t shifted = is_signed ? (uint64_t)((int64_t)word >> first) : word >> first;
    const bool negative = is_signed && count > 0 && (shifted >> (count - 1) & 1);
    return negative ? shifted | ~ptx_low_bits(count) : shifted & ptx_low_bits(count);
}

static inline uint64_t ptx_insert_bits(uint64_t field, uint64_t word, uint8_t first, uint8_t count)
{
    const uint64_t mask = ptx_low_bits(count) << first;
    return (word & ~mask) | (field << first & mask);
}

/* Each hexadecimal digit of the choice picks one of eight bytes, or with its top bit that byte's sign. */
static inline uint32_t ptx_permute(uint32_t low, uint32_t high, uint32_t choice)
{
    uint32_t result = 0;
    for (int k = 0; k < 4; k++, choice >>= 4) {
        const uint32_t byte = ((uint64_t)high << 32 | low) >> 8 * (choice & 7) & 0xff;
        result |= (choice & 8 ? (byte >> 7) * 0xff : byte) << 8 * k;
    }
    return result;
}

static inline void ptx_offer(ptx_thread *thread, uint32_t value)
{
    thread->offered[++thread->shuffles % 2] = value;
}

/* The distance of a shuffle down, or -1 if that would leave the thread's segment of the warp. */
static inline int ptx_lanes_down(const ptx_thread *thread, uint32_t distance, uint32_t bounds)
{
    const uint32_t lane = thread->index % PTX_WARP, segment = bounds >> 8 & 31;
    const uint32_t last = (lane & segment) | (bounds & 31 & ~segment);
    return lane + (distance & 31) <= last ? (int)(distance & 31) : -1;
}
