// Runs the threads of a launch, with their barriers and shuffles.
#include "running.h"

#include <algorithm>
#include <cstring>

namespace
{

constexpr uint8_t UNSET = 0xff; // fresh memory reads as NaN, or as -1

size_t aligned(size_t bytes)
{
    return (bytes + 15) / 16 * 16;
}

// Runs the lanes of a warp in turn, from shuffle to shuffle, until each is at a barrier or has finished.
void run_warp(const ptx_kernel &kernel, ptx_thread *first, ptx_thread *end, uint8_t *const *parameters)
{
    const auto shuffling = [](const ptx_thread &thread) { return thread.state == PTX_AT_SHUFFLE; };
    ptx_state ready = PTX_AT_BARRIER;
    do {
        for (ptx_thread *thread = first; thread < end; thread++)
            if (thread->state == ready)
                thread->state = kernel.run(thread, parameters, thread->local);
        ready = PTX_AT_SHUFFLE;
    } while (std::any_of(first, end, shuffling));
}

void run_block(const ptx_kernel &kernel, std::vector<ptx_thread> &threads, uint8_t *const *parameters)
{
    const auto waiting = [](const ptx_thread &thread) { return thread.state == PTX_AT_BARRIER; };
    ptx::begin_block();
    while (std::any_of(threads.begin(), threads.end(), waiting)) {
        for (size_t first = 0; first < threads.size(); first += PTX_WARP)
            run_warp(kernel, &threads[first], threads.data() + std::min(first + PTX_WARP, threads.size()),
                     parameters);
        ptx::begin_phase();
    }
}

} // namespace

ptx::launch::launch(const ptx_kernel *kernel, uint32_t blocks, uint32_t block_size, void **values)
    : kernel(kernel), blocks(blocks), block_size(block_size)
{
    for (size_t k = 0; kernel->parameter_bytes[k] > 0; k++) {
        offsets.push_back(aligned(arguments.size()));
        arguments.resize(offsets[k] + kernel->parameter_bytes[k]);
        memcpy(&arguments[offsets[k]], values[k], kernel->parameter_bytes[k]);
    }
}

void ptx::execute(launch &work)
{
    const ptx_kernel &kernel = *work.kernel;
    std::vector<uint8_t *> parameters(work.offsets.size());
    for (size_t k = 0; k < parameters.size(); k++)
        parameters[k] = &work.arguments[work.offsets[k]];
    static std::vector<ptx_register> registers; // large, so it is kept for the next launch
    registers.resize(std::max(registers.size(), work.block_size * kernel.kept_registers));
    const size_t frame = aligned(kernel.local_bytes);
    std::vector<uint8_t> local, shared;
    std::vector<ptx_thread> threads(work.block_size);
    begin_launch(work);
    for (uint32_t block = 0; block < work.blocks; block++) {
        local.assign(work.block_size * frame, UNSET);
        shared.assign(kernel.shared_bytes, UNSET);
        for (uint32_t k = 0; k < work.block_size; k++) {
            threads[k] = {k,
                          work.block_size,
                          block,
                          work.blocks,
                          local.data() + k * frame,
                          shared.data(),
                          PTX_AT_BARRIER};
            threads[k].registers = registers.data() + k * kernel.kept_registers;
        }
        run_block(kernel, threads, parameters.data());
    }
}

uint32_t ptx_take(const ptx_thread *thread, int lanes, uint32_t members)
{
    const uint32_t distance = lanes < 0 ? 0 : static_cast<uint32_t>(lanes);
    if (members != UINT32_MAX || thread->index + distance >= thread->block_size ||
        thread[distance].shuffles - thread->shuffles > 1)
        ptx::fault("a shuffle in which not the whole warp takes part");
    return thread[distance].offered[thread->shuffles % 2];
}

void ptx_unknown(const char *instruction)
{
    ptx::fault(std::string("an unknown instruction: ") + instruction);
}
