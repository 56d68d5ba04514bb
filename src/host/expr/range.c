#include "host/expr/range.h"
#include "host/expr/extents.h"

/* ---- Operations that are smooth ---- */

static bw_enclosure depending_on(bw_enclosure a, bw_enclosure b, bw_extent value, bw_extent slope)
{
    return (bw_enclosure){value, slope, a.bends || b.bends, a.jumps || b.jumps};
}

static bw_enclosure chained(bw_enclosure a, bw_extent value, bw_extent derivative)
{
    return depending_on(a, a, value, times(derivative, a.slope));
}

static bw_enclosure of_arc(int operation, bw_enclosure a)
{
    const bw_extent x = within(a.value, -1, 1), derivative = over(one, monotone(sqrt, minus(one, square(x))));
    return operation == BW_OP_ASIN ? chained(a, monotone(asin, x), derivative)
                                   : chained(a, monotone(acos, x), negative(derivative));
}

static bw_enclosure of_function(int operation, bw_enclosure a)
{
    const bw_extent x = a.value, positive = within(x, 0, HUGE_VAL);
    bw_extent y = anything;
    switch (operation) {
    case BW_OP_SIN:
        return chained(a, wave(sin, x, M_PI / 2), wave(cos, x, 0));
    case BW_OP_COS:
        return chained(a, wave(cos, x, 0), negative(wave(sin, x, M_PI / 2)));
    case BW_OP_TAN:
        y = passes(x, M_PI / 2, M_PI) ? anything : monotone(tan, x);
        return chained(a, y, plus(one, square(y)));
    case BW_OP_ASIN:
    case BW_OP_ACOS:
        return of_arc(operation, a);
    case BW_OP_ATAN:
        return chained(a, monotone(atan, x), over(one, plus(one, square(x))));
    case BW_OP_SINH:
        return chained(a, monotone(sinh, x), monotone(cosh, absolute(x)));
    case BW_OP_COSH:
        return chained(a, monotone(cosh, absolute(x)), monotone(sinh, x));
    case BW_OP_TANH:
        y = monotone(tanh, x);
        return chained(a, y, minus(one, square(y)));
    case BW_OP_EXP:
        y = monotone(exp, x);
        return chained(a, y, y);
    case BW_OP_LOG:
        return chained(a, monotone(log, positive), over(one, positive));
    case BW_OP_LOG10:
        return chained(a, monotone(log10, positive), over(only(M_LOG10E), positive));
    case BW_OP_SQRT:
        y = monotone(sqrt, positive);
        return chained(a, y, over(only(0.5), y));
    case BW_OP_ERF:
        return chained(a, monotone(erf, x), times(only(M_2_SQRTPI), monotone(exp, negative(square(x)))));
    case BW_OP_ERFC:
        return chained(a, monotone(erfc, x), times(only(-M_2_SQRTPI), monotone(exp, negative(square(x)))));
    default:
        return chained(a, anything, anything);
    }
}

static bw_enclosure of_product(bw_enclosure a, bw_enclosure b, bool same)
{
    if (is_zero(a.value) || is_zero(b.value))
        return (bw_enclosure){zero, zero};
    return depending_on(a, b, same ? square(a.value) : times(a.value, b.value),
                        plus(times(a.slope, b.value), times(a.value, b.slope)));
}

static bw_enclosure of_quotient(bw_enclosure a, bw_enclosure b)
{
    const bw_extent value = over(a.value, b.value);
    return depending_on(a, b, value, over(minus(a.slope, times(value, b.slope)), b.value));
}

static bw_enclosure of_power(bw_enclosure a, bw_enclosure b)
{
    const bw_extent value = power(a.value, b.value), logarithm = monotone(log, within(a.value, 0, HUGE_VAL));
    if (a.value.low <= 0 && b.jumps)
        return depending_on(a, b, value, anything);
    return depending_on(a, b, value,
                        plus(times(times(b.value, power(a.value, minus(b.value, one))), a.slope),
                             times(times(value, logarithm), b.slope)));
}

static bw_enclosure of_distance(bw_enclosure a, bw_enclosure b)
{
    const bw_extent x = absolute(a.value), y = absolute(b.value);
    const bw_extent value = {hypot(x.low, y.low), hypot(x.high, y.high)};
    return depending_on(a, b, value,
                        plus(times(within(over(a.value, value), -1, 1), a.slope),
                             times(within(over(b.value, value), -1, 1), b.slope)));
}

/* ---- Operations that switch from one branch to another ---- */

/* Where no operand changes in time, a switch is one in space. */
static bw_enclosure jumping(bw_enclosure a, bw_enclosure b, bw_extent value)
{
    const bool in_time = bw_width(value) > 0 && !(is_zero(a.slope) && is_zero(b.slope));
    return (bw_enclosure){value, in_time ? anything : zero, in_time, in_time};
}

static bw_extent truth(bool always, bool never)
{
    return (bw_extent){always, !never};
}

static bw_extent is_true(bw_extent a)
{
    return truth(a.low > 0 || a.high < 0, is_zero(a));
}

static bw_extent of_logic(int operation, bw_extent a, bw_extent b)
{
    switch (operation) {
    case BW_OP_LESS:
        return truth(a.high < b.low, a.low >= b.high);
    case BW_OP_LESS_EQUAL:
        return truth(a.high <= b.low, a.low > b.high);
    case BW_OP_GREATER:
        return truth(a.low > b.high, a.high <= b.low);
    case BW_OP_GREATER_EQUAL:
        return truth(a.low >= b.high, a.high < b.low);
    case BW_OP_EQUAL:
        return minus(one, is_true(minus(a, b)));
    case BW_OP_UNEQUAL:
        return is_true(minus(a, b));
    case BW_OP_AND:
        return times(is_true(a), is_true(b));
    case BW_OP_OR:
        return within(plus(is_true(a), is_true(b)), 0, 1);
    default:
        return minus(one, is_true(a));
    }
}

static bw_enclosure of_choice(bw_enclosure condition, bw_enclosure yes, bw_enclosure no)
{
    const bw_enclosure choice = jumping(condition, condition, is_true(condition.value));
    if (bw_width(choice.value) == 0)
        return choice.value.low == 1 ? yes : no;
    const bw_extent value = bw_hull(yes.value, no.value);
    return choice.jumps ? jumping(choice, choice, value)
                        : depending_on(yes, no, value, bw_hull(yes.slope, no.slope));
}

static bw_enclosure negated(bw_enclosure a)
{
    return depending_on(a, a, negative(a.value), negative(a.slope));
}

static bw_enclosure of_greater(bw_enclosure a, bw_enclosure b)
{
    if (a.value.low >= b.value.high || b.value.low >= a.value.high)
        return a.value.low >= b.value.high ? a : b;
    const bw_extent value = {bw_max(a.value.low, b.value.low), bw_max(a.value.high, b.value.high)};
    bw_enclosure result = depending_on(a, b, value, bw_hull(a.slope, b.slope));
    result.bends |= bw_width(result.slope) > 0;
    return result;
}

static bw_enclosure of_remainder(bw_enclosure a, bw_enclosure b)
{
    const bw_extent turns = monotone(floor, over(a.value, b.value));
    if (bw_width(turns) > 0 || !isfinite(turns.low))
        return jumping(a, b, bw_hull(zero, b.value));
    return depending_on(a, b, minus(a.value, times(turns, b.value)), minus(a.slope, times(turns, b.slope)));
}

static bw_enclosure of_angle(bw_enclosure y, bw_enclosure x)
{
    const bw_extent a = y.value, b = x.value;
    if (b.low <= 0 && a.low <= 0 && a.high >= 0 && (a.low < 0 || (b.low < 0 && b.high >= 0)))
        return jumping(y, x, (bw_extent){-M_PI, M_PI});
    return depending_on(y, x,
                        bw_hull(between(atan2(a.low, b.low), atan2(a.low, b.high)),
                                between(atan2(a.high, b.low), atan2(a.high, b.high))),
                        over(minus(times(b, y.slope), times(a, x.slope)), plus(square(a), square(b))));
}

/* ---- Formulas ---- */

static bw_enclosure of_operation(const bw_term *term, const bw_enclosure *known)
{
    const bw_enclosure a = known[term->operand[0]], b = known[term->operand[1]];
    const int operation = term->operation;
    switch (operation) {
    case BW_OP_ADD:
        return depending_on(a, b, plus(a.value, b.value), plus(a.slope, b.slope));
    case BW_OP_SUBTRACT:
        return depending_on(a, b, minus(a.value, b.value), minus(a.slope, b.slope));
    case BW_OP_MULTIPLY:
        return of_product(a, b, term->operand[0] == term->operand[1]);
    case BW_OP_DIVIDE:
        return of_quotient(a, b);
    case BW_OP_NEGATE:
        return negated(a);
    case BW_OP_POW:
        return of_power(a, b);
    case BW_OP_HYPOT:
        return of_distance(a, b);
    case BW_OP_ATAN2:
        return of_angle(a, b);
    case BW_OP_IF:
        return of_choice(a, b, known[term->operand[2]]);
    case BW_OP_MAX:
        return of_greater(a, b);
    case BW_OP_MIN:
        return negated(of_greater(negated(a), negated(b)));
    case BW_OP_ABS: {
        bw_enclosure result = of_greater(a, negated(a));
        result.value = absolute(a.value);
        return result;
    }
    case BW_OP_MOD:
        return of_remainder(a, b);
    case BW_OP_FLOOR:
    case BW_OP_CEIL:
    case BW_OP_SIGN:
        return jumping(
            a, a, between(bw_apply(operation, a.value.low, 0, 0), bw_apply(operation, a.value.high, 0, 0)));
    default:
        return operation >= BW_OP_LESS && operation <= BW_OP_NOT
                   ? jumping(a, b, of_logic(operation, a.value, b.value))
                   : of_function(operation, a);
    }
}

static bw_enclosure of_table(const bw_table *table, bw_extent time)
{
    const bw_instruction *row = table->row;
    const int first = bw_table_row(row, table->rows, time.low),
              last = bw_table_row(row, table->rows, time.high);
    bw_enclosure result = {
        between(bw_table_value(row, table->rows, time.low), bw_table_value(row, table->rows, time.high)),
        only(bw_table_slope(row, table->rows, first))};
    for (int k = first + 1; k <= last; k++) {
        const bool jumps = k > 0 && bw_table_time(row, k) == bw_table_time(row, k - 1);
        result.value = bw_hull(result.value, only(bw_table_entry(row, k)));
        result.jumps |= jumps;
        /* A window that only ends at a row has no bend in it. */
        if (bw_table_time(row, k) < time.high)
            result.slope = bw_hull(result.slope, only(bw_table_slope(row, table->rows, k)));
    }
    result.slope = result.jumps ? anything : result.slope;
    result.bends = bw_width(result.slope) > 0;
    return result;
}

bw_enclosure bw_enclose(const bw_formula *formula, const bw_window *window)
{
    for (int k = 0; k < formula->count; k++) {
        const bw_term *term = &formula->term[k];
        bw_enclosure *result = &formula->enclosure[k];
        if (term->operation == BW_OP_CONSTANT)
            *result = (bw_enclosure){between(term->constant, term->constant), zero};
        else if (term->operation == BW_OP_TABLE)
            *result = of_table(&formula->scope->table[(int)term->constant], window->axis[BW_TIME_AXIS]);
        else if (term->operation > BW_OP_CONSTANT)
            *result =
                (bw_enclosure){window->axis[term->operation - BW_OP_X], only(term->operation == BW_OP_T)};
        else
            *result = of_operation(term, formula->enclosure);
    }
    return formula->enclosure[formula->count - 1];
}
