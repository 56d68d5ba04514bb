/* What many tests need: cases run through the API or the program, files, and seeded randomness. What these
 * functions return lasts until the test ends. */
#pragma once

#include "barywind/barywind.h"
#include "harness.h"

#include <string.h>

extern bw_context *context;
void begin_support(void);
/* Also checks that the library has freed all that it allocated. */
void end_support(void);
bool device_exists(void);
bool on_gpu(void);

#define CHECK_OK(call) \
    ((call) == BW_OK ? (void)0 : fail(__FILE__, __LINE__, "%s: %s", #call, bw_context_message(context)))
#define NUMBER(report, path) bw_report_number(report, path)
#define SOURCE(path) BARYWIND_SOURCE "/" path
#define DATA(path) SOURCE("tests/data/" path)
#define DISC SOURCE("meshes/reference/disc-75.msh.gz")
#define CUBE SOURCE("meshes/reference/cube-0.2.msh.gz")
#define SQUARE(cells) "mesh: {box: [[0, 1], [0, 1]], cells: " #cells "}\n"

bw_case *parse_case(const char *yaml);
bw_case *load_case(const char *path);
bw_simulation *simulate(const bw_case *description, const char *on);
bw_simulation *start(const char *yaml);
const bw_report *summary_of(bw_simulation *simulation);
const bw_report *check_of(bw_simulation *simulation);
/* Advances to the end, and gives the summary. */
const bw_report *finish(bw_simulation *simulation);
const bw_report *solve(const char *yaml);
/* The message of a case that must fail with this status, at the latest on its way to its end. */
const char *refusal(const char *yaml, bw_status expected);
/* A progress callback. */
bool stop_at_once(double time, double end, int64_t steps, void *user);
/* Runs the case into `whole`, and into `broken` with a restart at every chance. Their histories must be
 * equal. */
void check_resumes_alike(const char *yaml);
const bw_report *survey(const char *mesh_path);
const char *warnings_of(const bw_report *report);

typedef struct {
    int64_t count;
    double *value, *point;
} solution;
solution solution_of(bw_simulation *simulation);
/* NULL stands for the one scalar. */
solution species_of(bw_simulation *simulation, const char *name);
double largest_difference(solution a, solution b);
/* The defect over the budget's largest term. It also checks that the defect is what the other terms leave. */
double relative_defect(const bw_report *summary);

void seed(uint64_t value);
double uniform(double low, double high);
/* Three coordinates for each point, and dimension + 1 points for each cell. */
typedef struct {
    int dimension;
    int64_t point_count, cell_count;
    const double *point;
    const int64_t *cell;
} mesh_arrays;
/* A unit box whose inner vertices are moved by up to `jitter` cells, which makes obtuse cells and slivers.
 * Its sides x = 0, x = 1 and y = 0 are named left, right and bottom. */
mesh_arrays set_rough_mesh(bw_case *description, int dimension, int cells, double jitter);
/* A smooth expression in x, y and z, and perhaps t, between -1 and 1. */
const char *random_wave(bool unsteady);

void write_bytes(const char *path, const void *bytes, size_t size);
void write_text(const char *path, const char *text);
char *read_bytes(const char *path, size_t *size);
const char *read_text(const char *path);
bool exists(const char *path);

typedef struct {
    int status;
    const char *out, *err;
} outcome;
/* Runs a shell command, in which `barywind` is the program that has the device under test. */
outcome shell(const char *format, ...) __attribute__((format(printf, 1, 2)));
bool has_program(const char *name);
/* A JSON file's values. Numbers and truths are kept as text, which `json_number` reads. */
const bw_report *parse_json(const char *text);
double json_number(const bw_report *json, const char *path);
