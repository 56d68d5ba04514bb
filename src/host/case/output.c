/* The key `output`. */
#include "host/case/keys.h"
#include "host/formats/formats.h"

static bw_status read_probes(bw_problem *problem, const bw_node *node)
{
    bw_output_spec *output = &problem->output;
    if (node->kind != BW_MAP)
        return BW_BAD(node, "probes must be a map of points, such as {well: [0.2, 0.3]}");
    BW_NEW(problem->pool, output->probe, node->count);
    BW_EACH (entry, node)
        BW_TRY(bw_read_position(problem, entry, entry, "a probe", &output->probe[output->probe_count++]));
    return BW_OK;
}

static bw_status read_format(bw_problem *problem, const bw_node *node)
{
    int ugrid = 0;
    BW_TRY(bw_read_choice(node, BW_NAMES("vtk", "ugrid"), &ugrid));
    problem->output.ugrid = ugrid;
    if (!ugrid || !problem->output.fields)
        return BW_OK;
    return bw_format_named("ugrid")->is_available(problem->pool->context, node->place);
}

bw_status bw_read_output(bw_problem *problem, const bw_node *node)
{
    bw_output_spec *output = &problem->output;
    *output = (bw_output_spec){.checkpoint = -1, .fields = true, .picture = true};
    if (!node)
        return BW_OK;
    BW_TRY(bw_check_keys(node, BW_NAMES("every", "probes", "fields", "format", "picture", "checkpoint")));
    const bw_node *every = bw_given(node, "every"), *checkpoint = bw_given(node, "checkpoint");
    BW_TRY(bw_read_positive(problem, every, &output->every));
    if (every && problem->time.end / output->every > BW_MOST_OUTPUTS)
        return BW_BAD(every, "this asks for %.3g outputs; the limit is %d", problem->time.end / output->every,
                      BW_MOST_OUTPUTS);
    if (checkpoint)
        BW_TRY(bw_expr_parse_number(&problem->scope, checkpoint, &output->checkpoint));
    if (checkpoint && output->checkpoint < 0)
        return BW_BAD(checkpoint, "checkpoint is a number of seconds, and cannot be negative");
    BW_TRY(bw_read_truth(bw_given(node, "fields"), &output->fields));
    BW_TRY(read_format(problem, bw_given(node, "format")));
    BW_TRY(bw_read_truth(bw_given(node, "picture"), &output->picture));
    return bw_given(node, "probes") ? read_probes(problem, bw_given(node, "probes")) : BW_OK;
}
