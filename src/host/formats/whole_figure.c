#include "host/formats/whole_figure.h"
#include "host/base/comm.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    int64_t key;
    bw_vec at;
    bw_index arrival; /* its place among all ranks' points */
} keyed_point;

typedef struct {
    int64_t key[4]; /* of its corners */
} keyed_cell;

/* Rank 0 gets a copy of every rank's items, one rank after another; the others get none. */
static bw_status gather(bw_pool *pool, void *item, size_t size, bw_index count, void **all, bw_index *total)
{
    BW_SCRATCH(scratch, pool->context);
    const int ranks = bw_ranks(pool->context);
    bw_parcel *out = NULL, *in = NULL;
    size_t bytes = 0;
    BW_NEW(&scratch, out, ranks);
    BW_NEW(&scratch, in, ranks);
    for (int rank = 0; rank < ranks; rank++)
        in[rank] = out[rank] = (bw_parcel){rank, item, rank == 0 ? size * (size_t)count : 0};
    if (ranks > 1)
        BW_TRY(bw_comm_trade(&scratch, out, in));
    for (int rank = 0; rank < ranks; rank++)
        bytes += in[rank].bytes;
    if (bytes / size > BW_INDEX_MAX / 4)
        return BW_FAIL(pool->context, BW_ERROR_RUN, "one file holds at most %d cells; write VTK files",
                       BW_INDEX_MAX / 4);
    char *next = NULL;
    BW_NEW(pool, next, bytes);
    *all = next;
    *total = (bw_index)(bytes / size);
    for (int rank = 0; rank < ranks; next += in[rank++].bytes)
        memcpy(next, in[rank].data, in[rank].bytes);
    return BW_OK;
}

/* For anything that begins with its key. */
static int compare_keys(const void *a, const void *b)
{
    const int64_t p = *(const int64_t *)a, q = *(const int64_t *)b;
    return (p > q) - (p < q);
}

static int compare_cells(const void *a, const void *b)
{
    const keyed_cell *p = a, *q = b;
    int order = 0;
    for (int k = 0; k < BW_COUNT(p->key) && order == 0; k++)
        order = compare_keys(&p->key[k], &q->key[k]);
    return order;
}

/* *sorted, in `scratch`, gets the key of each of the whole figure's points. */
static bw_status join_points(bw_pool *pool, bw_pool *scratch, const bw_figure *part, const int64_t *key,
                             bw_whole_figure *whole, int64_t **sorted)
{
    keyed_point *own = NULL;
    void *gathered = NULL;
    bw_index count = 0, kept = 0;
    double *point = NULL;
    BW_NEW(scratch, own, part->point_count);
    for (bw_index k = 0; k < part->point_count; k++)
        own[k] = (keyed_point){key[k], bw_vec_at(part->cells.point, k)};
    BW_TRY(gather(scratch, own, sizeof *own, part->point_count, &gathered, &count));
    keyed_point *all = gathered;
    for (bw_index k = 0; k < count; k++)
        all[k].arrival = k;
    qsort(all, (size_t)count, sizeof *all, compare_keys);
    BW_NEW(scratch, *sorted, count);
    BW_NEW(pool, point, 3 * (size_t)count);
    BW_NEW(pool, whole->place, count);
    for (bw_index k = 0; k < count; k++) {
        kept += k == 0 || all[k].key != all[k - 1].key;
        (*sorted)[kept - 1] = all[k].key;
        bw_vec_store(point, kept - 1, all[k].at);
        whole->place[all[k].arrival] = kept - 1;
    }
    whole->figure.cells.point = point;
    whole->figure.point_count = kept;
    return BW_OK;
}

static bw_status join_cells(bw_pool *pool, const bw_figure *part, const int64_t *key, const int64_t *sorted,
                            bw_figure *figure)
{
    BW_SCRATCH(scratch, pool->context);
    const int corners = part->cells.corners;
    keyed_cell *own = NULL;
    void *gathered = NULL;
    bw_index *vertex = NULL;
    BW_NEW(&scratch, own, part->cell_count);
    for (bw_index cell = 0; cell < part->cell_count; cell++)
        for (int a = 0; a < corners; a++)
            own[cell].key[a] = key[bw_cell_vertices(part->cells, cell)[a]];
    BW_TRY(gather(&scratch, own, sizeof *own, part->cell_count, &gathered, &figure->cell_count));
    keyed_cell *all = gathered;
    qsort(all, (size_t)figure->cell_count, sizeof *all, compare_cells);
    BW_NEW(pool, vertex, (size_t)figure->cell_count * (size_t)corners);
    for (bw_index k = 0; k < figure->cell_count * corners; k++) {
        const int64_t *found = bsearch(&all[k / corners].key[k % corners], sorted,
                                       (size_t)figure->point_count, sizeof *sorted, compare_keys);
        vertex[k] = (bw_index)(found - sorted);
    }
    figure->cells.vertex = vertex;
    return BW_OK;
}

bw_status bw_whole_figure_build(bw_pool *pool, const bw_figure *part, const int64_t *key,
                                bw_whole_figure *whole)
{
    BW_SCRATCH(scratch, pool->context);
    bw_figure *figure = &whole->figure;
    int64_t *sorted = NULL;
    *figure = (bw_figure){.cells = {part->cells.corners}, .field_count = part->field_count};
    BW_TRY(join_points(pool, &scratch, part, key, whole, &sorted));
    BW_TRY(join_cells(pool, part, key, sorted, figure));
    BW_NEW(pool, figure->field, part->field_count);
    for (int k = 0; k < part->field_count; k++) {
        figure->field[k].name = part->field[k].name;
        BW_NEW(pool, figure->field[k].value, figure->point_count);
    }
    whole->built = true;
    return BW_OK;
}

bw_status bw_whole_figure_update(bw_context *context, const bw_figure *part, bw_whole_figure *whole)
{
    for (int f = 0; f < part->field_count; f++) {
        BW_SCRATCH(scratch, context);
        void *gathered = NULL;
        bw_index count = 0;
        BW_TRY(gather(&scratch, part->field[f].value, sizeof(double), part->point_count, &gathered, &count));
        for (bw_index k = 0; k < count; k++)
            whole->figure.field[f].value[whole->place[k]] = ((const double *)gathered)[k];
    }
    return BW_OK;
}
