/* Notay's K-cycle. Aggregates correct too little, by a factor that depends on the problem, so each coarse
 * level is solved by two Krylov steps that find the right weights. */
#include "host/solvers/levels.h"

static bw_status cycle(const bw_level *level, const double *b, double *x);

/* From level->b, which is spent, to level->x. */
static bw_status solve_coarse(const bw_level *level)
{
    const bw_sums *sums = &level->sums;
    const bw_first_direction_args args = {.matrix = level->matrix,
                                          .chunks = sums->chunks,
                                          .sums = level->k_sums,
                                          .b = level->b,
                                          .x = level->x,
                                          .image = level->image,
                                          .second = level->second,
                                          .second_image = level->work};
    BW_TRY(cycle(level, level->b, level->x));
    if (!level->visited_twice || level->is_last)
        return BW_OK;
    bw_halo_exchange(level->halo, level->x);
    BW_LAUNCH_CHUNKS(sums, first_direction, args);
    BW_TRY(bw_sums_fold(sums, BW_K_FIRST_SUMS, 0, level->k_sums));
    BW_LAUNCH_CHUNKS(sums, first_move, args);
    BW_TRY(cycle(level, level->b, level->second));
    bw_halo_exchange(level->halo, level->second);
    BW_LAUNCH_CHUNKS(sums, second_direction, args);
    BW_TRY(bw_sums_fold(sums, BW_K_SUMS - BW_K_FIRST_SUMS, 0, level->k_sums + BW_K_FIRST_SUMS));
    BW_LAUNCH_CHUNKS(sums, second_move, args);
    return BW_OK;
}

static bw_status cycle(const bw_level *level, const double *b, double *x)
{
    bw_device *device = level->halo->device;
    const bw_level *coarser = level->coarser;
    if (level->dense.size > 0)
        return bw_dense_solve(level, b, x);
    if (level->factors) {
        bw_factorisation_solve(level->factors, b, x);
        return BW_OK;
    }
    bw_smooth(level, b, x, true);
    if (level->is_last)
        return BW_OK;
    bw_halo_exchange(level->halo, x);
    BW_LAUNCH(device, leftover, level->matrix.rows, .matrix = level->matrix, .b = b, .x = x,
              .work = level->work);
    BW_LAUNCH(device, coarsen, coarser->matrix.rows, .start = level->member_start, .member = level->member,
              .fine = level->work, .coarse = coarser->b);
    BW_TRY(solve_coarse(coarser));
    BW_LAUNCH(device, prolong, level->matrix.rows, .aggregate = level->aggregate, .coarse = coarser->x,
              .x = x);
    bw_smooth(level, b, x, false);
    return BW_OK;
}

bw_status bw_multigrid_apply(const bw_multigrid *multigrid, const double *b, double *x)
{
    return cycle(multigrid->top, b, x);
}
