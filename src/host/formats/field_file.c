#include "host/formats/field_file.h"

bw_status bw_field_file_add(bw_field_file *file, bw_snapshot_entry entry)
{
    BW_RESERVE(&file->pool, file->entry, file->count + 1);
    file->entry[file->count++] = entry;
    return BW_OK;
}

bw_status bw_snapshot_take_cells(bw_pool *pool, const char *path, const bw_soup *soup, bw_snapshot *snapshot)
{
    const int dimension = bw_soup_dimension(soup);
    if (dimension == 0)
        return BW_REFUSE(pool->context, BW_IN_FILE(path), "it has no cells to carry the field");
    snapshot->cells = (bw_cells){dimension + 1, soup->point, soup->of_dimension[dimension].vertex};
    snapshot->cell_count = soup->of_dimension[dimension].count;
    snapshot->node_count = soup->node_count;
    return BW_OK;
}
