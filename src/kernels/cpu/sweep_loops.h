/* The loop of each sweep over a range of rows, for the lanes that the including file has chosen. With
 * vectors, the range must be made of whole slices. SWEEP_LOOPS is the list of them. */
#pragma once

#include "kernels/cpu/cpu.h"

enum { STAGE_ROWS = 1024 }; /* few enough for the later stages to find them in the cache */

/* The copy of the arguments tells the compiler that no store changes them. */
#define SWEEP_LOOP(name)                                                                                     \
    __attribute__((flatten)) static void sweep_##name(const bw_launch *launch, bw_index first, bw_index end) \
    {                                                                                                        \
        const bw_##name##_args args = launch->args.name;                                                     \
        for (; first < end; first += STAGE_ROWS)                                                             \
            bw_##name##_sweep(&args,                                                                         \
                              (bw_range){first, end - first < STAGE_ROWS ? end : first + STAGE_ROWS});       \
    }
BW_SWEEPS(SWEEP_LOOP)

#define SWEEP_LOOP_NAME(name) sweep_##name,
#define SWEEP_LOOPS BW_SWEEPS(SWEEP_LOOP_NAME)
