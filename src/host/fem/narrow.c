/* Examines a datum at a few times, and then gives it its means or warns of it. */
#include "host/fem/narrow.h"

enum { MOST_TIMES = 64, HALVINGS = 50, MIXED = BW_USES_SPACE | BW_USES_TIME };
/* The errors that get a warning, relative to the datum's size: beside a narrow feature, and without one. */
#define NARROW_ERROR 0.099
#define GROSS_ERROR 0.249
#define STORAGE_ERROR 0.049 /* relative to the whole integral */
#define FAINT 1e-4          /* of a datum at its liveliest */
#define MISMATCH 0.02       /* of the means, against the integrals that they were made from */

typedef struct {
    double time[MOST_TIMES];
    int count;
} moments;

/* ---- The times ---- */

static double width_over_mesh(const bw_domain *domain, const bw_formula *formula, double from, double to)
{
    bw_window window = {.axis[BW_TIME_AXIS] = {from, to}};
    for (int c = 0; c < 3; c++)
        window.axis[c] = (bw_extent){domain->survey->low[c], domain->survey->high[c]};
    return bw_width(bw_enclose(formula, &window).value);
}

/* Adds a time at which the formula varies much in space, unless there is one. Halving finds a short pulse. */
static void add_liveliest_time(const bw_domain *domain, const bw_formula *formula, moments *when)
{
    double from = 0, to = domain->problem->time.end, greatest = 0, liveliest = 0;
    for (int k = 0; k < HALVINGS; k++) {
        const double middle = (from + to) / 2, width = width_over_mesh(domain, formula, middle, middle);
        if (width > 2 * greatest)
            greatest = width, liveliest = middle;
        const bool later =
            width_over_mesh(domain, formula, middle, to) > width_over_mesh(domain, formula, from, middle);
        *(later ? &from : &to) = middle;
    }
    for (int k = 0; k < when->count; k++)
        if (!(width_over_mesh(domain, formula, when->time[k], when->time[k]) < 0.1 * greatest))
            return;
    if (when->count < MOST_TIMES)
        when->time[when->count++] = liveliest;
}

static bool is_sum(const bw_term *term)
{
    return term->operation == BW_OP_ADD || term->operation == BW_OP_SUBTRACT;
}

/* Whether the term takes its shape in space from its operands, whatever the time. */
static bool keeps_shape(const bw_term *all, const bw_term *term)
{
    const int operation = term->operation;
    return is_sum(term) || operation == BW_OP_MULTIPLY || operation == BW_OP_NEGATE ||
           operation == BW_OP_IF || operation == BW_OP_AND || operation == BW_OP_OR ||
           operation == BW_OP_NOT || (operation == BW_OP_DIVIDE && all[term->operand[1]].uses != MIXED);
}

/* The far tail of a feature that has not yet arrived is steep, and too faint to matter. */
static bw_status drop_faint_times(bw_pool *pool, const bw_datum *datum, moments *when)
{
    const moments all = *when;
    double width[MOST_TIMES], greatest = 0;
    bw_formula formula;
    BW_TRY(bw_formula_of(pool, datum->expr, &formula));
    for (int k = 0; k < all.count; k++) {
        width[k] = width_over_mesh(datum->field->domain, &formula, all.time[k], all.time[k]);
        greatest = isfinite(width[k]) ? fmax(greatest, width[k]) : greatest;
    }
    when->count = 0;
    for (int k = 0; k < all.count; k++)
        if (width[k] >= FAINT * greatest)
            when->time[when->count++] = all.time[k];
    return BW_OK;
}

/* Two times that share no period with the run, and one for each summand that is at rest at both. Sets *moves
 * if the datum may change its shape. */
static bw_status choose_times(bw_pool *pool, const bw_datum *datum, moments *when, bool *moves)
{
    enum { USED = 1, SUMMAND = 2 };
    const bw_domain *domain = datum->field->domain;
    const bw_term *all = datum->expr.scope->term;
    const double end = domain->problem->time.end;
    int *role = NULL;
    *when = (moments){{0}, 1};
    if (datum->at_start || bw_expr_root(datum->expr).uses != MIXED)
        return BW_OK;
    *when = (moments){{0.3819660112501051 * end, 0.8541019662496845 * end}, 2};
    BW_NEW(pool, role, datum->expr.term + 1);
    role[datum->expr.term] = USED | SUMMAND;
    for (int k = datum->expr.term; k >= 0; k--) {
        bw_formula summand;
        if (!role[k] || all[k].uses != MIXED)
            continue;
        *moves |= !keeps_shape(all, &all[k]);
        for (int o = 0; o < bw_operand_count(all[k].operation); o++)
            role[all[k].operand[o]] |= is_sum(&all[k]) ? USED | SUMMAND : USED;
        if (!(role[k] & SUMMAND) || is_sum(&all[k]))
            continue;
        BW_TRY(bw_formula_of(pool, (bw_expr){datum->expr.scope, k}, &summand));
        add_liveliest_time(domain, &summand, when);
    }
    return *moves ? drop_faint_times(pool, datum, when) : BW_OK;
}

/* ---- The decision ---- */

/* Whether the partner changes abruptly where the datum does. The mean of a product or a ratio of the two is
 * then not that of their means. */
static bw_status find_entangled(const bw_scan *scan, bool *entangled)
{
    const bw_datum *datum = scan->datum;
    bw_integrand partner;
    double any = 0;
    if (!(bw_expr_root(datum->partner).uses & BW_USES_SPACE))
        return BW_OK;
    BW_TRY(bw_integrand_of(scan->pool, datum->partner, scan->integrand->time, false, &partner));
    const double range = width_over_mesh(datum->field->domain, &partner.formula, partner.time, partner.time);
    for (bw_index k = 0; k < scan->rough_count; k++) {
        const bw_element e = bw_element_of(datum, scan->rough[k].element);
        const bw_box box = bw_box_around(&e.simplex);
        const bw_extent bounds = bw_bounds_in(&partner, &box);
        any += bw_width(bounds) > 0.5 * fmax(bw_size_of(bounds), range);
    }
    BW_TRY(bw_comm_reduce(scan->pool->context, BW_SUM, &any, 1));
    *entangled |= any > 0;
    return BW_OK;
}

static bool is_grave(const bw_datum *datum, const bw_misstatement *verdict, bool narrow)
{
    const double error = datum->conducts ? verdict->local_error : verdict->error;
    if (datum->stores)
        return verdict->misstated && error > STORAGE_ERROR * fabs(verdict->at_sites);
    return verdict->misstated && error > (narrow ? NARROW_ERROR : GROSS_ERROR) * verdict->size;
}

/* The reciprocal of a diffusivity that is 0 comes out as a huge number. */
static bw_phrase integral_phrase(const bw_datum *datum, double integral)
{
    bw_phrase phrase = {"infinite"};
    if (!datum->reciprocal || integral < 1e100)
        bw_format(phrase.text, sizeof phrase.text, "%.4g", integral);
    return phrase;
}

/* `outcome` and `sampled` say what the run makes of the integral. */
static void warn(const bw_datum *datum, const bw_misstatement *verdict, double time, const char *outcome,
                 double sampled)
{
    char moment[40] = "";
    if (bw_expr_root(datum->expr).uses & BW_USES_TIME)
        bw_format(moment, sizeof moment, " at t = %.4g", time);
    bw_warn(datum->field->domain->pool->context, datum->expr.place,
            "%s is narrower than the mesh near %s: %s%s is %s%s, %s %s; refine the mesh there%s", datum->key,
            verdict->where.text, datum->reciprocal ? "the integral of its reciprocal" : "its integral",
            moment, verdict->settled ? "" : "roughly ", integral_phrase(datum, verdict->integral).text,
            outcome, integral_phrase(datum, sampled).text,
            datum->conducts || datum->on_boundary || datum->stores
                ? ", or give the feature a physical group of its own"
                : ", or give a rate, a mass or a value under `points`");
}

static bw_status note(const bw_datum *datum, const bw_misstatement *verdict, double time)
{
    bw_domain *domain = datum->field->domain;
    BW_RESERVE(domain->pool, domain->integrated, domain->integrated_count + 1);
    domain->integrated[domain->integrated_count++] =
        (bw_integrated_datum){datum->key, time, verdict->at_sites, verdict->integral, datum->reciprocal};
    return BW_OK;
}

typedef struct {
    moments when;
    bw_misstatement verdict[MOST_TIMES];
    bw_offers offers;
    bool only_warn, warned_of_effect;
    int first, grave; /* of the times at which it is misstated, and gravely so; or -1 */
} findings;

static bw_status examine(bw_pool *pool, const bw_datum *datum, int k, findings *found)
{
    BW_SCRATCH(scratch, pool->context);
    bw_misstatement *verdict = &found->verdict[k];
    bw_scan scan;
    BW_TRY(bw_scan_start(&scratch, datum, found->when.time[k], &scan));
    BW_TRY(bw_judge(&scan, verdict));
    if (verdict->misstated) {
        found->first = found->first < 0 ? k : found->first;
        found->grave = found->grave < 0 && is_grave(datum, verdict, scan.narrow) ? k : found->grave;
        found->only_warn |= verdict->vanishes;
        BW_TRY(find_entangled(&scan, &found->only_warn));
    }
    if (found->only_warn)
        return BW_OK;
    if (datum->flow && !found->warned_of_effect)
        BW_TRY(bw_warn_of_effect(&scan, &found->warned_of_effect));
    return verdict->misstated ? bw_collect_offers(pool, &scan, k, &found->offers) : BW_OK;
}

/* Features with different courses in time may share a site, whose one blend cannot follow both. */
static bw_status take_means(const bw_datum *datum, const findings *found)
{
    double gain[MOST_TIMES] = {0};
    BW_TRY(bw_take_means(datum, found->offers, found->when.time, found->when.count, gain));
    for (int k = 0; k < found->when.count; k++) {
        const bw_misstatement *verdict = &found->verdict[k];
        const double taken = verdict->at_sites + gain[k];
        if (!verdict->misstated)
            continue;
        if (fabs(taken - verdict->integral) > MISMATCH * (verdict->anomaly + verdict->size))
            warn(datum, verdict, found->when.time[k], "but the mesh makes it", taken);
        else if (!verdict->settled)
            warn(datum, verdict, found->when.time[k],
                 "and the run takes this estimate in place of the samples'", verdict->at_sites);
        else
            continue;
        break;
    }
    return note(datum, &found->verdict[found->first], found->when.time[found->first]);
}

bw_status bw_resolve(bw_datum datum)
{
    BW_SCRATCH(scratch, datum.field->domain->pool->context);
    findings found = {.first = -1, .grave = -1};
    datum.given = datum.expr;
    BW_TRY(bw_with_levels_for_fields(&scratch, datum.field->domain, datum.given, &datum.expr));
    BW_TRY(bw_with_levels_for_fields(&scratch, datum.field->domain, datum.partner, &datum.partner));
    if (!(bw_expr_root(datum.expr).uses & BW_USES_SPACE))
        return BW_OK;
    BW_TRY(choose_times(&scratch, &datum, &found.when, &datum.only_warn));
    found.only_warn = datum.only_warn;
    datum.tolerance = datum.only_warn ? GROSS_ERROR : datum.tolerance;
    for (int k = 0; k < found.when.count && !(found.only_warn && found.grave >= 0); k++)
        BW_TRY(examine(&scratch, &datum, k, &found));
    if (!found.only_warn && found.first >= 0)
        return take_means(&datum, &found);
    if (found.grave >= 0)
        warn(&datum, &found.verdict[found.grave], found.when.time[found.grave], "but the mesh makes it",
             found.verdict[found.grave].at_sites);
    return BW_OK;
}
