#include "support.h"

static const char *const weights[] = {"entropy", "nearest", "classical"};

static bw_simulation *on_mesh(const char *yaml, int trial)
{
    const int dimension = 1 + trial % 3;
    bw_case *description = parse_case(yaml);
    if (trial % 2)
        set_rough_mesh(description, dimension, dimension == 3 ? 3 : 6, dimension == 3 ? 0.19 : 0.249);
    else
        CHECK_OK(bw_case_set(description, "mesh",
                             dimension == 1 ? "{grid: [[0, 0.001, 0.01, 0.1, 1]]}"
                             : dimension == 2
                                 ? "{grid: [[0, 0.01, 0.1, 1], [0, 0.9, 0.95, 1]], diagonal: falling}"
                                 : "{grid: [[0, 0.1, 0.2, 1], [0, 0.7, 1], [0, 0.5, 0.6, 1]]}"));
    return simulate(description, device);
}

/* One step from each unit vector is one column of the step's matrix. */
TEST(rows_are_non_negative_and_sum_to_one)
{
    for (int trial = 0; trial < 36; trial++) {
        const char *one = random_wave(false), *other = random_wave(false);
        bw_simulation *simulation =
            on_mesh(text_of("scheme: {name: ruas, weights: %s}\nvelocity: [%s, %s, y]\ndiffusivity: "
                            "%g\nboundary: {default: closed}\n"
                            "time: {end: 1, cfl: 1}",
                            weights[trial / 6 % 3], one, other, trial < 18 ? 0.05 : 0),
                    trial);
        const double dt = NUMBER(check_of(simulation), "step.largest");
        const solution sums = solution_of(simulation);
        for (int64_t column = 0; column < sums.count; column++) {
            double *unit = scratch_memory((size_t)sums.count * sizeof *unit);
            unit[column] = 1;
            CHECK_OK(bw_simulation_set_solution(simulation, unit, sums.count));
            CHECK_OK(bw_simulation_advance(simulation, bw_simulation_time(simulation) + dt));
            CHECK_OK(bw_simulation_get_solution(simulation, unit, sums.count));
            for (int64_t row = 0; row < sums.count; row++) {
                CHECK_AT_LEAST(unit[row], 0);
                sums.value[row] += unit[row];
            }
        }
        CHECK(NUMBER(summary_of(simulation), "steps") == (double)sums.count);
        for (int64_t row = 0; row < sums.count; row++)
            CHECK_NEAR(sums.value[row], 1, 1e-12);
    }
}

/* This is what (33) is for, and it also shows that no row has fallen back to upwinding. */
TEST(consistent_weights_keep_a_linear_solution)
{
    for (int trial = 0; trial < 18; trial++) {
        const char *yaml =
            text_of("scheme: {name: ruas, weights: %s}\ndefine: {plane: x + 2*y + 3*z - t}\nvelocity: [1 + "
                    "t*x]\nsource: t*x\n"
                    "initial: plane\nexact: plane\nboundary: {default: {value: plane}}\ntime: {end: 0.001}",
                    weights[trial / 6]);
        const double error = NUMBER(finish(on_mesh(yaml, trial)), "error.linf");
        CHECK_BETWEEN(error, trial < 12 ? 0 : 1e-3, trial < 12 ? 1e-9 : 10);
    }
}

TEST(check_shows_both_bounds_of_the_paper)
{
    const bw_report *step = bw_report_get(
        check_of(start("mesh: {box: [[0, 1]], cells: 10}\nscheme: ruas\nvelocity: [2]\ndiffusivity: 0.3\n"
                       "boundary: {default: {value: 0}}\ntime: {end: 1}")),
        "step");
    CHECK_NEAR(NUMBER(step, "paper_bounds.Ruas (16)"), 1e-3 / 3 / (0.4 * 0.8), 1e-14);
    CHECK_NEAR(NUMBER(step, "paper_bounds.Ruas (32), for acute meshes"), 0.01 / 0.4 / 6, 1e-14);
    CHECK_AT_LEAST(NUMBER(step, "largest"), 0.01 / 0.4 / 6);
}
