#include "support.h"

#define BT "scheme: baba-tabata\n"

/* The scheme from the paper's own geometry: fluxes through the segments from edge midpoints to centroids, and
 * the stiffness by cotangents. It shares no formula with the library. */
static void plain_step(const solution *s, int side, double dt, bool advective, double *u)
{
    double *change = scratch_memory((size_t)s->count * sizeof *change),
           *mass = scratch_memory((size_t)s->count * sizeof *mass);
    const double(*p)[3] = (const double(*)[3])s->point;
    for (int k = 0; k < 2 * (side - 1) * (side - 1); k++) {
        const int origin = k / 2 / (side - 1) * side + k / 2 % (side - 1);
        const int v[] = {origin, k % 2 ? origin + side + 1 : origin + 1,
                         k % 2 ? origin + side : origin + side + 1};
        const double cx = (p[v[0]][0] + p[v[1]][0] + p[v[2]][0]) / 3;
        for (int a = 0; a < 3; a++) {
            const int i = v[a], j = v[(a + 1) % 3], o = v[(a + 2) % 3];
            const double ax = p[i][0] - p[o][0], ay = p[i][1] - p[o][1], bx = p[j][0] - p[o][0],
                         by = p[j][1] - p[o][1];
            const double twice_area = ax * by - ay * bx,
                         diffused = 0.01 * (1 + cx) * (ax * bx + ay * by) / twice_area / 2 * (u[i] - u[j]);
            mass[i] += twice_area / 6;
            change[i] -= diffused;
            change[j] += diffused;
        }
    }
    for (int i = 0; i < s->count; i++)
        for (int n = 0; n < 3; n++) {
            const int j = i + (n == 0   ? 1
                               : n == 1 ? side
                                        : side + 1),
                      left = n == 0   ? i + side + 1
                             : n == 1 ? i - 1
                                      : i + side;
            const int right = n == 0   ? i - side
                              : n == 1 ? i + side + 1
                                       : i + 1,
                      column = i % side, row = i / side;
            if ((n != 1 && column + 1 == side) || (n != 0 && row + 1 == side))
                continue;
            double beta = 0;
            for (int hand = -1; hand <= 1; hand += 2) {
                const int o = hand > 0 ? left : right;
                if ((n == 0 && row == (hand > 0 ? side - 1 : 0)) ||
                    (n == 1 && column == (hand > 0 ? 0 : side - 1)))
                    continue;
                const double cx = (p[i][0] + p[j][0] + p[o][0]) / 3, cy = (p[i][1] + p[j][1] + p[o][1]) / 3;
                beta += hand * (sin(3 * cy) * (cy - (p[i][1] + p[j][1]) / 2) -
                                (cx - cy) * (cx - (p[i][0] + p[j][0]) / 2));
            }
            const double upwind = beta > 0 ? u[i] : u[j];
            change[i] -= beta * (upwind - advective * u[i]);
            change[j] += beta * (upwind - advective * u[j]);
        }
    for (int i = 0; i < s->count; i++)
        u[i] += dt * (change[i] / mass[i] + p[i][1] - p[i][0] * u[i]);
}

TEST(it_matches_a_plain_implementation)
{
    for (int advective = 0; advective < 2; advective++) {
        bw_case *description =
            parse_case(BT "velocity: [sin(3*y), x - y]\ndiffusivity: 0.01*(1 + x)\nreaction: x\nsource: y\n"
                          "initial: cos(4*x*y)\nboundary: {default: closed}\ntime: {end: 0.4, steps: 40}");
        CHECK_OK(bw_case_set(description, "form", advective ? "advective" : "conservative"));
        set_rough_mesh(description, 2, 7, 0.2);
        bw_simulation *simulation = simulate(description, device);
        const solution plain = solution_of(simulation);
        for (int step = 0; step < 40; step++)
            plain_step(&plain, 8, 0.01, advective, plain.value);
        finish(simulation);
        CHECK_AT_MOST(largest_difference(solution_of(simulation), plain), 1e-13);
    }
}

TEST(a_closed_domain_keeps_its_mass_and_its_sign)
{
    static const char *const meshes[] = {"{box: [[0, 1]], cells: 50}", DISC,
                                         "{box: [[0, 1], [0, 1], [0, 1]], cells: 5}"};
    for (int k = 0; k < COUNT_OF(meshes); k++) {
        const bw_report *summary =
            solve(text_of(BT "mesh: %s\nvelocity: [%s, x*y, z - x]\ndiffusivity: 0.002\ninitial: x > 0.4\n"
                             "boundary: {default: closed}\ntime: {end: 20, steps: 10000}",
                          meshes[k], random_wave(k == 0)));
        CHECK_NEAR(NUMBER(summary, "mass.final") / NUMBER(summary, "mass.initial"), 1, 1e-12);
        CHECK(NUMBER(summary, "min") >= 0 && NUMBER(summary, "steps") == 10000);
    }
}

TEST(a_step_beyond_the_bound_is_refused_with_the_bound)
{
    const bw_report *summary =
        solve(BT "mesh: {box: [[0, 1]], cells: 64}\nvelocity: [1]\ninitial: abs(x - 0.25) < 0.1\n"
                 "boundary: {xmin: closed, xmax: closed}\ntime: {end: 0.25, dt: 1/128}");
    CHECK_NEAR(NUMBER(summary, "step.largest"), 1.0 / 128, 1e-15); /* the half cell at the inlet */
    CHECK_CONTAINS(
        refusal(BT
                "mesh: {box: [[0, 1]], cells: 64}\nvelocity: [1]\ntime: {end: 1, dt: 0.01, method: explicit}",
                BW_ERROR_INPUT),
        "is 0.0078125 (cfl: 1, or 128 steps)");
    CHECK_CONTAINS(
        refusal(BT SQUARE(8) "velocity: [1]\ntime: {end: 1, cfl: 1.5, method: explicit}", BW_ERROR_INPUT),
        "too large");
    CHECK_CONTAINS(
        refusal(BT SQUARE(8) "velocity: [10*t]\ntime: {end: 1, dt: 0.01, method: explicit}", BW_ERROR_INPUT),
        "at t = 1 ");
}

TEST(obtuse_cells_void_the_guarantee_unless_repaired)
{
    const char *heat = "mesh: " CUBE "\ndiffusivity: 1\ninitial: hypot(x - 0.5, y - 0.5, z - 0.5) < "
                       "0.2\ntime: {end: 0.001}\nscheme: {name: baba-tabata, repair: ";
    const bw_report *plain = solve(text_of("%sfalse}", heat)), *repaired = solve(text_of("%strue}", heat));
    CHECK(NUMBER(plain, "bounds_guaranteed") == 0 && NUMBER(plain, "min") < 0);
    CHECK_CONTAINS(warnings_of(plain), "scheme: fct");
    CHECK(NUMBER(repaired, "bounds_guaranteed") == 1 && NUMBER(repaired, "min") >= 0 &&
          relative_defect(repaired) < 1e-13);
}

TEST(check_shows_the_papers_bound_below_ours)
{
    const bw_report *check =
        check_of(start(BT SQUARE(10) "velocity: [3, 4]\ndiffusivity: 0.1\ntime: {end: 1}"));
    const double height = 0.1 / sqrt(2), paper = height * height / (3 * 0.1 + 4 * height * 5);
    CHECK_NEAR(NUMBER(check, "step.paper_bounds.Baba-Tabata (1.11)"), paper, 1e-15);
    CHECK_AT_LEAST(NUMBER(check, "step.largest"), paper);
    CHECK(NUMBER(check, "steps") == ceil(1 / (0.9 * NUMBER(check, "step.largest"))));
}
