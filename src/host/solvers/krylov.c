#include "host/solvers/solver.h"

enum {
    FIRST_ROOM = 8,
    MOST_ROOM = 1000,
    MOST_DOUBLES = 1 << 27,
    MOST_ITERATIONS = 3000,
    FRUITLESS_RESTARTS = 4
};
/* A residual that rounding keeps from falling further is accepted up to this. */
#define ROUNDING_FLOOR 1e-12

static void release_directions(bw_gcr *gcr)
{
    bw_device *device = gcr->halo->device;
    bw_gcr_args *a = &gcr->args;
    const double *const arrays[] = {a->direction, a->image, a->overlap, a->triangle, a->length};
    for (int k = 0; k < BW_COUNT(arrays); k++)
        bw_device_release(device, arrays[k]);
    bw_device_discard(device, &gcr->iteration);
    bw_sums_release(&gcr->sums);
}

static bw_status make_room(bw_gcr *gcr, int room)
{
    bw_device *device = gcr->halo->device;
    bw_gcr_args *a = &gcr->args;
    const size_t rows = (size_t)a->matrix.rows;
    release_directions(gcr);
    gcr->sums = bw_sums_create(device, a->matrix.rows, room);
    a->chunks = gcr->sums.chunks;
    a->room = room;
    a->direction = BW_DOUBLES(device, (size_t)room * rows);
    a->image = BW_DOUBLES(device, (size_t)room * rows);
    a->overlap = BW_DOUBLES(device, room + BW_GCR_REPORT);
    a->triangle = BW_DOUBLES(device, room * room);
    a->length = BW_DOUBLES(device, room);
    BW_TRY(bw_device_status(device));
    return bw_comm_agree(device->pool.context);
}

bw_status bw_gcr_create(bw_gcr *gcr, bw_multigrid *multigrid, const bw_split_matrix *matrix,
                        const bw_halo *halo, bw_index columns)
{
    bw_device *device = halo->device;
    double rows = matrix->rows;
    *gcr = (bw_gcr){multigrid, halo, {.matrix = *matrix, .scale = bw_multigrid_matrix(multigrid)->diagonal}};

    gcr->args.fresh = BW_DOUBLES(device, columns);
    gcr->args.residual = BW_DOUBLES(device, matrix->rows);
    gcr->args.seed = BW_DOUBLES(device, matrix->rows);
    gcr->args.move = BW_DOUBLES(device, BW_GCR_MOVE_SUMS);
    gcr->args.count = bw_device_allocate(device, 2, sizeof(int));
    BW_TRY(bw_comm_reduce(device->pool.context, BW_GREATEST, &rows, 1));
    gcr->most_room = (int)fmax(FIRST_ROOM, fmin(MOST_ROOM, MOST_DOUBLES / (2 * rows)));
    return make_room(gcr, FIRST_ROOM);
}

void bw_gcr_destroy(bw_gcr *gcr)
{
    const bw_gcr_args *a = &gcr->args;
    const void *const arrays[] = {a->fresh, a->residual, a->seed, a->move, a->count};
    if (!gcr->halo)
        return;
    release_directions(gcr);
    bw_device_discard(gcr->halo->device, &gcr->first_cycle);
    for (int k = 0; k < BW_COUNT(arrays); k++)
        bw_device_release(gcr->halo->device, arrays[k]);
    *gcr = (bw_gcr){0};
}

/* The report follows the overlaps, where the next move finds |r|^2. */
static bw_status fold_report(const bw_gcr *gcr)
{
    return bw_sums_fold(&gcr->sums, 1, 2, (double *)gcr->args.overlap + gcr->args.room);
}

static bw_status read_report(const bw_gcr *gcr, double *report)
{
    return bw_device_download(gcr->halo->device, report, gcr->args.overlap + gcr->args.room,
                              BW_GCR_REPORT * sizeof *report);
}

static bw_status precondition(void *argument)
{
    const bw_gcr *gcr = argument;
    return bw_multigrid_apply(gcr->multigrid, gcr->args.seed, gcr->args.fresh);
}

/* It works on the solver's own arrays, so that one recording serves every b and x. */
static bw_status take_first_cycle(bw_gcr *gcr, const double *b, double *x)
{
    bw_device *device = gcr->halo->device;
    bw_device_copy(device, gcr->args.seed, b, (size_t)gcr->args.matrix.rows);
    BW_TRY(bw_device_repeat(device, &gcr->first_cycle, precondition, gcr));
    bw_device_copy(device, x, gcr->args.fresh, (size_t)gcr->args.matrix.rows);
    return BW_OK;
}

static bw_status iterate(void *argument)
{
    const bw_gcr *gcr = argument;
    const bw_gcr_args *a = &gcr->args;
    const bw_sums *sums = &gcr->sums;
    BW_TRY(precondition(argument));
    bw_halo_exchange(gcr->halo, a->fresh);
    BW_LAUNCH_CHUNKS(sums, gcr_image, *a);
    BW_TRY(bw_sums_fold(sums, a->room, 0, (double *)a->overlap));
    BW_LAUNCH_CHUNKS(sums, gcr_orthogonalise, *a);
    BW_TRY(bw_sums_fold(sums, BW_GCR_MOVE_SUMS, 0, (double *)a->move));
    BW_LAUNCH_CHUNKS(sums, gcr_move, *a);
    BW_LAUNCH_WITH(sums->device, gcr_count, 1, *a);
    return fold_report(gcr);
}

static bw_status restart(const bw_gcr *gcr, bw_gcr_args args, double *report)
{
    bw_halo_exchange(gcr->halo, args.x);
    BW_LAUNCH_CHUNKS(&gcr->sums, gcr_restart, args);
    BW_TRY(fold_report(gcr));
    return read_report(gcr, report);
}

/* Until x is known, the first direction stands in for its size. */
static bw_status run_cycle(bw_gcr *gcr, bw_gcr_args args, bw_goal goal, double largest,
                           bw_convergence *outcome)
{
    bw_device *device = gcr->halo->device;
    double report[BW_GCR_REPORT];
    for (int k = 0; k < args.room; k++) {
        BW_TRY(bw_device_repeat(device, &gcr->iteration, iterate, gcr));
        BW_TRY(read_report(gcr, report));
        outcome->iterations++;
        largest = largest > 0 ? largest : report[BW_GCR_LARGEST];
        if (!(report[BW_GCR_WORST] > 0.7 * fmax(goal.relative * largest, goal.absolute)))
            break;
    }
    BW_LAUNCH_WITH(device, gcr_substitute, 1, args);
    BW_LAUNCH_CHUNKS(&gcr->sums, gcr_collect, args);
    return BW_OK;
}

static bw_status give_up(const bw_gcr *gcr, const char *how, bw_goal goal, const bw_convergence *outcome)
{
    char residual[64] = "with no finite relative residual";
    if (isfinite(outcome->residual))
        bw_format(residual, sizeof residual, "at a relative residual of %.2g", outcome->residual);
    return BW_FAIL(gcr->halo->device->pool.context, BW_ERROR_RUN,
                   "the linear solver did not converge: it %s after %d iterations, %s; %s", how,
                   outcome->iterations, residual, goal.advice);
}

static bw_gcr_args for_system(const bw_gcr *gcr, const double *b, double *x)
{
    bw_gcr_args args = gcr->args;
    args.b = b;
    args.x = x;
    return args;
}

bw_status bw_gcr_solve(bw_gcr *gcr, const double *b, double *x, bw_goal goal, bw_convergence *outcome)
{
    double report[BW_GCR_REPORT], before = HUGE_VAL;
    *outcome = (bw_convergence){0};
    if (gcr->depth != gcr->multigrid->depth) {
        bw_device_discard(gcr->halo->device, &gcr->iteration);
        bw_device_discard(gcr->halo->device, &gcr->first_cycle);
    }
    gcr->depth = gcr->multigrid->depth;
    if (gcr->args.room != FIRST_ROOM) /* a result must not depend on earlier solves */
        BW_TRY(make_room(gcr, FIRST_ROOM));
    for (int fruitless = 0;;) {
        BW_TRY(restart(gcr, for_system(gcr, b, x), report));
        const double norm = sqrt(report[BW_GCR_NORM]), worst = report[BW_GCR_WORST],
                     largest = report[BW_GCR_LARGEST];
        const bool slow = norm > 0.3 * before;
        outcome->residual = !isfinite(norm) ? HUGE_VAL : worst > 0 ? worst / largest : 0;
        if (!isfinite(norm))
            return give_up(gcr, "broke down", goal, outcome);
        if (worst <= fmax(goal.relative * largest, goal.absolute) ||
            (slow && outcome->residual <= ROUNDING_FLOOR))
            return BW_OK;
        fruitless = norm > 0.9 * before ? fruitless + 1 : 0;
        if (fruitless == FRUITLESS_RESTARTS || outcome->iterations >= MOST_ITERATIONS)
            return give_up(gcr, fruitless == FRUITLESS_RESTARTS ? "stalled" : "was stopped", goal, outcome);
        before = norm;
        if (largest == 0 && outcome->iterations == 0) {
            /* The first cycle takes most of a smooth error, but makes the residual rough and larger. Least
             * squares would hardly move along it, and creep. */
            BW_TRY(take_first_cycle(gcr, b, x));
            outcome->iterations++;
            before = HUGE_VAL;
            continue;
        }
        if (slow && gcr->args.room < gcr->most_room) { /* a restart would only begin a plateau anew */
            BW_TRY(make_room(gcr, 3 * gcr->args.room < gcr->most_room ? 3 * gcr->args.room : gcr->most_room));
            BW_TRY(restart(gcr, for_system(gcr, b, x), report));
            fruitless = 0;
        }
        BW_TRY(run_cycle(gcr, for_system(gcr, b, x), goal, largest, outcome));
    }
}
