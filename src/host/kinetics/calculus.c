/* Functions of a circuit's variables: their values elsewhere, and their derivatives. */
#include "host/kinetics/circuit.h"

#include <float.h>

/* What a gate becomes, from what its operands have become. */
typedef bw_wire rule(bw_circuit *c, bw_wire gate, const bw_wire *become, const void *argument);

static bw_status transform(bw_circuit *c, const bw_wire *function, int count, rule *apply,
                           const void *argument, bw_wire *result)
{
    BW_SCRATCH(scratch, c->pool->context);
    bw_wire last = 0, *become = NULL;
    bool *used = NULL;
    BW_TRY(c->status);
    for (int k = 0; k < count; k++)
        last = function[k] > last ? function[k] : last;
    BW_NEW(&scratch, become, last + 1);
    BW_NEW(&scratch, used, last + 1);
    for (int k = 0; k < count; k++)
        used[function[k]] = true;
    for (bw_wire w = last; w > 0; w--)
        for (int o = 0; used[w] && o < bw_gate_operands(c->gate[w].operation); o++)
            used[c->gate[w].operand[o]] = true;
    for (bw_wire w = 0; w <= last; w++)
        become[w] = used[w] ? apply(c, w, become, argument) : BW_ZERO;
    for (int k = 0; k < count; k++)
        result[k] = become[function[k]];
    return c->status;
}

static bw_wire substituted(bw_circuit *c, bw_wire w, const bw_wire *become, const void *value)
{
    const bw_gate gate = c->gate[w];
    if (gate.operation == BW_DO_VARIABLE)
        return ((const bw_wire *)value)[(int)gate.constant];
    return bw_gate_operands(gate.operation) == 0
               ? w
               : bw_gate_of(c, gate.operation, become[gate.operand[0]], become[gate.operand[1]],
                            become[gate.operand[2]]);
}

bw_status bw_substitute(bw_circuit *c, const bw_wire *function, int count, const bw_wire *value,
                        bw_wire *result)
{
    return transform(c, function, count, substituted, value, result);
}

/* f'(a), for a function of one operand whose value is f. */
static bw_wire slope_of(bw_circuit *c, int operation, bw_wire a, bw_wire f)
{
    const bw_wire square = bw_product_of(c, a, a);
    switch (operation) {
    case BW_OP_SIN:
        return bw_unary(c, BW_OP_COS, a);
    case BW_OP_COS:
        return bw_unary(c, BW_OP_NEGATE, bw_unary(c, BW_OP_SIN, a));
    case BW_OP_TAN:
        return bw_sum_of(c, BW_ONE, bw_product_of(c, f, f));
    case BW_OP_ASIN:
    case BW_OP_ACOS:
        return bw_ratio_of(c, bw_constant(c, operation == BW_OP_ASIN ? 1 : -1),
                           bw_unary(c, BW_OP_SQRT, bw_difference_of(c, BW_ONE, square)));
    case BW_OP_ATAN:
        return bw_ratio_of(c, BW_ONE, bw_sum_of(c, BW_ONE, square));
    case BW_OP_SINH:
    case BW_OP_COSH:
        return bw_unary(c, operation == BW_OP_SINH ? BW_OP_COSH : BW_OP_SINH, a);
    case BW_OP_TANH:
        return bw_difference_of(c, BW_ONE, bw_product_of(c, f, f));
    case BW_OP_EXP:
        return f;
    case BW_OP_LOG:
    case BW_OP_LOG10:
        return bw_ratio_of(c, bw_constant(c, operation == BW_OP_LOG ? 1 : M_LOG10E), a);
    case BW_OP_SQRT:
        return bw_where(c, a, bw_ratio_of(c, bw_constant(c, 0.5), f), BW_ZERO);
    case BW_OP_ABS:
        return bw_unary(c, BW_OP_SIGN, a);
    case BW_OP_ERF:
    case BW_OP_ERFC:
        return bw_scaled(c, operation == BW_OP_ERF ? M_2_SQRTPI : -M_2_SQRTPI,
                         bw_unary(c, BW_OP_EXP, bw_unary(c, BW_OP_NEGATE, square)));
    default:
        return BW_ZERO;
    }
}

static bw_wire mixed(bw_circuit *c, bw_wire p, bw_wire da, bw_wire q, bw_wire db)
{
    return bw_sum_of(c, bw_product_of(c, p, da), bw_product_of(c, q, db));
}

static bw_wire power_derivative(bw_circuit *c, bw_wire f, bw_wire a, bw_wire b, bw_wire da, bw_wire db)
{
    const bw_wire lower = bw_gate_of(c, BW_OP_POW, a, bw_difference_of(c, b, BW_ONE), 0);
    const bw_wire regular =
        bw_sum_of(c, bw_unary(c, BW_OP_ABS, a), bw_gate_of(c, BW_OP_GREATER_EQUAL, b, BW_ONE, 0));
    return mixed(c, bw_where(c, regular, bw_product_of(c, b, lower), BW_ZERO), da,
                 bw_where(c, a, bw_product_of(c, f, bw_unary(c, BW_OP_LOG, a)), BW_ZERO), db);
}

/* A quotient may be finite where its parts are not, as 1/(1 + K/u) is at 0. */
static bw_wire quotient_derivative(bw_circuit *c, bw_wire f, bw_wire b, bw_wire da, bw_wire db)
{
    const bw_wire slope = bw_ratio_of(c, bw_difference_of(c, da, bw_product_of(c, f, db)), b);
    return db == BW_ZERO
               ? slope
               : bw_where(c, bw_difference_of(c, bw_constant(c, DBL_MAX), bw_unary(c, BW_OP_ABS, slope)),
                          slope, BW_ZERO);
}

static bw_wire derivative(bw_circuit *c, bw_wire f, const bw_wire *become, const void *variable)
{
    const bw_gate gate = c->gate[f];
    const bw_wire a = gate.operand[0], b = gate.operand[1], da = become[a], db = become[b],
                  dc = become[gate.operand[2]];
    if (gate.operation == BW_DO_VARIABLE)
        return gate.constant == *(const int *)variable ? BW_ONE : BW_ZERO;
    if (da == BW_ZERO && db == BW_ZERO && dc == BW_ZERO)
        return BW_ZERO;
    switch (gate.operation) {
    case BW_OP_ADD:
    case BW_OP_SUBTRACT:
    case BW_OP_NEGATE:
        return bw_gate_of(c, gate.operation, da, db, 0);
    case BW_OP_MULTIPLY:
        return mixed(c, b, da, a, db);
    case BW_OP_DIVIDE:
        return quotient_derivative(c, f, b, da, db);
    case BW_OP_IF:
    case BW_DO_ABOVE:
        return bw_gate_of(c, gate.operation, a, db, dc);
    case BW_OP_MIN:
    case BW_DO_LESSER:
        return bw_where(c, bw_difference_of(c, a, b), db, da);
    case BW_OP_MAX:
    case BW_DO_GREATER:
        return bw_where(c, bw_difference_of(c, b, a), db, da);
    case BW_OP_POW:
        return power_derivative(c, f, a, b, da, db);
    case BW_OP_MOD:
        return bw_difference_of(c, da, bw_product_of(c, bw_unary(c, BW_OP_FLOOR, bw_ratio_of(c, a, b)), db));
    case BW_OP_HYPOT:
        return bw_where(c, f, bw_ratio_of(c, mixed(c, a, da, b, db), f), BW_ZERO);
    case BW_OP_ATAN2:
        return bw_ratio_of(c, mixed(c, b, da, bw_unary(c, BW_OP_NEGATE, a), db), mixed(c, a, a, b, b));
    default:
        return bw_product_of(c, slope_of(c, gate.operation, a, f), da);
    }
}

bw_status bw_differentiate(bw_circuit *c, const bw_wire *function, int count, int variable, bw_wire *result)
{
    return transform(c, function, count, derivative, &variable, result);
}

/* From its operands' degrees in the variables. 2 stands for all that is not linear. */
static int degree_of(int operation, int a, int b, int third)
{
    switch (operation) {
    case BW_DO_VARIABLE:
        return 1;
    case BW_OP_ADD:
    case BW_OP_SUBTRACT:
    case BW_OP_NEGATE:
        return a > b ? a : b;
    case BW_OP_MULTIPLY:
        return a + b > 1 ? 2 : a + b;
    case BW_OP_DIVIDE:
        return b > 0 ? 2 : a;
    case BW_OP_IF:
    case BW_DO_ABOVE:
        return a > 0 ? 2 : b > third ? b : third;
    default:
        return a + b + third > 0 ? 2 : 0;
    }
}

bw_status bw_are_linear(bw_circuit *c, const bw_wire *function, int count, bool *linear)
{
    int *degree = NULL;
    BW_NEW(c->pool, degree, c->count);
    for (int k = 0; k < c->count; k++) {
        const bw_wire *operand = c->gate[k].operand;
        degree[k] =
            degree_of(c->gate[k].operation, degree[operand[0]], degree[operand[1]], degree[operand[2]]);
    }
    *linear = true;
    for (int k = 0; k < count; k++)
        *linear &= degree[function[k]] < 2;
    return BW_OK;
}
