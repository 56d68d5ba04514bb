/* The emulator of the CUDA runtime and cuSPARSE, and what tests can ask of it.
 *
 * It runs the back end's own .cu files on the host, and aborts where they break a rule that a real GPU might
 * punish only now and then. The program barywind-emulated takes the settings from BARYWIND_EMULATED_GPUS,
 * _MEMORY (bytes), _DRIVER and _GPUS_WITHOUT_CODE. It cannot show races or nvcc's code, for which
 * there is tests/ptx; nor NVIDIA's kernels, nor speed. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    int gpus;
    size_t memory;
    int driver;            /* the CUDA version that it runs, as in 12040; 0 for the headers' own */
    int gpus_without_code; /* so many, from the first on, refuse every kernel */
    int64_t failing_call;  /* this one, counted as `calls` is, returns an error; 0 for none */

    int64_t calls, kernels, graph_launches, bus_copies, synchronisations, products;
    unsigned started_gpus; /* a bit for each that has been made current */
    int64_t live_objects;  /* allocations, streams, graphs and descriptors */
} emulation_state;

emulation_state *emulation(void);
/* This thread's current GPU, which is -1 before any has been used. */
int *emulated_current_gpu(void);

#ifdef __cplusplus
}
#endif
