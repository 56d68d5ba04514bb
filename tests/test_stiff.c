/* Bounds and budget after every implicit step, however long it is and however early its iteration stops. */
#include "host/results/simulation.h"
#include "host/schemes/implicit.h"
#include "support.h"

enum { STEPS = 3 };
#define BUDGET 1e-11

static const char *const schemes[] = {"fct", "{name: baba-tabata, repair: true}"};

/* How the iteration is stopped: by its tolerance, or after so many rounds. */
static const struct {
    double tolerance;
    int most_iterations;
} stops[] = {{1e-3}, {1}, {1e-3, 1}, {1e-3, 2}, {1e-3, 3}};

static const int cells[] = {0, 120, 11, 4};

/* A Courant, diffusion or reaction number: negligible, 1e6, or anything between. */
static double stiffness(void)
{
    return pow(10, fmin(uniform(-3, 8), 6));
}

/* The emulator is slow, so a GPU takes only some of the trials of a long series. */
static int stride(void)
{
    return on_gpu() ? 11 : 1;
}

/* The steps are of unit length. */
static void step_within(const char *yaml, int trial, double least, double most)
{
    static const double jitter[] = {0, 0.49, 0.249, 0.19};
    const int dimension = 1 + trial % 3, stop = trial / 6 % COUNT_OF(stops);
    const char *whole = text_of("%s\nscheme: %s\ntime: {end: %d, dt: 1, method: implicit, tolerance: %g}",
                                yaml, schemes[trial / 3 % 2], STEPS, stops[stop].tolerance);
    bw_case *description = parse_case(whole);
    set_rough_mesh(description, dimension, cells[dimension], jitter[dimension]);
    bw_simulation *simulation = simulate(description, device);
    if (stops[stop].most_iterations > 0) {
        simulation->scheme.implicit->most_iterations = stops[stop].most_iterations;
        simulation->scheme.implicit->lenient = true;
    }
    for (int step = 1; step <= STEPS; step++) {
        note("trial %d, in %dD, step %d, at most %d iterations\n%s", trial, dimension, step,
             stops[stop].most_iterations, whole);
        CHECK_OK(bw_simulation_advance(simulation, step));
        const bw_report *summary = summary_of(simulation);
        CHECK(NUMBER(summary, "steps") == step);
        CHECK_AT_LEAST(NUMBER(summary, "min"), least);
        CHECK_AT_MOST(NUMBER(summary, "max"), most);
        CHECK_AT_MOST(relative_defect(summary), BUDGET);
    }
}

static const char *flow_without_divergence(int dimension, double speed, bool unsteady)
{
    const char *one = random_wave(unsteady), *other = random_wave(false);
    return dimension == 1 ? text_of("[%g*cos(%s)]", speed, unsteady ? "2*t" : "0")
           : dimension == 2
               ? text_of("{stream: %g*%s/4}", speed, one)
               : text_of("{potential: [%g*%s/4, %g*x*y, %g*%s/4]}", speed, one, speed, speed, other);
}

TEST(a_flow_without_divergence_keeps_both_bounds)
{
    static const char *const boundaries[] = {"left: {value: 2}, right: {inflow: 1}",
                                             "left: {inflow: 1 + (t > 1.5)}, right: {inflow: 2}"};
    for (int trial = 0; trial < 120; trial += stride()) {
        seed((uint64_t)trial);
        const int dimension = 1 + trial % 3;
        const double h = 1.0 / cells[dimension], speed = stiffness() * h, diffusivity = stiffness() * h * h;
        const char *flow = flow_without_divergence(dimension, speed, trial / 30 % 2);
        const char *yaml =
            text_of("velocity: %s\ndiffusivity: %g\ninitial: 1 + (%s > 0)\nboundary: {%s%s}", flow,
                    trial % 7 ? diffusivity : 0, random_wave(false), boundaries[trial / 60],
                    dimension > 1 ? ", default: {inflow: 1 + (x > 0.5)}" : "");
        step_within(yaml, trial, 1 - 1e-12, 2 + 1e-12);
    }
}

/* The projection's solver and the step's are both at work, and the diffusivity turns with the flow. */
TEST(a_projected_flow_with_dispersion_keeps_both_bounds)
{
    for (int trial = 0; trial < 18; trial++) {
        seed(500 + (uint64_t)trial);
        const double speed = stiffness() / cells[1 + trial % 3];
        const char *one = random_wave(trial % 2), *other = random_wave(false), *shape = random_wave(false);
        step_within(
            text_of(
                "define: {speed: %g}\nvelocity: {value: [speed*(1.5 + %s), speed*%s, speed], project: true}\n"
                "diffusivity: {longitudinal: 0.1, transverse: 0.01}\ninitial: 1 + (%s > 0)\nboundary: {left: "
                "{value: 2}, right: {inflow: 1}%s}",
                speed, one, other, shape, trial % 3 ? ", default: {inflow: 1}" : ""),
            trial, 1 - 1e-12, 2 + 1e-12);
    }
}

/* The source is at most the reaction, so u stays below 1. */
TEST(a_stiff_reaction_keeps_both_bounds)
{
    for (int trial = 0; trial < 60; trial += stride()) {
        seed(1000 + (uint64_t)trial);
        const int dimension = 1 + trial % 3;
        const double h = 1.0 / cells[dimension], speed = stiffness() * h, diffusivity = stiffness() * h * h,
                     rate = stiffness();
        const char *flow = flow_without_divergence(dimension, speed, false), *where = random_wave(trial / 30),
                   *fed = random_wave(false), *shape = random_wave(false);
        step_within(text_of("velocity: %s\ndiffusivity: %g\ndefine: {rate: %g*(%s > 0)}\nreaction: "
                            "rate\nsource: rate*(%s > 0)\ninitial: %s > 0\n"
                            "boundary: {left: {value: 1}}",
                            flow, diffusivity, rate, where, fed, shape),
                    trial, 0, 1 + 1e-12);
    }
}

TEST(any_data_keep_the_sign_and_close_the_budget)
{
    for (int trial = 0; trial < 120; trial += stride()) {
        seed(2000 + (uint64_t)trial);
        const int dimension = 1 + trial % 3;
        const double h = 1.0 / cells[dimension], speed = stiffness() * h, diffusivity = stiffness() * h * h,
                     rate = stiffness();
        const char *w[9];
        for (int k = 0; k < COUNT_OF(w); k++)
            w[k] = random_wave(trial / 30 % 2 && k > 1);
        const char *bottom =
            dimension == 1 ? "" : text_of("bottom: {%s: 1 + %s}, ", trial % 7 < 3 ? "flux" : "value", w[7]);
        step_within(text_of("form: %s\ninitial: %s > 0.3\ndiffusivity: %g*(1 + %s)\ndefine: {speed: "
                            "%g}\nvelocity: [speed*%s, speed*%s, speed*(x - y)]\n"
                            "reaction: %g*max(0, %s)\nsource: max(0, %s)\n"
                            "boundary: {left: {value: %s > 0}, %sright: {exchange: 1 + %s, ambient: y}, "
                            "default: {inflow: 2*(z < 0.5)}}",
                            trial / 60 ? "advective" : "conservative", w[0], diffusivity, w[1], speed, w[2],
                            w[3], rate, w[4], w[5], w[6], bottom, w[8]),
                    trial, 0, HUGE_VAL);
    }
}

/* No term of the budget can take up an error here. */
TEST(a_closed_vessel_keeps_its_mass)
{
    for (int trial = 0; trial < 30; trial++) {
        seed(3000 + (uint64_t)trial);
        const int dimension = 1 + trial % 3;
        const double h = 1.0 / cells[dimension], speed = stiffness() * h, diffusivity = stiffness() * h * h;
        const char *flow = dimension == 1
                               ? "[0]"
                               : text_of(dimension == 2 ? "{stream: %g*x*(1 - x)*y*(1 - y)}"
                                                        : "{potential: [0, 0, %g*x*(1 - x)*y*(1 - y)]}",
                                         4 * speed);
        step_within(
            text_of("velocity: %s\ndiffusivity: %g\ninitial: x + y/3 < 0.4\nboundary: {default: closed}",
                    flow, diffusivity),
            trial, 0, 1 + 1e-12);
    }
}
