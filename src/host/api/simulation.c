/* The public calls that make, advance and report on a simulation. */
#include "host/driver/driver.h"

bw_status bw_simulation_create(const bw_case *description, const char *device, bw_simulation **result)
{
    BW_TRY(bw_simulation_build(description, device ? device : "auto", result));
    (*result)->description = bw_case_hold(description);
    (*result)->given = description->given;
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
    bw_simulation_enter(simulation);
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
    bw_simulation_enter(simulation);
    return bw_simulation_leave(simulation, bw_run_to_end(simulation, directory, flags, progress, user));
}

static bw_status publish(bw_simulation *simulation, bw_report_filler *fill, bw_report **report)
{
    bw_simulation_enter(simulation);
    const bw_status status = bw_simulation_leave(simulation, bw_make_report(simulation, fill, report));
    if (status != BW_OK) {
        bw_report_destroy(*report);
        *report = NULL;
    }
    return status;
}

bw_status bw_simulation_summary(bw_simulation *simulation, bw_report **result)
{
    return publish(simulation, bw_fill_summary, result);
}

bw_status bw_simulation_check(bw_simulation *simulation, bw_report **result)
{
    return publish(simulation, bw_fill_check, result);
}

bw_status bw_simulation_bench(bw_simulation *simulation, bw_report **result)
{
    return publish(simulation, bw_fill_bench, result);
}
