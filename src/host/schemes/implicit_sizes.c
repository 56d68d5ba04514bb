/* The sizes of a solution and of an implicit step's change, from which its error is estimated. */
#include "host/schemes/implicit.h"

static bool exchanges(const bw_species_spec *spec)
{
    for (const bw_condition *c = spec->condition; c < spec->condition + spec->condition_count; c++)
        if (c->kind == BW_EXCHANGE || (c->kind == BW_FLUX && !bw_expr_is_zero(c->value)))
            return true;
    return false;
}

/* The mass between u and the nearer end of its range. A volume term or an exchange can move the whole range,
 * so the mass that has come or gone counts too, as far as it is still there. A solution that is all but
 * uniform is measured by its change. */
static double size_within(const bw_implicit *implicit, bw_bounds range, const double *sum, double shifted)
{
    const bw_volume *volume = &implicit->equation.of_step.volume;
    const double mass = sum[BW_STEP_MASS], all = sum[BW_STEP_VOLUME];
    double distance = fmin(mass - range.least * all, range.most * all - mass);
    if (volume->source_gain || volume->reaction_gain || exchanges(implicit->equation.species->spec))
        distance = fmax(distance, fmin(0.3 * shifted, fabs(mass)));
    return fmax(fmax(distance, 0.3 * sum[BW_STEP_CHANGE]), 1e-6 * fabs(mass));
}

static bw_status measure(const bw_implicit *implicit, const double *after, double *sum)
{
    const bw_equation *equation = &implicit->equation;
    const bw_step_sizes_args args = {.chunks = equation->sums.chunks,
                                     .storage = equation->of_step.storage,
                                     .before = equation->species->u,
                                     .after = after,
                                     .bend = equation->doubt};
    BW_LAUNCH_CHUNKS(&equation->sums, step_sizes, args);
    return bw_sums_read(&equation->sums, BW_STEP_SUMS, 0, sum);
}

bw_status bw_implicit_distance(const bw_implicit *implicit, const double *other, double *distance,
                               double *mass)
{
    double sum[BW_STEP_SUMS];
    BW_TRY(measure(implicit, other, sum));
    *distance = sum[BW_STEP_CHANGE];
    *mass = sum[BW_STEP_MASS];
    return BW_OK;
}

bw_status bw_implicit_measure(const bw_implicit *implicit, bw_step_request request, bw_step_outcome *outcome)
{
    const double *u = implicit->equation.species->u;
    double sum[BW_STEP_SUMS];
    BW_TRY(bw_value_range(&implicit->equation, u, &outcome->bounds));
    BW_TRY(measure(implicit, u, sum));
    outcome->mass = sum[BW_STEP_MASS];
    outcome->size = size_within(implicit, outcome->bounds, sum, request.shifted) + request.least_size;
    return BW_OK;
}

static bw_status measure_peaks(const bw_implicit *implicit, bw_bounds range, double *bend)
{
    const bw_equation *equation = &implicit->equation;
    const bw_domain *domain = equation->species->domain;
    const bw_peak_bend_args args = {.chunks = equation->sums.chunks,
                                    .layout = domain->slices.layout,
                                    .rows = domain->nodes.owned,
                                    .u = equation->species->u,
                                    .bend = equation->doubt};
    bw_halo_exchange(&domain->halo, equation->species->u);
    BW_LAUNCH_CHUNKS(&equation->sums, peak_bend, args);
    BW_TRY(bw_sums_read(&equation->sums, 0, 1, bend));
    *bend /= range.most - range.least + 1e-6 * fmax(range.most, -range.least) + DBL_MIN;
    return BW_OK;
}

bw_status bw_implicit_assess(const bw_implicit *implicit, bw_step_request request, bw_bounds before,
                             bw_step_outcome *outcome)
{
    double sum[BW_STEP_SUMS];
    bw_bounds after;
    BW_TRY(bw_value_range(&implicit->equation, implicit->equation.x, &after));
    BW_TRY(measure(implicit, implicit->equation.x, sum));
    const double square = sum[BW_STEP_CHANGE_SQUARED], c = outcome->bend_factor;
    outcome->change = sum[BW_STEP_CHANGE];
    const double rounding = 1e-14 * sum[BW_STEP_VOLUME] * fmax(after.most, -after.least);
    outcome->bend = fdim(sum[BW_STEP_BEND], rounding);
    after = (bw_bounds){fmin(after.least, before.least), fmax(after.most, before.most)};
    if (request.automatic && implicit->second_order)
        BW_TRY(measure_peaks(implicit, after, &outcome->peak_bend));
    outcome->shifted = request.shifted + fabs(sum[BW_STEP_MASS] - outcome->mass);
    outcome->growth =
        fmax(size_within(implicit, after, sum, outcome->shifted) + request.least_size - outcome->size, 0);
    outcome->size += outcome->growth;
    outcome->frequency = square > 0 ? sqrt(sum[BW_STEP_BEND_SQUARED] / square) / c : 0;
    outcome->damping = square > 0 ? -sum[BW_STEP_PRODUCT] / (c * square) : 0;
    outcome->verdict = isfinite(outcome->change + outcome->bend) ? outcome->verdict : BW_NOT_FINITE;
    return BW_OK;
}
