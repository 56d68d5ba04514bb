/* Memory. Every allocation belongs to a pool and goes with it, so a failing function can simply return. */
#pragma once

#include "host/base/context.h"

typedef struct {
    bw_context *context;
    struct bw_block *blocks;
} bw_pool;

/* Zeroed and aligned to a cache line. On failure: NULL, and a message in the context. */
void *bw_allocate(bw_pool *pool, size_t count, size_t size);
/* The same, for an array that may stay mostly unused: a page costs nothing until it is touched. */
void *bw_allocate_sparse(bw_pool *pool, size_t count, size_t size);
/* The same as bw_allocate, for an array that the caller will fill: it may hold anything. */
void *bw_allocate_unset(bw_pool *pool, size_t count, size_t size);
/* While this is on, the pages of large arrays that are released are kept for bw_allocate_unset, which saves
 * the operating system from clearing new ones. Turning it off gives them back. */
void bw_keep_spares(bw_context *context, bool keep);
/* Moves the array to a larger block if it holds fewer than `count` items. On failure it stays as it is. */
bw_status bw_reserve(bw_pool *pool, void *array_address, size_t count, size_t size);
void bw_release(bw_pool *pool, const void *memory);
void bw_pool_clear(bw_pool *pool);
char *bw_copy_text(bw_pool *pool, const char *text, size_t length);
/* The machine's memory, or this process's limit if that is less. */
double bw_memory_limit(void);

/* A pool that is cleared when the enclosing block ends. */
#define BW_SCRATCH(name, owner) __attribute__((cleanup(bw_pool_clear))) bw_pool name = {.context = (owner)}

#define BW_NEW_BY(allocate, pool, array, count)                      \
    do {                                                             \
        (array) = allocate(pool, (size_t)(count), sizeof(*(array))); \
        if (!(array))                                                \
            return BW_ERROR_MEMORY;                                  \
    } while (0)
#define BW_NEW(pool, array, count) BW_NEW_BY(bw_allocate, pool, array, count)
#define BW_NEW_UNSET(pool, array, count) BW_NEW_BY(bw_allocate_unset, pool, array, count)

#define BW_RESERVE(pool, array, count) \
    BW_TRY(bw_reserve(pool, (void *)&(array), (size_t)(count), sizeof(*(array))))
