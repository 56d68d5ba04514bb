/* A whole run: from output to output, with progress, checkpoints and stopping in between. */
#include "host/driver/driver.h"
#include "host/results/outputs.h"
#include "host/stepping/held_rates.h"

/* A look is a pause in the steps, in which the run reports its progress and may write a checkpoint or stop.
 * The first comes after so many updates of an unknown, and the others about this often. */
#define SECONDS_BETWEEN_LOOKS 0.25

typedef struct {
    bw_outputs outputs;
    bw_progress progress;
    void *user;
    double steps_per_look, checkpoint_due;
} runner;

static double next_output_time(const bw_simulation *s)
{
    const double every = s->problem.output.every, end = s->problem.time.end, now = s->stepper.at.time;
    if (every == 0)
        return end;
    double number = floor(now / every);
    while (number * every <= now + (s->stepper.at.interval == s->stepper.at.intervals ? 1e-9 * every : 0))
        number++;
    return number * every < end - 1e-9 * every ? number * every : end;
}

static bw_status checkpoint(runner *r)
{
    BW_TRY(bw_outputs_settle(&r->outputs, true));
    BW_TRY(bw_directory_sync(&r->outputs));
    BW_TRY(bw_checkpoint_write(&r->outputs));
    r->checkpoint_due = bw_seconds() + r->outputs.simulation->problem.output.checkpoint;
    return BW_OK;
}

/* The ranks' clocks and callbacks differ, so they settle together what to do next. */
static bw_status look(runner *r, double seconds_per_step)
{
    enum { STOP, CHECKPOINT, STEP_SECONDS, VOTES };
    const bw_simulation *s = r->outputs.simulation;
    const bw_position *at = &s->stepper.at;
    const double interval = s->problem.output.checkpoint;
    double vote[VOTES] = {r->progress &&
                              !r->progress(at->time, s->problem.time.end, at->steps_taken, r->user),
                          interval >= 0 && bw_seconds() >= r->checkpoint_due, seconds_per_step};
    BW_TRY(bw_comm_reduce(s->pool.context, BW_GREATEST, vote, VOTES));
    const double wait =
        interval >= 0 ? fmin(SECONDS_BETWEEN_LOOKS, fmax(interval, 0.01)) : SECONDS_BETWEEN_LOOKS;
    r->steps_per_look = fmin(4 * r->steps_per_look, fmax(1, wait / vote[STEP_SECONDS]));
    if (at->time >= s->problem.time.end)
        return BW_OK;
    BW_TRY(vote[STOP] != 0 || vote[CHECKPOINT] != 0 ? checkpoint(r) : bw_outputs_settle(&r->outputs, false));
    if (vote[STOP] == 0)
        return BW_OK;
    return BW_FAIL(s->pool.context, BW_STOPPED,
                   "stopped at t = %.9g, with a checkpoint in %s; pass --resume to go on", at->time,
                   r->outputs.directory);
}

static bw_status step_to_end(runner *r)
{
    bw_simulation *s = r->outputs.simulation;
    const bw_position *at = &s->stepper.at;
    for (double target = 0; at->time < s->problem.time.end;) {
        target = at->time < target ? target : next_output_time(s);
        const double start = bw_seconds();
        const int64_t before = at->steps_taken, wanted = (int64_t)fmin(r->steps_per_look, BW_MOST_STEPS);
        BW_TRY(bw_simulation_proceed(
            s, target, wanted > BW_BATCH_STEPS ? wanted / BW_BATCH_STEPS * BW_BATCH_STEPS : wanted));
        const double stepped = bw_seconds();
        if (at->time >= target)
            BW_TRY(bw_outputs_record(&r->outputs));
        BW_TRY(look(r, (stepped - start) / fmax(1, (double)(at->steps_taken - before))));
        s->seconds.output += bw_seconds() - stepped;
    }
    return BW_OK;
}

static bw_status begin(runner *r, unsigned flags)
{
    bw_outputs *outputs = &r->outputs;
    bw_simulation *s = outputs->simulation;
    const bool resuming = flags & BW_RUN_RESUME;
    const double start = bw_seconds();
    if (resuming && s->problem.time.steady)
        return BW_REFUSE(s->pool.context, s->problem.time.place,
                         "a steady case has no checkpoint to resume from");
    BW_TRY(bw_directory_claim(outputs, flags));
    char path[PATH_MAX];
    bw_format(path, sizeof path, "%s/" BW_CHECKPOINT_NAME, outputs->directory);
    bw_make_first_spills(s); /* a checkpoint then replaces the state that has them */
    if (resuming)
        BW_TRY(bw_checkpoint_read(outputs, path));
    if (resuming && s->problem.capacity.varies)
        BW_TRY(bw_take_present_data(&s->stepper));
    s->directory = outputs->directory;
    s->peak_bytes = 0;
    /* A solve that fails leaves the earlier results as they are. */
    if (s->problem.time.steady && !s->solved)
        BW_TRY(bw_simulation_proceed(s, 0, 0));
    BW_TRY(bw_directory_sweep(outputs, resuming));
    outputs->index_is_stale = resuming;
    if (!resuming)
        BW_TRY(bw_outputs_record(outputs));
    s->seconds.output += s->problem.time.steady ? 0 : bw_seconds() - start;
    return bw_comm_agree(s->pool.context);
}

static bw_status run(runner *r, unsigned flags)
{
    const bw_simulation *s = r->outputs.simulation;
    BW_TRY(begin(r, flags));
    /* A solve or a message can make a step far slower than its size suggests. */
    r->steps_per_look =
        s->scheme.solves || s->stepper.implicit || s->pool.context->comm || s->problem.output.checkpoint >= 0
            ? 1
            : fmax(1, BW_FIRST_LOOK_UPDATES / (double)s->unknowns);
    r->checkpoint_due = bw_seconds() + s->problem.output.checkpoint;
    BW_TRY(step_to_end(r));
    /* The last state is kept too, so that the run can be extended. */
    if (!s->problem.time.steady && (s->problem.output.checkpoint >= 0 || (flags & BW_RUN_RESUME)))
        BW_TRY(checkpoint(r));
    return bw_outputs_finish(&r->outputs);
}

bw_status bw_run_to_end(bw_simulation *simulation, const char *directory, unsigned flags,
                        bw_progress progress, void *user)
{
    runner r = {
        {.pool = {simulation->pool.context}, .simulation = simulation, .directory = directory, .lock = -1},
        progress,
        user};
    r.outputs.frame_format = bw_format_named("vtu");
    r.outputs.picture_format = bw_format_named("png");
    r.outputs.history.pool = r.outputs.rates.text.pool = &r.outputs.pool;
    const bw_status status = run(&r, flags);
    bw_outputs_close(&r.outputs);
    return status;
}
