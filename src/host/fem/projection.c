/* Corrects the fluxes. A p = -div is solved, with the stiffness A for D = s, and a_ij (p_j - p_i) is added to
 * beta_ij. Here div is what leaves a vertex, less what its wells bring, plus the growth of its volume. */
#include "host/fem/projection.h"

#include <string.h>

enum { MOST_ROUNDS = 6 };
#define ROUND_TOLERANCE 1e-9 /* of the greatest divergence over the diagonal */
#define ROUNDING 4e-16
#define PROMISED 1e-12

/* The flow, on the host while it is worked on. */
typedef struct {
    bw_flow *flow;
    bw_faces faces;
    double *beta, *given, *outward, *divergence, *potential, *total_potential, *by_part;
    double *demand;       /* of each vertex: its growth, less its wells' water */
    const double *volume; /* of each */
} workbench;

/* The openings' own divergence counts only `in_all`. */
static bw_status measure_divergence(const workbench *w, bool in_all, double *relative)
{
    const bw_domain *domain = w->flow->domain;
    const bw_nodes *nodes = &domain->nodes;
    double greatest[2] = {0}; /* divergence, flux */
    for (bw_index i = 0; i < nodes->count; i++)
        w->divergence[i] = w->demand[i];
    for (bw_index face = 0; face < bw_face_count(domain); face++)
        w->divergence[bw_face_node(domain, face)] += bw_face_flow(&w->faces, face);
    for (bw_index i = 0; i < nodes->owned; i++) {
        double through = fabs(w->divergence[i]);
        for (bw_index e = nodes->graph.start[i]; e < nodes->graph.start[i + 1]; e++) {
            w->divergence[i] += w->beta[e];
            through += fabs(w->beta[e]);
        }
        w->divergence[i] = in_all || !bw_is_open(w->flow->projector, i) ? w->divergence[i] : 0;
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
    if (p->opening)
        return bw_throughflow_impose(&p->through, w->outward);
    for (bw_index i = 0; i < domain->nodes.owned; i++)
        for (bw_index e = domain->nodes.graph.start[i]; e < domain->nodes.graph.start[i + 1]; e++)
            w->by_part[p->part[i]] += fabs(w->beta[e]);
    BW_TRY(bw_comm_reduce(domain->pool->context, BW_SUM, w->by_part, (size_t)p->parts));
    return bw_throughflow_balance(&p->through, w->flow->replaced, w->by_part, w->outward);
}

/* No potential can remove the sum of the divergence in a closed part, so that is taken from `target`, in
 * proportion to the volumes. It leaves each part's sum and volume in by_part. */
static bw_status remove_means(const workbench *w, double *target)
{
    const bw_domain *domain = w->flow->domain;
    const bw_projector *p = w->flow->projector;
    double(*total)[2] = (double(*)[2])w->by_part;
    for (bw_index k = 0; k < p->parts; k++)
        total[k][0] = total[k][1] = 0;
    for (bw_index i = 0; i < domain->nodes.owned; i++) {
        total[p->part[i]][0] += bw_is_closed_part(p, p->part[i]) ? w->divergence[i] : 0;
        total[p->part[i]][1] += w->volume[i];
    }
    BW_TRY(bw_comm_reduce(domain->pool->context, BW_SUM, w->by_part, 2 * (size_t)p->parts));
    for (bw_index i = 0; i < domain->nodes.owned; i++)
        target[i] -= w->volume[i] * total[p->part[i]][0] / total[p->part[i]][1];
    return BW_OK;
}

/* What a closed part's wells and growth fail to balance is left to dilute it evenly. */
static bw_status excuse_imbalance(const workbench *w)
{
    const bw_problem *problem = w->flow->domain->problem;
    const bw_projector *p = w->flow->projector;
    double relative = 0;
    BW_TRY(measure_divergence(w, false, &relative));
    BW_TRY(remove_means(w, w->demand));
    for (bw_index k = 0; k < p->parts; k++) {
        const double *total = w->by_part + 2 * (size_t)k, *wells = p->through.wells[k];
        if (p->opening && !problem->capacity.varies && fabs(total[0]) > 1e-6 * (wells[0] + wells[1]) &&
            wells[0] + wells[1] > 0)
            return BW_REFUSE(problem->pool->context, problem->velocity.place,
                             "the flow cannot be projected: the wells and `flows` %s %.7g in all, where no "
                             "fluid can pass the boundary; give it an `open` side",
                             total[0] < 0 ? "bring" : "take", fabs(total[0]));
        if (problem->capacity.varies && total[0] != 0 && bw_field_varies(&w->flow->wells.water))
            bw_note_volume_error(&w->flow->corrected,
                                 (bw_volume_error){total[0] * problem->time.end, total[1], NAN});
    }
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
    BW_TRY(remove_means(w, w->divergence)); /* which is only rounding */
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
                p->conductance[e + i + 1] * (w->potential[nodes->graph.neighbour[e]] - w->potential[i]);
    for (bw_index i = 0; i < nodes->count; i++)
        w->total_potential[i] += w->potential[i];
    return BW_OK;
}

static bw_status note_changes(const workbench *w, double before, double after)
{
    const bw_domain *domain = w->flow->domain;
    bw_corrections *corrected = &w->flow->corrected;
    double sum[2] = {0};
    for (bw_index e = 0; e < domain->nodes.graph.start[domain->nodes.owned]; e++) {
        sum[0] += fabs(w->beta[e] - w->given[e]);
        sum[1] += fmax(fabs(w->beta[e]), fabs(w->given[e]));
    }
    BW_TRY(bw_comm_reduce(domain->pool->context, BW_SUM, sum, 2));
    corrected->before = fmax(corrected->before, before);
    corrected->after = fmax(corrected->after, after);
    corrected->changed += sum[0];
    corrected->carried += sum[1];
    return BW_OK;
}

/* Each round corrects the fluxes themselves, so the divergence falls to their own rounding. That matters: a
 * uniform field drifts by the divergence at every step. */
static bw_status refine(const workbench *w)
{
    const bw_projector *p = w->flow->projector;
    double before = 0, now = 0, previous = HUGE_VAL;
    BW_TRY(measure_divergence(w, true, &before));
    BW_TRY(balance_outflow(w));
    if (p->opening || w->flow->wells.count > 0)
        BW_TRY(excuse_imbalance(w));
    BW_TRY(measure_divergence(w, false, &now));
    for (int round = 0; round < MOST_ROUNDS && now > ROUNDING && now < previous / 2; round++) {
        previous = now;
        BW_TRY(correct(w));
        BW_TRY(measure_divergence(w, false, &now));
    }
    if (p->opening) {
        BW_TRY(measure_divergence(w, true, &previous));
        BW_TRY(bw_openings_settle(w->flow, w->divergence, w->outward));
    }
    BW_TRY(note_changes(w, before, now));
    return now <= PROMISED ? BW_OK
                           : BW_FAIL(w->flow->domain->pool->context, BW_ERROR_RUN,
                                     "the projection left a relative divergence of %.2g", now);
}

static bw_status find_demand(bw_pool *pool, workbench *w)
{
    bw_flow *flow = w->flow;
    const bw_domain *domain = flow->domain;
    const bw_projector *p = flow->projector;
    const size_t rows = (size_t)domain->nodes.owned;
    const double *leaving = NULL;
    BW_NEW(pool, w->demand, domain->nodes.count);
    BW_TRY(bw_device_view(domain->device, pool, flow->capacity->volumes.earlier, rows, &w->volume));
    if (flow->capacity->growth)
        BW_TRY(bw_device_download(domain->device, w->demand, flow->capacity->growth, rows * sizeof(double)));
    if (flow->wells.count == 0)
        return BW_OK;
    memset(p->through.wells, 0, (size_t)p->parts * sizeof *p->through.wells);
    BW_TRY(
        bw_device_view(domain->device, pool, flow->wells.outward, (size_t)flow->wells.face_count, &leaving));
    for (bw_index face = 0; face < flow->wells.face_count; face++) {
        const bw_index i = p->well_node[face];
        w->demand[i] += leaving[face];
        p->through.wells[p->part[i]][leaving[face] > 0] += i < domain->nodes.owned ? fabs(leaving[face]) : 0;
    }
    return bw_comm_reduce(pool->context, BW_SUM, *p->through.wells, 2 * (size_t)p->parts);
}

/* A dispersion follows the flow that the projection has made. */
static void correct_velocity(const workbench *w)
{
    const bw_domain *domain = w->flow->domain;
    const double *potential = BW_MIRROR(domain->assembler, w->total_potential, domain->nodes.count);
    BW_LAUNCH(domain->assembler, add_gradient, domain->mesh->cells.count, .cells = domain->connectivity.cells,
              .potential = potential, .velocity = w->flow->at_cells);
    bw_device_release(domain->assembler, potential);
}

static bw_status set_up_workbench(bw_pool *pool, workbench *w)
{
    const bw_flow *flow = w->flow;
    const bw_domain *domain = flow->domain;
    const size_t entries = (size_t)domain->nodes.graph.start[domain->nodes.owned],
                 faces = (size_t)bw_face_count(domain);
    BW_NEW(pool, w->beta, entries);
    BW_NEW(pool, w->given, entries);
    BW_NEW(pool, w->outward, faces);
    BW_NEW(pool, w->divergence, domain->nodes.count);
    BW_NEW(pool, w->potential, domain->nodes.count);
    BW_NEW(pool, w->total_potential, domain->nodes.count);
    BW_NEW(pool, w->by_part, 2 * (size_t)flow->projector->parts);
    w->faces = (bw_faces){
        .kind = flow->boundary->kind, .outward = w->outward, .advective = flow->boundary->faces.advective};
    BW_TRY(bw_slices_download(&domain->slices, flow->beta, w->beta));
    memcpy(w->given, w->beta, entries * sizeof *w->beta);
    BW_TRY(bw_device_download(domain->device, w->outward, flow->outward, faces * sizeof(double)));
    return find_demand(pool, w);
}

bw_status bw_project(bw_flow *flow)
{
    bw_domain *domain = flow->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    bw_projector *projector = NULL;
    workbench w = {flow};
    bool halted = false;
    BW_TRY(bw_domain_halted(domain, &halted));
    if (halted)
        return BW_OK; /* the velocity is not finite, which whoever asked for it will report */
    BW_TRY(bw_projector_of(flow, &projector));
    if (bw_capacity_varies(flow->capacity))
        BW_TRY(bw_projector_weigh(flow, projector));
    BW_TRY(set_up_workbench(&scratch, &w));
    BW_TRY(refine(&w));
    BW_TRY(bw_slices_upload(&domain->slices, w.beta, flow->beta));
    for (bw_index face = 0; face < bw_face_count(domain) && domain->problem->species_count > 1; face++)
        w.outward[face] = bw_face_flow(&w.faces, face); /* a wall is one for every species */
    bw_device_upload(domain->device, flow->outward, w.outward,
                     (size_t)bw_face_count(domain) * sizeof(double));
    if (flow->needs.at_cells)
        correct_velocity(&w);
    return BW_OK;
}
