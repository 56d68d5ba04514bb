/* Sweeps, and the exchanges of ghosts between them. */
#include "host/layout/slices.h"

enum { WARP = 32 };

static void launch_rows(const bw_slices *slices, bw_launch launch, bw_index first, bw_index end)
{
    launch.first = first;
    launch.end = end;
    bw_device_launch(slices->device, launch);
}

static void launch_strips(const bw_slices *slices, bw_launch launch, bw_index first, bw_index end)
{
    launch.first_strip = first;
    launch.end_strip = end;
    launch_rows(slices, launch, 0, first < end ? slices->inner : 0);
}

static void await_ghosts(const bw_slices *slices, const bw_queued_sweep *sweep)
{
    bw_halo_end(slices->halo, sweep->vector, sweep->width);
    bw_halo_exchange_records(slices->halo, sweep->also, sweep->also_width);
}

static void sweep_alone(const bw_slices *slices, const bw_queued_sweep *sweep)
{
    bw_comm *comm = slices->device->pool.context->comm;
    /* MPI moves a long message only while it is called, so on the CPU it gets a turn part of the way. */
    const bw_index inner = slices->inner / WARP * WARP,
                   pause = slices->device->is_gpu ? 0 : inner / (4 * WARP) * WARP;
    bw_halo_begin(slices->halo, sweep->vector, sweep->width);
    launch_rows(slices, sweep->launch, 0, pause);
    comm->progress(comm);
    launch_rows(slices, sweep->launch, pause, inner);
    await_ghosts(slices, sweep);
    launch_rows(slices, sweep->launch, inner, slices->rows);
}

/* Each sweep stays one more inner layer away from the other ranks, so none needs a ghost, and they can share
 * the cache. */
static void sweep_inside_layers(const bw_slices *slices)
{
    bw_device *device = slices->device;
    bw_batch batch = {0};
    bw_device_record(device, &batch);
    for (int s = 0; s < slices->queued; s++)
        launch_strips(slices, slices->queue[s].launch, 0, slices->inner_layers - s);
    bw_device_stop_recording(device);
    bw_device_replay(device, &batch);
    bw_device_discard(device, &batch);
}

void bw_sweeps_flush(bw_slices *slices)
{
    for (int s = 0; s < slices->queued; s++) {
        const bw_queued_sweep *sweep = &slices->queue[s];
        bw_halo_begin(slices->halo, sweep->vector, sweep->width);
        if (s == 0)
            sweep_inside_layers(slices);
        launch_strips(slices, sweep->launch, slices->inner_layers - s, slices->inner_layers);
        await_ghosts(slices, sweep);
        launch_rows(slices, sweep->launch, slices->inner, slices->rows);
    }
    slices->queued = 0;
}

void bw_sweep(bw_slices *slices, bw_launch launch, double *vector, int width)
{
    bw_sweep_reading(slices, (bw_queued_sweep){launch, vector, width});
}

void bw_sweep_reading(bw_slices *slices, bw_queued_sweep sweep)
{
    sweep.launch.tiling = &slices->tiling;
    if (!slices->device->pool.context->comm)
        launch_rows(slices, sweep.launch, 0, slices->rows);
    else if (slices->device->is_gpu || slices->inner_layers == 0)
        sweep_alone(slices, &sweep);
    else
        slices->queue[slices->queued++] = sweep;
    if (slices->queued == slices->inner_layers)
        bw_sweeps_flush(slices);
}
