/* What only the emulator can show of the CUDA back end. */
#include "emulation/emulation.h"
#include "support.h"

#include <stdlib.h>

#define UNSTEADY                                                                          \
    SQUARE(6)                                                                             \
    "velocity: {stream: x*y*cos(t)}\nsource: t*x\nreaction: t\nboundary: {xmin: {value: " \
    "sin(t)}}\ndiffusivity: 1e-3\n"

static emulation_state cost_of(const char *yaml)
{
    bw_simulation *simulation = start(yaml);
    const emulation_state before = *emulation();
    CHECK_OK(bw_simulation_advance(simulation, 1));
    const emulation_state *now = emulation();
    return (emulation_state){.kernels = now->kernels - before.kernels,
                             .graph_launches = now->graph_launches - before.graph_launches,
                             .bus_copies = now->bus_copies - before.bus_copies,
                             .products = now->products - before.products,
                             .synchronisations = now->synchronisations - before.synchronisations};
}

TEST(nothing_crosses_the_bus_between_outputs)
{
    static const char *const schemes[] = {"fct", "baba-tabata", "ruas"};
    for (int k = 0; k < 2 * COUNT_OF(schemes); k++) {
        const emulation_state cost =
            cost_of(text_of("%sscheme: %s\ntime: {end: 1, steps: 1600}",
                            k % 2 ? UNSTEADY : SQUARE(6) "velocity: [1, y]\n", schemes[k / 2]));
        CHECK(cost.graph_launches == 100);
        CHECK(cost.bus_copies == 1 &&
              cost.synchronisations == 2); /* on arrival: the clock, and whether u is finite */
    }
    /* With an automatic step the bound is sampled first, a fixed number of times however many
     * steps follow. */
    const emulation_state fewer = cost_of(UNSTEADY "time: {end: 1, cfl: 0.002}"),
                          more = cost_of(UNSTEADY "time: {end: 1, cfl: 0.0005}");
    CHECK(more.graph_launches > 3 * fewer.graph_launches && more.synchronisations == fewer.synchronisations &&
          more.bus_copies == 1);
}

TEST(a_linear_step_is_one_kernel)
{
    const char *problem = SQUARE(6) "velocity: [0.01]\nsource: 1\nreaction: 0.1\nboundary: {xmin: {value: "
                                    "1}}\nscheme: baba-tabata\ntime: {end: 1, steps: ";
    CHECK(cost_of(text_of("%s15}", problem)).kernels - cost_of(text_of("%s5}", problem)).kernels == 10);
}

/* On this mesh the multigrid has several levels, so an iteration is many kernels. */
TEST(each_iteration_of_a_solver_is_one_graph)
{
    static const char *const problems[] = {
        "scheme: baba-tabata\ntime: steady", "scheme: ohmori-ushijima\ntime: steady",
        "scheme: fct\ntime: steady", "scheme: fct\ntime: {end: 1, steps: 3}",
        "scheme: baba-tabata\ntime: {end: 1, steps: 3}"};
    for (int k = 0; k < COUNT_OF(problems); k++) {
        const char *yaml =
            text_of(SQUARE(24) "velocity: [1]\ndiffusivity: 1\nsource: x\nboundary: {xmin: {value: 0}}\n%s",
                    problems[k]);
        const emulation_state cost = cost_of(yaml);
        const double iterations = NUMBER(solve(yaml), "solver.iterations");
        CHECK(iterations >= 3 && cost.products == 0);
        CHECK_NEAR((double)cost.graph_launches, iterations, 0);
    }
}

/* Short steps are diffused by Chebyshev's sweeps, and long ones by the multigrid. */
TEST(the_characteristics_replay_the_solver_for_long_steps)
{
    const char *problem =
        SQUARE(24) "velocity: [1]\ninitial: x*y\nscheme: characteristics\ntime: {end: 1, steps: 4}\n";
    const emulation_state without = cost_of(problem), with = cost_of(text_of("%sdiffusivity: 100", problem));
    CHECK(without.graph_launches == 0 && with.graph_launches >= 4 && with.products == 0);
}

TEST(running_out_of_memory_gives_the_amounts)
{
    write_text("case.yaml", SQUARE(200) "velocity: [1]\ndiffusivity: 1e-9\ntime: {end: 0.01}");
    const double needed =
        json_number(parse_json(shell("barywind check case.yaml --json").out), "memory.device_bytes");
    const outcome starved = shell("BARYWIND_EMULATED_MEMORY=5e6 barywind run case.yaml");
    CHECK(starved.status == 1 && !exists("case.out"));
    CHECK_CONTAINS(starved.err, "out of device memory on cuda:0: the run needs about ");
    CHECK_CONTAINS(starved.err, "and 5 MB are free");
    CHECK_BETWEEN(1e6 * strtod(strstr(starved.err, "about ") + 6, NULL) / needed, 0.9, 1.4);
}

TEST(devices_are_chosen_as_asked)
{
    write_text("case.yaml", SQUARE(2) "time: {end: 1}");
    CHECK_CONTAINS(shell("barywind run case.yaml --json").out, "\"device\": \"cuda:0\"");
    CHECK_CONTAINS(shell("BARYWIND_EMULATED_GPUS=2 barywind run case.yaml --json --device cuda:1").out,
                   "\"device\": \"cuda:1\"");
    CHECK_CONTAINS(shell("BARYWIND_EMULATED_GPUS=0 barywind run case.yaml --json").out,
                   "\"device\": \"cpu\"");
    CHECK(shell("BARYWIND_EMULATED_GPUS=0 barywind run case.yaml --device cuda").status == 3);
    CHECK_CONTAINS(shell("BARYWIND_EMULATED_GPUS=2 barywind devices").out, "cuda:1");
}

TEST(auto_leaves_a_small_mesh_to_the_cpu_and_says_so)
{
    write_text("small.yaml", SQUARE(2) "time: {end: 1}");
    write_text("large.yaml", "mesh: {box: [[0, 1]], cells: 49999}\nscheme: baba-tabata\ntime: {end: 1}");
    const outcome small = shell("unset BARYWIND_GPU_FROM; barywind run small.yaml");
    CHECK(small.status == 0 && strstr(small.out, "device     cpu") && !strstr(small.err, "warning"));
    CHECK_CONTAINS(small.out, "too small to repay starting the GPU");
    CHECK_CONTAINS(shell("unset BARYWIND_GPU_FROM; barywind check large.yaml").out, "device     cuda:0");
    CHECK_CONTAINS(shell("unset BARYWIND_GPU_FROM; barywind verify ruas-xy").out, "on cuda:0");
    CHECK_CONTAINS(shell("BARYWIND_GPU_FROM=9 barywind check small.yaml").out, "device     cuda:0");
    CHECK(
        !strstr(shell("BARYWIND_GPU_FROM=10 BARYWIND_EMULATED_GPUS=0 barywind check small.yaml").out, "GPU"));
    CHECK_CONTAINS(shell("BARYWIND_GPU_FROM=many barywind check small.yaml").err, "must be a whole number");
}

TEST(auto_says_why_a_gpu_is_not_usable)
{
    static const char *const faults[][3] = {
        {"DRIVER=11080", "driver is too old: it runs CUDA 11.8", "install driver 5"},
        {"GPUS_WITHOUT_CODE=1", "of compute capability 7.5", "run `make clean all` on this machine"}};
    write_text("case.yaml", SQUARE(2) "time: {end: 1}");
    for (int k = 0; k < COUNT_OF(faults); k++) {
        const outcome fallen = shell("BARYWIND_EMULATED_%s barywind run case.yaml", faults[k][0]);
        CHECK(fallen.status == 0 && strstr(fallen.out, "device     cpu"));
        CHECK(strstr(fallen.err, faults[k][1]) && strstr(fallen.err, faults[k][2]));
        const outcome refused =
            shell("BARYWIND_EMULATED_%s barywind run case.yaml --device cuda", faults[k][0]);
        CHECK(refused.status == 3 && strstr(refused.err, faults[k][2]));
    }
    CHECK(!strstr(shell("BARYWIND_EMULATED_GPUS=0 barywind run case.yaml").err, "GPU"));
}

TEST(the_next_gpu_serves_when_the_first_fails)
{
    write_text("case.yaml", SQUARE(2) "source: 1\ntime: {end: 1}");
    const outcome run =
        shell("BARYWIND_EMULATED_GPUS=3 BARYWIND_EMULATED_GPUS_WITHOUT_CODE=2 barywind run case.yaml --json");
    CHECK(run.status == 0 && strstr(run.out, "\"device\": \"cuda:2\""));
    CHECK_NEAR(json_number(parse_json(run.out), "mass.final"), 1, 1e-12);
}

/* The caller has used no GPU, or has another one current. */
TEST(the_callers_gpu_stays_current_and_no_other_is_started)
{
    const bw_case *description = parse_case(UNSTEADY "time: {end: 1, steps: 40}");
    emulation()->gpus = 3;
    for (int callers = 2; callers >= -1; callers -= 3) {
        bw_simulation *simulation = NULL;
        *emulated_current_gpu() = callers;
        emulation()->started_gpus = 0;
        CHECK_OK(bw_simulation_create(description, "cuda:1", &simulation));
        CHECK(*emulated_current_gpu() == callers);
        CHECK_OK(bw_simulation_advance(simulation, 1));
        CHECK(*emulated_current_gpu() == callers);
        bw_simulation_destroy(simulation);
        CHECK(*emulated_current_gpu() == callers && emulation()->started_gpus == 1U << 1);
    }
    emulation()->gpus = 1;
}

static bw_status run_whole(const bw_case *description)
{
    bw_simulation *simulation = NULL;
    bw_status status = bw_simulation_create(description, "cuda", &simulation);
    status = status != BW_OK ? status : bw_simulation_run(simulation, "out", BW_RUN_OVERWRITE, NULL, NULL);
    const bool failed_in_time = emulation()->calls >= emulation()->failing_call;
    CHECK(emulation()->failing_call == 0 || !failed_in_time || status != BW_OK);
    bw_simulation_destroy(simulation);
    CHECK(emulation()->live_objects == 0);
    return status;
}

TEST(any_call_may_fail)
{
    static const char *const problems[] = {
        SQUARE(2) "velocity: [1]\nsource: t\ntime: {end: 0.1, steps: 17}\nscheme: baba-tabata\noutput: "
                  "{picture: false}",
        SQUARE(2) "velocity: {value: [1 + x], project: true}\ndiffusivity: 0.1\ntime: {end: 0.01}\noutput: "
                  "{picture: false}",
        SQUARE(2) "velocity: [1 + t]\nsource: 1\ndiffusivity: 1\ntime: {end: 1, steps: 1}\noutput: {picture: "
                  "false}",
        SQUARE(2) "velocity: [1]\nsource: 1\ndiffusivity: 1\ntime: steady\noutput: {picture: false}",
        SQUARE(2) "velocity: [1]\nsource: 1\ndiffusivity: 1\ntime: steady\nscheme: ohmori-ushijima\noutput: "
                  "{picture: false}"};
    for (int k = 0; k < COUNT_OF(problems); k++) {
        const bw_case *description = parse_case(problems[k]);
        emulation()->calls = 0;
        CHECK_OK(run_whole(description));
        for (int64_t call = emulation()->calls; call > 0; call--) {
            note("problem %d, call %lld", k, (long long)call);
            emulation()->calls = 0;
            emulation()->failing_call = call;
            run_whole(description);
        }
        emulation()->failing_call = 0;
    }
}
