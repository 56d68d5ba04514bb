/* Sweeps, and the exchanges of ghosts between them. */
#include "host/fem/slices.h"

enum { WARP = 32 };

static void launch_rows(const bw_slices *slices, bw_launch launch, bw_index first, bw_index end)
{
    launch.first = first;
    launch.end = end;
    bw_device_launch(slices->domain->device, launch);
}

static void launch_lines(const bw_slices *slices, bw_launch launch, bw_index first, bw_index end)
{
    launch.first_line = first;
    launch.end_line = end;
    launch_rows(slices, launch, 0, first < end ? slices->inner : 0);
}

static void sweep_alone(const bw_slices *slices, const bw_queued_sweep *sweep)
{
    const bw_domain *domain = slices->domain;
    bw_team *team = domain->pool->context->team;
    /* MPI moves a long message only while it is called, so on the CPU it gets a turn part of the way. */
    const bw_index inner = slices->inner / WARP * WARP,
                   pause = domain->device->is_gpu ? 0 : inner / (4 * WARP) * WARP;
    bw_halo_begin(&domain->halo, sweep->vector, sweep->width);
    launch_rows(slices, sweep->launch, 0, pause);
    team->progress(team);
    launch_rows(slices, sweep->launch, pause, inner);
    bw_halo_end(&domain->halo, sweep->vector, sweep->width);
    launch_rows(slices, sweep->launch, inner, domain->nodes.owned);
}

/* Each sweep leaves out one more shell, so none needs a ghost, and they can share the cache. */
static void sweep_inside_shells(const bw_slices *slices)
{
    bw_device *device = slices->domain->device;
    bw_batch batch = {0};
    bw_device_record(device, &batch);
    for (int s = 0; s < slices->queued; s++)
        launch_lines(slices, slices->queue[s].launch, 0, BW_SHELLS - s);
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
            sweep_inside_shells(slices);
        launch_lines(slices, sweep->launch, BW_SHELLS - s, BW_SHELLS);
        bw_halo_end(&domain->halo, sweep->vector, sweep->width);
        launch_rows(slices, sweep->launch, slices->inner, domain->nodes.owned);
    }
    slices->queued = 0;
}

void bw_sweep(bw_slices *slices, bw_launch launch, double *vector, int width)
{
    const bw_domain *domain = slices->domain;
    launch.bands = &slices->bands;
    const bw_queued_sweep sweep = {launch, vector, width};
    if (!domain->pool->context->team)
        launch_rows(slices, launch, 0, domain->nodes.owned);
    else if (domain->device->is_gpu || slices->bands.lines != BW_SHELLS)
        sweep_alone(slices, &sweep);
    else
        slices->queue[slices->queued++] = sweep;
    if (slices->queued == BW_SHELLS)
        bw_sweeps_flush(slices);
}
