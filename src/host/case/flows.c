/* The key `velocity.flows`. */
#include "host/case/keys.h"

bw_status bw_read_flows(bw_problem *problem, const bw_node *node)
{
    const bw_node *flows = bw_given(node, "flows");
    bw_velocity_spec *velocity = &problem->velocity;
    if (!flows)
        return BW_OK;
    if (flows->kind != BW_MAP || flows->count == 0)
        return BW_BAD(flows,
                      "flows must be a map of what enters through each boundary, such as {inlet: 0.2}");
    if (bw_given(node, "project") && !velocity->project)
        return BW_BAD(flows, "`flows` are set by the projection, so they cannot go with `project: false`");
    velocity->project = true;
    BW_NEW(problem->pool, velocity->flow, flows->count);
    BW_EACH (entry, flows) {
        bw_flow_spec *flow = &velocity->flow[velocity->flow_count++];
        *flow = (bw_flow_spec){entry->key, entry->key_place};
        BW_TRY(bw_expr_parse_number(&problem->scope, entry, &flow->inward));
    }
    return BW_OK;
}
