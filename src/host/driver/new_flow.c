/* Gives a simulation the caller's flow. Only when the scheme and the stepper have taken it is it known
 * whether it can be used, so one that is refused is taken back. */
#include "host/driver/driver.h"
#include "host/fem/flow_backup.h"
#include "host/results/divergence.h"

static bw_status follow_flow(bw_simulation *s)
{
    bw_domain_stop_clock_at(&s->model.domain, s->stepper.at.time);
    bw_model_take_flow(&s->model, 0);
    if (s->scheme.type->take_flow)
        BW_TRY(s->scheme.type->take_flow(&s->scheme));
    return bw_device_status(&s->device);
}

static bw_status try_flow(bw_simulation *s, bw_location location, const double *values)
{
    bw_domain_stop_clock_at(&s->model.domain, s->stepper.at.time);
    BW_TRY(bw_flow_replace(&s->model.flow, location, values));
    BW_TRY(follow_flow(s));
    return s->problem.time.steady ? BW_OK : bw_stepper_prepare(&s->stepper, &s->scheme);
}

/* The stepper gets back its plan and its method, and forms its coefficients anew. */
static bw_status take_back(bw_simulation *s, bw_flow_backup *flow, const bw_stepper *stepper)
{
    double inverse_dt = 0;
    bw_flow_restore(&s->model.flow, flow);
    s->stepper = *stepper;
    BW_TRY(follow_flow(s));
    return s->problem.time.steady ? BW_OK
                                  : bw_sample_inverse_dt(&s->stepper, s->stepper.at.time, &inverse_dt);
}

/* The first flow that moves stands for all, since a caller may give one at every step. */
static bw_status examine_flow(bw_simulation *s)
{
    if (s->examined_new_flow || !(s->model.flow.greatest_speed > 0))
        return BW_OK;
    s->examined_new_flow = true;
    return bw_warn_of_divergence(s);
}

bw_status bw_simulation_replace_flow(bw_simulation *s, bw_location location, const double *values)
{
    bw_flow_backup flow;
    if (s->problem.capacity.varies || bw_field_varies(&s->model.flow.wells.water))
        return BW_REFUSE(
            s->pool.context, BW_NOWHERE,
            "the velocity cannot be replaced where the `capacity`, or a well's `water`, depends on time");
    BW_TRY(bw_flow_back_up(&s->model.flow, &flow));
    bw_stepper_discard_batches(&s->stepper);
    const bw_stepper stepper = s->stepper;
    const int warnings = s->warnings->count;
    const bw_status status = try_flow(s, location, values);
    if (status == BW_OK) {
        bw_flow_drop_backup(&flow);
        s->solved = false;
        s->mixing_seen_at = 0;
        return examine_flow(s);
    }
    s->warnings->count = warnings;
    BW_TRY(take_back(s, &flow, &stepper));
    return status;
}
