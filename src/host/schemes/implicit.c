#include "host/schemes/implicit.h"

/* Automatic steps take few iterations, and gain nothing from a long memory of them. */
enum { ANDERSON_DEPTH = 4, AUTOMATIC_DEPTH = 2, MOST_ITERATIONS = 400, PATIENCE = 8 };
#define GAMMA (1 - M_SQRT1_2)
/* The errors of a growing reaction grow with it, so a step follows only so much of an e-folding: at second
 * order, and at first. */
#define MOST_GROWTH 0.12
#define MOST_FIRST_ORDER_GROWTH 0.02
#define SLOWEST_RATE 0.9
#define SETTLED 1e-3

static bw_domain *domain_of(const bw_implicit *implicit)
{
    return implicit->scheme->species->domain;
}

static void combine(const bw_implicit *implicit, double *z, double a, const double *x, double b,
                    const double *y)
{
    const bw_domain *domain = domain_of(implicit);
    BW_LAUNCH(domain->device, combine, domain->nodes.owned, .z = z, .a = a, .x = x, .b = b, .y = y);
}

static bw_status build_levels(bw_implicit *implicit)
{
    BW_SCRATCH(scratch, domain_of(implicit)->pool->context);
    bw_sparse matrix;
    bool differs = false;
    BW_TRY(bw_matrix_for_levels(&scratch, implicit->scheme, &implicit->equation, &matrix, &differs));
    BW_TRY(bw_equation_precondition(&implicit->equation, &matrix, false));
    implicit->stale = false;
    return BW_OK;
}

/* Within a span only the storage changes, which the levels can follow. */
static bool needs_new_levels(const bw_implicit *implicit)
{
    const bw_scheme *scheme = implicit->scheme;
    return bw_species_operator_varies(scheme->species) ||
           (!scheme->model->flow.by_spans && bw_flow_varies(&scheme->model->flow));
}

/* The levels are built for the middle of a span, so that they do not depend on where a run was resumed. */
static bw_status follow_operator(bw_implicit *implicit)
{
    bw_model *model = implicit->scheme->model;
    implicit->stale = true;
    if (needs_new_levels(implicit))
        return BW_OK;
    if (model->flow.by_spans)
        BW_TRY(bw_model_stop_at(model, model->span.start + model->capacity.volumes.length / 2));
    bw_equation_form(&implicit->equation);
    return build_levels(implicit);
}

bw_status bw_implicit_prepare(bw_scheme *scheme)
{
    bw_pool *pool = scheme->species->domain->pool;
    if (scheme->implicit)
        return follow_operator(scheme->implicit);
    const bw_operator matrix = scheme->type->low_order(scheme);
    BW_NEW(pool, scheme->implicit, 1);
    bw_implicit *implicit = scheme->implicit;
    *implicit = (bw_implicit){scheme, .second_order = matrix.hybrid, .stale = true,
                              .most_iterations = MOST_ITERATIONS};
    BW_TRY(bw_equation_create(pool, &implicit->equation, scheme->species, matrix));
    BW_TRY(follow_operator(implicit));
    const bw_time_spec *time = &scheme->species->domain->problem->time;
    return bw_equation_accelerate(pool, &implicit->equation,
                                  bw_time_is_automatic(time) ? AUTOMATIC_DEPTH : ANDERSON_DEPTH,
                                  scheme->species->u);
}

/* Brings the Dirichlet values to `time`, and the other data and the operator to `lag` before it. */
static bw_status take_data(bw_implicit *implicit, double time, double lag)
{
    bw_model *model = implicit->scheme->model;
    const bw_clock clock = {.start = time - lag, .end = time, .steps = 1};
    bool halted = false;
    if (bw_model_varies(model)) {
        bw_domain_set_clock(&model->domain, clock);
        BW_TRY(bw_model_update_one(model, implicit->scheme->species, 0));
        BW_TRY(bw_domain_halted(&model->domain, &halted));
    }
    if (halted) {
        bw_domain_set_clock(&model->domain, clock);
        BW_TRY(bw_fields_check(&model->domain, &clock));
        BW_TRY(bw_comm_agree(model->domain.pool->context));
    }
    BW_TRY(bw_diffusion_check(&implicit->scheme->species->diffusion, time - lag));
    implicit->stale |= needs_new_levels(implicit);
    if (implicit->stale || bw_model_bound_varies(model))
        bw_equation_form(&implicit->equation);
    return BW_OK;
}

/* The preconditioner depends on the step alone, and not on those before it, so a resumed run has the same
 * bits. */
static bw_status precondition(bw_implicit *implicit, double shift)
{
    bw_equation *equation = &implicit->equation;
    if (implicit->stale)
        BW_TRY(build_levels(implicit));
    bw_equation_set_shift(equation, shift);
    if (equation->earlier_storage)
        BW_TRY(bw_multigrid_set_mass(&equation->multigrid, equation->of_step.storage));
    return bw_multigrid_set_shift(&equation->multigrid, shift);
}

static bw_status check_growth(const bw_implicit *implicit, double span, bw_step_outcome *outcome)
{
    double growth = 0;
    BW_TRY(bw_equation_growth(&implicit->equation, &growth));
    outcome->verdict = growth * span > (implicit->second_order ? MOST_GROWTH : MOST_FIRST_ORDER_GROWTH)
                           ? BW_GROWS_TOO_FAST
                           : outcome->verdict;
    return BW_OK;
}

/* A smoother that is cut into small blocks leaves the smooth error to the coarse levels, which understate it.
 */
static double caution(const bw_implicit *implicit)
{
    const bw_domain *domain = domain_of(implicit);
    return implicit->equation.multigrid.depth > 1 && (domain->device->is_gpu || domain->pool->context->comm)
               ? 10
               : 1;
}

/* The last correction, in the mean and in the worst row, against what the request allows. The error that is
 * left exceeds it where the iteration is slow. */
static bool is_converged(const bw_implicit *implicit, bw_step_request request, double size,
                         const double *report)
{
    const double tolerance = request.tolerance, most = report[BW_ANDERSON_MOST],
                 least = report[BW_ANDERSON_LEAST];
    const double of_change = request.automatic ? 10 * tolerance : 1e-2 * tolerance,
                 of_size = request.automatic ? 0.5 * tolerance : 1e-14;
    const double of_range = request.automatic ? 100 * tolerance : 0.2 * tolerance,
                 largest = fmax(most, -least);
    const double left =
        report[BW_ANDERSON_ERROR] * caution(implicit) * fmax(1, 3 * implicit->rate / (1 - implicit->rate));
    return report[BW_ANDERSON_WORST] <=
               of_range * (most - least +
                           report[BW_ANDERSON_CHANGE] / implicit->equation.species->storage.total) +
                   1e-12 * largest &&
           (left <= of_change * report[BW_ANDERSON_CHANGE] + of_size * size ||
            report[BW_ANDERSON_ERROR] <= 1e-15 * implicit->equation.species->storage.total * largest);
}

/* The limiter can keep a very long step's iteration from settling. With less antidiffusion it does. */
static void blunt(bw_implicit *implicit)
{
    const bw_domain *domain = domain_of(implicit);
    bw_equation_set_sharpness(&implicit->equation, implicit->sharpness *= 0.5);
    bw_anderson_begin(&implicit->equation.anderson, true);
    bw_warn(domain->pool->context, domain->problem->time.place,
            "the steps are too long for fct's limiter to settle, so some are taken with more numerical "
            "diffusion; leave the step out to have it chosen");
}

/* An iteration that has ceased to gain is stopped, if it is within the tolerance. */
static bw_status iterate(bw_implicit *implicit, bw_step_request request, bw_step_outcome *outcome)
{
    double report[BW_ANDERSON_REPORT], best = HUGE_VAL, previous = 0;
    for (int k = 0, idle = 0; k < implicit->most_iterations; k++) {
        BW_TRY(bw_anderson_iterate(&implicit->equation.anderson, report));
        implicit->iterations++;
        const double error = report[BW_ANDERSON_ERROR], change = report[BW_ANDERSON_CHANGE];
        if (!isfinite(error + change)) {
            outcome->verdict = BW_NOT_FINITE;
            return BW_OK;
        }
        implicit->rate = previous > 0 ? fmin(error / previous, SLOWEST_RATE) : implicit->rate;
        previous = error;
        idle = error < 0.9 * best ? 0 : idle + 1;
        best = idle == 0 ? error : best;
        if (is_converged(implicit, request, outcome->size, report) ||
            (idle >= (request.automatic ? PATIENCE : 3 * PATIENCE) &&
             error <= request.tolerance * (outcome->size + change)))
            return BW_OK;
        if (idle == 3 * PATIENCE && request.automatic)
            break;
        if (idle == 3 * PATIENCE && error <= SETTLED * (outcome->size + change)) {
            bw_warn(domain_of(implicit)->pool->context, domain_of(implicit)->problem->time.place,
                    "fct's limiter keeps some steps from settling to `time.tolerance`, though they do to %g; "
                    "shorter steps settle further",
                    SETTLED);
            return BW_OK;
        }
        if (idle == 3 * PATIENCE && implicit->second_order) {
            blunt(implicit);
            best = HUGE_VAL;
        }
    }
    outcome->verdict = implicit->lenient ? outcome->verdict : BW_NOT_CONVERGED;
    return BW_OK;
}

typedef struct {
    double time, span; /* when its data are taken; and its weight in the step, as a time */
    double shift;
    bool first, last;
    double lag; /* of the data behind `time`, but for Dirichlet values */
} stage;

/* x must hold a guess, and `history` the stage's. */
static bw_status solve_stage(bw_implicit *implicit, bw_step_request request, stage s,
                             bw_step_outcome *outcome)
{
    bw_equation *equation = &implicit->equation;
    const bw_species *species = equation->species;
    BW_TRY(take_data(implicit, s.time, s.lag));
    BW_TRY(check_growth(implicit, request.end - request.start, outcome));
    if (outcome->verdict != BW_SOLVED)
        return BW_OK;
    const bool afresh =
        s.first || equation->earlier_storage ||
        (implicit->stale && !request.automatic); /* a given step may be far longer than the flow's period */
    if (afresh)
        BW_TRY(precondition(implicit, s.shift));
    if (implicit->second_order)
        bw_species_lean(species, BW_LEAN_STAGE, s.last ? 1 : GAMMA);
    BW_TRY(bw_widen_bounds(equation, s.span, &outcome->bounds));
    bw_boundary_hold(&species->boundary, equation->x);
    bw_boundary_hold(&species->boundary, equation->history);
    bw_anderson_begin(&equation->anderson, afresh);
    BW_TRY(iterate(implicit, request, outcome));
    bw_equation_tally(equation, s.span, s.last ? species->u : NULL);
    return BW_OK;
}

static void set_clock(const bw_implicit *implicit, bw_step_request request)
{
    bw_domain_set_clock(domain_of(implicit),
                        (bw_clock){request.start, request.end, request.end - request.start, 1});
}

/* Takes a capacity that changes over the step, and keeps the storage at its start. */
static bw_status take_volumes(const bw_implicit *implicit, bw_step_request request)
{
    bw_model *model = implicit->scheme->model;
    const bw_equation *equation = &implicit->equation;
    BW_TRY(bw_capacity_check(&model->capacity,
                             (bw_clock){request.start, request.end, request.end - request.start, 1}));
    BW_TRY(bw_model_take_step(model));
    bw_model_store(model, 0);
    combine(implicit, equation->earlier_storage, 1, equation->of_step.storage, 0, NULL);
    return BW_OK;
}

/* Where the storage changes, a stage's history is a mass: that of u, and `reach` times its change up to the
 * present x. This divides it by the storage at that fraction of the step. */
static void weigh_history(const bw_implicit *implicit, bw_step_request request, double reach, double fraction)
{
    const bw_equation *equation = &implicit->equation;
    const bw_domain *domain = domain_of(implicit);
    const bw_index rows = domain->nodes.owned;
    double *history = equation->history, *mass = equation->residual.residual;
    BW_LAUNCH(domain->device, product, rows, .z = history, .x = equation->species->u,
              .y = equation->earlier_storage);
    BW_LAUNCH(domain->device, product, rows, .z = mass, .x = equation->x, .y = equation->of_step.storage);
    combine(implicit, history, 1 - reach, history, reach, mass);
    set_clock(implicit, request);
    bw_model_store(implicit->scheme->model, fraction);
    BW_LAUNCH(domain->device, divide, rows, .z = history, .x = history, .y = equation->of_step.storage);
}

/* The bend is the difference of the two stages' slopes, times GAMMA dt. */
static bw_status two_stages(bw_implicit *implicit, bw_step_request request, bw_step_outcome *outcome)
{
    bw_equation *equation = &implicit->equation;
    const double dt = request.end - request.start, shift = 1 / (GAMMA * dt), *u = equation->species->u;
    if (equation->earlier_storage)
        weigh_history(implicit, request, 0, GAMMA);
    BW_TRY(solve_stage(implicit, request,
                       (stage){request.start + GAMMA * dt, (1 - GAMMA) * dt, shift, .first = true}, outcome));
    if (outcome->verdict != BW_SOLVED)
        return BW_OK;
    if (equation->earlier_storage)
        weigh_history(implicit, request, (1 - GAMMA) / GAMMA, 1);
    combine(implicit, equation->x, 1, equation->x, -1, u);
    if (!equation->earlier_storage)
        combine(implicit, equation->history, 1, u, (1 - GAMMA) / GAMMA, equation->x);
    combine(implicit, equation->x, 1, u, 1 / GAMMA, equation->x);
    combine(implicit, equation->doubt, 1, equation->x, 0, NULL);
    BW_TRY(solve_stage(implicit, request, (stage){request.end, GAMMA * dt, shift, .last = true}, outcome));
    bw_boundary_hold(&equation->species->boundary,
                     equation->doubt); /* a given value has no error, even if it jumps */
    combine(implicit, equation->doubt, 1, equation->x, -1, equation->doubt);
    outcome->bend_factor = GAMMA * (1 - GAMMA);
    return BW_OK;
}

/* The bend is half the change of the slope over the step, times dt. It is passed through the preconditioner,
 * since the slope at the start is huge in stiff rows, where the step makes no such error. */
static bw_status one_stage(bw_implicit *implicit, bw_step_request request, bw_step_outcome *outcome)
{
    bw_equation *equation = &implicit->equation;
    const bw_domain *domain = domain_of(implicit);
    const double dt = request.end - request.start;
    double *residual = equation->residual.residual;
    bw_device_zero(domain->device, equation->doubt, (size_t)domain->nodes.owned);
    if (request.automatic) {
        BW_TRY(take_data(implicit, request.start, 0));
        bw_boundary_hold(&equation->species->boundary, equation->x);
        bw_equation_evaluate(equation);
        combine(implicit, equation->doubt, 1, residual, 0, NULL);
    }
    if (equation->earlier_storage)
        weigh_history(implicit, request, 0, 1);
    /* Data from the step's middle have the right integral. */
    BW_TRY(solve_stage(implicit, request,
                       (stage){request.end, dt, 1 / dt, true, true, request.automatic ? dt / 2 : 0},
                       outcome));
    outcome->bend_factor = 0.5;
    if (!request.automatic || outcome->verdict != BW_SOLVED)
        return BW_OK;
    combine(implicit, residual, 1, equation->x, -1, equation->history);
    BW_LAUNCH(domain->device, product, domain->nodes.owned, .z = residual, .x = residual,
              .y = equation->of_step.storage);
    combine(implicit, residual, 0.5 / dt, residual, -0.5, equation->doubt);
    return bw_anderson_precondition(&equation->anderson, equation->doubt);
}

bw_status bw_implicit_try(bw_implicit *implicit, bw_step_request request, bw_step_outcome *outcome)
{
    bw_equation *equation = &implicit->equation;
    *outcome = (bw_step_outcome){BW_SOLVED};
    if (equation->earlier_storage)
        BW_TRY(take_volumes(implicit, request));
    BW_TRY(bw_implicit_measure(implicit, request, outcome));

    const bw_bounds before = outcome->bounds;
    bw_equation_clear_tallies(equation);
    bw_equation_set_sharpness(equation, implicit->sharpness = 1);
    implicit->rate = 0;
    combine(implicit, equation->x, 1, equation->species->u, 0, NULL);
    combine(implicit, equation->history, 1, equation->species->u, 0, NULL);
    BW_TRY(implicit->second_order ? two_stages(implicit, request, outcome)
                                  : one_stage(implicit, request, outcome));
    return outcome->verdict == BW_SOLVED ? bw_implicit_assess(implicit, request, before, outcome) : BW_OK;
}

bw_status bw_implicit_accept(bw_implicit *implicit, bw_step_request request, const bw_step_outcome *outcome)
{
    bw_equation *equation = &implicit->equation;
    equation->mean_change = outcome->change / implicit->equation.species->storage.total;
    bool monotone = false;
    double moved = 0;
    BW_TRY(bw_scheme_is_monotone(implicit->scheme, &monotone));
    BW_TRY(bw_repair(equation, monotone ? outcome->bounds : (bw_bounds){-HUGE_VAL, HUGE_VAL},
                     equation->species->u, request.end - request.start, &moved));
    implicit->most_moved = fmax(implicit->most_moved, moved);
    bw_equation_accept(equation);
    return bw_device_status(domain_of(implicit)->device);
}
