#include "foam_case.h"

#include <stdio.h>
#include <sys/stat.h>

enum { MOST_FACES = 2000, INNER = 0, PATCHES = 7 };
enum { INLET = 1, OUTLET, WALLS, SIDES, BEFORE, AFTER };

typedef struct {
    int node[4][3], owner, neighbour;
} face;

/* The columns from `first` to `end`. Its faces come patch by patch. */
typedef struct {
    const foam_case *c;
    const char *folder;
    int number, first, end, start[PATCHES + 1], count;
    face face[MOST_FACES];
} piece;

static int cell_at(const piece *p, const int at[3])
{
    return at[0] - p->first + (p->end - p->first) * (at[1] + p->c->cells[1] * at[2]);
}

static int node_at(const piece *p, const int at[3])
{
    return at[0] - p->first + (p->end - p->first + 1) * (at[1] + (p->c->cells[1] + 1) * at[2]);
}

static void find_point(const foam_case *c, const int at[3], double point[3])
{
    for (int a = 0; a < 3; a++) {
        const bool moves = at[a] > 0 && at[a] < c->cells[a];
        const double shift =
            sin(12.9 * at[0] + 78.2 * at[1] + (c->cells[2] > 1 ? 37.7 * at[2] : 0) + 2.1 * a);
        point[a] = (at[a] + moves * c->jitter * shift) / c->cells[a] * (a == 2 ? DEPTH : 1);
    }
}

static int patch_of(const piece *p, const int beyond[3], int axis)
{
    if (axis > 0)
        return beyond[axis] >= 0 && beyond[axis] < p->c->cells[axis] ? INNER : axis == 1 ? WALLS : SIDES;
    return beyond[0] < 0                 ? INLET
           : beyond[0] == p->c->cells[0] ? OUTLET
           : beyond[0] < p->first        ? BEFORE
           : beyond[0] >= p->end         ? AFTER
                                         : INNER;
}

static void add_face(piece *p, const int at[3], int side, int patch)
{
    const int axis = side / 2, up = side % 2, u = (axis + 2 - up) % 3, v = (axis + 1 + up) % 3;
    int beyond[] = {at[0], at[1], at[2]};
    beyond[axis] += 2 * up - 1;
    if (patch_of(p, beyond, axis) != patch || (patch == INNER && !up))
        return;
    CHECK(p->count < MOST_FACES);
    face *f = &p->face[p->count++];
    *f = (face){.owner = cell_at(p, at), .neighbour = cell_at(p, beyond)};
    for (int k = 0; k < 4; k++) {
        f->node[k][axis] = at[axis] + up;
        f->node[k][u] = at[u] + (k == 1 || k == 2);
        f->node[k][v] = at[v] + (k >= 2);
    }
}

static int cell_count(const piece *p)
{
    return (p->end - p->first) * p->c->cells[1] * p->c->cells[2];
}

static void find_cell(const piece *p, int cell, int at[3])
{
    const int columns = p->end - p->first;
    memcpy(
        at,
        (int[]){p->first + cell % columns, cell / columns % p->c->cells[1], cell / columns / p->c->cells[1]},
        3 * sizeof *at);
}

static const piece *piece_of(const foam_case *c, int number)
{
    piece *p = scratch_memory(sizeof *p);
    const int pieces = c->pieces > 0 ? c->pieces : 1;
    *p = (piece){c, c->pieces > 0 ? text_of("%s/processor%d", c->folder, number) : c->folder, number,
                 c->cells[0] * number / pieces, c->cells[0] * (number + 1) / pieces};
    for (int patch = 0; patch < PATCHES; patch++) {
        for (int k = 0, at[3]; k < 6 * cell_count(p); k++) {
            find_cell(p, k / 6, at);
            add_face(p, at, k % 6, patch);
        }
        p->start[patch + 1] = p->count;
    }
    return p;
}

static const char *patch_name(const piece *p, int patch)
{
    static const char *const names[] = {"", "inlet", "outlet", "walls", "sides"};
    return patch < BEFORE ? names[patch]
                          : text_of("procBoundary%dto%d", p->number, p->number + (patch == AFTER ? 1 : -1));
}

static bool has_patch(const piece *p, int patch)
{
    return patch < BEFORE || p->start[patch + 1] > p->start[patch];
}

/* ---- Files ---- */

static FILE *create(const foam_case *c, const char *path, const char *class_name)
{
    for (const char *slash = path; (slash = strchr(slash + 1, '/'));)
        mkdir(text_of("%.*s", (int)(slash - path), path), 0777);
    FILE *file = fopen(path, "wb");
    CHECK(file);
    fprintf(file,
            "/* A test */\nFoamFile\n{\n    format %s;\n    class %s;\n    arch "
            "\"%s;label=%d;scalar=%d\";\n}\n// * * //\n",
            c->binary ? "binary" : "ascii", class_name, c->big_endian ? "MSB" : "LSB",
            c->long_labels ? 64 : 32, c->single ? 32 : 64);
    return file;
}

static void end_file(FILE *file)
{
    CHECK(fclose(file) == 0);
}

void write_foam_file(const char *path, const char *class_name, const char *body)
{
    FILE *file = create(&(foam_case){0}, path, class_name);
    fputs(body, file);
    end_file(file);
}

static void put_binary(const foam_case *c, FILE *file, double value, bool label)
{
    const int bytes = (label ? c->long_labels : !c->single) ? 8 : 4;
    uint64_t word = label ? (uint64_t)value : 0;
    uint32_t half = 0;
    memcpy(&half, &(float){(float)value}, sizeof half);
    if (!label)
        memcpy(&word, bytes == 8 ? (void *)&value : &(uint64_t){half}, sizeof word);
    for (int k = 0; k < bytes; k++)
        fputc((int)(word >> 8 * (c->big_endian ? bytes - 1 - k : k) & 255), file);
}

/* Of labels if `width` is 0. */
static void put_list(const foam_case *c, FILE *file, const double *value, int count, int width)
{
    const int numbers = width > 0 ? width : 1;
    fprintf(file, "\n%d\n%s", count, c->binary && count == 0 ? "" : "(");
    for (int k = 0; k < count * numbers; k++)
        if (c->binary)
            put_binary(c, file, value[k], width == 0);
        else
            fprintf(file, "%s%.17g%s",
                    width < 3    ? "\n"
                    : k % 3 == 0 ? "\n("
                                 : " ",
                    value[k], width == 3 && k % 3 == 2 ? ")" : "");
    fputs(!c->binary ? "\n)\n" : count > 0 ? ")" : "", file);
}

static FILE *create_mesh_file(const piece *p, const char *name, const char *class_name)
{
    return create(p->c, text_of("%s/constant/polyMesh/%s", p->folder, name), class_name);
}

static void write_list(const piece *p, const char *name, const double *value, int count, int width)
{
    FILE *file = create_mesh_file(p, name, width > 0 ? "vectorField" : "labelList");
    put_list(p->c, file, value, count, width);
    end_file(file);
}

static void write_faces(const piece *p, double *value)
{
    FILE *file = create_mesh_file(p, "faces", p->c->binary ? "faceCompactList" : "faceList");
    for (int f = 0; f <= p->count; f++)
        value[f] = 4 * f;
    if (p->c->binary)
        put_list(p->c, file, value, p->count + 1, 0);
    else
        fprintf(file, "%d\n(\n", p->count);
    for (int k = 0; k < 4 * p->count; k++) {
        value[k] = node_at(p, p->face[k / 4].node[k % 4]);
        if (!p->c->binary)
            fprintf(file, "%s%g%s", k % 4 == 0 ? "4(" : " ", value[k], k % 4 == 3 ? ")\n" : "");
    }
    if (p->c->binary)
        put_list(p->c, file, value, 4 * p->count, 0);
    else
        fputs(")\n", file);
    end_file(file);
}

static void write_boundary(const piece *p)
{
    FILE *file = create_mesh_file(p, "boundary", "polyBoundaryMesh");
    fprintf(file, "%d\n(\n", 4 + has_patch(p, BEFORE) + has_patch(p, AFTER));
    for (int patch = INLET; patch < PATCHES; patch++)
        if (has_patch(p, patch))
            fprintf(file, "%s\n{\n    type %s;\n    nFaces %d;\n    startFace %d;\n}\n", patch_name(p, patch),
                    patch >= BEFORE
                        ? text_of("processor; neighbProcNo %d", p->number + (patch == AFTER ? 1 : -1))
                    : patch == SIDES ? p->c->sides
                    : patch == WALLS ? "wall; inGroups List<word> 1(wall)"
                                     : "patch",
                    p->start[patch + 1] - p->start[patch], p->start[patch]);
    fputs(")\n", file);
    end_file(file);
}

static void write_zones(const piece *p, double *value)
{
    FILE *file = create_mesh_file(p, "cellZones", "regIOobject");
    int count = 0;
    for (int cell = 0, at[3]; cell < cell_count(p); cell++) {
        find_cell(p, cell, at);
        value[count] = cell;
        count += 2 * at[0] < p->c->cells[0];
    }
    fputs("1\n(\nleft\n{\n    type cellZone;\ncellLabels List<label>", file);
    put_list(p->c, file, value, count, 0);
    fputs(";\n}\n)\n", file);
    end_file(file);
}

void write_foam_mesh(const foam_case *c)
{
    double *value = scratch_memory(sizeof *value * 4 * MOST_FACES);
    for (int number = 0; number == 0 || number < c->pieces; number++) {
        const piece *p = piece_of(c, number);
        for (int k = 0; k < 4 * p->count; k++)
            find_point(c, p->face[k / 4].node[k % 4],
                       value + 3 * (size_t)node_at(p, p->face[k / 4].node[k % 4]));
        write_list(p, "points", value, node_at(p, (int[]){p->end, c->cells[1], c->cells[2]}) + 1, 3);
        for (int f = 0; f < p->count; f++)
            value[f] = p->face[f].owner;
        write_list(p, "owner", value, p->count, 0);
        for (int f = 0; f < p->count; f++)
            value[f] = p->face[f].neighbour;
        write_list(p, "neighbour", value, p->start[INLET], 0);
        write_faces(p, value);
        write_boundary(p);
        write_zones(p, value);
    }
}

/* The circulation of (0, 0, psi) round the face, so that each cell's fluxes add up to 0. */
static double flux_through(const foam_case *c, const face *f)
{
    double flux = 0, a[3], b[3];
    for (int k = 0; k < 4; k++) {
        find_point(c, f->node[k], a);
        find_point(c, f->node[(k + 1) % 4], b);
        const double x = (a[0] + b[0]) / 2, y = (a[1] + b[1]) / 2;
        flux += (y + c->swirl * x * (1 - x) * y * (1 - y)) * (b[2] - a[2]);
    }
    return flux;
}

static void write_fluxes(const piece *p, const char *time, double speed, double *value)
{
    FILE *file = create(p->c, text_of("%s/%s/phi", p->folder, time), "surfaceScalarField");
    for (int f = 0; f < p->count; f++)
        value[f] = speed * flux_through(p->c, &p->face[f]);
    fputs("dimensions [0 3 -1 0 0 0 0];\ninternalField nonuniform List<scalar>", file);
    put_list(p->c, file, value, p->start[INLET], 1);
    fputs(";\nboundaryField\n{\n", file);
    for (int patch = INLET; patch < PATCHES; patch++) {
        const bool still = patch == WALLS || patch == SIDES;
        if (!has_patch(p, patch))
            continue;
        fprintf(file, "%s { type calculated; value %s", patch_name(p, patch),
                still ? "uniform 0" : "nonuniform List<scalar>");
        if (!still)
            put_list(p->c, file, value + p->start[patch], p->start[patch + 1] - p->start[patch], 1);
        fputs("; }\n", file);
    }
    fputs("}\n", file);
    end_file(file);
}

void write_foam_fields(const foam_case *c, const char *time, double speed)
{
    double *value = scratch_memory(MOST_FACES * sizeof *value);
    for (int number = 0; number == 0 || number < c->pieces; number++) {
        const piece *p = piece_of(c, number);
        write_fluxes(p, time, speed, value);
        FILE *file = create(c, text_of("%s/%s/number", p->folder, time), "volScalarField");
        for (int cell = 0, at[3]; cell < cell_count(p); cell++) {
            find_cell(p, cell, at);
            value[cell] = at[0] + 10 * at[1] + 100 * at[2];
        }
        fputs("internalField nonuniform List<scalar>", file);
        put_list(c, file, value, cell_count(p), 1);
        fputs(";\nboundaryField { \".*\" { type zeroGradient; } }\n", file);
        end_file(file);
    }
}
