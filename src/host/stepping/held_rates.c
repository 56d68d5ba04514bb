#include "host/stepping/held_rates.h"
#include "host/kinetics/kinetics.h"
#include "host/schemes/implicit.h"

#define INSTANT 1e-7 /* of the run: the time over which a Dirichlet value's slope is taken */
/* An explicit step of second order gives the rate in its middle, so its trial is this much shorter. */
#define TRIAL_PART 0.05

bw_status bw_take_present_data(bw_stepper *stepper)
{
    bw_model *model = stepper->scheme->model;
    double until = stepper->at.time;
    bool changed = false;
    bw_domain_stop_clock_at(&model->domain, stepper->at.time);
    if (!bw_model_varies(model))
        return BW_OK;
    BW_TRY(bw_model_seek(model, until, &until, &changed));
    if (changed)
        bw_stepper_discard_batches(stepper);
    BW_TRY(bw_model_stop_at(model, stepper->at.time));
    BW_TRY(bw_model_update(model, 0));
    BW_EACH_SPECIES (species, model)
        BW_TRY(bw_diffusion_check(&species->diffusion, stepper->at.time));
    return BW_OK;
}

/* The boundary rows and their portions on the host, and how fast the value of each Dirichlet one changes. */
typedef struct {
    bw_boundary_row *row;
    double *slope;
    bw_portion *portion;
} held_values;

static bw_status rows_at(bw_pool *pool, bw_boundary *boundary, double time, bw_boundary_row **row)
{
    BW_NEW(pool, *row, boundary->row_count);
    bw_domain_stop_clock_at(boundary->domain, time);
    bw_boundary_update(boundary, 0);
    return bw_device_download(boundary->domain->device, *row, boundary->rows.row,
                              (size_t)boundary->row_count * sizeof **row);
}

/* The slope is the lesser of those before and after, so that a jump has none. At a series' snapshot it is
 * taken on the side that is at hand. */
static bw_status find_values(bw_pool *pool, const bw_stepper *stepper, bw_boundary *boundary,
                             held_values *held)
{
    const double now = stepper->at.time, instant = INSTANT * fmax(now, bw_problem_of(stepper)->time.end);
    bw_boundary_row *before = NULL, *at = NULL, *after = NULL;
    double middle = now;
    for (const bw_field_term *term = boundary->value.terms; term; term = term->next)
        middle = bw_inputs_keep_within(&term->evaluation.inputs, middle, instant);
    BW_NEW(pool, held->slope, boundary->row_count);
    if (bw_boundary_varies(boundary)) {
        BW_TRY(rows_at(pool, boundary, middle - instant, &before));
        BW_TRY(rows_at(pool, boundary, middle + instant, &after));
    }
    if (middle != now)
        BW_TRY(rows_at(pool, boundary, middle, &at));
    BW_TRY(rows_at(pool, boundary, now, &held->row));
    at = at ? at : held->row;
    for (bw_index b = 0; before && after && b < boundary->row_count; b++) {
        const double left = at[b].value - before[b].value, right = after[b].value - at[b].value;
        held->slope[b] = left * right > 0 ? (fabs(left) < fabs(right) ? left : right) / instant : 0;
    }
    return BW_OK;
}

/* ---- Explicit steps ---- */

/* Like the run's own steps, since what some schemes send on depends on their length. */
static bw_status find_usual_step(bw_stepper *stepper, double *dt)
{
    double inverse_dt = 0;
    BW_TRY(bw_sample_inverse_dt(stepper, stepper->at.time, &inverse_dt));
    const bw_problem *problem = bw_problem_of(stepper);
    const double end = problem->time.end,
                 first = problem->output.every > 0 ? fmin(problem->output.every, end) : end;
    const double latest = stepper->at.latest_dt, largest = stepper->at.largest_dt;
    /* Where they differ only by rounding, the characteristics can keep the latest step's feet. */
    const double usual = largest > 0 ? (fabs(latest / largest - 1) < 1e-9 ? latest : largest)
                                     : bw_interval_between(stepper, 0, first, stepper->inverse_dt).dt;
    *dt = stepper->scheme->type->has_bound ? fmin(usual, 1 / inverse_dt) : usual;
    return BW_OK;
}

/* In the trial the Dirichlet values go on along their slopes, and all other data stand still. */
static bw_status extend_values(bw_pool *pool, const bw_species *species, const held_values *held, double dt)
{
    const bw_boundary *boundary = &species->boundary;
    bw_device *device = species->domain->device;
    const double *u = NULL;
    bw_halo_exchange(&species->domain->halo, species->u);
    BW_TRY(bw_device_view(device, pool, species->u, (size_t)species->domain->nodes.count, &u));
    for (bw_index b = 0; b < boundary->row_count; b++) {
        bw_boundary_row *row = &held->row[b];
        row->earlier_value = u[row->row] + held->slope[b] * dt / 2;
        row->value = u[row->row] + held->slope[b] * dt;
    }
    bw_device_upload(device, boundary->rows.row, held->row, (size_t)boundary->row_count * sizeof *held->row);
    return bw_comm_agree(pool->context);
}

static bw_status take_trial_step(const bw_stepper *stepper, bw_scheme *scheme, double dt, double *gain)
{
    bw_domain *domain = &scheme->model->domain;
    const bw_boundary *boundary = &scheme->species->boundary;
    bool halted = false;
    bw_species_clear_tallies(scheme->species);
    bw_domain_set_clock(domain, (bw_clock){stepper->at.time, stepper->at.time, dt, 1});
    scheme->type->form(scheme);
    BW_TRY(bw_domain_halted(domain, &halted));
    if (!halted)
        BW_TRY(scheme->type->step(scheme));
    bw_sweeps_flush(&domain->slices);
    BW_TRY(bw_device_download(domain->device, gain, boundary->rows.gain,
                              2 * (size_t)boundary->owned_portion_count * sizeof *gain));
    for (size_t t = 0; halted && t < (size_t)boundary->owned_portion_count; t++)
        gain[2 * t] = NAN;
    return BW_OK;
}

/* Each of these two leaves the gain of every owned portion in the time `span`, as a tally. */
static bw_status gains_of_step(bw_pool *pool, bw_stepper *stepper, bw_scheme *scheme, held_values *held,
                               double *gain, double span)
{
    bw_species *species = scheme->species;
    BW_TRY(find_values(pool, stepper, &scheme->species->boundary, held));
    BW_TRY(extend_values(pool, species, held, span));
    const bw_convergence convergence = scheme->convergence;
    bw_kept_state kept = {0};
    bw_species_keep(species, &kept);
    bw_status status = bw_comm_agree(pool->context);
    if (status == BW_OK)
        status = take_trial_step(stepper, scheme, span, gain);
    bw_species_restore(species, &kept);
    bw_kept_state_release(species, &kept);
    scheme->convergence = convergence;
    bw_domain_stop_clock_at(species->domain, stepper->at.time);
    bw_boundary_update(&species->boundary, 0);
    return status;
}

/* ---- Implicit steps ---- */

static bw_status gains_of_equation(bw_pool *pool, bw_stepper *stepper, bw_scheme *scheme, held_values *held,
                                   double *gain, double span)
{
    const bw_equation *equation = &scheme->implicit->equation;
    const bw_species *species = equation->species;
    const bw_boundary *boundary = &species->boundary;
    bw_device *device = species->domain->device;
    const size_t rows = (size_t)species->domain->nodes.owned;
    const double *storage = NULL, *growth = NULL;
    BW_TRY(find_values(pool, stepper, &scheme->species->boundary, held));
    BW_TRY(bw_comm_agree(pool->context));
    bw_equation_form(equation);
    bw_equation_set_sharpness(equation, 1);
    bw_device_copy(device, equation->x, species->u, rows);
    bw_device_copy(device, equation->history, species->u, rows);
    bw_equation_evaluate(equation);
    bw_equation_clear_tallies(equation);
    bw_equation_tally(equation, span, NULL);
    BW_TRY(bw_device_download(device, gain, equation->of_step.boundary.gain,
                              2 * (size_t)boundary->owned_portion_count * sizeof *gain));
    BW_TRY(bw_device_view(device, pool, species->terms.storage, rows, &storage));
    if (species->terms.storage_growth)
        BW_TRY(bw_device_view(device, pool, species->terms.storage_growth, rows, &growth));
    for (bw_index b = 0; b < boundary->owned_row_count; b++) {
        const bw_boundary_row *row = &held->row[b];
        for (bw_index t = row->first_portion; t < row->first_portion + row->portion_count; t++)
            gain[2 * (size_t)t] += held->portion[t].share * (storage[row->row] * held->slope[b] +
                                                             (growth ? growth[row->row] * row->value : 0));
    }
    return BW_OK;
}

/* ---- Kinetics ---- */

/* The mass that they add to each of the species' rows in unit time. A trial of half an explicit step finds
 * it, since a reaction that is faster than that takes only what the row has. */
static bw_status find_reacted(bw_pool *pool, bw_stepper *stepper, const bw_species *species, double dt,
                              double **reacted)
{
    const bw_domain *domain = species->domain;
    bw_kinetics *kinetics = stepper->scheme->model->kinetics;
    const size_t rows = (size_t)domain->nodes.owned;
    const double *before = NULL, *storage = NULL;
    bw_kept_state *kept = NULL;
    BW_NEW(pool, kept, kinetics->count);
    BW_NEW(pool, *reacted, rows);
    for (int k = 0; k < kinetics->count; k++)
        bw_species_keep(kinetics->species[k], &kept[k]);
    bw_domain_set_clock(domain, (bw_clock){stepper->at.time, stepper->at.time, dt, 1});
    bw_kinetics_run(kinetics, 1, 0);
    const bw_status status = bw_device_download(domain->device, *reacted, species->u, rows * sizeof(double));
    for (int k = 0; k < kinetics->count; k++) {
        bw_species_restore(kinetics->species[k], &kept[k]);
        bw_kept_state_release(kinetics->species[k], &kept[k]);
    }
    bw_domain_stop_clock_at(domain, stepper->at.time);
    BW_TRY(status);
    BW_TRY(bw_device_view(domain->device, pool, species->u, rows, &before));
    BW_TRY(bw_device_view(domain->device, pool, species->terms.storage, rows, &storage));
    for (size_t i = 0; i < rows; i++)
        (*reacted)[i] = storage[i] * ((*reacted)[i] - before[i]) / dt;
    return BW_OK;
}

static bool holds_values(const bw_boundary *boundary)
{
    bool any = false;
    for (int c = 0; c < boundary->spec->condition_count; c++)
        any |= boundary->spec->condition[c].kind == BW_VALUE && boundary->facets_under[c] > 0;
    return any;
}

bw_status bw_find_held_rates(bw_stepper *stepper, bw_scheme *scheme, double *rate)
{
    const bw_boundary *boundary = &scheme->species->boundary;
    BW_SCRATCH(scratch, boundary->domain->pool->context);
    held_values held = {0};
    double *gain = NULL, *reacted = NULL, usual = 0;
    if (!holds_values(boundary))
        return BW_OK;
    BW_NEW(&scratch, held.portion, boundary->portion_count);
    BW_TRY(bw_device_download(boundary->domain->device, held.portion, boundary->rows.portion,
                              (size_t)boundary->portion_count * sizeof *held.portion));
    if (scheme->species->spec->coupled || !stepper->implicit)
        BW_TRY(find_usual_step(stepper, &usual));
    if (scheme->species->spec->coupled)
        BW_TRY(find_reacted(&scratch, stepper, scheme->species, usual / 2, &reacted));
    const double span = stepper->implicit ? 1 : (scheme->type->second_order ? TRIAL_PART : 1) * usual;
    BW_NEW(&scratch, gain, 2 * (size_t)boundary->owned_portion_count);
    BW_TRY((stepper->implicit ? gains_of_equation : gains_of_step)(&scratch, stepper, scheme, &held, gain,
                                                                   span));
    for (const bw_boundary_row *row = held.row; row < held.row + boundary->owned_row_count; row++)
        for (bw_index t = row->first_portion;
             row->held_by >= 0 && t < row->first_portion + row->portion_count; t++)
            rate[t] = (gain[2 * (size_t)t] - gain[2 * (size_t)t + 1]) / span -
                      (reacted ? held.portion[t].share * reacted[row->row] : 0);
    return bw_device_status(boundary->domain->device);
}
