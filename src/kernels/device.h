/* The interface between the schemes and a back end.
 *
 * Work is queued in order and may run later. The first failure stays in `status` and turns all later calls
 * into nothing, so a scheme is written without checks and asks bw_device_status when it needs a result. */
#pragma once

#include "host/base/pool.h"
#include "kernels/kernels.h"

typedef struct bw_device bw_device;

typedef enum {
    BW_REDUCE_DOT,
    BW_REDUCE_SUM,
    BW_REDUCE_LEAST,
    BW_REDUCE_GREATEST,
    BW_REDUCE_NON_FINITE
} bw_reduction;

/* Recorded launches, to be replayed. */
typedef struct {
    bw_launch *launch;
    int count;
    bool reused; /* worth turning into a graph */
    void *graph;
    bw_launch *on_device; /* a GPU's copy, if it joins small launches */
} bw_batch;

typedef enum { BW_CSR_REPEATABLE, BW_CSR_FASTEST, BW_SLICED_ELL } bw_matrix_format;

typedef struct {
    bw_index rows, columns, entries;
    bw_csr arrays; /* for Sliced ELL, `start` has each slice's first entry */
    bw_matrix_format format;
    bw_index stored; /* for Sliced ELL: entries with the padding */
    void *handle;    /* the back end's, made at the first product */
} bw_matrix;

typedef struct {
    char name[256];
    size_t memory;
    int capability; /* as in sm_86 */
} bw_gpu_facts;

/* What a back end fills in. A function that fails sets the device's `status` and `failure`. */
typedef struct {
    void (*open)(bw_device *device);
    void (*close)(bw_device *device);
    void *(*allocate)(bw_device *device, size_t bytes, bool pinned_on_host);
    void (*release)(bw_device *device, void *memory, bool pinned_on_host);
    void (*zero)(bw_device *device, void *memory, size_t bytes);
    /* Either side may be on the host. Then the copy, and all before it, is done on return. */
    void (*copy)(bw_device *device, void *to, const void *from, size_t bytes, bool crosses);
    void (*wait)(bw_device *device);
    void (*run)(bw_device *device, bw_batch *batch);
    void (*discard)(bw_device *device, bw_batch *batch);
    double (*reduce)(bw_device *device, bw_reduction reduction, const double *x, const double *y,
                     bw_index count);
    void (*multiply)(bw_device *device, bw_matrix *matrix, const double *x, double *y);
    /* Frees the handles that were made while `marks` was `mark` or more. */
    void (*forget)(bw_device *device, int64_t mark);
    /* How many GPUs there are; if none, `why` says why. And the facts of one. */
    int (*count)(char *why, size_t size);
    bool (*describe)(int ordinal, bw_gpu_facts *facts);
} bw_backend;

struct bw_device {
    const bw_backend *backend;
    bw_pool pool;
    bw_status status;
    char failure[512];
    char name[16], model[256];
    const char *note; /* why `auto` left a GPU idle by choice; else NULL */
    bool is_gpu, offers_sliced_ell;
    int ordinal, threads, slice_shift, block_size;
    const struct bw_instruction_set *instructions; /* of the CPU */
    size_t cache_bytes;                            /* that each CPU thread may count on */
    struct bw_thread_load *load;                   /* of each CPU thread */
    size_t held, peak;
    double expected_bytes; /* of the whole run, for the message when memory runs out */
    const bw_clock *gate;
    bw_batch *recording;
    struct bw_allocation *allocation;
    int allocation_count;
    int64_t marks;
    void *state; /* the back end's */
};

#ifndef __cplusplus
/* `request` is "auto", "cpu", "cuda" or "cuda:N". Close the device also after a failure. */
bw_status bw_device_open(bw_context *context, const char *request, bw_device *device);
/* As "auto", but takes the CPU for a mesh that is too small to repay starting a GPU. */
bw_status bw_device_choose(bw_context *context, double vertices, bw_device *device);
/* Opens the CPU for kernels on data that are laid out for `gpu`. */
bw_status bw_device_open_beside(const bw_device *gpu, bw_device *device);
void bw_device_close(bw_device *device);
/* The device's status, with its message in the context. */
bw_status bw_device_status(bw_device *device);
/* Tells it, before any layout is made, that the sweeps will spend their time fetching scattered neighbours.
 */
void bw_device_expect_gathers(bw_device *device);
/* The CUDA back end, or NULL and the reason. */
const bw_backend *bw_cuda_backend(char *why, size_t size);
/* Whether the machine has an NVIDIA GPU that is not hidden, usable or not. Starting the driver is slow;
 * without `start_driver`, an installed driver is taken for a GPU. */
bool bw_gpu_is_present(bool start_driver);
extern const bw_backend bw_cpu_backend;

/* Zeroed. It lasts until it is released or the device is closed. NULL after a failure. */
void *bw_device_allocate(bw_device *device, size_t count, size_t size);
void *bw_device_allocate_pinned(bw_device *device, size_t bytes);
/* Does nothing for NULL, or for a mirror that is the host's own array. */
void bw_device_release(bw_device *device, const void *memory);
/* Releases all memory, and all matrices' handles, that came after a mark. */
int64_t bw_device_mark(bw_device *device);
void bw_device_release_since(bw_device *device, int64_t mark);
/* Releases only the memory that came between a mark and the next one. */
void bw_device_release_marked(bw_device *device, int64_t mark);
/* A host array as the device sees it. The CPU uses the array itself, so it must stay. */
void *bw_device_mirror(bw_device *device, const void *host, size_t count, size_t size);
/* A copy of a host array. */
void *bw_device_clone(bw_device *device, const void *host, size_t count, size_t size);
/* A device array as the host sees it: the array itself on the CPU, else a copy in `pool`. */
bw_status bw_device_view(bw_device *device, bw_pool *pool, const double *memory, size_t count,
                         const double **view);
void bw_device_upload(bw_device *device, void *to, const void *host, size_t bytes);
bw_status bw_device_download(bw_device *device, void *host, const void *from, size_t bytes);
void bw_device_copy(bw_device *device, double *to, const double *from, size_t count);
void bw_device_zero(bw_device *device, double *memory, size_t count);
bw_status bw_device_wait(bw_device *device);

#define BW_DOUBLES(device, count) ((double *)bw_device_allocate(device, (size_t)(count), sizeof(double)))
#define BW_MIRROR(device, host, count) bw_device_mirror(device, host, (size_t)(count), sizeof *(host))
#define BW_CLONE(device, host, count) bw_device_clone(device, host, (size_t)(count), sizeof *(host))

void bw_device_launch(bw_device *device, bw_launch launch);
#define BW_LAUNCH_RANGE(device, name, from, to, ...) \
    bw_device_launch(device, (bw_launch){BW_KERNEL_##name, from, to, .args.name = {__VA_ARGS__}})
#define BW_LAUNCH(device, name, count, ...) BW_LAUNCH_RANGE(device, name, 0, count, __VA_ARGS__)

/* For items that are `each` rows, and arguments that are already in a structure. */
#define BW_LAUNCH_GROUPS(device, name, from, to, each, arguments) \
    bw_device_launch(device,                                      \
                     (bw_launch){BW_KERNEL_##name, from, to, .rows_each = (each), .args.name = (arguments)})
#define BW_LAUNCH_WITH(device, name, count, arguments) BW_LAUNCH_GROUPS(device, name, 0, count, 0, arguments)

/* Between these two, launches go into the batch, and nothing else may be asked of the device. */
void bw_device_record(bw_device *device, bw_batch *batch);
void bw_device_stop_recording(bw_device *device);
void bw_device_replay(bw_device *device, bw_batch *batch);
void bw_device_discard(bw_device *device, bw_batch *batch);
/* Does `work`, which launches the same kernels each time. A GPU without other ranks records it the first
 * time, and replays it as one graph. */
bw_status bw_device_repeat(bw_device *device, bw_batch *batch, bw_status (*work)(void *argument),
                           void *argument);

/* Over the first `count` values on every rank. `y` is for the dot product. */
bw_status bw_device_reduce(bw_device *device, bw_reduction reduction, const double *x, const double *y,
                           bw_index count, double *result);
void bw_device_multiply(bw_device *device, bw_matrix *matrix, const double *x, double *y);
#endif
