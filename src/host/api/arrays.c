/* The public calls that pass arrays, which are in the caller's order and not in ours. */
#include "host/api/arrays.h"
#include "host/case/given_field.h"

#include <inttypes.h>

static size_t callers_place(const bw_simulation *s, bw_index node)
{
    return (size_t)(s->model.domain.nodes.on_facets ? node : s->mesh.original[node]);
}

bw_status bw_check_alone(const bw_simulation *s)
{
    if (s->pool.context->comm)
        return BW_REFUSE(s->pool.context, BW_NOWHERE,
                         "arrays cannot be passed to a simulation that runs on several ranks");
    return BW_OK;
}

bw_status bw_check_length(const bw_simulation *s, const void *array, int64_t count, int64_t expected)
{
    BW_TRY(bw_check_alone(s));
    if (!array || count != expected)
        return BW_REFUSE(s->pool.context, BW_NOWHERE, "the array needs %" PRId64 " values, not %" PRId64,
                         expected, array ? count : 0);
    return BW_OK;
}

static bw_status check_input(const bw_simulation *s, const double *values, int64_t count, int64_t expected)
{
    BW_TRY(bw_check_length(s, values, count, expected));
    for (int64_t k = 0; k < count; k++)
        if (!isfinite(values[k]))
            return BW_REFUSE(s->pool.context, BW_NOWHERE, "value %" PRId64 " of the array is not finite", k);
    return BW_OK;
}

bw_status bw_simulation_get_points(const bw_simulation *simulation, double *points, int64_t count)
{
    const bw_nodes *nodes = &simulation->model.domain.nodes;
    BW_TRY(bw_check_length(simulation, points, count, 3 * simulation->unknowns));
    for (bw_index i = 0; i < nodes->count; i++)
        bw_vec_store(points + 3 * callers_place(simulation, i), 0, bw_vec_at(nodes->point, i));
    return BW_OK;
}

/* ---- The species ---- */

static bw_status get_values(bw_simulation *s, int species, double *values, int64_t count)
{
    BW_SCRATCH(scratch, s->pool.context);
    const double *u = NULL;
    BW_TRY(bw_check_length(s, values, count, s->unknowns));
    BW_TRY(bw_device_view(&s->device, &scratch, s->model.species[species].u, (size_t)count, &u));
    for (bw_index i = 0; i < count; i++)
        values[callers_place(s, i)] = u[i];
    return BW_OK;
}

static bw_status set_values(bw_simulation *s, int species, const double *values, int64_t count)
{
    BW_SCRATCH(scratch, s->pool.context);
    double *u = NULL;
    BW_TRY(check_input(s, values, count, s->unknowns));
    BW_NEW(&scratch, u, count);
    for (bw_index i = 0; i < count; i++)
        u[i] = values[callers_place(s, i)];
    bw_device_upload(&s->device, s->model.species[species].u, u, (size_t)count * sizeof *u);
    s->solved = false;
    s->mixing_seen_at = 0;
    if (!s->problem.time.steady && bw_steps_by_error(&s->stepper))
        bw_stepper_forget(&s->stepper);
    return bw_restart_budget(s);
}

static const char *list_species(const bw_problem *problem, bw_text *names)
{
    for (int k = 0; k < problem->species_count; k++)
        bw_text_list(names, problem->species[k].name);
    return bw_text_or(names, "");
}

static bw_status find_species(const bw_simulation *s, const char *name, int *species)
{
    BW_SCRATCH(scratch, s->pool.context);
    for (*species = 0; name && *species < s->problem.species_count; ++*species)
        if (bw_equal(s->problem.species[*species].name, name))
            return BW_OK;
    return BW_REFUSE(scratch.context, BW_NOWHERE, "species \"%s\" is not in the case, which has: %s",
                     name ? name : "", list_species(&s->problem, &(bw_text){.pool = &scratch}));
}

static bw_status check_one_species(const bw_simulation *s)
{
    BW_SCRATCH(scratch, s->pool.context);
    if (s->problem.species_count == 1)
        return BW_OK;
    return BW_REFUSE(scratch.context, BW_NOWHERE,
                     "the case has several species (%s); name one to bw_simulation_get_species or "
                     "bw_simulation_set_species",
                     list_species(&s->problem, &(bw_text){.pool = &scratch}));
}

bw_status bw_simulation_get_solution(bw_simulation *simulation, double *values, int64_t count)
{
    BW_TRY(check_one_species(simulation));
    return get_values(simulation, 0, values, count);
}

bw_status bw_simulation_set_solution(bw_simulation *simulation, const double *values, int64_t count)
{
    BW_TRY(check_one_species(simulation));
    return set_values(simulation, 0, values, count);
}

bw_status bw_simulation_get_species(bw_simulation *simulation, const char *name, double *values,
                                    int64_t count)
{
    int species = 0;
    BW_TRY(find_species(simulation, name, &species));
    return get_values(simulation, species, values, count);
}

bw_status bw_simulation_set_species(bw_simulation *simulation, const char *name, const double *values,
                                    int64_t count)
{
    int species = 0;
    BW_TRY(find_species(simulation, name, &species));
    return set_values(simulation, species, values, count);
}

/* ---- The velocity ---- */

/* The row of the caller's array that each of our vertices or cells takes. */
static bw_status find_rows(bw_pool *pool, const bw_simulation *s, bool at_cells, const bw_index **result)
{
    const bw_mesh *mesh = &s->mesh;
    bw_index *row = NULL;
    *result = mesh->original;
    if (!at_cells)
        return BW_OK;
    if (s->given.dimension != mesh->dimension)
        return bw_callers_cell_places(pool, mesh, result);
    BW_NEW(pool, row, mesh->cells.count);
    for (bw_index cell = 0; cell < mesh->cells.count; cell++)
        row[cell] = (bw_index)mesh->cells.tag[cell];
    *result = row;
    return BW_OK;
}

static bw_status set_velocity(bw_simulation *s, bw_location location, const double *values, int64_t count)
{
    BW_SCRATCH(scratch, s->pool.context);
    const bw_mesh *mesh = &s->mesh;
    const bool at_cells = location == BW_AT_CELLS;
    if (!at_cells && location != BW_AT_VERTICES)
        return BW_REFUSE(scratch.context, BW_NOWHERE,
                         "a velocity is BW_AT_VERTICES or BW_AT_CELLS, not at %d", (int)location);
    const bw_index items = at_cells ? mesh->cells.count : mesh->vertex_count, *row = NULL;
    const bw_index rows = at_cells && s->given.dimension == mesh->dimension ? s->given.cells.count : items;
    double *ours = NULL;
    BW_TRY(check_input(s, values, count, 3 * (int64_t)rows));
    BW_TRY(find_rows(&scratch, s, at_cells, &row));
    BW_NEW(&scratch, ours, 3 * (size_t)items);
    for (bw_index k = 0; k < items; k++)
        bw_vec_store(ours, k, bw_vec_at(values, row[k]));
    return bw_simulation_replace_flow(s, location, ours);
}

bw_status bw_simulation_set_velocity(bw_simulation *simulation, bw_location location, const double *values,
                                     int64_t count)
{
    bw_simulation_enter(simulation);
    return bw_simulation_leave(simulation, set_velocity(simulation, location, values, count));
}
