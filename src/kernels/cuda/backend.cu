// The CUDA table: devices, memory and copies. All work goes on one non-blocking stream.
#include "host/base/comm.h"
#include "kernels/cuda/cuda.cuh"

#include <algorithm>
#include <cstdio>
#include <new>

// The runtime keeps a thread's last error until it is taken, and Thrust would report it as its own, even on
// another GPU.
static void drop_last_error()
{
    (void)cudaGetLastError();
}

bool bw_cuda_fail(bw_device *device, bw_status status, const char *call, const char *cause)
{
    drop_last_error();
    if (device->status == BW_OK) {
        device->status = status;
        (void)snprintf(device->failure, sizeof device->failure, "%s on %s: %s", call, device->name, cause);
    }
    return false;
}

bool bw_cuda_check(bw_device *device, cudaError_t error, const char *call)
{
    if (error == cudaSuccess)
        return device->status == BW_OK;
    return bw_cuda_fail(device, error == cudaErrorMemoryAllocation ? BW_ERROR_MEMORY : BW_ERROR_RUN, call,
                        cudaGetErrorString(error));
}

// The driver's context is saved, and not the runtime's device. That is 0 for a caller who has used no GPU,
// and going back to it with cudaSetDevice would start GPU 0.
bw_cuda_visit::bw_cuda_visit(bw_device *device) : visited(device)
{
    (void)cuCtxGetCurrent(&callers);
    BW_CUDA(device, cudaSetDevice, device->ordinal);
}

bw_cuda_visit::~bw_cuda_visit()
{
    const bw_comm *comm = visited->pool.context->comm;
    const bool mpi_needs_one = comm && comm->reads_device_memory;
    if (callers || !mpi_needs_one)
        (void)cuCtxSetCurrent(callers);
}

static void report_exhaustion(bw_device *device, size_t bytes)
{
    size_t free_bytes = 0, total = 0;
    if (!BW_CUDA(device, cudaMemGetInfo, &free_bytes, &total))
        return;
    const double needed = std::max(device->expected_bytes, static_cast<double>(device->held + bytes));
    char cause[256];
    (void)snprintf(cause, sizeof cause,
                   "the run needs about %.3g MB, and %.3g MB are free for it, of %.3g MB; use --device cpu, "
                   "or more GPUs with mpirun",
                   1e-6 * needed, 1e-6 * static_cast<double>(free_bytes + device->held),
                   1e-6 * static_cast<double>(total));
    bw_cuda_fail(device, BW_ERROR_MEMORY, "out of device memory", cause);
}

void *bw_cuda_allocate(bw_device *device, size_t bytes, bool pinned_on_host)
{
    void *memory = nullptr;
    const bw_cuda_visit visit(device);
    if (!visit)
        return nullptr;
    const cudaError_t error = pinned_on_host ? cudaMallocHost(&memory, bytes) : cudaMalloc(&memory, bytes);
    if (error == cudaErrorMemoryAllocation && !pinned_on_host)
        report_exhaustion(device, bytes);
    return bw_cuda_check(device, error, pinned_on_host ? "cudaMallocHost" : "cudaMalloc") ? memory : nullptr;
}

static void wait(bw_device *device)
{
    const bw_cuda_visit visit(device);
    BW_CUDA(device, cudaStreamSynchronize, bw_cuda_of(device)->stream);
}

void bw_cuda_release(bw_device *device, void *memory, bool pinned_on_host)
{
    const bw_cuda_visit visit(device);
    BW_CUDA(device, cudaStreamSynchronize, bw_cuda_of(device)->stream);
    if (pinned_on_host)
        BW_CUDA(device, cudaFreeHost, memory);
    else
        BW_CUDA(device, cudaFree, memory);
}

static void zero(bw_device *device, void *memory, size_t bytes)
{
    if (const bw_cuda_visit visit{device})
        BW_CUDA(device, cudaMemsetAsync, memory, 0, bytes, bw_cuda_of(device)->stream);
}

static void copy(bw_device *device, void *to, const void *from, size_t bytes, bool crosses)
{
    const bw_cuda_visit visit(device);
    if (visit &&
        BW_CUDA(device, cudaMemcpyAsync, to, from, bytes, cudaMemcpyDefault, bw_cuda_of(device)->stream) &&
        crosses)
        wait(device);
}

static bool describe(int ordinal, bw_gpu_facts *facts)
{
    cudaDeviceProp properties;
    if (cudaGetDeviceProperties(&properties, ordinal) != cudaSuccess) {
        drop_last_error();
        return false;
    }
    (void)snprintf(facts->name, sizeof facts->name, "%s", properties.name);
    facts->memory = properties.totalGlobalMem;
    facts->capability = 10 * properties.major + properties.minor;
    return true;
}

static void start_gpu(bw_device *device, const bw_gpu_facts *facts)
{
    const bw_cuda_visit visit(device);
    if (!visit ||
        !BW_CUDA(device, cudaStreamCreateWithFlags, &bw_cuda_of(device)->stream, cudaStreamNonBlocking))
        return;
    const cudaError_t error = bw_cuda_probe(device);
    if (error == cudaSuccess)
        return;
    char cause[400];
    bw_cuda_explain_refusal(error, facts, cause, sizeof cause);
    bw_cuda_fail(device, BW_ERROR_DEVICE, "starting a kernel", cause);
}

static void open_gpu(bw_device *device)
{
    bw_gpu_facts facts;
    device->slice_shift = 5;
    device->block_size = 256;
    device->offers_sliced_ell = BW_HAVE_SLICED_ELL;
    device->state = new (std::nothrow) bw_cuda_state();
    if (!device->state)
        bw_cuda_fail(device, BW_ERROR_MEMORY, "starting", "out of memory");
    else if (!describe(device->ordinal, &facts))
        bw_cuda_fail(device, BW_ERROR_DEVICE, "cudaGetDeviceProperties", "it does not answer");
    else
        start_gpu(device, &facts);
    if (device->status == BW_OK)
        (void)snprintf(device->model, sizeof device->model, "%s", facts.name);
    else
        device->status = BW_ERROR_DEVICE;
}

static void close_gpu(bw_device *device)
{
    bw_cuda_state *state = bw_cuda_of(device);
    if (state && state->stream) {
        const bw_cuda_visit visit(device);
        bw_cuda_close_sparse(device);
        if (state->scratch)
            bw_cuda_release(device, state->scratch, false);
        BW_CUDA(device, cudaStreamDestroy, state->stream);
    }
    delete state;
}

static int count(char *why, size_t size)
{
    int gpus = 0;
    const cudaError_t error = cudaGetDeviceCount(&gpus);
    bw_cuda_explain_absence(error == cudaSuccess ? cudaErrorNoDevice : error, why, size);
    drop_last_error();
    return error == cudaSuccess ? gpus : 0;
}

extern "C" BW_API const bw_backend bw_cuda_table;
const bw_backend bw_cuda_table = {
    open_gpu,    close_gpu,       bw_cuda_allocate, bw_cuda_release,  zero,           copy,  wait,
    bw_cuda_run, bw_cuda_discard, bw_cuda_reduce,   bw_cuda_multiply, bw_cuda_forget, count, describe};
