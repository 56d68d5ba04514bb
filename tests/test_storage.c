/* Explicit steps in a storage that changes within each of them. */
#include "host/results/simulation.h"
#include "support.h"
#include "tide.h"

/* Some rows fill and others drain, by up to a tenth in the step. */
static void check_mass_is_kept(const char *scheme)
{
    for (int variant = 0; variant < 6; variant++) {
        bw_case *description = parse_case(
            text_of("scheme: %s\nvelocity: [1 + y, 0, 0]\ndiffusivity: %g\nboundary: {default: closed}\n"
                    "capacity: (1.5 + sin(70*x + 40*y)/2)*(1 + 50*t*sin(50*x + 90*z))\n"
                    "initial: 1 + (sin(9*x + 5*y) > z)\ntime: {end: 0.002, steps: 1, method: explicit}",
                    scheme, variant % 2 * 1e-3));
        set_rough_mesh(description, 1 + variant / 2, variant < 4 ? 17 : 5, 0.15);
        bw_simulation *simulation = simulate(description, device);
        const double volume = NUMBER(summary_of(simulation), "capacity.volume");
        const bw_report *summary = finish(simulation);
        CHECK(NUMBER(summary, "steps") == 1);
        CHECK_AT_LEAST(fabs(NUMBER(summary, "capacity.volume") - volume), 1e-6 * volume);
        CHECK_NEAR(NUMBER(summary, "mass.final") / NUMBER(summary, "mass.initial"), 1, 2e-15);
    }
}

TEST(fct_keeps_the_mass_in_a_changing_storage)
{
    check_mass_is_kept("fct");
}

TEST(baba_tabata_keeps_the_mass_in_a_changing_storage)
{
    check_mass_is_kept("baba-tabata");
}

/* The unit square as two triangles. Its depth is 1 at t = 0, and at t = 1 has these values at x = 0 and 1. */
static void write_depths(double left, double right)
{
    write_text("depth.msh",
               text_of("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
                       "$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n"
                       "$Elements\n2\n1 2 2 1 1 1 2 3\n2 2 2 1 1 1 3 4\n$EndElements\n"
                       "$NodeData\n1\n\"h\"\n1\n0\n3\n0\n1\n4\n1 1\n2 1\n3 1\n4 1\n$EndNodeData\n"
                       "$NodeData\n1\n\"h\"\n1\n1\n3\n1\n1\n4\n1 %g\n2 %g\n3 %g\n4 %g\n$EndNodeData\n",
                       left, right, right, left));
}
#define DEPTHS "capacity: {file: depth.msh, field: h}\nscheme: baba-tabata\n"

/* The depth is h = 1 + 2t, and nothing flows. A step takes the reaction and the source at its last depth. */
TEST(a_series_of_depths_follows_the_plain_recurrence)
{
    const int steps = 45;
    const double dt = 1.0 / steps;
    double u = 5;
    for (int k = 0; k < steps; k++)
        u = u * (1 + 2 * k * dt) / (1 + 2 * (k + 1) * dt) + dt * (0.3 - 0.7 * u);
    write_depths(3, 3);
    const bw_report *summary =
        solve(SQUARE(3) DEPTHS "velocity: {value: [0, 0], project: false}\ninitial: 5\nsource: 0.3\n"
                               "reaction: 0.7\ntime: {end: 1, steps: 45, method: explicit}");
    CHECK_NEAR(NUMBER(summary, "min"), u, 1e-13);
    CHECK_NEAR(NUMBER(summary, "max"), u, 1e-13);
    CHECK_AT_MOST(relative_defect(summary), 1e-13);
}

/* Alone, the species keeps its coefficients for a whole span. Beside one whose source depends on time, they
 * are formed for each step. */
TEST(coefficients_that_are_kept_for_a_span_change_no_bit)
{
    const char *common = TIDE("tide.msh") "scheme: baba-tabata\ndiffusivity: 1e-4\nretardation: 1 + y\n"
                                          "boundary: {sea: {value: 1}, default: closed}\n"
                                          "time: {end: 0.9, steps: 900, method: explicit}\n",
               *own = "{initial: x, reaction: y, source: 0.1}";
    write_tide("tide.msh", 6, 9, false);
    bw_simulation *alone = start(text_of("%sspecies: {a: %s}", common, own)),
                  *beside = start(text_of("%sspecies: {a: %s, b: {source: t}}", common, own));
    finish(alone), finish(beside);
    CHECK_AT_MOST(largest_difference(species_of(alone, "a"), species_of(beside, "a")), 0);
}

/* A weight that went below 0 would be cut off, and the budget would show it. */
TEST(the_bound_holds_through_a_span_as_the_ground_fills_or_drains)
{
    static const double ends[][2] = {{200, 200}, {0.01, 0.01}, {50, 0.02}};
    for (int k = 0; k < 2 * COUNT_OF(ends); k++) {
        write_depths(ends[k / 2][0], ends[k / 2][1]);
        const bw_report *summary = solve(text_of(
            SQUARE(4) DEPTHS "velocity: {value: [%d, 0], project: false}\ninitial: 1 + x\nreaction: 9\n"
                             "time: {end: 1, cfl: 1, method: explicit}",
            k % 2));
        CHECK_AT_LEAST(NUMBER(summary, "min"), 0);
        CHECK_AT_MOST(relative_defect(summary), 1e-13);
    }
}

TEST(a_step_that_is_too_long_only_at_the_end_of_a_span_is_refused)
{
    write_depths(0.01, 0.01);
    CHECK_CONTAINS(refusal(SQUARE(4) DEPTHS "velocity: {value: [1, 0], project: false}\ninitial: 1\n"
                                            "time: {end: 1, steps: 40, method: explicit}",
                           BW_ERROR_INPUT),
                   "is too large");
}

/* With no cache to count on, each step runs whole before the next. */
static bw_simulation *on_tiles(int threads, size_t cache_bytes)
{
    CHECK_OK(bw_context_set_threads(context, threads));
    bw_simulation *simulation =
        simulate(parse_case("mesh: {box: [[0, 1], [0, 1]], cells: [24, 900]}\n" DEPTHS
                            "velocity: {value: [1 + y, 0.01*x], project: false}\ninitial: sin(90*x*y)^2\n"
                            "source: y\nreaction: x\ntime: {end: 0.037, steps: 37, method: explicit}"),
                 "cpu");
    simulation->device.cache_bytes = cache_bytes;
    finish(simulation);
    return simulation;
}

OPTIONAL_TEST(steps_that_overlap_on_tiles_each_take_their_own_storage)
{
    SKIP_UNLESS(!on_gpu(), "only a CPU runs sweeps tile by tile");
    write_depths(3, 0.5);
    const solution plain = solution_of(on_tiles(1, 0));
    for (int threads = 1; threads <= 3; threads++)
        CHECK_AT_MOST(largest_difference(plain, solution_of(on_tiles(threads, 400000))), 0);
}
