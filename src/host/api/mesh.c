/* The public calls that give a simulation's mesh and its groups, in the caller's order. */
#include "host/api/arrays.h"
#include "host/case/given_field.h"

bw_status bw_simulation_mesh_size(const bw_simulation *simulation, int *dimension, int64_t *point_count,
                                  int64_t *cell_count)
{
    BW_TRY(bw_check_alone(simulation));
    *dimension = simulation->mesh.dimension;
    *point_count = simulation->mesh.vertex_count;
    *cell_count = simulation->mesh.cells.count;
    return BW_OK;
}

bw_status bw_simulation_get_mesh(const bw_simulation *simulation, double *points, int64_t point_values,
                                 int64_t *cells, int64_t cell_values)
{
    BW_SCRATCH(scratch, simulation->pool.context);
    const bw_mesh *mesh = &simulation->mesh;
    const int corners = mesh->dimension + 1;
    const bw_index *place = NULL;
    BW_TRY(bw_check_length(simulation, points, point_values, 3 * (int64_t)mesh->vertex_count));
    BW_TRY(bw_check_length(simulation, cells, cell_values, bw_corner_count(mesh)));
    BW_TRY(bw_callers_cell_places(&scratch, mesh, &place));
    for (bw_index v = 0; v < mesh->vertex_count; v++)
        bw_vec_store(points, mesh->original[v], bw_vec_at(mesh->point, v));
    for (bw_index corner = 0; corner < bw_corner_count(mesh); corner++)
        cells[place[corner / corners] * corners + corner % corners] =
            mesh->original[mesh->cells.vertex[corner]];
    return BW_OK;
}

/* For each set of groups, whether it has one that `name` stands for. */
static bw_status choose_sets(bw_pool *pool, const bw_simulation *s, int dimension, const char *name,
                             bool **has)
{
    const bw_groups *groups = &s->mesh.groups;
    bool *chosen = NULL;
    BW_TRY(bw_check_alone(s));
    BW_NEW(pool, chosen, groups->count);
    BW_NEW(pool, *has, groups->set_count + 1);
    BW_TRY(bw_choose_groups(&s->mesh, dimension, name ? name : "", BW_NOWHERE, chosen));
    for (int set = 1; set <= groups->set_count; set++)
        BW_EACH_IN_SET (member, groups, set)
            (*has)[set] |= chosen[member->group];
    return BW_OK;
}

static void append(int64_t *array, int64_t room, int64_t *count, int64_t value)
{
    if (array && *count < room)
        array[*count] = value;
    ++*count;
}

bw_status bw_simulation_get_boundary(const bw_simulation *simulation, const char *name, int64_t *facets,
                                     int64_t room, int64_t *count)
{
    BW_SCRATCH(scratch, simulation->pool.context);
    const bw_mesh *mesh = &simulation->mesh;
    bool *has = NULL;
    *count = 0;
    BW_TRY(choose_sets(&scratch, simulation, mesh->dimension - 1, name, &has));
    for (bw_index f = 0; f < mesh->facet_count; f++)
        for (int k = 0; k < mesh->dimension && has[mesh->facet_set[f]]; k++)
            append(facets, room, count,
                   mesh->original[bw_facet_vertex(bw_mesh_cells(mesh), mesh->facet_corner[f], k)]);
    return BW_OK;
}

bw_status bw_simulation_get_region(const bw_simulation *simulation, const char *name, int64_t *cells,
                                   int64_t room, int64_t *count)
{
    BW_SCRATCH(scratch, simulation->pool.context);
    const bw_mesh *mesh = &simulation->mesh;
    const bw_index *place = NULL;
    bool *has = NULL, *inside = NULL;
    *count = 0;
    BW_TRY(choose_sets(&scratch, simulation, mesh->dimension, name, &has));
    BW_TRY(bw_callers_cell_places(&scratch, mesh, &place));
    BW_NEW(&scratch, inside, mesh->cells.count);
    for (bw_index cell = 0; cell < mesh->cells.count; cell++)
        inside[place[cell]] = has[mesh->cells.set[cell]];
    for (bw_index k = 0; k < mesh->cells.count; k++)
        if (inside[k])
            append(cells, room, count, k);
    return BW_OK;
}
