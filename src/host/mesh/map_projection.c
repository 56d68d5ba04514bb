#include "host/mesh/map_projection.h"

#define DEGREE (M_PI / 180)
#define SAME_ANGLE 1e-9
#define CENTRES_PER_DEGREE 1e4 /* the centre is rounded, so that it can be written down exactly */

/* How far east of `from` a longitude is: between -180 and 180. */
static double east_of(double from, double longitude)
{
    return remainder(longitude - from, 360);
}

/* From axes whose z points at the equator on the centre's meridian, to axes whose z points at the centre.
 * In both, x points east and y north. The opposite latitude turns back. */
static bw_vec tilt(double latitude, bw_vec v)
{
    const double s = sin(latitude * DEGREE), c = cos(latitude * DEGREE);
    return bw_vec_of(v.x, c * v.y - s * v.z, s * v.y + c * v.z);
}

/* The point on the unit sphere, in the axes of the centre. */
static bw_vec on_sphere(const bw_map_projection *map, bw_vec degrees)
{
    const double along = east_of(map->longitude, degrees.x) * DEGREE, up = degrees.y * DEGREE;
    return tilt(map->latitude, bw_vec_of(cos(up) * sin(along), sin(up), cos(up) * cos(along)));
}

bw_vec bw_map_to_metres(const bw_map_projection *map, bw_vec degrees)
{
    const bw_vec p = on_sphere(map, degrees);
    const double stretch = BW_EARTH_RADIUS * sqrt(2 / (1 + p.z));
    return bw_vec_of(stretch * p.x, stretch * p.y, 0);
}

bw_vec bw_map_to_degrees(const bw_map_projection *map, bw_vec metres)
{
    const double x = metres.x / BW_EARTH_RADIUS, y = metres.y / BW_EARTH_RADIUS;
    const double square = x * x + y * y, shrink = sqrt(1 - square / 4);
    const bw_vec p = tilt(-map->latitude, bw_vec_of(shrink * x, shrink * y, 1 - square / 2));
    return bw_vec_of(map->longitude + atan2(p.x, p.z) / DEGREE, atan2(p.y, hypot(p.x, p.z)) / DEGREE, 0);
}

/* The derivative of bw_map_to_metres along the particle's path. */
bw_vec bw_map_velocity(const bw_map_projection *map, bw_vec degrees, bw_vec east_and_north)
{
    const double along = east_of(map->longitude, degrees.x) * DEGREE, up = degrees.y * DEGREE;
    const bw_vec east = bw_vec_of(cos(along), 0, -sin(along));
    const bw_vec north = bw_vec_of(-sin(up) * sin(along), cos(up), -sin(up) * cos(along));
    const bw_vec p = on_sphere(map, degrees);
    const bw_vec v =
        tilt(map->latitude, bw_plus(bw_times(east_and_north.x, east), bw_times(east_and_north.y, north)));
    const double stretch = sqrt(2 / (1 + p.z)), outward = -v.z / (2 * (1 + p.z));
    return bw_vec_of(stretch * (v.x + outward * p.x), stretch * (v.y + outward * p.y), 0);
}

bool bw_map_covers(const bw_map_projection *map, bw_vec degrees)
{
    const double longitude = map->longitude + east_of(map->longitude, degrees.x);
    return map->used && fabs(degrees.x) <= 360 && longitude >= map->west - SAME_ANGLE &&
           longitude <= map->east + SAME_ANGLE && degrees.y >= map->south - SAME_ANGLE &&
           degrees.y <= map->north + SAME_ANGLE;
}

/* The direction of the points' mean, which the date line does not disturb. It counts from 0 to 360 if they
 * do. */
static double mean_longitude(const double *degrees, bw_index count)
{
    double sine = 0, cosine = 0;
    bool to_360 = false;
    for (bw_index k = 0; k < count; k++) {
        const double longitude = bw_vec_at(degrees, k).x;
        sine += isnan(longitude) ? 0 : sin(longitude * DEGREE);
        cosine += isnan(longitude) ? 0 : cos(longitude * DEGREE);
        to_360 |= longitude > 180;
    }
    return atan2(sine, cosine) / DEGREE + (to_360 && sine < 0 ? 360 : 0);
}

static void find_bounds(const double *degrees, bw_index count, bw_map_projection *map)
{
    const double mean = mean_longitude(degrees, count);
    map->west = map->south = HUGE_VAL;
    map->east = map->north = -HUGE_VAL;
    for (bw_index k = 0; k < count; k++) {
        const bw_vec p = bw_vec_at(degrees, k);
        if (isnan(p.x))
            continue;
        const double longitude = p.x + 360 * round((mean - p.x) / 360);
        map->west = fmin(map->west, longitude);
        map->east = fmax(map->east, longitude);
        map->south = fmin(map->south, p.y);
        map->north = fmax(map->north, p.y);
    }
}

static double middle(double low, double high)
{
    return round((low + high) / 2 * CENTRES_PER_DEGREE) / CENTRES_PER_DEGREE;
}

bw_status bw_map_fit(bw_context *context, bw_place place, const double *degrees, bw_index count,
                     bw_map_projection *map)
{
    *map = (bw_map_projection){.used = true};
    find_bounds(degrees, count, map);
    if (map->south < -90 || map->north > 90)
        return BW_REFUSE(context, place,
                         "its coordinates are said to be degrees, but its latitudes run from %g to %g; "
                         "correct their `units`",
                         map->south, map->north);
    map->longitude = middle(map->west, map->east);
    map->latitude = middle(map->south, map->north);
    double lowest = 1;
    for (bw_index k = 0; k < count; k++)
        lowest = fmin(lowest, on_sphere(map, bw_vec_at(degrees, k)).z);
    map->distortion = sqrt(2 / (1 + lowest)) - 1;
    if (lowest > 0)
        return BW_OK;
    return BW_REFUSE(
        context, place,
        "it reaches %.0f degrees from its centre, and a plane mesh can stand for a hemisphere at "
        "most; cut out the region that matters",
        acos(fmax(lowest, -1)) / DEGREE);
}

void bw_map_report(const bw_map_projection *map, bw_node *mesh)
{
    if (!map->used)
        return;
    char proj[256];
    bw_format(proj, sizeof proj, "+proj=laea +lon_0=%.10g +lat_0=%.10g +R=%.0f", map->longitude,
              map->latitude, BW_EARTH_RADIUS);
    bw_node *node = bw_add(mesh, "projection", BW_MAP);
    bw_add_text(node, "name", "Lambert azimuthal equal-area");
    bw_add_text(node, "proj", proj);
    bw_add_number(node, "longitude", map->longitude);
    bw_add_number(node, "latitude", map->latitude);
    bw_add_number(node, "west", map->west);
    bw_add_number(node, "east", map->east);
    bw_add_number(node, "south", map->south);
    bw_add_number(node, "north", map->north);
    bw_add_number(node, "distortion", map->distortion);
}
