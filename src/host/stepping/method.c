/* Whether the steps are explicit or implicit. The choice comes from counts of steps, never from a timing, so
 * that it is the same on every machine. */
#include "host/solvers/sums.h"
#include "host/stepping/stepper.h"

/* At the default tolerance, implicit steps of second order number about this many, and one more for each time
 * that the flow crosses so many cells. Those of first order number about this many times as much. */
#define BASE_STEPS 40.0
#define CELLS_A_STEP 4.0
#define FIRST_ORDER_FACTOR 8.0
#define SETTLING 20.0 /* e-foldings */
#define MOST_TURNOVERS 1000.0
#define USUAL_TOLERANCE 1e-3

static const bw_time_spec *time_of(const bw_stepper *stepper)
{
    return &stepper->scheme->model->domain.problem->time;
}

bool bw_may_go_implicit(const bw_stepper *stepper)
{
    return stepper->scheme->type->implicit_cost > 0 && time_of(stepper)->method != BW_EXPLICIT;
}

bool bw_steps_by_error(const bw_stepper *stepper)
{
    return stepper->implicit && time_of(stepper)->dt == 0 && time_of(stepper)->cfl == 0;
}

static bw_status sum_mixing(const bw_species *species, double *sum)
{
    bw_sums sums = bw_sums_create(species->domain->device, species->domain->nodes.owned, BW_MIXING_SUMS);
    const bw_mixing_args args = {.terms = species->terms, .chunks = sums.chunks};
    BW_LAUNCH_CHUNKS(&sums, mixing, args);
    const bw_status status = bw_sums_read(&sums, BW_MIXING_SUMS, 0, sum);
    bw_sums_release(&sums);
    return status;
}

/* The cells that the flow crosses, in the mean over the domain and at the pace it has when the bound is
 * tightest. With steady data they count only until the domain has been flushed a few times, or diffusion has
 * mixed it. */
static bw_status count_crossings(bw_stepper *stepper, double *crossings)
{
    const bw_model *model = stepper->scheme->model;
    const bw_domain *domain = &model->domain;
    const double volume = domain->survey->measure, dimension = domain->mesh->dimension;
    double greatest = 0, sum[BW_MIXING_SUMS], rows = domain->nodes.owned, duration = time_of(stepper)->end;
    if (bw_model_bound_varies(model))
        BW_TRY(bw_sample_inverse_dt(stepper, stepper->tightest_time, &greatest));
    BW_TRY(sum_mixing(stepper->scheme->species, sum));
    BW_TRY(bw_comm_reduce(domain->pool->context, BW_SUM, &rows, 1));
    const double flushing = sum[BW_MIXING_BOUNDARY_FLOW] / (2 * volume);
    const double diffusing =
        M_PI * M_PI * sum[BW_MIXING_CONDUCTANCE] / (2 * dimension * volume * pow(rows, 2 / dimension));
    if (!bw_model_varies(model))
        duration = fmin(duration, SETTLING / fmax(flushing + diffusing, 0));
    *crossings = duration * sum[BW_MIXING_FLOW] / volume;
    if (!bw_model_varies(model) && diffusing > 0) /* an eddy soon evens out along its streamlines */
        *crossings = fmin(*crossings, MOST_TURNOVERS * pow(rows, 1 / dimension));
    *crossings = isfinite(*crossings) ? *crossings : 0;
    return BW_OK;
}

static double count_implicit_steps(const bw_stepper *stepper, double crossings)
{
    const bw_problem *problem = stepper->scheme->model->domain.problem;
    const double end = problem->time.end, strictness = USUAL_TOLERANCE / problem->time.tolerance;
    const double usual = BASE_STEPS + crossings / CELLS_A_STEP;
    const bool second_order = stepper->scheme->type->low_order(stepper->scheme).hybrid;
    return ceil((second_order ? usual * sqrt(strictness) : FIRST_ORDER_FACTOR * usual * strictness) +
                (problem->output.every > 0 ? end / problem->output.every : 0));
}

static bw_status compare_costs(bw_stepper *stepper)
{
    const bw_scheme_type *type = stepper->scheme->type;
    const double explicit_steps =
        fmax(1, ceil(time_of(stepper)->end * stepper->inverse_dt / type->default_cfl));
    double crossings = 0;
    if (explicit_steps > type->implicit_cost || time_of(stepper)->method == BW_IMPLICIT)
        BW_TRY(count_crossings(stepper, &crossings));
    stepper->expected_steps = count_implicit_steps(stepper, crossings);
    stepper->implicit = explicit_steps > type->implicit_cost * stepper->expected_steps;
    bw_format(stepper->reason, sizeof stepper->reason,
              "%.0f explicit steps cost %s than about %.0f implicit ones", explicit_steps,
              stepper->implicit ? "more" : "less", stepper->expected_steps);
    return BW_OK;
}

bw_status bw_choose_method(bw_stepper *stepper)
{
    const bw_time_spec *time = time_of(stepper);
    const double every = stepper->scheme->model->domain.problem->output.every;
    const char *reason = "the scheme has no other";
    stepper->implicit = false;
    if (stepper->scheme->type->implicit_cost > 0) {
        const double dt = fmin(time->dt, every > 0 ? fmin(every, time->end) : time->end);
        stepper->implicit = time->cfl > 1 || dt * stepper->inverse_dt > BW_BOUND_SLACK;
        reason = stepper->implicit ? "the step that the case gives is beyond the explicit bound"
                                   : "the step that the case gives is within the explicit bound";
    }
    bw_format(stepper->reason, sizeof stepper->reason, "%s", reason);
    if (bw_may_go_implicit(stepper) && time->dt == 0 && time->cfl == 0)
        BW_TRY(compare_costs(stepper));
    if (time->method != BW_AUTO) {
        stepper->implicit = time->method == BW_IMPLICIT;
        bw_format(stepper->reason, sizeof stepper->reason, "the case asks for it");
    }
    return BW_OK;
}
