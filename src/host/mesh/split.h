/* The geometry of splitting a polygon into triangles, and a polyhedron into tetrahedra. */
#pragma once

#include "host/base/pool.h"
#include "kernels/rows/simplex.h"

/* A polygon with more corners can only be fanned out from one of them. */
enum { BW_MOST_CONCAVE_CORNERS = 64 };

typedef struct {
    bw_index node[3];
    int sign; /* in a polyhedron: 1 if its normal points out, and -1 if in */
} bw_triangle;

typedef struct {
    const double *point;
    const bw_index *node;
    int count;
    double least_share; /* of their mean size, that the triangles of a fan must have */
    int views;          /* points off its plane, from which each triangle is to be seen as the whole is */
    bw_vec view[2];
} bw_polygon;

/* Writes count - 2 triangles that turn as the polygon does: the fan from its least node if that is good
 * enough, and else the best that there are. They do not depend on where the list of nodes starts or which way
 * it runs, so two cells cut the face between them alike. Returns the least one's size over their mean, which
 * is not positive if the polygon folds. */
double bw_split_polygon(const bw_polygon *polygon, bw_triangle *triangle);
/* Its centroid, and its area as a vector: those of the fan from the mean of its corners. */
typedef struct {
    bw_vec centre, area;
} bw_face_shape;

bw_face_shape bw_polygon_shape(const bw_polygon *polygon);
/* Writes the `count` triangles of the fan from a node within it. */
void bw_fan_from_hub(const bw_polygon *polygon, bw_index hub, bw_triangle *triangle);
/* The measure that bw_split_polygon returns, for such a fan. */
double bw_share_of_fan(const bw_polygon *polygon, bw_vec hub);

/* The closed surface of a polyhedron. */
typedef struct {
    const double *point;
    const bw_triangle *triangle;
    int count;
} bw_shell;

/* What the triangles of a shell are joined to: one of its nodes, or if that is -1 a new point. */
typedef struct {
    bw_index node;
    bw_vec point;
    bool folds; /* nothing sees all the triangles */
} bw_apex;

/* A node will do if it lies `least_height` within each triangle that it is not part of, in units of the
 * shell's half width in that direction. The least node is tried first. It is also the answer if the shell
 * folds. */
bw_status bw_choose_apex(bw_context *context, bw_shell shell, double least_height, bw_apex *apex);

/* Gives the triangles their signs. Face f has the triangles from face_end[f - 1], or 0, to face_end[f]. */
bw_status bw_orient_shell(bw_context *context, const double *point, bw_triangle *triangle,
                          const bw_index *face_end, int faces);

/* Solves for x in a symmetric system with these rows. */
static inline bw_vec bw_solve_symmetric(const bw_vec row[3], bw_vec right)
{
    const bw_vec x = bw_cross(row[1], row[2]), y = bw_cross(row[2], row[0]), z = bw_cross(row[0], row[1]);
    return bw_times(1 / bw_dot(row[0], x), bw_vec_of(bw_dot(x, right), bw_dot(y, right), bw_dot(z, right)));
}

/* Adds weight v v^T to a matrix. */
static inline void bw_add_square(bw_vec row[3], double weight, bw_vec v)
{
    row[0] = bw_plus(row[0], bw_times(weight * v.x, v));
    row[1] = bw_plus(row[1], bw_times(weight * v.y, v));
    row[2] = bw_plus(row[2], bw_times(weight * v.z, v));
}
