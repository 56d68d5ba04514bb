/* Arithmetic on extents, for range.c. Each result holds all that its operands can give. */
#pragma once

#include "host/expr/range.h"

static const bw_extent anything = {-HUGE_VAL, HUGE_VAL}, zero = {0, 0}, one = {1, 1};

static inline bw_extent only(double value)
{
    return (bw_extent){value, value};
}

/* In either order. */
static inline bw_extent between(double a, double b)
{
    return isnan(a) || isnan(b) ? anything : (bw_extent){bw_min(a, b), bw_max(a, b)};
}

static inline bool is_zero(bw_extent a)
{
    return a.low == 0 && a.high == 0;
}

static inline bw_extent negative(bw_extent a)
{
    return (bw_extent){-a.high, -a.low};
}

static inline bw_extent plus(bw_extent a, bw_extent b)
{
    return between(a.low + b.low, a.high + b.high);
}

static inline bw_extent minus(bw_extent a, bw_extent b)
{
    return plus(a, negative(b));
}

static inline double product(double a, double b)
{
    return a == 0 || b == 0 ? 0 : a * b;
}

static inline bw_extent times(bw_extent a, bw_extent b)
{
    return bw_hull(between(product(a.low, b.low), product(a.low, b.high)),
                   between(product(a.high, b.low), product(a.high, b.high)));
}

static inline bw_extent over(bw_extent a, bw_extent b)
{
    if (b.low > 0 || b.high < 0)
        return bw_hull(between(a.low / b.low, a.low / b.high), between(a.high / b.low, a.high / b.high));
    if (b.low == 0)
        return times(a, (bw_extent){1 / fabs(b.high), HUGE_VAL});
    return times(a, b.high == 0 ? (bw_extent){-HUGE_VAL, 1 / b.low} : anything);
}

static inline bw_extent absolute(bw_extent a)
{
    return (bw_extent){bw_max(0, bw_max(a.low, -a.high)), bw_size_of(a)};
}

static inline bw_extent square(bw_extent a)
{
    return times(absolute(a), absolute(a));
}

static inline bw_extent within(bw_extent a, double low, double high)
{
    return (bw_extent){bw_min(bw_max(a.low, low), high), bw_min(bw_max(a.high, low), high)};
}

static inline bw_extent monotone(double (*function)(double), bw_extent a)
{
    return between(function(a.low), function(a.high));
}

/* Whether it holds `phase`, give or take whole periods. */
static inline bool passes(bw_extent a, double phase, double period)
{
    return !(floor((a.high - phase) / period) < ceil((a.low - phase) / period));
}

/* Of sin or cos, which has a crest at `crest`. */
static inline bw_extent wave(double (*function)(double), bw_extent a, double crest)
{
    const bw_extent ends = monotone(function, a);
    return (bw_extent){passes(a, crest + M_PI, 2 * M_PI) ? -1 : ends.low,
                       passes(a, crest, 2 * M_PI) ? 1 : ends.high};
}

static inline bw_extent power(bw_extent a, bw_extent b)
{
    const bool whole = b.low == b.high && b.low == floor(b.low), odd = whole && fmod(b.low, 2) != 0;
    if (odd)
        return b.low < 0 && a.low <= 0 && a.high >= 0 ? anything
                                                      : between(pow(a.low, b.low), pow(a.high, b.low));
    const bool either_sign = !whole && a.low < 0 && passes(b, 0, 1);
    a = whole || either_sign ? absolute(a) : within(a, 0, HUGE_VAL);
    const bw_extent size = bw_hull(between(pow(a.low, b.low), pow(a.low, b.high)),
                                   between(pow(a.high, b.low), pow(a.high, b.high)));
    return either_sign ? bw_hull(size, negative(size)) : size;
}
