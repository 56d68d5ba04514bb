/* From the key `mesh` to a mesh, and from the names in a case to its groups. */
#include "host/base/comm.h"
#include "host/case/problem.h"
#include "host/formats/formats.h"
#include "host/layout/partition.h"
#include "host/layout/renumber.h"
#include "host/mesh/seams.h"
#include "host/mesh/survey.h"

#include <inttypes.h>

static const char *const cell_names[] = {"points", "lines", "triangles", "tetrahedra"};
static const char *const gmsh_names[] = {"Point", "Curve", "Surface", "Volume"};

/* Once any physical group exists, Gmsh saves only grouped elements, so a missing Physical Surface leaves a
 * ring of lines that would run as a 1D problem. */
static bw_status check_cells_were_saved(const bw_mesh *mesh, int geometry_dimension, bool strict)
{
    bw_context *context = mesh->pool.context;
    const int d = mesh->dimension;
    const bool closed_and_grouped =
        geometry_dimension == 0 && mesh->facet_count == 0 && mesh->groups.count > 0;
    if (d == 3 || (geometry_dimension <= d && !closed_and_grouped))
        return BW_OK;
    char cause[BW_MESSAGE_SIZE];
    bw_format(cause, sizeof cause,
              "it has %s but no %s were saved: add a Physical %s and mesh with -%d, or write "
              "`mesh: {file: ..., dimension: %d}` if the %s are the domain",
              cell_names[d], cell_names[d + 1], gmsh_names[d + 1], d + 1, d, cell_names[d]);
    /* Without the geometry there is only a guess, and a closed surface is a domain that people do mean. */
    if (strict && (geometry_dimension > d || d == 1))
        return BW_REFUSE(context, BW_IN_FILE(mesh->name), "%s", cause);
    bw_warn(context, BW_IN_FILE(mesh->name), "%s", cause);
    return BW_OK;
}

typedef struct {
    const char *path;
    bw_mesh_request *request;
} mesh_source;

static bw_status read_soup(void *argument, bw_soup *soup)
{
    const mesh_source *source = argument;
    return bw_soup_read(source->path, source->request, soup);
}

static bw_status read_cells(const bw_mesh_spec *spec, bool strict, bw_mesh_request *request, bw_mesh *mesh)
{
    BW_SCRATCH(scratch, mesh->pool.context);
    const bw_place file = BW_IN_FILE(mesh->name);
    bw_soup soup = {.pool = &scratch};
    if (spec->path)
        BW_TRY(bw_soup_fill(&soup, read_soup, &(mesh_source){spec->path, request}));
    else
        BW_TRY(spec->given ? bw_soup_of_given(&soup, spec->given) : bw_soup_of_grid(&soup, &spec->grid));
    const int dimension = spec->dimension > 0 ? spec->dimension : bw_soup_dimension(&soup);
    if (dimension == 0 || soup.of_dimension[dimension].count == 0)
        return BW_REFUSE(scratch.context, file, "it has no %s",
                         dimension > 0 ? cell_names[dimension] : "lines, triangles or tetrahedra");
    if (soup.map.used && spec->scale != 1)
        return BW_REFUSE(scratch.context, spec->place,
                         "%s is in degrees, which become metres by themselves, so leave out `scale`",
                         mesh->name);
    for (size_t k = 0; spec->scale != 1 && k < 3 * (size_t)soup.node_count; k++)
        soup.point[k] *= spec->scale;
    if (soup.higher_order)
        bw_warn(scratch.context, file,
                "its cells are of higher order; only their corner nodes are used as vertices, so fields are "
                "sampled only there unless you `refine`");
    if (soup.periodic)
        bw_warn(scratch.context, file,
                "$Periodic is ignored: periodic boundaries are not supported, so those sides are ordinary "
                "boundaries");
    BW_TRY(bw_mesh_from_soup(mesh, &soup, dimension));
    BW_TRY(bw_mesh_lay_out(mesh, 0));
    BW_TRY(bw_mesh_check_folds(mesh));
    if (spec->dimension == 0 && spec->path)
        BW_TRY(check_cells_were_saved(mesh, soup.geometry_dimension, strict));
    return BW_OK;
}

/* Hanging nodes are rare, and show in the finished mesh. So a file is read again if it has some. */
static bw_status read_whole(const bw_mesh_spec *spec, bool strict, bw_mesh *mesh)
{
    bw_mesh_request request = {spec->dimension, spec->join};
    bw_seams seams = {{0}, {0}};
    BW_TRY(read_cells(spec, strict, &request, mesh));
    if (spec->join == BW_JOIN && !request.joined)
        return BW_REFUSE(mesh->pool.context, spec->place, "`join: true` is for VTK and Gmsh files");
    if (spec->path)
        BW_TRY(bw_mesh_find_seams(mesh, &seams));
    if (request.joined && seams.touching.count + seams.narrow.count > 0) {
        bw_pool_clear(&mesh->pool);
        *mesh = (bw_mesh){.pool = mesh->pool, .name = mesh->name};
        request.conform = true;
        BW_TRY(read_cells(spec, strict, &request, mesh));
        BW_TRY(bw_mesh_find_seams(mesh, &seams));
    }
    BW_TRY(bw_seams_report(mesh, seams, request.joined));
    return bw_mesh_warn(mesh);
}

static bw_status check_refinement(const bw_mesh_spec *spec, const bw_mesh *mesh)
{
    const bw_context *context = mesh->pool.context;
    const double cells = ldexp(mesh->cells.count, mesh->dimension * spec->refine),
                 share = cells / bw_ranks(context);
    const double bytes = share * BW_BYTES_PER_CELL * bw_ranks_on_node(context);
    if (spec->refine == 0 || (share <= BW_MOST_CELLS && bytes <= bw_memory_limit()))
        return BW_OK;
    return BW_REFUSE(mesh->pool.context, spec->place,
                     "refine: %d makes %.3g cells, which need about %.3g GB on this machine; "
                     "the limits are %d cells a process and its %.3g GB of memory",
                     spec->refine, cells, 1e-9 * bytes, BW_MOST_CELLS, 1e-9 * bw_memory_limit());
}

bw_status bw_mesh_load(bw_context *context, const bw_mesh_spec *spec, bool strict, int halo, int inner_layers,
                       bw_mesh *mesh)
{
    *mesh = (bw_mesh){.pool = {context}, .name = spec->path ? spec->path : "the mesh"};
    if (bw_rank(context) == 0) {
        bw_keep_spares(context, true);
        const bw_status status = read_whole(spec, strict, mesh);
        bw_keep_spares(context, false);
        BW_TRY(status);
        BW_TRY(check_refinement(spec, mesh));
    }
    bw_map_projection map = mesh->map;
    BW_TRY(bw_comm_broadcast(context, 0, &map, sizeof map));
    if (context->comm)
        BW_TRY(bw_mesh_distribute(mesh, halo, inner_layers));
    for (int level = 0; level < spec->refine; level++) {
        BW_TRY(bw_mesh_refine(mesh));
        BW_TRY(bw_mesh_lay_out(mesh, inner_layers));
        if (context->comm)
            BW_TRY(bw_mesh_trim(mesh, halo, inner_layers));
    }
    mesh->map = map;
    return bw_name_boundaries(spec, mesh);
}

static bool is_called(const bw_group *group, const char *name, bool by_number)
{
    int64_t number = 0;
    return by_number ? *name && !*bw_scan_integer(name, &number) && number == group->tag
                     : bw_equal(group->name, name);
}

static bw_status no_such_group(const bw_mesh *mesh, int dimension, const char *name, bw_place place)
{
    BW_SCRATCH(scratch, mesh->pool.context);
    const char *what = dimension == mesh->dimension ? "region" : "boundary", **names = NULL;
    bw_text present = {.pool = &scratch};
    int count = 0;
    BW_NEW(&scratch, names, mesh->groups.count + 1);
    for (int g = 0; g < mesh->groups.count; g++) {
        const bw_group *group = &mesh->groups.group[g];
        if (group->dimension == dimension && bw_equal_but_for_case(group->name, name))
            return BW_REFUSE(scratch.context, place,
                             "%s \"%s\" is not in %s, which has \"%s\": names differ by case", what, name,
                             mesh->name, group->name);
        if (group->dimension == dimension)
            bw_text_list(&present, names[count++] = group->name);
        else if (bw_equal(group->name, name))
            return BW_REFUSE(scratch.context, place,
                             "\"%s\" in %s is a Physical %s, but a %s must be a Physical %s", name,
                             mesh->name, gmsh_names[group->dimension], what, gmsh_names[dimension]);
    }
    return BW_REFUSE(scratch.context, place, "%s \"%s\" is not in %s, which has: %s%s", what, name,
                     mesh->name, bw_text_or(&present, "no such groups, so only `default` applies"),
                     bw_suggestion(name, names).text);
}

bw_status bw_choose_groups(const bw_mesh *mesh, int dimension, const char *name, bw_place place, bool *chosen)
{
    int64_t elements = 0, matches = 0;
    for (int by_number = 0; by_number < 2 && matches == 0; by_number++)
        for (int g = 0; g < mesh->groups.count; g++) {
            const bw_group *group = &mesh->groups.group[g];
            chosen[g] = group->dimension == dimension && is_called(group, name, by_number);
            matches += chosen[g];
            elements += chosen[g] ? group->elements : 0;
        }
    if (matches == 0)
        return no_such_group(mesh, dimension, name, place);
    if (elements == 0)
        return BW_REFUSE(mesh->pool.context, place,
                         "\"%s\" has no elements in %s; Mesh.SaveAll drops all groups in format 2.2, "
                         "so save without it, or in format 4.1",
                         name, mesh->name);
    return BW_OK;
}
