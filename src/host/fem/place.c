#include "host/fem/place.h"

bw_status bw_own_locator(bw_pool *pool, const bw_domain *domain, bw_locator *locator)
{
    const bw_mesh *mesh = domain->mesh;
    bool *owned = NULL;
    BW_NEW(pool, owned, mesh->cells.count);
    for (bw_index cell = 0; cell < mesh->cells.count; cell++)
        owned[cell] = bw_owns_cell(mesh, cell);
    return bw_locator_build(pool, bw_mesh_cells(mesh), mesh->cells.count, owned, locator);
}

bw_vec bw_position_of(const bw_domain *domain, const bw_probe *position)
{
    const bw_survey *survey = domain->survey;
    double point[3];
    for (int c = 0; c < 3; c++)
        point[c] =
            c >= position->given && survey->low[c] == survey->high[c] ? survey->low[c] : position->point[c];
    const bw_map_projection *map = &domain->mesh->map;
    const bw_vec given = bw_vec_at(point, 0);
    return bw_map_covers(map, given) ? bw_plus(bw_map_to_metres(map, given), bw_vec_of(0, 0, given.z))
                                     : given;
}

/* Degrees that miss the mesh would pass in silence for metres near its centre. */
static bw_status check_if_like_degrees(const bw_domain *domain, const char *what, const bw_probe *position)
{
    const bw_map_projection *map = &domain->mesh->map;
    const bw_vec given = bw_vec_at(position->point, 0);
    if (!map->used || bw_map_covers(map, given) || fabs(given.x) > 360 || fabs(given.y) > 180)
        return BW_OK;
    const bool swapped = bw_map_covers(map, bw_vec_of(given.y, given.x, 0));
    const bool near = given.x > map->west - 1 && given.x < map->east + 1 && given.y > map->south - 1 &&
                      given.y < map->north + 1;
    if (swapped || near)
        return BW_REFUSE(domain->pool->context, position->place,
                         "%s \"%s\" is outside the mesh, which runs from [%.6g, %.6g] to [%.6g, %.6g]%s",
                         what, position->name, map->west, map->south, map->east, map->north,
                         swapped ? "; give the longitude first, and then the latitude"
                                 : " as [longitude, latitude]");
    bw_warn(domain->pool->context, position->place,
            "%s \"%s\" is taken to be in metres from the mesh's centre; as [longitude, latitude] it would "
            "be outside the mesh, which runs from [%.6g, %.6g] to [%.6g, %.6g]",
            what, position->name, map->west, map->south, map->east, map->north);
    return BW_OK;
}

/* A point is seldom exactly on a curved line or surface, so there it may be off by part of a cell. On a
 * map, a side that follows a parallel or a meridian bends away from its straight edges. */
static double tolerance(const bw_domain *domain)
{
    const bw_survey *survey = domain->survey;
    const double size = bw_length(bw_minus(bw_vec_at(survey->high, 0), bw_vec_at(survey->low, 0)));
    int extents = 0;
    for (int c = 0; c < 3; c++)
        extents += survey->high[c] - survey->low[c] > 1e-9 * size;
    if (domain->mesh->map.used)
        return fmax(1e-9 * size, survey->longest_edge * survey->longest_edge / BW_EARTH_RADIUS);
    return extents > domain->mesh->dimension ? 0.1 * survey->longest_edge : 1e-9 * size;
}

bw_status bw_place_in_mesh(const bw_domain *domain, const bw_locator *locator, const char *what,
                           const bw_probe *position, bw_hit *hit)
{
    bw_context *context = domain->pool->context;
    double point[3];
    bw_vec_store(point, 0, bw_position_of(domain, position));
    BW_TRY(check_if_like_degrees(domain, what, position));
    *hit = bw_locate(locator, bw_vec_at(point, 0));
    double nearness = -hit->distance;
    int keeper = bw_rank(context);
    BW_TRY(bw_comm_best(context, &nearness, &keeper, sizeof keeper));
    hit->cell = keeper == bw_rank(context) ? hit->cell : -1;
    if (-nearness <= tolerance(domain))
        return BW_OK;
    const bw_map_projection *map = &domain->mesh->map;
    return BW_REFUSE(context, position->place, "%s \"%s\" at %s is outside the mesh, by %.3g%s", what,
                     position->name, bw_point_phrase(map->used ? position->point : point).text, -nearness,
                     map->used ? " m" : "");
}
