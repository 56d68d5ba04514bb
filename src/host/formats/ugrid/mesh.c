/* A UGRID file as the case's mesh, with the boundaries that D-Flow FM marks. */
#include "host/formats/ugrid/topology.h"
#include "host/formats/ugrid/ugrid.h"

#define NOTABLE_DISTORTION 0.01

/* The values of D-Flow FM's `edge_type`. The last two are also the groups' numbers. */
enum { THIN_DAM, INNER, OPEN, CLOSED };

static void warn_of_other_meshes(const bw_dataset *set, int mesh)
{
    for (int v = 0; v < set->variable_count; v++)
        if (v != mesh && bw_ugrid_dimension_of(set, v) > 0)
            bw_warn(
                set->pool.context, BW_IN_FILE(set->path),
                "its %dD mesh \"%s\" is left out, and so is any water that passes between that and \"%s\"",
                bw_ugrid_dimension_of(set, v), set->variable[v].name, set->variable[mesh].name);
}

/* -1 if the mesh has none. */
static int find_edge_types(const bw_dataset *set, int mesh)
{
    char name[2 * BW_NC_NAME_SIZE];
    bw_format(name, sizeof name, "%s_edge_type", set->variable[mesh].name);
    const int own = bw_dataset_find(set, name);
    return own >= 0 ? own : bw_dataset_find(set, "edge_type");
}

/* A group is made for its first edge, so that a basin without an open edge has no such boundary. */
static bw_status add_edge(bw_soup *soup, const bw_index *node, int type, int64_t tag, int *set)
{
    if (*set == 0) {
        BW_TRY(bw_groups_name(soup->pool, &soup->groups, 1, type, type == OPEN ? "open" : "closed", set));
        soup->groups.group[soup->groups.count - 1].is_wall = type == CLOSED;
        soup->groups.group[soup->groups.count - 1].is_open = type == OPEN;
    }
    return bw_soup_add(soup, BW_LINE, node, (bw_label){*set, tag});
}

static bw_status read_boundaries(const bw_dataset *set, const bw_ugrid_topology *topology, int types,
                                 bw_soup *soup)
{
    BW_SCRATCH(scratch, set->pool.context);
    bw_node_lists edges;
    bw_index *node = NULL, dams = 0;
    double *type = NULL;
    int group_set[CLOSED + 1] = {0};
    BW_TRY(bw_ugrid_find_lists(set, topology, "edge", &edges));
    if (set->variable[types].rank != 1 || set->variable[types].dimension[0] != edges.dimension)
        return BW_BAD_DATASET(set, "variable \"%s\" does not have one value for each edge",
                              set->variable[types].name);
    BW_TRY(bw_ugrid_read_lists(&scratch, set, topology, &edges, &node));
    BW_TRY(bw_dataset_read(&scratch, set, types, NULL, &type));
    for (bw_index e = 0; e < edges.count; e++, node += edges.width) {
        dams += type[e] == THIN_DAM;
        if ((type[e] == OPEN || type[e] == CLOSED) && node[1] >= 0)
            BW_TRY(add_edge(soup, node, (int)type[e], e + edges.start, &group_set[(int)type[e]]));
    }
    if (dams > 0)
        bw_warn(
            scratch.context, BW_IN_FILE(set->path),
            "%d of its edges are closed but lie inside the mesh, as thin dams do; they are not walls here",
            dams);
    return BW_OK;
}

bw_status bw_ugrid_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup)
{
    bw_context *context = soup->pool->context;
    BW_DATASET(set);
    bw_ugrid_topology topology;
    (void)request;
    BW_TRY(bw_dataset_open(context, path, false, &set));
    BW_TRY(bw_ugrid_find_topology(&set, &topology));
    BW_TRY(bw_ugrid_read_faces(&set, &topology, soup));
    warn_of_other_meshes(&set, topology.variable);
    if (soup->map.distortion > NOTABLE_DISTORTION)
        bw_warn(context, BW_IN_FILE(path),
                "it is so large that its projection changes lengths by up to %.1f%%, which diffusion feels; "
                "areas and paths stay true",
                100 * soup->map.distortion);
    const int types = find_edge_types(&set, topology.variable);
    return types >= 0 ? read_boundaries(&set, &topology, types, soup) : BW_OK;
}

bw_status bw_ugrid_read_projection(bw_context *context, const char *path, bw_map_projection *map)
{
    BW_DATASET(set);
    bw_ugrid_topology topology;
    bw_soup soup = {.pool = &set.pool};
    BW_TRY(bw_dataset_open(context, path, false, &set));
    BW_TRY(bw_ugrid_find_topology(&set, &topology));
    if (!topology.in_degrees)
        return BW_OK;
    BW_TRY(bw_ugrid_read_faces(&set, &topology, &soup));
    *map = soup.map;
    return BW_OK;
}
