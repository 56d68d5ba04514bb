#include "host/formats/ugrid/topology.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

int bw_ugrid_dimension_of(const bw_dataset *set, int variable)
{
    if (!bw_equal(bw_dataset_text(set, variable, "cf_role").text, "mesh_topology"))
        return 0;
    const bool has_faces = *bw_dataset_text(set, variable, "face_node_connectivity").text;
    const double dimension = bw_dataset_number(set, variable, "topology_dimension", has_faces ? 2 : 1);
    return dimension == 2 ? 2 : dimension == 3 ? 3 : 1;
}

static bw_status find_mesh(const bw_dataset *set, int *variable)
{
    int other = 0;
    for (*variable = 0; *variable < set->variable_count; ++*variable) {
        const int dimension = bw_ugrid_dimension_of(set, *variable);
        if (dimension == 2)
            return BW_OK;
        other = dimension > other ? dimension : other;
    }
    if (other > 0)
        return BW_BAD_DATASET(set, "its mesh is %dD, and only 2D meshes are read from UGRID files", other);
    return BW_BAD_DATASET(set, "it is NetCDF but not UGRID: no variable has cf_role = \"mesh_topology\"; "
                               "for a grid, open it in ParaView, and save it as .vtu or .vtm");
}

/* The variable that is word number `which` of one of the mesh's attributes. */
static bw_status find_part(const bw_dataset *set, int mesh, const char *attribute, int which, int rank,
                           int *variable)
{
    bw_attribute names = bw_dataset_text(set, mesh, attribute);
    char *rest = NULL;
    const char *name = strtok_r(names.text, " ", &rest);
    for (int k = 0; k < which && name; k++)
        name = strtok_r(NULL, " ", &rest);
    if (!name)
        return BW_BAD_DATASET(set, "mesh \"%s\" does not name its %s", set->variable[mesh].name, attribute);
    *variable = bw_dataset_find(set, name);
    if (*variable < 0)
        return BW_BAD_DATASET(set, "mesh \"%s\" has its %s in variable \"%s\", which is not in the file",
                              set->variable[mesh].name, attribute, name);
    if (set->variable[*variable].rank != rank)
        return BW_BAD_DATASET(set, "variable \"%s\" has %d dimensions, but %s must have %d", name,
                              set->variable[*variable].rank, attribute, rank);
    return BW_OK;
}

static bool is_in_degrees(const bw_dataset *set, int variable)
{
    const bw_attribute units = bw_dataset_text(set, variable, "units"),
                       name = bw_dataset_text(set, variable, "standard_name");
    if (*units.text)
        return strncasecmp(units.text, "deg", 3) == 0;
    return bw_equal(name.text, "longitude") || bw_equal(name.text, "latitude");
}

static bool points_north(const bw_dataset *set, int variable)
{
    const bw_attribute units = bw_dataset_text(set, variable, "units"),
                       name = bw_dataset_text(set, variable, "standard_name");
    return bw_equal(name.text, "latitude") || bw_equal(name.text, "projection_y_coordinate") ||
           bw_ends_with(units.text, "north") || bw_ends_with(units.text, "N");
}

static bw_status find_nodes(const bw_dataset *set, bw_ugrid_topology *t)
{
    int named[2];
    for (int axis = 0; axis < 2; axis++)
        BW_TRY(find_part(set, t->variable, "node_coordinates", axis, 1, &named[axis]));
    const bool swapped = points_north(set, named[0]) && !points_north(set, named[1]);
    t->coordinate[0] = named[swapped];
    t->coordinate[1] = named[!swapped];
    t->in_degrees = is_in_degrees(set, named[0]);
    const bw_nc_variable *x = &set->variable[t->coordinate[0]], *y = &set->variable[t->coordinate[1]];
    if (x->dimension[0] != y->dimension[0] || t->in_degrees != is_in_degrees(set, named[1]))
        return BW_BAD_DATASET(set,
                              "the coordinates \"%s\" and \"%s\" differ in their dimension or their units",
                              x->name, y->name);
    if (x->length[0] < 1 || x->length[0] > BW_MOST_VERTICES)
        return BW_BAD_DATASET(set, "it claims %zu nodes; there must be from 1 to %d", x->length[0],
                              BW_MOST_VERTICES);
    t->node_dimension = x->dimension[0];
    t->node_count = (bw_index)x->length[0];
    return BW_OK;
}

/* A transposed variable should be declared by `face_dimension` or `edge_dimension`. If it is not, rows that
 * no face could fill still tell. */
static bool is_transposed(const bw_dataset *set, int mesh, const char *kind, const bw_nc_variable *about)
{
    enum { USUAL_CORNERS = 8 };
    char attribute[32];
    bw_format(attribute, sizeof attribute, "%s_dimension", kind);
    const int declared = set->nc->find_dimension(set->id, bw_dataset_text(set, mesh, attribute).text);
    if (declared == about->dimension[0] || declared == about->dimension[1])
        return declared != about->dimension[0];
    if (bw_equal(kind, "edge"))
        return about->length[1] != 2;
    return about->length[1] < 3 ||
           (about->length[0] >= 3 && about->length[0] <= USUAL_CORNERS && about->length[1] > USUAL_CORNERS);
}

bw_status bw_ugrid_find_lists(const bw_dataset *set, const bw_ugrid_topology *topology, const char *kind,
                              bw_node_lists *lists)
{
    char attribute[32];
    bw_format(attribute, sizeof attribute, "%s_node_connectivity", kind);
    BW_TRY(find_part(set, topology->variable, attribute, 0, 2, &lists->variable));
    const bw_nc_variable *about = &set->variable[lists->variable];
    lists->transposed = is_transposed(set, topology->variable, kind, about);
    const size_t count = about->length[lists->transposed], width = about->length[!lists->transposed];
    const double start = bw_dataset_number(set, lists->variable, "start_index", 0);
    if (count < 1 || count > BW_MOST_CELLS || width < 2 || width > BW_UGRID_MOST_CORNERS)
        return BW_BAD_DATASET(set,
                              "variable \"%s\" claims %zu %ss of %zu nodes; there must be from 1 to %d, of "
                              "2 to %d",
                              about->name, count, kind, width, BW_MOST_CELLS, BW_UGRID_MOST_CORNERS);
    if (start != 0 && start != 1)
        return BW_BAD_DATASET(set, "variable \"%s\" has start_index = %g, which must be 0 or 1", about->name,
                              start);
    lists->dimension = about->dimension[lists->transposed];
    lists->count = (bw_index)count;
    lists->width = (bw_index)width;
    lists->start = (int64_t)start;
    return BW_OK;
}

bw_status bw_ugrid_find_topology(const bw_dataset *set, bw_ugrid_topology *topology)
{
    BW_TRY(find_mesh(set, &topology->variable));
    BW_TRY(find_nodes(set, topology));
    return bw_ugrid_find_lists(set, topology, "face", &topology->faces);
}

/* Not every writer declares its padding, but no node has a negative number. */
bw_status bw_ugrid_read_lists(bw_pool *pool, const bw_dataset *set, const bw_ugrid_topology *topology,
                              const bw_node_lists *lists, bw_index **node)
{
    BW_SCRATCH(scratch, pool->context);
    const size_t count = (size_t)lists->count, width = (size_t)lists->width;
    const double first = (double)lists->start, last = first + topology->node_count - 1;
    double *stored = NULL;
    BW_TRY(bw_dataset_read(&scratch, set, lists->variable, NULL, &stored));
    BW_NEW(pool, *node, count * width);
    memset(*node, -1, count * width * sizeof **node);
    for (size_t row = 0; row < count; row++)
        for (size_t k = 0, kept = 0; k < width; k++) {
            const double number = stored[lists->transposed ? k * count + row : row * width + k];
            if (isnan(number) || number < 0)
                continue;
            if (number < first || number > last || number != floor(number))
                return BW_BAD_DATASET(set,
                                      "entry %zu of \"%s\" has node %.10g, but by its start_index the nodes "
                                      "run from %.0f to %.0f",
                                      row + (size_t)lists->start, set->variable[lists->variable].name, number,
                                      first, last);
            (*node)[row * width + kept++] = (bw_index)(number - first);
        }
    return BW_OK;
}

/* The nodes as the file has them, but NaN for those of no face, which may lie anywhere. */
static bw_status read_used_nodes(bw_pool *pool, const bw_dataset *set, const bw_ugrid_topology *t,
                                 const bw_index *corner, double **given)
{
    BW_SCRATCH(scratch, pool->context);
    double *x = NULL, *y = NULL;
    BW_TRY(bw_dataset_read(&scratch, set, t->coordinate[0], NULL, &x));
    BW_TRY(bw_dataset_read(&scratch, set, t->coordinate[1], NULL, &y));
    BW_NEW(pool, *given, 3 * (size_t)t->node_count);
    for (bw_index node = 0; node < t->node_count; node++)
        bw_vec_store(*given, node, bw_vec_of(NAN, NAN, 0));
    for (size_t k = 0; k < (size_t)t->faces.count * (size_t)t->faces.width; k++) {
        const bw_index node = corner[k];
        if (node >= 0 && !(isfinite(x[node]) && isfinite(y[node])))
            return BW_BAD_DATASET(set, "node %" PRId64 " is in a face, but has no coordinates",
                                  node + t->faces.start);
        if (node >= 0)
            bw_vec_store(*given, node, bw_vec_of(x[node], y[node], 0));
    }
    return BW_OK;
}

static bw_status add_nodes(const bw_dataset *set, const bw_ugrid_topology *t, const double *given,
                           bw_soup *soup)
{
    if (t->in_degrees)
        BW_TRY(bw_map_fit(set->pool.context, BW_IN_FILE(set->path), given, t->node_count, &soup->map));
    BW_TRY(bw_soup_reserve_nodes(soup, t->node_count));
    for (bw_index node = 0; node < t->node_count; node++) {
        const bw_vec at = bw_vec_at(given, node);
        bw_vec_store(soup->point, node,
                     isnan(at.x)     ? bw_vec_of(0, 0, 0)
                     : t->in_degrees ? bw_map_to_metres(&soup->map, at)
                                     : at);
        soup->node_tag[node] = node + t->faces.start;
    }
    soup->node_count = t->node_count;
    return BW_OK;
}

static bw_status check_faces(const bw_dataset *set, const bw_node_lists *faces, const bw_index *corner)
{
    for (bw_index face = 0; face < faces->count; face++, corner += faces->width)
        if (faces->width < 3 || corner[2] < 0)
            return BW_BAD_DATASET(set, "face %" PRId64 " has fewer than three nodes", face + faces->start);
    return BW_OK;
}

bw_status bw_ugrid_read_faces(const bw_dataset *set, const bw_ugrid_topology *topology, bw_soup *soup)
{
    BW_SCRATCH(scratch, set->pool.context);
    double *given = NULL;
    const bw_node_lists *faces = &topology->faces;
    bw_index *corner = NULL;
    BW_TRY(bw_ugrid_read_lists(&scratch, set, topology, faces, &corner));
    BW_TRY(check_faces(set, faces, corner));
    BW_TRY(read_used_nodes(&scratch, set, topology, corner, &given));
    BW_TRY(add_nodes(set, topology, given, soup));
    for (bw_index face = 0; face < faces->count; face++, corner += faces->width) {
        int count = 3;
        while (count < faces->width && corner[count] >= 0)
            count++;
        BW_TRY(bw_soup_add_polygon(soup, corner, count, (bw_label){.tag = face + faces->start}));
    }
    return BW_OK;
}
