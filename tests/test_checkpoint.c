#include "combination.h"
#include "foam_case.h"

#include <stdlib.h>

#define SWIRL                                                                                               \
    SQUARE(12)                                                                                              \
    "velocity: {stream: sin(pi*x)*y*cos(t)}\ndiffusivity: 1e-3\nreaction: x\nsource: t*y\ninitial: x > y\n" \
    "boundary: {xmin: {value: t}, ymax: {inflow: 1}}\noutput: {every: 0.4, checkpoint: 0, probes: {p: "     \
    "[0.3, 0.3]}}\n"

static bool stop_soon(double time, double end, int64_t steps, void *looks_left)
{
    (void)time, (void)end, (void)steps;
    return --*(int *)looks_left > 0;
}

static void check_same_results(const char *one, const char *other)
{
    CHECK(shell("cd %s; for f in history.csv solution*; do cmp $f ../%s/$f >&2 || exit 1; done", one, other)
              .status == 0);
}

/* As a process of its own would. Simulations that stay alive would also slow the emulator down. */
static bw_status run_once(const bw_case *description, const char *directory, unsigned flags, int looks)
{
    bw_simulation *simulation = NULL;
    CHECK_OK(bw_simulation_create(description, device, &simulation));
    const bw_status status =
        bw_simulation_run(simulation, directory, flags, looks ? stop_soon : NULL, &looks);
    bw_simulation_destroy(simulation);
    return status;
}

/* Returns the unbroken run's summary.json. */
static const bw_report *stop_again_and_again(const char *yaml)
{
    const bw_case *description = parse_case(yaml);
    CHECK_OK(run_once(description, "whole", BW_RUN_OVERWRITE, 0));
    int stops = 0;
    for (bw_status status = BW_STOPPED; status == BW_STOPPED; stops++) {
        status = run_once(description, "broken", stops ? BW_RUN_RESUME : BW_RUN_OVERWRITE, 2 + stops % 2);
        CHECK(status == BW_OK || status == BW_STOPPED);
    }
    CHECK(stops >= 3 && json_number(parse_json(read_text("broken/summary.json")), "resumed_from") > 0);
    check_same_results("whole", "broken");
    return parse_json(read_text("whole/summary.json"));
}

TEST(a_series_from_openfoam_resumes_to_the_same_bits)
{
    const foam_case layer = {"case", {4, 3, 1}, "empty", .jitter = 0.2, .swirl = 3};
    write_foam_mesh(&layer);
    write_foam_fields(&layer, "0", 0);
    write_foam_fields(&layer, "0.1", 3);
    write_foam_fields(&layer, "0.2", 1);
    stop_again_and_again("mesh: case\nvelocity: {file: case}\nboundary: {inlet: {inflow: y}}\n"
                         "time: {end: 0.3}\noutput: {every: 0.03, picture: false}");
}

TEST(a_run_that_is_stopped_again_and_again_gives_the_same_bits)
{
    static const char *const schemes[] = {"fct", "baba-tabata\nform: advective", "ruas", "characteristics"};
    for (int k = 0; k < COUNT_OF(schemes); k++)
        stop_again_and_again(text_of(SWIRL "time: {end: 1}\nscheme: %s", schemes[k]));
}

TEST(random_combinations_keep_bounds_and_budgets_and_resume_with_the_same_bits)
{
    for (int k = 0; k < combination_count(on_gpu() ? 6 : 60); k++) {
        const combination c = random_combination(k);
        const bw_case *description = parse_case(c.yaml);
        CHECK_OK(run_once(description, "whole", BW_RUN_OVERWRITE, 0));
        check_bounds_and_budgets(parse_json(read_text("whole/summary.json")), c);
        if (c.steady)
            continue;
        CHECK(run_once(description, "broken", BW_RUN_OVERWRITE, 2) == BW_STOPPED);
        CHECK_OK(run_once(description, "broken", BW_RUN_RESUME, 0));
        check_same_results("whole", "broken");
    }
}

#define STIFF_CHANNEL                                                                                    \
    SQUARE(12)                                                                                           \
    "velocity: [y, 0]\ndiffusivity: 0.3\ninitial: x > y\nboundary: {xmin: {value: 1}}\noutput: {every: " \
    "0.4, checkpoint: 0}\n"
#define GUST                                                                                              \
    SQUARE(12)                                                                                            \
    "velocity: ['0.1 + 9*exp(-(10*t - 5.5)^2)', 0]\ndiffusivity: 1e-3\ninitial: x > y\nboundary: {xmin: " \
    "{inflow: y}}\noutput: {every: 0.4, checkpoint: 0}\n"

TEST(implicit_steps_resume_with_the_same_bits)
{
    static const char *const problems[] = {STIFF_CHANNEL "time: {end: 1, method: implicit, tolerance: 0.03}",
                                           STIFF_CHANNEL "time: {end: 1, dt: 0.025}",
                                           SWIRL "time: {end: 1, method: implicit, tolerance: 0.03}",
                                           SWIRL "time: {end: 1, cfl: 4}", GUST "time: {end: 1, dt: 0.025}"};
    for (int k = 0; k < 2 * COUNT_OF(problems); k++) {
        const bw_report *summary =
            stop_again_and_again(text_of("%s\nscheme: %s", problems[k / 2], k % 2 ? "baba-tabata" : "fct"));
        CHECK_CONTAINS(bw_report_text(summary, "method"), "implicit");
        CHECK_NEAR(json_number(summary, "mass.defect"), 0, 1e-11 * json_number(summary, "mass.final"));
    }
}

/* The gust falls between the times at which the bound is sampled, so only a step finds it. */
TEST(a_run_of_explicit_and_implicit_steps_resumes_with_the_same_bits)
{
    for (int k = 0; k < 2; k++) {
        const bw_report *summary = stop_again_and_again(text_of(
            SQUARE(12) "velocity: ['0.1 + 9*(abs(t - 0.545) < 0.06)', 0]\ndiffusivity: 1e-3\ninitial: x > y\n"
                       "boundary: {xmin: {inflow: y}}\noutput: {every: 0.4, checkpoint: 0}\ntime: {end: 1, "
                       "dt: 0.025}\nscheme: %s",
            k ? "baba-tabata" : "fct"));
        CHECK_CONTAINS(bw_report_text(summary, "method"), "mixed");
        CHECK(json_number(summary, "steps") == 40 && json_number(summary, "min") >= 0 &&
              json_number(summary, "max") <= 1 + 1e-12);
        CHECK_NEAR(json_number(summary, "mass.defect"), 0, 1e-11 * json_number(summary, "mass.final"));
    }
}

TEST(a_run_can_be_extended_on_another_device)
{
    bw_simulation *whole = start(SWIRL "time: {end: 1.6}"),
                  *extended = start(SWIRL "time: {end: 1.6}\ndefine: {unused: 1}");
    CHECK_OK(bw_simulation_run(whole, "whole", 0, NULL, NULL));
    CHECK_OK(bw_simulation_run(simulate(parse_case(SWIRL "time: {end: 0.8}"), "cpu"), "out", 0, NULL, NULL));
    CHECK_OK(bw_simulation_run(extended, "out", BW_RUN_RESUME, NULL, NULL));
    CHECK_AT_MOST(largest_difference(solution_of(whole), solution_of(extended)), on_gpu() ? 1e-12 : 0);
    CHECK(NUMBER(summary_of(extended), "resumed_from") == 0.8 &&
          relative_defect(summary_of(extended)) < 1e-13 && exists("out/solution_0004.vtu"));
}

TEST(another_problem_or_a_damaged_file_is_refused)
{
    static const char *const changes[][3] = {
        {"mesh.cells", "13", "another mesh"},         {"mesh.diagonal", "falling", "another mesh"},
        {"diffusivity", "2e-3", "another problem"},   {"scheme", "ruas", "another problem"},
        {"time.end", "0.1", "beyond the case's end"}, {"output.probes.q", "[0, 0]", "other probes"}};
    CHECK_OK(bw_simulation_run(start(SWIRL "time: {end: 0.4}"), "out", 0, NULL, NULL));
    size_t size = 0;
    char *bytes = read_bytes("out/checkpoint.bin", &size);
    CHECK(shell("cp -r out before").status == 0);
    for (int k = 0; k < COUNT_OF(changes); k++) {
        bw_case *description = parse_case(SWIRL "time: {end: 1}");
        CHECK_OK(bw_case_set(description, changes[k][0], changes[k][1]));
        CHECK(bw_simulation_run(simulate(description, device), "out", BW_RUN_RESUME, NULL, NULL) ==
              BW_ERROR_INPUT);
        CHECK_CONTAINS(bw_context_message(context), changes[k][2]);
    }
    bw_simulation *simulation = start(SWIRL "time: {end: 1}");
    CHECK(bw_simulation_run(simulation, "out", 0, NULL, NULL) == BW_ERROR_INPUT &&
          shell("diff -r out before").status == 0);
    for (size_t at = 0; at < 2 * size; at += 97) {
        bytes[at % size] ^= 4;
        write_bytes("out/checkpoint.bin", bytes, at < size ? size : at - size);
        bytes[at % size] ^= 4;
        CHECK(bw_simulation_run(simulation, "out", BW_RUN_RESUME, NULL, NULL) == BW_ERROR_INPUT &&
              bw_simulation_time(simulation) == 0);
        CHECK_CONTAINS(bw_context_message(context), "damaged");
    }
}

/* A stream of outputs keeps the program at its checkpoints, so that a kill is likely to land within one. */
TEST(signals_stop_the_program_and_lose_nothing)
{
    static const struct {
        const char *name;
        int status;
    } signals[] = {{"INT", 130}, {"TERM", 143}, {"KILL", 137}};
    write_text("case.yaml", SWIRL "time: {end: 1e5}\nform: advective");
    for (int k = 0; k < COUNT_OF(signals); k++) {
        CHECK(shell("rm -rf case.out; barywind run case.yaml --device %s %s & until [ -e "
                    "case.out/solution_0002.vtu ]; do sleep 0.01; done; kill -%s $!; wait $!",
                    device, k < 2 ? "--set output.checkpoint=" : "", signals[k].name)
                  .status == signals[k].status);
        CHECK(shell("end=\"0.4*$(ls case.out/*.vtu | wc -l) + 2\"; run() { barywind run case.yaml --device "
                    "%s --set time.end=$(echo $end | tr -d ' ') \"$@\"; };"
                    "run --resume && run --out whole --overwrite",
                    device)
                  .status == 0);
        check_same_results("whole", "case.out");
    }
}

/* ---- A checkpoint that the first release wrote, read here as docs/outputs.md lays it out ---- */

typedef struct {
    struct {
        char magic[8];
        int64_t version, hashes[2], frames, history_bytes, records;
        double initial_mass, dt, cfl, time, latest_step, longest_step;
        int64_t steps, plan[3 + 64 * 4], checksum;
    } head;
    const char *history;
    struct record {
        int64_t key, check;
        double value[4];
    } * record;
} checkpoint;

static checkpoint read_stored_checkpoint(void)
{
    checkpoint stored;
    size_t size = 0;
    const char *bytes = read_bytes(DATA("formats/checkpoint-1.bin"), &size);
    CHECK(sizeof stored.head == 2192 && size > sizeof stored.head);
    memcpy(&stored.head, bytes, sizeof stored.head);
    const char *history = bytes + sizeof stored.head + 16 * stored.head.frames;
    const size_t record_bytes = (size_t)stored.head.records * sizeof *stored.record;
    CHECK(stored.head.version == 1 && history + stored.head.history_bytes + record_bytes + 8 == bytes + size);
    stored.history = text_of("%.*s", (int)stored.head.history_bytes, history);
    stored.record = memcpy(scratch_memory(record_bytes), history + stored.head.history_bytes, record_bytes);
    return stored;
}

static bw_simulation *stored_case_until(const char *end)
{
    bw_case *description = load_case(DATA("formats/case-1.yaml"));
    CHECK_OK(bw_case_set(description, "time.end", end));
    return simulate(description, device);
}

static bw_simulation *resume_stored_until(const char *end)
{
    bw_simulation *simulation = stored_case_until(end);
    CHECK(shell("mkdir out && cp '" DATA("formats/checkpoint-1.bin") "' out/checkpoint.bin").status == 0);
    CHECK_OK(bw_simulation_run(simulation, "out", BW_RUN_RESUME, NULL, NULL));
    return simulation;
}

static int by_size(const void *one, const void *other)
{
    const double a = *(const double *)one, b = *(const double *)other;
    return (a > b) - (a < b);
}

/* The vertices' records come first. Their keys do not say which vertex each is, so both sides are sorted. */
static void check_stored_values(const checkpoint *stored, solution opened)
{
    const solution expected = {opened.count, scratch_memory((size_t)opened.count * sizeof(double))};
    CHECK(opened.count > 0 && opened.count < stored->head.records);
    for (int64_t i = 0; i < opened.count; i++)
        expected.value[i] = stored->record[i].value[0];
    qsort(expected.value, (size_t)opened.count, sizeof(double), by_size);
    qsort(opened.value, (size_t)opened.count, sizeof(double), by_size);
    CHECK_AT_MOST(largest_difference(opened, expected), 0);
}

/* The history's last row is of the checkpoint's own time. The library sums these figures anew from the
 * records, so they also show that each value went to its own vertex and boundary. */
static void check_last_row(const char *history, const bw_report *summary)
{
    static const char *const fields[] = {"time",
                                         "min",
                                         "max",
                                         "mass.final",
                                         "mass.source",
                                         "mass.reaction",
                                         "mass.divergence",
                                         "mass.boundary.inlet",
                                         "mass.boundary.outlet",
                                         "mass.boundary.wall",
                                         "mass.defect",
                                         "probes.well"};
    char *rest = memrchr(history, '\n', strlen(history) - 1);
    for (int k = 0; k < COUNT_OF(fields); k++) {
        const double stored = strtod(rest + 1, &rest);
        note("%s", fields[k]);
        CHECK_NEAR(NUMBER(summary, fields[k]), stored,
                   strcmp(fields[k], "mass.defect") == 0 ? 1e-14 : 1e-12 * fabs(stored));
    }
    CHECK(strcmp(rest, "\n") == 0);
}

/* The case ends where the checkpoint stands, so no step is taken and the scheme plays no part. */
TEST(a_stored_checkpoint_of_version_1_opens_whole)
{
    const checkpoint stored = read_stored_checkpoint();
    bw_simulation *simulation = resume_stored_until("0.5");
    const bw_report *summary = summary_of(simulation);
    CHECK(stored.head.time == 0.5 && bw_simulation_time(simulation) == 0.5 &&
          NUMBER(summary, "resumed_from") == 0.5);
    CHECK(NUMBER(summary, "steps") == (double)stored.head.steps &&
          NUMBER(summary, "dt") == stored.head.longest_step);
    CHECK(NUMBER(summary, "mass.initial") == stored.head.initial_mass);
    CHECK(strcmp(read_text("out/history.csv"), stored.history) == 0);
    CHECK(strtol(shell("grep -c '<DataSet' out/solution.pvd").out, NULL, 10) == stored.head.frames);
    CHECK_CONTAINS(read_text("out/solution.pvd"), "timestep=\"0.25\"");
    check_stored_values(&stored, solution_of(simulation));
    check_last_row(stored.history, summary);
}

/* The stored half of the run is the first release's scheme and the unbroken run is today's. So they need
 * agree only as two sound schemes do on this coarse mesh, while the values move by ten times as much. */
TEST(a_stored_checkpoint_of_version_1_resumes)
{
    static const char *const fields[] = {"probes.well",       "mass.final",          "mass.source",
                                         "mass.reaction",     "mass.boundary.inlet", "mass.boundary.outlet",
                                         "mass.boundary.wall"};
    const checkpoint stored = read_stored_checkpoint();
    bw_simulation *resumed = resume_stored_until("1"), *unbroken = stored_case_until("1");
    const bw_report *summary = summary_of(resumed), *expected = finish(unbroken);
    CHECK(NUMBER(summary, "resumed_from") == 0.5 && NUMBER(summary, "time") == 1 &&
          NUMBER(summary, "steps") > (double)stored.head.steps);
    CHECK(NUMBER(summary, "mass.initial") == stored.head.initial_mass);
    CHECK_AT_MOST(relative_defect(summary), 1e-13);
    const char *history = read_text("out/history.csv");
    CHECK(strncmp(history, stored.history, strlen(stored.history)) == 0);
    CHECK(strncmp(history + strlen(stored.history), "0.75,", 5) == 0 && strstr(history, "\n1,"));
    CHECK_AT_MOST(largest_difference(solution_of(resumed), solution_of(unbroken)), 0.03);
    for (int k = 0; k < COUNT_OF(fields); k++) {
        note("%s", fields[k]);
        CHECK_NEAR(NUMBER(summary, fields[k]), NUMBER(expected, fields[k]),
                   0.01 * fabs(NUMBER(expected, fields[k])));
    }
}
