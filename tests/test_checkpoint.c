#include "support.h"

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
    CHECK(shell("cd %s; for f in history.csv solution*; do cmp $f ../%s/$f || exit 1; done", one, other)
              .status == 0);
}

TEST(a_run_that_is_stopped_again_and_again_gives_the_same_bits)
{
    static const char *const schemes[] = {"fct", "baba-tabata\nform: advective", "ruas", "characteristics"};
    for (int k = 0; k < COUNT_OF(schemes); k++) {
        const char *yaml = text_of(SWIRL "time: {end: 1}\nscheme: %s", schemes[k]);
        CHECK_OK(bw_simulation_run(start(yaml), "whole", BW_RUN_OVERWRITE, NULL, NULL));
        int stops = 0;
        for (bw_status status = BW_STOPPED; status == BW_STOPPED; stops++) {
            status = bw_simulation_run(start(yaml), "broken", stops ? BW_RUN_RESUME : BW_RUN_OVERWRITE,
                                       stop_soon, &(int){2 + stops % 2});
            CHECK(status == BW_OK || status == BW_STOPPED);
        }
        CHECK(stops >= 3 && json_number(parse_json(read_text("broken/summary.json")), "resumed_from") > 0);
        check_same_results("whole", "broken");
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

TEST(a_stored_checkpoint_of_version_1_opens)
{
    CHECK(shell("mkdir out && cp " DATA("formats/checkpoint-1.bin") " out/checkpoint.bin").status == 0);
    const bw_report *resumed =
        parse_json(shell("barywind run " DATA(
                             "formats/case-1.yaml") " --out out --resume --json --set time.end=1 --device %s",
                         device)
                       .out);
    const bw_report *whole = parse_json(
        shell("barywind run " DATA("formats/case-1.yaml") " --out whole --json --set time.end=1 --device %s",
              device)
            .out);
    CHECK(json_number(resumed, "resumed_from") == 0.5);
    CHECK_NEAR(json_number(resumed, "probes.well"), json_number(whole, "probes.well"), 1e-12);
    CHECK_NEAR(json_number(resumed, "mass.boundary.outlet"), json_number(whole, "mass.boundary.outlet"),
               1e-12);
}
