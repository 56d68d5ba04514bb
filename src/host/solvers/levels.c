/* Builds the levels on the host, and puts them on the device. A coarse matrix sums the fine one's entries
 * over aggregates of about four rows, so its M is diagonal too, and a new shift needs no new levels. */
#include "host/solvers/levels.h"
#include "host/base/lookup.h"

enum { SMALL_ENOUGH = 100, LARGEST_DENSE = 400 };
/* Smoothing is enough where a row's other entries sum, on average, to less than this of its diagonal. */
#define DOMINANT_ENOUGH 0.8

typedef struct {
    bw_sparse matrix;
    int *owner;
    bw_halo *halo;
} coarse_system;

/* Gives the ghosts' aggregates local numbers after the owned ones, and makes their halo. */
static bw_status add_coarse_ghosts(bw_pool *pool, bw_linear_system fine, int64_t before, bw_index *aggregate,
                                   coarse_system *coarse)
{
    BW_SCRATCH(scratch, pool->context);
    const bw_sparse *matrix = fine.matrix;
    const bw_index rows = coarse->matrix.rows, ghosts = matrix->columns - matrix->rows;
    double *number = NULL;
    int64_t *theirs = NULL, *key = NULL;
    bw_lookup first_with;
    BW_TRY(bw_number_globally(&scratch, fine, aggregate, before, &number));
    BW_NEW(&scratch, theirs, ghosts);
    BW_NEW(&scratch, key, rows + ghosts);
    BW_NEW(pool, coarse->owner, rows + ghosts);
    for (bw_index g = 0; g < ghosts; g++)
        theirs[g] = (int64_t)number[matrix->rows + g];
    BW_TRY(bw_lookup_build(&scratch, theirs, ghosts, &first_with));
    bw_index columns = 0;
    for (; columns < rows; columns++)
        key[columns] = before + columns;
    for (bw_index g = 0; g < ghosts; g++) {
        const bw_index first = bw_lookup_find(&first_with, theirs[g]);
        aggregate[matrix->rows + g] = theirs[g] < 0 ? -1
                                      : first < g   ? aggregate[matrix->rows + first]
                                                    : columns;
        if (theirs[g] >= 0 && first == g) {
            coarse->owner[columns] = fine.owner[matrix->rows + g];
            key[columns++] = theirs[g];
        }
    }
    coarse->matrix.columns = columns;
    return bw_halo_build(pool, fine.halo->device, key, coarse->owner, rows, columns, coarse->halo);
}

static bw_status build_level(bw_pool *pool, bw_linear_system system, bw_level **result);

static bw_status add_vectors(bw_level *level)
{
    bw_device *device = level->halo->device;
    double **vectors[] = {&level->b, &level->x, &level->second, &level->image};
    for (int k = 0; k < BW_COUNT(vectors); k++)
        *vectors[k] = BW_DOUBLES(device, level->columns);
    level->sums = bw_sums_create(device, level->matrix.rows, BW_K_SUMS);
    level->k_sums = BW_DOUBLES(device, BW_K_SUMS);
    return bw_device_status(device);
}

/* `coarse` has its numbers of rows and columns. */
static bw_status collapse(bw_pool *pool, bw_linear_system fine, const bw_index *aggregate, bw_sparse *coarse)
{
    BW_SCRATCH(scratch, pool->context);
    bw_sparse weaker = *fine.matrix;
    if (!fine.rough)
        BW_TRY(bw_sparse_weaken(&scratch, fine.matrix, aggregate, &weaker));
    return bw_sparse_collapse(pool, &weaker, aggregate, coarse->rows, coarse->columns, coarse);
}

static bw_status add_coarser(bw_pool *pool, bw_level *level, bw_linear_system fine, bw_index *aggregate,
                             bw_index count, int64_t before)
{
    BW_SCRATCH(scratch, pool->context);
    bw_device *device = fine.halo->device;
    const bw_index rows = fine.matrix->rows;
    coarse_system coarse = {{count}};
    bw_buckets members;
    double *mass = NULL;
    BW_NEW(pool, coarse.halo, 1);
    BW_NEW(&scratch, mass, count);
    BW_TRY(add_coarse_ghosts(pool, fine, before, aggregate, &coarse));
    BW_TRY(collapse(&scratch, fine, aggregate, &coarse.matrix));

    BW_TRY(bw_bucket_sort(pool, aggregate, rows, count, &members));
    for (bw_index i = 0; fine.mass && i < rows; i++)
        if (aggregate[i] >= 0)
            mass[aggregate[i]] += fine.mass[i];
    level->aggregate = BW_MIRROR(device, aggregate, rows);
    level->member_start = BW_MIRROR(device, members.start, count + 1);
    level->member = BW_MIRROR(device, members.item, rows);
    BW_TRY(build_level(pool,
                       (bw_linear_system){&coarse.matrix, fine.mass ? mass : NULL, coarse.owner, coarse.halo,
                                          .rough = fine.rough},
                       &level->coarser));
    return add_vectors(level->coarser);
}

static bw_status build_level(bw_pool *pool, bw_linear_system system, bw_level **result)
{
    bw_level *level = NULL;
    bw_index *aggregate = NULL, count = 0;
    int64_t before = 0, total = 0, coarse_before = 0, coarse_total = 0;
    BW_NEW(pool, level, 1);
    *result = level;
    BW_TRY(bw_smoother_build(pool, system, level));
    BW_TRY(bw_comm_offset(pool->context, system.matrix->rows, &before, &total));
    if (total <= SMALL_ENOUGH)
        return bw_dense_build(pool, system, &level->dense);
    BW_TRY(bw_factorisation_analyse(pool, system, &level->factors));
    if (level->factors)
        return BW_OK;
    BW_TRY(bw_sparse_aggregate(pool, system.matrix, &aggregate, &count));
    BW_TRY(bw_comm_offset(pool->context, count, &coarse_before, &coarse_total));
    const bool stalled = 10 * coarse_total > 9 * total;
    if (stalled || coarse_total == 0)
        return stalled && total <= LARGEST_DENSE ? bw_dense_build(pool, system, &level->dense) : BW_OK;
    BW_TRY(add_coarser(pool, level, system, aggregate, count, coarse_before));
    level->coarser->visited_twice = 5 * coarse_total < 2 * total;
    return BW_OK;
}

void bw_multigrid_destroy(bw_multigrid *multigrid)
{
    if (!multigrid->device)
        return;
    if (multigrid->top && multigrid->top->factors)
        bw_factorisation_destroy(multigrid->top->factors);
    bw_device_release_marked(multigrid->device, multigrid->mark);
    bw_pool_clear(&multigrid->pool);
    *multigrid = (bw_multigrid){0};
}

bw_status bw_multigrid_build(bw_multigrid *multigrid, bw_linear_system system)
{
    bw_device *device = system.halo->device;
    if (!system.rough)
        BW_TRY(bw_sparse_is_rough(device->pool.context, system.matrix, &system.rough));
    bw_multigrid_destroy(multigrid);
    *multigrid = (bw_multigrid){{device->pool.context}, device, bw_device_mark(device), .shift = NAN};
    const bw_status status = build_level(&multigrid->pool, system, &multigrid->top);
    bw_device_mark(device);
    return status;
}

static bw_status smoothing_is_enough(const bw_level *level, double shift, bool *enough)
{
    double sum[] = {shift < level->stiff_below ? HUGE_VAL : 0, level->samples};
    for (int k = 0; k < level->samples; k++)
        sum[0] += level->sample[k][0] > 0
                      ? level->sample[k][0] / fabs(level->sample[k][1] + shift * level->sample[k][2])
                      : 0;
    BW_TRY(bw_comm_reduce(level->halo->device->pool.context, BW_SUM, sum, 2));
    *enough = shift > 0 && sum[0] < DOMINANT_ENOUGH * sum[1];
    return BW_OK;
}

bw_status bw_multigrid_set_mass(bw_multigrid *multigrid, const double *mass)
{
    bw_level *level = multigrid->top;
    multigrid->shift = NAN;
    bw_device_copy(multigrid->device, (double *)level->mass, mass, (size_t)level->matrix.rows);
    for (; level->coarser; level = level->coarser)
        BW_LAUNCH(multigrid->device, coarsen, level->coarser->matrix.rows, .start = level->member_start,
                  .member = level->member, .fine = level->mass, .coarse = (double *)level->coarser->mass);
    return level == multigrid->top && level->dense.size > 0 ? bw_dense_take_mass(level) : BW_OK;
}

bw_status bw_multigrid_set_shift(bw_multigrid *multigrid, double shift)
{
    if (shift == multigrid->shift)
        return BW_OK;
    multigrid->shift = NAN;
    multigrid->depth = 0;
    for (bw_level *level = multigrid->top; level; level = level->is_last ? NULL : level->coarser) {
        multigrid->depth++;
        bw_smoother_factorise(level, shift);
        BW_TRY(smoothing_is_enough(level, shift, &level->is_last));
        level->is_last |= !level->coarser;
        if (level->dense.size > 0)
            BW_TRY(bw_dense_invert(level, shift));
        if (level->factors && !bw_factorisation_update(level->factors, level->matrix.diagonal))
            return BW_FAIL(multigrid->pool.context, BW_ERROR_RUN,
                           "the matrix cannot be factorised: it is singular, or memory has run out");
    }
    multigrid->shift = shift;
    return bw_device_status(multigrid->device);
}

const bw_split_matrix *bw_multigrid_matrix(const bw_multigrid *multigrid)
{
    return &multigrid->top->matrix;
}
