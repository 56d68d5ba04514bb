/* The capacity: how much fluid a unit of the mesh holds, such as a depth or a porosity. On a radial mesh the
 * length of the ring that a point sweeps multiplies it.
 *
 * It gives each vertex a volume of fluid, and weighs the flow, the diffusion and the boundary's faces. One
 * that changes is taken as linear in time over each step, or over each span between snapshots (spans.c), so
 * that the volumes' growth can be matched by the flow exactly. */
#pragma once

#include "host/fem/field.h"

enum { BW_STEPS_AHEAD = 16 };

typedef struct {
    bw_domain *domain;
    const bw_capacity_spec *spec;
    bw_field at_cells, at_faces; /* on the assembler */
    bw_series *series;
    bw_flow_weights of_flow; /* those arrays, and a file's own values at the vertices */
    const double *cell_measure, *face_measure;

    double *plain_volume; /* on the host: of each vertex, for a capacity of 1 */
    double *volume;       /* on the device: as the capacity was last evaluated */
    bw_volumes volumes;   /* at the ends of the step or the span. Both are `volume` if it is steady */
    double *growth;       /* of those; NULL if it is steady */
    double *along;        /* how far from the earlier volumes to the later it is, at each of some times */
} bw_capacity;

/* The assembler must be open. Leaves it as it is at t = 0, and gives the domain its weights. */
bw_status bw_capacity_build(bw_capacity *capacity, bw_domain *domain);
/* Whether the case has a capacity, or a radial mesh. */
bool bw_capacity_weighs(const bw_problem *problem);
bool bw_capacity_varies(const bw_capacity *capacity);
/* Brings the domain's weights and `of_flow` to that fraction of the clock's step. */
void bw_capacity_update(bw_capacity *capacity, double fraction);
/* Likewise for one end of `volumes`: 0 for the earlier, and 1 for the later. */
void bw_capacity_take_end(bw_capacity *capacity, int end, double fraction);
void bw_capacity_take_growth(const bw_capacity *capacity);
/* Turns a velocity's flows through the boundary faces, on the assembler, into those of the fluid. */
void bw_capacity_weigh_flows(const bw_capacity *capacity, double *outward);
/* Fails if it is not positive at the end of that step. It sets the device's clock. */
bw_status bw_capacity_check(bw_capacity *capacity, bw_clock step);
/* Sets `along` to that fraction of the clock's step, and of those that follow: BW_STEPS_AHEAD in all, at
 * most.
 */
void bw_capacity_look_ahead(const bw_capacity *capacity, double fraction, int steps);
/* The volumes at that fraction of the clock's step, times a retardation; and their rate of change. Those two
 * may be NULL. */
void bw_capacity_store(const bw_capacity *capacity, double fraction, const double *retardation,
                       double *storage, double *growth);
