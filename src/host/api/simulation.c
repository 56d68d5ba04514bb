/* The public calls that make, advance and report on a simulation. */
#include "host/case/compare.h"
#include "host/driver/driver.h"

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

double bw_simulation_time(const bw_simulation *simulation)
{
    return simulation->stepper.at.time;
}

double bw_simulation_end(const bw_simulation *simulation)
{
    return simulation->problem.time.end;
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
