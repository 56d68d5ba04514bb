/* What a projection needs of the mesh and the capacity: above all, the solver for its potential. */
#include "host/base/threads.h"
#include "host/fem/projection.h"

#include <string.h>

/* The Laplacian is singular. Doubling one diagonal in each closed part mends that, and changes no solution of
 * a system whose right side sums to 0. */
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
        if (pinned_by[p->part[i]] == rank + 1 && bw_is_closed_part(p, p->part[i])) {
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

static bw_status assemble_laplacian(bw_pool *pool, const bw_domain *domain, bw_sparse *laplacian)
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
    if (domain->weights.of_cells)
        BW_TRY(bw_device_view(domain->assembler, &scratch, domain->weights.of_cells,
                              (size_t)mesh->cells.count, &args.diffusivity.weight));
    bw_share_ranges(scratch.context, mesh->owned_count, BW_PARALLEL_FROM, assemble_rows, &args);
    BW_TRY(bw_sparse_of_graph(pool, mesh->graph, mesh->owned_count, mesh->vertex_count, laplacian));
    BW_NEW(pool, laplacian->value, laplacian->start[laplacian->rows]);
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

/* The openings' rows keep their own scale, since the multigrid takes jumps in the diagonal for roughness. */
static bw_status hold_openings(const bw_domain *domain, bw_projector *p)
{
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_sparse *matrix = &p->laplacian;
    bool *held = NULL;
    BW_NEW(&scratch, held, domain->nodes.count);
    BW_NEW(&p->pool, p->conductance, matrix->start[matrix->rows]);
    memcpy(p->conductance, matrix->value, (size_t)matrix->start[matrix->rows] * sizeof(double));
    for (bw_index i = 0; i < domain->nodes.count; i++)
        held[i] = bw_is_open(p, i);
    bw_sparse_hold(matrix, held);
    for (bw_index i = 0; i < matrix->rows; i++)
        matrix->value[matrix->start[i]] = p->conductance[matrix->start[i]];
    return BW_OK;
}

static void destroy_solver(bw_projector *p)
{
    bw_gcr_destroy(&p->solver);
    bw_multigrid_destroy(&p->multigrid);
    bw_pool_clear(&p->pool);
    p->solver = (bw_gcr){0};
    p->conductance = NULL;
}

bw_status bw_projector_weigh(const bw_flow *flow, bw_projector *p)
{
    const bw_domain *domain = flow->domain;
    destroy_solver(p);
    BW_TRY(assemble_laplacian(&p->pool, domain, &p->laplacian));
    if (domain->mesh->dimension == 3 && flow->samples && flow->samples->outward)
        drop_positive_entries(&p->laplacian);
    if (p->opening)
        BW_TRY(hold_openings(domain, p));
    BW_TRY(pin_parts(domain, p));
    BW_TRY(bw_multigrid_build(&p->multigrid, (bw_linear_system){&p->laplacian, NULL, domain->nodes.owner,
                                                                &domain->halo, domain->mesh->dimension < 3}));
    BW_TRY(bw_multigrid_set_shift(&p->multigrid, 0));
    BW_TRY(bw_gcr_create(&p->solver, &p->multigrid, bw_multigrid_matrix(&p->multigrid), &domain->halo,
                         domain->nodes.count));
    p->conductance = p->opening ? p->conductance : p->laplacian.value;
    return BW_OK;
}

static bw_status create_projector(const bw_flow *flow, bw_projector **result)
{
    bw_domain *domain = flow->domain;
    bw_projector *p = NULL;
    BW_NEW(domain->pool, p, 1);
    *result = p;
    p->pool.context = domain->pool->context;
    BW_TRY(bw_find_parts(domain, &p->part, &p->parts));
    BW_TRY(bw_wells_find_nodes(domain->pool, &flow->wells, &p->well_node));
    p->through = (bw_throughflow){flow->boundary, p->part, p->parts};
    BW_TRY(bw_throughflow_start(&p->through));
    p->right_side = BW_DOUBLES(domain->device, domain->nodes.owned);
    p->potential = BW_DOUBLES(domain->device, domain->nodes.count);
    if (flow->passable) {
        BW_TRY(bw_openings_build(flow, p));
        BW_TRY(bw_basins_build(flow, p));
    }
    return bw_capacity_varies(flow->capacity) ? BW_OK : bw_projector_weigh(flow, p);
}

void bw_flow_destroy(bw_flow *flow)
{
    if (flow->projector)
        destroy_solver(flow->projector);
    flow->projector = NULL;
}

bw_status bw_projector_of(bw_flow *flow, bw_projector **projector)
{
    const bw_status status = flow->projector ? BW_OK : create_projector(flow, &flow->projector);
    if (status != BW_OK)
        bw_flow_destroy(flow);
    *projector = flow->projector;
    return status;
}

bw_status bw_throughflow_of(bw_flow *flow, bw_throughflow **through)
{
    bw_projector *projector = NULL;
    BW_TRY(bw_projector_of(flow, &projector));
    *through = &projector->through;
    return BW_OK;
}
