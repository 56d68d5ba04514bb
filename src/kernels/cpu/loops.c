/* A loop for each kernel. */
#include "kernels/cpu/cpu.h"

/* The copy of the arguments tells the compiler that no store changes them. */
#define LOOP(name)                                                                                          \
    __attribute__((flatten)) static void loop_##name(const bw_launch *launch, bw_index first, bw_index end) \
    {                                                                                                       \
        const bw_##name##_args args = launch->args.name;                                                    \
        for (bw_index i = first; i < end; i++)                                                              \
            bw_##name##_row(&args, i);                                                                      \
    }
BW_ROW_KERNELS(LOOP)

#define LOOP_NAME(name) [BW_KERNEL_##name] = loop_##name,
static bw_cpu_loop *const loops[] = {BW_ROW_KERNELS(LOOP_NAME)};

/* Kernels that spend their time on cells get a loop for each kind of cell, whose inner loops unroll. */
#define CELL_KERNELS(X)              \
    X(cell_flux, cells)              \
    X(edge_flux, connectivity.cells) \
    X(stiffness, connectivity.cells) \
    X(edge_measure, connectivity.cells) X(feet, connectivity.cells) X(carry, cells)

#define CELL_LOOP(name, cells, count)                                                                   \
    __attribute__((flatten)) static void loop_##name##_##count(const bw_launch *launch, bw_index first, \
                                                               bw_index end)                            \
    {                                                                                                   \
        bw_##name##_args args = launch->args.name;                                                      \
        args.cells.corners = count;                                                                     \
        for (bw_index i = first; i < end; i++)                                                          \
            bw_##name##_row(&args, i);                                                                  \
    }
#define CELL_LOOPS(name, cells) CELL_LOOP(name, cells, 3) CELL_LOOP(name, cells, 4)
CELL_KERNELS(CELL_LOOPS)

static bw_cpu_loop *loop_for(const bw_launch *launch)
{
#define CELL_CASE(name, cells)                                                     \
    if (launch->kernel == BW_KERNEL_##name && launch->args.name.cells.corners > 2) \
        return launch->args.name.cells.corners == 3 ? loop_##name##_3 : loop_##name##_4;
    CELL_KERNELS(CELL_CASE)
    return loops[launch->kernel];
}

/* The rows before the first whole slice, and after the last, go one at a time. */
static void run_sweep(const bw_instruction_set *set, const bw_launch *launch, bw_index first, bw_index end)
{
    const bw_index within = (1 << set->slice_shift) - 1, rounded = (first + within) & ~within;
    const bw_index from = rounded < end ? rounded : end, to = (end & ~within) > from ? end & ~within : from;
    if (first < from)
        bw_scalar_set.sweep[launch->kernel](launch, first, from);
    set->sweep[launch->kernel](launch, from, to);
    if (to < end)
        bw_scalar_set.sweep[launch->kernel](launch, to, end);
}

void bw_cpu_run_range(const bw_device *device, const bw_launch *launch, bw_index first, bw_index end)
{
    if (first >= end || (launch->gate && __atomic_load_n(&launch->gate->halted, __ATOMIC_RELAXED)))
        return;
    if (launch->kernel == BW_KERNEL_evaluate)
        bw_cpu_evaluate(&launch->args.evaluate, first, end);
    else if ((int)launch->kernel < BW_SWEEP_COUNT)
        run_sweep(device->instructions, launch, first, end);
    else
        loop_for(launch)(launch, first, end);
}
