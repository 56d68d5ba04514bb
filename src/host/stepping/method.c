/* Whether the steps are explicit or implicit. The choice comes from counts of steps, never from a timing, so
 * that it is the same on every machine. */
#include "host/stepping/stepper.h"

/* At the default tolerance, implicit steps of second order number about this many, and one more for each time
 * that the flow crosses so many cells. Those of first order number about this many times as much. */
#define BASE_STEPS 40.0
#define CELLS_A_STEP 4.0
#define FIRST_ORDER_FACTOR 8.0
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

/* The cells that the flow crosses in unit time, in the mean over the domain, when the bound is tightest. */
static bw_status mean_crossings(bw_stepper *stepper, double *crossings)
{
    const bw_species *species = stepper->scheme->species;
    const bw_domain *domain = species->domain;
    double greatest = 0;
    if (bw_model_bound_varies(stepper->scheme->model))
        BW_TRY(bw_sample_inverse_dt(stepper, stepper->tightest_time, &greatest));
    BW_LAUNCH(domain->device, courant, domain->nodes.owned, .terms = species->terms,
              .inverse_dt = stepper->saved);
    BW_TRY(bw_device_reduce(domain->device, BW_REDUCE_DOT, stepper->saved, domain->volume,
                            domain->nodes.owned, crossings));
    *crossings = isfinite(*crossings) ? *crossings / domain->survey->measure : 0;
    return BW_OK;
}

static double count_implicit_steps(const bw_stepper *stepper, double crossings)
{
    const bw_problem *problem = stepper->scheme->model->domain.problem;
    const double end = problem->time.end, strictness = USUAL_TOLERANCE / problem->time.tolerance;
    const double usual = BASE_STEPS + crossings * end / CELLS_A_STEP;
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
        BW_TRY(mean_crossings(stepper, &crossings));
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
