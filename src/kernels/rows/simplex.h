/* The geometry of one cell. Points have three coordinates whatever the cell's dimension. */
#pragma once

#include "kernels/rows/idioms.h"

typedef struct {
    double x, y, z;
} bw_vec;

BW_ROW bw_vec bw_vec_of(double x, double y, double z)
{
    const bw_vec v = {x, y, z};
    return v;
}

BW_ROW bw_vec bw_vec_at(const double *array, bw_index i)
{
    const double *p = array + 3 * (size_t)i;
    return bw_vec_of(p[0], p[1], p[2]);
}

BW_ROW void bw_vec_store(double *array, bw_index i, bw_vec v)
{
    double *p = array + 3 * (size_t)i;
    p[0] = v.x;
    p[1] = v.y;
    p[2] = v.z;
}

BW_ROW bw_vec bw_plus(bw_vec a, bw_vec b)
{
    return bw_vec_of(a.x + b.x, a.y + b.y, a.z + b.z);
}

BW_ROW bw_vec bw_minus(bw_vec a, bw_vec b)
{
    return bw_vec_of(a.x - b.x, a.y - b.y, a.z - b.z);
}

BW_ROW bw_vec bw_times(double s, bw_vec a)
{
    return bw_vec_of(s * a.x, s * a.y, s * a.z);
}

BW_ROW double bw_dot(bw_vec a, bw_vec b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

BW_ROW double bw_length(bw_vec a)
{
    return sqrt(bw_dot(a, a));
}

BW_ROW bw_vec bw_cross(bw_vec a, bw_vec b)
{
    return bw_vec_of(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
}

/* Corner a of cell K is number K * corners + a. The same number names the facet opposite that corner. */
typedef struct {
    int corners;
    const double *point;
    const bw_index *vertex; /* of each corner */
} bw_cells;

/* The corners at each vertex, ascending. `slot` holds corners - 1 numbers for each: where the cell's other
 * vertices, in the cell's order, stand in this vertex's row of the graph. */
typedef struct {
    const bw_index *start, *corner;
    const uint16_t *slot;
} bw_stars;

/* Across a facet lies a neighbour's corner (>= 0), boundary facet f (-1 - f), or another process's cell. */
#define BW_ACROSS_CUT INT32_MIN

BW_ROW const bw_index *bw_cell_vertices(bw_cells cells, bw_index cell)
{
    return cells.vertex + (size_t)cell * (size_t)cells.corners;
}

/* Constant divisors spare a slow division. */
BW_ROW bw_index bw_cell_of(bw_cells cells, bw_index corner)
{
    return cells.corners == 3 ? corner / 3 : cells.corners == 4 ? corner / 4 : corner / 2;
}

/* The k-th vertex of the facet opposite `corner`. */
BW_ROW bw_index bw_facet_vertex(bw_cells cells, bw_index corner, int k)
{
    const bw_index at = bw_cell_of(cells, corner) * cells.corners + k;
    return cells.vertex[at + (at >= corner)];
}

/* The mean over a cell's vertices of an array of 3-vectors. */
BW_ROW bw_vec bw_cell_mean(bw_cells cells, const double *array, bw_index cell)
{
    const bw_index *vertex = bw_cell_vertices(cells, cell);
    bw_vec sum = bw_vec_at(array, vertex[0]);
    for (int a = 1; a < cells.corners; a++)
        sum = bw_plus(sum, bw_vec_at(array, vertex[a]));
    return bw_times(1.0 / cells.corners, sum);
}

/* The place of a corner of the cell that has these vertices. */
BW_ROW bw_vec bw_point_of(bw_cells cells, const bw_index *vertex, int corner)
{
    const double *p = cells.point + 3 * (size_t)BW_READ(vertex[corner]);
    return bw_vec_of(BW_READ(p[0]), BW_READ(p[1]), BW_READ(p[2]));
}

typedef struct {
    double measure;
    bw_vec gradient[4]; /* of the barycentric coordinates; zero beyond the cell's corners */
} bw_shape;

BW_ROW bw_vec bw_gradient(const bw_shape *shape, int corner)
{
    const bw_vec *g = shape->gradient;
#ifdef __CUDA_ARCH__
    return bw_vec_of(bw_one_of_four(corner, g[0].x, g[1].x, g[2].x, g[3].x),
                     bw_one_of_four(corner, g[0].y, g[1].y, g[2].y, g[3].y),
                     bw_one_of_four(corner, g[0].z, g[1].z, g[2].z, g[3].z));
#else
    return g[corner];
#endif
}

BW_ROW bw_shape bw_shape_of(bw_cells cells, bw_index cell)
{
    const bw_index *vertex = bw_cell_vertices(cells, cell);
    const bw_vec origin = bw_point_of(cells, vertex, 0);
    const bw_vec e1 = bw_minus(bw_point_of(cells, vertex, 1), origin);
    bw_shape s;
    s.gradient[2] = s.gradient[3] = bw_vec_of(0, 0, 0);
    if (cells.corners == 2) {
        s.measure = bw_length(e1);
        s.gradient[1] = bw_times(1 / bw_dot(e1, e1), e1);
    } else {
        const bw_vec e2 = bw_minus(bw_point_of(cells, vertex, 2), origin);
        const bw_vec normal = bw_cross(e1, e2);
        /* A triangle is a tetrahedron whose third edge is its normal. */
        const bw_vec e3 = cells.corners == 4 ? bw_minus(bw_point_of(cells, vertex, 3), origin) : normal;
        const double determinant = bw_dot(normal, e3), inverse = 1 / determinant;
        s.measure = cells.corners == 4 ? fabs(determinant) / 6 : sqrt(determinant) / 2;
        s.gradient[1] = bw_times(inverse, bw_cross(e2, e3));
        s.gradient[2] = bw_times(inverse, bw_cross(e3, e1));
        if (cells.corners == 4)
            s.gradient[3] = bw_times(inverse, normal);
    }
    s.gradient[0] = bw_times(-1, bw_plus(bw_plus(s.gradient[1], s.gradient[2]), s.gradient[3]));
    return s;
}
