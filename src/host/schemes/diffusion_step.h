/* The implicit diffusion that follows the characteristics (kernels/sweeps/diffusion.h). */
#pragma once

#include "host/schemes/scheme.h"

typedef struct {
    bw_scheme *scheme;
    bw_diffusion_system_args system;
    double *correction; /* with room for ghosts, as has `result` */
    double *result;
    bool *held;         /* on the host */
    bool stale;         /* the multigrid is not for the present matrix */
    const double *blur; /* of each foot, by which interpolation errs */
    bw_multigrid multigrid;
    bw_gcr solver;
} bw_diffusion_step;

/* `own` is the diagonal without the stiffness, and `carried` the values before diffusion. */
bw_status bw_diffusion_step_create(bw_diffusion_step *step, bw_scheme *scheme, const double *own,
                                   const double *carried, const double *blur);
void bw_diffusion_step_destroy(bw_diffusion_step *step);
/* Leaves the diffused values in `result`. The ghosts of `carried` must be up to date. */
bw_status bw_diffuse_carried(bw_diffusion_step *step);
