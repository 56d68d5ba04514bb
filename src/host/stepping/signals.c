#include "host/stepping/signals.h"

/* The samples in a whole run. A jump between two is then sought on finer and finer ones. */
enum { SAMPLES = 1 << 16, FINER = 32, REFINEMENTS = 2 };
#define FAINT 0.01 /* of the peak */
#define SLACK 0.02 /* of the range */

static void evaluate(const bw_signals *signals, double time)
{
    const bw_scope *scope = &signals->domain->problem->scope;
    double *value = signals->value;
    for (int k = 0; k < scope->term_count; k++) {
        const bw_term *term = &scope->term[k];
        double operand[3] = {0};
        if (term->uses & BW_USES_SPACE)
            continue;
        for (int o = 0; o < bw_operand_count(term->operation); o++)
            operand[o] = value[term->operand[o]];
        value[k] = term->operation == BW_OP_T ? time
                   : term->operation == BW_OP_CONSTANT
                       ? term->constant
                       : bw_apply(term->operation, operand[0], operand[1], operand[2]);
    }
}

static void find_slacks(const bw_signals *signals)
{
    for (int k = 0; k <= SAMPLES && signals->count > 0; k++) {
        evaluate(signals, signals->domain->problem->time.end * k / SAMPLES);
        for (bw_signal *s = signals->signal; s < signals->signal + signals->count; s++) {
            const double value = signals->value[s->term];
            s->least = fmin(s->least, value);
            s->most = fmax(s->most, value);
            s->slack = SLACK * (s->most - s->least) + 1e-9 * fmax(s->most, -s->least) + DBL_MIN;
            s->peak = fmax(s->most, -s->least);
        }
    }
}

/* The operands of these are signals themselves, so that a small pulse is not hidden by a large one. */
static bool joins_signals(int operation)
{
    return operation == BW_OP_ADD || operation == BW_OP_SUBTRACT || operation == BW_OP_MULTIPLY ||
           operation == BW_OP_DIVIDE || operation == BW_OP_NEGATE || operation == BW_OP_IF ||
           operation == BW_OP_MIN || operation == BW_OP_MAX;
}

bw_status bw_signals_find(const bw_domain *domain, bw_signals *signals)
{
    const bw_scope *scope = &domain->problem->scope;
    bool *used = NULL;
    *signals = (bw_signals){domain};
    BW_NEW(domain->pool, used, scope->term_count);
    BW_NEW(domain->pool, signals->value, scope->term_count);
    BW_NEW(domain->pool, signals->signal, scope->term_count);
    bw_fields_mark_terms(domain, used);
    for (int k = scope->term_count - 1; k >= 0; k--) {
        const bw_term *term = &scope->term[k];
        if (used[k] && term->uses == BW_USES_TIME && term->operation != BW_OP_T)
            signals->signal[signals->count++] = (bw_signal){.term = k, .least = HUGE_VAL, .most = -HUGE_VAL};
        const bool has_parts = (term->uses & BW_USES_SPACE) || joins_signals(term->operation);
        for (int o = 0; used[k] && has_parts && o < bw_operand_count(term->operation); o++)
            used[term->operand[o]] = true;
    }
    return BW_OK;
}

/* Whether the lines from the start to the values at `time` pass near all earlier samples. If so, it becomes
 * one. */
static bool take_sample(const bw_signals *signals, double start, double time)
{
    bw_signal *const end = signals->signal + signals->count;
    evaluate(signals, time);
    for (const bw_signal *s = signals->signal; s < end; s++) {
        const double slope = (signals->value[s->term] - s->start) / (time - start);
        if (slope < s->least || slope > s->most)
            return false;
    }
    for (bw_signal *s = signals->signal; s < end; s++) {
        const double rise = signals->value[s->term] - s->start;
        s->least = fmax(s->least, (rise - s->slack) / (time - start));
        s->most = fmin(s->most, (rise + s->slack) / (time - start));
    }
    return true;
}

static double straight_until(const bw_signals *signals, double start, double end)
{
    double spacing = fmax(signals->domain->problem->time.end, end) / SAMPLES, reached = start;
    evaluate(signals, start);
    for (bw_signal *s = signals->signal; s < signals->signal + signals->count; s++)
        *s = (bw_signal){s->term, s->slack, s->peak, signals->value[s->term], -HUGE_VAL, HUGE_VAL};
    reached = fmin(start + spacing / pow(FINER, REFINEMENTS), end);
    take_sample(signals, start, reached);
    for (int round = 0; round <= REFINEMENTS; round++) {
        while (reached < end && take_sample(signals, start, fmin(reached + spacing, end)))
            reached = fmin(reached + spacing, end);
        spacing /= FINER;
    }
    return reached;
}

bw_status bw_signals_limit(const bw_signals *signals, double start, double *end)
{
    if (signals->count > 0 && signals->signal->slack == 0) /* only runs that need them pay for them */
        find_slacks(signals);
    if (signals->count > 0)
        *end = straight_until(signals, start, *end);
    return bw_comm_reduce(signals->domain->pool->context, BW_LEAST, end, 1);
}

bw_status bw_signals_foresee(const bw_signals *signals, double end, double growth, double *factor)
{
    *factor = 1;
    if (signals->count > 0)
        evaluate(signals, end);
    for (const bw_signal *s = signals->signal; s < signals->signal + signals->count; s++) {
        const double now = fabs(signals->value[s->term]), rise = now / fabs(s->start);
        if (rise > 1 && growth * growth >= rise)
            *factor = fmax(*factor, FAINT * s->peak / now);
    }
    return bw_comm_reduce(signals->domain->pool->context, BW_GREATEST, factor, 1);
}
