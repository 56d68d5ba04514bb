/* The $Nodes and $Elements of an MSH file. */
#include "host/formats/gmsh/msh.h"

#include <inttypes.h>

enum { MOST_TAGS = 1024 };

/* With `join`, nodes are one within this fraction of the mesh's size, as in Gmsh's own Coherence. */
#define COINCIDENT 1e-8

/* In version 2 a section's count is text, also in a binary file. */
static bw_status read_text_count(bw_msh_cursor *cursor, int numbers, int64_t *count)
{
    const bool binary = cursor->binary;
    cursor->binary = false;
    BW_TRY(bw_msh_count(cursor, BW_MSH_INT, numbers, count));
    BW_TRY(bw_msh_end_line(cursor));
    cursor->binary = binary;
    return BW_OK;
}

static int tag_bytes(const bw_msh_reader *reader)
{
    return reader->version == 41 ? reader->cursor.size_bytes : BW_MSH_INT;
}

static bw_status read_section_header(bw_msh_reader *reader, int numbers, int64_t *blocks, int64_t *total)
{
    bw_msh_cursor *cursor = &reader->cursor;
    int64_t tag_range[2];
    BW_TRY(bw_msh_count(cursor, cursor->size_bytes, 4, blocks));
    BW_TRY(bw_msh_count(cursor, cursor->size_bytes, numbers, total));
    return bw_msh_integers(cursor, cursor->size_bytes, reader->version == 41 ? 2 : 0, tag_range);
}

typedef struct {
    int64_t dimension, entity, kind, count;
} block;

static bw_status read_block_header(bw_msh_reader *reader, int numbers, block *b)
{
    int64_t field[3] = {0};
    BW_TRY(bw_msh_integers(&reader->cursor, BW_MSH_INT, 3, field));
    const bool newer = reader->version == 41;
    *b = (block){field[!newer], field[newer], field[2], 0};
    if (b->dimension < 0 || b->dimension > 3)
        return BW_MSH_REFUSE(&reader->cursor, "an entity cannot have the dimension %" PRId64, b->dimension);
    return bw_msh_count(&reader->cursor, reader->cursor.size_bytes, numbers, &b->count);
}

static bw_status check_total(bw_msh_cursor *cursor, int64_t missing)
{
    return missing == 0
               ? BW_OK
               : BW_MSH_REFUSE(cursor, "the blocks of $%s do not add up to its count", cursor->section);
}

/* `extras` parametric coordinates follow each point; -1 where a version 2 node says so itself. */
static bw_status read_node_block(bw_msh_reader *reader, int64_t count, int extras)
{
    bw_msh_cursor *cursor = &reader->cursor;
    bw_soup *soup = reader->soup;
    BW_TRY(bw_soup_reserve_nodes(soup, count));
    if (reader->version == 41)
        BW_TRY(bw_msh_integers(cursor, cursor->size_bytes, (int)count, soup->node_tag + soup->node_count));
    for (int64_t k = extras == 0 ? bw_msh_take_points(reader, count) : 0; k < count;
         k++, soup->node_count++) {
        int64_t entity[2] = {0};
        if (reader->version != 41)
            BW_TRY(bw_msh_integer(cursor, BW_MSH_INT, soup->node_tag + soup->node_count));
        BW_TRY(bw_msh_doubles(cursor, 3, soup->point + 3 * (size_t)soup->node_count));
        if (extras < 0)
            BW_TRY(bw_msh_integers(cursor, BW_MSH_INT, 2, entity));
        BW_TRY(bw_msh_doubles(cursor,
                              entity[0] == 1 || entity[0] == 2 ? (int)entity[0]
                              : extras > 0                     ? extras
                                                               : 0,
                              NULL));
        BW_TRY(bw_msh_end_line(cursor));
    }
    return BW_OK;
}

bw_status bw_msh_read_nodes(bw_msh_reader *reader, bool parametric)
{
    int64_t blocks = 0, total = 0;
    if (reader->version == 20) {
        BW_TRY(read_text_count(&reader->cursor, 4, &total));
        return read_node_block(reader, total, parametric ? -1 : 0);
    }
    BW_TRY(read_section_header(reader, 4, &blocks, &total));
    BW_TRY(bw_soup_reserve_nodes(reader->soup, total));
    for (int64_t k = 0; k < blocks; k++) {
        block b;
        BW_TRY(read_block_header(reader, 4, &b));
        BW_TRY(read_node_block(reader, b.count, b.kind ? (int)b.dimension : 0));
        total -= b.count;
    }
    return check_total(&reader->cursor, total);
}

static bw_status find_type(bw_msh_reader *reader, int64_t number, bw_element_type *type)
{
    if (!bw_msh_element_type(number, type))
        return BW_MSH_REFUSE(&reader->cursor, "element type %" PRId64 " is not supported", number);
    reader->soup->higher_order |= type->nodes > bw_element_corners(type->kind);
    return BW_OK;
}

static bw_status read_element_nodes(bw_msh_reader *reader, bw_lookup *nodes, bw_element_type type,
                                    bw_label label)
{
    bw_msh_elements *kept = reader->into.elements;
    const bool keep = kept && (kept->all || type.order[0] > 1);
    int64_t tag[BW_MOST_ELEMENT_NODES];
    bw_index node[BW_MOST_ELEMENT_NODES];
    nodes->key = reader->soup->node_tag; /* which moves when a cell gets a centre */
    BW_TRY(bw_msh_integers(&reader->cursor, tag_bytes(reader), type.nodes, tag));
    for (int a = 0, needed = keep ? type.nodes : bw_element_corners(type.kind); a < needed; a++) {
        node[a] = bw_lookup_find(nodes, tag[a]);
        if (node[a] < 0)
            return BW_MSH_REFUSE(&reader->cursor,
                                 "element %" PRId64 " names node %" PRId64 ", which is not in $Nodes",
                                 label.tag, tag[a]);
        node[a] = reader->same ? reader->same[node[a]] : node[a];
    }
    BW_TRY(bw_msh_end_line(&reader->cursor));
    if (label.set == BW_MSH_GHOST_SET)
        return BW_OK;
    if (keep)
        BW_TRY(bw_msh_keep_element(reader->soup->pool, kept, type, node, label.tag));
    return bw_soup_add(reader->soup, type.kind, node, label);
}

static void note_partition(bw_msh_reader *reader, int dimension, int64_t partition)
{
    int64_t *known = &reader->partition[dimension];
    *known = partition > 0 && (*known == 0 || *known == partition) ? partition : -1;
}

static bw_status read_old_elements(bw_msh_reader *reader, bw_lookup *nodes)
{
    bw_msh_cursor *cursor = &reader->cursor;
    int64_t count = 0, run[3] = {0};             /* type, elements left, tags */
    int64_t tag[MOST_TAGS], known[2] = {-1, -1}; /* the latest type and physical tag, whose set is at hand */
    bw_label label = {0};
    bw_element_type type = {0};
    BW_TRY(read_text_count(cursor, 2, &count));
    for (int64_t k = 0; k < count; k++, run[1]--) {
        while (cursor->binary && run[1] <= 0) {
            BW_TRY(bw_msh_integers(cursor, BW_MSH_INT, 3, run));
        }
        BW_TRY(bw_msh_integer(cursor, BW_MSH_INT, &label.tag));
        if (!cursor->binary) {
            BW_TRY(bw_msh_integer(cursor, BW_MSH_INT, &run[0]));
            BW_TRY(bw_msh_integer(cursor, BW_MSH_INT, &run[2]));
        }
        if (run[2] < 0 || run[2] > MOST_TAGS)
            return BW_MSH_REFUSE(cursor, "an element cannot have %" PRId64 " tags", run[2]);
        tag[0] = 0;
        BW_TRY(bw_msh_integers(cursor, BW_MSH_INT, (int)run[2], tag));
        if (k == 0 || run[0] != known[0] || tag[0] != known[1]) {
            known[0] = run[0];
            known[1] = tag[0];
            label.set = 0;
            BW_TRY(find_type(reader, run[0], &type));
            BW_TRY(bw_msh_add_group(reader, bw_element_dimension(type.kind), tag[0], &label.set));
        }
        /* The third tag counts the partitions that follow it. */
        note_partition(reader, bw_element_dimension(type.kind),
                       run[2] >= 4 && tag[2] == run[2] - 3 ? tag[3] : -1);
        BW_TRY(read_element_nodes(reader, nodes, type, label));
    }
    return BW_OK;
}

static bw_status read_element_block(bw_msh_reader *reader, bw_lookup *nodes, const bw_lookup *entities,
                                    int64_t *total)
{
    block b;
    bw_element_type type;
    BW_TRY(read_block_header(reader, 2, &b));
    BW_TRY(find_type(reader, b.kind, &type));
    const int dimension = bw_element_dimension(type.kind);
    BW_TRY(bw_soup_reserve(reader->soup, dimension, b.count));
    const bw_index entity = bw_lookup_find(entities, bw_msh_entity_key(dimension, b.entity));
    bw_label label = {entity < 0 ? 0 : reader->entity[entity].set, 0};
    if (b.count > 0 && label.set != BW_MSH_GHOST_SET)
        note_partition(reader, dimension, entity < 0 ? -1 : reader->entity[entity].partition);
    const bool plain = type.nodes == dimension + 1 && label.set != BW_MSH_GHOST_SET && !reader->same &&
                       !(reader->into.elements && (reader->into.elements->all || type.order[0] > 1));
    const int64_t taken = plain ? bw_msh_take_simplices(reader, nodes, dimension, label.set, b.count) : 0;
    for (int64_t k = taken; k < b.count; k++) {
        BW_TRY(bw_msh_integer(&reader->cursor, tag_bytes(reader), &label.tag));
        BW_TRY(read_element_nodes(reader, nodes, type, label));
    }
    *total -= b.count;
    return BW_OK;
}

static bw_status find_coincident_nodes(bw_pool *pool, const bw_soup *soup, bw_index **same)
{
    bw_box box = bw_empty_box();
    bw_point_table table;
    for (bw_index node = 0; node < soup->node_count; node++)
        bw_box_include(&box, soup->point + 3 * (size_t)node);
    BW_NEW(pool, *same, soup->node_count);
    return bw_point_table_build(pool, soup->point, soup->node_count, NULL,
                                COINCIDENT * bw_length(bw_box_extent(&box)), &table, *same);
}

bw_status bw_msh_read_elements(bw_msh_reader *reader)
{
    BW_SCRATCH(scratch, reader->cursor.context);
    bw_lookup nodes, entities;
    BW_TRY(bw_lookup_build(&scratch, reader->soup->node_tag, reader->soup->node_count, &nodes));
    if (nodes.repeated >= 0)
        return BW_MSH_REFUSE(&reader->cursor,
                             "node %" PRId64
                             " is defined twice in $Nodes, above this line; a file can hold only one mesh",
                             nodes.key[nodes.repeated]);
    if (reader->into.join)
        BW_TRY(find_coincident_nodes(&scratch, reader->soup, &reader->same));
    if (reader->version == 20)
        return read_old_elements(reader, &nodes);
    int64_t blocks = 0, total = 0;
    BW_TRY(bw_lookup_build(&scratch, reader->entity_key, reader->entity_count, &entities));
    BW_TRY(read_section_header(reader, 2, &blocks, &total));
    for (int64_t k = 0; k < blocks; k++)
        BW_TRY(read_element_block(reader, &nodes, &entities, &total));
    return check_total(&reader->cursor, total);
}
