/* What limits the step, and what the user should hear before the run. */
#include "host/results/divergence.h"

#define HARMLESS_LOSS 0.02 /* of a point's mass */

static bw_status greatest_row(const bw_simulation *s, const double *values, bw_index *row, double *greatest)
{
    BW_SCRATCH(scratch, s->pool.context);
    const bw_domain *domain = &s->model.domain;
    BW_TRY(bw_device_view(domain->device, &scratch, values, (size_t)domain->nodes.owned, &values));
    *row = -1;
    *greatest = 0;
    for (bw_index i = 0; i < domain->nodes.owned; i++)
        if (values[i] > *greatest)
            *greatest = values[*row = i];
    return BW_OK;
}

static bw_index thinnest_cell_at(const bw_mesh *mesh, bw_index vertex)
{
    const bw_cells cells = bw_mesh_cells(mesh);
    bw_index thinnest = 0;
    double steepest = 0;
    for (bw_index k = mesh->stars.start[vertex]; k < mesh->stars.start[vertex + 1]; k++) {
        const bw_index corner = mesh->stars.corner[k];
        const double slope =
            bw_length(bw_shape_of(cells, corner / cells.corners).gradient[corner % cells.corners]);
        thinnest = slope > steepest ? corner / cells.corners : thinnest;
        steepest = bw_max(steepest, slope);
    }
    return thinnest;
}

static bw_status read_one(const bw_simulation *s, const double *array, bw_index at, double *value)
{
    *value = 0;
    return array ? bw_device_download(s->model.domain.device, value, array + at, sizeof *value) : BW_OK;
}

static bw_status explain_row(const bw_simulation *s, const bw_species *species, bw_index row,
                             double inverse_dt, bw_limit *limit)
{
    const bw_model *model = &s->model;
    const bw_mesh *mesh = &s->mesh;
    double mass = 0, diffusion = 0, reaction = 0, flow = 0, beta = 0;
    BW_TRY(read_one(s, species->terms.storage, row, &mass));
    BW_TRY(read_one(s, species->diffusion.diagonal, row, &diffusion));
    BW_TRY(read_one(s, species->reaction.value, row, &reaction));
    const bw_rows entries = bw_row_at(&model->domain.slices.on_host, row);
    BW_EACH_ENTRY (e, entries) {
        BW_TRY(read_one(s, model->flow.beta, (bw_index)e, &beta));
        flow += fabs(beta) / 2;
    }
    reaction = fabs(reaction) * mass;
    limit->cause = BW_BY_FLOW;
    if (s->scheme.type->has_bound && fmax(diffusion, reaction) > flow)
        limit->cause = diffusion > reaction ? BW_BY_DIFFUSION : BW_BY_REACTION;
    if (fmax(flow, fmax(diffusion, reaction)) < 0.1 * inverse_dt * mass && s->problem.scheme.kind != BW_RUAS)
        limit->cause = BW_BY_BOUNDARY;
    const bw_index cell = thinnest_cell_at(mesh, row);
    bw_vec_store(limit->point, 0, bw_cell_mean(bw_mesh_cells(mesh), mesh->point, cell));
    limit->element = mesh->cells.tag[cell];
    limit->description = bw_cell_phrase(mesh, cell);
    return BW_OK;
}

static bw_status find_limit(bw_simulation *s)
{
    bw_limit *limit = &s->limit;
    bw_index row = -1;
    double inverse_dt = 0;
    if (s->stepper.tightest_time != 0)
        BW_TRY(bw_sample_inverse_dt(&s->stepper, s->stepper.tightest_time, &inverse_dt));
    inverse_dt = 0;
    BW_EACH_SPECIES (species, &s->model) {
        double own = 0;
        BW_TRY(greatest_row(s, species->inverse_dt, &row, &own));
        if (own > inverse_dt)
            BW_TRY(explain_row(s, species, row, inverse_dt = own, limit));
    }
    BW_TRY(bw_comm_best(s->pool.context, &inverse_dt, limit, sizeof *limit));
    const bw_time_spec *time = &s->problem.time;
    const bool could_be_implicit = s->scheme.type->implicit_cost > 0;
    if (limit->cause == BW_BY_DIFFUSION &&
        (!could_be_implicit || (time->method == BW_EXPLICIT && time->dt == 0)))
        bw_warn(s->pool.context, s->problem.names_species ? time->place : s->problem.species->diffusion.place,
                "diffusion, not the flow, limits the step to %.3g, in the cell that is %s; %s",
                1 / inverse_dt, limit->description.text,
                could_be_implicit ? "without `time.method` the steps are implicit where that is quicker"
                                  : "`scheme: fct` has no such limit");
    return BW_OK;
}

bw_status bw_bounds_guaranteed(const bw_simulation *s, bool *guaranteed)
{
    *guaranteed = true;
    for (const bw_scheme *scheme = &s->scheme; scheme && *guaranteed; scheme = scheme->next) {
        const bw_diffusion *diffusion = &scheme->species->diffusion;
        BW_TRY(bw_scheme_is_monotone(scheme, guaranteed));
        /* A dispersion turns with the flow, so its signs now say nothing of later ones. */
        const bool may_turn =
            diffusion->may_turn || (diffusion->spec->kind == BW_DISPERSION && bw_flow_varies(&s->model.flow));
        *guaranteed &= scheme->always_bounded || !may_turn;
    }
    return BW_OK;
}

static bw_status warn_of_bounds(const bw_simulation *s)
{
    bool guaranteed = false;
    BW_TRY(bw_bounds_guaranteed(s, &guaranteed));
    if (!guaranteed && s->problem.scheme.upwind)
        bw_warn(
            s->pool.context, s->problem.scheme.place,
            "obtuse cells or an anisotropic diffusivity can give %s negative coefficients, so its bounds are "
            "not guaranteed; use `scheme: fct`, which keeps them on any mesh",
            bw_scheme_names[s->problem.scheme.kind]);
    return BW_OK;
}

/* The part of a point's mass that goes to held vertices, where the flow outweighs diffusion. */
static bw_status held_share(const bw_domain *domain, const bw_point *point, const bool *held, double speed,
                            double diffusivity, double *share)
{
    *share = 0;
    for (int k = 0; k < point->face_count && point->spec->kind != BW_HELD; k++) {
        const bw_index i = point->node[k];
        if (i >= domain->nodes.owned || !held[i])
            continue;
        const double size = pow(domain->nodes.mass[i], 1.0 / domain->mesh->dimension);
        if (point->weight[k] == 1 || speed * size >= diffusivity)
            *share += point->weight[k];
    }
    return bw_comm_reduce(domain->pool->context, BW_SUM, share, 1);
}

/* A held vertex takes its share of a point's mass at once. That is what diffusion would do within the cell,
 * but not what a flow would. */
static bw_status warn_of_lost_points(bw_simulation *s, const bw_species *species)
{
    BW_SCRATCH(scratch, s->pool.context);
    const bw_points *points = &species->boundary.points;
    bool *held = NULL;
    if (points->count == 0)
        return BW_OK;
    BW_TRY(bw_boundary_find_held(&scratch, &species->boundary, &held));
    for (const bw_point *point = points->point; point < points->point + points->count; point++) {
        double lost = 0, speed = 0, diffusivity = 0;
        BW_TRY(held_share(species->domain, point, held, speed, diffusivity, &lost));
        if (lost <= HARMLESS_LOSS)
            continue;
        BW_TRY(bw_flow_greatest_speed(&s->model.flow, &speed));
        BW_TRY(bw_diffusion_greatest(&species->diffusion, &diffusivity));
        BW_TRY(held_share(species->domain, point, held, speed, diffusivity, &lost));
        if (lost > HARMLESS_LOSS)
            bw_warn(scratch.context, point->spec->at.place,
                    "point \"%s\" shares a cell with a held `value`, which takes %.3g%% of its mass at once; "
                    "refine the mesh there, or give that boundary an `inflow` or a `flux`",
                    point->spec->at.name, 100 * lost);
    }
    return BW_OK;
}

static bw_status examine_steady_flow(bw_simulation *s)
{
    bw_stepper of_flow = {.scheme = &s->scheme};
    if (!s->scheme.type->second_order)
        return BW_OK;
    BW_TRY(bw_measure_pace(&of_flow, &of_flow.pace));
    bw_warn_of_circling(&of_flow, HUGE_VAL);
    return BW_OK;
}

bw_status bw_diagnose(bw_simulation *s)
{
    BW_TRY(s->problem.time.steady ? examine_steady_flow(s) : find_limit(s));
    BW_TRY(bw_warn_of_divergence(s));
    BW_EACH_SPECIES (species, &s->model) {
        BW_TRY(warn_of_lost_points(s, species));
        BW_TRY(bw_warn_of_anisotropy(s, species));
    }
    return warn_of_bounds(s);
}
