#include "host/fem/walls.h"

enum { SAMPLES = 12, GAUGE_DOUBLES = sizeof(bw_gauge) / sizeof(double) };

static int role_of(const bw_boundary *boundary, int condition)
{
    const bw_condition *given = &boundary->spec->condition[condition];
    return given->unstated                                        ? BW_UNNAMED
           : given->kind == BW_FLUX || given->kind == BW_EXCHANGE ? BW_SEALED
                                                                  : BW_LETS_THROUGH;
}

static bw_status list_facets(bw_walls *walls, const double *outward)
{
    const bw_boundary *boundary = walls->boundary;
    const bw_domain *domain = boundary->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_index facets = domain->mesh->facet_count;
    bw_index *judged = NULL;
    double *role = NULL;
    BW_NEW(&scratch, judged, facets);
    BW_NEW(&scratch, role, facets);
    BW_NEW(domain->pool, walls->unnamed, facets);
    for (bw_index f = 0; f < facets; f++) {
        role[f] = role_of(boundary, boundary->facet_condition[f]);
        if (role[f] != BW_LETS_THROUGH)
            judged[walls->judged_count++] = f;
        if (role[f] == BW_UNNAMED)
            walls->unnamed[walls->unnamed_count++] = f;
    }
    walls->gauge = (bw_gauge_facet_args){
        .facet = BW_CLONE(domain->assembler, judged, walls->judged_count),
        .gauge = bw_device_allocate(domain->assembler, (size_t)facets, sizeof(bw_gauge))};
    walls->name =
        (bw_name_facet_args){.facet = BW_MIRROR(domain->device, walls->unnamed, walls->unnamed_count),
                             .faces_per_facet = domain->nodes.faces_per_facet,
                             .outward = outward,
                             .kind = (uint8_t *)boundary->faces.kind,
                             .crossed = BW_DOUBLES(domain->device, walls->unnamed_count)};
    return bw_surface_gather(domain->pool, &walls->surface, role, 1, &walls->role);
}

static bw_status list_vertices(bw_walls *walls)
{
    const bw_domain *domain = walls->boundary->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_index faces = bw_face_count(domain);
    bw_index *number = NULL, *vertex = NULL, *bucket = NULL;
    bw_buckets at_vertex;
    BW_NEW(&scratch, number, walls->surface.vertex_count); /* from 1 */
    BW_NEW(&scratch, vertex, faces);
    BW_NEW(&scratch, bucket, faces);
    for (bw_index face = 0; face < faces; face++) {
        const bw_index node = bw_face_node(domain, face);
        bw_index *known = &number[walls->surface.vertex[walls->surface.of_face[face]]];
        if (node < domain->nodes.owned && *known == 0) {
            vertex[walls->vertex_count] = node;
            *known = ++walls->vertex_count;
        }
        bucket[face] = *known - 1;
    }
    BW_TRY(bw_bucket_sort(&scratch, bucket, faces, walls->vertex_count, &at_vertex));
    walls->reroute = (bw_reroute_args){
        .connectivity = domain->connectivity,
        .facet_corner = domain->facet_corner,
        .vertex = BW_CLONE(domain->assembler, vertex, walls->vertex_count),
        .face_start = BW_CLONE(domain->assembler, at_vertex.start, walls->vertex_count + 1),
        .face = BW_CLONE(domain->assembler, at_vertex.item, at_vertex.start[walls->vertex_count]),
        .stray = BW_DOUBLES(domain->assembler, faces)};
    return BW_OK;
}

static bool has_role(const bw_boundary *boundary, int role)
{
    bool found = false;
    for (int c = 0; c < boundary->spec->condition_count; c++)
        found |= role_of(boundary, c) == role && boundary->facets_under[c] > 0;
    return found;
}

bw_status bw_walls_build(bw_walls *walls, const bw_boundary *boundary, double *outward, bool reroutes)
{
    bw_domain *domain = boundary->domain;
    *walls =
        (bw_walls){boundary, reroutes,
                   .active = has_role(boundary, BW_UNNAMED) || (reroutes && has_role(boundary, BW_SEALED))};
    if (!walls->active)
        return BW_OK;
    BW_TRY(bw_surface_build(domain->pool, domain, &walls->surface));
    BW_TRY(list_facets(walls, outward));
    if (reroutes)
        BW_TRY(list_vertices(walls));
    BW_TRY(bw_device_status(domain->assembler));
    return bw_device_status(domain->device);
}

static bw_status judge(bw_pool *pool, bw_walls *walls, const bw_given_flow *flow, bw_judgement *judgement)
{
    const bw_domain *domain = walls->boundary->domain;
    const double *own = NULL;
    double *whole = NULL;
    walls->gauge.flow = *flow;
    BW_LAUNCH_WITH(domain->assembler, gauge_facet, walls->judged_count, walls->gauge);
    BW_TRY(bw_device_view(domain->assembler, pool, (const double *)walls->gauge.gauge,
                          GAUGE_DOUBLES * (size_t)domain->mesh->facet_count, &own));
    BW_TRY(bw_surface_gather(pool, &walls->surface, own, GAUGE_DOUBLES, &whole));
    *judgement = (bw_judgement){&walls->surface, walls->role, (const bw_gauge *)whole, flow->sampled,
                                domain->problem->mesh.refine};
    return bw_judge_tangency(pool, judgement);
}

/* ---- A flow that depends on time ---- */

enum { WAS_OPEN = 1, LEAKED = 2, UNBALANCED = 4 };

/* Notes what each facet is at the clock's time. */
static bw_status take_sample(bw_walls *walls, const bw_given_flow *flow, uint8_t *history)
{
    const bw_surface *s = &walls->surface;
    BW_SCRATCH(scratch, s->mesh->pool.context);
    bw_judgement j;
    BW_TRY(judge(&scratch, walls, flow, &j));
    walls->shut.greatest_speed = bw_max(walls->shut.greatest_speed, j.greatest_speed);
    for (bw_index f = 0; f < s->facet_count; f++) {
        const bw_wall_facet flat = {f, s->measure[f], 0}, curved = {f, s->measure[f], s->turn[f]};
        const int d = s->mesh->dimension;
        history[f] |= j.verdict[f] != BW_WALL ? WAS_OPEN : 0;
        if (j.verdict[f] != BW_CROSSED && !bw_balances(&flat, &j.gauge[f], d, j.greatest_speed, 0))
            history[f] |= bw_balances(&curved, &j.gauge[f], d, j.greatest_speed, BW_WALL_IMBALANCE / 10)
                              ? LEAKED
                              : LEAKED | UNBALANCED;
    }
    return BW_OK;
}

/* Of a flow that was at rest in every sample nothing is known. */
static bool needs_host(const bw_walls *walls, const uint8_t *history)
{
    bool needed = false;
    for (bw_index f = 0; f < walls->surface.facet_count; f++)
        needed |= walls->role[f] == BW_UNNAMED &&
                  (history[f] > LEAKED || (walls->shut.greatest_speed == 0 && walls->surface.turn[f] > 0));
    return needed;
}

/* Lists the facets that were never open, and in the others looks only for a flow that is tangent to rounding.
 * Where there is a condition, only a curved facet has anything to mend. */
static bw_status prepare_kernel(bw_walls *walls, const uint8_t *history)
{
    const bw_boundary *boundary = walls->boundary;
    const bw_surface *s = &walls->surface;
    BW_SCRATCH(scratch, s->mesh->pool.context);
    bw_wall_facet *wall = NULL;
    bool curved = false;
    BW_NEW(&scratch, wall, s->mesh->facet_count);
    for (bw_index own = 0; own < s->mesh->facet_count; own++) {
        const bw_index f = bw_surface_facet(s, own);
        const double turn = history[f] <= LEAKED && !(history[f] & WAS_OPEN) ? s->turn[f] : 0;
        if (walls->role[f] == BW_UNNAMED || (walls->role[f] == BW_SEALED && turn > 0)) {
            wall[walls->shut_count++] = (bw_wall_facet){own, s->measure[f], turn};
            curved |= turn > 0;
        }
    }
    walls->shut.wall = BW_CLONE(boundary->domain->device, wall, walls->shut_count);
    walls->shut.stray = curved ? (double *)walls->reroute.stray : NULL;
    walls->by_facet = true;
    return bw_device_status(boundary->domain->device);
}

bw_status bw_walls_survey(bw_walls *walls, const bw_given_flow *flow, void (*update)(void *), void *owner)
{
    const bw_domain *domain = walls->boundary->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    uint8_t *history = NULL;
    bool curved = false;
    if (!walls->active)
        return BW_OK;
    BW_NEW(&scratch, history, walls->surface.facet_count);
    for (bw_index f = 0; f < walls->surface.facet_count; f++)
        curved |= walls->role[f] != BW_LETS_THROUGH && walls->surface.turn[f] > 0;
    for (int k = 0; k < (curved ? SAMPLES : 2); k++) {
        bw_domain_stop_clock_at(domain, domain->problem->time.end * fmod(k * BW_GOLDEN, 1));
        update(owner);
        BW_TRY(take_sample(walls, flow, history));
    }
    bw_domain_stop_clock_at(domain, 0);
    return needs_host(walls, history) ? BW_OK : prepare_kernel(walls, history);
}

/* ---- Closing ---- */

/* Tangency is judged by the velocity, but it is the fluid's flow that is kept or sent along the walls. */
static void weigh_flows(const bw_judgement *j, int each)
{
    for (bw_index f = 0; f < j->surface->facet_count; f++) {
        bw_gauge *gauge = (bw_gauge *)&j->gauge[f];
        j->kept[f] *= (gauge->weight[0] + gauge->weight[1] + gauge->weight[2]) / each;
        for (int k = 0; k < each; k++)
            gauge->crossing[k] *= gauge->weight[k];
    }
}

static bw_status close_on_host(bw_walls *walls, const bw_given_flow *flow, double *assembled)
{
    const bw_domain *domain = walls->boundary->domain;
    const bw_surface *s = &walls->surface;
    BW_SCRATCH(scratch, domain->pool->context);
    const int each = domain->nodes.faces_per_facet;
    const size_t faces = (size_t)bw_face_count(domain), bytes = faces * sizeof(double);
    double *outward = NULL, *whole = NULL, *stray = NULL, *own_stray = NULL;
    bw_judgement j;
    BW_TRY(judge(&scratch, walls, flow, &j));
    if (domain->weights.of_cells)
        weigh_flows(&j, each);
    BW_NEW(&scratch, outward, faces);
    BW_TRY(bw_device_download(domain->assembler, outward, assembled, bytes));
    if (walls->reroutes) {
        BW_NEW(&scratch, stray, s->face_count);
        BW_NEW(&scratch, own_stray, faces);
        BW_TRY(bw_surface_gather(&scratch, s, outward, each, &whole));
        BW_TRY(bw_route_along_walls(&j, whole, stray));
        for (size_t face = 0; face < faces; face++) {
            outward[face] = whole[s->of_face[face]];
            own_stray[face] = stray[s->of_face[face]];
        }
        bw_device_upload(domain->assembler, (double *)walls->reroute.stray, own_stray, bytes);
        BW_LAUNCH_WITH(domain->assembler, reroute, walls->vertex_count, walls->reroute);
    }
    for (bw_index face = 0; face < bw_face_count(domain); face++) {
        const bw_index f = bw_surface_facet(s, face / each);
        outward[face] = j.verdict[f] == BW_CROSSED ? outward[face] : j.kept[f] / each;
    }
    bw_device_upload(domain->assembler, assembled, outward, bytes);
    return BW_OK;
}

bw_status bw_walls_close(bw_walls *walls, const bw_given_flow *flow, bw_fluxes fluxes)
{
    bw_device *device = walls->boundary->domain->assembler;
    walls->reroute.beta = fluxes.beta;
    if (!walls->by_facet)
        return walls->active ? close_on_host(walls, flow, fluxes.outward) : BW_OK;
    walls->shut.flow = *flow;
    walls->shut.outward = fluxes.outward;
    if (walls->shut_count > 0)
        BW_LAUNCH_WITH(device, shut_facet, walls->shut_count, walls->shut);
    if (walls->shut.stray)
        BW_LAUNCH_WITH(device, reroute, walls->vertex_count, walls->reroute);
    return BW_OK;
}

void bw_walls_name(const bw_walls *walls)
{
    if (walls->unnamed_count > 0)
        BW_LAUNCH_WITH(walls->boundary->domain->device, name_facet, walls->unnamed_count, walls->name);
}

void bw_walls_forget(bw_walls *walls)
{
    walls->by_facet = false;
    bw_device_zero(walls->boundary->domain->device, walls->name.crossed, (size_t)walls->unnamed_count);
}

bw_status bw_walls_count(bw_pool *pool, const bw_walls *walls, double (**count)[2])
{
    const bw_boundary *boundary = walls->boundary;
    const bw_mesh *mesh = boundary->domain->mesh;
    const double *crossed = NULL;
    BW_NEW(pool, *count, boundary->account_count);
    if (walls->unnamed_count > 0)
        BW_TRY(bw_device_view(boundary->domain->device, pool, walls->name.crossed,
                              (size_t)walls->unnamed_count, &crossed));
    for (bw_index k = 0; k < walls->unnamed_count; k++) {
        const bw_index f = walls->unnamed[k];
        if (!bw_owns_cell(mesh, mesh->facet_corner[f] / (mesh->dimension + 1)))
            continue;
        (*count)[boundary->facet_account[f]][0]++;
        (*count)[boundary->facet_account[f]][1] += crossed[k];
    }
    return bw_comm_reduce(pool->context, BW_SUM, **count, 2 * (size_t)boundary->account_count);
}
