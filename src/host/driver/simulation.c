/* A simulation's life: making it, advancing it, and ending it. */
#include "host/driver/driver.h"
#include "host/kinetics/kinetics.h"

static const bw_scheme_type *const scheme_types[] = {&bw_fct, &bw_baba_tabata, &bw_ruas, &bw_characteristics,
                                                     &bw_ohmori_ushijima};

enum { FIRST_DEEP_HALO = 4, DEEPEST_HALO = 256 };

void bw_simulation_enter(const bw_simulation *simulation)
{
    simulation->pool.context->warnings = simulation->warnings;
}

bw_status bw_simulation_leave(const bw_simulation *simulation, bw_status status)
{
    simulation->pool.context->warnings = NULL;
    return bw_comm_settle(simulation->pool.context, status);
}

/* Without the cells, which only some flows need there. */
static double expected_bytes(const bw_simulation *s)
{
    const bw_scheme_type *type = s->scheme.type;
    const bw_mesh *mesh = &s->mesh;
    return BW_SHARED_BYTES((32 + type->bytes_per_row) * mesh->vertex_count +
                               type->bytes_per_entry * mesh->graph.start[mesh->vertex_count],
                           s->problem.species_count);
}

static bw_status set_up_schemes(bw_simulation *s)
{
    bw_scheme *scheme = &s->scheme;
    BW_EACH_SPECIES (species, &s->model) {
        if (species > s->model.species) {
            BW_NEW(&s->pool, scheme->next, 1);
            scheme = scheme->next;
        }
        *scheme = (bw_scheme){s->scheme.type, &s->model, species, &s->scheme, .bytes_per_update = NAN};
        BW_TRY(scheme->type->set_up(scheme));
    }
    if (scheme->type->take_flow)
        BW_TRY(scheme->type->take_flow(scheme));
    BW_TRY(bw_device_status(&s->device));
    return bw_kinetics_build(&s->model);
}

static bw_status add_exact_values(bw_simulation *s)
{
    bw_domain *domain = &s->model.domain;
    BW_NEW(&s->pool, s->exact, s->problem.species_count);
    BW_NEW(&s->pool, s->initial_mass, s->problem.species_count);
    for (int k = 0; k < s->problem.species_count; k++)
        BW_TRY(bw_field_of_coefficient(&s->exact[k], domain, &s->problem.species[k].exact, &domain->unknowns,
                                       -DBL_MAX));
    return BW_OK;
}

static bw_status set_up(bw_simulation *s, int halo)
{
    bw_domain *domain = &s->model.domain;
    const bw_scheme_type *type = scheme_types[s->problem.scheme.kind];
    int64_t before = 0;
    s->scheme = (bw_scheme){type, &s->model, .bytes_per_update = NAN};
    s->device.expected_bytes = expected_bytes(s);
    if (type->gathers_most && s->mesh.dimension == 3)
        bw_device_expect_gathers(&s->device);
    BW_TRY(bw_mesh_survey(&s->pool, &s->mesh, &s->survey));
    BW_TRY(bw_close_walls(&s->problem, &s->mesh.groups, s->survey.group_facets));
    *domain = (bw_domain){&s->pool, &s->device, &s->problem, &s->mesh, &s->survey, halo};
    BW_TRY(bw_domain_build(domain, type->on_facets));
    BW_TRY(bw_comm_offset(s->pool.context, domain->nodes.owned, &before, &s->unknowns));
    BW_TRY(bw_display_build(&s->display, domain));
    BW_TRY(bw_model_build(&s->model, type->needs));
    BW_TRY(set_up_schemes(s));
    s->problem_hash = bw_hash_mix(s->problem_hash, domain->files_hash);
    if (!s->problem.time.steady)
        BW_TRY(bw_stepper_prepare(&s->stepper, &s->scheme));
    BW_TRY(add_exact_values(s));
    BW_TRY(bw_diagnose(s));
    BW_TRY(bw_model_stop_at(&s->model, 0));
    return bw_restart_budget(s);
}

/* A scheme that traces the flow backward may leave this rank's piece. Tracing the longest step that is
 * planned shows before the run whether the halo is too shallow. */
static bw_status try_halo(bw_simulation *s)
{
    if (!s->pool.context->comm || !s->scheme.type->explain_halt)
        return BW_OK;
    const double every = s->problem.output.every, end = s->problem.time.end, when = s->stepper.tightest_time;
    const bw_interval interval =
        bw_interval_between(&s->stepper, 0, every > 0 ? fmin(every, end) : end, s->stepper.inverse_dt);
    const double margin = bw_flow_varies(&s->model.flow) ? 1.5 : 1;
    bw_domain_set_clock(&s->model.domain, (bw_clock){when, when, margin * interval.dt, 1});
    BW_TRY(bw_refresh(&s->stepper, true));
    return s->scheme.type->explain_halt(&s->scheme);
}

static bw_status build(bw_simulation *s, const bw_case *description, const char *device, int halo)
{
    bw_context *context = s->pool.context;
    const double start = bw_seconds();
    BW_TRY(bw_problem_read(&s->pool, description, &s->problem));
    BW_TRY(bw_hash_case(description, &s->problem_hash));
    const bool automatic = bw_equal(device, "auto");
    if (!automatic)
        BW_TRY(bw_device_open(context, device, &s->device));
    halo = s->problem.scheme.kind == BW_CHARACTERISTICS ? halo : 1;
    /* A vertex's owner is known only where all its cells are there, which takes one more layer. */
    BW_TRY(bw_mesh_load(context, &s->problem.mesh, true, halo + 1,
                        scheme_types[s->problem.scheme.kind]->sweeps_together, &s->mesh));
    double vertices = s->mesh.vertex_count; /* of the largest piece, so that the ranks choose alike */
    BW_TRY(bw_comm_reduce(context, BW_GREATEST, &vertices, 1));
    if (automatic)
        BW_TRY(bw_device_choose(context, vertices, &s->device));
    s->seconds.read = bw_seconds() - start;
    BW_TRY(set_up(s, halo));
    BW_TRY(try_halo(s));
    s->seconds.setup = bw_seconds() - start - s->seconds.read;
    return BW_OK;
}

static bw_status allocate(bw_context *context, bw_simulation **result)
{
    bw_pool pool = {context};
    BW_NEW(&pool, *result, 1);
    **result =
        (bw_simulation){.pool = pool, .mesh.pool = {context}, .device.pool = {context}, .resumed_from = NAN};
    BW_NEW(&(*result)->pool, (*result)->warnings, 1);
    return BW_OK;
}

static bw_status create(const bw_case *description, const char *device, bw_simulation **result)
{
    bw_context *context = description->tree->pool.context;
    for (int halo = FIRST_DEEP_HALO;; halo *= 2) {
        bw_simulation *s = NULL;
        bw_status status = allocate(context, &s);
        if (status == BW_OK) {
            bw_simulation_enter(s);
            status = bw_simulation_leave(s, build(s, description, device, halo));
        } else {
            status = bw_comm_settle(context, status);
        }
        *result = status == BW_OK ? s : NULL;
        if (status == BW_OK)
            return BW_OK;
        const bool deepen = s && s->scheme.outreached && halo < DEEPEST_HALO;
        bw_simulation_free(s);
        if (!deepen)
            return status;
        context->on_warning = NULL; /* the next attempt has the same ones */
    }
}

bw_status bw_simulation_build(const bw_case *description, const char *device, bw_simulation **result)
{
    bw_context *context = description->tree->pool.context;
    void (*const on_warning)(const char *, void *) = context->on_warning;
    const bw_status status = create(description, device, result);
    context->on_warning = on_warning;
    return status;
}

void bw_simulation_free(bw_simulation *simulation)
{
    if (!simulation)
        return;
    bw_stepper_discard_batches(&simulation->stepper);
    BW_EACH_SCHEME (scheme, &simulation->scheme)
        bw_scheme_destroy(scheme);
    bw_flow_destroy(&simulation->model.flow);
    bw_series_close_all(&simulation->model.domain);
    bw_device_close(&simulation->model.domain.host);
    bw_device_close(&simulation->device);
    bw_pool_clear(&simulation->mesh.pool);
    bw_pool_clear(&simulation->pool);
}

static bw_status solve(bw_simulation *s)
{
    BW_TRY(bw_solve_steady(&s->scheme));
    s->solved = true;
    return BW_OK;
}

static bw_status step(bw_simulation *s, double target, int64_t most_steps)
{
    const double earlier = s->stepper.at.time;
    bw_make_first_spills(s);
    BW_TRY(bw_stepper_advance(&s->stepper, bw_next_stop(s, target), most_steps));
    if (s->problem.capacity.varies)
        BW_TRY(bw_model_stop_at(&s->model, s->stepper.at.time));
    bw_make_spills(s, earlier);
    return BW_OK;
}

bw_status bw_simulation_proceed(bw_simulation *s, double target, int64_t most_steps)
{
    const double start = bw_seconds();
    const bw_status status = s->problem.time.steady ? solve(s) : step(s, target, most_steps);
    s->seconds.solve += bw_seconds() - start;
    return status;
}

bw_status bw_simulation_reach(bw_simulation *s, double time)
{
    if (s->problem.time.steady)
        return s->solved ? BW_OK : bw_simulation_proceed(s, 0, 0);
    if (!(time >= s->stepper.at.time) || !isfinite(time))
        return BW_REFUSE(s->pool.context, BW_NOWHERE, "cannot advance to t = %g from t = %g", time,
                         s->stepper.at.time);
    bw_make_first_spills(s);
    while (s->stepper.at.time < time)
        BW_TRY(bw_simulation_proceed(s, time, INT64_MAX));
    return BW_OK;
}
