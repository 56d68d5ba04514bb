/* The sweeps, one row at a time. */
#include "kernels/cpu/sweep_loops.h"

const bw_instruction_set bw_scalar_set = {"portable code", 2, {SWEEP_LOOPS}};
