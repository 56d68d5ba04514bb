#include "host/formats/selafin/records.h"
#include "host/formats/selafin/selafin.h"

#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

enum { WORD = 4, MARKS = 2 * WORD, TITLE = 80, PARAMETERS = 10, DATE = 6 };
/* Places among the ten integers. */
enum { X_ORIGIN = 2, Y_ORIGIN = 3, PLANES = 6, INTERFACE_NODES = 8, HAS_DATE = 9 };

typedef struct {
    const bw_raw_file *file;
    bool big_endian;
    int64_t at;
} cursor;

#define REFUSE(file, ...) BW_REFUSE((file)->context, BW_IN_FILE((file)->path), __VA_ARGS__)

static bw_status read_length(const cursor *c, int64_t at, const char *what, int64_t *length)
{
    unsigned char mark[WORD];
    BW_TRY(bw_raw_read(c->file, at, WORD, what, mark));
    *length = (int64_t)bw_unsigned_at(mark, WORD, c->big_endian);
    return BW_OK;
}

static bw_status expect_length(const cursor *c, int64_t at, int64_t bytes, const char *what)
{
    int64_t length = 0;
    BW_TRY(read_length(c, at, what, &length));
    if (length == bytes)
        return BW_OK;
    return REFUSE(c->file,
                  "at byte %" PRId64 ", the record of %s is said to have %" PRId64
                  " bytes, but should have %" PRId64,
                  at, what, length, bytes);
}

/* Passes a record that must have so many bytes, and keeps them if `into` is given. */
static bw_status take(cursor *c, int64_t bytes, const char *what, void *into)
{
    BW_TRY(expect_length(c, c->at, bytes, what));
    BW_TRY(bw_raw_require(c->file, c->at, bytes + MARKS, what));
    BW_TRY(expect_length(c, c->at + WORD + bytes, bytes, what));
    if (into)
        BW_TRY(bw_raw_read(c->file, c->at + WORD, bytes, what, into));
    c->at += bytes + MARKS;
    return BW_OK;
}

static bw_status take_integers(cursor *c, int64_t count, const char *what, int32_t *value)
{
    BW_TRY(take(c, WORD * count, what, value));
    for (int64_t k = 0; k < count; k++)
        value[k] = (int32_t)bw_unsigned_at((const unsigned char *)&value[k], WORD, c->big_endian);
    return BW_OK;
}

/* Singles are widened where they lie, and so from the last one backwards. */
static bw_status take_reals(cursor *c, int size, int64_t count, const char *what, double *value)
{
    BW_TRY(take(c, size * count, what, value));
    for (int64_t k = count - 1; k >= 0; k--) {
        const uint64_t bits = bw_unsigned_at((const unsigned char *)value + k * size, size, c->big_endian);
        const union {
            uint32_t bits;
            float value;
        } single = {(uint32_t)bits};
        if (size == WORD)
            value[k] = single.value;
        else
            memcpy(&value[k], &bits, sizeof bits);
    }
    return BW_OK;
}

/* The title's length tells the byte order. */
static bw_status pass_title(cursor *c)
{
    int64_t length = 0;
    for (int order = 0; order < 2 && length != TITLE; order++) {
        c->big_endian = order == 0;
        BW_TRY(read_length(c, 0, "the title", &length));
    }
    if (length != TITLE)
        return REFUSE(c->file, "it is not a Selafin file, which begins with a title of %d bytes", TITLE);
    return take(c, TITLE, "the title", NULL);
}

bool bw_selafin_recognises(const char *path)
{
    bw_context quiet = {0};
    struct stat about;
    BW_RAW_FILE(file);
    cursor c = {&file};
    return stat(path, &about) == 0 && S_ISREG(about.st_mode) && bw_raw_open(&quiet, path, &file) == BW_OK &&
           pass_title(&c) == BW_OK;
}

static bw_status scan_names(bw_pool *pool, cursor *c, bw_selafin *layout)
{
    int32_t count[2];
    BW_TRY(take_integers(c, 2, "the counts of variables", count));
    if (count[0] < 0 || count[1] < 0 || count[0] > BW_SELAFIN_MOST_VARIABLES - count[1])
        return REFUSE(c->file, "it claims %d and %d variables; the limit is %d in all", count[0], count[1],
                      BW_SELAFIN_MOST_VARIABLES);
    layout->variable_count = count[0] + count[1];
    BW_NEW(pool, layout->name, layout->variable_count);
    for (int v = 0; v < layout->variable_count; v++) {
        char name_and_unit[2 * BW_SELAFIN_NAME];
        BW_TRY(take(c, sizeof name_and_unit, "a variable's name", name_and_unit));
        size_t length = strnlen(name_and_unit, BW_SELAFIN_NAME);
        while (length > 0 && name_and_unit[length - 1] == ' ')
            length--;
        memcpy(layout->name[v], name_and_unit, length);
    }
    return BW_OK;
}

static bw_status scan_counts(cursor *c, bw_selafin *layout)
{
    int32_t parameter[PARAMETERS], count[4];
    BW_TRY(take_integers(c, PARAMETERS, "the ten parameters", parameter));
    if (parameter[HAS_DATE] == 1)
        BW_TRY(take(c, WORD * DATE, "the date", NULL));
    BW_TRY(take_integers(c, 4, "the counts of elements and nodes", count));
    layout->origin[0] = parameter[X_ORIGIN];
    layout->origin[1] = parameter[Y_ORIGIN];
    layout->is_partition = parameter[INTERFACE_NODES] > 0;
    layout->element_count = count[0];
    layout->node_count = count[1];
    layout->corners = count[2];
    if (layout->corners == 6 || parameter[PLANES] > 1)
        return REFUSE(c->file,
                      "it is a 3D result, of prisms in %d planes, and only 2D ones are read; give "
                      "the 2D result file that TELEMAC-3D writes beside it",
                      parameter[PLANES]);
    if (layout->corners != 3 && layout->corners != 4)
        return REFUSE(c->file, "its elements have %d nodes each; only triangles and quadrangles are read",
                      layout->corners);
    if (count[0] < 1 || count[1] < 1 || count[0] > BW_MOST_CELLS || count[1] > BW_MOST_VERTICES)
        return REFUSE(c->file, "it claims %d elements and %d nodes; each must be from 1 to %d", count[0],
                      count[1], BW_MOST_CELLS);
    return BW_OK;
}

/* Not every writer says the precision in the title, so the length of x decides. */
static bw_status scan_mesh(cursor *c, bw_selafin *layout)
{
    const int64_t nodes = layout->node_count;
    int64_t length = 0;
    layout->elements_at = c->at;
    BW_TRY(take(c, (int64_t)layout->element_count * layout->corners * WORD, "the elements", NULL));
    BW_TRY(take(c, nodes * WORD, "the boundary numbers", NULL));
    BW_TRY(read_length(c, c->at, "x", &length));
    layout->real_size = length == nodes * 2 * WORD ? 2 * WORD : WORD;
    for (int axis = 0; axis < 2; axis++) {
        layout->coordinate_at[axis] = c->at;
        BW_TRY(take(c, nodes * layout->real_size, axis == 0 ? "x" : "y", NULL));
    }
    return BW_OK;
}

/* Where a variable's record begins, from the start of its snapshot. */
static int64_t offset_of(const bw_selafin *layout, int variable)
{
    return layout->real_size + MARKS + variable * ((int64_t)layout->node_count * layout->real_size + MARKS);
}

static bw_status count_snapshots(const cursor *c, bw_selafin *layout)
{
    const int64_t each = offset_of(layout, layout->variable_count), rest = c->file->size - c->at;
    layout->snapshots_at = c->at;
    layout->snapshot_count = rest / each;
    if (rest % each == 0)
        return BW_OK;
    return REFUSE(c->file,
                  "it is cut short: it ends at byte %" PRId64 ", in snapshot %" PRId64
                  "; the whole snapshots end at byte %" PRId64,
                  c->file->size, layout->snapshot_count + 1, c->file->size - rest % each);
}

bw_status bw_selafin_scan(bw_pool *pool, const bw_raw_file *file, bw_selafin *layout)
{
    cursor c = {file};
    BW_TRY(pass_title(&c));
    *layout = (bw_selafin){.big_endian = c.big_endian};
    BW_TRY(scan_names(pool, &c, layout));
    BW_TRY(scan_counts(&c, layout));
    BW_TRY(scan_mesh(&c, layout));
    return count_snapshots(&c, layout);
}

bw_status bw_selafin_elements(bw_pool *pool, const bw_raw_file *file, const bw_selafin *layout,
                              bw_index **node)
{
    const int64_t count = (int64_t)layout->element_count * layout->corners;
    BW_NEW(pool, *node, count);
    BW_TRY(take_integers(&(cursor){file, layout->big_endian, layout->elements_at}, count, "the elements",
                         *node));
    for (int64_t k = 0; k < count; k++) {
        if ((*node)[k] < 1 || (*node)[k] > layout->node_count)
            return REFUSE(file, "element %" PRId64 " has node %d, but the nodes run from 1 to %d",
                          k / layout->corners + 1, (*node)[k], layout->node_count);
        (*node)[k]--;
    }
    return BW_OK;
}

static bw_status read_at_nodes(bw_pool *pool, cursor c, const bw_selafin *layout, const char *what,
                               double **value)
{
    BW_NEW(pool, *value, layout->node_count);
    BW_TRY(take_reals(&c, layout->real_size, layout->node_count, what, *value));
    for (bw_index node = 0; node < layout->node_count; node++)
        if (!isfinite((*value)[node]))
            return REFUSE(c.file, "%s is not finite at node %d", what, node + 1);
    return BW_OK;
}

bw_status bw_selafin_coordinates(bw_pool *pool, const bw_raw_file *file, const bw_selafin *layout, int axis,
                                 double **value)
{
    const cursor c = {file, layout->big_endian, layout->coordinate_at[axis]};
    BW_TRY(read_at_nodes(pool, c, layout, axis == 0 ? "x" : "y", value));
    for (bw_index node = 0; node < layout->node_count; node++)
        (*value)[node] += layout->origin[axis];
    return BW_OK;
}

static cursor at_snapshot(const bw_raw_file *file, const bw_selafin *layout, int snapshot)
{
    return (cursor){file, layout->big_endian,
                    layout->snapshots_at + snapshot * offset_of(layout, layout->variable_count)};
}

bw_status bw_selafin_values(bw_pool *pool, const bw_raw_file *file, const bw_selafin *layout, int snapshot,
                            int variable, double **value)
{
    bw_phrase what;
    cursor c = at_snapshot(file, layout, snapshot);
    c.at += offset_of(layout, variable);
    bw_format(what.text, sizeof what.text, "%s of snapshot %d", layout->name[variable], snapshot + 1);
    return read_at_nodes(pool, c, layout, what.text, value);
}

bw_status bw_selafin_time(const bw_raw_file *file, const bw_selafin *layout, int snapshot, double *time)
{
    bw_phrase what;
    cursor c = at_snapshot(file, layout, snapshot);
    bw_format(what.text, sizeof what.text, "the time of snapshot %d", snapshot + 1);
    return take_reals(&c, layout->real_size, 1, what.text, time);
}
