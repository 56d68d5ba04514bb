#include "support.h"

static const char *const schemes[] = {"baba-tabata", "ohmori-ushijima",
                                      "{name: ohmori-ushijima, upwind: false}"};

TEST(solutions_converge_in_two_and_three_dimensions)
{
    for (int k = 0; k < 2 * COUNT_OF(schemes); k++) {
        double error[2];
        for (int level = 0; level < 2; level++) {
            const bw_report *summary =
                solve(text_of("scheme: %s\nform: advective\nmesh: {box: [[0, 1], [0, 1]%s], cells: "
                              "%d}\ntime: steady\nvelocity: [1 + y, x, 0.5]\ndiffusivity: 0.1\nreaction: 1\n"
                              "define: {u: 2 + sin(x + 2*y), slope: cos(x + 2*y)}\nsource: (1 + y + "
                              "2*x)*slope + 0.5*sin(x + 2*y) + u\nexact: u\n"
                              "boundary: {xmax: {flux: 0.1*slope}, ymax: {exchange: 1, ambient: u + "
                              "0.2*slope}, default: {value: u}}",
                              schemes[k / 2], k % 2 ? ", [0, 1]" : "", (k % 2 ? 8 : 16) << level));
            error[level] = NUMBER(summary, "error.l2");
            CHECK(NUMBER(summary, "budget_closes") == 0 || relative_defect(summary) < 1e-11);
        }
        CHECK_AT_LEAST(log2(error[0] / error[1]), k < 4 ? 0.8 : 1.7);
    }
}

TEST(fct_is_of_second_order_also_on_obtuse_cells)
{
    static const int cells[] = {0, 32, 16, 6};
    for (int dimension = 1; dimension <= 3; dimension++) {
        double error[2];
        for (int level = 0; level < 2; level++) {
            bw_case *description =
                parse_case(text_of("time: steady\nvelocity: [1, 0.5, 0.25]\ndiffusivity: 0.05\nreaction: 1\n"
                                   "define: {k: %d, c: %g, phase: x + 2*y + z, u: 2 + sin(phase)}\nsource: "
                                   "c*cos(phase) + 0.05*k*sin(phase) + u\nexact: u\n"
                                   "boundary: {left: {value: u}, right: {value: u}%s}",
                                   (int[]){1, 5, 6}[dimension - 1], (double[]){1, 2, 2.25}[dimension - 1],
                                   dimension > 1 ? ", default: {value: u}" : ""));
            set_rough_mesh(description, dimension, cells[dimension] << level, 0.15);
            const bw_report *summary = finish(simulate(description, device));
            error[level] = NUMBER(summary, "error.l2");
            CHECK_AT_MOST(relative_defect(summary), 1e-11);
        }
        CHECK_AT_LEAST(log2(error[0] / error[1]), 1.7);
    }
}

TEST(fct_keeps_the_bounds_of_a_jump)
{
    for (int trial = 0; trial < 12; trial++) {
        const int dimension = 2 + trial % 2;
        const char *wave = random_wave(false);
        bw_case *description =
            parse_case(text_of("time: steady\nvelocity: {%s: %sy - 0.4*x + %s/20%s}\ndiffusivity: "
                               "%g\nboundary: {left: {value: 1 + (y > 0.4)}, default: {inflow: 1}}",
                               dimension == 2 ? "stream" : "potential", dimension == 2 ? "" : "[0, 0, ", wave,
                               dimension == 2 ? "" : "]", (double[]){0, 1e-3, 1}[trial / 4]));
        set_rough_mesh(description, dimension, dimension == 2 ? 16 : 6, 0.19);
        const bw_report *summary = finish(simulate(description, device));
        CHECK_AT_LEAST(NUMBER(summary, "min"), 1 - 1e-12);
        CHECK_AT_MOST(NUMBER(summary, "max"), 2 + 1e-12);
        CHECK_AT_MOST(relative_defect(summary), 1e-11);
    }
}

/* Upwinding leaves an error of 2e-2. */
TEST(fct_carries_a_band_through_a_quarter_turn)
{
    const bw_report *summary = solve(
        SQUARE(128) "define: {band: exp(-50*(sqrt(x*x + y*y) - 0.55)^2)}\nvelocity: {stream: (x*x + y*y)/2}\n"
                    "boundary: {default: {inflow: band}}\nexact: band\ntime: steady");
    CHECK_AT_MOST(NUMBER(summary, "error.l1"), 1.2e-3);
    CHECK_AT_LEAST(NUMBER(summary, "min"), 0);
}

/* A slender plume is a Gaussian whose variance grows by 2 D t; here from 4, for a time of 60. The flow
 * crosses the cells' diagonals. */
TEST(fct_keeps_the_peak_of_an_oblique_plume)
{
    const bw_report *summary = solve(
        "mesh: {box: [[0, 100], [0, 100]], cells: 100}\nvelocity: [1, -1]\ndiffusivity: 0.02\n"
        "source: exp(-((x - 15)^2 + (y - 85)^2)/8)/(8*pi)\ntime: steady\noutput: {probes: {axis: [75, 25]}}");
    CHECK_NEAR(NUMBER(summary, "probes.axis"), 1 / (M_SQRT2 * sqrt(2 * M_PI * (4 + 2 * 0.02 * 60))), 0.011);
    CHECK_AT_LEAST(NUMBER(summary, "min"), 0);
}

TEST(the_solver_copes_with_any_peclet_number)
{
    static const char *const flows[] = {"[1, 0.4]", "{stream: sin(pi*x)*sin(pi*y)}"};
    for (int trial = 0; trial < 12; trial++) {
        const bw_report *summary =
            solve(text_of("scheme: %s\n" SQUARE(48) "time: steady\nvelocity: %s\ndiffusivity: 1e-%d\nsource: "
                                                    "1\nboundary: {default: {value: 0}}",
                          schemes[trial % 2], flows[trial / 2 % 2], trial / 4 * 3));
        CHECK(NUMBER(summary, "solver.iterations") < 80 && NUMBER(summary, "solver.residual") < 1e-9 &&
              NUMBER(summary, "min") >= 0);
        CHECK_AT_MOST(fabs(NUMBER(summary, "mass.defect")), 1e-10);
    }
}

TEST(the_steady_state_is_where_the_steps_end)
{
    const char *problem =
        "scheme: baba-tabata\nmesh: " DISC "\nvelocity: [1 + x*y, 0.3]\ndiffusivity: 0.01\nreaction: "
        "1\nsource: x > 0\nboundary: {rim: {inflow: 1 + y}}\ntime: ";
    bw_simulation *steady = start(text_of("%ssteady", problem)),
                  *stepped = start(text_of("%s{end: 20}", problem));
    finish(steady);
    finish(stepped);
    CHECK_AT_MOST(largest_difference(solution_of(steady), solution_of(stepped)), 1e-10);
}

TEST(a_singular_problem_is_refused_with_the_reason)
{
    static const char *const singular[] = {
        "diffusivity: 1\nsource: 1\nboundary: {default: closed}",
        "diffusivity: 1\nvelocity: [x, 1]\nboundary: {default: closed}",
        "source: 1\nboundary: {default: {value: 0}}",
        "velocity: {stream: sin(pi*x)*sin(pi*y)}\nsource: 1\nboundary: {default: closed}"};
    for (int k = 0; k < 2 * COUNT_OF(singular); k++)
        CHECK_CONTAINS(
            refusal(text_of("scheme: %s\n" SQUARE(24) "time: steady\n%s", schemes[k % 2], singular[k / 2]),
                    BW_ERROR_RUN),
            "singular");
}

static const char *const bounded[] = {"fct", "baba-tabata", "ohmori-ushijima"};

/* Between walls at 0, the slowest mode decays at the rate d D pi^2. */
TEST(growth_beyond_the_slowest_decay_is_refused_whatever_the_data)
{
    static const char *const meshes[] = {"{box: [[0, 1]], cells: 20}", "{box: [[0, 1], [0, 1]], cells: 8}",
                                         CUBE};
    static const char *const sources[] = {"1", "-1", "0", "sin(2*pi*x)"};
    for (int k = 0; k < COUNT_OF(meshes) * COUNT_OF(bounded); k++) {
        const char *common =
            text_of("scheme: %s\nmesh: %s\ndiffusivity: 0.01\nsource: %s\ntime: steady\nboundary: "
                    "{default: {value: 0}}\nreaction: -0.01*pi^2*%d*",
                    bounded[k % 3], meshes[k / 3], sources[k % 4], 1 + k / 3);
        CHECK_CONTAINS(refusal(text_of("%s1.2", common), BW_ERROR_RUN), "no stable steady state");
        CHECK(!strstr(warnings_of(solve(text_of("%s0.8", common))), "stable"));
    }
}

/* With k^2 = -r/D, the middle has (1/cos(k/2) - 1) f/(-r). A stream of speed 1 lifts its inlet's value by
 * exp(-r x), and washes out any growth. */
TEST(growth_that_is_held_in_check_is_solved_in_silence)
{
    for (int k = 0; k < COUNT_OF(bounded); k++) {
        const char *common = text_of("scheme: %s\nmesh: {box: [[0, 1]], cells: 200}\ntime: steady\noutput: "
                                     "{probes: {middle: [0.5]}}\n",
                                     bounded[k]);
        const bw_report *still = solve(text_of(
            "%sdiffusivity: 0.01\nreaction: -0.09\nsource: -1\nboundary: {default: {value: 0}}", common));
        const bw_report *stream =
            solve(text_of("%svelocity: [1]\nreaction: -2\nboundary: {xmin: {inflow: 1}}", common));
        CHECK_NEAR(NUMBER(still, "probes.middle"), -(1 / cos(1.5) - 1) / 0.09, 0.1);
        CHECK_NEAR(NUMBER(stream, "probes.middle"), M_E, 0.03);
        CHECK(!*warnings_of(still) && !*warnings_of(stream));
    }
}

/* Upwinding's own diffusion would drain this eddy faster than it grows. */
TEST(fct_finds_a_growth_that_its_low_order_would_hide)
{
    CHECK_CONTAINS(
        refusal(SQUARE(24) "velocity: {stream: sin(pi*x)*sin(pi*y)/pi}\ndiffusivity: 0.002\nreaction: -0.08\n"
                           "source: -1\nboundary: {default: {value: 0}}\ntime: steady",
                BW_ERROR_RUN),
        "no stable steady state");
}

/* The mean of the solution of -div grad u = 1 in the unit cube is 0.020168. */
TEST(ohmori_ushijima_solves_on_obtuse_tetrahedra)
{
    const bw_report *summary =
        solve("scheme: ohmori-ushijima\nmesh: " CUBE
              "\ndiffusivity: 1\nsource: 1\ntime: steady\nboundary: {default: {value: 0}}");
    CHECK_NEAR(NUMBER(summary, "mass.final"), 0.020168, 0.002);
    CHECK_AT_MOST(NUMBER(summary, "solver.iterations"), 100);
}

TEST(a_solve_that_cannot_converge_says_so)
{
    const char *message = refusal(
        "scheme: baba-tabata\n" SQUARE(
            10) "time: steady\ndiffusivity: 1\nreaction: -200\nsource: x\nboundary: {default: {value: 0}}",
        BW_ERROR_RUN);
    CHECK_CONTAINS(message, "did not converge");
    CHECK_CONTAINS(message, "relative residual");
}

/* A right triangle's short sides are coupled to its long one alone, which can stall the coarsening. */
TEST(an_eddy_on_facets_is_solved_in_few_iterations)
{
    const bw_report *summary =
        solve(text_of("mesh: {box: [[0, 1], [0, 1]], cells: %d}\nscheme: ohmori-ushijima\nvelocity: {stream: "
                      "sin(pi*x)*sin(pi*y)/pi}\n"
                      "diffusivity: 1e-6\nsource: 1\nboundary: {default: {value: 0}}\ntime: steady",
                      on_gpu() ? 48 : 144));
    CHECK_AT_MOST(NUMBER(summary, "solver.iterations"), 100);
}
