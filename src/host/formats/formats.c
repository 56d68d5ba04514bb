#include "host/formats/formats.h"
#include "host/formats/gmsh/msh.h"
#include "host/formats/png/picture.h"
#include "host/formats/vtk/vtk.h"

#include <unistd.h>

/* The first is tried on a file that none of them recognises. */
static const bw_file_format formats[] = {
    {.name = "msh",
     .ending = {".msh"},
     .read_mesh = bw_msh_read_mesh,
     .open_field = bw_msh_open_field,
     .read_snapshot = bw_msh_read_snapshot},
    {.name = "geo",
     .ending = {".geo"},
     .read_mesh = bw_geo_read_mesh,
     .open_field = bw_msh_open_field,
     .read_snapshot = bw_msh_read_snapshot},
    {.name = "vtu",
     .ending = {".vtu", ".pvtu"},
     .read_mesh = bw_vtu_read_mesh,
     .open_field = bw_vtu_open_field,
     .read_snapshot = bw_vtu_read_snapshot,
     .write_frame = bw_vtu_write,
     .join_parts = bw_pvtu_write,
     .sync_frame = bw_vtu_sync,
     .write_index = bw_pvd_write,
     .index_name = BW_PVD_NAME,
     .first_frame_name = BW_FIRST_VTU_NAME,
     .frame_of = bw_vtu_frame_of},
    {.name = "pvd",
     .ending = {".pvd"},
     .read_mesh = bw_pvd_read_mesh,
     .open_field = bw_pvd_open_field,
     .read_snapshot = bw_vtu_read_snapshot},
    {.name = "png", .write_picture = bw_picture_write, .picture_name = BW_PICTURE_NAME},
};

/* The endings of formats that we know and do not read. */
static const char *const foreign[] = {".vtk", ".vtm",  ".vtp", ".vti",  ".vts",
                                      ".vtr", ".xdmf", ".stl", ".step", ".yaml"};

const bw_file_format *bw_format_named(const char *name)
{
    for (int k = 0; k < BW_COUNT(formats); k++)
        if (bw_equal(formats[k].name, name))
            return &formats[k];
    return NULL;
}

static bool reads(const bw_file_format *format, const char *path)
{
    bool recognised = format->recognises && format->recognises(path);
    for (int k = 0; k < BW_MOST_ENDINGS && format->ending[k]; k++)
        recognised |= bw_ends_with(path, format->ending[k]);
    return recognised && format->read_mesh;
}

static bw_status find_reader(bw_context *context, const char *path, const bw_file_format **format)
{
    for (*format = formats; *format < formats + BW_COUNT(formats); ++*format)
        if (reads(*format, path))
            return BW_OK;
    *format = formats;
    for (int k = 0; k < BW_COUNT(foreign); k++)
        if (bw_ends_with(path, foreign[k]))
            return BW_REFUSE(context, BW_IN_FILE(path),
                             "a %s file cannot be read here; give a .msh, .geo or .vtu file", foreign[k]);
    return BW_OK;
}

bw_status bw_soup_read(const char *path, int dimension, bw_soup *soup)
{
    const bw_file_format *format = NULL;
    BW_TRY(find_reader(soup->pool->context, path, &format));
    return format->read_mesh(path, dimension, soup);
}

bw_status bw_field_file_open(bw_context *context, const char *path, const char *field, const char *mesh_path,
                             bw_field_file *file)
{
    *file = (bw_field_file){.pool = {context},
                            .path = path,
                            .field = field,
                            .on_case_mesh = mesh_path && bw_equal(path, mesh_path)};
    BW_TRY(find_reader(context, path, &file->format));
    return file->format->open_field(file, mesh_path);
}

bw_status bw_field_file_read(bw_pool *pool, const bw_field_file *file, int number, bw_snapshot *snapshot)
{
    return file->format->read_snapshot(pool, file, number, snapshot);
}

bw_output_role bw_output_role_of(const char *name)
{
    bw_output_role role = {.frame = -1};
    for (const bw_file_format *format = formats; format < formats + BW_COUNT(formats); format++) {
        role.is_index |= format->index_name && bw_equal(name, format->index_name);
        role.is_picture |= format->picture_name && bw_equal(name, format->picture_name);
        if (role.frame < 0 && format->frame_of)
            role.frame = format->frame_of(name);
    }
    return role;
}

static bool holds(int directory, const char *name)
{
    return name && faccessat(directory, name, F_OK, 0) == 0;
}

bool bw_holds_figures(int directory)
{
    for (const bw_file_format *format = formats; format < formats + BW_COUNT(formats); format++)
        if (holds(directory, format->index_name) || holds(directory, format->first_frame_name) ||
            holds(directory, format->picture_name))
            return true;
    return false;
}
