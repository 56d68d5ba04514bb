/* A scalar at some sites, on the device. What does not depend on time is evaluated once, as it is added. */
#pragma once

#include "host/fem/evaluation.h"
#include "host/fem/series.h"
#include "host/mesh/box.h"

#include <float.h>

/* An expression that depends on time, at some of a field's sites. */
typedef struct bw_field_term {
    bw_evaluation evaluation;
    bw_expr expr;
    bw_box box; /* round this rank's sites */
    struct bw_field_term *next;
} bw_field_term;

typedef struct bw_field {
    bw_domain *domain;
    const char *name;
    bw_sites sites;
    double *value; /* NULL for a field that is 0 and was not asked for */
    int stride;
    double least;

    bw_field_term *terms;
    double *steady_part;          /* of a field whose terms overlap */
    struct bw_field_means *means; /* those that depend on time */
    bw_series *series;
    bw_place place;
    double fraction; /* of the step, at the latest update */
    struct bw_field *next;
} bw_field;

/* Some of a field's sites, at which an expression that is narrower than the mesh gives way to its mean. */
typedef struct bw_field_means {
    bw_field at_places;
    bw_take_means_args args;
    bw_index count;
    struct bw_field_means *next;
} bw_field_means;

/* Site k's value is value[k * stride], and must be finite and at least `least`. */
void bw_field_init(bw_field *field, bw_domain *domain, const char *name, const bw_sites *sites, double *value,
                   int stride, double least);
/* Sets the sites in `subset`, or all if it is NULL. With `weight`, adds to them instead. Both are on the
 * host. */
bw_status bw_field_add(bw_field *field, bw_expr expr, const bw_index *subset, const double *weight,
                       bw_index count);
/* The sites are the domain's unknowns or its centroids. A coefficient that is 0 gets no array. */
bw_status bw_field_of_coefficient(bw_field *field, bw_domain *domain, const bw_coefficient *coefficient,
                                  const bw_sites *sites, double least);
/* At the centroids, as it is at t = 0. Unless it has a floor it must be positive, also where no region gives
 * it. */
bw_status bw_field_of_factor(bw_field *field, bw_domain *domain, const bw_coefficient *coefficient,
                             bool has_floor);
/* The region of each set of groups: the first that names one of them, else the default, else -1. */
bw_status bw_assign_regions(bw_pool *pool, const bw_mesh *mesh, const bw_coefficient *coefficient,
                            int **region_of_set);

bool bw_field_varies(const bw_field *field);
/* Evaluates it for that fraction of the clock's step. A bad value halts the clock. */
void bw_field_update(bw_field *field, double fraction);
/* The field keeps its values, and is no longer followed in time. */
void bw_field_freeze(bw_field *field);
/* Fails, naming the time and the place, if a field that depends on time now has a bad value. `clock` is a
 * copy of the device's, or NULL before the run. */
bw_status bw_field_check(const bw_field *field, const bw_clock *clock);
bw_status bw_fields_check(const bw_domain *domain, const bw_clock *clock);
