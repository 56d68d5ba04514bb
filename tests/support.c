#include "support.h"
#include "host/case/case.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

bw_context *context;
static struct owned {
    bw_case *description;
    bw_simulation *simulation;
    bw_report *report;
    struct owned *earlier;
} * latest;

static struct owned *own(void)
{
    struct owned *entry = scratch_memory(sizeof *entry);
    entry->earlier = latest;
    return latest = entry;
}

void begin_support(void)
{
    context = bw_context_create();
    seed(1);
}

void end_support(void)
{
    for (; latest; latest = latest->earlier) {
        bw_report_destroy(latest->report);
        bw_simulation_destroy(latest->simulation);
        bw_case_destroy(latest->description);
    }
    CHECK(context->bytes_held == 0);
    bw_context_destroy(context);
}

bool on_gpu(void)
{
    return strcmp(device, "cpu") != 0;
}

bool device_exists(void)
{
    begin_support();
    CHECK_OK(bw_describe_devices(context, &own()->report));
    const bool found = !on_gpu() || strcmp(bw_report_text(latest->report, "auto"), "cpu") != 0;
    end_support();
    return found;
}

bw_case *parse_case(const char *yaml)
{
    note("%s", yaml);
    CHECK_OK(bw_case_parse(context, yaml, &own()->description));
    return latest->description;
}

bw_case *load_case(const char *path)
{
    note("%s", path);
    CHECK_OK(bw_case_load(context, path, &own()->description));
    return latest->description;
}

bw_simulation *simulate(const bw_case *description, const char *on)
{
    CHECK_OK(bw_simulation_create(description, on, &own()->simulation));
    return latest->simulation;
}

bw_simulation *start(const char *yaml)
{
    return simulate(parse_case(yaml), device);
}

const bw_report *summary_of(bw_simulation *simulation)
{
    CHECK_OK(bw_simulation_summary(simulation, &own()->report));
    return latest->report;
}

const bw_report *check_of(bw_simulation *simulation)
{
    CHECK_OK(bw_simulation_check(simulation, &own()->report));
    return latest->report;
}

const bw_report *finish(bw_simulation *simulation)
{
    CHECK_OK(bw_simulation_advance(simulation, bw_simulation_end(simulation)));
    return summary_of(simulation);
}

const bw_report *solve(const char *yaml)
{
    return finish(start(yaml));
}

const char *refusal(const char *yaml, bw_status expected)
{
    struct owned *made = own();
    note("%s", yaml);
    bw_status status = bw_case_parse(context, yaml, &made->description);
    status = status != BW_OK ? status : bw_simulation_create(made->description, device, &made->simulation);
    status = status != BW_OK ? status
                             : bw_simulation_advance(made->simulation, bw_simulation_end(made->simulation));
    if (status != expected)
        fail(__FILE__, __LINE__, "the status is %d, not %d: %s", status, expected,
             status ? bw_context_message(context) : "");
    return text_of("%s", bw_context_message(context));
}

bool stop_at_once(double time, double end, int64_t steps, void *user)
{
    (void)time, (void)end, (void)steps, (void)user;
    return false;
}

void check_resumes_alike(const char *yaml)
{
    const bw_case *description = parse_case(yaml);
    CHECK_OK(bw_simulation_run(start(yaml), "whole", BW_RUN_OVERWRITE, NULL, NULL));
    for (bw_status status = BW_STOPPED, first = 1; status != BW_OK; first = 0) {
        bw_simulation *simulation = NULL;
        CHECK_OK(bw_simulation_create(description, device, &simulation));
        status = bw_simulation_run(simulation, "broken", first ? BW_RUN_OVERWRITE : BW_RUN_RESUME,
                                   stop_at_once, NULL);
        bw_simulation_destroy(simulation);
        CHECK(status == BW_OK || status == BW_STOPPED);
    }
    CHECK(strcmp(read_text("whole/history.csv"), read_text("broken/history.csv")) == 0);
}

const bw_report *survey(const char *mesh_path)
{
    note("%s", mesh_path);
    CHECK_OK(bw_describe_mesh(context, mesh_path, &own()->report));
    return latest->report;
}

const char *warnings_of(const bw_report *report)
{
    const char *all = "";
    for (const bw_report *each = bw_report_at(bw_report_get(report, "warnings"), 0); each;
         each = bw_report_next(each))
        all = text_of("%s%s\n", all, bw_report_text(each, ""));
    return all;
}

solution solution_of(bw_simulation *simulation)
{
    return species_of(simulation, NULL);
}

solution species_of(bw_simulation *simulation, const char *name)
{
    const int64_t count = bw_simulation_unknowns(simulation);
    const solution s = {count, scratch_memory((size_t)count * sizeof(double)),
                        scratch_memory(3 * (size_t)count * sizeof(double))};
    CHECK_OK(name ? bw_simulation_get_species(simulation, name, s.value, count)
                  : bw_simulation_get_solution(simulation, s.value, count));
    CHECK_OK(bw_simulation_get_points(simulation, s.point, 3 * count));
    return s;
}

double largest_difference(solution a, solution b)
{
    double largest = 0;
    CHECK(a.count == b.count);
    for (int64_t i = 0; i < a.count; i++) {
        CHECK(isfinite(a.value[i]) && isfinite(b.value[i]));
        largest = fmax(largest, fabs(a.value[i] - b.value[i]));
    }
    return largest;
}

double relative_defect(const bw_report *summary)
{
    static const char *const names[] = {"initial", "source", "reaction", "divergence"};
    const bw_report *mass = bw_report_get(summary, "mass");
    double left = NUMBER(mass, "final"), largest = fabs(left);
    for (int k = 0; k < COUNT_OF(names); k++)
        if (bw_report_get(mass, names[k])) {
            left -= NUMBER(mass, names[k]);
            largest = fmax(largest, fabs(NUMBER(mass, names[k])));
        }
    for (int k = 0; k < 2; k++)
        for (const bw_report *each = bw_report_at(bw_report_get(mass, k ? "points" : "boundary"), 0); each;
             each = bw_report_next(each)) {
            left -= NUMBER(each, "");
            largest = fmax(largest, fabs(NUMBER(each, "")));
        }
    CHECK_NEAR(NUMBER(mass, "defect"), left, 1e-14 * largest);
    return fabs(left) / largest;
}

void write_bytes(const char *path, const void *bytes, size_t size)
{
    FILE *stream = fopen(path, "wb");
    CHECK(stream && fwrite(bytes, 1, size, stream) == size && fclose(stream) == 0);
}

void write_text(const char *path, const char *text)
{
    write_bytes(path, text, strlen(text));
}

char *read_bytes(const char *path, size_t *size)
{
    FILE *stream = fopen(path, "rb");
    if (!stream || fseek(stream, 0, SEEK_END) != 0)
        fail(__FILE__, __LINE__, "cannot read %s", path);
    *size = (size_t)ftell(stream);
    char *bytes = scratch_memory(*size + 1);
    rewind(stream);
    CHECK(fread(bytes, 1, *size, stream) == *size && fclose(stream) == 0);
    return bytes;
}

const char *read_text(const char *path)
{
    size_t size = 0;
    return read_bytes(path, &size);
}

bool exists(const char *path)
{
    return access(path, F_OK) == 0;
}

outcome shell(const char *format, ...)
{
    char command[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(command, sizeof command, format, arguments);
    va_end(arguments);
    CHECK(exists(".bin/barywind") ||
          system("mkdir .bin && ln -s '" BARYWIND_PROGRAM "' .bin/barywind") == 0); // NOLINT(cert-env33-c)
    write_text(".command", text_of("PATH=\"$PWD/.bin:$PATH\"\n%s\n", command));
    const int status = system("timeout 120 bash .command >.out 2>.err"); // NOLINT(cert-env33-c)
    const outcome result = {WEXITSTATUS(status), read_text(".out"), read_text(".err")};
    note("%s\nexit status %d\n%s", command, result.status, result.err);
    return result;
}

bool has_program(const char *name)
{
    return shell("command -v %s", name).status == 0;
}

const bw_report *parse_json(const char *text)
{
    return &parse_case(text)->tree->root;
}

double json_number(const bw_report *json, const char *path)
{
    char *end = NULL;
    const char *text = bw_report_text(json, path);
    const double value = strtod(text, &end);
    return end != text && !*end ? value : NAN;
}
