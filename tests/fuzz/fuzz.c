/* libFuzzer's entry for each parser; FUZZ names the one that is built. tests/fuzz/run starts them. Each
 * writes its input into the working directory. */
#include "host/expr/table.h"
#include "host/formats/formats.h"
#include "host/formats/ugrid/extent.h"
#include "host/formats/water.h"
#include "host/mesh/polynomial.h"
#include "host/results/outputs.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

#ifndef FUZZ
#define FUZZ fuzz_case
#endif

static void store(const char *path, const void *bytes, size_t size)
{
    FILE *stream = fopen(path, "wb");
    if (!stream || fwrite(bytes, 1, size, stream) != size || fclose(stream) != 0)
        abort();
}

/* A list of files must not lead out of the working directory. */
static bool may_name_another_folder(const char *bytes, size_t size)
{
    for (size_t k = 1; k + 1 < size; k++)
        if (bytes[k] == '/' && bytes[k + 1] != '>' && strchr("\"'.: ", bytes[k - 1]))
            return true;
    return false;
}

/* The input is the file at `path`, and then the files a, b and c, which it may list. Those begin with @@ and
 * their name. */
static void store_with_parts(const char *path, const char *bytes, size_t size)
{
    for (char name[] = "c"; *name >= 'a'; name[0]--) {
        const char *start = memmem(bytes, size, (char[]){'@', '@', *name}, 3);
        (void)remove(name);
        if (!start)
            continue;
        store(name, start + 3, size - (size_t)(start + 3 - bytes));
        size = (size_t)(start - bytes);
    }
    store(path, bytes, size);
}

static void read_mesh(bw_context *context, const char *path)
{
    bw_report *report = NULL;
    bw_describe_mesh(context, path, &report);
    bw_report_destroy(report);
}

static void sample(bw_pool *pool, const bw_snapshot *snapshot, bw_vec point)
{
    bw_locator locator;
    if (bw_locator_build(pool, snapshot->cells, snapshot->cell_count, NULL, &locator) != BW_OK)
        return;
    bw_hit hit = bw_locate(&locator, point);
    if (hit.cell >= 0 && snapshot->polynomials)
        bw_polynomials_place(snapshot->polynomials, snapshot->cells, point, &hit);
    if (hit.cell >= 0 && bw_is_placed(&hit))
        bw_polynomials_value(snapshot->polynomials, &hit, snapshot->components - 1);
}

static void read_field(bw_context *context, const char *path, const char *name, const char *mesh_path)
{
    BW_SCRATCH(scratch, context);
    bw_field_file file;
    bw_snapshot snapshot;
    bw_status status = bw_field_file_open(context, path, name, mesh_path, &file);
    for (int k = 0; k < file.count && k < 3 && status == BW_OK; k++) {
        status = bw_field_file_read(&scratch, &file, k, &snapshot);
        if (status == BW_OK)
            sample(&scratch, &snapshot, bw_vec_of(0.3, 0.4, 0.2));
    }
    bw_pool_clear(&file.pool);
}

/* An input of odd length has its nodes joined. Part a, if there is one, holds the field. */
__attribute__((unused)) static void fuzz_msh(bw_context *context, const char *bytes, size_t size)
{
    store_with_parts("input.msh", bytes, size);
    if (size % 2) {
        bw_mesh mesh;
        bw_mesh_load(context, &(bw_mesh_spec){.path = "input.msh", .join = BW_JOIN, .scale = 1}, true, 0, 0,
                     &mesh);
        bw_pool_clear(&mesh.pool);
    } else {
        read_mesh(context, "input.msh");
    }
    read_field(context, bw_file_exists("a") ? "a" : "input.msh", "U", "input.msh");
}

/* Any VTK file. Only a series needs an ending of its own. */
__attribute__((unused)) static void fuzz_vtk(bw_context *context, const char *bytes, size_t size)
{
    const bool series = memmem(bytes, size, "<Collection", 11) || (size > 0 && *bytes == '{');
    const char *path = series ? "input.pvd" : "input.vtu";
    if ((memmem(bytes, size, "file", 4) || memmem(bytes, size, "Source", 6)) &&
        may_name_another_folder(bytes, size))
        return;
    store_with_parts(path, bytes, size);
    read_mesh(context, path);
    read_field(context, path, "U", NULL);
}

__attribute__((unused)) static void fuzz_selafin(bw_context *context, const char *bytes, size_t size)
{
    store("input.slf", bytes, size);
    read_mesh(context, "input.slf");
    read_field(context, "input.slf", BW_WATER_VELOCITY, NULL);
    read_field(context, "input.slf", BW_WATER_DEPTH, NULL);
}

/* Our own reading of a NetCDF file's header, which comes before libnetcdf's. */
__attribute__((unused)) static void fuzz_netcdf(bw_context *context, const char *bytes, size_t size)
{
    BW_RAW_FILE(file);
    store("input.nc", bytes, size);
    if (bw_raw_open(context, "input.nc", &file) == BW_OK)
        bw_netcdf_check_extent(&file);
    bw_netcdf_keep_records(context, "input.nc", 1);
}

__attribute__((unused)) static void fuzz_table(bw_context *context, const char *bytes, size_t size)
{
    BW_SCRATCH(scratch, context);
    const bw_node column = {.kind = BW_TEXT, .key = "column", .text = "q"};
    store("input.csv", bytes, size);
    bw_table_read(&scratch, NULL, &(bw_table){"a", "input.csv"});
    bw_table_read(&scratch, &column, &(bw_table){"a", "input.csv", .steps = true});
}

/* The input is an OpenFOAM case. Each file begins with @@ and a letter: nine for the case's own files, and
 * nine for those of each of two processors. */
__attribute__((unused)) static void fuzz_foam(bw_context *context, const char *bytes, size_t size)
{
    static const char *const pieces[] = {"case", "case/processor0", "case/processor1"};
    static const char *const folders[] = {"", "0", "constant", "constant/polyMesh"};
    static const char *const names[] = {"points",    "faces", "owner", "neighbour", "boundary",
                                        "cellZones", "U",     "phi",   "part"};
    char path[128];
    for (int k = 0; k < BW_COUNT(pieces) * BW_COUNT(folders); k++) {
        bw_format(path, sizeof path, "%s/%s", pieces[k / 4], folders[k % 4]);
        mkdir(path, 0777);
    }
    for (int k = 0; k < BW_COUNT(pieces) * BW_COUNT(names); k++) {
        const char *start = memmem(bytes, size, (char[]){'@', '@', (char)('a' + k)}, 3);
        const size_t left = start ? size - (size_t)(start + 3 - bytes) : 0;
        const char *end = start ? memmem(start + 3, left, "@@", 2) : NULL;
        bw_format(path, sizeof path, "%s/%s/%s", pieces[k / 9], folders[k % 9 < 6 ? 3 : 1], names[k % 9]);
        (void)remove(path);
        if (start)
            store(path, start + 3, end ? (size_t)(end - start - 3) : left);
    }
    bw_report *report = NULL;
    bw_describe_mesh(context, "case", &report);
    bw_report_destroy(report);
    for (int k = 6; k < 8; k++) {
        BW_SCRATCH(scratch, context);
        bw_field_file file;
        bw_snapshot snapshot;
        if (bw_field_file_open(context, "case", names[k], "case", &file) == BW_OK)
            bw_field_file_read(&scratch, &file, 0, &snapshot);
        bw_pool_clear(&file.pool);
    }
}

__attribute__((unused)) static void fuzz_case(bw_context *context, const char *bytes, size_t size)
{
    BW_SCRATCH(scratch, context);
    bw_case *description = NULL;
    bw_problem problem;
    uint64_t hash = 0;
    store("input.yaml", bytes, size);
    if (bw_case_load(context, "input.yaml", &description) == BW_OK &&
        bw_case_set(description, "mesh.refine", "1") == BW_OK &&
        bw_problem_read(&scratch, description, &problem) == BW_OK)
        bw_hash_case(description, &hash);
    bw_case_destroy(description);
}

/* The input's lines are the definitions a, b and c, and then an expression. */
__attribute__((unused)) static void fuzz_expression(bw_context *context, const char *bytes, size_t size)
{
    bw_tree *tree = NULL;
    if (bw_tree_create(context, &tree) != BW_OK)
        return;
    char *text = bw_copy_text(&tree->pool, bytes, size);
    for (int k = 0; k < 3 && strchr(text, '\n'); k++)
        bw_add_text(&tree->root, (char[]){(char)('a' + k), 0}, strsep(&text, "\n"));
    const bw_node line = {.kind = BW_TEXT, .key = "", .text = text};
    bw_scope scope = {&tree->pool, &tree->root};
    bw_expr expr;
    bw_compiled compiled;
    if (bw_scope_init(&scope) == BW_OK && bw_expr_parse(&scope, &line, &expr) == BW_OK &&
        bw_expr_compile(&tree->pool, expr, false, &compiled) == BW_OK) {
        double value = 0, point[] = {0.1, 0.2, 0.3}, cached[BW_MOST_CACHED] = {0};
        bw_evaluate_row(&(bw_evaluate_args){.code = compiled.main.code,
                                            .length = compiled.main.length,
                                            .sites = {.point = point},
                                            .cached = cached,
                                            .spilled = (double[BW_REGISTERS]){0},
                                            .count = 1,
                                            .clock = &(bw_clock){.end = 1},
                                            .value = &value},
                        0);
    }
    bw_report_destroy(&tree->root);
}

static bool stop_at_once(double time, double end, int64_t steps, void *user)
{
    (void)time, (void)end, (void)steps, (void)user;
    return false;
}

/* The checksums are mended first, or no mutation would get past them. */
__attribute__((unused)) static void fuzz_checkpoint(bw_context *context, const char *bytes, size_t size)
{
    enum { HEADER = 2192 };
    BW_SCRATCH(scratch, context);
    char *mended = bw_copy_text(&scratch, bytes, size);
    for (size_t end = HEADER; size > HEADER + 8 && end <= size; end = end == size ? SIZE_MAX : size) {
        const uint64_t checksum = crc32_z(0, (const unsigned char *)mended, end - 8);
        memcpy(mended + end - 8, &checksum, 8);
    }
    store(BW_CHECKPOINT_NAME, mended, size);
    bw_case *description = NULL;
    bw_simulation *simulation = NULL;
    if (bw_case_load(context, BARYWIND_SOURCE "/tests/data/formats/case-1.yaml", &description) != BW_OK ||
        bw_case_set(description, "time.end", "1") != BW_OK ||
        bw_case_set(description, "output.picture", "false") != BW_OK ||
        bw_simulation_create(description, "cpu", &simulation) != BW_OK)
        abort();
    bw_simulation_run(simulation, ".", BW_RUN_RESUME, stop_at_once, NULL);
    bw_simulation_destroy(simulation);
    bw_case_destroy(description);
}

int LLVMFuzzerTestOneInput(const char *bytes, size_t size);
int LLVMFuzzerTestOneInput(const char *bytes, size_t size)
{
    bw_context *context = bw_context_create();
    bw_context_set_threads(context, 1);
    FUZZ(context, bytes, size);
    if (context->bytes_held != 0)
        abort();
    bw_context_destroy(context);
    return 0;
}
