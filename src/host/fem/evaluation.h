/* An expression on a device, ready to be evaluated at some sites. */
#pragma once

#include "host/fem/inputs.h"

typedef struct {
    bw_device *device;
    bw_evaluate_args args;
    bw_evaluate_args *timed; /* each puts the value of a part in time alone among the constants of `args` */
    int timed_count;
    bw_inputs inputs;
} bw_evaluation;

/* `device`, `inputs` and `args` must be set, but for the latter's program. Parts in space alone are evaluated
 * now. */
bw_status bw_evaluation_build(bw_pool *pool, bw_expr expr, bw_evaluation *evaluation);
/* For that fraction of the clock's step. */
void bw_evaluation_run(const bw_evaluation *evaluation, double fraction);
/* Also releases the subset and the weights. */
void bw_evaluation_release(const bw_evaluation *evaluation);
