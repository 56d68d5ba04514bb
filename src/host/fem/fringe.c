#include "host/fem/fringe.h"

/* The least-squares matrix gets this much added to its diagonal, since it is singular on a line or a surface.
 */
#define REGULARISER 1e-3
/* A row is left out if its extrapolation along some link is off by this part of the link, as when its free
 * neighbours lie in one line. */
#define WORST_REACH 0.1

typedef struct {
    const bw_boundary *boundary;
    const bw_nodes *nodes;
    bool *held, *by_face;
    double *links_at; /* of each row, ghosts included; 0 for a free row that is left out */
    bw_index *of_row, *before_slice;
    bw_fringe_row *row;
    bw_link *link;
    bw_support *support;
    bw_index row_count, link_count, support_count;
} builder;

#define EACH_NEIGHBOUR(j, nodes, i)                                              \
    for (const bw_index *j = (nodes)->graph.neighbour + (nodes)->graph.start[i]; \
         j < (nodes)->graph.neighbour + (nodes)->graph.start[(i) + 1]; j++)

static bw_vec edge_between(const bw_nodes *nodes, bw_index from, bw_index to)
{
    return bw_minus(bw_vec_at(nodes->point, to), bw_vec_at(nodes->point, from));
}

typedef struct {
    bw_vec row[3];
} matrix;

static bw_vec times(const matrix *m, bw_vec v)
{
    return bw_vec_of(bw_dot(m->row[0], v), bw_dot(m->row[1], v), bw_dot(m->row[2], v));
}

/* The inverse of the sum of n n^T over the directions n to a row's free neighbours. */
static matrix inverse_fit(const builder *b, bw_index i)
{
    bw_vec x = {REGULARISER, 0, 0}, y = {0, REGULARISER, 0}, z = {0, 0, REGULARISER};
    EACH_NEIGHBOUR (j, b->nodes, i) {
        const bw_vec edge = edge_between(b->nodes, i, *j),
                     weighted = bw_times(b->held[*j] ? 0 : 1 / bw_dot(edge, edge), edge);
        x = bw_plus(x, bw_times(edge.x, weighted));
        y = bw_plus(y, bw_times(edge.y, weighted));
        z = bw_plus(z, bw_times(edge.z, weighted));
    }
    const double scale = 1 / bw_dot(x, bw_cross(y, z));
    return (matrix){
        {bw_times(scale, bw_cross(y, z)), bw_times(scale, bw_cross(z, x)), bw_times(scale, bw_cross(x, y))}};
}

/* The regulariser takes from an edge just what the free neighbours do not span. */
static bool can_extrapolate(const builder *b, bw_index i)
{
    const matrix inverse = inverse_fit(b, i);
    bool can = true;
    EACH_NEIGHBOUR (j, b->nodes, i) {
        const bw_vec edge = edge_between(b->nodes, i, *j);
        can &= !b->held[*j] || REGULARISER * bw_length(times(&inverse, edge)) < WORST_REACH * bw_length(edge);
    }
    return can;
}

static bool is_link(const builder *b, bw_index i, bw_index j)
{
    return b->held[i] != b->held[j] && b->links_at[b->held[i] ? j : i] > 0;
}

/* The free rows come first, since a Dirichlet row counts only those that are not left out. */
static bw_status count_links(builder *b)
{
    const bw_nodes *nodes = b->nodes;
    const bw_halo *halo = &b->boundary->domain->halo;
    for (const bw_index *j = b->boundary->row; j < b->boundary->row + b->boundary->row_count; j++)
        EACH_NEIGHBOUR (i, nodes, *j)
            b->links_at[*i] += b->held[*j] && !b->held[*i] && *i < nodes->owned;
    for (bw_index i = 0; i < nodes->owned; i++)
        if (b->links_at[i] > 0 && !can_extrapolate(b, i))
            b->links_at[i] = 0;
    BW_TRY(bw_halo_exchange_on_host(halo, b->links_at, nodes->count));
    for (const bw_index *j = b->boundary->row; j < b->boundary->row + b->boundary->owned_row_count; j++)
        EACH_NEIGHBOUR (i, nodes, *j)
            b->links_at[*j] += b->held[*j] && is_link(b, *j, *i);
    return bw_halo_exchange_on_host(halo, b->links_at, nodes->count);
}

static void add_row(builder *b, bw_index i)
{
    const bw_boundary *boundary = b->boundary;
    const bw_nodes *nodes = b->nodes;
    const bw_rows entries = bw_row_at(&boundary->domain->slices.on_host, i);
    const matrix inverse = inverse_fit(b, i);
    bw_fringe_row row = {i, .first_link = b->link_count, .first_support = b->support_count};
    bw_index k = 0;
    EACH_NEIGHBOUR (j, nodes, i) {
        const bw_index held = b->held[i] ? i : *j, entry = (bw_index)bw_entry(entries, k++);
        const bw_vec edge = b->held[i] ? edge_between(nodes, *j, i) : edge_between(nodes, i, *j);
        if (is_link(b, i, *j))
            b->link[b->link_count++] = (bw_link){*j,
                                                 entry,
                                                 bw_lower_bound(boundary->row, boundary->row_count, held),
                                                 !b->by_face[held],
                                                 1 / b->links_at[held],
                                                 edge};
        else if (!b->held[held])
            b->support[b->support_count++] =
                (bw_support){*j, bw_times(1 / bw_dot(edge, edge), times(&inverse, edge))};
    }
    row.end_link = b->link_count;
    row.end_support = b->support_count;
    b->row[b->row_count++] = row;
}

static bw_status list_rows(bw_pool *scratch, builder *b, bw_fringe *fringe)
{
    const bw_nodes *nodes = b->nodes;
    bw_device *device = b->boundary->domain->device;
    const bw_index slices = (nodes->owned >> device->slice_shift) + 2;
    bw_index rows = 0, links = 0, edges = 0;
    for (bw_index i = 0; i < nodes->owned; i++) {
        rows += b->links_at[i] > 0;
        links += (bw_index)b->links_at[i];
        edges += b->links_at[i] > 0 && !b->held[i] ? nodes->graph.start[i + 1] - nodes->graph.start[i] : 0;
    }
    BW_NEW(scratch, b->of_row, nodes->owned);
    BW_NEW(scratch, b->before_slice, slices);
    BW_NEW(scratch, b->row, rows);
    BW_NEW(scratch, b->link, links);
    BW_NEW(scratch, b->support, edges);
    for (bw_index i = 0; i < nodes->owned; i++) {
        b->of_row[i] = b->links_at[i] > 0 ? b->row_count : -1;
        if (b->links_at[i] > 0)
            add_row(b, i);
        b->before_slice[(i >> device->slice_shift) + 1] = b->row_count;
    }
    *fringe = (bw_fringe){.of_row = BW_CLONE(device, b->of_row, nodes->owned),
                          .before_slice = BW_CLONE(device, b->before_slice, slices),
                          .row = rows > 0 ? BW_CLONE(device, b->row, rows) : NULL,
                          .link = BW_CLONE(device, b->link, links),
                          .support = BW_CLONE(device, b->support, b->support_count),
                          .layer = BW_DOUBLES(device, (size_t)nodes->count * BW_LAYER)};
    return bw_device_status(device);
}

bw_status bw_fringe_build(const bw_boundary *boundary, bw_fringe *fringe)
{
    const bw_domain *domain = boundary->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    builder b = {boundary, &domain->nodes};
    double any = 0;
    *fringe = (bw_fringe){0};
    BW_TRY(bw_boundary_find_held(&scratch, boundary, &b.held));
    for (bw_index k = 0; k < boundary->row_count; k++)
        any += b.held[boundary->row[k]];
    BW_TRY(bw_comm_reduce(scratch.context, BW_SUM, &any, 1));
    if (any == 0)
        return BW_OK;
    BW_NEW(&scratch, b.by_face, domain->nodes.count);
    BW_NEW(&scratch, b.links_at, domain->nodes.count);
    for (bw_index face = 0; face < bw_face_count(domain); face++)
        b.by_face[bw_face_node(domain, face)] |= boundary->kind[face] == BW_VALUE;
    BW_TRY(count_links(&b));
    return list_rows(&scratch, &b, fringe);
}
