/* The connected parts of the mesh, numbered alike on all ranks. */
#include "host/fem/projection.h"

/* Each part is labelled with the least of its ranks' own numbers for it. */
static bw_status agree_on_labels(const bw_domain *domain, const bw_index *part, bw_index parts, double *label)
{
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_nodes *nodes = &domain->nodes;
    double *at_nodes = NULL;
    int64_t before = 0, total = 0;
    BW_NEW(&scratch, at_nodes, nodes->count);
    BW_TRY(bw_comm_offset(scratch.context, parts, &before, &total));
    for (bw_index p = 0; p < parts; p++)
        label[p] = (double)(before + p);
    for (double changed = 1; changed != 0;) {
        changed = 0;
        for (bw_index i = 0; i < nodes->count; i++)
            at_nodes[i] = label[part[i]];
        BW_TRY(bw_halo_exchange_on_host(&domain->halo, at_nodes, nodes->count));
        for (bw_index i = 0; i < nodes->count; i++)
            if (at_nodes[i] < label[part[i]]) {
                label[part[i]] = at_nodes[i];
                changed = 1;
            }
        BW_TRY(bw_comm_reduce(scratch.context, BW_GREATEST, &changed, 1));
    }
    return BW_OK;
}

bw_status bw_find_parts(const bw_domain *domain, bw_index **part, bw_index *parts)
{
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_nodes *nodes = &domain->nodes;
    BW_TRY(bw_graph_parts(domain->pool, nodes->graph, nodes->count, part, parts));
    if (!scratch.context->comm)
        return BW_OK;
    double *label = NULL, *used = NULL;
    int64_t before = 0, total = 0;
    BW_NEW(&scratch, label, *parts);
    BW_TRY(agree_on_labels(domain, *part, *parts, label));
    BW_TRY(bw_comm_offset(scratch.context, *parts, &before, &total));
    BW_NEW(&scratch, used, total);
    for (bw_index i = 0; i < nodes->owned; i++)
        used[(size_t)label[(*part)[i]]] = 1;
    BW_TRY(bw_comm_reduce(scratch.context, BW_GREATEST, used, (size_t)total));
    *parts = 0;
    for (int64_t k = 0; k < total; k++)
        used[k] = used[k] != 0 ? (*parts)++ : 0;
    for (bw_index i = 0; i < nodes->count; i++)
        (*part)[i] = (bw_index)used[(size_t)label[(*part)[i]]];
    return BW_OK;
}
