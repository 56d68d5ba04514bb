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

/* A run of pages that is mapped and unused. This lies at its start. */
typedef struct bw_spare {
    struct bw_spare *next;
    size_t bytes;
} spare;

/* What is mapped for an array, with room for its block and its stagger. */
static size_t mapped_bytes(size_t bytes)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    return (bytes + PAGE + page - 1) / page * page;
}

/* Joins it to the spares that it touches. */
static void add_spare(bw_context *context, char *start, size_t bytes)
{
    for (spare **link = &context->spares; *link;) {
        spare *other = *link;
        const bool before = (char *)other + other->bytes == start;
        if (before || (char *)other == start + bytes) {
            start = before ? (char *)other : start;
            bytes += other->bytes;
            *link = other->next;
        } else {
            link = &other->next;
        }
    }
    *(spare *)start = (spare){context->spares, bytes};
    context->spares = (spare *)start;
}

/* From the end of the smallest spare that is large enough; or NULL. */
static char *take_spare(bw_context *context, size_t bytes)
{
    spare **best = NULL;
    for (spare **link = &context->spares; *link; link = &(*link)->next)
        if ((*link)->bytes >= bytes && (!best || (*link)->bytes < (*best)->bytes))
            best = link;
    if (!best)
        return NULL;
    spare *chosen = *best;
    chosen->bytes -= bytes;
    if (chosen->bytes == 0)
        *best = chosen->next;
    return (char *)chosen + chosen->bytes;
}

void bw_keep_spares(bw_context *context, bool keep)
{
    context->keeps_spares = keep;
    while (!keep && context->spares) {
        spare *old = context->spares;
        context->spares = old->next;
        munmap(old, old->bytes);
    }
}

/* The arrays' starts are staggered: a sweep reads a dozen of them in step, and equal offsets would meet in
 * one cache set. */
static block *block_in(const bw_context *context, char *mapping)
{
    block *result = (block *)(mapping + context->bytes_held / LINE % (PAGE / LINE - 1) * LINE);
    *result = (block){.mapping = mapping};
    return result;
}

/* Large arrays are mapped, so that releasing one lowers the resident size at once. */
static block *map_block(bw_context *context, size_t bytes)
{
    char *mapping =
        mmap(NULL, mapped_bytes(bytes), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED && context->spares) {
        bw_keep_spares(context, false);
        return map_block(context, bytes);
    }
    if (mapping == MAP_FAILED)
        return NULL;
    madvise(mapping, mapped_bytes(bytes), MADV_HUGEPAGE);
    return block_in(context, mapping);
}

static block *heap_block(size_t bytes)
{
    void *memory = NULL;
    return posix_memalign(&memory, LINE, bytes + LINE) == 0 ? memset(memory, 0, bytes + LINE) : NULL;
}

static void *enlist(bw_pool *pool, block *fresh, size_t bytes)
{
    bw_context *context = pool->context;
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

void *bw_allocate_sparse(bw_pool *pool, size_t count, size_t size)
{
    bw_context *context = pool->context;
    const size_t bytes = count * size;
    block *fresh = NULL;
    if (count <= SIZE_MAX / 2 / size)
        fresh = bytes >= MAP_FROM ? map_block(context, bytes) : heap_block(bytes);
    if (!fresh) {
        bw_set_message(context, BW_NOWHERE, "out of memory: %.3g MB more are needed, with %.3g MB in use",
                       1e-6 * (double)count * (double)size, 1e-6 * (double)context->bytes_held);
        return NULL;
    }
    return enlist(pool, fresh, bytes);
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

void *bw_allocate_unset(bw_pool *pool, size_t count, size_t size)
{
    const bool large = count <= SIZE_MAX / 2 / size && count * size >= MAP_FROM;
    char *mapping = large ? take_spare(pool->context, mapped_bytes(count * size)) : NULL;
    return mapping ? enlist(pool, block_in(pool->context, mapping), count * size)
                   : bw_allocate(pool, count, size);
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
    if (old->mapping && context->keeps_spares)
        add_spare(context, old->mapping, mapped_bytes(old->bytes));
    else if (old->mapping)
        munmap(old->mapping, mapped_bytes(old->bytes));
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
