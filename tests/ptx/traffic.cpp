// Counts the bytes and the sectors of device memory that launches read and write.
#include "running.h"

#include <unordered_map>
#include <unordered_set>

namespace
{

// What the running launch has done to a sector, with a bit for each byte.
struct sector {
    uint32_t read, read_plainly, written;
    uint64_t allocation;
};

std::unordered_map<uint64_t, sector> sectors;
std::unordered_set<uint64_t> written_allocations;
int64_t loads, stores, divisions_of_zero;
ptx_traffic total;
ptx_watcher *watcher;

void add_sector(ptx_amount &amount, uint32_t bytes)
{
    amount.bytes += __builtin_popcount(bytes);
    amount.sectors += bytes != 0;
}

void add_launch(ptx_traffic &traffic)
{
    traffic.launches++;
    traffic.loads += loads;
    traffic.stores += stores;
    traffic.divisions_of_zero += divisions_of_zero;
    for (const auto &[number, used] : sectors) {
        add_sector(traffic.read, used.read);
        add_sector(traffic.written, used.written);
        add_sector(traffic.touched, used.read | used.written);
        traffic.partly_written_sectors += used.written != 0 && used.written != UINT32_MAX;
        if (written_allocations.count(used.allocation) == 0)
            traffic.plainly_read_bytes += __builtin_popcount(used.read_plainly);
    }
}

} // namespace

bool ptx::counting;

// An access is aligned, so it lies in one sector.
void ptx::count_access(const ptx_thread *thread, uint64_t allocation, uint64_t address, size_t bytes,
                       ptx_use use)
{
    const auto mask = static_cast<uint32_t>(((uint64_t{1} << bytes) - 1) << address % PTX_SECTOR);
    sector &used = sectors[address / PTX_SECTOR];
    used.allocation = allocation;
    (use == PTX_STORE ? used.written : used.read) |= mask;
    (use == PTX_STORE ? stores : loads)++;
    if (use == PTX_LOAD)
        used.read_plainly |= mask;
    if (use == PTX_STORE)
        written_allocations.insert(allocation);
    if (watcher)
        watcher(thread, address);
}

double ptx_divide(double a, double b)
{
    divisions_of_zero += ptx::counting && a == 0;
    return a / b;
}

void ptx::count_launch(ptx_record *record)
{
    if (!counting)
        return;
    if (!record || record->is_ours)
        add_launch(total);
    if (record)
        add_launch(record->traffic);
    sectors.clear();
    written_allocations.clear();
    loads = stores = divisions_of_zero = 0;
}

void ptx_start_counting(ptx_watcher *new_watcher)
{
    ptx::forget_traffic_of_kernels();
    total = {};
    watcher = new_watcher;
    ptx::counting = true;
}

ptx_traffic ptx_stop_counting()
{
    ptx::counting = false;
    return total;
}
