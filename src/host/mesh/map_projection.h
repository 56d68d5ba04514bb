/* From longitude and latitude to metres, by Lambert's azimuthal equal-area projection of a sphere. It keeps
 * areas, and so masses and a flow's divergence. At a distance d from its centre, lengths are off by a
 * fraction of about (d / radius)^2 / 8. Angles are in degrees, and a vector holds a longitude in x. */
#pragma once

#include "host/base/tree.h"
#include "kernels/rows/simplex.h"

#define BW_EARTH_RADIUS 6371e3

typedef struct {
    bool used;                       /* else the coordinates are lengths already */
    double longitude, latitude;      /* of the centre, where x runs east and y north */
    double west, east, south, north; /* of the mesh. Across the date line these go on beyond 180 */
    double distortion;               /* the greatest relative error of a length */
} bw_map_projection;

/* Centres a projection on points that have three coordinates each. Those whose longitude is NaN do not count.
 * It refuses points that no hemisphere about their centre holds. */
bw_status bw_map_fit(bw_context *context, bw_place place, const double *degrees, bw_index count,
                     bw_map_projection *map);
bw_vec bw_map_to_metres(const bw_map_projection *map, bw_vec degrees);
bw_vec bw_map_to_degrees(const bw_map_projection *map, bw_vec metres);
/* The velocity on the map of a particle that moves east and north on the sphere. */
bw_vec bw_map_velocity(const bw_map_projection *map, bw_vec degrees, bw_vec east_and_north);
/* Whether a position lies within the mesh's longitudes and latitudes, give or take whole turns. */
bool bw_map_covers(const bw_map_projection *map, bw_vec degrees);
/* Adds `projection` to a mesh's report, if one is used. */
void bw_map_report(const bw_map_projection *map, bw_node *mesh);
