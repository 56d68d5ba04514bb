/* Sends what would have crossed a wall along it, from where it went out to where it came in again.
 *
 * Most comes back within its own facet. The rest follows a potential on the wall, which spreads it thinly.
 * That need not be solved for exactly, since what it leaves goes along a spanning tree. In 2D a wall is a
 * chain, and the tree is all that it needs. */
#include "host/fem/walls.h"

enum { MOST_ITERATIONS = 200 };
#define TOLERANCE 1e-2
#define ROUNDING 1e-15 /* of the flow along a facet */

typedef struct {
    const bw_judgement *j;
    const bw_surface *s;
    int d;
    double *outward, *stray;
    /* For each vertex: the flow that it has yet to be rid of, and the sum of the sizes of that flow's parts.
     */
    double *left, *gross;
    /* The vertices, each connected wall's together and breadth first. Each but a wall's first has a link:
     * its own face and its parent's, in one facet. */
    bw_index *order, count, (*link)[2];
    bool *seen;
} router;

static bool is_routed(const router *r, bw_index face)
{
    return r->j->verdict[face / r->d] != BW_CROSSED;
}

#define EACH_FACE_AT(face, s, v)                         \
    for (bw_index at = (s)->faces_at.start[v], face = 0; \
         at < (s)->faces_at.start[(v) + 1] && (face = (s)->faces_at.item[at], true); at++)

/* Returns whether more than rounding is left. */
static bool route_within_facets(const router *r)
{
    bool more = false;
    for (bw_index face = 0; face < r->s->face_count; face++) {
        const bw_index f = face / r->d;
        if (!is_routed(r, face))
            continue;
        const bw_gauge *gauge = &r->j->gauge[f];
        const double net = bw_net_crossing(gauge), rest = (net - r->j->kept[f]) / r->d;
        r->stray[face] = gauge->crossing[face % r->d] - net / r->d;
        r->left[r->s->vertex[face]] += rest;
        r->gross[r->s->vertex[face]] += fabs(rest);
        more |= fabs(rest) > ROUNDING * r->s->measure[f] * r->j->greatest_speed;
    }
    return more;
}

static void grow_tree(router *r, bw_index root)
{
    bw_index next = r->count;
    r->seen[r->order[r->count++] = root] = true;
    r->link[root][0] = -1;
    for (; next < r->count; next++)
        EACH_FACE_AT (face, r->s, r->order[next])
            for (int k = 0; k < r->d && is_routed(r, face); k++) {
                const bw_index other = face - face % r->d + k, v = r->s->vertex[other];
                if (r->seen[v])
                    continue;
                r->seen[r->order[r->count++] = v] = true;
                r->link[v][0] = other;
                r->link[v][1] = face;
            }
}

static double outlet_flow(const router *r, bw_index face)
{
    return is_routed(r, face) || r->j->role[face / r->d] == BW_SEALED ? 0 : bw_max(r->outward[face], 0);
}

/* What one wall lets out in all goes to the outlets that touch it, as when a pipe's ends are unlike polygons.
 * If they are too small for it, it stays as a divergence where it arose. */
static void settle_net_flow(const router *r, bw_index first)
{
    double net = 0, gross = 0, outflow = 0;
    for (bw_index k = first; k < r->count; k++) {
        net += r->left[r->order[k]];
        gross += r->gross[r->order[k]];
        EACH_FACE_AT (face, r->s, r->order[k])
            outflow += outlet_flow(r, face);
    }
    for (bw_index k = first; k < r->count; k++) {
        const bw_index v = r->order[k];
        if (fabs(net) >= outflow / 2) {
            r->left[v] -= net * r->gross[v] / gross;
            continue;
        }
        EACH_FACE_AT (face, r->s, v) {
            const double more = net * outlet_flow(r, face) / outflow;
            r->outward[face] += more;
            r->left[v] -= more;
        }
    }
}

/* Adds the flows that the potential p drives to `at_faces`, if it is set, and puts their sums in `sent`. */
static void drive(const router *r, const double *p, double *at_faces, double *sent)
{
    for (bw_index k = 0; k < r->count; k++)
        sent[r->order[k]] = 0;
    for (bw_index f = 0; f < r->s->facet_count; f++) {
        const bw_index *v = r->s->vertex + 3 * (size_t)f;
        const double mean = (p[v[0]] + p[v[1]] + p[v[2]]) / 3;
        for (int k = 0; k < 3 && r->j->verdict[f] != BW_CROSSED; k++) {
            const double flow = r->s->measure[f] * (p[v[k]] - mean);
            sent[v[k]] += flow;
            if (at_faces)
                at_faces[3 * f + k] += flow;
        }
    }
}

static double weighted_square(const router *r, const double *area)
{
    double sum = 0;
    for (bw_index k = 0; k < r->count; k++)
        sum += r->left[r->order[k]] * r->left[r->order[k]] / area[r->order[k]];
    return sum;
}

/* Conjugate gradients, with the diagonal as the preconditioner. */
static bw_status route_by_potential(bw_pool *scratch, const router *r)
{
    double *area = NULL, *potential = NULL, *direction = NULL, *image = NULL;
    double **arrays[] = {&area, &potential, &direction, &image};
    for (int k = 0; k < BW_COUNT(arrays); k++)
        BW_NEW(scratch, *arrays[k], r->s->vertex_count);
    for (bw_index face = 0; face < r->s->face_count; face++)
        area[r->s->vertex[face]] += is_routed(r, face) ? r->s->measure[face / 3] : 0;
    const double first = weighted_square(r, area);
    double now = first, before = HUGE_VAL;
    for (int iteration = 0; iteration < MOST_ITERATIONS && now > TOLERANCE * TOLERANCE * first; iteration++) {
        double curvature = 0;
        for (const bw_index *v = r->order; v < r->order + r->count; v++)
            direction[*v] = r->left[*v] / area[*v] + now / before * direction[*v];
        drive(r, direction, NULL, image);
        for (const bw_index *v = r->order; v < r->order + r->count; v++)
            curvature += direction[*v] * image[*v];
        if (!(curvature > 1e-12 * now))
            break;
        for (const bw_index *v = r->order; v < r->order + r->count; v++) {
            potential[*v] += now / curvature * direction[*v];
            r->left[*v] -= now / curvature * image[*v];
        }
        before = now;
        now = weighted_square(r, area);
    }
    drive(r, potential, r->stray, image);
    return BW_OK;
}

static void route_along_trees(const router *r)
{
    for (bw_index k = r->count - 1; k >= 0; k--) {
        const bw_index v = r->order[k], *link = r->link[v];
        if (link[0] < 0)
            continue;
        r->stray[link[0]] += r->left[v];
        r->stray[link[1]] -= r->left[v];
        r->left[r->s->vertex[link[1]]] += r->left[v];
    }
}

/* The face on the other side of a vertex of a wall in 2D; or -1 where the wall ends or branches. */
static bw_index face_beyond(const router *r, bw_index face)
{
    bw_index beyond = -1, count = 0;
    EACH_FACE_AT (other, r->s, r->s->vertex[face]) {
        beyond = other != face && is_routed(r, other) ? other : beyond;
        count++;
    }
    return count == 2 ? beyond : -1;
}

/* Round a closed wall in 2D, what leaves one facet mostly enters the next at the same vertex. The routes then
 * hold a circulation, which balances nothing, and would only hurry the wall's vertices along. */
static bw_status remove_circulations(bw_pool *scratch, const router *r)
{
    bool *walked = NULL;
    BW_NEW(scratch, walked, r->s->facet_count);
    for (bw_index first = 0; first < r->s->face_count; first += 2) {
        bw_index face = first, length = 0;
        double sum = 0;
        for (; face >= 0 && !walked[face / 2] && is_routed(r, face);
             face = face_beyond(r, face ^ 1), length++) {
            walked[face / 2] = true;
            sum += r->stray[face];
        }
        for (bw_index k = 0, at = first; face == first && k < length; k++, at = face_beyond(r, at ^ 1)) {
            r->stray[at] -= sum / length;
            r->stray[at ^ 1] += sum / length;
        }
    }
    return BW_OK;
}

static bw_status route(bw_pool *scratch, router *r)
{
    const bw_surface *s = r->s;
    BW_NEW(scratch, r->order, s->vertex_count);
    BW_NEW(scratch, r->link, s->vertex_count);
    BW_NEW(scratch, r->seen, s->vertex_count);
    for (bw_index v = 0; v < s->vertex_count; v++) {
        const bw_index first = r->count;
        if (r->seen[v] || r->gross[v] == 0)
            continue;
        grow_tree(r, v);
        settle_net_flow(r, first);
    }
    if (r->d == 3)
        BW_TRY(route_by_potential(scratch, r));
    route_along_trees(r);
    return BW_OK;
}

bw_status bw_route_along_walls(const bw_judgement *judgement, double *outward, double *stray)
{
    const bw_surface *s = judgement->surface;
    BW_SCRATCH(scratch, s->mesh->pool.context);
    router r = {judgement, s, s->mesh->dimension};
    r.outward = outward;
    r.stray = stray;
    BW_NEW(&scratch, r.left, s->vertex_count);
    BW_NEW(&scratch, r.gross, s->vertex_count);
    if (route_within_facets(&r))
        BW_TRY(route(&scratch, &r));
    return r.d == 2 ? remove_circulations(&scratch, &r) : BW_OK;
}
