/* The top level of a case, and the keys that say how to solve it: scheme, form, time and output. */
#include "host/case/keys.h"

const char *const bw_scheme_names[] = {"fct", "baba-tabata", "ruas", "characteristics", "ohmori-ushijima",
                                       NULL};

const char *const bw_method_names[] = {"auto", "explicit", "implicit", NULL};

#define DEFAULT_TOLERANCE 1e-3
#define LEAST_TOLERANCE 1e-10

static bw_status read_scheme_options(bw_problem *problem, const bw_node *node)
{
    static const char *const option_of[] = {NULL, "repair", "weights", "order", "upwind"};
    bw_scheme_spec *scheme = &problem->scheme;
    for (int other = 1; other < BW_COUNT(option_of); other++)
        if (other != (int)scheme->kind && bw_given(node, option_of[other]))
            return BW_BAD(bw_given(node, option_of[other]), "\"%s\" is an option of %s, not of %s",
                          option_of[other], bw_scheme_names[other], bw_scheme_names[scheme->kind]);
    int weights = BW_ENTROPY;
    double order = 2;
    scheme->upwind = true;
    BW_TRY(bw_read_truth(bw_given(node, "repair"), &scheme->repair));
    BW_TRY(bw_read_truth(bw_given(node, "upwind"), &scheme->upwind));
    BW_TRY(bw_read_choice(bw_given(node, "weights"), BW_NAMES("entropy", "nearest", "classical"), &weights));
    BW_TRY(bw_read_whole(problem, bw_given(node, "order"), 1, 2, &order));
    scheme->weights = (bw_weights_kind)weights;
    scheme->order = (int)order;
    return BW_OK;
}

static bw_status read_scheme(bw_problem *problem, const bw_node *node, const bw_node *form)
{
    bw_scheme_spec *scheme = &problem->scheme;
    const bool map = node && node->kind == BW_MAP;
    int kind = BW_FCT;
    if (map)
        BW_TRY(bw_check_keys(node, BW_NAMES("name", "repair", "weights", "order", "upwind")));
    BW_TRY(bw_read_choice(map ? bw_given(node, "name") : node, bw_scheme_names, &kind));
    scheme->kind = (bw_scheme_kind)kind;
    scheme->place = node ? node->place : problem->time.place;
    const bool conservative = bw_scheme_conserves(scheme);
    int advective = !conservative;
    BW_TRY(bw_read_choice(form, BW_NAMES("conservative", "advective"), &advective));
    if (form && !advective && !conservative)
        return BW_BAD(form,
                      "%s has only the advective form, and does not conserve mass; use fct or baba-tabata",
                      bw_scheme_names[kind]);
    problem->advective = advective;
    problem->form_given = form != NULL;
    return read_scheme_options(problem, node);
}

static bw_status read_method(bw_problem *problem, const bw_node *time)
{
    const bw_node *tolerance = bw_given(time, "tolerance");
    int method = BW_AUTO;
    BW_TRY(bw_read_choice(bw_given(time, "method"), bw_method_names, &method));
    BW_TRY(bw_read_positive(problem, tolerance, &problem->time.tolerance));
    problem->time.method = (bw_method)method;
    if (tolerance && (problem->time.tolerance < LEAST_TOLERANCE || problem->time.tolerance > 1))
        return BW_BAD(tolerance, "tolerance is a fraction of the solution's range, from %g to 1, not %g",
                      LEAST_TOLERANCE, problem->time.tolerance);
    return BW_OK;
}

static bw_status read_time(bw_problem *problem, const bw_node *node)
{
    enum { STEPS, DT, CFL };
    const char *const *choices = BW_NAMES("steps", "dt", "cfl");
    bw_time_spec *time = &problem->time;
    time->place = node->place;
    time->tolerance = DEFAULT_TOLERANCE;
    time->steady = bw_equal(node->text, "steady");
    if (time->steady)
        return BW_OK;
    if (node->kind == BW_MAP)
        BW_TRY(bw_check_keys(node, BW_NAMES("end", "steps", "dt", "cfl", "method", "tolerance")));
    if (!bw_given(node, "end"))
        return BW_BAD(node, "time must be `steady`, or a map with an end, such as {end: 1}");
    int choice = 0;
    BW_TRY(bw_read_positive(problem, bw_given(node, "end"), &time->end));
    BW_TRY(read_method(problem, node));
    BW_TRY(bw_read_one_of(node, choices, &choice));
    if (choice < 0)
        return BW_OK;
    const bw_node *chosen = bw_given(node, choices[choice]);
    time->place = chosen->place;
    if (choice != STEPS)
        return bw_read_positive(problem, chosen, choice == DT ? &time->dt : &time->cfl);
    double steps = 0;
    BW_TRY(bw_read_whole(problem, chosen, 1, BW_MOST_STEPS, &steps));
    time->dt = time->end / steps;
    return BW_OK;
}

static bw_status check_combination(const bw_problem *problem)
{
    bw_context *context = problem->pool->context;
    const bw_scheme_spec *scheme = &problem->scheme;
    const bool only_steps = scheme->kind == BW_RUAS || scheme->kind == BW_CHARACTERISTICS;
    if (only_steps && problem->time.method != BW_AUTO &&
        (scheme->kind != BW_RUAS || problem->time.method != BW_EXPLICIT))
        return BW_REFUSE(context, scheme->place,
                         "%s has no %s form; `time.method` is for fct and baba-tabata",
                         bw_scheme_names[scheme->kind], bw_method_names[problem->time.method]);
    if (problem->time.steady && only_steps)
        return BW_REFUSE(context, scheme->place,
                         "%s steps in time and has no steady form; for `time: steady` use "
                         "`scheme: fct`, `scheme: baba-tabata` or `scheme: ohmori-ushijima`",
                         bw_scheme_names[scheme->kind]);
    if (!problem->time.steady && scheme->kind == BW_OHMORI_USHIJIMA)
        return BW_REFUSE(context, scheme->place,
                         "ohmori-ushijima is a steady scheme: give `time: steady`, or step in time with fct "
                         "or baba-tabata");
    const bool projects = bw_scheme_conserves(scheme);
    if (problem->velocity.flow_count > 0 && !projects)
        return BW_REFUSE(context, problem->velocity.flow->place,
                         "%s does not project the flow, so it cannot take `flows`; use fct or baba-tabata",
                         bw_scheme_names[scheme->kind]);
    if (problem->velocity.project && !projects)
        bw_warn(context, problem->velocity.place,
                "`project` has no effect on %s, whose bounds do not depend on the flow's "
                "divergence; to conserve mass use fct or baba-tabata",
                bw_scheme_names[scheme->kind]);
    return BW_OK;
}

bw_status bw_problem_read(bw_pool *pool, const bw_case *description, bw_problem *problem)
{
    const bw_node *root = &description->tree->root;
    *problem =
        (bw_problem){.pool = pool, .path = description->path, .mesh = {.scale = 1, .place = root->place}};
    problem->mesh.given = description->given.dimension > 0 ? &description->given : NULL;
    problem->given_fields = description->fields;
    BW_TRY(bw_check_keys(root, BW_NAMES("mesh", "define", "velocity", "diffusivity", "reaction", "source",
                                        "initial", "boundary", "points", "form", "scheme", "time", "exact",
                                        "output", "version", "capacity", "retardation", "species")));
    const bw_node *define = bw_given(root, "define"), *mesh = bw_given(root, "mesh"),
                  *time = bw_given(root, "time");
    const bw_node *version = bw_given(root, "version");
    if (version && !bw_equal(version->text, "1"))
        return BW_BAD(version, "this release reads version 1 of the case format, not \"%s\"", version->text);
    if (!time || (!mesh && !problem->mesh.given))
        return BW_BAD(root, "the case needs the key \"%s\"", mesh || problem->mesh.given ? "time" : "mesh");
    BW_TRY(bw_define_degrees(problem, root, &define));
    BW_TRY(bw_name_species(problem, bw_given(root, "species"), define));
    BW_TRY(bw_read_definitions(problem, define));
    if (mesh)
        BW_TRY(bw_read_mesh_spec(problem, mesh));
    BW_TRY(bw_read_defined_fields(problem));
    BW_TRY(bw_read_velocity(problem, bw_given(root, "velocity")));
    BW_TRY(bw_read_capacity(problem, bw_given(root, "capacity")));
    BW_TRY(bw_read_species(problem, root));
    BW_TRY(read_time(problem, time));
    BW_TRY(read_scheme(problem, bw_given(root, "scheme"), bw_given(root, "form")));
    BW_TRY(bw_read_output(problem, bw_given(root, "output")));
    bw_warn_of_short_tables(problem);
    bw_warn_of_idle_settings(problem, root);
    BW_TRY(bw_check_species(problem));
    BW_TRY(bw_check_capacity(problem));
    BW_TRY(bw_check_points(problem));
    return check_combination(problem);
}
