/* Cuts a polygon, which may be concave or warped, into triangles between its own corners. */
#include "host/mesh/split.h"

/* A polygon, read from its least node towards the lesser of that node's neighbours. */
typedef struct {
    const bw_polygon *polygon;
    int first, step;
    bw_vec origin, normal,
        view[2];             /* corners and views are taken from `origin`; `normal` is twice the area */
    double inverse_whole[3]; /* of the area's square, and of the cones from the views */
} ring;

static bw_index node_at(const ring *r, int k)
{
    const int at = r->first + k * r->step, count = r->polygon->count;
    return r->polygon->node[at < 0 ? at + count : at >= count ? at - count : at];
}

static bw_vec corner_at(const ring *r, int k)
{
    return bw_minus(bw_vec_at(r->polygon->point, node_at(r, k)), r->origin);
}

static ring ring_of(const bw_polygon *p)
{
    ring r = {p, .step = 1};
    for (int k = 1; k < p->count; k++)
        r.first = p->node[k] < p->node[r.first] ? k : r.first;
    r.step = node_at(&r, 1) < node_at(&r, p->count - 1) ? 1 : -1;
    r.origin = bw_vec_at(p->point, p->node[r.first]);
    bw_vec mean = corner_at(&r, 1);
    for (int k = 2; k < p->count; k++) {
        r.normal = bw_plus(r.normal, bw_cross(corner_at(&r, k - 1), corner_at(&r, k)));
        mean = bw_plus(mean, corner_at(&r, k));
    }
    r.inverse_whole[0] = 1 / bw_dot(r.normal, r.normal);
    for (int v = 0; v < p->views; v++) {
        r.view[v] = bw_minus(p->view[v], r.origin);
        r.inverse_whole[1 + v] = 1 / bw_dot(r.normal, bw_minus(bw_times(1.0 / p->count, mean), r.view[v]));
    }
    return r;
}

/* The triangle's part of the polygon's area, or of a cone if that is less. */
static double share_of(const ring *r, bw_vec a, bw_vec b, bw_vec c)
{
    const bw_vec normal = bw_cross(bw_minus(b, a), bw_minus(c, a));
    double share = bw_dot(normal, r->normal) * r->inverse_whole[0];
    for (int v = 0; v < r->polygon->views; v++)
        share = bw_min(share, bw_dot(normal, bw_minus(a, r->view[v])) * r->inverse_whole[1 + v]);
    return isfinite(share) ? share : 0;
}

static double least_of_fan(const ring *r, int from)
{
    const int count = r->polygon->count;
    double least = HUGE_VAL;
    for (int k = from + 1; k + 1 < from + count; k++)
        least = bw_min(least, share_of(r, corner_at(r, from), corner_at(r, k), corner_at(r, k + 1)));
    return least * (count - 2);
}

/* It runs the way that the polygon was given. */
static void write_fan(const ring *r, int from, bw_triangle *triangle)
{
    const ring given = {r->polygon, r->first, 1};
    for (int k = 1; k + 1 < r->polygon->count; k++)
        *triangle++ = (bw_triangle){
            {node_at(&given, from), node_at(&given, from + k), node_at(&given, from + k + 1)}, 1};
}

/* For the corners from i to j, closed by a chord: the third corner of the triangle on that chord. */
typedef uint8_t tips[BW_MOST_CONCAVE_CORNERS][BW_MOST_CONCAVE_CORNERS];

/* Makes the worst triangle's shape as good as it can be, by dynamic programming. Triangles that all turn the
 * right way cannot overlap, so nothing else needs testing. */
static void find_best_tips(const ring *r, tips tip)
{
    double worst[BW_MOST_CONCAVE_CORNERS][BW_MOST_CONCAVE_CORNERS];
    for (int span = 1; span < r->polygon->count; span++)
        for (int i = 0, j = span; j < r->polygon->count; i++, j++) {
            worst[i][j] = span == 1 ? HUGE_VAL : -HUGE_VAL;
            tip[i][j] = (uint8_t)(i + 1);
            for (int k = i + 1; k < j; k++) {
                const bw_vec a = corner_at(r, i), b = corner_at(r, k), c = corner_at(r, j);
                const bw_vec ab = bw_minus(b, a), bc = bw_minus(c, b), ca = bw_minus(a, c);
                const double shape =
                    share_of(r, a, b, c) / (bw_dot(ab, ab) + bw_dot(bc, bc) + bw_dot(ca, ca));
                const double merit = bw_min(shape, bw_min(worst[i][k], worst[k][j]));
                if (merit > worst[i][j]) {
                    worst[i][j] = merit;
                    tip[i][j] = (uint8_t)k;
                }
            }
        }
}

/* Writes the j - i - 1 triangles beyond a chord, and returns their least share. */
static double write_best(const ring *r, tips tip, int i, int j, bw_triangle *triangle)
{
    if (j - i < 2)
        return HUGE_VAL;
    const int k = tip[i][j];
    *triangle =
        (bw_triangle){{node_at(r, i), node_at(r, r->step > 0 ? k : j), node_at(r, r->step > 0 ? j : k)}, 1};
    const double before = write_best(r, tip, i, k, triangle + 1),
                 after = write_best(r, tip, k, j, triangle + k - i);
    return bw_min(share_of(r, corner_at(r, i), corner_at(r, k), corner_at(r, j)), bw_min(before, after));
}

double bw_split_polygon(const bw_polygon *polygon, bw_triangle *triangle)
{
    const ring r = ring_of(polygon);
    const int count = polygon->count;
    const double fan = least_of_fan(&r, 0);
    if (fan >= polygon->least_share || count == 3 || count > BW_MOST_CONCAVE_CORNERS) {
        write_fan(&r, 0, triangle);
        return fan;
    }
    if (count == 4) {
        const double other = least_of_fan(&r, 1);
        write_fan(&r, other > fan, triangle);
        return bw_max(fan, other);
    }
    tips tip = {{0}};
    find_best_tips(&r, tip);
    return write_best(&r, tip, 0, count - 1, triangle) * (count - 2);
}

double bw_share_of_fan(const bw_polygon *polygon, bw_vec hub)
{
    const ring r = ring_of(polygon);
    double least = HUGE_VAL;
    for (int k = 0; k < polygon->count; k++)
        least = bw_min(least, share_of(&r, bw_minus(hub, r.origin), corner_at(&r, k), corner_at(&r, k + 1)));
    return least * polygon->count;
}

bw_face_shape bw_polygon_shape(const bw_polygon *polygon)
{
    const bw_polygon p = *polygon;
    bw_vec mean = {0}, area = {0}, moment = {0};
    for (int k = 0; k < p.count; k++)
        mean = bw_plus(mean, bw_vec_at(p.point, p.node[k]));
    mean = bw_times(1.0 / p.count, mean);
    bw_vec from = bw_minus(bw_vec_at(p.point, p.node[p.count - 1]), mean);
    double total = 0;
    for (int k = 0; k < p.count; k++) {
        const bw_vec to = bw_minus(bw_vec_at(p.point, p.node[k]), mean), normal = bw_cross(from, to);
        const double size = bw_length(normal);
        area = bw_plus(area, normal);
        moment = bw_plus(moment, bw_times(size, bw_plus(from, to)));
        total += size;
        from = to;
    }
    return (bw_face_shape){total > 0 ? bw_plus(mean, bw_times(1 / (3 * total), moment)) : mean,
                           bw_times(0.5, area)};
}

void bw_fan_from_hub(const bw_polygon *polygon, bw_index hub, bw_triangle *triangle)
{
    for (int k = 0; k < polygon->count; k++)
        triangle[k] = (bw_triangle){{hub, polygon->node[k], polygon->node[(k + 1) % polygon->count]}, 1};
}
