/* The kinetics within a step. They take its first half, then the transport takes all of it, and then they
 * take the second half. That is Strang's splitting, which is of second order, and leaves the transport's step
 * free of the kinetics' stiffness. */
#include "host/kinetics/kinetics.h"
#include "host/stepping/stepper.h"

/* The halves take their data at the step's two ends, as the trapezoidal rule does, so that a fast reaction
 * ends in balance with the data of that time. They keep this far inside, since the data may jump at an end.
 */
#define NEAR_END 1e-3

/* A held vertex reacts like any other. Its boundary then makes up what that has changed. */
static void react(const bw_stepper *stepper, int half, bw_lean_action lean)
{
    const bw_model *model = stepper->scheme->model;
    bw_kinetics *kinetics = model->kinetics;
    bw_model_store(model, half);
    for (int k = 0; k < kinetics->count && half == 0; k++)
        bw_species_lean(kinetics->species[k], BW_LEAN_NOTE, 0);
    bw_kinetics_run(kinetics, 0.5, half == 0 ? NEAR_END : 1 - NEAR_END);
    for (int k = 0; k < kinetics->count; k++)
        if (half == 0)
            bw_species_lean(kinetics->species[k], stepper->scheme->type->second_order ? lean : BW_LEAN_NONE,
                            0);
        else
            bw_species_hold_again(kinetics->species[k]);
}

void bw_react(const bw_stepper *stepper, int half)
{
    react(stepper, half, BW_LEAN_FULLY);
}

bw_status bw_check_reactions(const bw_stepper *stepper, const bw_clock *clock)
{
    const bw_model *model = stepper->scheme->model;
    char when[96];
    if (!model->kinetics)
        return BW_OK;
    bw_format(when, sizeof when, "between t = %.9g and %.9g", bw_clock_time(clock, 0),
              bw_clock_time(clock, 1));
    return bw_kinetics_check(model->kinetics, when);
}

bw_status bw_react_implicitly(const bw_stepper *stepper, double start, double end, int half)
{
    bw_model *model = stepper->scheme->model;
    const bw_clock clock = {start, end, end - start, 1};
    bool halted = false;
    if (!model->kinetics)
        return BW_OK;
    bw_domain_set_clock(&model->domain, clock);
    if (half == 0)
        BW_TRY(bw_model_take_step(model));
    for (int k = 0; k < model->kinetics->count && half == 1 && stepper->scheme->type->second_order; k++)
        bw_species_lean(model->kinetics->species[k], BW_LEAN_STAGE, 0.5);
    react(stepper, half, BW_LEAN_GENTLY);
    BW_TRY(bw_domain_halted(&model->domain, &halted));
    if (!halted)
        return BW_OK;
    BW_TRY(bw_fields_check(&model->domain, &clock));
    BW_TRY(bw_comm_agree(model->domain.pool->context));
    return bw_check_reactions(stepper, &clock);
}
