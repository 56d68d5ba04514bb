/* Executes the PTX that nvcc made of every kernel, with each access checked. */
#include "host/solvers/multigrid.h"
#include "laplacian.h"
#include "probes.h"
#include "problems.h"

static void solve_on_both(const char *yaml, double tolerance)
{
    note("%s", yaml);
    solution result[2];
    for (int k = 0; k < 2; k++) {
        bw_simulation *simulation = simulate(parse_case(yaml), k == 0 ? "cpu" : device);
        finish(simulation);
        result[k] = species_of(
            simulation, bw_simulation_species_name(simulation, bw_simulation_species_count(simulation) - 1));
    }
    double size = 0;
    for (int64_t i = 0; i < result[0].count; i++)
        size = fmax(size, fabs(result[0].value[i]));
    CHECK(size > 0);
    CHECK_AT_MOST(largest_difference(result[0], result[1]) / size, tolerance);
}

/* CUB has other kernels for more values than one block takes. */
static void reduce_many_values(bw_device *gpu)
{
    enum { COUNT = 50001 };
    double *values = scratch_memory(COUNT * sizeof *values), sum = 0, least = 0;
    for (int i = 0; i < COUNT; i++)
        values[i] = COUNT - i;
    const double *x = BW_CLONE(gpu, values, COUNT);
    CHECK_OK(bw_device_reduce(gpu, BW_REDUCE_SUM, x, NULL, COUNT, &sum));
    CHECK_OK(bw_device_reduce(gpu, BW_REDUCE_LEAST, x, NULL, COUNT, &least));
    CHECK(sum == 0.5 * COUNT * (COUNT + 1) && least == 1);
}

/* Only a run on several ranks has a halo. */
static void exchange_a_halo(bw_device *gpu)
{
    static const bw_index sent[] = {1}, received[] = {2};
    double values[] = {1, 2, 3, 4, 5, 6};
    double *vector = BW_CLONE(gpu, values, 6), *buffer = BW_DOUBLES(gpu, 2);
    BW_LAUNCH(gpu, pack, 2, .index = BW_CLONE(gpu, sent, 1), .width = 2, .vector = vector, .buffer = buffer);
    BW_LAUNCH(gpu, unpack, 2, .index = BW_CLONE(gpu, received, 1), .width = 2, .vector = vector,
              .buffer = buffer);
    CHECK_OK(bw_device_download(gpu, values, vector, sizeof values));
    CHECK(values[1] == 2 && values[3] == 4 && values[4] == 3 && values[5] == 4);
}

/* A graph joins the small launches of a multigrid cycle into one kernel, which must change no bit. */
static void take_a_cycle_both_ways(bw_device *gpu)
{
    const bw_sparse a = laplacian(70);
    const size_t bytes = (size_t)a.rows * sizeof(double);
    const bw_halo halo = {gpu};
    bw_multigrid multigrid = {0};
    bw_batch graph = {.reused = true};
    double *b = BW_DOUBLES(gpu, a.rows), *x = BW_DOUBLES(gpu, a.rows);
    double *apart = scratch_memory(bytes), *joined = scratch_memory(bytes);
    BW_LAUNCH(gpu, fill, a.rows, .z = b, .value = 1);
    CHECK_OK(bw_multigrid_build(&multigrid, (bw_linear_system){&a, .halo = &halo}));
    CHECK_OK(bw_multigrid_set_shift(&multigrid, 0));
    CHECK_OK(bw_multigrid_apply(&multigrid, b, x));
    CHECK_OK(bw_device_download(gpu, apart, x, bytes));
    bw_device_zero(gpu, x, (size_t)a.rows);
    bw_device_record(gpu, &graph);
    CHECK_OK(bw_multigrid_apply(&multigrid, b, x));
    bw_device_stop_recording(gpu);
    bw_device_replay(gpu, &graph);
    CHECK_OK(bw_device_download(gpu, joined, x, bytes));
    CHECK(graph.on_device && apart[a.rows / 2] > 1 && memcmp(apart, joined, bytes) == 0);
    bw_device_discard(gpu, &graph);
    bw_multigrid_destroy(&multigrid);
}

static int64_t launches_of(const char *name)
{
    int64_t launches = 0;
    for (int k = 0; ptx_registered(k); k++)
        launches += strcmp(ptx_registered(k)->name, name) == 0 ? ptx_registered(k)->launches : 0;
    return launches;
}

TEST(every_kernel_runs_and_agrees_with_the_cpu)
{
    write_text("series.msh", SERIES);
    for (int k = 0; k < COUNT_OF(EXPLICIT_PROBLEMS); k++)
        solve_on_both(EXPLICIT_PROBLEMS[k], 1e-12);
    for (int k = 0; k < COUNT_OF(ITERATED_PROBLEMS); k++)
        solve_on_both(ITERATED_PROBLEMS[k], 1e-6);
    note("kernels that are launched directly");
    bw_device gpu = {.pool = {context}};
    CHECK_OK(bw_device_open(context, device, &gpu));
    reduce_many_values(&gpu);
    exchange_a_halo(&gpu);
    take_a_cycle_both_ways(&gpu);
    bw_device_close(&gpu);

    const char *never_run = "";
    int count = 0;
    for (const ptx_record *record; (record = ptx_registered(count)); count++)
        /* CUB never launches its empty kernel. It only asks which architecture that was compiled for. */
        if (launches_of(record->name) == 0 && !strstr(record->name, "::EmptyKernel"))
            never_run = text_of("%s %s", never_run, record->name);
    note("add a case to tests/ptx/problems.h for:%s", never_run);
    CHECK(count > BW_SWEEP_COUNT && !*never_run);
}

/* Here every thread of a kernel stops the clock, which the others read. */
TEST(many_threads_may_halt_at_once)
{
    CHECK_CONTAINS(refusal(LINE STEPS "source: sqrt(0.03 - t + 1e-3*x)", BW_ERROR_RUN), "source");
}

/* CUB would take the first GPU's error for its own, if that were left with the thread. */
TEST(the_program_falls_back_to_the_next_gpu)
{
    write_text("case.yaml", SQUARE(2) "source: 1\ntime: {end: 1, steps: 2}\noutput: {picture: false}");
    const outcome run =
        shell("BARYWIND_EMULATED_GPUS=2 BARYWIND_EMULATED_GPUS_WITHOUT_CODE=1 barywind run case.yaml --json");
    CHECK(run.status == 0 && strstr(run.out, "\"device\": \"cuda:1\""));
    CHECK_NEAR(json_number(parse_json(run.out), "mass.final"), 1, 1e-12);
}
