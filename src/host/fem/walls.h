/* Walls: the parts of the boundary to which the flow is tangent, as far as the mesh can tell.
 *
 * A curved wall is made of flat facets, so a flow along it goes out through some faces and in through others.
 * Where the case gives no condition, that would exchange the scalar for clean fluid. So the flow through a
 * wall's faces is set to 0, and is sent along the wall's edges instead, which leaves each vertex the
 * divergence that it had. A facet with a `flux` or `exchange` condition needs the latter too. */
#pragma once

#include "host/fem/boundary.h"
#include "host/fem/surface.h"

/* The flow between the vertices, which may be NULL, and out through the faces. */
typedef struct {
    double *beta, *outward;
} bw_fluxes;

/* Only `name` is on the device. The other kernels' arrays are on the assembler. */
typedef struct {
    const bw_boundary *boundary;
    bool reroutes;
    bool active;   /* some facet may be a wall */
    bool by_facet; /* a changing flow's walls are closed by a kernel, facet by facet */
    bw_surface surface;
    double *role;          /* of each of the surface's facets */
    bw_index *unnamed;     /* this rank's facets without a condition */
    bw_index judged_count; /* those, and those with a flux or an exchange */
    bw_index unnamed_count, shut_count, vertex_count;

    bw_gauge_facet_args gauge;
    bw_shut_facet_args shut;
    bw_reroute_args reroute;
    bw_name_facet_args name;
} bw_walls;

/* What a facet's condition leaves to be judged: nothing; whether it is tangent; also whether it is open. */
enum { BW_LETS_THROUGH, BW_SEALED, BW_UNNAMED };

/* Without `reroutes` there is no beta to take the walls' flow, or a projection will follow. */
bw_status bw_walls_build(bw_walls *walls, const bw_boundary *boundary, double *outward, bool reroutes);
/* Looks at a flow that depends on time over the whole run, to see whether a kernel can close its walls.
 * `update` brings the flow's input to the clock's time. */
bw_status bw_walls_survey(bw_walls *walls, const bw_given_flow *flow, void (*update)(void *), void *owner);
/* Changes the fluxes, which must be those of `flow`, on the assembler. */
bw_status bw_walls_close(bw_walls *walls, const bw_given_flow *flow, bw_fluxes fluxes);
/* Gives each facet without a condition the kind that `outward` now calls for. */
void bw_walls_name(const bw_walls *walls);
/* Before a steady flow takes the place of the one that there was. */
void bw_walls_forget(bw_walls *walls);
/* For each account, over all ranks: its facets without a condition, and those of them that have been open. */
bw_status bw_walls_count(bw_pool *pool, const bw_walls *walls, double (**count)[2]);

/* ---- Between the walls' own files ---- */

/* The flow through a crossed facet stays as it is. A grazed one is nearly tangent, and keeps only what truly
 * crosses it. */
typedef enum { BW_CROSSED, BW_GRAZED, BW_WALL } bw_verdict;

/* Its arrays are for the surface's facets. */
typedef struct {
    const bw_surface *surface;
    const double *role;
    const bw_gauge *gauge;
    bool sampled;
    int refinements;

    double greatest_speed;
    uint8_t *verdict;
    double *kept; /* the flow out through a grazed facet */
} bw_judgement;

/* The first five members must be set. */
bw_status bw_judge_tangency(bw_pool *pool, bw_judgement *judgement);
/* Finds `stray` for the kernel `reroute`, for each of the surface's faces. Where the walls let more out than
 * in, the outlets beside them make that up, in `outward`. */
bw_status bw_route_along_walls(const bw_judgement *judgement, double *outward, double *stray);
