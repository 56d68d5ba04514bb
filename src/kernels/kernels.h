/* Every kernel. A back end turns each into a loop or a launch: over bw_NAME_row for those in kernels/rows,
 * and over bw_NAME_sweep for the sweeps. */
#pragma once

#include "kernels/rows/algebra.h"
#include "kernels/rows/anderson.h"
#include "kernels/rows/capacity.h"
#include "kernels/rows/closure.h"
#include "kernels/rows/expression.h"
#include "kernels/rows/krylov.h"
#include "kernels/rows/lean.h"
#include "kernels/rows/means.h"
#include "kernels/rows/mixing.h"
#include "kernels/rows/path_rates.h"
#include "kernels/rows/peaks.h"
#include "kernels/rows/repair.h"
#include "kernels/rows/ruas.h"
#include "kernels/rows/spill.h"
#include "kernels/rows/stiffness.h"
#include "kernels/rows/walls.h"
#include "kernels/sweeps/diffusion.h"
#include "kernels/sweeps/fct.h"
#include "kernels/sweeps/filling.h"
#include "kernels/sweeps/local.h"
#include "kernels/sweeps/residual.h"
#include "kernels/sweeps/stream.h"
#include "kernels/sweeps/together.h"

/* clang-format off */

#define BW_SWEEPS(X) \
    X(stream_flux) X(diffusion_system) X(scaled_discs) X(chebyshev) X(operator_entries) \
    X(linear_coefficients) X(linear_step) X(filling_coefficients) X(filling_step) \
    X(rings) X(slopes) X(residual) X(stage_tally) \
    X(fct_coefficients) X(fct_predict) X(fct_correct) \
    X(fct_rate) X(fct_measure) X(fct_limit) X(local) \
    X(linear_step_together) X(fct_predict_together) X(fct_correct_together) \
    X(fct_rate_together) X(fct_measure_together) X(fct_limit_together)

#define BW_ROW_KERNELS(X) \
    X(set_clock) X(tick) X(evaluate) X(take_means) X(blend) \
    X(cell_flux) X(edge_flux)  X(outer_stream_flux) X(face_flux) X(vertex_velocity) X(add_gradient) \
    X(weigh) X(lump) X(store_time) X(store) X(weigh_edges) \
    X(gauge_facet) X(shut_facet) X(reroute) X(name_facet) \
    X(stiffness) X(tidy_stiffness) X(edge_measure) \
    X(boundary_terms) X(hold) X(lean) X(spill) X(compression)  X(ruas_convection) X(ruas_held) X(ruas_smoothing) \
    X(inlets) X(feet) X(path_rates) X(carry) X(estimate_volume) X(estimate_boundary) X(courant) \
    X(combine) X(product) X(divide) X(bounded_sum) X(multiply) X(fill) X(fold) X(pack) X(unpack) \
    X(factorise) X(forward) X(backward) X(leftover) X(coarsen) X(prolong) \
    X(first_direction) X(first_move) X(second_direction) X(second_move) \
    X(gcr_restart) X(gcr_image) X(gcr_orthogonalise) X(gcr_move) X(gcr_count) X(gcr_substitute) X(gcr_collect) \
    X(anderson_begin) X(anderson_differ) X(anderson_weigh) X(anderson_move) \
    X(closure) X(value_range) X(widen_bounds) X(step_sizes) X(peak_bend) X(mixing) X(clip) X(repair_room) X(repair_move) X(book_portions)
/* clang-format on */

#define BW_KERNEL_NAME(name) BW_KERNEL_##name,

typedef enum { BW_SWEEPS(BW_KERNEL_NAME) BW_ROW_KERNELS(BW_KERNEL_NAME) } bw_kernel;
enum { BW_SWEEP_COUNT = BW_KERNEL_set_clock };

/* The rows come in fronts, as a breadth-first search finds them, and each front is cut into the same number
 * of strips. A tile is one strip of one front, and a row's neighbours lie at most one front and one strip
 * away. So the CPU can run several sweeps on a few tiles while they are in its cache. These arrays are on the
 * host. */
typedef struct {
    bw_index fronts, strips;
    const bw_index *start; /* of strip j in front f, at f * strips + j */
    double typical_rows;   /* of a tile, in the front that a row picked at random is in */
} bw_tiling;

#define BW_KERNEL_ARGUMENTS(name) bw_##name##_args name;
typedef struct {
    bw_kernel kernel;
    bw_index first, end;
    const bw_tiling *tiling;         /* set if the sweep may share the cache with those next to it */
    bw_index first_strip, end_strip; /* if the latter is set, the CPU runs only these strips of each front */
    bw_index rows_each;              /* of an item that is many rows; else 0 */
    double bytes_per_row;            /* that a sweep touches */
    const bw_clock *gate;            /* if set and halted, the kernel does nothing */
    union {
        BW_SWEEPS(BW_KERNEL_ARGUMENTS)
        BW_ROW_KERNELS(BW_KERNEL_ARGUMENTS)
    } args;
} bw_launch;
