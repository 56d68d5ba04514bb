/* Baba and Tabata (1981): upwind fluxes between barycentric domains. Its operator is in
 * kernels/sweeps/operator.h. */
#include "host/schemes/linear.h"

static bw_status set_up(bw_scheme *scheme)
{
    scheme->always_bounded = scheme->model->domain.problem->scheme.repair;
    return bw_linear_set_up(scheme);
}

static bw_status report_paper(bw_scheme *scheme, bw_node *step)
{
    const double height = scheme->model->domain.survey->least_height,
                 d = scheme->model->domain.mesh->dimension;
    double speed = 0, diffusivity = 0;
    BW_TRY(bw_flow_greatest_speed(&scheme->model->flow, &speed));
    BW_TRY(bw_diffusion_greatest(&scheme->species->diffusion, &diffusivity));
    bw_add_number(step, "Baba-Tabata (1.11)",
                  height * height / ((d + 1) * diffusivity + 2 * d * height * speed));
    return BW_OK;
}

const bw_scheme_type bw_baba_tabata = {.needs = {.fluxes = true, .conserved = true},
                                       .has_bound = true,
                                       .default_cfl = 0.9,
                                       .implicit_cost = 60,
                                       .gathers_most = true,
                                       .sweeps_together = BW_LINEAR_STEPS_TOGETHER,
                                       .bytes_per_row = 70,
                                       .bytes_per_entry = 30,
                                       .set_up = set_up,
                                       .form = bw_linear_form,
                                       .step = bw_linear_step,
                                       .step_ahead = bw_linear_step_ahead,
                                       .step_together = bw_linear_step_together,
                                       .prepare_steps = bw_linear_prepare_steps,
                                       .low_order = bw_linear_operator,
                                       .report_paper = report_paper};
