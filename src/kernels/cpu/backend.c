/* The CPU's table: memory is the host's, and work is done by the time a call returns. */
#include "host/base/text.h"
#include "host/base/threads.h"
#include "kernels/cpu/cpu.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A reduction's parts do not depend on the number of threads, so that its bits are always the same. */
enum { MOST_PARTS = 256, SHORTEST_PART = 2048 };
/* Blocks larger than this measured slower, even where the cache would hold them. */
enum { MOST_CACHE = 2500 << 10 };

static void nothing(bw_device *device)
{
    (void)device;
}

static void *allocate(bw_device *device, size_t bytes, bool pinned)
{
    (void)pinned;
    void *memory = bw_allocate(&device->pool, bytes, 1);
    if (!memory) {
        device->status = BW_ERROR_MEMORY;
        bw_format(device->failure, sizeof device->failure, "%s", device->pool.context->message);
    }
    return memory;
}

static void use_instructions(bw_device *device, const bw_instruction_set *set)
{
    device->instructions = set;
    device->slice_shift = set->slice_shift;
    bw_format(device->model, sizeof device->model, "%s", set->name);
}

void bw_device_expect_gathers(bw_device *device)
{
    const char *wanted = NULL;
    if (!device->is_gpu)
        use_instructions(device, bw_choose_instruction_set(true, &wanted));
}

static void open_cpu(bw_device *device)
{
    const char *wanted = NULL;
    device->instructions = bw_choose_instruction_set(false, &wanted);
    if (!device->instructions) {
        device->status = BW_ERROR_DEVICE;
        bw_format(device->failure, sizeof device->failure,
                  "BARYWIND_VECTORS is \"%s\", which this processor does not have (known: avx512, avx2, "
                  "neon, none)",
                  wanted);
        return;
    }

    const long shared = sysconf(_SC_LEVEL3_CACHE_SIZE) / device->threads,
               own = sysconf(_SC_LEVEL2_CACHE_SIZE);
    const long cache = shared > own ? shared : own;
    device->cache_bytes = cache <= 0 ? MOST_CACHE / 2 : cache < MOST_CACHE ? (size_t)cache : MOST_CACHE;
    device->load = allocate(device, (size_t)device->threads * sizeof(bw_thread_load), false);
    use_instructions(device, device->instructions);
}

bw_status bw_device_open_beside(const bw_device *gpu, bw_device *device)
{
    BW_TRY(bw_device_open(gpu->pool.context, "cpu", device));
    device->instructions = &bw_scalar_set; /* which takes slices of any height */
    device->slice_shift = gpu->slice_shift;
    return BW_OK;
}

static void release(bw_device *device, void *memory, bool pinned)
{
    (void)pinned;
    bw_release(&device->pool, memory);
}

static void zero(bw_device *device, void *memory, size_t bytes)
{
    (void)device;
    memset(memory, 0, bytes);
}

static void copy(bw_device *device, void *to, const void *from, size_t bytes, bool crosses)
{
    (void)device, (void)crosses;
    memcpy(to, from, bytes);
}

static double sum_of_products(const double *x, const double *y, bw_index count)
{
    typedef double pair __attribute__((vector_size(16), aligned(8)));
    pair lane[4] = {{0}};
    bw_index i = 0;
    for (; i + 8 <= count; i += 8)
        for (int k = 0; k < 4; k++)
            lane[k] += ((const pair *)(x + i))[k] * ((const pair *)(y + i))[k];
    for (; i < count; i++)
        lane[0][0] += x[i] * y[i];
    const pair sum = (lane[0] + lane[1]) + (lane[2] + lane[3]);
    return sum[0] + sum[1];
}

static double sum_of(const double *x, bw_index count)
{
    double sum = 0;
    for (bw_index i = 0; i < count; i++)
        sum += x[i];
    return sum;
}

/* Extremes and counts do not depend on the order, so four run side by side. */
static inline __attribute__((always_inline)) double fold_any_order(bw_reduction reduction, const double *x,
                                                                   bw_index count)
{
    const double neutral = reduction == BW_REDUCE_LEAST      ? HUGE_VAL
                           : reduction == BW_REDUCE_GREATEST ? -HUGE_VAL
                                                             : 0;
    double way[4] = {neutral, neutral, neutral, neutral};
    for (bw_index i = 0; i < count; i += 4)
        for (int k = 0; k < 4 && k < count - i; k++)
            way[k] = reduction == BW_REDUCE_LEAST      ? bw_min(x[i + k], way[k])
                     : reduction == BW_REDUCE_GREATEST ? bw_max(x[i + k], way[k])
                                                       : way[k] + !bw_finite(x[i + k]);
    return reduction == BW_REDUCE_LEAST      ? bw_min(bw_min(way[0], way[1]), bw_min(way[2], way[3]))
           : reduction == BW_REDUCE_GREATEST ? bw_max(bw_max(way[0], way[1]), bw_max(way[2], way[3]))
                                             : sum_of(way, 4);
}

static double reduce_range(bw_reduction reduction, const double *x, bw_index count)
{
    return reduction == BW_REDUCE_LEAST        ? fold_any_order(BW_REDUCE_LEAST, x, count)
           : reduction == BW_REDUCE_GREATEST   ? fold_any_order(BW_REDUCE_GREATEST, x, count)
           : reduction == BW_REDUCE_NON_FINITE ? fold_any_order(BW_REDUCE_NON_FINITE, x, count)
                                               : sum_of(x, count);
}

typedef struct {
    bw_reduction reduction;
    const double *x, *y;
    int64_t count;
    int parts, shares;
    double part[MOST_PARTS];
} reduction_job;

static void reduce_parts(void *argument, int share)
{
    reduction_job *job = argument;
    for (int p = job->parts * share / job->shares; p < job->parts * (share + 1) / job->shares; p++) {
        const bw_index first = (bw_index)(job->count * p / job->parts),
                       end = (bw_index)(job->count * (p + 1) / job->parts);
        job->part[p] = job->reduction == BW_REDUCE_DOT
                           ? sum_of_products(job->x + first, job->y + first, end - first)
                           : reduce_range(job->reduction, job->x + first, end - first);
    }
}

static double reduce(bw_device *device, bw_reduction reduction, const double *x, const double *y,
                     bw_index count)
{
    const int parts = count <= BW_PARALLEL_FROM ? 1 : (int)fmin(MOST_PARTS, (double)count / SHORTEST_PART);
    reduction_job job = {reduction, x, y, count, parts, parts < device->threads ? parts : device->threads};
    bw_share_work(device->pool.context, job.shares, reduce_parts, &job);
    return reduce_range(reduction == BW_REDUCE_LEAST || reduction == BW_REDUCE_GREATEST ? reduction
                                                                                        : BW_REDUCE_SUM,
                        job.part, parts);
}

static void multiply(bw_device *device, bw_matrix *matrix, const double *x, double *y)
{
    BW_LAUNCH(device, multiply, matrix->rows, .matrix = matrix->arrays, .x = x, .y = y);
}

const bw_backend bw_cpu_backend = {.open = open_cpu,
                                   .close = nothing,
                                   .allocate = allocate,
                                   .release = release,
                                   .zero = zero,
                                   .copy = copy,
                                   .wait = nothing,
                                   .run = bw_cpu_run,
                                   .reduce = reduce,
                                   .multiply = multiply};
