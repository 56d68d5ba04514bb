/* The diffusivity in each cell, and the stiffness that it makes. */
#pragma once

#include "host/fem/field.h"

typedef struct {
    bw_domain *domain;
    const bw_diffusion_spec *spec;
    bw_field part[9];
    bw_diffusivity diffusivity; /* on the assembler */
    double *stiffness;          /* k_ij; NULL without diffusion, or on facets */
    double *diagonal, *obtuse;
    bool may_turn; /* it depends on time, in a way that may give a k_ij another sign */
} bw_diffusion;

/* `velocity` has b_K, if the diffusivity is a dispersion. */
bw_status bw_diffusion_build(bw_diffusion *diffusion, bw_domain *domain, const bw_diffusion_spec *spec,
                             const double *velocity);
void bw_diffusion_assemble(const bw_diffusion *diffusion);
/* Brings it to that fraction of the clock's step, if it depends on time or on a flow that has changed. */
void bw_diffusion_update(bw_diffusion *diffusion, double fraction, bool flow_changed);
/* Fails if a tensor that depends on time is no diffusivity as it is now, at `time`. */
bw_status bw_diffusion_check(const bw_diffusion *diffusion, double time);
/* The diffusivity, with its arrays on the host. */
bw_status bw_diffusion_on_host(bw_pool *pool, const bw_diffusion *diffusion, bw_diffusivity *copy);
bw_status bw_diffusion_greatest(const bw_diffusion *diffusion, double *greatest);
