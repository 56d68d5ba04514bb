/* Fields from files in expressions, and diffusivities that depend on time. */
#include "support.h"

/* A square of two triangles, with `ramp` = x + 2 y at its points and `half` = 1, 3 in its cells, times a
 * factor. */
static void write_snapshot(const char *path, double factor)
{
    write_text(
        path,
        text_of(
            "<VTKFile type='UnstructuredGrid'><UnstructuredGrid><Piece NumberOfPoints='4' NumberOfCells='2'>"
            "<Points><DataArray type='Float64' NumberOfComponents='3' format='ascii'>0 0 0 1 0 0 1 1 0 0 1 0"
            "</DataArray></Points><Cells><DataArray type='Int32' Name='connectivity' format='ascii'>0 1 2 0 "
            "2 3"
            "</DataArray><DataArray type='Int32' Name='offsets' format='ascii'>3 6</DataArray>"
            "<DataArray type='UInt8' Name='types' format='ascii'>5 5</DataArray></Cells><PointData>"
            "<DataArray type='Float64' Name='ramp' format='ascii'>0 %g %g %g</DataArray>"
            "<DataArray type='Float64' Name='level' format='ascii'>%g %g %g "
            "%g</DataArray></PointData><CellData>"
            "<DataArray type='Float64' Name='half' format='ascii'>%g %g</DataArray></CellData>"
            "</Piece></UnstructuredGrid></VTKFile>",
            factor, 3 * factor, 2 * factor, factor, factor, factor, factor, factor, 3 * factor));
}

/* The series is t times the steady file, until t = 1. */
static void write_files(void)
{
    write_snapshot("0.vtu", 0);
    write_snapshot("1.vtu", 0.25);
    write_snapshot("2.vtu", 0.5);
    write_snapshot("f.vtu", 1);
    write_text("s.pvd", "<VTKFile type='Collection'><Collection><DataSet timestep='0' file='0.vtu'/>"
                        "<DataSet timestep='0.25' file='1.vtu'/><DataSet timestep='0.5' file='2.vtu'/>"
                        "<DataSet timestep='1' file='f.vtu'/></Collection></VTKFile>");
}

#define FROM_FILES "define: {a: {file: f.vtu, field: ramp}, s: {file: s.pvd, field: ramp}}\n"
#define WRITTEN_OUT "define: {a: x + 2*y, s: a*t}\n"
#define HALF "define: {h: {file: f.vtu, field: half}}\n"

TEST(a_field_is_the_same_as_its_formula_in_every_key)
{
    static const char *const cases[] = {
        "diffusivity: 0.01 + a/70 + s/50\nvelocity: [1 + s, a]\nsource: {regions: {default: "
        "s*sin(a)}}\nreaction: a*t\n"
        "initial: a + s\nboundary: {xmin: {inflow: s}, ymin: {value: a*s}, ymax: {exchange: s, ambient: a}, "
        "xmax: open}\n"
        "points: {p: {at: [0.3, 0.4], rate: a + s}}\ntime: {end: 0.5, steps: 40}",
        "diffusivity: {tensor: [[1 + s, a/10], [a/10, 1]]}\nvelocity: {stream: s*a}\ninitial: a\n"
        "boundary: {xmax: {flux: s}, default: open}\nscheme: baba-tabata\ntime: {end: 1, steps: 4}",
        "diffusivity: a/50\nvelocity: [a, s]\nsource: s\nboundary: {default: open}\nscheme: "
        "characteristics\ntime: {end: 1, steps: 4}",
        "diffusivity: 1 + a\nvelocity: [a, 1]\nsource: a\nboundary: {xmin: {value: a}, default: "
        "open}\nscheme: ohmori-ushijima\n"
        "time: steady"};
    write_files();
    for (int k = 0; k < COUNT_OF(cases); k++) {
        bw_simulation *read = start(text_of(SQUARE(6) FROM_FILES "exact: s\n%s", cases[k])),
                      *written = start(text_of(SQUARE(6) WRITTEN_OUT "exact: s\n%s", cases[k]));
        CHECK_NEAR(NUMBER(finish(read), "error.l1"), NUMBER(finish(written), "error.l1"), 1e-9);
        CHECK_AT_MOST(largest_difference(solution_of(read), solution_of(written)), 1e-9);
    }
}

TEST(cell_data_keep_their_integral)
{
    write_files();
    CHECK_NEAR(NUMBER(solve(SQUARE(4) HALF "source: 2*h\ntime: {end: 1}"), "mass.final"), 4, 1e-13);
    CHECK_NEAR(
        NUMBER(
            solve(SQUARE(4) "define: {h: {file: s.pvd, field: half, time: 0.5}}\ninitial: h\ntime: {end: 1}"),
            "mass.final"),
        1, 1e-13);
    bw_simulation *named = start(SQUARE(4) HALF "diffusivity: h\ninitial: x\ntime: {end: 0.01}"),
                  *direct = start(
                      SQUARE(4) "diffusivity: {file: f.vtu, field: half}\ninitial: x\ntime: {end: 0.01}");
    finish(named);
    finish(direct);
    CHECK(largest_difference(solution_of(named), solution_of(direct)) == 0);
}

/* The mean of x + 2 y is 3/2. The series starts from rest, so its first snapshot would hide the pulse. */
TEST(automatic_steps_see_through_a_field)
{
    static const struct {
        const char *source;
        double mass, tolerance;
    } sources[] = {{"a*(t > 0.7 and t < 0.7001)", 1.5e-4, 1e-13},
                   {"s*(t > 0.7 and t < 0.7001)", 1.5e-4 * 0.70005, 1e-13},
                   {"if(a > 3, 0, exp(-((t - 0.3)/0.001)^2))", 0.001 * 1.7724538509, 1e-5},
                   {"exp(-((t - 0.3 - a/10)/0.005)^2)", 0.005 * 1.7724538509, 1e-4}};
    write_files();
    for (int k = 0; k < 2 * COUNT_OF(sources); k++)
        CHECK_NEAR(NUMBER(solve(text_of(SQUARE(3) FROM_FILES "source: %s\ntime: {end: 1, method: %s}",
                                        sources[k / 2].source, k % 2 ? "implicit" : "explicit")),
                          "mass.final"),
                   sources[k / 2].mass, sources[k / 2].tolerance);
}

TEST(a_narrow_feature_is_found_beside_a_field)
{
    write_files();
    const bw_report *summary =
        solve(SQUARE(10) FROM_FILES "time: {end: 1}\n"
                                    "source: s*(abs(x - 0.43) < 0.01)*(abs(y - 0.64) < 0.01)");
    CHECK_NEAR(NUMBER(summary, "mass.final") / (4e-4 * 1.71 / 2), 1, 0.02);
    CHECK(bw_report_get(summary, "integrated") && !*warnings_of(summary));
    CHECK(!*warnings_of(check_of(start("mesh: {box: [[0, 1]], cells: 10}\ndiffusivity: t\ntime: {end: 1}\n"
                                       "reaction: 1000*(abs(x - 0.53) < 0.002)"))));
    CHECK(!bw_report_get(solve(SQUARE(10) FROM_FILES "time: {end: 1}\nsource: abs(x - a + 1) < 0.01"),
                         "integrated"));
}

/* A cosine decays by exp(-pi^2 times the integral of D). */
TEST(a_diffusivity_may_depend_on_time)
{
    static const char *const ways[] = {
        "diffusivity: 0.2*t\ntime: {end: 1, method: explicit}",
        "diffusivity: 0.2*t\ntime: {end: 1, method: implicit}",
        "diffusivity: 0.2*t\ntime: {end: 1}\nscheme: baba-tabata",
        "diffusivity: 0.2*t\ntime: {end: 1}\nscheme: characteristics",
        "diffusivity: 10*(t < 0.01)\ntime: {end: 1, method: implicit}",
        "diffusivity: {regions: {default: 0.2*t}}\ntime: {end: 1}",
        "define: {d: {file: s.pvd, field: level}}\ndiffusivity: 0.3*d^2\ntime: {end: 1}",
        "diffusivity: 10*(t > 0.6 and t < 0.61)\ntime: {end: 1}",
        "diffusivity: {molecular: 0.2*t, longitudinal: 1}\ntime: {end: 1}",
        "diffusivity: {tensor: [[0.2*t]]}\ntime: {end: 1}",
        "define: {d: {file: s.pvd, field: level}}\ndiffusivity: d/5\ntime: {end: 1}"};
    write_files();
    for (int k = 0; k < COUNT_OF(ways); k++) {
        const bw_report *summary = solve(text_of(
            "mesh: {box: [[0, 1]], cells: 24}\ninitial: cos(pi*x)\nexact: cos(pi*x)*exp(-0.1*pi^2)\n%s",
            ways[k]));
        CHECK_AT_MOST(NUMBER(summary, "error.linf"), 1.5e-3);
        CHECK_NEAR(NUMBER(summary, "mass.final"), 0, 1e-13);
        CHECK(!*warnings_of(summary) || strstr(ways[k], "explicit"));
    }
    CHECK_AT_MOST(
        NUMBER(solve("mesh: {box: [[0, 1]], cells: 24}\ninitial: cos(pi*x)\nexact: cos(pi*x)*exp(-0.5*pi^2)\n"
                     "diffusivity: {file: s.pvd, field: level}\ntime: {end: 1}"),
               "error.linf"),
        1e-3);
}

/* The first 20 steps only delay the others. Characteristics take their data at the end of a step. */
TEST(every_scheme_follows_the_diffusivity)
{
    static const char *const schemes[] = {"fct", "baba-tabata", "ruas", "characteristics"};
    static const char format[] = SQUARE(4) "define: {on: %s}\ndiffusivity: on*(0.1 + x/10)\n"
                                           "source: on*x*y\nscheme: %s\ntime: {end: %g, dt: 1/128}";
    for (int k = 0; k < COUNT_OF(schemes); k++) {
        bw_simulation *switched = start(
                          text_of(format, k < 3 ? "t > 19.9/128" : "t > 20.1/128", schemes[k], 40 / 128.0)),
                      *constant = start(text_of(format, "1", schemes[k], 20 / 128.0));
        finish(switched);
        finish(constant);
        CHECK_AT_MOST(largest_difference(solution_of(switched), solution_of(constant)), 1e-12);
    }
}

TEST(a_diffusivity_that_starts_from_nothing_says_whether_bounds_hold)
{
    static const char format[] = "%sdiffusivity: %s\nscheme: baba-tabata\ntime: {end: 0.01}";
    CHECK(!*warnings_of(check_of(start(text_of(format, SQUARE(3), "t*(1 + x)")))));
    CHECK_CONTAINS(warnings_of(check_of(start(text_of(format, "mesh: " CUBE "\n", "t")))), "not guaranteed");
    CHECK_CONTAINS(warnings_of(check_of(start(text_of(format, "mesh: " CUBE "\n", "t*x")))),
                   "not guaranteed");
}

/* With u = t everywhere, and a source of 1, nothing passes the boundary. */
TEST(the_flux_under_a_series_has_its_slope_at_every_snapshot)
{
    write_files();
    for (int k = 1; k <= 4; k++)
        CHECK_NEAR(NUMBER(solve(text_of(SQUARE(3) "define: {l: {file: s.pvd, field: level}}\nsource: 1\n"
                                                  "boundary: {xmin: {value: l}}\ntime: {end: %g}",
                                        k / 4.0)),
                          "rates.xmin.flux"),
                   0, 1e-7);
}

TEST(a_run_with_a_series_resumes_to_the_same_bits)
{
    static const char format[] = SQUARE(4) FROM_FILES
        "diffusivity: s/10\nboundary: {xmin: {value: s*t}}\n"
        "time: {end: %g, dt: 0.025}\noutput: {every: 0.2, checkpoint: 99, picture: false}";
    write_files();
    bw_simulation *whole = start(text_of(format, 0.8)), *resumed = start(text_of(format, 0.8));
    CHECK_OK(bw_simulation_run(whole, "whole", 0, NULL, NULL));
    CHECK_OK(bw_simulation_run(start(text_of(format, 0.4)), "parts", 0, NULL, NULL));
    CHECK_OK(bw_simulation_run(resumed, "parts", BW_RUN_RESUME, NULL, NULL));
    CHECK(largest_difference(solution_of(whole), solution_of(resumed)) == 0);
    CHECK(NUMBER(summary_of(whole), "rates.xmin.flux") == NUMBER(summary_of(resumed), "rates.xmin.flux"));
    write_snapshot("0.vtu", 0.1);
    CHECK(bw_simulation_run(start(text_of(format, 1.0)), "parts", BW_RUN_RESUME, NULL, NULL) ==
          BW_ERROR_INPUT);
    CHECK_CONTAINS(bw_context_message(context), "another problem");
}

TEST(what_cannot_take_them_says_so)
{
    static const char *const cases[][2] = {
        {SQUARE(2) "define: {a: {file: f.vtu, field: nut}}\ntime: {end: 1}\nsource: a", "nut"},
        {SQUARE(2) "define: {a: {file: f.vtu}}\ntime: {end: 1}", "go together"},
        {SQUARE(2) FROM_FILES "time: {end: a}", "must not depend"},
        {SQUARE(2) FROM_FILES "time: steady\nreaction: 1 + s", "time series"},
        {SQUARE(2) FROM_FILES "time: {end: 1}\ndiffusivity: 1 - a", "diffusivity is negative"},
        {SQUARE(2) "time: {end: 1}\ndiffusivity: {tensor: [[1, 2*t], [2*t, 1]]}",
         "not positive semidefinite"},
        {"mesh: {file: f.vtu, boundaries: {b: a > 1}}\n" FROM_FILES "time: {end: 1}", "x, y and z alone"}};
    write_files();
    for (int k = 0; k < COUNT_OF(cases); k++)
        CHECK_CONTAINS(refusal(cases[k][0], BW_ERROR_INPUT), cases[k][1]);
    CHECK_CONTAINS(refusal(SQUARE(2) "time: {end: 1}\ndiffusivity: 0.5 - t", BW_ERROR_RUN),
                   "diffusivity is negative");
}
