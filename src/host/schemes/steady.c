/* The steady state of a linear operator: GCR, preconditioned by multigrid on its upwind form. */
#include "host/schemes/linear.h"

#define TOLERANCE 1e-13
enum { RESTART = 20, LONGEST_RESTART = 1000, RESTART_MEMORY = 1 << 26 /* doubles */ };

typedef struct {
    bw_sparse host;
    bw_system system;
    double *off_diagonal, *diagonal, *right_side;
} assembled;

static bw_status assemble(bw_pool *pool, const bw_species *species, bw_operator matrix, const double *held,
                          assembled *a)
{
    const bw_domain *domain = species->domain;
    bw_device *device = domain->device;
    const bw_index rows = domain->nodes.owned;
    BW_TRY(bw_sparse_of_graph(pool, domain->nodes.graph, rows, domain->nodes.count, &a->host));
    double *value = BW_DOUBLES(device, a->host.start[rows]);
    const double *view = NULL;
    a->right_side = BW_DOUBLES(device, rows);
    a->off_diagonal = BW_DOUBLES(device, domain->slices.entries);
    a->diagonal = BW_DOUBLES(device, rows);
    a->system = (bw_system){bw_sparse_on_device(device, &a->host, value), &domain->halo};
    BW_LAUNCH(device, operator_entries, rows, .matrix = matrix, .off_diagonal = a->off_diagonal,
              .diagonal = a->diagonal);
    BW_LAUNCH(device, steady_system, rows, .terms = matrix.terms, .off_diagonal = a->off_diagonal,
              .diagonal = a->diagonal, .u = species->u, .held = held, .start = a->system.matrix.arrays.start,
              .value = value, .right_side = a->right_side);
    BW_TRY(bw_device_view(device, pool, value, (size_t)a->host.start[rows], &view));
    a->host.value = (double *)view;
    return BW_OK;
}

static bw_status check_regular(const bw_domain *domain, const bw_sparse *matrix)
{
    for (int by_columns = 0; by_columns < 2; by_columns++) {
        bw_index row = -1;
        BW_TRY(bw_sparse_find_unanchored(matrix, &domain->halo, by_columns, &row));
        if (row < 0)
            continue;
        bw_set_message(domain->pool->context, domain->problem->time.place,
                       "the steady problem is singular: %s %s. It needs a boundary with a value, an exchange "
                       "or a through-flow, "
                       "or a reaction; and where the flow is still or circles, diffusion",
                       by_columns ? "nothing can leave from" : "nothing fixes the value at",
                       bw_node_phrase(domain, row).text);
        return BW_ERROR_RUN;
    }
    return BW_OK;
}

/* The inverse of an M-matrix keeps signs, so there a negative value is the solver's error alone. */
static bw_status least_possible(bw_scheme *scheme, const assembled *a, bool centred, double *least)
{
    const bw_species *species = scheme->species;
    bw_device *device = species->domain->device;
    const bw_index rows = a->host.rows;
    double obtuse = 0, lowest[3] = {0};
    BW_TRY(bw_species_count_obtuse(scheme->species, &obtuse));
    BW_TRY(bw_device_reduce(device, BW_REDUCE_LEAST, a->right_side, NULL, rows, &lowest[0]));
    BW_TRY(bw_device_reduce(device, BW_REDUCE_LEAST, species->u, NULL, rows, &lowest[1]));
    BW_TRY(bw_device_reduce(device, BW_REDUCE_LEAST, species->reaction.value, NULL,
                            species->reaction.value ? rows : 0, &lowest[2]));
    const bool monotone = !centred && (scheme->always_bounded || obtuse + scheme->obtuse == 0);
    *least = monotone && fmin(lowest[0], fmin(lowest[1], lowest[2])) >= 0 ? 0 : -HUGE_VAL;
    return BW_OK;
}

static bw_status solve(bw_scheme *scheme, bw_pool *scratch, assembled *upwind, assembled *centred)
{
    bw_species *species = scheme->species;
    const bw_domain *domain = species->domain;
    bw_device *device = domain->device;
    const bw_operator *matrix = &((bw_linear *)scheme->state)->matrix;
    const double *held = NULL;
    bw_device_zero(device, species->u, (size_t)domain->nodes.count);
    bw_boundary_hold(&species->boundary, species->u);
    BW_TRY(bw_boundary_held_mask(&species->boundary, &held));
    BW_TRY(assemble(scratch, species, (bw_operator){matrix->terms, matrix->repair}, held, upwind));
    BW_TRY(check_regular(domain, &upwind->host));
    assembled *actual = matrix->centred ? centred : upwind;
    if (matrix->centred)
        BW_TRY(assemble(scratch, species, *matrix, held, centred));

    /* Upwinding is a weak preconditioner for the Galerkin matrix, which therefore needs a long memory. */
    const double longest = fmin(LONGEST_RESTART, RESTART_MEMORY / (2.0 * (domain->mesh->dimension + 1) *
                                                                   (double)domain->survey->cells));
    bw_multigrid *multigrid = NULL;
    bw_gcr gcr;
    double *x = BW_DOUBLES(device, domain->nodes.count), least = 0;
    BW_TRY(bw_multigrid_build(scratch, &upwind->system, &upwind->host, domain->nodes.owner, &multigrid));
    BW_TRY(bw_gcr_create(scratch, &actual->system, &upwind->host, multigrid,
                         matrix->centred ? (int)fmax(longest, RESTART) : RESTART, &gcr));
    BW_TRY(bw_gcr_solve(&gcr, actual->right_side, TOLERANCE, x, &scheme->convergence));
    BW_TRY(least_possible(scheme, actual, matrix->centred, &least));
    BW_LAUNCH(device, bounded_sum, domain->nodes.owned, .z = species->u, .x = species->u, .y = x,
              .least = least, .most = HUGE_VAL);
    bw_halo_exchange(&domain->halo, species->u);
    bw_species_clear_tallies(scheme->species);
    BW_LAUNCH(device, sliced_product, domain->nodes.owned, .layout = domain->slices.layout,
              .off_diagonal = actual->off_diagonal, .diagonal = actual->diagonal, .x = species->u, .y = x);
    BW_LAUNCH(device, steady_tally, domain->nodes.owned, .terms = matrix->terms, .u = species->u, .loss = x);
    return bw_device_wait(device);
}

bw_status bw_linear_solve(bw_scheme *scheme)
{
    bw_device *device = scheme->model->domain.device;
    BW_SCRATCH(scratch, device->pool.context);
    assembled upwind = {0}, centred = {0};
    const int64_t mark = bw_device_mark(device);
    const bw_status status = solve(scheme, &scratch, &upwind, &centred);
    bw_device_release_since(device, mark);
    return status;
}
