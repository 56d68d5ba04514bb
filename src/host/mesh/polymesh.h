/* A finite-volume mesh: polyhedra that are known by the faces between them. */
#pragma once

#include "host/base/lookup.h"
#include "host/mesh/soup.h"

enum { BW_MOST_FACE_CORNERS = 256, BW_MOST_CELL_TRIANGLES = 1024 };

/* A face's nodes run anticlockwise as seen from outside its owner. The inner faces come first, and have a
 * neighbour too. */
typedef struct {
    const char *name; /* for messages */
    bw_index node_count, face_count, inner_count, cell_count;
    double *point;
    bw_index *face_start, *face_node, *owner, *neighbour;
    int *cell_set, *outer_set; /* of groups: for each cell, and each face that is not inner */
    /* In a single layer of cells that stands for a plane mesh: which outer faces are its two flat sides. */
    bool *is_flat;

    /* Found by bw_polymesh_split. */
    bw_buckets cell_faces; /* item 2 f is face f of its owner, and 2 f + 1 that of its neighbour */
    bw_face_shape *shape;
    bw_vec *centroid;
    double thickness; /* 1 but for a layer */
    /* The facets that each face has become, which turn as it does. In a layer they are edges, whose third
     * node is -1. */
    bw_index *facet_start;
    bw_triangle *facet;
    bw_index *first_simplex; /* of each cell, and then their count */
} bw_polymesh;

#define BW_EACH_SIDE(side, mesh, cell)                                                    \
    for (const bw_index *side = (mesh)->cell_faces.item + (mesh)->cell_faces.start[cell]; \
         (side) < (mesh)->cell_faces.item + (mesh)->cell_faces.start[(cell) + 1]; (side)++)

/* 1 if the face's normal points out of the cell that has this side of it, else -1. */
static inline int bw_side_sign(bw_index side)
{
    return side % 2 ? -1 : 1;
}

/* Fills an empty soup with the simplices, tagged with their cells' numbers, and with the outer facets. A
 * layer becomes its lower side, which is moved to 0 if it is normal to an axis. */
bw_status bw_polymesh_split(bw_pool *pool, bw_polymesh *mesh, bw_soup *soup);

/* ---- A flow, given by its flux through each face from the owner ---- */

/* The fluxes of a velocity in the cells through the inner faces, by linear interpolation. */
void bw_polymesh_interpolate(const bw_polymesh *mesh, const double *velocity, double *flux);

typedef struct {
    double outflow_change; /* the greatest in any connected part, as a share of its inflow */
    bool conserved;        /* no cell gains or loses fluid any more */
} bw_flux_balance;

/* Makes each connected part's outflow equal to its inflow, at the outer faces that are `yielding` if it has
 * any. Then it removes what little divergence a flow solver's tolerance and digits leave, but no more. */
bw_status bw_polymesh_balance(bw_context *context, const bw_polymesh *mesh, const bool *yielding,
                              double *flux, bw_flux_balance *outcome);

/* Finds a velocity for each simplex whose flows through the faces are the given ones. If these are conserved,
 * then its normal part is continuous everywhere, so it has no divergence. `leaving` gets the speed out
 * through the facet opposite each corner, where that is on the boundary. */
bw_status bw_polymesh_velocity(bw_context *context, const bw_polymesh *mesh, bw_cells simplices,
                               const double *flux, double *velocity, double *leaving);
