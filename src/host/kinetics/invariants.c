/* What the reactions conserve. A linearly implicit step keeps it too, but only to rounding times the
 * stiffness, so it is found here and restored after the step.
 *
 * Each rate is multiplied out into a sum of monomials, in which any other function is one more factor. The
 * coefficients form the stoichiometric matrix, and the invariants are its left null space. */
#include "host/base/lookup.h"
#include "host/kinetics/circuit.h"

enum { MOST_MONOMIALS = 1024 }; /* a product with more counts as one factor */
#define CANCELLED 1e-13
#define DEPENDENT                                                                             \
    1e-12 /* of an invariant's weight: what is left of it beside the earlier ones is rounding \
           */

/* `factors` is the sum of their hashes, so that their order does not count. */
typedef struct {
    uint64_t factors;
    double coefficient;
} monomial;

typedef struct {
    monomial *term;
    int count;
} polynomial;

static bw_status add_monomial(bw_pool *pool, polynomial *p, monomial m)
{
    for (int k = 0; k < p->count; k++)
        if (p->term[k].factors == m.factors) {
            p->term[k].coefficient += m.coefficient;
            return BW_OK;
        }
    BW_RESERVE(pool, p->term, p->count + 1);
    p->term[p->count++] = m;
    return BW_OK;
}

static bw_status add_multiple(bw_pool *pool, polynomial *sum, polynomial p, monomial by)
{
    for (int k = 0; k < p.count; k++)
        BW_TRY(add_monomial(
            pool, sum, (monomial){p.term[k].factors + by.factors, p.term[k].coefficient * by.coefficient}));
    return BW_OK;
}

static monomial as_factor(bw_wire w)
{
    return (monomial){bw_hash_mix(bw_hash_mix(1, (uint64_t)w), 1), 1};
}

static bw_status expand(bw_pool *pool, const bw_circuit *c, bw_wire w, polynomial *of)
{
    const bw_gate *gate = &c->gate[w];
    const polynomial a = of[gate->operand[0]], b = of[gate->operand[1]];
    const int operation = gate->operation;
    if (operation == BW_OP_CONSTANT)
        return w == BW_ZERO ? BW_OK : add_monomial(pool, &of[w], (monomial){0, gate->constant});
    if (operation == BW_OP_ADD || operation == BW_OP_SUBTRACT || operation == BW_OP_NEGATE) {
        BW_TRY(add_multiple(pool, &of[w], a, (monomial){0, operation == BW_OP_NEGATE ? -1 : 1}));
        return add_multiple(pool, &of[w], b, (monomial){0, operation == BW_OP_SUBTRACT ? -1 : 1});
    }
    if (operation == BW_OP_DIVIDE) {
        const monomial under = b.count == 1 ? b.term[0] : as_factor(gate->operand[1]);
        return add_multiple(pool, &of[w], a, (monomial){0 - under.factors, 1 / under.coefficient});
    }
    if (operation != BW_OP_MULTIPLY || (double)a.count * b.count > MOST_MONOMIALS)
        return add_monomial(pool, &of[w], as_factor(w));
    for (int k = 0; k < b.count; k++)
        BW_TRY(add_multiple(pool, &of[w], a, b.term[k]));
    return BW_OK;
}

static double coefficient_in(polynomial p, uint64_t factors)
{
    for (int k = 0; k < p.count; k++)
        if (p.term[k].factors == factors)
            return p.term[k].coefficient;
    return 0;
}

/* Keeps only the combinations in which one monomial, with these coefficients in the rates, cancels. */
static void cancel(bw_invariants *basis, const double *column, double *sum)
{
    const int n = basis->size;
    double *row = basis->coefficient;
    int pivot = -1;
    for (int r = 0; r < basis->count; r++) {
        double size = 0;
        sum[r] = 0;
        for (int k = 0; k < n; k++) {
            sum[r] += row[r * n + k] * column[k];
            size += fabs(row[r * n + k] * column[k]);
        }
        sum[r] = fabs(sum[r]) <= CANCELLED * size ? 0 : sum[r];
        pivot = sum[r] != 0 && (pivot < 0 || fabs(sum[r]) > fabs(sum[pivot])) ? r : pivot;
    }
    if (pivot < 0)
        return;
    for (int r = 0; r < basis->count; r++)
        for (int k = 0; k < n && r != pivot; k++) {
            const double less = sum[r] / sum[pivot] * row[pivot * n + k], rest = row[r * n + k] - less;
            row[r * n + k] = fabs(rest) <= CANCELLED * fabs(less) ? 0 : rest;
        }
    basis->count--;
    for (int k = 0; k < n; k++)
        row[pivot * n + k] = row[basis->count * n + k];
}

bw_status bw_find_invariants(bw_circuit *c, const bw_wire *function, int size, bw_invariants *found)
{
    BW_SCRATCH(scratch, c->pool->context);
    polynomial *of = NULL;
    double *column = NULL, *sum = NULL;
    BW_TRY(c->status);
    *found = (bw_invariants){size, size};
    BW_NEW(c->pool, found->coefficient, size * size);
    BW_NEW(&scratch, of, c->count);
    BW_NEW(&scratch, column, size);
    BW_NEW(&scratch, sum, size);
    for (bw_wire w = 0; w < c->count; w++)
        BW_TRY(expand(&scratch, c, w, of));
    for (int k = 0; k < size; k++)
        found->coefficient[k * size + k] = 1;
    for (int k = 0; k < size; k++)
        for (int m = 0; m < of[function[k]].count && found->count > 0; m++) {
            for (int j = 0; j < size; j++)
                column[j] = coefficient_in(of[function[j]], of[function[k]].term[m].factors);
            cancel(found, column, sum);
        }
    return BW_OK;
}

static bw_wire inner_product(bw_circuit *c, const bw_wire *x, const bw_wire *y, int size)
{
    bw_wire sum = BW_ZERO;
    for (int k = 0; k < size; k++)
        sum = bw_sum_of(c, sum, bw_product_of(c, x[k], y[k]));
    return sum;
}

static void subtract_multiple(bw_circuit *c, bw_wire *x, bw_wire factor, const bw_wire *y, int size)
{
    for (int k = 0; k < size; k++)
        x[k] = bw_difference_of(c, x[k], bw_product_of(c, factor, y[k]));
}

static bw_wire weigh(bw_circuit *c, const bw_wire *row, const bw_wire *weight, int size, bw_wire *weighted)
{
    for (int k = 0; k < size; k++)
        weighted[k] = bw_product_of(c, row[k], weight[k]);
    return inner_product(c, row, weighted, size);
}

/* The invariants are made orthogonal in the weights, by Gram and Schmidt, so that each can be met by itself.
 */
bw_status bw_restore_invariants(bw_circuit *c, const bw_invariants *invariants, const bw_wire *weight,
                                bw_wire *change)
{
    const int n = invariants->size, count = invariants->count;
    bw_wire *rows = bw_wires(c, count * n), *weighted = bw_wires(c, n), *least = bw_wires(c, count);
    if (!rows || !weighted || !least)
        return BW_ERROR_MEMORY;
    for (int k = 0; k < count * n; k++)
        rows[k] = bw_constant(c, invariants->coefficient[k]);
    for (int r = 0; r < count; r++)
        least[r] =
            bw_sum_of(c, bw_scaled(c, DEPENDENT, weigh(c, rows + (ptrdiff_t)r * n, weight, n, weighted)),
                      bw_constant(c, 1e-290));
    for (int r = 0; r < count; r++) {
        const bw_wire *row = rows + (ptrdiff_t)r * n, norm = weigh(c, row, weight, n, weighted);
        const bw_wire inverse = bw_ratio_of(c, BW_ONE, bw_greater_of(c, norm, least[r]));
        subtract_multiple(c, change, bw_product_of(c, inner_product(c, row, change, n), inverse), weighted,
                          n);
        for (bw_wire *later = rows + (ptrdiff_t)(r + 1) * n; later < rows + (ptrdiff_t)count * n; later += n)
            subtract_multiple(c, later, bw_product_of(c, inner_product(c, later, weighted, n), inverse), row,
                              n);
    }
    return c->status;
}
