/* Boundary conditions on the device, and the accounts that the budget keeps of them.
 * kernels/rows/boundary.h says what faces, portions and boundary rows are. */
#pragma once

#include "host/fem/points.h"

typedef struct {
    bw_domain *domain;
    const bw_species_spec *spec;
    bw_boundary_rows rows;
    bw_faces faces;
    const bw_index *face_start, *face; /* the faces of each portion, on the device */
    bw_field value, end_value, exchange;
    bw_points points;

    /* On the host. Boundary rows and portions of owned unknowns come first. */
    uint8_t *kind;
    bw_index row_count, owned_row_count, portion_count, owned_portion_count;
    bw_index *row, *portion_row;
    int *portion_account;
    const char **account;
    int account_count; /* of the facets. One for each point follows them */
    bw_index *facet_condition, *facet_account;
    double *facets_under; /* each condition, over all ranks */
} bw_boundary;

/* `outward` is where the flow will put what leaves through each face, those of the points included. */
bw_status bw_boundary_build(bw_boundary *boundary, bw_domain *domain, const bw_species_spec *spec,
                            const double *outward);
bool bw_boundary_varies(const bw_boundary *boundary);
/* Takes the data at that fraction of the step, Dirichlet values at its end, and the flow as it is now. */
void bw_boundary_update(bw_boundary *boundary, double fraction);
/* Gives the Dirichlet unknowns their values. */
void bw_boundary_hold(const bw_boundary *boundary, double *u);
/* Whether each unknown is a Dirichlet one, on the host. */
bw_status bw_boundary_find_held(bw_pool *pool, const bw_boundary *boundary, bool **held);

/* ---- Between the boundary's own files ---- */

/* For each facet: its condition, and its account. */
bw_status bw_boundary_assign(bw_pool *scratch, bw_boundary *boundary, bw_index **condition,
                             bw_index **account);
