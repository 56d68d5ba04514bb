/* What implicit steps and steady states may smear: it is followed, or it is warned of. */
#include "support.h"

/* The spill has a fiftieth of the mass. Its peak falls to sqrt(0.25 / 0.29), and explicit steps leave 0.91.
 */
TEST(a_small_peak_beside_a_large_feature_is_followed)
{
    const bw_report *summary =
        solve("mesh: {box: [[0, 100]], cells: 2000}\nvelocity: [1]\ndiffusivity: 1e-3\n"
              "initial: exp(-(x - 5)^2/0.25) + 0.5*(1 + tanh((x - 50)/10))\n"
              "output: {probes: {peak: [15]}}\ntime: {end: 10, method: implicit}");
    CHECK_NEAR(NUMBER(summary, "probes.peak"), sqrt(0.25 / 0.29), 0.06);
    CHECK_AT_MOST(NUMBER(summary, "steps"), 200);
}

#define EDDY      \
    "mesh: " DISC \
    "\nvelocity: {stream: (x^2 + y^2)/2}\nboundary: {rim: {value: 0}}\ndiffusivity: D\nsource: 4*D\n"

/* The steady state is 1 - r^2. */
TEST(a_flow_that_circles_for_long_is_right_or_warned_of)
{
    const bw_report *mixed = solve(EDDY "define: {D: 1e-2}\ntime: steady"),
                    *later = solve(EDDY "define: {D: 1e-2}\ntime: {end: 5000}");
    CHECK_NEAR(NUMBER(mixed, "max"), 1, 0.02);
    CHECK_NEAR(NUMBER(later, "max"), 1, 0.02);
    CHECK(!*warnings_of(mixed) && !*warnings_of(later));
    CHECK_CONTAINS(warnings_of(check_of(start(EDDY "define: {D: 1e-4}\ntime: steady"))),
                   "circles many times");
    CHECK_CONTAINS(warnings_of(check_of(start(EDDY "define: {D: 1e-5}\ntime: {end: 5000}"))),
                   "circles many times");
}

TEST(a_steady_iteration_that_stalls_out_of_balance_says_so)
{
    bw_case *description =
        parse_case("diffusivity: {tensor: [[1, 0], [0, 1e-5]]}\nsource: 1e-5*pi^2*sin(pi*y)\n"
                   "boundary: {bottom: {value: 0}}\ntime: steady");
    set_rough_mesh(description, 2, 30, 0.2);
    CHECK_CONTAINS(warnings_of(finish(simulate(description, device))), "gains and losses still differed");
}

TEST(an_anisotropy_that_the_mesh_does_not_follow_gets_a_warning)
{
    for (int k = 0; k < 4; k++) {
        const bool strong = k % 2, rough = k / 2;
        bw_case *description = parse_case(
            text_of("diffusivity: {tensor: [[1, 0], [0, %g]]}\ntime: {end: 500}", strong ? 1e-4 : 0.1));
        set_rough_mesh(description, 2, 12, rough ? 0.2 : 0);
        CHECK((strstr(warnings_of(check_of(simulate(description, device))), "far weaker in one direction") !=
               NULL) == (strong && rough));
    }
}

/* The dispersion lies across the cells' diagonals, so that their k_ij are large and positive. */
TEST(baba_tabata_is_solved_with_large_positive_entries)
{
    for (int k = 0; k < 2; k++) {
        const bw_report *summary =
            solve(text_of(SQUARE(40) "scheme: baba-tabata\nvelocity: [1, -1]\ndiffusivity: {longitudinal: "
                                     "0.5, transverse: 0.05}\n"
                                     "boundary: {default: {value: x + y}}\nexact: x + y\ntime: %s",
                          k ? "{end: 10, steps: 5}" : "steady"));
        CHECK_AT_MOST(NUMBER(summary, "error.l1"), k ? 1e-4 : 1e-11);
    }
}
