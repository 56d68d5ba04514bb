/* What a run would cost a GPU, held by counts on the emulator, since it cannot be timed. */
#include "emulation/emulation.h"
#include "host/results/simulation.h"
#include "host/solvers/solver.h"
#include "laplacian.h"

#include <stdio.h>

#define BOX                                                                                          \
    "mesh: {box: [[0, 1], [0, 1], [0, 1]], cells: 32}\nvelocity: [1, 0.5, 0.2]\ndiffusivity: 1e-4\n" \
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
        {"velocity: {stream: x*y}\ndiffusivity: {tensor: [[0.02, 0.01], [0.01, 0.02]]}\nsource: t\nscheme: "
         "baba-tabata",
         false},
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
    int64_t kernels, graphs, synchronisations, iterations;
} solver_cost;

static solver_cost cost_of_solving(bw_gcr *gcr, double *b, double *x, double goal)
{
    bw_convergence convergence;
    bw_device_zero(gcr->halo->device, x, (size_t)gcr->args.matrix.rows);
    const emulation_state before = *emulation(), *now = emulation();
    CHECK_OK(bw_gcr_solve(gcr, b, x, (bw_goal){.relative = goal, .advice = ""}, &convergence));
    return (solver_cost){now->kernels - before.kernels, now->graph_launches - before.graph_launches,
                         now->synchronisations - before.synchronisations, convergence.iterations};
}

/* Two solves that end before a restart have the same fixed costs, so their difference is some iterations'.
 * The first solve also captures the kernels of an iteration, and of the cycle that comes before them. */
TEST(an_iteration_is_one_graph_of_few_kernels_and_one_synchronisation)
{
    const bw_sparse a = laplacian(250);
    bw_device on = {.pool = {context}};
    bw_multigrid multigrid = {0};
    bw_gcr gcr = {0};
    CHECK_OK(bw_device_open(context, "cuda", &on));
    const bw_halo halo = {&on};
    double *b = BW_DOUBLES(&on, a.rows), *x = BW_DOUBLES(&on, a.rows);
    BW_LAUNCH(&on, fill, a.rows, .z = b, .value = 1);
    CHECK_OK(bw_multigrid_build(&multigrid, (bw_linear_system){&a, .halo = &halo}));
    CHECK_OK(bw_multigrid_set_shift(&multigrid, 0));
    CHECK_OK(bw_gcr_create(&gcr, &multigrid, bw_multigrid_matrix(&multigrid), &halo, a.rows));
    const solver_cost first = cost_of_solving(&gcr, b, x, 1e-4), again = cost_of_solving(&gcr, b, x, 1e-4),
                      longer = cost_of_solving(&gcr, b, x, 1e-6);
    const int64_t iterations = longer.iterations - again.iterations, captured = first.kernels - again.kernels;
    printf("\n  %d kernels in the two graphs, for %d launches ", (int)captured,
           gcr.first_cycle.count + gcr.iteration.count);
    CHECK(iterations >= 1 && longer.graphs - again.graphs == iterations && longer.kernels == again.kernels);
    CHECK(longer.synchronisations - again.synchronisations == iterations);
    CHECK(again.kernels <= 20 && captured <= 110);
    bw_gcr_destroy(&gcr);
    bw_multigrid_destroy(&multigrid);
    bw_device_close(&on);
}

/* Two parts are in time alone, and the nested sums need more registers than a thread holds. */
TEST(what_depends_on_time_alone_is_computed_by_one_thread)
{
    bw_simulation *s = start(SQUARE(
        8) "source: cos(t)*x + exp(-t)*(x*t + 1 + (x*t + 2 + (x*t + 3 + (x*t + 4 + (x*t + 5 + (x*t + 6 + "
           "(x*t + 7 + y*t)))))))\nscheme: baba-tabata\ntime: {end: 1, steps: 2}");
    const bw_evaluation *source = &s->model.species->source.terms->evaluation;
    CHECK(source->timed_count == 2 && source->args.spilled);
    /* Forward Euler takes the source at t = 0 and 1/2, and its mean over the square is that at the centre. */
    const double second = cos(0.5) / 2 + exp(-0.5) * (28 + 8 * 0.25);
    CHECK_NEAR(NUMBER(finish(s), "mass.final"), (28.5 + second) / 2, 1e-12);
}
