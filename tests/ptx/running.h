// Between the files of the PTX machine.
#pragma once

#include "../emulation/emulator.h"
#include "probes.h"

#include <string>
#include <vector>

namespace ptx
{

constexpr uint32_t MOST_THREADS = 1024; // in a block

// A launch, with its own copy of the arguments.
struct launch {
    const ptx_kernel *kernel;
    uint32_t blocks, block_size;
    std::vector<uint8_t> arguments;
    std::vector<size_t> offsets; // of each argument

    launch(const ptx_kernel *kernel, uint32_t blocks, uint32_t block_size, void **values);
};

// The device's memory must be open.
void execute(launch &work);

// The scheduler tells the checks where it is. A phase is a block's work between two barriers.
void begin_launch(const launch &work);
void begin_block();
void begin_phase();
[[noreturn]] void fault(const std::string &what);

// While a test counts, the checks report each access of device memory, with the start of its allocation.
extern bool counting;
void count_access(const ptx_thread *thread, uint64_t allocation, uint64_t address, size_t bytes, ptx_use use);
// Counts the launch that has ended. A planted kernel has no record.
void count_launch(ptx_record *record);
void forget_traffic_of_kernels();

std::string readable_name(const char *mangled);

} // namespace ptx
