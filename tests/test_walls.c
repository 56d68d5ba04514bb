/* Boundaries without a condition: closed where the flow is tangent, and open where it crosses. */
#include "support.h"

#define PIPE DATA("pipe.msh.gz")
#define ROTATION "velocity: [y, -x]\n"

static const char *taken_as(const bw_report *report, const char *boundary)
{
    return bw_report_text(report, text_of("unnamed_boundaries.%s.taken_as", boundary));
}

static void check_uniform(const bw_report *summary, const char *wall)
{
    CHECK(strcmp(taken_as(summary, wall), "closed") == 0);
    CHECK(NUMBER(summary, text_of("mass.boundary.%s", wall)) == 0);
    CHECK_NEAR(NUMBER(summary, "min"), 1, 1e-11);
    CHECK_NEAR(NUMBER(summary, "max"), 1, 1e-11);
}

enum { SECTORS = 36, RINGS = 4, POINTS = SECTORS * RINGS, CELLS = 2 * SECTORS * (RINGS - 1) };

/* An annulus from r = 0.4 to 1, whose sectors are uneven. */
static mesh_arrays set_annulus(bw_case *description)
{
    double(*point)[3] = scratch_memory(POINTS * sizeof *point);
    int64_t(*cell)[6] = scratch_memory(CELLS / 2 * sizeof *cell);
    for (int k = 0; k < POINTS; k++) {
        const int ring = k / SECTORS, next = ring * SECTORS + (k + 1) % SECTORS;
        const double angle = 2 * M_PI * (k % SECTORS + 0.3 * sin(5.0 * k)) / SECTORS,
                     radius = 0.4 + 0.2 * ring;
        point[k][0] = radius * cos(angle);
        point[k][1] = radius * sin(angle);
        point[k][2] = 0;
        if (ring + 1 < RINGS)
            memcpy(cell[k], (int64_t[]){k, next, next + SECTORS, k, next + SECTORS, k + SECTORS},
                   sizeof *cell);
    }
    CHECK_OK(bw_case_set_mesh(description, 2, POINTS, *point, CELLS, *cell));
    return (mesh_arrays){2, POINTS, CELLS, *point, *cell};
}

static const bw_report *solve_on_annulus(const char *yaml)
{
    bw_case *description = parse_case(yaml);
    set_annulus(description);
    note("%s", yaml);
    return finish(simulate(description, device));
}

TEST(every_scheme_keeps_a_uniform_field_between_curved_walls)
{
    static const char *const schemes[] = {"fct", "baba-tabata", "ruas", "characteristics"};
    for (int k = 0; k < COUNT_OF(schemes); k++)
        check_uniform(
            solve_on_annulus(text_of(ROTATION "initial: 1\ntime: {end: 1}\nscheme: %s", schemes[k])),
            "default");
    static const char *const steady[] = {"fct", "baba-tabata", "ohmori-ushijima"};
    for (int k = 0; k < COUNT_OF(steady); k++)
        check_uniform(solve_on_annulus(text_of(
                          ROTATION "source: 0.1\nreaction: 0.1\ntime: steady\nscheme: %s", steady[k])),
                      "default");
}

TEST(every_kind_of_flow_does_so_too)
{
    static const char *const flows[] = {"[y*sin(9*t), -x*sin(9*t)]", "[y*(t > 0.3), -x*(t > 0.3)]",
                                        "{stream: (x*x + y*y)^2*cos(t)}",
                                        "{value: [y*(2 + x), -x*(2 + x)], project: true}"};
    for (int k = 0; k < COUNT_OF(flows); k++)
        check_uniform(solve_on_annulus(text_of("velocity: %s\ninitial: 1\ntime: {end: 0.5}", flows[k])),
                      "default");
    check_uniform(solve("mesh: {file: " DISC
                        ", refine: 1}\nvelocity: [y*t, -x*t]\ninitial: 1\ntime: {end: 0.1, steps: 4}"),
                  "rim");
}

TEST(a_blob_beside_the_wall_keeps_its_mass_and_its_bounds)
{
    const bw_report *summary = solve_on_annulus(ROTATION "initial: x > 0.5\ntime: {end: 2}");
    CHECK_NEAR(NUMBER(summary, "mass.final"), NUMBER(summary, "mass.initial"), 1e-14);
    CHECK(NUMBER(summary, "min") >= 0 && NUMBER(summary, "max") <= 1 + 1e-12);
}

TEST(a_pipe_has_a_wall_and_an_outlet)
{
    static const char *const flows[] = {"[0, 0, 1]", "[y*t, -x*t, 1]"};
    for (int k = 0; k < COUNT_OF(flows); k++) {
        const bw_report *summary =
            solve(text_of("mesh: " PIPE "\nvelocity: %s\ninitial: 1\nboundary: {inlet: {inflow: 1}}\n"
                          "time: {end: 0.03, steps: 3}",
                          flows[k]));
        check_uniform(summary, "wall");
        CHECK(strcmp(taken_as(summary, "outlet"), "open") == 0 &&
              !bw_report_get(summary, "unnamed_boundaries.inlet"));
        CHECK_NEAR(NUMBER(summary, "mass.boundary.outlet"), -0.03 * M_PI, 0.002);
    }
}

/* A rotation, and so much of an expansion. */
static void set_spiral(bw_simulation *simulation, mesh_arrays mesh, bw_location location, double expansion)
{
    const bool at_cells = location == BW_AT_CELLS;
    const int64_t count = at_cells ? CELLS : POINTS;
    double(*velocity)[3] = scratch_memory((size_t)count * sizeof *velocity);
    for (int64_t k = 0; k < count; k++) {
        double x = 0, y = 0;
        for (int a = 0; a < 3; a++) {
            x += mesh.point[3 * (at_cells ? mesh.cell[3 * k + a] : k)] / 3;
            y += mesh.point[3 * (at_cells ? mesh.cell[3 * k + a] : k) + 1] / 3;
        }
        memcpy(velocity[k], (double[]){y + expansion * x, -x + expansion * y, 0}, sizeof *velocity);
    }
    CHECK_OK(bw_simulation_set_velocity(simulation, location, *velocity, 3 * count));
}

TEST(a_callers_flow_is_judged_anew)
{
    static const bw_location locations[] = {BW_AT_VERTICES, BW_AT_CELLS};
    for (int k = 0; k < COUNT_OF(locations); k++) {
        bw_case *description = parse_case("velocity: [cos(t), 0]\ninitial: 1\ntime: {end: 1}");
        const mesh_arrays mesh = set_annulus(description);
        bw_simulation *simulation = simulate(description, device);
        CHECK(strcmp(taken_as(check_of(simulation), "default"), "open") == 0);
        set_spiral(simulation, mesh, locations[k], 0);
        CHECK_OK(bw_simulation_advance(simulation, 0.5));
        check_uniform(summary_of(simulation), "default");
        set_spiral(simulation, mesh, locations[k], 0.1);
        const bw_report *summary = finish(simulation);
        CHECK(strcmp(taken_as(summary, "default"), "open") == 0);
        CHECK_NEAR(NUMBER(summary, "mass.final") / NUMBER(summary, "mass.initial"),
                   1 - (1 - exp(-0.1)) / (1 - 0.4 * 0.4), 0.002);
    }
}

/* The first is a tenth of what the facets' own tilt lets through, and dilutes u evenly. */
TEST(a_slow_or_grazing_flow_still_crosses)
{
    const bw_report *spiral =
        solve("mesh: " DISC "\nvelocity: [y + 0.004*x, -x + 0.004*y]\ninitial: 1\ntime: {end: 0.5}");
    CHECK(strcmp(taken_as(spiral, "rim"), "open") == 0);
    CHECK_NEAR(NUMBER(spiral, "min"), exp(-0.004), 2e-5);
    CHECK_NEAR(NUMBER(spiral, "max"), exp(-0.004), 2e-5);
    const bw_report *grazing =
        solve(SQUARE(6) "velocity: [1, 1e-7]\ninitial: 1\nboundary: {xmin: {inflow: 1}}\ntime: {end: 1}");
    CHECK(strcmp(taken_as(grazing, "ymin"), "open") == 0);
    CHECK_NEAR(NUMBER(grazing, "mass.boundary.ymax"), -1e-7, 1e-12);
}

/* The stream function falls by 0.4 along the top, all of it where x > 0.5. */
TEST(one_boundary_may_be_partly_wall_and_partly_outlet)
{
    const bw_report *summary = solve(SQUARE(8) "velocity: {stream: y*(1 - 0.8*max(x - 0.5, 0))}\ninitial: 1\n"
                                               "boundary: {xmin: {inflow: 1}}\ntime: {end: 1}");
    CHECK(strcmp(taken_as(summary, "ymax"), "mixed") == 0);
    CHECK(NUMBER(summary, "unnamed_boundaries.ymax.closed_facets") == 4);
    CHECK_NEAR(NUMBER(summary, "mass.boundary.ymax"), -0.4, 1e-12);
    check_uniform(summary, "ymin");
}

TEST(a_wall_opens_when_the_flow_turns_across_it)
{
    bw_simulation *simulation =
        start("mesh: " DISC "\nvelocity: [y*(t < 0.2) + (t >= 0.2), -x*(t < 0.2)]\ninitial: 1\n"
              "time: {end: 0.4, steps: 20}");
    CHECK_OK(bw_simulation_advance(simulation, 0.2));
    CHECK_NEAR(NUMBER(summary_of(simulation), "min"), 1, 1e-12);
    CHECK_NEAR(NUMBER(finish(simulation), "mass.boundary.rim"), -2 * 0.2, 0.02);
}

TEST(an_explicit_open_is_respected)
{
    static const char *const names[] = {"rim", "default"};
    for (int k = 0; k < COUNT_OF(names); k++) {
        const bw_report *summary = solve(text_of(
            "mesh: " DISC "\n" ROTATION "initial: 1\nboundary: {%s: open}\ntime: {end: 0.2}", names[k]));
        CHECK(NUMBER(summary, "mass.boundary.rim") < -1e-3 &&
              !bw_report_get(summary, "unnamed_boundaries.rim"));
    }
}

TEST(check_and_run_say_what_each_boundary_was_taken_to_be)
{
    write_text("case.yaml", SQUARE(4) "velocity: [1, 0]\nboundary: {xmin: {inflow: 1}}\ntime: {end: 0.1}");
    static const char *const commands[] = {"check", "run"};
    for (int k = 0; k < COUNT_OF(commands); k++) {
        const outcome said = shell("barywind %s case.yaml --device cpu", commands[k]);
        CHECK(said.status == 0 && strstr(said.out, "xmax: no condition given; taken as open"));
        CHECK(strstr(said.out, "ymin: no condition given; taken as a closed wall"));
    }
}

/* A stream function needs no routes along the wall, and so shows what they may cost. */
TEST(a_round_wall_does_not_hurry_its_vertices_along)
{
    const char *hill =
        "mesh: " DISC "\ndefine: {g: exp(-5*((x - 0.5*cos(t))^2 + (y + 0.5*sin(t))^2))}\ninitial: g\n"
        "exact: g\nboundary: {default: closed}\ntime: {end: 2*pi}\nvelocity: ";
    CHECK_AT_MOST(NUMBER(solve(text_of("%s[y, -x]", hill)), "error.l2"),
                  1.1 * NUMBER(solve(text_of("%s{stream: (x^2 + y^2)/2}", hill)), "error.l2"));
}
