// Between the files of the CUDA back end.
#pragma once

#include "kernels/device.h"

#include <cuda_runtime.h>
#include <cusparse.h>

struct bw_cusparse_matrix;

struct bw_cuda_state {
    cudaStream_t stream;
    cusparseHandle_t sparse;      // made on first use
    bw_cusparse_matrix *matrices; // a list
    char *scratch;                // for Thrust, which would otherwise allocate at each reduction
    size_t scratch_bytes;
};

inline bw_cuda_state *bw_cuda_of(const bw_device *device)
{
    return static_cast<bw_cuda_state *>(device->state);
}

// Keeps the device's first failure. Returns whether there has been none.
bool bw_cuda_fail(bw_device *device, bw_status status, const char *call, const char *cause);
bool bw_cuda_check(bw_device *device, cudaError_t error, const char *call);
#define BW_CUDA(device, function, ...) bw_cuda_check(device, function(__VA_ARGS__), #function)
// The caller may use other GPUs on this thread between our calls.
bool bw_cuda_select(bw_device *device);

void *bw_cuda_allocate(bw_device *device, size_t bytes, bool pinned_on_host);
void bw_cuda_run(bw_device *device, bw_batch *batch);
void bw_cuda_discard(bw_device *device, bw_batch *batch);
// Whether our kernels were compiled for this GPU.
void bw_cuda_probe(bw_device *device);
double bw_cuda_reduce(bw_device *device, bw_reduction reduction, const double *x, const double *y,
                      bw_index count);
void bw_cuda_multiply(bw_device *device, bw_matrix *matrix, const double *x, double *y);
void bw_cuda_forget(bw_device *device, int64_t mark);
void bw_cuda_close_sparse(bw_device *device);
