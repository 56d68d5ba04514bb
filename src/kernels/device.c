/* What is common to all back ends: choosing one, owning its memory, and recording launches. */
#include "kernels/device.h"
#include "host/base/comm.h"
#include "host/base/text.h"

#include <string.h>

typedef struct bw_allocation {
    void *memory;
    size_t bytes;
    bool pinned;
    int64_t mark;
} allocation;

static bool working(const bw_device *device)
{
    return device->status == BW_OK;
}

bw_status bw_device_status(bw_device *device)
{
    if (!working(device) && device->failure[0])
        bw_set_message(device->pool.context, BW_NOWHERE, "%s", device->failure);
    return device->status;
}

static bw_status start(bw_device *device, const bw_backend *backend, int ordinal)
{
    bw_context *context = device->pool.context;
    *device = (bw_device){.backend = backend,
                          .pool = {context},
                          .is_gpu = ordinal >= 0,
                          .ordinal = ordinal,
                          .threads = context->threads};
    bw_format(device->name, sizeof device->name, ordinal < 0 ? "cpu" : "cuda:%d", ordinal);
    backend->open(device);
    return bw_device_status(device);
}

/* Without an ordinal, a rank takes the GPU of its number on the node, and a lone process the first that
 * works. */
static bw_status start_gpu(bw_device *device, int64_t ordinal)
{
    bw_context *context = device->pool.context;
    char why[BW_MESSAGE_SIZE / 2] = "";
    const bw_backend *cuda = bw_cuda_backend(why, sizeof why);
    const int count = cuda ? cuda->count(why, sizeof why) : 0;
    if (count == 0)
        return BW_FAIL(context, BW_ERROR_DEVICE, "no CUDA device is available: %s", why);
    if (ordinal >= count)
        return BW_FAIL(context, BW_ERROR_DEVICE, "there is no device cuda:%lld; the last is cuda:%d",
                       (long long)ordinal, count - 1);
    if (ordinal >= 0 || context->comm)
        return start(device, cuda, ordinal >= 0 ? (int)ordinal : context->comm->rank_on_node % count);
    bw_status status = start(device, cuda, 0);
    for (int next = 1; next < count && status != BW_OK; next++) {
        bw_device_close(device);
        status = start(device, cuda, next);
    }
    return status;
}

bw_status bw_device_open(bw_context *context, const char *request, bw_device *device)
{
    *device = (bw_device){.pool = {context}};
    int64_t ordinal = -1;
    if (strncmp(request, "cuda:", 5) == 0 && bw_is_digit(request[5]) &&
        !*bw_scan_integer(request + 5, &ordinal))
        return start_gpu(device, ordinal);
    if (bw_equal(request, "cuda"))
        return start_gpu(device, -1);
    if (!bw_equal(request, "auto") && !bw_equal(request, "cpu"))
        return BW_REFUSE(context, BW_NOWHERE, "unknown device \"%s\" (known: auto, cpu, cuda, cuda:N)",
                         request);
    if (bw_equal(request, "auto") && start_gpu(device, -1) == BW_OK)
        return BW_OK;
    if (device->backend)
        bw_warn(context, BW_NOWHERE, "the CPU is used, because the GPU is not usable: %s", context->message);
    bw_device_close(device);
    return start(device, &bw_cpu_backend, -1);
}

void bw_device_close(bw_device *device)
{
    bw_device_release_since(device, 0);
    if (device->backend)
        device->backend->close(device);
    bw_pool_clear(&device->pool);
    *device = (bw_device){.pool = device->pool};
}

static void *acquire(bw_device *device, size_t bytes, bool pinned)
{
    if (working(device))
        device->status = bw_reserve(&device->pool, (void *)&device->allocation,
                                    (size_t)device->allocation_count + 1, sizeof(allocation));
    void *memory = working(device) ? device->backend->allocate(device, bytes > 0 ? bytes : 1, pinned) : NULL;
    if (!memory)
        return NULL;
    device->allocation[device->allocation_count++] =
        (allocation){memory, pinned ? 0 : bytes, pinned, device->marks};
    device->held += pinned ? 0 : bytes;
    device->peak = device->held > device->peak ? device->held : device->peak;
    return memory;
}

void *bw_device_allocate(bw_device *device, size_t count, size_t size)
{
    void *memory = acquire(device, count * size, false);
    if (memory && device->is_gpu) /* the host's pool zeroes by itself */
        device->backend->zero(device, memory, count * size);
    return memory;
}

void *bw_device_allocate_pinned(bw_device *device, size_t bytes)
{
    return acquire(device, bytes, true);
}

void bw_device_release(bw_device *device, const void *memory)
{
    for (int k = device->allocation_count - 1; k >= 0; k--) {
        const allocation old = device->allocation[k];
        if (old.memory != memory)
            continue;
        device->allocation[k] = device->allocation[--device->allocation_count];
        device->held -= old.bytes;
        device->backend->release(device, old.memory, old.pinned);
        return;
    }
}

int64_t bw_device_mark(bw_device *device)
{
    return ++device->marks;
}

void bw_device_release_since(bw_device *device, int64_t mark)
{
    if (!device->backend)
        return;
    if (device->state)
        device->backend->forget(device, mark);
    for (int k = device->allocation_count - 1; k >= 0; k--)
        if (device->allocation[k].mark >= mark)
            bw_device_release(device, device->allocation[k].memory);
}

void bw_device_release_marked(bw_device *device, int64_t mark)
{
    for (int k = device->allocation_count - 1; k >= 0; k--)
        if (device->allocation[k].mark == mark)
            bw_device_release(device, device->allocation[k].memory);
}

void *bw_device_clone(bw_device *device, const void *host, size_t count, size_t size)
{
    void *memory = acquire(device, count * size, false);
    bw_device_upload(device, memory, host, count * size);
    return memory;
}

void *bw_device_mirror(bw_device *device, const void *host, size_t count, size_t size)
{
    return device->is_gpu && host ? bw_device_clone(device, host, count, size) : (void *)host;
}

bw_status bw_device_view(bw_device *device, bw_pool *pool, const double *memory, size_t count,
                         const double **view)
{
    *view = memory;
    if (!device->is_gpu)
        return bw_device_status(device);
    double *copy = NULL;
    BW_NEW(pool, copy, count);
    *view = copy;
    return bw_device_download(device, copy, memory, count * sizeof *copy);
}

void bw_device_upload(bw_device *device, void *to, const void *host, size_t bytes)
{
    if (working(device) && bytes > 0)
        device->backend->copy(device, to, host, bytes, true);
}

bw_status bw_device_download(bw_device *device, void *host, const void *from, size_t bytes)
{
    if (working(device) && bytes > 0)
        device->backend->copy(device, host, from, bytes, true);
    return bw_device_status(device);
}

void bw_device_copy(bw_device *device, double *to, const double *from, size_t count)
{
    if (working(device) && count > 0)
        device->backend->copy(device, to, from, count * sizeof *to, false);
}

void bw_device_zero(bw_device *device, double *memory, size_t count)
{
    if (working(device) && memory)
        device->backend->zero(device, memory, count * sizeof *memory);
}

bw_status bw_device_wait(bw_device *device)
{
    if (working(device))
        device->backend->wait(device);
    return bw_device_status(device);
}

void bw_device_launch(bw_device *device, bw_launch launch)
{
    bw_batch *batch = device->recording;
    launch.gate = device->gate;
    if (!working(device) || launch.first >= launch.end)
        return;
    if (!batch) {
        device->backend->run(device, &(bw_batch){.launch = &launch, .count = 1});
        return;
    }
    device->status =
        bw_reserve(&device->pool, (void *)&batch->launch, (size_t)batch->count + 1, sizeof launch);
    if (working(device))
        batch->launch[batch->count++] = launch;
}

void bw_device_record(bw_device *device, bw_batch *batch)
{
    device->recording = batch;
}

void bw_device_stop_recording(bw_device *device)
{
    device->recording = NULL;
}

void bw_device_replay(bw_device *device, bw_batch *batch)
{
    if (working(device))
        device->backend->run(device, batch);
}

void bw_device_discard(bw_device *device, bw_batch *batch)
{
    if (batch->graph)
        device->backend->discard(device, batch);
    bw_release(&device->pool, batch->launch);
    *batch = (bw_batch){0};
}

bw_status bw_device_repeat(bw_device *device, bw_batch *batch, bw_status (*work)(void *argument),
                           void *argument)
{
    if (!device->is_gpu || device->pool.context->comm)
        return work(argument);
    if (batch->count == 0) {
        batch->reused = true;
        bw_device_record(device, batch);
        const bw_status status = work(argument);
        bw_device_stop_recording(device);
        BW_TRY(status);
    }
    bw_device_replay(device, batch);
    return BW_OK;
}

bw_status bw_device_reduce(bw_device *device, bw_reduction reduction, const double *x, const double *y,
                           bw_index count, double *result)
{
    const bw_fold fold = reduction == BW_REDUCE_LEAST      ? BW_LEAST
                         : reduction == BW_REDUCE_GREATEST ? BW_GREATEST
                                                           : BW_SUM;
    *result = fold == BW_SUM ? 0 : fold == BW_LEAST ? HUGE_VAL : -HUGE_VAL;
    if (working(device) && count > 0)
        *result = device->backend->reduce(device, reduction, x, y, count);
    BW_TRY(bw_device_status(device));
    return bw_comm_reduce(device->pool.context, fold, result, 1);
}

void bw_device_multiply(bw_device *device, bw_matrix *matrix, const double *x, double *y)
{
    if (working(device) && matrix->rows > 0)
        device->backend->multiply(device, matrix, x, y);
}
