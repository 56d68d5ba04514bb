/* Makes the fluxes divergence-free: each connected part's outflow is matched to its inflow (throughflow.h),
 * then A p = -div is solved with the stiffness A for D = 1, and a_ij (p_j - p_i) is added to beta_ij. */
#include "host/base/threads.h"
#include "host/fem/throughflow.h"
#include "host/solvers/solver.h"

enum { MOST_ROUNDS = 6 };
#define ROUND_TOLERANCE 1e-9 /* of the greatest divergence over the diagonal */
#define ROUNDING 4e-16
#define PROMISED 1e-12

struct bw_projector {
    bw_sparse laplacian;
    bw_multigrid multigrid;
    bw_gcr solver;
    double *right_side, *potential; /* on the device */
    bw_index *part, parts;          /* of each vertex, numbered alike on all ranks */
    bw_throughflow through;
};

/* Each part is labelled with the least of its ranks' own numbers for it. */
static bw_status agree_on_labels(const bw_domain *domain, const bw_index *part, bw_index parts, double *label)
{
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_nodes *nodes = &domain->nodes;
    double *at_nodes = NULL;
    int64_t before = 0, total = 0;
    BW_NEW(&scratch, at_nodes, nodes->count);
    BW_TRY(bw_comm_offset(scratch.context, parts, &before, &total));
    for (bw_index p = 0; p < parts; p++)
        label[p] = (double)(before + p);
    for (double changed = 1; changed != 0;) {
        changed = 0;
        for (bw_index i = 0; i < nodes->count; i++)
            at_nodes[i] = label[part[i]];
        BW_TRY(bw_halo_exchange_on_host(&domain->halo, at_nodes, nodes->count));
        for (bw_index i = 0; i < nodes->count; i++)
            if (at_nodes[i] < label[part[i]]) {
                label[part[i]] = at_nodes[i];
                changed = 1;
            }
        BW_TRY(bw_comm_reduce(scratch.context, BW_GREATEST, &changed, 1));
    }
    return BW_OK;
}

static bw_status find_parts(const bw_domain *domain, bw_projector *p)
{
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_nodes *nodes = &domain->nodes;
    BW_TRY(bw_graph_parts(domain->pool, nodes->graph, nodes->count, &p->part, &p->parts));
    if (!scratch.context->comm)
        return BW_OK;
    double *label = NULL, *used = NULL;
    int64_t before = 0, total = 0;
    BW_NEW(&scratch, label, p->parts);
    BW_TRY(agree_on_labels(domain, p->part, p->parts, label));
    BW_TRY(bw_comm_offset(scratch.context, p->parts, &before, &total));
    BW_NEW(&scratch, used, total);
    for (bw_index i = 0; i < nodes->owned; i++)
        used[(size_t)label[p->part[i]]] = 1;
    BW_TRY(bw_comm_reduce(scratch.context, BW_GREATEST, used, (size_t)total));
    p->parts = 0;
    for (int64_t k = 0; k < total; k++)
        used[k] = used[k] != 0 ? p->parts++ : 0;
    for (bw_index i = 0; i < nodes->count; i++)
        p->part[i] = (bw_index)used[(size_t)label[p->part[i]]];
    return BW_OK;
}

/* The Laplacian is singular. Doubling one diagonal in each part mends that, and changes no solution of a
 * system whose right side sums to 0. */
static bw_status pin_parts(const bw_domain *domain, bw_projector *p)
{
    BW_SCRATCH(scratch, domain->pool->context);
    const int rank = bw_rank(scratch.context);
    double *pinned_by = NULL;
    BW_NEW(&scratch, pinned_by, p->parts);
    for (bw_index i = 0; i < domain->nodes.owned; i++)
        pinned_by[p->part[i]] = rank + 1;
    BW_TRY(bw_comm_reduce(scratch.context, BW_GREATEST, pinned_by, (size_t)p->parts));
    for (bw_index i = 0; i < domain->nodes.owned; i++)
        if (pinned_by[p->part[i]] == rank + 1) {
            p->laplacian.value[p->laplacian.start[i]] *= 2;
            pinned_by[p->part[i]] = 0;
        }
    return BW_OK;
}

static void assemble_rows(void *argument, bw_index first, bw_index end)
{
    for (bw_index i = first; i < end; i++)
        bw_stiffness_row(argument, i);
}

static bw_status assemble_laplacian(const bw_domain *domain, bw_sparse *laplacian)
{
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_mesh *mesh = domain->mesh;
    bw_stiffness_args args = {.connectivity = bw_host_connectivity(domain),
                              .diffusivity = {BW_ISOTROPIC},
                              .owned = mesh->owned_count};
    double *one = NULL;
    BW_NEW(&scratch, one, mesh->cells.count);
    BW_NEW(&scratch, args.stiffness, domain->slices.entries);
    BW_NEW(&scratch, args.diagonal, mesh->owned_count);
    for (bw_index cell = 0; cell < mesh->cells.count; cell++)
        one[cell] = 1;
    args.diffusivity.part[0] = one;
    bw_share_ranges(scratch.context, mesh->owned_count, BW_PARALLEL_FROM, assemble_rows, &args);
    BW_TRY(bw_sparse_of_graph(domain->pool, mesh->graph, mesh->owned_count, mesh->vertex_count, laplacian));
    BW_NEW(domain->pool, laplacian->value, laplacian->start[laplacian->rows]);
    bw_sparse_fill(&domain->slices, args.stiffness, args.diagonal, laplacian);
    return BW_OK;
}

/* The slivers into which thin polyhedra are split give the stiffness large positive entries, on which the
 * multigrid takes hundreds of iterations. Any symmetric weights remove a divergence, so these can go. */
static void drop_positive_entries(bw_sparse *laplacian)
{
    for (bw_index i = 0; i < laplacian->rows; i++)
        for (bw_index e = laplacian->start[i] + 1; e < laplacian->start[i + 1]; e++) {
            laplacian->value[laplacian->start[i]] += bw_max(laplacian->value[e], 0);
            laplacian->value[e] = bw_min(laplacian->value[e], 0);
        }
}

static bw_status create_projector(const bw_flow *flow, bw_projector **result)
{
    const bw_boundary *boundary = flow->boundary;
    bw_domain *domain = boundary->domain;
    bw_device *device = domain->device;
    bw_projector *p = NULL;
    BW_NEW(domain->pool, p, 1);
    *result = p;
    BW_TRY(assemble_laplacian(domain, &p->laplacian));
    if (domain->mesh->dimension == 3 && flow->samples && flow->samples->outward)
        drop_positive_entries(&p->laplacian);
    BW_TRY(find_parts(domain, p));
    BW_TRY(pin_parts(domain, p));
    p->through = (bw_throughflow){boundary, p->part, p->parts};
    BW_TRY(bw_throughflow_start(&p->through));
    p->right_side = BW_DOUBLES(device, domain->nodes.owned);
    p->potential = BW_DOUBLES(device, domain->nodes.count);
    BW_TRY(bw_multigrid_build(&p->multigrid, (bw_linear_system){&p->laplacian, NULL, domain->nodes.owner,
                                                                &domain->halo, domain->mesh->dimension < 3}));
    BW_TRY(bw_multigrid_set_shift(&p->multigrid, 0));
    return bw_gcr_create(&p->solver, &p->multigrid, bw_multigrid_matrix(&p->multigrid), &domain->halo,
                         domain->nodes.count);
}

void bw_flow_destroy(bw_flow *flow)
{
    if (!flow->projector)
        return;
    bw_gcr_destroy(&flow->projector->solver);
    bw_multigrid_destroy(&flow->projector->multigrid);
    flow->projector = NULL;
}

bw_status bw_throughflow_of(bw_flow *flow, bw_throughflow **through)
{
    const bw_status status = flow->projector ? BW_OK : create_projector(flow, &flow->projector);
    if (status != BW_OK)
        bw_flow_destroy(flow);
    else
        *through = &flow->projector->through;
    return status;
}

/* The flow, on the host while it is worked on. */
typedef struct {
    const bw_flow *flow;
    bw_faces faces;
    double *beta, *outward, *divergence, *potential, *by_part;
} workbench;

static bw_status measure_divergence(const workbench *w, double *relative)
{
    const bw_domain *domain = w->flow->domain;
    const bw_nodes *nodes = &domain->nodes;
    double greatest[2] = {0}; /* divergence, flux */
    for (bw_index i = 0; i < nodes->count; i++)
        w->divergence[i] = 0;
    for (bw_index face = 0; face < bw_face_count(domain); face++)
        w->divergence[bw_face_node(domain, face)] += bw_face_flow(&w->faces, face);
    for (bw_index i = 0; i < nodes->owned; i++) {
        double through = fabs(w->divergence[i]);
        for (bw_index e = nodes->graph.start[i]; e < nodes->graph.start[i + 1]; e++) {
            w->divergence[i] += w->beta[e];
            through += fabs(w->beta[e]);
        }
        greatest[0] = fmax(greatest[0], fabs(w->divergence[i]));
        greatest[1] = fmax(greatest[1], through);
    }
    BW_TRY(bw_comm_reduce(domain->pool->context, BW_GREATEST, greatest, 2));
    *relative = greatest[1] > 0 ? greatest[0] / greatest[1] : 0;
    return BW_OK;
}

static bw_status balance_outflow(const workbench *w)
{
    const bw_domain *domain = w->flow->domain;
    bw_projector *p = w->flow->projector;
    for (bw_index i = 0; i < domain->nodes.owned; i++)
        for (bw_index e = domain->nodes.graph.start[i]; e < domain->nodes.graph.start[i + 1]; e++)
            w->by_part[p->part[i]] += fabs(w->beta[e]);
    BW_TRY(bw_comm_reduce(domain->pool->context, BW_SUM, w->by_part, (size_t)p->parts));
    return bw_throughflow_balance(&p->through, w->flow->replaced, w->by_part, w->outward);
}

/* Rounding leaves the divergence a sum in each part, which no potential can remove. */
static bw_status remove_means(const workbench *w)
{
    const bw_domain *domain = w->flow->domain;
    const bw_projector *p = w->flow->projector;
    double(*total)[2] = (double(*)[2])w->by_part;
    for (bw_index k = 0; k < p->parts; k++)
        total[k][0] = total[k][1] = 0;
    for (bw_index i = 0; i < domain->nodes.owned; i++) {
        total[p->part[i]][0] += w->divergence[i];
        total[p->part[i]][1] += domain->nodes.mass[i];
    }
    BW_TRY(bw_comm_reduce(domain->pool->context, BW_SUM, w->by_part, 2 * (size_t)p->parts));
    for (bw_index i = 0; i < domain->nodes.owned; i++)
        w->divergence[i] -= domain->nodes.mass[i] * total[p->part[i]][0] / total[p->part[i]][1];
    return BW_OK;
}

static bw_status correct(const workbench *w)
{
    const bw_domain *domain = w->flow->domain;
    const bw_nodes *nodes = &domain->nodes;
    bw_projector *p = w->flow->projector;
    bw_convergence outcome;
    bw_goal goal = {
        .advice = "mend the mesh's flattest cells, or give the flow as a stream function or a potential"};
    BW_TRY(remove_means(w));
    for (bw_index i = 0; i < nodes->owned; i++)
        goal.absolute = bw_max(goal.absolute, ROUND_TOLERANCE * fabs(w->divergence[i]) /
                                                  p->laplacian.value[p->laplacian.start[i]]);
    BW_TRY(bw_comm_reduce(domain->pool->context, BW_GREATEST, &goal.absolute, 1));
    bw_device_upload(domain->device, p->right_side, w->divergence, (size_t)nodes->owned * sizeof(double));
    bw_device_zero(domain->device, p->potential, (size_t)nodes->count);
    BW_TRY(bw_gcr_solve(&p->solver, p->right_side, p->potential, goal, &outcome));
    bw_halo_exchange(&domain->halo, p->potential);
    BW_TRY(bw_device_download(domain->device, w->potential, p->potential,
                              (size_t)nodes->count * sizeof(double)));
    for (bw_index i = 0; i < nodes->owned; i++)
        for (bw_index e = nodes->graph.start[i]; e < nodes->graph.start[i + 1]; e++)
            w->beta[e] -=
                p->laplacian.value[e + i + 1] * (w->potential[nodes->graph.neighbour[e]] - w->potential[i]);
    return BW_OK;
}

/* Each round corrects the fluxes themselves, so the divergence falls to their own rounding. That matters: a
 * uniform field drifts by the divergence at every step. */
static bw_status refine(const workbench *w, bw_divergence *divergence)
{
    bw_context *context = w->flow->domain->pool->context;
    double before = 0, now = 0, previous = HUGE_VAL;
    BW_TRY(measure_divergence(w, &before));
    BW_TRY(balance_outflow(w));
    if (w->flow->projector->through.waits)
        return BW_OK;
    BW_TRY(measure_divergence(w, &now));
    for (int round = 0; round < MOST_ROUNDS && now > ROUNDING && now < previous / 2; round++) {
        previous = now;
        BW_TRY(correct(w));
        BW_TRY(measure_divergence(w, &now));
    }
    *divergence = (bw_divergence){fmax(divergence->before, before), fmax(divergence->after, now)};
    return now <= PROMISED
               ? BW_OK
               : BW_FAIL(context, BW_ERROR_RUN, "the projection left a relative divergence of %.2g", now);
}

bw_status bw_project(bw_flow *flow)
{
    bw_domain *domain = flow->domain;
    bw_device *device = domain->device;
    BW_SCRATCH(scratch, domain->pool->context);
    bool halted = false;
    BW_TRY(bw_domain_halted(domain, &halted));
    if (halted)
        return BW_OK; /* the velocity is not finite, which whoever asked for it will report */
    bw_throughflow *through = NULL;
    BW_TRY(bw_throughflow_of(flow, &through));
    const size_t entries = (size_t)domain->nodes.graph.start[domain->nodes.owned],
                 faces = (size_t)bw_face_count(domain);
    workbench w = {flow};
    BW_NEW(&scratch, w.beta, entries);
    BW_NEW(&scratch, w.outward, faces);
    BW_NEW(&scratch, w.divergence, domain->nodes.count);
    BW_NEW(&scratch, w.potential, domain->nodes.count);
    BW_NEW(&scratch, w.by_part, 2 * (size_t)through->parts);
    w.faces = (bw_faces){
        .kind = flow->boundary->kind, .outward = w.outward, .advective = flow->boundary->faces.advective};
    BW_TRY(bw_slices_download(&domain->slices, flow->beta, w.beta));
    BW_TRY(bw_device_download(device, w.outward, flow->outward, faces * sizeof(double)));
    BW_TRY(refine(&w, &flow->divergence));
    BW_TRY(bw_slices_upload(&domain->slices, w.beta, flow->beta));
    bw_device_upload(device, flow->outward, w.outward, faces * sizeof(double));
    return BW_OK;
}
