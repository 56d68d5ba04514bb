/* Rates, spills, held values and wells.
 *
 * A point is a part of the boundary that may lie inside the mesh (kernels/rows/boundary.h). It has a face at
 * each vertex of its cell, whose measure is the vertex's barycentric weight, and an account of its own. A
 * rate is a flux through those faces, a held value is a Dirichlet condition on one, and a well is an inflow.
 * So every scheme bounds and books a point as it does a boundary. */
#pragma once

#include "host/fem/field.h"

enum { BW_MOST_POINT_FACES = 4 };

typedef struct {
    const bw_point_spec *spec;
    double at[3];
    /* The faces whose vertices this rank has, ghosts included. */
    int face_count;
    bw_index first_face, node[BW_MOST_POINT_FACES];
    double weight[BW_MOST_POINT_FACES];
    bw_field value, end_value; /* its part of the faces' data */
} bw_point;

typedef struct {
    bw_point *point;
    int count;
    bw_index face_count; /* they follow the facets' faces, and the wells' come first */
} bw_points;

/* Refuses a point that lies outside the mesh. */
bw_status bw_points_place(bw_points *points, bw_domain *domain, const bw_species_spec *spec);
/* Refuses a point that would hold an unknown that is `held` already, and marks those that it holds. */
bw_status bw_points_hold(const bw_points *points, const bw_domain *domain, bool *held);
/* The arrays are those of all faces, on the device. */
bw_status bw_points_add_data(bw_points *points, bw_domain *domain, double *value, double *end_value);
bool bw_points_vary(const bw_points *points);
void bw_points_update(bw_points *points, double fraction);
