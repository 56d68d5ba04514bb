/* A field in an MSH file. A snapshot is the views that have its name and one time: one for each partition. */
#include "host/base/file.h"
#include "host/formats/formats.h"
#include "host/formats/gmsh/msh.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

typedef struct {
    bw_soup soup;
    bw_msh_views views;  /* by name, location and time */
    const char *content; /* kept only where it is not the file's own bytes, as when that is compressed */
} msh_field;

static int compare_views(const void *a, const void *b)
{
    const bw_msh_view *left = a, *right = b;
    const int by_name = strcmp(left->name, right->name);
    if (by_name != 0 || left->location != right->location)
        return by_name != 0 ? by_name : (int)left->location - (int)right->location;
    return left->time != right->time ? (left->time > right->time) - (left->time < right->time)
                                     : left->line - right->line;
}

static bw_status list_views(bw_field_file *file, bw_pool *scratch)
{
    const msh_field *msh = file->state;
    bw_text present = {.pool = scratch};
    if (msh->views.count > 0)
        qsort(msh->views.view, (size_t)msh->views.count, sizeof *msh->views.view, compare_views);
    for (int k = 0; k < msh->views.count; k++) {
        bw_msh_view *view = &msh->views.view[k];
        if (k == 0 || !bw_equal(view->name, view[-1].name))
            bw_text_list(&present, view->name);
        if (!bw_equal(view->name, file->field) ||
            (file->count > 0 && view->location != msh->views.view[file->entry[0].first].location))
            continue;
        if (file->count == 0 || view->time != view[-1].time)
            BW_TRY(bw_field_file_add(file, (bw_snapshot_entry){.time = view->time, .first = k}));
        file->entry[file->count - 1].parts++;
    }
    if (file->count > 0)
        return BW_OK;
    return BW_REFUSE(scratch->context, BW_IN_FILE(file->path), "it has no field \"%s\"; it has: %s",
                     file->field, bw_text_or(&present, "none"));
}

bw_status bw_msh_open_field(bw_field_file *file, const char *mesh_path)
{
    BW_SCRATCH(scratch, file->pool.context);
    bw_text content = {.pool = &scratch};
    msh_field *msh = NULL;
    BW_TRY(bw_read_file(file->path, SIZE_MAX, &content));
    BW_NEW(&file->pool, msh, 1);
    file->state = msh;
    msh->soup.pool = &file->pool;
    BW_TRY(bw_msh_parse(file->path, &content, &msh->soup, &msh->views));
    BW_TRY(list_views(file, &scratch));
    struct stat about;
    if (stat(file->path, &about) != 0 || (size_t)about.st_size != content.size) {
        msh->content = bw_copy_text(&file->pool, content.data, content.size);
        if (!msh->content)
            return BW_ERROR_MEMORY;
    }
    if (msh->soup.node_count > 0)
        return BW_OK;
    if (!mesh_path)
        return BW_REFUSE(file->pool.context, BW_IN_FILE(file->path),
                         "it has data but no mesh, and the case's mesh is not a file");
    file->on_case_mesh = true;
    return bw_soup_read(mesh_path, &(bw_mesh_request){0}, &msh->soup);
}

static bw_status fetch_rows(bw_pool *pool, const bw_field_file *file, const bw_msh_view *view,
                            bw_msh_cursor *cursor)
{
    const msh_field *msh = file->state;
    char *rows = NULL;
    BW_NEW(pool, rows, view->size + 1);
    *cursor = (bw_msh_cursor){pool->context,
                              file->path,
                              view->location == BW_AT_CELLS ? "ElementData" : "NodeData",
                              rows,
                              rows,
                              rows + view->size,
                              view->line - 1,
                              msh->views.binary,
                              msh->views.swapped,
                              8};
    if (msh->content) {
        memcpy(rows, msh->content + view->offset, view->size);
        return BW_OK;
    }
    FILE *stream = fopen(file->path, "rbe");
    const bool whole = stream && fseeko(stream, (off_t)view->offset, SEEK_SET) == 0 &&
                       fread(rows, 1, view->size, stream) == view->size;
    if (stream)
        (void)fclose(stream);
    return whole ? BW_OK
                 : BW_REFUSE(pool->context, BW_IN_FILE(file->path),
                             "it has changed or gone since the run began");
}

static bw_status read_rows(const bw_field_file *file, const bw_msh_view *view, const bw_lookup *tags,
                           bw_snapshot *snapshot, bw_pool *pool)
{
    bw_msh_cursor cursor;
    BW_TRY(fetch_rows(pool, file, view, &cursor));
    if (view->components != snapshot->components)
        return BW_MSH_REFUSE(&cursor, "the parts of \"%s\" differ in their number of components", view->name);
    for (int64_t row = 0, tag = 0; row < view->rows; row++) {
        double values[9] = {0};
        BW_TRY(bw_msh_integer(&cursor, BW_MSH_INT, &tag));
        BW_TRY(bw_msh_doubles(&cursor, view->components, values));
        /* The simplices of a split element follow one another under its tag. */
        for (bw_index at = bw_lookup_find(tags, tag); at >= 0 && at < tags->count && tags->key[at] == tag;
             at++) {
            double *place = snapshot->value + (size_t)at * (size_t)view->components;
            if (!isnan(*place) && *place != values[0])
                return BW_MSH_REFUSE(&cursor, "\"%s\" has two values for tag %" PRId64 " at the time %g",
                                     view->name, tag, view->time);
            memcpy(place, values, (size_t)view->components * sizeof *place);
        }
    }
    bw_release(pool, cursor.begin);
    return BW_OK;
}

bw_status bw_msh_read_snapshot(bw_pool *pool, const bw_field_file *file, int number, bw_snapshot *snapshot)
{
    const bw_snapshot_entry *entry = &file->entry[number];
    const msh_field *msh = file->state;
    const bw_msh_view *view = &msh->views.view[entry->first];
    *snapshot = (bw_snapshot){.location = view->location, .components = view->components};
    BW_TRY(bw_snapshot_take_cells(pool, file->path, &msh->soup, snapshot));
    const bool at_cells = snapshot->location == BW_AT_CELLS;
    bw_lookup tags;
    BW_TRY(bw_lookup_build(
        pool, at_cells ? msh->soup.of_dimension[snapshot->cells.corners - 1].tag : msh->soup.node_tag,
        at_cells ? snapshot->cell_count : snapshot->node_count, &tags));
    const size_t values = (size_t)tags.count * (size_t)snapshot->components;
    BW_NEW(pool, snapshot->value, values);
    for (size_t k = 0; k < values; k++)
        snapshot->value[k] = NAN;
    for (int k = 0; k < entry->parts; k++)
        BW_TRY(read_rows(file, &view[k], &tags, snapshot, pool));
    return BW_OK;
}
