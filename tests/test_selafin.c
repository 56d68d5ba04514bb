/* TELEMAC's Selafin files, written here byte by byte. */
#include "support.h"

#include "host/formats/formats.h"

#include <stdio.h>

/* A rectangle of 4 by 2, as two squares. Its snapshots are at 100, 110 and 130 s. */
enum { NODES = 6, SNAPSHOTS = 3 };
static const double node_x[NODES] = {0, 2, 4, 0, 2, 4}, node_y[NODES] = {0, 0, 0, 2, 2, 2};
static const double times[SNAPSHOTS] = {100, 110, 130};

typedef struct {
    bool little_endian, doubles, french, dated, without_depth, quadrangles;
    int origin[2], planes, interface_nodes;
} style;

typedef struct {
    style style;
    unsigned char byte[4096];
    size_t size, elements_at, snapshots_at;
} image;

static void put(image *file, uint64_t bits, int size)
{
    for (int k = 0; k < size; k++)
        file->byte[file->size++] =
            (unsigned char)(bits >> 8 * (file->style.little_endian ? k : size - 1 - k));
}

static void put_text(image *file, const char *text, int size)
{
    put(file, (uint64_t)size, 4);
    file->size += (size_t)sprintf((char *)file->byte + file->size, "%-*s", size, text);
    put(file, (uint64_t)size, 4);
}

static void put_integers(image *file, const int *value, int count)
{
    put(file, 4 * (uint64_t)count, 4);
    for (int k = 0; k < count; k++)
        put(file, (uint32_t)value[k], 4);
    put(file, 4 * (uint64_t)count, 4);
}

static void put_reals(image *file, const double *value, int count)
{
    const int size = file->style.doubles ? 8 : 4;
    put(file, (uint64_t)size * (uint64_t)count, 4);
    for (int k = 0; k < count; k++) {
        const float single = (float)value[k];
        uint64_t wide = 0;
        uint32_t narrow = 0;
        memcpy(&wide, &value[k], sizeof wide);
        memcpy(&narrow, &single, sizeof narrow);
        put(file, size == 8 ? wide : narrow, size);
    }
    put(file, (uint64_t)size * (uint64_t)count, 4);
}

/* The velocity is (1 + k, -y), and the depth x + k - 1/4, which is a little negative at first. */
static double value_of(int variable, int k, int node)
{
    const double x = node_x[node], y = node_y[node], depth = x + k - 0.25, bottom = -3 - y;
    return (double[]){1 + k, -y, bottom + depth, bottom, x * y, depth}[variable];
}

static image *make_file(style s)
{
    static const char *const names[2][6] = {
        {"VELOCITY U      M/S", "VELOCITY V      M/S", "FREE SURFACE    M", "BOTTOM          M", "DYE",
         "WATER DEPTH     M"},
        {"VITESSE U       M/S", "VITESSE V       M/S", "SURFACE LIBRE   M", "FOND            M", "DYE",
         "HAUTEUR D'EAU   M"}};
    static const int triangles[] = {1, 2, 5, 1, 5, 4, 2, 3, 6, 2, 6, 5}, squares[] = {1, 2, 5, 4, 2, 3, 6, 5};
    const int variables = s.without_depth ? 5 : 6, corners = s.planes ? 6 : s.quadrangles ? 4 : 3;
    image *file = scratch_memory(sizeof *file);
    *file = (image){s};
    put_text(file, "A basin", 80);
    put_integers(file, (int[]){variables, 0}, 2);
    for (int v = 0; v < variables; v++)
        put_text(file, names[s.french][v], 32);
    put_integers(file, (int[]){1, 0, s.origin[0], s.origin[1], 0, 0, s.planes, 0, s.interface_nodes, s.dated},
                 10);
    if (s.dated)
        put_integers(file, (int[]){2020, 2, 29, 12, 0, 0}, 6);
    put_integers(file, (int[]){corners == 3 ? 4 : 2, NODES, corners, 1}, 4);
    file->elements_at = file->size;
    put_integers(file, s.quadrangles ? squares : triangles, s.quadrangles ? 8 : 12);
    put_integers(file, (int[]){1, 2, 3, 6, 5, 4}, NODES);
    put_reals(file, node_x, NODES);
    put_reals(file, node_y, NODES);
    file->snapshots_at = file->size;
    for (int k = 0; k < SNAPSHOTS; k++) {
        put_reals(file, &times[k], 1);
        for (int v = 0; v < variables; v++) {
            double value[NODES];
            for (int node = 0; node < NODES; node++)
                value[node] = value_of(v, k, node);
            put_reals(file, value, NODES);
        }
    }
    return file;
}

static image *write_file(const char *path, style s)
{
    image *file = make_file(s);
    write_bytes(path, file->byte, file->size);
    return file;
}

static void check_role(bw_field_role role)
{
    BW_SCRATCH(scratch, context);
    const char *name = NULL;
    bw_field_file file;
    bw_snapshot snapshot;
    CHECK_OK(bw_name_field(context, "a.slf", role, &name));
    CHECK_OK(bw_field_file_open(context, "a.slf", name, NULL, &file));
    CHECK(file.count == 3 && file.entry[0].time == 0 && file.entry[1].time == 10 && file.entry[2].time == 30);
    for (int k = 0; k < SNAPSHOTS; k++) {
        CHECK_OK(bw_field_file_read(&scratch, &file, k, &snapshot));
        CHECK(snapshot.node_count == NODES && snapshot.components == (role == BW_DEPTH_FIELD ? 1 : 2));
        for (int n = 0; n < NODES; n++)
            CHECK(role == BW_DEPTH_FIELD
                      ? snapshot.value[n] == node_x[n] + k - 0.25
                      : snapshot.value[2 * n] == 1 + k && snapshot.value[2 * n + 1] == -node_y[n]);
    }
    bw_pool_clear(&file.pool);
}

TEST(every_style_gives_the_same_mesh_velocity_and_depth)
{
    for (int k = 0; k < 64; k++) {
        note("style %d", k);
        write_file("a.slf", (style){k & 1, k & 2, k & 4, k & 8, k & 16, k & 32});
        const bw_report *mesh = survey("a.slf");
        CHECK(NUMBER(mesh, "vertices") == 6 && NUMBER(mesh, "cells") == 4 && NUMBER(mesh, "measure") == 8);
        CHECK(!*warnings_of(mesh));
        check_role(BW_VELOCITY_FIELD);
        check_role(BW_DEPTH_FIELD);
    }
}

/* Single precision could not hold these coordinates with their origin. */
TEST(the_origin_is_added_in_double_precision_and_no_ending_is_needed)
{
    write_file("r2d_basin", (style){.origin = {500000001, -7}});
    const solution u = solution_of(start("mesh: r2d_basin\ninitial: {file: r2d_basin, field: dye, time: 10}\n"
                                         "time: {end: 1}"));
    CHECK(u.count == NODES);
    for (int n = 0; n < NODES; n++) {
        CHECK(u.point[3 * n] == 500000001 + node_x[n] && u.point[3 * n + 1] == node_y[n] - 7);
        CHECK_NEAR(u.value[n], node_x[n] * node_y[n], 1e-6);
    }
}

/* The speed along x goes from 1 to 2 in 10 s, and on to 3 in 20 s more: 65 m pass a side that is 2 m long. */
TEST(a_case_needs_no_field_names_and_starts_at_the_first_snapshot)
{
    write_file("a.slf", (style){.french = true});
    for (int named = 0; named < 2; named++) {
        const bw_report *summary =
            solve(text_of("mesh: {file: a.slf, boundaries: {sea: x == 0}}\nvelocity: {file: a.slf%s}\n"
                          "boundary: {sea: {inflow: 1}}\ntime: {end: 30}",
                          named ? ", field: 'VITESSE U, vitesse v'" : ""));
        CHECK_NEAR(NUMBER(summary, "mass.boundary.sea"), 130, 1e-6);
    }
    const char *depth =
        "mesh: a.slf\ninitial: {file: a.slf, field: water depth, time: latest}\ntime: {end: 1}";
    CHECK_NEAR(NUMBER(solve(depth), "mass.initial"), 8 * 3.75, 1e-12);
}

static const char *refusal_of(const image *file, size_t size)
{
    bw_field_file field;
    bw_snapshot snapshot;
    write_bytes("bad.slf", file->byte, size);
    bw_status status = bw_field_file_open(context, "bad.slf", "water velocity", NULL, &field);
    for (int k = 0; k < field.count && status == BW_OK; k++)
        status = bw_field_file_read(&field.pool, &field, k, &snapshot);
    bw_pool_clear(&field.pool);
    CHECK(status == BW_OK || strncmp(bw_context_message(context), "bad.slf: ", 9) == 0);
    return status == BW_OK ? "" : text_of("%s", bw_context_message(context));
}

TEST(a_file_that_is_cut_anywhere_but_between_snapshots_is_refused)
{
    const image *file = make_file((style){.dated = true});
    const size_t each = (file->size - file->snapshots_at) / SNAPSHOTS;
    for (size_t size = 1; size < file->size; size++) {
        const size_t rest = size - file->snapshots_at;
        note("%zu bytes", size);
        if (size < file->snapshots_at)
            CHECK_CONTAINS(refusal_of(file, size), text_of("cut short: it ends at byte %zu", size));
        else if (rest % each != 0)
            CHECK_CONTAINS(refusal_of(file, size),
                           text_of("byte %zu, in snapshot %zu", size, rest / each + 1));
        else if (rest == 0)
            CHECK_CONTAINS(refusal_of(file, size), "a mesh, but no snapshot");
        else
            CHECK(!*refusal_of(file, size));
    }
    write_bytes("cut.slf", file->byte, file->size - 1);
    CHECK_CONTAINS(refusal("mesh: cut.slf\ntime: {end: 1}", BW_ERROR_INPUT), "cut.slf: it is cut short");
}

TEST(a_false_word_is_refused_by_its_place)
{
    const image *sound = make_file((style){0});
    const size_t elements = sound->elements_at, first = sound->snapshots_at, each = (sound->size - first) / 3;
    const struct {
        size_t at;
        uint32_t word;
        const char *message;
    } lies[] = {
        {0, 81, "not a Selafin file"},
        {92, 2000000000, "claims 2000000000 and 0 variables"},
        {elements - 20, 500000000, "the elements is said to have 48 bytes, but should have 6000000000"},
        {elements - 16, UINT32_MAX, "claims 4 elements and -1 nodes"},
        {elements - 12, 2, "2 nodes each"},
        {elements + 16, 7, "element 2 has node 7, but the nodes run from 1 to 6"},
        {elements + 4, 0, "element 1 has node 0"},
        {first - 8, 0x7f800000, "y is not finite at node 6"},
        {first + each + 4, 0x42c80000, "snapshot 2 is at t = 0, and the one before at 0"},
        {first + each + 12, 20, "VELOCITY U of snapshot 2 is said to have 20 bytes"},
        {first + each + 20, 0x7fc00000, "VELOCITY U of snapshot 2 is not finite at node 2"}};
    for (int k = 0; k < COUNT_OF(lies); k++) {
        image file = *sound;
        file.size = lies[k].at;
        put(&file, lies[k].word, 4);
        CHECK_CONTAINS(refusal_of(&file, sound->size), lies[k].message);
    }
}

TEST(what_cannot_be_used_is_named)
{
    write_file("solid.slf", (style){.planes = 2});
    CHECK_CONTAINS(refusal("mesh: solid.slf\ntime: {end: 1}", BW_ERROR_INPUT),
                   "3D result, of prisms in 2 planes");
    write_file("part.slf", (style){.interface_nodes = 2});
    CHECK_CONTAINS(warnings_of(survey("part.slf")), "one part of a parallel run");
    write_file("a.slf", (style){0});
    CHECK_CONTAINS(
        refusal("mesh: a.slf\ninitial: {file: a.slf, field: salt}\ntime: {end: 1}", BW_ERROR_INPUT),
        "no field \"salt\"; it has: VELOCITY U, VELOCITY V, FREE SURFACE, BOTTOM, DYE, WATER DEPTH");
    CHECK(shell("gzip a.slf").status == 0);
    CHECK_CONTAINS(refusal("mesh: a.slf.gz\ntime: {end: 1}", BW_ERROR_INPUT), "run gunzip");
}

TEST(a_flow_without_its_depth_is_advised_to_take_it)
{
    write_file("a.slf", (style){0});
    const char *warnings =
        warnings_of(check_of(start("mesh: a.slf\nvelocity: {file: a.slf}\ntime: {end: 1}")));
    CHECK_CONTAINS(warnings, "give the same file as `capacity");
    CHECK(!strstr(warnings, "project: true"));
}
