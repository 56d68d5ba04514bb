/* The smoother of one level: incomplete LU on coloured blocks of rows, as kernels/rows/multigrid.h explains.
 */
#include "host/base/lookup.h"
#include "host/solvers/levels.h"

/* Information crosses a whole block in one pass, so a CPU's are as long as leaves its threads some work. A
 * GPU needs many, and the rows of a warp side by side. Neither depends on the number of threads. */
enum { CPU_BLOCK = 1 << 15, GPU_BLOCK = 4 };

#define NEARLY_SINGULAR 0.98

typedef struct {
    const bw_sparse *matrix;
    int shift;        /* a block has 1 << shift rows */
    bw_index *colour; /* of each block */
} colouring;

static bw_status colour_blocks(bw_pool *pool, colouring c, bw_index blocks, bw_level *level)
{
    BW_SCRATCH(scratch, pool->context);
    const bw_sparse *matrix = c.matrix;
    bw_index *seen_by = NULL;
    bw_buckets sorted;
    BW_NEW(&scratch, seen_by, blocks + 1);
    for (bw_index k = 0; k < blocks; k++) {
        const bw_index first = k << c.shift, end = k + 1 < blocks ? (k + 1) << c.shift : matrix->rows;
        for (bw_index e = matrix->start[first]; k > 0 && e < matrix->start[end]; e++)
            if (matrix->column[e] < first)
                seen_by[c.colour[matrix->column[e] >> c.shift]] = k + 1;
        while (seen_by[c.colour[k]] == k + 1)
            c.colour[k]++;
        level->colours = c.colour[k] >= level->colours ? c.colour[k] + 1 : level->colours;
    }
    BW_TRY(bw_bucket_sort(pool, c.colour, blocks, level->colours, &sorted));
    level->colour_start = sorted.start;
    level->matrix.block = BW_MIRROR(level->halo->device, sorted.item, blocks);
    return BW_OK;
}

static bool comes_later(colouring c, bw_index j, bw_index i)
{
    if (j >= c.matrix->rows)
        return false;
    return j >> c.shift == i >> c.shift ? j > i : c.colour[j >> c.shift] > c.colour[i >> c.shift];
}

/* The lower part and the upper one; and each row's entry for the row before it and after it. */
typedef struct {
    bw_sparse part[2];
    double *beside[2];
} halves;

/* Zeros are left out: an upwind matrix has many. */
static void split_row(colouring c, bw_index i, const halves *h)
{
    const bw_sparse *matrix = c.matrix;
    bw_index count[] = {h->part[0].start[i], h->part[1].start[i]};
    for (bw_index e = matrix->start[i] + 1; e < matrix->start[i + 1]; e++) {
        const bw_index j = matrix->column[e];
        const int p = comes_later(c, j, i);
        if (j == i - 1 + 2 * p && j >> c.shift == i >> c.shift) {
            h->beside[p][i] = matrix->value[e];
            continue;
        }
        h->part[p].column[count[p]] = j;
        h->part[p].value[count[p]] = matrix->value[e];
        count[p] += matrix->value[e] != 0;
    }
    h->part[0].start[i + 1] = count[0];
    h->part[1].start[i + 1] = count[1];
}

/* An opposite that lies too far into its row is left out of the pivot, which only weakens the smoother. */
static bw_status find_opposites(bw_pool *pool, bw_index rows, const halves *h, uint8_t **opposite)
{
    const bw_sparse *lower = &h->part[0], *upper = &h->part[1];
    BW_NEW(pool, *opposite, lower->start[rows]);
    for (bw_index i = 0; i < rows; i++)
        for (bw_index e = lower->start[i]; e < lower->start[i + 1]; e++) {
            const bw_index j = lower->column[e],
                           length = j < rows ? upper->start[j + 1] - upper->start[j] : 0;
            bw_index place = BW_NO_OPPOSITE;
            for (bw_index k = 0; k < length && k < BW_NO_OPPOSITE; k++)
                place = upper->column[upper->start[j] + k] == i ? k : place;
            (*opposite)[e] = (uint8_t)place;
        }
    return BW_OK;
}

static bw_status split(bw_pool *pool, colouring c, bw_level *level)
{
    bw_device *device = level->halo->device;
    const bw_index rows = c.matrix->rows, entries = c.matrix->start[rows] - rows;
    bw_split_matrix *result = &level->matrix;
    halves h = {0};
    uint8_t *opposite = NULL;
    for (int p = 0; p < 2; p++) {
        h.part[p] = (bw_sparse){rows, c.matrix->columns};
        BW_NEW(pool, h.beside[p], rows);
        BW_NEW(pool, h.part[p].start, rows + 1);
        BW_NEW_BY(bw_allocate_sparse, pool, h.part[p].column, entries + 1);
        BW_NEW_BY(bw_allocate_sparse, pool, h.part[p].value, entries + 1);
    }
    for (bw_index i = 0; i < rows; i++)
        split_row(c, i, &h);
    BW_TRY(find_opposites(pool, rows, &h, &opposite));
    result->lower = bw_sparse_on_device(device, &h.part[0]).arrays;
    result->upper = bw_sparse_on_device(device, &h.part[1]).arrays;
    result->left = BW_MIRROR(device, h.beside[0], rows);
    result->right = BW_MIRROR(device, h.beside[1], rows);
    result->opposite = BW_MIRROR(device, opposite, h.part[0].start[rows]);
    return BW_OK;
}

/* The shift below which some row's other entries sum to more than NEARLY_SINGULAR of its diagonal. */
static double stiffest_shift(bw_linear_system system)
{
    const bw_sparse *matrix = system.matrix;
    double shift = 0;
    for (bw_index i = 0; system.mass && i < matrix->rows; i++) {
        double others = 0;
        for (bw_index e = matrix->start[i] + 1; e < matrix->start[i + 1]; e++)
            others += fabs(matrix->value[e]);
        shift = fmax(shift, (others / NEARLY_SINGULAR - matrix->value[matrix->start[i]]) / system.mass[i]);
    }
    return shift;
}

static void sample_rows(bw_linear_system system, bw_level *level)
{
    const bw_sparse *matrix = system.matrix;
    level->samples = matrix->rows < BW_SAMPLED_ROWS ? matrix->rows : BW_SAMPLED_ROWS;
    for (int k = 0; k < level->samples; k++) {
        const bw_index i = (bw_index)(matrix->rows * fmod(k * BW_GOLDEN, 1));
        for (bw_index e = matrix->start[i] + 1; e < matrix->start[i + 1]; e++)
            level->sample[k][0] += fabs(matrix->value[e]);
        level->sample[k][1] = matrix->value[matrix->start[i]];
        level->sample[k][2] = system.mass ? system.mass[i] : 0;
    }
}

bw_status bw_smoother_build(bw_pool *pool, bw_linear_system system, bw_level *level)
{
    BW_SCRATCH(scratch, pool->context);
    bw_device *device = system.halo->device;
    const bw_sparse *matrix = system.matrix;
    const bw_index rows = matrix->rows, height = device->is_gpu ? GPU_BLOCK : CPU_BLOCK,
                   blocks = (rows + height - 1) / height;
    colouring c = {matrix, __builtin_ctz((unsigned)height)};
    double *fixed = NULL;
    BW_NEW(&scratch, c.colour, blocks);
    BW_NEW(pool, fixed, rows);
    for (bw_index i = 0; i < rows; i++)
        fixed[i] = matrix->value[matrix->start[i]];
    level->halo = system.halo;
    level->columns = matrix->columns;
    level->fixed = BW_MIRROR(device, fixed, rows);
    level->mass = system.mass ? BW_CLONE(device, system.mass, rows) : NULL;
    level->work = BW_DOUBLES(device, matrix->columns);
    level->matrix = (bw_split_matrix){.diagonal = BW_DOUBLES(device, rows),
                                      .inverse = BW_DOUBLES(device, rows),
                                      .rows = rows,
                                      .height = height};
    sample_rows(system, level);
    level->stiff_below = stiffest_shift(system);
    BW_TRY(colour_blocks(pool, c, blocks, level));
    BW_TRY(split(pool, c, level));
    return bw_device_status(device);
}

void bw_smoother_factorise(const bw_level *level, double shift)
{
    const bw_factorise_args args = {
        .matrix = level->matrix, .fixed = level->fixed, .mass = level->mass, .shift = shift};
    for (int k = 0; k < level->colours; k++)
        BW_LAUNCH_GROUPS(level->halo->device, factorise, level->colour_start[k], level->colour_start[k + 1],
                         level->matrix.height, args);
}

/* Other ranks' values stay as they are while a rank smooths its own. */
void bw_smooth(const bw_level *level, const double *b, double *x, bool from_zero)
{
    bw_device *device = level->halo->device;
    const bw_index rows = level->matrix.rows, ghosts = level->columns - rows, *start = level->colour_start;
    const bw_forward_args args = {
        .matrix = level->matrix, .b = b, .x = x, .work = level->work, .from_zero = from_zero};
    if (from_zero) {
        BW_LAUNCH_RANGE(device, fill, rows, rows + ghosts, .z = level->work, .value = 0);
    } else {
        bw_halo_exchange(level->halo, x);
        BW_LAUNCH_RANGE(device, combine, rows, rows + ghosts, .z = level->work, .a = 1, .x = x);
    }
    for (int k = 0; k < level->colours; k++)
        BW_LAUNCH_GROUPS(device, forward, start[k], start[k + 1], level->matrix.height, args);
    for (int k = level->colours - 1; k >= 0; k--)
        BW_LAUNCH_GROUPS(device, backward, start[k], start[k + 1], level->matrix.height, args);
}
