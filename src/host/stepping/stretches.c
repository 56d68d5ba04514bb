/* How long a step may be, for data that are smooth in it. A signal of time alone must stay near a straight
 * line, and one that moves must not go far. */
#include "host/stepping/signals.h"

/* How far a signal's bounds may leave a straight line, in tolerances. They are twice as wide as the truth,
 * and the midpoint rule errs by a third of that. */
#define EXPLICIT_SLACK 4.0
#define IMPLICIT_SLACK 30.0
#define MOST_SLACK 0.25
#define SHORTEST 1e-13 /* of the time: no singularity is approached in shorter steps */
#define MOST_WASTE 1.6 /* that equal steps may cost, beside the longest that are possible at each time */
enum { MOST_STRIDES = 2048, STRETCHES_COUNTED = 256 };

static const bw_time_spec *time_of(const bw_signals *signals)
{
    return &signals->domain->problem->time;
}

static double value_of(const bw_varying *datum, int term, double time)
{
    bw_formula part = datum->formula;
    part.count = term + 1;
    return bw_formula_at(&part, (const double[3]){0}, time);
}

/* Near a singularity a signal passes the peak that was found for it, and is measured by its own value. */
static double size_of(const bw_signal *signal, bw_extent value)
{
    return fmax(fmin(signal->range, fmax(bw_size_of(value), signal->typical)),
                fmax(value.low, -value.high) - signal->peak);
}

/* The furthest that a signal of time alone may be from a straight line, over its size. There is no switch in
 * that time. Bounds that still allow one, as for t > min(t, 5), say nothing, and samples take their place. */
static double curvature_of(const bw_varying *datum, double start, double end)
{
    double worst = 0;
    bw_varying_enclose_during(datum, start, end);
    for (int k = 0; k < datum->formula.count; k++) {
        bw_signal *signal = &datum->signal[k];
        const bw_enclosure *e = &datum->formula.enclosure[k];
        signal->size = size_of(signal, e->value);
        if (signal->kind == BW_TIMED && signal->live && signal->size > 0 && !e->jumps)
            worst =
                fmax(worst, fmin(bw_width(e->value), bw_width(e->slope) * (end - start) / 4) / signal->size);
    }
    for (int k = 0; k < datum->formula.count; k++) {
        const bw_signal *signal = &datum->signal[k];
        if (signal->kind != BW_TIMED || !signal->live || !(signal->size > 0) ||
            !datum->formula.enclosure[k].jumps)
            continue;
        const double line = (1 - BW_GOLDEN) * value_of(datum, k, start) + BW_GOLDEN * value_of(datum, k, end);
        worst = fmax(worst,
                     2 * fabs(value_of(datum, k, start + BW_GOLDEN * (end - start)) - line) / signal->size);
    }
    return worst;
}

static double curvature(const bw_signals *signals, double start, double end)
{
    double worst = 0;
    BW_EACH_VARYING (datum, signals)
        worst = fmax(worst, curvature_of(datum, start, end));
    return worst;
}

static const bw_varying *datum_that_moves_far(const bw_signals *signals, double start, double end,
                                              double span)
{
    BW_EACH_VARYING (datum, signals)
        if (datum->moves && bw_moves_far(signals, datum, start, end, span))
            return datum;
    return NULL;
}

static double shortest_at(const bw_signals *signals, double time)
{
    return SHORTEST * fmax(1e-6 * time_of(signals)->end, time);
}

/* Both return `length` itself if it will do. */
static double straight_for(const bw_signals *signals, double start, double length, double slack)
{
    for (double excess = 0;
         length > shortest_at(signals, start) &&
         (excess = curvature(signals, start, start + length) / fmin(slack, MOST_SLACK)) > 1;)
        length *= fmin(fmax(0.95 / sqrt(excess), 0.25), 0.8);
    return length;
}

static double near_for(const bw_signals *signals, double start, double length, double span)
{
    while (length > shortest_at(signals, start) && datum_that_moves_far(signals, start, start + length, span))
        length *= 0.6;
    return length;
}

bw_status bw_stretch_agree(const bw_signals *signals, bw_stretch *stretch)
{
    double value[] = {stretch->end, stretch->resumes, stretch->dt, stretch->switches};
    if (signals->count > 0)
        BW_TRY(bw_comm_reduce(signals->domain->pool->context, BW_LEAST, value, BW_COUNT(value)));
    *stretch = (bw_stretch){value[0], value[1], value[2], value[3] != 0};
    return BW_OK;
}

/* Goes through the stretch in strides, each as long as the data allow. A moving signal changes by half its
 * range in a stride, which a few steps then resolve. */
bw_status bw_explicit_stretch(const bw_signals *signals, double start, double until, double longest,
                              bw_stretch *stretch)
{
    const double tolerance = time_of(signals)->tolerance, part = fmin(1, 2 * sqrt(24 * tolerance));
    double time = start, fewest = 0, straight = HUGE_VAL, near = HUGE_VAL;
    *stretch = bw_next_switch(signals, start, until);
    stretch->dt = HUGE_VAL;
    for (int k = 0; time < stretch->end && signals->count > 0; k++) {
        const double left = stretch->end - time;
        straight = straight_for(signals, time, fmin(3 * straight, left), EXPLICIT_SLACK * tolerance);
        const double tried = fmin(1.5 * near, left);
        near = near_for(signals, time, tried, longest / part);
        const double stride = fmin(straight, near);
        const double dt = fmin(straight < left ? straight : HUGE_VAL, near < left ? part * near : HUGE_VAL);
        fewest += stride / fmin(fmin(dt, longest), stride);
        const double equal = (time + stride - start) / fmin(fmin(dt, stretch->dt), longest);
        if (k == MOST_STRIDES || (k > 0 && equal > MOST_WASTE * fewest + 2))
            *stretch = (bw_stretch){time, time, stretch->dt};
        else
            stretch->dt = fmin(stretch->dt, dt);
        time = stride < left ? time + stride : stretch->end;
    }
    return bw_stretch_agree(signals, stretch);
}

bw_status bw_implicit_stretch(const bw_signals *signals, double start, double until, bw_stretch *stretch)
{
    *stretch = bw_next_switch(signals, start, until);
    const double length = stretch->end - start;
    const double dt = near_for(
        signals, start, straight_for(signals, start, length, IMPLICIT_SLACK * time_of(signals)->tolerance),
        HUGE_VAL);
    if (dt < length)
        *stretch = (bw_stretch){start + dt, start + dt};
    stretch->dt = dt;
    return bw_stretch_agree(signals, stretch);
}

/* Whether a signal then stands out, by half its range, from its values a little under half a step before and
 * after. */
static bool stands_out(const bw_varying *datum, double time, double dt, double end)
{
    bw_varying_enclose_during(datum, fmax(time - 0.45 * dt, 0), time + 0.45 * dt);
    for (int k = 0; k < datum->formula.count; k++) {
        double value[3];
        if (datum->signal[k].kind != BW_TIMED || !datum->signal[k].live)
            continue;
        for (int n = 0; n < 3; n++)
            value[n] = value_of(datum, k, fmin(time + (n - 1) * 0.45 * dt, end));
        /* A pulse at the very start has nothing before it. */
        value[0] = time < 0.225 * dt ? value[2] : value[0];
        const double beyond = fmax(value[1] - fmax(value[0], value[2]), fmin(value[0], value[2]) - value[1]);
        if (beyond > 0.5 * datum->signal[k].range && datum->signal[k].range > 0)
            return true;
    }
    return false;
}

/* After many strides it looks only between the switches, and after as many more it stops. */
void bw_warn_of_missed_data(const bw_signals *signals, double dt)
{
    const double end = time_of(signals)->end;
    double time = 0;
    for (int k = 0; k < 2 * MOST_STRIDES && time < end && signals->count > 0; k++) {
        const bw_stretch stretch = bw_next_switch(signals, time, end);
        const double left = stretch.end - time,
                     stride = near_for(signals, time, straight_for(signals, time, left, MOST_SLACK), dt / 8);
        const bw_varying *missed = NULL;
        if (stride < dt / 8 && stride > shortest_at(signals, time))
            missed = datum_that_moves_far(signals, time, time + fmin(left, 2 * stride), dt / 8);
        BW_EACH_VARYING (datum, signals)
            if (stride > 0 && stride < dt &&
                (stands_out(datum, time + stride / 2, dt, end) || stands_out(datum, time + stride, dt, end)))
                missed = datum;
        if (missed) {
            bw_warn(
                signals->domain->pool->context, missed->expr.place,
                "%s changes too quickly near t = %.6g for steps of %.3g, which miss or misstate it; leave "
                "`dt`, `steps` and `cfl` out to have the steps follow it",
                missed->field->name, time + stride / 2, dt);
            return;
        }
        time = stride < left && k < MOST_STRIDES ? time + stride : stretch.resumes;
    }
}

bw_status bw_count_implicit_stretches(const bw_signals *signals, double *count)
{
    const double end = time_of(signals)->end;
    bw_stretch stretch = {0};
    for (*count = 0; stretch.resumes < end && *count < STRETCHES_COUNTED; ++*count)
        BW_TRY(bw_implicit_stretch(signals, stretch.resumes, end, &stretch));
    *count = (*count - 1) * end / stretch.resumes;
    return BW_OK;
}
