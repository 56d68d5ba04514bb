/* The key `points`: rates, spills, held values and wells. */
#include "host/case/keys.h"

#include <string.h>

const char *const bw_point_kind_names[] = {"rate", "mass", "value", "water", NULL};

bw_status bw_read_position(bw_problem *problem, const bw_node *entry, const bw_node *list, const char *what,
                           bw_probe *position)
{
    *position = (bw_probe){.name = entry->key, .place = list->place, .given = list->count};
    BW_TRY(bw_check_list(list, what, 1, 3));
    double *coordinate = position->point;
    BW_EACH (item, list)
        BW_TRY(bw_expr_parse_number(&problem->scope, item, coordinate++));
    return BW_OK;
}

static bw_status read_spill(bw_problem *problem, const bw_node *node, bw_point_spec *point)
{
    const bw_node *time = bw_given(node, "time");
    BW_TRY(bw_expr_parse_number(&problem->scope, bw_given(node, "mass"), &point->mass));
    if (time)
        BW_TRY(bw_expr_parse_number(&problem->scope, time, &point->time));
    if (time && point->time < 0)
        return BW_BAD(time, "a run starts at t = 0, so a spill cannot be at t = %g", point->time);
    return BW_OK;
}

/* Unless the case says otherwise, the projection makes the flow carry the water off. */
static bw_status read_well(bw_problem *problem, const bw_node *water, const bw_node *value,
                           bw_point_spec *point)
{
    problem->velocity.project |= !problem->velocity.unprojected;
    BW_TRY(bw_expr_parse(&problem->scope, water, &point->water));
    return value ? bw_expr_parse(&problem->scope, value, &point->value) : BW_OK;
}

/* A species' entry that has no place of its own takes that of the top level's `twin`, and its water. */
static bw_status read_point(bw_problem *problem, const bw_node *node, const bw_node *twin,
                            bw_point_spec *point)
{
    const bw_node *placed = twin && !bw_given(node, "at") ? twin : node, *at = bw_given(placed, "at"),
                  *water = bw_given(bw_given(node, "water") ? node : placed, "water"),
                  *time = bw_given(node, "time");
    int kind = -1;
    if (node->kind == BW_MAP)
        BW_TRY(bw_check_keys(node, water ? BW_NAMES("at", "water", "value")
                                         : BW_NAMES("at", "rate", "mass", "time", "value", "water")));
    if (!water)
        BW_TRY(bw_read_one_of(node, bw_point_kind_names, &kind));
    kind = water ? BW_WELL : kind;
    if (!at || kind < 0)
        return BW_BAD(node,
                      "point \"%s\" needs `at`, and one of `rate`, `mass`, `value` and `water`, as in "
                      "{at: [20, 24], rate: 1}",
                      node->key);
    point->kind = (bw_point_kind)kind;
    BW_TRY(bw_read_position(problem, node, at, "at", &point->at));
    if (kind == BW_WELL)
        return read_well(problem, water, bw_given(node, "value"), point);
    if (kind == BW_SPILL)
        return read_spill(problem, node, point);
    if (time)
        return BW_BAD(time, "`time` goes with `mass`; a rate that starts later is written as 2*(t > 30)");
    return bw_expr_parse(&problem->scope, bw_given(node, bw_point_kind_names[kind]), &point->value);
}

/* --set points.NAME= leaves one out, and so does a species' empty entry for one of the top level's. */
static bw_status read_entries(bw_problem *problem, const bw_node *node, const bw_node *other, bool is_own,
                              bw_species_spec *species)
{
    if (node && node->kind != BW_MAP)
        return BW_BAD(node, "points must be a map, such as {outfall: {at: [20, 24], rate: 1}}");
    for (const bw_node *entry = bw_child_at(node, 0); entry; entry = entry->next) {
        const bw_node *twin = bw_child(other, entry->key);
        const bool emptied = twin && (is_own ? entry : twin)->kind == BW_NULL;
        if ((entry->kind == BW_NULL && (entry->place.line == 0 || emptied)) ||
            (twin && !is_own && !emptied) || (emptied && !bw_given(entry, "water")))
            continue;
        BW_RESERVE(problem->pool, species->point, species->point_count + 1);
        species->point[species->point_count] = (bw_point_spec){0};
        BW_TRY(read_point(problem, entry, is_own ? twin : NULL, &species->point[species->point_count]));
        species->point[species->point_count].value.scope =
            emptied ? NULL : species->point[species->point_count].value.scope;
        species->point_count++;
    }
    return BW_OK;
}

bw_status bw_read_points(bw_problem *problem, const bw_node *own, const bw_node *top,
                         bw_species_spec *species)
{
    BW_TRY(read_entries(problem, own, top, true, species));
    return read_entries(problem, top, own, false, species);
}

static bw_point_spec *point_named(const bw_species_spec *species, const char *name)
{
    for (int k = 0; k < species->point_count; k++)
        if (bw_equal(species->point[k].at.name, name))
            return &species->point[k];
    return NULL;
}

static bool is_same_well(const bw_point_spec *a, const bw_point_spec *b)
{
    bool same = a->kind == b->kind && a->water.term == b->water.term;
    for (int c = 0; c < 3; c++)
        same &= a->at.point[c] == b->at.point[c];
    return same;
}

/* Moves the well to the end of the species' points. One that it lacks brings it clean water. */
static bw_status share_well(bw_problem *problem, bw_point_spec well, bw_species_spec *species)
{
    bw_point_spec *own = point_named(species, well.at.name);
    if (own && !is_same_well(own, &well))
        return BW_REFUSE(problem->pool->context, own->at.place,
                         "all species share the water of well \"%s\", so only its `value` may differ",
                         well.at.name);
    well.value = own ? own->value : (bw_expr){0};
    if (own)
        memmove(own, own + 1, (size_t)(species->point + --species->point_count - own) * sizeof *own);
    BW_RESERVE(problem->pool, species->point, species->point_count + 1);
    species->point[species->point_count++] = well;
    return BW_OK;
}

bw_status bw_share_wells(bw_problem *problem)
{
    bw_species_spec wells = {0}, *const end = problem->species + problem->species_count;
    for (const bw_species_spec *each = problem->species; each < end && problem->species_count > 1; each++)
        for (int k = 0; k < each->point_count; k++)
            if (each->point[k].kind == BW_WELL && !point_named(&wells, each->point[k].at.name))
                BW_TRY(share_well(problem, each->point[k], &wells));
    for (int k = 0; k < wells.point_count; k++)
        for (bw_species_spec *each = problem->species; each < end; each++)
            BW_TRY(share_well(problem, wells.point[k], each));
    return BW_OK;
}

static bw_status check_point(const bw_problem *problem, const bw_point_spec *point)
{
    bw_context *context = problem->pool->context;
    const bw_scheme_kind scheme = problem->scheme.kind;
    const bool spill = point->kind == BW_SPILL;
    /* The characteristics' paths would step over a single vertex that is held. */
    if (scheme == BW_OHMORI_USHIJIMA || (scheme == BW_CHARACTERISTICS && point->kind == BW_HELD) ||
        (point->kind == BW_WELL && !bw_scheme_conserves(&problem->scheme)))
        return BW_REFUSE(
            context, point->at.place,
            "%s cannot take the `%s` of point \"%s\"; use `scheme: fct` or `scheme: baba-tabata`",
            bw_scheme_names[scheme], bw_point_kind_names[point->kind], point->at.name);
    if (spill && problem->time.steady)
        return BW_REFUSE(context, point->at.place,
                         "a steady problem cannot have a spill; give point \"%s\" a `rate` in place of its "
                         "`mass`, or step in time",
                         point->at.name);
    if (spill && !bw_spill_is_due(point, problem->time.end))
        bw_warn(context, point->at.place, "point \"%s\" spills at t = %g, which is after the end, %g",
                point->at.name, point->time, problem->time.end);
    return BW_OK;
}

bw_status bw_check_points(const bw_problem *problem)
{
    for (int s = 0; s < problem->species_count; s++)
        for (int k = 0; k < problem->species[s].point_count; k++)
            BW_TRY(check_point(problem, &problem->species[s].point[k]));
    return BW_OK;
}

bool bw_spill_is_due(const bw_point_spec *point, double time)
{
    return point->time * (1 - BW_SAME_TIME) <= time;
}
