/* The same bits for any number of threads and for every instruction set; and the same result on both
 * devices. */
#include "host/results/simulation.h"
#include "support.h"

#include <stdlib.h>

#define DEVICES_AGREE 1e-12
#define RICH "diffusivity: 1e-5*(1 + x*x)\nreaction: x\nsource: y*y\ninitial: sin(7*x) > y\n"

/* Under qemu or SIMDe arithmetic is up to a hundred times slower, so those builds take no large problems. */
#define SLOW_BUILD (BARYWIND_CROSS || BARYWIND_SIMDE)

/* In these, <A|B> stands for A in the large problem, which threads share, and for B in the small one. */
/* clang-format off */
static const char *const problems[] = {
    "mesh: {box: [[0, 1], [0, 8]], cells: [37, <900|60>]}\nvelocity: [y/8, -x]\ninitial: sin(9*x*y)\n"
    "boundary: {xmin: {value: 1}}\ntime: {end: <0.15|0.05>}\nscheme: ",
    "mesh: {file: " DISC ", refine: <2|0>}\nvelocity: {stream: sin(2*x + t)*y}\n" RICH
    "boundary: {rim: {exchange: 1, ambient: t}}\ntime: {end: <0.1|0.02>}\nform: advective\nscheme: ",
    "mesh: {box: [[0, 1], [0, 1], [0, 9]], cells: [7, 7, <150|15>]}\n"
    "velocity: {value: [z/9, y, 1], project: true}\n" RICH "time: {end: <0.5|0.1>}\nscheme: "};
static const char *const steady_problems[] = {
    "mesh: {file: " DISC ", refine: <2|1>}\nvelocity: [1, x]\n" RICH "time: steady\nscheme: baba-tabata",
    "mesh: {file: " DISC ", refine: <1|0>}\nvelocity: [1, x]\n" RICH "time: steady\nscheme: ohmori-ushijima"};
static const char *const iterated_problems[] = {
    "mesh: {box: [[0, 1], [0, 1]], cells: <150|20>}\nvelocity: [1, x]\n" RICH "time: {end: 0.1, steps: 2}",
    "mesh: {box: [[0, 1], [0, 1], [0, 3]], cells: [7, 7, <40|8>]}\nvelocity: [y, 1, t]\ndiffusivity: 1\n"
    "initial: x > y\nboundary: {zmin: {value: t}}\ntime: {end: 0.1, steps: 2}",
    "mesh: " DISC "\nvelocity: [1, x]\n" RICH "time: {end: 0.1, method: implicit, tolerance: 0.01}",
    "mesh: {file: " DISC ", refine: <2|0>}\nvelocity: [1, x]\ninitial: sin(7*x)^2\nsource: y*y - 900*u^2/(1 + u)\ntime: {end: 0.02, steps: 2, method: implicit}",
    "mesh: " DISC "\nvelocity: [1, x]\ncapacity: 2 + sin(x + t)\n" RICH "time: {end: 0.1, steps: 2}",
    "mesh: " DISC "\nvelocity: [1, x]\n" RICH "time: {end: 0.1, method: implicit, tolerance: 0.01}\nscheme: baba-tabata",
    "mesh: " DISC "\nvelocity: [1, x]\ndiffusivity: 0.01\nreaction: 1\nsource: y*y\ntime: steady"};
/* clang-format on */
static const char *const schemes[] = {"fct", "baba-tabata", "ruas", "characteristics"};

static bw_case *sized_case(const char *yaml, bool large)
{
    for (const char *open; (open = strchr(yaml, '<'));) {
        const char *bar = strchr(open, '|'), *close = strchr(bar, '>');
        const char *from = large ? open : bar, *to = large ? bar : close;
        yaml = text_of("%.*s%.*s%s", (int)(open - yaml), yaml, (int)(to - from - 1), from + 1, close + 1);
    }
    return parse_case(yaml);
}

/* Each problem with each scheme. */
static const char *problem_text(int number)
{
    return text_of("%s%s", problems[number / COUNT_OF(schemes)], schemes[number % COUNT_OF(schemes)]);
}

typedef struct {
    const char *word, *model; /* in BARYWIND_VECTORS, and in a report */
} instruction_set;

static const instruction_set portable = {"none", "portable code"};
static const instruction_set vector_sets[] = {{"avx512", "AVX-512"}, {"avx2", "AVX2"}, {"neon", "NEON"}};

/* Asks the processor and not the library, so that a set which the library overlooks fails the test. */
static bool is_available(const char *word)
{
#if defined(__x86_64__)
    if (strcmp(word, "avx512") == 0)
        return BARYWIND_SIMDE || (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl"));
    return strcmp(word, "avx2") == 0 && __builtin_cpu_supports("avx2");
#elif defined(__aarch64__)
    return strcmp(word, "neon") == 0;
#else
    (void)word;
    return false;
#endif
}

static bw_simulation *finished_with(const bw_case *description, instruction_set set)
{
    setenv("BARYWIND_VECTORS", set.word, 1);
    bw_simulation *simulation = simulate(description, "cpu");
    unsetenv("BARYWIND_VECTORS");
    CHECK_CONTAINS(bw_report_text(finish(simulation), "device_model"), set.model);
    return simulation;
}

static bw_simulation *finished_on(const bw_case *description, int threads)
{
    CHECK_OK(bw_context_set_threads(context, threads));
    bw_simulation *simulation = simulate(description, device);
    finish(simulation);
    return simulation;
}

/* On one thread of the CPU. Where the CPU is under test it has no vectors, so that a comparison with it holds
 * the instruction sets to the same bits too. */
static bw_simulation *reference(const bw_case *description)
{
    CHECK_OK(bw_context_set_threads(context, 1));
    if (!on_gpu())
        return finished_with(description, portable);
    bw_simulation *simulation = simulate(description, "cpu");
    finish(simulation);
    return simulation;
}

static void check_same(bw_simulation *one, bw_simulation *other, double tolerance)
{
    CHECK_AT_MOST(largest_difference(solution_of(one), solution_of(other)), tolerance);
    CHECK_NEAR(NUMBER(summary_of(other), "mass.defect"), NUMBER(summary_of(one), "mass.defect"), tolerance);
}

/* Two threads have the processor's best instructions, and five have AVX2 if it has that. */
static void compare(const char *yaml)
{
    const bw_case *description = sized_case(yaml, !SLOW_BUILD);
    bw_simulation *first = reference(description);
    check_same(first, finished_on(description, 2), on_gpu() ? DEVICES_AGREE : 0);
    if (on_gpu())
        return;
    CHECK_OK(bw_context_set_threads(context, 5));
    check_same(
        first,
        is_available("avx2") ? finished_with(description, vector_sets[1]) : finished_on(description, 5), 0);
}

TEST(steps_repeat)
{
    for (int k = 0; k < COUNT_OF(problems) * COUNT_OF(schemes); k++)
        compare(problem_text(k));
}

static const char *const tiled_meshes[] = {
    "{box: [[0, 2], [0, 1]], cells: [24, 2800]}", "{box: [[0, 2], [0, 1], [0, 1]], cells: [20, 27, 25]}",
    "{file: " SOURCE("meshes/reference/cube-0.1.msh.gz") ", refine: 2}"};

/* It starts from noise, which keeps the limiter at work in every tile. */
static bw_simulation *on_tiles(const char *mesh, const char *scheme, int threads, size_t cache_bytes)
{
    CHECK_OK(bw_context_set_threads(context, threads));
    bw_simulation *simulation =
        simulate(parse_case(text_of("mesh: %s\nscheme: %s\nvelocity: [1 + y, 0.01*x, 0]\nsource: y\n"
                                    "boundary: {default: {inflow: 2}}\ntime: {end: 0.0035, steps: 7}",
                                    mesh, scheme)),
                 "cpu");
    const int64_t count = bw_simulation_unknowns(simulation);
    double *noise = scratch_memory((size_t)count * sizeof *noise);
    seed(1);
    for (int64_t i = 0; i < count; i++)
        noise[i] = uniform(0, 1);
    CHECK_OK(bw_simulation_set_solution(simulation, noise, count));
    simulation->device.cache_bytes = cache_bytes;
    finish(simulation);
    return simulation;
}

static void check_edges_stay_near(const bw_mesh *mesh)
{
    const bw_tiles *tiles = &mesh->tiles;
    const bw_index count = tiles->levels * tiles->strips;
    CHECK(tiles->strips > 4 && tiles->start[count] == mesh->vertex_count);
    for (bw_index t = 0; t < count; t++)
        for (bw_index e = mesh->graph.start[tiles->start[t]]; e < mesh->graph.start[tiles->start[t + 1]];
             e++) {
            const bw_index other = bw_lower_bound(tiles->start, count, mesh->graph.neighbour[e] + 1) - 1;
            CHECK(abs(other / tiles->strips - t / tiles->strips) <= 1 &&
                  abs(other % tiles->strips - t % tiles->strips) <= 1);
        }
}

/* With no cache to count on, each sweep runs whole before the next. The other sizes give several depths and
 * widths. */
OPTIONAL_TEST(tiles_change_no_bit)
{
    SKIP_UNLESS(!on_gpu(), "only a CPU runs sweeps tile by tile");
    for (int k = 0; k < (BARYWIND_CROSS ? 2 : 2 * COUNT_OF(tiled_meshes)); k++) {
        const char *mesh = tiled_meshes[k / 2], *scheme = schemes[k % 2];
        bw_simulation *plain = on_tiles(mesh, scheme, 1, 0);
        check_edges_stay_near(&plain->mesh);
        for (int threads = 1; threads <= 3; threads++) {
            bw_simulation *tiled =
                on_tiles(mesh, scheme, threads, (size_t)(4 - threads) * (k % 2 ? 200000 : 500000));
            check_same(plain, tiled, 0);
        }
        CHECK_AT_MOST(relative_defect(summary_of(plain)), 1e-13);
    }
}

TEST(solves_repeat)
{
    for (int k = 0; k < COUNT_OF(steady_problems); k++)
        compare(steady_problems[k]);
}

/* The devices precondition differently, so they agree only as far as the iteration goes. */
TEST(iterations_repeat)
{
    for (int k = 0; k < COUNT_OF(iterated_problems); k++) {
        const bw_case *description = sized_case(iterated_problems[k], !SLOW_BUILD);
        bw_simulation *first = reference(description), *second = finished_on(description, 2);
        CHECK(NUMBER(summary_of(second), "solver.iterations") > 0);
        const bw_time_spec *time = &first->problem.time;
        check_same(first, second, !on_gpu() ? 0 : time->steady ? 1e-6 : time->tolerance);
        CHECK_AT_MOST(relative_defect(summary_of(second)), 1e-11);
    }
}

/* A wheel, whose hub is joined to vertices more than 2^15 rows away. */
static bw_case *wheel(const char *scheme, const char *velocity, bool large)
{
    enum { SPOKES = 40000 };
    double *point = scratch_memory(sizeof(double) * 3 * (SPOKES + 1));
    int64_t *cell = scratch_memory(sizeof(int64_t) * 3 * SPOKES);
    for (int64_t k = 0; k < SPOKES; k++) {
        memcpy(point + 3 * (k + 1),
               (double[]){cos(2 * M_PI * (double)k / SPOKES), sin(2 * M_PI * (double)k / SPOKES)},
               2 * sizeof(double));
        memcpy(cell + 3 * k, (int64_t[]){0, k + 1, (k + 1) % SPOKES + 1}, 3 * sizeof(int64_t));
    }
    bw_case *description = parse_case(text_of("scheme: %s\nvelocity: %s\ninitial: 1 + x\ntime: {end: %s}",
                                              scheme, velocity, large ? "1e-3" : "1e-4"));
    CHECK_OK(bw_case_set_mesh(description, 2, SPOKES + 1, point, SPOKES, cell));
    return description;
}

/* ---- Instruction sets ---- */

/* Returns the run without vectors, to which the others were held. */
static bw_simulation *compare_sets(const bw_case *description)
{
    bw_simulation *plain = finished_with(description, portable);
    for (int k = 0; k < COUNT_OF(vector_sets); k++)
        if (is_available(vector_sets[k].word))
            check_same(plain, finished_with(description, vector_sets[k]), 0);
    return plain;
}

static bool has_vectors(void)
{
    return is_available("avx512") || is_available("avx2") || is_available("neon");
}

/* Between them these have regular, near and far slices, and run every sweep with and without diffusion. */
OPTIONAL_TEST(every_instruction_set_gives_the_same_bits)
{
    SKIP_UNLESS(!on_gpu() && has_vectors(), "it needs a CPU with vector instructions");
    for (int k = 0; k < COUNT_OF(problems) * COUNT_OF(schemes); k++)
        compare_sets(sized_case(problem_text(k), false));
    for (int k = 0; k < COUNT_OF(steady_problems); k++)
        compare_sets(sized_case(steady_problems[k], false));
    for (int k = 0; k < COUNT_OF(iterated_problems); k++)
        compare_sets(sized_case(iterated_problems[k], false));
    for (int k = 0; k < 2; k++)
        CHECK(
            compare_sets(wheel(schemes[k], "{stream: y - 0.3*x*x}", false))->model.domain.slices.far_entries >
            0);
}

static void check_refused(const char *word)
{
    bw_simulation *simulation = NULL;
    const bw_case *description = parse_case(SQUARE(4) "velocity: [1, 0]\ntime: {end: 1}");
    setenv("BARYWIND_VECTORS", word, 1);
    const bw_status status = bw_simulation_create(description, "cpu", &simulation);
    unsetenv("BARYWIND_VECTORS");
    CHECK(status == BW_ERROR_DEVICE && !simulation);
    CHECK_CONTAINS(bw_context_message(context), text_of("BARYWIND_VECTORS is \"%s\"", word));
}

TEST(an_instruction_set_that_is_not_there_is_refused_by_name)
{
    for (int k = 0; k < COUNT_OF(vector_sets); k++)
        if (!is_available(vector_sets[k].word))
            check_refused(vector_sets[k].word);
    check_refused("sse9");
}

TEST(the_portable_switch_overrides_the_instruction_set)
{
    setenv("BARYWIND_PORTABLE", "1", 1);
    finished_with(parse_case(SQUARE(4) "velocity: [1, 0]\ntime: {end: 1}"),
                  (instruction_set){"avx2", portable.model});
    unsetenv("BARYWIND_PORTABLE");
}

TEST(offsets_beyond_sixteen_bits_work)
{
    for (int k = 0; k < 2; k++) {
        const bw_case *description = wheel(schemes[k], "[1, 0.3]", !SLOW_BUILD);
        bw_simulation *simulation = simulate(description, device);
        CHECK(simulation->model.domain.slices.far_entries > 0 && relative_defect(finish(simulation)) < 1e-13);
        check_same(finished_with(description, portable), simulation, on_gpu() ? DEVICES_AGREE : 0);
    }
}
