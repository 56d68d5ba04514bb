#include "host/stepping/stepper.h"

void bw_stepper_discard_batches(bw_stepper *stepper)
{
    for (int k = 0; k < 2 && stepper->scheme; k++) {
        bw_device_discard(stepper->scheme->model->domain.device, &stepper->batch[k]);
        stepper->batch_input[k] = NULL;
    }
}

static void swap_buffers(bw_model *model, int64_t steps)
{
    BW_EACH_SPECIES (species, model)
        if (species->spare && steps % 2 != 0) {
            double *input = species->u;
            species->u = species->spare;
            species->spare = input;
        }
}

static bool can_record(const bw_scheme *scheme)
{
    return !scheme->solves && bw_flow_is_recordable(&scheme->model->flow) &&
           !scheme->model->domain.pool->context->comm;
}

static bw_status queue_step(bw_stepper *stepper)
{
    bw_model *model = stepper->scheme->model;
    if (model->kinetics) {
        bw_react(stepper, 0);
        bw_model_store(model, bw_storage_fraction(stepper));
    }
    BW_TRY(bw_step_all(stepper->scheme));
    swap_buffers(model, 1);
    if (model->kinetics) {
        bw_sweeps_flush(&model->domain.slices);
        bw_react(stepper, 1);
    }
    return BW_OK;
}

/* Within a span the storage is linear in time, so the bound holds at every step if it does at the ends, where
 * the plan has looked. The advective form's budget needs coefficients for each step's storage. */
static bool only_storage_varies(const bw_scheme *scheme)
{
    const bw_model *model = scheme->model;
    return scheme->type->step_ahead && model->flow.by_spans && !model->kinetics &&
           !model->domain.problem->advective && !bw_any_species(model, bw_species_varies);
}

/* The k-th step from the clock's. */
static void queue_step_ahead(const bw_stepper *stepper, int64_t k)
{
    bw_model *model = stepper->scheme->model;
    const int ahead = (int)(k % BW_STEPS_AHEAD);
    if (ahead == 0) {
        bw_sweeps_flush(&model->domain.slices);
        bw_capacity_look_ahead(&model->capacity, (double)k + bw_storage_fraction(stepper), BW_STEPS_AHEAD);
    }
    BW_EACH_SCHEME (scheme, stepper->scheme)
        scheme->type->step_ahead(scheme, ahead);
    swap_buffers(model, 1);
}

/* With steady data and no kinetics the clock ticks once at the end, which leaves the sweeps free to run front
 * by front. What cannot be recorded needs the host at each step anyway, and stops at a halt. */
static bw_status queue_steps(bw_stepper *stepper, int64_t steps, bool *halted)
{
    bw_scheme *scheme = stepper->scheme;
    bw_model *model = scheme->model;
    const bool ahead = only_storage_varies(scheme), varies = !ahead && bw_model_varies(model),
               ticks = varies || model->kinetics;
    for (int64_t k = 0; k < steps; k++) {
        if (varies)
            BW_TRY(bw_refresh(stepper, false));
        if (!can_record(scheme) && (varies || k == 0))
            BW_TRY(bw_domain_halted(&model->domain, halted));
        if (!*halted && ahead)
            queue_step_ahead(stepper, k);
        else if (!*halted)
            BW_TRY(queue_step(stepper));
        if (!*halted && model->kinetics && !can_record(scheme))
            BW_TRY(bw_domain_halted(&model->domain, halted));
        if (*halted)
            return BW_OK;
        if (ticks || k + 1 == steps) {
            bw_sweeps_flush(&model->domain.slices);
            BW_LAUNCH(model->domain.device, tick, 1, .clock = model->domain.clock,
                      .steps = ticks ? 1 : steps);
        }
    }
    return BW_OK;
}

static bw_status record(bw_stepper *stepper, int64_t steps, bw_batch *batch)
{
    bw_device *device = stepper->scheme->model->domain.device;
    bool halted = false;
    bw_device_record(device, batch);
    const bw_status status = queue_steps(stepper, steps, &halted);
    bw_device_stop_recording(device);
    return status;
}

/* A batch has an even number of steps, so it leaves u in the array where it found it. */
static bw_status replay_steps(bw_stepper *stepper, int64_t steps)
{
    const bw_model *model = stepper->scheme->model;
    bw_device *device = model->domain.device;
    const int slot = stepper->batch_input[0] && stepper->batch_input[0] != model->species->u;
    if (steps >= BW_BATCH_STEPS && !stepper->batch_input[slot]) {
        stepper->batch_input[slot] = model->species->u;
        stepper->batch[slot].reused = true;
        BW_TRY(record(stepper, BW_BATCH_STEPS, &stepper->batch[slot]));
    }
    for (; steps >= BW_BATCH_STEPS && device->status == BW_OK; steps -= BW_BATCH_STEPS)
        bw_device_replay(device, &stepper->batch[slot]);
    bw_batch rest = {0};
    const bw_status status = record(stepper, steps % BW_BATCH_STEPS, &rest);
    bw_device_replay(device, &rest);
    bw_device_discard(device, &rest);
    return status;
}

static bw_clock clock_at(const bw_position *at, int64_t interval, int64_t step)
{
    const bw_interval *planned = &at->plan[interval];
    return (bw_clock){planned->start, planned->end, planned->dt, planned->steps, step, (int32_t)interval, 0};
}

static bw_status queue_intervals(bw_stepper *stepper, int64_t most_steps)
{
    const bw_position *at = &stepper->at;
    bool halted = false;
    for (int64_t interval = at->interval, step = at->step;
         interval < at->intervals && most_steps > 0 && !halted; interval++, step = 0) {
        const int64_t left = at->plan[interval].steps - step, steps = left < most_steps ? left : most_steps;
        bw_domain_set_clock(&stepper->scheme->model->domain, clock_at(at, interval, step));
        if (stepper->formed_dt != at->plan[interval].dt)
            BW_TRY(bw_refresh(stepper, true));
        stepper->formed_dt = at->plan[interval].dt;
        BW_TRY(can_record(stepper->scheme) ? replay_steps(stepper, steps)
                                           : queue_steps(stepper, steps, &halted));
        most_steps -= steps;
    }
    return BW_OK;
}

/* Moves the position to where the device's clock stands, and returns the steps between the two. */
static int64_t follow_clock(bw_position *at, const bw_clock *clock)
{
    int64_t taken = 0;
    for (; at->interval <= clock->interval; at->interval++, at->step = 0) {
        const bw_interval *interval = &at->plan[at->interval];
        const int64_t reached = at->interval < clock->interval ? interval->steps : clock->step;
        if (reached > at->step) {
            at->latest_dt = interval->dt;
            at->largest_dt = fmax(at->largest_dt, interval->dt);
        }
        taken += reached - at->step;
        at->step = reached;
        if (reached < interval->steps)
            break;
    }
    at->time = bw_clock_time(clock, 0);
    at->steps_taken += taken;
    return taken;
}

static bw_status run_and_look(bw_stepper *stepper, int64_t most_steps, bool *halted,
                              const bw_species **not_finite)
{
    bw_model *model = stepper->scheme->model;
    bw_domain *domain = &model->domain;
    const double *const input = model->species->u;
    bw_clock clock = {0};
    bw_domain_set_clock(domain, clock_at(&stepper->at, stepper->at.interval, stepper->at.step));
    domain->device->gate = domain->clock;
    const bw_status status = queue_intervals(stepper, most_steps);
    domain->device->gate = NULL;
    BW_TRY(status);
    BW_TRY(bw_device_download(domain->device, &clock, domain->clock, sizeof clock));
    swap_buffers(model, model->species->u != input);
    swap_buffers(model, follow_clock(&stepper->at, &clock));
    *halted = clock.halted;
    *not_finite = NULL;
    BW_EACH_SPECIES (species, model) {
        double count = 0;
        BW_TRY(bw_device_reduce(domain->device, BW_REDUCE_NON_FINITE, species->u, NULL, domain->nodes.owned,
                                &count));
        *not_finite = count > 0 && !*not_finite ? species : *not_finite;
    }
    return BW_OK;
}

static double *saved_values(const bw_stepper *stepper, const bw_species *species)
{
    return stepper->saved +
           (species - stepper->scheme->model->species) * (ptrdiff_t)species->domain->nodes.owned;
}

/* Takes the same steps again one by one, so that the time and the place are those of the first bad value. */
static bw_status report_non_finite(bw_stepper *stepper, const bw_position *before, const bw_species *species)
{
    const bw_model *model = stepper->scheme->model;
    const bw_domain *domain = &model->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    const int64_t last = stepper->at.steps_taken;
    const double *u = NULL;
    bool halted = false;
    stepper->at = *before;
    const bw_species *first = NULL;
    BW_EACH_SPECIES (each, model)
        bw_device_copy(domain->device, each->u, saved_values(stepper, each), (size_t)domain->nodes.owned);
    while (!first && !halted && stepper->at.steps_taken < last)
        BW_TRY(run_and_look(stepper, 1, &halted, &first));
    species = first ? first : species;
    BW_TRY(bw_device_view(domain->device, &scratch, species->u, (size_t)domain->nodes.owned, &u));
    bw_index i = 0;
    while (i < domain->nodes.owned && isfinite(u[i]))
        i++;
    double found = i < domain->nodes.owned;
    bw_phrase where = found != 0 ? bw_node_phrase(domain, i) : (bw_phrase){""};
    BW_TRY(bw_comm_best(scratch.context, &found, &where, sizeof where));
    return BW_FAIL(scratch.context, BW_ERROR_RUN, "%s is not finite at %s, at t = %.9g (step %lld)",
                   domain->problem->names_species ? species->spec->name : "the solution", where.text,
                   stepper->at.time, (long long)stepper->at.steps_taken);
}

/* A halt may have cut its own kernel short, so the step's data are evaluated again in full. */
static bw_status handle_halt(bw_stepper *stepper)
{
    bw_scheme *scheme = stepper->scheme;
    const bw_domain *domain = &scheme->model->domain;
    const bw_clock clock = clock_at(&stepper->at, stepper->at.interval, stepper->at.step);
    const double when = bw_clock_time(&clock, bw_data_fraction(stepper));
    double inverse_dt = 0;
    stepper->formed_dt = NAN;
    BW_TRY(bw_capacity_check(&scheme->model->capacity, clock));
    BW_TRY(bw_refresh(stepper, true));
    BW_TRY(bw_fields_check(domain, &clock));
    if (scheme->type->explain_halt)
        BW_TRY(scheme->type->explain_halt(scheme));
    BW_TRY(bw_check_reactions(stepper, &clock));
    BW_TRY(bw_greatest_inverse_dt(stepper, &inverse_dt));
    if (!isfinite(inverse_dt) || !(inverse_dt * clock.dt > 1))
        return BW_FAIL(domain->pool->context, BW_ERROR_RUN,
                       "the coefficients are not finite at t = %.9g: the data are too large", when);
    return bw_plan_after_halt(stepper, inverse_dt, when);
}

bw_status bw_stepper_advance(bw_stepper *stepper, double target, int64_t most_steps)
{
    bw_model *model = stepper->scheme->model;
    bw_domain *domain = &model->domain;
    bw_position *at = &stepper->at;
    bool changed = false, halted = false;
    const bw_species *not_finite = NULL;
    BW_TRY(bw_signals_extend(&stepper->signals, target));
    bw_domain_stop_clock_at(domain, at->time);
    BW_TRY(bw_model_seek(model, at->time, &target, &changed));
    if (changed)
        bw_stepper_discard_batches(stepper);
    if (model->flow.by_spans && stepper->span_start != model->span.start)
        BW_TRY(bw_stepper_enter_span(stepper));
    if (bw_steps_by_error(stepper))
        return bw_advance_by_error(stepper, target, most_steps);
    if (at->interval == at->intervals || at->plan[at->intervals - 1].end > target)
        BW_TRY(bw_plan(stepper, target));
    if (stepper->implicit)
        return bw_take_planned_implicitly(stepper, most_steps);
    const bw_position before = *at;
    BW_EACH_SPECIES (species, model)
        bw_device_copy(domain->device, saved_values(stepper, species), species->u,
                       (size_t)domain->nodes.owned);
    BW_TRY(run_and_look(stepper, most_steps, &halted, &not_finite));
    stepper->took[0] |= at->steps_taken > before.steps_taken;
    if (not_finite && !(halted && model->kinetics))
        return report_non_finite(stepper, &before, not_finite);
    return halted ? handle_halt(stepper) : BW_OK;
}
