/* Where the capacity changes, or wells alone drive the flow, the boundary's flows are not known beforehand.
 * Whatever a vertex on an open boundary then lacks or has over passes through its faces, unless the case sets
 * that boundary's flow. */
#include "host/fem/projection.h"

enum { SAMPLES = 9 };

bool bw_flow_has_openings(const bw_flow *flow)
{
    const bw_velocity_spec *spec = &flow->domain->problem->velocity;
    return spec->project &&
           (bw_capacity_varies(flow->capacity) || (flow->wells.count > 0 && !bw_velocity_is_given(spec)));
}

/* A series is sampled over its own length, so that a run that is extended finds the same. */
static double sample_time(const bw_flow *flow, int k)
{
    const bw_series *series = bw_series_varies(flow->series) ? flow->series : flow->capacity->series;
    const double last = bw_series_varies(series) ? series->file.entry[series->file.count - 1].time
                                                 : flow->domain->problem->time.end;
    return fmax(last, 0) * fmod((k + 1) * BW_GOLDEN, 1);
}

/* Counts the samples in which the flow crosses each facet. */
static bw_status count_crossings(bw_flow *flow, double *count)
{
    bw_domain *domain = flow->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    const int each = domain->nodes.faces_per_facet;
    double *outward = NULL;
    BW_NEW(&scratch, outward, bw_face_count(domain));
    for (int k = 0; k <= SAMPLES; k++) {
        double time = k < SAMPLES ? sample_time(flow, k) : 0;
        bool changed = false;
        bw_domain_stop_clock_at(domain, time);
        BW_TRY(bw_series_seek_all(domain, time, &time, &changed));
        bw_capacity_update(flow->capacity, 0);
        bw_flow_take_input(flow, 0);
        if (k == SAMPLES)
            break;
        BW_TRY(bw_flow_derive_fluxes(flow));
        BW_TRY(bw_device_download(domain->device, outward, flow->outward,
                                  (size_t)bw_face_count(domain) * sizeof *outward));
        for (bw_index f = 0; f < domain->mesh->facet_count; f++)
            count[f] += outward[f * each] != 0 || outward[f * each + each - 1] != 0;
    }
    return BW_OK;
}

/* A facet that changed its kind would change the volume that a closed part must have. So each without a
 * condition is judged once: it is open if the flow crosses it most of the time. */
bw_status bw_flow_find_passable(bw_flow *flow)
{
    bw_domain *domain = flow->domain;
    const bw_boundary *boundary = flow->boundary;
    BW_SCRATCH(scratch, domain->pool->context);
    double *count = NULL, *passable = NULL, guessed = 0;
    BW_NEW(&scratch, count, domain->mesh->facet_count);
    BW_NEW(domain->pool, passable, bw_face_count(domain));
    if (flow->walls.active && bw_velocity_is_given(&domain->problem->velocity))
        BW_TRY(count_crossings(flow, count));
    for (bw_index face = 0; face < bw_face_count(domain); face++) {
        const bw_index f = face / domain->nodes.faces_per_facet;
        const bool unstated = boundary->spec->condition[boundary->facet_condition[f]].unstated;
        passable[face] = !unstated || 2 * count[f] > SAMPLES;
        guessed += unstated && passable[face] != 0;
    }
    flow->passable = passable;
    flow->passable_mask = BW_MIRROR(domain->assembler, passable, bw_face_count(domain));
    BW_TRY(bw_comm_reduce(scratch.context, BW_SUM, &guessed, 1));
    if (guessed > 0 && flow->series)
        bw_warn(scratch.context, domain->problem->velocity.place,
                "the case does not say which boundaries are open, so they are guessed from the flow, and a "
                "bank may leak; name the open ones, with `mesh.boundaries` if need be, and give the rest "
                "`default: closed`");
    return BW_OK;
}

bw_status bw_openings_build(const bw_flow *flow, bw_projector *p)
{
    const bw_domain *domain = flow->domain;
    const bw_boundary *boundary = flow->boundary;
    BW_NEW(domain->pool, p->opening, domain->nodes.count);
    BW_NEW(domain->pool, p->is_opening, bw_face_count(domain));
    for (bw_index face = 0; face < bw_face_count(domain); face++) {
        const bool set = p->through.wanted[boundary->facet_account[face / domain->nodes.faces_per_facet]].set;
        p->is_opening[face] = !set && flow->passable[face] != 0 &&
                              (boundary->kind[face] == BW_INFLOW || boundary->kind[face] == BW_VALUE);
        p->opening[bw_face_node(domain, face)] += p->is_opening[face] ? bw_face_measure(domain, face) : 0;
    }
    return bw_halo_exchange_on_host(&domain->halo, p->opening, domain->nodes.count);
}

bw_status bw_openings_settle(const bw_flow *flow, double *divergence, double *outward)
{
    const bw_domain *domain = flow->domain;
    const bw_projector *p = flow->projector;
    BW_SCRATCH(scratch, domain->pool->context);
    bw_passage *before = NULL, *after = NULL;
    BW_TRY(bw_halo_exchange_on_host(&domain->halo, divergence, domain->nodes.count));
    BW_TRY(bw_measure_passages(&scratch, flow->boundary, outward, &before));
    for (bw_index face = 0; face < bw_face_count(domain); face++) {
        const bw_index i = bw_face_node(domain, face);
        if (p->is_opening[face] && p->opening[i] > 0)
            outward[face] -= divergence[i] * (bw_face_measure(domain, face) / p->opening[i]);
    }
    BW_TRY(bw_measure_passages(&scratch, flow->boundary, outward, &after));
    for (int k = 0; k < flow->boundary->account_count; k++) {
        p->through.wanted[k].given += before[k].in + before[k].out;
        p->through.wanted[k].changed += fabs((after[k].in - after[k].out) - (before[k].in - before[k].out));
    }
    return BW_OK;
}

/* The greatest opening, which is as a rule the sea, has to pass whatever the volume's change asks for. */
void bw_warn_of_openings(const bw_flow *flow)
{
    const bw_boundary *boundary = flow->boundary;
    if (!flow->projector || !flow->projector->opening)
        return;
    bw_wanted_flow *wanted = flow->projector->through.wanted;
    int greatest = 0;
    for (int k = 0; k < boundary->account_count; k++)
        greatest = !wanted[k].set && (wanted[greatest].set || wanted[k].given > wanted[greatest].given)
                       ? k
                       : greatest;
    for (int k = 0; k < boundary->account_count; k++) {
        if (k == greatest || wanted[k].warned ||
            !(wanted[k].changed > BW_NOTABLE_FLOW_CHANGE * wanted[k].given) ||
            !(wanted[k].given > BW_TRICKLE * wanted[greatest].given))
            continue;
        wanted[k].warned = true;
        bw_warn(
            flow->domain->pool->context, flow->domain->problem->velocity.place,
            "the projection changed the flow through \"%s\" by %.3g%% in the mean, to match the capacity; "
            "if its true flow is known, as a river's may be, set it with `velocity.flows`",
            boundary->account[k], 100 * wanted[k].changed / wanted[k].given);
    }
}
