/* Generalised conjugate residuals. Every row is divided by its diagonal, so that no large row swamps the
 * others.
 *
 * Direction k and its image are stored at k * rows, and the count of directions is on the device, so that
 * every iteration is the same launches. The images are made orthogonal; the directions are not, and x is
 * found from them by back substitution at the restart. */
#pragma once

#include "kernels/rows/multigrid.h"

enum { BW_GCR_SQUARE, BW_GCR_SLOPE, BW_GCR_MOVE_SUMS };
enum {
    BW_GCR_NORM,
    BW_GCR_WORST,
    BW_GCR_LARGEST,
    BW_GCR_REPORT
}; /* |r|^2, and the greatest |r_i| and |x_i| */

typedef struct BW_BY_NAME {
    bw_split_matrix matrix;
    const double *scale; /* the diagonal that rows are divided by */
    bw_chunks chunks;
    const double *b;
    double *x, *residual;
    double *seed, *fresh; /* what goes into the preconditioner, and what comes out */
    double *direction, *image;
    int room;                     /* for so many directions */
    int *count;                   /* of those that are complete */
    const double *overlap, *move; /* the newest image times each earlier one; and the sums above */
    double *triangle;             /* column k has image k's parts of the earlier ones, and then its square */
    double *length; /* of the move along each image; after back substitution, along each direction */
} bw_gcr_args;
typedef bw_gcr_args bw_gcr_restart_args, bw_gcr_image_args, bw_gcr_orthogonalise_args, bw_gcr_move_args,
    bw_gcr_count_args, bw_gcr_substitute_args, bw_gcr_collect_args;

BW_ROW double *bw_gcr_vector(const bw_gcr_args *a, double *vectors, int k)
{
    return vectors + (ptrdiff_t)k * a->chunks.rows;
}

BW_ROW void bw_gcr_report(const bw_gcr_args *a, bw_index c, const double *solution)
{
    const bw_chunk chunk = bw_chunk_at(a->chunks, c);
    double worst = 0, largest = 0;
    BW_EACH_IN_CHUNK (i, chunk) {
        a->seed[i] = a->scale[i] * a->residual[i];
        worst = bw_max(fabs(a->residual[i]), worst);
        largest = bw_max(fabs(solution[i]), largest);
    }
    bw_put_partial(a->chunks, c, BW_GCR_NORM, bw_chunk_dot(chunk, a->residual, a->residual));
    bw_put_partial(a->chunks, c, BW_GCR_WORST, worst);
    bw_put_partial(a->chunks, c, BW_GCR_LARGEST, largest);
}

/* The true residual. */
BW_ROW void bw_gcr_restart_row(const bw_gcr_args *a, bw_index c)
{
    const bw_chunk chunk = bw_chunk_at(a->chunks, c);
    BW_EACH_IN_CHUNK (i, chunk)
        a->residual[i] = (a->b[i] - bw_split_product(&a->matrix, i, a->x)) / a->scale[i];
    bw_gcr_report(a, c, a->x);
}

BW_ROW void bw_gcr_image_row(const bw_gcr_args *a, bw_index c)
{
    const bw_chunk chunk = bw_chunk_at(a->chunks, c);
    const int k = *a->count;
    double *direction = bw_gcr_vector(a, a->direction, k), *image = bw_gcr_vector(a, a->image, k);
    BW_EACH_IN_CHUNK (i, chunk) {
        direction[i] = a->fresh[i];
        image[i] = bw_split_product(&a->matrix, i, a->fresh) / a->scale[i];
    }
    for (int j = 0; j < a->room; j++)
        bw_put_partial(a->chunks, c, j,
                       j < k ? bw_chunk_dot(chunk, bw_gcr_vector(a, a->image, j), image) : 0);
}

BW_ROW double bw_gcr_part(const bw_gcr_args *a, int j)
{
    const double square = a->triangle[(ptrdiff_t)j * a->room + j];
    return square > 0 ? a->overlap[j] / square : 0;
}

BW_ROW void bw_gcr_orthogonalise_row(const bw_gcr_args *a, bw_index c)
{
    const bw_chunk chunk = bw_chunk_at(a->chunks, c);
    const int k = *a->count;
    double *image = bw_gcr_vector(a, a->image, k);
    for (int j = 0; j < k; j++)
        bw_chunk_add(chunk, image, -bw_gcr_part(a, j), bw_gcr_vector(a, a->image, j));
    bw_put_partial(a->chunks, c, BW_GCR_SQUARE, bw_chunk_dot(chunk, image, image));
    bw_put_partial(a->chunks, c, BW_GCR_SLOPE, bw_chunk_dot(chunk, image, a->residual));
}

BW_ROW double bw_gcr_length(const bw_gcr_args *a)
{
    return a->move[BW_GCR_SQUARE] > 0 ? a->move[BW_GCR_SLOPE] / a->move[BW_GCR_SQUARE] : 0;
}

/* A residual that hardly moved would give the same direction again, for ever. The image is then the next
 * seed, as in Jiranek and Rozloznik's adaptive simpler GMRES. `overlap[room]` is |r|^2 before the move. */
BW_ROW void bw_gcr_move_row(const bw_gcr_args *a, bw_index c)
{
    const bw_chunk chunk = bw_chunk_at(a->chunks, c);
    const double *image = bw_gcr_vector(a, a->image, *a->count), length = bw_gcr_length(a);
    bw_chunk_add(chunk, a->residual, -length, image);
    bw_gcr_report(a, c, a->fresh);
    if (length * a->move[BW_GCR_SLOPE] < 0.1 * a->overlap[a->room] && a->move[BW_GCR_SQUARE] > 0) {
        const double factor = sqrt(a->overlap[a->room] / a->move[BW_GCR_SQUARE]);
        BW_EACH_IN_CHUNK (i, chunk)
            a->seed[i] = a->scale[i] * (factor * image[i]);
    }
}

/* This kernel and the next have one item. */
BW_ROW void bw_gcr_count_row(const bw_gcr_args *a, bw_index item)
{
    const int k = a->count[item]++;
    double *column = a->triangle + (ptrdiff_t)k * a->room;
    for (int j = 0; j < k; j++)
        column[j] = bw_gcr_part(a, j);
    column[k] = a->move[BW_GCR_SQUARE];
    a->length[k] = bw_gcr_length(a);
}

BW_ROW void bw_gcr_substitute_row(const bw_gcr_args *a, bw_index item)
{
    for (int k = a->count[item] - 1; k > 0; k--)
        for (int j = 0; j < k; j++)
            a->length[j] -= a->triangle[(ptrdiff_t)k * a->room + j] * a->length[k];
    a->count[item + 1] = a->count[item];
    a->count[item] = 0;
}

BW_ROW void bw_gcr_collect_row(const bw_gcr_args *a, bw_index c)
{
    for (int k = 0; k < a->count[1]; k++)
        bw_chunk_add(bw_chunk_at(a->chunks, c), a->x, a->length[k], bw_gcr_vector(a, a->direction, k));
}
