/* The fields from files that an expression names. Each is read once and sampled on our mesh. An expression
 * that uses it gets its values at the expression's own sites, and blends those of a series on the device. */
#pragma once

#include "host/expr/fields.h"
#include "host/fem/series.h"

/* One field at one expression's sites. */
typedef struct bw_input bw_input;

typedef struct {
    bw_field_list list;
    bw_input *input; /* for each of the list's fields */
    bw_index count;  /* of the sites */
    double *values;  /* on the host: `count` for each field in turn, which are 0 for a series */
} bw_inputs;

/* For the sites in `subset`, or all if it is NULL. `values` is in `scratch`. */
bw_status bw_inputs_find(bw_pool *scratch, bw_domain *domain, bw_expr expr, const bw_sites *sites,
                         const bw_index *subset, bw_index count, bw_inputs *inputs);
/* From now on the series among them are followed in `cached`, which is laid out as `values` is. */
bw_status bw_inputs_follow(const bw_inputs *inputs, double *cached);
/* Brings those to that fraction of the clock's step. */
void bw_inputs_blend(const bw_inputs *inputs, double fraction);
/* The nearest time to `time` that is `margin` inside the pairs of snapshots that are held. One that is beyond
 * them by more than that stays as it is. */
double bw_inputs_keep_within(const bw_inputs *inputs, double time, double margin);
/* A series that nothing follows any more is no longer read. */
void bw_inputs_release(const bw_inputs *inputs);

/* For following the expression in time: each field gives way to a ramp across the sites, through all the
 * values that it ever has there. So no switch or pulse is hidden, and what a field delays takes as long. */
bw_status bw_with_ramps_for_fields(const bw_inputs *inputs, bw_expr expr, const bw_box *box, bw_expr *result);
/* For finding narrow features: each field gives way to the middle of its range. The result is 0 if that would
 * misplace a feature. */
bw_status bw_with_levels_for_fields(bw_pool *pool, bw_domain *domain, bw_expr expr, bw_expr *result);
