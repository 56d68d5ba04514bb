/* The elements of a file that are of too low a dimension to be cells. */
#pragma once

#include "host/formats/field_file.h"

/* Warns of the lines and triangles that are left out, unless the request gives the dimension or they are
 * facets in a group. Where `outlines` is set, those that lie on the cells' nodes are taken to be the
 * geometry's edges and sides, and pass in silence. */
bw_status bw_warn_of_left_out(const char *path, const bw_mesh_request *request, const bw_soup *soup,
                              bool outlines);
