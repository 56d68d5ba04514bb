/* Walls: boundary facets along which the flow runs. fem/walls.h says how they are found and closed. */
#pragma once

#include "kernels/rows/boundary.h"
#include "kernels/rows/flux.h"

/* The flow as it was given, before any wall is closed. */
typedef struct {
    bw_connectivity connectivity;
    const bw_index *facet_corner;
    bw_flow_input kind;
    const double *input;
    const double *at_faces; /* an expression's values there; else NULL */
    bool sampled;           /* from a file or the caller, so that it has errors of its own */
    bw_flow_weights weights;
} bw_given_flow;

/* The flow at one facet. All are doubles, so that ranks can add them up. */
typedef struct {
    double crossing[3]; /* the flow out through each of its faces, to second order */
    double speed;       /* the greatest nearby */
    double variation;   /* of the velocity between the facet and its cell's centroid */
    double doubt;       /* how far the normal velocity of a sampled flow may be off */
    double weight[3];   /* by which the capacity multiplies each face's flow */
} bw_gauge;

BW_ROW bw_vec bw_given_velocity(const bw_given_flow *flow, bw_index cell)
{
    const bw_cells cells = flow->connectivity.cells;
    if (flow->kind == BW_CELL_VELOCITY)
        return bw_vec_at(flow->input, cell);
    if (flow->kind == BW_VERTEX_VELOCITY)
        return bw_cell_mean(cells, flow->input, cell);
    const bw_shape shape = bw_shape_of(cells, cell);
    return bw_curl(cells, flow->kind, flow->input, bw_cell_vertices(cells, cell), &shape);
}

/* One component of a sampled flow around a cell, as a linear function of that cell's own coordinates. */
typedef struct {
    bw_index cell;
    bw_shape shape;
    bw_vec centroid, normal;
    double at_centroid;
    bw_vec slope;
    double misfit, speed;
} bw_normal_fit;

BW_ROW bw_vec bw_fit_coordinates(const bw_normal_fit *fit, bw_vec offset)
{
    return bw_vec_of(bw_dot(fit->shape.gradient[1], offset), bw_dot(fit->shape.gradient[2], offset),
                     bw_dot(fit->shape.gradient[3], offset));
}

/* Visits the cells that touch the fit's own. It finds their misfit to the present slope, and gives the slope
 * of least squares; or 0, if they are too few to fix one. */
BW_ROW bw_vec bw_fit_pass(const bw_given_flow *flow, bw_normal_fit *fit)
{
    const bw_connectivity *p = &flow->connectivity;
    bw_vec x = bw_vec_of(0, 0, 0), y = bw_vec_of(0, p->cells.corners < 3, 0),
           z = bw_vec_of(0, 0, p->cells.corners < 4), moment = x;
    fit->misfit = 0;
    for (int a = 0; a < p->cells.corners; a++) {
        const bw_index vertex = bw_cell_vertices(p->cells, fit->cell)[a];
        for (bw_index k = p->stars.start[vertex]; k < p->stars.start[vertex + 1]; k++) {
            const bw_index cell = bw_cell_of(p->cells, p->stars.corner[k]);
            const bw_vec b = bw_given_velocity(flow, cell),
                         at = bw_fit_coordinates(
                             fit, bw_minus(bw_cell_mean(p->cells, p->cells.point, cell), fit->centroid));
            const double rise = bw_dot(b, fit->normal) - fit->at_centroid;
            x = bw_plus(x, bw_times(at.x, at));
            y = bw_plus(y, bw_times(at.y, at));
            z = bw_plus(z, bw_times(at.z, at));
            moment = bw_plus(moment, bw_times(rise, at));
            fit->misfit = bw_max(fit->misfit, fabs(rise - bw_dot(fit->slope, at)));
            fit->speed = bw_max(fit->speed, bw_dot(b, b));
        }
    }
    const double determinant = bw_dot(x, bw_cross(y, z));
    return bw_times(determinant > 1e-9 * x.x * y.y * z.z ? 1 / determinant : 0,
                    bw_vec_of(bw_dot(moment, bw_cross(y, z)), bw_dot(moment, bw_cross(z, x)),
                              bw_dot(moment, bw_cross(x, y))));
}

/* Samples cannot place the line where the normal velocity is 0 to better than this part of a cell. */
#define BW_SAMPLED_REACH 0.75
/* They are often stored with six or seven digits. */
#define BW_SAMPLED_ROUNDING 2e-6

/* Values in the cells are extrapolated to the faces, unless they are fluxes that their solver has made
 * tangent already. */
BW_ROW void bw_gauge_samples(const bw_given_flow *flow, bw_index corner, const bw_shape *shape,
                             bw_gauge *gauge)
{
    const bw_cells cells = flow->connectivity.cells;
    const bw_index cell = bw_cell_of(cells, corner);
    const bw_vec inward = bw_gradient(shape, corner % cells.corners);
    const double height = 1 / bw_length(inward);
    bw_normal_fit fit = {
        cell, *shape, bw_cell_mean(cells, cells.point, cell), bw_times(-height, inward), 0, {0, 0, 0}, 0, 0};
    fit.at_centroid = bw_dot(bw_given_velocity(flow, cell), fit.normal);
    fit.slope = bw_fit_pass(flow, &fit);
    bw_fit_pass(flow, &fit);
    gauge->speed = bw_max(gauge->speed, sqrt(fit.speed));
    const double rounding = BW_SAMPLED_ROUNDING * gauge->speed,
                 across_cell = bw_dot(fit.slope, bw_fit_coordinates(&fit, bw_times(height, fit.normal)));
    gauge->doubt = rounding + fit.misfit + BW_SAMPLED_REACH * fabs(across_cell);
    if (flow->kind != BW_CELL_VELOCITY || (fabs(fit.at_centroid) <= rounding && fit.misfit > rounding))
        return;
    BW_EACH_FACE (k, cells.corners - 1) {
        const bw_vec offset = bw_minus(bw_face_mean(cells, cells.point, corner, k), fit.centroid);
        gauge->crossing[k] += shape->measure / height * bw_dot(fit.slope, bw_fit_coordinates(&fit, offset));
    }
}

BW_ROW bw_gauge bw_gauge_of(const bw_given_flow *flow, bw_index facet)
{
    const bw_cells cells = flow->connectivity.cells;
    const int d = cells.corners - 1;
    const bw_index corner = flow->facet_corner[facet], cell = bw_cell_of(cells, corner);
    const bw_shape shape = bw_shape_of(cells, cell);
    const bw_vec central = bw_given_velocity(flow, cell);
    bw_gauge gauge = {{0, 0, 0}, bw_length(central), 0, 0, {0, 0, 0}};
    BW_EACH_FACE (k, d) {
        const bw_vec b = flow->at_faces                     ? bw_vec_at(flow->at_faces, facet * d + k)
                         : flow->kind == BW_VERTEX_VELOCITY ? bw_face_mean(cells, flow->input, corner, k)
                                                            : central;
        gauge.crossing[k] = -shape.measure * bw_dot(b, bw_gradient(&shape, corner % cells.corners));
        gauge.weight[k] = bw_wet_capacity(&flow->weights, flow->weights.at_faces, facet * d + k) *
                          bw_ring_length(flow->weights.radial, bw_face_mean(cells, cells.point, corner, k));
        gauge.speed = bw_max(gauge.speed, bw_length(b));
        gauge.variation = bw_max(gauge.variation, bw_length(bw_minus(b, central)));
    }
    if (flow->sampled)
        bw_gauge_samples(flow, corner, &shape, &gauge);
    return gauge;
}

BW_ROW double bw_net_crossing(const bw_gauge *gauge)
{
    return gauge->crossing[0] + gauge->crossing[1] + gauge->crossing[2];
}

/* What would cross the facet if all its d faces were like the one that lets most through. */
BW_ROW double bw_gross_crossing(const bw_gauge *gauge, int d)
{
    return d * bw_max(fabs(gauge->crossing[0]), bw_max(fabs(gauge->crossing[1]), fabs(gauge->crossing[2])));
}

/* The normal velocity that is only rounding, where the fastest flow on the boundary has `greatest_speed`. */
BW_ROW double bw_normal_rounding(const bw_gauge *gauge, double greatest_speed)
{
    return 1e-11 * gauge->speed + 1e-13 * greatest_speed;
}

typedef struct BW_BY_NAME {
    bw_given_flow flow;
    const bw_index *facet; /* those to gauge */
    bw_gauge *gauge;       /* of every facet */
} bw_gauge_facet_args;

BW_ROW void bw_gauge_facet_row(const bw_gauge_facet_args *a, bw_index k)
{
    a->gauge[a->facet[k]] = bw_gauge_of(&a->flow, a->facet[k]);
}

/* A facet that a changing flow may have as a wall. */
typedef struct {
    bw_index facet;
    double measure, turn; /* the latter as in bw_surface; 0 if the flow must be tangent to rounding */
} bw_wall_facet;

/* Of the flow along a facet, this part may cross it in all and still be the quadrature's error. */
#define BW_WALL_IMBALANCE 1e-3

/* Whether what leaves through one of its faces comes back through the others, to within `imbalance`. */
BW_ROW bool bw_balances(const bw_wall_facet *wall, const bw_gauge *gauge, int d, double greatest_speed,
                        double imbalance)
{
    const double rounding = wall->measure * bw_normal_rounding(gauge, greatest_speed),
                 along = wall->measure * gauge->speed;
    return bw_gross_crossing(gauge, d) <= rounding + wall->turn * along &&
           fabs(bw_net_crossing(gauge)) <= rounding + imbalance * along;
}

/* Closes such facets without the host. */
typedef struct BW_BY_NAME {
    bw_given_flow flow;
    const bw_wall_facet *wall;
    double greatest_speed;
    double *outward, *stray; /* the latter may be NULL */
} bw_shut_facet_args;

BW_ROW void bw_shut_facet_row(const bw_shut_facet_args *a, bw_index w)
{
    const int d = a->flow.connectivity.cells.corners - 1;
    const bw_wall_facet *wall = &a->wall[w];
    const bw_gauge gauge = bw_gauge_of(&a->flow, wall->facet);
    const bool shut = bw_balances(wall, &gauge, d, a->greatest_speed, BW_WALL_IMBALANCE);
    BW_EACH_FACE (k, d) {
        if (a->stray)
            a->stray[wall->facet * d + k] = shut && wall->turn > 0 ? gauge.weight[k] * gauge.crossing[k] : 0;
        if (shut)
            a->outward[wall->facet * d + k] = 0;
    }
}

/* Each face sends `stray`, less its facet's mean, along the facet's edges to its other vertices. */
typedef struct BW_BY_NAME {
    bw_connectivity connectivity;
    const bw_index *facet_corner;
    const bw_index *vertex, *face_start, *face; /* the owned vertices on the boundary, and their faces */
    const double *stray;
    double *beta;
} bw_reroute_args;

BW_ROW void bw_reroute_row(const bw_reroute_args *a, bw_index v)
{
    const bw_connectivity *p = &a->connectivity;
    const int d = p->cells.corners - 1;
    const bw_rows row = bw_row_at(&p->layout, a->vertex[v]);
    for (bw_index at = a->face_start[v]; at < a->face_start[v + 1]; at++) {
        const bw_index face = a->face[at], facet = face / d;
        for (int k = 0; k < d; k++) {
            const double flux = (a->stray[face] - a->stray[facet * d + k]) / d;
            const bw_index other = bw_facet_vertex(p->cells, a->facet_corner[facet], k);
            for (ptrdiff_t e = row.first; flux != 0 && e < row.end; e += row.stride)
                a->beta[e] += bw_column(&p->layout, row, e) == other ? flux : 0;
        }
    }
}

/* A facet without a condition is `closed` while nothing crosses it, and `open` otherwise. */
typedef struct BW_BY_NAME {
    const bw_index *facet;
    int faces_per_facet;
    const double *outward;
    uint8_t *kind;
    double *crossed; /* 1 for each that has been open */
} bw_name_facet_args;

BW_ROW void bw_name_facet_row(const bw_name_facet_args *a, bw_index k)
{
    const bw_index first = a->facet[k] * a->faces_per_facet, end = first + a->faces_per_facet;
    bool open = false;
    for (bw_index face = first; face < end; face++)
        open |= a->outward[face] != 0;
    for (bw_index face = first; face < end; face++)
        a->kind[face] = open ? BW_INFLOW : BW_FLUX;
    if (open)
        a->crossed[k] = 1;
}
