/* Which thread runs which rows, and when.
 *
 * A step of a large mesh is bound by memory. So consecutive sweeps are skewed: sweep s + 1 follows sweep s
 * one band behind, while that band is still in the cache. Each thread does so on its own run of bands,
 * leaving out one more band at each end with each sweep; the wedges between the threads are filled in
 * afterwards. Every row sees the same values as it would sweep by sweep, so the result has the same bits. */
#include "host/base/lookup.h"
#include "kernels/cpu/cpu.h"

#include <omp.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

enum { ROWS_FOR_A_THREAD = 1024, ALIGNMENT = 64, DEEPEST = 16 };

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

static bw_index first_band(const bw_launch *launch, int thread, int threads)
{
    return bw_lower_bound(launch->bands->start, launch->bands->count, share_start(launch, thread, threads));
}

/* How many sweeps, of at most `most` from `launch` on, can each keep a band in so much cache. */
static int depth_within(const bw_launch *launch, int most, double cache_bytes)
{
    const bw_bands *bands = launch->bands;
    int depth = 0;
    for (double bytes = 0;
         bands && bands->count > 0 && depth < most && depth < DEEPEST && launch[depth].bands == bands;
         depth++)
        if ((bytes += launch[depth].bytes_per_row * bands->typical_rows) > cache_bytes)
            break;
    return depth > 1 ? depth : 1;
}

/* A thread's run of bands must be long enough to lose a wedge at each end. */
static int skew_depth(const bw_device *device, const bw_launch *launch, int left, int threads)
{
    int depth = depth_within(launch, left, (double)device->cache_bytes);
    for (int thread = 0; depth > 1 && thread < threads && threads > 1; thread++) {
        const bw_index share = first_band(launch, thread + 1, threads) - first_band(launch, thread, threads);
        depth = share / 2 < depth ? share / 2 : depth;
    }
    return depth > 1 ? depth : 1;
}

static void run_skewed(const bw_device *device, const bw_launch *sweep, int depth, int thread, int threads)
{
    const bw_index *start = sweep->bands->start;
    const bw_index from = first_band(sweep, thread, threads), to = first_band(sweep, thread + 1, threads);
    const int left = thread > 0, right = thread + 1 < threads;
    for (bw_index front = from; front < to + depth - 1; front++)
        for (int s = 0; s < depth; s++) {
            const bw_index band = front - s;
            if (band >= from + left * s && band < to - right * s)
                bw_cpu_run_range(device, &sweep[s], start[band], start[band + 1]);
        }
    for (int s = 1; s < depth; s++) {
#pragma omp barrier
        bw_cpu_run_range(device, &sweep[s], start[from], start[from + left * s]);
        bw_cpu_run_range(device, &sweep[s], start[to - right * s], start[to]);
    }
}

static void run_share(const bw_device *device, const bw_batch *batch, int thread, int threads)
{
    const uint64_t mode = flush_denormals();
    for (int k = 0, depth = 1; k < batch->count; k += depth) {
        const bw_launch *launch = &batch->launch[k];
        depth = skew_depth(device, launch, batch->count - k, threads);
        if (depth > 1)
            run_skewed(device, launch, depth, thread, threads);
        else
            bw_cpu_run_range(device, launch, share_start(launch, thread, threads),
                             share_start(launch, thread + 1, threads));
        if (k + depth < batch->count) {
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
#pragma omp parallel num_threads(useful < device->threads ? useful : device->threads)
    run_share(device, batch, omp_get_thread_num(), omp_get_num_threads());
}
