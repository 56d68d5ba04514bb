/* Case files: what is refused, and what is read as the user meant it. */
#include "support.h"

#include <locale.h>
#include <stdlib.h>

#define BASE SQUARE(4) "time: {end: 1}\n"

TEST(mistakes_are_named_with_their_place)
{
    static const char *const mistakes[][2] = {
        {BASE "difusivity: 1", "case:3:1: unknown key \"difusivity\"; did you mean \"diffusivity\"?"},
        {BASE "time: steady", "case:3:1: the key \"time\" is repeated"},
        {BASE "boundary: {Xmin: open}", "which has \"xmin\": names differ by case"},
        {BASE "boundary: {inlet: open}",
         "case:3:12: boundary \"inlet\" is not in the mesh, which has: xmin, xmax, ymin, ymax"},
        {BASE "boundary: {xmin: open, 1: closed}", "the same group"},
        {BASE "boundary: {xmin: close}", "did you mean \"closed\"?"},
        {BASE "boundary: {xmin: {value: 1, flux: 2}}", "not both"},
        {BASE "boundary: {xmin: {value: 0,5}}", "decimal comma"},
        {BASE "boundary: {xmin: {exchange: -1}}", "exchange is negative"},
        {BASE "velocity: [0,5, 1,0]", "decimal comma"},
        {BASE "velocity: [0,5, 1]", "decimal comma"},
        {BASE "velocity: [1, 2, 3, 4]", "1 to 3 values"},
        {BASE "velocity: {potential: [0, 0, x]}", "needs a 3D mesh"},
        {BASE "velocity: {file: absent.vtu, field: U}", "absent.vtu: no such file"},
        {BASE "diffusivity: x - 0.5", "diffusivity is negative"},
        {BASE "diffusivity: {tensor: [[1, 2], [2, 1]]}", "not positive semidefinite"},
        {BASE "diffusivity: {tensor: [[1, 0.1], [0, 1]]}", "not symmetric"},
        {BASE "diffusivity: {tensor: [[1]]}", "needs 2 rows"},
        {BASE "source: {regions: {sand: 1}}", "region \"sand\" is not in the mesh"},
        {BASE "scheme: ruass", "did you mean \"ruas\"?"},
        {BASE "scheme: {name: fct, repair: true}", "an option of baba-tabata"},
        {BASE "scheme: ruas\nform: conservative", "use fct or baba-tabata"},
        {BASE "scheme: ohmori-ushijima", "time: steady"},
        {BASE "output: {probes: {well: [0.5, 1.25]}}",
         "probe \"well\" at (0.5, 1.25, 0) is outside the mesh, by 0.25"},
        {BASE "output: {every: 1e-9}", "the limit is"},
        {BASE "version: 2", "version 1"},
        {BASE "initial: [1", "not valid YAML"},
        {BASE "---\nmesh: a", "second document"},
        {SQUARE(4) "time: steady\nscheme: ruas", "use `scheme: fct`, `scheme: baba-tabata`"},
        {SQUARE(4) "time: steady\nscheme: baba-tabata\nsource: t", "must not depend on t"},
        {SQUARE(4) "time: {end: 1, dt: 0.1, steps: 3}", "not both"},
        {SQUARE(4) "time: {end: -1}", "must be positive"},
        {SQUARE(4) "time: {end: 1, steps: 1e30}", "whole number"},
        {SQUARE(4) "time: {end: 1, dt: 1e-300}", "the limit is"},
        {SQUARE(4) "time: {end: 1, method: explicit}\nvelocity: [1e200]", "the limit is"},
        {SQUARE(4), "needs the key \"time\""},
        {"", "needs the key \"mesh\""},
        {"- 1", "a map of keys"},
        {"time: {end: 1}\nmesh: {box: [[1, 0]], cells: 2}", "must increase"},
        {"time: {end: 1}\nmesh: {box: [[0, 1], [0, 1]], cells: 100000}", "the limits are"},
        {"time: {end: 1}\nmesh: {box: [[0, 1], [0, 1]], cells: 4, refine: 20}", "refine: 20 makes"}};
    for (int k = 0; k < COUNT_OF(mistakes); k++)
        CHECK_CONTAINS(refusal(mistakes[k][0], BW_ERROR_INPUT), mistakes[k][1]);
}

TEST(nesting_and_aliases_are_limited)
{
    const char *brackets = memset(scratch_memory(200001), '[', 200000),
               *bomb = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1]\n";
    CHECK_CONTAINS(refusal(text_of("mesh: %s", brackets), BW_ERROR_INPUT), "nested more than");
    for (int k = 1; k < 25; k++)
        bomb = text_of("%sa%d: &a%d [*a%d, *a%d, *a%d]\n", bomb, k, k, k - 1, k - 1, k - 1);
    CHECK_CONTAINS(refusal(bomb, BW_ERROR_INPUT), "aliases expanded");
    CHECK_CONTAINS(refusal("mesh: &self [*self]", BW_ERROR_INPUT), "no anchor that ends before it");
    CHECK_NEAR(NUMBER(solve(BASE "boundary: {xmin: &hot {value: 3}, xmax: *hot}"), "mass.final"), 0.75,
               1e-15);
}

TEST(commas_inside_calls_are_not_separators)
{
    const bw_report *bare = solve(BASE "velocity: [atan2(y, 1 + max(x, 0.5)), 1]\nboundary: {xmin: {inflow: "
                                       "min(y, 0.5, 1)}, ymin: {inflow: if(x > 0.5,1,2)}}");
    const bw_report *quoted = solve(BASE "velocity: ['atan2(y, 1 + max(x, 0.5))', 1]\nboundary: {xmin: "
                                         "{inflow: 'min(y, 0.5, 1)'}, ymin: {inflow: 'if(x > 0.5,1,2)'}}");
    CHECK(NUMBER(bare, "mass.final") > 0.5 && NUMBER(bare, "mass.final") == NUMBER(quoted, "mass.final"));
}

static double mass_of_file(const void *bytes, size_t size)
{
    bw_case *description = NULL;
    bw_simulation *simulation = NULL;
    bw_report *summary = NULL;
    write_bytes("étude 1.yaml", bytes, size);
    CHECK_OK(bw_case_load(context, "étude 1.yaml", &description));
    CHECK_OK(bw_simulation_create(description, device, &simulation));
    CHECK_OK(bw_simulation_summary(simulation, &summary));
    const double value = NUMBER(summary, "probes.côte");
    bw_report_destroy(summary);
    bw_simulation_destroy(simulation);
    bw_case_destroy(description);
    return value;
}

TEST(encodings_and_blanks_do_not_matter)
{
    static const char latin[] =
        "mesh:\r\n\tbox: [[0,1]]  \r\n\tcells:\t4\t\r\ntime: {end: 1}\r\ninitial: \x93"
        "2.5 \x96 x\x94\r\noutput: {probes: {c\xf4te: [1]}}";
    static const char plain[] = "mesh: {box: [[0,1]], cells: 4}\ntime: {end: 1}\ninitial: 2.5 - x\noutput: "
                                "{probes: {c\xf4te: [1]}}\n";
    static const char marked[] = "\xef\xbb\xbf{\"mesh\": {\"box\": [[0,1]], \"cells\": 4}, \"time\": "
                                 "{\"end\": 1}, \"initial\": 1.5, \"output\": {\"probes\": {\"côte\": [1]}}}";
    CHECK(mass_of_file(latin, strlen(latin)) == 1.5 && mass_of_file(marked, strlen(marked)) == 1.5);
    for (size_t high = 0; high < 2; high++) {
        char wide[2 * sizeof plain] = {0};
        wide[high] = '\xfe';
        wide[1 - high] = '\xff';
        for (size_t k = 0; plain[k]; k++)
            wide[2 * k + 3 - high] = plain[k];
        CHECK(mass_of_file(wide, sizeof wide) == 1.5 && mass_of_file(wide + 2, sizeof wide - 2) == 1.5);
    }
}

static const char *refusal_to_parse(const char *yaml)
{
    bw_case *description = NULL;
    write_text("tabs.yaml", yaml);
    CHECK(bw_case_load(context, "tabs.yaml", &description) == BW_ERROR_INPUT);
    return bw_context_message(context);
}

TEST(a_tab_that_puts_a_line_out_of_place_is_named)
{
    static const char *const misplaced[][2] = {{"time:\n  end: 1\n\tdt: 0.1\n", "tabs.yaml:3:1: a tab"},
                                               {"time:\n \tend: 1\n\n  dt: 0.1\n", "tabs.yaml:2:2: a tab"},
                                               {"time: {end: 1}\r\n\tsource: 1\r\n", "tabs.yaml:2:1: a tab"},
                                               {"\tsource: 1\ntime: steady\n", "tabs.yaml:1:1: a tab"},
                                               {"velocity:\n\t- 1\n  - 2\n", "tabs.yaml:2:1: a tab"}};
    for (int k = 0; k < COUNT_OF(misplaced); k++)
        CHECK_CONTAINS(refusal_to_parse(misplaced[k][0]), misplaced[k][1]);
    CHECK(!strstr(refusal_to_parse("time:\n\tend: [1\n"), "a tab"));
    CHECK(!strstr(refusal_to_parse("time:\n\tend: 1\noutput:\n  every: 1\n   fields: false\n"), "a tab"));
}

OPTIONAL_TEST(a_host_program_may_have_a_decimal_comma)
{
    /* German's numbers alone, since its collation takes seconds to compile. */
    write_text("numbers", "LC_NUMERIC\ncopy \"de_DE\"\nEND LC_NUMERIC\n");
    SKIP_UNLESS(
        shell("localedef -c -i ./numbers -f UTF-8 ./de_DE.UTF-8; test -s de_DE.UTF-8/LC_NUMERIC").status == 0,
        "no locale sources");
    setenv("LOCPATH", ".", 1);
    CHECK(setlocale(LC_NUMERIC, "de_DE.UTF-8") && localeconv()->decimal_point[0] == ',');
    bw_simulation *simulation =
        start("mesh: " DATA("pitfalls/baseline_22.msh") "\ninitial: 0.25\ntime: {end: 0.5}");
    CHECK_OK(bw_simulation_run(simulation, "out", 0, NULL, NULL));
    CHECK(localeconv()->decimal_point[0] == ',');
    setlocale(LC_NUMERIC, "C");
    unsetenv("LOCPATH");
    CHECK_NEAR(json_number(parse_json(read_text("out/summary.json")), "mass.final"), 0.25, 1e-15);
    CHECK_CONTAINS(read_text("out/history.csv"), "\n0.5,0.25,0.25,");
    CHECK_CONTAINS(read_text("out/solution.pvd"), "timestep=\"0.5\"");
}

TEST(a_key_without_a_value_is_pointed_out)
{
    CHECK_CONTAINS(warnings_of(solve(BASE "diffusivity:\n")), "case:3:1: \"diffusivity\" has no value");
}

TEST(settings_reach_into_short_forms)
{
    bw_case *description = parse_case("mesh: " DATA(
        "pitfalls/baseline_41.msh") "\nscheme: ruas\nvelocity: [1, 0]\ntime: {end: 1, cfl: 0.5}");
    static const char *const settings[][2] = {{"mesh.refine", "1"},
                                              {"scheme.weights", "nearest"},
                                              {"time.steps", "400"},
                                              {"velocity.0", "0"},
                                              {"boundary.inlet.value", "2"}};
    for (int k = 0; k < COUNT_OF(settings); k++)
        CHECK_OK(bw_case_set(description, settings[k][0], settings[k][1]));
    const bw_report *summary = finish(simulate(description, device));
    CHECK(NUMBER(summary, "mesh.cells") == 104 && NUMBER(summary, "steps") == 400 &&
          NUMBER(summary, "max") == 2);
    CHECK(bw_case_set(description, "velocity.7", "1") == BW_ERROR_INPUT);
}
