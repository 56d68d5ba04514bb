/* The sweeps, compiled for AVX-512. */
#ifdef __x86_64__
#include "kernels/lanes/avx512.h"

#include "kernels/cpu/sweep_loops.h"

const bw_instruction_set bw_avx512_set = {"AVX-512", 3, {SWEEP_LOOPS}};
#endif
