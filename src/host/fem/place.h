/* Where in the mesh a probe or a point lies. */
#pragma once

#include "host/fem/domain.h"
#include "host/mesh/locate.h"

/* Searches this rank's own cells. */
bw_status bw_own_locator(bw_pool *pool, const bw_domain *domain, bw_locator *locator);
/* All three coordinates. One that is left out is the mesh's own, if it has just one. On a mesh that
 * was given in degrees, a position within its longitudes and latitudes is in degrees too. */
bw_vec bw_position_of(const bw_domain *domain, const bw_probe *position);
/* One rank gets the cell, and the others -1. A position outside the mesh is refused as that of `what`. */
bw_status bw_place_in_mesh(const bw_domain *domain, const bw_locator *locator, const char *what,
                           const bw_probe *position, bw_hit *hit);
