#include "support.h"

#define SCHEME "scheme: characteristics\n"

TEST(feet_on_vertices_and_edges_carry_a_field_exactly)
{
    static const char *const directions[] = {"1, 0, 0", "1, 1, 0",   "-1, 1, 0",
                                             "1, 1, 1", "-1, 1, -1", "2, 0, -1"};
    for (int k = 0; k < COUNT_OF(directions); k++) {
        const char *b[3];
        char *list = (char *)text_of("%s", directions[k]);
        for (int c = 0; c < 3; c++)
            b[c] = strsep(&list, ",");
        const bw_report *summary = solve(text_of(
            SCHEME
            "mesh: {box: [[0, 1], [0, 1], [0, 1]], cells: 10}\nvelocity: [%s]\ntime: {end: 0.6, steps: 2}\n"
            "define: {ramp: x - (%s)*t + 2*(y - (%s)*t) + 4*(z - (%s)*t)}\ninitial: ramp\nexact: "
            "ramp\nboundary: {default: {inflow: ramp}}",
            directions[k], b[0], b[1], b[2]));
        CHECK_AT_MOST(NUMBER(summary, "error.linf"), 1e-12);
    }
}

/* The water's age is x / b, also where one step is far longer than the way in. */
TEST(a_source_acts_only_after_the_path_has_entered)
{
    const bw_report *summary = solve(SCHEME "mesh: {box: [[0, 1], [0, 0.1]], cells: [100, 3]}\nvelocity: "
                                            "[2]\nsource: 1\nexact: x/2\ntime: {end: 1, dt: 0.25}");
    CHECK_AT_MOST(NUMBER(summary, "error.linf"), 1e-12);
}

/* Two channels, joined only at their far ends, with a slit between them that one step would jump. */
TEST(a_foot_never_crosses_a_wall)
{
    static const double points[] = {0,    0, 0, 1, 0, 0, 1.01, 0, 0, 2, 0, 0, 0,    1, 0, 1, 1, 0,
                                    1.01, 1, 0, 2, 1, 0, 0,    2, 0, 1, 2, 0, 1.01, 2, 0, 2, 2, 0};
    static const int64_t cells[] = {0, 1, 5, 0, 5, 4,  2, 3,  7, 2, 7, 6,  4, 5,  9,
                                    4, 9, 8, 5, 6, 10, 5, 10, 9, 6, 7, 11, 6, 11, 10};
    bw_case *description =
        parse_case(SCHEME "mesh: {refine: 5}\nvelocity: [1, 0]\ninitial: x < 1.0001\nboundary: {default: "
                          "closed}\ntime: {end: 3.2, steps: 2}");
    CHECK_OK(bw_case_set_mesh(description, 2, 12, points, 10, cells));
    bw_simulation *simulation = simulate(description, device);
    finish(simulation);
    const solution s = solution_of(simulation);
    for (int64_t i = 0; i < s.count; i++)
        CHECK_NEAR(s.value[i], s.point[3 * i] > 1.005 && s.point[3 * i + 1] < 1 ? 0 : 1, 1e-12);
}

TEST(bounds_hold_at_any_step)
{
    for (int trial = 0; trial < 12; trial++) {
        const char *one = random_wave(trial % 2), *other = random_wave(false), *shape = random_wave(false);
        const bw_report *summary = solve(text_of(
            "scheme: {name: characteristics, order: %d}\nmesh: %s\nvelocity: [%s, %s, x]\ndiffusivity: "
            "%g\nreaction: x*x\n"
            "initial: %s > 0\nboundary: {xmin: {value: 1}, xmax: {exchange: 3, ambient: 0.5}}\ntime: {end: "
            "%g, steps: 3}",
            1 + trial / 6,
            trial % 3 ? "{box: [[0, 1], [0, 1]], cells: 20}" : "{box: [[0, 1], [0, 1], [0, 1]], cells: 6}",
            one, other, trial % 4 < 2 ? 1e-3 : 0, shape, pow(10, trial % 5 - 1)));
        CHECK(NUMBER(summary, "bounds_guaranteed") == 1 && NUMBER(summary, "min") >= 0 &&
              NUMBER(summary, "max") <= 1 + 1e-15);
    }
}

TEST(second_order_feet_follow_a_rotation_better)
{
    double error[2];
    for (int order = 1; order <= 2; order++)
        error[order - 1] = NUMBER(solve(text_of("scheme: {name: characteristics, order: %d}\nmesh: " DISC
                                                "\nvelocity: {stream: (x^2 + y^2)/2}\n"
                                                "define: {turned: x*cos(t) - y*sin(t)}\ninitial: "
                                                "turned\nexact: turned\nboundary: {rim: {value: turned}}\n"
                                                "time: {end: 2, steps: 10}",
                                                order)),
                                  "error.l2");
    CHECK(error[0] > 0.05 && error[1] < error[0] / 8);
}

/* Poiseuille's flow carries a plane front into a paraboloid, and a plug flow must carry it along the faceted
 * wall too. On the finer mesh the Courant number is about 50. */
TEST(a_front_in_a_pipe_converges_to_the_exact_one)
{
    for (int plug = 0; plug < 2; plug++) {
        double error[2];
        for (int level = 0; level < 2; level++) {
            const bw_report *summary = solve(text_of(
                SCHEME "mesh: {file: " DATA(
                    "pipe.msh.gz") ", refine: %d}\nvelocity: [0, 0, w]\ntime: {end: 5, steps: 1}\n"
                                   "define: {w: %s, front: erfc(z - w*t - 3)/2}\ninitial: front\nexact: "
                                   "front\nboundary: {inlet: {inflow: 1}, wall: closed}",
                level, plug ? "1" : "1 - x^2 - y^2"));
            error[level] = NUMBER(summary, "error.relative_l2");
            CHECK(NUMBER(summary, "min") >= 0 && NUMBER(summary, "max") <= 1 + 1e-15);
        }
        CHECK(error[1] < 0.02 && error[1] < error[0] / 2);
    }
}

/* One step of u <- (u + u upstream) / 2 and backward Euler's diffusion, between u = 1 and u = 0. k[i] is the
 * diffusivity of the cell after vertex i, times dt / h^2. */
enum { CELLS = 30 };
static void step_plainly(const double *k, double *u)
{
    double pivot[CELLS] = {1}, right[CELLS] = {1};
    for (int i = 1; i < CELLS; i++) {
        pivot[i] = 1 + k[i - 1] + k[i] - (i > 1 ? k[i - 1] * k[i - 1] / pivot[i - 1] : 0);
        right[i] = (u[i] + u[i - 1]) / 2 + k[i - 1] * right[i - 1] / pivot[i - 1];
    }
    for (int i = CELLS - 1; i > 0; i--)
        u[i] = (right[i] + k[i] * u[i + 1]) / pivot[i];
}

/* The explicit step that the iteration starts from is far off in such a cell. What the iteration leaves must
 * be small beside the interpolation's error, which is some hundredths here. */
TEST(a_stiff_cell_at_a_held_wall_is_solved_for)
{
    for (int decade = 0; decade < 8; decade++) {
        const double stiff = 0.3 * pow(10, decade);
        double k[CELLS], u[CELLS + 1] = {0};
        note("D = %g", stiff);
        for (int i = 0; i < CELLS; i++) {
            k[i] = (i == CELLS - 1 ? stiff : 0.02) * CELLS / 2;
            u[i] = 1 - (double)i / CELLS;
        }
        for (int step = 0; step < CELLS; step++)
            step_plainly(k, u);
        const bw_report *summary = solve(text_of(
            SCHEME "mesh: {box: [[0, 1]], cells: 30}\nvelocity: [1]\ndiffusivity: 'if(x > 29/30, %g, 0.02)'\n"
                   "initial: 1 - x\nboundary: {xmin: {value: 1}, xmax: {value: 0}}\n"
                   "time: {end: 0.5, steps: 30}\noutput: {probes: {p: [0.9]}}",
            stiff));
        CHECK_NEAR(NUMBER(summary, "probes.p"), u[27], 1e-3);
    }
}

TEST(implicit_diffusion_decays_a_mode_as_backward_euler_does)
{
    const double eigenvalue = 4 * 32 * 32 * pow(sin(M_PI / 64), 2);
    const bw_report *summary =
        solve(SCHEME "mesh: {box: [[0, 1]], cells: 32}\ndiffusivity: 1\nreaction: 2\ninitial: sin(pi*x)\n"
                     "boundary: {default: {value: 0}}\ntime: {end: 0.3, steps: 3}");
    CHECK_NEAR(NUMBER(summary, "max"), pow(1 + 0.1 * (eigenvalue + 2), -3), 1e-12);
    CHECK_NEAR(NUMBER(solve(SCHEME SQUARE(2) "reaction: -3\ninitial: 1\ntime: {end: 1, steps: 2}"), "min"),
               2.5 * 2.5, 1e-13);
}
