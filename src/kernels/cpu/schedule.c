/* Which thread runs which rows, and when.
 *
 * A step of a large mesh is bound by memory. So consecutive sweeps are skewed: sweep s + 1 follows sweep s
 * one front behind, while that front is still in the cache. Each thread does so on its own run of fronts,
 * leaving out one more front at each end with each sweep; the wedges between the threads are filled in
 * afterwards. Fronts that are too large for the cache are taken in blocks of a few strips, and each sweep's
 * block lies one strip behind too. Every row sees the same values as it would sweep by sweep, so the result
 * has the same bits. */
#include "host/base/lookup.h"
#include "kernels/cpu/cpu.h"

#include <omp.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

enum { ROWS_FOR_A_THREAD = 1024, ALIGNMENT = 64, DEEPEST = 16 };
#define SHORTEST_TIMING 5e-3 /* seconds */

/* The tails of a plume are full of denormals, which take a hundred times as long. */
static uint64_t flush_denormals(void)
{
    uint64_t before = 0;
#if defined(__x86_64__)
    before = _mm_getcsr();
    _mm_setcsr((unsigned)before | 0x8040);
#elif defined(__aarch64__)
    __asm__ volatile("mrs %0, fpcr" : "=r"(before));
    __asm__ volatile("msr fpcr, %0" : : "r"(before | 1U << 24));
#endif
    return before;
}

static void restore_denormals(uint64_t before)
{
#if defined(__x86_64__)
    _mm_setcsr((unsigned)before);
#elif defined(__aarch64__)
    __asm__ volatile("msr fpcr, %0" : : "r"(before));
#else
    (void)before;
#endif
}

static bw_index share_start(const bw_launch *launch, int thread, int threads)
{
    if (thread == 0 || thread == threads)
        return thread == 0 ? launch->first : launch->end;
    const int64_t even = launch->first + (int64_t)(launch->end - launch->first) * thread / threads;
    const bw_index aligned = (bw_index)(even / ALIGNMENT * ALIGNMENT);
    return aligned > launch->first ? aligned : launch->first;
}

/* Cores differ: by design, or because another program shares one. So each thread's run of fronts is in
 * proportion to the speed that it has shown, if there are enough fronts for that to cost no depth. */
static bw_index first_front(const bw_launch *launch, const bw_thread_load *load, int thread, int threads)
{
    const bw_tiling *tiling = launch->tiling;
    if (thread == 0 || thread == threads)
        return thread == 0 ? 0 : tiling->count;
    double before = 0, all = 0;
    for (int t = 0; t < threads; t++) {
        const double share = tiling->count >= DEEPEST * threads ? 1 + load[t].lead : 1;
        before += t < thread ? share : 0;
        all += share;
    }
    const bw_index tile =
        bw_lower_bound(tiling->start, tiling->count * tiling->strips, (bw_index)(launch->end * before / all));
    return (tile + tiling->strips / 2) / tiling->strips;
}

/* Moves each thread's share half of the way to that with which all would have finished together. */
static void rebalance(bw_thread_load *load, int threads)
{
    double mean = 0;
    for (int t = 0; t < threads; t++)
        mean += load[t].busy / threads;
    if (mean < SHORTEST_TIMING)
        return;
    for (int t = 0; t < threads; t++) {
        load[t].lead = fmin(fmax((1 + load[t].lead) * sqrt(mean / load[t].busy), 0.5), 1.5) - 1;
        load[t].busy = 0;
    }
}

/* So many sweeps run together, on blocks of so many strips. */
typedef struct {
    int depth;
    bw_index width;
} blocking;

/* A thread's run of fronts must be long enough to lose a wedge at each end. */
static int deepest_for(const bw_device *device, const bw_launch *launch, int sweeps, int threads)
{
    int depth = sweeps < DEEPEST ? sweeps : DEEPEST;
    for (int thread = 0; thread < threads && threads > 1; thread++) {
        const bw_index share = first_front(launch, device->load, thread + 1, threads) -
                               first_front(launch, device->load, thread, threads);
        depth = share / 2 < depth ? share / 2 : depth;
    }
    return depth;
}

/* How many strips fit in the cache, if `depth` sweeps from `launch` on each keep that much of a front there.
 */
static double width_for(const bw_device *device, const bw_launch *launch, int depth)
{
    double bytes = 0;
    for (int s = 0; s < depth; s++)
        bytes += launch[s].bytes_per_row * launch->tiling->typical_rows;
    return (double)device->cache_bytes / bytes;
}

/* A block is loaded with depth - 1 strips of the one before, so it is best about as wide as it is deep. */
static blocking choose_blocking(const bw_device *device, const bw_launch *launch, int left, int threads)
{
    const bw_tiling *tiling = launch->tiling;
    if (!tiling || tiling->count == 0)
        return (blocking){1};
    int sweeps = 1;
    while (sweeps < left && launch[sweeps].tiling == tiling)
        sweeps++;
    int depth = deepest_for(device, launch, sweeps, threads);
    while (depth > 1 && width_for(device, launch, depth) < fmin(depth, tiling->strips))
        depth--;
    if (depth <= 1)
        return (blocking){1};
    const int rounds = (sweeps + depth - 1) / depth;
    depth = (sweeps + rounds - 1) / rounds; /* so that the last round is not a shallow one */
    const double width = width_for(device, launch, depth);
    return (blocking){depth, width < tiling->strips ? (bw_index)width : tiling->strips + depth};
}

/* Sweep s runs its strips of the block that begins at `strip`, in the fronts from `from` up to `to`. */
static void run_tiles(const bw_device *device, const bw_launch *sweep, int s, bw_index from, bw_index to,
                      bw_index strip, bw_index width)
{
    const bw_index strips = sweep->tiling->strips, *start = sweep->tiling->start;
    const bw_index lowest = sweep[s].first_strip,
                   highest = sweep[s].end_strip > 0 ? sweep[s].end_strip : strips;
    const bw_index first = strip - s > lowest ? strip - s : lowest,
                   end = strip + width - s < highest ? strip + width - s : highest;
    for (bw_index front = from; front < to && first < end; front++)
        bw_cpu_run_range(device, &sweep[s], start[front * strips + first], start[front * strips + end]);
}

static void run_skewed(const bw_device *device, const bw_launch *sweep, blocking block, int thread,
                       int threads)
{
    const bw_index from = first_front(sweep, device->load, thread, threads),
                   to = first_front(sweep, device->load, thread + 1, threads);
    const bw_index last_strip = sweep->tiling->strips + block.depth - 1;
    const int left = thread > 0, right = thread + 1 < threads;
    const double began = omp_get_wtime();
    for (bw_index strip = 0; strip < last_strip; strip += block.width)
        for (bw_index lead = from; lead < to + block.depth - 1; lead++)
            for (int s = 0; s < block.depth; s++)
                if (lead - s >= from + left * s && lead - s < to - right * s)
                    run_tiles(device, sweep, s, lead - s, lead - s + 1, strip, block.width);
    device->load[thread].busy += omp_get_wtime() - began;
    for (bw_index strip = 0; strip < last_strip && threads > 1; strip += block.width)
        for (int s = 1; s < block.depth; s++) {
#pragma omp barrier
            run_tiles(device, sweep, s, from, from + left * s, strip, block.width);
            run_tiles(device, sweep, s, to - right * s, to, strip, block.width);
        }
    /* All threads have passed a barrier since they used their pace, and meet another before they do again. */
    if (thread == 0 && threads > 1)
        rebalance(device->load, threads);
}

static void run_share(const bw_device *device, const bw_batch *batch, int thread, int threads)
{
    const uint64_t mode = flush_denormals();
    for (int k = 0, depth = 1; k < batch->count; k += depth) {
        const bw_launch *launch = &batch->launch[k];
        const blocking block = choose_blocking(device, launch, batch->count - k, threads);
        depth = block.depth;
        if (depth > 1)
            run_skewed(device, launch, block, thread, threads);
        else if (launch->end_strip > 0)
            run_tiles(device, launch, 0, first_front(launch, device->load, thread, threads),
                      first_front(launch, device->load, thread + 1, threads), 0, launch->end_strip);
        else
            bw_cpu_run_range(device, launch, share_start(launch, thread, threads),
                             share_start(launch, thread + 1, threads));
        if (k + depth < batch->count && threads > 1) {
#pragma omp barrier
        }
    }
    restore_denormals(mode);
}

void bw_cpu_run(bw_device *device, bw_batch *batch)
{
    bw_index useful = 1;
    for (const bw_launch *launch = batch->launch; launch < batch->launch + batch->count; launch++)
        if ((launch->end - launch->first) / ROWS_FOR_A_THREAD > useful)
            useful = (launch->end - launch->first) / ROWS_FOR_A_THREAD;
    const int threads = useful < device->threads ? useful : device->threads;
    if (threads == 1) { /* even a team of one costs a call to the system */
        run_share(device, batch, 0, 1);
    } else {
#pragma omp parallel num_threads(threads)
        run_share(device, batch, omp_get_thread_num(), omp_get_num_threads());
    }
}
