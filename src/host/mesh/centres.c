/* The nodes that splitting adds within cells and faces, and a field's values at them. */
#include "host/base/lookup.h"
#include "host/mesh/soup.h"

#include <string.h>

bw_status bw_soup_add_centre(bw_soup *soup, bw_vec point, const bw_triangle *around, int count,
                             bw_index *node)
{
    bw_centres *centres = &soup->centres;
    BW_TRY(bw_soup_reserve_nodes(soup, 1));
    BW_RESERVE(soup->pool, centres->list, centres->size + 2 + 3 * (size_t)count);
    *node = soup->node_count++;
    bw_vec_store(soup->point, *node, point);
    soup->node_tag[*node] = BW_NO_TAG;
    bw_index *record = centres->list + centres->size;
    for (int k = 0; k < 3 * count; k++)
        record[2 + k] = around[k / 3].node[k % 3];
    record[0] = *node;
    record[1] = bw_sort_unique(record + 2, 3 * count);
    centres->size += 2 + (size_t)record[1];
    return BW_OK;
}

/* The linear function that best fits the values around a centre, kept within their range. */
static void fit(const bw_index *record, const double *point, size_t stride, double *value)
{
    const bw_index count = record[1], *around = record + 2;
    bw_vec mean = {0}, spread[3] = {{0}};
    for (bw_index k = 0; k < count; k++)
        mean = bw_plus(mean, bw_times(1.0 / count, bw_vec_at(point, around[k])));
    for (bw_index k = 0; k < count; k++)
        bw_add_square(spread, 1, bw_minus(bw_vec_at(point, around[k]), mean));
    bw_vec lean = bw_solve_symmetric(spread, bw_minus(bw_vec_at(point, record[0]), mean));
    lean = isfinite(bw_dot(lean, lean)) ? lean : bw_vec_of(0, 0, 0);
    double sum = 0, least = HUGE_VAL, most = -HUGE_VAL;
    for (bw_index k = 0; k < count; k++) {
        const double known = value[(size_t)around[k] * stride];
        sum += known * (1.0 / count + bw_dot(lean, bw_minus(bw_vec_at(point, around[k]), mean)));
        least = bw_min(least, known);
        most = bw_max(most, known);
    }
    value[(size_t)record[0] * stride] = isnan(sum) ? sum : bw_min(bw_max(sum, least), most);
}

bw_status bw_fill_centres(bw_pool *pool, bw_centres centres, const double *point, bw_index node_count,
                          int components, double **value)
{
    if (centres.size == 0)
        return BW_OK;
    const size_t stride = (size_t)components;
    const bw_index *record = centres.list, *end = record + centres.size;
    const double *given = *value;
    BW_NEW(pool, *value, (size_t)node_count * stride);
    for (bw_index node = 0; node < node_count; node++) {
        if (record < end && record[0] == node) {
            for (size_t c = 0; c < stride; c++)
                fit(record, point, stride, *value + c);
            record += 2 + record[1];
        } else {
            memcpy(*value + (size_t)node * stride, given, stride * sizeof *given);
            given += stride;
        }
    }
    return BW_OK;
}

bw_status bw_soup_fill(bw_soup *soup, bw_status (*read)(void *source, bw_soup *soup), void *source)
{
    enum { MOST_RETRIES = 2 };
    BW_SCRATCH(scratch, soup->pool->context);
    int64_t *key = NULL;
    bw_index count = 0;
    BW_TRY(read(source, soup));
    for (int retry = 0; retry < MOST_RETRIES && soup->hubs.wanted_count > 0; retry++) {
        BW_RESERVE(&scratch, key, count + soup->hubs.wanted_count);
        memcpy(key + count, soup->hubs.wanted, (size_t)soup->hubs.wanted_count * sizeof *key);
        count += soup->hubs.wanted_count;
        bw_pool_clear(soup->pool);
        *soup = (bw_soup){.pool = soup->pool};
        BW_TRY(bw_lookup_build(&scratch, key, count, &soup->hubs.known));
        BW_NEW(&scratch, soup->hubs.node, count);
        BW_TRY(read(source, soup));
    }
    soup->hubs = (bw_hubs){0};
    return BW_OK;
}
