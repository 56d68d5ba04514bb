/* Solves the levels of a study of convergence. Nothing is written to a file. */
#include "host/cli/converge.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { USUAL_LEVELS = 3, MOST_HALVINGS = 3, REMEMBERED_WARNINGS = 64 };
#define LEAST_TOLERANCE 1e-10
#define TIGHTENING 4.0 /* of the tolerance from level to level: as an error of second order falls */

typedef struct {
    const invocation *call;
    study study;
    bw_case *description;
    bw_simulation *simulation;
    struct {
        char *text;
        int level; /* the latest on which it was printed */
    } warned[REMEMBERED_WARNINGS];
    int warnings;
} runner;

/* Most warnings are the same on every level. They are given once, and again on the last level, where silence
 * would say that the finer mesh had cured them. */
static void warn_once(const char *text, void *user)
{
    runner *r = user;
    const int now = r->study.levels;
    char labelled[2048];
    int k = 0;
    while (k < r->warnings && strcmp(r->warned[k].text, text) != 0)
        k++;
    if (k < r->warnings && (r->warned[k].level == now || now != r->study.wanted - 1))
        return;
    if (k == r->warnings && k < REMEMBERED_WARNINGS && (r->warned[k].text = strdup(text)))
        r->warnings++;
    if (k < r->warnings)
        r->warned[k].level = now;
    snprintf(labelled, sizeof labelled, "level %d: %s", r->study.levels, text);
    print_warning(labelled, (void *)r->call);
}

/* ---- A level's settings ---- */

static bw_status set_number(const runner *r, const char *key, double value)
{
    char text[32];
    snprintf(text, sizeof text, "%.17g", value);
    return bw_case_set(r->description, key, text);
}

static bw_status set_step(const runner *r, double dt)
{
    bw_status status = bw_case_set(r->description, "time.steps", "");
    status = status != BW_OK ? status : bw_case_set(r->description, "time.cfl", "");
    return status != BW_OK ? status : set_number(r, "time.dt", dt);
}

static bool is_explicit(const bw_report *report)
{
    return strcmp(bw_report_text(report, "method"), "explicit") == 0;
}

/* Diffusion's bound falls to a quarter on each level. A step that would pass it before the last level does so
 * too, and from the first, because an order needs one ratio throughout. */
static double step_ratio(const study *s)
{
    const bw_report *first = s->level[0].summary;
    const bool outgrows_bound =
        ldexp(bw_report_number(first, "dt"), s->wanted - 1) > bw_report_number(first, "step.largest");
    return is_explicit(first) && outgrows_bound &&
                   strcmp(bw_report_text(first, "step.limited_by"), "diffusion") == 0
               ? 4
               : 2;
}

static bw_status make_simulation(runner *r)
{
    level *next = &r->study.level[r->study.levels];
    bw_simulation_destroy(r->simulation);
    bw_report_destroy(next->check);
    next->check = NULL;
    const bw_status status = bw_simulation_create(r->description, r->call->device, &r->simulation);
    return status != BW_OK ? status : bw_simulation_check(r->simulation, &next->check);
}

/* Steps that were explicit stay so, though the bound may shrink faster than was foreseen. */
static bw_status make_with_shorter_step(runner *r, const level *previous)
{
    const double dt = bw_report_number(previous->summary, "dt") / step_ratio(&r->study);
    for (int halvings = 0;; halvings++) {
        bw_status status = set_step(r, ldexp(dt, -halvings));
        status = status != BW_OK ? status : make_simulation(r);
        const bool too_long = status == BW_OK ? !is_explicit(previous[1].check) : status == BW_ERROR_INPUT;
        if (!too_long || !is_explicit(previous->summary) || halvings == MOST_HALVINGS)
            return status;
    }
}

static bw_status make_refined(runner *r, const level *previous)
{
    const bw_report *was = bw_report_get(previous->check, "resolution");
    const double tolerance = bw_report_number(was, "tolerance");
    bw_status status = set_number(r, "mesh.refine", bw_report_number(was, "refine") + 1);
    if (status == BW_OK && tolerance > 0)
        status = set_number(r, "time.tolerance", fmax(tolerance / TIGHTENING, LEAST_TOLERANCE));
    if (status == BW_OK && bw_report_get(was, "dt"))
        return make_with_shorter_step(r, previous);
    status = status != BW_OK ? status : make_simulation(r);
    /* A cfl shortens the step by itself, unless something other than the mesh sets the bound. */
    if (status == BW_OK && bw_report_get(was, "cfl") &&
        bw_report_number(previous[1].check, "dt") > 0.75 * bw_report_number(previous->check, "dt"))
        return make_with_shorter_step(r, previous);
    return status;
}

/* ---- Solving it ---- */

/* The steps land on the output times, so that level 0 is what `run` gives. */
static bw_status advance(const runner *r, double every)
{
    const double end = bw_simulation_end(r->simulation);
    progress_bar bar = start_progress(r->call->quiet || !speaks(r->call));
    bw_status status = BW_OK;
    for (int output = 1; status == BW_OK && output * every < end - 1e-9 * every; output++) {
        status = bw_simulation_advance(r->simulation, output * every);
        show_progress(&bar, output * every, end, -1);
    }
    status = status != BW_OK ? status : bw_simulation_advance(r->simulation, end);
    end_progress(&bar);
    return status;
}

/* Returns what the next level would need of the memory, which shows only after a solve, in *bytes. */
static bw_status solve_level(runner *r, double *bytes)
{
    level *next = &r->study.level[r->study.levels];
    bw_report *after = NULL;
    bw_status status = advance(r, bw_report_number(next->check, "resolution.every"));
    status = status != BW_OK ? status : bw_simulation_summary(r->simulation, &next->summary);
    status = status != BW_OK ? status : bw_simulation_check(r->simulation, &after);
    *bytes = bw_report_number(after, "resolution.refined_bytes");
    bw_report_destroy(after);
    r->study.levels += status == BW_OK;
    return status;
}

/* The usual third level is given up if it cannot fit. One that the user asked for is refused. */
static int lack_room(runner *r, int fitting, const char *why)
{
    char text[sizeof(snippet) + 128];
    if (r->call->levels == 0 && fitting >= 2) {
        snprintf(text, sizeof text, "level %d cannot fit, and is left out: %s", fitting, why);
        print_warning(text, (void *)r->call);
        r->study.wanted = fitting;
        return 0;
    }
    if (fitting < 2)
        return usage_error(r->call, "level 1 cannot fit: %s; start from a coarser mesh, or use more machines",
                           why);
    return usage_error(r->call, "level %d cannot fit: %s; pass --levels %d, or start from a coarser mesh",
                       fitting, why, fitting);
}

/* `bytes` is NaN before any level is solved. Then only what is far too large can be foreseen. */
static int check_room(runner *r, double bytes)
{
    const bw_report *first = r->study.level[0].check, *resolution = bw_report_get(first, "resolution");
    const double limit = bw_report_number(resolution, "limit_bytes");
    const int fitting =
        1 + (int)(bw_report_number(resolution, "most_refine") - bw_report_number(resolution, "refine"));
    snippet why;
    if (bytes > limit && r->study.levels < r->study.wanted) {
        snprintf(why.text, sizeof why.text, "it needs about %.20s, and a process has %.20s",
                 in_bytes(bytes).text, in_bytes(limit).text);
        return lack_room(r, r->study.levels, why.text);
    }
    snprintf(why.text, sizeof why.text, "its %.3g cells are too many for a process with %.20s",
             ldexp(bw_report_number(first, "mesh.cells"),
                   fitting * (int)bw_report_number(first, "mesh.dimension")),
             in_bytes(limit).text);
    return fitting < r->study.wanted ? lack_room(r, fitting, why.text) : 0;
}

/* ---- The report, which is kept ready so that a signal during a later level can print it ---- */

static char *report;
static size_t report_size;

static void print_and_end(int number)
{
    const bool written = write(STDOUT_FILENO, report, report_size) >= 0;
    _exit(written ? EXIT_SIGNALLED + number : EXIT_RUN_FAILED);
}

static void on_signals(void (*handler)(int))
{
    signal(SIGINT, handler);
    signal(SIGTERM, handler);
}

static int prepare_report(const runner *r)
{
    if (r->study.levels < 2 || !speaks(r->call))
        return 0;
    on_signals(SIG_DFL);
    free(report);
    report = NULL;
    FILE *stream = open_memstream(&report, &report_size);
    if (stream)
        (r->call->json ? print_study_as_json : print_changes)(&r->study, stream);
    if (!stream || fclose(stream) != 0) {
        perror("error: cannot make the report");
        return EXIT_RUN_FAILED;
    }
    on_signals(print_and_end);
    return 0;
}

static int fail_on_level(const runner *r, bw_status status)
{
    char label[32];
    snprintf(label, sizeof label, "error: level %d: ", r->study.levels);
    return r->study.levels > 0 ? labelled_exit_status(r->call, label, status) : exit_status(r->call, status);
}

static int solve_levels(runner *r)
{
    study *s = &r->study;
    bw_status status = bw_case_load(r->call->context, r->call->operand[0], &r->description);
    status = status != BW_OK ? status : apply_settings(r->call, r->description);
    status = status != BW_OK ? status : make_simulation(r);
    int code = status != BW_OK ? fail_on_level(r, status) : check_room(r, NAN);
    while (code == 0 && s->levels < s->wanted) {
        double bytes = NAN;
        status = s->levels > 0 ? make_refined(r, &s->level[s->levels - 1]) : BW_OK;
        status = status != BW_OK ? status : solve_level(r, &bytes);
        if (status != BW_OK)
            return fail_on_level(r, status);
        if (speaks(r->call) && !r->call->json)
            print_level(s, stdout);
        code = check_room(r, bytes);
        code = prepare_report(r) != 0 ? EXIT_RUN_FAILED : code;
    }
    return code;
}

static int converge(const invocation *call)
{
    runner r = {call, {.wanted = call->levels > 0 ? call->levels : USUAL_LEVELS}};
    if (r.study.wanted < 2 || r.study.wanted > MOST_LEVELS)
        return usage_error(call, "--levels takes a number from 2 to %d, not %d", MOST_LEVELS, call->levels);
    bw_context_on_warning(call->context, warn_once, &r);
    const int code = solve_levels(&r);
    bw_context_on_warning(call->context, print_warning, (void *)call);
    on_signals(SIG_DFL);
    if (report)
        fwrite(report, 1, report_size, stdout);
    free(report);
    bw_simulation_destroy(r.simulation);
    bw_case_destroy(r.description);
    for (int k = 0; k < MOST_LEVELS; k++) {
        bw_report_destroy(r.study.level[k].check);
        bw_report_destroy(r.study.level[k].summary);
    }
    for (int k = 0; k < r.warnings; k++)
        free(r.warned[k].text);
    return code;
}

const command converge_command = {"converge",
                                  "CASE",
                                  "solve a case on ever finer meshes, and show how much its results move",
                                  "--device --threads --set --levels --json --quiet ",
                                  1,
                                  1,
                                  converge};
