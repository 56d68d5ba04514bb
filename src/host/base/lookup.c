#include "host/base/lookup.h"
#include "host/base/threads.h"

#include <stdlib.h>
#include <string.h>

enum { SHORT_LIST = 48 };

bool bw_consecutive(const int64_t *key, bw_index count)
{
    bw_index run = 0;
    while (run < count && (uint64_t)key[run] - (uint64_t)key[0] == (uint64_t)run)
        run++;
    return run == count;
}

bw_status bw_lookup_build(bw_pool *pool, const int64_t *key, bw_index count, bw_lookup *lookup)
{
    *lookup = (bw_lookup){.key = key, .count = count, .repeated = -1};
    if (bw_consecutive(key, count))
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

static void count_items(void *argument, int part)
{
    const bw_sorter *sorter = argument;
    const bw_index *bucket = sorter->bucket, end = sorter->cut[part + 1];
    bw_index *count = sorter->next[part];
    for (bw_index i = sorter->cut[part]; i < end; i++) {
        if (i < end - 2 * BW_SORTER_LOOK_AHEAD && bucket[i + 2 * BW_SORTER_LOOK_AHEAD] >= 0)
            __builtin_prefetch(&count[bucket[i + 2 * BW_SORTER_LOOK_AHEAD]], 1);
        if (bucket[i] >= 0)
            count[bucket[i]]++;
    }
}

bw_status bw_sorter_count(bw_pool *pool, bw_pool *scratch, const bw_index *bucket, bw_index count,
                          bw_index buckets, bw_sorter *sorter)
{
    const int threads = count > BW_PARALLEL_FROM ? pool->context->threads : 1;
    bw_sorter s = {bucket, .parts = threads < BW_MOST_SORTERS ? threads : BW_MOST_SORTERS};
    BW_NEW(pool, s.start, (size_t)buckets + 1);
    for (int p = 0; p < s.parts; p++) {
        BW_NEW(scratch, s.next[p], buckets);
        s.cut[p + 1] = (bw_index)((int64_t)count * (p + 1) / s.parts);
    }
    bw_share_work(pool->context, s.parts, count_items, &s);
    for (bw_index b = 0, placed = 0; b < buckets; s.start[++b] = placed)
        for (int p = 0; p < s.parts; p++) {
            const bw_index own = s.next[p][b];
            s.next[p][b] = placed;
            placed += own;
        }
    *sorter = s;
    return BW_OK;
}

typedef struct {
    bw_sorter sorter;
    bw_index *item;
} placement;

static void place_items(void *argument, int part)
{
    const placement p = *(const placement *)argument;
    for (bw_index i = p.sorter.cut[part]; i < p.sorter.cut[part + 1]; i++)
        if (p.sorter.bucket[i] >= 0)
            p.item[bw_sorter_place(&p.sorter, part, i, p.item, sizeof *p.item)] = i;
}

bw_status bw_bucket_sort(bw_pool *pool, const bw_index *bucket, bw_index count, bw_index buckets,
                         bw_buckets *sorted)
{
    BW_SCRATCH(scratch, pool->context);
    placement p;
    BW_TRY(bw_sorter_count(pool, &scratch, bucket, count, buckets, &p.sorter));
    BW_NEW_UNSET(pool, p.item, count);
    bw_share_work(pool->context, p.sorter.parts, place_items, &p);
    *sorted = (bw_buckets){p.sorter.start, p.item};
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
