#include "host/fem/points.h"
#include "host/fem/place.h"

#include <string.h>

#define EACH_POINT(each, points) \
    for (bw_point *each = (points)->point; each && each < (points)->point + (points)->count; each++)

/* A barycentric weight below this is rounding, and two distances that differ by less are a tie. */
#define ROUNDING 1e-9
enum { FEW_POINTS = 64 };

/* The vertices that share a point, by keys that all ranks know. */
typedef struct {
    int count;
    int64_t key[BW_MOST_POINT_FACES];
    double weight[BW_MOST_POINT_FACES];
} sharing;

static sharing share_by_weight(const bw_mesh *mesh, bw_hit hit)
{
    const bw_index *vertex = bw_cell_vertices(bw_mesh_cells(mesh), hit.cell);
    sharing shared = {0};
    double sum = 0;
    for (int a = 0; a <= mesh->dimension; a++)
        sum += hit.weight[a] > ROUNDING ? hit.weight[a] : 0;
    for (int a = 0; a <= mesh->dimension; a++)
        if (hit.weight[a] > ROUNDING) {
            shared.key[shared.count] = mesh->key[vertex[a]];
            shared.weight[shared.count++] = hit.weight[a] / sum;
        }
    return shared;
}

/* The choice is the same from every cell that has the point on its side. */
static sharing give_to_nearest(const bw_mesh *mesh, bw_hit hit, bw_vec at)
{
    const bw_index *vertex = bw_cell_vertices(bw_mesh_cells(mesh), hit.cell);
    sharing shared = {1, {INT64_MAX}, {1}};
    double distance[BW_MOST_POINT_FACES] = {0}, least = HUGE_VAL;
    for (int a = 0; a <= mesh->dimension; a++) {
        distance[a] =
            hit.weight[a] > ROUNDING ? bw_length(bw_minus(bw_vec_at(mesh->point, vertex[a]), at)) : HUGE_VAL;
        least = fmin(least, distance[a]);
    }
    for (int a = 0; a <= mesh->dimension; a++)
        if (distance[a] <= least * (1 + ROUNDING) && mesh->key[vertex[a]] < shared.key[0])
            shared.key[0] = mesh->key[vertex[a]];
    return shared;
}

/* A tree of all the cells takes long to build, so a few points get one of the cells near them. */
static bw_status build_near_locator(bw_pool *pool, const bw_domain *domain, const bw_species_spec *spec,
                                    bw_locator *locator)
{
    const bw_mesh *mesh = domain->mesh;
    const double reach = 1.2 * domain->survey->longest_edge;
    bw_vec at[FEW_POINTS];
    bool *near = NULL;
    if (spec->point_count > FEW_POINTS)
        return bw_own_locator(pool, domain, locator);
    BW_NEW(pool, near, mesh->cells.count);
    for (int k = 0; k < spec->point_count; k++)
        at[k] = bw_position_of(domain, &spec->point[k].at);
    for (bw_index cell = 0; cell < mesh->cells.count; cell++) {
        const bw_vec corner = bw_vec_at(mesh->point, *bw_cell_vertices(bw_mesh_cells(mesh), cell));
        for (int k = 0; k < spec->point_count; k++)
            near[cell] |= bw_dot(bw_minus(corner, at[k]), bw_minus(corner, at[k])) <= reach * reach;
        near[cell] &= bw_owns_cell(mesh, cell);
    }
    return bw_locator_build(pool, bw_mesh_cells(mesh), mesh->cells.count, near, locator);
}

/* It takes all the cells to say how far outside the mesh a point is. */
static bw_status locate(const bw_domain *domain, const bw_locator *near, const bw_probe *at, bw_hit *hit)
{
    BW_SCRATCH(scratch, domain->pool->context);
    bw_locator all;
    const bw_status status = bw_place_in_mesh(domain, near, "point", at, hit);
    if (status != BW_ERROR_INPUT)
        return status;
    BW_TRY(bw_own_locator(&scratch, domain, &all));
    return bw_place_in_mesh(domain, &all, "point", at, hit);
}

static bw_status place(bw_point *point, const bw_domain *domain, const bw_locator *locator,
                       const bw_lookup *vertices)
{
    const bw_vec at = bw_position_of(domain, &point->spec->at);
    sharing shared = {0};
    bw_hit hit;
    bw_vec_store(point->at, 0, at);
    BW_TRY(locate(domain, locator, &point->spec->at, &hit));
    double found = hit.cell >= 0;
    if (hit.cell >= 0)
        shared = point->spec->kind == BW_HELD ? give_to_nearest(domain->mesh, hit, at)
                                              : share_by_weight(domain->mesh, hit);
    BW_TRY(bw_comm_best(domain->pool->context, &found, &shared, sizeof shared));
    for (int k = 0; k < shared.count; k++) {
        const bw_index node = bw_lookup_find(vertices, shared.key[k]);
        if (node >= 0) {
            point->node[point->face_count] = node;
            point->weight[point->face_count++] = shared.weight[k];
        }
    }
    return BW_OK;
}

static void number_faces(bw_points *points, const bw_domain *domain, bool wells)
{
    EACH_POINT(point, points)
    {
        if ((point->spec->kind == BW_WELL) != wells)
            continue;
        point->first_face = bw_face_count(domain) + points->face_count;
        points->face_count += point->face_count;
    }
}

bw_status bw_points_place(bw_points *points, bw_domain *domain, const bw_species_spec *spec)
{
    BW_SCRATCH(scratch, domain->pool->context);
    bw_locator locator;
    bw_lookup vertices;
    *points = (bw_points){.count = spec->point_count};
    if (points->count == 0)
        return BW_OK;
    BW_NEW(domain->pool, points->point, points->count);
    BW_TRY(build_near_locator(&scratch, domain, spec, &locator));
    BW_TRY(bw_lookup_build(&scratch, domain->mesh->key, domain->mesh->vertex_count, &vertices));
    EACH_POINT(point, points)
    {
        point->spec = &spec->point[point - points->point];
        BW_TRY(place(point, domain, &locator, &vertices));
    }
    number_faces(points, domain, true);
    number_faces(points, domain, false);
    return BW_OK;
}

bw_status bw_points_hold(const bw_points *points, const bw_domain *domain, bool *held)
{
    EACH_POINT(point, points)
    {
        if (point->spec->kind != BW_HELD || point->face_count == 0)
            continue;
        if (held[point->node[0]])
            return BW_REFUSE(domain->pool->context, point->spec->at.place,
                             "point \"%s\" would hold %s, which a boundary or another point holds already; "
                             "move it, or refine the mesh",
                             point->spec->at.name, bw_node_phrase(domain, point->node[0]).text);
        held[point->node[0]] = true;
    }
    return BW_OK;
}

/* Every face takes the expression at the point itself. */
static bw_status add_data(bw_point *point, bw_domain *domain, double *value, double *end_value)
{
    const bw_point_spec *spec = point->spec;
    const size_t size = strlen(spec->at.name) + 32;
    char *name = NULL;
    double *at = NULL;
    BW_NEW(domain->pool, name, size);
    BW_NEW(domain->pool, at, 3 * BW_MOST_POINT_FACES);
    bw_format(name, size, "the %s of point \"%s\"",
              bw_point_kind_names[spec->kind == BW_WELL ? BW_HELD : spec->kind], spec->at.name);
    for (int k = 0; k < point->face_count; k++)
        bw_vec_store(at, k, bw_vec_at(point->at, 0));
    const bw_sites sites = bw_sites_at(domain, at, point->face_count);
    bw_field_init(&point->value, domain, name, &sites, value + point->first_face, 1, -DBL_MAX);
    bw_field_init(&point->end_value, domain, name, &sites, end_value + point->first_face, 1, -DBL_MAX);
    BW_TRY(bw_field_add(&point->value, spec->value, NULL, NULL, sites.count));
    return spec->kind != BW_RATE ? bw_field_add(&point->end_value, spec->value, NULL, NULL, sites.count)
                                 : BW_OK;
}

bw_status bw_points_add_data(bw_points *points, bw_domain *domain, double *value, double *end_value)
{
    BW_TRY(bw_device_status(domain->device));
    EACH_POINT(point, points)
    if (point->spec->kind != BW_SPILL)
        BW_TRY(add_data(point, domain, value, end_value));
    return BW_OK;
}

bool bw_points_vary(const bw_points *points)
{
    EACH_POINT(point, points)
    if (bw_field_varies(&point->value))
        return true;
    return false;
}

void bw_points_update(bw_points *points, double fraction)
{
    EACH_POINT(point, points)
    {
        bw_field_update(&point->value, fraction);
        bw_field_update(&point->end_value, 1);
    }
}
