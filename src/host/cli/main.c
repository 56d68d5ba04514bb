#include "host/cli/cli.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const command *const commands[] = {&run_command,     &check_command,  &converge_command, &mesh_command,
                                          &devices_command, &verify_command, &bench_command};

static void print_overview(FILE *stream)
{
    fprintf(stream,
            "barywind carries a scalar through a given flow, without negative values or lost mass.\n\n"
            "usage: barywind COMMAND [OPTION]...\n\n");
    for (size_t k = 0; k < COUNT_OF(commands); k++)
        fprintf(stream, "  %-10s%-14s%s\n", commands[k]->name, commands[k]->operands, commands[k]->purpose);
    fprintf(stream, "\n`barywind COMMAND --help` lists a command's options, and `barywind --version` gives "
                    "the version.\n");
}

void print_warning(const char *text, void *user)
{
    if (!speaks(user))
        return;
    fprintf(stderr, "%swarning: ", isatty(STDERR_FILENO) ? "\r\033[K" : "");
    put_safely(text, stderr);
    fputc('\n', stderr);
}

static int dispatch(int count, char **words, invocation *call)
{
    if (count == 0) {
        print_overview(stderr);
        return EXIT_BAD_INPUT;
    }
    if (strcmp(words[0], "--help") == 0 || strcmp(words[0], "-h") == 0 || strcmp(words[0], "help") == 0) {
        print_overview(stdout);
        return 0;
    }
    if (strcmp(words[0], "--version") == 0) {
        printf("barywind %s\n", bw_version());
        return 0;
    }
    for (size_t k = 0; k < COUNT_OF(commands); k++) {
        if (strcmp(words[0], commands[k]->name) != 0)
            continue;
        const int status = parse_options(commands[k], count - 1, words + 1, call);
        if (status == 0 && call->help)
            print_flags(commands[k]);
        return status != 0 || call->help ? status : commands[k]->run(call);
    }
    return usage_error(
        call, "unknown command \"%s\" (known: run, check, converge, mesh, devices, verify, bench)", words[0]);
}

int main(int count, char **words)
{
    invocation call = {
        .context = bw_context_create(), .device = "auto", .setting = calloc((size_t)count, sizeof(char *))};
    int status = EXIT_RUN_FAILED;
    signal(SIGXFSZ, SIG_IGN); /* a limit on file size is then a write error like any other */
    if (call.context && call.setting) {
        bw_context_on_warning(call.context, print_warning, &call);
        status = exit_status(&call, bw_context_join_ranks(call.context));
        status = status != 0 ? status : dispatch(count - 1, words + 1, &call);
    } else {
        fprintf(stderr, "error: out of memory\n");
    }
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == 0) {
        perror("error: cannot write to standard output");
        status = EXIT_RUN_FAILED;
    }
    bw_context_destroy(call.context);
    free((void *)call.setting);
    return status;
}
