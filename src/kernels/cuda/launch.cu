// One kernel for each row function, a thread to a row; and batches of them as graphs.
#define BW_GPU_KERNELS
#include "kernels/cuda/cuda.cuh"

#define KERNEL(name, call)                                                                          \
    static __global__ void name##_kernel(const bw_##name##_args args, bw_index first, bw_index end, \
                                         const bw_clock *gate)                                      \
    {                                                                                               \
        const int64_t item = first + static_cast<int64_t>(blockIdx.x) * blockDim.x + threadIdx.x;   \
        const bw_index i = static_cast<bw_index>(item);                                             \
        if (item < end && !(gate && gate->halted))                                                  \
            call;                                                                                   \
    }
#define ROW_KERNEL(name) KERNEL(name, bw_##name##_row(&args, i))
#define SWEEP_KERNEL(name) KERNEL(name, bw_##name##_sweep(&args, (bw_range{i, i + 1})))
BW_ROW_KERNELS(ROW_KERNEL)
BW_SWEEPS(SWEEP_KERNEL)

template <class Args>
static bool start(bw_device *device, void (*kernel)(Args, bw_index, bw_index, const bw_clock *), Args args,
                  const bw_launch *launch)
{
    bw_index first = launch->first, end = launch->end;
    const bw_clock *gate = launch->gate;
    void *arguments[] = {&args, &first, &end, &gate};
    // Sweeps are the kernels whose shape is worth tuning. Some of the others need many registers.
    const unsigned block = launch->tiling ? static_cast<unsigned>(device->block_size) : 128;
    const dim3 grid((static_cast<unsigned>(end - first) + block - 1) / block);
    return BW_CUDA(device, cudaLaunchKernel, kernel, grid, dim3(block), arguments, 0,
                   bw_cuda_of(device)->stream);
}

static bool start_any(bw_device *device, const bw_launch *launch)
{
#define START(name)        \
    case BW_KERNEL_##name: \
        return start(device, name##_kernel, launch->args.name, launch);

    switch (launch->kernel) {
        BW_SWEEPS(START)
        BW_ROW_KERNELS(START)
    default:
        return false;
    }
}

static void start_all(bw_device *device, const bw_batch *batch)
{
    for (int k = 0; k < batch->count && start_any(device, &batch->launch[k]);)
        k++;
}

static void capture(bw_device *device, bw_batch *batch)
{
    cudaStream_t stream = bw_cuda_of(device)->stream;
    cudaGraph_t graph = nullptr;
    cudaGraphExec_t runnable = nullptr;
    if (!BW_CUDA(device, cudaStreamBeginCapture, stream, cudaStreamCaptureModeThreadLocal))
        return;
    start_all(device, batch);
    if (BW_CUDA(device, cudaStreamEndCapture, stream, &graph) &&
        BW_CUDA(device, cudaGraphInstantiate, &runnable, graph, 0ULL))
        batch->graph = runnable;
    if (graph)
        BW_CUDA(device, cudaGraphDestroy, graph);
}

void bw_cuda_run(bw_device *device, bw_batch *batch)
{
    const bw_cuda_visit visit(device);
    if (!visit)
        return;
    if (!batch->reused) {
        start_all(device, batch);
        return;
    }
    if (!batch->graph)
        capture(device, batch);
    if (device->status == BW_OK)
        BW_CUDA(device, cudaGraphLaunch, static_cast<cudaGraphExec_t>(batch->graph),
                bw_cuda_of(device)->stream);
}

void bw_cuda_discard(bw_device *device, bw_batch *batch)
{
    const bw_cuda_visit visit(device);
    BW_CUDA(device, cudaGraphExecDestroy, static_cast<cudaGraphExec_t>(batch->graph));
}

cudaError_t bw_cuda_probe(bw_device *device)
{
    bw_tick_args args = {};
    bw_index no_rows = 0;
    const bw_clock *gate = nullptr;
    void *arguments[] = {&args, &no_rows, &no_rows, &gate};
    cudaStream_t stream = bw_cuda_of(device)->stream;
    const cudaError_t error = cudaLaunchKernel(tick_kernel, dim3(1), dim3(1), arguments, 0, stream);
    return error == cudaSuccess ? cudaStreamSynchronize(stream) : error;
}
