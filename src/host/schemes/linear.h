/* What the linear schemes share: their operator, and its explicit step. */
#pragma once

#include "host/schemes/scheme.h"

enum { BW_LINEAR_STEPS_TOGETHER = 5 };

typedef struct {
    bw_operator matrix;
    double *coefficient, *keep; /* where the storage changes, as in kernels/sweeps/filling.h */
    double least_weight;        /* Ruas's omega */
    double *weighted;           /* Ruas's w_ij W_ij, on the assembler, if the smoothing follows the flow */
    /* On the device: every species' arguments, for each of the two arrays that may be u. The first keeps
     * them. */
    const bw_linear_step_args *of_all[2];
    const double *first_input;
} bw_linear;

/* Makes a bw_linear the scheme's state, with the model's own operator. */
bw_status bw_linear_set_up(bw_scheme *scheme);
void bw_linear_form(bw_scheme *scheme);
bw_status bw_linear_step(bw_scheme *scheme);
void bw_linear_step_ahead(bw_scheme *scheme, int ahead);
bw_status bw_linear_prepare_steps(bw_scheme *first);
void bw_linear_step_together(bw_scheme *first);
/* Fills a matrix of the graph's pattern with the step's present coefficients. */
bw_status bw_linear_as_matrix(const bw_scheme *scheme, const bw_sparse *matrix);
bw_operator bw_linear_operator(const bw_scheme *scheme);
