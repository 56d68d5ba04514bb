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
    int holders; /* the caller, and each simulation that borrows its texts */
};

/* From the file `path`, or if that is NULL from the text `yaml`. All ranks get the same status. */
bw_status bw_case_create(bw_context *context, const char *path, const char *yaml, bw_case **result);
/* A case lasts until its maker and all who hold it have released it. Its texts never change or move, whatever
 * is replaced in it, but its nodes and `given` do. Releasing accepts NULL. */
bw_case *bw_case_hold(const bw_case *description);
void bw_case_release(bw_case *description);
/* Replaces the value at a path of keys such as "time.end", and makes the maps on the way to it. */
bw_status bw_case_replace(bw_case *description, const char *key_path, const char *yaml);
/* These two check the caller's arrays, and copy them into `given`. */
bw_status bw_case_copy_mesh(bw_case *description, int dimension, int64_t point_count, const double *points,
                            int64_t cell_count, const int64_t *cells);
bw_status bw_case_copy_boundary(bw_case *description, const char *name, int64_t facet_count,
                                const int64_t *facets);

bw_status bw_soup_of_given(bw_soup *soup, const bw_given_mesh *given);
