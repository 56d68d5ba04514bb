#include "host/solvers/anderson.h"

bw_status bw_anderson_create(bw_anderson *anderson, bw_device *device, bw_index rows)
{
    bw_anderson_args *a = &anderson->args;
    anderson->sums = bw_sums_create(device, rows, 2 * a->depth + BW_ANDERSON_REPORT);
    a->chunks = anderson->sums.chunks;
    a->state = bw_device_allocate(device, 1, sizeof *a->state);
    a->z = anderson->correction;
    a->of_z = BW_DOUBLES(device, (size_t)a->depth * (size_t)rows);
    a->of_sum = BW_DOUBLES(device, (size_t)a->depth * (size_t)rows);
    a->sums = BW_DOUBLES(device, 2 * a->depth + BW_ANDERSON_REPORT);
    return bw_device_status(device);
}

void bw_anderson_discard(bw_anderson *anderson)
{
    if (!anderson->sums.device)
        return;
    bw_device_discard(anderson->sums.device, &anderson->iteration);
    bw_device_discard(anderson->sums.device, &anderson->cycle);
}

void bw_anderson_begin(bw_anderson *anderson, bool forget)
{
    bw_anderson_args args = anderson->args;
    args.forget = forget;
    BW_LAUNCH_WITH(anderson->sums.device, anderson_begin, 1, args);
    if (anderson->depth != anderson->multigrid->depth)
        bw_anderson_discard(anderson);
    anderson->depth = anderson->multigrid->depth;
}

static bw_status iterate(void *argument)
{
    const bw_anderson *anderson = argument;
    const bw_anderson_args *a = &anderson->args;
    const bw_sums *sums = &anderson->sums;
    anderson->evaluate(anderson->owner);
    BW_TRY(bw_multigrid_apply(anderson->multigrid, anderson->residual, anderson->correction));
    BW_LAUNCH_CHUNKS(sums, anderson_differ, *a);
    BW_TRY(bw_sums_fold(sums, 2 * a->depth + BW_ANDERSON_WORST, BW_ANDERSON_REPORT - BW_ANDERSON_WORST,
                        (double *)a->sums));
    BW_LAUNCH_WITH(sums->device, anderson_weigh, 1, *a);
    BW_LAUNCH_CHUNKS(sums, anderson_move, *a);
    return BW_OK;
}

bw_status bw_anderson_iterate(bw_anderson *anderson, double report[BW_ANDERSON_REPORT])
{
    bw_device *device = anderson->sums.device;
    BW_TRY(bw_device_repeat(device, &anderson->iteration, iterate, anderson));
    BW_TRY(bw_device_download(device, report, anderson->args.sums + 2L * anderson->args.depth,
                              BW_ANDERSON_REPORT * sizeof *report));
    report[BW_ANDERSON_LEAST] = -report[BW_ANDERSON_LEAST];
    return BW_OK;
}

typedef struct {
    const bw_anderson *anderson;
    double *x;
} lone_cycle;

static bw_status cycle(void *argument)
{
    const lone_cycle *c = argument;
    return bw_multigrid_apply(c->anderson->multigrid, c->anderson->residual, c->x);
}

bw_status bw_anderson_precondition(bw_anderson *anderson, double *x)
{
    return bw_device_repeat(anderson->sums.device, &anderson->cycle, cycle,
                            &(lone_cycle){.anderson = anderson, .x = x});
}
