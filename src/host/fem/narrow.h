/* Data that are narrower than the mesh.
 *
 * A field takes an expression at its sites, the vertices or the cells' centroids. That misses a feature
 * between two sites, and gives one that lies on a site the size of its cells. So each expression is examined
 * once, before the run:
 *
 *   scan.c        takes it at the sites
 *   rough.c       finds the elements in which it varies much, and tells narrow features from others
 *   misstated.c   integrates it over those, and compares that with what the sites make of it
 *   means.c       gives the sites of those elements the expression's mean around them
 *   narrow.c      does so at a few times, and warns where no mean would be right
 *   unresolved.c  warns where the means have the right integral, but not the right effect
 *   narrow_data.c says what the data of a species are, and how exact each must be */
#pragma once

#include "host/fem/quadrature.h"
#include "host/fem/species.h"

/* Call it once the species is built, and before its data are brought to t = 0. */
bw_status bw_resolve_species(bw_species *species, bw_flow *flow);

/* For a capacity or a retardation, in the cells. */
bw_status bw_examine_factor(bw_field *field, const bw_coefficient *coefficient);

/* ---- Between these files ---- */

/* One expression of a field, on some elements: cells, or boundary facets. */
typedef struct {
    bw_field *field, *twin; /* the second, if set, has the same expression at the same sites */
    const char *key;        /* in the case file */
    bw_expr expr;           /* while it is examined, with stand-ins for its fields */
    bw_expr given;          /* and then this is the case's own */
    bw_expr partner;        /* one that multiplies or balances it, and so must be taken at the same places */
    bool on_boundary;
    const bw_index *element; /* NULL for all */
    bw_index count;
    const bool *held; /* the Dirichlet unknowns, whose data do not count; may be NULL */
    const bool *rim;  /* the vertices on the boundary, if it matters that an element touches that */
    double tolerance; /* for the integral at the sites */
    bool adds_mass;   /* so that even a broad step is held to that */
    bool at_start;    /* only t = 0 counts */
    bool conducts;    /* its ratios matter, and not its differences */
    bool reciprocal;  /* as for bw_integrand */
    bool only_warn;
    bool stores; /* it is a capacity or a retardation */
    bool reacts; /* it is a reaction's rate */
    /* What carries the scalar. They are set for a source, a reaction and the initial values. */
    bw_flow *flow;
    bw_diffusion *diffusion;
} bw_datum;

/* Gives the field means where the datum needs them, or warns. */
bw_status bw_resolve(bw_datum datum);

typedef struct {
    bw_simplex simplex;
    bw_index site[4]; /* that takes each corner's share; they may be the same */
    bool held[4], owned, at_rim;
    double measure, part[4]; /* on a radial mesh that of its ring; and each corner's part of it */
} bw_element;

bw_element bw_element_of(const bw_datum *datum, bw_index k);
/* Returns their number. */
int bw_element_vertices(const bw_datum *datum, bw_index k, bw_index *vertex);
bw_box bw_mesh_box(const bw_domain *domain);
bool bw_is_in_mesh_box(const bw_survey *survey, bw_vec point);

/* An element in which the datum varies much. */
typedef struct {
    bw_index element;
    bool steep;    /* the datum all but jumps in it */
    bool narrow;   /* it has a feature there that is about as small */
    bool hidden;   /* and that is not at its corners or its centroid */
    double spread; /* of the integrand at its corners and centroid */
    bw_means means;
} bw_rough;

/* The datum at one time. Its numbers are over all ranks. */
typedef struct {
    const bw_datum *datum;
    bw_pool *pool;
    int shares;
    bw_integrand *integrand; /* one for each share of the work */
    const double *value;     /* at the sites */
    bw_extent range;         /* of those */
    double measure;          /* of all the elements */
    const double *mass;      /* each unknown's part of the cells' measure */

    bw_rough *rough; /* this rank's */
    bw_index rough_count;
    double all_rough, rough_measure;
    bool steep, narrow, hidden; /* in any of them */
} bw_scan;

bw_status bw_scan_start(bw_pool *pool, const bw_datum *datum, double time, bw_scan *scan);
/* Lists the elements in which the datum may vary by much of its range, and sets their kinds. */
bw_status bw_find_rough(bw_scan *scan);
/* Lists those in which it varies less too, unless it is linear there: the tails of a feature. */
bw_status bw_find_tails(bw_scan *scan);

typedef struct {
    bool misstated;
    bool settled;  /* the quadrature has converged */
    bool vanishes; /* the feature is at sites, and nowhere around them */
    double at_sites, integral;
    double size;               /* the integral of the sites' distance from the background */
    double error, local_error; /* of that integral; and the sum of each element's */
    double anomaly;            /* the integral of the distance from the nearer extreme in each element */
    bw_phrase where;           /* the error is greatest */
} bw_misstatement;

/* Leaves in the scan the elements that need their means, if the datum is misstated. */
bw_status bw_judge(bw_scan *scan, bw_misstatement *verdict);

/* For a datum that has been judged, and has a `flow`. */
bw_status bw_warn_of_effect(const bw_scan *scan, bool *warned);

/* What one element gives to the mean at one of its sites, at one of the times. */
typedef struct {
    int moment;
    bw_index site;
    double share;       /* of the site's measure */
    double own_measure; /* 0 if another rank owns the element */
    double mean;
    bw_reading least, most;
} bw_offer;

typedef struct {
    bw_offer *offer;
    bw_index count;
} bw_offers;

bw_status bw_collect_offers(bw_pool *pool, const bw_scan *scan, int moment, bw_offers *offers);
/* Makes the field take the means. gain[k] is what that adds to its integral at time[k]. */
bw_status bw_take_means(const bw_datum *datum, bw_offers offers, const double *time, int times, double *gain);
