/* A case as the user gave it: a YAML tree, and perhaps a mesh and fields in arrays. */
#pragma once

#include "host/base/tree.h"
#include "host/mesh/soup.h"

/* Elements in arrays: their vertices, one element after another. */
typedef struct {
    bw_index count;
    const int *size; /* of each; NULL if all are simplices */
    const bw_index *vertex;
    size_t vertex_count;
} bw_given_elements;

typedef struct {
    const char *name;
    int number;
    bw_given_elements members; /* a boundary's facets; or a region's cells, each as one index */
} bw_given_group;

typedef struct {
    bw_given_group *group;
    int count;
} bw_given_groups;

typedef struct {
    int dimension; /* 0 if there is none */
    bw_index point_count;
    const double *point;
    bw_given_elements cells;
    bw_given_groups boundaries, regions;
} bw_given_mesh;

/* What a case writes under `file` to mean the fields that it was given in arrays. */
#define BW_IN_MEMORY "<memory>"

typedef struct bw_given_field {
    const char *name;
    bw_location location;
    bw_index rows;
    int components;
    double *value;
    struct bw_given_field *next;
} bw_given_field;

struct bw_case {
    bw_tree *tree;    /* its pool holds all the rest, and this too */
    const char *path; /* NULL if it is not from a file */
    bw_given_mesh given;
    bw_given_field *fields; /* a list */
    int holders;            /* the caller, and each simulation that borrows its texts */
};

/* From the file `path`, or if that is NULL from the text `yaml`. All ranks get the same status. */
bw_status bw_case_create(bw_context *context, const char *path, const char *yaml, bw_case **result);
/* A case lasts until its maker and all who hold it have released it. Its texts never change or move, whatever
 * is replaced in it, but its nodes, `given` and `fields` do. Releasing accepts NULL. */
bw_case *bw_case_hold(const bw_case *description);
void bw_case_release(bw_case *description);
/* Replaces the value at a path of keys such as "time.end", and makes the maps on the way to it. */
bw_status bw_case_replace(bw_case *description, const char *key_path, const char *yaml);

/* ---- given_mesh.c ---- */

/* These check the caller's arrays, and copy them into `given`. The arguments are the public functions'. */
bw_status bw_case_copy_mesh(bw_case *description, int dimension, int64_t point_count, const double *points,
                            int64_t cell_count, const int *sizes, const int64_t *cells);
bw_status bw_case_copy_boundary(bw_case *description, const char *name, int number, int64_t facet_count,
                                const int *sizes, const int64_t *facets);
bw_status bw_case_copy_region(bw_case *description, const char *name, int number, int64_t cell_count,
                              const int64_t *cells);
/* Each cell's simplices get its index as their tag. */
bw_status bw_soup_of_given(bw_soup *soup, const bw_given_mesh *given);
uint64_t bw_hash_given(const bw_given_mesh *given);
