/* A case as the user gave it: a YAML tree, and perhaps a mesh in arrays. */
#pragma once

#include "host/base/tree.h"
#include "host/mesh/soup.h"

typedef struct {
    const char *name;
    bw_index count;
    const bw_index *vertex;
} bw_given_boundary;

typedef struct {
    int dimension; /* 0 if there is none */
    bw_index point_count, cell_count;
    const double *point;
    const bw_index *vertex;
    bw_given_boundary *boundary;
    int boundary_count;
} bw_given_mesh;

struct bw_case {
    bw_tree *tree;    /* its pool holds all the rest, and this too */
    const char *path; /* NULL if it is not from a file */
    bw_given_mesh given;
};

bw_status bw_soup_of_given(bw_soup *soup, const bw_given_mesh *given);
