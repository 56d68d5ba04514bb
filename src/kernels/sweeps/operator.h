/* The operator of the linear schemes: m_i du_i/dt = -a_ii u_i - sum_j a_ij u_j + sources. Baba-Tabata, Ruas
 * and Ohmori-Ushijima differ only in the a_ij. */
#pragma once

#include "kernels/sweeps/sweep.h"

typedef struct {
    bw_terms terms;
    bool repair; /* cancel every positive k_ij */
    bool hybrid; /* fct's low order: centred, with only as much diffusion added as leaves no entry positive */
    /* Rows where `centred` is 1 have Galerkin's entries, `convection`, in place of the upwind ones. It may be
     * NULL. */
    const double *centred, *convection;
    const double *smoothing; /* Ruas's weighted masses (11), which act once a step whatever dt is; or NULL */
} bw_operator;

BW_LANES bw_lanes bw_hybrid_entry(bw_lanes beta, bw_lanes k)
{
    return bw_lesser(0.5 * beta + k, bw_lesser(beta, bw_all(0)));
}

/* Baba and Tabata's (1.6), for the flux `beta` along edge e. The least symmetric diffusion that leaves no
 * entry positive just cancels a positive k_ij, because one of beta_ij- and beta_ji- is 0. */
BW_LANES bw_lanes bw_upwind_entry(const bw_operator *o, bw_lanes beta, ptrdiff_t e)
{
    const bw_lanes zero = bw_all(0), k = o->terms.stiffness ? bw_read(o->terms.stiffness + e) : zero;
    if (o->hybrid)
        return bw_hybrid_entry(beta, k);
    return (o->repair ? bw_lesser(k, zero) : k) + bw_lesser(beta, zero);
}

/* a_ij */
BW_LANES bw_lanes bw_off_diagonal(const bw_operator *o, bw_rows r, ptrdiff_t e)
{
    const bw_lanes upwind = bw_upwind_entry(o, bw_read(o->terms.beta + e), e);
    if (!o->centred)
        return upwind;
    const bw_lanes k = o->terms.stiffness ? bw_read(o->terms.stiffness + e) : bw_all(0);
    return bw_if_above(bw_read(o->centred + r.row), 0, k + bw_read(o->convection + e), upwind);
}

/* a_ii. Each form sums terms of one sign, so that what should be 0 is 0. */
BW_LANES bw_lanes bw_diagonal(const bw_operator *o, bw_rows r)
{
    const bw_terms *t = &o->terms;
    bw_lanes net = bw_all(0), sum = bw_all(0);
    BW_EACH_ENTRY (e, r) {
        const bw_lanes beta = bw_entries(t->beta, e);
        net += beta;
        sum += t->advective ? -bw_off_diagonal(o, r, e) : -bw_upwind_entry(o, -beta, e);
    }
    const bw_lanes loss = bw_nodal_loss(t, r, net);
    return sum + (t->advective ? net + loss : loss);
}

typedef struct BW_BY_NAME {
    bw_operator matrix;
    double *off_diagonal, *diagonal;
    double *drain, *through; /* the sum of the row; and of its |beta_ij|, whose rounding that sum has */
} bw_operator_entries_args;

/* An implicit stage is an equation for the mass, so a storage's growth is in the drain, and not in the
 * matrix. */
BW_LANES void bw_operator_entries_rows(const bw_operator_entries_args *a, bw_rows r)
{
    bw_store(a->diagonal + r.row,
             bw_diagonal(&a->matrix, r) - bw_own_or_zero(a->matrix.terms.storage_growth, r));
    bw_lanes net = bw_all(0), through = bw_all(0);
    BW_EACH_ENTRY (e, r) {
        const bw_lanes beta = bw_read(a->matrix.terms.beta + e);
        bw_store_entries(a->off_diagonal, e, bw_off_diagonal(&a->matrix, r, e));
        net += beta;
        through += bw_magnitude(beta);
    }
    bw_store(a->drain + r.row, net + bw_nodal_loss(&a->matrix.terms, r, net));
    bw_store(a->through + r.row, through);
}

BW_SWEEP void bw_operator_entries_sweep(const bw_operator_entries_args *a, bw_range range)
{
    BW_LOCAL_STAGE(r, a->matrix.terms.layout, range, bw_operator_entries_rows(a, r))
}
