#include "host/fem/boundary.h"

typedef struct {
    bw_boundary *boundary;
    bw_index *condition, *account; /* of each facet */
    bw_index face_count;           /* with those of the points */
    double *measure;               /* of each face */
    bw_index *face_account;
    bw_index *face_start, *face;
    bw_boundary_row *row;
    bw_portion *portion;
} builder;

static bw_index facet_of(const builder *b, bw_index face)
{
    return face / b->boundary->domain->nodes.faces_per_facet;
}

static bw_status add_data(const builder *b, bw_pool *scratch)
{
    bw_boundary *boundary = b->boundary;
    bw_domain *domain = boundary->domain;
    const bw_species_spec *spec = boundary->spec;
    const bw_index faces = bw_face_count(domain);
    double *point = NULL;
    bw_index *condition = NULL;
    bw_buckets under;
    BW_NEW(domain->pool, point, 3 * (size_t)faces);
    BW_NEW(scratch, condition, faces);
    for (bw_index p = 0; p < faces; p++) {
        bw_vec_store(point, p, bw_vec_at(domain->nodes.point, bw_face_node(domain, p)));
        condition[p] = b->condition[facet_of(b, p)];
    }
    BW_TRY(bw_bucket_sort(scratch, condition, faces, spec->condition_count, &under));
    const bw_sites sites = bw_sites_at(domain, point, faces);
    bw_field_init(&boundary->value, domain, "the boundary value", &sites,
                  BW_DOUBLES(domain->device, b->face_count), 1, -DBL_MAX);
    bw_field_init(&boundary->end_value, domain, "the boundary value", &sites,
                  BW_DOUBLES(domain->device, b->face_count), 1, -DBL_MAX);
    bw_field_init(&boundary->exchange, domain, "exchange", &sites, BW_DOUBLES(domain->device, faces), 1, 0);
    for (int c = 0; c < spec->condition_count; c++) {
        const bw_index *subset = under.item + under.start[c], count = under.start[c + 1] - under.start[c];
        BW_TRY(bw_field_add(&boundary->value, spec->condition[c].value, subset, NULL, count));
        BW_TRY(bw_field_add(&boundary->end_value, spec->condition[c].value, subset, NULL, count));
        BW_TRY(bw_field_add(&boundary->exchange, spec->condition[c].exchange, subset, NULL, count));
    }
    return bw_points_add_data(&boundary->points, domain, boundary->value.value, boundary->end_value.value);
}

/* Makes a portion of those of a row's faces that are booked under the same name as its first, and moves
 * them ahead of the others. */
static bw_index add_portion(const builder *b, bw_index from, bw_index end, bw_boundary_row *row)
{
    bw_boundary *boundary = b->boundary;
    const bw_index t = boundary->portion_count++, account = b->face_account[b->face[from]];
    boundary->portion_account[t] = account;
    boundary->portion_row[t] = row->row;
    row->portion_count++;
    for (bw_index k = from; k < end; k++) {
        const bw_index face = b->face[k];
        if (b->face_account[face] != account)
            continue;
        b->face[k] = b->face[from];
        b->face[from++] = face;
        if (boundary->kind[face] != BW_VALUE)
            continue;
        b->portion[t].share += b->measure[face];
        if (row->held_by < 0 || b->condition[facet_of(b, face)] < b->condition[facet_of(b, row->held_by)])
            row->held_by = face;
    }
    return b->face_start[t + 1] = from;
}

static void add_row(const builder *b, bw_index node, bw_index from, bw_index end)
{
    bw_boundary *boundary = b->boundary;
    bw_boundary_row *row = &b->row[boundary->row_count];
    *row = (bw_boundary_row){.row = node, .first_portion = boundary->portion_count, .held_by = -1};
    boundary->row[boundary->row_count++] = node;
    while (from < end)
        from = add_portion(b, from, end, row);
    row->held = row->held_by >= 0;
    double held = 0;
    for (bw_index t = row->first_portion; t < boundary->portion_count; t++)
        held += b->portion[t].share;
    for (bw_index t = row->first_portion; held > 0 && t < boundary->portion_count; t++)
        b->portion[t].share /= held;
}

/* An account's name is also its key in a checkpoint, so a point's differs from any boundary's. */
static bw_status open_point_accounts(bw_boundary *boundary)
{
    bw_pool *pool = boundary->domain->pool;
    BW_RESERVE(pool, boundary->account, boundary->account_count + boundary->points.count + 1);
    for (int k = 0; k < boundary->points.count; k++) {
        bw_text name = {.pool = pool};
        bw_text_printf(&name, "point:%s", boundary->spec->point[k].at.name);
        BW_TRY(name.status);
        boundary->account[boundary->account_count + k] = name.data;
    }
    return BW_OK;
}

static void add_point_faces(const builder *b, bw_index *node)
{
    const bw_boundary *boundary = b->boundary;
    for (int k = 0; k < boundary->points.count; k++) {
        const bw_point *point = &boundary->points.point[k];
        for (int f = 0; f < point->face_count; f++) {
            const bw_index face = point->first_face + f;
            boundary->kind[face] = point->spec->kind == BW_HELD   ? BW_VALUE
                                   : point->spec->kind == BW_WELL ? BW_INFLOW
                                                                  : BW_FLUX;
            b->measure[face] = point->weight[f];
            b->face_account[face] = boundary->account_count + k;
            node[face] = point->node[f];
        }
    }
}

/* In the conservative form a closed wall does nothing, so its faces are left out. */
static bw_status sort_faces(builder *b, bw_pool *scratch, bw_buckets *at_node)
{
    const bw_domain *domain = b->boundary->domain;
    const bw_index faces = bw_face_count(domain);
    bw_index *node = NULL;
    bool *held = NULL;
    BW_NEW(scratch, node, b->face_count);
    BW_NEW(scratch, b->measure, b->face_count);
    BW_NEW(scratch, b->face_account, b->face_count);
    BW_NEW(domain->pool, b->boundary->kind, b->face_count);
    for (bw_index p = 0; p < faces; p++) {
        const bw_condition *condition = &b->boundary->spec->condition[b->condition[facet_of(b, p)]];
        const bool inert =
            condition->kind == BW_FLUX && bw_expr_is_zero(condition->value) && !domain->problem->advective;
        b->boundary->kind[p] = (uint8_t)condition->kind;
        b->measure[p] = bw_facet_measure(domain->mesh, domain->mesh->facet_corner[facet_of(b, p)]) /
                        domain->nodes.faces_per_facet;
        b->face_account[p] = b->account[facet_of(b, p)];
        node[p] = inert ? -1 : bw_face_node(domain, p);
    }
    add_point_faces(b, node);
    BW_TRY(bw_boundary_find_held(scratch, b->boundary, &held)); /* it refuses a vertex that is held twice */
    return bw_bucket_sort(scratch, node, b->face_count, domain->nodes.count, at_node);
}

static bw_status build_rows(builder *b, bw_pool *scratch)
{
    bw_boundary *boundary = b->boundary;
    bw_domain *domain = boundary->domain;
    bw_device *device = domain->device;
    const bw_index faces = b->face_count;
    bw_buckets at_node;
    bw_index *of_row = NULL;
    bw_index *before_slice = NULL;
    const bw_index slices = (domain->nodes.count >> device->slice_shift) + 2;
    BW_NEW(scratch, before_slice, slices);
    BW_TRY(sort_faces(b, scratch, &at_node));
    b->face = at_node.item;
    BW_NEW(scratch, of_row, domain->nodes.count);
    BW_NEW(scratch, b->face_start, faces + 1);
    BW_NEW(scratch, b->row, faces);
    BW_NEW(scratch, b->portion, faces);
    BW_NEW(domain->pool, boundary->row, faces);
    BW_NEW(domain->pool, boundary->portion_row, faces);
    BW_NEW(domain->pool, boundary->portion_account, faces);
    for (bw_index i = 0; i < domain->nodes.count; i++) {
        of_row[i] = at_node.start[i] < at_node.start[i + 1] ? boundary->row_count : -1;

        if (of_row[i] >= 0)
            add_row(b, i, at_node.start[i], at_node.start[i + 1]);
        before_slice[(i >> device->slice_shift) + 1] = boundary->row_count;
    }
    boundary->owned_row_count = bw_lower_bound(boundary->row, boundary->row_count, domain->nodes.owned);
    boundary->owned_portion_count =
        bw_lower_bound(boundary->portion_row, boundary->portion_count, domain->nodes.owned);
    boundary->rows = (bw_boundary_rows){
        BW_CLONE(device, of_row, domain->nodes.count), BW_CLONE(device, before_slice, slices),
        BW_CLONE(device, b->row, boundary->row_count), BW_CLONE(device, b->portion, boundary->portion_count),
        BW_DOUBLES(device, 2 * (size_t)boundary->portion_count)};

    boundary->face_start = BW_CLONE(device, b->face_start, boundary->portion_count + 1);
    boundary->face = BW_CLONE(device, b->face, faces);
    return bw_device_status(device);
}

bw_status bw_boundary_build(bw_boundary *boundary, bw_domain *domain, const bw_species_spec *spec,
                            const double *outward)
{
    BW_SCRATCH(scratch, domain->pool->context);
    bw_device *device = domain->device;
    *boundary = (bw_boundary){.domain = domain, .spec = spec};
    BW_TRY(bw_points_place(&boundary->points, domain, spec));
    const bw_index faces = bw_face_count(domain) + boundary->points.face_count;
    builder b = {boundary, .face_count = faces};
    BW_TRY(bw_boundary_assign(&scratch, boundary, &b.condition, &b.account));
    boundary->facet_condition = b.condition;
    boundary->facet_account = b.account;
    BW_TRY(open_point_accounts(boundary));
    BW_TRY(build_rows(&b, &scratch));
    BW_TRY(add_data(&b, &scratch));
    boundary->faces = (bw_faces){BW_CLONE(device, boundary->kind, faces),
                                 BW_CLONE(device, b.measure, faces),
                                 outward,
                                 boundary->value.value,
                                 boundary->end_value.value,
                                 boundary->exchange.value,
                                 domain->problem->advective};
    return bw_device_status(device);
}

bool bw_boundary_varies(const bw_boundary *boundary)
{
    return bw_field_varies(&boundary->end_value) || bw_field_varies(&boundary->exchange) ||
           bw_points_vary(&boundary->points);
}

void bw_boundary_update(bw_boundary *boundary, double fraction)
{
    bw_field_update(&boundary->value, fraction);
    bw_field_update(&boundary->end_value, 1);
    bw_field_update(&boundary->exchange, fraction);
    bw_points_update(&boundary->points, fraction);
    if (boundary->domain->weights.face_measure)
        BW_LAUNCH(boundary->domain->device, combine, bw_face_count(boundary->domain),
                  .z = (double *)boundary->faces.measure, .a = 1,
                  .x = boundary->domain->weights.face_measure);
    BW_LAUNCH(boundary->domain->device, boundary_terms, boundary->row_count, .boundary = boundary->rows,
              .faces = boundary->faces, .face_start = boundary->face_start, .face = boundary->face);
}

void bw_boundary_hold(const bw_boundary *boundary, double *u)
{
    BW_LAUNCH(boundary->domain->device, hold, boundary->row_count, .boundary = boundary->rows, .u = u);
}

bw_status bw_boundary_find_held(bw_pool *pool, const bw_boundary *boundary, bool **held)
{
    const bw_domain *domain = boundary->domain;
    BW_NEW(pool, *held, domain->nodes.count);
    for (bw_index face = 0; face < bw_face_count(domain); face++)
        (*held)[bw_face_node(domain, face)] |= boundary->kind[face] == BW_VALUE;
    return bw_points_hold(&boundary->points, domain, *held);
}
