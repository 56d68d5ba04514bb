/* What holds for every scheme that steps in time, or for both conservative ones. */
#include "support.h"

static const char *const conservative[] = {"fct", "{name: baba-tabata, repair: true}"};
static const char *const stepping[] = {"fct", "baba-tabata", "ruas", "characteristics"};

static bw_simulation *on_rough_mesh(const char *yaml, int dimension)
{
    static const int cells[] = {0, 30, 9, 4};
    bw_case *description = parse_case(yaml);
    set_rough_mesh(description, dimension, cells[dimension],
                   dimension == 1   ? 0.49
                   : dimension == 2 ? 0.249
                                    : 0.19);
    return simulate(description, device);
}

/* Through each step or two, so that no passing violation is missed. */
static const bw_report *finish_within(bw_simulation *simulation, double least, double most)
{
    for (int k = 1; k <= 25; k++) {
        CHECK_OK(bw_simulation_advance(simulation, bw_simulation_end(simulation) * k / 25));
        const solution s = solution_of(simulation);
        for (int64_t i = 0; i < s.count; i++)
            CHECK_BETWEEN(s.value[i], least, most);
    }
    return summary_of(simulation);
}

TEST(any_data_keep_the_sign_and_close_the_budget)
{
    for (int trial = 0; trial < 48; trial++) {
        const int dimension = 1 + trial % 3;
        const bool unsteady = trial / 12 % 2;
        const char *w[9];
        for (int k = 0; k < COUNT_OF(w); k++)
            w[k] = random_wave(unsteady && k > 1);
        const char *bottom =
            dimension == 1 ? "" : text_of("bottom: {%s: 1 + %s}, ", trial % 5 < 2 ? "flux" : "value", w[7]);
        const bw_report *summary = finish_within(
            on_rough_mesh(text_of("scheme: %s\nform: %s\ninitial: %s > 0.3\ndiffusivity: %g*(1 + "
                                  "%s)\nvelocity: [%s, %s, x - y]\nreaction: 2*%s\n"
                                  "source: max(0, %s)\nboundary: {left: {value: %s > 0}, %sright: {exchange: "
                                  "1 + %s, ambient: y}, default: {inflow: 2*(z < 0.5)}}\n"
                                  "time: {end: 0.5, cfl: %g}",
                                  conservative[trial / 3 % 2], trial / 6 % 2 ? "advective" : "conservative",
                                  w[0], trial < 24 ? 0.02 : 0, w[1], w[2], w[3], w[4], w[5], w[6], bottom,
                                  w[8], trial % 4 ? 0.9 : 1),
                          dimension),
            0, 100);
        CHECK(NUMBER(summary, "bounds_guaranteed") == 1);
        CHECK_AT_MOST(relative_defect(summary), 1e-12);
    }
}

TEST(a_flow_without_divergence_keeps_both_bounds)
{
    for (int trial = 0; trial < 24; trial++) {
        const int dimension = 2 + trial % 2;
        const char *one = random_wave(trial % 3), *other = random_wave(false), *shape = random_wave(false);
        const char *flow = trial >= 16      ? text_of("{value: [%s, %s, 1], project: true}", one, other)
                           : dimension == 2 ? text_of("{stream: %s/4}", one)
                                            : text_of("{potential: [%s/4, x*y, %s/4]}", one, other);
        const bw_report *summary = finish_within(
            on_rough_mesh(text_of("scheme: %s\nvelocity: %s\ndiffusivity: {molecular: %g, longitudinal: "
                                  "%g}\ninitial: 1 + (%s > 0)\ntime: {end: 0.4, cfl: 1}\n"
                                  "boundary: {left: {value: 2}, default: {inflow: 1 + (x > 0.5)}}",
                                  conservative[trial / 2 % 2], flow, trial % 8 < 4 ? 1e-3 : 0,
                                  trial % 8 < 4 ? 0.05 : 0, shape),
                          dimension),
            1 - 1e-12, 2 + 1e-12);
        CHECK_AT_MOST(relative_defect(summary), 1e-12);
        CHECK(!strstr(warnings_of(summary), "divergence"));
    }
}

TEST(each_boundary_is_charged_what_passes_through_it)
{
    for (int k = 0; k < COUNT_OF(conservative); k++) {
        const bw_report *summary = solve(text_of(
            SQUARE(8) "scheme: %s\nvelocity: [2, 0]\ninitial: 3\nsource: 1.5\nreaction: 0.5\ntime: {end: 2}\n"
                      "boundary: {xmin: {inflow: 3}, ymin: closed, ymax: {exchange: 4, ambient: 3}}",
            conservative[k]));
        const double expected[] = {12, -12, 0, 0};
        for (size_t side = 0; side < 4; side++)
            CHECK_NEAR(NUMBER(bw_report_at(bw_report_get(summary, "mass.boundary"), side), ""),
                       expected[side], 1e-12);
        CHECK_NEAR(NUMBER(summary, "mass.source"), 3, 1e-12);
        CHECK_NEAR(NUMBER(summary, "mass.reaction"), -3, 1e-12);
    }
}

/* u = 2 - x conducts a flux of 1, which the exchange at x = 1 takes away. */
TEST(flux_and_exchange_conditions_give_the_linear_profile)
{
    for (int k = 0; k < COUNT_OF(stepping); k++) {
        const bw_report *summary = solve(text_of(
            "mesh: {box: [[0, 1]], cells: 8}\nscheme: %s\ndiffusivity: 1\ntime: {end: 40%s}\nexact: 2 - x\n"
            "boundary: {xmin: {flux: 1}, xmax: {exchange: 2, ambient: 0.5}}",
            stepping[k], k == 3 ? ", steps: 200" : ", method: explicit"));
        CHECK_AT_MOST(NUMBER(summary, "error.linf"), 1e-9);
        CHECK_NEAR(NUMBER(summary, "mass.boundary.xmin"), 40, 1e-10);
    }
}

TEST(a_flow_may_start_from_rest_or_surge_between_samples)
{
    static const char *const speeds[] = {"t", "4*t^7", "sin(2*pi*t)^2",
                                         "if(abs(t - 0.425) < 0.025, 8, 0) + 0.1"};
    for (int k = 0; k < COUNT_OF(stepping); k++)
        for (int flow = 0; flow < COUNT_OF(speeds); flow++) {
            bw_simulation *simulation =
                start(text_of("mesh: {box: [[0, 1]], cells: 400}\nscheme: %s\nvelocity: ['%s']\n"
                              "initial: abs(x - 0.2) < 0.051\ntime: {end: 1}",
                              stepping[k], speeds[flow]));
            const bw_report *summary = finish(simulation);
            const solution s = solution_of(simulation);
            double mass = 0, moment = 0;
            for (int64_t i = 0; i < s.count; i++) {
                mass += s.value[i];
                moment += s.value[i] * s.point[3 * i];
            }
            CHECK(NUMBER(summary, "min") >= 0 && NUMBER(summary, "max") <= 1 + 1e-13 &&
                  NUMBER(summary, "time") == 1);
            CHECK_NEAR(moment / mass, 0.7, flow == 3 ? 0.09 : 0.02);
        }
}

TEST(place_and_size_in_space_do_not_matter)
{
    static const char *const placements[] = {
        "mesh: {box: [[0, 1], [0, 1]], cells: 12}\ndefine: {X: x, Y: y, L: 1}",
        ("mesh: {box: [[480000, 481000], [3990000, 3991000]], cells: 12}\n"
         "define: {X: (x - 480000)/L, Y: (y - 3990000)/L, L: 1000}"),
        "mesh: {box: [[0, 1], [0, 1]], cells: 12, scale: 1e-6}\ndefine: {X: x/L, Y: y/L, L: 1e-6}"};
    for (int k = 0; k < COUNT_OF(stepping); k++) {
        solution unit = {0};
        for (int p = 0; p < COUNT_OF(placements); p++) {
            /* Ruas weighs D against a length, so that scheme alone depends on the unit where D is not 0. */
            bw_simulation *simulation = start(text_of(
                "%s\nscheme: %s\nvelocity: {stream: L^2*sin(2*X)*Y}\ndiffusivity: %g*L^2\ninitial: X*Y\n"
                "time: {end: 0.3, steps: 60}\noutput: {probes: {p: [%s]}}",
                placements[p], stepping[k], k == 2 ? 0 : 0.01, p == 1 ? "481000, 3990500" : "L, L/2"));
            const bw_report *summary = finish(simulation);
            /* On this mesh the schemes that do not conserve mass miss it by over a hundredth, and say so. */
            CHECK(!bw_report_at(bw_report_get(summary, "warnings"), k >= 2));
            CHECK(k < 2 || (strstr(warnings_of(summary), "mass defect") && relative_defect(summary) > 0.01));
            unit = p == 0 ? solution_of(simulation) : unit;
            CHECK_AT_MOST(largest_difference(solution_of(simulation), unit), 1e-9);
        }
    }
}

TEST(a_tilted_plane_gives_the_result_of_a_level_one)
{
    for (int k = 0; k < COUNT_OF(stepping); k++) {
        solution level = {0};
        for (int tilted = 0; tilted < 2; tilted++) {
            const double c = tilted ? 0.6 : 1, s = tilted ? 0.8 : 0,
                         points[] = {0, 0, 0, 1, 0, 0, 0, c, s, 1, c, s};
            bw_case *description = parse_case(
                text_of("mesh: {refine: 3}\nscheme: %s\ndefine: {Y: %g*y + %g*z}\nvelocity: [Y, %g, %g]\n"
                        "diffusivity: 0.01\ninitial: x*Y\ntime: {end: 0.2, steps: 50}",
                        stepping[k], c, s, c, s));
            CHECK_OK(bw_case_set_mesh(description, 2, 4, points, 2, (int64_t[]){0, 1, 3, 0, 3, 2}));
            bw_simulation *simulation = simulate(description, device);
            finish(simulation);
            level = tilted ? level : solution_of(simulation);
            CHECK_AT_MOST(largest_difference(solution_of(simulation), level), 1e-12);
        }
    }
}

TEST(a_value_that_is_not_finite_stops_the_run_with_its_time_and_place)
{
    for (int k = 0; k < COUNT_OF(stepping); k++) {
        const char *base = text_of(
            "mesh: {box: [[0, 1]], cells: 4}\nscheme: %s\ndiffusivity: 1e-3\ntime: {end: 1, steps: 100}\n",
            stepping[k]);
        const char *message =
            refusal(text_of("%ssource: if(x == 0.75, sqrt(0.402 - t), 0)", base), BW_ERROR_RUN);
        CHECK_CONTAINS(message, "case:5:9: source is not finite (nan) at node 4 at (0.75, 0, 0), at t = 0.4");
        CHECK_CONTAINS(refusal(text_of("%svelocity: [sqrt(0.702 - t)]", base), BW_ERROR_RUN), "t = 0.7");
    }
    CHECK_CONTAINS(refusal("mesh: {box: [[0, 1]], cells: 4}\nscheme: baba-tabata\nreaction: -100*(x == "
                           "0.5)\ninitial: 1\ntime: {end: 20, dt: 0.01}",
                           BW_ERROR_RUN),
                   "not finite at node 3 at (0.5, 0, 0), at t = 10.24 (step 1024)");
}

TEST(a_step_that_diffusion_limits_is_pointed_out)
{
    const char *graded = "mesh: {grid: [[0, 0.3, 0.6, 0.601, 1]]}\nvelocity: [1]\ntime: {end: 1, method: "
                         "explicit}\ndiffusivity: ";
    const bw_report *check = check_of(start(text_of("%s1", graded)));
    CHECK_CONTAINS(warnings_of(check), "diffusion, not the flow, limits the step");
    CHECK_CONTAINS(warnings_of(check),
                   "element 3 at (0.6005, 0, 0); without `time.method` the steps are implicit");
    check = check_of(start(text_of("%s1e-6", graded)));
    CHECK(!*warnings_of(check) && strcmp(bw_report_text(check, "step.limited_by"), "flow") == 0);
}

/* A Gaussian's variance grows by 2 D t along each axis of the tensor. */
TEST(anisotropic_diffusion_spreads_as_its_tensor_says)
{
    static const char *const forms[] = {
        "{tensor: [[0.006, -0.004], [-0.004, 0.006]]}",
        "{molecular: 0.001, longitudinal: 0.009/sqrt(0.02), transverse: 0.001/sqrt(0.02)}"};
    for (int k = 0; k < COUNT_OF(forms); k++) {
        const bw_report *summary =
            solve(text_of("mesh: {box: [[-1, 1], [-1, 1]], cells: 60}\nvelocity: [0.1, -0.1]\ndiffusivity: "
                          "%s\ntime: {end: 1}\ninitial: blob\nexact: blob\n"
                          "define: {a: 0.04 + 0.04*t, b: 0.04 + 0.008*t, blob: 0.04/sqrt(a*b) * exp(-(x - y "
                          "- 0.2*t)^2/(2*a) - (x + y)^2/(2*b))}",
                          forms[k]));
        CHECK(NUMBER(summary, "min") >= 0 && NUMBER(summary, "error.relative_l2") < 0.03);
    }
}
