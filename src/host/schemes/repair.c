/* No linear method of second order is bounded at every step length, and an iteration that is stopped is
 * neither bounded nor conservative. A limited update in flux form cannot mend that, because it multiplies the
 * iteration's error by the stiffness. So the result is clipped to the bounds of the exact solution, and the
 * mass that is then missing is put back in proportion to each row's change in the step: into the values, as
 * far as they have room, and into those terms of the budget that depend on them. What the step has left alone
 * stays so. */
#include "host/schemes/equation.h"

/* If the changes do not cover the missing mass they are scaled up; from the third round on, rows without any
 * take part. */
enum { MOST_ROUNDS = 8, FIRST_ROUND_FOR_ALL = 2 };
#define NEGLIGIBLE 2e-16

static bw_value_range_args range_args(const bw_equation *equation)
{
    return (bw_value_range_args){.terms = equation->of_step,
                                 .chunks = equation->sums.chunks,
                                 .drain = equation->entries.drain,
                                 .through = equation->entries.through};
}

static bw_status read_bounds(const bw_equation *equation, bw_bounds *bounds)
{
    double extreme[2] = {0};
    BW_TRY(bw_sums_read(&equation->sums, 0, 2, extreme));
    *bounds = (bw_bounds){0 - extreme[1], extreme[0]};
    return BW_OK;
}

bw_status bw_value_range(const bw_equation *equation, const double *u, bw_bounds *range)
{
    bw_value_range_args args = range_args(equation);
    args.u = u;

    BW_LAUNCH_CHUNKS(&equation->sums, value_range, args);
    return read_bounds(equation, range);
}

bw_status bw_widen_bounds(const bw_equation *equation, double span, bw_bounds *bounds)
{
    bw_widen_bounds_args args = range_args(equation);
    if (span > 0 && bw_boundary_varies(
                        &equation->species->boundary)) /* a Dirichlet value may itself be lifted farther on */
        BW_TRY(bw_widen_bounds(equation, 0, bounds));
    args.least = bounds->least;
    args.most = bounds->most;
    args.span = span;
    BW_LAUNCH_CHUNKS(&equation->sums, widen_bounds, args);
    return read_bounds(equation, bounds);
}

/* Leaves in `sum` what was missing before. */
static bw_status close_budget(const bw_equation *equation, bw_repair_args args, double *sum)
{
    const bw_domain *domain = equation->species->domain;
    double room = 0;
    for (int round = 0;; round++) {
        BW_LAUNCH_CHUNKS(&equation->sums, repair_room, args);
        BW_TRY(bw_sums_read(&equation->sums, BW_REPAIR_SUMS, 0, sum));
        sum[BW_REPAIR_MISSING] += sum[BW_REPAIR_ROUNDED];
        const double missing = fabs(sum[BW_REPAIR_MISSING]);
        if (missing <=
            NEGLIGIBLE * (sum[BW_REPAIR_MASS] + (args.rounder > 0 ? 0 : 0.1 * sum[BW_REPAIR_TURNOVER])))
            return BW_OK;
        room = sum[sum[BW_REPAIR_MISSING] > 0 ? BW_REPAIR_UP : BW_REPAIR_DOWN] + sum[BW_REPAIR_TALLIES];
        if (room >= missing || round + 1 == MOST_ROUNDS)
            break;
        args.gain *= fmin(fmax(2 * missing / room, 8), 1e8);
        if (round + 1 >= FIRST_ROUND_FOR_ALL)
            args.floor = args.floor > 0 ? 100 * args.floor : missing / equation->species->storage.total;
    }
    args.fraction = copysign(fmin(fabs(sum[BW_REPAIR_MISSING]) / room, 1), sum[BW_REPAIR_MISSING]);
    BW_LAUNCH_WITH(domain->device, repair_move, domain->nodes.owned, args);
    return BW_OK;
}

bw_status bw_repair(const bw_equation *equation, bw_bounds bounds, const double *before, double span,
                    double *moved)
{
    const bw_domain *domain = equation->species->domain;
    bw_repair_args args = {.terms = equation->of_step,
                           .chunks = equation->sums.chunks,
                           .off_diagonal = equation->entries.off_diagonal,
                           .before = before,
                           .earlier_storage = equation->earlier_storage,
                           .correction = equation->correction,
                           .x = equation->x,
                           .doubt = equation->doubt,
                           .least = bounds.least,
                           .most = bounds.most,
                           .span = span,
                           .mean_change = equation->mean_change,
                           .gain = 1};
    double sum[BW_REPAIR_SUMS];
    BW_LAUNCH_WITH(domain->device, clip, domain->nodes.owned, args);
    bw_halo_exchange(&domain->halo, equation->doubt);
    BW_TRY(close_budget(equation, args, sum));
    const double missing = fabs(sum[BW_REPAIR_MISSING]);
    *moved = missing > 0 ? missing / (sum[BW_REPAIR_TURNOVER] + 1e-6 * sum[BW_REPAIR_MASS]) : 0;
    /* A repair that is far larger than the mass leaves its own rounding to be repaired, and so do large gains
     * and losses that cancel. */
    if (!(missing > 10 * sum[BW_REPAIR_MASS] ||
          (before && sum[BW_REPAIR_TURNOVER] > 1000 * sum[BW_REPAIR_MASS])))
        return BW_OK;
    args.rounder = before ? 8 * sum[BW_REPAIR_TURNOVER] : 0;
    return close_budget(equation, args, sum);
}
