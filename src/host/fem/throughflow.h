/* The flow of fluid through each boundary, which a projection settles before it corrects the fluxes within.
 * The case may set a boundary's flow. What leaves each connected part is then made to match what
 * enters it. */
#pragma once

#include "host/fem/flow.h"

/* What passes one boundary. All are doubles, so that ranks can add them up. */
typedef struct {
    double in, out;
    double measure; /* of the faces whose condition lets fluid through */
} bw_passage;

/* For each account of the facets, over all ranks. `outward` is on the host. */
bw_status bw_measure_passages(bw_pool *pool, const bw_boundary *boundary, const double *outward,
                              bw_passage **passage);

/* ---- Between the projection's own files ---- */

#define BW_TRICKLE 1e-9             /* a flow that is this part of another is its rounding */
#define BW_NOTABLE_FLOW_CHANGE 0.01 /* as a part of a boundary's flow */

typedef struct {
    const bw_flow_spec *set; /* by the case; or NULL */
    double given,
        changed; /* where it is an opening: the sums, over the projections, of its flow and its change */
    bool warned;
} bw_wanted_flow;

typedef struct {
    const bw_boundary *boundary;
    const bw_index *part; /* of each vertex, numbered alike on all ranks */
    bw_index parts;
    bw_wanted_flow *wanted; /* for each account */

    double (*wells)[2]; /* for each part: the water that they bring, and that they take */
} bw_throughflow;

/* The first three members must be set. */
bw_status bw_throughflow_start(bw_throughflow *through);
/* The flow's own. It is made when it is first asked for. */
bw_status bw_throughflow_of(bw_flow *flow, bw_throughflow **through);
/* Gives `outward`, on the host, only the flows that the case sets. */
bw_status bw_throughflow_impose(const bw_throughflow *through, double *outward);
/* Changes `outward`, on the host, and warns of large changes. `within` is each part's sum of |beta|. A flow
 * is `replaced` if it is the caller's, and not the case's. */
bw_status bw_throughflow_balance(bw_throughflow *through, bool replaced, const double *within,
                                 double *outward);
