/* Dirichlet boundaries beside which the mesh does not resolve the solution, and their part in the budget. */
#include "support.h"

static const char *const timings[] = {"{end: 2, method: explicit}", "{end: 2, steps: 10, method: implicit}",
                                      "steady"};

/* With a unit flow and source, u = x except in layers that are far thinner than a cell. Explicit steps
 * leave a ripple of about one cell's rise behind the front, with any boundary. */
TEST(a_source_makes_no_stripes_beside_a_thin_layer)
{
    static const int cells[] = {0, 20, 16, 8};
    for (int dimension = 1; dimension <= 3; dimension++)
        for (int k = 0; k < (dimension < 3 ? 2 : 1) * COUNT_OF(timings); k++) {
            const char *timing = timings[k % COUNT_OF(timings)];
            bw_case *description = parse_case(text_of(
                "velocity: [1]\ndiffusivity: 1e-7\nsource: 1\nboundary: {default: {value: 0}}\ntime: %s",
                timing));
            set_rough_mesh(description, dimension, cells[dimension], k < COUNT_OF(timings) ? 0.15 : 0);
            bw_simulation *simulation = simulate(description, device);
            note("%dD, time: %s", dimension, timing);
            CHECK_AT_MOST(relative_defect(finish(simulation)), 1e-12);
            const solution u = solution_of(simulation);
            for (int64_t i = 0; i < u.count; i++)
                if (u.value[i] != 0)
                    CHECK_NEAR(u.value[i], u.point[3 * i],
                               (strstr(timing, "explicit") ? 1.5 : 0.5) / cells[dimension]);
        }
}

/* The layer along a plate, erfc(y / sqrt(4 D x)), is nowhere as thick as a cell. */
TEST(a_flow_along_a_plate_takes_up_little)
{
    for (int k = 0; k < COUNT_OF(timings); k++) {
        bw_case *description = parse_case(text_of(
            "velocity: [1]\ndiffusivity: 1e-6\nboundary: {left: {inflow: 0}, bottom: {value: 1}}\ntime: %s",
            timings[k]));
        set_rough_mesh(description, 2, 12, 0.2);
        bw_simulation *simulation = simulate(description, device);
        finish(simulation);
        const solution u = solution_of(simulation);
        for (int64_t i = 0; i < u.count; i++)
            CHECK_NEAR(u.value[i], u.point[3 * i + 1] == 0, 0.01);
    }
}

/* The integral of u over time solves the steady equation, so the mass that stays is the speed times that of
 * the boundary's value, whatever the diffusivity. */
TEST(a_pulse_brings_its_own_mass)
{
    static const struct {
        const char *value;
        double integral;
    } pulses[] = {{"(t > 4)*(t < 6)", 2}, {"exp(-(t - 5)^2)", 1.772454}, {"3*(t > 1)*(t < 9)", 24}};
    for (int k = 0; k < 2 * COUNT_OF(pulses); k++) {
        const bw_report *summary =
            solve(text_of("mesh: {box: [[0, 30]], cells: 30}\nvelocity: [0.1]\ndiffusivity: %s\n"
                          "boundary: {xmin: {value: %s}}\ntime: {end: 100, dt: 0.25}",
                          k % 2 ? "0.06" : "0.01", pulses[k / 2].value));
        CHECK_NEAR(NUMBER(summary, "mass.final") / (0.1 * pulses[k / 2].integral), 1, 0.04);
    }
    const bw_report *tank =
        solve("mesh: {box: [[0, 30]], cells: 30}\nvelocity: [0.1]\ndiffusivity: 0.01\n"
              "points: {tank: {at: [3], value: (t > 4)*(t < 6)}}\ntime: {end: 100, dt: 0.25}");
    CHECK_NEAR(NUMBER(tank, "mass.final"), 0.2, 0.008);
    for (int dimension = 2; dimension <= 3; dimension++) {
        bw_case *description = parse_case("velocity: [1]\nboundary: {left: {value: (t > 0.01)*(t < 0.03)}}\n"
                                          "time: {end: 0.3, dt: 0.005}");
        set_rough_mesh(description, dimension, dimension == 2 ? 10 : 6, 0.15);
        CHECK_NEAR(NUMBER(finish(simulate(description, device)), "mass.boundary.left"), 0.02, 0.0015);
    }
}

TEST(a_smooth_wave_is_still_of_second_order)
{
    double error[2];
    for (int k = 0; k < 2; k++)
        error[k] = NUMBER(solve(text_of("mesh: {box: [[0, 1], [0, 1]], cells: %d}\nvelocity: [1, 0.3]\n"
                                        "define: {wave: sin(4*x + 3*y - 4.9*t)}\ninitial: wave\nexact: wave\n"
                                        "boundary: {default: {value: wave}}\ntime: {end: 0.5}",
                                        14 << k)),
                          "error.l2");
    CHECK_AT_MOST(error[1], error[0] / 3.8);
    CHECK_AT_MOST(error[1], 0.004);
}

/* A half-space takes up 2 sqrt(D t / pi). */
TEST(holding_the_first_value_is_the_boundarys_gain)
{
    static const char *const ways[] = {
        "scheme: fct\ntime: {end: 1, method: explicit}", "scheme: fct\ntime: {end: 1, method: implicit}",
        "scheme: baba-tabata\ntime: {end: 1}", "scheme: characteristics\ntime: {end: 1}"};
    const char *slab =
        "mesh: {box: [[0, 1]], cells: 50}\ndiffusivity: 0.01\ninitial: 1\nboundary: {xmin: {value: 2}}\n";
    for (int k = 0; k < COUNT_OF(ways); k++) {
        const bw_report *summary = solve(text_of("%s%s", slab, ways[k]));
        CHECK_NEAR(NUMBER(summary, "mass.initial"), 1, 1e-14);
        CHECK_NEAR(NUMBER(summary, "mass.boundary.xmin"), 0.2 / sqrt(M_PI), 0.002);
        CHECK_NEAR(NUMBER(summary, "mass.defect"), 0, 1e-12);
    }
    bw_simulation *simulation = start(text_of("%sscheme: ruas\ntime: {end: 1}", slab));
    CHECK_NEAR(NUMBER(summary_of(simulation), "mass.boundary.xmin"), 0.01, 1e-15);
    const double empty[51] = {0};
    CHECK_OK(bw_simulation_set_solution(simulation, empty, COUNT_OF(empty)));
    CHECK(NUMBER(summary_of(simulation), "mass.initial") == 0);
    CHECK_NEAR(NUMBER(summary_of(simulation), "mass.boundary.xmin"), 0.02, 1e-15);
}
