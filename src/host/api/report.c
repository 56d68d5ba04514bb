/* The public calls that read a report, and those that make one without a simulation. */
#include "host/results/describe.h"

bw_status bw_describe_mesh(bw_context *context, const char *path, bw_report **result)
{
    return bw_make_mesh_report(context, path ? path : "", result);
}

bw_status bw_describe_devices(bw_context *context, bw_report **result)
{
    return bw_make_device_report(context, result);
}

void bw_report_destroy(bw_report *report)
{
    if (report)
        bw_tree_destroy(report->tree);
}

const char *bw_report_json(const bw_report *report)
{
    return report ? report->tree->json : "";
}

const bw_report *bw_report_get(const bw_report *report, const char *path)
{
    return bw_node_at_path(report, path);
}

const bw_report *bw_report_at(const bw_report *report, size_t index)
{
    return bw_child_at(report, index);
}

const bw_report *bw_report_next(const bw_report *part)
{
    return part ? part->next : NULL;
}

const char *bw_report_key(const bw_report *report)
{
    return report ? report->key : "";
}

double bw_report_number(const bw_report *report, const char *path)
{
    const bw_node *node = bw_node_at_path(report, path);
    return node && (node->kind == BW_NUMBER || node->kind == BW_TRUTH) ? node->number : NAN;
}

const char *bw_report_text(const bw_report *report, const char *path)
{
    const bw_node *node = bw_node_at_path(report, path);
    return node ? node->text : "";
}
