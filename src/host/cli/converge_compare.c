/* How much each result moves from level to level, and at what order. */
#include "host/cli/converge.h"

#include <math.h>
#include <string.h>

/* A change below this part of the solution's size, or of the budget's largest term, shows nothing of the
 * mesh. An iteration stops short of rounding. */
#define ROUNDING_OF_STEPS 1e-12
#define ROUNDING_OF_SOLVES 1e-9
/* A change that keeps so much of the one before does not fall. Those of a logarithm tend to a constant. */
#define LEVEL 0.95
#define PLAIN_LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"

typedef struct {
    const study *study;
    void (*visit)(const quantity *, void *);
    void *user;
    double noise;
    char prefix[64]; /* of the present species' paths in a summary */
} comparison;

/* `earlier` and `later` are the last two changes, or the last two errors. */
static void find_order(quantity *q, double earlier, double later, double noise)
{
    q->trend = fabs(later) <= noise                   ? ROUNDING
               : isnan(earlier)                       ? MOVES
               : fabs(later) >= LEVEL * fabs(earlier) ? GROWS
               : (later > 0) != (earlier > 0)         ? OSCILLATES
                                                      : CONVERGES;
    q->order = q->trend == CONVERGES ? log2(earlier / later) : NAN;
}

/* The key is sought among the parent's own, since a user's names may hold dots. */
static double value_on(const level *on, const char *parent, const char *key)
{
    EACH_PART (part, bw_report_get(on->summary, parent))
        if (strcmp(bw_report_key(part), key) == 0)
            return bw_report_number(part, "");
    return NAN;
}

/* Errors and the defect tend to 0, so two levels give their order. */
static void compare(const comparison *c, const char *within, const char *key, bool tends_to_0)
{
    const int last = c->study->levels - 1;
    char parent[160];
    snprintf(parent, sizeof parent, "%s%s", c->prefix, within);
    quantity q = {parent, key};
    for (int k = 0; k <= last; k++)
        q.value[k] = value_on(&c->study->level[k], parent, key);
    const double *v = q.value + last;
    q.change = v[0] - v[-1];
    q.relative_change = fabs(q.change) > c->noise ? fabs(q.change) / fmax(fabs(v[0]), fabs(v[-1])) : NAN;
    if (tends_to_0 && fabs(q.change) > c->noise)
        find_order(&q, v[-1], v[0], c->noise);
    else
        find_order(&q, last > 1 ? v[-1] - v[-2] : NAN, q.change, c->noise);
    if (tends_to_0 && q.trend == CONVERGES && last > 1 && fabs(v[-1]) >= fabs(v[-2])) {
        q.trend = OSCILLATES;
        q.order = NAN;
    }
    c->visit(&q, c->user);
}

static double largest_term(const bw_report *terms)
{
    double largest = fabs(bw_report_number(terms, ""));
    EACH_PART (term, terms)
        largest = fmax(largest, largest_term(term));
    return largest;
}

static void compare_budget(const comparison *c, const bw_report *species, bool steady)
{
    EACH_PART (term, bw_report_get(species, "mass")) {
        const char *key = bw_report_key(term);
        char parent[64];
        snprintf(parent, sizeof parent, "mass.%s.", key);
        EACH_PART (account, term)
            compare(c, parent, bw_report_key(account), false);
        if (!isnan(bw_report_number(term, "")) && !(steady && strcmp(key, "initial") == 0))
            compare(c, "mass.", key, strcmp(key, "defect") == 0);
    }
}

/* Only those with plain names, since the name becomes part of a path. */
static void compare_outlets(const comparison *c, const bw_report *species)
{
    EACH_PART (side, bw_report_get(species, "rates")) {
        char parent[96];
        const int length = snprintf(parent, sizeof parent, "rates.%s.", bw_report_key(side));
        if (bw_report_number(side, "flow") < 0 && length < (int)sizeof parent &&
            !bw_report_key(side)[strspn(bw_report_key(side), PLAIN_LETTERS)])
            compare(c, parent, "mean", false);
    }
}

static void compare_species(comparison c, const bw_report *summary, const bw_report *species)
{
    const double rounding = bw_report_get(summary, "solver") ? ROUNDING_OF_SOLVES : ROUNDING_OF_STEPS,
                 size = fmax(fabs(bw_report_number(species, "min")), fabs(bw_report_number(species, "max"))),
                 measure = bw_report_number(summary, "mesh.measure");
    c.noise = rounding * size;
    EACH_PART (probe, bw_report_get(species, "probes"))
        compare(&c, "probes.", bw_report_key(probe), false);
    compare_outlets(&c, species);
    compare(&c, "", "min", false);
    compare(&c, "", "max", false);
    /* The masses of the two signs may cancel in every term. */
    const double of_both_signs =
        fmin(-bw_report_number(species, "min"), bw_report_number(species, "max")) * measure;
    c.noise = rounding * fmax(largest_term(bw_report_get(species, "mass")), of_both_signs);
    compare_budget(&c, species, bw_report_number(summary, "steady") == 1);
    const struct {
        const char *key;
        double weight;
    } norms[] = {{"l1", measure}, {"l2", sqrt(measure)}, {"linf", 1}};
    for (size_t k = 0; k < COUNT_OF(norms) && bw_report_get(species, "error"); k++) {
        c.noise = rounding * size * norms[k].weight;
        compare(&c, "error.", norms[k].key, true);
    }
}

void compare_levels(const study *s, void (*visit)(const quantity *, void *), void *user)
{
    const bw_report *summary = s->level[s->levels - 1].summary;
    comparison c = {s, visit, user};
    if (!bw_report_get(summary, "species"))
        compare_species(c, summary, summary);
    EACH_PART (species, bw_report_get(summary, "species")) {
        snprintf(c.prefix, sizeof c.prefix, "species.%s.", bw_report_key(species));
        compare_species(c, summary, species);
    }
}
