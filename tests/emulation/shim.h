// Included before each .cu file, so that a host compiler takes it as it is. It offers no barrier, shuffle or
// shared memory, because no kernel uses one: a kernel that starts to will not compile here.
#pragma once

#include "emulator.h"

#include <cuda_runtime.h>
#include <cusparse.h> // before the macros below, since it has parameters called blockDim
#include <thrust/execution_policy.h>
#include <thrust/system/cpp/execution_policy.h>

#include <memory>
#include <stdexcept>
#include <tuple>
#include <utility>

#define blockIdx emulated::block_index
#define threadIdx emulated::thread_index
#define blockDim emulated::block_size
#define cudaLaunchKernel emulated::launch_kernel

namespace emulated
{

template <class T> void check_argument(T argument)
{
#if __has_builtin(__builtin_clear_padding) // stale bytes in padding could pass for a pointer
    __builtin_clear_padding(&argument);
    refuse_host_pointers(&argument, sizeof(T));
#else
    (void)argument;
#endif
}

template <class... Args, size_t... Position>
cudaError_t launch_copies(void (*kernel)(Args...), dim3 grid, dim3 block, void **arguments,
                          cudaStream_t stream, std::index_sequence<Position...>)
{
    const std::tuple<Args...> copies(*static_cast<Args *>(arguments[Position])...);
    (check_argument(std::get<Position>(copies)), ...);
    return launch(grid, block, stream, [=] { std::apply(kernel, copies); });
}

template <class... Args>
cudaError_t launch_kernel(void (*kernel)(Args...), dim3 grid, dim3 block, void **arguments,
                          size_t shared_bytes, cudaStream_t stream)
{
    if (shared_bytes != 0)
        violation("dynamic shared memory is not emulated");
    return launch_copies(kernel, grid, block, arguments, stream, std::index_sequence_for<Args...>());
}

// Thrust runs on the host, after the stream's work, with device memory open until its expression ends.
struct stream_policy : thrust::cpp::execution_policy<stream_policy> {
    std::shared_ptr<opened_memory> memory;
};

template <class Allocator> struct allocating_policy {
    Allocator &allocator;

    stream_policy on(cudaStream_t stream) const
    {
        if (fails())
            throw std::runtime_error("an injected failure");
        if (cudaPeekAtLastError() != cudaSuccess)
            throw std::runtime_error("an earlier call's error, which CUB takes for its own");
        allocator.deallocate(allocator.allocate(1024), 1024);
        synchronise(stream);
        stream_policy policy;
        policy.memory = std::make_shared<opened_memory>();
        return policy;
    }
};

} // namespace emulated

THRUST_NAMESPACE_BEGIN
namespace cuda
{
template <class Allocator> emulated::allocating_policy<Allocator> par(Allocator &allocator)
{
    return {allocator};
}
} // namespace cuda
THRUST_NAMESPACE_END
