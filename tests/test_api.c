#include "support.h"

#include <float.h>

/* A GPU assembles the caller's flow itself if the case's own depends on t. Otherwise the host does. */
TEST(a_caller_can_drive_the_flow)
{
    static const char *const schemes[] = {"fct", "baba-tabata", "ruas", "characteristics"};
    for (int k = 0; k < 4 * COUNT_OF(schemes); k++) {
        const char *common = text_of(
            "scheme: %s\ndiffusivity: {longitudinal: 0.02}\ninitial: x*y\ntime: {end: 0.2, dt: 0.001}\n",
            schemes[k / 4]);
        bw_case *driven = parse_case(text_of("%svelocity: [%s]", common, k % 4 < 2 ? "t" : "y")),
                *told = parse_case(text_of("%svelocity: [-1, 0.5]", common));
        for (int copy = 0; copy < 2; copy++) {
            seed(7);
            set_rough_mesh(copy ? told : driven, 2, 6, 0.1);
        }
        bw_simulation *simulation = simulate(driven, device), *expected = simulate(told, device);
        const int64_t count = k % 2 ? 72 : 49;
        double velocity[3 * 72] = {0};
        for (int64_t i = 0; i < count; i++)
            memcpy(velocity + 3 * i, (double[]){-1, 0.5}, 2 * sizeof(double));
        for (int half = 1; half <= 2; half++) {
            CHECK_OK(bw_simulation_set_velocity(simulation, k % 2 ? BW_AT_CELLS : BW_AT_VERTICES, velocity,
                                                3 * count));
            CHECK_OK(bw_simulation_advance(simulation, 0.1 * half));
        }
        finish(expected);
        CHECK_AT_MOST(largest_difference(solution_of(simulation), solution_of(expected)), 1e-12);
    }
}

/* The first advance only leaves behind what an implicit run keeps: its levels, its graphs and its next step.
 */
TEST(an_implicit_run_takes_a_new_solution_and_a_new_flow)
{
    static const char *const steps[] = {"dt: 0.1", "method: implicit"};
    enum { POINTS = 17 * 17 };
    for (int k = 0; k < 2 * COUNT_OF(steps); k++) {
        const char *common = text_of(
            SQUARE(16) "scheme: %s\ndiffusivity: 0.1\nboundary: {xmin: {value: 0}}\ntime: {end: 0.5, %s}\n",
            k % 2 ? "baba-tabata" : "fct", steps[k / 2]);
        bw_simulation *driven = start(text_of("%svelocity: [0, 3]\ninitial: 1e6*y", common)),
                      *told = start(text_of("%svelocity: [1, -0.5]\ninitial: sin(pi*x)*y", common));
        double velocity[3 * POINTS] = {0};
        for (size_t i = 0; i < POINTS; i++)
            memcpy(velocity + 3 * i, (double[]){1, -0.5}, 2 * sizeof(double));
        CHECK_OK(bw_simulation_advance(driven, 0.2));
        if (k < 2)
            CHECK_OK(bw_simulation_set_solution(driven, solution_of(told).value, POINTS));
        CHECK_OK(bw_simulation_set_velocity(driven, BW_AT_VERTICES, velocity, 3 * (int64_t)POINTS));
        if (k >= 2)
            CHECK_OK(bw_simulation_set_solution(driven, solution_of(told).value, POINTS));
        const bw_report *summary = finish(driven);
        CHECK_OK(bw_simulation_advance(told, 0.3));
        CHECK_CONTAINS(bw_report_text(summary, "method"), "implicit");
        CHECK_AT_MOST(largest_difference(solution_of(driven), solution_of(told)), k < 2 ? 1e-5 : 2e-3);
        CHECK_AT_MOST(relative_defect(summary), 1e-11);
    }
}

TEST(a_new_flow_may_change_the_method)
{
    static const double speeds[] = {0.01, 50, 0.01};
    bw_simulation *simulation =
        start("mesh: {box: [[0, 1]], cells: 20}\nvelocity: [0.01]\ndiffusivity: 1e-4\ninitial: x < 0.5\n"
              "boundary: {xmin: {inflow: 0.5}}\ntime: {end: 3, dt: 0.05}");
    for (int k = 0; k < COUNT_OF(speeds); k++) {
        double velocity[63] = {0};
        for (size_t i = 0; i < 21; i++)
            velocity[3 * i] = speeds[k];
        CHECK_OK(bw_simulation_set_velocity(simulation, BW_AT_VERTICES, velocity, 63));
        CHECK_OK(bw_simulation_advance(simulation, k + 1));
        const bw_report *summary = summary_of(simulation);
        CHECK_CONTAINS(bw_report_text(summary, "method"), k == 0 ? "explicit" : "mixed");
        CHECK_NEAR(NUMBER(summary, "mass.final"), k == 0 ? 0.48 : 0.5, 1e-4);
        CHECK_AT_MOST(relative_defect(summary), 1e-11);
    }
}

TEST(the_callers_first_moving_flow_is_examined_for_divergence)
{
    static const char *const said[][2] = {{"fct", "discrete divergence is -1 "},
                                          {"characteristics", "because the flow has a divergence"}};
    for (int k = 0; k < 2 * COUNT_OF(said); k++) {
        bw_simulation *simulation =
            start(text_of("mesh: {box: [[0, 1]], cells: 10}\ntime: {end: 1}\nscheme: %s", said[k / 2][0]));
        const double *point = solution_of(simulation).point;
        double velocity[33] = {0};
        CHECK_OK(bw_simulation_set_velocity(simulation, BW_AT_VERTICES, velocity, 33));
        for (size_t i = 0; i < 11; i++)
            velocity[3 * i] = k % 2 ? 2 - point[3 * i] : 2;
        CHECK_OK(bw_simulation_set_velocity(simulation, BW_AT_VERTICES, velocity, 33));
        const char *warnings = warnings_of(summary_of(simulation));
        CHECK(k % 2 ? strstr(warnings, said[k / 2][1]) != NULL : !*warnings);
    }
}

TEST(arrays_are_in_the_callers_order)
{
    bw_case *description =
        parse_case("time: {end: 1}\ninitial: 10*x\nboundary: {default: closed}\nscheme: baba-tabata");
    CHECK_OK(bw_case_set_mesh(description, 1, 4, (double[]){2, 0, 0, 0, 0, 0, 3, 0, 0, 1, 0, 0}, 3,
                              (int64_t[]){0, 2, 3, 1, 3, 0}));
    bw_simulation *simulation = simulate(description, device);
    CHECK(largest_difference(solution_of(simulation), (solution){4, (double[]){20, 0, 30, 10}}) == 0);
    CHECK_OK(bw_simulation_set_solution(simulation, (double[]){1, 0, 0, 0}, 4));
    CHECK_OK(bw_simulation_set_velocity(simulation, BW_AT_CELLS, (double[]){1, 0, 0, 0, 0, 0, 0, 0, 0}, 9));
    CHECK_OK(bw_simulation_advance(simulation, 0.01));
    CHECK_AT_MOST(largest_difference(solution_of(simulation), (solution){4, (double[]){0.99, 0, 0.02, 0}}),
                  1e-15);
    CHECK(NUMBER(summary_of(simulation), "mass.initial") == 1 &&
          relative_defect(summary_of(simulation)) < 1e-15);
}

TEST(a_steady_case_is_solved_again_for_a_new_flow)
{
    for (int k = 0; k < 2; k++) {
        bw_simulation *simulation =
            start(text_of(SQUARE(4) "time: steady\nvelocity: [1]\nsource: 1\nreaction: 1e-9\nscheme: %s",
                          k ? "ohmori-ushijima" : "baba-tabata"));
        double velocity[75] = {0};
        const double before = NUMBER(finish(simulation), "mass.final");
        for (size_t i = 0; i < 25; i++)
            velocity[3 * i] = 4;
        CHECK_OK(bw_simulation_set_velocity(simulation, BW_AT_VERTICES, velocity, 75));
        CHECK_NEAR(NUMBER(finish(simulation), "mass.final"), before / 4, 1e-8);
    }
}

TEST(bad_arguments_change_nothing)
{
    bw_simulation *simulation = start(SQUARE(1) "initial: 1\ntime: {end: 1}"), *none = NULL;
    bw_case *description = parse_case("time: {end: 1}");
    double values[12] = {0, NAN};
    CHECK_OK(bw_simulation_advance(simulation, 2));
    CHECK(bw_simulation_advance(simulation, 1) == BW_ERROR_INPUT &&
          bw_simulation_advance(simulation, NAN) == BW_ERROR_INPUT);
    CHECK(bw_simulation_get_solution(simulation, values, 3) == BW_ERROR_INPUT &&
          bw_simulation_set_solution(simulation, values, 4) == BW_ERROR_INPUT);
    CHECK(bw_simulation_set_velocity(simulation, BW_AT_VERTICES, values, 12) == BW_ERROR_INPUT);
    CHECK(bw_simulation_run(simulation, NULL, 0, NULL, NULL) == BW_ERROR_INPUT);
    CHECK(bw_simulation_time(simulation) == 2 && NUMBER(summary_of(simulation), "min") == 1);
    CHECK(bw_case_set_mesh(description, 1, 2, (double[6]){1}, 1, (int64_t[]){0, 2}) == BW_ERROR_INPUT);
    CHECK_CONTAINS(bw_context_message(context), "cell 0 names point 2");
    CHECK(bw_case_set_mesh(description, 1, 3, (double[9]){1}, 1, (int64_t[]){0, 1}) == BW_ERROR_INPUT);
    CHECK(bw_simulation_create(parse_case(SQUARE(1) "time: {end: 1}"), "cuda:99", &none) == BW_ERROR_DEVICE &&
          !none);
}

TEST(advancing_within_a_time_gives_the_same_bits)
{
    static const char *const methods[] = {"explicit", "implicit"};
    for (int k = 0; k < COUNT_OF(methods); k++) {
        const char *yaml = text_of("mesh: {box: [[0, 1], [0, 1]], cells: %d}\n"
                                   "velocity: [0.5 - y, x - 0.5]\ndiffusivity: 0.01\ninitial: x < 0.3\n"
                                   "points: {spill: {at: [0.5, 0.5], mass: 0.01, time: 0.1}}\n"
                                   "time: {end: 0.2, method: %s}",
                                   k ? 8 : 16, methods[k]);
        bw_simulation *in_parts = start(yaml), *whole = start(yaml);
        int calls = 0;
        for (; bw_simulation_time(in_parts) < 0.2; calls++)
            CHECK_OK(bw_simulation_advance_within(in_parts, 0.2, 0));
        finish(whole);
        CHECK(calls > 1 && largest_difference(solution_of(in_parts), solution_of(whole)) == 0);
        CHECK_OK(bw_simulation_advance_within(in_parts, 0.4, HUGE_VAL));
        CHECK(bw_simulation_time(in_parts) == 0.4);
        CHECK(bw_simulation_advance_within(in_parts, 0.3, 1) == BW_ERROR_INPUT &&
              bw_simulation_advance_within(in_parts, 0.5, NAN) == BW_ERROR_INPUT);
    }
}

TEST(the_one_species_is_called_u)
{
    bw_simulation *simulation = start(SQUARE(1) "time: {end: 1}");
    double values[4] = {0};
    CHECK(bw_simulation_species_count(simulation) == 1 &&
          strcmp(bw_simulation_species_name(simulation, 0), "u") == 0);
    CHECK(!bw_simulation_species_name(simulation, 1) && !bw_simulation_species_name(simulation, -1));
    CHECK_OK(bw_simulation_set_species(simulation, "u", (double[]){1, 2, 3, 4}, 4));
    CHECK_OK(bw_simulation_get_species(simulation, "u", values, 4));
    CHECK(values[2] == 3 && largest_difference(solution_of(simulation), (solution){4, values}) == 0);
    CHECK(bw_simulation_get_species(simulation, NULL, values, 4) == BW_ERROR_INPUT);
    CHECK(bw_simulation_set_species(simulation, "salt", values, 4) == BW_ERROR_INPUT);
    CHECK_CONTAINS(bw_context_message(context), "species \"salt\" is not in the case, which has: u");
}

/* A unit square, and beside it a triangle of area 1/2. */
static bw_case *square_and_triangle(const char *yaml)
{
    static const double point[] = {0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 2, 0, 0};
    bw_case *description = parse_case(yaml);
    CHECK_OK(
        bw_case_set_mixed_mesh(description, 2, 5, point, 2, (int[]){4, 3}, (int64_t[]){0, 1, 2, 3, 1, 4, 2}));
    CHECK_OK(bw_case_add_mixed_boundary(description, "left", 7, 1, NULL, (int64_t[]){0, 3}));
    CHECK_OK(bw_case_add_region(description, "tip", 0, 1, (int64_t[]){1}));
    return description;
}

TEST(a_mesh_and_its_groups_come_back)
{
    bw_case *description =
        square_and_triangle("source: {regions: {tip: 4}}\nboundary: {7: {flux: 1}}\ntime: {end: 1}");
    bw_simulation *simulation = simulate(description, device);
    int dimension = 0;
    int64_t points = 0, cells = 0, cell[9] = {0}, member[2] = {0}, count = 0;
    double point[15] = {0};
    CHECK_NEAR(NUMBER(finish(simulation), "mass.final"), 3, 1e-12);
    CHECK_OK(bw_simulation_mesh_size(simulation, &dimension, &points, &cells));
    CHECK(dimension == 2 && points == 5 && cells == 3);
    CHECK(bw_simulation_get_mesh(simulation, point, 15, cell, 8) == BW_ERROR_INPUT);
    CHECK_OK(bw_simulation_get_mesh(simulation, point, 15, cell, 9));
    CHECK(point[12] == 2 && cell[6] * cell[7] * cell[8] == 8);
    CHECK_OK(bw_simulation_get_boundary(simulation, "left", NULL, 0, &count));
    CHECK(count == 2);
    CHECK_OK(bw_simulation_get_boundary(simulation, "left", member, 2, &count));
    CHECK(member[0] + member[1] == 3 && member[0] * member[1] == 0);
    CHECK_OK(bw_simulation_get_region(simulation, "tip", member, 2, &count));
    CHECK(count == 1 && member[0] == 2);
    CHECK(bw_simulation_get_region(simulation, "top", member, 2, &count) == BW_ERROR_INPUT);
    CHECK(bw_case_add_region(description, "far", 0, 1, (int64_t[]){2}) == BW_ERROR_INPUT);
    CHECK(bw_case_add_region(description, "twin", 1, 1, (int64_t[]){0}) == BW_ERROR_INPUT);
    CHECK(bw_case_set_mixed_mesh(description, 3, 5, point, 1, (int[]){7}, cell) == BW_ERROR_INPUT);
    CHECK_CONTAINS(bw_context_message(context), "cell 0 has 7 vertices");
}

TEST(a_field_in_an_array_serves_as_a_file_does)
{
    bw_case *description = square_and_triangle("initial: {file: <memory>, field: start}\nsource: {file: "
                                               "<memory>, field: load}\nmesh: {refine: 1}\ntime: {end: 1}");
    bw_simulation *none = NULL;
    CHECK_OK(bw_case_set_field(description, "load", BW_AT_CELLS, 2, 1, (double[]){1, 6}));
    CHECK(bw_simulation_create(description, device, &none) == BW_ERROR_INPUT);
    CHECK_CONTAINS(bw_context_message(context), "\"start\" is not among those given in arrays: load");
    CHECK_OK(bw_case_set_field(description, "start", BW_AT_EITHER, 3, 1, (double[]){0, 1, 1}));
    CHECK(bw_simulation_create(description, device, &none) == BW_ERROR_INPUT);
    CHECK_CONTAINS(bw_context_message(context),
                   "has 3 rows, but before `refine` the mesh has 5 vertices and 2 cells");
    CHECK_OK(bw_case_set_field(description, "start", BW_AT_EITHER, 5, 1, (double[]){0, 1, 1, 0, 2}));
    CHECK(bw_case_set_field(description, "start", BW_AT_CELLS, 2, 1, (double[]){1, NAN}) == BW_ERROR_INPUT);
    bw_simulation *simulation = simulate(description, device);
    CHECK_OK(bw_case_set_field(description, "load", BW_AT_CELLS, 2, 1, (double[]){0, 0}));
    const solution initial = solution_of(simulation);
    for (int64_t i = 0; i < initial.count; i++)
        CHECK_NEAR(initial.value[i], initial.point[3 * i], 1e-14);
    CHECK_NEAR(NUMBER(finish(simulation), "mass.source"), 4, 1e-12);
}

TEST(fields_follow_the_order_of_a_mesh_that_is_not_in_arrays)
{
    enum { POINTS = 5 * 5, CELLS = 2 * 4 * 4 };
    bw_simulation *told = start(SQUARE(4) "initial: x*y\nvelocity: [y > 0.5]\ntime: {end: 0.1, steps: 10}");
    bw_case *description =
        parse_case(SQUARE(4) "initial: {file: <memory>, field: u}\n"
                             "velocity: {file: <memory>, field: b}\ntime: {end: 0.1, steps: 10}");
    double point[3 * POINTS], velocity[3 * CELLS] = {0};
    int64_t cell[3 * CELLS];
    CHECK_OK(bw_simulation_get_mesh(told, point, COUNT_OF(point), cell, COUNT_OF(cell)));
    for (size_t k = 0; k < CELLS; k++)
        velocity[3 * k] =
            point[3 * cell[3 * k] + 1] + point[3 * cell[3 * k + 1] + 1] + point[3 * cell[3 * k + 2] + 1] >
            1.5;
    CHECK_OK(bw_case_set_field(description, "u", BW_AT_VERTICES, POINTS, 1, solution_of(told).value));
    CHECK_OK(bw_case_set_field(description, "b", BW_AT_CELLS, CELLS, 3, velocity));
    bw_simulation *given = simulate(description, device);
    CHECK_OK(bw_simulation_set_velocity(told, BW_AT_CELLS, velocity, COUNT_OF(velocity)));
    CHECK_NEAR(NUMBER(finish(told), "rates.xmin.flow"), 0.5, 1e-14);
    CHECK_NEAR(NUMBER(finish(given), "rates.xmin.flow"), 0.5, 1e-14);
    CHECK_AT_MOST(largest_difference(solution_of(given), solution_of(told)), 1e-13);
}

TEST(the_callers_denormals_are_restored)
{
    solve(SQUARE(64) "velocity: [1]\ninitial: 1e-300*(x < 0.1)\ntime: {end: 0.1}");
    volatile double tiny = DBL_MIN;
    CHECK(tiny / 4 > 0);
}
