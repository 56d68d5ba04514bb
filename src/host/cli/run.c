#include "host/cli/cli.h"

#include <math.h>
#include <signal.h>
#include <string.h>

static volatile sig_atomic_t caught;

static void note_signal(int number)
{
    caught = number;
}

/* The first Ctrl-C asks for a checkpoint, and a second ends the program at once. A batch system may send its
 * SIGTERM more than once, so that one never does. */
static void catch_signals(void)
{
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    sigaction(SIGTERM, &action, NULL);
    action.sa_flags |= (int)SA_RESETHAND;
    sigaction(SIGINT, &action, NULL);
}

static bool on_progress(double time, double end, int64_t steps, void *user)
{
    show_progress(user, time, end, steps);
    return !caught;
}

static void print_term(const char *name, double gain)
{
    if (gain != 0)
        printf("           %+-13.6g %s\n", gain, safe(name).text);
}

static void print_budget(const bw_report *report, const bw_report *species, bool steady)
{
    const bw_report *mass = bw_report_get(species, "mass");
    if (steady)
        printf("mass       %.9g, with these gains in unit time\n", bw_report_number(mass, "final"));
    else
        printf("mass       %.9g at the start, %.9g at the end\n", bw_report_number(mass, "initial"),
               bw_report_number(mass, "final"));
    print_term("source", bw_report_number(mass, "source"));
    print_term("reaction", bw_report_number(mass, "reaction"));
    if (bw_report_get(mass, "divergence"))
        print_term("divergence of the flow", bw_report_number(mass, "divergence"));
    EACH_PART (account, bw_report_get(mass, "boundary")) {
        char name[sizeof(snippet)];
        snprintf(name, sizeof name, "boundary %s", bw_report_key(account));
        print_term(name, bw_report_number(account, ""));
    }
    EACH_PART (point, bw_report_get(mass, "points")) {
        char name[sizeof(snippet)];
        snprintf(name, sizeof name, "point %s", bw_report_key(point));
        print_term(name, bw_report_number(point, ""));
    }
    printf("           %+-13.2g defect%s\n", bw_report_number(mass, "defect"),
           bw_report_number(report, "budget_closes") == 1 ? "" : " (this scheme does not conserve mass)");
}

static void print_species(const bw_report *report, const bw_report *species, bool steady)
{
    printf("solution   from %.6g to %.6g\n", bw_report_number(species, "min"),
           bw_report_number(species, "max"));
    EACH_PART (probe, bw_report_get(species, "probes"))
        printf("           %-13.6g at %s\n", bw_report_number(probe, ""), safe(bw_report_key(probe)).text);
    if (bw_report_get(species, "error"))
        printf("error      L1 %.3e, L2 %.3e, max %.3e\n", bw_report_number(species, "error.l1"),
               bw_report_number(species, "error.l2"), bw_report_number(species, "error.linf"));
    print_budget(report, species, steady);
    print_rates(species);
}

static void print_summary(const bw_report *report)
{
    const bool steady = bw_report_number(report, "steady") == 1;
    print_setting(report);
    print_unnamed(report, "boundary");
    if (steady) {
        printf("solver     %.0f iterations, relative residual %.2g\n",
               bw_report_number(report, "solver.iterations"), bw_report_number(report, "solver.residual"));
    } else {
        printf("steps      %s of up to %.4g, to t = %.6g", grouped(bw_report_number(report, "steps")).text,
               bw_report_number(report, "dt"), bw_report_number(report, "time"));
        printf(bw_report_get(report, "resumed_from") ? ", resumed from t = %.6g\n" : "\n",
               bw_report_number(report, "resumed_from"));
        print_limit(report);
    }
    if (!bw_report_get(report, "species"))
        print_species(report, report, steady);
    EACH_PART (species, bw_report_get(report, "species")) {
        printf("\nspecies    %s\n", safe(bw_report_key(species)).text);
        print_species(report, species, steady);
        fputs(bw_report_next(species) ? "" : "\n", stdout);
    }
    printf("time       read %s, set-up %s, solve %s, output %s\n",
           in_seconds(bw_report_number(report, "seconds.read")).text,
           in_seconds(bw_report_number(report, "seconds.setup")).text,
           in_seconds(bw_report_number(report, "seconds.solve")).text,
           in_seconds(bw_report_number(report, "seconds.output")).text);
    if (!steady)
        printf("throughput %.3g million updates a second\n",
               1e-6 * bw_report_number(report, "updates_per_second"));
    printf("results    %s\n", safe(bw_report_text(report, "directory")).text);
}

static int run(const invocation *call)
{
    bw_case *description = NULL;
    bw_simulation *simulation = NULL;
    bw_report *report = NULL;
    bw_status status = open_simulation(call, &description, &simulation);
    if (status == BW_OK) {
        progress_bar bar = start_progress(call->quiet || !speaks(call));
        if (bw_simulation_end(simulation) > 0) /* a steady solve has no checkpoint to wait for */
            catch_signals();
        status = bw_simulation_run(simulation, call->out,
                                   call->resume      ? BW_RUN_RESUME
                                   : call->overwrite ? BW_RUN_OVERWRITE
                                                     : 0,
                                   on_progress, &bar);
        end_progress(&bar);
    }
    status = status != BW_OK ? status : bw_simulation_summary(simulation, &report);
    bw_simulation_destroy(simulation);
    bw_case_destroy(description);
    const int code = deliver(call, status, report, print_summary);
    /* Of several ranks, only those that were signalled know the number, and the launcher reports theirs. */
    return status != BW_STOPPED ? code : caught ? EXIT_SIGNALLED + caught : 0;
}

const command run_command = {"run",
                             "CASE",
                             "run a case, and write its results",
                             "--device --threads --set --out --resume --overwrite --json --quiet ",
                             1,
                             1,
                             run};
