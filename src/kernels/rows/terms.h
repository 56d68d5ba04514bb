/* The discrete equation of one species, as every scheme sees it. */
#pragma once

#include "kernels/rows/boundary.h"
#include "kernels/rows/layout.h"

/* Terms within the domain, for each row and per unit of its mass. Those that are absent are NULL. */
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
    const double *mass;      /* m_i, the lumped mass */
    const double *beta;      /* the flow from i's control volume to j's */
    const double *stiffness; /* k_ij; NULL without diffusion */
    bw_boundary_rows boundary;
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
    a->compression[i] = boundary && boundary->held_by >= 0 ? 0 : -divergence / a->terms.mass[i];
}
