/* Ruas, Brasil and Trales (2009): Galerkin's method with a weighted mass on the right side, (7) and (14). No
 * positive weights exist on the boundary, so rows there are upwind. */
#include "host/base/threads.h"
#include "host/schemes/linear.h"
#include "host/schemes/ruas_weights.h"

/* The weights of all rows, on the host. `smoothing` and `weight` are in the graph's compressed rows. */
typedef struct {
    const bw_domain *domain;
    double *centred; /* 1 where a row has weights */
    double *smoothing, *weight;
} weighting;

static void measure_edges(void *argument, bw_index first, bw_index end)
{
    for (bw_index i = first; i < end; i++)
        bw_edge_measure_row(argument, i);
}

/* Turns the edges' measures W_ij, which `smoothing` holds, into w_ij W_ij. */
static void weigh_rows(void *argument, bw_index first, bw_index end)
{
    const weighting *w = argument;
    const bw_mesh *mesh = w->domain->mesh;
    for (bw_index i = first; i < end; i++) {
        const bw_index from = mesh->graph.start[i];
        w->centred[i] = w->centred[i] != 0 && bw_ruas_weights(mesh, w->domain->problem->scheme.weights, i,
                                                              w->smoothing + from, w->weight + from);
        for (bw_index e = from; e < mesh->graph.start[i + 1]; e++)
            w->smoothing[e] *= w->centred[i] != 0 ? w->weight[e] : 0;
    }
}

/* Leaves w_ij W_ij in `sliced`, on the host. */
static bw_status weigh(weighting w, double *sliced, double *least_weight)
{
    const bw_domain *domain = w.domain;
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_index rows = domain->nodes.owned, *start = domain->nodes.graph.start;
    bw_edge_measure_args measures = {.connectivity = bw_host_connectivity(domain),
                                     .measure = domain->measure,
                                     .factor = 1.0 / (domain->mesh->dimension + 1),
                                     .sum = sliced};
    BW_NEW(&scratch, w.smoothing, start[rows]);
    BW_NEW(&scratch, w.weight, start[rows]);
    for (bw_index i = 0; i < rows; i++)
        w.centred[i] = 1;
    for (bw_index face = 0; face < bw_face_count(domain); face++)
        w.centred[bw_face_node(domain, face)] = 0;
    bw_share_ranges(scratch.context, rows, BW_PARALLEL_FROM, measure_edges, &measures);
    bw_slices_compress(&domain->slices, sliced, w.smoothing);
    bw_share_ranges(scratch.context, rows, BW_PARALLEL_FROM, weigh_rows, &w);
    bw_slices_spread(&domain->slices, w.smoothing, sliced);
    *least_weight = HUGE_VAL;
    for (bw_index i = 0; i < rows; i++)
        for (bw_index e = start[i]; w.centred[i] != 0 && e < start[i + 1]; e++)
            *least_weight = bw_min(*least_weight, w.weight[e]);
    return bw_comm_reduce(scratch.context, BW_LEAST, least_weight, 1);
}

/* The smoothing follows the diffusivity, and a dispersion follows the flow. */
static bool smoothing_may_change(const bw_scheme *scheme)
{
    const bw_diffusion_spec *spec = &scheme->species->spec->diffusion;
    return spec->varies || spec->kind == BW_DISPERSION;
}

static void scale_weights(const bw_scheme *scheme)
{
    const bw_linear *linear = scheme->state;
    const bw_domain *domain = &scheme->model->domain;
    const size_t entries = (size_t)domain->slices.entries;
    double *smoothing = (double *)linear->matrix.smoothing, *staged = bw_stage(domain, smoothing, entries);
    BW_LAUNCH(domain->assembler, ruas_smoothing, domain->nodes.owned, .connectivity = domain->connectivity,
              .diffusivity = scheme->species->diffusion.diffusivity, .height = domain->survey->least_height,
              .weighted = linear->weighted, .smoothing = staged);
    bw_unstage(domain, staged, smoothing, entries);
}

static bw_status set_up(bw_scheme *scheme)
{
    BW_TRY(bw_linear_set_up(scheme));
    bw_linear *linear = scheme->state;
    const bw_domain *domain = &scheme->model->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    weighting w = {domain};
    double *weighted = NULL;
    BW_NEW(&scratch, w.centred, domain->nodes.count);
    BW_NEW(&scratch, weighted, domain->slices.entries);
    BW_TRY(weigh(w, weighted, &linear->least_weight));
    /* The step keeps the centred rows non-negative on any mesh, and the repair the upwind ones. */
    scheme->always_bounded = true;
    linear->matrix.repair = true;
    linear->matrix.centred = BW_CLONE(domain->device, w.centred, domain->nodes.owned);
    linear->weighted = BW_CLONE(domain->assembler, weighted, domain->slices.entries);
    linear->matrix.smoothing = BW_DOUBLES(domain->device, domain->slices.entries);
    if (!smoothing_may_change(scheme)) {
        scale_weights(scheme);
        bw_device_release(domain->assembler, linear->weighted);
        linear->weighted = NULL;
    }
    linear->matrix.convection = BW_DOUBLES(domain->device, domain->slices.entries);
    return bw_device_status(domain->device);
}

static bw_status take_flow(bw_scheme *scheme)
{
    const bw_linear *linear = scheme->state;
    const bw_domain *domain = &scheme->model->domain;
    const size_t entries = (size_t)domain->slices.entries;
    double *convection = (double *)linear->matrix.convection, *staged = bw_stage(domain, convection, entries);
    BW_LAUNCH(domain->assembler, ruas_convection, domain->nodes.owned, .connectivity = domain->connectivity,
              .velocity = scheme->model->flow.at_vertices, .convection = staged);
    bw_unstage(domain, staged, convection, entries);
    BW_LAUNCH(domain->device, ruas_held, scheme->species->boundary.owned_row_count,
              .boundary = scheme->species->terms.boundary, .centred = (double *)linear->matrix.centred);
    if (smoothing_may_change(scheme))
        scale_weights(scheme);
    return BW_OK;
}

static bw_status report_paper(bw_scheme *scheme, bw_node *step)
{
    const bw_domain *domain = &scheme->model->domain;
    const double h = domain->survey->least_height, d = domain->mesh->dimension;
    const double omega = fmin(((const bw_linear *)scheme->state)->least_weight, 1 / (d + 2));
    double speed = 0, nu = 0;
    BW_TRY(bw_flow_greatest_speed(&scheme->model->flow, &speed));
    BW_TRY(bw_diffusion_greatest(&scheme->species->diffusion, &nu));
    bw_add_number(step, "Ruas (16)", omega * h * h * h / ((nu + h) * (speed * h + (d + 1) * nu)));
    bw_add_number(step, "Ruas (32), for acute meshes",
                  h * h / (nu + h) * fmin(omega / speed, (nu * (d + 2) + 2 * h) / (nu * (d + 1) * (d + 2))));
    return BW_OK;
}

const bw_scheme_type bw_ruas = {.needs = {.fluxes = true, .at_vertices = true},
                                .has_bound = true,
                                .default_cfl = 0.9,
                                .gathers_most = true,
                                .sweeps_together = BW_LINEAR_STEPS_TOGETHER,
                                .bytes_per_row = 100,
                                .bytes_per_entry = 46,
                                .set_up = set_up,
                                .take_flow = take_flow,
                                .form = bw_linear_form,
                                .step = bw_linear_step,
                                .report_paper = report_paper};
