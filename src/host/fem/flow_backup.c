#include "host/fem/flow_backup.h"

typedef struct {
    double *values; /* NULL if the scheme has no need of them */
    size_t count;
    bw_device *home;
} derived_array;

/* The schemes hold pointers to these arrays, so they cannot simply be exchanged for new ones. */
static derived_array derived(const bw_flow *flow, int k)
{
    const bw_domain *domain = flow->domain;
    const derived_array arrays[BW_DERIVED_ARRAYS] = {
        {flow->beta, (size_t)domain->slices.entries, domain->device},
        {flow->outward, (size_t)bw_face_count(domain), domain->device},
        {flow->at_cells, 3 * (size_t)domain->mesh->cells.count, domain->assembler},
        {flow->at_vertices, 3 * (size_t)domain->mesh->vertex_count, domain->assembler},
        {flow->walls.name.crossed, (size_t)flow->walls.unnamed_count, domain->device}};
    return arrays[k];
}

static void release_inputs(const bw_flow *flow)
{
    bw_device_release(flow->domain->assembler, flow->input);
    bw_device_release(flow->domain->assembler, flow->share);
    bw_device_release(flow->domain->assembler, flow->at_faces);
}

static void release_copies(const bw_flow_backup *backup)
{
    for (int k = 0; k < BW_DERIVED_ARRAYS; k++)
        bw_device_release(derived(&backup->flow, k).home, backup->copy[k]);
}

bw_status bw_flow_back_up(bw_flow *flow, bw_flow_backup *backup)
{
    *backup = (bw_flow_backup){.flow = *flow, .series_retired = flow->series && flow->series->retired};
    for (int k = 0; k < BW_DERIVED_ARRAYS; k++) {
        const derived_array array = derived(flow, k);
        backup->copy[k] = array.values ? BW_DOUBLES(array.home, array.count) : NULL;
        if (backup->copy[k])
            bw_device_copy(array.home, backup->copy[k], array.values, array.count);
    }
    BW_TRY(bw_device_status(flow->domain->assembler));
    BW_TRY(bw_device_status(flow->domain->device));
    flow->input = flow->share = flow->at_faces = NULL;
    for (int k = 0; k < BW_COUNT(flow->field); k++)
        flow->field[k].terms = NULL;
    return BW_OK;
}

void bw_flow_restore(bw_flow *flow, bw_flow_backup *backup)
{
    release_inputs(flow);
    if (flow->at_cells != backup->flow.at_cells)
        bw_device_release(flow->domain->assembler, flow->at_cells);
    backup->flow.projector = flow->projector; /* it depends on the mesh alone */
    *flow = backup->flow;
    if (flow->series)
        flow->series->retired = backup->series_retired;
    for (int k = 0; k < BW_DERIVED_ARRAYS; k++)
        if (backup->copy[k])
            bw_device_copy(derived(flow, k).home, derived(flow, k).values, backup->copy[k],
                           derived(flow, k).count);
    bw_walls_name(&flow->walls);
    release_copies(backup);
}

void bw_flow_drop_backup(bw_flow_backup *backup)
{
    for (int k = 0; k < BW_COUNT(backup->flow.field); k++)
        bw_field_freeze(&backup->flow.field[k]);
    release_inputs(&backup->flow);
    release_copies(backup);
}
