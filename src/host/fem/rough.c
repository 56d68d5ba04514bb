/* The elements in which a datum varies much. Blocks of elements are bounded at once, and halved only where
 * the bounds are wide, so a datum that the mesh resolves costs little. */
#include "host/fem/narrow.h"

#define ROUGH 0.1    /* of the datum's range */
#define SLOPING 0.35 /* of it, over an element, at a slope that bounds the datum's own */
#define FAINT 1e-6   /* of it: tails are followed so far */
#define CURVED 0.02  /* of the bounds' width, between the centroid and the corners' mean */
#define NOISE 1e-6   /* of that width: values that differ by less come of a formula that cancels */
/* A feature is narrow if it stands out from the values at these distances, in lengths of the element, by so
 * many times their own range; and by more where some of those places are off the mesh. */
#define NEAR 1.6
#define FAR 3.2
#define STANDS_OUT 3.0
#define STANDS_OUT_AT_RIM 10.0
/* The work of seeking such features: in one element, and in all. */
#define MOST_TRIES 400.0
#define TRIES_IF_FEW 4e5 /* in all; in three dimensions a small ball may take thousands */
#define FEWEST_TRIES 40.0
#define ALL_TRIES 8e6
#define ALL_TRIES_IF_ROUGH_ALL_OVER 1e5 /* as a formula seems to be if its terms cancel */

enum { BLOCK = 8, BLOCKS = BW_CHUNK / BLOCK, FIRST_HALVINGS = 9 };

/* ---- The search ---- */

typedef struct {
    bw_scan *scan;
    bool tails;
    bool *found; /* for each element */
} search;

/* How much the datum must vary, near these values, to matter. */
static double threshold(const bw_scan *scan, double fraction, bw_extent values)
{
    return scan->datum->conducts ? 5 * fraction * bw_max(values.low, 0) : fraction * bw_width(scan->range);
}

/* A box round some elements, and how far the largest of them reaches on each axis. */
typedef struct {
    bw_box box;
    double reach[3];
} block;

static block block_of(const bw_box *box)
{
    return (block){*box,
                   {box->high[0] - box->low[0], box->high[1] - box->low[1], box->high[2] - box->low[2]}};
}

static void join(block *all, const block *part)
{
    for (int c = 0; c < 3; c++) {
        all->box.low[c] = bw_min(all->box.low[c], part->box.low[c]);
        all->box.high[c] = bw_max(all->box.high[c], part->box.high[c]);
        all->reach[c] = bw_max(all->reach[c], part->reach[c]);
    }
}

static bool has_no_rough(const bw_scan *scan, const bw_integrand *integrand, const block *b, bw_extent bounds)
{
    return bw_width(bounds) <= threshold(scan, ROUGH, bounds) ||
           bw_change_in(integrand, &b->box, b->reach) <= threshold(scan, SLOPING, bounds);
}

static bool is_calm(const search *s, const bw_integrand *integrand, const block *b)
{
    const bw_extent bounds = bw_bounds_in(integrand, &b->box);
    return s->tails ? bw_width(bounds) <= threshold(s->scan, FAINT, bounds)
                    : has_no_rough(s->scan, integrand, b, bounds);
}

/* Whether every element that reaches into the box is calm. This spares a smooth datum the pass over them. */
static bool is_calm_in_space(const search *s, bw_box box, int halvings)
{
    const bw_survey *survey = s->scan->datum->field->domain->survey;
    const int axis = bw_longest_axis(bw_box_extent(&box));
    block wider;
    for (int c = 0; c < 3; c++) {
        wider.reach[c] = survey->longest_edge;
        wider.box.low[c] = fmax(box.low[c] - survey->longest_edge, survey->low[c]);
        wider.box.high[c] = fmin(box.high[c] + survey->longest_edge, survey->high[c]);
    }
    if (is_calm(s, s->scan->integrand, &wider))
        return true;
    bw_box other = box;
    box.high[axis] = other.low[axis] = (box.low[axis] + box.high[axis]) / 2;
    return halvings > 0 && is_calm_in_space(s, box, halvings - 1) && is_calm_in_space(s, other, halvings - 1);
}

static bool is_found(const search *s, const bw_integrand *integrand, bw_index k)
{
    const bw_element e = bw_element_of(s->scan->datum, k);
    bw_extent seen = {HUGE_VAL, -HUGE_VAL};
    double mean = 0;
    for (int a = 0; a < e.simplex.corners; a++) {
        const double value = s->scan->value[e.site[a]];
        seen = bw_hull(seen, (bw_extent){value, value});
        mean += value / e.simplex.corners;
    }
    if (bw_width(seen) > 1.001 * threshold(s->scan, SLOPING, seen))
        return true;
    const bw_box box = bw_box_around(&e.simplex);
    const block alone = block_of(&box);
    const bw_extent bounds = bw_bounds_in(integrand, &box);
    if (!has_no_rough(s->scan, integrand, &alone, bounds))
        return true;
    return s->tails && bw_width(bounds) > threshold(s->scan, FAINT, bounds) &&
           (bw_width(seen) < ROUGH * bw_width(bounds) ||
            fabs(bw_read_at(integrand, bw_centroid(&e.simplex)).value - mean) > CURVED * bw_width(bounds));
}

/* The blocks form a tree over one chunk: block b's halves are blocks 2b and 2b + 1. */
static void descend(const search *s, const bw_integrand *integrand, const block *tree, int b, bw_index first)
{
    if (tree[b].box.low[0] > tree[b].box.high[0] || is_calm(s, integrand, &tree[b]))
        return;
    if (b < BLOCKS) {
        descend(s, integrand, tree, 2 * b, first);
        descend(s, integrand, tree, 2 * b + 1, first);
        return;
    }
    first += (b - BLOCKS) * BLOCK;
    for (bw_index k = first; k < first + BLOCK && k < s->scan->datum->count; k++)
        s->found[k] = is_found(s, integrand, k);
}

static block block_from(const bw_datum *datum, bw_index first)
{
    const double *point = datum->field->domain->mesh->point;
    block all = {bw_empty_box()};
    for (bw_index k = first; k < first + BLOCK && k < datum->count; k++) {
        bw_index vertex[4];
        bw_box box = bw_empty_box();
        const int corners = bw_element_vertices(datum, k, vertex);
        for (int a = 0; a < corners; a++)
            bw_box_include(&box, point + 3 * (size_t)vertex[a]);
        const block one = block_of(&box);
        join(&all, &one);
    }
    return all;
}

static void search_share(void *argument, int share)
{
    const search *s = argument;
    const bw_datum *datum = s->scan->datum;
    block tree[2 * BLOCKS];
    for (int64_t first = (int64_t)share * BW_CHUNK; first < datum->count;
         first += (int64_t)s->scan->shares * BW_CHUNK) {
        for (int b = 0; b < BLOCKS; b++)
            tree[BLOCKS + b] = block_from(datum, (bw_index)first + b * BLOCK);
        for (size_t b = BLOCKS - 1; b > 0; b--) {
            tree[b] = tree[2 * b];
            join(&tree[b], &tree[2 * b + 1]);
        }
        descend(s, &s->scan->integrand[share], tree, 1, (bw_index)first);
    }
}

static bw_status list_elements(bw_scan *scan, bool tails)
{
    const bw_index count = scan->datum->count;
    search s = {scan, tails};
    double sum[2] = {0};
    if (is_calm_in_space(&s, bw_mesh_box(scan->datum->field->domain), FIRST_HALVINGS))
        return BW_OK;
    BW_NEW(scan->pool, s.found, count);
    bw_share_work(scan->pool->context, scan->shares, search_share, &s);
    scan->rough_count = 0;
    for (bw_index k = 0; k < count; k++)
        scan->rough_count += s.found[k];
    BW_NEW(scan->pool, scan->rough, scan->rough_count);
    for (bw_index k = 0, listed = 0; listed < scan->rough_count; k++) {
        if (!s.found[k])
            continue;
        const bw_element e = bw_element_of(scan->datum, k);
        scan->rough[listed++].element = k;
        sum[0] += e.owned;
        sum[1] += e.owned ? e.measure : 0;
    }
    BW_TRY(bw_comm_reduce(scan->pool->context, BW_SUM, sum, 2));
    scan->all_rough = sum[0];
    scan->rough_measure = sum[1];
    return BW_OK;
}

bw_status bw_find_tails(bw_scan *scan)
{
    return list_elements(scan, true);
}

/* ---- Their kinds ---- */

/* Then it is the mesh that is coarse, and a feature must stand out from all the sites' values to be narrow.
 */
static bool is_rough_all_over(const bw_scan *scan)
{
    return scan->rough_measure > 0.249 * scan->measure;
}

/* Whether an eighth of the way between two readings has more than half of the change. A layer at a Dirichlet
 * vertex is not steep. */
static bool has_jump(const bw_integrand *integrand, const bw_reading *ends, const bool *held)
{
    bw_reading end[] = {ends[0], ends[1]};
    bool at_held[] = {held[0], held[1]};
    for (int k = 0; k < 3; k++) {
        const bw_reading middle = bw_read_at(integrand, bw_times(0.5, bw_plus(end[0].at, end[1].at)));
        const int moved = fabs(middle.value - end[0].value) > fabs(middle.value - end[1].value);
        end[moved] = middle;
        at_held[moved] = false;
    }
    return fabs(end[1].value - end[0].value) > 0.51 * (ends[1].value - ends[0].value) && !at_held[0] &&
           !at_held[1];
}

static void read_element(const bw_scan *scan, const bw_integrand *integrand, const bw_element *e,
                         double noise, bw_rough *rough, bw_extent *seen)
{
    bw_reading end[2] = {{HUGE_VAL}, {-HUGE_VAL}};
    bool held[2] = {false, false};
    for (int a = 0; a <= e->simplex.corners; a++) {
        const bool corner = a < e->simplex.corners;
        const bw_reading r = bw_read_at(integrand, corner ? e->simplex.point[a] : bw_centroid(&e->simplex));
        for (int k = 0; k < 2; k++)
            if (isfinite(r.value) && (k ? r.value > end[k].value : r.value < end[k].value))
                end[k] = r, held[k] = corner && e->held[a];
    }
    *seen = (bw_extent){end[0].value, end[1].value};
    const double width = bw_width(*seen);
    if (width <= fmax(noise, threshold(scan, ROUGH, *seen)))
        return;
    rough->spread = fabs(bw_integrated(integrand, seen->high) - bw_integrated(integrand, seen->low));
    rough->steep = has_jump(integrand, end, held) ||
                   (width > 0.74 * bw_width(scan->range) && !is_rough_all_over(scan) && !held[0] && !held[1]);
}

/* The values that do not stand out from those `around`. A tenth of the least diffusivity does, even between
 * two materials; but not at the rim, where an eddy diffusivity falls to 0. */
static bw_extent ordinary(const bw_scan *scan, bw_extent around, bool at_rim, double noise)
{
    const double factor = at_rim ? STANDS_OUT_AT_RIM : STANDS_OUT;
    const double margin = fmax(fmax(factor * bw_width(around), noise), threshold(scan, ROUGH, around));
    return (bw_extent){scan->datum->conducts && !at_rim && !is_rough_all_over(scan)
                           ? around.low - fmin(margin, 0.9 * around.low)
                           : around.low - margin,
                       around.high + margin};
}

/* Reads along the element's edges and medians, both ways. It stops as soon as nothing within `bounds` could
 * stand out, and returns the values that do not. */
static bw_extent look_around(const bw_scan *scan, const bw_integrand *integrand, const bw_element *e,
                             bw_extent around, bw_extent bounds, double noise)
{
    const bw_simplex *simplex = &e->simplex;
    const int n = simplex->corners;
    const bw_vec centre = bw_centroid(simplex);
    bw_extent plain = {-HUGE_VAL, HUGE_VAL};
    bool at_rim = e->at_rim;
    for (int k = 0; k < 4 * n * n; k++) {
        const int a = k / n % n, b = k % n, pass = k / (n * n);
        const bw_vec way = a == b ? bw_times(n / (n - 1.0), bw_minus(simplex->point[a], centre))
                                  : bw_minus(simplex->point[a], simplex->point[b]);
        const bw_vec point = bw_plus(centre, bw_times((pass < 2 ? NEAR : FAR) * (pass % 2 ? -1 : 1), way));
        if (a > b)
            continue;
        const double value = bw_is_in_mesh_box(scan->datum->field->domain->survey, point)
                                 ? bw_read_at(integrand, point).value
                                 : NAN;
        at_rim |= !isfinite(value);
        around = isfinite(value) ? bw_hull(around, (bw_extent){value, value}) : around;
        if (around.low > around.high)
            continue;
        plain = ordinary(scan, around, at_rim, noise);
        if (bounds.low >= plain.low && bounds.high <= plain.high)
            break;
    }
    return plain;
}

/* The same on every rank. */
static uint64_t hash_of(const bw_datum *datum, bw_index element)
{
    bw_index vertex[4];
    uint64_t hash = 0;
    for (int a = bw_element_vertices(datum, element, vertex) - 1; a >= 0; a--)
        hash += bw_hash_mix(bw_hash_mix(0, (uint64_t)datum->field->domain->mesh->key[vertex[a]]), 0);
    return hash;
}

static void classify(const bw_scan *scan, const bw_integrand *integrand, bw_rough *rough)
{
    const bw_element e = bw_element_of(scan->datum, rough->element);
    const bw_box box = bw_box_around(&e.simplex);
    const bw_extent bounds = bw_bounds_in(integrand, &box);
    const double noise = isfinite(bw_width(bounds)) ? NOISE * bw_width(bounds) : 0;
    bw_extent seen, around = {HUGE_VAL, -HUGE_VAL};
    read_element(scan, integrand, &e, noise, rough, &seen);
    const double tries =
        (is_rough_all_over(scan) ? ALL_TRIES_IF_ROUGH_ALL_OVER : ALL_TRIES) / scan->all_rough;
    if (hash_of(scan->datum, rough->element) % (uint64_t)(1 + FEWEST_TRIES / tries) !=
        0) /* of too many elements, only some are searched */
        return;
    around = is_rough_all_over(scan) ? scan->range : around;
    for (int a = 0; a < e.simplex.corners; a++)
        if (e.held[a]) {
            const double value = bw_read_at(integrand, e.simplex.point[a]).value;
            around = isfinite(value) ? bw_hull(around, (bw_extent){value, value}) : around;
        }
    /* Features with the mesh's period hide each other from a look around, but not from the sites' range. */
    const bool aliased = is_rough_all_over(scan) && bw_width(seen) > STANDS_OUT * bw_width(around) + noise &&
                         !scan->datum->conducts;
    const bw_extent plain = aliased ? (bw_extent){around.low - noise, around.high + noise}
                                    : look_around(scan, integrand, &e, around, bounds, noise);
    if (bounds.low >= plain.low && bounds.high <= plain.high)
        return;
    const bool shown = !aliased && (seen.low < plain.low || seen.high > plain.high);
    const double most = fmax(MOST_TRIES, TRIES_IF_FEW / scan->all_rough);
    rough->hidden =
        !shown && bw_seek_outside(integrand, &e.simplex, plain, (int)fmin(most, fmax(FEWEST_TRIES, tries)));
    rough->narrow = shown || rough->hidden;
}

static void classify_share(void *argument, int share)
{
    const bw_scan *scan = argument;
    for (bw_index k = share; k < scan->rough_count; k += scan->shares)
        classify(scan, &scan->integrand[share], &scan->rough[k]);
}

bw_status bw_find_rough(bw_scan *scan)
{
    double any[3] = {0};
    BW_TRY(list_elements(scan, false));
    bw_share_work(scan->pool->context, scan->shares, classify_share, scan);
    for (bw_index k = 0; k < scan->rough_count; k++) {
        any[0] += scan->rough[k].steep;
        any[1] += scan->rough[k].narrow;
        any[2] += scan->rough[k].hidden;
    }
    BW_TRY(bw_comm_reduce(scan->pool->context, BW_SUM, any, 3));
    scan->steep = any[0] > 0;
    scan->narrow = any[1] > 0;
    scan->hidden = any[2] > 0;
    return BW_OK;
}
