/* The $Nodes and $Elements of an MSH file. */
#include "host/formats/gmsh/msh.h"

#include <inttypes.h>

enum { MOST_NODES = 216, MOST_TAGS = 1024 };

typedef struct {
    bw_element_kind kind;
    int nodes;
} element_type;

static const element_type types[] = {
    [1] = {BW_LINE, 2},          [2] = {BW_TRIANGLE, 3},      [3] = {BW_QUADRANGLE, 4},
    [4] = {BW_TETRAHEDRON, 4},   [5] = {BW_HEXAHEDRON, 8},    [6] = {BW_PRISM, 6},
    [7] = {BW_PYRAMID, 5},       [8] = {BW_LINE, 3},          [9] = {BW_TRIANGLE, 6},
    [10] = {BW_QUADRANGLE, 9},   [11] = {BW_TETRAHEDRON, 10}, [12] = {BW_HEXAHEDRON, 27},
    [13] = {BW_PRISM, 18},       [14] = {BW_PYRAMID, 14},     [15] = {BW_POINT, 1},
    [16] = {BW_QUADRANGLE, 8},   [17] = {BW_HEXAHEDRON, 20},  [18] = {BW_PRISM, 15},
    [19] = {BW_PYRAMID, 13},     [20] = {BW_TRIANGLE, 9},     [21] = {BW_TRIANGLE, 10},
    [22] = {BW_TRIANGLE, 12},    [23] = {BW_TRIANGLE, 15},    [24] = {BW_TRIANGLE, 15},
    [25] = {BW_TRIANGLE, 21},    [26] = {BW_LINE, 4},         [27] = {BW_LINE, 5},
    [28] = {BW_LINE, 6},         [29] = {BW_TETRAHEDRON, 20}, [30] = {BW_TETRAHEDRON, 35},
    [31] = {BW_TETRAHEDRON, 56}, [32] = {BW_TETRAHEDRON, 22}, [33] = {BW_TETRAHEDRON, 28},
    [36] = {BW_QUADRANGLE, 16},  [37] = {BW_QUADRANGLE, 25},  [38] = {BW_QUADRANGLE, 36},
    [39] = {BW_QUADRANGLE, 12},  [40] = {BW_QUADRANGLE, 16},  [41] = {BW_QUADRANGLE, 20},
    [90] = {BW_PRISM, 40},       [91] = {BW_PRISM, 75},       [92] = {BW_HEXAHEDRON, 64},
    [93] = {BW_HEXAHEDRON, 125}, [94] = {BW_HEXAHEDRON, 216}, [118] = {BW_PYRAMID, 30},
    [119] = {BW_PYRAMID, 55},    [137] = {BW_TETRAHEDRON, 16}};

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

static bw_status find_type(bw_msh_reader *reader, int64_t number, element_type *type)
{
    if (number < 0 || number >= BW_COUNT(types) || types[number].nodes == 0)
        return BW_MSH_REFUSE(&reader->cursor, "element type %" PRId64 " is not supported", number);
    *type = types[number];
    reader->soup->higher_order |= type->nodes > bw_element_corners(type->kind);
    return BW_OK;
}

static bw_status read_element_nodes(bw_msh_reader *reader, bw_lookup *nodes, element_type type,
                                    bw_label label)
{
    int64_t tag[MOST_NODES];
    bw_index node[8];
    nodes->key = reader->soup->node_tag; /* which moves when a cell gets a centre */
    BW_TRY(bw_msh_integers(&reader->cursor, tag_bytes(reader), type.nodes, tag));
    for (int a = 0, corners = bw_element_corners(type.kind); a < corners; a++) {
        node[a] = bw_lookup_find(nodes, tag[a]);
        if (node[a] < 0)
            return BW_MSH_REFUSE(&reader->cursor,
                                 "element %" PRId64 " names node %" PRId64 ", which is not in $Nodes",
                                 label.tag, tag[a]);
    }
    BW_TRY(bw_msh_end_line(&reader->cursor));
    return label.set == BW_MSH_GHOST_SET ? BW_OK : bw_soup_add(reader->soup, type.kind, node, label);
}

static bw_status read_old_elements(bw_msh_reader *reader, bw_lookup *nodes)
{
    bw_msh_cursor *cursor = &reader->cursor;
    int64_t count = 0, run[3] = {0};             /* type, elements left, tags */
    int64_t tag[MOST_TAGS], known[2] = {-1, -1}; /* the latest type and physical tag, whose set is at hand */
    bw_label label = {0};
    element_type type = {0};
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
        BW_TRY(read_element_nodes(reader, nodes, type, label));
    }
    return BW_OK;
}

static bw_status read_element_block(bw_msh_reader *reader, bw_lookup *nodes, const bw_lookup *entities,
                                    int64_t *total)
{
    block b;
    element_type type;
    BW_TRY(read_block_header(reader, 2, &b));
    BW_TRY(find_type(reader, b.kind, &type));
    const int dimension = bw_element_dimension(type.kind);
    BW_TRY(bw_soup_reserve(reader->soup, dimension, b.count));
    const bw_index entity = bw_lookup_find(entities, bw_msh_entity_key(dimension, b.entity));
    bw_label label = {entity < 0 ? 0 : reader->entity_set[entity], 0};
    const bool plain = type.nodes == dimension + 1 && label.set != BW_MSH_GHOST_SET;
    const int64_t taken = plain ? bw_msh_take_simplices(reader, nodes, dimension, label.set, b.count) : 0;
    for (int64_t k = taken; k < b.count; k++) {
        BW_TRY(bw_msh_integer(&reader->cursor, tag_bytes(reader), &label.tag));
        BW_TRY(read_element_nodes(reader, nodes, type, label));
    }
    *total -= b.count;
    return BW_OK;
}

bw_status bw_msh_read_elements(bw_msh_reader *reader)
{
    BW_SCRATCH(scratch, reader->cursor.context);
    bw_lookup nodes, entities;
    BW_TRY(bw_lookup_build(&scratch, reader->soup->node_tag, reader->soup->node_count, &nodes));
    if (nodes.repeated >= 0)
        return BW_MSH_REFUSE(&reader->cursor, "node %" PRId64 " is defined twice in $Nodes, above this line",
                             nodes.key[nodes.repeated]);
    if (reader->version == 20)
        return read_old_elements(reader, &nodes);
    int64_t blocks = 0, total = 0;
    BW_TRY(bw_lookup_build(&scratch, reader->entity_key, reader->entity_count, &entities));
    BW_TRY(read_section_header(reader, 2, &blocks, &total));
    for (int64_t k = 0; k < blocks; k++)
        BW_TRY(read_element_block(reader, &nodes, &entities, &total));
    return check_total(&reader->cursor, total);
}
