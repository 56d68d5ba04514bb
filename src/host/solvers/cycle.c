/* A W-cycle. Its weights are fixed: Krylov steps in their place, as in a K-cycle, stall on large meshes where
 * the flow circles. */
#include "host/solvers/levels.h"

#include <string.h>

enum { SWEEPS = 2 };
/* Aggregates correct too little, and this makes up for it. Both visits at 1.5 diverge where the
 * flow circles. */
#define OVERCORRECTION 1.4

static bw_status solve_directly(bw_multigrid *level, const double *b, double *x)
{
    bw_device *device = level->system->halo->device;
    const bw_direct *direct = &level->direct;
    const size_t rows = (size_t)level->system->matrix.rows, size = (size_t)direct->size;
    if (device->pool.context->comm) {
        memset(direct->on_host, 0, size * sizeof(double));
        BW_TRY(bw_device_download(device, direct->on_host + direct->before, b, rows * sizeof(double)));
        BW_TRY(bw_comm_reduce(device->pool.context, BW_SUM, direct->on_host, size));
        bw_device_upload(device, direct->gathered, direct->on_host, size * sizeof(double));
        b = direct->gathered;
    }
    BW_LAUNCH(device, multiply, (bw_index)rows, .matrix = direct->inverse, .x = b, .y = x);
    return BW_OK;
}

static void smooth(const bw_multigrid *level, const double *b, double *x, bool backward)
{
    const bw_smoother *s = &level->smoother;
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        bw_halo_exchange(level->system->halo, x);
        for (int k = 0; k < s->colours; k++) {
            const int colour = backward ? s->colours - 1 - k : k;
            BW_LAUNCH_RANGE(level->system->halo->device, relax, s->first[colour], s->first[colour + 1],
                            .matrix = s->matrix, .row = s->row, .right_side = b, .x = x);
        }
    }
}

/* Two cycles on this level, the second on what the first left; the result is in level->x. */
static bw_status visit_twice(bw_multigrid *level)
{
    bw_system *system = level->system;
    BW_TRY(bw_multigrid_apply(level, level->b, level->x));
    bw_system_apply(system, level->x, level->image);
    bw_system_combine(system, level->b, 1, level->b, -1, level->image);
    BW_TRY(bw_multigrid_apply(level, level->b, level->second));
    bw_system_combine(system, level->x, 1, level->x, OVERCORRECTION, level->second);
    return BW_OK;
}

bw_status bw_multigrid_apply(bw_multigrid *level, const double *b, double *x)
{
    bw_system *system = level->system;
    bw_device *device = system->halo->device;
    bw_multigrid *coarser = level->coarser;
    if (level->direct.size > 0)
        return solve_directly(level, b, x);
    bw_device_zero(device, x, (size_t)system->matrix.columns);
    smooth(level, b, x, false);
    if (coarser) {
        bw_system_apply(system, x, level->product);
        BW_LAUNCH(device, coarsen, coarser->system->matrix.rows, .start = level->member_start,
                  .member = level->member, .right_side = b, .product = level->product, .coarse = coarser->b);
        BW_TRY(level->visits_twice && coarser->direct.size == 0
                   ? visit_twice(coarser)
                   : bw_multigrid_apply(coarser, coarser->b, coarser->x));
        BW_LAUNCH(device, prolong, system->matrix.rows, .aggregate = level->aggregate, .coarse = coarser->x,
                  .x = x);
    }
    smooth(level, b, x, true);
    return BW_OK;
}
