/* What the reports say of each species. Without the key `species` it stands at their top level. */
#include "host/results/rates.h"
#include "host/results/unnamed.h"

static void add_budget(const bw_simulation *s, const bw_state *state, bw_node *mass)
{
    const bw_boundary *boundary = &state->scheme->species->boundary;
    bw_add_number(mass, "initial",
                  s->problem.time.steady ? state->mass : s->initial_mass[bw_number_of(state->scheme)]);
    bw_add_number(mass, "final", state->mass);
    bw_add_number(mass, "source", state->source);
    bw_add_number(mass, "reaction", state->reaction);
    if (state->scheme->species->terms.volume.divergence)
        bw_add_number(mass, "divergence", state->divergence);
    bw_node *accounts = bw_add(mass, "boundary", BW_MAP);
    for (int account = 0; account < boundary->account_count; account++)
        bw_add_number(accounts, boundary->account[account], state->boundary[account]);
    bw_node *points = boundary->points.count > 0 ? bw_add(mass, "points", BW_MAP) : NULL;
    for (int k = 0; k < boundary->points.count; k++)
        bw_add_number(points, boundary->spec->point[k].at.name, state->boundary[boundary->account_count + k]);
    bw_add_number(mass, "defect", state->defect);
}

static bw_status add_errors(bw_simulation *s, const bw_state *state, bw_node *root)
{
    BW_SCRATCH(scratch, s->pool.context);
    bw_domain *domain = &s->model.domain;
    bw_field *field = &s->exact[bw_number_of(state->scheme)];
    const double *exact = NULL;
    double until = s->stepper.at.time;
    bool changed = false;
    BW_TRY(bw_model_seek(&s->model, until, &until, &changed));
    if (changed)
        bw_stepper_discard_batches(&s->stepper);
    const bw_clock now = {s->stepper.at.time, s->stepper.at.time, 0, 1};
    bw_domain_set_clock(domain, now);
    bw_field_update(field, 0);
    BW_TRY(bw_field_check(field, &now));
    if (field->value)
        BW_TRY(bw_device_view(domain->device, &scratch, field->value, (size_t)domain->nodes.owned, &exact));
    double sum[3] = {0}, greatest[2] = {0};
    for (bw_index i = 0; i < domain->nodes.owned; i++) {
        const double truth = exact ? exact[i] : 0, error = fabs(state->u[i] - truth),
                     mass = domain->nodes.mass[i];
        sum[0] += mass * error;
        sum[1] += mass * error * error;
        sum[2] += mass * truth * truth;
        greatest[0] = fmax(greatest[0], error);
        greatest[1] = fmax(greatest[1], fabs(truth));
    }
    BW_TRY(bw_comm_reduce(scratch.context, BW_SUM, sum, 3));
    BW_TRY(bw_comm_reduce(scratch.context, BW_GREATEST, greatest, 2));
    bw_node *error = bw_add(root, "error", BW_MAP);
    bw_add_number(error, "l1", sum[0]);
    bw_add_number(error, "l2", sqrt(sum[1]));
    bw_add_number(error, "linf", greatest[0]);
    bw_add_number(error, "relative_l2", sqrt(sum[1] / sum[2]));
    bw_add_number(error, "relative_linf", greatest[0] / greatest[1]);
    return BW_OK;
}

static bw_node *entry_for(const bw_simulation *s, const bw_species *species, bw_node *root)
{
    if (!s->problem.names_species)
        return root;
    return bw_add(species == s->model.species ? bw_add(root, "species", BW_MAP) : bw_child(root, "species"),
                  species->spec->name, BW_MAP);
}

static bw_status add_state(bw_simulation *s, bw_scheme *scheme, bw_node *entry)
{
    BW_SCRATCH(scratch, s->pool.context);
    bw_state state;
    BW_TRY(bw_measure(&scratch, s, scheme, &state));
    BW_TRY(bw_warn_of_defect(s, &state));
    bw_add_number(entry, "min", state.least);
    bw_add_number(entry, "max", state.most);
    add_budget(s, &state, bw_add(entry, "mass", BW_MAP));
    BW_TRY(bw_report_rates(s, &state, entry));
    if (scheme->species->spec->has_exact)
        BW_TRY(add_errors(s, &state, entry));
    bw_node *probes = bw_add(entry, "probes", BW_MAP);
    for (int k = 0; k < s->problem.output.probe_count; k++)
        bw_add_number(probes, s->problem.output.probe[k].name, state.probe[k]);
    return BW_OK;
}

bw_status bw_report_states(bw_simulation *s, bw_node *root)
{
    BW_TRY(bw_warn_of_mixing(s));
    BW_TRY(bw_warn_of_roots(s));
    BW_EACH_SCHEME (scheme, &s->scheme)
        BW_TRY(add_state(s, scheme, entry_for(s, scheme->species, root)));
    return s->problem.names_species ? bw_report_rates(s, NULL, root) : BW_OK;
}

static void add_conditions(const bw_species *species, bool all_closed, bw_node *root)
{
    bw_node *list = bw_add(root, "conditions", BW_LIST);
    for (int c = 0; c < species->spec->condition_count; c++) {
        const bw_condition *condition = &species->spec->condition[c];
        const bool plain =
            bw_expr_is_zero(condition->value) && (condition->kind == BW_INFLOW || condition->kind == BW_FLUX);
        bw_node *entry = bw_add(list, NULL, BW_MAP);
        bw_add_text(entry, "name", condition->name);
        bw_add_text(entry, "kind",
                    !plain ? bw_condition_names[condition->kind]
                    : condition->kind == BW_FLUX || (condition->unstated && all_closed) ? "closed"
                                                                                        : "open");
        bw_add_number(entry, "facets", species->boundary.facets_under[c]);
        bw_add_truth(entry, "given", !condition->unstated && !condition->by_mesh);
    }
}

static void add_points(const bw_species *species, bw_node *root)
{
    const bw_points *points = &species->boundary.points;
    bw_node *list = points->count > 0 ? bw_add(root, "points", BW_LIST) : NULL;
    for (int k = 0; k < points->count; k++) {
        const bw_point_spec *spec = points->point[k].spec;
        bw_node *entry = bw_add(list, NULL, BW_MAP);
        bw_add_text(entry, "name", spec->at.name);
        bw_add_text(entry, "kind", bw_point_kind_names[spec->kind]);
        bw_add_point(entry, "at", points->point[k].at);
        if (spec->kind == BW_SPILL) {
            bw_add_number(entry, "mass", spec->mass);
            bw_add_number(entry, "time", spec->time);
        }
    }
}

bw_status bw_report_conditions(const bw_simulation *s, bw_node *root)
{
    bool all_closed = false;
    BW_TRY(bw_report_unnamed(&s->model.flow.walls, root, &all_closed));
    BW_EACH_SPECIES (species, &s->model) {
        bw_node *entry = entry_for(s, species, root);
        add_conditions(species, all_closed, entry);
        add_points(species, entry);
        if (s->problem.names_species || species->spec->coupled)
            bw_add_truth(entry, "reacts", species->spec->coupled);
    }
    return BW_OK;
}
