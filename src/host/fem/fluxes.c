/* From the velocity that is given to the fluxes between the vertices and through the boundary. */
#include "host/fem/flow.h"

static bool is_weighted(const bw_flow *flow)
{
    const bw_problem *problem = flow->domain->problem;
    return problem->mesh.radial != BW_PLANE || (problem->capacity.given && !problem->velocity.discharge);
}

bool bw_flow_is_plain_stream(const bw_flow *flow, bw_flow_input kind)
{
    return kind == BW_STREAM_FUNCTION && !is_weighted(flow);
}

/* Whether the snapshot that is being loaded was made of a flow solver's fluxes through this very mesh. */
static bool has_fluxes(const bw_flow *flow)
{
    return flow->samples && flow->samples->outward;
}

bool bw_flow_is_projected(const bw_flow *flow)
{
    const bw_velocity_spec *spec = &flow->domain->problem->velocity;
    const bool by_default =
        has_fluxes(flow) && (!flow->samples->conserved || is_weighted(flow)) && !spec->unprojected;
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

bw_given_flow bw_flow_as_given(const bw_flow *flow)
{
    const bw_domain *domain = flow->domain;
    return (bw_given_flow){domain->connectivity,
                           domain->facet_corner,
                           flow->kind,
                           flow->input,
                           flow->at_faces,
                           .sampled = flow->replaced || flow->series || flow->uses_fields,
                           .weights = flow->capacity->of_flow};
}

static void derive_velocities(const bw_flow *flow)
{
    const bw_domain *domain = flow->domain;
    const bw_mesh *mesh = domain->mesh;
    bw_device *device = domain->assembler;
    if (flow->share || flow->at_cells || flow->speed)
        BW_LAUNCH(device, cell_flux, mesh->cells.count, .cells = domain->connectivity.cells,
                  .kind = flow->kind, .input = flow->input, .weights = flow->capacity->of_flow,
                  .share = flow->share, .velocity = flow->at_cells, .speed = flow->speed);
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
    const bool by_stream = bw_flow_is_plain_stream(flow, flow->kind);
    if (by_stream)
        derive_from_stream(flow, fluxes.beta);
    else
        BW_LAUNCH(device, edge_flux, domain->mesh->owned_count, .connectivity = domain->connectivity,
                  .share = flow->share, .beta = fluxes.beta);
    BW_LAUNCH(device, face_flux, bw_face_count(domain), .cells = domain->connectivity.cells,
              .facet_corner = domain->facet_corner, .share = flow->share, .weights = flow->capacity->of_flow,
              .stream = by_stream ? flow->input : NULL, .at_faces = flow->at_faces,
              .at_vertices = flow->kind == BW_VERTEX_VELOCITY ? flow->input : NULL,
              .outward = fluxes.outward);
}

/* A file's own flows through the boundary leave nothing to be judged. */
static bw_status settle_boundary(bw_flow *flow, bw_fluxes fluxes)
{
    const bw_domain *domain = flow->domain;
    const bw_given_flow given = bw_flow_as_given(flow);
    if (flow->passable) {
        BW_LAUNCH(domain->assembler, product, bw_face_count(domain), .z = fluxes.outward, .x = fluxes.outward,
                  .y = flow->passable_mask);
        return BW_OK;
    }
    if (!has_fluxes(flow))
        return bw_walls_close(&flow->walls, &given, fluxes);
    bw_device_upload(domain->assembler, fluxes.outward, flow->samples->outward,
                     (size_t)bw_face_count(domain) * sizeof(double));
    if (is_weighted(flow))
        bw_capacity_weigh_flows(flow->capacity, fluxes.outward);
    return BW_OK;
}

bw_status bw_flow_derive_fluxes(bw_flow *flow)
{
    const bw_domain *domain = flow->domain;
    const size_t entries = (size_t)domain->slices.entries, faces = (size_t)bw_face_count(domain);
    const bw_fluxes staged = {bw_stage(domain, flow->beta, entries), bw_stage(domain, flow->outward, faces)};
    derive_velocities(flow);
    derive_fluxes(flow, staged);
    const bw_status closed = settle_boundary(flow, staged);
    bw_unstage(domain, staged.beta, flow->beta, entries);
    bw_unstage(domain, staged.outward, flow->outward, faces);
    return closed;
}

static bw_status finish(bw_flow *flow)
{
    if (flow->needs.fluxes && bw_flow_is_projected(flow))
        BW_TRY(bw_project(flow));
    bw_walls_name(&flow->walls);
    return BW_OK;
}

bw_status bw_flow_derive(bw_flow *flow)
{
    BW_TRY(bw_flow_derive_fluxes(flow));
    return finish(flow);
}

static bw_status with_speed(bw_flow *flow, bw_status (*derive)(bw_flow *))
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

bw_status bw_flow_derive_with_speed(bw_flow *flow)
{
    return with_speed(flow, bw_flow_derive);
}

/* The assembler of a flow that goes by spans is the device itself. */
bw_status bw_flow_take_end(bw_flow *flow, int end)
{
    const bw_domain *domain = flow->domain;
    double *const now[] = {flow->beta, flow->outward, flow->at_cells};
    const bw_index count[] = {domain->slices.entries, bw_face_count(domain), 3 * domain->mesh->cells.count};
    bw_capacity_update(flow->capacity, 0);
    bw_flow_take_input(flow, 0);
    BW_TRY(with_speed(flow, bw_flow_derive_fluxes));
    for (int k = 0; k < BW_COUNT(now) && now[k]; k++) {
        flow->at_start[k] = flow->at_start[k] ? flow->at_start[k] : BW_DOUBLES(domain->device, count[k]);
        if (end == 0)
            bw_device_copy(domain->device, flow->at_start[k], now[k], (size_t)count[k]);
        else
            BW_LAUNCH(domain->device, combine, count[k], .z = now[k], .a = 0.5, .x = now[k], .b = 0.5,
                      .y = flow->at_start[k]);
    }
    return BW_OK;
}

bw_status bw_flow_finish_span(bw_flow *flow)
{
    return finish(flow);
}
