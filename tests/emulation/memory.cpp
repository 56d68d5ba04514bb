// Device memory: one reserved range that is closed to the host, with fresh bytes that read as NaN.
#include "emulator.h"

#include <algorithm>
#include <cstring>
#include <map>
#include <sanitizer/asan_interface.h>
#include <string>
#include <sys/mman.h>

namespace
{

constexpr size_t RESERVED = size_t{1} << 37, ALIGNMENT = 256, PAGE = 4096;

using ranges = std::map<const char *, size_t>;
char *arena;
size_t top, used;
int openings;

// A protection key opens and closes all the memory without a system call. Where the processor has none it is
// -1, and each page's protection is changed instead.
const int key = pkey_alloc(0, PKEY_DISABLE_ACCESS);

void set_access(bool open, char *pages, size_t bytes)
{
    if (key >= 0)
        pkey_set(key, open ? 0 : PKEY_DISABLE_ACCESS);
    else
        mprotect(pages, bytes, open ? PROT_READ | PROT_WRITE : PROT_NONE);
}

ranges &allocations(bool pinned)
{
    static ranges lists[2];
    return lists[pinned];
}

size_t round_up(size_t bytes, size_t unit)
{
    return (bytes + unit - 1) / unit * unit;
}

bool within(const ranges &list, const void *memory, size_t bytes)
{
    const char *start = static_cast<const char *>(memory);
    auto after = list.upper_bound(start);
    return after != list.begin() && start + bytes <= std::prev(after)->first + std::prev(after)->second;
}

size_t forget(const void *memory, bool pinned)
{
    const auto found = allocations(pinned).find(static_cast<const char *>(memory));
    if (found == allocations(pinned).end() || emulated::is_capturing())
        emulated::violation("only a live allocation may be freed, and not during a capture");
    if (emulated::has_queued_work())
        emulated::violation("memory was freed under queued work");
    const size_t bytes = found->second;
    allocations(pinned).erase(found);
    emulation()->live_objects--;
    return bytes;
}

// Those of a freed range's pages that no allocation shares. Opening the memory takes time for each page that
// is kept.
void drop_pages_around(const char *start, size_t bytes)
{
    const ranges &list = allocations(false);
    const auto after = list.upper_bound(start);
    const auto offset = [](const char *address) { return static_cast<size_t>(address - arena); };
    const size_t free_from =
        after == list.begin() ? 0 : offset(std::prev(after)->first) + std::prev(after)->second;
    const size_t free_to = after == list.end() ? round_up(top, PAGE) : offset(after->first);
    const size_t from = std::max(round_up(free_from, PAGE), offset(start) / PAGE * PAGE);
    const size_t to = std::min(free_to / PAGE * PAGE, round_up(offset(start) + bytes + 2 * ALIGNMENT, PAGE));
    if (from < to)
        madvise(arena + from, to - from, MADV_DONTNEED);
}

} // namespace

bool emulated::on_device(const void *memory, size_t bytes)
{
    return within(allocations(false), memory, bytes);
}

std::pair<const void *, size_t> emulated::allocation_at(const void *memory)
{
    const auto after = allocations(false).upper_bound(static_cast<const char *>(memory));
    if (after == allocations(false).begin())
        return {};
    return *std::prev(after);
}

bool emulated::is_pinned(const void *memory)
{
    return within(allocations(true), memory, 1);
}

emulated::opened_memory::opened_memory()
{
    if (openings++ == 0 && arena)
        set_access(true, arena, round_up(top, PAGE));
}

emulated::opened_memory::~opened_memory()
{
    if (--openings == 0 && arena)
        set_access(false, arena, round_up(top, PAGE));
}

// A word is taken for a host pointer if it is aligned, mapped, and too large in both halves for two counts.
void emulated::refuse_host_pointers(const void *argument, size_t bytes)
{
    for (size_t at = 0; at + sizeof(char *) <= bytes; at += sizeof(char *)) {
        char *word = nullptr;
        memcpy(&word, static_cast<const char *>(argument) + at, sizeof word);
        const auto bits = reinterpret_cast<uintptr_t>(word);
        unsigned char resident = 0;
        const bool plausible =
            bits % 2 == 0 && bits >> 40 != 0 && bits >> 47 == 0 && (bits & 0xffffffffU) >> 24 != 0;
        if (plausible && (word < arena || word >= arena + RESERVED) &&
            mincore(word - bits % PAGE, 1, &resident) == 0)
            violation("a kernel was given a pointer to host memory");
    }
}

cudaError_t cudaMalloc(void **memory, size_t bytes)
{
    if (emulated::is_capturing())
        emulated::violation("cudaMalloc during a capture");
    if (!arena)
        arena = static_cast<char *>(
            mmap(nullptr, RESERVED, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
    const size_t span = round_up(bytes, ALIGNMENT) + ALIGNMENT;
    if (emulated::fails() || arena == MAP_FAILED || bytes > emulation()->memory - used ||
        span > RESERVED - top)
        return emulated::failure(cudaErrorMemoryAllocation);
    char *start = arena + top, *page = arena + top / PAGE * PAGE;
    const size_t pages = round_up(top % PAGE + span, PAGE);
    if (key >= 0)
        pkey_mprotect(page, pages, PROT_READ | PROT_WRITE, key);
    set_access(true, page, pages);
    ASAN_UNPOISON_MEMORY_REGION(start, span);
    memset(start, 0xff, span);
    ASAN_POISON_MEMORY_REGION(start + bytes, span - bytes);
    if (openings == 0)
        set_access(false, page, pages);
    top += span;
    used += bytes;
    allocations(false)[start] = bytes;
    emulation()->live_objects++;
    *memory = start;
    return cudaSuccess;
}

// Addresses are not used again until all is free, so a use after free finds poison.
cudaError_t cudaFree(void *memory)
{
    const size_t bytes = forget(memory, false);
    used -= bytes;
    ASAN_POISON_MEMORY_REGION(memory, bytes);
    drop_pages_around(static_cast<const char *>(memory), bytes);
    top = allocations(false).empty() ? 0 : top;
    return emulated::outcome();
}

cudaError_t cudaMallocHost(void **memory, size_t bytes)
{
    if (emulated::fails())
        return emulated::failure(cudaErrorMemoryAllocation);
    char *start = new char[bytes];
    allocations(true)[start] = bytes;
    emulation()->live_objects++;
    *memory = start;
    return cudaSuccess;
}

cudaError_t cudaFreeHost(void *memory)
{
    forget(memory, true);
    delete[] static_cast<char *>(memory);
    return emulated::outcome();
}

cudaError_t cudaMemGetInfo(size_t *free_bytes, size_t *total)
{
    *total = emulation()->memory;
    *free_bytes = *total - used;
    return cudaSuccess;
}

cudaError_t cudaMemsetAsync(void *memory, int value, size_t bytes, cudaStream_t stream)
{
    if (!emulated::on_device(memory, bytes))
        emulated::violation("cudaMemsetAsync outside an allocation");
    if (emulated::fails())
        return emulated::failure(cudaErrorUnknown);
    emulated::enqueue(stream, [=] { memset(memory, value, bytes); });
    return cudaSuccess;
}

// As with pageable memory on a real GPU, an upload takes its bytes at once. A download arrives only when the
// stream is synchronised.
cudaError_t cudaMemcpyAsync(void *to, const void *from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream)
{
    const bool to_device = emulated::on_device(to, bytes), from_device = emulated::on_device(from, bytes);
    if (!to_device && !from_device)
        emulated::violation("a copy must have a whole allocation's range on one side");
    if (kind != cudaMemcpyDefault && (kind != cudaMemcpyDeviceToHost || to_device))
        emulated::violation("a copy must leave its direction to the runtime, or be a download that says so");
    if (emulated::fails())
        return emulated::failure(cudaErrorUnknown);
    emulation()->bus_copies += !to_device || !from_device;
    if (from_device || emulated::is_pinned(from))
        emulated::enqueue(stream, [=] { memcpy(to, from, bytes); });
    else
        emulated::enqueue(stream, [to, staged = std::string(static_cast<const char *>(from), bytes)] {
            memcpy(to, staged.data(), staged.size());
        });
    return cudaSuccess;
}
