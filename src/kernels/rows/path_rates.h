/* Sources and losses along the characteristics.
 *
 * Data that are taken at a path's end alone leave a bead for each step, where they are narrower than the path
 * is long. So as far as the step is one of travel, they are averaged along the path. Otherwise the vertex's
 * own data leave no beads, and give the exact mass. */
#pragma once

#include "kernels/rows/characteristics.h"

enum { BW_PATH_ROOM = 24 };

typedef struct {
    double share;   /* of the path's mean in the row's rates */
    double reached; /* the sum of all the weights */
} bw_path_extent;

/* The integral along a path, over the fraction of the step, as weights of the vertices that it passes. */
typedef struct {
    bw_path_extent extent;
    int count;
    bool whole; /* the list had room for the whole path */
    bw_index vertex[BW_PATH_ROOM];
    double weight[BW_PATH_ROOM];
} bw_path;

typedef struct BW_BY_NAME {
    bw_feet_args feet;
    bw_carry_args carry;
    bw_diffusivity diffusivity;
    const double *inverse_dt; /* the cells that the flow crosses in unit time */
    bw_path *path;            /* kept for data that change faster than the paths; or NULL */
    bool path_is_known;
    bw_rates *rates;
} bw_path_rates_args;

BW_ROW void bw_add_data(bw_row_data *sum, double weight, bw_row_data data)
{
    sum->source += weight * data.source;
    sum->reaction += weight * data.reaction;
    sum->supply += weight * data.supply;
    sum->uptake += weight * data.uptake;
    sum->area += weight * data.area;
}

BW_ROW void bw_sum_along(const bw_carry_args *carry, const bw_path *path, bw_row_data *sum)
{
    for (int k = 0; k < path->count; k++)
        bw_add_data(sum, path->weight[k], bw_data_of_row(carry, path->vertex[k]));
}

/* A list that is full is added to `sum`, and starts again. Without a list the vertex is added at once. */
BW_ROW void bw_note_vertex(const bw_carry_args *carry, bw_index vertex, double weight, bw_path *path,
                           bw_row_data *sum)
{
    if (!path) {
        bw_add_data(sum, weight, bw_data_of_row(carry, vertex));
        return;
    }
    int k = 0;
    while (k < path->count && path->vertex[k] != vertex)
        k++;
    if (k == BW_PATH_ROOM) {
        bw_sum_along(carry, path, sum);
        k = path->count = 0;
        path->whole = false;
    }
    path->weight[k] = k < path->count ? path->weight[k] + weight : weight;
    path->vertex[k] = vertex;
    path->count += k == path->count;
}

BW_ROW double bw_share_of_path(const bw_path_rates_args *a, bw_index i)
{
    const bw_connectivity *p = &a->feet.connectivity;
    const double dt = a->feet.clock->dt;
    const bw_vec b = bw_vec_at(a->feet.velocity, i);
    double spread = 0;
    for (bw_index k = p->stars.start[i]; k < p->stars.start[i + 1]; k++)
        spread += bw_spread(&a->diffusivity, bw_star_cell_at(p, k).cell, b, dt);
    return bw_travel_share(a->inverse_dt[i] * dt, spread / (p->stars.start[i + 1] - p->stars.start[i]));
}

/* `path` may be NULL. */
BW_ROW bw_path_extent bw_trace_path(const bw_path_rates_args *a, bw_index i, bw_path *path, bw_row_data *sum)
{
    const bw_connectivity *p = &a->feet.connectivity;
    bool beyond = false;
    bw_path_extent extent = {bw_share_of_path(a, i), 0};
    if (path) {
        path->count = 0;
        path->whole = true;
    }
    if (extent.share == 0)
        return extent;
    bw_walker walker = bw_start_walk(p, i, bw_way_back(&a->feet, i, &beyond));
    for (bool walking = true; walking;) {
        const bw_spot from = walker.spot;
        const int exit = bw_cross_cell(p, a->feet.terrain.across, walker.segment, &walker.spot);
        for (int k = 0; k < p->cells.corners; k++) {
            const double weight = 0.5 * (walker.spot.reached - from.reached) *
                                  (bw_weight(&from, k) + bw_weight(&walker.spot, k));
            if (weight > 0)
                bw_note_vertex(&a->carry, bw_cell_vertices(p->cells, from.cell)[k], weight, path, sum);
        }
        walking = bw_pass_facet(p, &a->feet.terrain, exit, from.reached, &walker);
    }
    extent.reached = walker.spot.reached;
    return extent;
}

/* The boundary's data are averaged by area, along as much of the path as lies by the boundary. */
BW_ROW void bw_path_rates_row(const bw_path_rates_args *a, bw_index i)
{
    bw_path *path = a->path ? &a->path[i] : NULL;
    bw_row_data along = {0, 0, 0, 0, 0}, data = bw_data_of_row(&a->carry, i);
    const bw_path_extent extent =
        path && a->path_is_known && path->whole ? path->extent : bw_trace_path(a, i, path, &along);
    if (path) {
        path->extent = extent;
        bw_sum_along(&a->carry, path, &along);
    }
    const double share = extent.share, travelled = share * extent.reached,
                 staying = bw_max(bw_time_inside(&a->carry, &a->carry.foot[i]) - travelled, 0);
    data.source = staying * data.source + share * along.source;
    data.reaction = staying * data.reaction + share * along.reaction;
    const double by_area = along.area > 0 ? travelled * data.area / along.area : 0;
    data.supply = staying * data.supply + by_area * along.supply;
    data.uptake = staying * data.uptake + by_area * along.uptake;
    const double storage = a->carry.terms.storage[i];
    const bw_rates rates = {data.source + data.supply / storage, bw_max(-data.reaction, 0),
                            bw_max(data.reaction, 0) + data.uptake / storage};
    a->rates[i] = rates;
}
