/* The steady state: by the linear solver for a linear operator, and by the nonlinear one for fct. */
#include "host/schemes/equation.h"
#include "host/schemes/scheme.h"

enum { ANDERSON_DEPTH = 6, MOST_ITERATIONS = 2000, PATIENCE = 40 };
#define LINEAR_TOLERANCE 1e-14
/* For the last correction, relative to the range: what is sought at every vertex; and where the limiter keeps
 * the iteration from settling, what passes without a word, and what passes at all in the mean. */
#define NONLINEAR_TOLERANCE 1e-7
#define QUIET_TOLERANCE 1e-3
#define LOOSEST_TOLERANCE 1e-3
#define NOTABLE_IMBALANCE 0.02 /* of the budget, before its repair */
#define FOREVER 1e200
/* For the test of stability: a source beside which the problem's own data count for nothing; and the share of
 * the response to it that may be negative through rounding, or through a scheme's negative coefficients. */
#define SWAMPING_SOURCE 1e60
#define ROUNDING_DIP 1e-10
#define UNBOUNDED_DIP 1e-2
#define ADVICE "step toward the steady state, with `scheme: fct` and `time: {end: T}`"
#define ADVICE_IF_GROWING                                                                                   \
    "most likely the reaction's growth leaves no stable steady state; check the sign of `reaction`, which " \
    "is positive for a decay, or follow the growth in time"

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

/* Leaves the equation's own operator formed, and that as a matrix on the device in `own`. */
static bw_status precondition(const bw_scheme *scheme, bw_pool *pool, bw_equation *equation,
                              bw_split_matrix *own)
{
    const bw_domain *domain = equation->species->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_operator matrix = equation->entries.matrix;
    bool differs = false;
    bw_sparse sparse;
    bw_equation_form(equation);
    BW_TRY(bw_matrix_for_levels(&scratch, scheme, equation, &sparse, &differs));
    BW_TRY(check_regular(domain, &sparse));
    BW_TRY(bw_equation_precondition(equation, &sparse, differs || matrix.hybrid));
    BW_TRY(bw_multigrid_set_shift(&equation->multigrid, 0));
    *own = *bw_multigrid_matrix(&equation->multigrid);
    if (!differs)
        return BW_OK;
    BW_TRY(bw_equation_matrix(pool, equation, &sparse));
    return bw_sparse_as_split(domain->device, &sparse, own);
}

/* x holds the Dirichlet values, so the unknown is a correction that is 0 there. */
static bw_status solve_linear(bw_equation *equation, const bw_split_matrix *matrix, const char *advice,
                              bw_convergence *outcome)
{
    const bw_domain *domain = equation->species->domain;
    bw_gcr gcr;
    bw_status status = bw_gcr_create(&gcr, &equation->multigrid, matrix, &domain->halo, domain->nodes.count);
    bw_equation_evaluate(equation);
    if (status == BW_OK)
        status = bw_gcr_solve(&gcr, equation->residual.residual, equation->correction,
                              (bw_goal){LINEAR_TOLERANCE, 0, advice}, outcome);
    bw_gcr_destroy(&gcr);
    BW_TRY(status);
    BW_LAUNCH(domain->device, combine, domain->nodes.owned, .z = equation->x, .a = 1, .x = equation->x,
              .b = 1, .y = equation->correction);
    bw_device_zero(domain->device, equation->correction, (size_t)domain->nodes.owned);
    return BW_OK;
}

bool bw_blunts(const bw_domain *domain, double mean, double *sharpness)
{
    if (!(mean > LOOSEST_TOLERANCE / 2) || *sharpness < 0.1)
        return false;
    if (*sharpness == 1)
        bw_warn(domain->pool->context, domain->problem->time.place,
                "fct's limiter kept the steady state from settling, so it was found with more numerical "
                "diffusion; a finer mesh, or some diffusion, cures that");
    *sharpness *= 0.5;
    return true;
}

bw_status bw_judge_stall(const bw_scheme *scheme, double mean, bool reacts)
{
    const bw_domain *domain = &scheme->model->domain;
    const bw_convergence *outcome = &scheme->convergence;
    if (!(mean <= LOOSEST_TOLERANCE))
        return BW_FAIL(domain->pool->context, BW_ERROR_RUN,
                       "the steady iteration did not converge: after %d iterations it still changes the "
                       "solution by %.2g of its range; " ADVICE ", %s",
                       outcome->iterations, mean,
                       reacts ? "since the kinetics may have none, or give a better guess as `initial`"
                              : "or use `scheme: baba-tabata`");
    if (outcome->residual > QUIET_TOLERANCE)
        bw_warn(domain->pool->context, domain->problem->time.place,
                "%s the steady state from settling at some vertices, by up to %.2g of its "
                "range (%.2g in the mean); a finer mesh there, or some diffusion, cures that",
                reacts ? "the limiter or the kinetics keep" : "the limiter keeps", outcome->residual, mean);
    return BW_OK;
}

/* From the low-order solution, whose iterations `outcome` has counted. *mean is the last correction in the
 * mean, relative to the range. */
static bw_status solve_nonlinear(bw_pool *pool, bw_equation *equation, double tolerance,
                                 bw_convergence *outcome, double *mean)
{
    double report[BW_ANDERSON_REPORT], best = HUGE_VAL;
    *mean = 0;
    if (!equation->anderson.multigrid)
        BW_TRY(bw_equation_accelerate(pool, equation, ANDERSON_DEPTH, equation->history));
    bw_anderson_begin(&equation->anderson, true);

    for (int idle = 0; idle < PATIENCE && outcome->iterations < MOST_ITERATIONS && isfinite(*mean);) {
        BW_TRY(bw_anderson_iterate(&equation->anderson, report));
        const bw_bounds values = {report[BW_ANDERSON_LEAST], report[BW_ANDERSON_MOST]};
        const double range = bw_scale_of(values) + DBL_MIN;
        *outcome = (bw_convergence){outcome->iterations + 1, report[BW_ANDERSON_WORST] / range};
        *mean = report[BW_ANDERSON_ERROR] / equation->species->storage.total / range;
        if (outcome->residual <= tolerance)
            break;
        idle = *mean < 0.8 * best ? 0 : idle + 1;
        best = idle == 0 ? *mean : best;
    }
    return BW_OK;
}

static bw_status refuse_negative_response(const bw_equation *equation, double dip, double growth)
{
    const bw_domain *domain = equation->species->domain;
    double least = 0, most = 0;
    BW_TRY(bw_device_reduce(domain->device, BW_REDUCE_LEAST, equation->x, NULL, domain->nodes.owned, &least));
    BW_TRY(
        bw_device_reduce(domain->device, BW_REDUCE_GREATEST, equation->x, NULL, domain->nodes.owned, &most));
    if (least >= -dip * most)
        return BW_OK;
    bw_set_message(domain->pool->context, domain->problem->time.place,
                   "there is no stable steady state: the reaction makes the scalar grow, at a rate of up to "
                   "%.3g, faster than the flow and diffusion take it away; check the sign of `reaction`, "
                   "which is positive for a decay, or follow the growth in time",
                   growth);
    return BW_ERROR_RUN;
}

/* An operator with no positive entry off its diagonal damps every disturbance if, and only if, its response
 * to a positive source is positive. So the equation is solved for such a source, whatever the signs of its
 * own data. The upwind operator stands in for Galerkin's. x is left 0. */
static bw_status check_stable(const bw_scheme *scheme, bw_pool *pool, bw_equation *equation,
                              const bw_split_matrix *matrix, double growth)
{
    const bw_domain *domain = equation->species->domain;
    double *source = BW_DOUBLES(domain->device, domain->nodes.owned), mean = 0;
    bw_convergence outcome;
    bool monotone = false;
    BW_TRY(bw_scheme_is_monotone(scheme, &monotone));
    BW_LAUNCH(domain->device, fill, domain->nodes.owned, .z = source, .value = SWAMPING_SOURCE);
    equation->residual.terms.volume.source = source;
    BW_TRY(solve_linear(equation,
                        equation->entries.matrix.centred ? bw_multigrid_matrix(&equation->multigrid) : matrix,
                        ADVICE_IF_GROWING, &outcome));
    BW_TRY(refuse_negative_response(equation, monotone ? ROUNDING_DIP : UNBOUNDED_DIP, growth));
    if (equation->entries.matrix.hybrid) { /* fct diffuses less than its low order, and so may hold more */
        BW_TRY(solve_nonlinear(pool, equation, QUIET_TOLERANCE, &outcome, &mean));
        BW_TRY(refuse_negative_response(equation, UNBOUNDED_DIP, growth));
        if (!(mean <= LOOSEST_TOLERANCE))
            bw_warn(domain->pool->context, domain->problem->time.place,
                    "the steady state could not be shown to be stable against the reaction's growth; step "
                    "toward it with `time: {end: T}` to see whether it is reached");
        bw_anderson_discard(&equation->anderson);
    }
    equation->residual.terms = equation->species->terms;
    bw_device_zero(domain->device, equation->x, (size_t)domain->nodes.count);
    bw_device_zero(domain->device, equation->correction, (size_t)domain->nodes.count);
    return BW_OK;
}

/* A reaction that grows voids the bounds, and then a negative value is no error of the solver's. */
bw_status bw_steady_bounds(const bw_scheme *scheme, const bw_equation *equation, double growth,
                           bw_bounds *bounds)
{
    bool monotone = false;
    BW_TRY(bw_scheme_is_monotone(scheme, &monotone));
    *bounds = (bw_bounds){-HUGE_VAL, HUGE_VAL};
    if (!monotone || growth > 0)
        return BW_OK;
    BW_TRY(bw_value_range(equation, NULL, bounds));
    if (bounds->least > bounds->most)
        *bounds = (bw_bounds){0, 0};
    const bw_bounds of_data = *bounds;
    BW_TRY(bw_widen_bounds(equation, FOREVER, bounds));
    if (bounds->least == of_data.least && bounds->most == of_data.most)
        return BW_OK;
    /* Where a side has to give way, the sign of the data may still hold. */
    bw_bounds sign = {0, 0};
    BW_TRY(bw_widen_bounds(equation, FOREVER, &sign));
    bounds->least = bounds->least == of_data.least ? of_data.least : sign.least == 0 ? 0 : -HUGE_VAL;
    bounds->most = bounds->most == of_data.most ? of_data.most : sign.most == 0 ? 0 : HUGE_VAL;
    return BW_OK;
}

/* A steady state's budget is that of one step of unit length. */
static bw_status solve(bw_scheme *scheme, bw_pool *pool, bw_equation *equation)
{
    bw_species *species = scheme->species;
    const bw_domain *domain = species->domain;
    const bw_operator matrix = scheme->type->low_order(scheme);
    bw_split_matrix own;
    bw_bounds bounds;
    double moved = 0, growth = 0, mean = 0;
    BW_TRY(bw_equation_create(pool, equation, species, matrix));
    BW_TRY(precondition(scheme, pool, equation, &own));
    BW_TRY(bw_equation_growth(equation, &growth));
    if (growth > 0)
        BW_TRY(check_stable(scheme, pool, equation, &own, growth));
    bw_boundary_hold(&species->boundary, equation->x);
    BW_TRY(solve_linear(equation, &own, matrix.centred ? "refine the mesh, or use `upwind: true`" : ADVICE,
                        &scheme->convergence));
    if (matrix.hybrid) {
        BW_TRY(solve_nonlinear(pool, equation, NONLINEAR_TOLERANCE, &scheme->convergence, &mean));
        for (double sharpness = 1; bw_blunts(domain, mean, &sharpness);) {
            bw_equation_set_sharpness(equation, sharpness);
            BW_TRY(solve_nonlinear(pool, equation, NONLINEAR_TOLERANCE, &scheme->convergence, &mean));
        }
        BW_TRY(bw_judge_stall(scheme, mean, false));
    }
    bw_equation_evaluate(equation);
    bw_equation_tally(equation, 1, NULL);
    BW_TRY(bw_steady_bounds(scheme, equation, growth, &bounds));
    if (!matrix.centred) /* Galerkin's method has no budget to close */
        BW_TRY(bw_repair(equation, bounds, NULL, 1, &moved));
    scheme->repaired = moved;
    if (matrix.hybrid && moved > NOTABLE_IMBALANCE &&
        scheme->convergence.residual > 100 * NONLINEAR_TOLERANCE)
        bw_warn(domain->pool->context, domain->problem->time.place,
                "the gains and losses still differed by %.3g%% when the steady iteration stalled, so the "
                "result may "
                "be far off, as where the flow circles with little diffusion; refine the mesh, and check "
                "with `barywind converge`",
                100 * moved);
    bw_species_clear_tallies(species);
    bw_equation_accept(equation);
    return bw_device_wait(domain->device);
}

static bw_status solve_alone(bw_scheme *scheme)
{
    bw_device *device = scheme->model->domain.device;
    BW_SCRATCH(scratch, device->pool.context);
    bw_equation equation = {0};
    const int64_t mark = bw_device_mark(device);
    const bw_status status = solve(scheme, &scratch, &equation);
    bw_equation_destroy(&equation);
    bw_device_release_since(device, mark);
    return status;
}

bw_status bw_solve_steady(bw_scheme *first)
{
    bw_convergence worst = {0};
    double repaired = 0;
    BW_EACH_SCHEME (scheme, first) {
        const bw_species_spec *spec = scheme->species->spec;
        if (spec->coupled)
            continue;
        const bw_status status = solve_alone(scheme);
        if (status == BW_ERROR_RUN && first->next)
            bw_prefix_message(first->model->domain.pool->context, spec->place);
        BW_TRY(status);
        worst = (bw_convergence){worst.iterations + scheme->convergence.iterations,
                                 fmax(worst.residual, scheme->convergence.residual)};
        repaired = fmax(repaired, scheme->repaired);
    }
    first->convergence = (bw_convergence){0};
    first->repaired = repaired;
    if (first->model->kinetics)
        BW_TRY(bw_solve_steady_kinetics(first));
    first->convergence = (bw_convergence){worst.iterations + first->convergence.iterations,
                                          fmax(worst.residual, first->convergence.residual)};
    return BW_OK;
}
