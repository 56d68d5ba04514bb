/* Which facets the flow is tangent to.
 *
 * Two tests follow one another. First, the flow through each face must be no more than the facet's lying off
 * the true boundary explains. That lets a slow flow through a curved boundary pass too. But what the facets
 * cause goes out and comes in again within a cell or two, and a true crossing adds up. So the second test is
 * of the mean over some neighbouring facets, and is much stricter. */
#include "host/fem/walls.h"

#include <string.h>

/* However rough the samples are, a flow at a steeper angle than this crosses. */
#define STEEPEST_DOUBT 0.25
/* Up to this angle a turn may be only the rounding of a file's coordinates, whose effect need not cancel. */
#define ROUNDED_TURN 1e-4
/* The part of the turn that may be left in the mean, where a facet's own net flow is not 0: in 3D, and on a
 * refined mesh. The second is for a patch through which the flow goes one way on the whole. */
#define LEFT_NEARBY 0.06
#define LEFT_IN_PATCH 0.005
/* At the rim of a patch, what goes out comes in again elsewhere, such as at the end of a pipe. */
#define LEFT_AT_RIM 0.25
/* A patch needs this many facets for each of its sides that a crossed one adjoins. A narrower one is only
 * where an inlet turns into an outlet. */
enum { LEAST_WIDTH = 4, MOST_ROUNDS = 200 };

typedef struct {
    bw_judgement *j;
    int d;
    bw_index *patch, count; /* the facets of the patch at hand */
    bool *seen;
    /* Normal velocities: the mean, and what it may be without the turn's part and for each unit of that. */
    double (*mean)[3], (*next)[3];
} court;
enum { MEAN, BIAS, TURNED };

static double rounding_at(const bw_judgement *j, bw_index f)
{
    return bw_normal_rounding(&j->gauge[f], j->greatest_speed);
}

static double doubt_at(const bw_judgement *j, bw_index f, double factor)
{
    return bw_min(factor * j->gauge[f].doubt, STEEPEST_DOUBT * j->gauge[f].speed);
}

static bool is_exactly_tangent(const bw_judgement *j, bw_index f)
{
    return bw_gross_crossing(&j->gauge[f], j->surface->mesh->dimension) <=
           j->surface->measure[f] * rounding_at(j, f);
}

static bool may_be_tangent(const bw_judgement *j, bw_index f)
{
    const bw_surface *s = j->surface;
    const double allowed = rounding_at(j, f) + s->turn[f] * j->gauge[f].speed + doubt_at(j, f, 2);
    return j->role[f] != BW_LETS_THROUGH && bw_finite(allowed + bw_net_crossing(&j->gauge[f])) &&
           bw_gross_crossing(&j->gauge[f], s->mesh->dimension) <= s->measure[f] * allowed;
}

static bool is_crossed(const bw_judgement *j, bw_index f)
{
    return f >= 0 && j->verdict[f] == BW_CROSSED && j->role[f] != BW_LETS_THROUGH;
}

/* Collects the facets that may be tangent and are joined to `first`, and counts their crossed neighbours. */
static bw_index find_patch(court *c, bw_index first)
{
    bw_index border = 0;
    c->count = 0;
    c->seen[c->patch[c->count++] = first] = true;
    for (bw_index k = 0; k < c->count; k++)
        for (int side = 0; side < c->d; side++) {
            const bw_index other = c->j->surface->beside[c->patch[k] * c->d + side];
            border += is_crossed(c->j, other);
            if (other >= 0 && c->j->verdict[other] != BW_CROSSED && !c->seen[other])
                c->seen[c->patch[c->count++] = other] = true;
        }
    return border;
}

#define EACH_IN_PATCH(f, c) for (bw_index at = 0, f = 0; at < (c)->count && (f = (c)->patch[at], true); at++)

static bool is_in_patch(const court *c, bw_index f, int side)
{
    const bw_index other = c->j->surface->beside[f * c->d + side];
    return other >= 0 && c->j->verdict[other] != BW_CROSSED;
}

/* One step of diffusion within the patch, which keeps the sum of the flows. */
static void smooth(const court *c)
{
    const bw_surface *s = c->j->surface;
    EACH_IN_PATCH (f, c) {
        memcpy(c->next[f], c->mean[f], sizeof c->next[f]);
        for (int side = 0; side < c->d; side++) {
            if (!is_in_patch(c, f, side))
                continue;
            const bw_index other = s->beside[f * c->d + side];
            const double weight = bw_min(s->measure[other] / s->measure[f], 1) / (c->d + 1);
            for (int k = 0; k < 3; k++)
                c->next[f][k] += weight * (c->mean[other][k] - c->mean[f][k]);
        }
    }
    EACH_IN_PATCH (f, c)
        memcpy(c->mean[f], c->next[f], sizeof c->next[f]);
}

/* In 2D a flow without divergence has no net flow through a chord of its wall, so little need be averaged. */
static bool facets_balance(const court *c)
{
    return c->d < 3 && c->j->refinements == 0;
}

static int smoothing_rounds(const court *c)
{
    if (facets_balance(c))
        return c->j->sampled ? 2 : 0;
    return (int)fmin((c->d == 3 ? 16 : 4) * pow(4, c->j->refinements), MOST_ROUNDS);
}

/* Returns the part of the turn that is allowed, or 0 if every facet is within its bias as it is. */
static double start_means(const court *c)
{
    const bw_judgement *j = c->j;
    double sum[3] = {0};
    bool within = true;
    EACH_IN_PATCH (f, c) {
        const bw_gauge *gauge = &j->gauge[f];
        const double turn = j->surface->turn[f], measure = j->surface->measure[f];
        c->mean[f][MEAN] = bw_net_crossing(gauge) / measure;
        c->mean[f][BIAS] = rounding_at(j, f) + doubt_at(j, f, 1) + bw_min(turn, ROUNDED_TURN) * gauge->speed +
                           turn * gauge->variation / 2;
        c->mean[f][TURNED] = turn * gauge->speed;
        within &= fabs(c->mean[f][MEAN]) <= c->mean[f][BIAS];
        for (int k = 0; k < 3; k++)
            sum[k] += measure * c->mean[f][k];
        for (int side = 0; side < c->d; side++)
            sum[BIAS] += is_in_patch(c, f, side) ? 0 : LEFT_AT_RIM * measure * c->mean[f][TURNED];
    }
    const bool one_way = fabs(sum[MEAN]) > sum[BIAS] + LEFT_IN_PATCH * sum[TURNED];
    return within ? 0 : facets_balance(c) || one_way ? LEFT_IN_PATCH : LEFT_NEARBY;
}

static void judge_patch(const court *c)
{
    bw_judgement *j = c->j;
    const double left = start_means(c);
    for (int round = left > 0 ? smoothing_rounds(c) : 0; round > 0; round--)
        smooth(c);
    EACH_IN_PATCH (f, c)
        if (fabs(c->mean[f][MEAN]) > c->mean[f][BIAS] + left * c->mean[f][TURNED]) {
            j->verdict[f] = BW_GRAZED;
            j->kept[f] = j->surface->measure[f] * c->mean[f][MEAN];
        }
}

/* Samples fit badly at the edge of an inlet, which is no reason to narrow it. */
static void keep_edges_of_openings(const court *c)
{
    bw_judgement *j = c->j;
    for (bw_index face = 0; face < j->surface->face_count; face++) {
        const bw_index f = face / c->d, other = j->surface->beside[face];
        const double net = bw_net_crossing(&j->gauge[f]);
        if (j->verdict[f] != BW_CROSSED && is_crossed(j, other) &&
            net * bw_net_crossing(&j->gauge[other]) > 0 &&
            fabs(net) > BW_SAMPLED_ROUNDING * j->surface->measure[f] * j->gauge[f].speed) {
            j->verdict[f] = BW_GRAZED;
            j->kept[f] = net;
        }
    }
}

bw_status bw_judge_tangency(bw_pool *pool, bw_judgement *j)
{
    BW_SCRATCH(scratch, pool->context);
    const bw_index facets = j->surface->facet_count;
    court c = {j, j->surface->mesh->dimension};
    BW_NEW(pool, j->verdict, facets);
    BW_NEW(pool, j->kept, facets);
    BW_NEW(&scratch, c.patch, facets);
    BW_NEW(&scratch, c.seen, facets);
    BW_NEW(&scratch, c.mean, facets);
    BW_NEW(&scratch, c.next, facets);
    j->greatest_speed = 0;
    for (bw_index f = 0; f < facets; f++)
        j->greatest_speed =
            bw_finite(j->gauge[f].speed) ? bw_max(j->greatest_speed, j->gauge[f].speed) : j->greatest_speed;
    for (bw_index f = 0; f < facets; f++)
        j->verdict[f] = may_be_tangent(j, f) ? BW_WALL : BW_CROSSED;
    for (bw_index first = 0; first < facets; first++) {
        if (j->verdict[first] == BW_CROSSED || c.seen[first])
            continue;
        const double border = find_patch(&c, first);
        if (c.count >= ldexp(LEAST_WIDTH * border, j->refinements)) {
            judge_patch(&c);
            continue;
        }
        EACH_IN_PATCH (f, &c)
            j->verdict[f] = is_exactly_tangent(j, f) ? BW_WALL : BW_CROSSED;
    }
    if (j->sampled)
        keep_edges_of_openings(&c);
    return BW_OK;
}
