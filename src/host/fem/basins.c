/* A basin is a connected part of the mesh without openings. Its volume can change only by what its wells and
 * its set flows bring, but the stored depths seldom add up to that. No flow could then keep both the mass and
 * a uniform field. So the fluid above the floor `least` is scaled to the volume that there should be. That
 * depends on the time alone, so a resumed run finds the same. */
#include "host/fem/projection.h"

enum { BASIN_DOUBLES = sizeof(bw_basin) / sizeof(double) };

static bw_status add_inflows(const bw_flow *flow, bw_projector *p)
{
    const bw_domain *domain = flow->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_index faces = bw_face_count(domain), all = faces + flow->wells.face_count;
    double *outward = NULL;
    BW_NEW(&scratch, outward, all);
    BW_TRY(bw_device_download(domain->device, outward + faces, flow->wells.outward,
                              (size_t)flow->wells.face_count * sizeof *outward));
    BW_TRY(bw_throughflow_impose(&p->through, outward));
    for (bw_index face = 0; face < all; face++) {
        const bw_index i = face < faces ? bw_face_node(domain, face) : p->well_node[face - faces];
        p->basin[p->part[i]].inflow -= i < domain->nodes.owned ? outward[face] : 0;
    }
    return BW_OK;
}

/* The capacity must be as it is at t = 0. */
bw_status bw_basins_build(const bw_flow *flow, bw_projector *p)
{
    const bw_domain *domain = flow->domain;
    const bw_capacity *capacity = flow->capacity;
    BW_SCRATCH(scratch, domain->pool->context);
    const double *volume = NULL;
    BW_NEW(domain->pool, p->basin, p->parts);
    BW_TRY(bw_device_view(domain->device, &scratch, capacity->volumes.earlier, (size_t)domain->nodes.owned,
                          &volume));
    for (bw_index i = 0; i < domain->nodes.owned; i++) {
        bw_basin *basin = &p->basin[p->part[i]];
        basin->openings += p->opening[i] > 0;
        basin->first_volume += volume[i];
        basin->floor += capacity->plain_volume ? capacity->spec->least * capacity->plain_volume[i] : 0;
    }
    BW_TRY(add_inflows(flow, p));
    return bw_comm_reduce(scratch.context, BW_SUM, (double *)p->basin, BASIN_DOUBLES * (size_t)p->parts);
}

static double wanted_volume(const bw_basin *basin, double time)
{
    return basin->first_volume + basin->inflow * time;
}

/* If there is too little to cover the floor, or all is dry, the floor is scaled too. */
static double scaled(const bw_basin *basin, double time, double total, double volume, double floor)
{
    const double wanted = wanted_volume(basin, time);
    return fmin(wanted, total) > (1 + 1e-6) * basin->floor
               ? floor + (volume - floor) * ((wanted - basin->floor) / (total - basin->floor))
               : volume * (wanted / total);
}

static bw_status note_errors(bw_flow *flow, const double *total, double time)
{
    const bw_projector *p = flow->projector;
    for (bw_index k = 0; k < p->parts; k++) {
        const double wanted = wanted_volume(&p->basin[k], time);
        if (p->basin[k].openings > 0)
            continue;
        if (!(wanted > 0))
            return BW_FAIL(flow->domain->pool->context, BW_ERROR_RUN,
                           "by t = %g the wells and the `flows` have taken all the fluid of a closed basin",
                           time);
        bw_note_volume_error(&flow->corrected, (bw_volume_error){total[k] - wanted, wanted, time, true});
    }
    return BW_OK;
}

void bw_note_volume_error(bw_corrections *corrected, bw_volume_error error)
{
    const bw_volume_error *worst = &corrected->volume_error;
    if (worst->volume == 0 || fabs(error.excess) / error.volume > fabs(worst->excess) / worst->volume)
        corrected->volume_error = error;
}

static bool has_basin(const bw_projector *p)
{
    bool any = false;
    for (bw_index k = 0; k < p->parts; k++)
        any |= p->basin[k].openings == 0;
    return any;
}

bw_status bw_flow_fill_basins(bw_flow *flow, const double *on_device, double time)
{
    const bw_domain *domain = flow->domain;
    const bw_capacity *capacity = flow->capacity;
    const bw_projector *p = flow->projector;
    BW_SCRATCH(scratch, domain->pool->context);
    const size_t bytes = (size_t)domain->nodes.count * sizeof(double);
    double *volume = NULL, *total = NULL;
    if (!flow->passable || !has_basin(p) || bw_field_varies(&flow->wells.water))
        return BW_OK;
    BW_NEW(&scratch, volume, domain->nodes.count);
    BW_NEW(&scratch, total, p->parts);
    BW_TRY(bw_device_download(domain->device, volume, on_device, bytes));
    for (bw_index i = 0; i < domain->nodes.owned; i++)
        total[p->part[i]] += volume[i];
    BW_TRY(bw_comm_reduce(scratch.context, BW_SUM, total, (size_t)p->parts));
    BW_TRY(note_errors(flow, total, time));
    for (bw_index i = 0; i < domain->nodes.count; i++)
        if (p->basin[p->part[i]].openings == 0)
            volume[i] = scaled(&p->basin[p->part[i]], time, total[p->part[i]], volume[i],
                               capacity->spec->least * capacity->plain_volume[i]);
    bw_device_upload(domain->device, (double *)on_device, volume, bytes);
    return BW_OK;
}
