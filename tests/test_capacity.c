/* A capacity, a retardation, wells and radial meshes. */
#include "support.h"
#include "tide.h"

static const char *const ways[] = {"method: explicit}", "method: implicit}",
                                   "method: explicit}\nscheme: baba-tabata",
                                   "method: implicit, tolerance: 0.01}\nscheme: baba-tabata"};

static double error_on(const char *yaml, int cells, const char *time)
{
    bw_case *description = parse_case(text_of("%s\ntime: %s", yaml, time));
    CHECK_OK(bw_case_set(description, "mesh.cells", text_of("%d", cells)));
    const bw_report *summary = finish(simulate(description, device));
    CHECK_AT_MOST(relative_defect(summary), 1e-11);
    return NUMBER(summary, "error.l2");
}

/* The fluid between x = 0 and a particle stays the same, and so does m. */
TEST(a_capacity_that_changes_keeps_the_second_order)
{
    for (int k = 0; k < 4; k++) {
        const char *yaml = text_of(
            SQUARE(1) "define: {a: 1 + 0.5*sin(2*t), m: a*(x + x^2/2), g: (2 + sin(3*m + 2*y - "
                      "0.6*t))*exp(-t) + 1}\n"
                      "capacity: a*(1 + x)\nvelocity: {value: [-cos(2*t)*m/a/a/(1 + x), 0.3], project: %s}\n"
                      "reaction: 1\nsource: 1\ninitial: g\nexact: g\nboundary: {default: {inflow: g}, xmin: "
                      "closed}",
            k % 2 ? "true" : "false");
        double error[2];
        for (int level = 0; level < 2; level++)
            error[level] = error_on(yaml, 12 << level,
                                    k < 2 ? text_of("{end: 0.5, steps: %d, method: explicit}", 30 << level)
                                          : text_of("{end: 0.5, steps: %d, method: implicit}", 6 << level));
        CHECK_AT_LEAST(log2(error[0] / error[1]), 1.7);
    }
}

TEST(a_capacity_that_jumps_in_time_takes_implicit_steps)
{
    const char *lock =
        "mesh: {box: [[0, 100]], cells: 50}\ncapacity: 1 + (t > 5)\nvelocity: {project: true}\n"
        "initial: 1\nboundary: {xmin: {inflow: 1}, xmax: closed}\ntime: {end: 10";
    const bw_report *summary = solve(text_of("%s}", lock));
    CHECK_NEAR(NUMBER(summary, "mass.boundary.xmin"), 100, 1e-6);
    CHECK_NEAR(NUMBER(summary, "min"), 1, 1e-9);
    CHECK_CONTAINS(warnings_of(summary), "the capacity jumps at t = 5, and one step carries");
    CHECK_CONTAINS(refusal(text_of("%s, method: explicit}", lock), BW_ERROR_INPUT), "jumps at t = 5");
}

TEST(a_capacity_that_only_changes_its_formula_does_not_jump)
{
    const bw_report *summary = solve(
        "mesh: {box: [[0, 100]], cells: 20}\ncapacity: 1 + if(t < 5, t/5, 1)\nvelocity: {project: true}\n"
        "initial: 1\nboundary: {xmin: {inflow: 1}, xmax: closed}\ntime: {end: 10, method: explicit}");
    CHECK_NEAR(NUMBER(summary, "mass.boundary.xmin"), 100, 1e-9);
    CHECK_NEAR(NUMBER(summary, "min"), 1, 1e-9);
    CHECK(!*warnings_of(summary));
}

TEST(a_radial_mesh_stands_for_its_solid)
{
    const char *ball =
        "mesh: {box: [[-2, 3], [0, 2]], cells: 1, radial: y}\nvelocity: [1, 0]\ndiffusivity: 0.1\n"
        "define: {g: exp(-((x - t)^2 + y^2)/(0.4*(t + 0.5)))/(t + 0.5)^1.5}\ninitial: g\nexact: g";
    CHECK_AT_LEAST(log2(error_on(ball, 24, "{end: 0.5, method: explicit}") /
                        error_on(ball, 48, "{end: 0.5, method: explicit}")),
                   1.7);
    const bw_report *pipe =
        solve("mesh: {box: [[0, 2], [0, 3]], cells: 8, radial: x}\nvelocity: [0, 0.5]\ninitial: x\n"
              "boundary: {xmax: {flux: 2}}\ntime: {end: 0.1}");
    CHECK_NEAR(NUMBER(pipe, "mass.initial"), 2 * M_PI * 8, 1e-11);
    CHECK_NEAR(NUMBER(pipe, "rates.ymin.flow"), 0.5 * M_PI * 4, 1e-12);
    CHECK_NEAR(NUMBER(pipe, "mass.boundary.xmax"), 0.1 * 2 * (2 * M_PI * 2 * 3), 1e-11);
    CHECK(!*warnings_of(pipe));
    const bw_report *rod = solve("mesh: {box: [[0, 1]], cells: 40, radial: x}\ndiffusivity: 1\nsource: 4\n"
                                 "boundary: {xmax: {value: 0}}\nexact: 1 - x^2\ntime: steady");
    CHECK_AT_MOST(NUMBER(rod, "error.linf"), 1.5e-3);
}

TEST(narrow_data_on_the_axis_of_a_radial_mesh_keep_their_mass)
{
    const bw_report *summary =
        solve("mesh: {box: [[-1, 1], [0, 1]], cells: 10, radial: y}\ntime: {end: 1}\ndiffusivity: 1e-3\n"
              "initial: exp(-((x - 0.03)^2 + y^2)/0.02^2)\nsource: y < 0.013 and abs(x) < 0.5\n"
              "boundary: {xmin: {flux: y < 0.04}, default: closed}");
    CHECK_NEAR(NUMBER(summary, "mass.initial") / (pow(M_PI, 1.5) * pow(0.02, 3)), 1, 0.01);
    CHECK_NEAR(NUMBER(summary, "mass.source") / (M_PI * 0.013 * 0.013), 1, 0.01);
    CHECK_NEAR(NUMBER(summary, "mass.boundary.xmin") / (M_PI * 0.04 * 0.04), 1, 0.01);
}

/* Two lines, in the regions `sand` and `clay`. */
static const char layers[] =
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n4\n0 1 \"in\"\n0 2 \"out\"\n"
    "1 3 \"sand\"\n1 4 \"clay\"\n$EndPhysicalNames\n$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 2 0 0\n"
    "$EndNodes\n$Elements\n4\n1 15 2 1 1 1\n2 15 2 2 2 3\n3 1 2 3 1 1 2\n4 1 2 4 2 2 3\n$EndElements\n";
#define LAYERS "mesh: {file: layers.msh, refine: 6}\ncapacity: {regions: {sand: 0.4, clay: 0.1}}\n"

TEST(a_jump_between_regions_keeps_its_place)
{
    write_text("layers.msh", layers);
    const bw_report *heat = solve(LAYERS "diffusivity: 1\nboundary: {in: {value: 1}, out: {value: 0}}\n"
                                         "exact: if(x < 1, 1 - x/5, 0.8*(2 - x))\ntime: steady");
    CHECK_AT_MOST(NUMBER(heat, "error.linf"), 1e-9);
    CHECK_NEAR(NUMBER(heat, "mass.boundary.in"), 0.08, 1e-9);
    const bw_report *sums =
        solve(LAYERS "retardation: {regions: {sand: 1, clay: 6}}\ninitial: {regions: {clay: 1}}\n"
                     "source: {regions: {sand: 3}}\ntime: {end: 2}");
    CHECK_NEAR(NUMBER(sums, "mass.initial"), 0.6, 1e-13);
    CHECK_NEAR(NUMBER(sums, "mass.source"), 2 * 0.4 * 3, 1e-12);
    /* A front takes 0.4 / 0.2 to cross the sand, and then moves at 0.2 / 0.6. */
    const bw_report *front =
        solve(LAYERS "retardation: {regions: {sand: 1, clay: 6}}\nboundary: {in: {inflow: 1}}\n"
                     "velocity: {value: [0.2], discharge: true}\nexact: x < 1.5\ntime: {end: 3.5}");
    CHECK_AT_MOST(NUMBER(front, "error.l1"), 0.03);
    CHECK_AT_MOST(NUMBER(front, "max"), 1 + 1e-13);
    CHECK(!*warnings_of(front));
}

TEST(the_boundarys_flux_and_exchange_are_weighted)
{
    const bw_report *summary = solve("mesh: {box: [[0, 1]], cells: 200}\ncapacity: 1 + x\ndiffusivity: 1\n"
                                     "boundary: {xmin: {exchange: 2, ambient: 0}, xmax: {flux: 3}}\n"
                                     "exact: 3 + 6*log(1 + x)\ntime: steady");
    CHECK_NEAR(NUMBER(summary, "mass.boundary.xmax"), 6, 1e-12);
    CHECK_AT_MOST(NUMBER(summary, "error.linf"), 1e-4);
}

TEST(a_stream_function_may_be_of_the_discharge)
{
    const char *yaml =
        SQUARE(10) "capacity: 1 + x*y\ninitial: 1\ntime: {end: 1}\nvelocity: {stream: sin(pi*x)*sin(pi*y)";
    const bw_report *kept = solve(text_of("%s, discharge: true}", yaml)),
                    *piled = solve(text_of("%s}", yaml));
    CHECK_NEAR(NUMBER(kept, "max"), 1, 1e-12);
    CHECK_AT_LEAST(NUMBER(piled, "max"), 1.05);
    CHECK_CONTAINS(warnings_of(piled), "project: true");
}

TEST(a_wall_that_curves_is_closed_with_any_depth)
{
    const bw_report *summary = solve(
        "mesh: " DISC
        "\ncapacity: 2 - x^2 - y^2\nvelocity: {value: [y, -x], project: true}\ninitial: 1\ntime: {end: 1}");
    CHECK_NEAR(NUMBER(summary, "min"), 1, 1e-12);
    CHECK_NEAR(NUMBER(summary, "mass.final"), NUMBER(summary, "mass.initial"), 1e-12);
    summary = solve("mesh: " DISC "\ncapacity: 0.3\nvelocity: [y, -x]\ninitial: 1\ntime: {end: 1}");
    CHECK_NEAR(NUMBER(summary, "min"), 1, 1e-12);
    CHECK_NEAR(NUMBER(summary, "max"), 1, 1e-12);
}

/* ---- Wells ---- */

TEST(wells_bring_and_take_their_own_water)
{
    for (int k = 0; k < 2 * COUNT_OF(ways); k++) {
        const bw_report *summary = solve(text_of(
            SQUARE(
                10) "capacity: 0.2\ndefine: {q: %s}\nboundary: {default: closed}\n"
                    "points: {in: {at: [0.23, 0.5], water: q, value: 1}, out: {at: [0.8, 0.47], water: -q}}\n"
                    "time: {end: 1, %s",
            k % 2 ? "0.6*(t < 0.5)" : "0.3", ways[k / 2]));
        CHECK_NEAR(NUMBER(summary, "mass.points.in"), 0.3, 1e-3 * (k / 2 % 2) + 1e-12);
        CHECK_BETWEEN(NUMBER(summary, "mass.points.out"), -0.3, -0.1);
        CHECK_BETWEEN(NUMBER(summary, "max"), 0.99, 1 + 1e-12);
        CHECK_AT_LEAST(NUMBER(summary, "min"), 0);
        CHECK_AT_MOST(relative_defect(summary), 1e-11);
    }
}

TEST(an_outfall_mixes_with_a_river_by_their_flows)
{
    const bw_report *summary =
        solve("mesh: {box: [[0, 20], [0, 1]], cells: [60, 6]}\ncapacity: 2\nvelocity: [0.5, 0]\n"
              "diffusivity: 0.05\npoints: {p: {at: [4, 0.3], water: 0.25, value: 10}}\ntime: steady");
    CHECK_NEAR(NUMBER(summary, "rates.xmin.flow"), 1, 1e-12);
    CHECK_NEAR(NUMBER(summary, "rates.xmax.flow"), -1.25, 1e-12);
    CHECK_NEAR(NUMBER(summary, "rates.xmax.mean"), 2, 1e-5);
    CHECK(!strstr(warnings_of(summary), "changes the flow"));
}

#define CHANNEL                                                                                           \
    "mesh: {box: [[0, 10], [0, 1]], cells: [20, 2]}\nboundary: {xmin: {inflow: 1}, xmax: open, default: " \
    "closed}\ntime: {end: 1}\n"

TEST(a_pump_that_takes_more_than_flows_in_stops_the_outlet_first)
{
    static const double taken[] = {0.99, 1.01, 3};
    for (int k = 0; k < COUNT_OF(taken); k++) {
        const bw_report *summary =
            solve(text_of(CHANNEL "velocity: [1, 0]\npoints: {w: {at: [5, 0.5], water: %g}}", -taken[k]));
        CHECK_NEAR(NUMBER(summary, "rates.xmin.flow"), fmax(1, taken[k]), 1e-12);
        CHECK_NEAR(NUMBER(summary, "rates.xmax.flow"), fmin(0, taken[k] - 1), 1e-12);
    }
    CHECK_CONTAINS(warnings_of(solve(CHANNEL "velocity: [1 + x/10, 0]\npoints: {a: {at: [3, 0.5], water: "
                                             "0.5}, b: {at: [6, 0.5], water: -0.5}}")),
                   "through \"xmax\" from 2 to 1");
}

/* The flow that is given leaves out the water that the rising level takes. */
TEST(a_river_whose_flow_the_projection_changes_gets_a_warning)
{
    const char *yaml = CHANNEL "capacity: 1 + t/10\nvelocity: {value: [1 + x/100, 0], project: true";
    CHECK_CONTAINS(warnings_of(solve(text_of("%s}", yaml))), "changed the flow through \"xmin\" by");
    const bw_report *set = solve(text_of("%s, flows: {xmin: 1}}", yaml));
    CHECK_NEAR(NUMBER(set, "mass.boundary.xmin"), 1, 1e-12);
    CHECK(!strstr(warnings_of(set), "the flow through"));
}

/* ---- Drying ---- */

static void check_kept(const bw_report *summary, double least, double most)
{
    CHECK_AT_LEAST(NUMBER(summary, "min"), least - 1e-10 * least);
    CHECK_AT_MOST(NUMBER(summary, "max"), most + 1e-10);
    CHECK_AT_MOST(relative_defect(summary), 1e-11);
}

TEST(a_tide_from_a_file_keeps_the_mass_and_a_uniform_field)
{
    for (int k = 0; k < 2 * COUNT_OF(ways); k++) {
        const char *rest = text_of("diffusivity: 1e-4\ntime: {end: 1.4, %s", ways[k / 2]);
        write_tide("tide.msh", 8, 9, k % 2);
        const bw_report *summary = solve(
            text_of(TIDE("tide.msh") "initial: 1\nboundary: {sea: {inflow: 1}, default: closed}\n%s", rest));
        check_kept(summary, 1, 1);
        CHECK_NEAR(NUMBER(summary, "mass.final"), NUMBER(summary, "capacity.volume"), 1e-11);
        CHECK_AT_LEAST(NUMBER(summary, "capacity.dry_vertices"), 1);
        CHECK_BETWEEN(NUMBER(summary, "projection.change"), 0.01, 0.5);
        check_kept(
            solve(text_of(
                TIDE("tide.msh") "initial: x > 0.6\nreaction: y\nboundary: {sea: open, default: closed}\n%s",
                rest)),
            0, 1);
    }
}

TEST(dry_ground_does_not_collapse_the_automatic_step)
{
    write_tide("tide.msh", 12, 9, false);
    bw_case *description = parse_case(TIDE(
        "tide.msh") "initial: x\ndiffusivity: 0.01\nboundary: {sea: open, default: closed}\ntime: {end: 2}");
    CHECK_OK(bw_case_set(description, "capacity.least", "1e-7"));
    const bw_report *summary = finish(simulate(description, device));
    check_kept(summary, 0, 1);
    CHECK_AT_MOST(NUMBER(summary, "steps"), 400);
}

TEST(random_capacities_keep_the_bounds_and_the_budget)
{
    for (int trial = 0; trial < 18; trial++) {
        seed((uint64_t)trial);
        const int dimension = 1 + trial % 3;
        const bool level = trial / 3 % 2;
        const char *capacity = random_wave(true), *u = random_wave(false), *v = random_wave(trial % 4 == 0),
                   *initial = random_wave(false);
        const char *yaml = text_of(
            "capacity: {value: %g + %s, least: 0.02}\nvelocity: {value: [%s, %s], project: "
            "true}\ndiffusivity: %g\n"
            "initial: %s\nboundary: {left: {inflow: 1}, right: {%s: 1}, default: closed}\n"
            "points: {w: {at: [0.4], water: %g, value: 1}}\ntime: {end: 0.15, %s",
            uniform(0.5, 1.5), capacity, u, v, pow(10, uniform(-4, -1)),
            level ? "1" : text_of("%s > 0", initial), trial % 2 ? "value" : "inflow", uniform(-0.1, 0.1),
            trial < 6    ? "method: explicit}"
            : trial < 12 ? "steps: 3}"
                         : "steps: 3}\nscheme: {name: baba-tabata, repair: true}");
        note("trial %d: %s", trial, yaml);
        bw_case *description = parse_case(yaml);
        set_rough_mesh(description, dimension, dimension == 3 ? 3 : 7, 0.2);
        check_kept(finish(simulate(description, device)), level, 1);
    }
}

TEST(a_capacity_that_jumps_in_time_keeps_the_mass)
{
    for (int k = 0; k < COUNT_OF(ways); k++) {
        const bw_report *summary =
            solve(text_of(SQUARE(3) "capacity: if(t < 0.4, 5, 1)\ninitial: 1\ntime: {end: 1, %s", ways[k]));
        CHECK_NEAR(NUMBER(summary, "min"), 5, 1e-10);
        CHECK_NEAR(NUMBER(summary, "mass.final"), 5, 1e-11);
    }
}

TEST(a_closed_basin_that_does_not_add_up_is_scaled_and_says_so)
{
    write_tide("tide.msh", 6, 9, false);
    const bw_report *summary =
        solve(TIDE("tide.msh") "initial: 1\nboundary: {default: closed}\ntime: {end: 1}");
    check_kept(summary, 1, 1);
    CHECK_NEAR(NUMBER(summary, "mass.final"), NUMBER(summary, "mass.initial"), 1e-12);
    CHECK_CONTAINS(warnings_of(summary), "the volume of a closed basin does not add up: at t = 1 it is");
    CHECK_BETWEEN(NUMBER(summary, "projection.volume_error"), -0.8, -0.7);
    const bw_report *filled =
        solve(SQUARE(5) "capacity: 1 + t\ninitial: 1\npoints: {p: {at: [0.3, 0.3], water: 1, value: 3}}\n"
                        "time: {end: 1}");
    CHECK_NEAR(NUMBER(filled, "mass.final"), 4, 1e-11);
    CHECK(!*warnings_of(filled));
    check_kept(filled, 1, 3);
}

TEST(a_tide_resumes_with_the_same_bits)
{
    static const char *const times[] = {"steps: 9}", "tolerance: 0.03}", "tolerance: 0.03, method: implicit}",
                                        "cfl: 0.9, method: explicit}\nscheme: baba-tabata"};
    write_tide("tide.msh", 4, 5, false);
    for (int k = 0; k < COUNT_OF(times); k++) {
        const char *yaml =
            text_of(TIDE("tide.msh") "initial: x\nreaction: y\nsource: 1\nretardation: 1 + y\n"
                                     "boundary: {sea: {value: 1}, default: closed}\n"
                                     "output: {every: 0.25, checkpoint: 0, fields: false, picture: false}\n"
                                     "time: {end: 1.2, %s",
                    times[k]);
        check_resumes_alike(yaml);
        CHECK(strcmp(read_text("whole/rates.csv"), read_text("broken/rates.csv")) == 0);
    }
}

TEST(what_cannot_be_a_capacity_is_refused_by_name)
{
    static const char *const bad[][2] = {
        {"capacity: x - 0.5", "capacity is negative"},
        {"capacity: x > 0.5", "capacity is not positive (0) at element"},
        {"capacity: 0", "there is no fluid"},
        {"capacity: {least: 1}", "needs one of"},
        {"capacity: {value: x, least: 0}", "least"},
        {"retardation: 1 + t", "cannot depend on t"},
        {"retardation: x - 0.5", "retardation is negative"},
        {"velocity: {value: [1, 0], discharge: true}", "has no `capacity`"},
        {"capacity: 2\nscheme: ruas", "ruas cannot take `capacity`"},
        {"retardation: 2\nscheme: characteristics", "characteristics cannot take `retardation`"},
        {"points: {p: {at: [0.5, 0.5], water: 1}}\nscheme: ruas", "ruas cannot take the `water`"},
        {"points: {p: {at: [0.5, 0.5], water: 1}}", "bring 1 in all, where no fluid can pass"}};
    for (int k = 0; k < COUNT_OF(bad); k++)
        CHECK_CONTAINS(refusal(text_of(SQUARE(4) "time: {end: 1}\n%s", bad[k][0]), BW_ERROR_INPUT),
                       bad[k][1]);
    CHECK_CONTAINS(
        refusal("mesh: {box: [[-1, 1], [0, 1]], cells: 2, radial: x}\ntime: {end: 1}", BW_ERROR_INPUT),
        "on one side of its axis");
    CHECK_CONTAINS(refusal(SQUARE(4) "capacity: 1 + t\ntime: steady", BW_ERROR_INPUT),
                   "must not depend on t");
    for (int k = 0; k < COUNT_OF(ways); k++)
        CHECK_CONTAINS(
            refusal(text_of(SQUARE(4) "capacity: 0.51 - t\ninitial: 1\ntime: {end: 1, %s", ways[k]),
                    BW_ERROR_RUN),
            "give it a floor");
    CHECK_CONTAINS(refusal("mesh: {box: [[0, 1]], cells: 20}\ncapacity: 1 - 1.5*t\nvelocity: {project: "
                           "true}\nboundary: {xmin: open}\ntime: {end: 1}",
                           BW_ERROR_RUN),
                   "give it a floor");
}
