/* How the characteristics take in what flows through the boundary.
 *
 * An `inflow` side lets in |Q| g, and nothing by diffusion. A step that is long beside the cells and beside
 * diffusion does that by giving g to the paths that enter. For a shorter one that would hold the side at g,
 * so its paths take the value that is there, and the side exchanges |Q| (g - u). Between the two they share.
 */
#pragma once

#include "kernels/rows/boundary.h"
#include "kernels/rows/stiffness.h"

typedef struct {
    double speed;   /* at which the flow enters through an `inflow` facet; else 0 */
    double by_path; /* the share of the boundary's value in what a path takes there */
} bw_inlet;

/* How far a step is one of travel, from 0 to 1. It is not if the flow crosses less than half a cell, or goes
 * less far than diffusion does; `spread` is D dt over the distance squared. */
BW_ROW double bw_travel_share(double cells_crossed, double spread)
{
    return cells_crossed > 0.5 && spread < 1 ? bw_min(2 * cells_crossed - 1, 1) * (1 - spread) : 0;
}

/* D dt over the square of the distance that this velocity covers in dt, with D along it. */
BW_ROW double bw_spread(const bw_diffusivity *diffusivity, bw_index cell, bw_vec b, double dt)
{
    const double speed = bw_length(b);
    const bw_vec along = bw_times(1 / speed, b);
    return bw_dot(bw_diffuse(diffusivity, cell, along), along) / speed / (speed * dt);
}

typedef struct BW_BY_NAME {
    bw_cells cells;
    bw_faces faces;
    const bw_index *facet_corner;
    bw_diffusivity diffusivity;
    const bw_clock *clock;
    bw_inlet *inlet;
} bw_inlets_args;

/* A facet's net flow counts, since one along a curved wall enters through half of each facet. */
BW_ROW void bw_inlets_row(const bw_inlets_args *a, bw_index facet)
{
    const int d = a->cells.corners - 1, kind = a->faces.kind[facet * d];
    bw_inlet inlet = {0, kind == BW_VALUE ? 1.0 : 0.0};
    double entering = 0;
    for (int k = 0; kind == BW_INFLOW && k < d; k++)
        entering -= a->faces.outward[facet * d + k];
    if (entering > 0) {
        const bw_index corner = a->facet_corner[facet], cell = bw_cell_of(a->cells, corner);
        const bw_shape shape = bw_shape_of(a->cells, cell);
        const bw_vec inward = bw_gradient(&shape, corner % a->cells.corners);
        const double per_height = bw_length(inward), dt = a->clock->dt;
        inlet.speed = entering / (d * a->faces.measure[facet * d]);
        inlet.by_path =
            bw_travel_share(inlet.speed * dt * per_height,
                            bw_spread(&a->diffusivity, cell, bw_times(inlet.speed / per_height, inward), dt));
    }
    a->inlet[facet] = inlet;
}
