/* Finding the next moment at which a datum jumps or has a kink: a window of time grows while interval
 * arithmetic shows that it holds none, and is halved while it may. */
#include "host/stepping/signals.h"

/* Bounds can stay in doubt however short the window is, as for max(0, t*t - 2*t + 1) near 1. After so many
 * windows, those shorter than a small part of the run are judged by their ends. */
enum { PATIENCE = 1000, FINEST_PARTS = 4096 };
#define ROUNDING 2e-15

typedef enum { SMOOTH, KINK, JUMP } roughness;

static roughness enclosed_roughness(const bw_signals *signals, double start, double end)
{
    roughness worst = SMOOTH;
    BW_EACH_VARYING (datum, signals) {
        bw_varying_enclose_during(datum, start, end);
        for (int k = 0; k < datum->formula.count; k++) {
            const bw_enclosure *enclosure = &datum->formula.enclosure[k];
            if (datum->signal[k].kind == BW_TIMED && datum->signal[k].live && worst != JUMP)
                worst = enclosure->jumps ? JUMP : enclosure->bends ? KINK : worst;
        }
    }
    return worst;
}

static double branch_of(const bw_formula *formula, int k, double time)
{
    const bw_term *term = &formula->term[k];
    const double a = formula->enclosure[term->operand[0]].value.low,
                 b = formula->enclosure[term->operand[1]].value.low;
    switch (term->operation) {
    case BW_OP_MIN:
    case BW_OP_MAX:
        return (a > b) - (a < b);
    case BW_OP_ABS:
    case BW_OP_ATAN2:
        return (a > 0) - (a < 0);
    case BW_OP_IF:
        return a != 0;
    case BW_OP_MOD:
        return floor(a / b);
    case BW_OP_TABLE: {
        const bw_table *table = &formula->scope->table[(int)term->constant];
        return bw_table_row(table->row, table->rows, time);
    }
    default:
        return (term->operation >= BW_OP_LESS && term->operation <= BW_OP_NOT) ||
                       term->operation == BW_OP_FLOOR || term->operation == BW_OP_CEIL ||
                       term->operation == BW_OP_SIGN
                   ? formula->enclosure[k].value.low
                   : 0;
    }
}

/* A hash of the branches that the terms of time alone take then. */
static uint64_t branches_at(const bw_signals *signals, double time)
{
    uint64_t hash = 0;
    BW_EACH_VARYING (datum, signals) {
        bw_formula_at(&datum->formula, (const double[3]){0}, time);
        for (int k = 0; k < datum->formula.count; k++) {
            const double branch =
                datum->formula.term[k].uses == BW_USES_TIME ? branch_of(&datum->formula, k, time) : 0;
            hash = bw_hash_bytes(hash, &branch, sizeof branch);
        }
    }
    return hash;
}

/* The next row of any table, or `until`. */
static double next_row(const bw_signals *signals, double start, double until)
{
    BW_EACH_VARYING (datum, signals)
        for (const bw_term *term = datum->formula.term; term < datum->formula.term + datum->formula.count;
             term++) {
            if (term->operation != BW_OP_TABLE)
                continue;
            const bw_table *table = &datum->formula.scope->table[(int)term->constant];
            const int next = bw_table_row(table->row, table->rows, start) + 1;
            until = next < table->rows ? fmin(until, bw_table_time(table->row, next)) : until;
        }
    return until;
}

static double rounding_at(const bw_signals *signals, double time)
{
    return ROUNDING * fmax(time, 1e-3 * signals->domain->problem->time.end);
}

/* Moves *window, from its start, to the first one before `until` that is as short as rounding and holds a
 * switch. */
static roughness search(const bw_signals *signals, double until, bw_extent *window)
{
    const double coarse = fmax(signals->domain->problem->time.end, until) / FINEST_PARTS;
    double start = window->low, length = until - start - rounding_at(signals, until) / 2;
    for (int64_t count = 0; start < until; count++) {
        const double shortest = rounding_at(signals, start),
                     end = fmin(start + fmax(length, 0.75 * shortest), until);
        const bool by_ends = end - start <= (count < PATIENCE ? shortest : coarse);
        roughness found = enclosed_roughness(signals, start, end);
        if (found != SMOOTH && by_ends && branches_at(signals, start) == branches_at(signals, end))
            found = SMOOTH;
        if (found != SMOOTH && end - start <= shortest) {
            *window = (bw_extent){start, end};
            return found;
        }
        length = (end - start) * (found == SMOOTH ? 2 : 0.5);
        start = found == SMOOTH ? end : start;
    }
    return SMOOTH;
}

/* A jump's window is widened, so that a device which rounds differently finds it there too. A switch that
 * only rounding parts from `start` or `until` is taken to be at them. */
bw_stretch bw_next_switch(const bw_signals *signals, double start, double until)
{
    for (double from = start; from < until && signals->count > 0;) {
        const double row = next_row(signals, from, until);
        bw_extent window = {from, row};
        const roughness found = search(signals, row, &window);
        if (found == SMOOTH && row == until)
            break;
        const double margin = rounding_at(signals, window.high);
        const double after =
            until - window.high <= 8 * margin ? until : window.high + (found == JUMP ? margin : 0);
        if (found == JUMP)
            return (bw_stretch){window.low - start <= 8 * margin ? start : window.low - margin, after,
                                .switches = true};
        if (window.high - start > 8 * margin)
            return (bw_stretch){after, after, .switches = true};
        from = window.high;
    }
    return (bw_stretch){until, until};
}
