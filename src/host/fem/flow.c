#include "host/fem/flow.h"

enum { INPUT = 0, FACES = 3, VERTICES = 6 };

static bool expressions_vary(const bw_flow *flow)
{
    return bw_field_varies(&flow->field[0]) || bw_field_varies(&flow->field[1]) ||
           bw_field_varies(&flow->field[2]);
}

/* Whether the snapshot that is being loaded was made of a flow solver's fluxes through this very mesh. */
static bool has_fluxes(const bw_flow *flow)
{
    return flow->samples && flow->samples->outward;
}

static bool is_projected(const bw_flow *flow)
{
    const bw_velocity_spec *spec = &flow->domain->problem->velocity;
    const bool by_default = has_fluxes(flow) && !flow->samples->conserved && !spec->unprojected;
    return (spec->project || by_default) && flow->needs.conserved;
}

static void derive_from_stream(const bw_flow *flow, double *beta)
{
    const bw_domain *domain = flow->domain;
    BW_LAUNCH(domain->assembler, stream_flux, domain->nodes.owned, .left = flow->flanks[0],
              .right = flow->flanks[1], .stream = flow->input, .beta = beta);
    BW_LAUNCH(domain->assembler, outer_stream_flux, bw_face_count(domain),
              .connectivity = domain->connectivity, .facet_corner = domain->facet_corner,
              .owned = domain->nodes.owned, .stream = flow->input, .beta = beta);
}

static bw_given_flow as_given(const bw_flow *flow)
{
    const bw_domain *domain = flow->domain;
    return (bw_given_flow){
        domain->connectivity, domain->facet_corner,
        flow->kind,           flow->input,
        flow->at_faces,       .sampled = flow->replaced || flow->series || flow->uses_fields};
}

static void derive_velocities(const bw_flow *flow)
{
    const bw_domain *domain = flow->domain;
    const bw_mesh *mesh = domain->mesh;
    bw_device *device = domain->assembler;
    if (flow->share || flow->at_cells || flow->speed)
        BW_LAUNCH(device, cell_flux, mesh->cells.count, .cells = domain->connectivity.cells,
                  .kind = flow->kind, .input = flow->input, .share = flow->share, .velocity = flow->at_cells,
                  .speed = flow->speed);
    if (flow->at_vertices && flow->kind == BW_VERTEX_VELOCITY)
        BW_LAUNCH(device, combine, 3 * mesh->vertex_count, .z = flow->at_vertices, .a = 1, .x = flow->input);
    else if (flow->at_vertices && !flow->vertices_given)
        BW_LAUNCH(device, vertex_velocity, mesh->vertex_count, .connectivity = domain->connectivity,
                  .at_cells = flow->at_cells, .at_vertices = flow->at_vertices);
}

static void derive_fluxes(const bw_flow *flow, bw_fluxes fluxes)
{
    const bw_domain *domain = flow->domain;
    bw_device *device = domain->assembler;
    if (!flow->needs.fluxes) {
        /* The scheme has fluxes of its own, and asks only which facets are walls, where this becomes 0. */
        BW_LAUNCH(device, fill, bw_face_count(domain), .z = fluxes.outward, .value = 1);
        return;
    }
    if (flow->kind == BW_STREAM_FUNCTION)
        derive_from_stream(flow, fluxes.beta);
    else
        BW_LAUNCH(device, edge_flux, domain->mesh->owned_count, .connectivity = domain->connectivity,
                  .share = flow->share, .beta = fluxes.beta);
    BW_LAUNCH(device, face_flux, bw_face_count(domain), .cells = domain->connectivity.cells,
              .facet_corner = domain->facet_corner, .share = flow->share,
              .stream = flow->kind == BW_STREAM_FUNCTION ? flow->input : NULL, .at_faces = flow->at_faces,
              .at_vertices = flow->kind == BW_VERTEX_VELOCITY ? flow->input : NULL,
              .outward = fluxes.outward);
}

/* A file's own flows through the boundary leave nothing to be judged. */
static bw_status settle_boundary(bw_flow *flow, bw_fluxes fluxes)
{
    const bw_domain *domain = flow->domain;
    const bw_given_flow given = as_given(flow);
    if (!has_fluxes(flow))
        return bw_walls_close(&flow->walls, &given, fluxes);
    bw_device_upload(domain->assembler, fluxes.outward, flow->samples->outward,
                     (size_t)bw_face_count(domain) * sizeof(double));
    return BW_OK;
}

/* From the input to everything that is needed. */
static bw_status derive(bw_flow *flow)
{
    const bw_domain *domain = flow->domain;
    const size_t entries = (size_t)domain->slices.entries, faces = (size_t)bw_face_count(domain);
    const bw_fluxes staged = {bw_stage(domain, flow->beta, entries), bw_stage(domain, flow->outward, faces)};
    derive_velocities(flow);
    derive_fluxes(flow, staged);
    const bw_status closed = settle_boundary(flow, staged);
    bw_unstage(domain, staged.beta, flow->beta, entries);
    bw_unstage(domain, staged.outward, flow->outward, faces);
    BW_TRY(closed);
    if (flow->needs.fluxes && is_projected(flow))
        BW_TRY(bw_project(flow));
    bw_walls_name(&flow->walls);
    return BW_OK;
}

static bw_status derive_with_speed(bw_flow *flow)
{
    bw_device *device = flow->domain->assembler;
    const bw_index cells = flow->domain->mesh->cells.count;
    flow->speed = BW_DOUBLES(device, cells);
    bw_status status = derive(flow);
    if (status == BW_OK)
        status =
            bw_device_reduce(device, BW_REDUCE_GREATEST, flow->speed, NULL, cells, &flow->greatest_speed);
    bw_device_release(device, flow->speed);
    flow->speed = NULL;
    return status;
}

static void make_room(bw_flow *flow, bw_flow_input kind)
{
    const bw_mesh *mesh = flow->domain->mesh;
    const size_t items = (size_t)(kind == BW_CELL_VELOCITY ? mesh->cells.count : mesh->vertex_count);
    bw_device *device = flow->domain->assembler;
    flow->kind = kind;
    flow->input = BW_DOUBLES(device, kind == BW_STREAM_FUNCTION ? items : 3 * items);
    if (flow->needs.fluxes && kind != BW_STREAM_FUNCTION)
        flow->share = BW_DOUBLES(device, bw_corner_count(mesh));
}

static void free_room(bw_flow *flow)
{
    double **arrays[] = {&flow->input, &flow->share, &flow->at_faces};
    for (int k = 0; k < BW_COUNT(arrays); k++) {
        bw_device_release(flow->domain->assembler, *arrays[k]);
        *arrays[k] = NULL;
    }
}

static bw_status add_components(bw_flow *flow, int first, const bw_sites *sites, double *array,
                                int components)
{
    BW_TRY(bw_device_status(flow->domain->assembler));
    for (int c = 0; c < components; c++) {
        bw_field_init(&flow->field[first + c], flow->domain, "velocity", sites, array + c, components,
                      -DBL_MAX);
        BW_TRY(bw_field_add(&flow->field[first + c], flow->domain->problem->velocity.component[c], NULL, NULL,
                            sites->count));
    }
    return BW_OK;
}

static bw_status add_face_velocity(bw_flow *flow)
{
    bw_domain *domain = flow->domain;
    const bw_mesh *mesh = domain->mesh;
    const bw_index faces = mesh->facet_count * mesh->dimension;
    double *point = NULL;
    BW_NEW(domain->pool, point, 3 * (size_t)faces);
    for (bw_index p = 0; p < faces; p++)
        bw_vec_store(point, p,
                     bw_face_mean(bw_mesh_cells(mesh), mesh->point, mesh->facet_corner[p / mesh->dimension],
                                  p % mesh->dimension));
    const bw_sites sites = bw_sites_beside(&domain->corners, point, faces);
    flow->at_faces = BW_DOUBLES(domain->assembler, 3 * (size_t)faces + 2);
    return add_components(flow, FACES, &sites, flow->at_faces, 3);
}

static bw_status check_dimension(const bw_domain *domain)
{
    const bw_velocity_spec *spec = &domain->problem->velocity;
    const bw_survey *survey = domain->survey;
    const bool level =
        survey->high[2] - survey->low[2] <= 1e-9 * survey->least_height + 1e-14 * fabs(survey->low[2]);
    if (spec->kind == BW_FLOW_STREAM && (domain->mesh->dimension != 2 || !level))
        return BW_REFUSE(domain->pool->context, spec->place,
                         "a stream function needs a 2D mesh parallel to the xy plane; give %s instead",
                         domain->mesh->dimension == 3 ? "{potential: [0, 0, psi]}"
                                                      : "the velocity's components");
    if (spec->kind == BW_FLOW_POTENTIAL && domain->mesh->dimension != 3)
        return BW_REFUSE(domain->pool->context, spec->place,
                         "a vector potential needs a 3D mesh; in 2D give {stream: psi}");
    return BW_OK;
}

static void update_expressions(bw_flow *flow, double fraction)
{
    for (int k = 0; k < BW_COUNT(flow->field); k++)
        bw_field_update(&flow->field[k], fraction);
}

static void take_expressions(void *flow)
{
    update_expressions(flow, 0);
}

/* A projection takes the host at every step, which then closes the walls too. So does a series in an
 * expression, since a survey would see only its first snapshots. */
static bw_status survey_walls(bw_flow *flow)
{
    const bw_given_flow given = as_given(flow);
    return is_projected(flow) || !flow->needs.fluxes || flow->uses_series
               ? BW_OK
               : bw_walls_survey(&flow->walls, &given, take_expressions, flow);
}

static bw_status look_for_fields(bw_flow *flow)
{
    BW_SCRATCH(scratch, flow->domain->pool->context);
    for (int c = 0; c < 3; c++) {
        bw_field_list list;
        BW_TRY(bw_list_fields(&scratch, flow->domain->problem->velocity.component[c], &list));
        flow->uses_fields |= list.count > 0;
        flow->uses_series |= list.has_series;
    }
    return BW_OK;
}

static bw_status build_from_expressions(bw_flow *flow)
{
    bw_domain *domain = flow->domain;
    const bw_flow_kind kind = domain->problem->velocity.kind;
    BW_TRY(check_dimension(domain));
    BW_TRY(look_for_fields(flow));
    make_room(flow, kind == BW_FLOW_VALUE    ? BW_CELL_VELOCITY
                    : kind == BW_FLOW_STREAM ? BW_STREAM_FUNCTION
                                             : BW_VECTOR_POTENTIAL);
    BW_TRY(add_components(flow, INPUT, kind == BW_FLOW_VALUE ? &domain->centroids : &domain->corners,
                          flow->input, kind == BW_FLOW_STREAM ? 1 : 3));
    if (kind == BW_FLOW_STREAM && flow->needs.fluxes)
        BW_TRY(bw_find_flanks(domain, flow->flanks));
    if (kind == BW_FLOW_VALUE && (flow->needs.fluxes || flow->walls.active))
        BW_TRY(add_face_velocity(flow));
    if (flow->vertices_given)
        BW_TRY(add_components(flow, VERTICES, &domain->corners, flow->at_vertices, 3));
    if (expressions_vary(flow))
        return survey_walls(flow);
    BW_TRY(derive_with_speed(flow));
    free_room(flow);
    return BW_OK;
}

static bw_status take_values(bw_flow *flow, bw_location location, const double *values)
{
    const bw_mesh *mesh = flow->domain->mesh;
    const size_t items = (size_t)(location == BW_AT_CELLS ? mesh->cells.count : mesh->vertex_count);
    free_room(flow);
    make_room(flow, location == BW_AT_CELLS ? BW_CELL_VELOCITY : BW_VERTEX_VELOCITY);
    if (flow->at_vertices && !flow->at_cells)
        flow->at_cells = BW_DOUBLES(flow->domain->assembler, 3 * (size_t)mesh->cells.count);
    flow->vertices_given = false;
    bw_device_upload(flow->domain->assembler, flow->input, values, 3 * items * sizeof *values);
    BW_TRY(derive_with_speed(flow));
    free_room(flow);
    return bw_device_status(flow->domain->device);
}

static bw_status load_snapshot(void *owner, int snapshot)
{
    bw_flow *flow = owner;
    BW_SCRATCH(scratch, flow->domain->pool->context);
    bw_samples samples;
    BW_TRY(bw_series_sample(&scratch, flow->series, snapshot, &flow->domain->vertices, 3, &samples));
    flow->samples = &samples;
    const bw_status status = take_values(flow, samples.location, samples.value);
    flow->samples = NULL;
    return status;
}

/* All that is derived is linear in the velocity, so it is derived once a snapshot and blended. A blend of
 * projected fluxes has no divergence either. */
static bw_status build_from_file(bw_flow *flow)
{
    bw_domain *domain = flow->domain;
    const bw_mesh *mesh = domain->mesh;
    bw_series_add_target(flow->series, flow->beta, (size_t)domain->slices.entries);
    bw_series_add_target(flow->series, flow->beta ? flow->outward : NULL, (size_t)bw_face_count(domain));
    bw_series_add_target(flow->series, flow->needs.at_cells ? flow->at_cells : NULL,
                         3 * (size_t)mesh->cells.count);
    bw_series_add_target(flow->series, flow->at_vertices, 3 * (size_t)mesh->vertex_count);
    return bw_series_start(flow->series, load_snapshot, flow);
}

/* Fluxes are blended between snapshots, but what is made of a blended velocity must be assembled anew. */
static bool steps_need_cells(const bw_flow *flow)
{
    const bw_velocity_spec *spec = &flow->domain->problem->velocity;
    bool needed = flow->needs.cells ||
                  (bw_series_varies(flow->series) && (flow->needs.at_cells || flow->needs.at_vertices));
    for (int c = 0; c < 3; c++)
        needed |= (bw_expr_root(spec->component[c]).uses & BW_USES_TIME) != 0;
    return needed;
}

bw_status bw_flow_build(bw_flow *flow, const bw_boundary *boundary, double *outward, bw_flow_needs needs)
{
    bw_domain *domain = boundary->domain;
    const bw_mesh *mesh = domain->mesh;
    const bw_flow_kind kind = domain->problem->velocity.kind;
    *flow = (bw_flow){domain,
                      boundary,
                      .needs = needs,
                      .outward = outward,
                      .vertices_given = needs.at_vertices && kind == BW_FLOW_VALUE,
                      .divergence = {NAN, NAN}};
    if (kind == BW_FLOW_FILE)
        BW_TRY(bw_series_open(domain, &domain->problem->velocity.file, &flow->series));
    BW_TRY(bw_assembler_open(domain, steps_need_cells(flow)));
    if (needs.fluxes)
        flow->beta = BW_DOUBLES(domain->device, domain->slices.entries);
    if (needs.at_vertices)
        flow->at_vertices = BW_DOUBLES(domain->assembler, 3 * (size_t)mesh->vertex_count);
    if (needs.at_cells || (needs.at_vertices && !flow->vertices_given))
        flow->at_cells = BW_DOUBLES(domain->assembler, 3 * (size_t)mesh->cells.count);
    BW_TRY(bw_walls_build(&flow->walls, boundary, outward, needs.fluxes && !is_projected(flow)));
    return kind == BW_FLOW_FILE ? build_from_file(flow) : build_from_expressions(flow);
}

bool bw_flow_varies(const bw_flow *flow)
{
    return expressions_vary(flow) || bw_series_varies(flow->series);
}

bool bw_flow_is_recordable(const bw_flow *flow)
{
    return !expressions_vary(flow) || (!is_projected(flow) && (!flow->walls.active || flow->walls.by_facet));
}

bw_status bw_flow_update(bw_flow *flow, double fraction)
{
    if (bw_series_varies(flow->series)) {
        bw_series_blend(flow->series, fraction);
        bw_walls_name(&flow->walls);
    }
    if (!expressions_vary(flow))
        return BW_OK;
    update_expressions(flow, fraction);
    return derive(flow);
}

bw_status bw_flow_greatest_speed(bw_flow *flow, double *speed)
{
    if (expressions_vary(flow))
        BW_TRY(derive_with_speed(flow));
    *speed = flow->greatest_speed;
    return BW_OK;
}

bw_status bw_flow_replace(bw_flow *flow, bw_location location, const double *values)
{
    for (int k = 0; k < BW_COUNT(flow->field); k++)
        bw_field_freeze(&flow->field[k]);
    if (flow->series)
        flow->series->retired = true;
    flow->replaced = true;
    bw_walls_forget(&flow->walls);
    return take_values(flow, location, values);
}
