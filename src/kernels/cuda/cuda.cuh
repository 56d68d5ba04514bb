// Between the files of the CUDA back end.
#pragma once

#include "kernels/device.h"

#include <cuda.h>
#include <cuda_runtime.h>
#include <cusparse.h>

// Sliced ELL came with CUDA 12.1.1, and the preprocessing of products with 12.4.
#define BW_HAVE_SLICED_ELL (CUSPARSE_VERSION >= 12100)
#define BW_HAVE_PREPROCESSING (CUSPARSE_VERSION >= 12300)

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

// Makes the device current while it lives, and then puts back what the caller had, who may use other GPUs on
// this thread between our calls.
class bw_cuda_visit
{
  public:
    explicit bw_cuda_visit(bw_device *device);
    bw_cuda_visit(const bw_cuda_visit &) = delete;
    ~bw_cuda_visit();
    // Whether the device has had no failure.
    explicit operator bool() const
    {
        return visited->status == BW_OK;
    }

  private:
    bw_device *visited;
    CUcontext callers = nullptr;
};

// Why no GPU could be counted, or why one could not run a kernel; and what to do about it.
void bw_cuda_explain_absence(cudaError_t error, char *why, size_t size);
void bw_cuda_explain_refusal(cudaError_t error, const bw_gpu_facts *gpu, char *why, size_t size);

// Waits for the queued work first, which may use the memory. cudaFree does not promise to.
void bw_cuda_release(bw_device *device, void *memory, bool pinned_on_host);
void *bw_cuda_allocate(bw_device *device, size_t bytes, bool pinned_on_host);
void bw_cuda_run(bw_device *device, bw_batch *batch);
void bw_cuda_discard(bw_device *device, bw_batch *batch);
// Runs an empty kernel, which shows whether ours were compiled for this GPU.
cudaError_t bw_cuda_probe(bw_device *device);
double bw_cuda_reduce(bw_device *device, bw_reduction reduction, const double *x, const double *y,
                      bw_index count);
void bw_cuda_multiply(bw_device *device, bw_matrix *matrix, const double *x, double *y);
void bw_cuda_forget(bw_device *device, int64_t mark);
void bw_cuda_close_sparse(bw_device *device);
