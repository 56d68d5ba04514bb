/* A step's sweeps for several species at once. Each runs one species after another on the same few rows, so
 * the coefficients that they share come from memory only once. */
#pragma once

#include "kernels/sweeps/fct.h"
#include "kernels/sweeps/linear.h"

#define BW_TOGETHER(name)                                                                        \
    typedef struct BW_BY_NAME {                                                                  \
        const bw_##name##_args *each; /* on the device */                                        \
        int count;                                                                               \
    } bw_##name##_together_args;                                                                 \
                                                                                                 \
    BW_SWEEP void bw_##name##_together_sweep(const bw_##name##_together_args *a, bw_range range) \
    {                                                                                            \
        for (int k = 0; k < a->count; k++) {                                                     \
            const bw_##name##_args own = a->each[k];                                             \
            bw_##name##_sweep(&own, range);                                                      \
        }                                                                                        \
    }

BW_TOGETHER(linear_step)
BW_TOGETHER(fct_predict)
BW_TOGETHER(fct_correct)
BW_TOGETHER(fct_rate)
BW_TOGETHER(fct_measure)
BW_TOGETHER(fct_limit)
