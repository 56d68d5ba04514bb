/* Reads each piece's polyMesh, and names its patches and zones. */
#include "host/formats/openfoam/case.h"
#include "host/formats/openfoam/openfoam.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_FACES = BW_INDEX_MAX / 4 };

static bw_index at_most_bytes(bw_foam_cursor cursor, bw_index most)
{
    return cursor.file->end - cursor.file->begin < most ? (bw_index)(cursor.file->end - cursor.file->begin)
                                                        : most;
}

static bw_status read_points(const bw_foam_case *foam, bw_foam_piece *piece)
{
    BW_SCRATCH(scratch, foam->pool->context);
    bw_foam_cursor cursor;
    BW_TRY(bw_foam_open_mesh_file(&scratch, foam, piece, "points", true, &cursor));
    return bw_foam_read_scalars(&cursor, foam->pool, at_most_bytes(cursor, BW_MOST_VERTICES), 3,
                                &piece->mesh.point, &piece->mesh.node_count);
}

static bw_status refuse_face(bw_foam_cursor cursor, bw_index face, int64_t corners)
{
    return BW_FOAM_REFUSE(cursor, "face %d has %lld points, but must have from 3 to %d", face,
                          (long long)corners, BW_MOST_FACE_CORNERS);
}

/* Where each face starts, and then all their points. */
static bw_status read_compact_faces(bw_foam_cursor *cursor, bw_pool *pool, bw_polymesh *mesh)
{
    bw_index starts = 0, corners = 0;
    BW_TRY(bw_foam_read_labels(cursor, pool, at_most_bytes(*cursor, MOST_FACES), BW_INDEX_MAX,
                               &mesh->face_start, &starts));
    mesh->face_count = starts > 0 ? starts - 1 : 0;
    for (bw_index face = 0; face < mesh->face_count; face++) {
        const bw_index size = mesh->face_start[face + 1] - mesh->face_start[face];
        if (size < 3 || size > BW_MOST_FACE_CORNERS)
            return refuse_face(*cursor, face, size);
    }
    const bw_index needed = mesh->face_start[mesh->face_count];
    BW_TRY(bw_foam_read_labels(cursor, pool, needed, mesh->node_count, &mesh->face_node, &corners));
    return corners == needed && mesh->face_start[0] == 0
               ? BW_OK
               : BW_FOAM_REFUSE(*cursor, "the faces run from point %d to %d of a list of %d",
                                mesh->face_start[0], needed, corners);
}

/* A face's own list is not read by bw_foam_read_labels, which would allocate for each. */
static bw_status read_face(bw_foam_cursor *cursor, bw_pool *pool, bw_polymesh *mesh, bw_index face)
{
    bw_index size = 0, *node = NULL;
    const bw_index start = mesh->face_start[face];
    if (cursor->file->binary || bw_foam_peek(cursor) == '(') {
        BW_TRY(bw_foam_read_labels(cursor, cursor->file->pool, BW_MOST_FACE_CORNERS, mesh->node_count, &node,
                                   &size));
    } else {
        BW_TRY(bw_foam_read_label(cursor, &size));
        BW_TRY(bw_foam_expect(cursor, '('));
    }
    if (size < 3 || size > BW_MOST_FACE_CORNERS || start > BW_INDEX_MAX - size)
        return refuse_face(*cursor, face, size);
    BW_RESERVE(pool, mesh->face_node, start + size);
    mesh->face_start[face + 1] = start + size;
    if (node) {
        memcpy(mesh->face_node + start, node, (size_t)size * sizeof *node);
        bw_release(cursor->file->pool, node);
        return BW_OK;
    }
    for (node = mesh->face_node + start; node < mesh->face_node + start + size; node++) {
        BW_TRY(bw_foam_read_label(cursor, node));
        if (*node >= mesh->node_count)
            return BW_FOAM_REFUSE(*cursor, "face %d names point %d, but there are only %d", face, *node,
                                  mesh->node_count);
    }
    return bw_foam_expect(cursor, ')');
}

static bw_status read_faces(const bw_foam_case *foam, bw_foam_piece *piece)
{
    BW_SCRATCH(scratch, foam->pool->context);
    bw_polymesh *mesh = &piece->mesh;
    bw_foam_cursor cursor;
    BW_TRY(bw_foam_open_mesh_file(&scratch, foam, piece, "faces", true, &cursor));
    if (bw_equal(cursor.file->class_name, "faceCompactList"))
        return read_compact_faces(&cursor, foam->pool, mesh);
    BW_TRY(bw_foam_read_label(&cursor, &mesh->face_count));
    if (mesh->face_count > at_most_bytes(cursor, MOST_FACES))
        return BW_FOAM_REFUSE(cursor, "%d faces are more than the file can hold, or than the limit of %d",
                              mesh->face_count, MOST_FACES);
    BW_TRY(bw_foam_expect(&cursor, '('));
    BW_NEW(foam->pool, mesh->face_start, mesh->face_count + 1);
    BW_NEW(foam->pool, mesh->face_node, 4 * (size_t)mesh->face_count);
    for (bw_index face = 0; face < mesh->face_count; face++) {
        if (bw_foam_peek(&cursor) == ')')
            return BW_FOAM_REFUSE(cursor, "the list ends after %d of its %d faces", face, mesh->face_count);
        BW_TRY(read_face(&cursor, foam->pool, mesh, face));
    }
    return bw_foam_expect(&cursor, ')');
}

static bw_status read_cells_of_faces(const bw_foam_case *foam, bw_foam_piece *piece, bool owners)
{
    BW_SCRATCH(scratch, foam->pool->context);
    bw_polymesh *mesh = &piece->mesh;
    bw_foam_cursor cursor;
    bw_index count = 0, **cell = owners ? &mesh->owner : &mesh->neighbour;
    BW_TRY(bw_foam_open_mesh_file(&scratch, foam, piece, owners ? "owner" : "neighbour", true, &cursor));
    BW_TRY(bw_foam_read_labels(&cursor, foam->pool, mesh->face_count, mesh->face_count, cell, &count));
    if (owners && count != mesh->face_count)
        return BW_FOAM_REFUSE(cursor, "it has %d owners for %d faces", count, mesh->face_count);
    for (bw_index face = 0; face < count; face++) {
        mesh->cell_count = (*cell)[face] < mesh->cell_count ? mesh->cell_count : (*cell)[face] + 1;
        if (!owners && mesh->neighbour[face] == mesh->owner[face])
            return BW_REFUSE(scratch.context, BW_IN_FILE(cursor.file->path),
                             "face %d has cell %d on both sides", face, mesh->owner[face]);
    }
    mesh->inner_count = count;
    return BW_OK;
}

/* ---- Patches ---- */

bool bw_foam_is_wall(const bw_foam_patch *patch)
{
    static const char *const types[] = {"wall", "symmetry", "symmetryPlane", "wedge", "empty", NULL};
    return bw_find_name(patch->type, types) >= 0 || bw_ends_with(patch->type, "Wall");
}

static bw_status keep(bw_pool *pool, const char *text, const char **copy)
{
    *copy = bw_copy_text(pool, text, strlen(text));
    return *copy ? BW_OK : BW_ERROR_MEMORY;
}

/* inGroups List<word> 2(a b); */
static bw_status read_patch_groups(bw_pool *pool, const bw_foam_entry *entry, bw_foam_patch *patch)
{
    bw_foam_cursor cursor = entry->value;
    cursor.at += strcspn(cursor.at, "(;");
    if (!bw_foam_accept(&cursor, '('))
        return BW_OK;
    while (!bw_foam_accept(&cursor, ')')) {
        bw_foam_word word;
        BW_TRY(bw_foam_read_word(&cursor, &word));
        BW_RESERVE(pool, patch->groups, patch->group_count + 1);
        BW_TRY(keep(pool, word.text, &patch->groups[patch->group_count++]));
    }
    return BW_OK;
}

static bw_status read_patch(const bw_foam_case *foam, const bw_foam_entry *entry, bw_foam_patch *patch)
{
    bw_foam_word type;
    *patch = (bw_foam_patch){.beyond = -1};
    BW_TRY(bw_foam_require_word(entry, "type", &type));
    BW_TRY(bw_foam_require_label(entry, "nFaces", &patch->count));
    BW_TRY(bw_foam_require_label(entry, "startFace", &patch->start));
    BW_TRY(keep(foam->pool, entry->key, &patch->name));
    BW_TRY(keep(foam->pool, type.text, &patch->type));
    if (patch->count > 0 && (strstr(type.text, "yclic") || bw_equal(type.text, "overset")))
        return BW_FOAM_REFUSE(entry->value, "patch \"%s\" is %s, and such coupled patches are not supported",
                              patch->name, type.text);
    if (bw_equal(type.text, "processor")) {
        BW_TRY(bw_foam_require_label(entry, "neighbProcNo", &patch->beyond));
        if (patch->beyond >= foam->piece_count)
            return BW_FOAM_REFUSE(
                entry->value, "patch \"%s\" leads to processor%d, which is not there; give the whole case",
                patch->name, patch->beyond);
    }
    const bw_foam_entry *groups = bw_foam_find(entry, "inGroups");
    return groups ? read_patch_groups(foam->pool, groups, patch) : BW_OK;
}

static bw_status read_patches(const bw_foam_case *foam, bw_foam_piece *piece)
{
    BW_SCRATCH(scratch, foam->pool->context);
    bw_foam_cursor cursor;
    const bw_foam_entry *list = NULL;
    int64_t next = piece->mesh.inner_count;
    BW_TRY(bw_foam_open_mesh_file(&scratch, foam, piece, "boundary", true, &cursor));
    BW_TRY(bw_foam_read_named_list(&cursor, &list));
    for (const bw_foam_entry *entry = list->first; entry; entry = entry->next) {
        BW_RESERVE(foam->pool, piece->patch, piece->patch_count + 1);
        bw_foam_patch *patch = &piece->patch[piece->patch_count++];
        BW_TRY(read_patch(foam, entry, patch));
        if (patch->start != next)
            return BW_FOAM_REFUSE(entry->value,
                                  "patch \"%s\" starts at face %d, but the faces before it end at %lld",
                                  patch->name, patch->start, (long long)next);
        next += patch->count;
    }
    return next == piece->mesh.face_count
               ? BW_OK
               : BW_FOAM_REFUSE(cursor, "the patches end at face %lld, but there are %d", (long long)next,
                                piece->mesh.face_count);
}

#define EACH_PATCH(patch, foam)                                                                        \
    for (const bw_foam_piece *in = (foam)->piece; in < (foam)->piece + (foam)->piece_count; in++)      \
        for (const bw_foam_patch *patch = in->patch; (patch) && (patch) < in->patch + in->patch_count; \
             (patch)++)

static bool has_type(const bw_foam_case *foam, const char *type)
{
    bool found = false;
    EACH_PATCH(patch, foam)
    found |= patch->count > 0 && bw_equal(patch->type, type);
    return found;
}

/* Finds the group of this name, or adds one. Returns the set that holds it alone. */
static bw_status name_group(bw_soup *soup, int dimension, const char *name, int *group, int *set)
{
    const bw_groups *groups = &soup->groups;
    for (*group = 0; *group < groups->count; ++*group)
        if (groups->group[*group].dimension == dimension && bw_equal(groups->group[*group].name, name))
            break;
    return bw_groups_name(soup->pool, &soup->groups, dimension, *group + 1, name, set);
}

static bw_status name_patches(bw_foam_case *foam, bw_soup *soup)
{
    bw_polymesh *mesh = &foam->mesh;
    BW_NEW(foam->pool, mesh->outer_set, mesh->face_count - mesh->inner_count);
    if (has_type(foam, "empty") && !has_type(foam, "wedge"))
        BW_NEW(foam->pool, mesh->is_flat, mesh->face_count - mesh->inner_count);
    EACH_PATCH(patch, foam)
    {
        const bool flat = mesh->is_flat && bw_equal(patch->type, "empty");
        int group = 0, set = 0;
        if (patch->beyond >= 0 || patch->count == 0)
            continue;
        if (!flat) {
            BW_TRY(name_group(soup, mesh->is_flat ? 1 : 2, patch->name, &group, &set));
            soup->groups.group[group].is_wall = bw_foam_is_wall(patch);
        }
        for (bw_index k = patch->joined_start - mesh->inner_count, end = k + patch->count; k < end; k++) {
            mesh->outer_set[k] = set;
            if (flat)
                mesh->is_flat[k] = true;
        }
    }
    return BW_OK;
}

/* The two sides of a baffle have the same points, so a mesh of vertices would pass straight through it. */
static bw_status refuse_baffles(const bw_foam_case *foam)
{
    BW_SCRATCH(scratch, foam->pool->context);
    const bw_polymesh *mesh = &foam->mesh;
    int64_t *key = NULL;
    bw_lookup faces;
    BW_NEW(&scratch, key, mesh->face_count - mesh->inner_count);
    for (bw_index face = mesh->inner_count; face < mesh->face_count; face++) {
        uint64_t sum = 0;
        for (bw_index k = mesh->face_start[face]; k < mesh->face_start[face + 1]; k++)
            sum += bw_hash_mix(bw_hash_mix(bw_hash_mix(1, (uint64_t)mesh->face_node[k]), 0), 0);
        key[face - mesh->inner_count] = (int64_t)sum;
    }
    BW_TRY(bw_lookup_build(&scratch, key, mesh->face_count - mesh->inner_count, &faces));
    const bw_index face = mesh->inner_count + faces.repeated;
    EACH_PATCH(patch, foam)
    if (faces.repeated >= 0 && patch->beyond < 0 && face >= patch->joined_start &&
        face - patch->joined_start < patch->count)
        return BW_REFUSE(scratch.context, BW_IN_FILE(foam->root),
                         "patch \"%s\" is a baffle whose two sides share their points; part them with "
                         "`mergeOrSplitBaffles -split -overwrite`, which some versions call splitBaffles",
                         patch->name);
    return BW_OK;
}

/* ---- Zones ---- */

static bw_status read_zone(const bw_foam_case *foam, const bw_foam_piece *piece, const bw_foam_entry *zone,
                           bw_soup *soup)
{
    const bw_foam_entry *entry = NULL;
    bw_foam_cursor cursor;
    bw_index *cell = NULL, count = 0;
    int group = 0, alone = 0, *cell_set = foam->mesh.cell_set + piece->first_cell;
    BW_TRY(bw_foam_require(zone, "cellLabels", &entry, &cursor));
    cursor.at += strncmp(cursor.at, "List<label>", strlen("List<label>")) == 0 ? strlen("List<label>") : 0;
    BW_TRY(bw_foam_read_labels(&cursor, cursor.file->pool, piece->mesh.cell_count, piece->mesh.cell_count,
                               &cell, &count));
    if (count > 0)
        BW_TRY(name_group(soup, foam->mesh.is_flat ? 2 : 3, zone->key, &group, &alone));
    for (bw_index k = 0; k < count; k++)
        BW_TRY(bw_set_unite(soup->pool, &soup->groups, &cell_set[cell[k]], alone));
    return BW_OK;
}

static bw_status read_zones(const bw_foam_case *foam, const bw_foam_piece *piece, bw_soup *soup)
{
    BW_SCRATCH(scratch, foam->pool->context);
    bw_foam_cursor cursor;
    const bw_foam_entry *list = NULL;
    BW_TRY(bw_foam_open_mesh_file(&scratch, foam, piece, "cellZones", false, &cursor));
    if (!cursor.file)
        return BW_OK;
    BW_TRY(bw_foam_read_named_list(&cursor, &list));
    for (const bw_foam_entry *zone = list->first; zone; zone = zone->next)
        BW_TRY(read_zone(foam, piece, zone, soup));
    return BW_OK;
}

/* ---- The whole ---- */

bw_status bw_foam_load_mesh(bw_foam_case *foam, bw_soup *soup)
{
    for (bw_foam_piece *piece = foam->piece; piece < foam->piece + foam->piece_count; piece++) {
        BW_TRY(read_points(foam, piece));
        BW_TRY(read_faces(foam, piece));
        BW_TRY(read_cells_of_faces(foam, piece, true));
        BW_TRY(read_cells_of_faces(foam, piece, false));
        BW_TRY(read_patches(foam, piece));
    }
    BW_TRY(bw_foam_join(foam));
    foam->mesh.name = foam->root;
    if (foam->mesh.cell_count == 0)
        return BW_REFUSE(foam->pool->context, BW_IN_FILE(foam->root), "its mesh has no cells");
    BW_TRY(refuse_baffles(foam));
    BW_TRY(name_patches(foam, soup));
    BW_NEW(foam->pool, foam->mesh.cell_set, foam->mesh.cell_count);
    for (const bw_foam_piece *piece = foam->piece; piece < foam->piece + foam->piece_count; piece++)
        BW_TRY(read_zones(foam, piece, soup));
    return bw_polymesh_split(foam->pool, &foam->mesh, soup);
}

bw_status bw_foam_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup)
{
    BW_SCRATCH(scratch, soup->pool->context);
    bw_foam_case foam;
    BW_TRY(bw_foam_find_folders(&scratch, path, &foam));
    BW_TRY(bw_foam_load_mesh(&foam, soup));
    if (request->dimension > 0 && request->dimension != bw_soup_dimension(soup))
        return BW_REFUSE(scratch.context, BW_IN_FILE(path),
                         "this OpenFOAM case is %dD, so leave out `dimension`", bw_soup_dimension(soup));
    return BW_OK;
}
