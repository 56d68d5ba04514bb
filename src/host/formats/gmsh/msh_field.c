/* A field in an MSH file. A snapshot is the views that have its name and one time: one for each partition. */
#include "host/base/file.h"
#include "host/formats/formats.h"
#include "host/formats/gmsh/msh.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

typedef struct {
    bw_soup soup;
    bw_msh_views views; /* by name, kind and time */
    bw_msh_elements elements;
    const char *content; /* kept only where it is not the file's own bytes, as when that is compressed */
} msh_field;

static int compare_views(const void *a, const void *b)
{
    const bw_msh_view *left = a, *right = b;
    const int by_name = strcmp(left->name, right->name);
    if (by_name != 0 || left->kind != right->kind)
        return by_name != 0 ? by_name : (int)left->kind - (int)right->kind;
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
            (file->count > 0 && view->kind != msh->views.view[file->entry[0].first].kind))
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

/* For a file of data alone. Only Gmsh's own files have elements that its rows can name node by node. */
static bw_status read_case_mesh(const char *path, msh_field *msh)
{
    BW_SCRATCH(scratch, msh->soup.pool->context);
    bw_text content = {.pool = &scratch};
    if (bw_ends_with(path, ".geo"))
        BW_TRY(bw_geo_mesh(path, 3, &content));
    else if (bw_ends_with(path, ".msh") || bw_ends_with(path, ".msh.gz"))
        BW_TRY(bw_read_file(path, SIZE_MAX, &content));
    else
        return bw_soup_read(path, &(bw_mesh_request){.join = BW_KEEP_APART}, &msh->soup);
    return bw_msh_parse(path, &content, (bw_msh_contents){&msh->soup, .elements = &msh->elements});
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
    msh->elements.all = memmem(content.data, content.size, "$ElementNodeData", strlen("$ElementNodeData"));
    BW_TRY(bw_msh_parse(file->path, &content,
                        (bw_msh_contents){&msh->soup, false, &msh->views, &msh->elements}));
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
    return read_case_mesh(mesh_path, msh);
}

static bw_status fetch_rows(bw_pool *pool, const bw_field_file *file, const bw_msh_view *view,
                            bw_msh_cursor *cursor)
{
    const msh_field *msh = file->state;
    char *rows = NULL;
    BW_NEW(pool, rows, view->size + 1);
    *cursor = (bw_msh_cursor){pool->context,
                              file->path,
                              bw_msh_view_sections[view->kind],
                              rows,
                              rows,
                              rows + view->size,
                              view->line - 1,
                              view->binary,
                              view->swapped,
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
    for (int64_t row = 0, tag = 0; row < view->rows; row++) {
        double values[9] = {0};
        BW_TRY(bw_msh_integer(&cursor, BW_MSH_INT, &tag));
        BW_TRY(bw_msh_doubles(&cursor, view->components, values));
        /* The simplices of a split element follow one another under its tag. */
        for (bw_index at = bw_lookup_find(tags, tag); at >= 0 && at < tags->count && tags->key[at] == tag;
             at++) {
            double *place = snapshot->value + (size_t)at * (size_t)view->components;
            if (!isnan(*place))
                BW_TRY(bw_msh_check_repeat(&cursor, view, tag, place, values, view->components));
            memcpy(place, values, (size_t)view->components * sizeof *place);
        }
    }
    bw_release(pool, cursor.begin);
    return BW_OK;
}

static bw_status read_element_nodes(bw_pool *pool, const bw_field_file *file, const bw_msh_view *view,
                                    int parts, bw_snapshot *snapshot)
{
    const msh_field *msh = file->state;
    bw_msh_element_nodes field;
    if (msh->views.modal)
        bw_warn(pool->context, BW_IN_FILE(file->path),
                "its $InterpolationScheme is not one of values at nodes, but the numbers of \"%s\" are read "
                "as such; "
                "write the field's values at the elements' nodes",
                view->name);
    BW_TRY(bw_msh_begin_element_nodes(pool, &msh->soup, &msh->elements, view->components, &field));
    for (int k = 0; k < parts; k++) {
        bw_msh_cursor cursor;
        BW_TRY(fetch_rows(pool, file, &view[k], &cursor));
        BW_TRY(bw_msh_read_element_nodes(&cursor, &view[k], &field));
        bw_release(pool, cursor.begin);
    }
    return bw_placed(pool->context, bw_msh_finish_element_nodes(file->path, &field, snapshot),
                     BW_IN_FILE(file->path));
}

bw_status bw_msh_read_snapshot(bw_pool *pool, const bw_field_file *file, int number, bw_snapshot *snapshot)
{
    const bw_snapshot_entry *entry = &file->entry[number];
    const msh_field *msh = file->state;
    const bw_msh_view *view = &msh->views.view[entry->first];
    for (int k = 1; k < entry->parts; k++)
        if (view[k].components != view->components)
            return BW_REFUSE(pool->context, ((bw_place){file->path, view[k].line}),
                             "the parts of \"%s\" differ in their number of components", view->name);
    if (view->kind == BW_MSH_ELEMENT_NODE_DATA)
        return read_element_nodes(pool, file, view, entry->parts, snapshot);
    const bool at_cells = view->kind == BW_MSH_ELEMENT_DATA;
    *snapshot =
        (bw_snapshot){.location = at_cells ? BW_AT_CELLS : BW_AT_VERTICES, .components = view->components};
    BW_TRY(bw_snapshot_take_cells(pool, file->path, &msh->soup, snapshot));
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
    return at_cells
               ? BW_OK
               : bw_placed(pool->context, bw_msh_fit_polynomials(pool, &msh->soup, &msh->elements, snapshot),
                           BW_IN_FILE(file->path));
}
