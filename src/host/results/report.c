/* The reports of a simulation: its summary, and what `check` shows. */
#include "host/results/rates.h"
#include "host/results/unnamed.h"
#include "host/schemes/implicit.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

void bw_report_head(const bw_simulation *s, bw_node *root)
{
    bw_add_text(root, "version", BW_VERSION);
    bw_add_text(root, "scheme", bw_scheme_names[s->problem.scheme.kind]);
    bw_add_text(root, "form", s->problem.advective ? "advective" : "conservative");
    bw_add_truth(root, "steady", s->problem.time.steady);
    bw_add_text(root, "device", s->device.name);
    bw_add_text(root, "device_model", s->device.model);
    if (s->device.note)
        bw_add_text(root, "device_note", s->device.note);
    bw_add_number(root, "threads", s->device.threads);
    bw_add_number(root, "ranks", bw_ranks(s->pool.context));
    bw_survey_report(&s->mesh, &s->survey, bw_add(root, "mesh", BW_MAP));
    bw_add_number(root, "unknowns", (double)s->unknowns);
}

static void add_integrated(const bw_domain *domain, bw_node *root)
{
    bw_node *list = domain->integrated_count > 0 ? bw_add(root, "integrated", BW_LIST) : NULL;
    for (int k = 0; k < domain->integrated_count; k++) {
        const bw_integrated_datum *datum = &domain->integrated[k];
        bw_node *entry = bw_add(list, NULL, BW_MAP);
        bw_add_text(entry, "key", datum->key);
        bw_add_number(entry, "time", datum->time);
        bw_add_number(entry, "integral", datum->integral);
        bw_add_number(entry, "sampled", datum->at_sites);
        bw_add_truth(entry, "reciprocal", datum->reciprocal);
    }
}

static bw_status add_guarantees(bw_simulation *s, bw_node *root)
{
    bool guaranteed = false;
    BW_TRY(bw_bounds_guaranteed(s, &guaranteed));
    bw_add_truth(root, "bounds_guaranteed", guaranteed);
    bw_add_truth(root, "budget_closes", bw_budget_closes(&s->problem));
    BW_TRY(bw_report_fluid(s, root));
    add_integrated(&s->model.domain, root);
    return BW_OK;
}

static bw_node *add_step(const bw_simulation *s, bw_node *root)
{
    static const char *const causes[] = {"nothing", "flow", "diffusion", "reaction", "boundary"};
    bw_node *step = s->problem.time.steady ? NULL : bw_add(root, "step", BW_MAP);
    bw_add_number(step, "largest", step && s->scheme.type->has_bound ? 1 / s->stepper.inverse_dt : HUGE_VAL);
    bw_add_truth(step, "varies", bw_model_bound_varies(&s->model));
    bw_add_truth(step, "by_error", step && bw_steps_by_error(&s->stepper));
    bw_add_text(step, "limited_by", causes[s->limit.cause]);
    if (s->limit.cause != BW_BY_NOTHING) {
        bw_add_number(step, "element", (double)s->limit.element);
        bw_add_point(step, "at", s->limit.point);
    }
    return step;
}

/* The characteristics are implicit where there is diffusion. */
static void add_method(const bw_simulation *s, bw_node *root)
{
    const bw_stepper *stepper = &s->stepper;
    if (s->problem.time.steady)
        return;
    const bool implicit = stepper->implicit || stepper->took[1] || s->scheme.solves;
    bw_add_text(root, "method",
                stepper->took[0] && stepper->took[1] ? "mixed"
                : implicit                           ? "implicit"
                                                     : "explicit");
    bw_add_text(root, "method_reason",
                stepper->took[0] && stepper->took[1] && s->model.flow.by_spans
                    ? "it is chosen anew between each two snapshots"
                : stepper->took[1] && !stepper->implicit
                    ? "the step that the case gives passes the explicit bound at times"
                    : stepper->reason);
}

static void add_solver(const bw_simulation *s, bw_node *root)
{
    const bool implicit = s->scheme.implicit;
    double iterations = implicit ? 0 : s->scheme.convergence.iterations, repaired = s->scheme.repaired;
    for (const bw_scheme *scheme = &s->scheme; scheme && scheme->implicit; scheme = scheme->next) {
        iterations += (double)scheme->implicit->iterations;
        repaired = fmax(repaired, scheme->implicit->most_moved);
    }
    bw_node *solver = s->solved || implicit ? bw_add(root, "solver", BW_MAP) : NULL;
    bw_add_number(solver, "iterations", iterations);
    if (implicit)
        bw_add_number(solver, "rejected_steps", (double)s->stepper.rejected);
    else
        bw_add_number(solver, "residual", s->scheme.convergence.residual);
    bw_add_number(solver, "repaired", repaired);
}

/* getrusage is only the second choice: it also counts what the parent held when it started this program. */
static double peak_resident_bytes(void)
{
    char line[128];
    double kilobytes = 0;
    FILE *status = fopen("/proc/self/status", "re");
    while (status && fgets(line, sizeof line, status))
        if (strncmp(line, "VmHWM:", 6) == 0)
            kilobytes = (double)strtoll(line + 6, NULL, 10);
    if (status)
        (void)fclose(status);
    struct rusage usage = {0};
    getrusage(RUSAGE_SELF, &usage);
    return 1024 * (kilobytes > 0 ? kilobytes : (double)usage.ru_maxrss);
}

static bw_status add_memory(const bw_simulation *s, bw_node *root)
{
    double most[] = {s->peak_bytes > 0 ? s->peak_bytes : peak_resident_bytes(), (double)s->device.peak};
    BW_TRY(bw_comm_reduce(s->pool.context, BW_GREATEST, most, 2));
    bw_node *memory = bw_add(root, "memory", BW_MAP);
    bw_add_number(memory, "host_bytes", most[0]);
    bw_add_number(memory, "device_bytes", s->device.is_gpu ? most[1] : 0);
    return BW_OK;
}

static bw_status add_halo(const bw_simulation *s, bw_node *root)
{
    if (bw_ranks(s->pool.context) == 1)
        return BW_OK;
    const bw_halo_side *in = &s->model.domain.halo.in;
    double most[] = {in->peers ? in->start[in->peers] : 0, in->peers};
    BW_TRY(bw_comm_reduce(s->pool.context, BW_GREATEST, most, 2));
    bw_node *halo = bw_add(root, "halo", BW_MAP);
    bw_add_number(halo, "unknowns", most[0]);
    bw_add_number(halo, "neighbours", most[1]);
    return BW_OK;
}

static bw_status add_costs(const bw_simulation *s, bw_node *root)
{
    bw_node *seconds = bw_add(root, "seconds", BW_MAP);
    bw_add_number(seconds, "read", s->seconds.read);
    bw_add_number(seconds, "setup", s->seconds.setup);
    bw_add_number(seconds, "solve", s->seconds.solve);
    bw_add_number(seconds, "output", s->seconds.output);
    const double updates = (double)(s->stepper.at.steps_taken - s->steps_before) * (double)s->unknowns;
    bw_add_number(root, "updates_per_second", updates > 0 ? updates / s->seconds.solve : 0);
    add_solver(s, root);
    BW_TRY(add_halo(s, root));
    return add_memory(s, root);
}

bw_status bw_fill_summary(bw_simulation *s, bw_node *root)
{
    bw_report_head(s, root);
    BW_TRY(bw_report_unnamed(&s->model.flow.walls, root, NULL));
    bw_add_number(root, "steps", (double)s->stepper.at.steps_taken);
    bw_add_number(root, "dt", s->stepper.at.largest_dt);
    bw_add_number(root, "time", s->stepper.at.time);
    if (!isnan(s->resumed_from))
        bw_add_number(root, "resumed_from", s->resumed_from);
    add_method(s, root);
    add_step(s, root);
    BW_TRY(add_guarantees(s, root));
    BW_TRY(bw_report_states(s, root));
    BW_TRY(add_costs(s, root));
    if (s->directory)
        bw_add_text(root, "directory", s->directory);
    return BW_OK;
}

static bw_status add_forecast(const bw_simulation *s, bw_node *root)
{
    const double end = s->problem.time.end;
    double steps = s->stepper.expected_steps, dt = end / steps;
    if (!bw_steps_by_error(&s->stepper))
        BW_TRY(bw_forecast(&s->stepper, &steps, &dt));
    bw_add_number(root, "steps", steps);
    bw_add_number(root, "dt", dt);
    bw_add_number(root, "time", end);
    return BW_OK;
}

bw_status bw_fill_check(bw_simulation *s, bw_node *root)
{
    bw_report_head(s, root);
    BW_TRY(bw_report_conditions(s, root));
    if (!s->problem.time.steady) {
        BW_TRY(add_forecast(s, root));
        add_method(s, root);
        bw_node *paper = bw_add(add_step(s, root), "paper_bounds", BW_MAP);
        if (s->scheme.type->report_paper)
            BW_TRY(s->scheme.type->report_paper(&s->scheme, paper));
    }
    BW_TRY(add_guarantees(s, root));
    BW_TRY(bw_report_rates(s, NULL, root));
    BW_TRY(bw_report_resolution(s, root));
    return add_memory(s, root);
}

bw_status bw_make_report(bw_simulation *s, bw_report_filler *fill, bw_report **report)
{
    bw_tree *tree = NULL;
    *report = NULL;
    BW_TRY(bw_tree_create(s->pool.context, &tree));
    const bw_status status = fill(s, &tree->root);
    bw_add_warnings(&tree->root, s->warnings);
    return bw_tree_finish(tree, status, report);
}
