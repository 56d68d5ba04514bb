/* Anderson's acceleration of the iteration x <- x + z, where z is the preconditioned residual at x.
 *
 * A ring of `depth` slots holds the latest differences of z, and of x + z. The next x is x + z, less that
 * combination of the latter for which the same combination of the former comes nearest to z. The slot in turn
 * holds -z and
 * -(x + z) until the next iteration completes it. */
#pragma once

#include "kernels/rows/sums.h"

enum { BW_ANDERSON_DEEPEST = 8 };
/* The sums of m |z| and m |x + z - start|, after the products; and then the greatest |z|, x and -x. */
enum {
    BW_ANDERSON_ERROR,
    BW_ANDERSON_CHANGE,
    BW_ANDERSON_WORST,
    BW_ANDERSON_MOST,
    BW_ANDERSON_LEAST,
    BW_ANDERSON_REPORT
};

typedef struct {
    int complete; /* differences so far */
    int fresh;    /* the slot in turn belongs to another equation, though one with the same Jacobian */
    double gram[BW_ANDERSON_DEEPEST][BW_ANDERSON_DEEPEST], weight[BW_ANDERSON_DEEPEST];
    double system[BW_ANDERSON_DEEPEST][BW_ANDERSON_DEEPEST + 1]; /* room for the elimination */
} bw_anderson_state;

typedef struct BW_BY_NAME {
    bw_chunks chunks;
    int depth;
    bw_anderson_state *state;
    bool forget; /* for anderson_begin: drop all differences */
    double *x;
    const double *z, *start, *mass;
    double *of_z, *of_sum;
    const double *sums; /* each slot's difference of z times the newest one; each times z; and the report */
} bw_anderson_args;
typedef bw_anderson_args bw_anderson_begin_args, bw_anderson_differ_args, bw_anderson_weigh_args,
    bw_anderson_move_args;

BW_ROW double *bw_anderson_slot(const bw_anderson_args *a, double *ring, int slot)
{
    return ring + (ptrdiff_t)slot * a->chunks.rows;
}

BW_ROW void bw_anderson_begin_row(const bw_anderson_args *a, bw_index item)
{
    a->state[item].fresh = 1;
    a->state[item].complete = a->forget ? 0 : a->state[item].complete;
}

BW_ROW void bw_anderson_differ_row(const bw_anderson_args *a, bw_index c)
{
    const bw_chunk chunk = bw_chunk_at(a->chunks, c);
    const int complete = a->state->complete, fresh = a->state->fresh, report = 2 * a->depth;
    double *of_z = bw_anderson_slot(a, a->of_z, complete % a->depth),
           *of_sum = bw_anderson_slot(a, a->of_sum, complete % a->depth);
    double error = 0, change = 0, worst = 0, most = -HUGE_VAL, least = HUGE_VAL;
    BW_EACH_IN_CHUNK (i, chunk) {
        const double z = a->z[i], sum = a->x[i] + z;
        of_z[i] = fresh ? 0 : of_z[i] + z;
        of_sum[i] = fresh ? 0 : of_sum[i] + sum;
        error += a->mass[i] * fabs(z);
        change += a->mass[i] * fabs(sum - a->start[i]);
        worst = bw_max(worst, fabs(z));
        most = bw_max(most, sum);
        least = bw_min(least, sum);
    }
    for (int j = 0; j < a->depth; j++) {
        const double *other = bw_anderson_slot(a, a->of_z, j);
        bw_put_partial(a->chunks, c, j, j <= complete && !fresh ? bw_chunk_dot(chunk, other, of_z) : 0);
        bw_put_partial(a->chunks, c, a->depth + j,
                       j < complete + !fresh ? bw_chunk_dot(chunk, other, a->z) : 0);
    }
    bw_put_partial(a->chunks, c, report + BW_ANDERSON_ERROR, error);
    bw_put_partial(a->chunks, c, report + BW_ANDERSON_CHANGE, change);
    bw_put_partial(a->chunks, c, report + BW_ANDERSON_WORST, worst);
    bw_put_partial(a->chunks, c, report + BW_ANDERSON_MOST, most);
    bw_put_partial(a->chunks, c, report + BW_ANDERSON_LEAST, -least);
}

/* Solves the normal equations by elimination, newest difference first. One that adds next to nothing to the
 * newer ones gets no weight. */
BW_ROW void bw_anderson_weigh_row(const bw_anderson_args *a, bw_index item)
{
    bw_anderson_state *s = a->state + item;
    const int depth = a->depth, newest = s->complete % depth,
              used = s->complete < depth ? s->complete + 1 : depth;
    double(*system)[BW_ANDERSON_DEEPEST + 1] = s->system;
    for (int j = 0; j < depth; j++) {
        s->gram[newest][j] = s->gram[j][newest] = a->sums[j];
        s->weight[j] = 0;
    }
    for (int p = 0; p < used; p++)
        for (int q = 0; q <= used; q++) {
            const int row = (newest - p + depth) % depth;
            system[p][q] = q < used ? s->gram[row][(newest - q + depth) % depth] : a->sums[depth + row];
        }
    for (int p = 0; p < used; p++) {
        const int slot = (newest - p + depth) % depth;
        const double inverse = system[p][p] > 1e-8 * s->gram[slot][slot] + 1e-290 ? 1 / system[p][p] : 0;
        for (int q = 0; q <= used; q++)
            system[p][q] *= inverse;
        for (int other = 0; other < used; other++) {
            const double multiple = other == p ? 0 : system[other][p];
            for (int q = 0; q <= used; q++)
                system[other][q] -= multiple * system[p][q];
        }
    }
    for (int p = 0; p < used; p++)
        s->weight[(newest - p + depth) % depth] = system[p][used];
    s->complete += !s->fresh;
    s->fresh = 0;
}

BW_ROW void bw_anderson_move_row(const bw_anderson_args *a, bw_index c)
{
    const bw_chunk chunk = bw_chunk_at(a->chunks, c);
    const int next = a->state->complete % a->depth;
    double *of_z = bw_anderson_slot(a, a->of_z, next), *of_sum = bw_anderson_slot(a, a->of_sum, next);
    const double weight = a->state->weight[next];
    BW_EACH_IN_CHUNK (i, chunk) {
        const double sum = a->x[i] + a->z[i];
        a->x[i] = sum - (weight != 0 ? weight * of_sum[i] : 0);
        of_z[i] = -a->z[i];
        of_sum[i] = -sum;
    }
    for (int j = 0; j < a->depth; j++)
        if (j != next && a->state->weight[j] != 0)
            bw_chunk_add(chunk, a->x, -a->state->weight[j], bw_anderson_slot(a, a->of_sum, j));
}
