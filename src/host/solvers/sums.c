#include "host/solvers/sums.h"
#include "host/base/comm.h"

/* A GPU folds many chunks in two passes, the first of them in so many groups. */
enum { GROUPS = 256 };

bw_sums bw_sums_create(bw_device *device, bw_index rows, int most)
{
    const bw_index span = device->is_gpu ? BW_GPU_CHUNK * BW_WARP : BW_CPU_CHUNK;
    const bw_index count = (rows + span - 1) / span * (device->is_gpu ? BW_WARP : 1);
    return (bw_sums){device,
                     {rows, count, BW_DOUBLES(device, (size_t)count * (size_t)most)},
                     device->is_gpu && count > GROUPS ? BW_DOUBLES(device, GROUPS * most) : NULL,
                     BW_DOUBLES(device, most)};
}

void bw_sums_release(bw_sums *sums)
{
    const double *const arrays[] = {sums->chunks.partial, sums->grouped, sums->result};
    for (int k = 0; k < BW_COUNT(arrays) && sums->device; k++)
        bw_device_release(sums->device, arrays[k]);
    *sums = (bw_sums){0};
}

static void fold_own(const bw_sums *sums, int count, int maxima, double *result)
{
    bw_fold_args args = {.partial = sums->chunks.partial,
                         .chunks = sums->chunks.count,
                         .groups = GROUPS,
                         .sums = count,
                         .result = sums->grouped};
    if (sums->grouped) {
        BW_LAUNCH_WITH(sums->device, fold, (count + maxima) * GROUPS, args);
        args.partial = sums->grouped;
        args.chunks = GROUPS;
    }
    args.groups = 1;
    args.result = result;
    BW_LAUNCH_WITH(sums->device, fold, count + maxima, args);
}

bw_status bw_sums_read(const bw_sums *sums, int count, int maxima, double *result)
{
    bw_context *context = sums->device->pool.context;
    fold_own(sums, count, maxima, sums->result);
    BW_TRY(bw_device_download(sums->device, result, sums->result, (size_t)(count + maxima) * sizeof *result));
    if (count > 0)
        BW_TRY(bw_comm_reduce(context, BW_SUM, result, (size_t)count));
    return maxima > 0 ? bw_comm_reduce(context, BW_GREATEST, result + count, (size_t)maxima) : BW_OK;
}

bw_status bw_sums_fold(const bw_sums *sums, int count, int maxima, double *result)
{
    BW_SCRATCH(scratch, sums->device->pool.context);
    if (!scratch.context->comm) {
        fold_own(sums, count, maxima, result);
        return BW_OK;
    }
    double *staged = NULL;
    BW_NEW(&scratch, staged, count + maxima);
    BW_TRY(bw_sums_read(sums, count, maxima, staged));
    bw_device_upload(sums->device, result, staged, (size_t)(count + maxima) * sizeof *staged);
    return BW_OK;
}
