/* A simulation is harmed neither by a call that is refused, nor by what happens to its case. */
#include "support.h"

#define LINE "mesh: {box: [[0, 1]], cells: 10}\ninitial: x < 0.5\n"

TEST(a_simulation_outlives_any_change_to_its_case)
{
    static const char *const yaml =
        "define: {k: 1 + t}\nsource: k\nboundary: {left: {inflow: 1}}\ntime: {end: "
        "0.1}\noutput: {probes: {well: [0.5, 0.5]}}";
    bw_case *changed = NULL, *kept = parse_case(yaml);
    CHECK_OK(bw_case_parse(context, yaml, &changed));
    for (int copy = 0; copy < 2; copy++) {
        seed(3);
        set_rough_mesh(copy ? kept : changed, 2, 4, 0.1);
    }
    bw_simulation *simulation = simulate(changed, device), *expected = simulate(kept, device);
    double velocity[3 * 32] = {0};
    for (size_t cell = 0; cell < 32; cell++)
        velocity[3 * cell] = 1 + (double)cell;
    set_rough_mesh(changed, 2, 1, 0);
    CHECK(bw_simulation_set_velocity(simulation, BW_AT_CELLS, velocity, 6) == BW_ERROR_INPUT);
    CHECK_CONTAINS(bw_context_message(context), "needs 96 values");
    CHECK_OK(bw_case_set(changed, "define", "{}"));
    CHECK_OK(bw_case_set(changed, "output", ""));
    bw_case_destroy(changed);
    for (int k = 0; k < 8; k++) /* these would take the memory that it had */
        parse_case("other: {a: b, c: d, e: f, g: h, i: j, k: l}");
    for (int copy = 0; copy < 2; copy++) {
        CHECK_OK(bw_simulation_set_velocity(copy ? expected : simulation, BW_AT_CELLS, velocity, 96));
        CHECK_OK(bw_simulation_run(copy ? expected : simulation, copy ? "b" : "a", 0, NULL, NULL));
    }
    CHECK(strcmp(read_text("a/history.csv"), read_text("b/history.csv")) == 0);
    CHECK_CONTAINS(bw_report_json(check_of(simulation)), "\"left\"");
}

static bw_status set_speed(bw_simulation *simulation, double speed, double slope)
{
    const solution at = solution_of(simulation);
    double *velocity = scratch_memory(3 * (size_t)at.count * sizeof *velocity);
    for (int64_t i = 0; i < at.count; i++)
        velocity[3 * i] = speed + slope * at.point[3 * i];
    return bw_simulation_set_velocity(simulation, BW_AT_VERTICES, velocity, 3 * at.count);
}

/* All that a summary says before its timings. */
static const char *state_of(bw_simulation *simulation)
{
    const char *json = bw_report_json(summary_of(simulation));
    return text_of("%.*s", (int)(strstr(json, "\"seconds\"") - json), json);
}

static void check_same_state(bw_simulation *one, bw_simulation *other)
{
    CHECK_CONTAINS(state_of(one), state_of(other));
    CHECK(largest_difference(solution_of(one), solution_of(other)) == 0);
}

#define GIVEN_STEP "time: {end: 0.4, dt: 0.01, method: explicit}\n"
#define PROJECTED \
    LINE "velocity: {value: [1], project: true}\ndiffusivity: 0.01\nboundary: {xmin: {inflow: 1}}\n"

TEST(a_flow_that_is_refused_leaves_the_earlier_one)
{
    static const struct {
        const char *yaml, *message;
        double speed, slope;
    } problems[] = {
        {LINE GIVEN_STEP "velocity: [1]\ndiffusivity: {longitudinal: 0.02}", "too large", 100},
        {LINE GIVEN_STEP "velocity: ['sin(3*x)*cos(9*t)']\nscheme: baba-tabata\nform: advective", "too large",
         100},
        {LINE GIVEN_STEP "velocity: [1 + t]\ndiffusivity: 0.01\nscheme: ruas", "too large", 100},
        {SQUARE(4) GIVEN_STEP "velocity: [0, 1]\ninitial: x", "too large", 100},
        {SQUARE(4) GIVEN_STEP "velocity: {file: series.pvd, field: U}\ninitial: x", "too large", 100},
        {SQUARE(4) GIVEN_STEP "velocity: {stream: x*y*t}\ninitial: x", "too large", 100},
        {LINE "time: {end: 0.4}\nvelocity: [1]\nscheme: characteristics", "would number", 1e15},
        {PROJECTED "time: {end: 0.4}", "cannot be projected", 1, -2},
        {PROJECTED "time: {end: 0.4, method: implicit, tolerance: 0.03}", "cannot be projected", 1, -2},
        {PROJECTED "time: steady\nsource: x", "cannot be projected", 1, -2}};
    CHECK(shell("cp " DATA("fields/ascii.vtu") " a.vtu; sed 's/1 0.5/0.2 1/g' a.vtu > b.vtu").status == 0);
    write_text("series.pvd", "<VTKFile type='Collection'><Collection><DataSet timestep='0' file='a.vtu'/>"
                             "<DataSet timestep='0.4' file='b.vtu'/></Collection></VTKFile>");
    for (int k = 0; k < COUNT_OF(problems); k++) {
        bw_simulation *simulation = start(problems[k].yaml), *expected = start(problems[k].yaml);
        for (int part = 1; part <= 3; part++) {
            CHECK(set_speed(simulation, problems[k].speed, problems[k].slope) == BW_ERROR_INPUT);
            CHECK_CONTAINS(bw_context_message(context), problems[k].message);
            check_same_state(simulation, expected);
            for (int copy = 0; copy < 2; copy++) {
                if (part == 2)
                    CHECK_OK(set_speed(copy ? expected : simulation, 0.5, 0));
                CHECK_OK(bw_simulation_advance(copy ? expected : simulation, 0.1 * part));
            }
            check_same_state(simulation, expected);
        }
    }
}

TEST(a_key_or_a_run_that_is_refused_changes_nothing)
{
    static const char *const keys[] = {"velocity.value.7", "time.end.", "colour..red",
                                       "initial.a.b.c.d.e.f.g.h.i.j.k.l.m.n.o.p"};
    bw_case *description = parse_case(LINE "velocity: [1]\ntime: {end: 0.1}\noutput: {checkpoint: 1}");
    CHECK_OK(bw_simulation_run(simulate(description, device), "out", 0, NULL, NULL));
    for (int k = 0; k < COUNT_OF(keys); k++)
        CHECK(bw_case_set(description, keys[k], "2") == BW_ERROR_INPUT);
    bw_simulation *simulation = simulate(description, device);
    CHECK(bw_simulation_set_velocity(simulation, (bw_location)2, (double[33]){0}, 33) == BW_ERROR_INPUT);
    CHECK(bw_simulation_run(simulation, "out", 0, NULL, NULL) == BW_ERROR_INPUT);
    CHECK(!bw_report_get(summary_of(simulation), "directory"));
    CHECK_OK(bw_simulation_run(simulation, "out", BW_RUN_RESUME, NULL, NULL)); /* so it is the same problem */
}
