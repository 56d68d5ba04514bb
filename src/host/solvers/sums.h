/* Sums over the rows of all ranks, by the kernels of kernels/rows/sums.h. */
#pragma once

#include "kernels/device.h"

typedef struct {
    bw_device *device;
    bw_chunks chunks;
    double *grouped, *result; /* on the device; `result` is for bw_sums_read */
} bw_sums;

/* With room for `most` results of one kernel. */
bw_sums bw_sums_create(bw_device *device, bw_index rows, int most);
void bw_sums_release(bw_sums *sums);
#define BW_LAUNCH_CHUNKS(sums, name, arguments) \
    BW_LAUNCH_GROUPS((sums)->device, name, 0, (sums)->chunks.count, BW_CPU_CHUNK, arguments)
/* Combines what the latest kernel left, `count` sums and then `maxima`, into an array on the device. */
bw_status bw_sums_fold(const bw_sums *sums, int count, int maxima, double *result);
/* The same, into an array on the host. It waits for the device. */
bw_status bw_sums_read(const bw_sums *sums, int count, int maxima, double *result);
