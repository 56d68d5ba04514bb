/* What is common to all back ends: owning their memory, and recording launches. */
#include "kernels/device.h"
#include "host/base/comm.h"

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
    if (batch->graph || batch->on_device)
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
