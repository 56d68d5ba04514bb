#include "host/cli/cli.h"

static void print_groups(const bw_report *groups, const char *label)
{
    EACH_PART (group, groups) {
        printf("%-10s %s (%.0f)", label, safe(bw_report_text(group, "name")).text,
               bw_report_number(group, "tag"));
        if (bw_report_get(group, "facets"))
            printf(": %s facets, measure %.6g", grouped(bw_report_number(group, "facets")).text,
                   bw_report_number(group, "measure"));
        printf("\n");
        label = "";
    }
}

static void print_survey(const bw_report *mesh)
{
    const bw_report *quality = bw_report_get(mesh, "quality");
    print_mesh(mesh);
    printf("extent    ");
    for (size_t axis = 0; axis < 3; axis++)
        printf(" %c from %.9g to %.9g%s", "xyz"[axis],
               bw_report_number(bw_report_at(bw_report_get(mesh, "low"), axis), ""),
               bw_report_number(bw_report_at(bw_report_get(mesh, "high"), axis), ""), axis < 2 ? "," : "\n");
    printf("boundary   %s facets\n", grouped(bw_report_number(mesh, "boundary_facets")).text);
    print_groups(bw_report_get(mesh, "boundaries"), "");
    print_groups(bw_report_get(mesh, "interfaces"), "interior");
    print_groups(bw_report_get(mesh, "regions"), "regions");
    printf("quality    least height %.4g, longest edge %.4g\n", bw_report_number(quality, "least_height"),
           bw_report_number(quality, "longest_edge"));
    if (bw_report_get(quality, "least_angle"))
        printf("           angles from %.1f to %.1f degrees; %s obtuse cells\n",
               bw_report_number(quality, "least_angle"), bw_report_number(quality, "greatest_angle"),
               grouped(bw_report_number(quality, "obtuse_cells")).text);
}

static int mesh(const invocation *call)
{
    bw_report *report = NULL;
    const bw_status status = bw_describe_mesh(call->context, call->operand[0], &report);
    return deliver(call, status, report, print_survey);
}

const command mesh_command = {
    "mesh", "FILE", "show a mesh's sizes, groups and quality", "--threads --json ", 1, 1, mesh};
