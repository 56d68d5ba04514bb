/* The lengths of implicit steps: those that the case gives, or as long as an estimate of their error allows.
 */
#include "host/schemes/implicit.h"
#include "host/stepping/stepper.h"

#define FIRST_STEP 1e-3     /* of the way to the first output */
#define SHORTEST_STEP 1e-13 /* of the time */
#define SAFETY 0.9
#define MOST_GROWTH 4.0
#define MOST_SHRINKING 0.1
#define LEAST_SIZE 1e-2 /* of the greatest so far: a solution that dies away is not followed for ever */
#define LENIENCE 2.0    /* beside explicit steps, which err four times as much */
/* For error_of. They are fitted to leave a mean error of about the tolerance, on fronts, hills and heat in a
 * slab. */
#define PROJECTED 0.8
#define ERROR_OF_BEND 0.08
#define FEWEST_TURNS 1.5
#define MOST_TURNS 15.0
#define RENEWAL 1.5
#define MOST_RENEWAL 3.0
/* A small peak hardly counts in the mean, so it is followed by itself: to so many times the tolerance. */
#define PEAK_LENIENCE 15.0
#define ERROR_OF_PEAK_BEND 0.2
#define MOST_TURNS_OF_PEAK 50.0
enum { MOST_HALVINGS = 24 };

/* An error that is made early has mostly spread out, or left, by the time of the next output. A diffusivity
 * that varies may have ceased before then. */
static double survival(const bw_stepper *stepper, double time, double target)
{
    return bw_any_species(stepper->scheme->model, bw_diffusion_varies)
               ? 1
               : fmin(1, fmax(sqrt(time / target), 0.1));
}

/* Less still is left if the flow flushes the domain before then: by this factor. A first-order step's
 * estimate has no margin for that. */
static double renewal(const bw_stepper *stepper, double time, double target)
{
    const double rate = bw_model_bound_varies(stepper->scheme->model) || !stepper->scheme->type->second_order
                            ? 0
                            : stepper->pace.flushing;
    return fmin(fmax(1, RENEWAL * rate * (target - time)), MOST_RENEWAL);
}

/* What steps like this one leave in the result, relative to the solution's size.
 *
 * With w the frequency, a second-order step errs by 0.04 (w dt)^3 of the solution, and its bend is 0.2 (w
 * dt)^2; a first-order step errs by its bend. Errors add up for as long as u_t takes to die away, which is
 * `turns` times 1/w. That count is limited, because a front spreads until its steps err less. A solution that
 * is only starting is measured by what it will become, by the time `level`, until which its data change
 * little. */
static double error_of(const bw_stepper *stepper, bw_step_request request, const bw_step_outcome *outcome,
                       double level, double target)
{
    const double dt = request.end - request.start, steps_left = fmax(level - request.start, dt) / dt;
    const double size = outcome->size + PROJECTED * steps_left * outcome->growth;
    const double bend = outcome->bend > 0 ? outcome->bend / size : 0;
    const double lifetime = fmin(target / dt, 1 / fmax(outcome->damping, 0)),
                 turns = outcome->frequency * lifetime;
    if (stepper->scheme->implicit->second_order)
        return fmax(bend * ERROR_OF_BEND * fmin(fmax(turns, FEWEST_TURNS), MOST_TURNS),
                    outcome->peak_bend * ERROR_OF_PEAK_BEND * fmin(turns, MOST_TURNS_OF_PEAK) /
                        PEAK_LENIENCE);
    return outcome->frequency > 0 ? bend * fmax(1, fmin(lifetime, 4 / outcome->frequency)) : bend;
}

/* One step of every species. */
typedef struct {
    bw_step_request request[BW_MOST_SPECIES];
    bw_step_outcome outcome[BW_MOST_SPECIES];
    double reacted[BW_MOST_SPECIES]; /* how far the kinetics moved each before the transport */
    double swing;                    /* the greatest, once the step is complete */
    int worst;                       /* the species that has failed, or errs most */
} attempt;

static bw_status fail(const bw_stepper *stepper, const attempt *a)
{
    const bw_problem *problem = bw_problem_of(stepper);
    const bw_step_request request = a->request[a->worst];
    static const char *const causes[] = {
        [BW_SOLVED] = "the error stays above `time.tolerance`; raise that, or look for data that jump or "
                      "grow without bound then",
        [BW_GROWS_TOO_FAST] = "the reaction grows too fast to be followed",
        [BW_NOT_CONVERGED] = "the iteration does not converge; try shorter steps, a larger `time.tolerance`, "
                             "or `scheme: baba-tabata`",
        [BW_NOT_FINITE] = "the solution is not finite: it, or the data, have grown too large"};
    return BW_FAIL(bw_problem_of(stepper)->pool->context, BW_ERROR_RUN,
                   "%s%sin the implicit step of %.3g from t = %.9g, %s",
                   problem->names_species ? problem->species[a->worst].name : "",
                   problem->names_species ? ": " : "", request.end - request.start, request.start,
                   causes[a->outcome[a->worst].verdict]);
}

static void count_step(bw_stepper *stepper, double end, double dt)
{
    stepper->at.time = end;
    stepper->at.largest_dt = fmax(stepper->at.largest_dt, dt);
    stepper->at.steps_taken++;
    stepper->took[1] = true;
    stepper->formed_dt = NAN;
}

/* The last two steps before an output share what is left, so that neither is very short. */
static double next_end(const bw_stepper *stepper, double dt, double target)
{
    const double now = stepper->at.time, left = target - now;
    return left <= 1.05 * dt ? target : left < 2 * dt ? now + left / 2 : now + dt;
}

/* It stops at a species that cannot be solved. Unless it is accepted, it must be taken back. */
static bw_status try_step(bw_stepper *stepper, bw_step_request request, attempt *a)
{
    BW_EACH_SCHEME (scheme, stepper->scheme)
        if (scheme->model->kinetics)
            bw_species_keep(scheme->species, &stepper->kept[bw_number_of(scheme)]);
    BW_TRY(bw_react_implicitly(stepper, request.start, request.end, 0));
    BW_EACH_SCHEME (scheme, stepper->scheme) {
        const int k = a->worst = bw_number_of(scheme);
        a->request[k] = request;
        if (request.automatic) {
            a->request[k].least_size = LEAST_SIZE * stepper->at.of[k].greatest_size;
            a->request[k].shifted = stepper->at.of[k].shifted;
        }
        double mass = 0;
        if (scheme->species->spec->coupled)
            BW_TRY(bw_implicit_distance(scheme->implicit, stepper->kept[k].copy[0], &a->reacted[k], &mass));
        BW_TRY(bw_implicit_try(scheme->implicit, a->request[k], &a->outcome[k]));
        if (a->outcome[k].verdict != BW_SOLVED)
            break;
    }
    return BW_OK;
}

static void take_back(const bw_stepper *stepper)
{
    BW_EACH_SCHEME (scheme, stepper->scheme)
        bw_species_restore(scheme->species, &stepper->kept[bw_number_of(scheme)]);
}

/* With kinetics it can still be taken back. */
static bw_status complete(bw_stepper *stepper, attempt *a)
{
    BW_EACH_SCHEME (scheme, stepper->scheme)
        BW_TRY(bw_implicit_accept(scheme->implicit, a->request[bw_number_of(scheme)],
                                  &a->outcome[bw_number_of(scheme)]));
    BW_TRY(bw_react_implicitly(stepper, a->request->start, a->request->end, 1));
    a->swing = 0;
    BW_EACH_SCHEME (scheme, stepper->scheme) {
        const int k = bw_number_of(scheme);
        double swing = 0;
        if (scheme->species->spec->coupled)
            BW_TRY(bw_measure_swing(stepper, scheme, a->reacted[k], &a->outcome[k], &swing));
        if (swing > a->swing)
            a->swing = swing, a->worst = k;
    }
    return BW_OK;
}

/* A step over which the reaction grows much is taken in parts. */
static bw_status take_given_step(bw_stepper *stepper, double start, double end, int halvings)
{
    attempt a;
    BW_TRY(
        try_step(stepper, (bw_step_request){start, end, bw_problem_of(stepper)->time.tolerance, false}, &a));
    if (a.outcome[a.worst].verdict == BW_SOLVED) {
        BW_TRY(complete(stepper, &a));
        bw_warn_of_swing(stepper, &stepper->scheme->model->species[a.worst], a.swing, end - start);
        return BW_OK;
    }
    take_back(stepper);
    if (a.outcome[a.worst].verdict != BW_GROWS_TOO_FAST || halvings == MOST_HALVINGS)
        return fail(stepper, &a);
    BW_TRY(take_given_step(stepper, start, (start + end) / 2, halvings + 1));
    return take_given_step(stepper, (start + end) / 2, end, halvings + 1);
}

static bool reaction_varies(const bw_species *species)
{
    return bw_field_varies(&species->reaction);
}

static bool boundary_varies(const bw_species *species)
{
    return bw_boundary_varies(&species->boundary);
}

/* Limits that the estimate does not see, since it looks at one step and at the solution's greatest size. A
 * reaction that takes the whole solution away leaves its errors as large beside what remains. One that grows
 * at times leaves errors that no later decay takes back. */
static double longest_step(const bw_stepper *stepper, double target)
{
    const bw_model *model = stepper->scheme->model;
    const double duration = fmax(bw_problem_of(stepper)->time.end, target);
    const double for_data = fmin(bw_model_varies(model) ? duration / BW_FEWEST_STEPS_IF_UNSTEADY : HUGE_VAL,
                                 bw_step_for_splitting(stepper));
    if (!stepper->scheme->type->second_order)
        return for_data;
    const double for_growth = bw_any_species(model, reaction_varies)
                                  ? bw_step_for_growth(stepper, stepper->pace, duration)
                                  : HUGE_VAL;
    return fmin(for_data,
                LENIENCE * fmin(for_growth, 2 * bw_step_for_whole(stepper, stepper->pace.least_decay,
                                                                  HUGE_VAL, 0, target)));
}

/* The step's error over the tolerance, in the species that errs most. */
static bw_status judge(const bw_stepper *stepper, attempt *a, double level, double target, double *excess)
{
    *excess = 16;
    if (a->outcome[a->worst].verdict != BW_SOLVED)
        return BW_OK;
    for (int k = 0; k < stepper->scheme->model->species_count; k++) {
        const bw_step_request request = a->request[k];
        const bw_step_outcome *outcome = &a->outcome[k];
        double ahead = 1;
        BW_TRY(bw_signals_foresee(&stepper->signals, request.start, request.end,
                                  outcome->size / fdim(outcome->size, outcome->growth), &ahead));
        const double own = error_of(stepper, request, outcome, level, target) /
                           (ahead * renewal(stepper, request.end, target) * request.tolerance);
        if (k == 0 || own > *excess)
            *excess = own, a->worst = k;
    }
    return BW_OK;
}

static bw_status accept_step(bw_stepper *stepper, const attempt *a)
{
    count_step(stepper, a->request->end, a->request->end - a->request->start);
    bw_warn_of_short_steps(stepper, a->request->end - a->request->start);
    for (int k = 0; k < stepper->scheme->model->species_count; k++) {
        stepper->at.of[k].shifted = a->outcome[k].shifted;
        stepper->at.of[k].greatest_size = fmax(stepper->at.of[k].greatest_size, a->outcome[k].size);
    }
    return BW_OK;
}

static bw_status step_within(bw_stepper *stepper, bw_stretch stretch, double longest, double target)
{
    bw_implicit *implicit = stepper->scheme->implicit;
    bw_position *at = &stepper->at;
    for (double growth = MOST_GROWTH;; growth = 1, stepper->rejected++) {
        const double wanted =
            fmin(at->latest_dt > 0 ? at->latest_dt : FIRST_STEP * (target - at->time), longest);
        const double end = fmin(next_end(stepper, wanted, stretch.switches ? stretch.end : target),
                                stretch.end),
                     dt = end - at->time;
        const double tolerance = bw_problem_of(stepper)->time.tolerance / survival(stepper, end, target);
        attempt a;
        double excess = 0;
        BW_TRY(try_step(stepper, (bw_step_request){at->time, end, tolerance, true}, &a));
        BW_TRY(judge(stepper, &a, stretch.end, target, &excess));
        double factor = pow(excess, implicit->second_order ? -0.5 : -1);
        if (excess <= 1.5) {
            BW_TRY(complete(stepper, &a));
            const double of_splitting = bw_swing_excess(stepper, a.swing, dt);
            factor = fmin(factor, 1 / sqrt(of_splitting));
            excess = fmax(excess, of_splitting);
        }
        const double fitting = dt * fmax(MOST_SHRINKING, SAFETY * factor);
        const bool cut_short =
            excess < 1 && dt < wanted / 2; /* by a signal or an output, so it tells little */
        at->latest_dt = cut_short ? wanted : fmin(fitting, growth * fmax(dt, wanted));
        if (excess <= 1.5)
            return accept_step(stepper, &a);
        take_back(stepper);
        if ((a.outcome[a.worst].verdict == BW_NOT_FINITE && dt <= 1e-6 * target) ||
            !(at->latest_dt > SHORTEST_STEP * fmax(at->time, 1e-6 * target)))
            return fail(stepper, &a);
    }
}

/* A jump takes no longer than rounding, and the next step sees the new data. Before an output it gets a step
 * of its own, so that the Dirichlet rows show their new values; and always if the capacity may jump. */
static bw_status step_by_error(bw_stepper *stepper, double target)
{
    const double now = stepper->at.time, longest = longest_step(stepper, target);
    bw_stretch stretch;
    BW_TRY(bw_implicit_stretch(&stepper->signals, now, fmin(target, now + 2 * longest), &stretch));
    if (stretch.end > now)
        BW_TRY(step_within(stepper, stretch, longest, target));
    if (stepper->at.time < stretch.end)
        return BW_OK;
    if (stretch.end < stretch.resumes &&
        (bw_problem_of(stepper)->capacity.varies ||
         (stretch.resumes == target && bw_any_species(stepper->scheme->model, boundary_varies))))
        BW_TRY(take_given_step(stepper, stretch.end, stretch.resumes, 0));
    stepper->at.time = stretch.resumes;
    return BW_OK;
}

bw_status bw_advance_by_error(bw_stepper *stepper, double target, int64_t most_steps)
{
    bw_position *at = &stepper->at;
    if (at->intervals > 0) /* from a checkpoint of explicit steps */
        bw_stepper_forget(stepper);
    for (int64_t k = 0; k < most_steps && at->time < target; k++)
        BW_TRY(step_by_error(stepper, target));
    return BW_OK;
}

bw_status bw_take_planned_implicitly(bw_stepper *stepper, int64_t most_steps)
{
    bw_position *at = &stepper->at;
    BW_EACH_SCHEME (scheme, stepper->scheme)
        if (!scheme->implicit || (scheme->implicit->stale && scheme->model->flow.by_spans))
            BW_TRY(bw_implicit_prepare(scheme));
    for (int64_t k = 0; k < most_steps && at->interval < at->intervals; k++) {
        const bw_interval *interval = &at->plan[at->interval];
        const bw_clock clock = {interval->start, interval->end, interval->dt, interval->steps, at->step};
        BW_TRY(take_given_step(stepper, bw_clock_time(&clock, 0), bw_clock_time(&clock, 1), 0));
        count_step(stepper, bw_clock_time(&clock, 1), interval->dt);
        at->latest_dt = interval->dt;
        if (++at->step == interval->steps) {
            at->interval++;
            at->step = 0;
        }
    }
    return BW_OK;
}
