/* Gauss's elimination, written out as gates. It does not pivot, since the solvers shorten their step until
 * the diagonal will do. The order is Markowitz's, which keeps a sparse matrix sparse. */
#include "host/kinetics/circuit.h"

static bw_wire *at(const bw_factors *m, int row, int column)
{
    return &m->entry[m->order[row] * m->size + m->order[column]];
}

static void choose_pivot(const bw_factors *m, int step)
{
    int best = step, least = INT32_MAX;
    for (int k = step; k < m->size; k++) {
        int across = 0, down = 0;
        for (int j = step; j < m->size; j++) {
            across += j != k && *at(m, k, j) != BW_ZERO;
            down += j != k && *at(m, j, k) != BW_ZERO;
        }
        if (across * down < least)
            least = across * down, best = k;
    }
    const int chosen = m->order[best];
    m->order[best] = m->order[step];
    m->order[step] = chosen;
}

bw_status bw_factorise_wires(bw_circuit *c, bw_factors *m)
{
    BW_NEW(c->pool, m->order, m->size);
    for (int k = 0; k < m->size; k++)
        m->order[k] = k;
    for (int k = 0; k < m->size; k++) {
        choose_pivot(m, k);
        *at(m, k, k) = bw_ratio_of(c, BW_ONE, *at(m, k, k));
        for (int i = k + 1; i < m->size; i++) {
            const bw_wire factor = *at(m, i, k) = bw_product_of(c, *at(m, i, k), *at(m, k, k));
            for (int j = k + 1; j < m->size && factor != BW_ZERO; j++)
                *at(m, i, j) = bw_difference_of(c, *at(m, i, j), bw_product_of(c, factor, *at(m, k, j)));
        }
    }
    return c->status;
}

static bw_wire less_known(bw_circuit *c, const bw_factors *m, const bw_wire *x, int row, int from, int to)
{
    bw_wire rest = x[m->order[row]];
    for (int j = from; j < to; j++)
        rest = bw_difference_of(c, rest, bw_product_of(c, *at(m, row, j), x[m->order[j]]));
    return rest;
}

void bw_solve_wires(bw_circuit *c, const bw_factors *m, bw_wire *x)
{
    for (int i = 0; i < m->size; i++)
        x[m->order[i]] = less_known(c, m, x, i, 0, i);
    for (int i = m->size - 1; i >= 0; i--)
        x[m->order[i]] = bw_product_of(c, less_known(c, m, x, i, i + 1, m->size), *at(m, i, i));
}
