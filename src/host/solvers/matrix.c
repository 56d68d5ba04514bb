#include "host/solvers/matrix.h"
#include "host/base/lookup.h"

#include <string.h>

bw_status bw_sparse_of_graph(bw_pool *pool, bw_graph graph, bw_index rows, bw_index columns,
                             bw_sparse *matrix)
{
    if (graph.start[rows] > BW_INDEX_MAX - rows)
        return BW_REFUSE(pool->context, BW_NOWHERE,
                         "the matrix has too many entries for one process; use more ranks");
    *matrix = (bw_sparse){rows, columns};
    BW_NEW(pool, matrix->start, rows + 1);
    BW_NEW(pool, matrix->column, graph.start[rows] + rows);
    for (bw_index i = 0; i < rows; i++) {
        matrix->start[i + 1] = graph.start[i + 1] + i + 1;
        matrix->column[matrix->start[i]] = i;
        for (bw_index e = graph.start[i]; e < graph.start[i + 1]; e++)
            matrix->column[e + i + 1] = graph.neighbour[e];
    }
    return BW_OK;
}

void bw_sparse_fill(const bw_slices *slices, const double *off_diagonal, const double *diagonal,
                    const bw_sparse *matrix)
{
    for (bw_index i = 0; i < matrix->rows; i++) {
        const bw_rows row = bw_row_at(&slices->on_host, i);
        matrix->value[matrix->start[i]] = diagonal[i];
        for (bw_index e = matrix->start[i] + 1; e < matrix->start[i + 1]; e++)
            matrix->value[e] = off_diagonal[bw_entry(row, e - matrix->start[i] - 1)];
    }
}

bw_status bw_sparse_of_slices(bw_pool *pool, const bw_slices *slices, bw_index columns,
                              const double *off_diagonal, const double *diagonal, bw_sparse *matrix)
{
    BW_SCRATCH(scratch, pool->context);
    BW_TRY(bw_device_view(slices->device, &scratch, off_diagonal, (size_t)slices->entries, &off_diagonal));
    BW_TRY(bw_device_view(slices->device, &scratch, diagonal, (size_t)slices->rows, &diagonal));
    BW_TRY(bw_sparse_of_graph(pool, slices->graph, slices->rows, columns, matrix));
    BW_NEW(pool, matrix->value, matrix->start[matrix->rows]);
    bw_sparse_fill(slices, off_diagonal, diagonal, matrix);
    return BW_OK;
}

bw_matrix bw_sparse_on_device(bw_device *device, const bw_sparse *matrix)
{
    const bw_index entries = matrix->start[matrix->rows];
    return (bw_matrix){matrix->rows,
                       matrix->columns,
                       entries,
                       {BW_MIRROR(device, matrix->start, matrix->rows + 1),
                        BW_MIRROR(device, matrix->column, entries),
                        BW_MIRROR(device, matrix->value, entries)}};
}

bw_status bw_sparse_as_split(bw_device *device, const bw_sparse *matrix, bw_split_matrix *split)
{
    const bw_matrix whole = bw_sparse_on_device(device, matrix);
    const bw_csr none = {bw_device_allocate(device, (size_t)matrix->rows + 1, sizeof(bw_index))};
    double *zeros = BW_DOUBLES(device, matrix->rows);
    *split = (bw_split_matrix){.lower = whole.arrays,
                               .upper = none,
                               .left = zeros,
                               .right = zeros,
                               .diagonal = zeros,
                               .rows = matrix->rows};
    return bw_device_status(device);
}

void bw_sparse_hold(const bw_sparse *matrix, const bool *held)
{
    for (bw_index i = 0; i < matrix->rows; i++)
        for (bw_index e = matrix->start[i]; e < matrix->start[i + 1]; e++)
            if (held[i] || held[matrix->column[e]])
                matrix->value[e] = e == matrix->start[i];
}

bw_index bw_sparse_opposite(const bw_sparse *matrix, bw_index i, bw_index e)
{
    const bw_index j = matrix->column[e];
    if (j >= matrix->rows)
        return e;
    for (bw_index back = matrix->start[j]; back < matrix->start[j + 1]; back++)
        e = matrix->column[back] == i ? back : e;
    return e;
}

static double transposed(const bw_sparse *matrix, bw_index i, bw_index e)
{
    return matrix->value[bw_sparse_opposite(matrix, i, e)];
}

static void collapse_row(const bw_sparse *fine, const bw_index *block, bw_buckets members, bw_index *place,
                         bw_index row, bw_sparse *coarse)
{
    const bw_index first = coarse->start[row];
    bw_index end = first + 1;
    coarse->column[place[row] = first] = row;
    for (bw_index m = members.start[row]; m < members.start[row + 1]; m++)
        for (bw_index e = fine->start[members.item[m]]; e < fine->start[members.item[m] + 1]; e++) {
            const bw_index column = block[fine->column[e]];
            if (column < 0)
                continue;
            if (place[column] < first)
                coarse->column[place[column] = end++] = column;
            coarse->value[place[column]] += fine->value[e];
        }
    coarse->start[row + 1] = end;
}

bw_status bw_sparse_collapse(bw_pool *pool, const bw_sparse *fine, const bw_index *block, bw_index rows,
                             bw_index columns, bw_sparse *coarse)
{
    BW_SCRATCH(scratch, pool->context);
    bw_buckets members;
    bw_index *place = NULL;
    *coarse = (bw_sparse){rows, columns};
    BW_TRY(bw_bucket_sort(&scratch, block, fine->rows, rows, &members));
    BW_NEW(&scratch, place, columns);
    BW_NEW(pool, coarse->start, rows + 1);
    BW_NEW_BY(bw_allocate_sparse, pool, coarse->column, fine->start[fine->rows]);
    BW_NEW_BY(bw_allocate_sparse, pool, coarse->value, fine->start[fine->rows]);
    memset(place, -1, (size_t)columns * sizeof *place);
    for (bw_index row = 0; row < rows; row++)
        collapse_row(fine, block, members, place, row, coarse);
    return BW_OK;
}

/* Rows are anchored where they do not sum to 0: beside a Dirichlet value, an inflow, or a reaction. Columns
 * likewise, where mass can leave. Ghosts' column sums are unknown, so rows beside them count as anchored. */
static bool is_anchor(const bw_sparse *matrix, bool by_columns, bw_index i)
{
    double sum = 0, size = 0;
    for (bw_index e = matrix->start[i]; e < matrix->start[i + 1]; e++) {
        const double entry = by_columns ? transposed(matrix, i, e) : matrix->value[e];
        if (by_columns && matrix->column[e] >= matrix->rows)
            return true;
        sum += entry;
        size += fabs(entry);
    }
    return fabs(sum) > 1e-12 * size;
}

/* Marks every row that depends on a marked one, and says whether there was any. */
static bool spread_marks(const bw_sparse *matrix, bool by_columns, double *marked, bw_index *queue)
{
    bw_index tail = 0;
    for (bw_index i = 0; i < matrix->rows; i++)
        for (bw_index e = matrix->start[i]; marked[i] == 0 && e < matrix->start[i + 1]; e++)
            if (marked[matrix->column[e]] != 0 &&
                (by_columns ? transposed(matrix, i, e) : matrix->value[e]) != 0)
                marked[queue[tail++] = i] = 1;
    for (bw_index head = 0; head < tail; head++)
        for (bw_index i = queue[head], e = matrix->start[i]; e < matrix->start[i + 1]; e++) {
            const bw_index j = matrix->column[e];
            if (j < matrix->rows && marked[j] == 0 &&
                (by_columns ? matrix->value[e] : transposed(matrix, i, e)) != 0)
                marked[queue[tail++] = j] = 1;
        }
    return tail > 0;
}

bw_status bw_sparse_find_unanchored(const bw_sparse *matrix, const bw_halo *halo, bool by_columns,
                                    bw_index *row)
{
    BW_SCRATCH(scratch, halo->device->pool.context);
    double *marked = NULL;
    bw_index *queue = NULL;
    BW_NEW(&scratch, marked, matrix->columns);
    BW_NEW(&scratch, queue, matrix->rows);
    for (bw_index i = 0; i < matrix->rows; i++)
        marked[i] = is_anchor(matrix, by_columns, i);
    for (double spreading = 1; spreading != 0;) {
        BW_TRY(bw_halo_exchange_on_host(halo, marked, matrix->columns));
        spreading = spread_marks(matrix, by_columns, marked, queue);
        BW_TRY(bw_comm_reduce(scratch.context, BW_GREATEST, &spreading, 1));
    }
    *row = matrix->rows - 1;
    while (*row >= 0 && marked[*row] != 0 && matrix->value[matrix->start[*row]] != 0)
        --*row;
    return BW_OK;
}
