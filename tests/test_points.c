/* Rates, spills and held values at points, against the solutions for a point source. */
#include "support.h"

#define LINE(cells) "mesh: {box: [[0, 1]], cells: " #cells "}\n"
#define CLOSED "boundary: {default: closed}\n"

static const char *const ways[] = {"method: explicit}", "method: implicit}",
                                   "method: explicit}\nscheme: baba-tabata",
                                   "method: implicit, tolerance: 0.02}\nscheme: baba-tabata"};

/* The last spill is at the end, and nothing moves it. */
TEST(points_deliver_their_mass_exactly_in_every_dimension)
{
    static const char *const meshes[][2] = {
        {LINE(9), "0.31"},
        {SQUARE(6), "0.31, 0.42"},
        {"mesh: {box: [[0, 1], [0, 1], [0, 1]], cells: 3}\n", "0.31, 0.42, 0.6"}};
    for (int k = 0; k < COUNT_OF(meshes) * COUNT_OF(ways); k++) {
        const char *const *mesh = meshes[k / COUNT_OF(ways)];
        const bw_report *summary = solve(text_of(
            "%svelocity: [0.3]\ndiffusivity: 0.02\nreaction: 0.5\npoints:\n  pipe: {at: [%s], rate: 3}\n"
            "  first: {at: [%s], mass: 2}\n  xmax: {at: [0.75], mass: 5, time: 0.37}\n"
            "  last: {at: [1], mass: 0.25, time: 1}\ntime: {end: 1, %s",
            mesh[0], mesh[1], mesh[1], ways[k % COUNT_OF(ways)]));
        CHECK_NEAR(NUMBER(summary, "mass.points.pipe"), 3, 1e-13);
        CHECK_NEAR(NUMBER(summary, "mass.points.first"), 2, 1e-15);
        CHECK_NEAR(NUMBER(summary, "mass.points.xmax"), 5, 1e-15);
        CHECK_NEAR(NUMBER(summary, "mass.points.last"), 0.25, 1e-15);
        CHECK(NUMBER(summary, "mass.initial") == 0 && NUMBER(summary, "mass.source") == 0);
        CHECK_AT_MOST(relative_defect(summary), 1e-12);
        CHECK_AT_LEAST(NUMBER(summary, "min"), 0);
    }
}

TEST(a_spill_becomes_a_gaussian_about_its_own_place)
{
    static const char *const schemes[] = {"method: explicit}", "method: implicit}",
                                          "cfl: 1}\nscheme: characteristics", "cfl: 0.9}\nscheme: ruas"};
    static const double tolerance[] = {0.006, 0.02, 0.02, 0.2};
    for (int k = 0; k < COUNT_OF(schemes); k++) {
        const bw_report *summary =
            solve(text_of(LINE(120) "velocity: [0.2]\ndiffusivity: 2e-3\npoints: {spill: {at: [0.303], mass: "
                                    "7, time: 0.5}}\n"
                                    "exact: 7*exp(-(x - 0.503)^2/8e-3)/sqrt(8e-3*pi)\ntime: {end: 1.5, %s",
                          schemes[k]));
        CHECK_AT_MOST(NUMBER(summary, "error.relative_linf"), tolerance[k]);
    }
}

/* Upstream of it the plume falls off as exp(b x / D), and downstream it is the rate over the flow. */
TEST(a_steady_rate_makes_the_plume_of_a_point_source)
{
    for (int k = 0; k < 2; k++) {
        const bw_report *summary = solve(
            text_of(LINE(200) "velocity: [2]\ndiffusivity: 0.1\npoints: {pipe: {at: [0.6012], rate: 3}}\n"
                              "exact: 1.5*min(1, exp(20*(x - 0.6012)))\ntime: steady\nscheme: %s",
                    k ? "baba-tabata" : "fct"));
        CHECK_AT_MOST(NUMBER(summary, "error.relative_linf"), k ? 0.02 : 0.002);
        CHECK_NEAR(NUMBER(summary, "mass.points.pipe"), 3, 1e-14);
        CHECK_NEAR(NUMBER(summary, "mass.boundary.xmax"), -3, 1e-11);
    }
}

/* The mass that a rate q has given by the time t lies as q E1(r^2 / 4Dt) / 4 pi D in a plane, and as
 * q erfc(r / sqrt(4Dt)) / 4 pi D r in space. E1(1) is 0.219384. */
TEST(a_rate_spreads_as_from_a_point_in_two_and_three_dimensions)
{
    const bw_report *plane = solve("mesh: {box: [[0, 1], [0, 1]], cells: 30}\ndiffusivity: 0.01\n"
                                   "points: {pipe: {at: [0.5, 0.5], rate: 3}}\n"
                                   "output: {probes: {p: [0.7, 0.5]}}\ntime: {end: 1, steps: 80}");
    CHECK_NEAR(NUMBER(plane, "probes.p") / (3 * 0.219384 / (0.04 * M_PI)), 1, 0.03);
    const bw_report *space =
        solve("mesh: {box: [[0, 0.5], [0, 0.5], [0, 0.5]], cells: 15}\ndiffusivity: 0.01\n"
              "points: {eighth: {at: [0, 0, 0], rate: 3/8}}\n" CLOSED
              "output: {probes: {p: [0.2, 0, 0]}}\ntime: {end: 1, method: implicit}");
    CHECK_NEAR(NUMBER(space, "probes.p") / (3 * erfc(1) / (0.04 * M_PI * 0.2)), 1, 0.06);
}

TEST(a_rate_may_depend_on_time_and_on_its_place)
{
    for (int k = 0; k < 2; k++) {
        const bw_report *summary = solve(
            text_of(SQUARE(4) CLOSED "diffusivity: 0.01\npoints: {pipe: {at: [0.3, 0.6], rate: x*y*t}}\n"
                                     "time: {end: 2, steps: 8, %s",
                    ways[k]));
        CHECK_NEAR(NUMBER(summary, "mass.points.pipe"), 0.36, 1e-14);
        CHECK_NEAR(NUMBER(summary, "mass.final"), 0.36, 1e-12);
    }
}

/* The table's integral is 10 + 4 + 1. */
TEST(a_rate_from_a_table_delivers_the_tables_integral)
{
    write_text("load.csv", "time,load\n0,0\n10,2\n12,2\n13,0\n100,0\n");
    for (int k = 0; k < 2; k++) {
        const bw_report *summary =
            solve(text_of(LINE(10) CLOSED "diffusivity: 1e-4\n"
                                          "define: {load: {table: load.csv, column: load}}\n"
                                          "points: {pipe: {at: [0.31], rate: load}}\ntime: {end: 100, %s",
                          ways[k]));
        CHECK_NEAR(NUMBER(summary, "mass.points.pipe"), 15, 1e-9);
        CHECK_NEAR(NUMBER(summary, "mass.final"), 15, 1e-9);
    }
}

/* The nearest vertex is at 0.4, so the profile is two straight lines that meet there. */
TEST(a_held_value_drives_the_flux_that_diffusion_carries_away)
{
#define TANK                                                                                    \
    LINE(10)                                                                                    \
    "diffusivity: 3\npoints: {tank: {at: [0.43], value: 2}}\nboundary: {default: {value: 0}}\n" \
    "exact: 2*min(x/0.4, (1 - x)/0.6)\n"
    const bw_report *steady = solve(TANK "time: steady");
    CHECK_AT_MOST(NUMBER(steady, "error.linf"), 1e-9);
    CHECK_NEAR(NUMBER(steady, "mass.points.tank"), 6 / 0.4 + 6 / 0.6, 1e-8);
    for (int k = 0; k < COUNT_OF(ways); k++) {
        const bw_report *summary = solve(text_of(TANK "time: {end: 0.15, %s", ways[k]));
        CHECK_AT_MOST(NUMBER(summary, "error.linf"), 0.01);
        CHECK(NUMBER(summary, "min") == 0 && NUMBER(summary, "max") == 2);
        CHECK_AT_MOST(relative_defect(summary), 1e-12);
    }
}

TEST(a_spill_on_a_held_vertex_leaves_through_what_holds_it)
{
    const bw_report *summary = solve(LINE(4) "points: {spill: {at: [0.05], mass: 10, time: 0.5}}\n"
                                             "boundary: {xmin: {value: 0}}\ntime: {end: 1}");
    CHECK_NEAR(NUMBER(summary, "mass.boundary.xmin"), -8, 1e-14);
    CHECK_NEAR(NUMBER(summary, "mass.final"), 2, 1e-14);
}

#define SPILLS                                                                                        \
    LINE(8)                                                                                           \
    CLOSED "diffusivity: 0.1\npoints: {a: {at: [0.3], mass: 1}, b: {at: [0.6], mass: 2, time: 0.3}, " \
           "c: {at: [0.1], mass: 4, time: 0.45}, d: {at: [0.9], mass: 8, time: 0.6}}\n"

/* 3 * 0.1 is not 0.3 in floating point. */
TEST(each_spill_is_made_once_however_the_run_is_advanced)
{
    static const double times[][2] = {{0, 1},       {0, 1},   {0.29, 1}, {3 * 0.1, 3},
                                      {3 * 0.1, 3}, {0.5, 7}, {0.6, 15}, {0.7, 15}};
    for (int k = 0; k < COUNT_OF(ways); k++) {
        bw_simulation *simulation = start(text_of(SPILLS "time: {end: 0.6, %s", ways[k]));
        const double zeros[9] = {0};
        CHECK_OK(bw_simulation_set_solution(simulation, zeros, COUNT_OF(zeros)));
        for (int t = 0; t < COUNT_OF(times); t++) {
            CHECK_OK(bw_simulation_advance(simulation, times[t][0]));
            CHECK_NEAR(NUMBER(summary_of(simulation), "mass.final"), times[t][1], 1e-12);
        }
    }
}

TEST(spills_are_in_the_outputs_at_their_times_and_survive_restarts)
{
    for (int k = 0; k < 2; k++) {
        const char *yaml =
            text_of(SPILLS "output: {every: 0.1, checkpoint: 0, fields: false, picture: false}\n"
                           "time: {end: 0.6, %s, %s",
                    k ? "tolerance: 0.3" : "dt: 0.05", ways[k]);
        check_resumes_alike(yaml);
        CHECK_CONTAINS(read_text("whole/history.csv"), ",point:a,point:b,point:c,point:d,defect\n");
        CHECK(strcmp(shell("awk -F, 'NR > 1 {printf \"%%.6g \", $4}' whole/history.csv").out,
                     "1 1 1 3 3 7 15 ") == 0);
    }
    bw_case *other = parse_case(SPILLS "time: {end: 0.7}");
    CHECK_OK(bw_case_set(other, "points.c.time", "0.65"));
    CHECK(bw_simulation_run(simulate(other, device), "broken", BW_RUN_RESUME, NULL, NULL) == BW_ERROR_INPUT);
    CHECK_CONTAINS(bw_context_message(context), "another problem");
}

TEST(check_lists_the_points)
{
    const bw_report *second =
        bw_report_at(bw_report_get(check_of(start(SPILLS "time: {end: 1}")), "points"), 1);
    CHECK(strcmp(bw_report_text(second, "name"), "b") == 0 &&
          strcmp(bw_report_text(second, "kind"), "mass") == 0);
    CHECK(NUMBER(second, "mass") == 2 && NUMBER(second, "time") == 0.3);
    CHECK_CONTAINS(warnings_of(solve(SPILLS "time: {end: 0.5}")),
                   "\"d\" spills at t = 0.6, which is after the end");
}

TEST(a_bad_point_is_refused_by_name)
{
#define END "time: {end: 1}"
    static const char *const bad[][3] = {
        {"{at: [0.5, 1.25], rate: 1}", END, "point \"p\" at (0.5, 1.25, 0) is outside the mesh, by 0.25"},
        {"{at: [0.5, 4], rate: 1}", END, "is outside the mesh, by 3"},
        {"{at: [0.5, 0.5], water: 1, rate: 1}", END, "\"rate\""},
        {"{at: [0.5, 0.5]}", END, "point \"p\" needs `at`, and one of"},
        {"[0.5, 0.5]", END, "point \"p\" needs `at`, and one of"},
        {"{at: [0.5, 0.5], rate: 1, mass: 1}", END, "either \"rate\" or \"mass\""},
        {"{at: [0.5, 0.5], rate: 1, time: 1}", END, "`time` goes with `mass`"},
        {"{at: [0.5, 0.5], mass: 1, time: -1}", END, "cannot be at t = -1"},
        {"{at: [0.5, 0.5], rate: 1/(x - 0.5)}", END, "the rate of point \"p\" is not finite"},
        {"{at: [0.5, 0.5], mass: 1}", "time: steady", "a steady problem cannot have a spill"},
        {"{at: [0.5, 0.5], rate: t}", "time: steady", "must not depend on t"},
        {"{at: [0.5, 0.5], value: 1}", END "\nscheme: characteristics",
         "characteristics cannot take the `value`"},
        {"{at: [0.5, 0.5], value: 1}", "time: steady\nscheme: ohmori-ushijima", "cannot take the `value`"},
        {"{at: [0.05, 0.5], value: 1}", END "\nboundary: {xmin: {value: 0}}", "holds already"},
        {"{at: [0.5, 0.5], value: 1}, q: {at: [0.52, 0.5], value: 2}", END, "point \"q\" would hold"}};
    for (int k = 0; k < COUNT_OF(bad); k++)
        CHECK_CONTAINS(
            refusal(text_of(SQUARE(4) "points: {p: %s}\n%s", bad[k][0], bad[k][1]), BW_ERROR_INPUT),
            bad[k][2]);
    CHECK_CONTAINS(
        refusal(SQUARE(4) "points: {p: {at: [0.5, 0.5], rate: sqrt(0.5 - t)}}\n" END, BW_ERROR_RUN),
        "the rate of point \"p\" is not finite");
}

/* Between two held ends, diffusion takes just the barycentric shares to them, so that needs no warning. */
TEST(a_point_whose_mass_a_held_vertex_takes_gets_a_warning)
{
    const char *line = "mesh: {box: [[0, 1]], cells: 10}\nboundary: {default: {value: 0}}\n";
    const bw_report *summary =
        solve(text_of("%svelocity: [1]\npoints: {a: {at: [0.03], mass: 1}}\ntime: {end: 0.1}", line));
    CHECK_CONTAINS(warnings_of(summary), "point \"a\" shares a cell with a held `value`, which takes 70%");
    summary = solve(text_of("%svelocity: [1]\npoints: {a: {at: [0.13], mass: 1}}\ntime: {end: 0.1}", line));
    CHECK(!*warnings_of(summary));
    summary = solve(text_of("%sdiffusivity: 1\npoints: {a: {at: [0.03], rate: 1}}\ntime: steady", line));
    CHECK(!*warnings_of(summary));
    CHECK_NEAR(NUMBER(summary, "mass.boundary.xmax"), -0.03, 1e-9);
}
