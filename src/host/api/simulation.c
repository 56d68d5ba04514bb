/* The public calls that make, advance and report on a simulation. */
#include "host/case/compare.h"
#include "host/driver/driver.h"

/* An explicit scheme looks at the wall clock first after so many updates of an unknown. */

/* `action` is as for bw_comm_begin. If this succeeds, bw_simulation_leave must follow. */
static bw_status enter(const bw_simulation *simulation, const char *action)
{
    bw_context *context = simulation->pool.context;
    if (simulation->ranks != bw_ranks(context))
        return BW_REFUSE(context, BW_NOWHERE, "the simulation was made before its context joined the ranks");
    BW_TRY(bw_comm_begin(context, "%s", action));
    bw_simulation_enter(simulation);
    return BW_OK;
}

bw_status bw_simulation_create(const bw_case *description, const char *device, bw_simulation **result)
{
    bw_context *context = description->tree->pool.context;
    *result = NULL;
    BW_TRY(bw_comm_begin(context, "makes a simulation"));
    BW_TRY(bw_comm_settle(context, bw_case_compare_ranks(description)));
    BW_TRY(bw_simulation_build(description, device ? device : "auto", result));
    (*result)->description = bw_case_hold(description);
    (*result)->given = description->given;
    (*result)->ranks = bw_ranks(context);
    return BW_OK;
}

void bw_simulation_destroy(bw_simulation *simulation)
{
    bw_case *description = simulation ? simulation->description : NULL;
    bw_simulation_free(simulation);
    bw_case_release(description);
}

bw_status bw_simulation_advance(bw_simulation *simulation, double time)
{
    char action[64];
    bw_format(action, sizeof action, "advances to t = %s", bw_exact(time).text);
    BW_TRY(enter(simulation, action));
    return bw_simulation_leave(simulation, bw_simulation_reach(simulation, time));
}

/* Steps in rounds, each as long as the last suggests for the time that is left, but at most four times as
 * long. The ranks' clocks differ, so they go by the slowest. */
static bw_status step_within(bw_simulation *s, double time, double seconds)
{
    const bw_position *at = &s->stepper.at;
    const bool slow = s->scheme.solves || s->stepper.implicit || s->pool.context->comm;
    const double start = bw_seconds();
    const int64_t before = at->steps_taken;
    for (double steps = slow ? 1 : fmax(1, BW_FIRST_LOOK_UPDATES / (double)s->unknowns); steps >= 1;) {
        const int64_t wanted = (int64_t)fmin(steps, BW_MOST_STEPS);
        BW_TRY(bw_simulation_proceed(s, time,
                                     wanted > BW_BATCH_STEPS ? wanted - wanted % BW_BATCH_STEPS : wanted));
        double spent = bw_seconds() - start;
        BW_TRY(bw_comm_reduce(s->pool.context, BW_GREATEST, &spent, 1));
        if (at->time >= time || spent >= 0.75 * seconds)
            break;
        steps = fmin(4 * steps, (seconds - spent) / spent * fmax(1, (double)(at->steps_taken - before)));
    }
    return BW_OK;
}

static bw_status reach_within(bw_simulation *s, double time, double seconds)
{
    if (!(seconds >= 0))
        return BW_REFUSE(s->pool.context, BW_NOWHERE, "cannot advance within %g seconds", seconds);
    const bool has_steps = !s->problem.time.steady && time > s->stepper.at.time && isfinite(time);
    return has_steps ? step_within(s, time, seconds) : bw_simulation_reach(s, time);
}

bw_status bw_simulation_advance_within(bw_simulation *simulation, double time, double seconds)
{
    char action[128] = "";
    if (simulation->pool.context->comm) /* only ranks read it */
        bw_format(action, sizeof action, "advances to t = %s within %g s", bw_exact(time).text, seconds);
    BW_TRY(enter(simulation, action));
    return bw_simulation_leave(simulation, reach_within(simulation, time, seconds));
}

double bw_simulation_time(const bw_simulation *simulation)
{
    return simulation->stepper.at.time;
}

double bw_simulation_end(const bw_simulation *simulation)
{
    return simulation->problem.time.end;
}

int bw_simulation_species_count(const bw_simulation *simulation)
{
    return simulation->problem.species_count;
}

const char *bw_simulation_species_name(const bw_simulation *simulation, int index)
{
    const bw_problem *problem = &simulation->problem;
    return index >= 0 && index < problem->species_count ? problem->species[index].name : NULL;
}

int64_t bw_simulation_unknowns(const bw_simulation *simulation)
{
    return simulation->unknowns;
}

bw_status bw_simulation_run(bw_simulation *simulation, const char *directory, unsigned flags,
                            bw_progress progress, void *user)
{
    char action[BW_MESSAGE_SIZE];
    const char *path = simulation->problem.path;
    bw_format(action, sizeof action, "%s %s %s",
              flags & BW_RUN_RESUME      ? "resumes"
              : flags & BW_RUN_OVERWRITE ? "overwrites"
                                         : "writes",
              directory ? "the results in" : "the results beside",
              directory ? directory
              : path    ? path
                        : "its case");
    BW_TRY(enter(simulation, action));
    return bw_simulation_leave(simulation, bw_run_to_end(simulation, directory, flags, progress, user));
}

static bw_status publish(bw_simulation *simulation, const char *action, bw_report_filler *fill,
                         bw_report **report)
{
    *report = NULL;
    BW_TRY(enter(simulation, action));
    const bw_status status = bw_simulation_leave(simulation, bw_make_report(simulation, fill, report));
    if (status != BW_OK) {
        bw_report_destroy(*report);
        *report = NULL;
    }
    return status;
}

bw_status bw_simulation_summary(bw_simulation *simulation, bw_report **result)
{
    return publish(simulation, "makes a summary", bw_fill_summary, result);
}

bw_status bw_simulation_check(bw_simulation *simulation, bw_report **result)
{
    return publish(simulation, "checks the case", bw_fill_check, result);
}

bw_status bw_simulation_bench(bw_simulation *simulation, bw_report **result)
{
    return publish(simulation, "times the step", bw_fill_bench, result);
}
