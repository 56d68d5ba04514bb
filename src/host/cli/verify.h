/* The figures that `verify` checks, and the files that their problems need. */
#pragma once

#include "host/cli/cli.h"

typedef enum {
    BASIS,    /* has no reference of its own: the next figure is an order against it */
    WITHIN,   /* |ours - reference| <= margin |reference| */
    NOT_OVER, /* ours <= (1 + margin) reference */
    AT_LEAST, /* ours >= reference */
    TINY,     /* |ours| <= reference */
    ORDER     /* log2(this field on the mesh before / on this one) >= reference */
} rule;

typedef struct {
    const char *problem; /* examples/papers/PROBLEM.yaml */
    const char *label;
    const char *settings; /* KEY=VALUE, separated by semicolons */
    const char *field;    /* of the summary */
    rule rule;
    double reference, margin;
    double printed; /* in the paper; NaN if it has none */
    bool finest;    /* only with --full */
} figure;

extern const figure figures[];
extern const size_t figure_count;

/* Copies of the examples and their meshes, built into the program. The list ends with a NULL path. */
typedef struct {
    const char *path;
    const unsigned char *bytes;
    size_t size;
} embedded_file;

extern const embedded_file embedded_files[];
