/* The discrete equation of one species, as every scheme sees it. */
#pragma once

#include "kernels/rows/fringe.h"
#include "kernels/rows/layout.h"

/* Terms within the domain, for each row and per unit of its storage. Those that are absent are NULL.
 * Where the storage changes, the budget's sums are of mass. */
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

BW_ROW double bw_growth_at(const bw_terms *t, ptrdiff_t i)
{
    return t->storage_growth ? t->storage_growth[i] : 0;
}

/* What row i gains in going from `before`, with the earlier storage, to `now`. */
BW_ROW double bw_mass_change(const bw_terms *t, const double *earlier_storage, ptrdiff_t i, double before,
                             double now)
{
    const double change = t->storage[i] * (now - before);
    return t->storage_growth ? change + (t->storage[i] - earlier_storage[i]) * before : change;
}

/* The mass for which a unit of a row's volume gains stands. */
BW_ROW double bw_tally_unit(const bw_terms *t, ptrdiff_t i)
{
    return t->storage_growth ? 1 : t->storage[i];
}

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
    const double divergence = net + (boundary ? boundary->outward : 0) + bw_growth_at(&a->terms, i);
    a->compression[i] = boundary && boundary->held_by >= 0 ? 0 : -divergence / a->terms.storage[i];
}
