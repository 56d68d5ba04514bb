#include "host/stepping/signals.h"

enum { WINDOWS = 256 };
#define FAINT \
    0.01 /* of the peak: a solution that follows a signal is judged by its size when that is so strong */

static bool is_mixed(const bw_term *term)
{
    return term->uses == (BW_USES_SPACE | BW_USES_TIME);
}

/* Whether it varies no more sharply than its operands do. */
static bool only_joins(const bw_formula *formula, const bw_term *term)
{
    switch (term->operation) {
    case BW_OP_ADD:
    case BW_OP_SUBTRACT:
    case BW_OP_MULTIPLY:
    case BW_OP_NEGATE:
    case BW_OP_AND:
    case BW_OP_OR:
    case BW_OP_NOT:
    case BW_OP_IF:
        return true;
    case BW_OP_DIVIDE:
        return !is_mixed(&formula->term[term->operand[1]]);
    case BW_OP_MIN:
    case BW_OP_MAX:
        return !is_mixed(term);
    default:
        return false;
    }
}

/* A term that stands still hides its operands, and a choice that is made hides the other branch. */
void bw_varying_enclose(const bw_varying *datum, const bw_window *window)
{
    const bw_formula *formula = &datum->formula;
    bw_enclose(formula, window);
    for (int k = 0; k < formula->count; k++)
        datum->signal[k].live = k + 1 == formula->count;
    for (int k = formula->count - 1; k >= 0; k--) {
        const bw_term *term = &formula->term[k];
        datum->signal[k].live &= bw_size_of(formula->enclosure[k].slope) > 0;
        if (!datum->signal[k].live || !(is_mixed(term) || only_joins(formula, term)))
            continue;
        const bw_extent condition = formula->enclosure[term->operand[0]].value;
        const int hidden = term->operation != BW_OP_IF               ? -1
                           : condition.low > 0 || condition.high < 0 ? 2
                           : bw_size_of(condition) == 0              ? 1
                                                                     : -1;
        for (int o = 0; o < bw_operand_count(term->operation); o++)
            datum->signal[term->operand[o]].live |= o != hidden;
    }
}

void bw_varying_enclose_during(const bw_varying *datum, double start, double end)
{
    bw_window window = datum->window;
    window.axis[BW_TIME_AXIS] = (bw_extent){start, end};
    bw_varying_enclose(datum, &window);
}

/* A product of two straight lines is none. */
static bool multiplies_in_time(const bw_formula *formula, const bw_term *term)
{
    return term->operation == BW_OP_MULTIPLY &&
           (formula->term[term->operand[0]].uses & formula->term[term->operand[1]].uses & BW_USES_TIME);
}

/* The parts of a moving signal that mix space and time are not signals themselves, unless it joins them. */
static void classify(bw_varying *datum)
{
    const bw_formula *formula = &datum->formula;
    bw_signal *signal = datum->signal;
    signal[formula->count - 1].kind = BW_MOVING; /* for now: every term that may be a signal */
    for (int k = formula->count - 1; k >= 0; k--) {
        const bw_term *term = &formula->term[k];
        const bool joins = only_joins(formula, term), reached = signal[k].kind != BW_NO_SIGNAL;
        for (int o = 0; o < bw_operand_count(term->operation); o++)
            if ((reached && joins) || (is_mixed(term) && !is_mixed(&formula->term[term->operand[o]])))
                signal[term->operand[o]].kind = BW_MOVING;
        signal[k].kind = reached && term->uses == BW_USES_TIME ? BW_TIMED
                         : reached && is_mixed(term) && (!joins || multiplies_in_time(formula, term))
                             ? BW_MOVING
                             : BW_NO_SIGNAL;
        datum->moves |= signal[k].kind == BW_MOVING;
    }
}

/* Bounds where they are finite, and a sample from each window, which shares no period with the signal. */
static bw_status measure_timed(const bw_signals *signals, const bw_varying *datum)
{
    BW_SCRATCH(scratch, signals->domain->pool->context);
    const bw_formula *formula = &datum->formula;
    const double length = signals->horizon / WINDOWS, origin[3] = {0};
    bw_extent *seen = NULL;
    BW_NEW(&scratch, seen, formula->count);
    for (int k = 0; k < formula->count; k++) {
        seen[k] = (bw_extent){HUGE_VAL, -HUGE_VAL};
        datum->signal[k].typical = 0;
    }
    for (int w = 0; w < WINDOWS; w++) {
        bw_varying_enclose_during(datum, w * length, (w + 1) * length);
        for (int k = 0; k < formula->count; k++)
            if (isfinite(bw_size_of(formula->enclosure[k].value)))
                seen[k] = bw_hull(seen[k], formula->enclosure[k].value);
        bw_formula_at(formula, origin, (w + fmod((w + 1) * BW_GOLDEN, 1)) * length);
        for (int k = 0; k < formula->count; k++) {
            const double value = formula->enclosure[k].value.low;
            seen[k] = isfinite(value) ? bw_hull(seen[k], (bw_extent){value, value}) : seen[k];
            datum->signal[k].typical += isfinite(value) ? fabs(value) / WINDOWS : 0;
        }
    }
    for (int k = 0; k < formula->count; k++) {
        bw_signal *signal = &datum->signal[k];
        signal->peak = fmax(bw_size_of(seen[k]), 0);
        signal->range = fmax(bw_width(seen[k]), 1e-9 * signal->peak);
        signal->typical = fmax(signal->typical, BW_FAINTEST * signal->peak);
    }
    return BW_OK;
}

static bw_status measure(const bw_signals *signals, const bw_varying *datum)
{
    BW_TRY(measure_timed(signals, datum));
    if (datum->moves)
        bw_motion_measure(signals, datum);
    return BW_OK;
}

bw_status bw_signals_extend(bw_signals *signals, double time)
{
    if (time <= signals->horizon)
        return BW_OK;
    signals->horizon = fmax(time, 2 * signals->horizon);
    BW_EACH_VARYING (datum, signals)
        BW_TRY(measure(signals, datum));
    return BW_OK;
}

static bool same_box(const bw_window *a, const bw_window *b)
{
    bool same = true;
    for (int c = 0; c < 3; c++)
        same &= a->axis[c].low == b->axis[c].low && a->axis[c].high == b->axis[c].high;
    return same;
}

/* The box is that of all ranks. */
static bw_status add_datum(bw_signals *signals, const bw_field *field, const bw_field_term *term)
{
    bw_pool *pool = signals->domain->pool;
    double corner[] = {-term->box.low[0], -term->box.low[1], -term->box.low[2],
                       term->box.high[0], term->box.high[1], term->box.high[2]};
    BW_TRY(bw_comm_reduce(pool->context, BW_GREATEST, corner, BW_COUNT(corner)));
    bw_varying datum = {field, term->expr};
    for (int c = 0; c < 3; c++)
        datum.window.axis[c] = (bw_extent){-corner[c], corner[3 + c]};
    bool known = -corner[0] > corner[3]; /* it has no sites */
    BW_EACH_VARYING (other, signals)
        known |= other->expr.term == term->expr.term && bw_equal(other->field->name, field->name) &&
                 same_box(&other->window, &datum.window);
    if (known)
        return BW_OK;
    bw_expr followed;
    BW_TRY(bw_with_ramps_for_fields(&term->evaluation.inputs, term->expr, &term->box, &followed));
    BW_TRY(bw_formula_of(pool, followed, &datum.formula));
    signals->hidden |= term->evaluation.inputs.list.bends_series;
    BW_NEW(pool, datum.signal, datum.formula.count);
    classify(&datum);
    BW_TRY(measure(signals, &datum));
    BW_RESERVE(pool, signals->datum, signals->count + 1);
    signals->datum[signals->count++] = datum;
    return BW_OK;
}

bw_status bw_signals_find(const bw_domain *domain, bw_signals *signals)
{
    *signals = (bw_signals){domain, .horizon = domain->problem->time.end};
    for (const bw_field *field = domain->unsteady_fields; field; field = field->next)
        for (const bw_field_term *term = field->terms; term; term = term->next)
            BW_TRY(add_datum(signals, field, term));
    return BW_OK;
}

bw_status bw_signals_foresee(const bw_signals *signals, double start, double end, double growth,
                             double *factor)
{
    *factor = 1;
    BW_EACH_VARYING (datum, signals) {
        bw_varying_enclose_during(datum, start, start);
        for (int k = 0; k < datum->formula.count; k++)
            datum->signal[k].earlier = bw_size_of(datum->formula.enclosure[k].value);
        bw_varying_enclose_during(datum, end, end);
        for (int k = 0; k < datum->formula.count; k++) {
            const bw_signal *signal = &datum->signal[k];
            const double now = bw_size_of(datum->formula.enclosure[k].value), rise = now / signal->earlier;
            if (signal->kind != BW_NO_SIGNAL && datum->formula.term[k].operation != BW_OP_T && rise > 1 &&
                growth * growth >= rise)
                *factor = fmax(*factor, FAINT * signal->peak / now);
        }
    }
    return bw_comm_reduce(signals->domain->pool->context, BW_GREATEST, factor, 1);
}
