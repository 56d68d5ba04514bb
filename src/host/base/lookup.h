/* Finding and sorting integers. */
#pragma once

#include "host/base/index.h"
#include "host/base/number.h"
#include "host/base/pool.h"

/* From 64-bit keys, such as a file's node tags, to their positions in an array. */
typedef struct {
    const int64_t *key; /* borrowed */
    bw_index count;
    bw_index *table; /* 1 + a position, or 0; NULL where the keys are consecutive */
    uint64_t mask;
    bw_index repeated; /* the position of a key that occurs twice, or -1 */
} bw_lookup;

bool bw_consecutive(const int64_t *key, bw_index count);
bw_status bw_lookup_build(bw_pool *pool, const int64_t *key, bw_index count, bw_lookup *lookup);

/* The slot that holds `key`, or the empty one where it belongs. */
static inline uint64_t bw_lookup_slot(const bw_lookup *lookup, int64_t key)
{
    uint64_t slot = bw_hash_mix(bw_hash_mix(0, (uint64_t)key), 0) & lookup->mask;
    while (lookup->table[slot] && lookup->key[lookup->table[slot] - 1] != key)
        slot = (slot + 1) & lookup->mask;
    return slot;
}

/* The position of `key`, or -1. */
static inline bw_index bw_lookup_find(const bw_lookup *lookup, int64_t key)
{
    if (lookup->table)
        return lookup->table[bw_lookup_slot(lookup, key)] - 1;
    const uint64_t position = lookup->count > 0 ? (uint64_t)key - (uint64_t)lookup->key[0] : 0;
    return position < (uint64_t)lookup->count ? (bw_index)position : -1;
}

/* Sorts items 0 .. count-1 by bucket, keeping their order within each: bucket b then holds
 * item[start[b]] .. item[start[b + 1] - 1]. Items in bucket -1 are left out. */
typedef struct {
    bw_index *start, *item;
} bw_buckets;

bw_status bw_bucket_sort(bw_pool *pool, const bw_index *bucket, bw_index count, bw_index buckets,
                         bw_buckets *sorted);

/* The first half of that sort, for a caller that places something other than the items' numbers. Part p, on a
 * thread of its own, has items cut[p] .. cut[p + 1] - 1, and calls bw_sorter_place on each in turn. */
enum { BW_MOST_SORTERS = 4, BW_SORTER_LOOK_AHEAD = 16 };
typedef struct {
    const bw_index *bucket;
    bw_index *start;
    int parts;
    bw_index cut[BW_MOST_SORTERS + 1], *next[BW_MOST_SORTERS];
} bw_sorter;

/* `start` goes into `pool`. */
bw_status bw_sorter_count(bw_pool *pool, bw_pool *scratch, const bw_index *bucket, bw_index count,
                          bw_index buckets, bw_sorter *sorter);

/* Where item i goes in `output`, whose places have `size` bytes. Buckets may come in any order, so this also
 * fetches the places of later items. */
static inline bw_index bw_sorter_place(const bw_sorter *sorter, int part, bw_index i, const void *output,
                                       size_t size)
{
    const bw_index *bucket = sorter->bucket + i, ahead = BW_SORTER_LOOK_AHEAD;
    bw_index *next = sorter->next[part];
    if (i < sorter->cut[part + 1] - 2 * ahead && (bucket[ahead] | bucket[2 * ahead]) >= 0) {
        __builtin_prefetch(&next[bucket[2 * ahead]]);
        __builtin_prefetch((const char *)output + (size_t)next[bucket[ahead]] * size, 1);
    }
    return next[*bucket]++;
}

/* Turns counts in start[1 .. rows] into offsets. False if the total does not fit an index. */
bool bw_accumulate(bw_index *start, bw_index rows);
/* Sorts ascending, drops repeats, and returns how many are left. */
bw_index bw_sort_unique(bw_index *values, bw_index count);
/* The first position in an ascending array whose value is at least `value`. */
bw_index bw_lower_bound(const bw_index *values, bw_index count, bw_index value);
