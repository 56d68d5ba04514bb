#include "host/formats/left_out.h"

#include <inttypes.h>

static bw_status mark_nodes(bw_pool *pool, const bw_soup *soup, int dimension, bool **used)
{
    const bw_simplices *cells = &soup->of_dimension[dimension];
    BW_NEW(pool, *used, soup->node_count);
    for (size_t k = 0; k < (size_t)cells->count * (size_t)(dimension + 1); k++)
        (*used)[cells->vertex[k]] = true;
    return BW_OK;
}

static bool lies_on(const bool *used, const bw_index *vertex, int count)
{
    bool all = true;
    for (int a = 0; a < count; a++)
        all &= used[vertex[a]];
    return all;
}

bw_status bw_warn_of_left_out(const char *path, const bw_mesh_request *request, const bw_soup *soup,
                              bool outlines)
{
    BW_SCRATCH(scratch, soup->pool->context);
    const int top = bw_soup_dimension(soup);
    bool *used = NULL;
    for (int d = 1; d < top && request->dimension == 0; d++) {
        const bw_simplices *list = &soup->of_dimension[d];
        int64_t count = 0, first = 0, latest = 0;
        for (bw_index e = 0; e < list->count; e++) {
            if (d == top - 1 && list->set[e])
                continue;
            if (!used)
                BW_TRY(mark_nodes(&scratch, soup, top, &used));
            if ((outlines || list->set[e]) &&
                lies_on(used, list->vertex + (size_t)e * (size_t)(d + 1), d + 1))
                continue;
            first = count == 0 ? list->tag[e] : first;
            count += count == 0 || list->tag[e] != latest;
            latest = list->tag[e];
        }
        if (count > 0)
            bw_warn(scratch.context, BW_IN_FILE(path),
                    "it has cells of dimension %d, so those of dimension %d are left out: %" PRId64
                    " in all, from element %" PRId64
                    " on; `mesh: {file: ..., dimension: %d}` says that this is meant",
                    top, d, count, first, top);
    }
    return BW_OK;
}
