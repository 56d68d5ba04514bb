/* The schemes that have only the advective form, against exact solutions; and what is said of a flow's
 * divergence and of a mass defect. */
#include "support.h"

#define LINE(cells) "mesh: {box: [[0, 1]], cells: " #cells "}\n"
#define CHARACTERISTICS "scheme: characteristics\n"
#define CLOSED "boundary: {default: closed}\n"
/* Danckwerts's reactor of unit length and speed, whose inflow carries 1. */
#define REACTOR                                                                                        \
    "diffusivity: D\nreaction: 2\nexact: u\ndefine: {D: %g, a: sqrt(1 + 8*D), u: 2*((1 + a)*exp((1 - " \
    "a)*x/(2*D)) - (1 - a)*exp((x + a*x - 2*a)/(2*D)))/((1 + a)^2 - (1 - a)^2*exp(-a/D))}\ninitial: u\n"

/* The problem is given a box of these axes, and then one with twice as many cells on each. */
static void check_first_order(const char *problem, const char *axes, int cells, double most)
{
    double error[2];
    for (int level = 0; level < 2; level++)
        error[level] = NUMBER(
            solve(text_of(CHARACTERISTICS "mesh: {box: [%s], cells: %d}\n%s", axes, cells << level, problem)),
            "error.l1");
    CHECK_AT_MOST(error[1], fmin(most, 0.62 * error[0]));
}

TEST(an_inlet_has_no_diffusive_flux_at_any_courant_number)
{
    static const double courant[] = {0.3, 0.8, 2.3, 3};
    for (int k = 0; k < COUNT_OF(courant); k++)
        check_first_order(text_of(REACTOR
                                  "velocity: [1]\nboundary: {xmin: {inflow: 1}}\ntime: {end: 2, cfl: %g}",
                                  k % 2 ? 0.5 : 0.1, courant[k]),
                          "[0, 1]", 40, 5e-3);
}

TEST(an_oblique_flow_enters_likewise_in_two_and_three_dimensions)
{
    const char *problem =
        text_of(REACTOR "velocity: [1, 0.7, 0.2]\nboundary: {xmin: {inflow: 1}, default: {inflow: u}}\n"
                        "time: {end: 1, cfl: 1.5}",
                0.2);
    check_first_order(problem, "[0, 1], [0, 1]", 10, 0.012);
    check_first_order(problem, "[0, 1], [0, 1], [0, 1]", 5, 0.02);
}

/* No mass passes any section, whatever the speed, since the dispersion keeps in proportion to it. */
TEST(nothing_diffuses_out_against_the_flow_through_an_open_side)
{
    check_first_order(
        "velocity: [1 + sin(3*t)/2]\ndiffusivity: {longitudinal: 0.5}\nboundary: {xmax: {value: 1}}\n"
        "define: {u: exp(2*(x - 1))}\ninitial: u\nexact: u\ntime: {end: 2, cfl: 1}",
        "[0, 1]", 20, 0.01);
}

/* Lindstrom's breakthrough curve, for a column whose inflow carries 1 from t = 0. */
TEST(a_column_fills_as_its_inflow_allows)
{
    check_first_order(
        "velocity: [1]\ndiffusivity: D\ndefine: {D: 0.03, s: sqrt(4*D*t + 1e-30)}\nboundary: {xmin: {inflow: "
        "1}}\nexact: erfc((x - t)/s)/2 + sqrt(t/pi/D)*exp(-((x - t)/s)^2) - (1 + x/D + t/D)*exp(x/D)*erfc((x "
        "+ "
        "t)/s)/2\ntime: {end: 0.4, cfl: 1}",
        "[0, 1]", 40, 0.015);
}

TEST(an_open_side_that_no_flow_crosses_takes_nothing)
{
    static const char *const flows[] = {SQUARE(10) "velocity: [1e-12]",
                                        SQUARE(10) "velocity: {stream: sin(pi*x)*sin(pi*y)}",
                                        "mesh: " DISC "\nvelocity: [y, -x]"};
    for (int k = 0; k < 2 * COUNT_OF(flows); k++) {
        const bw_report *summary =
            solve(text_of(CHARACTERISTICS "%s\ndiffusivity: %g\ninitial: 1\nexact: 1\nboundary: "
                                          "{default: open}\ntime: {end: 1}",
                          flows[k / 2], k % 2 * 0.01));
        CHECK_AT_MOST(NUMBER(summary, "error.linf"), 1e-9);
    }
}

static void check_level_downstream(const char *yaml, double level, double tolerance)
{
    bw_simulation *simulation = start(yaml);
    finish(simulation);
    const solution s = solution_of(simulation);
    for (int64_t i = 0; i < s.count; i++)
        if (s.point[3 * i] > 0.5)
            CHECK_NEAR(s.value[i], level, tolerance);
}

/* Downstream, u is the total rate over the speed. Feet between the vertices leave a ripple, which
 * later steps smooth. The longest paths do not fit the list that they are kept in. */
TEST(a_narrow_source_leaves_no_beads)
{
    static const char *const sources[] = {"source: hat", "source: hat*(t > 0.5)",
                                          "points: {p: {at: [0.31], rate: 1}}"};
    static const char *const steps[] = {"cfl: 3", "cfl: 4.6", "steps: 10", "steps: 8"};
    static const double ripple[] = {1e-9, 0.03, 1e-9, 0.13};
    for (int k = 0; k < COUNT_OF(sources) * COUNT_OF(steps); k++)
        check_level_downstream(
            text_of(CHARACTERISTICS LINE(100) "velocity: [1]\ndefine: {hat: 100*max(0, 1 - abs(x - "
                                              "0.3)/0.01)}\n%s\ntime: {end: 3, %s}",
                    sources[k / 4], steps[k % 4]),
            1, ripple[k % 4]);
    check_level_downstream(CHARACTERISTICS
                           "mesh: {box: [[0, 1], [0, 1], [0, 1]], cells: [20, 2, 2]}\nvelocity: [2]\n"
                           "source: 20*max(0, 1 - abs(x - 0.3)/0.05)\ntime: {end: 1.5, dt: 0.075}",
                           0.5, 1e-9);
}

/* Water that passes a zone in which r sums to K over the time keeps exp(-K) of its scalar. */
TEST(a_narrow_reaction_acts_on_all_that_passes)
{
    for (int sign = -1; sign <= 1; sign += 2)
        check_level_downstream(
            text_of(CHARACTERISTICS LINE(50) "velocity: [1]\nreaction: %d*5*max(0, 1 - abs(x - 0.3)/0.02)\n"
                                             "boundary: {xmin: {inflow: 1}}\ntime: {end: 3}",
                    sign),
            exp(-0.1 * sign), 0.006);
}

/* Without diffusion the patch's flux stays in the half cell along the wall. */
TEST(a_patch_of_wall_leaves_no_beads)
{
    const bw_report *summary = solve(CHARACTERISTICS SQUARE(
        20) "velocity: [1]\nboundary: {ymin: {flux: abs(x - 0.3) < 0.01}}\n"
            "time: {end: 2.4, dt: 0.15}\noutput: {probes: {a: [0.6, 0], b: [0.65, 0], c: [0.7, 0]}}");
    for (const char *probe = "abc"; *probe; probe++)
        CHECK_NEAR(NUMBER(summary, text_of("probes.%c", *probe)), 0.02 / 0.025, 1e-6);
}

TEST(a_point_source_that_diffusion_spreads_converges)
{
    check_first_order("velocity: [1]\ndiffusivity: 0.1\npoints: {p: {at: [0.3], rate: 2}}\ndefine: {u: "
                      "2*min(1, exp(10*(x - "
                      "0.3)))}\ninitial: u\nexact: u\ntime: {end: 2, cfl: 1}",
                      "[0, 1]", 40, 0.03);
}

/* Both runs have the same flow at every step but the first, in which it is all but at rest. */
TEST(ruas_weighs_by_the_dispersion_as_it_is_now)
{
    const char *common = "scheme: ruas\n" LINE(
        20) "diffusivity: {longitudinal: 0.1}\ninitial: sin(pi*x)\ntime: {end: 0.2, dt: 0.002}\n";
    bw_simulation *steady = start(text_of("%svelocity: [1]", common)),
                  *started = start(text_of("%svelocity: [t > 0]", common));
    finish(steady);
    finish(started);
    CHECK_AT_MOST(largest_difference(solution_of(steady), solution_of(started)), 0.015);
}

static const char *said_of(const char *yaml)
{
    return warnings_of(check_of(start(yaml)));
}

static const char *const advective[] = {CHARACTERISTICS "time: {end: 10}", "scheme: ruas\ntime: {end: 10}",
                                        "scheme: ohmori-ushijima\nreaction: 1\ntime: steady"};

TEST(a_case_whose_forms_differ_is_told_unless_it_names_the_form)
{
    static const char *const differing[][2] = {
        {LINE(20) "velocity: [-1]\n" CLOSED, "crosses a boundary"},
        {SQUARE(10) "velocity: [1, -0.05]\nboundary: {ymin: closed, ymax: closed}\n", "crosses a boundary"},
        {LINE(20) "velocity: [1 + (x > 0.5)]\n", "has a divergence"},
        {SQUARE(6) "velocity: [sin(2*pi*x)]\n" CLOSED, "has a divergence"},
        {"mesh: " CUBE "\nvelocity: [1, 0, 0.1*z]\n", "has a divergence"}};
    for (int k = 0; k < COUNT_OF(differing) * COUNT_OF(advective); k++) {
        const char *yaml = text_of("%s%s", differing[k / 3][0], advective[k % 3]), *said = said_of(yaml);
        CHECK_CONTAINS(said, "only the advective form");
        CHECK_CONTAINS(said, differing[k / 3][1]);
        CHECK(!strstr(said_of(text_of("%s\nform: advective", yaml)), "advective"));
    }
}

TEST(the_meshs_own_error_is_not_taken_for_a_difference_of_forms)
{
    static const char *const alike[] = {
        SQUARE(10) "velocity: [y, -x]\n",
        SQUARE(10) "velocity: [sin(pi*x)*cos(pi*y), -cos(pi*x)*sin(pi*y)]\n" CLOSED,
        "mesh: " CUBE "\nvelocity: [sin(pi*x)^2*sin(2*pi*y), -sin(pi*y)^2*sin(2*pi*x)]\n" CLOSED,
        "mesh: " DATA("pipe.msh.gz") "\nvelocity: [0, 0, 1 - x^2 - y^2]\nboundary: {wall: closed}\n"};
    for (int k = 0; k < COUNT_OF(alike) * COUNT_OF(advective); k++)
        CHECK(!strstr(said_of(text_of("%s%s", alike[k / 3], advective[k % 3])), "advective"));
}

TEST(a_rotation_has_no_divergence_in_a_box)
{
    for (int k = 0; k < 4; k++) {
        const bw_report *summary = solve(text_of("scheme: %s\nmesh: {box: [[-1, 1], [-1, 1]%s], cells: "
                                                 "6}\nvelocity: [y, -x]\ninitial: 2\nexact: 2\n"
                                                 "boundary: {default: {inflow: 2}}\ntime: {end: 1}",
                                                 k % 2 ? "fct" : "baba-tabata", k / 2 ? ", [0, 1]" : ""));
        CHECK(NUMBER(summary, "error.linf") < 1e-13 && !*warnings_of(summary));
    }
}

TEST(a_projection_is_advised_only_where_it_leaves_a_flow)
{
    static const char *const settling[] = {LINE(10) "velocity: [-1]\n" CLOSED,
                                           LINE(10) "velocity: [-x]\n" CLOSED,
                                           SQUARE(6) "velocity: [0, -1]\nboundary: {ymin: closed}\n",
                                           "mesh: " CUBE "\nvelocity: [0, 0, -1]\n" CLOSED};
    for (int k = 0; k < COUNT_OF(settling); k++) {
        const char *yaml = text_of("%stime: {end: 1}", settling[k]), *said = said_of(yaml);
        CHECK(strstr(said, "pile up") && strstr(said, "`form: conservative`") && !strstr(said, "project"));
        CHECK(!*said_of(text_of("%s\nform: conservative", yaml)));
    }
    CHECK(!*said_of(LINE(10) "velocity: [-1]\nboundary: {xmin: {exchange: 1}}\ntime: {end: 1}"));
    const char *channel =
        SQUARE(6) "boundary: {ymin: closed, ymax: closed}\ntime: {end: 1}\nvelocity: {value: [1, -0.2]";
    CHECK_CONTAINS(said_of(text_of("%s}", channel)), "project: true");
    CHECK(!*said_of(text_of("%s, project: true}", channel)));
}

/* A converging flow squeezes the advective form's blob, so its mass falls as exp(-t). */
TEST(a_mass_defect_beyond_a_hundredth_is_told_once)
{
    for (int k = 0; k < 2; k++) {
        const char *common =
            text_of("scheme: %s\nform: advective\nmesh: {box: [[-1, 1]], cells: 100}\ntime: {end: 1}\n",
                    k ? "ruas" : "characteristics");
        bw_simulation *squeezed = start(text_of("%svelocity: [-x]\ninitial: exp(-20*x^2)", common));
        CHECK_OK(bw_simulation_advance(squeezed, 0.5));
        CHECK_CONTAINS(warnings_of(summary_of(squeezed)), "mass defect at t = 0.5 is -0.1");
        CHECK(!strstr(warnings_of(finish(squeezed)), "t = 1"));
        CHECK(!*warnings_of(solve(text_of("%svelocity: [0.2]\ninitial: x*exp(-40*x^2)", common))));
        CHECK(!*warnings_of(
            solve(text_of("%svelocity: [1]\nboundary: {xmin: {value: 1 + t}}\ninitial: -x", common))));
    }
}
