/* What a user wants to know about a mesh: sizes, groups, quality, and what looks like a mistake. */
#pragma once

#include "host/base/tree.h"
#include "host/mesh/mesh.h"

/* Over all ranks. */
typedef struct {
    int64_t vertices, cells, obtuse_cells, boundary_facets;
    double measure, least_height, longest_edge;
    double least_angle, greatest_angle; /* between facets, in degrees */
    double low[3], high[3];
    double *group_facets, *group_measure; /* on the boundary, for each group */
} bw_survey;

bw_status bw_mesh_survey(bw_pool *pool, const bw_mesh *mesh, bw_survey *survey);
void bw_survey_report(const bw_mesh *mesh, const bw_survey *survey, bw_node *map);
/* Warns of groups that match no facet, and of parts that touch without sharing their nodes. */
bw_status bw_mesh_warn(const bw_mesh *mesh);
