/* A .vtu file as a mesh, and as one snapshot of a field. */
#include "host/formats/vtk/vtk.h"

bw_status bw_vtu_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup)
{
    (void)request;
    BW_SCRATCH(scratch, soup->pool->context);
    bw_text content = {.pool = &scratch};
    BW_TRY(bw_read_file(path, SIZE_MAX, &content));
    return bw_vtu_parse(path, &content, soup, NULL);
}

bw_status bw_vtu_open_field(bw_field_file *file, const char *mesh_path)
{
    (void)mesh_path;
    return bw_field_file_add(file, (bw_snapshot_entry){.path = file->path});
}

bw_status bw_vtu_read_snapshot(bw_pool *pool, const bw_field_file *file, int number, bw_snapshot *snapshot)
{
    const char *path = file->entry[number].path;
    bw_text content = {.pool = pool};
    bw_soup soup = {.pool = pool};
    bw_vtk_field field = {.name = file->field};
    BW_TRY(bw_read_file(path, SIZE_MAX, &content));
    BW_TRY(bw_vtu_parse(path, &content, &soup, &field));
    bw_release(pool, content.data);
    bw_soup_choose_diagonals(&soup);
    *snapshot =
        (bw_snapshot){.location = field.location, .components = field.components, .value = field.value};
    BW_TRY(bw_snapshot_take_cells(pool, path, &soup, snapshot));
    if (field.location == BW_AT_VERTICES)
        return BW_OK;
    const int64_t *tag = soup.of_dimension[snapshot->cells.corners - 1].tag, width = field.components;
    BW_NEW(pool, snapshot->value, snapshot->cell_count * width);
    for (int64_t k = 0; k < snapshot->cell_count * width; k++)
        snapshot->value[k] = field.value[tag[k / width] * width + k % width];
    return BW_OK;
}
