#include "host/formats/formats.h"
#include "host/formats/gmsh/msh.h"
#include "host/formats/vtk/vtk.h"

bw_status bw_file_kind_of(bw_context *context, const char *path, bw_file_kind *kind)
{
    static const char *const foreign[] = {".vtk", ".vtm",  ".vtp", ".vti",  ".vts",
                                          ".vtr", ".xdmf", ".stl", ".step", ".yaml"};
    for (int k = 0; k < BW_COUNT(foreign); k++)
        if (bw_ends_with(path, foreign[k]))
            return BW_REFUSE(context, BW_IN_FILE(path),
                             "a %s file cannot be read here; give a .msh, .geo or .vtu file", foreign[k]);
    *kind = bw_ends_with(path, ".geo") ? BW_GEO_FILE : bw_ends_with(path, ".pvd") ? BW_PVD_FILE : BW_MSH_FILE;
    if (bw_ends_with(path, ".vtu") || bw_ends_with(path, ".pvtu"))
        *kind = BW_VTU_FILE;
    return BW_OK;
}

bw_status bw_soup_read(const char *path, int dimension, bw_soup *soup)
{
    BW_SCRATCH(scratch, soup->pool->context);
    bw_text content = {.pool = &scratch};
    bw_file_kind kind = BW_MSH_FILE;
    BW_TRY(bw_file_kind_of(scratch.context, path, &kind));
    if (kind == BW_PVD_FILE)
        return BW_REFUSE(scratch.context, BW_IN_FILE(path),
                         "a series cannot be the mesh; give one of its .vtu files");
    if (kind == BW_GEO_FILE)
        BW_TRY(bw_mesh_geo(path, dimension > 0 ? dimension : 3, &content));
    else
        BW_TRY(bw_read_file(path, SIZE_MAX, &content));
    return kind == BW_VTU_FILE ? bw_vtu_parse(path, &content, soup, NULL)
                               : bw_msh_parse(path, &content, soup, NULL);
}
