/* `barywind converge`, on problems whose orders and limits are known. */
#include "support.h"

#define HEAT                                                                                               \
    "mesh: {box: [[0, 1]], cells: 8}\ndiffusivity: 1\ninitial: sin(pi*x)\nexact: exp(-pi^2*t)*sin(pi*x)\n" \
    "boundary: {default: {value: 0}}\noutput: {probes: {mid.point: [0.5]}}\n"
#define DECAY "mesh: {box: [[0, 1]], cells: 2}\nreaction: 1\ninitial: 1\nscheme: baba-tabata\n"

static const bw_report *converge(const char *yaml, const char *more)
{
    write_text("case.yaml", yaml);
    const outcome result =
        shell("barywind converge case.yaml --json --threads 1 --device %s %s", device, more);
    CHECK(result.status == 0);
    return parse_json(result.out);
}

static const bw_report *item(const bw_report *study, const char *list, size_t index)
{
    return bw_report_at(bw_report_get(study, list), index);
}

static double order_of(const bw_report *study, const char *name)
{
    return json_number(study, text_of("quantities.%s.order", name));
}

static const char *trend_of(const bw_report *study, const char *name)
{
    CHECK(isnan(order_of(study, name)));
    return bw_report_text(study, text_of("quantities.%s.trend", name));
}

/* Half the first step would be within the next level's bound, but a quarter of it would not be within the
 * last's. */
TEST(diffusion_is_of_second_order_and_stays_explicit)
{
    const bw_report *study = converge(HEAT "scheme: baba-tabata\ntime: {end: 0.06, steps: 20}", "");
    static const char *const names[] = {"probes.mid.point", "max", "mass.final", "mass.boundary.xmin",
                                        "error.l2"};
    for (int k = 0; k < COUNT_OF(names); k++)
        CHECK_NEAR(order_of(study, names[k]), 2, 0.05);
    CHECK(json_number(item(study, "levels", 2), "summary.steps") == 320);
    CHECK_CONTAINS(bw_report_text(item(study, "levels", 2), "summary.method"), "explicit");
    CHECK_CONTAINS(trend_of(study, "mass.defect"), "rounding");
    CHECK_CONTAINS(trend_of(study, "min"), "rounding");
}

/* Forward Euler leaves (1 - 1/n)^n after n steps, whatever the mesh. */
TEST(a_given_step_is_halved_even_where_the_mesh_does_not_set_it)
{
    static const char *const steps[] = {"dt: 0.05", "steps: 20", "cfl: 0.05"};
    for (int k = 0; k < COUNT_OF(steps); k++) {
        const bw_report *study = converge(text_of(DECAY "time: {end: 1, %s}", steps[k]), "--levels 4");
        for (size_t level = 0; level < 4; level++)
            CHECK_NEAR(json_number(item(study, "quantities.mass.final.values", level), ""),
                       pow(1 - 1.0 / (20 << level), 20 << level), 1e-13);
        CHECK_NEAR(json_number(study, "quantities.mass.final.change"),
                   pow(1 - 1 / 160.0, 160) - pow(1 - 1 / 80.0, 80), 1e-13);
        CHECK_NEAR(order_of(study, "mass.reaction"), 1, 0.02);
    }
}

/* All the error is in time, so it falls as the tolerance does. */
TEST(a_tighter_tolerance_follows_the_mesh)
{
    const bw_report *study = converge(
        DECAY "exact: exp(-t)\ntime: {end: 1, method: implicit, tolerance: 0.04}", "--set mesh.refine=1");
    CHECK(json_number(item(study, "levels", 2), "refine") == 3 &&
          json_number(item(study, "levels", 2), "tolerance") == 0.0025);
    CHECK_NEAR(order_of(study, "error.l2"), 2, 0.3);
}

/* u' + u = 0, which upwinding solves to first order. The well's value is 1 on every mesh. */
TEST(a_steady_case_and_its_points_are_compared)
{
    const bw_report *study =
        converge("mesh: {box: [[0, 1]], cells: 16}\nvelocity: [1]\nreaction: 1\nscheme: baba-tabata\n"
                 "points: {'a \"well\"': {at: [0], rate: 1}}\ntime: steady\noutput: {probes: {p: [0.5]}}",
                 "");
    CHECK_NEAR(order_of(study, "probes.p"), 1, 0.1);
    CHECK_NEAR(json_number(item(study, "quantities.probes.p.values", 2), ""), exp(-0.5), 0.005);
    CHECK_CONTAINS(trend_of(study, "mass.points.a \"well\""), "rounding");
}

/* Nothing moves, so a probe is the interpolant of the initial values: 0, 1/2 and 1/4 at x = 1/4 on the first
 * three meshes; and 0, 1/8 and 1 at x = 3/4. */
TEST(no_order_is_given_where_there_is_none)
{
    static const char *const yaml =
        "mesh: {box: [[0, 1], [0, 1]], cells: 1}\ntime: {end: 1}\n"
        "initial: (x == 0.5) * if(y < 0.5, 1, 0.25) + (x == 0.25)/4 + (x == 0.75)\n"
        "output: {probes: {back: [0.25, 0], away: [0.75, 1]}}";
    const bw_report *study = converge(yaml, "");
    CHECK_CONTAINS(trend_of(study, "probes.back"), "oscillates");
    CHECK_CONTAINS(trend_of(study, "probes.away"), "grows");
    CHECK_CONTAINS(trend_of(converge(yaml, "--levels 2"), "probes.back"), "moves");
}

/* The maximum gains log(2)/(2 pi) on every level. */
TEST(the_peak_at_a_point_source_has_no_limit)
{
    const bw_report *study =
        converge(SQUARE(6) "diffusivity: 1\npoints: {s: {at: [0.5, 0.5], rate: 1}}\n"
                           "boundary: {default: {value: 0}}\nscheme: baba-tabata\ntime: steady",
                 "");
    CHECK_NEAR(json_number(study, "quantities.max.change"), log(2) / (2 * M_PI), 1e-3);
    CHECK_CONTAINS(trend_of(study, "max"), "grows");
}

TEST(a_warning_that_still_holds_is_repeated_on_the_last_level)
{
    write_text("case.yaml",
               "mesh: {box: [[0, 1]], cells: 4}\nvelocity: [x]\nscheme: characteristics\ntime: {end: 1}");
    const outcome result = shell("barywind converge case.yaml --device %s", device);
    CHECK_CONTAINS(result.err, "level 0: case.yaml:3:9: characteristics has only the advective form");
    CHECK_CONTAINS(result.err, "level 2: case.yaml:3:9: characteristics has only the advective form");
    CHECK(!strstr(result.err, "level 1"));
}

TEST(the_first_level_is_the_run_and_no_file_is_written)
{
    const bw_report *study =
        converge(HEAT "time: {end: 0.05}", "--levels 2 --set output.every=0.013 --set output.checkpoint=0");
    CHECK(strcmp(shell("ls").out, "case.yaml\n") == 0);
    const bw_report *run =
        parse_json(shell("barywind run case.yaml --json --device %s --set output.every=0.013", device).out);
    CHECK(json_number(item(study, "quantities.max.values", 0), "") == json_number(run, "max"));
    const outcome table = shell("barywind converge case.yaml --levels 2 --device %s", device);
    CHECK(table.status == 0 && !*table.err);
    CHECK_CONTAINS(table.out, "\nprobes.mid.point ");
    CHECK_CONTAINS(table.out, "needs three levels");
}

TEST(a_level_that_cannot_be_solved_is_named)
{
    write_text("case.yaml",
               "mesh: {box: [[0, 1], [0, 1], [0, 1]], cells: 2}\ninitial: 1/(x != 0.125)\ntime: {end: 1}");
    const outcome huge = shell("barywind converge case.yaml --levels 12 --device %s", device),
                  one = shell("barywind converge case.yaml --levels 1"),
                  singular = shell("barywind converge case.yaml --json --device %s", device);
    CHECK(huge.status == 2 && !*huge.out && one.status == 2 && singular.status == 2);
    CHECK_CONTAINS(huge.err, "cannot fit");
    CHECK_CONTAINS(huge.err, "pass --levels");
    CHECK_CONTAINS(singular.err, "error: level 2: case.yaml:2:10: initial is not finite");
    CHECK(item(parse_json(singular.out), "levels", 1) && strstr(singular.out, "\"complete\": false"));
}

TEST(a_mass_that_cancels_to_0_moves_only_by_rounding)
{
    const bw_report *study =
        converge(SQUARE(6) "diffusivity: 0.1\ninitial: cos(pi*x)\ntime: {end: 0.01}", "");
    CHECK_CONTAINS(trend_of(study, "mass.initial"), "rounding");
    CHECK_CONTAINS(trend_of(study, "mass.final"), "rounding");
}
