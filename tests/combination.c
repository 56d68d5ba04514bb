#include "combination.h"

#include <stdlib.h>

#define ONE_OF(...) one_of((const char *const[]){__VA_ARGS__}, COUNT_OF(((const char *const[]){__VA_ARGS__})))

static const char *one_of(const char *const *choices, int count)
{
    return choices[(int)uniform(0, count) % count];
}

/* Each flow keeps the fluid's volume, and no datum exceeds 1. */
static const char *random_flow(bool steady)
{
    const char *capacity = ONE_OF("", "", "capacity: 1 + x*y\n", "capacity: 0.1 + (x > 0.5)\n",
                                  steady ? "capacity: 3\n" : "capacity: 1.5 + x*sin(4*t)\n");
    return text_of("%svelocity: {value: [%s, %s], project: true}\ndiffusivity: %s\n", capacity,
                   ONE_OF("1", "1 + y", steady ? "2" : "cos(5*t)"), ONE_OF("0", "0.3", "sin(3*x)"),
                   ONE_OF(steady ? "1e-4" : "0", "1e-3", "0.3*x", "{longitudinal: 0.02, transverse: 0.004}"));
}

static const char *random_sides(bool steady)
{
    return text_of("boundary: {xmin: %s, xmax: %s, default: %s}\n",
                   ONE_OF("{inflow: y}", "{value: y > 0.4}", steady ? "{value: 1}" : "{value: t < 0.13}"),
                   ONE_OF("open", "{inflow: 0.5}", "{value: 0}"), ONE_OF("closed", "open", "{value: x}"));
}

static const char *random_points(bool steady, bool *bounded)
{
    const char *point = ONE_OF("", "", "value: 0.8", "water: 0.2, value: 1", "water: -0.1", "rate: 0.1",
                               steady ? "rate: 1" : "mass: 0.1, time: 0.07");
    *bounded = !strstr(point, "rate") && !strstr(point, "mass");
    return *point ? text_of("points: {p: {at: [0.5, 0.5], %s}}\n", point) : "";
}

/* The species `a` is only ever consumed. */
static const char *random_species(void)
{
    return text_of(
        "initial: sin(9*x) > y\nspecies: {a: %s}\n",
        ONE_OF("{}", "{reaction: 2, retardation: 1 + x}, b: {initial: 0.5}", "{reaction: 3*a}",
               "{reaction: 1e5*b}, b: {initial: x, reaction: 1e5*a, boundary: {xmin: {inflow: 1 - y}}}, "
               "c: {source: 1e5*a*b}",
               "{reaction: 4/(0.1 + a)}, b: {source: 4*a/(0.1 + a), reaction: 1, retardation: 2, "
               "diffusivity: 0.01}"));
}

combination random_combination(int number)
{
    seed((uint64_t)number + 1000);
    combination c = {.steady = uniform(0, 1) < 0.2};
    const char *mesh = ONE_OF("[[0, 1], [0, 1]], cells: 8", "[[0, 1], [0, 1]], cells: [12, 6], radial: y",
                              "[[0, 1], [0, 1]], cells: [6, 20]");
    const char *flow = random_flow(c.steady), *sides = random_sides(c.steady),
               *points = random_points(c.steady, &c.bounded);
    const char *species = random_species(), *scheme = ONE_OF("fct", "fct", "baba-tabata");
    const char *time = c.steady ? "steady"
                                : text_of("{end: 0.2, %s}", ONE_OF("method: auto", "method: explicit",
                                                                   "method: implicit, tolerance: 0.01",
                                                                   "method: implicit, dt: 0.025"));
    c.yaml =
        text_of("mesh: {box: %s}\n%s%s%s%sscheme: %s\ntime: %s\noutput: {picture: false%s}\n", mesh, flow,
                sides, points, species, scheme, time, c.steady ? "" : ", every: 0.1, checkpoint: 0");
    return c;
}

/* `baba-tabata` is bounded only while no edge diffuses backwards, and warns if one does. */
void check_bounds_and_budgets(const bw_report *summary, combination c)
{
    note("%s%s", c.yaml, warnings_of(summary));
    const bool monotone = !strstr(warnings_of(summary), "negative");
    for (const bw_report *own = bw_report_at(bw_report_get(summary, "species"), 0); own;
         own = bw_report_next(own)) {
        double largest = fmax(fabs(json_number(own, "mass.final")), 0.1);
        for (const bw_report *side = bw_report_at(bw_report_get(own, "mass.boundary"), 0); side;
             side = bw_report_next(side))
            largest = fmax(largest, fabs(json_number(side, "")));
        CHECK_AT_MOST(fabs(json_number(own, "mass.defect")), 1e-11 * largest);
        CHECK(!monotone || json_number(own, "min") >= 0);
    }
    if (c.bounded && monotone)
        CHECK_AT_MOST(json_number(summary, "species.a.max"), 1 + 1e-8);
}

int combination_count(int usual)
{
    const char *wanted = getenv("BARYWIND_COMBINATIONS");
    return wanted ? (int)strtol(wanted, NULL, 10) : usual;
}
