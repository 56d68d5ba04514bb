/* Implicit steps, of any length: backward Euler for a linear operator, and for fct the two-stage, L-stable
 * diagonally implicit Runge-Kutta method of second order. Neither remembers an earlier step. */
#pragma once

#include "host/schemes/equation.h"
#include "host/schemes/scheme.h"

typedef struct bw_implicit {
    bw_scheme *scheme;
    bw_equation equation;
    bool second_order;
    bool stale; /* the preconditioner is not for the present operator */

    int most_iterations; /* for a stage. It is an error to reach them; unless `lenient` */
    bool lenient;
    double rate;      /* by which the latest iteration of this step shrank the correction */
    double sharpness; /* the part of the antidiffusion that this step keeps */
    int64_t iterations;
    double most_moved; /* by the repair of any step, as bw_repair measures it */
} bw_implicit;

typedef struct {
    double start, end;
    double tolerance;  /* that the iteration's error is held to, relative to the solution's size; */
    bool automatic;    /* if not, it is held to a small part of the step's change instead */
    double least_size; /* is added to the solution's size */
    double shifted;    /* the sum of the changes of the mass in the steps so far */
} bw_step_request;

typedef struct {
    enum { BW_SOLVED, BW_GROWS_TOO_FAST, BW_NOT_CONVERGED, BW_NOT_FINITE } verdict;
    bw_bounds bounds;
    /* Integrals of |u' - u|; of |bend|, which is about `bend_factor` dt^2 u_tt; and of u's distance from the
     * nearer end of its range. */
    double change, bend, size, bend_factor;
    double peak_bend;          /* the greatest at a peak that the mesh resolves, over the range of u */
    double growth;             /* of the size, in this step */
    double frequency, damping; /* times dt: |u_tt| / |u_t|, and the rate at which u_t dies away */
    double mass, shifted;      /* before the step; and as in the request, after it */
} bw_step_outcome;

/* Makes the scheme's `implicit`, unless it has one. Call it again when the flow has been replaced. */
bw_status bw_implicit_prepare(bw_scheme *scheme);
/* Leaves the species as it is. */
bw_status bw_implicit_try(bw_implicit *implicit, bw_step_request request, bw_step_outcome *outcome);
/* Repairs the step that was last tried, and makes it the species' own. */
bw_status bw_implicit_accept(bw_implicit *implicit, bw_step_request request, const bw_step_outcome *outcome);

/* ---- implicit_sizes.c ---- */

/* These fill in the outcome: before the step; and after it, where `before` is the range that u had. */
bw_status bw_implicit_measure(const bw_implicit *implicit, bw_step_request request, bw_step_outcome *outcome);
bw_status bw_implicit_assess(const bw_implicit *implicit, bw_step_request request, bw_bounds before,
                             bw_step_outcome *outcome);
/* The integral of |u - other|, and the mass of `other`. */
bw_status bw_implicit_distance(const bw_implicit *implicit, const double *other, double *distance,
                               double *mass);
