/* What tests can ask of the machine that runs the PTX. */
#pragma once

#include "machine.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { PTX_SECTOR = 32 }; /* bytes that a GPU moves as one */

/* Of device memory. Within a launch a byte or a sector counts once, however many threads use it. */
typedef struct {
    int64_t bytes, sectors;
} ptx_amount;

/* Summed over launches. Copies and fills by the runtime are not counted. */
typedef struct {
    int64_t launches;
    ptx_amount read, written, touched; /* the last is read, or written, or both */
    int64_t partly_written_sectors;
    int64_t plainly_read_bytes; /* without ld.global.nc, in arrays to which the launch stores nothing */
    int64_t loads, stores;      /* made by all the threads, of any width */
    int64_t divisions_of_zero;  /* which a GPU does in a slow subroutine */
} ptx_traffic;

typedef struct {
    const char *name; /* as in the source, such as fct_rate_kernel */
    bool is_ours;     /* and not one of the reductions that Thrust takes from CUB */
    const ptx_kernel *kernel;
    int64_t launches;    /* since the program began */
    ptx_traffic traffic; /* since counting began */
} ptx_record;

/* The kernels that nvcc's host code has registered. NULL after the last. */
const ptx_record *ptx_registered(int number);

/* Traffic is counted between these two. The second gives the sum over our own kernels, and each kernel's part
 * is in its record. A launch runs only when its stream is synchronised, as at the end of
 * bw_simulation_advance. `watcher`, unless it is NULL, sees each access of device memory meanwhile. */
typedef void ptx_watcher(const ptx_thread *thread, uint64_t address);
void ptx_start_counting(ptx_watcher *watcher);
ptx_traffic ptx_stop_counting(void);

/* Runs a kernel at once, by its name in the PTX. */
const ptx_kernel *ptx_run(const char *name, uint32_t blocks, uint32_t block_size, void **arguments);

#ifdef __cplusplus
}
#endif
