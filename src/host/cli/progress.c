#include "host/cli/cli.h"

#include <math.h>
#include <time.h>
#include <unistd.h>

enum { BAR_WIDTH = 24 };
#define SECONDS_BETWEEN_BARS 0.1
#define SECONDS_BETWEEN_LINES 5.0

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

progress_bar start_progress(bool silent)
{
    return (progress_bar){
        .silent = silent, .on_terminal = isatty(STDERR_FILENO), .first_time = NAN, .last_shown = now()};
}

void show_progress(progress_bar *bar, double time, double end, int64_t steps)
{
    if (isnan(bar->first_time)) { /* a resumed run does not start at 0 */
        bar->first_time = time;
        bar->started = now();
    }
    /* In a log, lines grow rarer as the run grows longer. */
    const double elapsed = now() - bar->started;
    const double pause = bar->on_terminal ? SECONDS_BETWEEN_BARS : fmax(SECONDS_BETWEEN_LINES, elapsed / 20);
    if (bar->silent || time <= bar->first_time || now() - bar->last_shown < pause)
        return;
    bar->last_shown = now();
    const int filled = (int)(BAR_WIDTH * time / end);
    if (bar->on_terminal)
        fprintf(stderr, "\r[%.*s%*s] ", filled, "########################", BAR_WIDTH - filled, "");
    fprintf(stderr, "%3.0f%%  t = %.4g  ", floor(100 * time / end), time);
    if (steps >= 0)
        fprintf(stderr, "step %s  ", grouped((double)steps).text);
    fprintf(stderr, "%s left%s", in_seconds(elapsed * (end - time) / (time - bar->first_time)).text,
            bar->on_terminal ? "\033[K" : "\n");
    bar->drawn = bar->on_terminal;
}

void end_progress(progress_bar *bar)
{
    if (bar->drawn)
        fputs("\r\033[K", stderr);
    bar->drawn = false;
}
