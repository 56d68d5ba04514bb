// Devices, streams, kernels and graphs.
#include "emulator.h"

#include <cstdio>
#include <cstdlib>
#include <cuda.h>
#include <memory>
#include <set>
#include <utility>
#include <vector>

using work_list = std::vector<std::function<void()>>;

struct CUstream_st {
    work_list waiting;
    CUgraph_st *capture = nullptr;
    int gpu = *emulated_current_gpu();
};

struct CUctx_st {
};

struct CUgraph_st {
    work_list work;
};

struct CUgraphExec_st {
    std::shared_ptr<work_list> work;
};

namespace
{

constexpr size_t LONGEST_QUEUE = 4096; // a real stream does not wait for ever either
int captures;
thread_local cudaError_t last_error;
thread_local int current_device = -1;
cudaStream_t latest_stream;
CUctx_st contexts[32]; // one for each GPU

std::set<cudaStream_t> &streams()
{
    static std::set<cudaStream_t> live;
    return live;
}

double setting(const char *name, double otherwise)
{
    const char *text = getenv(name);
    return text ? strtod(text, nullptr) : otherwise;
}

void drain(cudaStream_t stream)
{
    if (stream->waiting.empty())
        return;
    const emulated::opened_memory memory;
    for (const auto &work : stream->waiting)
        work();
    stream->waiting.clear();
}

cudaError_t reach(int device)
{
    return device >= 0 && device < emulation()->gpus ? emulated::outcome()
                                                     : emulated::failure(cudaErrorInvalidDevice);
}

template <class Object> cudaError_t create(Object **result, Object initial)
{
    if (emulated::fails())
        return emulated::failure(cudaErrorUnknown);
    *result = new Object(std::move(initial));
    emulation()->live_objects++;
    return cudaSuccess;
}

template <class Object> cudaError_t destroy(Object *object)
{
    delete object;
    emulation()->live_objects--;
    return emulated::outcome();
}

} // namespace

emulation_state *emulation()
{
    static emulation_state state = {static_cast<int>(setting("BARYWIND_EMULATED_GPUS", 1)),
                                    static_cast<size_t>(setting("BARYWIND_EMULATED_MEMORY", 16e9)),
                                    static_cast<int>(setting("BARYWIND_EMULATED_DRIVER", 0)),
                                    static_cast<int>(setting("BARYWIND_EMULATED_GPUS_WITHOUT_CODE", 0))};
    return &state;
}

int *emulated_current_gpu()
{
    return &current_device;
}

void emulated::violation(const char *rule)
{
    fprintf(stderr, "the emulated GPU: %s\n", rule);
    abort();
}

bool emulated::fails()
{
    return ++emulation()->calls == emulation()->failing_call;
}

cudaError_t emulated::failure(cudaError_t error)
{
    return last_error = error;
}

cudaError_t emulated::outcome()
{
    return fails() ? failure(cudaErrorUnknown) : cudaSuccess;
}

bool emulated::is_capturing()
{
    return captures > 0;
}

void emulated::enqueue(cudaStream_t stream, std::function<void()> work)
{
    if (streams().count(stream) == 0)
        violation("work must go on a live stream of our own");
    if (stream->gpu != current_device)
        violation("work must go on a stream of the current GPU");
    latest_stream = stream;
    (stream->capture ? stream->capture->work : stream->waiting).push_back(std::move(work));
    if (stream->waiting.size() > LONGEST_QUEUE)
        drain(stream);
}

void emulated::synchronise(cudaStream_t stream)
{
    if (is_capturing())
        violation("a synchronisation during a capture");
    emulation()->synchronisations++;
    latest_stream = stream;
    drain(stream);
}

bool emulated::has_queued_work()
{
    return streams().count(latest_stream) > 0 && !latest_stream->waiting.empty();
}

uint3 emulated::block_index, emulated::thread_index, emulated::block_size;

cudaError_t emulated::launch(dim3 grid, dim3 block, cudaStream_t stream, std::function<void()> thread)
{
    if (grid.x == 0 || block.x == 0 || block.x > 1024 || grid.y * grid.z * block.y * block.z != 1 || fails())
        return failure(cudaErrorInvalidConfiguration);
    if (current_device < emulation()->gpus_without_code)
        return failure(cudaErrorNoKernelImageForDevice);
    emulation()->kernels++;
    enqueue(stream, [grid, block, thread = std::move(thread)] {
        block_size.x = block.x;
        for (block_index.x = 0; block_index.x < grid.x; block_index.x++)
            for (thread_index.x = 0; thread_index.x < block.x; thread_index.x++)
                thread();
    });
    return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int *count)
{
    const bool too_old = emulation()->driver > 0 && emulation()->driver / 1000 < CUDART_VERSION / 1000;
    if (emulation()->gpus == 0 || too_old || emulated::fails())
        return emulated::failure(
            cudaErrorInsufficientDriver); // and, like the real one, leaves the count unwritten
    *count = emulation()->gpus;
    return cudaSuccess;
}

cudaError_t cudaSetDevice(int device)
{
    const cudaError_t error = reach(device);
    if (error != cudaSuccess)
        return error;
    current_device = device;
    emulation()->started_gpus |= 1U << device;
    return cudaSuccess;
}

cudaError_t cudaDriverGetVersion(int *version)
{
    *version = emulation()->gpus == 0 ? 0 : emulation()->driver > 0 ? emulation()->driver : CUDART_VERSION;
    return cudaSuccess;
}

CUresult cuCtxGetCurrent(CUcontext *context)
{
    *context = current_device < 0 ? nullptr : &contexts[current_device];
    return CUDA_SUCCESS;
}

CUresult cuCtxSetCurrent(CUcontext context)
{
    current_device = context ? static_cast<int>(context - contexts) : -1;
    return CUDA_SUCCESS;
}

cudaError_t cudaGetDevice(int *device)
{
    *device = current_device < 0 ? 0 : current_device;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device)
{
    *properties = cudaDeviceProp();
    snprintf(properties->name, sizeof properties->name, "emulated on the host, not a GPU");
    properties->totalGlobalMem = emulation()->memory;
    properties->major = 7;
    properties->minor = 5;
    return reach(device);
}

cudaError_t cudaPeekAtLastError()
{
    return last_error;
}

cudaError_t cudaGetLastError()
{
    return std::exchange(last_error, cudaSuccess);
}

const char *cudaGetErrorString(cudaError_t error)
{
    return error == cudaErrorMemoryAllocation     ? "out of memory"
           : error == cudaErrorInsufficientDriver ? "no driver"
                                                  : "an emulated error";
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned flags)
{
    if (flags != cudaStreamNonBlocking)
        emulated::violation("a stream that is captured must be non-blocking");
    const cudaError_t error = create(stream, CUstream_st());
    if (error == cudaSuccess)
        streams().insert(*stream);
    return error;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream)
{
    drain(stream);
    streams().erase(stream);
    return destroy(stream);
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream)
{
    emulated::synchronise(stream);
    return emulated::outcome();
}

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode mode)
{
    if (mode != cudaStreamCaptureModeThreadLocal || stream->capture)
        emulated::violation("a capture must be thread-local, and not nested");
    const cudaError_t error = create(&stream->capture, CUgraph_st());
    captures += error == cudaSuccess;
    return error;
}

cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t *graph)
{
    *graph = stream->capture;
    stream->capture = nullptr;
    captures--;
    return emulated::outcome();
}

cudaError_t cudaGraphInstantiate(cudaGraphExec_t *runnable, cudaGraph_t graph, unsigned long long /*flags*/)
{
    return create(runnable, CUgraphExec_st{std::make_shared<work_list>(graph->work)});
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t runnable, cudaStream_t stream)
{
    if (emulated::fails())
        return emulated::failure(cudaErrorUnknown);
    emulation()->graph_launches++;
    emulated::enqueue(stream, [list = runnable->work] {
        for (const auto &work : *list)
            work();
    });
    return cudaSuccess;
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph)
{
    return destroy(graph);
}

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t runnable)
{
    return destroy(runnable);
}
