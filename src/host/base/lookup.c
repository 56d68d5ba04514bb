#include "host/base/lookup.h"

#include <stdlib.h>
#include <string.h>

enum { SHORT_LIST = 48, LOOK_AHEAD = 16, MOST_SORTERS = 4 };

bw_status bw_lookup_build(bw_pool *pool, const int64_t *key, bw_index count, bw_lookup *lookup)
{
    *lookup = (bw_lookup){.key = key, .count = count, .repeated = -1};
    bw_index run = 0;
    while (run < count && (uint64_t)key[run] - (uint64_t)key[0] == (uint64_t)run)
        run++;
    if (run == count)
        return BW_OK;
    while (lookup->mask < 2 * (uint64_t)count)
        lookup->mask = 2 * lookup->mask + 1;
    BW_NEW(pool, lookup->table, lookup->mask + 1);
    for (bw_index i = 0; i < count; i++) {
        bw_index *slot = &lookup->table[bw_lookup_slot(lookup, key[i])];
        if (*slot)
            lookup->repeated = i;
        else
            *slot = i + 1;
    }
    return BW_OK;
}

bool bw_accumulate(bw_index *start, bw_index rows)
{
    for (bw_index i = 0; i < rows; i++)
        if (__builtin_add_overflow(start[i], start[i + 1], &start[i + 1]))
            return false;
    return true;
}

static void count_items(const bw_index *bucket, bw_index first, bw_index end, bw_index *count)
{
    for (bw_index i = first; i < end; i++)
        if (bucket[i] >= 0)
            count[bucket[i]]++;
}

static void place_items(const bw_index *bucket, bw_index first, bw_index end, bw_index *next, bw_index *item)
{
    for (bw_index i = first; i < end; i++) {
        /* The buckets may come in any order. */
        if (i < end - 2 * LOOK_AHEAD && (bucket[i + LOOK_AHEAD] | bucket[i + 2 * LOOK_AHEAD]) >= 0) {
            __builtin_prefetch(&next[bucket[i + 2 * LOOK_AHEAD]]);
            __builtin_prefetch(&item[next[bucket[i + LOOK_AHEAD]]], 1);
        }
        if (bucket[i] >= 0)
            item[next[bucket[i]]++] = i;
    }
}

/* Each thread counts and places a run of the items, with counters of its own. */
bw_status bw_bucket_sort(bw_pool *pool, const bw_index *bucket, bw_index count, bw_index buckets,
                         bw_buckets *sorted)
{
    BW_SCRATCH(scratch, pool->context);
    const int threads = pool->context->threads, parts = count <= BW_PARALLEL_FROM ? 1
                                                        : threads < MOST_SORTERS  ? threads
                                                                                  : MOST_SORTERS;
    bw_index *start = NULL, *item = NULL, *next[MOST_SORTERS] = {0}, cut[MOST_SORTERS + 1] = {0};
    BW_NEW(pool, start, (size_t)buckets + 1);
    BW_NEW(pool, item, count);
    for (int p = 0; p < parts; p++) {
        BW_NEW(&scratch, next[p], buckets);
        cut[p + 1] = (bw_index)((int64_t)count * (p + 1) / parts);
    }
#pragma omp parallel for num_threads(parts)
    for (int p = 0; p < parts; p++)
        count_items(bucket, cut[p], cut[p + 1], next[p]);
    for (bw_index b = 0, placed = 0; b < buckets; start[++b] = placed)
        for (int p = 0; p < parts; p++) {
            const bw_index own = next[p][b];
            next[p][b] = placed;
            placed += own;
        }
#pragma omp parallel for num_threads(parts)
    for (int p = 0; p < parts; p++)
        place_items(bucket, cut[p], cut[p + 1], next[p], item);
    *sorted = (bw_buckets){start, item};
    return BW_OK;
}

static int compare_indices(const void *a, const void *b)
{
    const bw_index left = *(const bw_index *)a, right = *(const bw_index *)b;
    return (left > right) - (left < right);
}

bw_index bw_sort_unique(bw_index *values, bw_index count)
{
    if (count > SHORT_LIST)
        qsort(values, (size_t)count, sizeof *values, compare_indices);
    bw_index kept = 0;
    for (bw_index i = 0; i < count; i++) {
        const bw_index value = values[i];
        bw_index at = kept;
        while (at > 0 && values[at - 1] > value)
            at--;
        if (at > 0 && values[at - 1] == value)
            continue;
        for (bw_index k = kept++; k > at; k--)
            values[k] = values[k - 1];
        values[at] = value;
    }
    return kept;
}

bw_index bw_lower_bound(const bw_index *values, bw_index count, bw_index value)
{
    bw_index low = 0;
    while (count > 0) {
        const bw_index half = count / 2;
        const bool right = values[low + half] < value;
        low += right ? half + 1 : 0;
        count = right ? count - half - 1 : half;
    }
    return low;
}
