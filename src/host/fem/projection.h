/* Between the files of the projection, which makes the flow match the wells and the capacity's growth:
 *
 *   parts.c        finds the mesh's connected parts
 *   throughflow.c  settles the boundary's flows beforehand, by scaling the outflow to match the inflow
 *   openings.c     or lets them follow from the correction, whose potential is then 0 where fluid may pass
 *   basins.c       makes the volume of a part without openings add up
 *   projector.c    builds the solver for that potential
 *   projection.c   corrects the fluxes */
#pragma once

#include "host/fem/throughflow.h"
#include "host/solvers/solver.h"

/* For each part. All are doubles, so that ranks can add them up. */
typedef struct {
    double openings;     /* its vertices through which any flow may pass */
    double first_volume; /* at t = 0 */
    double floor;        /* its volume if all were dry */
    double inflow;       /* that the wells and the case's `flows` bring */
} bw_basin;

struct bw_projector {
    bw_pool pool; /* of the next two, which follow the capacity */
    bw_sparse laplacian;
    double *conductance; /* its entries before any row was held */
    bw_multigrid multigrid;
    bw_gcr solver;
    double *right_side, *potential; /* on the device */
    bw_index *part, parts;          /* of each vertex, numbered alike on all ranks */
    bw_throughflow through;
    bw_index *well_node;

    /* Where the flow has openings; else NULL. */
    double *opening;  /* for each vertex: the measure of its faces that pass any flow */
    bool *is_opening; /* for each face */
    bw_basin *basin;
};

static inline bool bw_is_open(const bw_projector *p, bw_index vertex)
{
    return p->opening && p->opening[vertex] > 0;
}

static inline bool bw_is_closed_part(const bw_projector *p, bw_index part)
{
    return !p->basin || p->basin[part].openings == 0;
}

/* The flow's own. It is made when it is first asked for. */
bw_status bw_projector_of(bw_flow *flow, bw_projector **projector);
/* Builds its solver again, with the capacity as it is now. */
bw_status bw_projector_weigh(const bw_flow *flow, bw_projector *projector);
bw_status bw_find_parts(const bw_domain *domain, bw_index **part, bw_index *parts);

bw_status bw_openings_build(const bw_flow *flow, bw_projector *projector);
/* Lets the divergence that is left at the openings leave through their faces. The arrays are on the host. */
bw_status bw_openings_settle(const bw_flow *flow, double *divergence, double *outward);

bw_status bw_basins_build(const bw_flow *flow, bw_projector *projector);
