// Between the files of the emulator, and its shim.
#pragma once

#include "emulation.h"

#include <cuda_runtime_api.h>
#include <functional>

namespace emulated
{

[[noreturn]] void violation(const char *rule);
// Counts a call, and says whether it is the one that is to fail.
bool fails();
// Returns the error, and keeps it as this thread's last until cudaGetLastError takes it.
cudaError_t failure(cudaError_t error);
// The result of a call that has no reason of its own to fail.
cudaError_t outcome();

// Whether these bytes lie within one live allocation on the device.
bool on_device(const void *memory, size_t bytes);
// The start and the size of the last live allocation that starts at or before this place. Nulls if none does.
std::pair<const void *, size_t> allocation_at(const void *memory);
bool is_pinned(const void *memory);
// Device memory can be touched only while one of these lives, so a host dereference faults.
struct opened_memory {
    opened_memory();
    opened_memory(const opened_memory &) = delete;
    ~opened_memory();
};

// Work waits until a synchronisation, so that a missing one shows.
void enqueue(cudaStream_t stream, std::function<void()> work);
void synchronise(cudaStream_t stream);
// Whether work waits on the stream that was last given any, or last synchronised.
bool has_queued_work();
bool is_capturing();

extern uint3 block_index, thread_index, block_size;
cudaError_t launch(dim3 grid, dim3 block, cudaStream_t stream, std::function<void()> thread);
void refuse_host_pointers(const void *argument, size_t bytes);

} // namespace emulated
