#include "support.h"

static const char *const schemes[] = {"baba-tabata", "ohmori-ushijima",
                                      "{name: ohmori-ushijima, upwind: false}"};

TEST(solutions_converge_in_two_and_three_dimensions)
{
    for (int k = 0; k < 2 * COUNT_OF(schemes); k++) {
        double error[2];
        for (int level = 0; level < 2; level++) {
            const bw_report *summary =
                solve(text_of("scheme: %s\nform: advective\nmesh: {box: [[0, 1], [0, 1]%s], cells: "
                              "%d}\ntime: steady\nvelocity: [1 + y, x, 0.5]\ndiffusivity: 0.1\nreaction: 1\n"
                              "define: {u: 2 + sin(x + 2*y), slope: cos(x + 2*y)}\nsource: (1 + y + "
                              "2*x)*slope + 0.5*sin(x + 2*y) + u\nexact: u\n"
                              "boundary: {xmax: {flux: 0.1*slope}, ymax: {exchange: 1, ambient: u + "
                              "0.2*slope}, default: {value: u}}",
                              schemes[k / 2], k % 2 ? ", [0, 1]" : "", (k % 2 ? 8 : 16) << level));
            error[level] = NUMBER(summary, "error.l2");
            CHECK(NUMBER(summary, "budget_closes") == 0 || relative_defect(summary) < 1e-11);
        }
        CHECK_AT_LEAST(log2(error[0] / error[1]), k < 4 ? 0.8 : 1.7);
    }
}

TEST(the_solver_copes_with_any_peclet_number)
{
    static const char *const flows[] = {"[1, 0.4]", "{stream: sin(pi*x)*sin(pi*y)}"};
    for (int trial = 0; trial < 12; trial++) {
        const bw_report *summary =
            solve(text_of("scheme: %s\n" SQUARE(48) "time: steady\nvelocity: %s\ndiffusivity: 1e-%d\nsource: "
                                                    "1\nboundary: {default: {value: 0}}",
                          schemes[trial % 2], flows[trial / 2 % 2], trial / 4 * 3));
        CHECK(NUMBER(summary, "solver.iterations") < 80 && NUMBER(summary, "solver.residual") < 1e-9 &&
              NUMBER(summary, "min") >= 0);
        CHECK_AT_MOST(fabs(NUMBER(summary, "mass.defect")), 1e-10);
    }
}

TEST(the_steady_state_is_where_the_steps_end)
{
    const char *problem =
        "scheme: baba-tabata\nmesh: " DISC "\nvelocity: [1 + x*y, 0.3]\ndiffusivity: 0.01\nreaction: "
        "1\nsource: x > 0\nboundary: {rim: {inflow: 1 + y}}\ntime: ";
    bw_simulation *steady = start(text_of("%ssteady", problem)),
                  *stepped = start(text_of("%s{end: 20}", problem));
    finish(steady);
    finish(stepped);
    CHECK_AT_MOST(largest_difference(solution_of(steady), solution_of(stepped)), 1e-10);
}

TEST(a_singular_problem_is_refused_with_the_reason)
{
    static const char *const singular[] = {
        "diffusivity: 1\nsource: 1\nboundary: {default: closed}",
        "diffusivity: 1\nvelocity: [x, 1]\nboundary: {default: closed}",
        "source: 1\nboundary: {default: {value: 0}}",
        "velocity: {stream: sin(pi*x)*sin(pi*y)}\nsource: 1\nboundary: {default: closed}"};
    for (int k = 0; k < 2 * COUNT_OF(singular); k++)
        CHECK_CONTAINS(
            refusal(text_of("scheme: %s\n" SQUARE(24) "time: steady\n%s", schemes[k % 2], singular[k / 2]),
                    BW_ERROR_RUN),
            "singular");
}

TEST(a_solve_that_cannot_converge_says_so)
{
    const char *message = refusal(
        "scheme: baba-tabata\n" SQUARE(
            40) "time: steady\ndiffusivity: 1\nreaction: -5000\nsource: x\nboundary: {default: {value: 0}}",
        BW_ERROR_RUN);
    CHECK_CONTAINS(message, "did not converge");
    CHECK_CONTAINS(message, "relative residual");
}
