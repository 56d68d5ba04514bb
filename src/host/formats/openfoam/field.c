/* One field at one time, from all pieces. */
#include "host/formats/openfoam/case.h"

#include <string.h>

/* At a wall, a velocity that is this near to the tangent is that of a wall that slides or turns. */
#define SLIDING 0.05

typedef struct {
    const bw_foam_case *foam;
    const bw_foam_piece *piece;
    bw_foam_field *field;
    bw_pool *pool; /* for the present file */
} reader;

static bw_status read_number(const bw_foam_entry *entry, bw_foam_cursor *cursor, double *number)
{
    if (bw_foam_peek(cursor) != '$')
        return bw_foam_read_scalar(cursor, number);
    bw_foam_cursor target = *cursor;
    cursor->at += strcspn(cursor->at, " \t\r\n);");
    BW_TRY(bw_foam_follow(&entry, &target));
    return bw_foam_read_scalar(&target, number);
}

static bw_status read_uniform(const bw_foam_entry *entry, bw_foam_cursor cursor, int width, bw_index count,
                              double *value)
{
    double item[3] = {0};
    BW_TRY(bw_foam_follow(&entry, &cursor));
    BW_TRY(width > 1 ? bw_foam_expect(&cursor, '(') : BW_OK);
    for (int c = 0; c < width; c++)
        BW_TRY(read_number(entry, &cursor, &item[c]));
    BW_TRY(bw_foam_expect(&cursor, width > 1 ? ')' : ';'));
    for (size_t k = 0; k < (size_t)count; k++)
        memcpy(value + k * (size_t)width, item, (size_t)width * sizeof *item);
    return BW_OK;
}

static bool accept_text(bw_foam_cursor *cursor, const char *text)
{
    const bool there = bw_foam_peek(cursor) && strncmp(cursor->at, text, strlen(text)) == 0;
    cursor->at += there ? strlen(text) : 0;
    return there;
}

/* `uniform ITEM` or `nonuniform List<TYPE> LIST`, for `count` cells or faces. */
static bw_status read_values(const bw_foam_entry *dictionary, const char *key, int width, bw_index count,
                             double *value)
{
    const bw_foam_entry *entry = NULL;
    bw_foam_cursor cursor;
    BW_TRY(bw_foam_require(dictionary, key, &entry, &cursor));
    if (accept_text(&cursor, "uniform"))
        return read_uniform(entry, cursor, width, count, value);
    if (!accept_text(&cursor, "nonuniform"))
        return bw_foam_expected(cursor, "\"uniform\" or \"nonuniform\"");
    accept_text(&cursor, width > 1 ? "List<vector>" : "List<scalar>");
    bw_foam_cursor ahead = cursor;
    bw_index listed = count;
    double *list = NULL;
    if (bw_foam_peek(&ahead) != '(')
        BW_TRY(bw_foam_read_label(&ahead, &listed));
    if (listed == count)
        BW_TRY(bw_foam_read_scalars(&cursor, cursor.file->pool, count, width, &list, &listed));
    if (listed != count || !list)
        return BW_FOAM_REFUSE(ahead,
                              "%s has %d values, but the mesh needs %d; is the field from another mesh?", key,
                              listed, count);
    memcpy(value, list, (size_t)count * (size_t)width * sizeof *list);
    bw_release(cursor.file->pool, list);
    return BW_OK;
}

/* By the patch's name, then by its groups', then by pattern. NULL if it has none. */
static bw_status find_condition(const bw_foam_entry *conditions, const bw_foam_patch *patch,
                                const bw_foam_entry **condition)
{
    *condition = bw_foam_find(conditions, patch->name);
    for (int g = 0; g < patch->group_count && !*condition; g++)
        *condition = bw_foam_find(conditions, patch->groups[g]);
    if (!*condition)
        BW_TRY(bw_foam_match(conditions, patch->name, condition));
    if (!*condition)
        return BW_FOAM_REFUSE(conditions->value, "boundaryField has no entry for the patch \"%s\"",
                              patch->name);
    bw_foam_cursor cursor = (*condition)->value;
    return bw_foam_follow(condition, &cursor);
}

/* ---- The flows that a velocity's conditions give ---- */

static bool has_any(const char *text, const char *const *parts)
{
    while (*parts && !strstr(text, *parts))
        parts++;
    return *parts;
}

static void take_velocity(const reader *r, const bw_foam_patch *patch, const double *velocity)
{
    const bw_polymesh *mesh = &r->foam->mesh;
    for (bw_index k = 0; k < patch->count; k++) {
        const bw_index face = patch->joined_start + k;
        const bw_vec area = mesh->shape[face].area;
        const bw_vec u = velocity ? bw_vec_at(velocity, k) : bw_vec_at(r->field->at_cells, mesh->owner[face]);
        const double flux = bw_dot(area, u);
        const bool slides =
            bw_foam_is_wall(patch) && (!velocity || fabs(flux) < SLIDING * bw_length(area) * bw_length(u));
        r->field->flux[face] = slides ? 0 : flux;
    }
}

/* Some inlets are given by a speed along the normal, or by their whole flow. */
static bw_status take_normal_speed(const reader *r, const bw_foam_patch *patch,
                                   const bw_foam_entry *condition, double inflow)
{
    double *flux = r->field->flux + patch->joined_start, total = 0;
    if (isnan(inflow))
        BW_TRY(read_values(condition, "refValue", 1, patch->count, flux));
    for (bw_index k = 0; k < patch->count; k++) {
        flux[k] =
            (isnan(inflow) ? flux[k] : 1) * bw_length(r->foam->mesh.shape[patch->joined_start + k].area);
        total += flux[k];
    }
    for (bw_index k = 0; k < patch->count && !isnan(inflow); k++)
        flux[k] *= -inflow / total;
    return BW_OK;
}

/* Until a solver has run, the value of a flowRateInletVelocity is only a placeholder. NaN if it is not one.
 */
static double stated_inflow(const reader *r, const bw_foam_entry *condition)
{
    const bw_foam_entry *rate = bw_foam_find(condition, "volumetricFlowRate"),
                        *value = bw_foam_find(condition, "value");
    if (!rate || r->foam->piece_count > 1)
        return NAN;
    bw_foam_cursor cursor = rate->value, ahead = (value ? value : rate)->value;
    double inflow = NAN;
    accept_text(&cursor, "constant");
    return !accept_text(&ahead, "nonuniform") && read_number(rate, &cursor, &inflow) == BW_OK ? inflow : NAN;
}

static bw_status read_velocity_patch(const reader *r, const bw_foam_patch *patch,
                                     const bw_foam_entry *condition)
{
    static const char *const still[] = {"noSlip", "slip", "Slip", "symmetry", "wedge", "empty", NULL};
    static const char *const yielding[] = {"Gradient",   "nletOutlet", "utletInlet",       "pressure",
                                           "freestream", "advective",  "waveTransmissive", "calculated",
                                           "Calculated", NULL};
    bw_foam_word type;
    double *velocity = NULL;
    BW_TRY(bw_foam_require_word(condition, "type", &type));
    if (has_any(type.text, still))
        return BW_OK;
    const bool yields = has_any(type.text, yielding);
    const double inflow = bw_equal(type.text, "flowRateInletVelocity") ? stated_inflow(r, condition) : NAN;
    memset(r->field->yielding + (patch->joined_start - r->foam->mesh.inner_count),
           yields && !bw_foam_is_wall(patch), (size_t)patch->count);
    if (!isnan(inflow) ||
        (bw_equal(type.text, "surfaceNormalFixedValue") && !bw_foam_find(condition, "value")))
        return take_normal_speed(r, patch, condition, inflow);
    if (bw_foam_find(condition, "value") && !bw_equal(type.text, "zeroGradient")) {
        BW_NEW(r->pool, velocity, 3 * (size_t)patch->count);
        BW_TRY(read_values(condition, "value", 3, patch->count, velocity));
    } else if (!yields && !bw_foam_is_wall(patch)) {
        return BW_FOAM_REFUSE(condition->value,
                              "patch \"%s\" is a %s without a value, which is not worked out here; "
                              "give a time that a solver wrote",
                              patch->name, type.text);
    }
    take_velocity(r, patch, velocity);
    return BW_OK;
}

/* ---- A file ---- */

static bw_status read_patches(const reader *r, const bw_foam_entry *file)
{
    static const char *const constraints[] = {"empty", "symmetry", "symmetryPlane", "wedge", NULL};
    const bw_foam_entry *conditions = NULL, *condition = NULL;
    bw_foam_cursor cursor;
    BW_TRY(bw_foam_require(file, "boundaryField", &conditions, &cursor));
    for (int p = 0; p < r->piece->patch_count; p++) {
        const bw_foam_patch *patch = &r->piece->patch[p];
        const bool fluxes = r->field->kind == BW_FOAM_FLUXES;
        if (patch->count == 0 || patch->joined_start < 0 || bw_find_name(patch->type, constraints) >= 0 ||
            (patch->beyond >= 0 && !fluxes))
            continue;
        BW_TRY(find_condition(conditions, patch, &condition));
        BW_TRY(fluxes ? read_values(condition, "value", 1, patch->count, r->field->flux + patch->joined_start)
                      : read_velocity_patch(r, patch, condition));
    }
    return BW_OK;
}

/* The first of the dimensions is the power of mass. */
static bw_status check_is_volumetric(const bw_foam_entry *file)
{
    const bw_foam_entry *dimensions = bw_foam_find(file, "dimensions");
    bw_foam_cursor cursor = dimensions ? dimensions->value : file->value;
    if (dimensions && bw_foam_accept(&cursor, '[') &&
        (accept_text(&cursor, "1 ") || accept_text(&cursor, "kg")))
        return BW_FOAM_REFUSE(
            cursor,
            "this is a flux of mass, from a compressible solver, and not one of volume; give `field: U`");
    return BW_OK;
}

static bw_status prepare(bw_pool *pool, const bw_polymesh *mesh, bw_foam_field *field)
{
    if (field->kind != BW_FOAM_FLUXES)
        BW_NEW(pool, field->at_cells, (size_t)mesh->cell_count * (field->kind == BW_FOAM_VECTORS ? 3 : 1));
    if (field->kind != BW_FOAM_SCALARS)
        BW_NEW(pool, field->flux, mesh->face_count);
    if (field->kind == BW_FOAM_VECTORS)
        BW_NEW(pool, field->yielding, mesh->face_count - mesh->inner_count);
    return BW_OK;
}

static bw_status read_piece(bw_pool *pool, reader r, const char *time, const char *name, bool with_patches)
{
    static const char *const classes[] = {"volScalarField", "volVectorField", "surfaceScalarField", NULL};
    BW_SCRATCH(scratch, pool->context);
    bw_foam_field *field = r.field;
    bw_foam_cursor cursor;
    const bw_foam_entry *file = NULL;
    const char *folder = bw_foam_join_path(&scratch, r.piece->folder, time);
    r.pool = &scratch;
    BW_TRY(folder ? bw_foam_open(&scratch, r.foam->root, folder, name, &cursor) : BW_ERROR_MEMORY);
    const char *class_name = cursor.file->class_name;
    const int kind = bw_equal(class_name, "volScalarField::Internal") ? BW_FOAM_SCALARS
                                                                      : bw_find_name(class_name, classes);
    if (kind < 0 || (r.piece != r.foam->piece && kind != (int)field->kind))
        return BW_FOAM_REFUSE(cursor,
                              "its class is \"%s\", but must be volScalarField, volVectorField or "
                              "surfaceScalarField, and the same in all pieces",
                              class_name);
    field->kind = (bw_foam_field_kind)kind;
    BW_TRY(r.piece == r.foam->piece ? prepare(pool, &r.foam->mesh, field) : BW_OK);
    BW_TRY(bw_foam_read_dictionary(&cursor, &file));
    if (kind == BW_FOAM_FLUXES) {
        BW_TRY(check_is_volumetric(file));
        BW_TRY(read_values(file, "internalField", 1, r.piece->mesh.inner_count,
                           field->flux + r.piece->first_inner));
        return read_patches(&r, file);
    }
    const int width = kind == BW_FOAM_VECTORS ? 3 : 1;
    BW_TRY(read_values(file, bw_ends_with(class_name, "Internal") ? "value" : "internalField", width,
                       r.piece->mesh.cell_count,
                       field->at_cells + (size_t)width * (size_t)r.piece->first_cell));
    return kind == BW_FOAM_VECTORS && with_patches ? read_patches(&r, file) : BW_OK;
}

bw_status bw_foam_read_field(bw_pool *pool, const bw_foam_case *foam, const char *time, const char *name,
                             bool with_patches, bw_foam_field *field)
{
    *field = (bw_foam_field){0};
    for (int p = 0; p < foam->piece_count; p++)
        BW_TRY(read_piece(pool, (reader){foam, &foam->piece[p], field}, time, name, with_patches));
    return BW_OK;
}
