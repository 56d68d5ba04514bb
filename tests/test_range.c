/* Interval arithmetic, against samples of random expressions. */
#include "support.h"

#include "host/expr/range.h"

static const char *random_expression(int depth)
{
    static const char *const leaves[] = {"x", "y", "t", "t", "0.7", "2", "-1.5"};
    static const char *const unary[] = {"sin",   "cos",  "tan", "asin", "acos",  "atan", "sinh",
                                        "cosh",  "tanh", "exp", "log",  "log10", "sqrt", "abs",
                                        "floor", "ceil", "erf", "erfc", "sign",  "-",    "not"};
    static const char *const binary[] = {"atan2", "min", "max", "mod", "hypot", "pow"};
    static const char *const infix[] = {"+",  "-", "*",  "/",  "+",  "-",   "*", "<",
                                        "<=", ">", ">=", "==", "!=", "and", "or"};
#define ANY(list) (list)[(int)uniform(0, COUNT_OF(list))]
    if (depth == 0)
        return ANY(leaves);
    const double kind = uniform(0, 1);
    const char *a = random_expression(depth - 1), *b = random_expression((int)uniform(0, depth));
    if (kind < 0.35)
        return text_of("(%s(%s))", ANY(unary), a);
    if (kind < 0.55)
        return text_of("%s(%s, %s)", ANY(binary), a, b);
    if (kind < 0.65)
        return text_of("(%s)^%d", a, (int)uniform(0, 10) - 3);
    return kind < 0.72 ? text_of("if(%s > 0, %s, t)", a, b) : text_of("(%s %s %s)", a, ANY(infix), b);
}

/* NaN unless every term has a moderate value there. */
static double value_at(const bw_formula *formula, const double *point, double time)
{
    const double value = bw_formula_at(formula, point, time);
    for (int k = 0; k < formula->count; k++)
        if (!(fabs(formula->enclosure[k].value.low) < 1e4))
            return NAN;
    return value;
}

static void check_within(double value, bw_extent extent, double rounding)
{
    CHECK_BETWEEN(value, extent.low - rounding * (1 + fabs(value)),
                  extent.high + rounding * (1 + fabs(value)));
}

/* Returns the samples that it could check. */
static int check_window(const bw_formula *formula)
{
    bw_window window = {0};
    int checked = 0;
    for (int c = 0; c < 4; c++) {
        window.axis[c].low = uniform(-2, 2);
        window.axis[c].high = window.axis[c].low + pow(10, uniform(-2, 0.5));
    }
    const bw_enclosure enclosure = bw_enclose(formula, &window);
    for (int sample = 0; sample < 8; sample++) {
        double at[4];
        for (int c = 0; c < 4; c++)
            at[c] = uniform(window.axis[c].low, window.axis[c].high);
        const double then = uniform(window.axis[BW_TIME_AXIS].low, window.axis[BW_TIME_AXIS].high),
                     dt = then - at[BW_TIME_AXIS];
        const double value = value_at(formula, at, at[BW_TIME_AXIS]), later = value_at(formula, at, then);
        if (isnan(value + later))
            continue;
        check_within(value, enclosure.value, 1e-11);
        if (isfinite(bw_size_of(enclosure.slope))) /* else a pole may lie between them */
            check_within((later - value) / dt, enclosure.slope, 1e-10 / fabs(dt));
        checked++;
    }
    return checked;
}

TEST(bounds_hold_every_value_and_every_slope)
{
    int checked = 0;
    seed(5);
    for (int trial = 0; trial < 3000; trial++) {
        BW_SCRATCH(scratch, context);
        const bw_node text = {.kind = BW_TEXT, .key = "", .text = random_expression(1 + trial % 4)};
        bw_scope scope = {&scratch};
        bw_expr expr;
        bw_formula formula;
        note("%s", text.text);
        CHECK_OK(bw_scope_init(&scope));
        CHECK_OK(bw_expr_parse(&scope, &text, &expr));
        CHECK_OK(bw_formula_of(&scratch, expr, &formula));
        for (int k = 0; k < 8; k++)
            checked += check_window(&formula);
    }
    CHECK_AT_LEAST(checked, 100000);
}
