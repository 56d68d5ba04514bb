/* From a velocity to the fluxes between barycentric domains. */
#pragma once

#include "kernels/rows/layout.h"
#include "kernels/rows/simplex.h"

typedef enum { BW_CELL_VELOCITY, BW_VERTEX_VELOCITY, BW_STREAM_FUNCTION, BW_VECTOR_POTENTIAL } bw_flow_input;

/* A radial mesh stands for the solid that it sweeps round the axis where that coordinate is 0. */
typedef enum { BW_PLANE, BW_RADIAL_X, BW_RADIAL_Y } bw_radial;

BW_ROW double bw_ring_length(bw_radial radial, bw_vec point)
{
    return radial == BW_PLANE ? 1 : 2 * M_PI * fabs(radial == BW_RADIAL_X ? point.x : point.y);
}

/* What turns a velocity b into the flow of fluid, s b. The capacity s is 1 if its arrays are NULL, and
 * `at_vertices` is set only if a file gives it there. */
typedef struct {
    const double *at_cells, *at_faces, *at_vertices;
    double least; /* at this capacity and below, the ground is dry and nothing flows */
    bw_radial radial;
    bool discharge; /* the input is s b already */
} bw_flow_weights;

BW_ROW double bw_wet_capacity(const bw_flow_weights *w, const double *capacity, bw_index site)
{
    return !capacity || w->discharge ? 1 : capacity[site] > w->least ? capacity[site] : 0;
}

BW_ROW bw_vec bw_vertex_discharge(const bw_flow_weights *w, const double *velocity, bw_index vertex)
{
    return bw_times(bw_wet_capacity(w, w->at_vertices, vertex), bw_vec_at(velocity, vertex));
}

typedef struct BW_BY_NAME {
    bw_cells cells;
    bw_flow_input kind;
    const double *input;
    bw_flow_weights weights;
    /* Each of the results may be NULL. */
    double *share;            /* for each corner a: |K|/(d+1) (s b)_K . grad l_a */
    double *velocity, *speed; /* b_K and its length */
} bw_cell_flux_args;

/* The curl of the P1 interpolant, whose fluxes have no divergence: Baba and Tabata (4.6). */
BW_ROW bw_vec bw_curl(bw_cells cells, bw_flow_input kind, const double *input, const bw_index *vertex,
                      const bw_shape *shape)
{
    bw_vec curl = bw_vec_of(0, 0, 0);
    BW_UNROLLED
    for (int k = 1; k < 4 && k < cells.corners; k++) {
        const bw_vec rise = kind == BW_STREAM_FUNCTION
                                ? bw_vec_of(0, 0, input[vertex[k]] - input[vertex[0]])
                                : bw_minus(bw_vec_at(input, vertex[k]), bw_vec_at(input, vertex[0]));
        curl = bw_plus(curl, bw_cross(shape->gradient[k], rise));
    }
    return curl;
}

BW_ROW bw_vec bw_cell_discharge(const bw_cell_flux_args *a, bw_index cell, bw_vec given)
{
    const bw_flow_weights *w = &a->weights;
    bw_vec discharge = bw_times(bw_wet_capacity(w, w->at_cells, cell), given);
    if (w->at_vertices && a->kind == BW_VERTEX_VELOCITY) {
        discharge = bw_vec_of(0, 0, 0);
        BW_EACH_CORNER (k, a->cells.corners)
            discharge =
                bw_plus(discharge, bw_vertex_discharge(w, a->input, bw_cell_vertices(a->cells, cell)[k]));
        discharge = bw_times(1.0 / a->cells.corners, discharge);
    }
    return w->radial == BW_PLANE
               ? discharge
               : bw_times(bw_ring_length(w->radial, bw_cell_mean(a->cells, a->cells.point, cell)), discharge);
}

BW_ROW void bw_cell_flux_row(const bw_cell_flux_args *a, bw_index cell)
{
    const bw_index *vertex = bw_cell_vertices(a->cells, cell);
    const bw_shape shape = bw_shape_of(a->cells, cell);
    const bw_vec given = a->kind == BW_CELL_VELOCITY ? bw_vec_at(a->input, cell)
                         : a->kind == BW_VERTEX_VELOCITY
                             ? bw_cell_mean(a->cells, a->input, cell)
                             : bw_curl(a->cells, a->kind, a->input, vertex, &shape);
    const bw_flow_weights *w = &a->weights;
    const bw_vec b = w->discharge ? bw_times(1 / bw_max(w->at_cells[cell], w->least), given) : given,
                 discharge = bw_cell_discharge(a, cell, given);
    if (a->velocity)
        bw_vec_store(a->velocity, cell, b);
    if (a->speed)
        a->speed[cell] = bw_length(b);
    const double weight = shape.measure / a->cells.corners;
    BW_EACH_CORNER (k, a->share ? a->cells.corners : 0)
        a->share[cell * a->cells.corners + k] = weight * bw_dot(discharge, shape.gradient[k]);
}

/* What a row needs to gather from the cells around its vertex. */
typedef struct {
    bw_cells cells;
    bw_stars stars;
    bw_layout layout; /* of the edges of the owned vertices */
} bw_connectivity;

/* One cell of a vertex's star. */
typedef struct {
    bw_index cell;
    int own;              /* which of its corners the vertex is */
    const uint16_t *slot; /* of its other corners in the vertex's row */
} bw_star_cell;

BW_ROW bw_star_cell bw_star_cell_at(const bw_connectivity *p, bw_index k)
{
    const bw_index corner = BW_READ(p->stars.corner[k]), cell = bw_cell_of(p->cells, corner);
    const bw_star_cell found = {cell, corner - cell * p->cells.corners,
                                p->stars.slot + (size_t)k * (size_t)(p->cells.corners - 1)};
    return found;
}

typedef struct BW_BY_NAME {
    bw_connectivity connectivity;
    const double *share;
    double *beta;
} bw_edge_flux_args;

/* Baba and Tabata (1.9). Both ends of an edge sum its cells in the same order, so beta_ji =
 * -beta_ij exactly. */
BW_ROW void bw_edge_flux_row(const bw_edge_flux_args *a, bw_index i)
{
    const bw_connectivity *p = &a->connectivity;
    const bw_rows row = bw_row_at(&p->layout, i);
    bw_clear_entries(row, a->beta);
    for (bw_index k = p->stars.start[i]; k < p->stars.start[i + 1]; k++) {
        const bw_star_cell c = bw_star_cell_at(p, k);
        const double *share = a->share + (size_t)c.cell * (size_t)p->cells.corners;
        for (int j = 0; j + 1 < p->cells.corners; j++)
            a->beta[bw_entry(row, BW_READ(c.slot[j]))] +=
                BW_READ(share[j + (j >= c.own)]) - BW_READ(share[c.own]);
    }
}

/* A stream function's flux along the boundary, where an edge has one triangle. Item 2 f + k is the edge of
 * facet f, as seen from its k-th end. */
typedef struct BW_BY_NAME {
    bw_connectivity connectivity;
    const bw_index *facet_corner;
    bw_index owned;
    const double *stream;
    double *beta;
} bw_outer_stream_flux_args;

BW_ROW void bw_outer_stream_flux_row(const bw_outer_stream_flux_args *a, bw_index item)
{
    const bw_index corner = a->facet_corner[item / 2], k = item % 2;
    const bw_index *vertex = bw_cell_vertices(a->connectivity.cells, corner / 3);
    const bw_index i = vertex[(corner + 1 + k) % 3], j = vertex[(corner + 2 - k) % 3];
    if (i >= a->owned)
        return;
    const bw_rows row = bw_row_at(&a->connectivity.layout, i);
    const double *psi = a->stream, apex = psi[vertex[corner % 3]];
    BW_EACH_ENTRY (e, row)
        if (bw_column(&a->connectivity.layout, row, e) == j)
            a->beta[e] = ((apex - psi[i]) + (apex - psi[j])) * (k == 0 ? 1.0 / 6 : -1.0 / 6);
}

/* A face is one vertex's part of a boundary facet: face d f + k is the k-th of facet f. */
typedef struct BW_BY_NAME {
    bw_cells cells;
    const bw_index *facet_corner;
    const double *share, *stream;         /* one of them */
    const double *at_faces, *at_vertices; /* a velocity to use instead of b_K; or both NULL */
    bw_flow_weights weights;
    double *outward;
} bw_face_flux_args;

/* The value of a linear vector field that integrates it exactly against the vertex's basis function. */
BW_ROW bw_vec bw_face_mean(bw_cells cells, const double *array, bw_index corner, int k)
{
    bw_vec sum = bw_vec_at(array, bw_facet_vertex(cells, corner, k));
    for (int j = 0; j + 1 < cells.corners; j++)
        sum = bw_plus(sum, bw_vec_at(array, bw_facet_vertex(cells, corner, j)));
    return bw_times(1.0 / cells.corners, sum);
}

BW_ROW bw_vec bw_face_discharge(const bw_face_flux_args *a, bw_index face, bw_index corner, int k)
{
    const bw_flow_weights *w = &a->weights;
    if (!a->at_vertices || !w->at_vertices)
        return bw_times(bw_wet_capacity(w, w->at_faces, face),
                        a->at_faces ? bw_vec_at(a->at_faces, face)
                                    : bw_face_mean(a->cells, a->at_vertices, corner, k));
    bw_vec sum = bw_vertex_discharge(w, a->at_vertices, bw_facet_vertex(a->cells, corner, k));
    for (int j = 0; j + 1 < a->cells.corners; j++)
        sum = bw_plus(sum, bw_vertex_discharge(w, a->at_vertices, bw_facet_vertex(a->cells, corner, j)));
    return bw_times(1.0 / a->cells.corners, sum);
}

BW_ROW void bw_face_flux_row(const bw_face_flux_args *a, bw_index face)
{
    const int d = a->cells.corners - 1;
    const bw_index corner = a->facet_corner[face / d];
    if (a->stream) {
        const bw_index *vertex = bw_cell_vertices(a->cells, corner / 3);
        a->outward[face] = 0.5 * (a->stream[vertex[(corner + 2) % 3]] - a->stream[vertex[(corner + 1) % 3]]);
        return;
    }
    const bw_index cell = bw_cell_of(a->cells, corner);
    const bw_radial radial = a->weights.radial;
    const double ring = bw_ring_length(radial, bw_face_mean(a->cells, a->cells.point, corner, face % d));
    if (!a->at_faces && !a->at_vertices) {
        a->outward[face] = -a->cells.corners * a->share[corner] *
                           (ring / bw_ring_length(radial, bw_cell_mean(a->cells, a->cells.point, cell)));
        return;
    }
    const bw_shape shape = bw_shape_of(a->cells, cell);
    a->outward[face] =
        -ring * shape.measure *
        bw_dot(bw_face_discharge(a, face, corner, face % d), bw_gradient(&shape, corner % a->cells.corners));
}

typedef struct BW_BY_NAME {
    bw_connectivity connectivity;
    const double *at_cells;
    double *at_vertices;
} bw_vertex_velocity_args;

BW_ROW void bw_vertex_velocity_row(const bw_vertex_velocity_args *a, bw_index i)
{
    const bw_connectivity *p = &a->connectivity;
    bw_vec sum = bw_vec_of(0, 0, 0);
    double total = 0;
    for (bw_index k = p->stars.start[i]; k < p->stars.start[i + 1]; k++) {
        const bw_index cell = bw_star_cell_at(p, k).cell;
        const double measure = bw_shape_of(p->cells, cell).measure;
        sum = bw_plus(sum, bw_times(measure, bw_vec_at(a->at_cells, cell)));
        total += measure;
    }
    bw_vec_store(a->at_vertices, i, bw_times(1 / total, sum));
}

typedef struct BW_BY_NAME {
    bw_cells cells;
    const double *potential;
    double *velocity;
} bw_add_gradient_args;

BW_ROW void bw_add_gradient_row(const bw_add_gradient_args *a, bw_index cell)
{
    const bw_index *vertex = bw_cell_vertices(a->cells, cell);
    const bw_shape shape = bw_shape_of(a->cells, cell);
    bw_vec b = bw_vec_at(a->velocity, cell);
    BW_EACH_CORNER (k, a->cells.corners)
        b = bw_plus(b, bw_times(a->potential[vertex[k]] - a->potential[vertex[0]], shape.gradient[k]));
    bw_vec_store(a->velocity, cell, b);
}

/* Linear in time between two snapshots, and constant beyond them. */
typedef struct BW_BY_NAME {
    const bw_clock *clock;
    double fraction, earlier_time, later_time;
    const double *earlier, *later;
    double *value;
} bw_blend_args;

BW_ROW void bw_blend_row(const bw_blend_args *a, bw_index i)
{
    const double along =
        (bw_clock_time(a->clock, a->fraction) - a->earlier_time) / (a->later_time - a->earlier_time);
    const double weight = bw_min(bw_max(along, 0), 1);
    a->value[i] = (1 - weight) * BW_READ(a->earlier[i]) + weight * BW_READ(a->later[i]);
}
