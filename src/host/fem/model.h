/* The discrete problem on a device: everything that a scheme is given. */
#pragma once

#include "host/fem/diffusion.h"
#include "host/fem/flow.h"

typedef struct {
    bw_domain domain;
    bw_boundary boundary;
    bw_flow flow;
    bw_diffusion diffusion;
    bw_field source, reaction, initial;
    bw_terms terms;
    double *u;
    double *spare;      /* if a scheme sets it, a step writes here, and then the two change places */
    double *inverse_dt; /* 1 / each owned row's largest step */
} bw_model;

/* The domain must be built. Leaves the data at time 0, and u at its initial values. */
bw_status bw_model_build(bw_model *model, bw_flow_needs needs);
/* Whether any data depend on time; and whether any that bound the step do. */
bool bw_model_varies(const bw_model *model);
bool bw_model_bound_varies(const bw_model *model);
/* Brings the data that depend on time to that fraction of the clock's step. */
bw_status bw_model_update(bw_model *model, double fraction);
/* Brings what depends on the flow up to date with it. */
void bw_model_take_flow(bw_model *model, double fraction);
void bw_model_clear_tallies(const bw_model *model);
/* The number of positive k_ij, which make coefficients of the linear schemes negative. */
bw_status bw_model_count_obtuse(const bw_model *model, double *count);
