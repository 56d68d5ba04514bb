/* The range, the probes and the mass budget. They are summed on the host, alike for every device. */
#include "host/results/simulation.h"

enum { MASS, SOURCE, REACTION, DIVERGENCE, ACCOUNTS };

/* Of u, or of a tally, which is a mass already if the storage changes. */
static bw_status weighted_sum(const bw_simulation *s, const bw_species *species, const double *per_mass,
                              double *sum)
{
    BW_SCRATCH(scratch, s->pool.context);
    const bw_domain *domain = &s->model.domain;
    const double *storage = domain->nodes.mass;
    const bool is_mass = s->problem.capacity.varies && per_mass != species->u;
    bw_sum total = {0};
    if (per_mass && species->terms.storage != domain->volume)
        BW_TRY(bw_device_view(domain->device, &scratch, species->terms.storage, (size_t)domain->nodes.owned,
                              &storage));
    if (per_mass)
        BW_TRY(bw_device_view(domain->device, &scratch, per_mass, (size_t)domain->nodes.owned, &per_mass));
    for (bw_index i = 0; per_mass && i < domain->nodes.owned; i++)
        bw_sum_add(&total, is_mass ? per_mass[i] : storage[i] * per_mass[i]);
    *sum = bw_sum_value(total);
    return BW_OK;
}

static bw_status boundary_gains(const bw_simulation *s, const bw_species *species, double *gains)
{
    BW_SCRATCH(scratch, s->pool.context);
    const bw_boundary *boundary = &species->boundary;
    const double *tally = NULL;
    bw_sum *total = NULL;
    const int accounts = boundary->account_count + boundary->points.count;
    BW_NEW(&scratch, total, accounts);
    BW_TRY(bw_device_view(boundary->domain->device, &scratch, boundary->rows.gain,
                          2 * (size_t)boundary->owned_portion_count, &tally));
    for (size_t t = 0; t < (size_t)boundary->owned_portion_count; t++)
        bw_sum_add(&total[boundary->portion_account[t]], tally[2 * t] - tally[2 * t + 1]);
    for (int account = 0; account < accounts; account++)
        gains[account] = bw_sum_value(total[account]);
    return BW_OK;
}

static bw_status measure_budget(bw_pool *pool, const bw_simulation *s, bw_scheme *scheme, bw_state *state)
{
    const bw_species *species = scheme->species;
    const bw_volume *volume = &species->terms.volume;
    const double *const per_mass[] = {species->u, volume->source_gain, volume->reaction_gain,
                                      volume->divergence_gain};
    const int terms = ACCOUNTS + species->boundary.account_count + species->boundary.points.count;
    double *term = NULL;
    BW_NEW(pool, term, terms);
    for (int k = 0; k < ACCOUNTS; k++)
        BW_TRY(weighted_sum(s, species, per_mass[k], &term[k]));
    BW_TRY(boundary_gains(s, species, term + ACCOUNTS));
    BW_TRY(bw_comm_reduce(pool->context, BW_SUM, term, (size_t)terms));
    /* A steady state's terms are rates, which sum to 0 by themselves. */
    bw_sum defect = {s->problem.time.steady ? 0 : term[MASS] - s->initial_mass[bw_number_of(scheme)], 0};
    for (int k = SOURCE; k < terms; k++)
        bw_sum_add(&defect, -term[k]);
    *state = (bw_state){scheme,
                        .mass = term[MASS],
                        .source = term[SOURCE],
                        .reaction = term[REACTION],
                        .divergence = term[DIVERGENCE],
                        .defect = bw_sum_value(defect),
                        .boundary = term + ACCOUNTS};
    return BW_OK;
}

bw_status bw_measure(bw_pool *pool, const bw_simulation *s, bw_scheme *scheme, bw_state *state)
{
    const bw_species *species = scheme->species;
    const bw_domain *domain = &s->model.domain;
    BW_TRY(measure_budget(pool, s, scheme, state));
    bw_halo_exchange(&domain->halo, species->u);
    BW_TRY(bw_device_view(domain->device, pool, species->u, (size_t)domain->nodes.count, &state->u));
    double extreme[] = {-HUGE_VAL, -HUGE_VAL};
    for (bw_index i = 0; i < domain->nodes.owned; i++) {
        extreme[0] = bw_max(extreme[0], -state->u[i]);
        extreme[1] = bw_max(extreme[1], state->u[i]);
    }
    BW_TRY(bw_comm_reduce(pool->context, BW_GREATEST, extreme, 2));
    state->least = -extreme[0];
    state->most = extreme[1];
    BW_NEW(pool, state->probe, s->problem.output.probe_count);
    return bw_display_probe(&s->display, state->u, state->probe);
}

bw_status bw_restart_budget(bw_simulation *s)
{
    if (!bw_budget_closes(&s->problem))
        BW_TRY(bw_measure_content(s, &s->initial_content));
    BW_EACH_SPECIES (species, &s->model) {
        bw_species_clear_tallies(species);
        BW_TRY(weighted_sum(s, species, species->u, &s->initial_mass[species - s->model.species]));
        bw_species_hold(species, s->stepper.at.time);
    }
    return bw_comm_reduce(s->pool.context, BW_SUM, s->initial_mass, (size_t)s->model.species_count);
}
