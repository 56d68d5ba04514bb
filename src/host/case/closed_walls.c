/* Gives the condition `closed` to the boundaries that the mesh's file calls walls, and `open` to those that
 * it calls open. */
#include "host/case/problem.h"

/* By a condition, or by a flow through it. */
static bool is_named(const bw_problem *problem, const bw_species_spec *species, const bw_group *group)
{
    char number[32];
    bool named = false;
    bw_format(number, sizeof number, "%lld", (long long)group->tag);
    for (int c = 0; c < species->condition_count; c++)
        named |=
            bw_equal(species->condition[c].name, group->name) || bw_equal(species->condition[c].name, number);
    for (int f = 0; f < problem->velocity.flow_count; f++)
        named |= bw_equal(problem->velocity.flow[f].name, group->name) ||
                 bw_equal(problem->velocity.flow[f].name, number);
    return named;
}

bw_status bw_close_walls(bw_problem *problem, const bw_groups *groups, const double *group_facets)
{
    for (bw_species_spec *species = problem->species; species < problem->species + problem->species_count;
         species++) {
        const bw_condition rest = species->condition[species->condition_count - 1];
        for (int g = 0; g < groups->count && rest.unstated; g++) {
            const bw_group *group = &groups->group[g];
            if (!(group->is_wall || group->is_open) || group_facets[g] == 0 ||
                is_named(problem, species, group))
                continue;
            BW_RESERVE(problem->pool, species->condition, species->condition_count + 1);
            species->condition[species->condition_count - 1] = (bw_condition){
                group->name, problem->mesh.place, group->is_wall ? BW_FLUX : BW_INFLOW, .by_mesh = true};
            species->condition[species->condition_count++] = rest;
        }
    }
    return BW_OK;
}
