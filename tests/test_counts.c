/* What a run would cost a GPU, held by counts on the emulator, since it cannot be timed. */
#include "emulation/emulation.h"
#include "host/results/simulation.h"
#include "support.h"

#include <stdio.h>

#define BOX                                                                                             \
    "mesh: {box: [[0, 1], [0, 1], [0, 1]], cells: 32}\nvelocity: [1, 0.5, 0.2]\ndiffusivity: 1e-4\n"    \
    "initial: x\ntime: {end: 1e-3}\n"

TEST(a_vertex_of_a_box_takes_little_device_memory)
{
    static const struct {
        const char *scheme;
        double bytes;
    } most[] = {{"baba-tabata", 600}, {"fct", 1000}};
    for (int k = 0; k < COUNT_OF(most); k++) {
        bw_simulation *s = start(text_of(BOX "scheme: %s", most[k].scheme));
        finish(s);
        const double bytes = (double)s->device.peak / (double)s->unknowns;
        printf("\n  %s: %.0f bytes a vertex ", most[k].scheme, bytes);
        CHECK(bytes <= most[k].bytes);
    }
}

/* Each is solved on the CPU too, so the host has assembled the right thing. */
TEST(cells_go_to_the_gpu_only_if_the_steps_need_them)
{
    static const struct {
        const char *data;
        bool needed;
    } cases[] = {
        {"velocity: [y, -x]\ndiffusivity: 0.01 + x/100", false},
        {"velocity: {stream: x*y}\ndiffusivity: [[0.02, 0.01], [0.01, 0.02]]\nsource: t\nscheme: baba-tabata", false},
        {"velocity: [1, x]\ndiffusivity: {longitudinal: 0.1, transverse: 0.01}", false},
        {"velocity: [1, x]\ndiffusivity: {longitudinal: 0.1, transverse: 0.01}\nscheme: ruas", false},
        {"velocity: [1, x*t]", true},
        {"velocity: [1, x]\nscheme: characteristics", true}};
    for (int k = 0; k < COUNT_OF(cases); k++) {
        const char *yaml = text_of(SQUARE(7) "%s\ninitial: x*y\ntime: {end: 0.01, steps: 20}", cases[k].data);
        bw_simulation *gpu = start(yaml), *cpu = NULL;
        note("%s", cases[k].data);
        CHECK(gpu->model.domain.assembler->is_gpu == cases[k].needed);
        CHECK_OK(bw_simulation_create(parse_case(yaml), "cpu", &cpu));
        finish(gpu);
        finish(cpu);
        CHECK(largest_difference(solution_of(gpu), solution_of(cpu)) < 1e-14);
        bw_simulation_destroy(cpu);
    }
}

typedef struct {
    double kernels, graphs, synchronisations, iterations;
} solver_cost;

static solver_cost cost_of_solving(int cells, const char *data)
{
    bw_simulation *s = start(text_of("mesh: {box: [[0, 1], [0, 1]], cells: %d}\nvelocity: [1]\nsource: x\nboundary: {xmin: "
                                     "{value: 0}}\nscheme: baba-tabata\ntime: steady\n%s", cells, data));
    const emulation_state before = *emulation(), *now = emulation();
    CHECK_OK(bw_simulation_advance(s, 1));
    solver_cost cost = {(double)(now->kernels - before.kernels), (double)(now->graph_launches - before.graph_launches),
                        (double)(now->synchronisations - before.synchronisations)};
    cost.iterations = NUMBER(finish(s), "solver.iterations");
    return cost;
}

/* Two solves on one mesh have the same fixed costs, so their difference is that of some iterations. */
TEST(an_iteration_is_one_graph_of_few_kernels_and_one_synchronisation)
{
    const solver_cost fewer = cost_of_solving(100, "diffusivity: 1\nsolver: {tolerance: 1e-3}"),
                      more = cost_of_solving(100, "diffusivity: 1\nsolver: {tolerance: 1e-4}");
    const double iterations = more.iterations - fewer.iterations;
    printf("\n  %.0f kernels an iteration ", (more.kernels - fewer.kernels) / iterations);
    CHECK(iterations >= 1 && more.graphs - fewer.graphs == iterations);
    CHECK(more.synchronisations - fewer.synchronisations == iterations);
    CHECK(more.kernels - fewer.kernels <= 30 * iterations);
}

/* Two parts are in time alone, and the nested sums need more registers than a thread holds. */
TEST(what_depends_on_time_alone_is_computed_by_one_thread)
{
    bw_simulation *s = start(SQUARE(8) "source: cos(t)*x + exp(-t)*(x*t + 1 + (x*t + 2 + (x*t + 3 + (x*t + 4 + (x*t + 5 + (x*t + 6 + "
                                       "(x*t + 7 + y*t)))))))\nscheme: baba-tabata\ntime: {end: 1, steps: 2}");
    const bw_evaluation *source = &s->model.species->source.terms->evaluation;
    CHECK(source->timed_count == 2 && source->args.spilled);
    /* Forward Euler takes the source at t = 0 and 1/2, and its mean over the square is that at the centre. */
    const double second = cos(0.5) / 2 + exp(-0.5) * (28 + 8 * 0.25);
    CHECK_NEAR(NUMBER(finish(s), "mass.final"), (28.5 + second) / 2, 1e-12);
}
