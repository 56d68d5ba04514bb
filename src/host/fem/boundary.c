#include "host/fem/boundary.h"

typedef struct {
    bw_boundary *boundary;
    bw_index *condition, *account; /* of each facet */
    double *measure;               /* of each port */
    bw_index *port_start, *port;
    bw_rim_row *row;
    bw_tap *tap;
} builder;

static bw_index facet_of(const builder *b, bw_index port)
{
    return port / b->boundary->domain->nodes.ports_per_facet;
}

static bw_status add_data(const builder *b, bw_pool *scratch)
{
    bw_boundary *boundary = b->boundary;
    bw_domain *domain = boundary->domain;
    const bw_problem *problem = domain->problem;
    const bw_index ports = bw_port_count(domain);
    double *point = NULL;
    bw_index *condition = NULL;
    bw_buckets under;
    BW_NEW(domain->pool, point, 3 * (size_t)ports);
    BW_NEW(scratch, condition, ports);
    for (bw_index p = 0; p < ports; p++) {
        bw_vec_store(point, p, bw_vec_at(domain->nodes.point, bw_port_node(domain, p)));
        condition[p] = b->condition[facet_of(b, p)];
    }
    BW_TRY(bw_bucket_sort(scratch, condition, ports, problem->condition_count, &under));
    const bw_sites sites = bw_sites_at(domain, point, ports);
    bw_field_init(&boundary->value, domain, "the boundary value", &sites, BW_DOUBLES(domain->device, ports),
                  1, -DBL_MAX);
    bw_field_init(&boundary->end_value, domain, "the boundary value", &sites,
                  BW_DOUBLES(domain->device, ports), 1, -DBL_MAX);
    bw_field_init(&boundary->exchange, domain, "exchange", &sites, BW_DOUBLES(domain->device, ports), 1, 0);
    for (int c = 0; c < problem->condition_count; c++) {
        const bw_index *subset = under.item + under.start[c], count = under.start[c + 1] - under.start[c];
        BW_TRY(bw_field_add(&boundary->value, problem->condition[c].value, subset, NULL, count));
        BW_TRY(bw_field_add(&boundary->end_value, problem->condition[c].value, subset, NULL, count));
        BW_TRY(bw_field_add(&boundary->exchange, problem->condition[c].exchange, subset, NULL, count));
    }
    return BW_OK;
}

/* Moves the row's ports with the first one's account to the front, and makes a tap of them. */
static bw_index add_tap(const builder *b, bw_index from, bw_index end, bw_rim_row *row)
{
    bw_boundary *boundary = b->boundary;
    const bw_index t = boundary->tap_count++, account = b->account[facet_of(b, b->port[from])];
    boundary->tap_account[t] = account;
    boundary->tap_row[t] = row->row;
    row->tap_count++;
    for (bw_index k = from; k < end; k++) {
        const bw_index port = b->port[k];
        if (b->account[facet_of(b, port)] != account)
            continue;
        b->port[k] = b->port[from];
        b->port[from++] = port;
        if (boundary->kind[port] != BW_VALUE)
            continue;
        b->tap[t].share += b->measure[port];
        if (row->held_by < 0 || b->condition[facet_of(b, port)] < b->condition[facet_of(b, row->held_by)])
            row->held_by = port;
    }
    return b->port_start[t + 1] = from;
}

static void add_rim_row(const builder *b, bw_index node, bw_index from, bw_index end)
{
    bw_boundary *boundary = b->boundary;
    bw_rim_row *row = &b->row[boundary->rim_count];
    *row = (bw_rim_row){.row = node,
                        .first_tap = boundary->tap_count,
                        .held_by = -1,
                        .mass = boundary->domain->nodes.mass[node]};
    boundary->rim_row[boundary->rim_count++] = node;
    while (from < end)
        from = add_tap(b, from, end, row);
    double held = 0;
    for (bw_index t = row->first_tap; t < boundary->tap_count; t++)
        held += b->tap[t].share;
    for (bw_index t = row->first_tap; held > 0 && t < boundary->tap_count; t++)
        b->tap[t].share /= held;
}

/* In the conservative form a closed wall does nothing, so its ports are left out. */
static bw_status sort_ports(builder *b, bw_pool *scratch, bw_buckets *at_node)
{
    const bw_domain *domain = b->boundary->domain;
    const bw_index ports = bw_port_count(domain);
    bw_index *node = NULL;
    BW_NEW(scratch, node, ports);
    BW_NEW(scratch, b->measure, ports);
    BW_NEW(domain->pool, b->boundary->kind, ports);
    for (bw_index p = 0; p < ports; p++) {
        const bw_condition *condition = &domain->problem->condition[b->condition[facet_of(b, p)]];
        const bool inert = condition->kind == BW_FLUX && bw_expr_is_zero(condition->value) &&
                           !domain->problem->scheme.advective;
        b->boundary->kind[p] = (uint8_t)condition->kind;
        b->measure[p] = bw_facet_measure(domain->mesh, domain->mesh->facet_corner[facet_of(b, p)]) /
                        domain->nodes.ports_per_facet;
        node[p] = inert ? -1 : bw_port_node(domain, p);
    }
    return bw_bucket_sort(scratch, node, ports, domain->nodes.count, at_node);
}

static bw_status build_rim(builder *b, bw_pool *scratch)
{
    bw_boundary *boundary = b->boundary;
    bw_domain *domain = boundary->domain;
    bw_device *device = domain->device;
    const bw_index ports = bw_port_count(domain);
    bw_buckets at_node;
    bw_index *of_row = NULL;
    BW_TRY(sort_ports(b, scratch, &at_node));
    b->port = at_node.item;
    BW_NEW(scratch, of_row, domain->nodes.count);
    BW_NEW(scratch, b->port_start, ports + 1);
    BW_NEW(scratch, b->row, ports);
    BW_NEW(scratch, b->tap, ports);
    BW_NEW(domain->pool, boundary->rim_row, ports);
    BW_NEW(domain->pool, boundary->tap_row, ports);
    BW_NEW(domain->pool, boundary->tap_account, ports);
    for (bw_index i = 0; i < domain->nodes.count; i++) {
        of_row[i] = at_node.start[i] < at_node.start[i + 1] ? boundary->rim_count : -1;
        if (of_row[i] >= 0)
            add_rim_row(b, i, at_node.start[i], at_node.start[i + 1]);
    }
    boundary->owned_rim_count = bw_lower_bound(boundary->rim_row, boundary->rim_count, domain->nodes.owned);
    boundary->owned_tap_count = bw_lower_bound(boundary->tap_row, boundary->tap_count, domain->nodes.owned);
    boundary->rim = (bw_rim){
        BW_CLONE(device, of_row, domain->nodes.count), BW_CLONE(device, b->row, boundary->rim_count),
        BW_CLONE(device, b->tap, boundary->tap_count), BW_DOUBLES(device, 2 * (size_t)boundary->tap_count)};
    for (bw_index k = 0; k < boundary->rim_count; k++)
        boundary->rim.holds |= b->row[k].held_by >= 0;
    boundary->port_start = BW_CLONE(device, b->port_start, boundary->tap_count + 1);
    boundary->port = BW_CLONE(device, b->port, ports);
    return bw_device_status(device);
}

bw_status bw_boundary_build(bw_boundary *boundary, bw_domain *domain)
{
    BW_SCRATCH(scratch, domain->pool->context);
    bw_device *device = domain->device;
    const bw_index ports = bw_port_count(domain);
    *boundary = (bw_boundary){.domain = domain, .outward = BW_DOUBLES(device, ports)};
    builder b = {boundary};
    BW_TRY(bw_boundary_assign(&scratch, boundary, &b.condition, &b.account));
    BW_TRY(build_rim(&b, &scratch));
    BW_TRY(add_data(&b, &scratch));
    boundary->ports = (bw_ports){BW_MIRROR(device, boundary->kind, ports),
                                 BW_CLONE(device, b.measure, ports),
                                 boundary->outward,
                                 boundary->value.value,
                                 boundary->end_value.value,
                                 boundary->exchange.value,
                                 domain->problem->scheme.advective};
    return bw_device_status(device);
}

bool bw_boundary_varies(const bw_boundary *boundary)
{
    return bw_field_varies(&boundary->end_value) || bw_field_varies(&boundary->exchange);
}

void bw_boundary_update(bw_boundary *boundary, double fraction)
{
    /* Characteristics take all data at the end, but their feet also need the values at the start. */
    bw_field_update(&boundary->value, fraction == 1 ? 0 : fraction);
    bw_field_update(&boundary->end_value, 1);
    bw_field_update(&boundary->exchange, fraction);
    BW_LAUNCH(boundary->domain->device, rim_terms, boundary->rim_count, boundary->rim, boundary->ports,
              boundary->port_start, boundary->port);
}

void bw_boundary_hold(const bw_boundary *boundary, double *u)
{
    BW_LAUNCH(boundary->domain->device, hold, boundary->rim_count, boundary->rim, u);
}

bw_status bw_boundary_held_mask(const bw_boundary *boundary, const double **mask)
{
    const bw_domain *domain = boundary->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    double *held = NULL;
    BW_NEW(&scratch, held, domain->nodes.count);
    for (bw_index port = 0; port < bw_port_count(domain); port++)
        if (boundary->kind[port] == BW_VALUE)
            held[bw_port_node(domain, port)] = 1;
    *mask = BW_CLONE(domain->device, held, domain->nodes.count);
    return bw_device_status(domain->device);
}
