/* The fluid in the reports: how much there is, and what the projection has done to its flow. */
#include "host/results/simulation.h"

#define NOTABLE_CHANGE 0.1        /* of the fluxes */
#define NOTABLE_VOLUME_ERROR 1e-4 /* of a basin's volume */

bw_status bw_measure_capacity(bw_pool *pool, const bw_simulation *s, double **capacity)
{
    const bw_domain *domain = &s->model.domain;
    const bw_storage *storage = &s->model.species->storage;
    const size_t count = (size_t)domain->nodes.count;
    const double *retardation = NULL;
    BW_NEW(pool, *capacity, count);
    BW_TRY(bw_device_download(domain->device, *capacity, storage->value, count * sizeof **capacity));
    if (storage->retardation)
        BW_TRY(bw_device_view(domain->device, pool, storage->retardation, count, &retardation));
    for (size_t i = 0; i < count; i++)
        (*capacity)[i] /= s->model.capacity.plain_volume[i] * (retardation ? retardation[i] : 1);
    return BW_OK;
}

static bw_status add_capacity(const bw_simulation *s, bw_node *root)
{
    BW_SCRATCH(scratch, s->pool.context);
    double *capacity = NULL, sum[2] = {0}, extreme[] = {-HUGE_VAL, -HUGE_VAL};
    BW_TRY(bw_measure_capacity(&scratch, s, &capacity));
    for (bw_index i = 0; i < s->model.domain.nodes.owned; i++) {
        sum[0] += capacity[i] * s->model.capacity.plain_volume[i];
        sum[1] += capacity[i] <= bw_dry_below(&s->problem.capacity);
        extreme[0] = fmax(extreme[0], -capacity[i]);
        extreme[1] = fmax(extreme[1], capacity[i]);
    }
    BW_TRY(bw_comm_reduce(scratch.context, BW_SUM, sum, 2));
    BW_TRY(bw_comm_reduce(scratch.context, BW_GREATEST, extreme, 2));
    bw_node *entry = bw_add(root, "capacity", BW_MAP);
    bw_add_number(entry, "min", -extreme[0]);
    bw_add_number(entry, "max", extreme[1]);
    bw_add_number(entry, "volume", sum[0]);
    bw_add_number(entry, "dry_vertices", sum[1]);
    return BW_OK;
}

/* A flow that changes is judged once it has run, since it may start at slack water. */
static void warn_of_change(bw_simulation *s, double change)
{
    const bool judged = s->problem.capacity.given && bw_velocity_is_given(&s->problem.velocity) &&
                        (!bw_flow_varies(&s->model.flow) || s->stepper.at.time >= s->problem.time.end);
    if (judged)
        bw_warn_of_openings(&s->model.flow);
    if (!judged || !(change > NOTABLE_CHANGE) || s->warned_of_change)
        return;
    s->warned_of_change = true;
    bw_warn(s->pool.context, s->problem.velocity.place,
            "the projection changed the flow by %.3g%% to make it match the capacity; check which boundaries "
            "are open, whether the velocity is a `discharge`, and that the snapshots resolve the flow",
            100 * change);
}

static void warn_of_volume(bw_simulation *s, bw_volume_error error)
{
    if (!(fabs(error.excess) > NOTABLE_VOLUME_ERROR * error.volume) || s->warned_of_volume)
        return;
    s->warned_of_volume = true;
    if (error.scaled)
        bw_warn(
            s->pool.context, s->problem.capacity.place,
            "the volume of a closed basin does not add up: at t = %g it is %.4g (%.3g%%) %s than its flows "
            "leave in it. Its capacity has been scaled to fit, which keeps the mass and a uniform field; "
            "if fluid does come or go, open a boundary or add a point's `water`, or for rain say `project: "
            "false`",
            error.time, fabs(error.excess), 100 * fabs(error.excess) / error.volume,
            error.excess > 0 ? "more" : "less");
    else
        bw_warn(
            s->pool.context, s->problem.capacity.place,
            "the volume of a closed basin does not add up with its wells' water, at a rate that would come "
            "to %.4g (%.3g%%) over the run. The mass is kept, so the difference %s the basin evenly",
            fabs(error.excess), 100 * fabs(error.excess) / error.volume,
            error.excess > 0 ? "dilutes" : "concentrates");
}

bw_status bw_report_fluid(bw_simulation *s, bw_node *root)
{
    const bw_corrections *corrected = &s->model.flow.corrected;
    const bw_volume_error error = corrected->volume_error;
    const double change = corrected->carried > 0 ? corrected->changed / corrected->carried : 0;
    if (s->problem.capacity.given)
        BW_TRY(add_capacity(s, root));
    if (isnan(corrected->after))
        return BW_OK;
    bw_node *projection = bw_add(root, "projection", BW_MAP);
    bw_add_number(projection, "divergence_before", corrected->before);
    bw_add_number(projection, "divergence_after", corrected->after);
    bw_add_number(projection, "change", change);
    if (error.volume > 0)
        bw_add_number(projection, "volume_error", error.excess / error.volume);
    warn_of_change(s, change);
    warn_of_volume(s, error);
    return BW_OK;
}
