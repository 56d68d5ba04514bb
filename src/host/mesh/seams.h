/* Finds where a mesh's boundary faces another part of itself. Hanging nodes make such seams, and so do parts
 * that were meshed separately. Nothing passes through one from cell to cell. */
#pragma once

#include "host/mesh/mesh.h"

typedef struct {
    bw_index count, cell; /* of facets, and the cell of the first */
} bw_seam;

/* Facets that touch another cell; and those across a narrow gap from one, as at hanging nodes on a curve. */
typedef struct {
    bw_seam touching, narrow;
} bw_seams;

/* In a whole, finished mesh. Facets in a group are meant to be boundary, and are passed over. So are those
 * that match another node for node, of which bw_mesh_warn tells. */
bw_status bw_mesh_find_seams(const bw_mesh *mesh, bw_seams *seams);
/* Where coincident points were joined, cells that touch are refused. All else gets a warning. */
bw_status bw_seams_report(const bw_mesh *mesh, bw_seams seams, bool joined);
