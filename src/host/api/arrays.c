/* The public calls that pass arrays, which are in the caller's order and not in ours. */
#include "host/driver/driver.h"

#include <inttypes.h>

static size_t callers_place(const bw_simulation *s, bw_index node)
{
    return (size_t)(s->model.domain.nodes.on_facets ? node : s->mesh.original[node]);
}

static bw_status check_array(const bw_simulation *s, const double *values, int64_t count, int64_t expected,
                             bool is_input)
{
    bw_context *context = s->pool.context;
    if (context->comm)
        return BW_REFUSE(context, BW_NOWHERE,
                         "arrays cannot be passed to a simulation that runs on several ranks");
    if (!values || count != expected)
        return BW_REFUSE(context, BW_NOWHERE, "the array needs %" PRId64 " values, not %" PRId64, expected,
                         values ? count : 0);
    for (int64_t k = 0; is_input && k < count; k++)
        if (!isfinite(values[k]))
            return BW_REFUSE(context, BW_NOWHERE, "value %" PRId64 " of the array is not finite", k);
    return BW_OK;
}

bw_status bw_simulation_get_points(const bw_simulation *simulation, double *points, int64_t count)
{
    const bw_nodes *nodes = &simulation->model.domain.nodes;
    BW_TRY(check_array(simulation, points, count, 3 * simulation->unknowns, false));
    for (bw_index i = 0; i < nodes->count; i++)
        bw_vec_store(points + 3 * callers_place(simulation, i), 0, bw_vec_at(nodes->point, i));
    return BW_OK;
}

bw_status bw_simulation_get_solution(bw_simulation *simulation, double *values, int64_t count)
{
    BW_SCRATCH(scratch, simulation->pool.context);
    const double *u = NULL;
    BW_TRY(check_array(simulation, values, count, simulation->unknowns, false));
    BW_TRY(bw_device_view(&simulation->device, &scratch, simulation->model.species->u, (size_t)count, &u));
    for (bw_index i = 0; i < count; i++)
        values[callers_place(simulation, i)] = u[i];
    return BW_OK;
}

bw_status bw_simulation_set_solution(bw_simulation *simulation, const double *values, int64_t count)
{
    BW_SCRATCH(scratch, simulation->pool.context);
    bw_model *model = &simulation->model;
    double *u = NULL;
    BW_TRY(check_array(simulation, values, count, simulation->unknowns, true));
    BW_NEW(&scratch, u, count);
    for (bw_index i = 0; i < count; i++)
        u[i] = values[callers_place(simulation, i)];
    bw_device_upload(&simulation->device, model->species->u, u, (size_t)count * sizeof *u);
    simulation->solved = false;
    if (!simulation->problem.time.steady && bw_steps_by_error(&simulation->stepper))
        bw_stepper_forget(&simulation->stepper);
    return bw_restart_budget(simulation);
}

static bw_status set_velocity(bw_simulation *s, bw_location location, const double *values, int64_t count)
{
    BW_SCRATCH(scratch, s->pool.context);
    const bw_mesh *mesh = &s->mesh;
    const bw_given_mesh *given = &s->given;
    const bool at_cells = location == BW_AT_CELLS;
    if (!at_cells && location != BW_AT_VERTICES)
        return BW_REFUSE(scratch.context, BW_NOWHERE,
                         "a velocity is BW_AT_VERTICES or BW_AT_CELLS, not at %d", (int)location);
    if (at_cells && given->dimension != mesh->dimension)
        return BW_REFUSE(
            scratch.context, BW_NOWHERE,
            "a velocity at the cells needs a mesh from bw_case_set_mesh, which fixes their order");
    BW_TRY(check_array(s, values, count, 3 * (int64_t)(at_cells ? given->cell_count : mesh->vertex_count),
                       true));
    const bw_index items = at_cells ? mesh->cells.count : mesh->vertex_count;
    double *ours = NULL;
    BW_NEW(&scratch, ours, 3 * (size_t)items);
    for (bw_index k = 0; k < items; k++)
        bw_vec_store(ours, k, bw_vec_at(values, at_cells ? (bw_index)mesh->cells.tag[k] : mesh->original[k]));
    return bw_simulation_replace_flow(s, location, ours);
}

bw_status bw_simulation_set_velocity(bw_simulation *simulation, bw_location location, const double *values,
                                     int64_t count)
{
    bw_simulation_enter(simulation);
    return bw_simulation_leave(simulation, set_velocity(simulation, location, values, count));
}
