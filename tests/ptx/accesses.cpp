// Checks each access for its bounds, and for a race with any other thread of the launch.
//
// Blocks run one after another, and so do the phases of a block. Each thread gets a new, larger stamp in each
// phase. So the stamp that an earlier access left says whether a GPU could have made the two at once.
#include "running.h"

#include <algorithm>
#include <array>
#include <map>

namespace
{

using stamp = uint64_t;

struct history {
    stamp writer, reader;
    bool other_readers; // that could run at the same time as `reader`
    stamp read_only_reader;
};

struct extent {
    uint64_t start;
    size_t bytes;

    bool holds(uint64_t address, size_t count) const
    {
        return address - start < bytes && count <= bytes - (address - start);
    }
};

extent extent_of(const void *start, size_t bytes)
{
    return {reinterpret_cast<uint64_t>(start), bytes};
}

// An allocation, with a history for each piece. Pieces are as small as the smallest access so far.
struct watched {
    extent place = {};
    unsigned piece_shift = 3;
    std::vector<history> pieces;

    watched() = default;

    explicit watched(extent whole) : place(whole), pieces((whole.bytes >> piece_shift) + 1)
    {
    }

    [[gnu::noinline]] void halve_pieces()
    {
        std::vector<history> halves(2 * pieces.size());
        for (size_t k = 0; k < halves.size(); k++)
            halves[k] = pieces[k / 2];
        pieces.swap(halves);
        piece_shift--;
    }
};

const ptx::launch *running;
stamp launch_start, block_start, phase_start = 1; // the first stamp of each
std::map<const void *, watched> allocations;
std::array<watched *, 256> recent; // allocations that this launch has used, by a hash of the address
watched shared_memory;

std::vector<extent> &tables()
{
    static std::vector<extent> all;
    return all;
}

// `memory` is that which holds the address, if any does.
[[noreturn, gnu::cold, gnu::noinline]] void refuse(const ptx_thread *thread, const char *what,
                                                   const watched *memory = nullptr, uint64_t address = 0)
{
    std::string message = what;
    if (memory)
        message += ", at byte " + std::to_string(address - memory->place.start) + " of " +
                   std::to_string(memory->place.bytes);
    ptx::fault(message + ", in thread " + std::to_string(thread->index) + " of block " +
               std::to_string(thread->block));
}

bool concurrent(stamp earlier, stamp mine)
{
    return earlier >= launch_start && earlier != mine && (earlier < block_start || earlier >= phase_start);
}

// Adds an access to a history. Returns the rule that it breaks, if any.
const char *record(history &past, stamp mine, ptx_use use)
{
    if (concurrent(past.writer, mine))
        return use == PTX_STORE ? "a race: a store where another thread stores"
                                : "a race: a load where another thread stores";
    if (use == PTX_STORE) {
        past.writer = mine;
        if (past.read_only_reader >= launch_start)
            return "a store where this launch has made a read-only load";
        const bool read = concurrent(past.reader, mine) || (past.reader == mine && past.other_readers);
        return read ? "a race: a store where another thread loads" : nullptr;
    }
    if (concurrent(past.reader, mine))
        past.other_readers = true;
    else if (past.reader != mine)
        past = {past.writer, mine, false, past.read_only_reader};
    if (use != PTX_LOAD_READ_ONLY)
        return nullptr;
    past.read_only_reader = mine;
    return past.writer >= launch_start ? "a read-only load of what this launch has stored" : nullptr;
}

void check_races(const ptx_thread *thread, watched &memory, uint64_t address, size_t bytes, ptx_use use)
{
    while (bytes >> memory.piece_shift == 0)
        memory.halve_pieces();
    const size_t offset = address - memory.place.start;
    for (size_t k = offset >> memory.piece_shift; k < (offset + bytes) >> memory.piece_shift; k++)
        if (const char *rule = record(memory.pieces[k], phase_start + thread->index, use))
            refuse(thread, rule, &memory, address);
}

void forget_freed_allocations()
{
    for (auto known = allocations.begin(); known != allocations.end();) {
        const bool live =
            emulated::allocation_at(known->first) == std::pair(known->first, known->second.place.bytes);
        known = live ? std::next(known) : allocations.erase(known);
    }
}

[[gnu::noinline]] watched *look_up(const void *memory, size_t bytes)
{
    if (!emulated::on_device(memory, bytes))
        return nullptr;
    const auto [start, size] = emulated::allocation_at(memory);
    if (allocations.count(start) == 0 || allocations[start].place.bytes != size) {
        forget_freed_allocations();
        allocations[start] = watched(extent_of(start, size));
    }
    return &allocations[start];
}

watched *allocation_holding(const void *memory, size_t bytes)
{
    const auto address = reinterpret_cast<uint64_t>(memory);
    watched *&guess = recent[(address >> 8 ^ address >> 16) % recent.size()];
    if (!guess || !guess->place.holds(address, bytes))
        guess = look_up(memory, bytes);
    return guess;
}

bool in_a_table(uint64_t address, size_t bytes)
{
    return std::any_of(tables().begin(), tables().end(),
                       [=](extent table) { return table.holds(address, bytes); });
}

} // namespace

void ptx::begin_launch(const launch &work)
{
    phase_start += MOST_THREADS; // past the last launch's stamps
    running = &work;
    launch_start = phase_start;
    recent = {};
}

void ptx::begin_block()
{
    begin_phase();
    block_start = phase_start;
    shared_memory = watched();
}

void ptx::begin_phase()
{
    phase_start += running->block_size;
}

void ptx::fault(const std::string &what)
{
    emulated::violation((readable_name(running->kernel->name) + ": " + what).c_str());
}

void ptx_add_table(const void *table, size_t bytes)
{
    tables().push_back(extent_of(table, bytes));
}

void *ptx_access(const ptx_thread *thread, uint64_t address, size_t bytes, ptx_space space, ptx_use use,
                 bool is_volatile)
{
    const extent shared = extent_of(thread->shared, running->kernel->shared_bytes);
    const extent local = extent_of(thread->local, running->kernel->local_bytes);
    const extent arguments = extent_of(running->arguments.data(), running->arguments.size());
    const auto may_be = [space](ptx_space wanted) { return space == wanted || space == PTX_GENERIC; };
    address = space == PTX_SHARED ? shared.start + static_cast<uint32_t>(address) : address;
    void *memory = reinterpret_cast<void *>(address); // NOLINT(performance-no-int-to-ptr)
    if ((address & (bytes - 1)) != 0)
        refuse(thread, "a misaligned access");
    if (may_be(PTX_LOCAL) && local.holds(address, bytes))
        return memory;
    if (may_be(PTX_PARAM) && use != PTX_STORE && arguments.holds(address, bytes))
        return memory;
    if (may_be(PTX_SHARED) && shared.holds(address, bytes)) {
        if (shared_memory.pieces.empty())
            shared_memory = watched(shared);
        if (!is_volatile)
            check_races(thread, shared_memory, address, bytes, use);
    } else if (watched *allocation = may_be(PTX_GLOBAL) ? allocation_holding(memory, bytes) : nullptr) {
        if (!is_volatile)
            check_races(thread, *allocation, address, bytes, use);
        if (ptx::counting)
            ptx::count_access(thread, allocation->place.start, address, bytes, use);
    } else if (use == PTX_STORE || !in_a_table(address, bytes)) {
        refuse(thread, use == PTX_STORE ? "a store out of bounds" : "a load out of bounds");
    }
    return memory;
}
