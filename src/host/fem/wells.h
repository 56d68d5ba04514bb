/* The water that wells bring or take. It passes through their faces (points.h) as a boundary's flow does. */
#pragma once

#include "host/fem/points.h"

typedef struct {
    const bw_points *points; /* the wells are among them */
    int count;
    bw_index face_count;
    bw_field water;      /* at each of their faces, the whole well's */
    const double *share; /* of that, which leaves through the face; it is negative */
    double *outward;
} bw_wells;

/* `outward` is the flow's, of all faces. It gets the wells' flows at t = 0. */
bw_status bw_wells_build(bw_wells *wells, bw_domain *domain, const bw_points *points, double *outward);
void bw_wells_update(bw_wells *wells, double fraction);
/* The vertex of each of the wells' faces, which are counted from 0. */
bw_status bw_wells_find_nodes(bw_pool *pool, const bw_wells *wells, bw_index **node);
