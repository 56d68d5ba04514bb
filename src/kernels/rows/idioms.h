/* Plain C that a GPU needs spelt in its own way. Each gives the same value on every device. */
#pragma once

#include "kernels/rows/common.h"

/* Reads what no thread of the launch writes. A GPU can then move the load ahead of any store, and keep it in
 * its read-only cache. */
#ifdef __CUDA_ARCH__
#define BW_READ(place) __ldg(&(place))
#else
#define BW_READ(place) (place)
#endif

/* A GPU keeps a thread's array in registers only if every index into it is known to the compiler. Otherwise
 * the array goes to a stack frame in device memory. So loops over up to four corners are unrolled, and one of
 * four values is chosen by comparisons. */
#ifdef __CUDA_ARCH__
#define BW_UNROLLED _Pragma("unroll")
#else
#define BW_UNROLLED
#endif
#define BW_EACH_CORNER(a, corners) BW_UNROLLED for (int a = 0; a < 4 && a < (corners); a++)
#define BW_EACH_FACE(k, faces) BW_UNROLLED for (int k = 0; k < 3 && k < (faces); k++) /* of a facet */

BW_ROW double bw_one_of_four(int k, double first, double second, double third, double fourth)
{
    return k < 2 ? (k == 0 ? first : second) : (k == 2 ? third : fourth);
}
