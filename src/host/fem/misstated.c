/* Whether the sites misstate a datum's integral. One with a narrow feature is always misstated, and one with
 * jumps if the integrals differ by more than its tolerance. A smooth one never is: its error is the mesh's.
 */
#include "host/fem/narrow.h"

/* The parts of an element at first, and at most. Then those of all elements together: while a narrow feature
 * is not resolved, after that, and without one. */
#define FIRST_PARTS 2.0
#define MOST_PARTS 32768.0
#define RESOLVING_PARTS 3e5
#define REFINING_PARTS 3e4
#define STEP_PARTS 4e3
#define NEGLIGIBLE 0.23 /* of the mean doubt: an element with less is not cut further */
/* The change from one quadrature to a finer one: what is sought, and what passes without a word. */
#define ACCURACY 2e-3
#define LOOSE_ACCURACY 0.02
#define BROAD 0.199 /* of the mesh: a step that fills so much of it is not narrow, however coarse that is */
#define CURVED 0.02 /* of an element's range, between its mean and its sites' */

typedef struct {
    bw_scan *scan;
    bw_misstatement *verdict;
    double background;
    bw_planes planes;
    bw_part *parts; /* room for each share */
    int most_parts;
    double least_doubt;   /* of an element that is integrated again */
    double change, doubt; /* of the latest quadrature */
} judge;

static double mean_at_sites(const bw_scan *scan, const bw_element *e)
{
    double sum = 0;
    for (int a = 0; a < e->simplex.corners; a++)
        sum += e->part[a] / e->measure * bw_integrated(scan->integrand, scan->value[e->site[a]]);
    return sum;
}

static double true_mean(const bw_rough *rough, const bw_element *e)
{
    double sum = 0;
    for (int a = 0; a < e->simplex.corners; a++)
        sum += e->part[a] / e->measure * rough->means.mean[a];
    return sum;
}

/* The background is 0 or an extreme, whichever the datum is nearest in the mean. Resistances have none. */
static bw_status weigh_sites(judge *j)
{
    const bw_scan *scan = j->scan;
    const bw_datum *datum = scan->datum;
    const bw_nodes *nodes = &datum->field->domain->nodes;
    const bool by_nodes = !datum->element && !datum->field->sites.host.vertex;
    const double level[] = {0, scan->range.low, scan->range.high};
    double sum[4] = {0};
    for (bw_index k = 0; k < (by_nodes ? nodes->owned : datum->count); k++) {
        double measure = 0, value = 0;
        if (by_nodes) {
            measure = scan->mass[k], value = scan->value[k];
        } else {
            const bw_element e = bw_element_of(datum, k);
            measure = e.owned ? e.measure : 0, value = mean_at_sites(scan, &e);
        }
        for (int l = 0; l < 3; l++)
            sum[l] += measure * fabs(value - level[l]);
        sum[3] += measure * value;
    }
    BW_TRY(bw_comm_reduce(scan->pool->context, BW_SUM, sum, 4));
    int nearest = 0;
    for (int l = 1; l < 3 && !datum->conducts; l++)
        nearest = sum[l] < 0.999 * sum[nearest] ? l : nearest;
    j->background = level[nearest];
    j->verdict->size = sum[nearest];
    j->verdict->integral = j->verdict->at_sites = sum[3];
    return BW_OK;
}

static size_t room(const judge *j)
{
    return (size_t)j->most_parts + BW_FREE_CUTS;
}

static void integrate_share(void *argument, int share)
{
    const judge *j = argument;
    const bw_scan *scan = j->scan;
    for (bw_index k = share; k < scan->rough_count; k += scan->shares) {
        const bw_element e = bw_element_of(scan->datum, scan->rough[k].element);
        if (e.measure * scan->rough[k].means.doubt > j->least_doubt)
            scan->rough[k].means = bw_integrate(&scan->integrand[share], &j->planes, &e.simplex,
                                                j->parts + (size_t)share * room(j), j->most_parts);
    }
}

/* Errors above and below the background are summed apart, so that a source's does not cancel a sink's. */
static bw_status sum_errors(judge *j)
{
    enum { ABOVE, BELOW, LOCAL, ANOMALY, DOUBT, AT_SITES, AROUND_SITES, SUMS };
    const bw_scan *scan = j->scan;
    bw_misstatement *verdict = j->verdict;
    double sum[SUMS] = {0};
    for (const bw_rough *rough = scan->rough; rough < scan->rough + scan->rough_count; rough++) {
        const bw_element e = bw_element_of(scan->datum, rough->element);
        const double mean = true_mean(rough, &e), at_sites = mean_at_sites(scan, &e);
        if (!e.owned || !isfinite(mean))
            continue;
        sum[mean + at_sites > 2 * j->background ? ABOVE : BELOW] += e.measure * (mean - at_sites);
        sum[LOCAL] += e.measure * fabs(mean - at_sites);
        sum[ANOMALY] +=
            e.measure * fmin(fabs(mean - bw_integrated(scan->integrand, rough->means.least.value)),
                             fabs(mean - bw_integrated(scan->integrand, rough->means.most.value)));
        sum[DOUBT] += e.measure * rough->means.doubt;
        sum[AT_SITES] += e.measure * fabs(at_sites - j->background);
        sum[AROUND_SITES] += e.measure * fabs(mean - j->background);
    }
    BW_TRY(bw_comm_reduce(scan->pool->context, BW_SUM, sum, SUMS));
    const double error = fabs(sum[ABOVE]) + fabs(sum[BELOW]);
    j->change = fmax(fabs(error - verdict->error),
                     fabs(verdict->at_sites + sum[ABOVE] + sum[BELOW] - verdict->integral));
    j->doubt = sum[DOUBT];
    verdict->integral = verdict->at_sites + sum[ABOVE] + sum[BELOW];
    verdict->error = error;
    verdict->local_error = sum[LOCAL];
    verdict->anomaly = sum[ANOMALY];
    verdict->vanishes =
        verdict->size - sum[AT_SITES] + sum[AROUND_SITES] < 1e-12 * verdict->size && !scan->datum->conducts;
    return BW_OK;
}

static bw_status integrate(judge *j, double parts)
{
    BW_SCRATCH(scratch, j->scan->pool->context);
    j->most_parts = (int)parts;
    BW_NEW_UNSET(&scratch, j->parts, (size_t)j->scan->shares * room(j));
    bw_share_work(scratch.context, j->scan->shares, integrate_share, j);
    return sum_errors(j);
}

/* In a diffusivity the errors of single elements count, as holes in a barrier do. */
static double error_of(const judge *j)
{
    return j->scan->datum->conducts ? j->verdict->local_error : j->verdict->error;
}

static bw_status count_doubtful(const judge *j, double *count)
{
    const bw_scan *scan = j->scan;
    *count = 0;
    for (const bw_rough *rough = scan->rough; rough < scan->rough + scan->rough_count; rough++) {
        const bw_element e = bw_element_of(scan->datum, rough->element);
        *count += e.owned && e.measure * rough->means.doubt > j->least_doubt;
    }
    return bw_comm_reduce(scan->pool->context, BW_SUM, count, 1);
}

/* Integrates the doubtful elements more and more finely, until the result stands, or is plainly within the
 * tolerance, or the work is too much. */
static bw_status settle(judge *j)
{
    const bw_scan *scan = j->scan;
    bw_misstatement *verdict = j->verdict;
    const double allowed = scan->datum->tolerance * verdict->size;
    double parts = fmax(1, fmin(FIRST_PARTS, REFINING_PARTS / scan->all_rough)), doubtful = 0;
    j->least_doubt = -1;
    for (int round = 0;; round++) {
        BW_TRY(integrate(j, parts));
        const double scale = verdict->anomaly + (scan->narrow ? 0 : verdict->size);
        const double change = round > 0 ? fmin(j->change, j->doubt) : j->doubt / 4;
        verdict->misstated = scan->narrow || error_of(j) > allowed;
        verdict->settled =
            !scan->narrow || (change <= LOOSE_ACCURACY * (scale + verdict->size) && j->doubt <= 32 * scale);
        if ((!scan->narrow && error_of(j) + change < allowed) ||
            (change <= ACCURACY * scale && j->doubt <= 2 * scale))
            return BW_OK;
        j->least_doubt = NEGLIGIBLE * j->doubt / scan->all_rough;
        BW_TRY(count_doubtful(j, &doubtful));
        const double all_parts = !scan->narrow                                     ? STEP_PARTS
                                 : j->doubt > 2 * scale && !scan->datum->only_warn ? RESOLVING_PARTS
                                                                                   : REFINING_PARTS;
        const double finer = fmin(fmin(4 * parts, MOST_PARTS), all_parts / doubtful);
        if (finer < 2 * parts)
            return BW_OK;
        parts = finer;
    }
}

/* An element's error is at most its spread, and about half of that where a jump crosses it. Of a broad datum
 * only what the sites miss altogether counts. */
static bw_status may_be_misstated(const judge *j, bool *may)
{
    bw_scan *scan = j->scan;
    const bw_datum *datum = scan->datum;
    double bound = 0;
    for (const bw_rough *rough = scan->rough; rough < scan->rough + scan->rough_count; rough++) {
        const bw_element e = bw_element_of(scan->datum, rough->element);
        bound += e.owned ? 0.5 * e.measure * rough->spread : 0;
    }
    BW_TRY(bw_comm_reduce(scan->pool->context, BW_SUM, &bound, 1));
    const bool broad = !datum->adds_mass && !datum->conducts &&
                       j->verdict->size > BROAD * bw_width(scan->range) * scan->measure;
    scan->narrow = broad ? scan->hidden : scan->narrow;
    *may = scan->narrow || (!broad && bound > datum->tolerance * j->verdict->size);
    return BW_OK;
}

/* Drops the elements in which the datum has no finite mean, or is all but linear, and finds the worst. */
static bw_status keep_misstated(judge *j)
{
    bw_scan *scan = j->scan;
    double worst = 0, where[3] = {0};
    bw_index kept = 0;
    for (const bw_rough *rough = scan->rough; rough < scan->rough + scan->rough_count; rough++) {
        const bw_element e = bw_element_of(scan->datum, rough->element);
        const double error = fabs(true_mean(rough, &e) - mean_at_sites(scan, &e)),
                     width = fabs(bw_integrated(scan->integrand, rough->means.most.value) -
                                  bw_integrated(scan->integrand, rough->means.least.value));
        bool level = true; /* the sites show little of what the datum does */
        for (int a = 1; a < e.simplex.corners; a++)
            level &= fabs(scan->value[e.site[a]] - scan->value[e.site[0]]) < 0.5 * width;
        if (!isfinite(error) || (error <= CURVED * width && !level && width < 0.1 * bw_width(scan->range)))
            continue;
        scan->rough[kept++] = *rough;
        if (e.measure * error > worst) {
            worst = e.measure * error;
            bw_vec_store(where, 0, bw_centroid(&e.simplex));
        }
    }
    scan->rough_count = kept;
    j->verdict->where = bw_point_phrase(where);
    BW_TRY(bw_comm_best(scan->pool->context, &worst, &j->verdict->where, sizeof j->verdict->where));
    return sum_errors(j);
}

/* The tails include the rough elements. If there are no others, what is known of those stands. */
static bw_status settle_with_tails(judge *j, bool integrated)
{
    const bw_scan without = *j->scan;
    BW_TRY(bw_find_tails(j->scan));
    if (!integrated || j->scan->all_rough > without.all_rough)
        return settle(j);
    *j->scan = without;
    return BW_OK;
}

bw_status bw_judge(bw_scan *scan, bw_misstatement *verdict)
{
    const bw_box box = bw_mesh_box(scan->datum->field->domain);
    judge j = {scan, verdict};
    bool may = false;
    *verdict = (bw_misstatement){0};
    BW_TRY(bw_find_rough(scan));
    if (!scan->steep && !scan->narrow)
        return BW_OK;
    BW_TRY(weigh_sites(&j));
    BW_TRY(may_be_misstated(&j, &may));
    if (!may)
        return BW_OK;
    BW_TRY(bw_find_planes(scan->pool, scan->integrand, &box, &j.planes));
    if (!scan->narrow || scan->datum->conducts)
        BW_TRY(settle(&j));
    if (!scan->narrow && !verdict->misstated)
        return BW_OK;
    if (!scan->datum->conducts)
        BW_TRY(settle_with_tails(&j, !scan->narrow));
    return keep_misstated(&j);
}
