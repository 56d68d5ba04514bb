/* Which thread runs which rows, and when.
 *
 * A step of a large mesh is bound by memory. So consecutive sweeps are skewed: sweep s + 1 follows sweep s
 * one front behind, while that front is still in the cache. Each thread does so on its own run of fronts,
 * leaving out one more front at each end with each sweep; the wedges between the threads are filled in
 * afterwards. Fronts that are too large for the cache are taken a few strips at a time, and then each sweep
 * also lies one strip behind. Every row sees the same values as it would sweep by sweep, so the result has
 * the same bits. */
#include "host/base/lookup.h"
#include "host/base/threads.h"
#include "kernels/cpu/cpu.h"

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
    const bw_index aligned = (bw_index)(launch->rows_each > 0 ? even : even / ALIGNMENT * ALIGNMENT);
    return aligned > launch->first ? aligned : launch->first;
}

/* Cores differ: by design, or because another program shares one. So each thread's run of fronts is in
 * proportion to the speed that it has shown, if there are enough fronts for that to cost no depth. */
static bw_index first_front(const bw_launch *launch, const bw_thread_load *load, int thread, int threads)
{
    const bw_tiling *tiling = launch->tiling;
    if (thread == 0 || thread == threads)
        return thread == 0 ? 0 : tiling->fronts;
    double before = 0, all = 0;
    for (int t = 0; t < threads; t++) {
        const double share = tiling->fronts >= DEEPEST * threads ? 1 + load[t].lead : 1;
        before += t < thread ? share : 0;
        all += share;
    }
    const bw_index tile = bw_lower_bound(tiling->start, tiling->fronts * tiling->strips,
                                         (bw_index)(launch->end * before / all));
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
    if (!tiling || tiling->fronts == 0)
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

/* What the threads do together, before they all meet. */
typedef struct {
    const bw_device *device;
    const bw_launch *launch;
    int threads;
    blocking block;
    bw_index strip; /* for the wedges: the first strip of the block */
    int sweep;      /* and which of its sweeps; 0 for all but the wedges */
} phase;

static void run_skewed(const phase *p, int thread, bw_index from, bw_index to)
{
    const int left = thread > 0, right = thread + 1 < p->threads, depth = p->block.depth;
    if (p->sweep > 0) {
        run_tiles(p->device, p->launch, p->sweep, from, from + left * p->sweep, p->strip, p->block.width);
        run_tiles(p->device, p->launch, p->sweep, to - right * p->sweep, to, p->strip, p->block.width);
        return;
    }
    const double began = bw_seconds();
    for (bw_index strip = 0; strip < p->launch->tiling->strips + depth - 1; strip += p->block.width)
        for (bw_index lead = from; lead < to + depth - 1; lead++)
            for (int s = 0; s < depth; s++)
                if (lead - s >= from + left * s && lead - s < to - right * s)
                    run_tiles(p->device, p->launch, s, lead - s, lead - s + 1, strip, p->block.width);
    p->device->load[thread].busy += bw_seconds() - began;
}

static void run_share(void *argument, int thread)
{
    const phase *p = argument;
    const bw_launch *launch = p->launch;

    if (p->block.depth == 1 && launch->end_strip == 0) {
        bw_cpu_run_range(p->device, launch, share_start(launch, thread, p->threads),
                         share_start(launch, thread + 1, p->threads));
    } else {
        const bw_index from = first_front(launch, p->device->load, thread, p->threads),
                       to = first_front(launch, p->device->load, thread + 1, p->threads);
        if (p->block.depth > 1)
            run_skewed(p, thread, from, to);
        else
            run_tiles(p->device, launch, 0, from, to, 0, launch->end_strip);
    }
}

static void fill_wedges(phase p)
{
    for (p.strip = 0; p.strip < p.launch->tiling->strips + p.block.depth - 1; p.strip += p.block.width)
        for (p.sweep = 1; p.sweep < p.block.depth; p.sweep++)
            bw_share_work(p.device->pool.context, p.threads, run_share, &p);
    rebalance(p.device->load, p.threads);
}

void bw_cpu_run(bw_device *device, bw_batch *batch)
{
    const uint64_t mode = flush_denormals(); /* the workers take it over */
    for (int k = 0; k < batch->count;) {
        const bw_launch *launch = &batch->launch[k];
        const bw_index items = launch->end - launch->first;
        const bw_index useful =
            launch->rows_each >= ROWS_FOR_A_THREAD
                ? items
                : items / (ROWS_FOR_A_THREAD / (launch->rows_each > 0 ? launch->rows_each : 1));
        phase p = {device, launch, useful < 1 ? 1 : useful < device->threads ? useful : device->threads};
        p.block = choose_blocking(device, launch, batch->count - k, p.threads);
        bw_share_work(device->pool.context, p.threads, run_share, &p);
        if (p.block.depth > 1 && p.threads > 1)
            fill_wedges(p);
        k += p.block.depth;
    }
    restore_denormals(mode);
}
