/* Holds the library's `fct` to the plain one of plain_fct.c: the solution and each term of the budget. */
#include "plain_fct.h"

enum { STEPS = 6 };
#define TOLERANCE 1e-12 /* the data are of order 1 */

/* The expression must mean the same in C and in a case file. */
#define FORMULA(name, expression)                                   \
    static double name##_at(double x, double y, double z, double t) \
    {                                                               \
        (void)x, (void)y, (void)z, (void)t;                         \
        return expression;                                          \
    }                                                               \
    static const formula name = {#expression, name##_at}

FORMULA(smooth, 1 + 0.5 * sin(2 * x + y - z + 0.3));
FORMULA(jumps, (sin(9 * x + 5 * y + 4 * z + 0.4) > 0.1) + 0.5 * (x + y < 0.613));
FORMULA(ramp, 1 + (x - t) + 0.2 * (x - t) * (x - t));
FORMULA(one, 1);
FORMULA(along_x, 1 + 0.4 * sin(3 * x + 2 * y + z));
FORMULA(along_y, 0.6 * cos(4 * x - y + 2 * z));
FORMULA(along_z, 0.5 * sin(2 * x + 3 * y - z - 2));
FORMULA(gusts, 1 + 0.4 * sin(3 * x + 2 * y + z + 7 * t));
FORMULA(stream, y + 0.2 * sin(4 * x + 3 * y + z + 6 * t));
FORMULA(diffusivity, 0.01 * (1.5 + sin(5 * x + 2 * y + 3 * z)));
FORMULA(reaction, 1 + 2 * cos(4 * x - 3 * y + z));
FORMULA(changing_reaction, 1 + 2 * cos(4 * x - 3 * y + z + 5 * t));
FORMULA(source, 1 + sin(3 * x + 4 * y - 2 * z));
FORMULA(changing_source, 1 + sin(3 * x + 4 * y - 2 * z - 8 * t));
FORMULA(level, 1.2 + cos(x + 5 * y + 2 * z));
FORMULA(tide, 1.2 + sin(x + 6 * y + 2 * z + 20 * t + 0.2));
FORMULA(other_tide, 0.8 + 0.7 * cos(5 * x - y + 3 * z - 15 * t));
FORMULA(transfer, 1.5 + sin(2 * x + y + z + 4 * t));

/* Between them, each kind of condition meets flow that enters, flow that leaves, and the other kinds. */
static const plain_condition boundaries[][SIDES] = {
    {{VALUE, &tide}, {INFLOW, &other_tide}, {FLUX, &other_tide}, {EXCHANGE, &tide, &transfer}},
    {{INFLOW, &tide}, {EXCHANGE, &other_tide, &transfer}, {VALUE, &other_tide}, {CLOSED}},
    {{FLUX, &tide}, {VALUE, &tide}, {INFLOW, &tide}, {VALUE, &other_tide}},
    {{EXCHANGE, &tide, &transfer}, {FLUX, &other_tide}, {CLOSED}, {INFLOW, &other_tide}},
    {{INFLOW, &level}, {CLOSED}, {VALUE, &level}, {INFLOW, &smooth}}};
enum { STEADY_BOUNDARY = COUNT_OF(boundaries) - 1 };
static const char *const side_names[SIDES] = {"left", "right", "bottom", "default"};

static const char *written(const formula *f)
{
    return f ? f->text : "0";
}

static const char *entry_for(const char *key, const formula *f)
{
    return f ? text_of("%s: %s\n", key, f->text) : "";
}

static const char *condition_text(const plain_condition *condition)
{
    static const char *const keys[] = {[VALUE] = "value", [INFLOW] = "inflow", [FLUX] = "flux"};
    if (condition->kind == EXCHANGE)
        return text_of("{exchange: %s, ambient: %s}", condition->exchange->text, condition->value->text);
    return condition->kind == CLOSED ? "closed"
                                     : text_of("{%s: %s}", keys[condition->kind], condition->value->text);
}

static const char *velocity_text(const plain_problem *p, int dimension)
{
    if (p->curl && dimension == 2)
        return text_of("{stream: %s}", written(p->flow[2]));
    return text_of("{%s: [%s, %s, %s]}", p->curl ? "potential" : "value", written(p->flow[0]),
                   written(p->flow[1]), written(p->flow[2]));
}

/* A line has only its two ends. */
static int side_count(int dimension)
{
    return dimension == 1 ? 2 : SIDES;
}

static const char *case_text(const plain_problem *p, int dimension)
{
    const char *yaml = text_of("scheme: fct\nform: %s\nvelocity: %s\n%s%s%s%sboundary:\n",
                               p->advective ? "advective" : "conservative", velocity_text(p, dimension),
                               entry_for("initial", p->initial), entry_for("diffusivity", p->diffusivity),
                               entry_for("reaction", p->reaction), entry_for("source", p->source));
    for (int side = 0; side < side_count(dimension); side++)
        yaml = text_of("%s  %s: %s\n", yaml, side_names[side], condition_text(&p->side[side]));
    return yaml;
}

/* The summary may leave out a term that the problem does not have. */
static double volume_term(const bw_report *mass, const char *name)
{
    return bw_report_get(mass, name) ? NUMBER(mass, name) : 0;
}

static void check_budget(const bw_report *mass, const plain_result *plain, int dimension)
{
    CHECK_NEAR(NUMBER(mass, "initial"), plain->initial, TOLERANCE);
    CHECK_NEAR(NUMBER(mass, "final"), plain->final, TOLERANCE);
    CHECK_NEAR(volume_term(mass, "source"), plain->source, TOLERANCE);
    CHECK_NEAR(volume_term(mass, "reaction"), plain->reaction, TOLERANCE);
    CHECK_NEAR(volume_term(mass, "divergence"), plain->divergence, TOLERANCE);
    for (int side = 0; side < side_count(dimension); side++)
        CHECK_NEAR(NUMBER(bw_report_get(mass, "boundary"), side_names[side]), plain->boundary[side],
                   TOLERANCE);
    CHECK_NEAR(NUMBER(mass, "defect"), 0, TOLERANCE);
}

/* Takes a few steps, each near the longest allowed, in both ways. Returns the part of the antidiffusive
 * fluxes that the limiter cut. */
static double compare(const plain_problem *problem, int dimension, int cells, double jitter)
{
    const char *yaml = case_text(problem, dimension);
    bw_case *description = parse_case(text_of("%stime: {end: 1}", yaml));
    const mesh_arrays mesh = set_rough_mesh(description, dimension, cells, jitter);
    const double end = STEPS * 0.9 * NUMBER(check_of(simulate(description, "cpu")), "step.largest");
    const char *time = text_of("{end: %.17g, steps: %d}", end, STEPS);
    note("%dD, %d cells a side\n%stime: %s", dimension, cells, yaml, time);
    CHECK_OK(bw_case_set(description, "time", time));

    bw_simulation *simulation = simulate(description, device);
    const bw_report *summary = finish(simulation);
    const plain_result plain = plain_fct(problem, mesh, end, STEPS);
    CHECK(NUMBER(summary, "steps") == STEPS);
    CHECK_AT_MOST(largest_difference(solution_of(simulation), (solution){mesh.point_count, plain.u}),
                  TOLERANCE);
    check_budget(bw_report_get(summary, "mass"), &plain, dimension);
    return (double)plain.limited / (double)plain.fluxes;
}

static double compare_on_rough_mesh(const plain_problem *problem, int dimension)
{
    static const int cells[] = {0, 30, 9, 4};
    static const double jitter[] = {0, 0.4, 0.24, 0.19};
    return compare(problem, dimension, cells[dimension], jitter[dimension]);
}

/* Each bit of `variant` turns one thing on. With the last boundary, no data depend on time. */
enum { DIFFUSION = 1, ADVECTIVE = 2, SOURCE_TERM = 4, REACTION_TERM = 8, JUMPS = 16, VARIANTS = 32 };

static plain_problem problem_of(int variant, int boundary, int dimension)
{
    const bool steady = boundary == STEADY_BOUNDARY;
    plain_problem p = {.flow = {boundary == 1 ? &gusts : &along_x, dimension > 1 ? &along_y : NULL,
                                dimension > 2 ? &along_z : NULL},
                       .advective = variant & ADVECTIVE,
                       .diffusivity = variant & DIFFUSION ? &diffusivity : NULL,
                       .initial = variant & JUMPS ? &jumps : &smooth};
    if (variant & SOURCE_TERM)
        p.source = steady ? &source : &changing_source;
    if (variant & REACTION_TERM)
        p.reaction = steady ? &reaction : &changing_reaction;
    memcpy(p.side, boundaries[boundary], sizeof p.side);
    return p;
}

TEST(every_mix_of_terms_and_conditions_agrees_on_rough_meshes)
{
    for (int dimension = 1; dimension <= 3; dimension++)
        for (int boundary = 0; boundary < COUNT_OF(boundaries); boundary++)
            for (int variant = 0; variant < VARIANTS; variant++) {
                /* Half of the variants, chosen so that any two things still meet in all four ways. */
                if (__builtin_parity((unsigned)variant) != (dimension + boundary) % 2)
                    continue;
                const plain_problem problem = problem_of(variant, boundary, dimension);
                const double limited = compare_on_rough_mesh(&problem, dimension);
                CHECK(limited < 1 && (limited > 0 || !(variant & JUMPS)));
            }
}

TEST(a_changing_stream_function_or_potential_agrees)
{
    for (int dimension = 2; dimension <= 3; dimension++)
        for (int variant = 0; variant < VARIANTS; variant += 3) {
            plain_problem problem = problem_of(variant, variant % COUNT_OF(boundaries), dimension);
            problem.curl = true;
            problem.flow[0] = dimension == 3 ? &along_z : NULL;
            problem.flow[1] = dimension == 3 ? &along_y : NULL;
            problem.flow[2] = &stream;
            compare_on_rough_mesh(&problem, dimension);
        }
}

/* A moving slope has no extreme inside, so every flux passes whole. */
TEST(the_unlimited_step_agrees)
{
    for (int dimension = 1; dimension <= 3; dimension++)
        for (int diffusing = 0; diffusing < 2; diffusing++) {
            plain_problem problem = {
                .flow = {&one}, .diffusivity = diffusing ? &diffusivity : NULL, .initial = &ramp};
            for (int side = 0; side < SIDES; side++)
                problem.side[side] = (plain_condition){VALUE, &ramp};
            CHECK(compare(&problem, dimension, dimension == 3 ? 4 : 9, 0.1) == 0);
        }
}

/* Where neighbouring rows have neighbouring columns, the library reads them by another path. */
TEST(a_plain_box_agrees)
{
    static const int variants[] = {0, JUMPS | ADVECTIVE, JUMPS | DIFFUSION, VARIANTS - 1};
    for (int k = 0; k < COUNT_OF(variants); k++) {
        const plain_problem problem = problem_of(variants[k], k % 2 ? 0 : STEADY_BOUNDARY, 2);
        compare(&problem, 2, 40, 0);
    }
}
