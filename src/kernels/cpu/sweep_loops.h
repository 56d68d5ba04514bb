/* The loop of each sweep over a range of rows, for the lanes that the including file has chosen. With
 * vectors, the range must be made of whole slices. SWEEP_LOOPS is the list of them. */
#pragma once

#include "kernels/cpu/cpu.h"

#ifdef BW_VECTORS
BW_LANES bw_rows slice_at(const bw_slice *slice, ptrdiff_t s, int kind)
{
    return (bw_rows){s * BW_WIDTH,
                     slice[s].entry,
                     slice[s + 1].entry,
                     BW_WIDTH,
                     s,
                     s * BW_WIDTH,
                     slice[s].far - slice[s].entry,
                     kind};
}

/* The kind is a constant in each call, so each kind of slice gets code of its own. */
#define EACH_ROW(function, layout)                                          \
    for (ptrdiff_t s = first / BW_WIDTH; s < end / BW_WIDTH; s++) {         \
        if ((layout).slice[s].far == BW_SLICE_REGULAR)                      \
            function(&args, slice_at((layout).slice, s, BW_SLICE_REGULAR)); \
        else if ((layout).slice[s].far == BW_SLICE_NEAR)                    \
            function(&args, slice_at((layout).slice, s, BW_SLICE_NEAR));    \
        else                                                                \
            function(&args, slice_at((layout).slice, s, BW_SLICE_FAR));     \
    }
#else
#define EACH_ROW(function, layout)         \
    for (bw_index i = first; i < end; i++) \
        function(&args, bw_row_at(&(layout), i));
#endif

/* The copy of the arguments tells the compiler that no store changes them. */
#define SWEEP_LOOP(name, layout)                                                                             \
    __attribute__((flatten)) static void sweep_##name(const bw_launch *launch, bw_index first, bw_index end) \
    {                                                                                                        \
        const bw_##name##_args args = launch->args.name;                                                     \
        EACH_ROW(bw_##name##_lanes, args.layout)                                                             \
    }
BW_SWEEPS(SWEEP_LOOP)

#define SWEEP_LOOP_NAME(name, layout) sweep_##name,
#define SWEEP_LOOPS BW_SWEEPS(SWEEP_LOOP_NAME)
