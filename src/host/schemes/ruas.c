/* Ruas, Brasil and Trales (2009): Galerkin's method with a weighted mass on the right side, (7) and (14). No
 * positive weights exist on the boundary, so rows there are upwind. */
#include "host/schemes/linear.h"
#include "host/schemes/ruas_weights.h"

typedef struct {
    uint8_t *centred;
    double *smoothing, *weight, *diffusivity;
} weighting;

static double weigh_row(const bw_domain *domain, const weighting *w, bw_index i)
{
    const bw_mesh *mesh = domain->mesh;
    const bw_index first = mesh->graph.start[i];
    const bw_edge_measure_args measures = {.connectivity = {bw_mesh_cells(mesh), mesh->stars, mesh->graph},
                                           .measure = domain->measure,
                                           .factor = 1.0 / (mesh->dimension + 1),
                                           .sum = w->smoothing};
    bw_edge_measure_row(&measures, i);
    w->centred[i] = w->centred[i] && bw_ruas_weights(mesh, domain->problem->scheme.weights, i,
                                                     w->smoothing + first, w->weight + first);
    const double height = domain->survey->least_height;
    double least = HUGE_VAL;
    for (bw_index e = first; w->centred[i] && e < mesh->graph.start[i + 1]; e++) {
        w->smoothing[e] *= height / (w->diffusivity[i] + height) * w->weight[e]; /* (11) */
        least = bw_min(least, w->weight[e]);
    }
    return least;
}

static bw_status set_up(bw_scheme *scheme)
{
    BW_TRY(bw_linear_set_up(scheme));
    bw_linear *linear = scheme->state;
    const bw_domain *domain = &scheme->model->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_index rows = domain->nodes.owned, entries = domain->nodes.graph.start[rows];
    weighting w = {0};
    double *in_cells = NULL, least = HUGE_VAL;
    BW_NEW(domain->pool, w.centred, domain->nodes.count);
    BW_NEW(domain->pool, w.smoothing, entries);
    BW_NEW(&scratch, w.weight, entries);
    BW_NEW(&scratch, w.diffusivity, domain->nodes.count);
    BW_TRY(bw_diffusion_in_cells(&scratch, &scheme->model->diffusion, &in_cells));
    bw_average_to_nodes(domain, in_cells, w.diffusivity);
    bw_release(&scratch, in_cells);
    for (bw_index i = 0; i < rows; i++)
        w.centred[i] = true;
    for (bw_index face = 0; face < bw_face_count(domain); face++)
        w.centred[bw_face_node(domain, face)] = false;
#pragma omp parallel for num_threads(domain->device->threads) \
    reduction(min                                             \
              : least) if (rows > BW_PARALLEL_FROM)
    for (bw_index i = 0; i < rows; i++)
        least = bw_min(least, weigh_row(domain, &w, i));
    bw_release(&scratch, w.weight);
    /* The step keeps the centred rows non-negative on any mesh, and the repair the upwind ones. */
    scheme->always_bounded = true;
    linear->matrix.repair = true;
    linear->least_weight = least;
    linear->matrix.centred = BW_MIRROR(domain->device, w.centred, rows);
    linear->matrix.smoothing = BW_MIRROR(domain->device, w.smoothing, entries);
    linear->matrix.convection = BW_DOUBLES(domain->device, entries);
    return bw_comm_reduce(scratch.context, BW_LEAST, &linear->least_weight, 1);
}

static bw_status take_flow(bw_scheme *scheme)
{
    const bw_linear *linear = scheme->state;
    const bw_domain *domain = &scheme->model->domain;
    BW_LAUNCH(domain->device, ruas_convection, domain->nodes.owned, .connectivity = domain->connectivity,
              .velocity = scheme->model->flow.at_vertices, .convection = (double *)linear->matrix.convection);
    return BW_OK;
}

static bw_status report_paper(bw_scheme *scheme, bw_node *step)
{
    const bw_domain *domain = &scheme->model->domain;
    const double h = domain->survey->least_height, d = domain->mesh->dimension;
    const double omega = fmin(((const bw_linear *)scheme->state)->least_weight, 1 / (d + 2));
    double speed = 0, nu = 0;
    BW_TRY(bw_flow_greatest_speed(&scheme->model->flow, &speed));
    BW_TRY(bw_diffusion_greatest(&scheme->model->diffusion, &nu));
    bw_add_number(step, "Ruas (16)", omega * h * h * h / ((nu + h) * (speed * h + (d + 1) * nu)));
    bw_add_number(step, "Ruas (32), for acute meshes",
                  h * h / (nu + h) * fmin(omega / speed, (nu * (d + 2) + 2 * h) / (nu * (d + 1) * (d + 2))));
    return BW_OK;
}

const bw_scheme_type bw_ruas = {.needs = {.fluxes = true, .at_vertices = true},
                                .has_bound = true,
                                .default_cfl = 0.9,
                                .bytes_per_row = 100,
                                .bytes_per_entry = 46,
                                .set_up = set_up,
                                .take_flow = take_flow,
                                .form = bw_linear_form,
                                .step = bw_linear_step,
                                .report_paper = report_paper};
