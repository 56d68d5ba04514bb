/* Between the files of the CPU back end. */
#pragma once

#include "kernels/device.h"

/* Runs items first .. end-1 of one launch. */
typedef void bw_cpu_loop(const bw_launch *launch, bw_index first, bw_index end);

/* The sweeps, as they are compiled for one kind of processor. */
typedef struct bw_instruction_set {
    const char *name;
    int slice_shift;
    bw_cpu_loop *sweep[BW_SWEEP_COUNT];
} bw_instruction_set;

extern const bw_instruction_set bw_scalar_set, bw_avx2_set, bw_avx512_set, bw_neon_set;
/* The widest that this processor has, or the one that the environment asks for. NULL if it lacks that one.
 * Neighbours are fetched one by one, so for sweeps that do little but `gather`, AVX-512 only lowers the
 * clock. */
const bw_instruction_set *bw_choose_instruction_set(bool gather, const char **wanted);

/* How fast a thread has been. */
typedef struct bw_thread_load {
    double lead; /* how much more than an even share of a sweep it takes, as a fraction */
    double busy; /* seconds on such shares since `lead` was set */
} bw_thread_load;

/* Runs the launches in order, on the device's threads. */
void bw_cpu_run(bw_device *device, bw_batch *batch);
/* Runs items first .. end-1 of one launch on this thread. */
void bw_cpu_run_range(const bw_device *device, const bw_launch *launch, bw_index first, bw_index end);
void bw_cpu_evaluate(const bw_evaluate_args *a, bw_index first, bw_index end);
