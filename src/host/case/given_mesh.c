/* A mesh that the caller gives in arrays: its copy in the case, and the soup that is made of it. */
#include "host/case/case.h"

#include <inttypes.h>
#include <limits.h>
#include <string.h>

enum { LARGEST_POLYGON = 1024 };

/* ---- Copying ---- */

/* What the caller says of some elements. A region's cells count as elements of dimension 0. */
typedef struct {
    const char *what, *index_of; /* for messages */
    int dimension;
    bool are_facets;
    int64_t count, index_end;
    const int *size;
    const int64_t *index;
} element_arrays;

static bool is_known_size(const element_arrays *from, int size)
{
    if (from->dimension == 3)
        return size == 4 || size == 5 || size == 6 || size == 8;
    if (from->dimension == 2)
        return size >= 3 && size <= (from->are_facets ? 4 : LARGEST_POLYGON);
    return size == from->dimension + 1;
}

static bw_status check_elements(bw_context *context, const element_arrays *from, size_t *total)
{
    if (from->count < 1 || from->count > BW_MOST_CELLS || !from->index)
        return BW_REFUSE(context, BW_NOWHERE, "from 1 to %d %ss are needed, not %" PRId64, BW_MOST_CELLS,
                         from->what, from->index ? from->count : 0);
    for (int64_t k = 0; k < from->count; k++) {
        const int size = from->size ? from->size[k] : from->dimension + 1;
        if (!is_known_size(from, size))
            return BW_REFUSE(context, BW_NOWHERE,
                             "%s %" PRId64 " has %d vertices, which no %s of dimension %d has", from->what, k,
                             size, from->what, from->dimension);
        for (const size_t end = *total + (size_t)size; *total < end; ++*total)
            if (from->index[*total] < 0 || from->index[*total] >= from->index_end)
                return BW_REFUSE(context, BW_NOWHERE,
                                 "%s %" PRId64 " names %s %" PRId64 ", but there are %" PRId64, from->what, k,
                                 from->index_of, from->index[*total], from->index_end);
    }
    return BW_OK;
}

static bw_status copy_elements(bw_pool *pool, const element_arrays *from, bw_given_elements *to)
{
    size_t total = 0;
    bw_index *vertex = NULL;
    int *size = NULL;
    BW_TRY(check_elements(pool->context, from, &total));
    BW_NEW(pool, vertex, total);
    for (size_t k = 0; k < total; k++)
        vertex[k] = (bw_index)from->index[k];
    if (from->size) {
        BW_NEW(pool, size, from->count);
        memcpy(size, from->size, (size_t)from->count * sizeof *size);
    }
    *to = (bw_given_elements){(bw_index)from->count, size, vertex, total};
    return BW_OK;
}

static bw_status check_points(bw_context *context, const bw_given_mesh *mesh)
{
    BW_SCRATCH(scratch, context);
    bool *used = NULL;
    BW_NEW(&scratch, used, mesh->point_count);
    for (size_t k = 0; k < mesh->cells.vertex_count; k++)
        used[mesh->cells.vertex[k]] = true;
    for (bw_index v = 0; v < mesh->point_count; v++)
        if (!used[v] || !isfinite(bw_length(bw_vec_at(mesh->point, v))))
            return BW_REFUSE(context, BW_NOWHERE, "point %d is %s", v, used[v] ? "not finite" : "in no cell");
    return BW_OK;
}

bw_status bw_case_copy_mesh(bw_case *description, int dimension, int64_t point_count, const double *points,
                            int64_t cell_count, const int *sizes, const int64_t *cells)
{
    bw_pool *pool = &description->tree->pool;
    if (dimension < 1 || dimension > 3)
        return BW_REFUSE(pool->context, BW_NOWHERE, "a mesh has the dimension 1, 2 or 3, not %d", dimension);
    if (point_count < 2 || point_count > BW_MOST_VERTICES || !points)
        return BW_REFUSE(pool->context, BW_NOWHERE, "from 2 to %d points are needed", BW_MOST_VERTICES);
    const element_arrays from = {.what = "cell",
                                 .index_of = "point",
                                 .dimension = dimension,
                                 .count = cell_count,
                                 .index_end = point_count,
                                 .size = sizes,
                                 .index = cells};
    bw_given_mesh mesh = {dimension, (bw_index)point_count, points};
    double *copy = NULL;
    BW_TRY(copy_elements(pool, &from, &mesh.cells));
    BW_TRY(check_points(pool->context, &mesh));
    BW_NEW(pool, copy, 3 * point_count);
    mesh.point = memcpy(copy, points, 3 * (size_t)point_count * sizeof *copy);
    description->given = mesh;
    return BW_OK;
}

static bw_status choose_number(bw_context *context, const bw_given_groups *groups, const char *name,
                               int *number)
{
    int highest = 0;
    for (const bw_given_group *other = groups->group; other && other < groups->group + groups->count;
         other++) {
        if (other->number == *number)
            return BW_REFUSE(context, BW_NOWHERE, "\"%s\" cannot have the number %d, which \"%s\" has", name,
                             *number, other->name);
        highest = other->number > highest ? other->number : highest;
    }
    if (*number < 0 || (*number == 0 && highest == INT_MAX))
        return BW_REFUSE(context, BW_NOWHERE, "\"%s\" needs a number from 1 to %d", name, INT_MAX);
    *number = *number > 0 ? *number : highest + 1;
    return BW_OK;
}

static bw_status copy_group(bw_case *description, const char *name, int number, const element_arrays *from)
{
    bw_pool *pool = &description->tree->pool;
    bw_given_groups *groups = from->are_facets ? &description->given.boundaries : &description->given.regions;
    if (description->given.dimension == 0 || !name || !*name)
        return BW_REFUSE(pool->context, BW_NOWHERE, "a %s needs a name, and a mesh from bw_case_set_mesh",
                         from->are_facets ? "boundary" : "region");
    BW_TRY(choose_number(pool->context, groups, name, &number));
    bw_given_group group = {bw_tree_keep(description->tree, name), number};
    BW_TRY(description->tree->status);
    BW_TRY(copy_elements(pool, from, &group.members));
    BW_RESERVE(pool, groups->group, groups->count + 1);
    groups->group[groups->count++] = group;
    return BW_OK;
}

bw_status bw_case_copy_boundary(bw_case *description, const char *name, int number, int64_t facet_count,
                                const int *sizes, const int64_t *facets)
{
    const bw_given_mesh *mesh = &description->given;
    const element_arrays from = {.what = "facet",
                                 .index_of = "point",
                                 .dimension = mesh->dimension - 1,
                                 .are_facets = true,
                                 .count = facet_count,
                                 .index_end = mesh->point_count,
                                 .size = sizes,
                                 .index = facets};
    return copy_group(description, name, number, &from);
}

bw_status bw_case_copy_region(bw_case *description, const char *name, int number, int64_t cell_count,
                              const int64_t *cells)
{
    const element_arrays from = {.what = "member",
                                 .index_of = "cell",
                                 .count = cell_count,
                                 .index_end = description->given.cells.count,
                                 .index = cells};
    return copy_group(description, name, number, &from);
}

/* ---- The soup ---- */

static bw_status add_element(bw_soup *soup, int dimension, const bw_index *vertex, int size, bw_label label)
{
    if (size == dimension + 1)
        return bw_soup_add(soup, bw_simplex_kind(dimension), vertex, label);
    if (dimension == 3)
        return bw_soup_add(soup,
                           size == 5   ? BW_PYRAMID
                           : size == 6 ? BW_PRISM
                                       : BW_HEXAHEDRON,
                           vertex, label);
    return size == 4 ? bw_soup_add(soup, BW_QUADRANGLE, vertex, label)
                     : bw_soup_add_polygon(soup, vertex, size, label);
}

/* Element k is in the set of groups set[k * stride]. */
static bw_status add_elements(bw_soup *soup, int dimension, const bw_given_elements *elements, const int *set,
                              int stride)
{
    const bw_index *vertex = elements->vertex;
    BW_TRY(bw_soup_reserve(soup, dimension, elements->count));
    for (bw_index k = 0; k < elements->count; k++, set += stride) {
        const int size = elements->size ? elements->size[k] : dimension + 1;
        BW_TRY(add_element(soup, dimension, vertex, size, (bw_label){*set, k}));
        vertex += size;
    }
    return BW_OK;
}

static bw_status add_cells(bw_soup *soup, const bw_given_mesh *given)
{
    BW_SCRATCH(scratch, soup->pool->context);
    int *set_of_cell = NULL;
    BW_NEW(&scratch, set_of_cell, given->cells.count);
    for (int r = 0, set = 0; r < given->regions.count; r++) {
        const bw_given_group *region = &given->regions.group[r];
        BW_TRY(
            bw_groups_name(soup->pool, &soup->groups, given->dimension, region->number, region->name, &set));
        for (bw_index k = 0; k < region->members.count; k++)
            BW_TRY(bw_set_unite(soup->pool, &soup->groups, &set_of_cell[region->members.vertex[k]], set));
    }
    return add_elements(soup, given->dimension, &given->cells, set_of_cell, 1);
}

static bw_status fill_soup(void *source, bw_soup *soup)
{
    const bw_given_mesh *given = source;
    BW_TRY(bw_soup_reserve_nodes(soup, given->point_count));
    soup->node_count = given->point_count;
    for (bw_index v = 0; v < given->point_count; v++) {
        bw_vec_store(soup->point, v, bw_vec_at(given->point, v));
        soup->node_tag[v] = v;
    }
    for (int b = 0, set = 0; b < given->boundaries.count; b++) {
        const bw_given_group *boundary = &given->boundaries.group[b];
        BW_TRY(bw_groups_name(soup->pool, &soup->groups, given->dimension - 1, boundary->number,
                              boundary->name, &set));
        BW_TRY(add_elements(soup, given->dimension - 1, &boundary->members, &set, 0));
    }
    return add_cells(soup, given);
}

bw_status bw_soup_of_given(bw_soup *soup, const bw_given_mesh *given)
{
    bw_given_mesh source = *given;
    return bw_soup_fill(soup, fill_soup, &source);
}

/* ---- The hash, by which ranks compare their meshes ---- */

static uint64_t hash_elements(uint64_t hash, const bw_given_elements *elements)
{
    if (elements->size)
        hash = bw_hash_bytes(hash, elements->size, (size_t)elements->count * sizeof *elements->size);
    return bw_hash_bytes(hash, elements->vertex, elements->vertex_count * sizeof *elements->vertex);
}

static uint64_t hash_groups(uint64_t hash, const bw_given_groups *groups)
{
    for (int g = 0; g < groups->count; g++) {
        const bw_given_group *group = &groups->group[g];
        hash = bw_hash_bytes(bw_hash_mix(hash, (uint64_t)group->number), group->name, strlen(group->name));
        hash = hash_elements(hash, &group->members);
    }
    return bw_hash_mix(hash, (uint64_t)groups->count);
}

uint64_t bw_hash_given(const bw_given_mesh *given)
{
    if (given->dimension == 0)
        return 0;
    const uint64_t hash = bw_hash_bytes(0, given->point, 3 * (size_t)given->point_count * sizeof(double));
    return hash_groups(hash_groups(hash_elements(hash, &given->cells), &given->boundaries), &given->regions);
}
