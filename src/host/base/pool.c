#include "host/base/pool.h"
#include "host/base/threads.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum { LINE = 64, PAGE = 4096, MAP_FROM = 1 << 21 };

/* Sits in the cache line before the caller's memory. */
typedef struct bw_block {
    struct bw_block *previous, *next;
    size_t bytes;
    void *mapping;
} block;

static block *block_of(const void *memory)
{
    return (block *)((char *)memory - LINE);
}

/* Large arrays are mapped, so that releasing one lowers the resident size at once. Their starts are
 * staggered: a sweep reads a dozen of them in step, and equal offsets would meet in one cache set. */
static block *map_block(size_t bytes, size_t stagger)
{
    char *mapping = mmap(NULL, bytes + PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED)
        return NULL;
    madvise(mapping, bytes + PAGE, MADV_HUGEPAGE);
    block *result = (block *)(mapping + stagger % (PAGE / LINE - 1) * LINE);
    result->mapping = mapping;
    return result;
}

static block *heap_block(size_t bytes)
{
    void *memory = NULL;
    return posix_memalign(&memory, LINE, bytes + LINE) == 0 ? memset(memory, 0, bytes + LINE) : NULL;
}

void *bw_allocate_sparse(bw_pool *pool, size_t count, size_t size)
{
    bw_context *context = pool->context;
    const size_t bytes = count * size;
    block *fresh = NULL;
    if (count <= SIZE_MAX / 2 / size)
        fresh = bytes >= MAP_FROM ? map_block(bytes, context->bytes_held / LINE) : heap_block(bytes);
    if (!fresh) {
        bw_set_message(context, BW_NOWHERE, "out of memory: %.3g MB more are needed, with %.3g MB in use",
                       1e-6 * (double)count * (double)size, 1e-6 * (double)context->bytes_held);
        return NULL;
    }
    fresh->bytes = bytes;
    fresh->next = pool->blocks;
    if (fresh->next)
        fresh->next->previous = fresh;
    pool->blocks = fresh;
    context->bytes_held += bytes;
    if (context->bytes_held > context->peak_bytes)
        context->peak_bytes = context->bytes_held;
    return (char *)fresh + LINE;
}

static void touch_pages(void *memory, bw_index first, bw_index end)
{
    for (size_t page = (size_t)first; page < (size_t)end; page++)
        ((volatile char *)memory)[page * PAGE] = 0;
}

/* The operating system clears each fresh page when it is first touched. That is a quarter of the set-up, so
 * all threads share it. */
void *bw_allocate(bw_pool *pool, size_t count, size_t size)
{
    void *memory = bw_allocate_sparse(pool, count, size);
    const size_t pages = count * size / PAGE;
    if (memory && pages >= 2 * MAP_FROM / PAGE && pages <= BW_INDEX_MAX)
        bw_share_ranges(pool->context, (bw_index)pages, MAP_FROM / PAGE, touch_pages, memory);
    return memory;
}

bw_status bw_reserve(bw_pool *pool, void *array_address, size_t count, size_t size)
{
    void *array = NULL;
    memcpy(&array, array_address, sizeof array);
    const size_t capacity = array ? block_of(array)->bytes / size : 0;
    if (array && count <= capacity)
        return BW_OK;
    void *larger =
        count > 2 * capacity ? bw_allocate(pool, count, size) : bw_allocate_sparse(pool, 2 * capacity, size);
    if (!larger)
        return BW_ERROR_MEMORY;
    if (array)
        memcpy(larger, array, capacity * size);
    bw_release(pool, array);
    memcpy(array_address, &larger, sizeof larger);
    return BW_OK;
}

static void free_block(bw_context *context, block *old)
{
    context->bytes_held -= old->bytes;
    if (old->mapping)
        munmap(old->mapping, old->bytes + PAGE);
    else
        free(old);
}

void bw_release(bw_pool *pool, const void *memory)
{
    if (!memory)
        return;
    block *old = block_of(memory);
    if (old->previous)
        old->previous->next = old->next;
    else
        pool->blocks = old->next;
    if (old->next)
        old->next->previous = old->previous;
    free_block(pool->context, old);
}

void bw_pool_clear(bw_pool *pool)
{
    bw_context *context = pool->context;
    block *next = pool->blocks;
    pool->blocks = NULL; /* first, because the pool may live in one of its own blocks */
    while (next) {
        block *old = next;
        next = old->next;
        free_block(context, old);
    }
}

char *bw_copy_text(bw_pool *pool, const char *text, size_t length)
{
    char *copy = bw_allocate(pool, length + 1, 1);
    return copy ? memcpy(copy, text, length) : NULL;
}

double bw_memory_limit(void)
{
    const double installed = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    struct rlimit limit;
    return getrlimit(RLIMIT_AS, &limit) == 0 ? fmin(installed, (double)limit.rlim_cur) : installed;
}
