/* All the ranks' parts of a figure as one, on rank 0, for a format that has no pieces. Its points are in the
 * order of their keys, so a run that is resumed on other ranks has them in the same places. */
#pragma once

#include "host/base/pool.h"
#include "host/formats/figure.h"

typedef struct {
    bw_figure figure; /* empty on the other ranks, and without tags */
    bool built;
    bw_index *place; /* in it, of each point of each rank in turn */
} bw_whole_figure;

/* `key` names each point of this rank's part. Points of one key become one. */
bw_status bw_whole_figure_build(bw_pool *pool, const bw_figure *part, const int64_t *key,
                                bw_whole_figure *whole);
/* Brings the values of all fields up to date. */
bw_status bw_whole_figure_update(bw_context *context, const bw_figure *part, bw_whole_figure *whole);
