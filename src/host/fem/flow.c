#include "host/fem/projection.h"

enum { INPUT = 0, FACES = 3, VERTICES = 6 };

static bool expressions_vary(const bw_flow *flow)
{
    return bw_field_varies(&flow->field[0]) || bw_field_varies(&flow->field[1]) ||
           bw_field_varies(&flow->field[2]);
}

/* Whether the fluxes are made anew from the velocity as time goes on. Otherwise they are made once, or for
 * each snapshot. */
static bool keeps_input(const bw_flow *flow)
{
    return expressions_vary(flow) || bw_capacity_varies(flow->capacity) ||
           bw_field_varies(&flow->wells.water);
}

static void make_room(bw_flow *flow, bw_flow_input kind)
{
    const bw_mesh *mesh = flow->domain->mesh;
    const size_t items = (size_t)(kind == BW_CELL_VELOCITY ? mesh->cells.count : mesh->vertex_count);
    bw_device *device = flow->domain->assembler;
    flow->kind = kind;
    flow->input = BW_DOUBLES(device, kind == BW_STREAM_FUNCTION ? items : 3 * items);
    if (flow->needs.fluxes && !bw_flow_is_plain_stream(flow, kind))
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
    bw_sites sites;
    BW_TRY(bw_face_sites(domain, &sites));
    flow->at_faces = BW_DOUBLES(domain->assembler, 3 * (size_t)sites.count + 2);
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

void bw_flow_take_input(bw_flow *flow, double fraction)
{
    if (bw_series_varies(flow->series))
        bw_series_blend(flow->series, fraction);
    for (int k = 0; k < BW_COUNT(flow->field); k++)
        bw_field_update(&flow->field[k], fraction);
}

static void take_expressions(void *flow)
{
    bw_flow_take_input(flow, 0);
}

/* A projection takes the host at every step, which then closes the walls too. So does a series in an
 * expression, since a survey would see only its first snapshots. */
static bw_status survey_walls(bw_flow *flow)
{
    const bw_given_flow given = bw_flow_as_given(flow);
    return bw_flow_is_projected(flow) || !flow->needs.fluxes || flow->uses_series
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

/* The basins are measured while the capacity and the wells are as at t = 0. */
static bw_status find_openings(bw_flow *flow)
{
    bw_projector *projector = NULL;
    BW_TRY(bw_flow_find_passable(flow));
    return bw_projector_of(flow, &projector);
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
    if (bw_flow_is_plain_stream(flow, flow->kind) && flow->needs.fluxes)
        BW_TRY(bw_find_flanks(domain, flow->flanks));
    if (kind == BW_FLOW_VALUE && (flow->needs.fluxes || flow->walls.active))
        BW_TRY(add_face_velocity(flow));
    if (flow->vertices_given)
        BW_TRY(add_components(flow, VERTICES, &domain->corners, flow->at_vertices, 3));
    if (bw_flow_has_openings(flow))
        BW_TRY(find_openings(flow));
    if (keeps_input(flow))
        return survey_walls(flow);
    BW_TRY(bw_flow_derive_with_speed(flow));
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
    BW_TRY(bw_flow_derive_with_speed(flow));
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

static bw_status load_input(void *owner, int snapshot)
{
    bw_flow *flow = owner;
    const bw_domain *domain = flow->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    bw_samples samples;
    BW_TRY(bw_series_sample(&scratch, flow->series, snapshot, &domain->vertices, 3, &samples));
    const bool at_cells = samples.location == BW_AT_CELLS;
    const size_t count = 3 * (size_t)(at_cells ? domain->mesh->cells.count : domain->mesh->vertex_count);
    if (!flow->input) {
        make_room(flow, at_cells ? BW_CELL_VELOCITY : BW_VERTEX_VELOCITY);
        bw_series_add_target(flow->series, flow->input, count);
    }
    if (at_cells != (flow->kind == BW_CELL_VELOCITY))
        return BW_REFUSE(scratch.context, flow->series->spec->place,
                         "the velocity is point data in some snapshots, and cell data in others");
    bw_device_upload(domain->assembler, flow->input, samples.value, count * sizeof(double));
    return bw_device_status(domain->assembler);
}

/* A capacity or a well that changes needs the velocity itself blended. */
static bw_status keep_file_input(bw_flow *flow)
{
    BW_TRY(bw_series_start(flow->series, load_input, flow));
    return bw_flow_has_openings(flow) ? find_openings(flow) : BW_OK;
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
    const bw_points *points = &flow->boundary->points;
    bool needed = flow->needs.cells || flow->domain->problem->capacity.varies ||
                  (bw_series_varies(flow->series) && (flow->needs.at_cells || flow->needs.at_vertices));
    for (int c = 0; c < 3; c++)
        needed |= (bw_expr_root(spec->component[c]).uses & BW_USES_TIME) != 0;
    for (int k = 0; k < points->count; k++)
        needed |= (bw_expr_root(points->point[k].spec->water).uses & BW_USES_TIME) != 0;
    return needed;
}

bw_status bw_flow_open(bw_flow *flow, const bw_boundary *boundary, double *outward, bw_flow_needs needs)
{
    bw_domain *domain = boundary->domain;
    const bw_flow_kind kind = domain->problem->velocity.kind;
    *flow = (bw_flow){domain,
                      boundary,
                      .needs = needs,
                      .outward = outward,
                      .vertices_given = needs.at_vertices && kind == BW_FLOW_VALUE,
                      .corrected = {NAN, NAN}};
    if (kind == BW_FLOW_FILE)
        BW_TRY(bw_series_open(domain, &domain->problem->velocity.file, &flow->series));
    return bw_assembler_open(domain, steps_need_cells(flow));
}

bw_status bw_flow_build(bw_flow *flow, bw_capacity *capacity)
{
    bw_domain *domain = flow->domain;
    const bw_mesh *mesh = domain->mesh;
    const bw_flow_needs needs = flow->needs;
    flow->capacity = capacity;
    if (needs.fluxes)
        flow->beta = BW_DOUBLES(domain->device, domain->slices.entries);
    if (needs.at_vertices)
        flow->at_vertices = BW_DOUBLES(domain->assembler, 3 * (size_t)mesh->vertex_count);
    if (needs.at_cells || (needs.at_vertices && !flow->vertices_given))
        flow->at_cells = BW_DOUBLES(domain->assembler, 3 * (size_t)mesh->cells.count);
    BW_TRY(bw_wells_build(&flow->wells, domain, &flow->boundary->points, flow->outward));
    BW_TRY(bw_walls_build(&flow->walls, flow->boundary, flow->outward,
                          needs.fluxes && !bw_flow_is_projected(flow)));
    BW_TRY(!flow->series       ? build_from_expressions(flow)
           : keeps_input(flow) ? keep_file_input(flow)
                               : build_from_file(flow));
    flow->by_spans =
        bw_series_varies(capacity->series) && !expressions_vary(flow) && !bw_field_varies(&flow->wells.water);
    return BW_OK;
}

bool bw_flow_varies(const bw_flow *flow)
{
    return keeps_input(flow) || bw_series_varies(flow->series);
}

bool bw_flow_is_recordable(const bw_flow *flow)
{
    return !keeps_input(flow) || flow->by_spans ||
           (!bw_flow_is_projected(flow) && (!flow->walls.active || flow->walls.by_facet));
}

bw_status bw_flow_update(bw_flow *flow, double fraction)
{
    if (flow->by_spans || !bw_flow_varies(flow))
        return BW_OK;
    bw_flow_take_input(flow, fraction);
    if (!keeps_input(flow)) {
        bw_walls_name(&flow->walls);
        return BW_OK;
    }
    bw_capacity_update(flow->capacity, fraction);
    bw_wells_update(&flow->wells, fraction);
    return bw_flow_derive(flow);
}

bw_status bw_flow_greatest_speed(bw_flow *flow, double *speed)
{
    if (keeps_input(flow) && !flow->by_spans)
        BW_TRY(bw_flow_derive_with_speed(flow));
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
