/* The command-line program. It uses nothing of the library but its public header. */
#pragma once

#include "barywind/barywind.h"

#include <stdio.h>

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

enum { EXIT_RUN_FAILED = 1, EXIT_BAD_INPUT = 2, EXIT_NO_DEVICE = 3, EXIT_SIGNALLED = 128 };

typedef struct {
    bw_context *context;
    const char *device, *out;
    bool json, quiet, resume, overwrite, full, help;
    char **operand, **setting;
    int operand_count, setting_count;
    int levels; /* 0 unless given */
} invocation;

typedef struct {
    const char *name, *operands, *purpose;
    const char *flags; /* those it takes, each followed by a space */
    int least_operands, most_operands;
    int (*run)(const invocation *call);
} command;

extern const command run_command, check_command, converge_command, mesh_command, devices_command,
    verify_command, bench_command;

/* These return an exit status. */
int parse_options(const command *chosen, int count, char **words, invocation *call);
int usage_error(const invocation *call, const char *format, ...) PRINTF_LIKE(2);
/* Prints the context's message, unless the status is BW_OK. */
int exit_status(const invocation *call, bw_status status);
int labelled_exit_status(const invocation *call, const char *label, bw_status status);
/* Prints a report as JSON or by `print`, and destroys it. */
int deliver(const invocation *call, bw_status status, bw_report *report, void (*print)(const bw_report *));
void print_flags(const command *chosen);

bw_status apply_settings(const invocation *call, bw_case *description);
/* Loads the case of the first operand, applies --set, and makes its simulation. */
bw_status open_simulation(const invocation *call, bw_case **description, bw_simulation **simulation);

/* Only rank 0 speaks. */
bool speaks(const invocation *call);
/* A callback for the context, whose `user` is the invocation. */
void print_warning(const char *text, void *user);
/* Text from a user's files may hold control characters, which a terminal would obey. */
void put_safely(const char *text, FILE *stream);
/* Text that is passed by value, to be used within one expression. */
typedef struct {
    char text[288];
} snippet;
snippet safe(const char *text);
snippet grouped(double whole_number);
snippet in_bytes(double bytes);
snippet in_seconds(double seconds);
void print_mesh(const bw_report *mesh);
void print_device(const bw_report *report);
/* The lines that `run` and `check` share: mesh, scheme and device; and the step's bound. */
void print_setting(const bw_report *report);
/* What each boundary without a condition was taken to be. `label` starts the first line. */
void print_unnamed(const bw_report *report, const char *label);
void print_rates(const bw_report *report);
void print_limit(const bw_report *report);

/* A bar on a terminal, and an occasional line elsewhere. */
typedef struct {
    bool silent, on_terminal, drawn;
    double started, first_time, last_shown;
} progress_bar;
progress_bar start_progress(bool silent);
/* `steps` is negative if it is not known. */
void show_progress(progress_bar *bar, double time, double end, int64_t steps);
void end_progress(progress_bar *bar);

#define EACH_PART(part, report) \
    for (const bw_report *part = bw_report_at(report, 0); (part); (part) = bw_report_next(part))
