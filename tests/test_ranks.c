/* Several MPI ranks, all on this machine. */
#include "combination.h"
#include "foam_case.h"
#include "mpirun.h"
#include "tide.h"

#define RICH                                                                                               \
    "diffusivity: 1e-4*(1 + x*x)\nreaction: x\nsource: y*y + t\ninitial: sin(7*x) > y\nexact: x\noutput: " \
    "{probes: {p: [0.31, 0.42]}, picture: false}\n"
#define SIDES                                                                                        \
    "boundary: {xmin: {value: 1 + t}, xmax: {exchange: 1, ambient: y}, ymin: {flux: 0.1}, default: " \
    "{inflow: x}}\n"

static const bw_report *run_on(int ranks, const char *more)
{
    const outcome result = shell("%s barywind run case.yaml --json --device %s --threads 1 %s",
                                 ranks > 1 ? text_of(MPIRUN " -n %d", ranks) : "", device, more);
    CHECK(result.status == 0);
    const bw_report *summary = parse_json(result.out);
    CHECK(json_number(summary, "ranks") == ranks);
    note("%d ranks: %s", ranks, read_text("case.yaml"));
    return summary;
}

static void check_agreement(const bw_report *one, const bw_report *other, double tolerance)
{
    static const char *const fields[] = {
        "unknowns",   "steps",       "mesh.cells",    "mesh.measure", "mesh.boundary_facets",
        "min",        "max",         "error.l1",      "error.linf",   "probes.p",
        "mass.final", "mass.source", "mass.reaction", "mass.defect"};
    for (int k = 0; k < COUNT_OF(fields); k++)
        CHECK_NEAR(json_number(other, fields[k]), json_number(one, fields[k]), tolerance);
    for (const bw_report *side = bw_report_at(bw_report_get(one, "mass.boundary"), 0); side;
         side = bw_report_next(side))
        CHECK_NEAR(json_number(bw_report_get(other, "mass.boundary"), bw_report_key(side)),
                   json_number(side, ""), tolerance);
    for (const bw_report *side = bw_report_at(bw_report_get(one, "rates"), 0); side;
         side = bw_report_next(side))
        for (const bw_report *rate = bw_report_at(side, 0); rate; rate = bw_report_next(rate))
            CHECK_NEAR(json_number(bw_report_get(other, "rates"),
                                   text_of("%s.%s", bw_report_key(side), bw_report_key(rate))),
                       json_number(rate, ""), 100 * tolerance);
}

TEST(ranks_agree_with_one_process)
{
    static const struct {
        const char *yaml;
        int ranks[3];
    } problems[] = {
        {"mesh: {box: [[0, 1], [0, 1]], cells: 5, refine: 2}\nvelocity: {stream: sin(3*x + t)*y}\n" SIDES RICH
         "time: {end: 0.3}",
         {2, 3, 5}},
        {"mesh: {file: " CUBE ", refine: 1}\nvelocity: {potential: [y*z, x, sin(x*y)]}\n" RICH
         "time: {end: 0.1}\nform: advective",
         {3}},
        {"mesh: {box: [[0, 1], [0, 1]], cells: 24}\nvelocity: {file: " DATA(
             "fields/ascii.vtu") ", field: U, project: true}\n" SIDES RICH
                                 "time: {end: 0.1}\nscheme: baba-tabata",
         {2, 5}},
        {"mesh: {box: [[0, 1], [0, 1]], cells: 4, refine: 1, boundaries: {slot: x == 0 and y < 0.4}}\n"
         "velocity: {flows: {slot: 0.3}}\nboundary: {slot: {value: 1}, ymax: open}\n" RICH "time: {end: 0.3}",
         {3}},
        {"mesh: {box: [[0, 1], [0, 1]], cells: 8}\ndefine: {f: {file: " DATA(
             "fields/ascii.vtu") ", field: ramp}}\n"
                                 "velocity: [1, f/10]\ndiffusivity: t*f^2/100\nsource: f\nboundary: {xmin: "
                                 "{value: f*t}, default: open}\n"
                                 "points: {q: {at: [0.9, 0.8], rate: f}}\nexact: f\noutput: {probes: {p: "
                                 "[0.31, 0.42]}}\ntime: {end: 0.2, steps: 20}",
         {2}},
        {"mesh: " DISC "\nvelocity: [y, -x*cos(t)]\n" RICH "time: {end: 0.2}\nscheme: ruas", {3}},
        {"mesh: " DATA("pipe.msh.gz") "\nvelocity: [y*t, -x*t, 1]\nboundary: {inlet: {value: t < 0.02}, "
                                      "outlet: {value: 1}}\n" RICH "time: {end: 0.04, steps: 4}",
         {3}},
        {"mesh: {grid: [[0, 0.2, 0.4, 0.6, 0.8, 1]]}\nvelocity: [1]\ndiffusivity: 0.01\nsource: x\nexact: "
         "0\noutput: {probes: {p: [0.5]}}\ntime: {end: 1}",
         {5}},
        {"mesh: {box: [[0, 1], [0, 1]], cells: 40}\nvelocity: [1, x]\n" SIDES RICH
         "time: {end: 0.5, steps: 2}\nscheme: characteristics",
         {2, 5}},
        {"mesh: " DISC "\nvelocity: [1, x]\ndiffusivity: 0.01\nsource: 1\nexact: 0\noutput: {probes: {p: [0, "
         "0]}}\ntime: steady\nscheme: ohmori-ushijima",
         {3}},
        {"mesh: {file: " DISC ", refine: 1}\nvelocity: [1, x]\ndiffusivity: 0.01\nsource: 1\nexact: "
         "0\noutput: {probes: {p: [0, 0]}}\ntime: steady\nscheme: baba-tabata",
         {2}}};
    for (int k = 0; k < COUNT_OF(problems); k++) {
        write_text("case.yaml", problems[k].yaml);
        const bw_report *alone = run_on(1, "");
        for (int n = 0; n < 3 && problems[k].ranks[n]; n++)
            check_agreement(alone, run_on(problems[k].ranks[n], ""),
                            strstr(problems[k].yaml, "steady") ? 1e-11 : 1e-12);
    }
}

TEST(a_capacity_and_wells_are_alike_on_several_ranks)
{
    static const char *const problems[] = {
        TIDE("tide.msh") "boundary: {sea: {inflow: y}, default: closed}\nretardation: 1 + x\n",
        TIDE("tide.msh") "boundary: {default: closed}\npoints: {w: {at: [0.5, 0.5], water: 0.1, value: 2}}\n",
        "mesh: {box: [[0, 1], [0, 1]], cells: 9, radial: y}\ncapacity: 2 + sin(3*x + t)\nvelocity: {value: "
        "[1, 0], project: true}\n",
        SQUARE(9) "capacity: 1 + y\nvelocity: [1, 0]\npoints: {w: {at: [4/9, 0.5], water: -0.2*t}}\n"};
    write_tide("tide.msh", 8, 9, false);
    for (int k = 0; k < COUNT_OF(problems); k++) {
        write_text("case.yaml", text_of("%s" RICH "time: {end: 0.4, method: explicit}", problems[k]));
        check_agreement(run_on(1, "--overwrite"), run_on(3, "--overwrite"), 1e-10);
    }
    write_text("case.yaml", text_of("%sscheme: baba-tabata\ninitial: x\nreaction: y\nsource: 1\nexact: x\n"
                                    "output: {probes: {p: [0.31, 0.42]}}\ntime: {end: 0.4, method: explicit}",
                                    problems[0]));
    check_agreement(run_on(1, "--overwrite"), run_on(3, "--overwrite"), 1e-10);
}

/* Iterations stop elsewhere on several ranks, so only explicit steps agree to rounding. */
TEST(random_combinations_are_alike_on_several_ranks)
{
    for (int k = 0; k < combination_count(on_gpu() ? 1 : 8); k++) {
        const combination c = random_combination(5000 + k);
        write_text("case.yaml", c.yaml);
        const bw_report *one = run_on(1, "--overwrite"), *three = run_on(3, "--overwrite");
        const bool iterates = c.steady || strcmp(bw_report_text(one, "method"), "explicit") != 0;
        check_bounds_and_budgets(three, c);
        CHECK_NEAR(json_number(three, "species.a.mass.final"), json_number(one, "species.a.mass.final"),
                   iterates ? 0.01 * json_number(one, "species.a.mass.final") : 1e-9);
        if (!c.steady)
            check_bounds_and_budgets(run_on(3, "--resume --set time.end=0.3"), c);
    }
}

TEST(an_openfoam_case_runs_alike_on_other_pieces_than_its_own)
{
    const foam_case c = {"case", {6, 4, 3}, "symmetry", .jitter = 0.2, .swirl = 3, .pieces = 3};
    write_foam_mesh(&c);
    write_foam_fields(&c, "0", 0);
    write_foam_fields(&c, "0.1", 1);
    write_text("case.yaml", "mesh: case\nvelocity: {file: case}\nboundary: {inlet: {inflow: y}}\nexact: x\n"
                            "initial: {file: case, field: number, time: 0}\ntime: {end: 0.1}\n"
                            "output: {probes: {p: [0.3, 0.4, 0.1]}, picture: false}");
    check_agreement(run_on(1, "--out one"), run_on(2, ""), 1e-11);
}

/* Every vertex of this mesh is on or beside the edge of some rank's piece. */
TEST(a_point_counts_once_wherever_the_pieces_meet)
{
    static const char *const names[] = {"vertex", "edge", "inside", "spill", "tank"};
    for (int k = 0; k < 2; k++) {
        write_text(
            "case.yaml",
            text_of(SQUARE(4) "velocity: [0.2, x]\ndiffusivity: 0.05\nexact: 0\npoints:\n"
                              "  vertex: {at: [0.5, 0.5], rate: 2}\n  edge: {at: [0.5, 0.4], rate: 1 + t}\n"
                              "  inside: {at: [0.3, 0.6], mass: 3}\n"
                              "  spill: {at: [0.5, 0.75], mass: 5, time: 0.1}\n"
                              "  tank: {at: [0.625, 0.25], value: 1}\n"
                              "output: {probes: {p: [0.31, 0.42]}, picture: false}\n"
                              "time: {end: 0.3, steps: 6, tolerance: 1e-10, method: %s}",
                    k ? "implicit" : "explicit"));
        const bw_report *alone = run_on(1, ""), *shared = run_on(3, "");
        check_agreement(alone, shared, k ? 1e-7 : 1e-12);
        for (int n = 0; n < COUNT_OF(names); n++)
            CHECK_NEAR(json_number(bw_report_get(shared, "mass.points"), names[n]),
                       json_number(bw_report_get(alone, "mass.points"), names[n]), k ? 1e-7 : 1e-12);
        CHECK_NEAR(json_number(shared, "mass.points.vertex"), 0.6, 1e-14);
        CHECK_NEAR(json_number(shared, "mass.points.spill"), 5, 1e-14);
    }
}

TEST(narrow_data_are_integrated_alike_on_several_ranks)
{
    write_text("case.yaml", SQUARE(8) "velocity: [0.2, x]\nexact: 0\nsource: t*(abs(y - 0.51) < 0.001)\n"
                                      "initial: hypot(x - 0.5, y - 0.5) < 0.02\n"
                                      "boundary: {xmin: {flux: abs(y - 0.5) < 0.01}}\n"
                                      "output: {probes: {p: [0.55, 0.55]}, picture: false}\n"
                                      "time: {end: 0.2, steps: 6}");
    const bw_report *alone = run_on(1, ""), *shared = run_on(3, "");
    check_agreement(alone, shared, 1e-12);
    CHECK_NEAR(json_number(shared, "mass.source"), 0.002 * 0.02, 1e-13);
}

#define FRONT                                                                                          \
    "diffusivity: 0.01\ninitial: x + y < 0.7\nexact: x\noutput: {probes: {p: [0.31, 0.42]}, picture: " \
    "false}\n"

/* Each rank preconditions its own rows, so the results agree only as far as the iteration goes. */
TEST(implicit_steps_and_steady_fct_agree_with_one_process)
{
    static const char *const fields[] = {"min", "max", "error.l1", "probes.p", "mass.final"};
    static const struct {
        const char *yaml;
        int ranks;
        double tolerance;
    } problems[] = {
        {SQUARE(24) "velocity: {stream: sin(3*x + t)*y}\n" FRONT
                    "boundary: {xmin: {value: 1}, ymin: {exchange: 1, ambient: x}}\ntime: {end: 1, steps: 4}",
         3, 1e-4},
        {SQUARE(24) "velocity: [1, x]\n" FRONT
                    "boundary: {xmin: {inflow: y}}\ntime: {end: 0.5, method: implicit}",
         2, 1e-3},
        {"mesh: " CUBE "\nvelocity: [1, x, y]\n" FRONT
         "boundary: {wall: {value: x > y}}\ntime: {end: 1e4, steps: 2}",
         3, 1e-4},
        {SQUARE(24) "velocity: [1, x]\n" FRONT
                    "boundary: {xmin: {value: y}}\ntime: {end: 1, steps: 3}\nscheme: baba-tabata",
         2, 1e-4},
        {SQUARE(24) "velocity: [1, x]\n" FRONT "boundary: {xmin: {value: y}}\ntime: steady", 3, 1e-6}};
    for (int k = 0; k < COUNT_OF(problems); k++) {
        write_text("case.yaml", problems[k].yaml);
        const bw_report *alone = run_on(1, ""), *shared = run_on(problems[k].ranks, "");
        for (int f = 0; f < COUNT_OF(fields); f++)
            CHECK_NEAR(json_number(shared, fields[f]), json_number(alone, fields[f]), problems[k].tolerance);
        CHECK(json_number(shared, "solver.iterations") > 0);
        CHECK(json_number(shared, "min") >= 0 && json_number(shared, "max") <= 1 + 1e-12);
        double largest = json_number(shared, "mass.final");
        for (const bw_report *side = bw_report_at(bw_report_get(shared, "mass.boundary"), 0); side;
             side = bw_report_next(side))
            largest = fmax(largest, fabs(json_number(side, "")));
        CHECK_NEAR(json_number(shared, "mass.defect"), 0, 1e-11 * largest);
    }
}

/* With steady data a rank runs five sweeps at a time, of one step or of five. These pieces have enough fronts
 * for two threads to share them. */
OPTIONAL_TEST(sweeps_that_run_together_agree_with_one_process)
{
    static const char *const schemes[] = {"fct", "baba-tabata"};
    SKIP_UNLESS(!on_gpu(), "only the CPU runs sweeps together");
    for (int k = 0; k < COUNT_OF(schemes); k++) {
        write_text("case.yaml", text_of("mesh: {file: " DISC
                                        ", refine: 3}\nscheme: %s\nvelocity: [1 + y, -x]\ndiffusivity: 1e-4\n"
                                        "initial: 1 + sin(70*x*y)\nboundary: {rim: {inflow: 2}}\nexact: "
                                        "x\ntime: {end: 0.013, steps: 13}\n"
                                        "output: {probes: {p: [0, 0]}, picture: false, fields: false}",
                                        schemes[k]));
        const bw_report *alone = run_on(1, "");
        check_agreement(alone, run_on(3, ""), 1e-12);
        const bw_report *threaded = run_on(2, "--threads 2");
        CHECK(json_number(threaded, "threads") == 2);
        check_agreement(alone, threaded, 1e-12);
    }
}

TEST(the_summary_gives_the_largest_halo)
{
    write_text("case.yaml", "mesh: {box: [[0, 1]], cells: 60}\nvelocity: [1]\ntime: {end: 0.1}");
    const bw_report *three = run_on(3, "");
    CHECK(json_number(three, "halo.neighbours") == 2);
    CHECK_NEAR(json_number(three, "halo.unknowns"), 3, 1); /* METIS may give a rank two stretches */
}

TEST(a_checkpoint_resumes_on_another_number_of_ranks)
{
    write_text("case.yaml",
               "mesh: {box: [[0, 1], [0, 1]], cells: 6, refine: 1}\nvelocity: [1, x]\n" SIDES RICH
               "time: {end: 0.3}");
    const bw_report *whole = run_on(1, "--out whole --set output.every=0.1 --set output.picture=true");
    run_on(3, "--set output.every=0.1 --set time.end=0.1 --set output.checkpoint=100");
    run_on(1, "--set output.every=0.1 --set time.end=0.2 --resume");
    check_agreement(whole, run_on(2, "--set output.every=0.1 --set output.picture=true --resume"), 1e-12);
    CHECK(exists("case.out/solution_0001_2.vtu") && exists("case.out/solution_0002.vtu") &&
          shell("cmp whole/solution.png case.out/solution.png").status == 0);
    const bw_report *read_back = solve("mesh: {box: [[0, 1], [0, 1]], cells: 12}\ntime: {end: 1}\ninitial: "
                                       "{file: case.out/solution_0003.pvtu, field: u}\n"
                                       "exact: {file: whole/solution_0003.vtu, field: u}");
    CHECK(NUMBER(read_back, "error.linf") < 1e-12 && !*warnings_of(read_back));
    const bw_report *joined = survey("case.out/solution_0003.pvtu");
    CHECK(NUMBER(joined, "vertices") == 13 * 13 && NUMBER(joined, "boundary_facets") == 4 * 12 &&
          !*warnings_of(joined));
}

TEST(one_ranks_failure_ends_all_with_one_message)
{
    static const struct {
        const char *words;
        int status;
        const char *message;
    } failures[] = {
        {"--set 'initial=1/(x + y < 1.9)'", 2, "initial is not finite"},
        {"--set 'source=1/(x + y < 1.9 or t < 0.5)'", 1, "source is not finite"},
        {"--set 'reaction=-1e4*(x + y > 1.9)' --set initial=1e250 --set time.end=0.02", 1,
         "solution is not finite"},
        {"--set mesh.cells=1", 2, "cannot be shared"},
        {"--device cuda:99", 3, "error: "},
        {"--out blocked --overwrite", 1, "solution_0000_2.vtu"},
        {"--set scheme=characteristics --set mesh='{box: [[0, 1]], cells: 3000}' --set time.steps=2", 2,
         "beyond the halo"}};
    write_text("case.yaml", SQUARE(12) "velocity: [1]\ntime: {end: 1}");
    CHECK(shell("mkdir -p blocked/solution_0000_2.vtu/x").status == 0);
    for (int k = 0; k < COUNT_OF(failures); k++) {
        const outcome result = shell(MPIRUN " -n 3 barywind run case.yaml --threads 1 --device %s %s", device,
                                     failures[k].words);
        CHECK(result.status == failures[k].status && strstr(result.err, "error: ") &&
              !strstr(strstr(result.err, "error: ") + 1, "error: "));
        CHECK_CONTAINS(result.err, failures[k].message);
    }
}

TEST(a_signal_to_one_rank_stops_all_at_a_checkpoint)
{
    write_text("case.yaml", SQUARE(12) "velocity: [1]\ntime: {end: 1e7, method: explicit}");
    const outcome result = shell(
        MPIRUN
        " -n 3 sh -c 'echo $$ > pid$OMPI_COMM_WORLD_RANK; exec barywind run case.yaml --threads 1 --device "
        "%s' &"
        "until [ -e case.out/solution_0000_2.vtu ]; do sleep 0.05; done; kill -TERM $(cat pid2); wait $!",
        device);
    CHECK(result.status == 143 && exists("case.out/checkpoint.bin"));
    CHECK_CONTAINS(result.err, "--resume");
}
