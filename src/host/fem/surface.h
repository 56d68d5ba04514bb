/* The whole boundary of the mesh, which every rank holds, so that all of them judge it alike. Its
 * order follows from the vertices' keys, and so not from the number of ranks. */
#pragma once

#include "host/fem/domain.h"

/* Face d f + k is the k-th vertex's part of facet f. */
typedef struct {
    const bw_mesh *mesh;
    bw_index facet_count, face_count, vertex_count;
    bw_index *vertex; /* of each face */
    bw_buckets faces_at;
    /* For each face: the facet that has the other vertices of its own; -1 where the two meet at a corner. */
    bw_index *beside;
    double *measure;
    double *turn;      /* the angle by which a curved boundary may lie off each facet; 0 where it is flat */
    bw_index *of_face; /* for each face of this rank's mesh: the surface's */
} bw_surface;

bw_status bw_surface_build(bw_pool *pool, const bw_domain *domain, bw_surface *surface);

static inline bw_index bw_surface_facet(const bw_surface *surface, bw_index own_facet)
{
    const int d = surface->mesh->dimension;
    return surface->of_face[own_facet * d] / d;
}

/* From `width` values for each facet of each rank's mesh to the same for the surface's. */
bw_status bw_surface_gather(bw_pool *pool, const bw_surface *surface, const double *own, int width,
                            double **whole);
