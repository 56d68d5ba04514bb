/* Which condition each boundary facet gets, and under which name the budget counts it. */
#include "host/fem/boundary.h"

static bw_status check_reach(const bw_domain *domain, const bw_condition *condition, const bool *chosen)
{
    const bw_mesh *mesh = domain->mesh;
    double outer = 0;
    int64_t inside = 0;
    for (int g = 0; g < mesh->groups.count; g++) {
        outer += chosen[g] ? domain->survey->group_facets[g] : 0;
        inside += chosen[g] ? mesh->groups.group[g].inside : 0;
    }
    if (outer == 0 && inside == 0 && domain->problem->mesh.boundary_count > 0)
        return BW_REFUSE(
            domain->pool->context, condition->place,
            "\"%s\" has no facet on the boundary that `mesh.boundaries` has not given another name",
            condition->name);
    if (outer == 0)
        return BW_REFUSE(
            domain->pool->context, condition->place, "\"%s\" is not on the boundary of %s: %s",
            condition->name, mesh->name,
            inside > 0 ? "it is an interior interface, with cells on both sides"
                       : "it touches no cell's face, because it is not embedded or its cells were not saved");
    if (inside > 0 && !condition->by_mesh)
        bw_warn(domain->pool->context, condition->place,
                "part of \"%s\" is interior; the condition holds only on the boundary", condition->name);
    return BW_OK;
}

/* For each group, the first condition that names it; the default's number if none does. */
static bw_status match_groups(bw_pool *scratch, const bw_boundary *boundary, int *condition_of)
{
    const bw_domain *domain = boundary->domain;
    const bw_species_spec *spec = boundary->spec;
    const bw_mesh *mesh = domain->mesh;
    const int fallback = spec->condition_count - 1;
    bool *chosen = NULL;
    BW_NEW(scratch, chosen, mesh->groups.count);
    for (int g = 0; g < mesh->groups.count; g++)
        condition_of[g] = fallback;
    for (int c = 0; c < fallback; c++) {
        const bw_condition *condition = &spec->condition[c];
        BW_TRY(bw_choose_groups(mesh, mesh->dimension - 1, condition->name, condition->place, chosen));
        BW_TRY(check_reach(domain, condition, chosen));
        for (int g = 0; g < mesh->groups.count; g++) {
            if (chosen[g] && condition_of[g] != fallback)
                return BW_REFUSE(scratch->context, condition->place, "\"%s\" and \"%s\" are the same group",
                                 condition->name, spec->condition[condition_of[g]].name);
            condition_of[g] = chosen[g] ? c : condition_of[g];
        }
    }
    return BW_OK;
}

static int open_account(bw_boundary *boundary, const char *name)
{
    const int known = bw_find_name(name, boundary->account);
    if (known < 0)
        boundary->account[boundary->account_count++] = name;
    return known < 0 ? boundary->account_count - 1 : known;
}

/* The group that speaks for a facet: that of the first condition, else its first. -1 if it has none. */
static int leading_group(const bw_boundary *boundary, const int *condition_of, int set, bool *contested)
{
    const int fallback = boundary->spec->condition_count - 1;
    int leader = -1;
    BW_EACH_IN_SET (member, &boundary->domain->mesh->groups, set) {
        const int mine = condition_of[member->group], theirs = leader < 0 ? fallback : condition_of[leader];
        *contested |= mine != theirs && mine != fallback && theirs != fallback;
        leader = mine <= theirs ? member->group : leader;
    }
    return leader;
}

bw_status bw_boundary_assign(bw_pool *scratch, bw_boundary *boundary, bw_index **condition,
                             bw_index **account)
{
    const bw_domain *domain = boundary->domain;
    const bw_mesh *mesh = domain->mesh;
    const int conditions = boundary->spec->condition_count;
    int *condition_of = NULL, *account_of = NULL;
    BW_NEW(scratch, condition_of, mesh->groups.count);
    BW_NEW(scratch, account_of, mesh->groups.count);
    BW_NEW(domain->pool, *condition, mesh->facet_count);
    BW_NEW(domain->pool, *account, mesh->facet_count);
    BW_NEW(domain->pool, boundary->account, mesh->groups.count + 2);
    BW_NEW(domain->pool, boundary->facets_under, conditions);
    BW_TRY(match_groups(scratch, boundary, condition_of));
    for (int g = 0; g < mesh->groups.count; g++)
        account_of[g] =
            domain->survey->group_facets[g] > 0 ? open_account(boundary, mesh->groups.group[g].name) : -1;
    bool contested = false;
    double any[2] = {0}; /* facets in no group; facets under two conditions */
    for (bw_index f = 0; f < mesh->facet_count; f++) {
        const int leader = leading_group(boundary, condition_of, mesh->facet_set[f], &contested);
        (*condition)[f] = leader < 0 ? conditions - 1 : condition_of[leader];
        (*account)[f] = leader < 0 ? -1 : account_of[leader];
        boundary->facets_under[(*condition)[f]] +=
            bw_owns_cell(mesh, mesh->facet_corner[f] / (mesh->dimension + 1));
        any[0] += leader < 0;
    }
    any[1] = contested;
    BW_TRY(bw_comm_reduce(scratch->context, BW_SUM, any, 2));
    const int rest = any[0] > 0 ? open_account(boundary, "default") : -1;
    for (bw_index f = 0; f < mesh->facet_count; f++)
        (*account)[f] = (*account)[f] < 0 ? rest : (*account)[f];
    if (any[1] > 0)
        bw_warn(scratch->context, boundary->spec->condition[0].place,
                "some facets are in two groups that both have a condition; the one listed first holds there");
    return bw_comm_reduce(scratch->context, BW_SUM, boundary->facets_under, (size_t)conditions);
}
