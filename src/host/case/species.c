/* The key `species`, and the keys that each species may have for itself. The top level's are the defaults. */
#include "host/case/keys.h"
#include "host/expr/fields.h"

#include <string.h>

enum { LONGEST_SPECIES_NAME = 48 };

/* --set species.NAME= leaves one out. A null that came with its map is a species with the defaults. */
static bool is_left_out(const bw_node *entry, const bw_node *map)
{
    return entry->kind == BW_NULL && entry->place.line == 0 && entry->place.file != map->place.file;
}

static bw_status check_name(const bw_node *entry, const bw_node *define)
{
    bw_context *context = entry->tree->pool.context;
    BW_TRY(bw_check_name(context, entry, "name a species"));
    if (bw_child(define, entry->key))
        return BW_REFUSE(context, entry->key_place, "\"%s\" is both a species and a definition; rename one",
                         entry->key);
    if (bw_find_name(entry->key, BW_NAMES("time", "capacity", "node", "element")) >= 0)
        return BW_REFUSE(context, entry->key_place,
                         "the outputs have a field \"%s\" of their own, so it cannot name a species",
                         entry->key);
    return strlen(entry->key) <= LONGEST_SPECIES_NAME
               ? BW_OK
               : BW_REFUSE(context, entry->key_place, "a species' name may have at most %d bytes",
                           LONGEST_SPECIES_NAME);
}

bw_status bw_name_species(bw_problem *problem, const bw_node *node, const bw_node *define)
{
    bw_scope *scope = &problem->scope;
    if (node && node->kind != BW_MAP)
        return BW_BAD(node, "species must be a map, such as {a: {initial: 1}, b: {source: a}}");
    if (node && node->count > BW_MOST_SPECIES)
        return BW_BAD(node, "there are %d species, and the limit is %d", node->count, BW_MOST_SPECIES);
    BW_NEW(problem->pool, problem->species, node ? node->count + 1 : 1);
    BW_TRY(bw_reserve(problem->pool, (void *)&scope->species, node ? (size_t)node->count + 1 : 1,
                      sizeof(void *)));
    problem->names_species = node != NULL;
    for (const bw_node *entry = bw_child_at(node, 0); node && entry; entry = entry->next) {
        if (is_left_out(entry, node))
            continue;
        BW_TRY(check_name(entry, define));
        problem->species[problem->species_count++] = (bw_species_spec){entry->key, entry->key_place};
    }
    if (node && problem->species_count == 0)
        return BW_BAD(node, "species is empty; name at least one, or leave the key out");
    if (!node)
        problem->species[problem->species_count++].name = "u";
    for (int k = 0; k < problem->species_count && (node || !bw_child(define, "u")); k++)
        scope->species[scope->species_count++] = problem->species[k].name;
    return BW_OK;
}

static const bw_node *own_or_default(const bw_node *own, const bw_node *root, const char *key)
{
    return bw_given(own, key) ? bw_given(own, key) : bw_given(root, key);
}

static bw_status read_kinetic(bw_problem *problem, const bw_node *node, const char *name,
                              bw_coefficient *coefficient)
{
    problem->scope.allows_species = true;
    const bw_status status = bw_read_coefficient(problem, node, name, coefficient);
    problem->scope.allows_species = false;
    return status;
}

static bw_status read_one(bw_problem *problem, const bw_node *own, const bw_node *root,
                          bw_species_spec *species)
{
    const bw_node *source = own_or_default(own, root, "source"),
                  *reaction = own_or_default(own, root, "reaction");
    if (own)
        BW_TRY(bw_check_keys(own, BW_NAMES("initial", "diffusivity", "retardation", "reaction", "source",
                                           "boundary", "points", "exact")));
    if (!problem->names_species)
        species->place = source ? source->place : reaction ? reaction->place : root->place;
    species->has_exact = own_or_default(own, root, "exact");
    BW_TRY(bw_read_diffusivity(problem, own_or_default(own, root, "diffusivity"), species));
    BW_TRY(read_kinetic(problem, reaction, "reaction", &species->reaction));
    BW_TRY(read_kinetic(problem, source, "source", &species->source));
    BW_TRY(bw_read_coefficient(problem, own_or_default(own, root, "initial"), "initial", &species->initial));
    BW_TRY(bw_read_coefficient(problem, own_or_default(own, root, "exact"), "exact", &species->exact));
    BW_TRY(bw_read_retardation(problem, own_or_default(own, root, "retardation"), species));
    BW_TRY(bw_read_points(problem, bw_given(own, "points"), bw_given(root, "points"), species));
    return bw_read_boundary(problem, bw_given(own, "boundary"), bw_given(root, "boundary"), species);
}

static bw_status couple(bw_problem *problem, bw_species_spec *species, const bw_coefficient *coefficient)
{
    bool named[BW_MOST_SPECIES] = {0};
    for (int r = -1; r < coefficient->region_count; r++)
        BW_TRY(bw_list_species(r < 0 ? coefficient->value : coefficient->region[r].value, named));
    for (int k = 0; k < problem->species_count; k++) {
        problem->species[k].coupled |= named[k];
        species->coupled |= named[k];
    }
    return BW_OK;
}

bool bw_names_species(const bw_coefficient *coefficient)
{
    int uses = bw_expr_root(coefficient->value).uses;
    for (int r = 0; r < coefficient->region_count; r++)
        uses |= bw_expr_root(coefficient->region[r].value).uses;
    return uses & BW_USES_SPECIES;
}

static bool is_same(const bw_coefficient *a, const bw_coefficient *b)
{
    return a->node == b->node || (a->value.scope && b->value.scope && a->value.term == b->value.term);
}

bool bw_diffuse_alike(const bw_species_spec *a, const bw_species_spec *b)
{
    bool same = a->diffusion.kind == b->diffusion.kind;
    for (int k = 0; k < BW_COUNT(a->diffusion.part); k++)
        same &= is_same(&a->diffusion.part[k], &b->diffusion.part[k]);
    return same;
}

bool bw_retarded_alike(const bw_species_spec *a, const bw_species_spec *b)
{
    return is_same(&a->retardation, &b->retardation);
}

bw_status bw_read_species(bw_problem *problem, const bw_node *root)
{
    const bw_node *all = bw_given(root, "species");
    for (bw_species_spec *each = problem->species; each < problem->species + problem->species_count; each++) {
        BW_TRY(read_one(problem, bw_given(all, each->name), root, each));
        BW_TRY(couple(problem, each, &each->source));
        BW_TRY(couple(problem, each, &each->reaction));
    }
    return bw_share_wells(problem);
}

bw_status bw_check_species(const bw_problem *problem)
{
    const bw_species_spec *first = problem->species;
    if (bw_scheme_conserves(&problem->scheme) || !(problem->names_species || first->coupled))
        return BW_OK;
    return BW_REFUSE(problem->pool->context, first->place,
                     "%s cannot take %s; use `scheme: fct` or `scheme: baba-tabata`",
                     bw_scheme_names[problem->scheme.kind],
                     problem->names_species ? "`species`" : "a source or a reaction that depends on u");
}
