/* Automatic steps, on data that vary in time and on reactions, against exact solutions. */
#include "support.h"

#define ROD "mesh: {box: [[0, 1]], cells: 10}\n"
#define FINE_ROD "mesh: {box: [[0, 1]], cells: 50}\n"
#define TABLE "define: {q: {table: q.csv}}\n"

typedef struct {
    const char *yaml, *time, *figure;
    double right;
} problem;

static void check_problems(const problem *problems, int count, const char *scheme, const char *method,
                           double tolerance)
{
    write_text("q.csv", "time,q\n0,0\n1,3\n1.001,0\n5,0\n5.5,2\n6,0\n10,0\n");
    for (const problem *p = problems; p < problems + count; p++) {
        const char *yaml = text_of("%s\nscheme: %s\ntime: {end: %s%s}", p->yaml, scheme, p->time, method);
        note("%s", yaml);
        const bw_report *summary = solve(yaml);
        CHECK_NEAR(NUMBER(summary, p->figure), p->right, tolerance * fabs(p->right));
        CHECK(!*warnings_of(summary));
    }
}

TEST(steps_land_on_every_switch)
{
    const problem problems[] = {
        {ROD "source: t < 7", "1825", "max", 7},
        {ROD "source: t >= 1 and t <= 1.001", "1e4", "max", 0.001},
        {ROD "source: mod(t, 1) < 0.01", "40", "max", 0.4},
        {ROD "source: sin(t) > 0.999", "20*pi", "max", 20 * acos(0.999)},
        {ROD "source: t > min(t, 5)", "10", "max", 5},
        {ROD "source: (sin(t) + abs(sin(t)))/2 > 0", "4*pi", "max", 2 * M_PI},
        {ROD "source: floor(t)", "10.5", "max", 50},
        {ROD "source: if(t > 0, max(0, 1 - abs(t - 3)/0.01), 5)", "10", "max", 0.01},
        {ROD "source: 1000*(x > 0.8) + (x < 0.2)*(abs(t - 3) < 0.01)\noutput: {probes: {p: [0]}}", "10",
         "probes.p", 0.02},
        {ROD TABLE "source: q", "10", "max", 2.5015},
        {ROD "define: {q: {table: q.csv, between: steps}}\nsource: q", "10", "max", 1.003},
        {ROD TABLE "boundary: {xmin: {flux: q}}", "5.5", "mass.final", 2.0015},
        {ROD TABLE "points: {p: {at: [0.33], rate: q}}", "10", "mass.final", 2.5015}};
    check_problems(problems, COUNT_OF(problems), "fct", "", 1e-8);
    check_problems(problems, COUNT_OF(problems), "fct", ", method: implicit", 1e-8);
    check_problems(problems, COUNT_OF(problems), "baba-tabata", "", 1e-8);
    check_problems(problems, COUNT_OF(problems), "characteristics", "", 1e-8);
}

TEST(a_pump_and_an_inlet_pulse_deliver_their_mass)
{
    const problem problems[] = {
        {FINE_ROD "velocity: [100*(t > 5)*(t < 5.002)]\nboundary: {xmin: {inflow: 1}}", "10", "mass.final",
         0.2},
        {FINE_ROD "velocity: [0.01]\nboundary: {xmin: {inflow: t < 0.3}}", "20", "mass.final", 0.003},
        {FINE_ROD TABLE "velocity: [0.01]\nboundary: {xmin: {inflow: q}}", "10", "mass.final", 0.025015}};
    check_problems(problems, COUNT_OF(problems), "fct", "", 1e-8);
    check_problems(problems, COUNT_OF(problems), "fct", ", method: implicit", 1e-5);
    check_problems(problems, COUNT_OF(problems), "baba-tabata", "", 1e-8);
}

/* The upwind flux from a Dirichlet row is the speed times its value, so this pulse is far shorter than a
 * step. */
TEST(a_dirichlet_value_jumps_when_its_data_do)
{
    const problem pulse = {FINE_ROD "velocity: [0.01]\nboundary: {xmin: {value: t > 3 and t < 3.01}}", "20",
                           "mass.final", 1e-4};
    check_problems(&pulse, 1, "baba-tabata", "", 1e-8);
    check_problems(&pulse, 1, "baba-tabata", ", method: implicit", 1e-6);
}

TEST(an_output_at_a_jump_shows_the_new_value)
{
    const problem jump = {FINE_ROD "diffusivity: 1\nboundary: {xmin: {value: t >= 1}}", "1", "max", 1};
    check_problems(&jump, 1, "fct", ", method: implicit", 0);
    check_problems(&jump, 1, "baba-tabata", ", method: implicit", 0);
}

TEST(backward_euler_takes_the_integral_of_a_reaction)
{
    const problem teeth = {ROD "initial: 1\nreaction: 0.04*abs(mod(t, 2) - 1)", "100", "max", exp(-2)};
    check_problems(&teeth, 1, "baba-tabata", ", method: implicit", 2e-2);
}

TEST(a_mild_reaction_does_not_make_characteristics_smear)
{
    static const char hill[] = FINE_ROD
        "velocity: [0.53]\ninitial: exp(-((x - 0.2)/0.1)^2)\nscheme: characteristics\ntime: {end: 1}\n";
    const double inert = NUMBER(solve(hill), "max");
    CHECK_NEAR(NUMBER(solve(text_of("%sreaction: 0.2", hill)), "max"), inert * exp(-0.2), 2e-3);
    CHECK_CONTAINS(warnings_of(solve(text_of("%sreaction: 3", hill))), "characteristics smooths");
}

TEST(steps_resolve_what_varies_smoothly)
{
    const problem problems[] = {{ROD "velocity: [1e-9]\nsource: sin(2*pi*t)^2", "1", "max", 0.5},
                                {ROD "source: exp(-((t - 437.3)/0.001)^2)", "1000", "max", sqrt(M_PI) * 1e-3},
                                {ROD "source: 1/(1 + ((t - 5)/1e-3)^2)", "10", "max", 2e-3 * atan(5e3)},
                                {ROD "source: exp(-t/1e-3)", "3e9", "max", 1e-3},
                                {ROD "source: 1/sqrt(t + 1e-12)", "4", "max", 4},
                                {ROD "source: 2*t*sin(t^2)^2", "5", "max", 12.5 - sin(50) / 4},
                                {ROD "source: max(0, t*t - 2*t + 1)", "2", "max", 2.0 / 3}};
    check_problems(problems, COUNT_OF(problems), "fct", "", 1e-3);
    check_problems(problems, COUNT_OF(problems), "fct", ", method: implicit", 1e-3);
    check_problems(problems, COUNT_OF(problems), "baba-tabata", "", 1e-3);
    check_problems(problems, COUNT_OF(problems), "characteristics", "", 1e-3);
}

TEST(steps_resolve_what_moves)
{
    const problem problems[] = {
        {FINE_ROD "source: exp(-((x - 0.5)/0.1)^2 - ((t - 5)/0.001)^2)", "10", "max", sqrt(M_PI) * 1e-3},
        {FINE_ROD "source: hypot(x - 0.5, (t - 5)*10) < 0.2", "100", "mass.final", M_PI * 0.004},
        {FINE_ROD "source: abs(x - 50*(t - 7)) < 0.1", "100", "mass.final", 0.004},
        {FINE_ROD "velocity: [1e-9]\nsource: (x - t)^4", "1", "mass.final", 1.0 / 15},
        {ROD "boundary: {xmin: {flux: 1/(1 + x + t)^2}}", "1000", "mass.final", 1 - 1.0 / 1001},
        {ROD "boundary: {default: {flux: exp(-((t - 3 - 50*x)/0.2)^2)}}", "100", "mass.final",
         0.4 * sqrt(M_PI)},
        {FINE_ROD "source: sin(2*pi*(x - 10*t))^2", "1", "max", 0.5},
        {SQUARE(20) "source: exp(-((x - t + 40)^2 + (y - 0.3)^2)/0.01)", "100", "max", 0.1 * sqrt(M_PI)}};
    check_problems(problems, COUNT_OF(problems), "fct", "", 2e-2);
    check_problems(problems, COUNT_OF(problems), "fct", ", method: implicit", 2e-2);
}

TEST(a_tide_is_not_aliased)
{
    const problem tide = {"mesh: {box: [[0, 60]], cells: 60}\nvelocity: [0.2*cos(4*pi*t)]\ninitial: exp(-(x "
                          "- 30)^2/50)\noutput: {probes: {p: [35]}}",
                          "25", "probes.p", exp(-0.5)};
    check_problems(&tide, 1, "fct", "", 2e-3);
    check_problems(&tide, 1, "baba-tabata", "", 3e-2);
    CHECK_NEAR(NUMBER(solve(text_of("%s\nscheme: characteristics\ntime: {end: 25}", tide.yaml)), tide.figure),
               tide.right, 3e-2 * tide.right);
}

TEST(explicit_steps_meet_the_tolerance_for_reactions)
{
    const problem problems[] = {
        {ROD "initial: 1\nreaction: 1", "2", "max", exp(-2)},
        {ROD "initial: 1\nreaction: 1\noutput: {every: 0.1}", "2", "max", exp(-2)},
        {ROD "initial: 1\nreaction: -1", "2", "max", exp(2)},
        {ROD "source: 1\nreaction: 2", "1", "max", (1 - exp(-2)) / 2},
        {ROD "initial: 1\nreaction: 1000*(t > 5)*(t < 5.001)", "10", "max", exp(-1)},
        {FINE_ROD "initial: 1\nreaction: 10*x\noutput: {probes: {p: [0.1]}}", "1", "probes.p", exp(-1)},
        {ROD "initial: 1\nreaction: 2*(t > 50)*(t < 51)", "100", "max", exp(-2)},
        {ROD "initial: 1\nreaction: 2*max(0, 1 - abs(t - 51))\noutput: {every: 1}", "60", "max", exp(-2)},
        {ROD "reaction: 3\nsource: sin(2*t)", "4", "max", (3 * sin(8) - 2 * cos(8) + 2 * exp(-12)) / 13},
        {ROD "reaction: 5\nsource: 100*(t > 1.5)*(t < 1.51)", "2", "max", 20 * (exp(-2.45) - exp(-2.5))},
        {"mesh: {box: [[0, 1]], cells: 1}\ninitial: 1\nboundary: {default: {exchange: 1, ambient: 0}}", "1",
         "max", exp(-2)}};
    check_problems(problems, COUNT_OF(problems), "fct", "", 1e-3);
    check_problems(problems, COUNT_OF(problems), "fct", ", tolerance: 1e-5", 1e-5);
    check_problems(problems, COUNT_OF(problems), "baba-tabata", ", tolerance: 1e-2", 1.2e-2);
    check_problems(problems, COUNT_OF(problems), "characteristics", ", tolerance: 1e-2", 1.2e-2);
}

TEST(long_decay_and_daily_growth_are_followed)
{
    const problem problems[] = {
        {ROD "define: {year: 3.15576e7}\ndiffusivity: 1e-14\nreaction: log(2)/(12.32*year)\ninitial: 1",
         "100*year", "max", pow(2, -100 / 12.32)},
        {ROD "reaction: 0.1 - 0.5*max(0, sin(2*pi*t))\ninitial: 1", "30", "max",
         exp(30 * (0.5 / M_PI - 0.1))}};
    check_problems(problems, COUNT_OF(problems), "fct", "", 5e-3);
    check_problems(problems, COUNT_OF(problems), "fct", ", method: implicit", 1e-2);
}

/* On four cells with lumped masses, sin(pi x) decays at the rate 32 (1 - cos(pi/4)). */
TEST(explicit_steps_meet_the_tolerance_on_a_coarse_mesh)
{
    static const char rod[] = "mesh: {box: [[0, 1]], cells: 4}\ndiffusivity: 1\ninitial: "
                              "sin(pi*x)\nboundary: {default: {value: 0}}";
    const problem lumped = {rod, "0.2", "max", exp(-0.2 * 32 * (1 - M_SQRT1_2))};
    check_problems(&lumped, 1, "baba-tabata", "", 1.5e-3);
    check_problems(&lumped, 1, "characteristics", "", 1.5e-3);
    const problem limit = {rod, "0.2", "max",
                           NUMBER(solve(text_of("%s\ntime: {end: 0.2, steps: 2000}", rod)), "max")};
    check_problems(&limit, 1, "fct", "", 1e-3);
}

TEST(a_given_step_that_misses_the_data_gets_a_warning)
{
    static const char *const missed[] = {"t > 3.2 and t < 3.3", "t < 0.1", "cos(2*pi*t)",
                                         "exp(-((t - 7.3)/0.01)^2)", "exp(-((x - 30*(t - 4.3))/0.2)^2)"},
                             *const followed[] = {"t > 3.2",    "t > 3 and t < 4", "cos(t)",       "t",
                                                  "sin(x - t)", "exp(-t)",         "mod(t, 4) < 2"};
    for (int k = 0; k < COUNT_OF(missed); k++)
        CHECK_CONTAINS(
            warnings_of(check_of(start(text_of(ROD "source: %s\ntime: {end: 10, dt: 1}", missed[k])))),
            "source changes too quickly");
    for (int k = 0; k < COUNT_OF(followed); k++) {
        note("%s", followed[k]);
        CHECK(!*warnings_of(check_of(start(text_of(ROD "source: %s\ntime: {end: 10, dt: 1}", followed[k])))));
    }
}

TEST(ruas_warns_when_a_reaction_shortens_its_steps)
{
    const bw_report *summary = solve(ROD "initial: 1\nreaction: 1\nscheme: ruas\ntime: {end: 2}");
    CHECK_NEAR(NUMBER(summary, "max"), exp(-2), 1e-2 * exp(-2));
    CHECK_CONTAINS(warnings_of(summary), "ruas smooths");
}

TEST(check_foretells_the_steps_of_switching_data)
{
    bw_simulation *simulation =
        start(ROD "source: (mod(t, 1) < 0.3)*sin(20*t)\nreaction: 1\ntime: {end: 5}\n");
    const double foretold = NUMBER(check_of(simulation), "steps");
    CHECK(NUMBER(finish(simulation), "steps") == foretold);
}

TEST(a_run_that_stops_at_every_step_has_the_same_bits)
{
    write_text("q.csv", "t,q\n0,0\n0.3,1\n0.3,2\n0.5,0\n");
    for (int implicit = 0; implicit < 2; implicit++) {
        const char *yaml =
            text_of(ROD TABLE "velocity: [q]\nsource: t < 0.25\nboundary: {xmin: {value: t > 0.1}}\ntime: "
                              "{end: 0.5, tolerance: 0.02, method: %s}\n"
                              "output: {every: 0.25, checkpoint: 1e9, fields: false, picture: false}",
                    implicit ? "implicit" : "explicit");
        bw_simulation *whole = start(yaml), *part = start(yaml);
        CHECK_OK(bw_simulation_run(whole, "whole", BW_RUN_OVERWRITE, NULL, NULL));
        int stops = 0;
        for (unsigned flags = BW_RUN_OVERWRITE;
             bw_simulation_run(part, "parts", flags, stop_at_once, NULL) == BW_STOPPED; flags = BW_RUN_RESUME)
            stops++;
        CHECK(stops > 20 && largest_difference(solution_of(whole), solution_of(part)) == 0);
        CHECK(strcmp(read_text("whole/history.csv"), read_text("parts/history.csv")) == 0);
    }
}

TEST(a_pulse_beyond_the_end_of_the_case_is_followed)
{
    bw_simulation *simulation = start(
        "mesh: {box: [[0, 1]], cells: 2}\nsource: exp(-((t - 30.3)/0.01)^2)/0.01/sqrt(pi)\ntime: {end: 1}");
    CHECK_OK(bw_simulation_advance(simulation, 100));
    CHECK_NEAR(NUMBER(summary_of(simulation), "mass.source"), 1, 1e-3);
}
