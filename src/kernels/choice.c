/* Which device a request gets, and what the user is told when it is not the machine's GPU. */
#include "host/base/comm.h"
#include "host/base/text.h"
#include "kernels/device.h"

#include <stdlib.h>
#include <string.h>

/* The fewest vertices for which `auto` starts a GPU. It is an estimate: a CPU runs a typical smaller case in
 * about a second. */
enum { GPU_FROM = 50000 };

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

static bw_status start_gpu_or_cpu(bw_device *device)
{
    bw_context *context = device->pool.context;
    if (start_gpu(device, -1) == BW_OK)
        return BW_OK;
    if (device->backend || bw_gpu_is_present(true))
        bw_warn(context, BW_NOWHERE, "the CPU is used, because the GPU is not usable: %s", context->message);
    bw_device_close(device);
    return start(device, &bw_cpu_backend, -1);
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
    if (bw_equal(request, "auto"))
        return start_gpu_or_cpu(device);
    if (bw_equal(request, "cpu"))
        return start(device, &bw_cpu_backend, -1);
    return BW_REFUSE(context, BW_NOWHERE, "unknown device \"%s\" (known: auto, cpu, cuda, cuda:N)", request);
}

bw_status bw_device_choose(bw_context *context, double vertices, bw_device *device)
{
    const char *given = getenv("BARYWIND_GPU_FROM");
    int64_t fewest = GPU_FROM;
    if (given && *given && (!bw_is_digit(*given) || *bw_scan_integer(given, &fewest)))
        return BW_REFUSE(context, BW_NOWHERE,
                         "BARYWIND_GPU_FROM must be a whole number of vertices, not \"%s\"", given);
    if (vertices >= (double)fewest)
        return bw_device_open(context, "auto", device);
    BW_TRY(bw_device_open(context, "cpu", device));
    if (bw_gpu_is_present(false))
        device->note = "the mesh is too small to repay starting the GPU; --device cuda takes it anyway";
    return BW_OK;
}
