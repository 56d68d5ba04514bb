/* The discrete equation of one species, as every scheme sees it. */
#pragma once

#include "kernels/rows/fringe.h"
#include "kernels/rows/layout.h"

/* Terms within the domain, for each row and per unit of its storage. Those that are absent are NULL. */
typedef struct {
    const double *source, *reaction;
    double *divergence;                                    /* the advective form gains u div b */
    double *source_gain, *reaction_gain, *divergence_gain; /* the budget's sums of them over time */
} bw_volume;

BW_ROW bool bw_has_volume_terms(const bw_volume *v)
{
    return v->source || v->reaction || v->divergence;
}

typedef struct {
    bw_clock *clock;
    bw_layout layout;
    /* The mass that a row holds for each unit of u, which is its volume m_i where nothing else is said. It
     * may change within a step, at the rate `storage_growth`, which is NULL if it does not. It is then the
     * storage at the step's end for a forward Euler step, and in its middle for fct; either keeps the mass
     * exactly. */
    const double *storage, *storage_growth;
    const double *beta;      /* the flow from i's control volume to j's */
    const double *stiffness; /* k_ij; NULL without diffusion */
    bw_boundary_rows boundary;
    bw_fringe fringe; /* for fct alone */
    bw_volume volume;
    bool advective;
} bw_terms;

typedef struct BW_BY_NAME {
    bw_terms terms;
    double *compression; /* -div_i / m_i, the rate at which the flow piles a scalar up; 0 at Dirichlet rows */
} bw_compression_args;

BW_ROW void bw_compression_row(const bw_compression_args *a, bw_index i)
{
    const bw_boundary_row *boundary = bw_boundary_row_of(&a->terms.boundary, i);
    const bw_rows row = bw_row_at(&a->terms.layout, i);
    double net = 0;
    BW_EACH_ENTRY (e, row)
        net += a->terms.beta[e];
    const double divergence = net + (boundary ? boundary->outward : 0);
    a->compression[i] = boundary && boundary->held_by >= 0 ? 0 : -divergence / a->terms.storage[i];
}
