#include "host/cli/verify.h"

#include <ftw.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

typedef struct {
    const invocation *call;
    char directory[PATH_MAX / 2];
    const figure *solved; /* whose problem `summary` is of */
    bw_report *summary;
    char device[32];
    double *ours; /* for each figure; NaN if it was not run */
    int passed, missed;
} verifier;

static bool unpack_file(const char *directory, const embedded_file *file)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", directory, file->path);
    for (char *slash = path + strlen(directory) + 1; (slash = strchr(slash, '/')); *slash++ = '/') {
        *slash = 0;
        mkdir(path, 0700);
    }
    FILE *stream = fopen(path, "wb");
    const bool written = stream && fwrite(file->bytes, 1, file->size, stream) == file->size;
    return stream && fclose(stream) == 0 && written;
}

static bool unpack(verifier *v)
{
    const char *temporary = getenv("TMPDIR");
    snprintf(v->directory, sizeof v->directory, "%s/barywind-XXXXXX",
             temporary && *temporary ? temporary : "/tmp");
    bool unpacked = mkdtemp(v->directory);
    for (const embedded_file *file = embedded_files; unpacked && file->path; file++)
        unpacked = unpack_file(v->directory, file);
    return unpacked;
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *walk)
{
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

/* Ruas's 1D mesh, whose cells are 4h and h by turns, has no short form in a case file. */
static bw_status set_alternating_grid(bw_case *description, long cells)
{
    static char grid[1 << 17];
    size_t length = (size_t)snprintf(grid, sizeof grid, "[[0");
    for (long k = 1; k <= cells && length + 32 < sizeof grid; k++)
        length += (size_t)snprintf(grid + length, 32, ", %.17g",
                                   (double)(5 * k + 3 * (k % 2)) / (5.0 * (double)cells));
    snprintf(grid + length, 3, "]]");
    return bw_case_set(description, "mesh.grid", grid);
}

static bw_status configure(const verifier *v, const figure *f, bw_case *description)
{
    char settings[256];
    /* The figures of these two schemes are those of their longest explicit steps, even where implicit ones
     * cost less, or shorter ones err less in time. */
    const bool has_choice = strstr(f->problem, "fct-") || strstr(f->problem, "baba-tabata-");
    bw_status status = has_choice ? bw_case_set(description, "time.method", "explicit") : BW_OK;
    if (has_choice && status == BW_OK)
        status = bw_case_set(description, "time.tolerance", "1");
    snprintf(settings, sizeof settings, "%s", f->settings);
    for (char *rest = *settings ? settings : NULL; rest && status == BW_OK;) {
        char *value = strsep(&rest, ";");
        const char *key = strsep(&value, "=");
        status = strcmp(key, "alternating") == 0 ? set_alternating_grid(description, strtol(value, NULL, 10))
                                                 : bw_case_set(description, key, value);
    }
    return status != BW_OK ? status : apply_settings(v->call, description);
}

static bw_status solve(verifier *v, const figure *f)
{
    if (v->solved && strcmp(v->solved->problem, f->problem) == 0 &&
        strcmp(v->solved->settings, f->settings) == 0)
        return BW_OK;
    char path[PATH_MAX];
    bw_case *description = NULL;
    bw_simulation *simulation = NULL;
    bw_report_destroy(v->summary);
    v->summary = NULL;
    snprintf(path, sizeof path, "%s/examples/papers/%s.yaml", v->directory, f->problem);
    bw_status status = bw_case_load(v->call->context, path, &description);
    status = status != BW_OK ? status : configure(v, f, description);
    status = status != BW_OK ? status : bw_simulation_create(description, v->call->device, &simulation);
    status = status != BW_OK ? status : bw_simulation_advance(simulation, bw_simulation_end(simulation));
    status = status != BW_OK ? status : bw_simulation_summary(simulation, &v->summary);
    v->solved = status == BW_OK ? f : NULL;
    bw_simulation_destroy(simulation);
    bw_case_destroy(description);
    return status;
}

static double shown_value(const verifier *v, size_t k)
{
    size_t coarser = k;
    while (figures[k].rule == ORDER && coarser > 0 &&
           (strcmp(figures[coarser].settings, figures[k].settings) == 0 ||
            strcmp(figures[coarser].field, figures[k].field) != 0))
        coarser--;
    return figures[k].rule == ORDER ? log2(v->ours[coarser] / v->ours[k]) : v->ours[k];
}

static bool holds(const figure *f, double ours)
{
    if (f->rule == BASIS)
        return isfinite(ours);
    if (f->rule == WITHIN)
        return fabs(ours - f->reference) <= f->margin * fabs(f->reference);
    if (f->rule == NOT_OVER)
        return ours <= (1 + f->margin) * f->reference;
    return f->rule == TINY ? fabs(ours) <= f->reference : ours >= f->reference;
}

static snippet requirement(const figure *f)
{
    snippet text;
    if (f->rule == BASIS)
        snprintf(text.text, sizeof text.text, "-");
    else if (f->rule == WITHIN && f->margin < 1e-4)
        snprintf(text.text, sizeof text.text, "%.9g", f->reference);
    else if (f->rule == WITHIN || (f->rule == NOT_OVER && f->margin > 0))
        snprintf(text.text, sizeof text.text, "%.5g %s%g%%", f->reference, f->rule == WITHIN ? "+-" : "+",
                 100 * f->margin);
    else
        snprintf(text.text, sizeof text.text, "%s %.12g",
                 f->rule == TINY       ? "size <="
                 : f->rule == NOT_OVER ? "<="
                                       : ">=",
                 f->reference);
    return text;
}

static snippet number_or(double value, int digits, const char *otherwise)
{
    snippet text;
    snprintf(text.text, sizeof text.text, "%s", otherwise);
    if (isfinite(value))
        snprintf(text.text, sizeof text.text, "%.*g", digits, value);
    return text;
}

static void print_row(const verifier *v, size_t k, const char *previous_problem)
{
    const figure *f = &figures[k];
    const double ours = shown_value(v, k);
    if (!*previous_problem)
        printf("on %s (%s)\n\n%-50s %-13s %-11s %s\n", v->device, bw_report_text(v->summary, "device_model"),
               "", "ours", "paper", "required");
    if (strcmp(previous_problem, f->problem) != 0)
        printf("%s\n", f->problem);
    printf("  %-48s %-13s %-11s %-18s %s\n", f->label,
           number_or(ours, f->rule == WITHIN && f->margin < 1e-4 ? 9 : 4, "-").text,
           number_or(f->printed, 4, "-").text, requirement(f).text, holds(f, ours) ? "ok" : "MISS");
    fflush(stdout);
}

/* A name picks the problems that start with it, so `ruas` picks all four of that paper's. */
static bool is_named(const figure *f, const char *name)
{
    return strncmp(f->problem, name, strlen(name)) == 0;
}

static bool is_wanted(const invocation *call, const figure *f)
{
    bool named = call->operand_count == 0;
    for (int k = 0; k < call->operand_count; k++)
        named |= is_named(f, call->operand[k]);
    return named && (call->full || !f->finest);
}

static void print_json(const verifier *v)
{
    const char *separator = "";
    printf("{\"version\": \"%s\", \"device\": \"%s\", \"passed\": %d, \"missed\": %d, \"figures\": [",
           bw_version(), v->device, v->passed, v->missed);
    for (size_t k = 0; k < figure_count; k++) {
        const figure *f = &figures[k];
        if (!is_wanted(v->call, f))
            continue;
        printf("%s\n  {\"problem\": \"%s\", \"label\": \"%s\", \"ours\": %s, \"paper\": %s, \"required\": "
               "\"%s\", \"ok\": %s}",
               separator, f->problem, f->label, number_or(shown_value(v, k), 17, "null").text,
               number_or(f->printed, 9, "null").text, requirement(f).text,
               holds(f, shown_value(v, k)) ? "true" : "false");
        separator = ",";
    }
    printf("\n]}\n");
}

static int check_all(verifier *v)
{
    const invocation *call = v->call;
    const char *previous_problem = "";
    for (size_t k = 0; k < figure_count; k++) {
        const figure *f = &figures[k];
        if (!is_wanted(call, f))
            continue;
        const bw_status status = solve(v, f);
        if (status != BW_OK)
            return exit_status(call, status);
        snprintf(v->device, sizeof v->device, "%s", bw_report_text(v->summary, "device"));
        v->ours[k] = bw_report_number(v->summary, f->field);
        ++*(holds(f, shown_value(v, k)) ? &v->passed : &v->missed);
        if (speaks(call) && !call->json && (!call->quiet || !holds(f, shown_value(v, k))))
            print_row(v, k, previous_problem);
        previous_problem = f->problem;
    }
    if (speaks(call) && call->json)
        print_json(v);
    else if (speaks(call))
        printf("\n%d figures hold, %d missed\n", v->passed, v->missed);
    return v->missed > 0 ? EXIT_RUN_FAILED : 0;
}

static int check_names(const invocation *call)
{
    for (int n = 0; n < call->operand_count; n++) {
        char known[768] = "";
        bool found = false;
        for (size_t k = 0; k < figure_count; k++) {
            found |= is_named(&figures[k], call->operand[n]);
            if (k == 0 || strcmp(figures[k].problem, figures[k - 1].problem) != 0)
                snprintf(known + strlen(known), sizeof known - strlen(known), "%s%s", k > 0 ? ", " : "",
                         figures[k].problem);
        }
        if (!found)
            return usage_error(call, "unknown problem \"%s\" (known: %s)", call->operand[n], known);
    }
    return 0;
}

static int verify(const invocation *call)
{
    int code = check_names(call);
    if (code != 0)
        return code;
    verifier v = {.call = call, .ours = calloc(figure_count, sizeof(double))};
    bw_context_on_warning(call->context, NULL, NULL); /* the papers' problems are what they are */
    setenv("BARYWIND_GPU_FROM", "0", 1);              /* one device is checked, on problems of every size */
    if (v.ours && unpack(&v)) {
        code = check_all(&v);
    } else {
        perror("error: cannot unpack the problems into a temporary directory");
        code = EXIT_RUN_FAILED;
    }
    nftw(v.directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    bw_report_destroy(v.summary);
    free(v.ours);
    return code;
}

const command verify_command = {"verify",
                                "[NAME]...",
                                "solve the papers' problems, and compare with their figures",
                                "--device --threads --set --full --json --quiet ",
                                0,
                                INT_MAX,
                                verify};
