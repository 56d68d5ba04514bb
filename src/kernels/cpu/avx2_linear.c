#include "kernels/cpu/cpu.h"

#ifdef BW_HAVE_AVX2
#include "kernels/cpu/avx2.h"

/* bw_linear_gather */
BW_AVX2_INLINE void step_slice(const bw_linear_step_args *a, ptrdiff_t row, bw_columns c)
{
    const double *u = a->u + row;
    bw_fetch_neighbours(u, 1, c);
    bw_quad sum = LOAD(a->keep + row) * LOAD(u);
    BW_EACH_COLUMN(c, sum += bw_stream(a->coefficient, e, prefetch) * bw_gather(u, c, e));
    STORE(a->next + row, sum);
}

BW_AVX2 void bw_avx2_linear_step(const bw_linear_step_args *a, bw_index first, bw_index end)
{
    const bw_linear_step_args args = *a;
    BW_EACH_SLICE(args.layout, first, end, step_slice, &args)
}
#endif
