/* An expression at one time, as a function of space: its values, its bounds, its slopes and its jumps. */
#pragma once

#include "host/expr/range.h"
#include "host/mesh/box.h"

/* One thread at a time may use it. */
typedef struct {
    bw_formula formula;
    double time;
    bool reciprocal;     /* it is 1 over the formula that is integrated */
    bw_formula along[3]; /* at the time first given, with an axis in the place of t, whose slope is bounded */
} bw_integrand;

typedef struct {
    double value;
    bw_vec at;
} bw_reading;

bw_status bw_integrand_of(bw_pool *pool, bw_expr expr, double time, bool reciprocal, bw_integrand *integrand);
bw_reading bw_read_at(const bw_integrand *integrand, bw_vec point);
bw_extent bw_bounds_in(const bw_integrand *integrand, const bw_box *box);
/* A bound on its change between two points of the box that are no farther apart on each axis than `reach`. */
double bw_change_in(const bw_integrand *integrand, const bw_box *box, const double reach[3]);
/* What is integrated where the formula has this value; and the reverse. */
double bw_integrated(const bw_integrand *integrand, double value);

/* Planes x = c, y = c and z = c on which it jumps. Layers, boxes and patches have no other jumps, so a
 * simplex that is cut along these is integrated exactly, however thin they are. */
enum { BW_MOST_PLANES = 256 };
typedef struct {
    int count, axis[BW_MOST_PLANES];
    double at[BW_MOST_PLANES];
} bw_planes;

/* Those within the box; or some of them, if they are many. */
bw_status bw_find_planes(bw_pool *pool, const bw_integrand *integrand, const bw_box *box, bw_planes *planes);
