#include "host/results/describe.h"
#include "host/case/problem.h"
#include "host/mesh/survey.h"
#include "kernels/device.h"

static bw_status survey_file(const char *path, bw_mesh *mesh, bw_node *root)
{
    bw_context *context = mesh->pool.context;
    bw_survey survey;
    BW_TRY(bw_mesh_load(context, &(bw_mesh_spec){.path = path, .scale = 1}, false, 0, 0, mesh));
    BW_TRY(bw_mesh_survey(&mesh->pool, mesh, &survey));
    bw_survey_report(mesh, &survey, root);
    bw_add_warnings(root, context->warnings);
    return BW_OK;
}

bw_status bw_make_mesh_report(bw_context *context, const char *path, bw_report **result)
{
    BW_SCRATCH(scratch, context);
    bw_tree *tree = NULL;
    bw_warnings *warnings = NULL;
    *result = NULL;
    BW_NEW(&scratch, warnings, 1);
    BW_TRY(bw_tree_create(context, &tree));
    /* Each rank reads the file for itself. */
    struct bw_comm *comm = context->comm;
    bw_mesh mesh = {.pool = {context}};
    context->comm = NULL;
    context->warnings = warnings;
    const bw_status status = survey_file(path, &mesh, &tree->root);
    context->warnings = NULL;
    context->comm = comm;
    bw_pool_clear(&mesh.pool);
    return bw_tree_finish(tree, status, result);
}

static bw_status add_cpu(bw_context *context, bw_node *list)
{
    bw_device device;
    const bw_status status = bw_device_open(context, "cpu", &device);
    bw_node *entry = bw_add(list, NULL, BW_MAP);
    bw_add_text(entry, "name", device.name);
    bw_add_text(entry, "model", device.model);
    bw_add_number(entry, "threads", device.threads);
    bw_add_number(entry, "memory_bytes", bw_memory_limit());
    bw_add_truth(entry, "usable", true);
    bw_device_close(&device);
    return status;
}

static bool add_gpu(bw_context *context, const bw_backend *cuda, int ordinal, bw_node *list)
{
    bw_gpu_facts facts = {"unknown"};
    bw_device device;
    char name[sizeof device.name];
    bw_format(name, sizeof name, "cuda:%d", ordinal);
    const bool usable = bw_device_open(context, name, &device) == BW_OK && cuda->describe(ordinal, &facts);
    bw_device_close(&device);
    bw_node *entry = bw_add(list, NULL, BW_MAP);
    bw_add_text(entry, "name", name);
    bw_add_text(entry, "model", facts.name);
    bw_add_number(entry, "compute_capability", facts.capability / 10.0);
    bw_add_number(entry, "memory_bytes", (double)facts.memory);
    bw_add_truth(entry, "usable", usable);
    if (!usable)
        bw_add_text(entry, "reason", context->message);
    return usable;
}

bw_status bw_make_device_report(bw_context *context, bw_report **result)
{
    bw_tree *tree = NULL;
    *result = NULL;
    BW_TRY(bw_tree_create(context, &tree));
    bw_node *list = bw_add(&tree->root, "devices", BW_LIST);
    const bw_status status = add_cpu(context, list);
    char why[BW_MESSAGE_SIZE / 2] = "", chosen[32] = "cpu";
    const bw_backend *cuda = bw_cuda_backend(why, sizeof why);
    const int count = cuda ? cuda->count(why, sizeof why) : 0;
    for (int ordinal = 0; ordinal < count; ordinal++)
        if (add_gpu(context, cuda, ordinal, list) && bw_equal(chosen, "cpu"))
            bw_format(chosen, sizeof chosen, "cuda:%d", ordinal);
    bw_add_text(&tree->root, "auto", chosen);
    if (count == 0)
        bw_add_text(&tree->root, "cuda_unavailable", why);
    return bw_tree_finish(tree, status, result);
}
