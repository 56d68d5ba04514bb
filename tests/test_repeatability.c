/* The same bits for any number of threads, with or without vector instructions; and the same result on both
 * devices. */
#include "host/results/simulation.h"
#include "support.h"

#include <stdlib.h>

#define RICH "diffusivity: 1e-5*(1 + x*x)\nreaction: x\nsource: y*y\ninitial: sin(7*x) > y\n"

static const char *const problems[] = {
    "mesh: {box: [[0, 1], [0, 8]], cells: [37, 900]}\nvelocity: [y/8, -x]\ninitial: sin(9*x*y)\nboundary: "
    "{xmin: {value: 1}}\ntime: {end: 0.15}\nscheme: ",
    "mesh: {file: " DISC ", refine: 2}\nvelocity: {stream: sin(2*x + t)*y}\n" RICH
    "boundary: {rim: {exchange: 1, ambient: t}}\ntime: {end: 0.1}\nform: advective\nscheme: ",
    "mesh: {box: [[0, 1], [0, 1], [0, 9]], cells: [7, 7, 150]}\nvelocity: {value: [z/9, y, 1], project: "
    "true}\n" RICH "time: {end: 0.5}\nscheme: "};
static const char *const schemes[] = {"fct", "baba-tabata", "ruas", "characteristics"};

static bw_simulation *finished(const char *yaml, const char *on, int threads)
{
    CHECK_OK(bw_context_set_threads(context, threads));
    bw_simulation *simulation = simulate(parse_case(yaml), on);
    finish(simulation);
    return simulation;
}

static void compare(const char *yaml, double tolerance)
{
    bw_simulation *first = finished(yaml, "cpu", 1);
    const bw_report *budget = bw_report_get(summary_of(first), "mass");
    for (int variant = 0; variant < (on_gpu() ? 1 : 3); variant++) {
        setenv("BARYWIND_PORTABLE", variant == 2 ? "1" : "0", 1);
        bw_simulation *other = finished(yaml, device, 2 + variant % 2 * 3);
        unsetenv("BARYWIND_PORTABLE");
        CHECK_AT_MOST(largest_difference(solution_of(first), solution_of(other)), on_gpu() ? tolerance : 0);
        CHECK_NEAR(NUMBER(summary_of(other), "mass.defect"), NUMBER(budget, "defect"),
                   on_gpu() ? tolerance : 0);
    }
}

TEST(steps_repeat)
{
    for (int k = 0; k < COUNT_OF(problems) * COUNT_OF(schemes); k++)
        compare(text_of("%s%s", problems[k / COUNT_OF(schemes)], schemes[k % COUNT_OF(schemes)]), 1e-12);
}

static const char *const tiled_meshes[] = {
    "{box: [[0, 2], [0, 1]], cells: [24, 2800]}", "{box: [[0, 2], [0, 1], [0, 1]], cells: [20, 27, 25]}",
    "{file: " SOURCE("meshes/reference/cube-0.1.msh.gz") ", refine: 2}"};

static bw_simulation *on_tiles(const char *mesh, const char *scheme, int threads, size_t cache_bytes)
{
    CHECK_OK(bw_context_set_threads(context, threads));
    bw_simulation *simulation = simulate(
        parse_case(text_of(
            "mesh: %s\nscheme: %s\nvelocity: [1 + y, 0.01*x, 0]\nsource: y\ninitial: sin(40*x + 90*y) > z\n"
            "boundary: {default: {inflow: 2}}\ntime: {end: 0.0035, steps: 7}",
            mesh, scheme)),
        "cpu");
    simulation->device.cache_bytes = cache_bytes;
    finish(simulation);
    return simulation;
}

static void check_edges_stay_near(const bw_mesh *mesh)
{
    const bw_tiles *tiles = &mesh->tiles;
    const bw_index count = tiles->levels * tiles->strips;
    CHECK(tiles->strips > 4 && tiles->start[count] == mesh->vertex_count);
    for (bw_index t = 0; t < count; t++)
        for (bw_index e = mesh->graph.start[tiles->start[t]]; e < mesh->graph.start[tiles->start[t + 1]];
             e++) {
            const bw_index other = bw_lower_bound(tiles->start, count, mesh->graph.neighbour[e] + 1) - 1;
            CHECK(abs(other / tiles->strips - t / tiles->strips) <= 1 &&
                  abs(other % tiles->strips - t % tiles->strips) <= 1);
        }
}

/* With no cache to count on, each sweep runs whole before the next. The other sizes give several depths and
 * widths. */
TEST(tiles_change_no_bit)
{
    for (int k = 0; k < 2 * COUNT_OF(tiled_meshes) && !on_gpu(); k++) {
        const char *mesh = tiled_meshes[k / 2], *scheme = schemes[k % 2];
        bw_simulation *plain = on_tiles(mesh, scheme, 1, 0);
        check_edges_stay_near(&plain->mesh);
        for (int threads = 1; threads <= 3; threads++) {
            bw_simulation *tiled =
                on_tiles(mesh, scheme, threads, (size_t)(4 - threads) * (k % 2 ? 200000 : 500000));
            CHECK_AT_MOST(largest_difference(solution_of(plain), solution_of(tiled)), 0);
            CHECK_NEAR(NUMBER(summary_of(tiled), "mass.defect"), NUMBER(summary_of(plain), "mass.defect"), 0);
        }
        CHECK_AT_MOST(relative_defect(summary_of(plain)), 1e-13);
    }
}

TEST(solves_repeat)
{
    compare("mesh: {file: " DISC ", refine: 2}\nvelocity: [1, x]\n" RICH "time: steady\nscheme: baba-tabata",
            1e-12);
    compare("mesh: {file: " DISC ", refine: 1}\nvelocity: [1, x]\n" RICH
            "time: steady\nscheme: ohmori-ushijima",
            1e-12);
}

/* A wheel, whose hub is joined to vertices more than 2^15 rows away. One step on it is checked against the
 * plain row functions by the comparison, and against conservation. */
TEST(offsets_beyond_sixteen_bits_work)
{
    enum { SPOKES = 40000 };
    double *point = scratch_memory(sizeof(double) * 3 * (SPOKES + 1));
    int64_t *cell = scratch_memory(sizeof(int64_t) * 3 * SPOKES);
    for (int64_t k = 0; k < SPOKES; k++) {
        memcpy(point + 3 * (k + 1),
               (double[]){cos(2 * M_PI * (double)k / SPOKES), sin(2 * M_PI * (double)k / SPOKES)},
               2 * sizeof(double));
        memcpy(cell + 3 * k, (int64_t[]){0, k + 1, (k + 1) % SPOKES + 1}, 3 * sizeof(int64_t));
    }
    for (int k = 0; k < 2; k++) {
        bw_case *description = parse_case(
            text_of("scheme: %s\nvelocity: [1, 0.3]\ninitial: 1 + x\ntime: {end: 1e-3}", schemes[k]));
        CHECK_OK(bw_case_set_mesh(description, 2, SPOKES + 1, point, SPOKES, cell));
        setenv("BARYWIND_PORTABLE", "1", 1);
        bw_simulation *plain = simulate(description, "cpu");
        unsetenv("BARYWIND_PORTABLE");
        bw_simulation *simulation = simulate(description, device);
        finish(plain);
        CHECK(simulation->scheme.slices.far_entries > 0 && relative_defect(finish(simulation)) < 1e-13);
        CHECK_AT_MOST(largest_difference(solution_of(plain), solution_of(simulation)), on_gpu() ? 1e-12 : 0);
    }
}
