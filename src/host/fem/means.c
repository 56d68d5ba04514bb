/* Means in place of the values at some of a field's sites.
 *
 * A site's mean lies between the least and the greatest value around it, so it is a blend of the expression
 * at those two places. The field keeps the places and the blend, and not the mean. That follows any factor
 * of time exactly, at the cost of two more evaluations, and never leaves the expression's own bounds. */
#include "host/fem/narrow.h"

/* The sites that take means, on the host. kernels/rows/means.h says what the arrays are. */
typedef struct {
    bw_index count, *site;
    double *share, *blend, *place;
} site_means;

static double site_measure(const bw_scan *scan, const bw_element *e, int a)
{
    const bw_datum *datum = scan->datum;
    if (datum->on_boundary)
        return datum->field->domain->nodes.on_facets ? e->measure : e->part[a];
    return datum->field->sites.host.vertex ? e->measure : scan->mass[e->site[a]];
}

/* Unknowns that are not at the corners all take the element's plain mean. */
bw_status bw_collect_offers(bw_pool *pool, const bw_scan *scan, int moment, bw_offers *offers)
{
    const bw_datum *datum = scan->datum;
    BW_RESERVE(pool, offers->offer, (size_t)offers->count + 4 * (size_t)scan->rough_count + 1);
    for (const bw_rough *rough = scan->rough; rough < scan->rough + scan->rough_count; rough++) {
        const bw_element e = bw_element_of(datum, rough->element);
        double plain = 0;
        for (int a = 0; a < e.simplex.corners; a++)
            plain += rough->means.mean[a] / e.simplex.corners;
        for (int a = 0; a < e.simplex.corners; a++)
            offers->offer[offers->count++] =
                (bw_offer){.moment = moment,
                           .site = e.site[a],
                           .share = e.part[a] / site_measure(scan, &e, a),
                           .own_measure = e.owned ? e.part[a] : 0,
                           .mean = datum->field->domain->nodes.on_facets ? plain : rough->means.mean[a],
                           .least = rough->means.least,
                           .most = rough->means.most};
    }
    return BW_OK;
}

static void merge(bw_offer *sum, const bw_offer *offer)
{
    sum->mean = (sum->share * sum->mean + offer->share * offer->mean) / (sum->share + offer->share);
    sum->share += offer->share;
    sum->own_measure += offer->own_measure;
    sum->least = offer->least.value < sum->least.value ? offer->least : sum->least;
    sum->most = offer->most.value > sum->most.value ? offer->most : sum->most;
}

/* A site's offers come in the order of their times. It takes those of the time at which they change most. */
static bw_offer best_offer(const bw_datum *datum, const bw_integrand *integrand, const double *time,
                           const bw_offer *offer, const bw_index *item, bw_index count)
{
    bw_integrand then = *integrand;
    bw_offer best = offer[item[0]];
    double greatest = -1;
    for (bw_index k = 0; k < count;) {
        bw_offer sum = offer[item[k++]];
        for (; k < count && offer[item[k]].moment == sum.moment; k++)
            merge(&sum, &offer[item[k]]);
        then.time = time[sum.moment];
        const double own = bw_read_at(&then, bw_site(datum->field->sites.host, sum.site)).value,
                     change = fmax(sum.most.value, own) - fmin(sum.least.value, own);
        if (change > 1.001 * greatest)
            greatest = change, best = sum;
    }
    return best;
}

static double blend_of(const bw_integrand *integrand, const bw_offer *offer)
{
    const double width = offer->most.value - offer->least.value;
    return width > 0 ? fmin(fmax((bw_integrated(integrand, offer->mean) - offer->least.value) / width, 0), 1)
                     : 0;
}

static void add_gains(const bw_integrand *integrand, const site_means *means, bw_index k, double measure,
                      const double *time, int times, double *gain)
{
    bw_integrand then = *integrand;
    for (int m = 0; m < times; m++) {
        double value[BW_MEAN_PLACES];
        then.time = time[m];
        for (int p = 0; p < BW_MEAN_PLACES; p++)
            value[p] = bw_read_at(&then, bw_vec_at(means->place, BW_MEAN_PLACES * k + p)).value;
        gain[m] += measure * (bw_integrated(integrand, bw_blended(value, means->blend[k])) -
                              bw_integrated(integrand, value[BW_AT_SITE]));
    }
}

/* Means that do not depend on time are taken once, now. */
static bw_status give_means(bw_field *field, bw_expr expr, const site_means *host)
{
    bw_domain *domain = field->domain;
    bw_device *device = field->sites.home;
    const bw_sites places = bw_sites_beside(&field->sites, host->place, BW_MEAN_PLACES * host->count);
    bw_field_means *means = NULL;
    BW_NEW(domain->pool, means, 1);
    bw_field_init(&means->at_places, domain, field->name, &places, BW_DOUBLES(device, places.count), 1,
                  field->least);
    means->count = host->count;
    means->args = (bw_take_means_args){.site = BW_CLONE(device, host->site, host->count),
                                       .share = BW_CLONE(device, host->share, host->count),
                                       .blend = BW_CLONE(device, host->blend, host->count),
                                       .at_places = means->at_places.value,
                                       .value = field->value};
    BW_TRY(bw_device_status(device));
    const uint64_t files_hash = domain->files_hash; /* which has counted the expression's tables */
    BW_TRY(bw_field_add(&means->at_places, expr, NULL, NULL, places.count));
    domain->files_hash = files_hash;
    if (bw_field_varies(&means->at_places)) {
        means->next = field->means;
        field->means = means;
        return BW_OK;
    }
    BW_LAUNCH_WITH(device, take_means, means->count, means->args);
    means->args.value = field->steady_part;
    if (field->steady_part)
        BW_LAUNCH_WITH(device, take_means, means->count, means->args);
    return bw_device_status(device);
}

bw_status bw_take_means(const bw_datum *datum, bw_offers offers, const double *time, int times, double *gain)
{
    bw_domain *domain = datum->field->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_sites *sites = &datum->field->sites;
    bw_integrand integrand;
    bw_buckets at_site;
    bw_index *site = NULL;
    BW_TRY(bw_integrand_of(&scratch, datum->expr, 0, datum->reciprocal, &integrand));
    BW_NEW(&scratch, site, offers.count);
    for (bw_index k = 0; k < offers.count; k++)
        site[k] = offers.offer[k].site;
    BW_TRY(bw_bucket_sort(&scratch, site, offers.count, sites->count, &at_site));
    const bw_index count = bw_sort_unique(site, offers.count);
    site_means means = {count, site};
    BW_NEW(&scratch, means.share, count);
    BW_NEW(&scratch, means.blend, count);
    BW_NEW(domain->pool, means.place, (size_t)count * 3 * BW_MEAN_PLACES);
    for (bw_index k = 0; k < count; k++) {
        const bw_index *start = &at_site.start[site[k]];
        const bw_offer best =
            best_offer(datum, &integrand, time, offers.offer, at_site.item + start[0], start[1] - start[0]);
        means.share[k] = best.share;
        means.blend[k] = blend_of(&integrand, &best);
        bw_vec_store(means.place, BW_MEAN_PLACES * k + BW_AT_SITE, bw_site(sites->host, site[k]));
        bw_vec_store(means.place, BW_MEAN_PLACES * k + BW_AT_LEAST, best.least.at);
        bw_vec_store(means.place, BW_MEAN_PLACES * k + BW_AT_MOST, best.most.at);
        add_gains(&integrand, &means, k, best.own_measure, time, times, gain);
    }
    BW_TRY(give_means(datum->field, datum->given, &means));
    if (datum->twin)
        BW_TRY(give_means(datum->twin, datum->given, &means));
    return bw_comm_reduce(scratch.context, BW_SUM, gain, (size_t)times);
}
