/* Every kernel. A back end turns each entry into a loop or a launch over bw_<name>_row. */
#pragma once

#include "kernels/rows/algebra.h"
#include "kernels/rows/characteristics.h"
#include "kernels/rows/expression.h"
#include "kernels/rows/fct.h"
#include "kernels/rows/linear.h"
#include "kernels/rows/ruas.h"
#include "kernels/rows/stiffness.h"

/* clang-format off */
#define BW_KERNELS(X) \
    X(set_clock) X(tick) X(evaluate) X(blend) \
    X(cell_flux) X(edge_flux) X(flanks) X(stream_flux) X(face_flux) X(vertex_velocity) \
    X(stiffness) X(tidy_stiffness) X(edge_measure) X(slice_entries) \
    X(boundary_terms) X(hold) X(compression) \
    X(linear_coefficients) X(linear_step) X(steady_system) X(steady_tally) X(ruas_convection) \
    X(fct_coefficients) X(fct_predict) X(fct_correct) X(fct_rate) X(fct_measure) X(fct_limit) \
    X(feet) X(carry) X(diffusion_system) X(estimate_volume) X(estimate_boundary) X(courant) \
    X(combine) X(product) X(bounded_sum) X(multiply) X(cg_residual) X(cg_direction) \
    X(relax) X(coarsen) X(prolong) X(pack) X(unpack)
/* clang-format on */

#define BW_KERNEL_NAME(name) BW_KERNEL_##name,
typedef enum { BW_KERNELS(BW_KERNEL_NAME) } bw_kernel;

/* Marks a kernel as a sweep. The rows come in fronts, and each front in the same number of strips. Row i
 * reads only its neighbours in the graph, and they lie at most one front and one strip away. The CPU then
 * runs consecutive sweeps on a few of these tiles while they are in its cache. These arrays are on the host.
 */
typedef struct {
    bw_index count, strips;
    const bw_index *start; /* of strip j in front b, at b * strips + j */
    double typical_rows;   /* of a strip, in the front that a row picked at random is in */
    const bw_index *row;   /* ascending */
    bw_index row_count;
} bw_tiling;

#define BW_KERNEL_ARGUMENTS(name) bw_##name##_args name;
typedef struct {
    bw_kernel kernel;
    bw_index first, end;
    const bw_tiling *tiling;
    bw_index first_strip, end_strip; /* if the latter is set, the CPU runs only these strips of each front */
    double bytes_per_row;            /* that a sweep touches */
    const bw_clock *gate;            /* if set and halted, the kernel does nothing */
    union {
        BW_KERNELS(BW_KERNEL_ARGUMENTS)
    } args;
} bw_launch;
