/* The fields that need an element's own nodes: $ElementNodeData, and $NodeData on elements of higher order.
 */
#include "host/formats/gmsh/msh.h"
#include "host/mesh/polynomial.h"

#include <inttypes.h>
#include <string.h>

bw_status bw_msh_keep_element(bw_pool *pool, bw_msh_elements *list, bw_element_type type,
                              const bw_index *node, int64_t tag)
{
    if (list->count == BW_MOST_CELLS)
        return BW_REFUSE(pool->context, BW_NOWHERE, "one process holds at most %d cells", BW_MOST_CELLS);
    BW_RESERVE(pool, list->element, list->count + 1);
    BW_RESERVE(pool, list->tag, list->count + 1);
    BW_RESERVE(pool, list->node, list->node_count + (size_t)type.nodes);
    memcpy(list->node + list->node_count, node, (size_t)type.nodes * sizeof *node);
    list->element[list->count] = (bw_msh_element){type, list->node_count};
    list->tag[list->count++] = tag;
    list->node_count += (size_t)type.nodes;
    return BW_OK;
}

bw_status bw_msh_fit_polynomials(bw_pool *pool, const bw_soup *soup, const bw_msh_elements *list,
                                 bw_snapshot *snapshot)
{
    const int dimension = snapshot->cells.corners - 1;
    if (!soup->higher_order)
        return BW_OK;
    BW_TRY(bw_polynomials_create(pool, soup->point, snapshot->value, snapshot->components,
                                 &snapshot->polynomials));
    for (bw_index k = 0; k < list->count; k++) {
        const bw_msh_element *e = &list->element[k];
        if (bw_element_dimension(e->type.kind) == dimension && e->type.order[0] > 1)
            BW_TRY(bw_polynomials_add(snapshot->polynomials, e->type, list->node + e->first, list->tag[k]));
    }
    return bw_polynomials_attach(snapshot->polynomials, &soup->of_dimension[dimension]);
}

bw_status bw_msh_begin_element_nodes(bw_pool *pool, const bw_soup *mesh, const bw_msh_elements *elements,
                                     int components, bw_msh_element_nodes *field)
{
    *field = (bw_msh_element_nodes){mesh, elements, .components = components, .soup = {pool}};
    BW_NEW(pool, field->copy, elements->count);
    return bw_lookup_build(pool, elements->tag, elements->count, &field->tags);
}

static bw_status read_row(bw_msh_cursor *cursor, bw_msh_element_nodes *f, const bw_msh_element *e,
                          int64_t tag, int given)
{
    const int corners = bw_element_corners(e->type.kind);
    const bw_element_type type =
        given > corners ? e->type : (bw_element_type){e->type.kind, .order = {1, 1, 1}, corners};
    if (given != 1 && given != type.nodes)
        return BW_MSH_REFUSE(
            cursor, "element %" PRId64 " has %d nodes, but values for %d; only values at nodes can be read",
            tag, e->type.nodes, given);
    bw_soup *soup = &f->soup;
    const size_t width = (size_t)f->components;
    bw_index node[BW_MOST_ELEMENT_NODES];
    BW_TRY(bw_soup_reserve_nodes(soup, type.nodes));
    BW_RESERVE(soup->pool, f->value, (size_t)(soup->node_count + type.nodes) * width);
    for (int k = 0; k < type.nodes; k++) {
        double *value = f->value + (size_t)soup->node_count * width;
        if (k < given)
            BW_TRY(bw_msh_doubles(cursor, f->components, value));
        else
            memcpy(value, value - width, width * sizeof *value);
        node[k] = soup->node_count++;
        bw_vec_store(soup->point, node[k],
                     bw_vec_at(f->mesh->point, f->elements->node[e->first + (size_t)k]));
    }
    soup->higher_order |= given > corners;
    return bw_msh_keep_element(soup->pool, &f->own, type, node, tag);
}

bw_status bw_msh_check_repeat(const bw_msh_cursor *cursor, const bw_msh_view *view, int64_t tag,
                              const double *earlier, const double *value, int count)
{
    for (int k = 0; k < count; k++)
        if (earlier[k] != value[k])
            return BW_MSH_REFUSE(cursor,
                                 "\"%s\" has two values for tag %" PRId64
                                 " at the time %g; each step needs a time of its own",
                                 view->name, tag, view->time);
    return BW_OK;
}

/* Takes back the latest copy of an element if that has an earlier one. */
static bw_status drop_repeat(const bw_msh_cursor *cursor, const bw_msh_view *view, bw_msh_element_nodes *f,
                             bw_index element)
{
    bw_msh_elements *own = &f->own;
    if (!f->copy[element]) {
        f->copy[element] = own->count;
        return BW_OK;
    }
    const bw_msh_element *earlier = &own->element[f->copy[element] - 1],
                         *latest = &own->element[--own->count];
    const int nodes = earlier->type.nodes < latest->type.nodes ? earlier->type.nodes : latest->type.nodes;
    const size_t width = (size_t)f->components;
    own->node_count = latest->first;
    f->soup.node_count = own->node[latest->first];
    return bw_msh_check_repeat(cursor, view, own->tag[own->count],
                               f->value + (size_t)own->node[earlier->first] * width,
                               f->value + (size_t)f->soup.node_count * width, nodes * f->components);
}

bw_status bw_msh_read_element_nodes(bw_msh_cursor *cursor, const bw_msh_view *view,
                                    bw_msh_element_nodes *field)
{
    for (int64_t row = 0, tag = 0, given = 0; row < view->rows; row++) {
        BW_TRY(bw_msh_element_row(cursor, &tag, &given));
        const bw_index found = bw_lookup_find(&field->tags, tag);
        const bw_msh_element *e = found < 0 ? NULL : &field->elements->element[found];
        if (e && bw_element_dimension(e->type.kind) == bw_soup_dimension(field->mesh)) {
            BW_TRY(read_row(cursor, field, e, tag, (int)given));
            BW_TRY(drop_repeat(cursor, view, field, found));
        } else {
            BW_TRY(bw_msh_doubles(cursor, (int)given * field->components, NULL));
        }
    }
    return BW_OK;
}

bw_status bw_msh_element_row(bw_msh_cursor *cursor, int64_t *tag, int64_t *nodes)
{
    BW_TRY(bw_msh_integer(cursor, BW_MSH_INT, tag));
    BW_TRY(bw_msh_integer(cursor, BW_MSH_INT, nodes));
    if (*nodes < 1 || *nodes > BW_MOST_ELEMENT_NODES)
        return BW_MSH_REFUSE(cursor, "an element cannot have %" PRId64 " nodes", *nodes);
    return BW_OK;
}

bw_status bw_msh_finish_element_nodes(const char *path, bw_msh_element_nodes *field, bw_snapshot *snapshot)
{
    bw_soup *soup = &field->soup;
    const bw_msh_elements *own = &field->own;
    for (bw_index k = 0; k < own->count; k++)
        BW_TRY(bw_soup_add(soup, own->element[k].type.kind, own->node + own->element[k].first,
                           (bw_label){0, own->tag[k]}));
    *snapshot =
        (bw_snapshot){.location = BW_AT_VERTICES, .components = field->components, .value = field->value};
    BW_TRY(bw_snapshot_take_cells(soup->pool, path, soup, snapshot));
    return bw_msh_fit_polynomials(soup->pool, soup, own, snapshot);
}
