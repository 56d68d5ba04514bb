/* The program, as a user or a script meets it. */
#include "support.h"

#include <stdlib.h>

#define RIVER                                                                                             \
    "mesh: " DATA("pitfalls/baseline_41.msh") "\nvelocity: [1, 0]\nboundary: {inlet: {inflow: 1}, wall: " \
                                              "closed}\ntime: {end: 1}\n"

TEST(a_run_writes_its_results_beside_the_case)
{
    write_text(
        "river.yaml", RIVER
        "initial: y\noutput: {every: 0.3, probes: {well: [0.2, 0.3], '=1+\"2\",3': [1, 1], max: [0, 0]}}");
    const outcome run = shell("mkdir sub; cd sub; barywind run ../river.yaml --json --device %s", device);
    CHECK(run.status == 0 && !*run.err && strcmp(run.out, read_text("river.out/summary.json")) == 0);
    CHECK(
        strcmp(
            shell("ls river.out | xargs").out,
            "history.csv history.png rates.csv solution.png solution.pvd solution_0000.vtu solution_0001.vtu "
            "solution_0002.vtu solution_0003.vtu solution_0004.vtu summary.json\n") == 0);
    const char *history = read_text("river.out/history.csv");
    CHECK_CONTAINS(history, "time,min,max,mass,source,reaction,boundary:inlet,boundary:outlet,boundary:wall,"
                            "defect,well,\"'=1+\"\"2\"\",3\",probe:max\n");
    CHECK(strcmp(shell("cut -d, -f1 river.out/history.csv | xargs").out,
                 "time 0 0.3 0.6 0.8999999999999999 1\n") == 0);
    CHECK_NEAR(strtod(shell("sed -n 2p river.out/history.csv | cut -d, -f11").out, NULL), 0.3, 1e-14);
    CHECK_NEAR(json_number(parse_json(run.out), "mass.boundary.inlet"), 1, 1e-12);
    CHECK(shell("barywind run river.yaml --quiet --set output='{fields: false, picture: false}' && test "
                "\"$(ls river.out | xargs)\" = 'history.csv rates.csv summary.json'")
              .status == 0);
}

TEST(the_summary_has_the_promised_fields)
{
    static const char *const numbers[] = {"threads",
                                          "ranks",
                                          "mesh.dimension",
                                          "mesh.vertices",
                                          "mesh.cells",
                                          "mesh.measure",
                                          "unknowns",
                                          "steps",
                                          "dt",
                                          "time",
                                          "min",
                                          "max",
                                          "mass.initial",
                                          "mass.final",
                                          "mass.source",
                                          "mass.reaction",
                                          "mass.boundary.wall",
                                          "mass.defect",
                                          "error.l1",
                                          "error.l2",
                                          "error.linf",
                                          "probes.well",
                                          "seconds.read",
                                          "seconds.setup",
                                          "seconds.solve",
                                          "seconds.output",
                                          "updates_per_second"};
    const bw_report *summary = parse_json(
        shell("barywind run " DATA("formats/case-1.yaml") " --out out --json --device %s", device).out);
    for (int k = 0; k < COUNT_OF(numbers); k++) {
        note("%s", numbers[k]);
        CHECK(isfinite(json_number(summary, numbers[k])));
    }
    CHECK(strcmp(bw_report_text(summary, "scheme"), "fct") == 0 &&
          strcmp(bw_report_text(summary, "bounds_guaranteed"), "true") == 0);
    CHECK_CONTAINS(shell("barywind run " DATA("formats/case-1.yaml") " --out out --overwrite").out,
                   "million updates a second");
}

TEST(failures_have_their_exit_status_and_write_nothing)
{
    static const struct {
        const char *words;
        int status;
        const char *message;
    } failures[] = {
        {"", 2, "usage"},
        {"walk", 2, "unknown command"},
        {"run", 2, "usage: barywind run CASE"},
        {"run a b", 2, "unexpected argument \"b\""},
        {"run river.yaml --thread 2", 2, "unknown option \"--thread\""},
        {"run river.yaml --threads 0", 2, "positive whole number"},
        {"run river.yaml --out", 2, "needs a value"},
        {"run river.yaml --device gpu", 2, "unknown device"},
        {"run river.yaml --device cuda:99", 3, "error: "},
        {"run river.yaml --set end", 2, "KEY.PATH=VALUE"},
        {"run river.yaml --set time.edn=2", 2, "--set time.edn: unknown key \"edn\"; did you mean \"end\"?"},
        {"run absent.yaml", 2, "absent.yaml: cannot open"},
        {"run .", 2, "directory"},
        {"run river.yaml --resume", 2, "no checkpoint"},
        {"run river.yaml --out river.yaml/out", 1, "cannot write"},
        {"mesh river.yaml", 2, "river.yaml"},
        {"verify ruaz", 2, "known: "},
        {"check river.yaml --set $'boundary.a\\e[2J=open'", 2, "\"a?[2J\""},
        {"devices >/dev/full", 1, "standard output"}};
    write_text("river.yaml", RIVER);
    for (int k = 0; k < COUNT_OF(failures); k++) {
        const outcome result = shell("barywind %s", failures[k].words);
        CHECK(result.status == failures[k].status && !*result.out && !exists("river.out"));
        CHECK_CONTAINS(result.err, failures[k].message);
    }
}

TEST(a_run_that_fails_keeps_its_earlier_outputs_whole)
{
    write_text("river.yaml", RIVER "source: 1/(t < 0.6)\noutput: {every: 0.25}");
    CHECK(shell("barywind run river.yaml --device %s", device).status == 1);
    CHECK(strcmp(shell("ls -A river.out | LC_ALL=C sort | xargs").out,
                 ".barywind-case history.csv rates.csv solution.pvd solution_0000.vtu solution_0001.vtu "
                 "solution_0002.vtu\n") == 0);
    CHECK_CONTAINS(read_text("river.out/solution.pvd"), "timestep=\"0.5\"");
}

TEST(another_cases_results_are_not_destroyed_unasked)
{
    write_text("one.yaml", RIVER);
    write_text("two.yaml", RIVER "initial: 1");
    CHECK(shell("barywind run one.yaml --out out && echo mine > out/solution_notes.vtu && barywind run "
                "one.yaml --out out --set initial=2 && cp -r out before")
              .status == 0);
    const outcome refused = shell("barywind run two.yaml --out out");
    CHECK(refused.status == 2 && strstr(refused.err, "one.yaml") && strstr(refused.err, "--overwrite"));
    CHECK(shell("diff -r out before").status == 0);
    CHECK_CONTAINS(shell("flock out barywind run one.yaml --out out").err, "another run is writing");
    CHECK(shell("barywind run two.yaml --out out --overwrite").status == 0 &&
          exists("out/solution_notes.vtu"));
    CHECK(shell("barywind run one.yaml && mkdir moved && mv one.yaml one.out moved && barywind run "
                "moved/one.yaml")
              .status == 0);
}

TEST(the_other_commands_report)
{
    write_text("river.yaml", RIVER);
    const outcome check = shell("barywind check river.yaml --set scheme=baba-tabata --device %s", device);
    CHECK(strstr(check.out, "inlet: inflow, on 3 facets") && strstr(check.out, "(1.11)") &&
          strstr(check.out, "memory") && !exists("river.out"));
    CHECK(json_number(parse_json(shell("barywind mesh " DISC " --json").out), "vertices") == 569);
    CHECK_CONTAINS(shell("barywind mesh " CUBE).out, "obtuse cells");
    CHECK_CONTAINS(shell("barywind devices --json").out, "\"name\": \"cpu\"");
    CHECK_CONTAINS(shell("barywind run --help").out, "--resume");
    CHECK(shell("barywind verify ruas-xy --set scheme.weights=classical --device %s", device).status == 1);
    const bw_report *bench = bw_report_at(
        bw_report_get(
            parse_json(
                shell("barywind bench river.yaml --set scheme=baba-tabata --json --device %s", device).out),
            "results"),
        0);
    CHECK(json_number(bench, "bandwidth_bytes_per_second") > 0 &&
          bw_report_at(bw_report_get(bench, "references"), on_gpu()));
}

OPTIONAL_TEST(a_terminal_gets_a_progress_bar)
{
    SKIP_UNLESS(has_program("script"), "script is not installed");
    write_text("long.yaml", SQUARE(40) "velocity: [1]\ntime: {end: 1e6, method: explicit}");
    CHECK(shell("script -qfec 'echo $$ > pid; exec barywind run long.yaml --device %s' screen &"
                "until grep -qs ' left' screen; do sleep 0.05; done; kill $(cat pid); wait $!",
                device)
              .status == 143);
    CHECK_CONTAINS(read_text("screen"), "\r[ ");
}

TEST(bench_times_a_mesh_whose_own_steps_would_be_implicit)
{
    const outcome result = shell("barywind bench " CUBE " --device cpu --json --set diffusivity=10");
    CHECK(result.status == 0);
    CHECK_CONTAINS(result.out, "updates_per_second");
}
