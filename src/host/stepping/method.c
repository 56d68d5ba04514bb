/* Whether the steps are explicit or implicit. The choice comes from counts of steps, never from a timing, so
 * that it is the same on every machine. */
#include "host/stepping/stepper.h"

/* At the default tolerance, implicit steps of second order number about this many, and one more for each time
 * that the flow crosses so many cells. Those of first order number about this many times as much. */
#define BASE_STEPS 40.0
#define STEPS_IN_A_SPAN 4.0
#define CELLS_A_STEP 4.0
#define FIRST_ORDER_FACTOR 8.0
#define SETTLING 20.0 /* e-foldings */
#define MOST_TURNOVERS 1000.0
#define LEAST_JUMP 1e-6 /* of the capacity */
#define USUAL_TOLERANCE 1e-3
enum { MOST_SWITCHES = 200 };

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
    return stepper->implicit && bw_step_is_automatic(stepper);
}

/* The time that the choice is for: the run, or the present span. */
static double duration_of(const bw_stepper *stepper)
{
    const bw_model *model = stepper->scheme->model;
    const double end = time_of(stepper)->end;
    return model->flow.by_spans && isfinite(model->span.end) ? model->span.end - model->span.start : end;
}

/* The cells that the flow crosses, in the mean over the domain and at its fastest. With steady data they
 * count only until the domain has been flushed a few times, or diffusion has mixed it. */
static double count_crossings(const bw_stepper *stepper)
{
    const bw_domain *domain = &stepper->scheme->model->domain;
    const bw_pace pace = stepper->pace;
    const double end = duration_of(stepper), across = bw_cells_across(domain);
    if (bw_model_varies(stepper->scheme->model))
        return end * pace.crossing;
    const double crossings = fmin(end, SETTLING / (pace.flushing + pace.mixing)) * pace.crossing;
    /* An eddy soon evens out along its streamlines. */
    return pace.mixing > 0 ? fmin(crossings, MOST_TURNOVERS * across) : crossings;
}

static double count_implicit_steps(const bw_stepper *stepper, double crossings)
{
    const bw_problem *problem = stepper->scheme->model->domain.problem;
    const double end = duration_of(stepper), strictness = USUAL_TOLERANCE / problem->time.tolerance;
    const double usual =
        (stepper->scheme->model->flow.by_spans ? STEPS_IN_A_SPAN : BASE_STEPS) + crossings / CELLS_A_STEP;
    const bool second_order = stepper->scheme->type->second_order;
    return ceil((second_order ? usual * sqrt(strictness) : FIRST_ORDER_FACTOR * usual * strictness) +
                (problem->output.every > 0 ? end / problem->output.every : 0));
}

static bw_status compare_costs(bw_stepper *stepper)
{
    const bw_scheme_type *type = stepper->scheme->type;
    const bool by_spans = stepper->scheme->model->flow.by_spans;
    const double inverse_dt = by_spans ? stepper->sampled.sum / stepper->sampled.count : stepper->inverse_dt;
    const double rate = fmax(inverse_dt / type->default_cfl, 1 / bw_step_for_front(stepper, stepper->pace));
    const double explicit_steps = fmax(1, ceil(duration_of(stepper) * rate));
    double for_data = 0;
    stepper->expected_steps = count_implicit_steps(stepper, count_crossings(stepper));
    if (explicit_steps > type->implicit_cost * stepper->expected_steps ||
        time_of(stepper)->method == BW_IMPLICIT)
        BW_TRY(bw_count_implicit_stretches(&stepper->signals, &for_data));
    stepper->expected_steps += ceil(for_data * (duration_of(stepper) / time_of(stepper)->end));
    stepper->implicit = explicit_steps > type->implicit_cost * stepper->expected_steps;
    bw_format(stepper->reason, sizeof stepper->reason,
              "%sat the bound, %.0f explicit steps cost %s than about %.0f implicit ones",
              by_spans ? "between two snapshots, " : "", explicit_steps, stepper->implicit ? "more" : "less",
              stepper->expected_steps);
    return BW_OK;
}

/* A switch may only pass from one formula to another that agrees with it there. Every so many cells are
 * tried. */
static bool changes_across(const bw_varying *datum, const bw_mesh *mesh, bw_stretch stretch, int stride)
{
    const bw_enclosure *root = &datum->formula.enclosure[datum->formula.count - 1];
    for (int64_t cell = 0; cell < mesh->cells.count; cell += stride) {
        double centroid[3];
        bw_vec_store(centroid, 0, bw_cell_mean(bw_mesh_cells(mesh), mesh->point, (bw_index)cell));
        bw_formula_at(&datum->formula, centroid, stretch.end);
        const double before = root->value.low;
        bw_formula_at(&datum->formula, centroid, stretch.resumes);
        if (fabs(root->value.low - before) > LEAST_JUMP * fmax(fabs(before), bw_size_of(root->value)))
            return true;
    }
    return false;
}

/* The fluid that a jump takes in crosses any number of cells at once, which no explicit step can follow. */
static bw_status find_capacity_jump(const bw_stepper *stepper, double *when)
{
    const double end = time_of(stepper)->end;
    *when = HUGE_VAL;
    BW_EACH_VARYING (datum, &stepper->signals) {
        const bw_signals alone = {stepper->signals.domain, datum, 1};
        bw_stretch stretch = {0};
        for (int k = 0;
             k < MOST_SWITCHES && stretch.resumes < end && bw_equal(datum->field->name, "capacity"); k++) {
            stretch = bw_next_switch(&alone, stretch.resumes, end);
            if (stretch.resumes > stretch.end && stretch.end < *when &&
                changes_across(datum, alone.domain->mesh, stretch, 1 + k))
                *when = stretch.end;
        }
    }
    return bw_comm_reduce(stepper->signals.domain->pool->context, BW_LEAST, when, 1);
}

static bw_status allow_for_jump(bw_stepper *stepper)
{
    double when = 0;
    BW_TRY(find_capacity_jump(stepper, &when));
    if (!isfinite(when))
        return BW_OK;
    const bool automatic = bw_step_is_automatic(stepper);
    if (automatic && time_of(stepper)->method == BW_EXPLICIT)
        return BW_REFUSE(
            stepper->signals.domain->pool->context, time_of(stepper)->place,
            "the capacity jumps at t = %g, and no explicit step is short enough for the flow that "
            "this takes; leave `method` out",
            when);
    bw_warn(
        stepper->signals.domain->pool->context, bw_problem_of(stepper)->capacity.place,
        "the capacity jumps at t = %g, and one step carries all the fluid that this moves, which smears any "
        "front; spread the change over a short time d, as min(max((t - %g)/d, 0), 1) does",
        when, when);
    if (automatic && !stepper->implicit) {
        stepper->implicit = true;
        bw_format(stepper->reason, sizeof stepper->reason, "the capacity jumps at t = %g", when);
    }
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
    if (bw_may_go_implicit(stepper) && bw_step_is_automatic(stepper))
        BW_TRY(compare_costs(stepper));
    if (time->method != BW_AUTO) {
        stepper->implicit = time->method == BW_IMPLICIT;
        bw_format(stepper->reason, sizeof stepper->reason, "the case asks for it");
    }
    if (stepper->implicit)
        bw_warn_of_circling(stepper, duration_of(stepper));
    const bw_problem *problem = bw_problem_of(stepper);
    return problem->capacity.varies && problem->velocity.project && !stepper->scheme->model->flow.by_spans
               ? allow_for_jump(stepper)
               : BW_OK;
}
