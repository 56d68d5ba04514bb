#include "host/formats/formats.h"
#include "host/formats/gmsh/msh.h"
#include "host/formats/openfoam/openfoam.h"
#include "host/formats/png/picture.h"
#include "host/formats/png/plot.h"
#include "host/formats/selafin/selafin.h"
#include "host/formats/ugrid/ugrid.h"
#include "host/formats/vtk/vtk.h"
#include "host/formats/water.h"

#include <string.h>
#include <strings.h>
#include <unistd.h>

/* The first is tried on a file that none of them recognises. */
static const bw_file_format formats[] = {
    {.name = "msh",
     .ending = {".msh"},
     .read_mesh = bw_msh_read_mesh,
     .open_field = bw_msh_open_field,
     .read_snapshot = bw_msh_read_snapshot},
    {.name = "selafin", /* before Gmsh's geometries, since TELEMAC's may end in .geo too */
     .ending = {".slf", ".selafin", ".ser", ".srf"},
     .recognises = bw_selafin_recognises,
     .read_mesh = bw_selafin_read_mesh,
     .open_field = bw_selafin_open_field,
     .read_snapshot = bw_selafin_read_snapshot,
     .name_field = bw_name_water_field},
    {.name = "geo",
     .ending = {".geo"},
     .read_mesh = bw_geo_read_mesh,
     .open_field = bw_msh_open_field,
     .read_snapshot = bw_msh_read_snapshot},
    {.name = "vtu",
     .ending = {".vtu", ".vtp", ".vti", ".vts", ".vtr", ".pvtu", ".pvtp", ".pvti", ".pvts", ".pvtr", ".vtm",
                ".vtmb", ".vtpd", ".vtpc", ".vtk"},
     .read_mesh = bw_vtk_read_mesh,
     .open_field = bw_vtk_open_field,
     .read_snapshot = bw_vtk_read_snapshot,
     .write_frame = bw_vtu_write,
     .join_parts = bw_pvtu_write,
     .sync_frame = bw_vtu_sync,
     .write_index = bw_pvd_write,
     .index_name = BW_PVD_NAME,
     .first_frame_name = BW_FIRST_VTU_NAME,
     .frame_of = bw_vtu_frame_of},
    {.name = "pvd",
     .ending = {".pvd", ".series"},
     .read_mesh = bw_vtk_series_read_mesh,
     .open_field = bw_vtk_series_open_field,
     .read_snapshot = bw_vtk_read_snapshot},
    {.name = "openfoam",
     .ending = {".foam", ".OpenFOAM"},
     .recognises = bw_foam_recognises,
     .read_mesh = bw_foam_read_mesh,
     .open_field = bw_foam_open_field,
     .read_snapshot = bw_foam_read_snapshot,
     .name_field = bw_foam_name_field},
    {.name = "ugrid",
     .ending = {".nc", ".nc4"},
     .read_mesh = bw_ugrid_read_mesh,
     .open_field = bw_ugrid_open_field,
     .read_snapshot = bw_ugrid_read_snapshot,
     .name_field = bw_name_water_field,
     .read_projection = bw_ugrid_read_projection,
     .write_frame = bw_ugrid_write,
     .sync_frame = bw_ugrid_sync,
     .keep_frames = bw_ugrid_keep_frames,
     .is_available = bw_ugrid_is_available,
     .index_name = BW_UGRID_NAME},
    {.name = "png",
     .write_picture = bw_picture_write,
     .write_plot = bw_plot_write,
     .picture_name = BW_PICTURE_NAME,
     .plot_name = BW_PLOT_NAME},
};

#define BY_PARAVIEW "open it in ParaView, and save it as .vtu or .vtm"
#define BY_MESHIO "`meshio convert` or ParaView makes a .vtu file of it"

/* Formats that we know and do not read. */
static const struct {
    const char *name, *ending[5], *advice;
} foreign[] = {{"XDMF", {".xdmf", ".xmf"}, BY_MESHIO},
               {"VTKHDF", {".vtkhdf", ".hdf"}, BY_PARAVIEW},
               {"VTK's AMR or hyper tree grid",
                {".vthb", ".vth", ".htg"},
                "apply Merge Blocks in ParaView, and save it as .vtu"},
               {"Fluent", {".cas", ".cas.h5", ".dat.h5", ".msh.h5"}, BY_PARAVIEW},
               {"HDF5", {".h5", ".hdf5"}, BY_PARAVIEW},
               {"ADIOS2", {".bp"}, BY_PARAVIEW},
               {"CGNS", {".cgns"}, BY_PARAVIEW},
               {"Exodus", {".e", ".exo", ".ex2"}, BY_MESHIO},
               {"EnSight", {".case", ".encas"}, BY_PARAVIEW},
               {"Tecplot", {".plt", ".tec", ".szplt"}, BY_PARAVIEW},
               {"MED", {".med", ".rmed"}, BY_MESHIO},
               {"SU2", {".su2"}, BY_MESHIO},
               {"Abaqus", {".inp"}, BY_MESHIO},
               {"Nastran", {".bdf", ".nas"}, BY_MESHIO},
               {"I-DEAS universal", {".unv"}, "open it in Gmsh, and save it as .msh"},
               {"a surface's triangles (STL, OBJ or PLY)",
                {".stl", ".obj", ".ply"},
                "mesh the inside with Gmsh, and give the .msh file"},
               {"CAD geometry",
                {".step", ".stp", ".iges", ".igs", ".brep"},
                "mesh it with Gmsh, and give the .msh file"},
               {"YAML", {".yaml", ".yml"}, "give a mesh or a field, such as a .msh or .vtu file"}};

const bw_file_format *bw_format_named(const char *name)
{
    for (int k = 0; k < BW_COUNT(formats); k++)
        if (bw_equal(formats[k].name, name))
            return &formats[k];
    return NULL;
}

/* In either case, and also before .gz. The list ends at `most` or with NULL. */
static bool has_ending(const char *path, const char *const *ending, int most)
{
    const size_t length = strlen(path) - (bw_ends_with(path, ".gz") ? strlen(".gz") : 0);
    for (int k = 0; k < most && ending[k]; k++) {
        const size_t own = strlen(ending[k]);
        if (own <= length && strncasecmp(path + length - own, ending[k], own) == 0)
            return true;
    }
    return false;
}

static bool reads(const bw_file_format *format, const char *path)
{
    return format->read_mesh && (has_ending(path, format->ending, BW_MOST_ENDINGS) ||
                                 (format->recognises && format->recognises(path)));
}

static bw_status find_reader(bw_context *context, const char *path, const bw_file_format **format)
{
    for (*format = formats; *format < formats + BW_COUNT(formats); ++*format)
        if (reads(*format, path))
            return BW_OK;
    *format = formats;
    for (int k = 0; k < BW_COUNT(foreign); k++)
        if (has_ending(path, foreign[k].ending, BW_COUNT(foreign[k].ending)))
            return BW_REFUSE(context, BW_IN_FILE(path), "its format, %s, cannot be read here; %s",
                             foreign[k].name, foreign[k].advice);
    return BW_OK;
}

bw_status bw_soup_read(const char *path, bw_mesh_request *request, bw_soup *soup)
{
    const bw_file_format *format = NULL;
    BW_TRY(find_reader(soup->pool->context, path, &format));
    return format->read_mesh(path, request, soup);
}

bw_status bw_name_field(bw_context *context, const char *path, bw_field_role role, const char **field)
{
    const bw_file_format *format = NULL;
    BW_TRY(find_reader(context, path, &format));
    return format->name_field ? format->name_field(context, path, role, field) : BW_OK;
}

bw_status bw_read_projection(bw_context *context, const char *path, bw_map_projection *map)
{
    const bw_file_format *format = NULL;
    BW_TRY(find_reader(context, path, &format));
    return format->read_projection ? format->read_projection(context, path, map) : BW_OK;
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
    BW_TRY(file->format->read_snapshot(pool, file, number, snapshot));
    if (snapshot->location == BW_AT_CELLS)
        return BW_OK;
    return bw_fill_centres(pool, snapshot->centres, snapshot->cells.point, snapshot->node_count,
                           snapshot->components, &snapshot->value);
}

bw_output_role bw_output_role_of(const char *name)
{
    bw_output_role role = {.frame = -1};
    for (const bw_file_format *format = formats; format < formats + BW_COUNT(formats); format++) {
        role.is_index |= format->index_name && bw_equal(name, format->index_name);
        role.is_picture |= format->picture_name && bw_equal(name, format->picture_name);
        role.is_picture |= format->plot_name && bw_equal(name, format->plot_name);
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

bw_phrase bw_file_for(const char *name, const char *species)
{
    bw_phrase file;
    bw_format(file.text, sizeof file.text, "%.*s%s%s.png", (int)strcspn(name, "."), name, species ? "_" : "",
              species ? species : "");
    return file;
}
