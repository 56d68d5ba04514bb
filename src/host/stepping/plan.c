/* How long the steps are, unless they are implicit and chosen by their error. */
#include "host/schemes/implicit.h"
#include "host/stepping/stepper.h"

#include <string.h>

/* Where the bound varies, it is sampled after at least so many steps; and after at most so many of those that
 * the data would allow, which is a part of their period. */
enum { STEPS_IN_A_PIECE = 32, DATA_STEPS_IN_A_PIECE = 8 };
enum { RECOVERY_STEPS = 32, STRETCHES_FORECAST = 256 };
/* The fewest steps in a run by characteristics, whose implicit diffusion has no bound. */
#define FEWEST_STEPS_IF_IMPLICIT 20.0

static bool keeps_to_bound(const bw_stepper *stepper)
{
    return stepper->scheme->type->has_bound && !stepper->implicit;
}

static double wanted_step(const bw_stepper *stepper, double inverse_dt)
{
    const bw_scheme *scheme = stepper->scheme;
    const bw_time_spec *time = &bw_problem_of(stepper)->time;
    if (time->dt > 0)
        return time->dt;
    double dt = (time->cfl > 0 ? time->cfl : scheme->type->default_cfl) / inverse_dt;
    if (bw_flow_varies(&scheme->model->flow) || stepper->signals.hidden ||
        (inverse_dt == 0 && bw_model_varies(scheme->model)))
        dt = fmin(dt, time->end / BW_FEWEST_STEPS_IF_UNSTEADY);
    if (!scheme->type->has_bound && (time->cfl == 0 || inverse_dt == 0))
        dt = fmin(dt, time->end / FEWEST_STEPS_IF_IMPLICIT);
    return dt;
}

static bw_interval equal_steps(const bw_stepper *stepper, double start, double end, double inverse_dt,
                               double longest)
{
    const double length = end - start;
    double steps = fmax(1, ceil(length / fmin(wanted_step(stepper, inverse_dt), longest) * (1 - 1e-10)));
    steps += keeps_to_bound(stepper) && inverse_dt * length / steps > BW_BOUND_SLACK;
    /* Intervals that differ only by the rounding of their ends share one step, and so its coefficients. */
    const double latest = stepper->at.latest_dt;
    const bool same = fabs(latest * steps - length) <= fmin(4e-16 * end, 1e-6 * length) &&
                      (!keeps_to_bound(stepper) || inverse_dt * latest <= BW_BOUND_SLACK);
    return (bw_interval){start, end, same ? latest : length / steps, (int64_t)fmin(steps, 2 * BW_MOST_STEPS)};
}

bw_interval bw_interval_between(const bw_stepper *stepper, double start, double end, double inverse_dt)
{
    return equal_steps(stepper, start, end, inverse_dt, HUGE_VAL);
}

/* Six digits that do not exceed the bound, so that the user can copy them. */
static double printable(double bound)
{
    const double unit = pow(10, floor(log10(bound)) - 5);
    return floor(bound / unit * (1 + 1e-13)) * unit;
}

static bw_status refuse_step(const bw_stepper *stepper, double dt, double inverse_dt, double when)
{
    const bw_problem *problem = bw_problem_of(stepper);
    char moment[64] = "";
    if (bw_bound_varies(stepper))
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
    const bw_problem *problem = bw_problem_of(stepper);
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

void bw_stepper_forget(bw_stepper *stepper)
{
    stepper->at.intervals = stepper->at.interval = stepper->at.step = 0;
    memset(stepper->at.of, 0, sizeof stepper->at.of);
}

static bw_status prepare_method(bw_stepper *stepper, double start, double end)
{
    bw_scheme *scheme = stepper->scheme;
    BW_TRY(bw_survey_run(stepper, start, end));
    BW_TRY(bw_choose_method(stepper));
    BW_EACH_SCHEME (each, scheme) {
        if (stepper->implicit)
            BW_TRY(bw_implicit_prepare(each));
        else if (each->implicit)
            each->implicit->stale = true;
    }
    return !stepper->implicit && scheme->type->prepare_steps ? scheme->type->prepare_steps(scheme) : BW_OK;
}

bw_status bw_stepper_enter_span(bw_stepper *stepper)
{
    bw_model *model = stepper->scheme->model;
    const bw_span span = model->span;
    stepper->span_start = span.start;
    BW_TRY(prepare_method(stepper, span.start,
                          isfinite(span.end) ? span.end : fmax(span.start, model->domain.problem->time.end)));
    return bw_model_stop_at(model, stepper->at.time);
}

bw_status bw_stepper_prepare(bw_stepper *stepper, bw_scheme *scheme)
{
    bw_domain *domain = &scheme->model->domain;
    const bw_problem *problem = domain->problem;
    const double now = stepper->at.time, every = problem->output.every;
    double until = fmax(problem->time.end, now);
    const bool is_new = !stepper->saved;
    bool changed = false;
    stepper->scheme = scheme;
    bw_stepper_forget(stepper);
    bw_stepper_discard_batches(stepper);
    if (is_new) {
        stepper->saved =
            BW_DOUBLES(domain->device, (size_t)problem->species_count * (size_t)domain->nodes.owned);
        BW_NEW(domain->pool, stepper->kept, problem->species_count);
        BW_TRY(bw_signals_find(domain, &stepper->signals));
    }
    BW_TRY(bw_model_seek(scheme->model, now, &until, &changed));
    BW_TRY(scheme->model->flow.by_spans ? bw_stepper_enter_span(stepper)
                                        : prepare_method(stepper, now, until));
    if (bw_steps_by_error(stepper))
        return BW_OK;
    const double first = every > 0 ? fmin(every, problem->time.end) : problem->time.end;
    BW_TRY(check_step(stepper, first, stepper->inverse_dt, stepper->tightest_time));
    if (is_new && bw_step_is_automatic(stepper))
        return bw_warn_of_smoothing(stepper);
    if (is_new)
        bw_warn_of_missed_data(&stepper->signals,
                               bw_interval_between(stepper, 0, first, stepper->inverse_dt).dt);
    return BW_OK;
}

/* What the data allow at one time, or at the worst of several. */
typedef struct {
    double inverse_dt, when;
    bw_pace pace;
} sample;

/* The pace is measured again only where a diffusivity, a reaction or an exchange changes it. The flow's
 * follows the bound.
 */
static bw_status include_sample(bw_stepper *stepper, double time, sample *worst)
{
    double inverse_dt = 0;
    bw_pace pace = stepper->pace;
    BW_TRY(bw_sample_inverse_dt(stepper, time, &inverse_dt));
    pace.crossing *= inverse_dt < stepper->inverse_dt ? inverse_dt / stepper->inverse_dt : 1;
    if (bw_step_is_automatic(stepper) && bw_any_species(stepper->scheme->model, bw_species_operator_varies))
        BW_TRY(bw_measure_pace(stepper, &pace));
    *worst =
        (sample){fmax(inverse_dt, worst->inverse_dt), inverse_dt >= worst->inverse_dt ? time : worst->when,
                 bw_faster_pace(worst->pace, pace)};
    return BW_OK;
}

static bw_status next_stretch(const bw_stepper *stepper, double start, double until, bw_stretch *stretch)
{
    *stretch = (bw_stretch){until, until, HUGE_VAL};
    return bw_step_is_automatic(stepper)
               ? bw_explicit_stretch(&stepper->signals, start, until,
                                     wanted_step(stepper, stepper->inverse_dt), stretch)
               : BW_OK;
}

/* The way that is being planned. */
typedef struct {
    double time, output; /* how far it has come, and where it leads */
    double before;       /* the step that it ends with; 0 after a switch */
    bw_stretch stretch;  /* that it is in */
    double stretch_start;
} route;

static bw_interval steps_to(const bw_stepper *stepper, const route *way, double end, sample worst)
{
    const double accurate = bw_step_is_automatic(stepper)
                                ? bw_accurate_step(stepper, worst.pace, way->before, way->stretch_start,
                                                   way->stretch, way->output)
                                : HUGE_VAL;
    return equal_steps(stepper, way->time, end, worst.inverse_dt, accurate);
}

static bw_status append(bw_stepper *stepper, route *way, bw_interval interval)
{
    const bw_problem *problem = bw_problem_of(stepper);
    if ((double)interval.steps > BW_MOST_STEPS)
        return BW_REFUSE(problem->pool->context, problem->time.place,
                         "from t = %.9g, steps that meet `time.tolerance` would number more than %g; raise "
                         "it, or use `scheme: fct`",
                         interval.start, BW_MOST_STEPS);
    stepper->at.plan[stepper->at.intervals++] = interval;
    way->time = interval.end;
    return BW_OK;
}

/* Cuts the stretch into pieces whose steps suit the data at both their ends. The plan may be full before the
 * last. */
static bw_status plan_in_pieces(bw_stepper *stepper, route *way, double steps, int room)
{
    const double start = way->time, end = way->stretch.end;
    const double needed = fmax(room, ceil((end - start) / (DATA_STEPS_IN_A_PIECE * way->stretch.dt)));
    const double pieces = fmin(needed, ceil(steps / STEPS_IN_A_PIECE));
    sample worst = {0};
    BW_TRY(include_sample(stepper, start, &worst));
    for (int k = 1; k <= room && k <= pieces; k++) {
        const double to = k == pieces ? end : start + (end - start) * k / pieces;
        sample at_end = {0};
        BW_TRY(include_sample(stepper, to, &at_end));
        worst.inverse_dt = fmax(worst.inverse_dt, at_end.inverse_dt);
        worst.pace = bw_faster_pace(worst.pace, at_end.pace);
        BW_TRY(append(stepper, way, steps_to(stepper, way, to, worst)));
        worst = at_end;
    }
    return BW_OK;
}

static bw_status plan_stretch(bw_stepper *stepper, route *way)
{
    const double start = way->time, end = way->stretch.end;
    const bool sampled =
        bw_model_bound_varies(stepper->scheme->model) && bw_problem_of(stepper)->time.dt == 0;
    sample worst = sampled ? (sample){0} : (sample){stepper->inverse_dt, start, stepper->pace};
    for (int k = 0; sampled && k < 3; k++)
        BW_TRY(include_sample(stepper,
                              k == 0   ? end
                              : k == 1 ? start + BW_GOLDEN * (end - start)
                                       : start,
                              &worst));
    BW_TRY(check_step(stepper, end - start, worst.inverse_dt, worst.when));
    const bw_interval whole = steps_to(stepper, way, end, worst);
    const int room = BW_MOST_INTERVALS - (int)stepper->at.intervals - (way->stretch.resumes > end);
    return sampled && whole.steps > STEPS_IN_A_PIECE ? plan_in_pieces(stepper, way, (double)whole.steps, room)
                                                     : append(stepper, way, whole);
}

/* A jump gets a step of its own, as short as rounding, in which Dirichlet rows take their new values. */
bw_status bw_plan(bw_stepper *stepper, double until)
{
    bw_position *at = &stepper->at;
    route way = {at->time, until, at->latest_dt};
    at->interval = at->step = at->intervals = 0;
    while (way.time < until && at->intervals + 2 <= BW_MOST_INTERVALS) {
        way.stretch_start = way.time;
        BW_TRY(next_stretch(stepper, way.time, until, &way.stretch));
        const bw_stretch stretch = way.stretch;
        if (stretch.end > way.time)
            BW_TRY(plan_stretch(stepper, &way));
        if (way.time == stretch.end && stretch.resumes > stretch.end)
            BW_TRY(append(stepper, &way,
                          (bw_interval){stretch.end, stretch.resumes, stretch.resumes - stretch.end, 1}));
        way.before = stretch.switches ? 0 : at->plan[at->intervals - 1].dt;
    }
    return BW_OK;
}

/* Data that switch very often are followed for a while, and taken to go on like that. */
bw_status bw_forecast(const bw_stepper *stepper, double *steps, double *longest)
{
    const double end = bw_problem_of(stepper)->time.end, every = bw_problem_of(stepper)->output.every;
    route way = {0};
    *steps = *longest = 0;
    for (int outputs = 0, stretches = 0; way.time < end && stretches < STRETCHES_FORECAST;) {
        if (way.time >= way.output)
            way.output = every > 0 && ++outputs * every < end - 1e-9 * every ? outputs * every : end;
        way.stretch_start = way.time;
        BW_TRY(next_stretch(stepper, way.time, way.output, &way.stretch));
        const bw_interval interval =
            steps_to(stepper, &way, way.stretch.end, (sample){stepper->inverse_dt, 0, stepper->pace});
        *steps += (way.stretch.end > way.time ? (double)interval.steps : 0) +
                  (way.stretch.resumes > way.stretch.end);
        *longest = fmax(*longest, interval.dt);
        stretches += way.stretch.resumes < way.output || isfinite(way.stretch.dt);
        way.before = way.stretch.switches ? 0 : interval.dt;
        way.time = way.stretch.resumes;
    }
    *steps = ceil(*steps * (end / way.time));
    return BW_OK;
}

/* A few steps that fit the rate that was met, and are shorter than the one that failed. */
bw_status bw_plan_after_halt(bw_stepper *stepper, double inverse_dt, double when)
{
    bw_position *at = &stepper->at;
    const bw_problem *problem = bw_problem_of(stepper);
    const bw_interval failed = at->plan[at->interval];
    if (problem->time.dt > 0 && bw_may_go_implicit(stepper))
        return bw_take_planned_implicitly(stepper, 1);
    if (problem->time.dt > 0)
        return refuse_step(stepper, failed.dt, inverse_dt, when);
    const double dt = fmin(wanted_step(stepper, inverse_dt), 0.75 * failed.dt);
    if (!(dt * BW_MOST_STEPS >= problem->time.end))
        return BW_FAIL(
            problem->pool->context, BW_ERROR_RUN,
            "at t = %.9g the largest step has shrunk to %g: the flow or the reaction grows without bound%s",
            when, dt,
            problem->capacity.varies && problem->capacity.least == 0
                ? ", or the capacity falls to 0; then give it a floor, as in `least: 0.01`"
                : "");
    const double limit = bw_step_is_automatic(stepper) ? failed.end : at->plan[at->intervals - 1].end;
    const double end = fmin(at->time + RECOVERY_STEPS * dt, limit), steps = ceil((end - at->time) / dt);
    at->plan[0] = (bw_interval){at->time, end, (end - at->time) / steps, (int64_t)steps};
    at->intervals = 1;
    at->interval = at->step = 0;
    return BW_OK;
}
