/* The key `mesh.boundaries`, which names parts of the boundary by their position. */
#include "host/case/keys.h"
#include "host/expr/fields.h"
#include "host/expr/range.h"
#include "host/mesh/box.h"

bw_status bw_read_named_boundaries(bw_problem *problem, const bw_node *node)
{
    bw_mesh_spec *spec = &problem->mesh;
    if (!node)
        return BW_OK;
    if (node->kind != BW_MAP)
        return BW_BAD(node, "boundaries must be a map of names and positions, such as {inlet: x < 0.01}");
    BW_NEW(problem->pool, spec->boundary, node->count);
    BW_EACH (entry, node) {
        bw_region *named = &spec->boundary[spec->boundary_count++];
        *named = (bw_region){entry->key, entry->key_place};
        if (!*entry->key || bw_equal(entry->key, "default"))
            return BW_REFUSE(
                problem->pool->context, entry->key_place,
                "a boundary cannot be called \"%s\"; `default` stands for all that has no condition",
                entry->key);
        BW_TRY(bw_expr_parse(&problem->scope, entry, &named->value));
        bw_field_list fields;
        BW_TRY(bw_list_fields(problem->pool, named->value, &fields));
        if (fields.count > 0 || (bw_expr_root(named->value).uses & BW_USES_TIME))
            return BW_BAD(entry, "the position of \"%s\" may depend on x, y and z alone", entry->key);
    }
    return BW_OK;
}

/* A coordinate that all its vertices share comes out exactly, so that x == 0.1 can be asked. */
static bw_vec centroid_of(const bw_mesh *mesh, bw_index facet)
{
    const bw_cells cells = bw_mesh_cells(mesh);
    const bw_vec first = bw_vec_at(mesh->point, bw_facet_vertex(cells, mesh->facet_corner[facet], 0));
    bw_vec sum = bw_vec_of(0, 0, 0);
    for (int k = 1; k < mesh->dimension; k++)
        sum = bw_plus(
            sum,
            bw_minus(bw_vec_at(mesh->point, bw_facet_vertex(cells, mesh->facet_corner[facet], k)), first));
    return bw_plus(first, bw_times(1.0 / mesh->dimension, sum));
}

/* *set is the one that holds the new group alone. */
static bw_status add_group(bw_mesh *mesh, const bw_region *named, int *set)
{
    int64_t tag = 1;
    for (int g = 0; g < mesh->groups.count; g++) {
        const bw_group *group = &mesh->groups.group[g];
        if (group->dimension != mesh->dimension - 1)
            continue;
        if (bw_equal(group->name, named->name))
            return BW_REFUSE(mesh->pool.context, named->place,
                             "%s has a boundary \"%s\" already; choose another name", mesh->name,
                             named->name);
        tag = group->tag >= tag && group->tag < INT64_MAX ? group->tag + 1 : tag;
    }
    return bw_groups_name(&mesh->pool, &mesh->groups, mesh->dimension - 1, tag, named->name, set);
}

static bw_status refuse_empty(const bw_mesh *mesh, const bw_region *named)
{
    bw_box box = bw_empty_box();
    for (bw_index f = 0; f < mesh->facet_count; f++) {
        const bw_vec at = centroid_of(mesh, f);
        bw_box_include(&box, (double[]){at.x, at.y, at.z});
    }
    BW_TRY(bw_comm_reduce(mesh->pool.context, BW_LEAST, box.low, 3));
    BW_TRY(bw_comm_reduce(mesh->pool.context, BW_GREATEST, box.high, 3));
    if (box.low[0] > box.high[0])
        return BW_REFUSE(mesh->pool.context, named->place, "%s has no boundary to name", mesh->name);
    return BW_REFUSE(mesh->pool.context, named->value.place,
                     "\"%s\" holds at the centroid of no boundary facet; in %s those lie between %s and %s",
                     named->name, mesh->name, bw_point_phrase(box.low).text, bw_point_phrase(box.high).text);
}

/* `taken_by` has the name that each facet has been given so far, or NULL. */
static bw_status name_facets(bw_mesh *mesh, const bw_region *named, const char **taken_by)
{
    BW_SCRATCH(scratch, mesh->pool.context);
    bw_formula position;
    double count = 0, at[3];
    int set = 0;
    BW_TRY(add_group(mesh, named, &set));
    BW_TRY(bw_formula_of(&scratch, named->value, &position));
    for (bw_index f = 0; f < mesh->facet_count; f++) {
        bw_vec_store(at, 0, centroid_of(mesh, f));
        const double holds = bw_formula_at(&position, at, 0);
        if (holds == 0)
            continue;
        if (isnan(holds))
            return BW_REFUSE(scratch.context, named->value.place,
                             "the position of \"%s\" is not a number at %s", named->name,
                             bw_point_phrase(at).text);
        if (taken_by[f])
            return BW_REFUSE(scratch.context, named->value.place,
                             "\"%s\" and \"%s\" both hold at the facet at %s; a facet can have only one of "
                             "these names",
                             taken_by[f], named->name, bw_point_phrase(at).text);
        taken_by[f] = named->name;
        mesh->facet_set[f] = set;
        count += bw_owns_cell(mesh, mesh->facet_corner[f] / (mesh->dimension + 1));
    }
    BW_TRY(bw_comm_reduce(scratch.context, BW_SUM, &count, 1));
    mesh->groups.group[mesh->groups.count - 1].elements = (int64_t)count;
    return count > 0 ? BW_OK : refuse_empty(mesh, named);
}

bw_status bw_name_boundaries(const bw_mesh_spec *spec, bw_mesh *mesh)
{
    BW_SCRATCH(scratch, mesh->pool.context);
    const char **taken_by = NULL;
    if (spec->boundary_count == 0)
        return BW_OK;
    BW_NEW(&scratch, taken_by, mesh->facet_count);
    for (int k = 0; k < spec->boundary_count; k++)
        BW_TRY(name_facets(mesh, &spec->boundary[k], taken_by));
    return BW_OK;
}
