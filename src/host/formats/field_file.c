#include "host/formats/field_file.h"
#include "host/formats/vtk/vtk.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static bw_status add_entry(bw_field_file *file, bw_snapshot_entry entry)
{
    BW_RESERVE(&file->pool, file->entry, file->count + 1);
    file->entry[file->count++] = entry;
    return BW_OK;
}

static int compare_entries(const void *a, const void *b)
{
    const double left = ((const bw_snapshot_entry *)a)->time, right = ((const bw_snapshot_entry *)b)->time;
    return (left > right) - (left < right);
}

static bw_status open_pvd(bw_field_file *file, const bw_text *content)
{
    bw_context *context = file->pool.context;
    bw_xml xml;
    BW_TRY(bw_xml_parse(content->pool, file->path, content, &xml));
    for (int k = 0; k < xml.count; k++) {
        if (!bw_equal(xml.tag[k]->name, "DataSet"))
            continue;
        bw_snapshot_entry entry = {.time = NAN};
        const char *time = bw_xml_attribute(xml.tag[k], "timestep", "");
        const char *end = bw_scan_double(time + strspn(time, " "), &entry.time);
        if (end[strspn(end, " ")] || !isfinite(entry.time))
            return BW_REFUSE(context, xml.tag[k]->place, "timestep=\"%s\" is not a number", time);
        entry.path = bw_path_beside(&file->pool, file->path, bw_xml_attribute(xml.tag[k], "file", ""));
        if (entry.path && !bw_file_exists(entry.path))
            return BW_REFUSE(context, xml.tag[k]->place, "%s does not exist", entry.path);
        BW_TRY(entry.path ? add_entry(file, entry) : BW_ERROR_MEMORY);
    }
    if (file->count == 0)
        return BW_REFUSE(context, BW_IN_FILE(file->path), "it lists no <DataSet>");
    qsort(file->entry, (size_t)file->count, sizeof *file->entry, compare_entries);
    for (int k = 1; k < file->count; k++)
        if (file->entry[k].time == file->entry[k - 1].time)
            return BW_REFUSE(context, BW_IN_FILE(file->path),
                             "it has two files for the time %g; parts are not supported",
                             file->entry[k].time);
    return BW_OK;
}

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
    bw_text present = {.pool = scratch};
    if (file->views.count > 0)
        qsort(file->views.view, (size_t)file->views.count, sizeof *file->views.view, compare_views);
    for (int k = 0; k < file->views.count; k++) {
        bw_msh_view *view = &file->views.view[k];
        if (k == 0 || !bw_equal(view->name, view[-1].name))
            bw_text_list(&present, view->name);
        if (!bw_equal(view->name, file->field) ||
            (file->count > 0 && view->location != file->entry[0].view->location))
            continue;
        if (file->count == 0 || view->time != view[-1].time)
            BW_TRY(add_entry(file, (bw_snapshot_entry){.time = view->time, .view = view}));
        file->entry[file->count - 1].view_count++;
    }
    if (file->count > 0)
        return BW_OK;
    return BW_REFUSE(scratch->context, BW_IN_FILE(file->path), "it has no field \"%s\"; it has: %s",
                     file->field, bw_text_or(&present, "none"));
}

static bw_status open_msh(bw_field_file *file, const bw_text *content, const char *mesh_path)
{
    file->soup.pool = &file->pool;
    BW_TRY(bw_msh_parse(file->path, content, &file->soup, &file->views));
    BW_TRY(list_views(file, content->pool));
    struct stat about;
    if (stat(file->path, &about) != 0 || (size_t)about.st_size != content->size) {
        file->content = bw_copy_text(&file->pool, content->data, content->size);
        if (!file->content)
            return BW_ERROR_MEMORY;
    }
    if (file->soup.node_count > 0)
        return BW_OK;
    if (!mesh_path)
        return BW_REFUSE(file->pool.context, BW_IN_FILE(file->path),
                         "it has data but no mesh, and the case's mesh is not a file");
    file->on_case_mesh = true;
    return bw_soup_read(mesh_path, 0, &file->soup);
}

bw_status bw_field_file_open(bw_context *context, const char *path, const char *field, const char *mesh_path,
                             bw_field_file *file)
{
    BW_SCRATCH(scratch, context);
    *file = (bw_field_file){.pool = {context},
                            .path = path,
                            .field = field,
                            .on_case_mesh = mesh_path && bw_equal(path, mesh_path)};
    bw_file_kind kind = BW_MSH_FILE;
    BW_TRY(bw_file_kind_of(context, path, &kind));
    if (kind == BW_VTU_FILE)
        return add_entry(file, (bw_snapshot_entry){.path = path});
    bw_text content = {.pool = &scratch};
    BW_TRY(bw_read_file(path, SIZE_MAX, &content));
    return kind == BW_PVD_FILE ? open_pvd(file, &content) : open_msh(file, &content, mesh_path);
}

static bw_status take_cells(bw_pool *pool, const char *path, const bw_soup *soup, bw_snapshot *snapshot)
{
    const int dimension = bw_soup_dimension(soup);
    if (dimension == 0)
        return BW_REFUSE(pool->context, BW_IN_FILE(path), "it has no cells to carry the field");
    snapshot->cells = (bw_cells){dimension + 1, soup->point, soup->of_dimension[dimension].vertex};
    snapshot->cell_count = soup->of_dimension[dimension].count;
    snapshot->node_count = soup->node_count;
    return BW_OK;
}

static bw_status read_vtu(bw_pool *pool, const char *path, const char *name, bw_snapshot *snapshot)
{
    bw_text content = {.pool = pool};
    bw_soup soup = {.pool = pool};
    bw_vtk_field field = {.name = name};
    BW_TRY(bw_read_file(path, SIZE_MAX, &content));
    BW_TRY(bw_vtu_parse(path, &content, &soup, &field));
    bw_release(pool, content.data);
    bw_soup_choose_diagonals(&soup);
    *snapshot =
        (bw_snapshot){.location = field.location, .components = field.components, .value = field.value};
    BW_TRY(take_cells(pool, path, &soup, snapshot));
    if (field.location == BW_AT_VERTICES)
        return BW_OK;
    const int64_t *tag = soup.of_dimension[snapshot->cells.corners - 1].tag, width = field.components;
    BW_NEW(pool, snapshot->value, snapshot->cell_count * width);
    for (int64_t k = 0; k < snapshot->cell_count * width; k++)
        snapshot->value[k] = field.value[tag[k / width] * width + k % width];
    return BW_OK;
}

static bw_status fetch_rows(bw_pool *pool, const bw_field_file *file, const bw_msh_view *view,
                            bw_msh_cursor *cursor)
{
    char *rows = NULL;
    BW_NEW(pool, rows, view->size + 1);
    *cursor = (bw_msh_cursor){pool->context,
                              file->path,
                              view->location == BW_AT_CELLS ? "ElementData" : "NodeData",
                              rows,
                              rows,
                              rows + view->size,
                              view->line - 1,
                              file->views.binary,
                              file->views.swapped,
                              8};
    if (file->content) {
        memcpy(rows, file->content + view->offset, view->size);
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

bw_status bw_field_file_read(bw_pool *pool, const bw_field_file *file, int number, bw_snapshot *snapshot)
{
    const bw_snapshot_entry *entry = &file->entry[number];
    if (entry->path)
        return read_vtu(pool, entry->path, file->field, snapshot);
    *snapshot = (bw_snapshot){.location = entry->view->location, .components = entry->view->components};
    BW_TRY(take_cells(pool, file->path, &file->soup, snapshot));
    const bool at_cells = snapshot->location == BW_AT_CELLS;
    bw_lookup tags;
    BW_TRY(bw_lookup_build(
        pool, at_cells ? file->soup.of_dimension[snapshot->cells.corners - 1].tag : file->soup.node_tag,
        at_cells ? snapshot->cell_count : snapshot->node_count, &tags));
    const size_t values = (size_t)tags.count * (size_t)snapshot->components;
    BW_NEW(pool, snapshot->value, values);
    for (size_t k = 0; k < values; k++)
        snapshot->value[k] = NAN;
    for (int k = 0; k < entry->view_count; k++)
        BW_TRY(read_rows(file, &entry->view[k], &tags, snapshot, pool));
    return BW_OK;
}
