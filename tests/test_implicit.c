/* Implicit steps: their accuracy against known answers, and when they are chosen. */
#include "host/results/simulation.h"
#include "host/schemes/implicit.h"
#include "support.h"

/* `cells` cells from `from` to `to`, each `ratio` times as long as the one before. The first point is left
 * out. */
static const char *graded(double from, double to, int cells, double ratio)
{
    const char *points = "";
    for (int k = 1; k <= cells; k++)
        points =
            text_of("%s, %.12g", points, from + (to - from) * (pow(ratio, k) - 1) / (pow(ratio, cells) - 1));
    return points;
}

/* The cells at the walls are a thousand times thinner than those in the middle. A mode across the channel
 * decays, whatever the flow along it. */
static const char *graded_channel(int fineness, double tolerance)
{
    const double ratio = pow(1000, 1.0 / (29 * fineness));
    const char *along = "0";
    for (int k = 1; k <= 40 * fineness; k++)
        along = text_of("%s, %g", along, 0.1 * k / fineness);
    return text_of("mesh: {grid: [[%s], [0%s%s]]}\ndefine: {mode: 1 + "
                   "cos(pi*y)*exp(-0.01*pi^2*t)}\nvelocity: [4*y*(1 - y), 0]\ndiffusivity: 0.01\n"
                   "initial: mode\nexact: mode\nboundary: {xmin: {inflow: mode}, xmax: open, default: "
                   "closed}\ntime: {end: 5, tolerance: %g}\n",
                   along, graded(0, 0.5, 30 * fineness, ratio), graded(0.5, 1, 30 * fineness, 1 / ratio),
                   tolerance);
}

static void check_implicit(const bw_report *summary, double most_steps)
{
    CHECK_CONTAINS(bw_report_text(summary, "method"), "implicit");
    CHECK_AT_MOST(NUMBER(summary, "steps"), most_steps);
    CHECK_AT_LEAST(NUMBER(summary, "min"), 0);
    CHECK_AT_MOST(relative_defect(summary), 1e-11);
}

TEST(heat_enters_a_slab_as_its_fourier_series_says)
{
    const bw_report *summary = solve(
        "mesh: {box: [[0, 1]], cells: 1000}\ndiffusivity: 1\nboundary: {xmin: {value: 1}, xmax: closed}\n"
        "time: {end: 0.5}\noutput: {probes: {far: [1]}}");
    double far = 1;
    for (int n = 1; n < 9; n += 2)
        far -= 4 / (n * M_PI) * sin(n * M_PI / 2) * exp(-0.5 * pow(n * M_PI / 2, 2));
    check_implicit(summary, 300);
    CHECK_NEAR(NUMBER(summary, "probes.far"), far, 0.002);
}

TEST(a_stiff_sink_takes_all_that_arrives)
{
    const bw_report *summary = solve("mesh: {box: [[0, 1]], cells: 100}\nvelocity: [0.001]\nreaction: 1e4*(x "
                                     "> 0.795)\nboundary: {xmin: {inflow: 1}}\n"
                                     "time: {end: 2000}\noutput: {probes: {upstream: [0.5], inside: [0.9]}}");
    check_implicit(summary, 1000);
    CHECK_NEAR(NUMBER(summary, "probes.upstream"), 1, 1e-3);
    CHECK_NEAR(NUMBER(summary, "probes.inside"), 0, 1e-6);
}

/* ---- Order ---- */

/* u = 2 + exp(-D k^2 t) sin(k.x - k.b t), held on the whole boundary. */
static bw_simulation *travelling_wave(const char *scheme, int dimension, int cells, const char *time)
{
    static const double k_squared[] = {0, 4, 5, 6}, k_dot_b[] = {0, 2, 2.5, 2.75};
    bw_case *description =
        parse_case(text_of("scheme: %s\nvelocity: [1, 0.5, 0.25]\ndiffusivity: 0.05\n"
                           "define: {u: 2 + exp(-0.05*%g*t)*sin(2*x + y + z - %g*t)}\ninitial: u\nexact: "
                           "u\nboundary: {default: {value: u}}\ntime: {end: 0.5, method: implicit, %s}",
                           scheme, k_squared[dimension], k_dot_b[dimension], time));
    seed(5);
    set_rough_mesh(description, dimension, cells, 0.15);
    bw_simulation *simulation = simulate(description, device);
    finish(simulation);
    return simulation;
}

static double mean_difference(bw_simulation *one, bw_simulation *other)
{
    const solution a = solution_of(one), b = solution_of(other);
    double sum = 0;
    for (int64_t i = 0; i < a.count; i++)
        sum += fabs(a.value[i] - b.value[i]);
    return sum / (double)a.count;
}

/* On one mesh, so that the differences between runs are the steps' errors alone. */
TEST(the_order_in_time_is_two_for_fct_and_one_for_baba_tabata)
{
    static const int cells[] = {0, 100, 14, 5};
    for (int k = 0; k < 6; k++) {
        const int dimension = 1 + k / 2;
        bw_simulation *run[3];
        for (int level = 0; level < 3; level++)
            run[level] = travelling_wave(k % 2 ? "baba-tabata" : "fct", dimension, cells[dimension],
                                         text_of("steps: %d, tolerance: 1e-5", 8 << level));
        const double order = log2(mean_difference(run[0], run[1]) / mean_difference(run[1], run[2]));
        CHECK_BETWEEN(order, k % 2 ? 0.85 : 1.8, k % 2 ? 1.15 : 2.4);
    }
}

/* The steps shrink with the cells. The rough meshes have obtuse triangles and tetrahedra. */
TEST(fct_is_of_second_order_in_space_and_time_together)
{
    static const int cells[] = {0, 32, 12, 6};
    for (int dimension = 1; dimension <= 3; dimension++) {
        double error[2];
        for (int level = 0; level < 2; level++) {
            const int n = cells[dimension] << level;
            error[level] = NUMBER(
                summary_of(travelling_wave("fct", dimension, n, text_of("steps: %d", n / 2))), "error.l2");
        }
        CHECK_AT_LEAST(log2(error[0] / error[1]), 1.7);
    }
}

/* The reference takes many short steps on the same mesh. Each solution's range is about 1. */
TEST(the_error_follows_the_tolerance)
{
    static const char *const problems[] = {
        "diffusivity: 1\nboundary: {xmin: {value: 1}, xmax: closed}\ntime: {end: 0.1, ",
        "velocity: [1]\ndiffusivity: 0.01\nboundary: {xmin: {value: 1}}\ntime: {end: 0.6, ",
        "velocity: [1]\ndiffusivity: 0.1\nboundary: {xmin: {value: sin(5*t)^2}}\ntime: {end: 1, ",
        "diffusivity: 0.1\nreaction: 3\nsource: 6*x\ninitial: 1 - x\ntime: {end: 0.3, "};
    for (int k = 0; k < COUNT_OF(problems); k++) {
        const char *problem = text_of("mesh: {box: [[0, 1]], cells: 100}\n%smethod: implicit", problems[k]);
        bw_simulation *reference = start(text_of("%s, steps: 500}", problem));
        finish(reference);
        for (int strict = 0; strict < 2; strict++) {
            bw_simulation *simulation = start(text_of("%s%s}", problem, strict ? ", tolerance: 1e-4" : ""));
            CHECK(NUMBER(finish(simulation), "step.by_error") == 1);
            CHECK_AT_MOST(mean_difference(simulation, reference), strict ? 2e-4 : 2e-3);
            CHECK_AT_MOST(NUMBER(summary_of(simulation), "steps"), strict ? 900 : 300);
        }
    }
}

/* ---- The choice of the method ---- */

TEST(the_hill_is_explicit_and_a_graded_mesh_implicit_and_both_say_why)
{
    const bw_report *hill = check_of(simulate(load_case(SOURCE("examples/papers/fct-hill.yaml")), device));
    CHECK_CONTAINS(bw_report_text(hill, "method"), "explicit");
    CHECK_CONTAINS(bw_report_text(hill, "method_reason"), "explicit steps cost less");
    const bw_report *channel = check_of(start(graded_channel(1, 1e-3)));
    CHECK_CONTAINS(bw_report_text(channel, "method"), "implicit");
    CHECK(NUMBER(channel, "step.by_error") == 1 && !*warnings_of(channel));

    for (int k = 0; k < 4; k++) {
        write_text(
            "case.yaml",
            text_of("mesh: {grid: [[0%s]]}\nvelocity: [1]\ndiffusivity: 0.01\ninitial: x\ntime: {end: 1}",
                    graded(0, 1, 30, k % 2 ? 1.3 : 1.001)));
        const outcome said = shell("barywind %s case.yaml --device %s", k / 2 ? "run" : "check", device);
        CHECK(said.status == 0);
        CHECK_CONTAINS(said.out, k % 2 ? "method     implicit: " : "method     explicit: ");
        CHECK_CONTAINS(said.out, k % 2 ? "explicit steps cost more" : "explicit steps cost less");
    }
}

/* The explicit bound is 0.05. */
TEST(a_given_step_or_method_decides)
{
    static const char *const choices[][3] = {{"dt: 0.04", "explicit", "within the explicit bound"},
                                             {"dt: 0.2", "implicit", "beyond the explicit bound"},
                                             {"cfl: 1", "explicit", "within the explicit bound"},
                                             {"cfl: 5", "implicit", "beyond the explicit bound"},
                                             {"dt: 0.04, method: implicit", "implicit", "the case asks"},
                                             {"method: explicit", "explicit", "the case asks"}};
    const char *problem = "mesh: {box: [[0, 1]], cells: 10}\nvelocity: [1]\ninitial: x\ntime: {end: 1, ";
    for (int k = 0; k < COUNT_OF(choices); k++) {
        const bw_report *summary = solve(text_of("%s%s}", problem, choices[k][0]));
        CHECK_CONTAINS(bw_report_text(summary, "method"), choices[k][1]);
        CHECK_CONTAINS(bw_report_text(summary, "method_reason"), choices[k][2]);
        CHECK(NUMBER(summary, "step.by_error") == 0);
    }
    CHECK_CONTAINS(refusal(text_of("%sdt: 0.2, method: explicit}", problem), BW_ERROR_INPUT),
                   "leave `method` out");
    CHECK_CONTAINS(refusal(text_of("%smethod: implicit}\nscheme: ruas", problem), BW_ERROR_INPUT),
                   "no implicit form");
    CHECK_CONTAINS(refusal(text_of("%stolerance: 2}", problem), BW_ERROR_INPUT),
                   "fraction of the solution's range");
}

TEST(an_iteration_that_does_not_converge_says_what_to_try)
{
    bw_simulation *simulation =
        start(SQUARE(16) "velocity: [1, x]\ninitial: x + y < 0.5\ntime: {end: 1, steps: 2}");
    const solution before = solution_of(simulation);
    simulation->scheme.implicit->most_iterations = 1;
    CHECK(bw_simulation_advance(simulation, 1) == BW_ERROR_RUN);
    CHECK_CONTAINS(bw_context_message(context), "does not converge; try shorter steps");
    CHECK(bw_simulation_time(simulation) == 0 && largest_difference(solution_of(simulation), before) == 0);
}

TEST(data_that_are_not_finite_are_named_with_their_place)
{
    static const char *const steps[] = {"steps: 10", "method: implicit, tolerance: 0.1"};
    for (int k = 0; k < 2 * COUNT_OF(steps); k++) {
        const char *base =
            text_of("mesh: {box: [[0, 1]], cells: 4}\nscheme: %s\ndiffusivity: 10\ntime: {end: 1, %s}\n",
                    k % 2 ? "baba-tabata" : "fct", steps[k / 2]);
        CHECK_CONTAINS(refusal(text_of("%ssource: if(x == 0.75, sqrt(0.402 - t), 0)", base), BW_ERROR_RUN),
                       "source is not finite (nan) at node 4 at (0.75, 0, 0), at t = 0.");
        CHECK_CONTAINS(refusal(text_of("%svelocity: [sqrt(0.702 - t)]", base), BW_ERROR_RUN),
                       "velocity is not finite");
    }
}

TEST(a_solution_that_is_at_rest_stays_so)
{
    static const char *const states[] = {"initial: 0",
                                         "initial: 7\nvelocity: [1, 2]\nboundary: {default: {inflow: 7}}",
                                         "initial: x\nboundary: {xmin: {value: 0}, xmax: {value: 1}}"};
    for (int k = 0; k < 2 * COUNT_OF(states); k++) {
        bw_simulation *simulation =
            start(text_of(SQUARE(16) "scheme: %s\ndiffusivity: 1\ntime: {end: 1e6}\n%s",
                          k % 2 ? "baba-tabata" : "fct", states[k / 2]));
        const solution before = solution_of(simulation);
        CHECK_CONTAINS(bw_report_text(check_of(simulation), "method"), "implicit");
        CHECK_AT_MOST(NUMBER(finish(simulation), "steps"), 20);
        CHECK_AT_MOST(largest_difference(solution_of(simulation), before), 1e-11);
    }
}

TEST(the_units_do_not_matter)
{
    static const char *const units[] = {"L: 1, T: 1, U: 1", "L: 2^-20, T: 2^30, U: 2^-100",
                                        "L: 2^20, T: 2^-30, U: 2^100"};
    static const double size[] = {1, 0x1p-100, 0x1p100};
    for (int steady = 0; steady < 2; steady++) {
        solution unit = {0};
        for (int k = 0; k < COUNT_OF(units); k++) {
            bw_simulation *simulation =
                start(text_of("define: {%s}\nmesh: {box: [[0, L], [0, L]], cells: 14}\nvelocity: [L/T, "
                              "x/T]\ndiffusivity: 0.02*L*L/T\n"
                              "boundary: {xmin: {value: U*(y > L/3)}}\ntime: %s",
                              units[k], steady ? "steady" : "{end: T/2, method: implicit}"));
            finish(simulation);
            const solution s = solution_of(simulation);
            for (int64_t i = 0; i < s.count; i++)
                s.value[i] /= size[k];
            unit = k == 0 ? s : unit;
            CHECK_AT_MOST(largest_difference(s, unit), 1e-6);
        }
    }
}

TEST(a_growing_reaction_is_followed_through_a_long_step)
{
    const bw_report *summary = solve("mesh: {box: [[0, 1]], cells: 20}\ndiffusivity: 1\nreaction: "
                                     "-4\ninitial: 1\nboundary: {default: closed}\ntime: {end: 1, steps: 1}");
    check_implicit(summary, 1);
    CHECK_NEAR(NUMBER(summary, "max") / exp(4), 1, 0.25);
}

/* ---- Meshes with thin cells ---- */

/* On the coarser mesh, whose middle cells are a tenth of the channel, lumped diffusion alone errs by 0.007.
 */
TEST(a_mode_decays_in_a_graded_channel)
{
    const bw_report *usual = solve(graded_channel(1, 1e-3));
    check_implicit(usual, 600);
    CHECK_AT_MOST(NUMBER(usual, "error.linf"), 0.005);
    const bw_report *coarse = solve(graded_channel(1, 5e-5)), *fine = solve(graded_channel(2, 5e-5));
    CHECK_AT_LEAST(NUMBER(coarse, "error.l2") / NUMBER(fine, "error.l2"), 3);
}

/* Rings from radius 1 to 150, of cells that are a tenth of their radius across. */
static void set_rings(bw_case *description)
{
    enum { RINGS = 51, SPOKES = 64, POINTS = RINGS * SPOKES };
    double *point = scratch_memory(sizeof(double) * 3 * POINTS);
    int64_t *cell = scratch_memory(sizeof(int64_t) * 6 * POINTS), well[2 * SPOKES];
    for (int64_t v = 0; v < POINTS; v++) {
        const int64_t ring = v / SPOKES, next = ring * SPOKES + (v + 1) % SPOKES;
        const double radius = pow(150, (double)ring / (RINGS - 1)),
                     angle = 2 * M_PI * (double)(v % SPOKES) / SPOKES;
        memcpy(point + 3 * v, (double[]){radius * cos(angle), radius * sin(angle)}, 2 * sizeof(double));
        memcpy(cell + 6 * v, (int64_t[]){v, v + SPOKES, next + SPOKES, v, next + SPOKES, next},
               6 * sizeof(int64_t));
        if (ring == 0)
            memcpy(well + 2 * v, (int64_t[]){v, next}, 2 * sizeof(int64_t));
    }
    CHECK_OK(bw_case_set_mesh(description, 2, POINTS, point, 2 * (int64_t)(POINTS - SPOKES), cell));
    CHECK_OK(bw_case_add_boundary(description, "well", SPOKES, well));
}

/* Radial injection with dispersion. The expected values are those of the radial equation on 6000 cells. */
TEST(a_well_injects_into_an_aquifer)
{
    bw_case *description = parse_case(
        "define: {q: 100/(2*pi*0.3)/(x*x + y*y)}\nvelocity: [q*x, q*y]\ndiffusivity: {longitudinal: 10, "
        "transverse: 10}\n"
        "boundary: {well: {value: 1}}\ntime: {end: 27}\noutput: {probes: {near: [30, 0], far: [0, 60]}}");
    set_rings(description);
    const bw_report *summary = finish(simulate(description, device));
    check_implicit(summary, 400);
    CHECK_NEAR(NUMBER(summary, "probes.near"), 0.8778, 0.012);
    CHECK_NEAR(NUMBER(summary, "probes.far"), 0.3472, 0.012);
}

/* Each puts a unit of mass into a closed square, in a moment that no long step would fall on. */
TEST(a_short_pulse_is_not_stepped_over)
{
    static const char *const pulses[] = {"source: 2000*x*(t > 3.3)*(t < 3.301)",
                                         "source: 2*x*exp(-((t - 3.3)/0.002)^2)/(0.002*sqrt(pi))",
                                         "source: 50*(t < 0.01) + 0.5*(t > 5.1 and t < 6.1)",
                                         "boundary: {xmin: {flux: 100*(t > 3.3)*(t < 3.31)}}"};
    for (int k = 0; k < COUNT_OF(pulses); k++) {
        const bw_report *summary = solve(text_of(
            "mesh: {box: [[0, 1], [0, 1]], cells: 12}\ndiffusivity: 1\n%s\ntime: {end: 10, method: implicit}",
            pulses[k]));
        check_implicit(summary, 300);
        CHECK_NEAR(NUMBER(summary, "mass.final"), 1, 0.005);
    }
}

TEST(a_background_level_does_not_loosen_the_tolerance)
{
    double error[2];
    for (int k = 0; k < 2; k++)
        error[k] =
            NUMBER(solve(text_of("mesh: {box: [[0, 1]], cells: 200}\ndefine: {level: %d}\ndiffusivity: "
                                 "1\nreaction: 1\nsource: level\ninitial: level + sin(pi*x)\n"
                                 "exact: level + sin(pi*x)*exp(-(1 + pi^2)*t)\nboundary: {default: {value: "
                                 "level}}\ntime: {end: 0.2}",
                                 300 * k)),
                   "error.linf");
    CHECK_AT_MOST(error[0], 2e-3);
    CHECK_AT_MOST(error[1], 2 * error[0]);
}

TEST(growth_is_right_however_few_steps_are_given)
{
    for (int k = 0; k < 2; k++) {
        const bw_report *summary = solve(text_of("mesh: {box: [[0, 1]], cells: 8}\nscheme: %s\ndiffusivity: "
                                                 "1\nreaction: -5\ninitial: 1\ntime: {end: 1, steps: 2}",
                                                 k ? "baba-tabata" : "fct"));
        CHECK_NEAR(NUMBER(summary, "max") / exp(5), 1, k ? 0.06 : 0.003);
    }
}

TEST(an_eddy_settles_to_its_walls_value_and_by_implicit_steps)
{
    static const char eddy[] =
        "mesh: {box: [[0, 1], [0, 1]], cells: 24}\nvelocity: {stream: sin(pi*x)*sin(pi*y)}\ndiffusivity: "
        "1e-4\nboundary: {default: {value: 1}}\ntime: ";
    CHECK_NEAR(NUMBER(solve(text_of("%ssteady", eddy)), "min"), 1, 1e-4);
    CHECK_CONTAINS(bw_report_text(check_of(start(text_of("%s{end: 1e6}", eddy))), "method"), "implicit");
}
