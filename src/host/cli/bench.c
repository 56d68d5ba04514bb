#include "host/cli/cli.h"

#include <limits.h>
#include <string.h>

/* A rotation with a little diffusion, so that no coefficient is 0, and values that are nowhere
 * near denormal. */
static const char standard_case[] = "mesh: {box: [[-1, 1], [-1, 1]], cells: [1000, 1000]}\n"
                                    "velocity: [y, -x]\n"
                                    "diffusivity: 1e-6\n"
                                    "initial: 2 + sin(5*x) * cos(4*y)\n"
                                    "boundary: {default: {inflow: 2}}\n"
                                    "time: {end: 100, method: explicit}\n";
static const char *const standard_schemes[] = {"baba-tabata", "fct"};

static bool is_case_file(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot && (strcmp(dot, ".yaml") == 0 || strcmp(dot, ".yml") == 0 || strcmp(dot, ".json") == 0);
}

static bw_status set_mesh(bw_case *description, const char *path)
{
    char quoted[2 * PATH_MAX + 3] = "'";
    size_t length = 1;
    for (size_t k = 0; path[k] && k < PATH_MAX; k++)
        for (int copies = path[k] == '\'' ? 2 : 1; copies > 0; copies--)
            quoted[length++] = path[k];
    quoted[length] = '\'';
    return bw_case_set(description, "mesh", quoted);
}

/* `scheme` is NULL for a case of the user's. */
static bw_status time_scheme(const invocation *call, const char *scheme, bw_report **report)
{
    bw_case *description = NULL;
    bw_simulation *simulation = NULL;
    bw_status status = scheme ? bw_case_parse(call->context, standard_case, &description)
                              : bw_case_load(call->context, call->operand[0], &description);
    if (status == BW_OK && scheme && call->operand_count > 0)
        status = set_mesh(description, call->operand[0]);
    status = status != BW_OK || !scheme ? status : bw_case_set(description, "scheme", scheme);
    status = status != BW_OK ? status : apply_settings(call, description);
    status = status != BW_OK ? status : bw_simulation_create(description, call->device, &simulation);
    status = status != BW_OK ? status : bw_simulation_bench(simulation, report);
    bw_simulation_destroy(simulation);
    bw_case_destroy(description);
    return status;
}

static void print_timing(const bw_report *report)
{
    printf("\n%-24s%8.1f million updates a second\n", bw_report_text(report, "scheme"),
           1e-6 * bw_report_number(report, "updates_per_second"));
    EACH_PART (reference, bw_report_get(report, "references")) {
        const double speedup = bw_report_number(reference, "speedup");
        printf("  %-22s%8.1f   ", bw_report_text(reference, "name"),
               1e-6 * bw_report_number(reference, "updates_per_second"));
        printf(speedup >= 1 ? "a step is %.2f times as fast\n" : "a step costs %.2f products\n",
               speedup >= 1 ? speedup : 1 / speedup);
    }
    EACH_PART (shape, bw_report_get(report, "launch_shapes"))
        printf("  blocks of %-12.0f%8.1f\n", bw_report_number(shape, "block_size"),
               1e-6 * bw_report_number(shape, "updates_per_second"));
    printf("  %-22s%8.1f GB/s\n", "copy bandwidth",
           1e-9 * bw_report_number(report, "bandwidth_bytes_per_second"));
    if (bw_report_number(report, "bytes_per_update") > 0)
        printf("  %.0f bytes an update would take %.0f%% of that, if none stayed in a cache\n",
               bw_report_number(report, "bytes_per_update"),
               100 * bw_report_number(report, "fraction_of_bandwidth"));
}

static void print_all(const invocation *call, bw_report *const *reports, size_t count)
{
    const bw_report *first = reports[0];
    if (call->json) {
        printf("{\"version\": \"%s\", \"device\": \"%s\", \"threads\": %.0f, \"results\": [\n", bw_version(),
               bw_report_text(first, "device"), bw_report_number(first, "threads"));
        for (size_t k = 0; k < count; k++)
            printf("%s%s", bw_report_json(reports[k]), k + 1 < count ? "," : "]}\n");
        return;
    }
    print_mesh(bw_report_get(first, "mesh"));
    print_device(first);
    for (size_t k = 0; k < count; k++)
        print_timing(reports[k]);
}

static int bench(const invocation *call)
{
    const bool own_case = call->operand_count > 0 && is_case_file(call->operand[0]);
    const size_t count = own_case ? 1 : COUNT_OF(standard_schemes);
    bw_report *reports[COUNT_OF(standard_schemes)] = {NULL};
    bw_status status = BW_OK;
    bw_context_on_warning(call->context, NULL, NULL); /* they are about results, and none are wanted here */
    for (size_t k = 0; k < count && status == BW_OK; k++)
        status = time_scheme(call, own_case ? NULL : standard_schemes[k], &reports[k]);
    if (status == BW_OK && speaks(call))
        print_all(call, reports, count);
    for (size_t k = 0; k < count; k++)
        bw_report_destroy(reports[k]);
    return exit_status(call, status);
}

const command bench_command = {"bench",
                               "[MESH|CASE]",
                               "time the step beside a plain product and the memory's bandwidth",
                               "--device --threads --set --json ",
                               0,
                               1,
                               bench};
