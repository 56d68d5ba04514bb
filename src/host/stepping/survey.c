/* Taking the data at chosen times, to see how long a step they allow. */
#include "host/stepping/stepper.h"

enum { EVEN_SAMPLES = 8, STRETCHES_SAMPLED = 16 };

bool bw_step_is_automatic(const bw_stepper *stepper)
{
    return bw_time_is_automatic(&stepper->scheme->model->domain.problem->time);
}

/* The middle of a step gives a datum's integral to second order, and is never at a switch. */
double bw_data_fraction(const bw_stepper *stepper)
{
    return bw_step_is_automatic(stepper) ? 0.5 : stepper->scheme->type->data_fraction;
}

bool bw_bound_varies(const bw_stepper *stepper)
{
    const bw_scheme *scheme = stepper->scheme;
    return scheme->type->has_bound ? bw_model_bound_varies(scheme->model)
                                   : bw_model_transport_varies(scheme->model);
}

static bw_status take_data(bw_stepper *stepper, bool always)
{
    bw_scheme *scheme = stepper->scheme;
    bw_model *model = scheme->model;
    BW_TRY(bw_model_update(model, bw_data_fraction(stepper)));
    if (bw_model_transport_varies(model) && scheme->type->take_flow)
        BW_TRY(scheme->type->take_flow(scheme));
    if (always || bw_bound_varies(stepper))
        BW_EACH_SCHEME (each, scheme)
            each->type->form(each);
    return BW_OK;
}

double bw_storage_fraction(const bw_stepper *stepper)
{
    return stepper->scheme->type->second_order ? 0.5 : 1;
}

bw_status bw_greatest_inverse_dt(const bw_stepper *stepper, double *inverse_dt)
{
    const bw_model *model = stepper->scheme->model;
    BW_EACH_SPECIES (species, model) {
        double own = 0;
        BW_TRY(bw_device_reduce(model->domain.device, BW_REDUCE_GREATEST, species->inverse_dt, NULL,
                                model->domain.nodes.owned, &own));
        *inverse_dt = species == model->species || own > *inverse_dt || isnan(own) ? own : *inverse_dt;
    }
    return BW_OK;
}

bw_status bw_refresh(bw_stepper *stepper, bool always)
{
    BW_TRY(bw_model_take_step(stepper->scheme->model));
    bw_model_store(stepper->scheme->model, bw_storage_fraction(stepper));
    return take_data(stepper, always);
}

bw_status bw_sample_inverse_dt(bw_stepper *stepper, double time, double *inverse_dt)
{
    bw_model *model = stepper->scheme->model;
    stepper->formed_dt = NAN;
    BW_TRY(bw_model_stop_at(model, time));
    BW_TRY(take_data(stepper, stepper->scheme->type->has_bound));
    BW_EACH_SPECIES (species, model)
        BW_TRY(bw_diffusion_check(&species->diffusion, time));
    BW_TRY(bw_greatest_inverse_dt(stepper, inverse_dt));
    /* Data that are not finite are reported when a step comes to them, with that step's time. */
    *inverse_dt = isfinite(*inverse_dt) ? *inverse_dt : 0;
    return BW_OK;
}

static bw_status take_sample(bw_stepper *stepper, double time)
{
    double inverse_dt = 0;
    bw_pace pace = {0};
    BW_TRY(bw_sample_inverse_dt(stepper, time, &inverse_dt));
    if (bw_step_is_automatic(stepper))
        BW_TRY(bw_measure_pace(stepper, &pace));
    stepper->tightest_time = inverse_dt >= stepper->inverse_dt ? time : stepper->tightest_time;
    stepper->inverse_dt = fmax(stepper->inverse_dt, inverse_dt);
    stepper->sampled.sum += inverse_dt;
    stepper->sampled.count++;
    stepper->pace = bw_faster_pace(stepper->pace, pace);
    return BW_OK;
}

/* Times that are spread evenly would miss a pump that runs for a short while. */
static bw_status sample_between_switches(bw_stepper *stepper, double start, double end)
{
    double time = start;
    for (int k = 0; k < STRETCHES_SAMPLED && time < end; k++) {
        bw_stretch stretch = bw_next_switch(&stepper->signals, time, end);
        BW_TRY(bw_stretch_agree(&stepper->signals, &stretch));
        if (stretch.end > time && (k > 0 || stretch.switches))
            BW_TRY(take_sample(stepper, (time + stretch.end) / 2));
        time = stretch.resumes;
    }
    return BW_OK;
}

/* The ends, and times that share no period with the run. The start comes last, so the data are left as they
 * are then. */
bw_status bw_survey_run(bw_stepper *stepper, double start, double end)
{
    const bool varies = bw_model_bound_varies(stepper->scheme->model);
    stepper->inverse_dt = stepper->sampled.sum = stepper->sampled.count = 0;
    stepper->pace = (bw_pace){0};
    if (varies && bw_step_is_automatic(stepper))
        BW_TRY(sample_between_switches(stepper, start, end));
    for (int k = varies ? EVEN_SAMPLES + 1 : 0; k >= 0; k--)
        BW_TRY(take_sample(stepper, k > EVEN_SAMPLES ? end : start + (end - start) * fmod(k * BW_GOLDEN, 1)));
    return BW_OK;
}
