/* What crosses each boundary in unit time: in the summary, in rates.csv and in history.png. */
#include "support.h"

#include <png.h>
#include <stdlib.h>

#define QUIET "picture: false, fields: false"

typedef struct {
    int count;
    double value[128];
} column;

static column column_of(const char *path, const char *name)
{
    const char *text = read_text(path), *found = strstr(text, name);
    column result = {0};
    int commas = 0;
    CHECK(found);
    for (const char *c = text; c < found; c++)
        commas += *c == ',';
    for (const char *line = strchr(text, '\n') + 1; *line; line = strchr(line, '\n') + 1) {
        for (int k = 0; k < commas; k++)
            line = strchr(line, ',') + 1;
        CHECK(result.count < COUNT_OF(result.value));
        result.value[result.count++] = strtod(line, NULL);
    }
    return result;
}

static void run_into(const char *directory, const char *yaml, unsigned flags)
{
    CHECK_OK(bw_simulation_run(start(yaml), directory, flags, NULL, NULL));
}

static const char *const methods[] = {"scheme: fct\ntime: {method: explicit, ",
                                      "scheme: fct\ntime: {method: implicit, ",
                                      "scheme: baba-tabata\ntime: {method: explicit, ",
                                      "scheme: baba-tabata\ntime: {steps: 60, method: implicit, ",
                                      "scheme: ruas\ntime: {",
                                      "scheme: characteristics\ntime: {steps: 60, "};

/* u = 1 + x - t + 2 t is linear, so its flux b u - D u_x is known wherever it is held. */
TEST(the_flux_at_a_held_boundary_is_the_true_one)
{
    for (int k = 0; k < COUNT_OF(methods); k++) {
        const bw_report *summary =
            solve(text_of("mesh: {box: [[0, 1]], cells: 20}\nvelocity: [1]\ndiffusivity: 0.1\nsource: 2\n"
                          "initial: 1 + x\nboundary: {default: {value: 1 + x + t}}\n%send: 0.05}",
                          methods[k]));
        /* fct errs by a fortieth of a step, or by its iteration. Upwinding adds a diffusivity of 0.025. */
        const double tolerance = k < 2 ? 1e-4 : 0.03;
        CHECK_NEAR(NUMBER(summary, "rates.xmin.flux"), 1.05 - 0.1, tolerance);
        CHECK_NEAR(NUMBER(summary, "rates.xmax.flux"), -2.05 + 0.1, tolerance);
        CHECK_NEAR(NUMBER(summary, "rates.xmax.mean"), 2.05, 1e-14);
        CHECK_NEAR(NUMBER(summary, "rates.xmax.flow"), -1, 1e-14);
    }
}

TEST(the_rates_integrate_to_the_budget)
{
    static const char *const sides[] = {"xmin", "xmax", "ymin", "ymax"};
    for (int k = 0; k < COUNT_OF(methods); k++) {
        run_into("out",
                 text_of(SQUARE(6) "velocity: [1 + t/2, 0]\ndiffusivity: 0.02\nboundary: {xmin: {inflow: "
                                   "sin(2*t)}, ymin: {value: t*x}, ymax: {exchange: 0.3, ambient: 2}}\n"
                                   "%send: 1}\noutput: {every: 0.05, " QUIET "}",
                         methods[k]),
                 BW_RUN_OVERWRITE);
        for (int side = 0; side < COUNT_OF(sides); side++) {
            const column flux = column_of("out/rates.csv", text_of("flux:%s", sides[side])),
                         gain = column_of("out/history.csv", text_of("boundary:%s", sides[side]));
            double sum = 0;
            CHECK(flux.count == 21 && gain.count == 21);
            for (int row = 1; row < flux.count; row++)
                sum += 0.025 * (flux.value[row - 1] + flux.value[row]);
            note("%s, by %s", sides[side], methods[k]);
            /* Schemes of first order take their own steps' ends, and so differ by half a step. */
            CHECK_NEAR(sum, gain.value[20], k < 2 ? 2e-3 : 2e-2);
        }
        CHECK_NEAR(column_of("out/rates.csv", "flow:xmin").value[20], 1.5, 1e-14);
    }
}

TEST(the_mean_is_weighted_by_the_flow_and_at_a_wall_by_area)
{
    const bw_report *summary =
        summary_of(start(SQUARE(4) "velocity: [y]\ninitial: y + (y == 1)*x\nscheme: ruas\ntime: {end: 1}"));
    CHECK_NEAR(NUMBER(summary, "rates.xmin.mean"), 2.0 / 3, 1e-14);
    CHECK_NEAR(NUMBER(summary, "rates.ymax.mean"), 1.5, 1e-14);
    CHECK(NUMBER(summary, "rates.ymax.flow") == 0 && NUMBER(summary, "rates.ymax.flux") == 0);
}

TEST(a_steady_state_has_one_row_of_rates)
{
    static const char *const schemes[] = {"fct", "baba-tabata", "ohmori-ushijima"};
    for (int k = 0; k < COUNT_OF(schemes); k++) {
        run_into(
            "out",
            text_of(SQUARE(4) "velocity: [2]\ndiffusivity: 0.1\nsource: 1\nboundary: {xmin: {inflow: 1}}\n"
                              "time: steady\nscheme: %s\noutput: {" QUIET "}",
                    schemes[k]),
            BW_RUN_OVERWRITE);
        const column flux = column_of("out/rates.csv", "flux:xmax");
        CHECK(flux.count == 1);
        CHECK_NEAR(flux.value[0], -3, 1e-9);
        CHECK_NEAR(column_of("out/rates.csv", "mean:xmax").value[0], 1.5, 1e-6);
        CHECK_NEAR(column_of("out/rates.csv", "flow:xmax").value[0], -2, 1e-14);
    }
}

TEST(asking_for_the_rates_changes_no_later_step)
{
    for (int k = 0; k < COUNT_OF(methods); k++) {
        const char *yaml =
            text_of(SQUARE(4) "velocity: [1, x*t]\ndiffusivity: 0.02\nsource: y\nreaction: 1\n"
                              "boundary: {xmin: {value: t < 0.1}, ymax: {value: t}}\n%send: 1}",
                    methods[k]);
        bw_simulation *asked = start(yaml), *left = start(yaml);
        for (int stop = 1; stop <= 2; stop++) {
            CHECK_AT_MOST(fabs(NUMBER(summary_of(asked), "rates.xmin.flux")), 2);
            CHECK_OK(bw_simulation_advance(asked, 0.1 * stop));
            CHECK_OK(bw_simulation_advance(left, 0.1 * stop));
        }
        CHECK(largest_difference(solution_of(asked), solution_of(left)) == 0);
        CHECK(NUMBER(summary_of(asked), "mass.boundary.xmin") ==
              NUMBER(summary_of(left), "mass.boundary.xmin"));
        CHECK(NUMBER(summary_of(asked), "mass.source") == NUMBER(summary_of(left), "mass.source"));
    }
}

/* The number of pixels that are far from grey, and have more red than blue or the reverse. */
static int coloured_pixels(const char *path, bool red)
{
    png_image image = {.version = PNG_IMAGE_VERSION};
    int count = 0;
    CHECK(png_image_begin_read_from_file(&image, path));
    image.format = PNG_FORMAT_RGB;
    const size_t bytes = (size_t)3 * image.width * image.height;
    uint8_t *pixel = scratch_memory(bytes);
    CHECK(png_image_finish_read(&image, NULL, pixel, 0, NULL));
    for (size_t k = 0; k < bytes; k += 3)
        count += (red ? pixel[k] - pixel[k + 2] : pixel[k + 2] - pixel[k]) > 100;
    return count;
}

TEST(a_resumed_run_has_the_same_rates_and_plot)
{
    static const char format[] =
        "mesh: {box: [[0, 1]], cells: 8}\nvelocity: [1]\nboundary: {xmin: {value: 1}}\n"
        "time: {end: %g, dt: 0.05}\noutput: {every: 0.25, checkpoint: 99, fields: false, %s}";
    run_into("whole", text_of(format, 2.0, "probes: {p: [0.5]}"), 0);
    run_into("parts", text_of(format, 1.0, "probes: {p: [0.5]}"), 0);
    write_text("parts/rates.csv", "lost");
    run_into("parts", text_of(format, 2.0, "probes: {p: [0.5]}"), BW_RUN_RESUME);
    CHECK(shell("cmp whole/rates.csv parts/rates.csv && cmp whole/history.png parts/history.png").status ==
          0);
    CHECK(coloured_pixels("whole/history.png", false) > 1000 &&
          coloured_pixels("whole/history.png", true) > 1000);
    run_into("whole", text_of(format, 2.0, ""), BW_RUN_OVERWRITE);
    CHECK(coloured_pixels("whole/history.png", false) > 1000 &&
          coloured_pixels("whole/history.png", true) == 0);
    run_into("whole", SQUARE(2) "time: {end: 1}", BW_RUN_OVERWRITE);
    CHECK(!exists("whole/history.png"));
}
