/* Where a step diffuses over no more than some tens of cells, the matrix is so well conditioned that
 * Chebyshev's iteration wins: it needs no sums, and its sweeps are vector loops. Otherwise the multigrid
 * solver is used. */
#include "host/schemes/diffusion_step.h"

enum { MOST_SWEEPS = 1000 }; /* which cost about as much as a solve by multigrid */
enum { FEW_SWEEPS = 10 };    /* a closer bound on the eigenvalues would cost more than it saves of so many */
#define CHEBYSHEV_TOLERANCE 1e-12 /* of the correction, which is itself a small part of u */
#define SHARE_OF_BLUR 0.25        /* of the interpolation's error: what may stay in the worst mode */
#define TOLERANCE 1e-15           /* of u */

bw_status bw_diffusion_step_create(bw_diffusion_step *step, bw_scheme *scheme, const double *own,
                                   const double *carried, const double *blur)
{
    const bw_domain *domain = scheme->species->domain;
    bw_device *device = domain->device;
    *step = (bw_diffusion_step){scheme,
                                {.terms = scheme->species->terms, .own = own, .carried = carried},
                                .stale = true,
                                .blur = blur};
    step->system.diagonal = BW_DOUBLES(device, domain->nodes.owned);
    step->system.right_side = BW_DOUBLES(device, domain->nodes.owned);
    step->system.inverse = BW_DOUBLES(device, domain->nodes.owned);
    step->system.lowest = BW_DOUBLES(device, domain->nodes.count);
    step->system.guess = step->correction = BW_DOUBLES(device, domain->nodes.count);
    step->system.radius = step->result = BW_DOUBLES(device, domain->nodes.count);
    BW_TRY(bw_boundary_find_held(domain->pool, &scheme->species->boundary, &step->held));
    return bw_device_status(device);
}

void bw_diffusion_step_destroy(bw_diffusion_step *step)
{
    bw_gcr_destroy(&step->solver);
    bw_multigrid_destroy(&step->multigrid);
}

/* The iterates take turns in the two arrays, and an even number of sweeps leaves the last in `correction`. */
static void iterate_chebyshev(const bw_diffusion_step *step, double lowest, double highest, int sweeps)
{
    bw_domain *domain = step->scheme->species->domain;
    const double length = 2 / (lowest + highest), radius = (highest - lowest) / (highest + lowest);
    double *const iterate[] = {step->correction, step->result}, weight = 1;
    for (int k = 0; k < sweeps; k++) {
        const bw_chebyshev_args args = {.layout = domain->slices.layout,
                                        .off_diagonal = step->system.terms.stiffness,
                                        .inverse = step->system.inverse,
                                        .right_side = step->system.right_side,
                                        .x = iterate[k % 2],
                                        .older = iterate[1 - k % 2],
                                        .of_jacobi = weight * length,
                                        .of_x = weight * (1 - length),
                                        .of_older = 1 - weight};
        bw_sweep(&domain->slices, (bw_launch){BW_KERNEL_chebyshev, .args.chebyshev = args}, iterate[k % 2],
                 1);
        weight = 1 / (1 - radius * radius * (k == 0 ? 0.5 : weight / 4));
    }
    bw_sweeps_flush(&domain->slices);
}

static bw_status solve_by_multigrid(bw_diffusion_step *step, double size)
{
    const bw_domain *domain = step->scheme->species->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    const bool varies = bw_model_bound_varies(step->scheme->model);
    if (step->stale || varies) {
        bw_sparse matrix;
        bw_diffusion_step_destroy(step);
        BW_TRY(bw_sparse_of_slices(&scratch, &domain->slices, domain->nodes.count,
                                   step->system.terms.stiffness, step->system.diagonal, &matrix));
        bw_sparse_hold(&matrix, step->held);
        BW_TRY(bw_multigrid_build(&step->multigrid,
                                  (bw_linear_system){&matrix, NULL, domain->nodes.owner, &domain->halo,
                                                     !varies && domain->mesh->dimension < 3}));
        BW_TRY(bw_multigrid_set_shift(&step->multigrid, 0));
        BW_TRY(bw_gcr_create(&step->solver, &step->multigrid, bw_multigrid_matrix(&step->multigrid),
                             &domain->halo, domain->nodes.count));
        step->stale = false;
    }
    bw_device_zero(domain->device, step->correction, (size_t)domain->nodes.count);
    return bw_gcr_solve(&step->solver, step->system.right_side, step->correction,
                        (bw_goal){0, TOLERANCE * size, "take shorter steps, or use `scheme: fct`"},
                        &step->scheme->convergence);
}

/* A few small cells make the plain bound on the least eigenvalue far too low. */
static bw_status raise_lowest(const bw_diffusion_step *step, double *lowest)
{
    bw_domain *domain = step->scheme->species->domain;
    double *const scale[] = {step->system.radius, step->system.lowest}, radius = 0;
    for (int k = 0; k < 2; k++) {
        const bw_scaled_discs_args args = {.layout = domain->slices.layout,
                                           .off_diagonal = step->system.terms.stiffness,
                                           .inverse = step->system.inverse,
                                           .scale = scale[k],
                                           .result = scale[1 - k],
                                           .times_scale = k == 0};
        bw_sweep(&domain->slices, (bw_launch){BW_KERNEL_scaled_discs, .args.scaled_discs = args}, scale[k],
                 1);
    }
    bw_sweeps_flush(&domain->slices);
    BW_TRY(
        bw_device_reduce(domain->device, BW_REDUCE_GREATEST, scale[0], NULL, domain->nodes.owned, &radius));
    *lowest = fmax(*lowest, 1 - radius);
    return BW_OK;
}

/* `share` is the least part of a row's diagonal that is not diffusion. Interpolation at the feet errs by
 * about `blur` times that of the correction, so the iteration need not go far below that. It then starts from
 * an explicit step, which leaves almost no error in smooth modes, and overshoots in rough ones by up to
 * highest / share. Feet on the vertices make no error, and nor does it. */
static double tolerance_from_guess(double share, double highest, double blur)
{
    return SHARE_OF_BLUR * blur * share * share / highest;
}

static double sweeps_needed(double lowest, double highest, double tolerance)
{
    const double root = sqrt(highest / lowest);
    return 2 * ceil(log(2 / fmax(tolerance, CHEBYSHEV_TOLERANCE)) / log((root + 1) / (root - 1)) / 2);
}

static bw_status solve(bw_diffusion_step *step, double size)
{
    const bw_domain *domain = step->scheme->species->domain;
    const bw_index rows = domain->nodes.owned;
    double lowest = 0, radius = 0, blur = 0;
    BW_LAUNCH_WITH(domain->device, diffusion_system, rows, step->system);
    BW_TRY(bw_device_reduce(domain->device, BW_REDUCE_LEAST, step->system.lowest, NULL, rows, &lowest));
    BW_TRY(bw_device_reduce(domain->device, BW_REDUCE_GREATEST, step->system.radius, NULL, rows, &radius));
    BW_TRY(bw_device_reduce(domain->device, BW_REDUCE_GREATEST, step->blur, NULL, rows, &blur));
    const double highest = 1 + radius, tolerance = tolerance_from_guess(lowest, highest, blur);
    if (sweeps_needed(lowest, highest, tolerance) > FEW_SWEEPS)
        BW_TRY(raise_lowest(step, &lowest));
    const double sweeps = sweeps_needed(lowest, highest, tolerance);
    if (!(sweeps <= MOST_SWEEPS))
        return solve_by_multigrid(step, size);
    if (tolerance < CHEBYSHEV_TOLERANCE)
        bw_device_zero(domain->device, step->correction, (size_t)domain->nodes.count);
    iterate_chebyshev(step, lowest, highest, (int)sweeps);
    return BW_OK;
}

/* Where no k_ij is positive the result is a mean of the carried values, so the solver's error must not take
 * it beyond them. Values that are not finite are left for the time loop to report. */
bw_status bw_diffuse_carried(bw_diffusion_step *step)
{
    const bw_domain *domain = step->scheme->species->domain;
    const bw_index rows = domain->nodes.owned;
    const double *carried = step->system.carried;
    double least = 0, most = 0, non_finite = 0;
    bool monotone = false;
    BW_TRY(bw_device_reduce(domain->device, BW_REDUCE_LEAST, carried, NULL, rows, &least));
    BW_TRY(bw_device_reduce(domain->device, BW_REDUCE_GREATEST, carried, NULL, rows, &most));
    BW_TRY(bw_device_reduce(domain->device, BW_REDUCE_NON_FINITE, carried, NULL, rows, &non_finite));
    BW_TRY(bw_scheme_is_monotone(step->scheme, &monotone));
    if (non_finite > 0) {
        bw_device_copy(domain->device, step->result, carried, (size_t)domain->nodes.count);
        return BW_OK;
    }
    BW_TRY(solve(step, fmax(most, -least)));
    BW_LAUNCH(domain->device, bounded_sum, rows, .z = step->result, .x = carried, .y = step->correction,
              .least = monotone ? least : -HUGE_VAL, .most = monotone ? most : HUGE_VAL);
    bw_halo_exchange(&domain->halo, step->result);
    return BW_OK;
}
