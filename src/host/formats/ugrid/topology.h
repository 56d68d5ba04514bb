/* The plane mesh of a UGRID file. A variable whose `cf_role` is mesh_topology names its parts. */
#pragma once

#include "host/formats/ugrid/dataset.h"
#include "host/mesh/soup.h"

enum { BW_UGRID_MOST_CORNERS = 256 };

/* A variable that lists the nodes of each face or edge: by rows, or if it is transposed by columns. */
typedef struct {
    int variable, dimension; /* the latter counts the faces or the edges */
    bw_index count, width;
    bool transposed;
    int64_t start; /* the number of the first node, face or edge */
} bw_node_lists;

typedef struct {
    int variable, coordinate[2];
    bool in_degrees;
    int node_dimension;
    bw_index node_count;
    bw_node_lists faces;
} bw_ugrid_topology;

/* Of the mesh that a variable describes; 0 if it describes none. */
int bw_ugrid_dimension_of(const bw_dataset *set, int variable);
/* Finds the file's first 2D mesh. */
bw_status bw_ugrid_find_topology(const bw_dataset *set, bw_ugrid_topology *topology);
/* `kind` is "face" or "edge". */
bw_status bw_ugrid_find_lists(const bw_dataset *set, const bw_ugrid_topology *topology, const char *kind,
                              bw_node_lists *lists);
/* Gives each list a row of `width` nodes, counted from 0. A short one ends with -1. */
bw_status bw_ugrid_read_lists(bw_pool *pool, const bw_dataset *set, const bw_ugrid_topology *topology,
                              const bw_node_lists *lists, bw_index **node);

/* Fills the soup with the nodes and the faces. Degrees become metres, and set its `map`. */
bw_status bw_ugrid_read_faces(const bw_dataset *set, const bw_ugrid_topology *topology, bw_soup *soup);
