/* A step's sweeps for several species at once. Each runs one species after another on the same few rows, so
 * the coefficients that they share come from memory only once. */
#pragma once

#include "kernels/sweeps/fct.h"
#include "kernels/sweeps/linear.h"

#define BW_TOGETHER(name)                                                                        \
    typedef struct BW_BY_NAME {                                                                  \
        const bw_##name##_args *each; /* on the device */                                        \
        int count;                                                                               \
    } bw_##name##_together_args;                                                                 \
                                                                                                 \
    BW_SWEEP void bw_##name##_together_sweep(const bw_##name##_together_args *a, bw_range range) \
    {                                                                                            \
        for (int k = 0; k < a->count; k++) {                                                     \
            const bw_##name##_args own = a->each[k];                                             \
            bw_##name##_sweep(&own, range);                                                      \
        }                                                                                        \
    }

BW_TOGETHER(fct_predict)
BW_TOGETHER(fct_correct)
BW_TOGETHER(fct_rate)
BW_TOGETHER(fct_measure)
BW_TOGETHER(fct_limit)

/* The linear step does little but load, so species that share their coefficients go abreast: each coefficient
 * and each neighbour's offset is then loaded once for them all. */
typedef struct BW_BY_NAME {
    const bw_linear_step_args *each; /* on the device */
    int count;
} bw_linear_step_together_args;

enum { BW_ABREAST = 4 }; /* eight at once are slower */
#define BW_EACH_ABREAST(k) BW_UNROLLED for (int k = 0; k < BW_ABREAST; k++)

typedef struct {
    const double *coefficient, *keep[BW_ABREAST], *u[BW_ABREAST];
    double *next[BW_ABREAST];
} bw_abreast;

BW_LANES void bw_products_abreast(const bw_layout *layout, bw_rows r, const bw_abreast *a)
{
    bw_lanes sum[BW_ABREAST];
    BW_EACH_ABREAST (k) {
        sum[k] = bw_read(a->keep[k] + r.row) * bw_read(a->u[k] + r.row);
        bw_prefetch_neighbours(layout, r, a->u[k], 1);
    }
    BW_EACH_ENTRY (e, r) {
        const bw_lanes coefficient = bw_entries(a->coefficient, e);
        if (r.kind == BW_SLICE_REGULAR) {
            const ptrdiff_t column = r.base + BW_READ(layout->near[e]);
            BW_EACH_ABREAST (k)
                sum[k] += coefficient * bw_read(a->u[k] + column);
        } else {
            const bw_offsets at = bw_offsets_at(layout, r, e);
            BW_EACH_ABREAST (k)
                sum[k] += coefficient * bw_gather(a->u[k] + r.base, at);
        }
    }
    BW_EACH_ABREAST (k)
        bw_store(a->next[k] + r.row, sum[k]);
}

BW_SWEEP bool bw_go_abreast(const bw_linear_step_args *each, int count, bw_range range)
{
    if (count < BW_ABREAST)
        return false;
    const bw_layout layout = each->terms.layout;
    bw_abreast a = {each->coefficient};
    BW_EACH_ABREAST (k) {
        if (each[k].coefficient != a.coefficient)
            return false;
        a.keep[k] = each[k].keep, a.u[k] = each[k].u, a.next[k] = each[k].next;
    }
    BW_STAGE(r, layout, range, bw_products_abreast(&layout, r, &a))
    return true;
}

BW_SWEEP void bw_linear_step_together_sweep(const bw_linear_step_together_args *a, bw_range range)
{
    for (int k = 0, multiplied = 0; k < a->count; k++) {
        if (k >= multiplied && bw_go_abreast(a->each + k, a->count - k, range))
            multiplied = k + BW_ABREAST;
        const bw_linear_step_args own = a->each[k];
        if (k < multiplied)
            bw_linear_add_terms(&own, range);
        else
            bw_linear_step_sweep(&own, range);
    }
}
