/* The sections of an MSH file that say which elements are in which physical groups. */
#include "host/formats/gmsh/msh.h"

#include <inttypes.h>

static bw_status check_tag(bw_msh_reader *reader, int64_t *tag)
{
    if (*tag < -INT32_MAX || *tag > INT32_MAX)
        return BW_MSH_REFUSE(&reader->cursor, "the physical tag %" PRId64 " is out of range", *tag);
    *tag = *tag < 0 ? -*tag : *tag;
    return BW_OK;
}

bw_status bw_msh_add_group(bw_msh_reader *reader, int dimension, int64_t tag, int *set)
{
    int group = 0;
    BW_TRY(check_tag(reader, &tag));
    if (tag == 0)
        return BW_OK;
    BW_TRY(bw_groups_find(reader->soup->pool, &reader->soup->groups, dimension, tag, &group));
    return bw_set_add(reader->soup->pool, &reader->soup->groups, set, group);
}

bw_status bw_msh_read_names(bw_msh_reader *reader)
{
    bw_msh_cursor *cursor = &reader->cursor;
    const bool binary = cursor->binary;
    cursor->binary = false;
    int64_t count = 0;
    BW_TRY(bw_msh_count(cursor, BW_MSH_INT, 2, &count));
    for (int64_t k = 0; k < count; k++) {
        int64_t field[2] = {0}; /* dimension, tag */
        const char *name = NULL;
        int set = 0;
        BW_TRY(bw_msh_integers(cursor, BW_MSH_INT, 2, field));
        BW_TRY(check_tag(reader, &field[1]));
        if (field[0] < 0 || field[0] > 3)
            return BW_MSH_REFUSE(cursor, "a group cannot have the dimension %" PRId64, field[0]);
        BW_TRY(bw_msh_name(cursor, reader->scratch, &name));
        BW_TRY(
            bw_groups_name(reader->soup->pool, &reader->soup->groups, (int)field[0], field[1], name, &set));
        bw_release(reader->scratch, name);
    }
    cursor->binary = binary;
    return BW_OK;
}

static bw_status remember(bw_msh_reader *reader, int dimension, int64_t tag, bw_msh_entity entity)
{
    if (reader->entity_count == BW_MOST_CELLS)
        return BW_MSH_REFUSE(&reader->cursor, "it has too many entities");
    BW_RESERVE(reader->scratch, reader->entity_key, reader->entity_count + 1);
    BW_RESERVE(reader->scratch, reader->entity, reader->entity_count + 1);
    reader->entity_key[reader->entity_count] = bw_msh_entity_key(dimension, tag);
    reader->entity[reader->entity_count++] = entity;
    return BW_OK;
}

/* A counted list of integers. They are physical tags if `set` is given, and are skipped otherwise. */
static bw_status read_list(bw_msh_reader *reader, int dimension, int *set)
{
    int64_t count = 0, tag = 0;
    BW_TRY(bw_msh_count(&reader->cursor, reader->cursor.size_bytes, 1, &count));
    for (int64_t k = 0; k < count; k++) {
        BW_TRY(bw_msh_integer(&reader->cursor, BW_MSH_INT, &tag));
        if (set)
            BW_TRY(bw_msh_add_group(reader, dimension, tag, set));
    }
    return BW_OK;
}

static bw_status read_partitions(bw_msh_cursor *cursor, int64_t *only)
{
    int64_t count = 0;
    BW_TRY(bw_msh_count(cursor, cursor->size_bytes, 1, &count));
    for (int64_t k = 0; k < count; k++)
        BW_TRY(bw_msh_integer(cursor, BW_MSH_INT, only));
    *only = count == 1 ? *only : -1;
    return BW_OK;
}

static bw_status read_entity(bw_msh_reader *reader, int dimension, bool partitioned)
{
    int64_t field[3] = {0, dimension}; /* tag, parent's dimension, parent's tag */
    bw_msh_entity entity = {0, -1};
    BW_TRY(bw_msh_integers(&reader->cursor, BW_MSH_INT, partitioned ? 3 : 1, field));
    if (partitioned)
        BW_TRY(read_partitions(&reader->cursor, &entity.partition));
    BW_TRY(bw_msh_doubles(&reader->cursor, dimension == 0 && reader->version == 41 ? 3 : 6, NULL));
    /* An interface between partitions inherits the tags of the higher entity that it cuts. */
    BW_TRY(read_list(reader, dimension, field[1] == dimension ? &entity.set : NULL));
    if (dimension > 0)
        BW_TRY(read_list(reader, dimension, NULL));
    return remember(reader, dimension, field[0], entity);
}

static bw_status read_ghost_entities(bw_msh_reader *reader)
{
    bw_msh_cursor *cursor = &reader->cursor;
    int64_t count = 0, field[2] = {0};
    BW_TRY(
        bw_msh_integer(cursor, reader->version == 41 ? cursor->size_bytes : BW_MSH_INT, &reader->partitions));
    BW_TRY(bw_msh_count(cursor, reader->version == 41 ? cursor->size_bytes : BW_MSH_INT, 2, &count));
    for (int64_t k = 0; k < count; k++) {
        BW_TRY(bw_msh_integers(cursor, BW_MSH_INT, 2, field));
        BW_TRY(
            remember(reader, reader->soup->geometry_dimension, field[0], (bw_msh_entity){BW_MSH_GHOST_SET}));
    }
    return BW_OK;
}

bw_status bw_msh_read_entities(bw_msh_reader *reader, bool partitioned)
{
    int64_t count[4] = {0};
    if (partitioned)
        BW_TRY(read_ghost_entities(reader));
    for (int dimension = 0; dimension <= 3; dimension++)
        BW_TRY(bw_msh_count(&reader->cursor, reader->cursor.size_bytes, 5, &count[dimension]));
    for (int dimension = 0; dimension <= 3; dimension++) {
        if (count[dimension] > 0 && dimension > reader->soup->geometry_dimension)
            reader->soup->geometry_dimension = dimension;
        for (int64_t k = 0; k < count[dimension]; k++)
            BW_TRY(read_entity(reader, dimension, partitioned));
    }
    return BW_OK;
}
