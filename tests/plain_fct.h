/* The explicit `fct` step, written for reading and not for speed. It follows docs/schemes.md, uses that
 * page's symbols, and shares no code with the library, so that each can be held to the other. */
#pragma once

#include "support.h"

/* One function of place and time, as a case file writes it and as C computes it. NULL stands for 0. */
typedef struct {
    const char *text;
    double (*at)(double x, double y, double z, double t);
} formula;

/* The mesh fills the unit box. Its sides are x = 0, x = 1, y = 0, and the rest; where Dirichlet sides meet,
 * the first in this order holds. */
enum { LEFT, RIGHT, BOTTOM, REST, SIDES };

typedef struct {
    enum { CLOSED, VALUE, INFLOW, FLUX, EXCHANGE } kind;
    const formula *value; /* g or q */
    const formula *exchange;
} plain_condition;

typedef struct {
    /* With `curl`, the velocity is the curl of `flow`. A stream function is then its third component. */
    const formula *flow[3];
    bool curl, advective;
    const formula *diffusivity, *reaction, *source, *initial;
    plain_condition side[SIDES];
} plain_problem;

typedef struct {
    double *u;
    double initial, final, source, reaction, divergence, boundary[SIDES]; /* the budget */
    int64_t fluxes, limited; /* over all steps: the antidiffusive fluxes, and those that the limiter cut */
} plain_result;

/* Takes equal steps from t = 0 to `end`. The result lasts until the test ends. */
plain_result plain_fct(const plain_problem *problem, mesh_arrays mesh, double end, int steps);
