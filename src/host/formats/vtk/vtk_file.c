/* A VTK file, or a series of them, as a mesh and as the snapshots of a field. */
#include "host/formats/vtk/grid.h"
#include "host/formats/vtk/vtk.h"

#include <string.h>

/* A snapshot's parts are file->state[first .. first + parts - 1]. */
static bw_status read_parts(bw_vtk_grid *grid, const bw_field_file *file, int number)
{
    const bw_vtk_listing *part = (const bw_vtk_listing *)file->state + file->entry[number].first;
    for (int k = 0; k < file->entry[number].parts; k++)
        BW_TRY(bw_vtk_read_file(grid, part[k].path));
    return BW_OK;
}

bw_status bw_vtk_open_field(bw_field_file *file, const char *mesh_path)
{
    (void)mesh_path;
    bw_vtk_listing *only = NULL;
    BW_NEW(&file->pool, only, 1);
    only->path = file->path;
    file->state = only;
    return bw_field_file_add(file, (bw_snapshot_entry){.path = file->path, .parts = 1});
}

bw_status bw_vtk_read_snapshot(bw_pool *pool, const bw_field_file *file, int number, bw_snapshot *snapshot)
{
    BW_SCRATCH(scratch, pool->context);
    bw_soup soup = {.pool = pool};
    bw_vtk_grid grid = {&scratch, &soup, .field = file->field};
    BW_TRY(read_parts(&grid, file, number));
    return bw_vtk_make_snapshot(&grid, file->entry[number].path, snapshot);
}

static bw_status read_first_mesh(bw_status (*open)(bw_field_file *, const char *), const char *path,
                                 bw_mesh_request *request, bw_soup *soup)
{
    bw_field_file file = {.pool = {soup->pool->context}, .path = path};
    bw_vtk_grid grid = {&file.pool, soup};
    bw_status status = open(&file, NULL);
    status = status == BW_OK ? read_parts(&grid, &file, 0) : status;
    status = status == BW_OK ? bw_vtk_make_mesh(&grid, path, request) : status;
    bw_pool_clear(&file.pool);
    return status;
}

bw_status bw_vtk_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup)
{
    return read_first_mesh(bw_vtk_open_field, path, request, soup);
}

bw_status bw_vtk_series_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup)
{
    return read_first_mesh(bw_vtk_series_open_field, path, request, soup);
}
