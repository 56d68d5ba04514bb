/* The velocity, from expressions, a file or the caller, and the fluxes that it makes. */
#pragma once

#include "host/fem/capacity.h"
#include "host/fem/walls.h"
#include "host/fem/wells.h"

/* What a scheme wants of the flow. */
typedef struct {
    bool fluxes;    /* beta_ij, and the flow through each boundary face */
    bool conserved; /* the scheme moves mass by these fluxes, so their divergence matters to it */
    bool at_cells, at_vertices;
    bool cells; /* at every step, whatever the flow */
} bw_flow_needs;

typedef struct bw_projector bw_projector;

/* By how much the stored volume of a closed basin exceeds what its flows leave in it. */
typedef struct {
    double excess, volume, time;
    bool scaled; /* away; otherwise it has diluted the basin */
} bw_volume_error;

/* What the projections so far have done. */
typedef struct {
    /* The greatest discrete divergence, relative to the greatest flux through any one unknown. */
    double before, after;
    double changed, carried;      /* the sums of the fluxes' changes, and of the fluxes */
    bw_volume_error volume_error; /* the worst */
} bw_corrections;

typedef struct {
    bw_domain *domain;
    const bw_boundary *boundary; /* says which faces have conditions */
    bw_capacity *capacity;
    bw_wells wells;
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
    bw_corrections corrected;
    bool by_spans;       /* it is constant from one snapshot to the next (spans.c) */
    double *at_start[3]; /* of a span: beta, `outward` and `at_cells` */
    /* Where it has openings: 1 for each face that is no wall, on the host and on the assembler. */
    const double *passable, *passable_mask;
    double *speed; /* |b_K|, while it is being measured */
    double greatest_speed;
} bw_flow;

/* Opens the flow's file, and with it the domain's assembler. */
bw_status bw_flow_open(bw_flow *flow, const bw_boundary *boundary, double *outward, bw_flow_needs needs);
bw_status bw_flow_build(bw_flow *flow, bw_capacity *capacity);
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

/* Of open boundaries whose flows the projections so far have changed much; once for each. */
void bw_warn_of_openings(const bw_flow *flow);

/* For a flow that goes by spans: takes it at the clock's time, as the span's start or its end; and then makes
 * it their mean, and projects that. */
bw_status bw_flow_take_end(bw_flow *flow, int end);
bw_status bw_flow_finish_span(bw_flow *flow);
/* Scales the volumes of the closed basins, which are on the device, to what they should hold at `time`. */
bw_status bw_flow_fill_basins(bw_flow *flow, const double *on_device, double time);

/* ---- Between the flow's own files ---- */

/* Brings the velocity that the case gives to that fraction of the clock's step. */
void bw_flow_take_input(bw_flow *flow, double fraction);
bw_given_flow bw_flow_as_given(const bw_flow *flow);
bool bw_flow_is_projected(const bw_flow *flow);
/* Whether its fluxes are a stream function's differences, which no capacity multiplies. */
bool bw_flow_is_plain_stream(const bw_flow *flow, bw_flow_input kind);
/* From the input to the fluxes and the velocities, with the walls closed. The second also projects them, and
 * the third also finds the greatest speed. */
bw_status bw_flow_derive_fluxes(bw_flow *flow);
bw_status bw_flow_derive(bw_flow *flow);
bw_status bw_flow_derive_with_speed(bw_flow *flow);
/* The layouts of the vertices to the left and to the right of each edge of a mesh of triangles. */
bw_status bw_find_flanks(bw_domain *domain, bw_layout flanks[2]);
/* Changes beta, and the outflow through the boundary, so that what leaves each vertex is what its wells
 * bring, less the growth of its volume. */
bw_status bw_project(bw_flow *flow);
bool bw_flow_has_openings(const bw_flow *flow);
bw_status bw_flow_find_passable(bw_flow *flow);
void bw_note_volume_error(bw_corrections *corrected, bw_volume_error error);
