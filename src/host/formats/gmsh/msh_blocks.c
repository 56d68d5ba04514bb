/* The blocks that make up nearly all of a large binary MSH 4.1 file, copied on all threads. These functions
 * take a block's items up to the first that is unusual or at fault, and never fail. The general reader goes
 * on from there, and gives the message. */
#include "host/base/threads.h"
#include "host/formats/gmsh/msh.h"

#include <string.h>

enum { WORD = 8, ITEMS_AT_A_TIME = 16384 };

/* How many of `count` items, of so many words each, can be copied from the cursor as they are. */
static bw_index plain_items(const bw_msh_reader *reader, int64_t count, int words)
{
    const bw_msh_cursor *cursor = &reader->cursor;
    if (reader->version != 41 || !cursor->binary || cursor->swapped || cursor->size_bytes != WORD)
        return 0;
    const int64_t present = (cursor->end - cursor->at) / (WORD * words);
    return (bw_index)(count < present ? count : present);
}

typedef struct {
    const char *from;
    double *point;
} point_block;

static bw_index copy_points(void *argument, bw_index first, bw_index end)
{
    const point_block b = *(const point_block *)argument;
    for (size_t k = 3 * (size_t)first; k < 3 * (size_t)end; k++) {
        memcpy(&b.point[k], b.from + WORD * k, WORD);
        if (!isfinite(b.point[k]))
            return (bw_index)(k / 3);
    }
    return end;
}

bw_index bw_msh_take_points(bw_msh_reader *reader, int64_t count)
{
    bw_soup *soup = reader->soup;
    point_block b = {reader->cursor.at, soup->point + 3 * (size_t)soup->node_count};
    const bw_index taken = bw_find_first(reader->cursor.context, plain_items(reader, count, 3),
                                         ITEMS_AT_A_TIME, copy_points, &b);
    reader->cursor.at += (size_t)taken * 3 * WORD;
    soup->node_count += taken;
    return taken;
}

/* Each element is its tag and then those of its nodes. They go after the list's present simplices. */
typedef struct {
    const char *from;
    bw_lookup nodes;
    bw_simplices list;
    int corners, set;
} simplex_block;

static bw_index copy_simplices(void *argument, bw_index first, bw_index end)
{
    const simplex_block b = *(const simplex_block *)argument;
    const size_t corners = (size_t)b.corners;
    for (bw_index k = first; k < end; k++) {
        const char *element = b.from + (size_t)k * (1 + corners) * WORD;
        const size_t place = (size_t)b.list.count + (size_t)k;
        for (size_t a = 0; a < corners; a++) {
            int64_t tag = 0;
            memcpy(&tag, element + (1 + a) * WORD, WORD);
            const bw_index node = bw_lookup_find(&b.nodes, tag);
            if (node < 0)
                return k;
            b.list.vertex[place * corners + a] = node;
        }
        memcpy(&b.list.tag[place], element, WORD);
        b.list.set[place] = b.set;
    }
    return end;
}

bw_index bw_msh_take_simplices(bw_msh_reader *reader, const bw_lookup *nodes, int dimension, int set,
                               int64_t count)
{
    bw_simplices *list = &reader->soup->of_dimension[dimension];
    const int words = dimension + 2;
    simplex_block b = {reader->cursor.at, *nodes, *list, dimension + 1, set};
    const bw_index taken = bw_find_first(reader->cursor.context, plain_items(reader, count, words),
                                         ITEMS_AT_A_TIME, copy_simplices, &b);
    reader->cursor.at += (size_t)taken * (size_t)words * WORD;
    list->count += taken;
    return taken;
}
