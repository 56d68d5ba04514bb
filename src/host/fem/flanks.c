/* The vertices that face each edge, which are all that a stream function's flux across it needs. */
#include "host/base/threads.h"
#include "host/fem/flow.h"

typedef struct {
    bw_connectivity connectivity;
    bw_graph graph;
    bw_index *left, *right; /* in the graph's compressed rows */
} search;

/* Triangles are anticlockwise. An edge that lacks one of its two names its own row twice. */
static void search_rows(void *argument, bw_index first, bw_index end)
{
    const search *s = argument;
    const bw_index *start = s->graph.start;
    for (bw_index i = first; i < end; i++) {
        for (bw_index e = start[i]; e < start[i + 1]; e++)
            s->left[e] = s->right[e] = i;
        for (bw_index k = s->connectivity.stars.start[i]; k < s->connectivity.stars.start[i + 1]; k++) {
            const bw_star_cell c = bw_star_cell_at(&s->connectivity, k);
            const bw_index next = start[i] + c.slot[c.own == 1], previous = start[i] + c.slot[c.own != 1];
            s->left[next] = s->graph.neighbour[previous];
            s->right[previous] = s->graph.neighbour[next];
        }
        for (bw_index e = start[i]; e < start[i + 1]; e++)
            if (s->left[e] == i || s->right[e] == i)
                s->left[e] = s->right[e] = i;
    }
}

bw_status bw_find_flanks(bw_domain *domain, bw_layout flanks[2])
{
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_index rows = domain->nodes.owned;
    search s = {bw_host_connectivity(domain), domain->nodes.graph};
    BW_NEW(&scratch, s.left, s.graph.start[rows]);
    BW_NEW(&scratch, s.right, s.graph.start[rows]);
    bw_share_ranges(scratch.context, rows, BW_PARALLEL_FROM, search_rows, &s);
    BW_TRY(bw_slices_like(domain->pool, &domain->slices, domain->assembler, s.left, &flanks[0]));
    return bw_slices_like(domain->pool, &domain->slices, domain->assembler, s.right, &flanks[1]);
}
