/* Flags, exit statuses, and what several commands do alike. */
#include "host/cli/cli.h"

#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum { DEVICE, THREADS, SET, LEVELS, OUT, RESUME, OVERWRITE, FULL, JSON, QUIET };

static const struct {
    const char *name, *value, *purpose;
} flags[] = {{"--device", "DEVICE", "auto (a GPU for a large mesh, else the CPU), cpu, cuda or cuda:N"},
             {"--threads", "N", "CPU threads; by default, the cores that this process may use"},
             {"--set", "KEY.PATH=VALUE", "replace a value of the case; may be repeated"},
             {"--levels", "N", "meshes to solve on, counting the case's own; 3 by default"},
             {"--out", "DIR", "where the results go; CASE.out by default"},
             {"--resume", NULL, "go on from the checkpoint in that directory"},
             {"--overwrite", NULL, "replace a checkpoint, or another case's results"},
             {"--full", NULL, "add the finest meshes"},
             {"--json", NULL, "print one JSON object and nothing else"},
             {"--quiet", NULL, "no progress; for run and verify, no closing report"}};

bool speaks(const invocation *call)
{
    return bw_context_rank(call->context) == 0;
}

/* Rank 0 reports for all, unless the trouble is that it has finished. Then the rank that is named does. */
static bool reports(const invocation *call, const char *error)
{
    char name[32];
    snprintf(name, sizeof name, ": rank %d ", bw_context_rank(call->context));
    return speaks(call) || (strstr(error, "while rank 0 has finished") && strstr(error, name));
}

static void print_error(const invocation *call, const char *label, const char *text)
{
    if (!reports(call, text))
        return;
    fputs(label, stderr);
    put_safely(text, stderr);
    fputc('\n', stderr);
}

int usage_error(const invocation *call, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    print_error(call, "error: ", text);
    return EXIT_BAD_INPUT;
}

int exit_status(const invocation *call, bw_status status)
{
    return labelled_exit_status(call, status == BW_STOPPED ? "" : "error: ", status);
}

int labelled_exit_status(const invocation *call, const char *label, bw_status status)
{
    if (status == BW_OK)
        return 0;
    print_error(call, label, bw_context_message(call->context));
    return status == BW_ERROR_INPUT    ? EXIT_BAD_INPUT
           : status == BW_ERROR_DEVICE ? EXIT_NO_DEVICE
                                       : EXIT_RUN_FAILED;
}

int deliver(const invocation *call, bw_status status, bw_report *report, void (*print)(const bw_report *))
{
    if (status == BW_OK && speaks(call) && call->json)
        fputs(bw_report_json(report), stdout);
    else if (status == BW_OK && speaks(call) && !call->quiet)
        print(report);
    bw_report_destroy(report);
    return exit_status(call, status);
}

static bool takes(const command *chosen, size_t flag)
{
    return strstr(chosen->flags, flags[flag].name);
}

void print_flags(const command *chosen)
{
    printf("usage: barywind %s %s%s[OPTION]...\n%s\n\n", chosen->name, chosen->operands,
           *chosen->operands ? " " : "", chosen->purpose);
    for (size_t k = 0; k < COUNT_OF(flags); k++)
        if (takes(chosen, k))
            printf("  %-12s%-16s%s\n", flags[k].name, flags[k].value ? flags[k].value : "", flags[k].purpose);
}

static int take_flag(size_t flag, char *value, invocation *call)
{
    bool *const switches[] = {&call->resume, &call->overwrite, &call->full, &call->json, &call->quiet};
    if (flag >= RESUME) {
        *switches[flag - RESUME] = true;
    } else if (flag == SET) {
        if (!strchr(value, '='))
            return usage_error(call, "--set takes KEY.PATH=VALUE, not \"%s\"", value);
        call->setting[call->setting_count++] = value;
    } else if (flag == THREADS || flag == LEVELS) {
        char *end = NULL;
        const long count = strtol(value, &end, 10);
        if (*end || count < 1 || count > INT_MAX)
            return usage_error(call, "%s takes a positive whole number, not \"%s\"", flags[flag].name, value);
        if (flag == THREADS)
            return exit_status(call, bw_context_set_threads(call->context, (int)count));
        call->levels = (int)count;
    } else {
        *(flag == DEVICE ? &call->device : &call->out) = value;
    }
    return 0;
}

/* Moves *at past the flag's value, if that is the next word. */
static int parse_flag(const command *chosen, int count, char **words, int *at, invocation *call)
{
    char *word = words[*at], *value = strchr(word, '=');
    const size_t length = value ? (size_t)(value++ - word) : strlen(word);
    size_t flag = 0;
    while (flag < COUNT_OF(flags) &&
           (strlen(flags[flag].name) != length || strncmp(word, flags[flag].name, length) != 0))
        flag++;
    if (flag == COUNT_OF(flags) || !takes(chosen, flag))
        return usage_error(call, "unknown option \"%s\" for %s, which takes: %s--help", word, chosen->name,
                           chosen->flags);
    if (!flags[flag].value)
        return value ? usage_error(call, "%s takes no value", flags[flag].name) : take_flag(flag, word, call);
    if (!value && *at + 1 < count && strncmp(words[*at + 1], "--", 2) != 0)
        value = words[++*at];
    return value && *value ? take_flag(flag, value, call)
                           : usage_error(call, "%s needs a value: %s", flags[flag].name, flags[flag].value);
}

int parse_options(const command *chosen, int count, char **words, invocation *call)
{
    bool only_operands = false;
    call->operand = words;
    for (int at = 0, status = 0; at < count; at++) {
        if (only_operands || words[at][0] != '-')
            words[call->operand_count++] = words[at];
        else if (strcmp(words[at], "--") == 0)
            only_operands = true;
        else if (strcmp(words[at], "--help") == 0 || strcmp(words[at], "-h") == 0)
            call->help = true;
        else if ((status = parse_flag(chosen, count, words, &at, call)) != 0)
            return status;
    }
    if (call->operand_count < chosen->least_operands && !call->help)
        return usage_error(call, "usage: barywind %s %s [OPTION]...", chosen->name, chosen->operands);
    if (call->operand_count > chosen->most_operands)
        return usage_error(call, "unexpected argument \"%s\" for %s", words[chosen->most_operands],
                           chosen->name);
    return call->resume && call->overwrite ? usage_error(call, "--resume and --overwrite exclude each other")
                                           : 0;
}

bw_status apply_settings(const invocation *call, bw_case *description)
{
    bw_status status = BW_OK;
    for (int k = 0; k < call->setting_count && status == BW_OK; k++) {
        char *equals = strchr(call->setting[k], '=');
        *equals = 0;
        status = bw_case_set(description, call->setting[k], equals + 1);
        *equals = '=';
    }
    return status;
}

bw_status open_simulation(const invocation *call, bw_case **description, bw_simulation **simulation)
{
    bw_status status = bw_case_load(call->context, call->operand[0], description);
    status = status != BW_OK ? status : apply_settings(call, *description);
    return status != BW_OK ? status : bw_simulation_create(*description, call->device, simulation);
}
