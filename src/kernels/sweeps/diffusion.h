/* The implicit diffusion of the characteristics: (O + K) x = -K carried, with O diagonal and K the stiffness.
 * The unknown is the correction to the carried values, and is 0 at Dirichlet rows. */
#pragma once

#include "kernels/sweeps/linear.h"

typedef struct BW_BY_NAME {
    bw_terms terms;
    const double *own, *carried; /* O */
    double *diagonal, *right_side;
    double *inverse; /* of the diagonal; 0 at Dirichlet rows */
    double *lowest;  /* its least is below the eigenvalues of the matrix over its diagonal */
    double *radius;  /* of each row's Gershgorin disc, whose centre is 1 */
    double *guess;   /* the correction of an explicit step */
} bw_diffusion_system_args;

BW_LANES void bw_diffusion_system_rows(const bw_diffusion_system_args *a, bw_rows r)
{
    const bw_terms *t = &a->terms;
    const bw_lanes held = BW_AT_BOUNDARY(t, r, held, 0), zero = bw_all(0), one = bw_all(1);
    const bw_lanes own = bw_if_above(held, 0, one, bw_read(a->own + r.row)),
                   carried = bw_read(a->carried + r.row);
    bw_lanes diagonal = own, right = zero, others = zero;
    BW_EACH_ENTRY (e, r) {
        const bw_lanes k = bw_entries(t->stiffness, e);
        diagonal -= k;
        others += bw_magnitude(k);
        right += k * (carried - bw_neighbours(&t->layout, r, e, a->carried));
    }
    const bw_lanes inverse = bw_if_above(held, 0, zero, 1 / diagonal);
    bw_store(a->diagonal + r.row, bw_if_above(held, 0, one, diagonal));
    bw_store(a->inverse + r.row, inverse);
    bw_store(a->right_side + r.row, bw_if_above(held, 0, zero, right));
    bw_store(a->guess + r.row, bw_if_above(held, 0, zero, right / own));
    bw_store(a->lowest + r.row, bw_if_above(held, 0, one, own * inverse));
    bw_store(a->radius + r.row, others * inverse);
}

BW_SWEEP void bw_diffusion_system_sweep(const bw_diffusion_system_args *a, bw_range range)
{
    BW_STAGE(r, a->terms.layout, range, bw_diffusion_system_rows(a, r))
}

/* The discs' radii once the unknowns are scaled by `scale`, or those times the scale. Any positive scale
 * keeps the eigenvalues, and each such product is a better one, as in the power method. */
typedef struct BW_BY_NAME {
    bw_layout layout;
    const double *off_diagonal, *inverse, *scale;
    double *result;
    bool times_scale;
} bw_scaled_discs_args;

BW_LANES void bw_scaled_discs_rows(const bw_scaled_discs_args *a, bw_rows r)
{
    const bw_lanes own = bw_read(a->scale + r.row);
    bw_lanes sum = bw_all(0);
    BW_EACH_ENTRY (e, r)
        sum += bw_magnitude(bw_entries(a->off_diagonal, e)) * bw_neighbours(&a->layout, r, e, a->scale);
    sum *= bw_read(a->inverse + r.row);
    bw_store(a->result + r.row, a->times_scale ? sum : sum / bw_if_above(own, 0, own, bw_all(1)));
}

BW_SWEEP void bw_scaled_discs_sweep(const bw_scaled_discs_args *a, bw_range range)
{
    BW_STAGE(r, a->layout, range, bw_scaled_discs_rows(a, r))
}

/* One step of Chebyshev's iteration. `older` holds the iterate before x, and gets the one after it. */
typedef struct BW_BY_NAME {
    bw_layout layout;
    const double *off_diagonal, *inverse, *right_side, *x;
    double *older;
    double of_jacobi, of_x, of_older; /* the weights of Jacobi's update, and of the two iterates */
} bw_chebyshev_args;

BW_LANES void bw_chebyshev_rows(const bw_chebyshev_args *a, bw_rows r)
{
    bw_lanes sum = bw_read(a->right_side + r.row);
    bw_prefetch_neighbours(&a->layout, r, a->x, 1);
    BW_EACH_ENTRY (e, r)
        sum -= bw_entries(a->off_diagonal, e) * bw_neighbours(&a->layout, r, e, a->x);
    bw_store(a->older + r.row,
             a->of_jacobi * bw_read(a->inverse + r.row) * sum +
                 (a->of_x * bw_read(a->x + r.row) + a->of_older * bw_load(a->older + r.row)));
}

BW_SWEEP void bw_chebyshev_sweep(const bw_chebyshev_args *a, bw_range range)
{
    BW_STAGE(r, a->layout, range, bw_chebyshev_rows(a, r))
}
