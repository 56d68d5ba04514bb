/* The mesh and its unknowns on a device: what fields, flows and boundaries are built on. */
#pragma once

#include "host/case/problem.h"
#include "host/layout/slices.h"
#include "host/mesh/survey.h"

/* Points where a field is wanted. */
typedef struct {
    bw_cells host, device; /* as for bw_site */
    bw_index count;
    bw_device *home;           /* where `device` is, and with it a field's values */
    bw_clock *clock;           /* on that device */
    const double *cell_weight; /* on the host: for the means over an unknown's cells; NULL for 1 */
} bw_sites;

/* The unknowns: vertices, or the centroids of facets. These arrays are on the host. */
typedef struct {
    bw_index count, owned;
    const double *point;
    const int64_t *key;
    int *owner; /* on several ranks: of each ghost whose value is kept, else -1 */
    bw_graph graph;
    const bw_index *of_corner; /* the unknown that takes each corner's share of its cell */
    double *mass;
    bool on_facets;
    int faces_per_facet;
} bw_nodes;

/* A datum that is narrower than the mesh, and whose sites have been given its means. */
typedef struct {
    const char *key;
    double time, at_sites, integral;
    bool reciprocal; /* the integrals are those of 1 over it */
} bw_integrated_datum;

/* What the capacity makes of the measures (capacity.h). All are NULL without one. */
typedef struct {
    double *of_cells;                            /* on the assembler: it multiplies a cell's measure */
    double *face_measure;                        /* on the device: each boundary face's, multiplied */
    double *first_of_cells, *first_face_measure; /* the same at t = 0, on the host */
} bw_weights;

typedef struct {
    bw_pool *pool;
    bw_device *device;
    const bw_problem *problem;
    const bw_mesh *mesh;
    const bw_survey *survey;
    int halo_layers;

    double *measure; /* of each cell, on the host */
    bw_nodes nodes;
    const double *volume; /* the nodes' lumped masses, on the device */
    bw_weights weights;
    bw_halo halo;
    bw_slices slices;
    const bw_index *face_node; /* on the device */
    bw_clock *clock;
    bw_sites vertices, unknowns;

    /* The assembler has the cells, and runs the kernels that read them. It is the device itself, except
     * beside a GPU whose steps need no cell: then it is `host`, and only the results are uploaded. */
    bw_device *assembler, host;
    bw_connectivity connectivity;
    const bw_index *facet_corner;
    bw_sites centroids, corners; /* the latter are the vertices again */

    struct bw_field *unsteady_fields; /* lists, for finding a bad value and the next snapshot */
    struct bw_series *series;
    uint64_t files_hash; /* of the first snapshot of each field file, and of the tables in use */
    bw_integrated_datum *integrated;
    int integrated_count;
} bw_domain;

/* The first six members must be set. */
bw_status bw_domain_build(bw_domain *domain, bool on_facets);
bw_status bw_facet_nodes(bw_domain *domain);
bw_connectivity bw_host_connectivity(const bw_domain *domain);
/* Sites on the device; and on the same device as `others`. */
bw_sites bw_sites_at(bw_domain *domain, const double *point, bw_index count);
bw_sites bw_sites_beside(const bw_sites *others, const double *point, bw_index count);
bw_index bw_face_count(const bw_domain *domain);
bw_index bw_face_node(const bw_domain *domain, bw_index face);
bw_phrase bw_node_phrase(const bw_domain *domain, bw_index node);
/* The size of a face of the facets, with the capacity at t = 0 once that has been built. */
double bw_face_measure(const bw_domain *domain, bw_index face);
/* The points at which a linear datum stands for its mean over each face. They are on the assembler. */
bw_status bw_face_sites(bw_domain *domain, bw_sites *sites);
/* The mean over each unknown's share of the cells, whose `weight` may be NULL. The arrays are on the host. */
bw_status bw_average_to_nodes(const bw_domain *domain, const double *at_cells, const double *weight,
                              double *at_nodes);

/* Sets the clock, which also clears a halt. */
void bw_domain_set_clock(const bw_domain *domain, bw_clock value);
void bw_domain_stop_clock_at(const bw_domain *domain, double time);
/* Whether any rank's clock has halted. It waits for the device. */
bw_status bw_domain_halted(const bw_domain *domain, bool *halted);

/* ---- assembler.c ---- */

/* Chooses the assembler, and gives it the cells. */
bw_status bw_assembler_open(bw_domain *domain, bool steps_need_cells);
/* Where the assembler writes what is meant for the device's `array`, which may be NULL. */
double *bw_stage(const bw_domain *domain, double *array, size_t count);
/* Takes that to the device, with any failure of the assembler's, and releases it. */
void bw_unstage(const bw_domain *domain, const double *staged, double *array, size_t count);
