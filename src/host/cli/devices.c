#include "host/cli/cli.h"

#include <string.h>

static void print_devices(const bw_report *report)
{
    EACH_PART (device, bw_report_get(report, "devices")) {
        printf("%-8s %s, %s", bw_report_text(device, "name"), bw_report_text(device, "model"),
               in_bytes(bw_report_number(device, "memory_bytes")).text);
        if (bw_report_get(device, "threads"))
            printf(", %.0f threads\n", bw_report_number(device, "threads"));
        else if (bw_report_number(device, "usable") == 1)
            printf(", compute capability %.1f\n", bw_report_number(device, "compute_capability"));
        else
            printf(", not usable: %s\n", bw_report_text(device, "reason"));
    }
    if (bw_report_get(report, "cuda_unavailable"))
        printf("cuda     none: %s\n", bw_report_text(report, "cuda_unavailable"));
    const char *taken = bw_report_text(report, "auto");
    printf("auto     takes %s%s\n", taken,
           strcmp(taken, "cpu") != 0 ? ", unless the mesh is too small to repay it" : "");
}

static int devices(const invocation *call)
{
    bw_report *report = NULL;
    const bw_status status = bw_describe_devices(call->context, &report);
    return deliver(call, status, report, print_devices);
}

const command devices_command = {"devices", "",     "list the devices that can run a case", "--json ", 0,
                                 0,         devices};
