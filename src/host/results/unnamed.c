/* What the boundaries without a condition were taken to be. */
#include "host/results/unnamed.h"

bw_status bw_report_unnamed(const bw_walls *walls, bw_node *root, bool *all_closed)
{
    const bw_boundary *boundary = walls->boundary;
    BW_SCRATCH(scratch, boundary->domain->pool->context);
    double(*count)[2] = NULL;
    BW_TRY(bw_walls_count(&scratch, walls, &count));
    bw_node *unnamed = bw_add(root, "unnamed_boundaries", BW_MAP);
    double all_open = 0;
    for (int account = 0; account < boundary->account_count; account++) {
        const double facets = count[account][0], open = count[account][1];
        bw_node *entry = facets > 0 ? bw_add(unnamed, boundary->account[account], BW_MAP) : NULL;
        bw_add_text(entry, "taken_as", open == 0 ? "closed" : open == facets ? "open" : "mixed");
        bw_add_number(entry, "closed_facets", facets - open);
        bw_add_number(entry, "open_facets", open);
        all_open += open;
    }
    if (all_closed)
        *all_closed = all_open == 0;
    return BW_OK;
}
