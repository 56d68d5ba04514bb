/* Where two boundaries or two regions claim the same place, the one that the case lists first holds. This
 * hashes who wins at those places, so that it changes with just those reorderings that change the problem.
 * Checkpoints store the hash, so its definition must never change. */
#include "host/results/simulation.h"

#include <string.h>

/* The entries of one list that claim a place. */
typedef struct {
    int claimants; /* 0, 1, or 2 for several */
    int first;     /* its position in the list */
    const char *name;
} claim;

static claim unite(claim a, claim b)
{
    if (a.claimants == 0 || b.claimants == 0)
        return a.claimants > 0 ? a : b;
    claim both = a.first <= b.first ? a : b;
    both.claimants = a.claimants > 1 || b.claimants > 1 || a.first != b.first ? 2 : 1;
    return both;
}

static uint32_t hash_winner(claim contest, uint64_t place)
{
    return contest.claimants > 1 ? (uint32_t)bw_hash_bytes(place, contest.name, strlen(contest.name)) : 0;
}

/* The claims of a list of names of groups, on each group and on each set of groups. */
typedef struct {
    const bw_mesh *mesh;
    int dimension;
    bool *chosen;
    claim *on_group, *on_set;
} ledger;

static bw_status open_ledger(bw_pool *pool, const bw_mesh *mesh, int dimension, ledger *l)
{
    *l = (ledger){mesh, dimension};
    BW_NEW(pool, l->chosen, mesh->groups.count);
    BW_NEW(pool, l->on_group, mesh->groups.count);
    BW_NEW(pool, l->on_set, mesh->groups.set_count + 1);
    return BW_OK;
}

static bw_status enter(const ledger *l, int position, const char *name)
{
    if (bw_equal(name, "default")) /* it comes last, wherever it stands */
        return BW_OK;
    BW_TRY(bw_choose_groups(l->mesh, l->dimension, name, BW_NOWHERE, l->chosen));
    for (int g = 0; g < l->mesh->groups.count; g++)
        l->on_group[g] = unite(l->on_group[g], (claim){l->chosen[g], position, name});
    return BW_OK;
}

static void close_ledger(const ledger *l)
{
    for (int set = 1; set <= l->mesh->groups.set_count; set++)
        BW_EACH_IN_SET (member, &l->mesh->groups, set)
            l->on_set[set] = unite(l->on_set[set], l->on_group[member->group]);
}

static bw_status add_regions(const bw_mesh *mesh, const bw_coefficient *coefficient, uint32_t *sum)
{
    BW_SCRATCH(scratch, mesh->pool.context);
    ledger l;
    if (coefficient->region_count < 2)
        return BW_OK;
    BW_TRY(open_ledger(&scratch, mesh, mesh->dimension, &l));
    for (int r = 0; r < coefficient->region_count; r++)
        BW_TRY(enter(&l, r, coefficient->region[r].name));
    close_ledger(&l);
    const uint64_t list = bw_hash_bytes(0, coefficient->name, strlen(coefficient->name));
    for (bw_index cell = 0; cell < mesh->cells.count; cell++)
        *sum += bw_owns_cell(mesh, cell) ? hash_winner(l.on_set[mesh->cells.set[cell]], list) : 0;
    return BW_OK;
}

/* Any two conditions may contest a facet, and two Dirichlet values a vertex. */
static bw_status add_conditions(const bw_domain *domain, const bw_species_spec *spec, uint32_t *sum)
{
    const bw_mesh *mesh = domain->mesh;
    BW_SCRATCH(scratch, mesh->pool.context);
    claim *on_vertex = NULL;
    ledger l;
    BW_NEW(&scratch, on_vertex, domain->nodes.count);
    BW_TRY(open_ledger(&scratch, mesh, mesh->dimension - 1, &l));
    for (int c = 0; c < spec->condition_count; c++)
        BW_TRY(enter(&l, c, spec->condition[c].name));
    close_ledger(&l);
    for (bw_index face = 0; face < bw_face_count(domain); face++) {
        const bw_index node = bw_face_node(domain, face);
        const claim on_facet = l.on_set[mesh->facet_set[face / domain->nodes.faces_per_facet]];
        *sum += node < domain->nodes.owned ? hash_winner(on_facet, 0) : 0;
        if (on_facet.claimants > 0 && spec->condition[on_facet.first].kind == BW_VALUE)
            on_vertex[node] = unite(on_vertex[node], (claim){1, on_facet.first, on_facet.name});
    }
    for (bw_index i = 0; i < domain->nodes.owned; i++)
        *sum += on_vertex[i].claimants > 1 ? hash_winner(on_vertex[i], bw_hash_point(mesh, i)) : 0;
    return BW_OK;
}

static bw_status add_species(const bw_simulation *s, const bw_species_spec *spec, uint32_t *sum)
{
    const bw_coefficient *const others[] = {&spec->reaction, &spec->source, &spec->initial,
                                            &spec->retardation};
    BW_TRY(add_conditions(&s->model.domain, spec, sum));
    for (int k = 0; k < BW_COUNT(spec->diffusion.part); k++, *sum *= 3) /* the parts have one name */
        BW_TRY(add_regions(&s->mesh, &spec->diffusion.part[k], sum));
    for (int k = 0; k < BW_COUNT(others); k++)
        BW_TRY(add_regions(&s->mesh, others[k], sum));
    return BW_OK;
}

bw_status bw_hash_precedence(const bw_simulation *s, uint32_t *hash)
{
    uint32_t sum = 0;
    for (int k = 0; k < s->problem.species_count; k++)
        BW_TRY(add_species(s, &s->problem.species[k], &sum));
    BW_TRY(add_regions(&s->mesh, &s->problem.capacity.value, &sum));
    double total = sum; /* these add up exactly */
    BW_TRY(bw_comm_reduce(s->pool.context, BW_SUM, &total, 1));
    *hash = (uint32_t)(uint64_t)total;
    return BW_OK;
}
