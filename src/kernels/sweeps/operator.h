/* The operator of the linear schemes: m_i du_i/dt = -a_ii u_i - sum_j a_ij u_j + sources. Baba-Tabata, Ruas
 * and Ohmori-Ushijima differ only in the a_ij. */
#pragma once

#include "kernels/sweeps/sweep.h"

typedef struct {
    bw_terms terms;
    bool repair; /* cancel every positive k_ij */
    /* Rows where `centred` is 1 have Galerkin's entries, `convection`, in place of the upwind ones. It may be
     * NULL. */
    const double *centred, *convection;
    const double *smoothing; /* Ruas's weighted masses (11), which act once a step whatever dt is; or NULL */
} bw_operator;

/* The least symmetric diffusion that leaves no negative coefficient just cancels a positive k_ij, because
 * one of beta_ij- and beta_ji- is 0. */
BW_LANES bw_lanes bw_upwind_stiffness(const bw_operator *o, ptrdiff_t e)
{
    const bw_lanes k = o->terms.stiffness ? bw_load(o->terms.stiffness + e) : bw_all(0);
    return o->repair ? bw_lesser(k, bw_all(0)) : k;
}

/* a_ij. The upwind entry is Baba and Tabata's (1.6). */
BW_LANES bw_lanes bw_off_diagonal(const bw_operator *o, bw_rows r, ptrdiff_t e)
{
    const bw_lanes upwind = bw_upwind_stiffness(o, e) + bw_lesser(bw_load(o->terms.beta + e), bw_all(0));
    if (!o->centred)
        return upwind;
    const bw_lanes k = o->terms.stiffness ? bw_load(o->terms.stiffness + e) : bw_all(0);
    return bw_if_above(bw_load(o->centred + r.row), 0, k + bw_load(o->convection + e), upwind);
}

/* a_ii. Each form sums terms of one sign, so that what should be 0 is 0. */
BW_LANES bw_lanes bw_diagonal(const bw_operator *o, bw_rows r)
{
    const bw_terms *t = &o->terms;
    bw_lanes net = bw_all(0), sum = bw_all(0);
    BW_EACH_ENTRY (e, r) {
        const bw_lanes beta = bw_entries(t->beta, e);
        net += beta;
        sum += t->advective ? -bw_off_diagonal(o, r, e)
                            : bw_greater(beta, bw_all(0)) - bw_upwind_stiffness(o, e);
    }
    const bw_lanes loss = bw_nodal_loss(t, r, net);
    return sum + (t->advective ? net + loss : loss);
}

typedef struct BW_BY_NAME {
    bw_operator matrix;
    double *off_diagonal, *diagonal;
} bw_operator_entries_args;

BW_LANES void bw_operator_entries_rows(const bw_operator_entries_args *a, bw_rows r)
{
    bw_store(a->diagonal + r.row, bw_diagonal(&a->matrix, r));
    BW_EACH_ENTRY (e, r)
        bw_store_entries(a->off_diagonal, e, bw_off_diagonal(&a->matrix, r, e));
}

BW_SWEEP void bw_operator_entries_sweep(const bw_operator_entries_args *a, bw_range range)
{
    BW_LOCAL_STAGE(r, a->matrix.terms.layout, range, bw_operator_entries_rows(a, r))
}
