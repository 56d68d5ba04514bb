#include "support.h"

#define POINTS "mesh: {box: [[0.2, 0.9], [0.1, 0.7], [0.3, 0.8]], cells: [12, 5, 2]}\ntime: {end: 1}\n"

#define CHECK_FORMULA(text, formula)                                                                       \
    do {                                                                                                   \
        const solution s = solution_of(start(POINTS "define: {b: a*y, a: 2*x}\ninitial: \"" text "\"\n")); \
        for (int64_t i = 0; i < s.count; i++) {                                                            \
            const double x = s.point[3 * i], y = s.point[3 * i + 1], z = s.point[3 * i + 2];               \
            (void)x, (void)y, (void)z;                                                                     \
            CHECK_NEAR(s.value[i], formula, 1e-13);                                                        \
        }                                                                                                  \
    } while (0)

TEST(operators_bind_as_in_mathematics)
{
    CHECK_FORMULA("-x^2", -(x * x));
    CHECK_FORMULA("2^-x**y", pow(2, -pow(x, y)));
    CHECK_FORMULA("x - y - z / 2 / 4 * 3", x - y - z / 8 * 3);
    CHECK_FORMULA("x^3 + y^4 - - z", x * x * x + pow(y, 4) + z);
    CHECK_FORMULA("x < 0.5 and not y >= 0.3 or z == 0.3", (x < 0.5 && !(y >= 0.3)) || z == 0.3);
    CHECK_FORMULA("b + t + 1D-3 + .5e1", 2 * x * y + 5.001);
    CHECK_FORMULA("2 × π − 1e−1·x", 2 * M_PI - 0.1 * x);
}

TEST(functions_agree_with_the_c_library)
{
    CHECK_FORMULA("sin(x) + 2*cos(y) + 3*tan(z)", sin(x) + 2 * cos(y) + 3 * tan(z));
    CHECK_FORMULA("asin(x) + 2*acos(y) + 3*atan(z) + 4*atan2(y, -x)",
                  asin(x) + 2 * acos(y) + 3 * atan(z) + 4 * atan2(y, -x));
    CHECK_FORMULA("sinh(x) + 2*cosh(y) + 3*tanh(z) + 4*exp(x)",
                  sinh(x) + 2 * cosh(y) + 3 * tanh(z) + 4 * exp(x));
    CHECK_FORMULA("log(x) + 2*log10(y) + 3*sqrt(z) + 4*abs(x - y)",
                  log(x) + 2 * log10(y) + 3 * sqrt(z) + 4 * fabs(x - y));
    CHECK_FORMULA("min(x, y, z) + 2*max(x, y) + floor(7.1*x) + 2*ceil(7.1*y)",
                  fmin(fmin(x, y), z) + 2 * fmax(x, y) + floor(7.1 * x) + 2 * ceil(7.1 * y));
    CHECK_FORMULA("mod(-x, 0.37) + erf(y) + 2*erfc(z) + hypot(x, y)",
                  0.37 - fmod(x, 0.37) + erf(y) + 2 * erfc(z) + hypot(x, y));
    CHECK_FORMULA("pow(x, y) + sign(y - 0.35) + if(x > 0.51, sqrt(x - 0.51), 7)",
                  pow(x, y) + (y > 0.35 ? 1 : -1) + (x > 0.51 ? sqrt(x - 0.51) : 7));
}

/* Forward Euler sums the source at the start of each step, so the result shows every evaluation. More parts
 * depend on space alone than are cached. */
TEST(time_dependent_data_are_evaluated_at_each_step)
{
    bw_simulation *simulation =
        start("mesh: {box: [[1, 2]], cells: 300}\nscheme: baba-tabata\ntime: {end: 1, steps: 40}\n"
              "source: sin(x)*t + cos(x)*t^2 + exp(x - t) + log(x)/(1 + t) + x*cos(t) + (1/x)^t + sqrt(x)*t "
              "+ tanh(x)*t");
    finish(simulation);
    const solution s = solution_of(simulation);
    for (int64_t i = 0; i < s.count; i++) {
        double sum = 0;
        for (int step = 0; step < 40; step++) {
            const double x = s.point[3 * i], t = step / 40.0;
            sum += sin(x) * t + cos(x) * t * t + exp(x - t) + log(x) / (1 + t) + x * cos(t) + pow(1 / x, t) +
                   sqrt(x) * t + tanh(x) * t;
        }
        CHECK_NEAR(s.value[i], sum / 40, 1e-13);
    }
}

TEST(mistakes_are_named_with_their_place)
{
    static const char *const mistakes[][2] = {
        {"sni(x)", "case:3:10: in \"sni(x)\": unknown name \"sni\"; did you mean \"sin\"?"},
        {"1 + (x", "it ends where \")\" is expected"},
        {"2 x", "case:3:12"},
        {"2x", "a product needs its *"},
        {"0,5", "decimal comma"},
        {"€€€€€€€€", "at \"€€€€€€??\""}, /* the excerpt ends within a character */
        {"x = 1", "=="},
        {"0 < x < 1", "do not chain"},
        {"atan2(x)", "takes 2 arguments, not 1"},
        {"sin", "is a function"},
        {"1e999", "too large"},
        {"[1, 2]", "not a list"},
        {"sqrt(x - 1)", "initial is not finite"},
        {"a\ndefine: {a: b, b: a}", "in terms of itself"},
        {"1\ndefine: {x: 1}", "built in"},
        {"1\ndefine: {unused: 1 +}", "case:4:"}};
    for (int k = 0; k < COUNT_OF(mistakes); k++)
        CHECK_CONTAINS(refusal(text_of(POINTS "initial: %s\n", mistakes[k][0]), BW_ERROR_INPUT),
                       mistakes[k][1]);
}

TEST(size_is_limited_but_sharing_is_free)
{
    const char *doubling = "define:\n  a0: x\n";
    for (int k = 1; k <= 60; k++)
        doubling = text_of("%s  a%d: (a%d + a%d)/2\n", doubling, k, k - 1, k - 1);
    CHECK_NEAR(NUMBER(summary_of(start(text_of(POINTS "%sinitial: a60\n", doubling))), "max"), 0.9, 1e-15);
    char *brackets = memset(scratch_memory(100001), '(', 100000);
    CHECK_CONTAINS(refusal(text_of(POINTS "initial: %sx\n", brackets), BW_ERROR_INPUT), "nested more than");
}
