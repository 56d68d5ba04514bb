/* Notay's K-cycle: each coarse system is solved by up to two Krylov steps, preconditioned by the next level.
 */
#include "host/linear/levels.h"

#include <string.h>

enum { SWEEPS = 2 };
#define GOOD_ENOUGH 0.25 /* a first step that leaves less of the residual needs no second */

static bw_status solve_directly(bw_multigrid *level, const double *b, double *x)
{
    bw_device *device = level->system->halo->device;
    const bw_direct *direct = &level->direct;
    const size_t rows = (size_t)level->system->matrix.rows, size = (size_t)direct->size;
    if (device->pool.context->team) {
        memset(direct->on_host, 0, size * sizeof(double));
        BW_TRY(bw_device_download(device, direct->on_host + direct->before, b, rows * sizeof(double)));
        BW_TRY(bw_team_reduce(device->pool.context, BW_SUM, direct->on_host, size));
        bw_device_upload(device, direct->gathered, direct->on_host, size * sizeof(double));
        b = direct->gathered;
    }
    BW_LAUNCH(device, multiply, (bw_index)rows, direct->inverse, b, x);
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
                            s->matrix, s->row, b, x);
        }
    }
}

static bw_status dots(const bw_system *system, const double *x, const double *y, const double *z, double *xy,
                      double *xz)
{
    BW_TRY(bw_system_dot(system, x, y, xy));
    return bw_system_dot(system, x, z, xz);
}

/* Galerkin's solution in the span of one or two preconditioned directions, left in level->x. Minimising the
 * residual instead would all but refuse a smooth correction, whose roughness from the aggregates outweighs it
 * there; where the flow circles, that stalls. */
static bw_status accelerate(bw_multigrid *level)
{
    bw_system *system = level->system;
    double energy = 0, along = 0, before = 0, after = 0;
    BW_TRY(bw_multigrid_apply(level, level->b, level->x));
    bw_system_apply(system, level->x, level->image);
    BW_TRY(dots(system, level->x, level->image, level->b, &energy, &along));
    if (!(energy > 0))
        return BW_OK;
    const double first = along / energy;
    BW_TRY(bw_system_dot(system, level->b, level->b, &before));
    bw_system_combine(system, level->b, 1, level->b, -first, level->image);
    BW_TRY(bw_system_dot(system, level->b, level->b, &after));
    double second = 0, overlap = 0;
    if (after > GOOD_ENOUGH * GOOD_ENOUGH * before) {
        double second_energy = 0, second_along = 0, back_overlap = 0;
        BW_TRY(bw_multigrid_apply(level, level->b, level->second));
        bw_system_apply(system, level->second, level->second_image);
        BW_TRY(dots(system, level->second, level->second_image, level->b, &second_energy, &second_along));
        BW_TRY(bw_system_dot(system, level->second, level->image, &back_overlap));
        BW_TRY(bw_system_dot(system, level->x, level->second_image, &overlap));
        const double independent = second_energy - overlap * back_overlap / energy;
        second = independent > 1e-12 * fabs(second_energy) ? second_along / independent : 0;
    }
    bw_system_combine(system, level->x, first - second * overlap / energy, level->x, second,
                      second != 0 ? level->second : NULL);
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
        BW_LAUNCH(device, coarsen, coarser->system->matrix.rows, level->member_start, level->member, b,
                  level->product, coarser->b);
        BW_TRY(level->accelerated && coarser->direct.size == 0
                   ? accelerate(coarser)
                   : bw_multigrid_apply(coarser, coarser->b, coarser->x));
        BW_LAUNCH(device, prolong, system->matrix.rows, level->aggregate, coarser->x, x);
    }
    smooth(level, b, x, true);
    return BW_OK;
}
