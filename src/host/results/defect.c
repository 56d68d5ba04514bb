/* The mass that a scheme without conservation makes or loses. */
#include "host/results/simulation.h"

#define HARMLESS_DEFECT 0.01

bool bw_budget_closes(const bw_problem *problem)
{
    const bw_scheme_spec *scheme = &problem->scheme;
    return scheme->kind != BW_RUAS && scheme->kind != BW_CHARACTERISTICS && scheme->upwind;
}

bw_status bw_measure_content(const bw_simulation *s, double *content)
{
    BW_SCRATCH(scratch, s->pool.context);
    const bw_domain *domain = &s->model.domain;
    const double *u = NULL;
    *content = 0;
    BW_TRY(bw_device_view(domain->device, &scratch, s->model.species->u, (size_t)domain->nodes.owned, &u));
    for (bw_index i = 0; i < domain->nodes.owned; i++)
        *content += domain->nodes.mass[i] * fabs(u[i]);
    return bw_comm_reduce(scratch.context, BW_SUM, content, 1);
}

/* A steady state's terms are rates, with which its mass cannot be compared. */
static bw_status largest_term(const bw_simulation *s, const bw_state *state, double *largest)
{
    const bw_boundary *boundary = &s->model.species->boundary;
    *largest = 0;
    if (!s->problem.time.steady) {
        BW_TRY(bw_measure_content(s, largest));
        *largest = fmax(*largest, s->initial_content);
    }
    *largest = fmax(*largest, fmax(fabs(state->source), fabs(state->reaction)));
    for (int account = 0; account < boundary->account_count + boundary->points.count; account++)
        *largest = fmax(*largest, fabs(state->boundary[account]));
    return BW_OK;
}

bw_status bw_warn_of_defect(bw_simulation *s, const bw_state *state)
{
    double largest = 0;
    char when[64] = "";
    if (bw_budget_closes(&s->problem) || s->warned_of_defect)
        return BW_OK;
    BW_TRY(largest_term(s, state, &largest));
    if (!(fabs(state->defect) > HARMLESS_DEFECT * largest))
        return BW_OK;
    if (!s->problem.time.steady)
        bw_format(when, sizeof when, " at t = %g", s->stepper.at.time);
    s->warned_of_defect = true;
    bw_warn(
        s->pool.context, s->problem.scheme.place,
        "%s does not conserve mass, and its mass defect%s is %.3g, or %.3g%% of the budget's largest term; "
        "use `scheme: fct`, which conserves it",
        s->problem.scheme.upwind ? bw_scheme_names[s->problem.scheme.kind] : "Galerkin's method", when,
        state->defect, 100 * fabs(state->defect) / largest);
    return BW_OK;
}
