/* Bounds on an expression over a box in space and time, by interval arithmetic. Unlike samples they miss
 * nothing, however narrow. They may be wider than the truth, and close in on it as the box shrinks. */
#pragma once

#include "host/expr/expr.h"

typedef struct {
    double low, high;
} bw_extent;

/* The extents of x, y, z and t. */
enum { BW_TIME_AXIS = 3 };
typedef struct {
    bw_extent axis[4];
} bw_window;

typedef struct {
    bw_extent value, slope; /* the slope is the derivative in time */
    bool bends, jumps;      /* its slope, or its value, may jump at some time in the window */
} bw_enclosure;

/* One expression's own terms, with room for their enclosures. The last is the expression. */
typedef struct {
    bw_term *term;
    bw_enclosure *enclosure;
    int count;
    const bw_scope *scope;
} bw_formula;

bw_status bw_formula_of(bw_pool *pool, bw_expr expr, bw_formula *formula);
/* An operand outside its function's domain is taken at that domain's edge. One thread at a time may use a
 * formula. */
bw_enclosure bw_enclose(const bw_formula *formula, const bw_window *window);
/* The value at one point and time. */
double bw_formula_at(const bw_formula *formula, const double point[3], double time);

static inline double bw_width(bw_extent extent)
{
    return extent.high > extent.low ? extent.high - extent.low : 0;
}

static inline double bw_size_of(bw_extent extent)
{
    return bw_max(-extent.low, extent.high);
}

static inline bw_extent bw_hull(bw_extent a, bw_extent b)
{
    return (bw_extent){bw_min(a.low, b.low), bw_max(a.high, b.high)};
}
