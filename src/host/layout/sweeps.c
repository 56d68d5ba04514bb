/* Sweeps, and the exchanges of ghosts between them. */
#include "host/layout/slices.h"

enum { WARP = 32 };

static void launch_rows(const bw_slices *slices, bw_launch launch, bw_index first, bw_index end)
{
    launch.first = first;
    launch.end = end;
    bw_device_launch(slices->domain->device, launch);
}

static void launch_strips(const bw_slices *slices, bw_launch launch, bw_index first, bw_index end)
{
    launch.first_strip = first;
    launch.end_strip = end;
    launch_rows(slices, launch, 0, first < end ? slices->inner : 0);
}

static void sweep_alone(const bw_slices *slices, const bw_queued_sweep *sweep)
{
    const bw_domain *domain = slices->domain;
    bw_comm *comm = domain->pool->context->comm;
    /* MPI moves a long message only while it is called, so on the CPU it gets a turn part of the way. */
    const bw_index inner = slices->inner / WARP * WARP,
                   pause = domain->device->is_gpu ? 0 : inner / (4 * WARP) * WARP;
    bw_halo_begin(&domain->halo, sweep->vector, sweep->width);
    launch_rows(slices, sweep->launch, 0, pause);
    comm->progress(comm);
    launch_rows(slices, sweep->launch, pause, inner);
    bw_halo_end(&domain->halo, sweep->vector, sweep->width);
    launch_rows(slices, sweep->launch, inner, domain->nodes.owned);
}

/* Each sweep leaves out one more shell, so none needs a ghost, and they can share the cache. */
static void sweep_inside_layers(const bw_slices *slices)
{
    bw_device *device = slices->domain->device;
    bw_batch batch = {0};
    bw_device_record(device, &batch);
    for (int s = 0; s < slices->queued; s++)
        launch_strips(slices, slices->queue[s].launch, 0, BW_INNER_LAYERS - s);
    bw_device_stop_recording(device);
    bw_device_replay(device, &batch);
    bw_device_discard(device, &batch);
}

void bw_sweeps_flush(bw_slices *slices)
{
    for (int s = 0; s < slices->queued; s++) {
        const bw_queued_sweep *sweep = &slices->queue[s];
        const bw_domain *domain = slices->domain;
        bw_halo_begin(&domain->halo, sweep->vector, sweep->width);
        if (s == 0)
            sweep_inside_layers(slices);
        launch_strips(slices, sweep->launch, BW_INNER_LAYERS - s, BW_INNER_LAYERS);
        bw_halo_end(&domain->halo, sweep->vector, sweep->width);
        launch_rows(slices, sweep->launch, slices->inner, domain->nodes.owned);
    }
    slices->queued = 0;
}

void bw_sweep(bw_slices *slices, bw_launch launch, double *vector, int width)
{
    const bw_domain *domain = slices->domain;
    launch.tiling = &slices->tiling;
    const bw_queued_sweep sweep = {launch, vector, width};
    if (!domain->pool->context->comm)
        launch_rows(slices, launch, 0, domain->nodes.owned);
    else if (domain->device->is_gpu || slices->tiling.strips != BW_INNER_LAYERS)
        sweep_alone(slices, &sweep);
    else
        slices->queue[slices->queued++] = sweep;
    if (slices->queued == BW_INNER_LAYERS)
        bw_sweeps_flush(slices);
}
