/* The keys that say how much fluid there is: `capacity`, and what goes with it. */
#include "host/case/keys.h"
#include "host/expr/fields.h"
#include "host/formats/water.h"

#define LEAST_DEPTH 0.01 /* metres, for a depth that a coastal model's file names itself */

static bw_status read_map(bw_problem *problem, const bw_node *node)
{
    enum { VALUE, REGIONS };
    bw_capacity_spec *capacity = &problem->capacity;
    int form = 0;
    BW_TRY(bw_check_keys(node, BW_NAMES("value", "regions", "file", "field", "time", "least")));
    BW_TRY(bw_read_one_of(node, BW_NAMES("value", "regions", "file"), &form));
    BW_TRY(bw_read_positive(problem, bw_given(node, "least"), &capacity->least));
    const bool of_file = bw_given(node, "field") || bw_given(node, "time") || form > REGIONS;
    if (form < 0 && !of_file)
        return BW_BAD(node, "capacity needs one of \"value\", \"regions\" and \"file\"");
    if (of_file && !bw_given(node, "field") && capacity->least == 0)
        capacity->least = LEAST_DEPTH;
    if (of_file)
        return bw_read_file_spec(problem, node, BW_DEPTH_FIELD, &capacity->value.file);
    return form == VALUE ? bw_expr_parse(&problem->scope, bw_given(node, "value"), &capacity->value.value)
                         : bw_read_regions(problem, bw_given(node, "regions"), &capacity->value);
}

static bw_status is_from_series(const bw_problem *problem, const bw_coefficient *coefficient, bool *series)
{
    BW_SCRATCH(scratch, problem->pool->context);
    bw_field_list list;
    if (coefficient->file.path)
        return bw_is_series(problem, &coefficient->file, series);
    for (int r = -1; r < coefficient->region_count && !*series; r++) {
        BW_TRY(bw_list_fields(&scratch, r < 0 ? coefficient->value : coefficient->region[r].value, &list));
        *series = list.has_series;
    }
    return BW_OK;
}

bw_status bw_read_capacity(bw_problem *problem, const bw_node *node)
{
    bw_capacity_spec *capacity = &problem->capacity;
    bool series = false;
    if (!node)
        return BW_OK;
    *capacity = (bw_capacity_spec){true, node->place, {.name = "capacity", .value.place = node->place}};
    BW_TRY(node->kind == BW_MAP ? read_map(problem, node)
                                : bw_expr_parse(&problem->scope, node, &capacity->value.value));
    if (bw_coefficient_is_zero(&capacity->value))
        return BW_BAD(node, "the capacity is 0 everywhere, so there is no fluid");
    BW_TRY(bw_coefficient_varies(problem, &capacity->value, &capacity->varies));
    BW_TRY(is_from_series(problem, &capacity->value, &series));
    /* One snapshot of a coastal model's depth fits its flow no better than a series does. */
    const bool of_model = capacity->value.file.path && !bw_given(node, "field");
    problem->velocity.project |= (series || of_model) && !problem->velocity.unprojected;
    return BW_OK;
}

bw_status bw_read_retardation(bw_problem *problem, const bw_node *node, bw_species_spec *species)
{
    bool varies = false;
    species->has_retardation = node != NULL;
    BW_TRY(bw_read_coefficient(problem, node, "retardation", &species->retardation));
    BW_TRY(bw_coefficient_varies(problem, &species->retardation, &varies));
    if (node && bw_coefficient_is_zero(&species->retardation))
        return BW_BAD(node, "retardation is a factor, which is 1 where nothing sorbs; it cannot be 0");
    return node && varies ? BW_BAD(node, "retardation cannot depend on t, or be a time series") : BW_OK;
}

static bw_status refuse_scheme(const bw_problem *problem, bw_place place, const char *key)
{
    return BW_REFUSE(problem->pool->context, place,
                     "%s cannot take `%s`; use `scheme: fct` or `scheme: baba-tabata`",
                     bw_scheme_names[problem->scheme.kind], key);
}

bool bw_lacks_depth(const bw_problem *problem)
{
    return !problem->capacity.given && bw_scheme_conserves(&problem->scheme) &&
           problem->velocity.kind == BW_FLOW_FILE &&
           bw_equal(problem->velocity.file.field, BW_WATER_VELOCITY);
}

bw_status bw_check_capacity(const bw_problem *problem)
{
    const bw_velocity_spec *velocity = &problem->velocity;
    if (problem->mesh.radial != BW_PLANE && velocity->kind == BW_FLOW_STREAM)
        return BW_REFUSE(problem->pool->context, velocity->place,
                         "a plane stream function would have a divergence on a radial mesh; give the "
                         "velocity's components, with `project: true`");
    if (velocity->discharge && !problem->capacity.given)
        return BW_REFUSE(problem->pool->context, velocity->place,
                         "`discharge` says that the velocity has been multiplied by the capacity, but the "
                         "case has no `capacity`");
    for (int k = 0; k < problem->species_count && problem->capacity.varies; k++)
        if (problem->species[k].has_retardation)
            bw_warn(
                problem->pool->context, problem->species[k].retardation.value.place,
                "the sorbed mass is taken to change with the capacity, while the flow brings or takes only "
                "water; so with a retardation a uniform concentration does not stay uniform");
    if (bw_lacks_depth(problem))
        bw_warn(
            problem->pool->context, velocity->place,
            "this flow is a mean over the depth, and the case has no `capacity`, so the mass is not weighted "
            "by the depth and a tide cannot keep it; give the same file as `capacity: {file: ...}`");
    if (bw_scheme_conserves(&problem->scheme))
        return BW_OK;
    if (problem->capacity.given)
        return refuse_scheme(problem, problem->capacity.place, "capacity");
    if (problem->species->has_retardation)
        return refuse_scheme(problem, problem->species->retardation.value.place, "retardation");
    return problem->mesh.radial != BW_PLANE ? refuse_scheme(problem, problem->mesh.place, "mesh.radial")
                                            : BW_OK;
}
