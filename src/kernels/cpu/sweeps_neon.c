/* The sweeps, compiled for NEON. */
#ifdef __aarch64__
#include "kernels/lanes/neon.h"

#include "kernels/cpu/sweep_loops.h"

const bw_instruction_set bw_neon_set = {"NEON", 1, {SWEEP_LOOPS}};
#endif
