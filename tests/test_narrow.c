/* Data that are narrower than the mesh, against their exact integrals. */
#include "support.h"

#define LINE(cells) "mesh: {box: [[0, 1]], cells: " #cells "}\n"
#define BOX(cells) "mesh: {box: [[0, 1], [0, 1], [0, 1]], cells: " #cells "}\n"
#define CLOSED "boundary: {default: closed}\n"
#define STEPS "\ntime: {end: 1, steps: 20}"
#define STEADY "\ntime: steady"
#define ACROSS "boundary: {xmin: {value: 1}, xmax: {value: 0}, default: closed}\n"

typedef struct {
    const char *yaml, *path;
    double right, tolerance;
} problem;

static void check_problems(const problem *problems, int count)
{
    for (const problem *p = problems; p < problems + count; p++) {
        const bw_report *summary = solve(p->yaml);
        CHECK_NEAR(NUMBER(summary, p->path) / p->right, 1, p->tolerance);
        CHECK_AT_LEAST(NUMBER(summary, "min"), 0);
        CHECK(bw_report_get(summary, "integrated") && !strstr(warnings_of(summary), "narrower"));
    }
}

TEST(a_narrow_source_or_spill_has_its_true_mass)
{
    static const problem problems[] = {
        {SQUARE(8) CLOSED "source: hypot(x - 0.43, y - 0.52) < 0.01" STEPS, "mass.source", M_PI * 1e-4, 3e-3},
        {SQUARE(8) CLOSED "initial: exp(-((x - 0.5)^2 + (y - 0.5)^2)/1e-6)" STEPS, "mass.final", M_PI * 1e-6,
         3e-3},
        {SQUARE(8) CLOSED "source: mod(x, 0.13) < 0.002 and y < 0.33" STEPS, "mass.source", 8 * 0.002 * 0.33,
         1e-9},
        {BOX(4) CLOSED "source: abs(z - 0.53) < 1e-4" STEPS, "mass.source", 2e-4, 1e-9},
        {LINE(10) CLOSED "source: exp(-x/0.002)" STEPS "\nscheme: baba-tabata", "mass.source", 0.002, 3e-3},
        {LINE(50) CLOSED "initial: x > 0.41 and x < 0.52" STEPS "\nscheme: characteristics", "mass.final",
         0.11, 1e-9},
        {SQUARE(6) "diffusivity: 1\nsource: abs(x - 0.43) + abs(y - 0.52) < 0.01\nboundary: {default: "
                   "{value: 0}}"
                   "\nscheme: ohmori-ushijima" STEADY,
         "mass.source", 2e-4, 3e-3},
        {"mesh: " DISC "\n" CLOSED "source: {regions: {default: t*(abs(x) < 0.001 and abs(y) < 0.01)}}" STEPS,
         "mass.source", 2e-5, 1e-9}};
    check_problems(problems, COUNT_OF(problems));
}

/* Each of these is a small part of the whole integral, or cancels another. */
TEST(a_narrow_feature_is_found_beside_others)
{
    const bw_report *summary = solve(LINE(40) CLOSED "initial: 300 + 4*(abs(x - 0.81) < 0.001)" STEPS);
    CHECK_NEAR(NUMBER(summary, "mass.final"), 300.008, 1e-10);
    CHECK(NUMBER(summary, "min") == 300);
    summary = solve(LINE(400) CLOSED "source: (x < 0.50125) + (abs(x - 0.801) < 1e-4)" STEPS);
    CHECK_NEAR(NUMBER(summary, "mass.source"), 0.50145, 1e-12);
    summary = solve(LINE(10) CLOSED "source: (abs(x - 0.23) < 0.001) - (abs(x - 0.73) < 0.001)" STEPS);
    CHECK_NEAR(NUMBER(summary, "max"), 0.002 * 0.7 / 0.1, 1e-12);
    CHECK_NEAR(NUMBER(summary, "min"), -0.002 * 0.7 / 0.1, 1e-12);
}

TEST(a_narrow_source_follows_its_factor_of_time)
{
    static const problem problems[] = {
        {SQUARE(8) CLOSED "source: (t > 0.5)*(t < 0.6)*(x > 0.52)*(x < 0.53)*(y > 0.31)*(y < 0.33)" STEPS,
         "mass.source", 2e-5, 1e-9},
        {LINE(10) CLOSED "source: if(abs(x - 0.5) < 0.01 and t < 0.25, 2*t, 0)" STEPS, "mass.source",
         0.02 / 16, 1e-9},
        {LINE(10) CLOSED "source: (t < 0.1)*(abs(x - 0.23) < 0.01) + 3*(t > 0.9)*(abs(x - 0.7) < 0.02)" STEPS,
         "mass.source", 0.014, 1e-9},
        {LINE(10) CLOSED "source: t*(abs(x - 0.23) < 0.01)\ntime: {end: 1, method: implicit}", "mass.source",
         0.01, 1e-9}};
    check_problems(problems, COUNT_OF(problems));
}

TEST(patches_of_the_boundary_pass_their_true_flux)
{
    static const problem problems[] = {
        {SQUARE(10) "boundary: {xmin: {flux: (y >= 0.4)*(y <= 0.6)}, default: closed}" STEPS, "mass.final",
         0.2, 1e-9},
        {SQUARE(8) "velocity: [2, 0]\nboundary: {xmin: {inflow: t*(abs(y - 0.53) < 0.01)}}" STEPS,
         "mass.boundary.xmin", 0.02, 1e-9},
        {BOX(4) "boundary: {zmin: {flux: 'hypot(x - 0.4, y - 0.4) < 0.03'}, default: closed}" STEPS,
         "mass.final", M_PI * 9e-4, 3e-3},
        {SQUARE(8) "diffusivity: 100\nboundary: {xmin: {exchange: abs(y - 0.53) < 0.01, ambient: 1}, "
                   "xmax: {value: 0}, default: closed}" STEADY,
         "mass.boundary.xmin", 0.02, 1e-3}};
    check_problems(problems, COUNT_OF(problems));
}

/* Resistances add in series, and a reactive layer lets exp(-r w / b) through. */
TEST(thin_layers_on_a_line_act_with_their_true_thickness)
{
    const problem problems[] = {
        {LINE(20) ACROSS "diffusivity: if(abs(x - 0.51) < 0.001, 1e-12, 1e-9)" STEADY, "mass.boundary.xmin",
         1e-9 / 2.998, 1e-9},
        {LINE(20) ACROSS "diffusivity: if(abs(x - 0.525) < 0.001, 1e-4, 1)" STEADY, "mass.boundary.xmin",
         1 / 20.998, 1e-9},
        {LINE(20) ACROSS "diffusivity: 1/(1 + 1e3*exp(-(x - 0.51)^2/1e-5))" STEADY, "mass.boundary.xmin",
         1 / (1 + 1e3 * sqrt(M_PI * 1e-5)), 3e-3},
        {LINE(
             50) "velocity: [1]\nreaction: 50*(abs(x - 0.507) < 0.002)\nboundary: {xmin: {inflow: 1}}" STEADY,
         "mass.boundary.xmax", -exp(-0.2), 0.01}};
    check_problems(problems, COUNT_OF(problems));
}

/* Through the first, exp(-4) passes. Where there is no warning, the flow or diffusion refills the place, or
 * the reaction is not thin. */
TEST(a_thin_reaction_that_empties_its_place_gets_a_warning)
{
    static const struct {
        const char *yaml;
        bool warns;
    } problems[] = {
        {LINE(50) "velocity: [1]\nreaction: 1000*(abs(x - 0.507) < 0.002)" STEADY, true},
        {LINE(10) "reaction: 5*exp(-x/0.002)" STEPS, true},
        {SQUARE(8) "velocity: [1, 0]\nreaction: 300*(hypot(x - 0.43, y - 0.52) < 0.01)" STEPS, true},
        {LINE(500) "velocity: [1]\nreaction: 1000*(abs(x - 0.507) < 0.002)" STEADY, true},
        {LINE(50) "velocity: [1]\ndiffusivity: x > 0.8\nreaction: 1000*(abs(x - 0.507) < 0.002)" STEADY,
         true},
        {SQUARE(8) "velocity: [1 + 99*(y > 0.8), 0]\nreaction: 1000*(abs(x - 0.53) < 0.002)" STEADY, true},
        {SQUARE(8) "velocity: [1, 0]\nreaction: 50*(abs(y - 0.53) < 0.002)" STEADY, true},
        {SQUARE(8) "velocity: [1, 0]\nreaction: 50*(abs(y - 0.53) < 0.002)\nscheme: ohmori-ushijima" STEADY,
         true},
        {SQUARE(8) "velocity: [1, 0]\nreaction: 50*(abs(x - 0.53) < 0.002)" STEADY, false},
        {SQUARE(8) "velocity: {flows: {xmin: 1}}\nboundary: {xmin: open, xmax: open, default: closed}\n"
                   "reaction: 50*(abs(x - 0.53) < 0.002)" STEADY,
         false},
        {LINE(500) "reaction: 1000*(abs(x - 0.507) < 0.002)" STEPS, false},
        {LINE(2500) "velocity: [1]\nreaction: 1000*(abs(x - 0.507) < 0.002)" STEADY, false},
        {LINE(10) "velocity: [t]\nreaction: 10*(abs(x - 0.53) < 0.002)" STEPS, false},
        {LINE(10) ACROSS "diffusivity: 1\nreaction: 1000*(abs(x - 0.53) < 0.002)" STEADY, false},
        {LINE(10) "reaction: 5*(abs(x - 0.53) > 0.002)" STEPS, false}};
    for (int k = 0; k < COUNT_OF(problems); k++) {
        const char *said = warnings_of(check_of(start(problems[k].yaml)));
        CHECK((strstr(said, "takes much of what reaches it") != NULL) == problems[k].warns);
    }
    CHECK_CONTAINS(
        warnings_of(check_of(start(LINE(50) "velocity: [1]\nreaction: -500*(abs(x - 0.507) < 0.002)" STEPS))),
        "multiplies what reaches it");
}

TEST(a_narrow_mass_that_a_held_vertex_takes_gets_a_warning)
{
    static const char *const problems[][2] = {
        {"velocity: [1]\nsource: abs(x - 0.03) < 0.005", "source is narrower"},
        {"velocity: [1]\ninitial: abs(x - 0.03) < 0.005", "held `value`, which takes 70% of it"},
        {"velocity: [1]\nsource: abs(x - 0.13) < 0.005", NULL},
        {"diffusivity: 1\nsource: abs(x - 0.03) < 0.005", NULL}};
    for (int k = 0; k < COUNT_OF(problems); k++) {
        const char *said = warnings_of(check_of(start(text_of(LINE(10) ACROSS "%s" STEPS, problems[k][0]))));
        CHECK(problems[k][1] ? strstr(said, problems[k][1]) != NULL : !strstr(said, "narrower"));
    }
}

TEST(a_narrow_field_from_a_finer_file_gets_a_warning_with_both_integrals)
{
    static const char *const problems[][3] = {
        {"abs(x - 0.53) < 0.005", LINE(10), "its integral is 0.01, but the mesh makes it 0;"},
        {"300 + (abs(x - 0.5) < 0.005)", LINE(10), "its integral is 300.01, but the mesh makes it 300.1;"},
        {"abs(x - 0.53) < 0.005", "mesh: {box: [[0.5, 0.7]], cells: 4}\n", "its integral is 0.01, but"},
        {"abs(x - 0.53) < 0.005", "mesh: {box: [[0, 0.4]], cells: 4}\n", NULL},
        {"sin(2*pi*x)", LINE(10), NULL},
        {"300", LINE(7), NULL}};
    for (int k = 0; k < COUNT_OF(problems); k++) {
        write_text("fine.yaml",
                   text_of(LINE(200) "initial: %s" STEPS "\noutput: {picture: false}", problems[k][0]));
        CHECK(shell("barywind run fine.yaml --out fine --overwrite").status == 0);
        const char *said = warnings_of(check_of(
            start(text_of("%ssource: {file: fine/solution_0000.vtu, field: u}" STEPS, problems[k][1]))));
        CHECK_CONTAINS(said, problems[k][2] ? problems[k][2] : "");
        CHECK(problems[k][2] || !*said);
    }
}

TEST(what_no_mean_can_stand_for_gets_a_warning_with_both_integrals)
{
    static const char *const problems[][3] = {
        {SQUARE(10) ACROSS "diffusivity: if(abs(x - 0.51) < 0.002, 1e-4, 1)", "diffusivity is narrower",
         "the integral of its reciprocal is 41, but the mesh makes it 1; refine"},
        {SQUARE(10) ACROSS "diffusivity: if(abs(y - 0.51) < 0.002, 1e3, 1)", "diffusivity is narrower",
         "its integral is 4.996, but the mesh makes it 1;"},
        {LINE(10) "source: abs(x - 0.2 - 0.4*t) < 0.01", "source is narrower",
         "is 0.02, but the mesh makes it 0;"},
        {LINE(10) "source: (t < 0.5)*(abs(x - 0.23) < 0.005) + 3*(t > 0.5)*(abs(x - 0.26) < 0.01)",
         "source is narrower", "is 0.01, but the mesh makes it 0;"},
        {LINE(10) "define: {k: 1e6*(abs(x - 0.53) < 0.01)}\nsource: k\nreaction: k", "reaction is narrower",
         "`points`"},
        {LINE(10) "initial: x == 0.5", "initial is narrower",
         "its integral is 0, but the mesh makes it 0.1;"},
        {SQUARE(10) "boundary: {xmin: {value: abs(y - 0.53) < 0.01}}", "boundary.xmin.value is narrower",
         "near (0, 0.55, 0): its integral is 0.02, but the mesh makes it 0;"}};
    for (int k = 0; k < COUNT_OF(problems); k++) {
        const char *said = warnings_of(check_of(start(text_of("%s" STEPS, problems[k][0]))));
        CHECK_CONTAINS(said, problems[k][1]);
        CHECK_CONTAINS(said, problems[k][2]);
    }
}

TEST(smooth_data_and_ordinary_steps_keep_their_values_at_the_vertices)
{
    static const char *const problems[] = {
        SQUARE(4) "initial: sin(pi*x)*sin(pi*y)\nsource: x^2*t",
        SQUARE(16) "initial: exp(-((x - 0.4)^2 + (y - 0.5)^2)/0.03)\nsource: sin(9*x - t)",
        LINE(10) "initial: x < 0.5",
        SQUARE(32) "initial: hypot(x - 0.5, y - 0.75) <= 0.15 and (abs(x - 0.5) >= 0.025 or y >= 0.85)",
        SQUARE(8) "source: sin(9*x)^2 + cos(9*x)^2 - 1",
        SQUARE(10) "source: x < t\nboundary: {xmin: {value: y < 0.5}}",
        LINE(20) "source: 1 - exp((x - 1)/1e-5)\nboundary: {xmax: {value: 0}}",
        SQUARE(10) "diffusivity: if(x < 0.47, 1, 1e-3)",
        SQUARE(30) "diffusivity: y*(1 - y)",
        "mesh: " DISC "\ndiffusivity: 1e-6 + abs(1 - hypot(x, y))"};
    for (int k = 0; k < COUNT_OF(problems); k++) {
        const bw_report *report =
            check_of(start(text_of("%s\ntime: {end: 1, method: explicit, cfl: 1}", problems[k])));
        CHECK(!bw_report_get(report, "integrated") && !strstr(warnings_of(report), "narrower"));
    }
}

/* The step's vertex takes the mean of both sides, and the others keep their values. */
TEST(a_patch_of_a_few_cells_gets_its_mass_and_keeps_its_bounds)
{
    bw_simulation *simulation = start(LINE(20) "initial: 0.1 + 0.2*(x < 0.15)" STEPS);
    const solution u = solution_of(simulation);
    for (int64_t i = 0; i < u.count; i++) {
        const double x = u.point[3 * i];
        CHECK_NEAR(u.value[i],
                   x < 0.14   ? 0.1 + 0.2
                   : x < 0.16 ? 0.2
                              : 0.1,
                   fabs(x - 0.15) < 0.01 ? 1e-12 : 0);
    }
    const bw_report *report = check_of(simulation),
                    *datum = bw_report_at(bw_report_get(report, "integrated"), 0);
    CHECK(!*warnings_of(report) && strcmp(bw_report_text(datum, "key"), "initial") == 0);
    CHECK_NEAR(NUMBER(datum, "integral"), 0.13, 1e-12);
    CHECK_NEAR(NUMBER(datum, "sampled"), 0.125, 1e-12);
}

TEST(a_small_ball_is_found_wherever_it_lies)
{
    for (int k = 0; k < 12; k++) {
        seed((uint64_t)k);
        const double x = uniform(0.2, 0.8), y = uniform(0.2, 0.8), z = uniform(0.2, 0.8),
                     radius = k % 2 ? 0.02 : 0.01;
        const problem ball = {
            text_of(BOX(5) "source: (x - %g)^2 + (y - %g)^2 + (z - %g)^2 < %g^2" STEPS, x, y, z, radius),
            "mass.source", 4 * M_PI / 3 * pow(radius, 3), 0.02};
        check_problems(&ball, 1);
    }
}

TEST(a_source_with_the_period_of_the_mesh_has_its_true_mass)
{
    static const problem problems[] = {{SQUARE(10) "source: 1 + cos(20*pi*x)" STEPS, "mass.source", 1, 0.01},
                                       {LINE(20) "source: sin(20*pi*x)^2" STEPS, "mass.source", 0.5, 0.01}};
    check_problems(problems, COUNT_OF(problems));
}

TEST(a_narrow_capacity_or_retardation_gets_a_warning)
{
    static const char *const keys[] = {"capacity", "retardation"};
    for (int k = 0; k < COUNT_OF(keys); k++) {
        const char *warnings =
            warnings_of(solve(text_of(SQUARE(20) "%s: 1 + 100*(abs(x - 0.5) < 0.005)" STEPS, keys[k])));
        CHECK_CONTAINS(warnings, text_of("%s is narrower than the mesh", keys[k]));
        CHECK_CONTAINS(warnings, "its integral is 2, but the mesh makes it 1");
        CHECK(!*warnings_of(
            solve(text_of(SQUARE(20) "%s: 3 + (hypot(x - 0.5, y - 0.5) < 0.01)" STEPS, keys[k]))));
    }
}
