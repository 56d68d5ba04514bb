/* The sweeps, compiled for AVX2. */
#ifdef __x86_64__
#include "kernels/lanes/avx2.h"

#include "kernels/cpu/sweep_loops.h"

const bw_instruction_set bw_avx2_set = {"AVX2", 2, {SWEEP_LOOPS}};
#endif
