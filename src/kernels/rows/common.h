/* What all row functions share. Files in this folder are in the subset of C that nvcc also compiles.
 *
 * A kernel `name` is a function bw_name_row(const arguments *, bw_index i) that writes only what belongs to
 * item i, so that items may run in any order and the result has the same bits. */
#pragma once

#include "host/base/index.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __CUDACC__
#define BW_ROW static __host__ __device__ __forceinline__
#else
#define BW_ROW static inline
#endif

/* A kernel's arguments are given by name, so that two arrays cannot change places unnoticed. */
#if defined(__GNUC__) && !defined(__clang__) && !defined(__cplusplus)
#define BW_BY_NAME __attribute__((designated_init))
#else
#define BW_BY_NAME
#endif

/* Unlike fmax and fmin these are one instruction, and the vector instructions give the same bits. */
BW_ROW double bw_max(double a, double b)
{
    return a > b ? a : b;
}

BW_ROW double bw_min(double a, double b)
{
    return a < b ? a : b;
}

BW_ROW bool bw_finite(double value)
{
    return fabs(value) < HUGE_VAL;
}

/* Compressed rows without the diagonal. Each row's neighbours ascend. */
typedef struct {
    const bw_index *start, *neighbour;
} bw_graph;

/* Time lives on the device, so that a recorded batch of steps can be replayed. An interval is a run of equal
 * steps from `start` to `end`. */
typedef struct {
    double start, end, dt;
    int64_t steps, step;
    int32_t interval;
    int32_t halted; /* set by a kernel that finds the step impossible; later kernels then do nothing */
} bw_clock;

/* The time at `fraction` of the present step. */
BW_ROW double bw_clock_time(const bw_clock *clock, double fraction)
{
    const double position = (double)clock->step + fraction;
    return position >= (double)clock->steps ? clock->end : clock->start + position * clock->dt;
}

BW_ROW void bw_halt(bw_clock *clock)
{
#ifdef __CUDA_ARCH__
    *(volatile int32_t *)&clock->halted = 1; /* other threads may store or load it meanwhile */
#else
    __atomic_store_n(&clock->halted, 1, __ATOMIC_RELAXED);
#endif
}

BW_ROW bool bw_is_halted(const bw_clock *clock)
{
#ifdef __CUDA_ARCH__
    return *(const volatile int32_t *)&clock->halted;
#else
    return __atomic_load_n(&clock->halted, __ATOMIC_RELAXED);
#endif
}

/* A step may pass its bound by this factor, which is rounding. */
#define BW_BOUND_SLACK (1 + 1e-12)

typedef struct BW_BY_NAME {
    bw_clock *clock;
    bw_clock value;
} bw_set_clock_args;

BW_ROW void bw_set_clock_row(const bw_set_clock_args *a, bw_index i)
{
    a->clock[i] = a->value;
}

typedef struct BW_BY_NAME {
    bw_clock *clock;
    int64_t steps;
} bw_tick_args;

BW_ROW void bw_tick_row(const bw_tick_args *a, bw_index i)
{
    a->clock[i].step += a->steps;
}
