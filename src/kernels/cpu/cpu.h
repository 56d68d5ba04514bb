/* Between the files of the CPU back end. */
#pragma once

#include "kernels/device.h"

enum { BW_CPU_SLICE_SHIFT = 2, BW_CPU_SLICE = 1 << BW_CPU_SLICE_SHIFT };

/* How fast a thread has been. */
typedef struct bw_thread_load {
    double lead; /* how much more than an even share of a sweep it takes, as a fraction */
    double busy; /* seconds on such shares since `lead` was set */
} bw_thread_load;

/* Runs the launches in order, on the device's threads. */
void bw_cpu_run(bw_device *device, bw_batch *batch);
/* Runs items first .. end-1 of one launch on this thread. */
void bw_cpu_run_range(const bw_device *device, const bw_launch *launch, bw_index first, bw_index end);
void bw_cpu_sweep(const bw_device *device, const bw_launch *launch, bw_index first, bw_index end);
void bw_cpu_evaluate(const bw_evaluate_args *a, bw_index first, bw_index end);

#ifdef __x86_64__
#define BW_HAVE_AVX2 1
/* The gather stage of a sweep on whole slices, with the same bits as its row function. */
void bw_avx2_linear_step(const bw_linear_step_args *a, bw_index first, bw_index end);
void bw_avx2_fct_predict(const bw_fct_args *a, bw_index first, bw_index end);
void bw_avx2_fct_correct(const bw_fct_args *a, bw_index first, bw_index end);
void bw_avx2_fct_rate(const bw_fct_args *a, bw_index first, bw_index end);
void bw_avx2_fct_measure(const bw_fct_args *a, bw_index first, bw_index end);
void bw_avx2_fct_limit(const bw_fct_args *a, bw_index first, bw_index end);
#endif
