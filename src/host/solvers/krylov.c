#include "host/solvers/solver.h"

enum { GCR_ITERATIONS = 3000, CG_ITERATIONS = 100000, FRUITLESS_RESTARTS = 8, LONGEST_PLATEAU = 120 };
/* Rounding alone leaves a residual of about this much of the diagonal times the solution. */
#define ROUNDING_FLOOR 1e-15

void bw_system_apply(bw_system *system, double *x, double *y)
{
    if (system->multiply) {
        system->multiply(system->owner, x, y);
        return;
    }
    bw_halo_exchange(system->halo, x);
    bw_device_multiply(system->halo->device, &system->matrix, x, y);
}

bw_status bw_system_dot(const bw_system *system, const double *x, const double *y, double *dot)
{
    return bw_device_reduce(system->halo->device, BW_REDUCE_DOT, x, y, system->matrix.rows, dot);
}

void bw_system_combine(const bw_system *system, double *z, double a, const double *x, double b,
                       const double *y)
{
    BW_LAUNCH(system->halo->device, combine, system->matrix.rows, .z = z, .a = a, .x = x, .b = b, .y = y);
}

static bw_status norm_of(const bw_system *system, const double *x, double *norm)
{
    BW_TRY(bw_system_dot(system, x, x, norm));
    *norm = sqrt(*norm);
    return BW_OK;
}

static void true_residual(bw_system *system, const double *b, double *x, double *residual)
{
    bw_system_apply(system, x, residual);
    bw_system_combine(system, residual, 1, b, -1, residual);
}

static bw_status no_convergence(const bw_system *system, const char *how, const bw_convergence *outcome)
{
    return BW_FAIL(
        system->halo->device->pool.context, BW_ERROR_RUN,
        "the linear solver did not converge: it %s after %d iterations, at a relative residual of %.2g", how,
        outcome->iterations, outcome->residual);
}

bw_status bw_gcr_create(bw_pool *pool, bw_system *system, const bw_sparse *host, bw_multigrid *multigrid,
                        int restart, bw_gcr *gcr)
{
    BW_SCRATCH(scratch, pool->context);
    bw_device *device = system->halo->device;
    double *diagonal = NULL;
    *gcr = (bw_gcr){system, multigrid, restart, GCR_ITERATIONS};
    gcr->longest = restart > LONGEST_PLATEAU ? restart : LONGEST_PLATEAU;
    BW_NEW(pool, gcr->direction, gcr->longest);
    BW_NEW(pool, gcr->image, gcr->longest);
    BW_NEW(&scratch, diagonal, host->rows);
    for (bw_index i = 0; i < host->rows; i++)
        diagonal[i] = host->value[host->start[i]];
    gcr->diagonal = BW_CLONE(device, diagonal, host->rows);
    gcr->residual = BW_DOUBLES(device, host->rows);
    return bw_device_status(device);
}

/* Adds direction k, with an image of unit length that is orthogonal to the earlier ones, and moves
 * along it. */
static bw_status gcr_step(bw_gcr *gcr, int k, const double *seed, double *x)
{
    bw_system *system = gcr->system;
    if (!gcr->direction[k]) {
        gcr->direction[k] = BW_DOUBLES(system->halo->device, system->matrix.columns);
        gcr->image[k] = BW_DOUBLES(system->halo->device, system->matrix.rows);
    }
    double *direction = gcr->direction[k], *image = gcr->image[k], dot = 0;
    BW_TRY(bw_multigrid_apply(gcr->multigrid, seed, direction));
    bw_system_apply(system, direction, image);
    for (int j = 0; j < k; j++) {
        BW_TRY(bw_system_dot(system, gcr->image[j], image, &dot));
        bw_system_combine(system, image, 1, image, -dot, gcr->image[j]);
        bw_system_combine(system, direction, 1, direction, -dot, gcr->direction[j]);
    }
    BW_TRY(norm_of(system, image, &dot));
    bw_system_combine(system, image, dot > 0 ? 1 / dot : 0, image, 0, NULL);
    bw_system_combine(system, direction, dot > 0 ? 1 / dot : 0, direction, 0, NULL);
    BW_TRY(bw_system_dot(system, image, gcr->residual, &dot));
    bw_system_combine(system, x, 1, x, dot, direction);
    bw_system_combine(system, gcr->residual, 1, gcr->residual, -dot, image);
    return BW_OK;
}

/* A residual that hardly moved would give the same direction again, for ever. The last image is then taken
 * instead, as in Jiranek and Rozloznik's adaptive simpler GMRES. */
static bw_status gcr_cycle(bw_gcr *gcr, double norm, double enough, double *x, bw_convergence *outcome)
{
    const double *seed = gcr->residual;
    const double initial = norm;
    for (int k = 0; k < gcr->longest && norm > enough; k++, outcome->iterations++) {
        /* Where the flow circles, the residual first rests on a plateau that grows with the mesh. A restart
         * would begin it anew. */
        if (k >= gcr->restart && norm < 1e-3 * initial)
            break;
        const double before = norm;
        BW_TRY(gcr_step(gcr, k, seed, x));
        BW_TRY(norm_of(gcr->system, gcr->residual, &norm));
        seed = norm < 0.9 * before ? gcr->residual : gcr->image[k];
    }
    return BW_OK;
}

bw_status bw_gcr_solve(bw_gcr *gcr, const double *b, double tolerance, double *x, bw_convergence *outcome)
{
    bw_system *system = gcr->system;
    bw_device *device = system->halo->device;
    double size = 0, norm = 0, scale = 0, best = HUGE_VAL;
    *outcome = (bw_convergence){0};
    bw_device_zero(device, x, (size_t)system->matrix.columns);
    BW_TRY(norm_of(system, b, &size));
    for (int fruitless = 0; size != 0;) {
        BW_LAUNCH(device, product, system->matrix.rows, .z = gcr->residual, .x = gcr->diagonal, .y = x);
        BW_TRY(norm_of(system, gcr->residual, &scale));
        true_residual(system, b, x, gcr->residual);
        BW_TRY(norm_of(system, gcr->residual, &norm));
        outcome->residual = norm / size;
        /* A solution that grows without bound must not pass for one that rounding limits. */
        const double enough = fmax(tolerance * size, fmin(ROUNDING_FLOOR * scale, 1e-6 * size));
        if (norm <= enough && isfinite(norm))
            break;
        fruitless = norm < 0.9 * best ? 0 : fruitless + 1;
        best = fruitless == 0 ? norm : best;
        if (!isfinite(norm) || fruitless == FRUITLESS_RESTARTS || outcome->iterations >= gcr->most_iterations)
            return no_convergence(system,
                                  !isfinite(norm)                   ? "broke down"
                                  : fruitless == FRUITLESS_RESTARTS ? "stalled"
                                                                    : "was stopped",
                                  outcome);
        BW_TRY(gcr_cycle(gcr, norm, enough / 2, x, outcome));
    }
    return BW_OK;
}

bw_cg bw_cg_create(bw_system *system, const double *inverse_diagonal)
{
    bw_device *device = system->halo->device;
    const bw_index rows = system->matrix.rows;
    return (bw_cg){system,
                   inverse_diagonal,
                   BW_DOUBLES(device, rows),
                   BW_DOUBLES(device, rows),
                   BW_DOUBLES(device, system->matrix.columns),
                   BW_DOUBLES(device, rows)};
}

static bw_status precondition(const bw_cg *cg, double *energy)
{
    BW_LAUNCH(cg->system->halo->device, product, cg->system->matrix.rows, .z = cg->scaled,
              .x = cg->inverse_diagonal, .y = cg->residual);
    return bw_system_dot(cg->system, cg->scaled, cg->residual, energy);
}

static bw_status cg_cycle(const bw_cg *cg, double energy, double enough, double *x, bw_convergence *outcome)
{
    bw_system *system = cg->system;
    bw_device *device = system->halo->device;
    const bw_index rows = system->matrix.rows;
    bw_system_combine(system, cg->direction, 1, cg->scaled, 0, NULL);
    for (; energy > enough * enough && outcome->iterations < CG_ITERATIONS; outcome->iterations++) {
        const double before = energy;
        double curvature = 0;
        bw_system_apply(system, cg->direction, cg->image);
        BW_TRY(bw_system_dot(system, cg->direction, cg->image, &curvature));
        const double length = energy / curvature;
        BW_LAUNCH(device, cg_residual, rows, .length = length, .image = cg->image,
                  .inverse_diagonal = cg->inverse_diagonal, .residual = cg->residual, .scaled = cg->scaled);
        BW_TRY(bw_system_dot(system, cg->scaled, cg->residual, &energy));
        BW_LAUNCH(device, cg_direction, rows, .length = length, .turn = energy / before, .scaled = cg->scaled,
                  .x = x, .direction = cg->direction);
    }
    return BW_OK;
}

bw_status bw_cg_solve(const bw_cg *cg, const double *b, double enough, double *x, bw_convergence *outcome)
{
    bw_system *system = cg->system;
    double energy = 0;
    *outcome = (bw_convergence){0};
    bw_device_zero(system->halo->device, x, (size_t)system->matrix.columns);
    bw_system_combine(system, cg->residual, 1, b, 0, NULL);
    BW_TRY(precondition(cg, &energy));
    const double initial = energy;
    for (int restarts = 0; energy > enough * enough; restarts++) {
        if (restarts == FRUITLESS_RESTARTS)
            return no_convergence(system, "stalled", outcome);
        BW_TRY(cg_cycle(cg, energy, enough / 2, x, outcome));
        true_residual(system, b, x, cg->residual);
        BW_TRY(precondition(cg, &energy));
        outcome->residual = sqrt(energy / initial);
    }
    return BW_OK;
}
