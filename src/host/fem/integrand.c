#include "host/fem/integrand.h"

#define TINY 1e-150 /* stands for 0 where its reciprocal is wanted */

static bw_status swap_axis_for_time(bw_pool *pool, bw_integrand *integrand, int axis)
{
    bw_formula *along = &integrand->along[axis], part = integrand->formula;
    *along = integrand->formula;
    BW_NEW(pool, along->term, along->count);
    for (int k = 0; k < along->count; k++) {
        bw_term *term = &along->term[k];
        *term = integrand->formula.term[k];
        part.count = k + 1;
        if (term->operation == BW_OP_T || term->operation == BW_OP_TABLE)
            *term =
                (bw_term){BW_OP_CONSTANT, .constant = bw_formula_at(&part, (double[3]){0}, integrand->time)};
        else if (term->operation == BW_OP_X + axis)
            term->operation = BW_OP_T;
    }
    return BW_OK;
}

bw_status bw_integrand_of(bw_pool *pool, bw_expr expr, double time, bool reciprocal, bw_integrand *integrand)
{
    *integrand = (bw_integrand){.time = time, .reciprocal = reciprocal};
    BW_TRY(bw_formula_of(pool, expr, &integrand->formula));
    for (int axis = 0; axis < 3; axis++)
        BW_TRY(swap_axis_for_time(pool, integrand, axis));
    return BW_OK;
}

bw_reading bw_read_at(const bw_integrand *integrand, bw_vec point)
{
    const double at[] = {point.x, point.y, point.z};
    return (bw_reading){bw_formula_at(&integrand->formula, at, integrand->time), point};
}

static bw_window window_of(const bw_box *box, double from, double to)
{
    bw_window window = {.axis[BW_TIME_AXIS] = {from, to}};
    for (int c = 0; c < 3; c++)
        window.axis[c] = (bw_extent){box->low[c], box->high[c]};
    return window;
}

bw_extent bw_bounds_in(const bw_integrand *integrand, const bw_box *box)
{
    const bw_window window = window_of(box, integrand->time, integrand->time);
    return bw_enclose(&integrand->formula, &window).value;
}

double bw_change_in(const bw_integrand *integrand, const bw_box *box, const double reach[3])
{
    double change = 0;
    for (int c = 0; c < 3 && change < HUGE_VAL; c++) {
        const bw_window window = window_of(box, box->low[c], box->high[c]);
        if (box->high[c] > box->low[c])
            change += reach[c] * bw_size_of(bw_enclose(&integrand->along[c], &window).slope);
    }
    return change;
}

double bw_integrated(const bw_integrand *integrand, double value)
{
    return integrand->reciprocal ? 1 / bw_max(TINY, value) : value;
}

/* ---- Planes ---- */

enum { MOST_TRIES = 50000 }; /* for all of a formula's terms */

typedef struct {
    bw_integrand term; /* the formula up to the one that switches */
    bw_box box;
    int axis, tries;
    bw_planes *planes;
} search;

static bool switches(int operation)
{
    return (operation >= BW_OP_LESS && operation <= BW_OP_UNEQUAL) || operation == BW_OP_FLOOR ||
           operation == BW_OP_CEIL || operation == BW_OP_SIGN;
}

static void find_between(search *s, double low, double high, double rounding)
{
    bw_planes *planes = s->planes;
    const double middle = (low + high) / 2;
    s->box.low[s->axis] = low;
    s->box.high[s->axis] = high;
    if (planes->count == BW_MOST_PLANES || --s->tries < 0 || bw_width(bw_bounds_in(&s->term, &s->box)) == 0)
        return;
    if (high - low <= rounding) {
        planes->axis[planes->count] = s->axis;
        planes->at[planes->count++] = middle;
        return;
    }
    find_between(s, low, middle, rounding);
    find_between(s, middle, high, rounding);
}

bw_status bw_find_planes(bw_pool *pool, const bw_integrand *integrand, const bw_box *box, bw_planes *planes)
{
    const bw_formula *formula = &integrand->formula;
    search s = {*integrand, .tries = MOST_TRIES, .planes = planes};
    int *axes = NULL; /* for each term, a bit for each axis that it depends on */
    BW_NEW(pool, axes, formula->count);
    planes->count = 0;
    for (int k = 0; k < formula->count; k++) {
        const bw_term *term = &formula->term[k];
        if (term->operation >= BW_OP_X && term->operation <= BW_OP_Z)
            axes[k] = 1 << (term->operation - BW_OP_X);
        for (int o = 0; o < bw_operand_count(term->operation); o++)
            axes[k] |= axes[term->operand[o]];
        if (!switches(term->operation) || (axes[k] != 1 && axes[k] != 2 && axes[k] != 4))
            continue;
        s.term.formula.count = k + 1;
        s.box = *box;
        s.axis = axes[k] / 2;
        const double low = box->low[s.axis], high = box->high[s.axis];
        find_between(&s, low, high, 5e-16 * fmax(fabs(low), fabs(high)));
    }
    return BW_OK;
}
