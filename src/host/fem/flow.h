/* The velocity, from expressions, a file or the caller, and the fluxes that it makes. */
#pragma once

#include "host/fem/walls.h"

/* What a scheme wants of the flow. */
typedef struct {
    bool fluxes;    /* beta_ij, and the flow through each boundary face */
    bool conserved; /* the scheme moves mass by these fluxes, so their divergence matters to it */
    bool at_cells, at_vertices;
    bool cells; /* at every step, whatever the flow */
} bw_flow_needs;

typedef struct bw_projector bw_projector;

/* The greatest discrete divergence, relative to the greatest flux through any one unknown. */
typedef struct {
    double before, after;
} bw_divergence;

typedef struct {
    bw_domain *domain;
    const bw_boundary *boundary; /* says which faces have conditions */
    bw_walls walls;
    bw_flow_needs needs;
    double *outward;                /* through each boundary face */
    double *beta;                   /* on the device, where needed */
    double *at_cells, *at_vertices; /* on the assembler, where needed, as are all the arrays below */

    bw_flow_input kind;
    double *input, *share, *at_faces;
    bw_layout flanks[2]; /* in place of `share`, for a stream function */
    bool replaced;       /* by the caller, so the case no longer describes it */
    bool vertices_given; /* else they are averaged from the cells */
    bw_field field[9];   /* the components of the input, and of the velocity at faces and at vertices */
    bool uses_fields, uses_series; /* from files, in its expressions */
    bw_series *series;
    const bw_samples *samples; /* of the snapshot that is being loaded */
    bw_projector *projector;
    bw_divergence divergence;
    double *speed; /* |b_K|, while it is being measured */
    double greatest_speed;
} bw_flow;

bw_status bw_flow_build(bw_flow *flow, const bw_boundary *boundary, double *outward, bw_flow_needs needs);
/* Also for one that is all 0. */
void bw_flow_destroy(bw_flow *flow);
bool bw_flow_varies(const bw_flow *flow);
/* Whether an update only launches kernels. A projection does more, and so may closing walls. */
bool bw_flow_is_recordable(const bw_flow *flow);
bw_status bw_flow_update(bw_flow *flow, double fraction);
/* Replaces the velocity with a steady one from the host, three components for each vertex or cell. */
bw_status bw_flow_replace(bw_flow *flow, bw_location location, const double *values);

/* The greatest |b_K| now, or in the latest snapshot that was loaded. */
bw_status bw_flow_greatest_speed(bw_flow *flow, double *speed);

/* The layouts of the vertices to the left and to the right of each edge of a mesh of triangles. */
bw_status bw_find_flanks(bw_domain *domain, bw_layout flanks[2]);
/* Changes beta, and the outflow through the boundary, so that their divergence is 0. */
bw_status bw_project(bw_flow *flow);
