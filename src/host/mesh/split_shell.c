/* Finds the point to which a polyhedron's triangles are joined. Heights are measured in units of the cell's
 * own width in each direction, so a thin cell is split as a cube would be. */
#include "host/base/number.h"
#include "host/mesh/split.h"

#include <stdlib.h>

enum { MOST_TRIED = 256 /* triangles, beyond which only the least node is tried */, NEWTON_STEPS = 3 };
#define GOOD_CENTRE 0.3 /* a height at which the search for a better centre ends */
#define SHARPEST 1e5

/* The mean of the triangles' corners, and their covariance. */
typedef struct {
    bw_vec mean, spread[3];
} cloud;

/* A point x, taken from the cloud's mean, lies at the height offset - normal . x within a triangle. */
typedef struct {
    bw_vec normal;
    double offset;
} plane;

static bw_vec corner_of(bw_shell shell, int t, int k)
{
    return bw_vec_at(shell.point, shell.triangle[t].node[k]);
}

static bw_vec normal_of(bw_shell shell, int t)
{
    const bw_vec a = corner_of(shell, t, 0);
    return bw_cross(bw_minus(corner_of(shell, t, 1), a), bw_minus(corner_of(shell, t, 2), a));
}

static bw_vec mean_of(bw_shell shell)
{
    bw_vec sum = {0};
    for (int t = 0; t < shell.count; t++)
        for (int k = 0; k < 3; k++)
            sum = bw_plus(sum, corner_of(shell, t, k));
    return bw_times(1.0 / (3 * shell.count), sum);
}

static cloud cloud_of(bw_shell shell)
{
    cloud c = {mean_of(shell)};
    const double weight = 1.0 / (3 * shell.count);
    for (int t = 0; t < shell.count; t++)
        for (int k = 0; k < 3; k++)
            bw_add_square(c.spread, weight, bw_minus(corner_of(shell, t, k), c.mean));
    return c;
}

static plane plane_of(bw_shell shell, const cloud *c, int t)
{
    const bw_vec n = normal_of(shell, t);
    const double square =
        bw_dot(n, bw_vec_of(bw_dot(c->spread[0], n), bw_dot(c->spread[1], n), bw_dot(c->spread[2], n)));
    const bw_vec normal = bw_times(square > 0 ? shell.triangle[t].sign / sqrt(square) : 0, n);
    return (plane){normal, bw_dot(normal, bw_minus(corner_of(shell, t, 0), c->mean))};
}

static double height_in(plane p, bw_vec x)
{
    return p.offset - bw_dot(p.normal, x);
}

/* It stops at a height below `wanted`. `known` may be NULL. */
static double height_of_node(bw_shell shell, const cloud *c, const plane *known, bw_index node, double wanted)
{
    const bw_vec x = bw_minus(bw_vec_at(shell.point, node), c->mean);
    double least = HUGE_VAL;
    for (int t = 0; t < shell.count && least >= wanted; t++) {
        const bw_index *own = shell.triangle[t].node;
        if (own[0] != node && own[1] != node && own[2] != node)
            least = bw_min(least, height_in(known ? known[t] : plane_of(shell, c, t), x));
    }
    return least;
}

static bw_index highest_node(bw_shell shell, const cloud *c, const plane *planes, double least_height)
{
    bw_index best = -1;
    for (int corner = 0; corner < 3 * shell.count && shell.count <= MOST_TRIED; corner++) {
        const bw_index node = shell.triangle[corner / 3].node[corner % 3];
        const double height = node == best ? 0 : height_of_node(shell, c, planes, node, least_height);
        if (height > least_height) {
            least_height = height;
            best = node;
        }
    }
    return best;
}

static double height_of_point(const plane *planes, int count, bw_vec x)
{
    double least = HUGE_VAL;
    for (int t = 0; t < count; t++)
        least = bw_min(least, height_in(planes[t], x));
    return least;
}

/* One step of Newton's towards the least sum of exp(-sharpness height). No term may grow much in it. */
static bw_vec step_inward(const plane *planes, int count, double sharpness, bw_vec x)
{
    const double least = height_of_point(planes, count, x);
    bw_vec slope = {0}, curvature[3] = {{0}};
    for (int t = 0; t < count; t++) {
        const double weight = exp(sharpness * (least - height_in(planes[t], x)));
        slope = bw_plus(slope, bw_times(weight, planes[t].normal));
        bw_add_square(curvature, sharpness * (weight + 1e-9), planes[t].normal);
    }
    const bw_vec step = bw_times(-1, bw_solve_symmetric(curvature, slope));
    double length = 1;
    for (int t = 0; t < count; t++) {
        const double fall = bw_dot(planes[t].normal, step),
                     room = height_in(planes[t], x) - least + 1 / sharpness;
        length = fall * length > room ? room / fall : length;
    }
    return bw_plus(x, bw_times(length, step));
}

/* Returns the height of the point that it finds. */
static double find_centre(const plane *planes, int count, bw_vec *centre)
{
    double best = -HUGE_VAL;
    bw_vec x = {0};
    for (int level = 0; ldexp(1, level) < SHARPEST && best < GOOD_CENTRE; level++) {
        for (int k = 0; k < NEWTON_STEPS * (level > 0 ? 2 : 1); k++)
            x = step_inward(planes, count, ldexp(1, level), x);
        if (!isfinite(bw_dot(x, x)))
            break;
        const double height = height_of_point(planes, count, x);
        *centre = height > best ? x : *centre;
        best = bw_max(best, height);
    }
    return best;
}

bw_status bw_choose_apex(bw_context *context, bw_shell shell, double least_height, bw_apex *apex)
{
    *apex = (bw_apex){BW_INDEX_MAX};
    for (int t = 0; t < shell.count; t++)
        for (int k = 0; k < 3; k++)
            apex->node = shell.triangle[t].node[k] < apex->node ? shell.triangle[t].node[k] : apex->node;
    if (shell.count < 4)
        return BW_OK;
    const cloud c = cloud_of(shell);
    if (height_of_node(shell, &c, NULL, apex->node, least_height) >= least_height)
        return BW_OK;
    BW_SCRATCH(scratch, context);
    plane *planes = NULL;
    BW_NEW(&scratch, planes, shell.count);
    for (int t = 0; t < shell.count; t++)
        planes[t] = plane_of(shell, &c, t);
    bw_index node = highest_node(shell, &c, planes, bw_max(least_height, GOOD_CENTRE));
    bw_vec centre = {0};
    const double height = node < 0 ? find_centre(planes, shell.count, &centre) : 0;
    if (node < 0 && height < GOOD_CENTRE)
        node = highest_node(shell, &c, planes, bw_max(height, 1 / SHARPEST));
    apex->folds = true;
    if (node >= 0 || height > 0)
        *apex = (bw_apex){node, bw_plus(c.mean, centre)};
    return BW_OK;
}

/* ---- Which way the faces turn ---- */

/* Whether each edge is run through once in each direction. */
static bool turns_one_way(bw_shell shell)
{
    uint64_t sum = 0;
    for (const bw_triangle *t = shell.triangle; t < shell.triangle + shell.count; t++)
        for (int k = 0; k < 3; k++) {
            const uint64_t a = (uint64_t)t->node[k], b = (uint64_t)t->node[k == 2 ? 0 : k + 1];
            sum += (uint64_t)(int64_t)t->sign * (bw_hash_mix(0, a << 32 | b) - bw_hash_mix(0, b << 32 | a));
        }
    return sum == 0;
}

typedef struct {
    uint64_t ends;
    int triangle, direction;
} edge;

static int compare_edges(const void *a, const void *b)
{
    const edge *p = a, *q = b;
    return p->ends != q->ends ? (p->ends > q->ends) - (p->ends < q->ends) : p->triangle - q->triangle;
}

/* Follows a triangle's links to the first of those that it is known to be joined to. Each sign is relative to
 * the triangle that is linked to. */
static int find_root(int *link, bw_triangle *triangle, int t, int *sign)
{
    for (; link[t] != t; t = link[t]) {
        triangle[t].sign *= triangle[link[t]].sign;
        link[t] = link[link[t]];
        *sign *= triangle[t].sign;
    }
    return t;
}

/* Makes each triangle turn as its neighbours do. */
static bw_status orient_by_edges(bw_context *context, bw_triangle *triangle, int count)
{
    BW_SCRATCH(scratch, context);
    edge *edges = NULL;
    int *link = NULL, *sign = NULL;
    BW_NEW(&scratch, edges, 3 * count);
    BW_NEW(&scratch, link, count);
    BW_NEW(&scratch, sign, count);
    for (int e = 0; e < 3 * count; e++) {
        const uint64_t a = (uint64_t)triangle[e / 3].node[e % 3],
                       b = (uint64_t)triangle[e / 3].node[(e + 1) % 3];
        edges[e] = (edge){a < b ? a << 32 | b : b << 32 | a, e / 3, a < b ? 1 : -1};
        link[e / 3] = e / 3;
        sign[e / 3] = triangle[e / 3].sign = 1;
    }
    qsort(edges, 3 * (size_t)count, sizeof *edges, compare_edges);
    for (const edge *e = edges; e + 1 < edges + 3 * (size_t)count; e++) {
        int relative = -e[0].direction * e[1].direction;
        const int one = find_root(link, triangle, e[0].triangle, &relative),
                  other = find_root(link, triangle, e[1].triangle, &relative);
        if (e[0].ends == e[1].ends && one != other) {
            link[other] = one;
            triangle[other].sign = relative;
        }
    }
    for (int t = 0; t < count; t++)
        find_root(link, triangle, t, &sign[t]);
    for (int t = 0; t < count; t++)
        triangle[t].sign = sign[t];
    return BW_OK;
}

/* Turns some triangles so that the cone from `tip` to them has a positive volume. */
static void face_away(bw_shell shell, bw_triangle *triangle, int first, int end, bw_vec tip)
{
    double volume = 0;
    for (int t = first; t < end; t++)
        volume += triangle[t].sign * bw_dot(normal_of(shell, t), bw_minus(corner_of(shell, t, 0), tip));
    for (int t = first; t < end && volume < 0; t++)
        triangle[t].sign *= -1;
}

bw_status bw_orient_shell(bw_context *context, const double *point, bw_triangle *triangle,
                          const bw_index *face_end, int faces)
{
    const bw_shell shell = {point, triangle, faces > 0 ? face_end[faces - 1] : 0};
    if (shell.count == 0)
        return BW_OK;
    const bw_vec mean = mean_of(shell);
    for (int f = 0; f < faces; f++)
        face_away(shell, triangle, f > 0 ? face_end[f - 1] : 0, face_end[f], mean);
    if (turns_one_way(shell))
        return BW_OK;
    BW_TRY(orient_by_edges(context, triangle, shell.count));
    face_away(shell, triangle, 0, shell.count, mean);
    return BW_OK;
}
