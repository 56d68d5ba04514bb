/* A .pvd file lists a .vtu file for each time of a series. */
#include "host/formats/vtk/vtk.h"

#include <stdlib.h>
#include <string.h>

static int compare_entries(const void *a, const void *b)
{
    const double left = ((const bw_snapshot_entry *)a)->time, right = ((const bw_snapshot_entry *)b)->time;
    return (left > right) - (left < right);
}

static bw_status list_data_sets(bw_field_file *file, const bw_text *content)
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
        BW_TRY(entry.path ? bw_field_file_add(file, entry) : BW_ERROR_MEMORY);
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

bw_status bw_pvd_open_field(bw_field_file *file, const char *mesh_path)
{
    (void)mesh_path;
    BW_SCRATCH(scratch, file->pool.context);
    bw_text content = {.pool = &scratch};
    BW_TRY(bw_read_file(file->path, SIZE_MAX, &content));
    return list_data_sets(file, &content);
}

bw_status bw_pvd_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup)
{
    (void)request;
    return BW_REFUSE(soup->pool->context, BW_IN_FILE(path),
                     "a series cannot be the mesh; give one of its .vtu files");
}
