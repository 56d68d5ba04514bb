/* Both kinds of weights minimise a convex function under the same d + 1 constraints, so both are found by
 * Newton's method on the multipliers. */
#include "host/schemes/ruas_weights.h"

enum { MOST_ITERATIONS = 200, MOST_HALVINGS = 60 };
#define FIRST_FLOOR 1e-3
#define LAST_FLOOR 1e-13

typedef struct {
    const bw_mesh *mesh;
    bw_index vertex, count;
    int size;       /* d + 1 */
    bw_vec axis[3]; /* of the tangent space, over the patch's extent along each */
    const double *measure;
    double total;
    double floor; /* 0 for the entropy weights */
    double *weight;
} patch;

static bw_vec edge_of(const patch *p, bw_index k)
{
    const bw_mesh *mesh = p->mesh;
    return bw_minus(bw_vec_at(mesh->point, mesh->graph.neighbour[mesh->graph.start[p->vertex] + k]),
                    bw_vec_at(mesh->point, p->vertex));
}

/* On a curved mesh the edges leave the tangent space, and only their parts within it can balance. That space
 * is spanned by the leading directions of the edges, which subspace iteration finds. */
static void find_axes(patch *p)
{
    const int d = p->size - 1;
    for (int round = 0; round < (d == 3 ? 1 : 8); round++)
        for (int a = 0; a < d; a++) {
            bw_vec next = {0};
            for (bw_index k = 0; k < p->count; k++) {
                bw_vec edge = edge_of(p, k);
                edge = bw_times(1 / bw_length(edge), edge);
                for (int b = 0; b < a; b++)
                    edge = bw_minus(edge, bw_times(bw_dot(edge, p->axis[b]), p->axis[b]));
                if (round > 0)
                    next = bw_plus(next, bw_times(bw_dot(edge, p->axis[a]), edge));
                else if (bw_dot(edge, edge) > bw_dot(next, next))
                    next = edge;
            }
            p->axis[a] = bw_times(1 / bw_length(next), next);
        }
    for (int a = 0; a < d; a++) {
        double extent = 0;
        for (bw_index k = 0; k < p->count; k++)
            extent = bw_max(extent, fabs(bw_dot(edge_of(p, k), p->axis[a])));
        p->axis[a] = bw_times(1 / extent, p->axis[a]);
    }
}

/* Sets the weights for these multipliers. Row r of `system` is the r-th constraint's derivatives, then its
 * residual. */
static void weigh(const patch *p, const double *multiplier, double system[4][5])
{
    const double plain = 1.0 / (p->size + 1);
    for (int r = 0; r < p->size; r++)
        for (int c = 0; c <= p->size; c++)
            system[r][c] = r == 0 && c == p->size ? -plain : 0;
    for (bw_index k = 0; k < p->count; k++) {
        const bw_vec edge = edge_of(p, k);
        const double share = p->measure[k] / p->total;
        double row[4] = {1}, pull = multiplier[0];
        for (int a = 1; a < p->size; a++)
            pull += multiplier[a] * (row[a] = bw_dot(edge, p->axis[a - 1]));
        p->weight[k] = p->floor > 0 ? bw_max(plain + share * pull, p->floor) : plain * exp(pull);
        const double slope = p->floor == 0 ? p->weight[k] : p->weight[k] > p->floor ? share : 1e-9 * share;
        for (int r = 0; r < p->size; r++) {
            system[r][p->size] += share * p->weight[k] * row[r];
            for (int c = 0; c < p->size; c++)
                system[r][c] += share * slope * row[r] * row[c];
        }
    }
}

/* The matrix is positive definite, so it needs no pivoting. */
static void newton_direction(int size, double system[4][5], double *direction)
{
    for (int k = 0; k < size; k++)
        for (int r = 0; r < size; r++) {
            const double multiple = r == k ? 0 : system[r][k] / system[k][k];
            for (int c = 0; c <= size; c++)
                system[r][c] -= multiple * system[k][c];
        }
    for (int k = 0; k < size; k++)
        direction[k] = -system[k][size] / system[k][k];
}

static double along(int size, double system[4][5], const double *direction)
{
    double sum = 0;
    for (int r = 0; r < size; r++)
        sum += system[r][size] * direction[r];
    return sum;
}

static bool solve(const patch *p)
{
    double multiplier[4] = {0}, trial[4] = {0}, system[4][5] = {{0}};
    weigh(p, multiplier, system);
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        double residual[4] = {0}, direction[4] = {0}, descent = 0, length = 1;
        for (int r = 0; r < p->size; r++)
            residual[r] = system[r][p->size];
        if (along(p->size, system, residual) < (iteration < 20 ? 1e-31 : 1e-24))
            return true;
        newton_direction(p->size, system, direction);
        for (int r = 0; r < p->size; r++)
            descent -= residual[r] * direction[r];
        /* The step is halved until it no longer overshoots the least point along its line by much. */
        for (int halving = 0; halving < MOST_HALVINGS; halving++, length /= 2) {
            for (int r = 0; r < p->size; r++)
                trial[r] = multiplier[r] + length * direction[r];
            weigh(p, trial, system);
            if (along(p->size, system, direction) <= 0.2 * descent)
                break;
        }
        for (int r = 0; r < p->size; r++)
            multiplier[r] = trial[r];
    }
    return false;
}

bool bw_ruas_weights(const bw_mesh *mesh, bw_weights_kind kind, bw_index vertex, const double *measure,
                     double *weight)
{
    patch p = {mesh,
               vertex,
               mesh->graph.start[vertex + 1] - mesh->graph.start[vertex],
               mesh->dimension + 1,
               .measure = measure,
               .floor = kind == BW_NEAREST ? FIRST_FLOOR : 0,
               .weight = weight};
    for (bw_index k = 0; k < p.count; k++) {
        p.total += measure[k];
        weight[k] = 1.0 / (mesh->dimension + 2);
    }
    if (kind == BW_CLASSICAL)
        return true;
    find_axes(&p);
    bool found = solve(&p);
    while (!found && p.floor > LAST_FLOOR) {
        p.floor /= 10;
        found = solve(&p);
    }
    for (bw_index k = 0; k < p.count; k++)
        found &= weight[k] > 0;
    return found;
}
