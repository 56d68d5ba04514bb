/* Boundaries named by position, and the flow of fluid through each. */
#include "support.h"

#define SLOT "mesh: {box: [[0, 2], [0, 1]], cells: 8, boundaries: {slot: x == 0 and y < 0.25}}\n"
#define CHANNEL "mesh: {box: [[0, 2], [0, 1]], cells: 6}\ntime: {end: 0.5}\n"
#define UNIFORM "initial: 1\nboundary: {xmin: {inflow: 1}, xmax: open, default: closed}\n"

static double flow_of(const bw_report *report, const char *name)
{
    return NUMBER(report, text_of("rates.%s.flow", name));
}

static void check_uniform(const bw_report *summary)
{
    CHECK(NUMBER(summary, "min") > 1 - 1e-12 && NUMBER(summary, "max") < 1 + 1e-12);
    CHECK_AT_MOST(relative_defect(summary), 1e-13);
}

TEST(a_position_names_a_boundary_in_every_dimension)
{
    static const struct {
        const char *mesh;
        double measure;
    } meshes[] = {{"box: [[0.1, 1]], cells: 3, boundaries: {in: x < 0.5}", 1},
                  {"box: [[0, 1], [0, 1]], cells: 1, refine: 2, boundaries: {in: x == 0 and y < 0.25}", 0.25},
                  {"box: [[0, 1], [0, 1]], cells: 2, scale: 10, boundaries: {in: x < 1 and y > 5}", 5},
                  {"box: [[0.1, 1], [0, 1], [0, 1]], cells: 2, boundaries: {in: x == 0.1 and z < 0.5}", 0.5}};
    for (int k = 0; k < COUNT_OF(meshes); k++) {
        const bw_report *summary = solve(text_of(
            "mesh: {%s}\nvelocity: [2]\nboundary: {in: {inflow: 3}}\ntime: {end: 0.1}", meshes[k].mesh));
        CHECK_NEAR(flow_of(summary, "in"), 2 * meshes[k].measure, 1e-13);
        CHECK_NEAR(NUMBER(summary, "mass.boundary.in"), 0.6 * meshes[k].measure, 1e-13);
    }
    const bw_report *disc = check_of(start("mesh: {file: " DISC ", boundaries: {west: x < 0, east: x >= 0}}\n"
                                           "velocity: [1, 0]\nboundary: {default: open}\ntime: {end: 1}"));
    CHECK_NEAR(flow_of(disc, "west"), NUMBER(bw_report_at(bw_report_get(disc, "mesh.high"), 1), "") * 2,
               1e-2);
    CHECK_NEAR(flow_of(disc, "west") + flow_of(disc, "east"), 0, 1e-13);
}

TEST(named_facets_leave_their_groups)
{
    const bw_report *summary =
        solve(SLOT "diffusivity: 1\nboundary: {xmin: {flux: 1}, slot: {flux: 10}}\ntime: {end: 0.01}");
    CHECK_NEAR(NUMBER(summary, "rates.xmin.flux"), 0.75, 1e-14);
    CHECK_NEAR(NUMBER(summary, "rates.slot.flux"), 2.5, 1e-14);
    CHECK(!*warnings_of(summary));
}

TEST(bad_positions_and_flows_are_refused)
{
    static const char *const cases[][3] = {
        {"{a: x > 2}", "", "those lie between (0, 0, 0) and (1, 1, 0)"},
        {"{a: x == 0, b: y < 0.3}", "", "\"a\" and \"b\" both hold at the facet at (0, 0.25, 0)"},
        {"{xmin: y == 0}", "", "has a boundary \"xmin\" already"},
        {"{default: y == 0}", "", "cannot be called \"default\""},
        {"{a: x < t}", "", "x, y and z alone"},
        {"{a: sqrt(-x)}", "", "not a number"},
        {"[x < 1]", "", "must be a map"},
        {"{a: x == 0}", "boundary: {xmin: open}", "has not given another name"},
        {"{}", "velocity: {flows: {inlet: 1}}", "boundary \"inlet\" is not in"},
        {"{}", "velocity: {flows: {xmin: t}}", "must not depend"},
        {"{}", "velocity: {flows: {xmin: 1}, project: false}", "project: false"},
        {"{}", "velocity: {flows: {xmin: 1}}\nscheme: ruas", "ruas does not project"},
        {"{}", "velocity: {flows: {xmin: 1}}\nboundary: {xmin: closed}", "no fluid can pass \"xmin\""},
        {"{}", "velocity: {flows: {xmin: 1}}", "1 enters, and nothing leaves"},
        {"{}", "velocity: {flows: {xmin: 1, xmax: -2}}", "1 enters and 2 leaves"}};
    for (int k = 0; k < COUNT_OF(cases); k++)
        CHECK_CONTAINS(refusal(text_of("mesh: {box: [[0, 1], [0, 1]], cells: 2, boundaries: %s}\n%s\n"
                                       "time: {end: 1}",
                                       cases[k][0], cases[k][1]),
                               BW_ERROR_INPUT),
                       cases[k][2]);
}

TEST(a_checkpoint_knows_which_facets_were_named)
{
    static const char format[] =
        "mesh: {box: [[0, 1], [0, 1]], cells: 4, boundaries: {in: %s}}\nvelocity: [1]\n"
        "time: {end: %g}\noutput: {checkpoint: 9, picture: false, fields: false}";
    CHECK_OK(bw_simulation_run(start(text_of(format, "x == 0", 0.1)), "out", 0, NULL, NULL));
    CHECK(bw_simulation_run(start(text_of(format, "x < 0.2", 0.2)), "out", BW_RUN_RESUME, NULL, NULL) ==
          BW_ERROR_INPUT);
    CHECK_CONTAINS(bw_context_message(context), "another mesh");
    CHECK_OK(bw_simulation_run(start(text_of(format, "x < 0.1", 0.2)), "out", BW_RUN_RESUME, NULL, NULL));
}

/* With y flowing in, the mean at the inlet is 2/3 under the profile y, and 1/2 under an even one. */
TEST(a_set_flow_keeps_its_profile_and_the_others_give_way)
{
    static const char *const flows[] = {"{xmin: 3}", "{xmax: -3}", "{xmin: 3, xmax: -3.0000001}"};
    for (int k = 0; k < COUNT_OF(flows); k++) {
        const bw_report *summary =
            solve(text_of(CHANNEL UNIFORM "velocity: {value: [y], flows: %s}", flows[k]));
        CHECK_NEAR(flow_of(summary, "xmin"), 3, 1e-13);
        CHECK_NEAR(flow_of(summary, "xmax"), -3, 1e-13);
        CHECK((k == 2) == !*warnings_of(summary));
        check_uniform(summary);
    }
    CHECK_NEAR(
        NUMBER(solve(CHANNEL "velocity: {value: [y], flows: {xmin: 3}}\nboundary: {xmin: {inflow: y}}"),
               "rates.xmin.flux"),
        2, 1e-13);
    const bw_report *branch = solve(CHANNEL "initial: 1\nboundary: {xmin: {inflow: 1}}\n"
                                            "velocity: {value: [1], flows: {ymax: -0.25}}");
    CHECK_NEAR(flow_of(branch, "xmin"), 1, 1e-13);
    CHECK_NEAR(flow_of(branch, "xmax"), -0.75, 1e-13);
    CHECK_NEAR(NUMBER(branch, "mass.boundary.ymax"), -0.125, 1e-13);
    check_uniform(branch);
}

/* The potential flow of a channel is uniform, so the age of its fluid is x over the speed. */
TEST(flows_alone_make_a_potential_flow)
{
    const bw_report *summary =
        solve("mesh: {box: [[0, 2], [0, 1]], cells: 6}\nvelocity: {flows: {xmin: 4}}\nsource: 1\nexact: x/4\n"
              "boundary: {xmin: {value: 0}, xmax: open}\ntime: steady");
    CHECK_NEAR(NUMBER(summary, "rates.xmax.mean"), 0.5, 1e-2);
    CHECK_NEAR(NUMBER(summary, "rates.xmax.flux") + NUMBER(summary, "rates.xmin.flux"), -2, 1e-12);
    CHECK_AT_MOST(NUMBER(summary, "error.l1"), 2e-2);
}

TEST(a_projection_tells_of_a_change_of_over_a_hundredth)
{
    CHECK(!*warnings_of(solve(CHANNEL UNIFORM "velocity: {value: [1 + 0.004*x], project: true}")));
    CHECK_CONTAINS(warnings_of(solve(CHANNEL UNIFORM "velocity: {value: [1 + 0.006*x], project: true}")),
                   "the flow out through \"xmax\" from 1.012 to 1,");
}
