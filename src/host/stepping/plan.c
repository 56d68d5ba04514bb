/* How long the steps are, unless they are implicit and chosen by their error. */
#include "host/schemes/implicit.h"
#include "host/stepping/stepper.h"

enum { FIRST_SAMPLES = 8, STEPS_IN_A_PIECE = 32, RECOVERY_STEPS = 32 };
/* The fewest steps in a whole run where no bound keeps them short: with a flow that changes, and may be at
 * rest whenever it is sampled; and with the characteristics, whose implicit diffusion has none. */
#define FEWEST_STEPS_IF_UNSTEADY 50.0
#define FEWEST_STEPS_IF_IMPLICIT 20.0

static const bw_problem *problem_of(const bw_stepper *stepper)
{
    return stepper->scheme->model->domain.problem;
}

bw_status bw_refresh(bw_stepper *stepper, bool always)
{
    bw_scheme *scheme = stepper->scheme;
    bw_model *model = scheme->model;
    const bool flow_varies = bw_flow_varies(&model->flow);
    BW_TRY(bw_model_update(model, scheme->type->data_fraction));
    if (flow_varies && scheme->type->take_flow)
        BW_TRY(scheme->type->take_flow(scheme));
    if (always || (scheme->type->has_bound ? bw_model_bound_varies(model) : flow_varies))
        scheme->type->form(scheme);
    return BW_OK;
}

bw_status bw_sample_inverse_dt(bw_stepper *stepper, double time, double *inverse_dt)
{
    const bw_model *model = stepper->scheme->model;
    stepper->formed_dt = NAN;
    bw_domain_stop_clock_at(&model->domain, time);
    BW_TRY(bw_refresh(stepper, stepper->scheme->type->has_bound));
    BW_TRY(bw_device_reduce(model->domain.device, BW_REDUCE_GREATEST, model->species->inverse_dt, NULL,
                            model->domain.nodes.owned, inverse_dt));
    /* Data that are not finite are reported when a step comes to them, with that step's time. */
    *inverse_dt = isfinite(*inverse_dt) ? *inverse_dt : 0;
    return BW_OK;
}

static bool keeps_to_bound(const bw_stepper *stepper)
{
    return stepper->scheme->type->has_bound && !stepper->implicit;
}

static bool bound_varies(const bw_stepper *stepper)
{
    const bw_scheme *scheme = stepper->scheme;
    return scheme->type->has_bound ? bw_model_bound_varies(scheme->model)
                                   : bw_flow_varies(&scheme->model->flow);
}

static double wanted_step(const bw_stepper *stepper, double inverse_dt)
{
    const bw_scheme *scheme = stepper->scheme;
    const bw_time_spec *time = &problem_of(stepper)->time;
    if (time->dt > 0)
        return time->dt;
    double dt = (time->cfl > 0 ? time->cfl : scheme->type->default_cfl) / inverse_dt;
    if (bw_flow_varies(&scheme->model->flow) || (inverse_dt == 0 && bw_model_varies(scheme->model)))
        dt = fmin(dt, time->end / FEWEST_STEPS_IF_UNSTEADY);
    if (!scheme->type->has_bound && (time->cfl == 0 || inverse_dt == 0))
        dt = fmin(dt, time->end / FEWEST_STEPS_IF_IMPLICIT);
    return dt;
}

bw_interval bw_interval_between(const bw_stepper *stepper, double start, double end, double inverse_dt)
{
    const double length = end - start;
    double steps = fmax(1, ceil(length / wanted_step(stepper, inverse_dt) * (1 - 1e-10)));
    steps += keeps_to_bound(stepper) && inverse_dt * length / steps > BW_BOUND_SLACK;
    /* Intervals that differ only by the rounding of their ends share one step, and so its coefficients. */
    const double latest = stepper->at.latest_dt;
    const bool same = fabs(latest * steps - length) <= 4e-16 * end &&
                      (!keeps_to_bound(stepper) || inverse_dt * latest <= BW_BOUND_SLACK);
    return (bw_interval){start, end, same ? latest : length / steps, (int64_t)fmin(steps, 2 * BW_MOST_STEPS)};
}

/* Six digits that do not exceed the bound, so that the user can copy them. */
static double printable(double bound)
{
    const double unit = pow(10, floor(log10(bound)) - 5);
    return floor(bound / unit * (1 + 1e-13)) * unit;
}

static bw_status refuse_step(const bw_stepper *stepper, double dt, double inverse_dt, double when)
{
    const bw_problem *problem = problem_of(stepper);
    char moment[64] = "";
    if (bound_varies(stepper))
        bw_format(moment, sizeof moment, " at t = %g", when);
    return BW_REFUSE(
        problem->pool->context, problem->time.place,
        "the step %g is too large: the largest that keeps the bounds of %s%s is %.6g (cfl: 1, or %.0f "
        "steps); "
        "leave the step out to have it chosen, or %s",
        dt, bw_scheme_names[problem->scheme.kind], moment, printable(1 / inverse_dt),
        ceil(problem->time.end * inverse_dt / BW_BOUND_SLACK),
        stepper->scheme->type->implicit_cost > 0 ? "leave `method` out to have it taken implicitly"
                                                 : "use `scheme: fct`, which has no limit");
}

static bw_status check_step(const bw_stepper *stepper, double length, double inverse_dt, double when)
{
    const bw_problem *problem = problem_of(stepper);
    const bw_time_spec *time = &problem->time;
    const double dt = fmin(wanted_step(stepper, inverse_dt), length);
    if (keeps_to_bound(stepper) && inverse_dt > 0 && (time->cfl > 1 || inverse_dt * dt > BW_BOUND_SLACK))
        return refuse_step(stepper, time->cfl > 1 ? time->cfl / inverse_dt : dt, inverse_dt, when);
    if (!(time->end / dt <= BW_MOST_STEPS) && dt < length)
        return BW_REFUSE(problem->pool->context, time->place,
                         "steps of %g would number %.3g, and the limit is %g", dt, time->end / dt,
                         BW_MOST_STEPS);
    return BW_OK;
}

/* The greatest rate at the ends of the interval and at `inner` times that share no period with it. */
static bw_status survey_bound(bw_stepper *stepper, double start, double end, int inner, double *greatest,
                              double *when)
{
    *greatest = 0;
    *when = start;
    for (int k = bound_varies(stepper) ? inner + 1 : 0; k >= 0; k--) {
        const double time = k > inner ? end : start + (end - start) * fmod(k * 0.6180339887498949, 1);
        double inverse_dt = 0;
        BW_TRY(bw_sample_inverse_dt(stepper, time, &inverse_dt));
        *when = inverse_dt >= *greatest ? time : *when;
        *greatest = fmax(*greatest, inverse_dt);
    }
    return BW_OK;
}

void bw_stepper_forget(bw_stepper *stepper)
{
    stepper->at.intervals = stepper->at.interval = stepper->at.step = 0;
    stepper->at.greatest_size = stepper->at.shifted = 0;
}

bw_status bw_stepper_prepare(bw_stepper *stepper, bw_scheme *scheme)
{
    bw_domain *domain = &scheme->model->domain;
    const bw_problem *problem = domain->problem;
    const double now = stepper->at.time, every = problem->output.every;
    double until = fmax(problem->time.end, now);
    bool changed = false;
    stepper->scheme = scheme;
    bw_stepper_forget(stepper);
    bw_stepper_discard_batches(stepper);
    if (!stepper->saved) {
        stepper->saved = BW_DOUBLES(domain->device, domain->nodes.owned);
        BW_TRY(bw_signals_find(domain, &stepper->signals));
    }
    BW_TRY(bw_series_seek_all(domain, now, &until, &changed));
    BW_TRY(survey_bound(stepper, now, until, FIRST_SAMPLES, &stepper->inverse_dt, &stepper->tightest_time));
    BW_TRY(bw_choose_method(stepper));
    if (stepper->implicit)
        BW_TRY(bw_implicit_prepare(scheme));
    else if (scheme->type->prepare_steps)
        BW_TRY(scheme->type->prepare_steps(scheme));
    if (scheme->implicit && !stepper->implicit)
        scheme->implicit->stale = true;
    if (bw_steps_by_error(stepper))
        return BW_OK;
    return check_step(stepper, every > 0 ? fmin(every, problem->time.end) : problem->time.end,
                      stepper->inverse_dt, stepper->tightest_time);
}

bw_status bw_plan(bw_stepper *stepper, double until)
{
    bw_position *at = &stepper->at;
    const double start = at->time;
    double inverse_dt = stepper->inverse_dt, when = start, before = 0;
    const bool sampled = bound_varies(stepper) && problem_of(stepper)->time.dt == 0;
    at->interval = at->step = at->intervals = 0;
    if (sampled)
        BW_TRY(survey_bound(stepper, start, until, 1, &inverse_dt, &when));
    BW_TRY(check_step(stepper, until - start, inverse_dt, when));
    at->plan[0] = bw_interval_between(stepper, start, until, inverse_dt);
    const int pieces =
        sampled ? (int)fmin(BW_MOST_INTERVALS, ceil((double)at->plan[0].steps / STEPS_IN_A_PIECE)) : 1;
    if (pieces > 1)
        BW_TRY(bw_sample_inverse_dt(stepper, start, &before));
    for (int k = 0; pieces > 1 && k < pieces; k++) {
        const double from = k > 0 ? at->plan[k - 1].end : start,
                     to = k + 1 == pieces ? until : start + (until - start) * (k + 1) / pieces;
        BW_TRY(bw_sample_inverse_dt(stepper, to, &inverse_dt));
        at->plan[k] = bw_interval_between(stepper, from, to, fmax(before, inverse_dt));
        before = inverse_dt;
    }
    at->intervals = pieces;
    return BW_OK;
}

/* A few steps that fit the rate that was met, and are shorter than the one that failed. */
bw_status bw_plan_after_halt(bw_stepper *stepper, double inverse_dt, double when)
{
    bw_position *at = &stepper->at;
    const bw_problem *problem = problem_of(stepper);
    const bw_interval failed = at->plan[at->interval];
    if (problem->time.dt > 0 && bw_may_go_implicit(stepper))
        return bw_take_planned_implicitly(stepper, 1);
    if (problem->time.dt > 0)
        return refuse_step(stepper, failed.dt, inverse_dt, when);
    const double dt = fmin(wanted_step(stepper, inverse_dt), 0.75 * failed.dt);
    if (!(dt * BW_MOST_STEPS >= problem->time.end))
        return BW_FAIL(
            problem->pool->context, BW_ERROR_RUN,
            "at t = %.9g the largest step has shrunk to %g: the flow or the reaction grows without bound",
            when, dt);
    const double end = fmin(at->time + RECOVERY_STEPS * dt, at->plan[at->intervals - 1].end),
                 steps = ceil((end - at->time) / dt);
    at->plan[0] = (bw_interval){at->time, end, (end - at->time) / steps, (int64_t)steps};
    at->intervals = 1;
    at->interval = at->step = 0;
    return BW_OK;
}
