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

// A launch costs more than a coarse level's work. So in a graph, consecutive small launches of the solvers'
// kernels become one, in which a single block does them in turn.
// clang-format off
#define SOLVER_KERNELS(X) \
    X(forward) X(backward) X(leftover) X(coarsen) X(prolong) X(multiply) X(fold) \
    X(first_direction) X(first_move) X(second_direction) X(second_move)
// clang-format on
enum { MOST_JOINED_ITEMS = 1024 };
#ifdef __CUDACC__
enum { JOINED_THREADS = 256 };
#define AWAIT_BLOCK() __syncthreads()
#define ONE_BLOCK __launch_bounds__(JOINED_THREADS, 1)
#else // a host's compiler, which has no barrier
enum { JOINED_THREADS = 1 };
#define AWAIT_BLOCK()
#define ONE_BLOCK
#endif

static __global__ void ONE_BLOCK joined_kernel(const bw_launch *list, int count, const bw_clock *gate)
{
#define JOINED_CASE(name)                                                                      \
    case BW_KERNEL_##name: {                                                                   \
        const bw_##name##_args args = launch->args.name;                                       \
        for (bw_index i = launch->first + static_cast<bw_index>(threadIdx.x); i < launch->end; \
             i += JOINED_THREADS)                                                              \
            bw_##name##_row(&args, i);                                                         \
        break;                                                                                 \
    }
    if (gate && gate->halted)
        return;
    for (const bw_launch *launch = list; launch < list + count; launch++) {
        switch (launch->kernel) {
            SOLVER_KERNELS(JOINED_CASE)
        default:
            break;
        }
        AWAIT_BLOCK();
    }
}

static bool is_joinable(const bw_launch *launch)
{
#define JOINABLE(name) case BW_KERNEL_##name:
    switch (launch->kernel) {
        SOLVER_KERNELS(JOINABLE)
        return launch->end - launch->first <= MOST_JOINED_ITEMS;
    default:
        return false;
    }
}

// How many launches from the k-th on can be joined.
static int joinable_from(const bw_batch *batch, int k)
{
    int end = k;
    while (end < batch->count && is_joinable(&batch->launch[end]) &&
           batch->launch[end].gate == batch->launch[k].gate)
        end++;
    return end - k;
}

static bool start_joined(bw_device *device, const bw_launch *list, int count, const bw_clock *gate)
{
    void *arguments[] = {&list, &count, &gate};
    return BW_CUDA(device, cudaLaunchKernel, joined_kernel, dim3(1), dim3(JOINED_THREADS), arguments, 0,
                   bw_cuda_of(device)->stream);
}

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
    for (int k = 0; k < batch->count && device->status == BW_OK;) {
        const int joined = batch->on_device ? joinable_from(batch, k) : 0;
        if (joined > 1)
            start_joined(device, batch->on_device + k, joined, batch->launch[k].gate);
        else
            start_any(device, &batch->launch[k]);
        k += joined > 1 ? joined : 1;
    }
}

static void copy_if_any_join(bw_device *device, bw_batch *batch)
{
    const size_t bytes = static_cast<size_t>(batch->count) * sizeof(bw_launch);
    for (int k = 0; k < batch->count && !batch->on_device && device->status == BW_OK; k++)
        if (joinable_from(batch, k) > 1)
            batch->on_device = static_cast<bw_launch *>(bw_cuda_allocate(device, bytes, false));
    if (batch->on_device)
        device->backend->copy(device, batch->on_device, batch->launch, bytes, true);
}

static void capture(bw_device *device, bw_batch *batch)
{
    cudaStream_t stream = bw_cuda_of(device)->stream;
    cudaGraph_t graph = nullptr;
    cudaGraphExec_t runnable = nullptr;
    copy_if_any_join(device, batch);
    if (device->status != BW_OK ||
        !BW_CUDA(device, cudaStreamBeginCapture, stream, cudaStreamCaptureModeThreadLocal))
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
    if (batch->graph)
        BW_CUDA(device, cudaGraphExecDestroy, static_cast<cudaGraphExec_t>(batch->graph));
    if (batch->on_device)
        bw_cuda_release(device, batch->on_device, false);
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
