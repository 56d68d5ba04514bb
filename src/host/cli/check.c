#include "host/cli/cli.h"

#include <string.h>

static void print_points(const bw_report *report)
{
    const char *label = "points";
    EACH_PART (point, bw_report_get(report, "points")) {
        const bw_report *at = bw_report_get(point, "at");
        printf("%-10s %s at (%.6g, %.6g, %.6g): ", label, safe(bw_report_text(point, "name")).text,
               bw_report_number(bw_report_at(at, 0), ""), bw_report_number(bw_report_at(at, 1), ""),
               bw_report_number(bw_report_at(at, 2), ""));
        if (bw_report_get(point, "mass"))
            printf("mass %.6g, at t = %.6g\n", bw_report_number(point, "mass"),
                   bw_report_number(point, "time"));
        else
            printf("%s\n", bw_report_text(point, "kind"));
        label = "";
    }
}

/* Returns the label for a line that follows. */
static const char *print_conditions(const bw_report *report)
{
    const char *label = "boundary";
    EACH_PART (condition, bw_report_get(report, "conditions")) {
        const char *name = bw_report_text(condition, "name");
        const bool given = bw_report_number(condition, "given") != 0;
        if (bw_report_number(condition, "facets") == 0 || (!given && strcmp(name, "default") == 0))
            continue;
        printf("%-10s %s: %s, on %s facets%s\n", label, safe(name).text, bw_report_text(condition, "kind"),
               grouped(bw_report_number(condition, "facets")).text, given ? "" : ", by its type in the mesh");
        label = "";
    }
    return label;
}

static void print_check(const bw_report *report)
{
    print_setting(report);
    print_unnamed(report, print_conditions(report));
    print_rates(report);
    print_points(report);
    EACH_PART (species, bw_report_get(report, "species")) {
        printf("species    %s%s\n", safe(bw_report_key(species)).text,
               bw_report_number(species, "reacts") == 1 ? ", which takes part in reactions" : "");
        print_conditions(species);
        print_points(species);
    }
    if (bw_report_number(report, "steady") == 1) {
        printf("solver     steady, with %s unknowns\n", grouped(bw_report_number(report, "unknowns")).text);
    } else {
        printf("steps      %s%s of %.4g, to t = %.6g\n",
               bw_report_number(report, "step.varies") == 1 || bw_report_number(report, "step.by_error") == 1
                   ? "about "
                   : "",
               grouped(bw_report_number(report, "steps")).text, bw_report_number(report, "dt"),
               bw_report_number(report, "time"));
        print_limit(report);
    }
    EACH_PART (bound, bw_report_get(report, "step.paper_bounds"))
        printf("           the paper's bound is %.4g: %s\n", bw_report_number(bound, ""),
               bw_report_key(bound));
    printf("mass       %s\n", bw_report_number(report, "budget_closes") == 1
                                  ? "conserved: the budget closes to rounding"
                                  : "not conserved by this scheme");
    printf("memory     %s on the host", in_bytes(bw_report_number(report, "memory.host_bytes")).text);
    if (bw_report_number(report, "memory.device_bytes") > 0)
        printf(", %s on the device", in_bytes(bw_report_number(report, "memory.device_bytes")).text);
    printf("%s\n", bw_report_number(report, "steady") == 1 ? ", before the solver's" : "");
}

static int check(const invocation *call)
{
    bw_case *description = NULL;
    bw_simulation *simulation = NULL;
    bw_report *report = NULL;
    bw_status status = open_simulation(call, &description, &simulation);
    status = status != BW_OK ? status : bw_simulation_check(simulation, &report);
    bw_simulation_destroy(simulation);
    bw_case_destroy(description);
    return deliver(call, status, report, print_check);
}

const command check_command = {"check",
                               "CASE",
                               "do everything but the steps: mesh, conditions, step, guarantees, memory",
                               "--device --threads --set --json ",
                               1,
                               1,
                               check};
