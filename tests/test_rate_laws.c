/* The expressions of the kinetics where they are awkward: roots, poles, and time within a function. */
#include "support.h"

#define LINE "mesh: {box: [[0, 1]], cells: 4}\n"

/* u' = (1 - u)^n from 0 gives 1 - 1/e for n = 1, and 1 - 1/sqrt(3) for n = 3. */
TEST(a_whole_power_that_varies_takes_a_negative_base)
{
    const bw_report *summary = solve(LINE "source: -(u - 1)^if(x < 0.6, 1, 3)\ntime: {end: 1}");
    CHECK_NEAR(NUMBER(summary, "max"), 1 - exp(-1), 1e-5);
    CHECK_NEAR(NUMBER(summary, "min"), 1 - 1 / sqrt(3), 1e-5);
    CHECK(!strstr(warnings_of(summary), "root"));
}

TEST(a_root_of_a_negative_value_gets_a_warning_where_it_counts)
{
    static const char *const bad[] = {"sqrt(u - 2)", "(u - 2)^1.5", "(-u)^(x + 0.1)"};
    static const char *const good[] = {
        "sqrt(max(u - 2, 0))", "if(u > 2, sqrt(u - 2), 0)", "(u > 2)*sqrt(u - 2)",    "-sqrt(u)",
        "sqrt(1.5 - u)",       "3*sqrt((1.5 - u)/1.5)",     "-sqrt(2*9.81*(u - 0.1))"};
    for (int k = 0; k < COUNT_OF(bad); k++)
        CHECK_CONTAINS(warnings_of(solve(text_of(LINE "initial: 1\nsource: %s\ntime: {end: 3}", bad[k]))),
                       "of a value that is as low as -1;");
    for (int k = 0; k < COUNT_OF(good); k++)
        CHECK(!*warnings_of(solve(text_of(LINE "initial: 1\nsource: %s\ntime: {end: 3}", good[k]))));
}

/* The first has the solution u + u^2 = t. Each is compared with a form that has no pole at 0. */
TEST(a_rate_is_solved_from_a_point_where_only_its_parts_are_infinite)
{
    static const char *const forms[][2] = {{"1 - 1/(1 + 0.5/u)", "0.5/(u + 0.5)"},
                                           {"1 - 1/(1 + (0.5/u)^2)", "0.25/(u^2 + 0.25)"},
                                           {"1 - exp(-1/u)", "1 - exp(-1/(u + 1e-9))"}};
    for (int k = 0; k < COUNT_OF(forms); k++) {
        const double u = NUMBER(solve(text_of(LINE "source: %s\ntime: {end: 2}", forms[k][0])), "max");
        CHECK_NEAR(u,
                   k == 0 ? 1 : NUMBER(solve(text_of(LINE "source: %s\ntime: {end: 2}", forms[k][1])), "max"),
                   1e-4);
    }
}

TEST(time_and_a_species_in_one_function_get_a_warning)
{
    static const char *const hidden[] = {"sin(2*pi*t - u)", "t < u + 0.2", "if(mod(t, 1) < u, 0, 0.01)",
                                         "max(0, 0.01 - abs(t - 0.05 - u))"};
    for (int k = 0; k < COUNT_OF(hidden); k++) {
        CHECK_CONTAINS(warnings_of(solve(text_of(LINE "source: %s\ntime: {end: 0.1}", hidden[k]))),
                       "takes both t and a species");
        CHECK(!*warnings_of(solve(text_of(LINE "source: %s\ntime: {end: 0.1, dt: 0.01}", hidden[k]))));
    }
    CHECK(!*warnings_of(solve(LINE "source: tanh(sin(t)*exp(-u)) - u/(2 + t + u)\ntime: {end: 1}")));
}

TEST(a_steady_state_in_which_nothing_reacts_gets_no_warning)
{
    static const char *const cases[] = {"source: 0.3*(9 - u)", "source: u*(9 - u)\ninitial: 1",
                                        "source: 0.3*(9 - u)\nboundary: {xmin: {value: 9}}"};
    for (int k = 0; k < COUNT_OF(cases); k++) {
        const bw_report *summary =
            solve(text_of("mesh: {box: [[0, 1]], cells: 50}\ndiffusivity: 0.01\ntime: steady\n%s", cases[k]));
        CHECK_NEAR(NUMBER(summary, "min"), 9, 1e-6);
        CHECK(!*warnings_of(summary));
    }
}

/* The flux into a layer that decays at the rate k is sqrt(k D), of which the held half cell takes an eighth.
 */
TEST(the_flux_through_a_held_value_has_what_reacts_on_the_boundary)
{
    for (int k = 0; k < 2; k++) {
        const bw_report *summary =
            solve(text_of("mesh: {box: [[0, 1]], cells: 20}\ndiffusivity: 1\nsource: -25*u\n"
                          "boundary: {xmin: {value: 1}}\ntime: {end: 0.4, method: %s}",
                          k ? "implicit" : "explicit"));
        CHECK_NEAR(NUMBER(summary, "rates.xmin.flux"), 5, 0.07);
    }
}

/* Its root falls linearly in time, so a trace is gone at once. */
TEST(a_decay_of_half_order_uses_up_a_trace)
{
    CHECK_NEAR(NUMBER(solve(LINE "initial: 1\nsource: -0.1*sqrt(u)\ntime: {end: 4}"), "max"), 0.64, 1e-5);
    CHECK(NUMBER(solve(LINE "initial: 1e-100\nsource: -0.1*sqrt(u)\ntime: {end: 4}"), "max") == 0);
}
