/* Joins the pieces of a decomposed case. The two sides of a cut list their faces in the same order, each from
 * the same point but the other way round. So no addressing is needed, which a mesh made in parallel lacks. */
#include "host/formats/openfoam/case.h"

#include <string.h>

/* Two copies of a point may differ by this share of an edge, as their files may have few digits. */
#define SAME_POINT 0.1

typedef struct {
    bw_foam_case *foam;
    bw_polymesh *whole;
    bw_index *same; /* for each node: an earlier copy of it, or itself */
} joiner;

static bw_index first_copy(const joiner *j, bw_index node)
{
    for (; j->same[node] != node; node = j->same[node])
        j->same[node] = j->same[j->same[node]];
    return node;
}

static bw_status count_all(bw_foam_case *foam, bw_index *corners)
{
    int64_t nodes = 0, cells = 0, faces = 0, all_corners = 0;
    for (bw_foam_piece *piece = foam->piece; piece < foam->piece + foam->piece_count; piece++) {
        piece->first_node = (bw_index)nodes;
        piece->first_cell = (bw_index)cells;
        nodes += piece->mesh.node_count;
        cells += piece->mesh.cell_count;
        faces += piece->mesh.face_count;
        all_corners += piece->mesh.face_start[piece->mesh.face_count];
        if (nodes > BW_MOST_VERTICES || faces > BW_INDEX_MAX / 4 || all_corners > BW_INDEX_MAX)
            return BW_REFUSE(foam->pool->context, BW_IN_FILE(foam->root),
                             "its pieces have more than the limit of %d points or faces", BW_MOST_VERTICES);
    }
    foam->mesh = (bw_polymesh){
        .node_count = (bw_index)nodes, .face_count = (bw_index)faces, .cell_count = (bw_index)cells};
    *corners = (bw_index)all_corners;
    return BW_OK;
}

/* Returns the first's place in the whole mesh. */
static bw_index append_faces(bw_polymesh *whole, const bw_foam_piece *piece, bw_index first, bw_index count)
{
    const bw_polymesh *part = &piece->mesh;
    for (bw_index face = first; face < first + count; face++) {
        bw_index at = whole->face_start[whole->face_count];
        for (bw_index k = part->face_start[face]; k < part->face_start[face + 1]; k++)
            whole->face_node[at++] = piece->first_node + part->face_node[k];
        if (face < part->inner_count)
            whole->neighbour[whole->face_count] = piece->first_cell + part->neighbour[face];
        whole->owner[whole->face_count++] = piece->first_cell + part->owner[face];
        whole->face_start[whole->face_count] = at;
    }
    return whole->face_count - count;
}

/* Makes `twin`, a face of another piece, the far side of a face of the whole. False if they differ. */
static bool join_face(const joiner *j, bw_index face, const bw_foam_piece *piece, bw_index twin)
{
    const bw_polymesh *whole = j->whole, *part = &piece->mesh;
    const bw_index *node = whole->face_node + whole->face_start[face],
                   size = whole->face_start[face + 1] - whole->face_start[face];
    if (part->face_start[twin + 1] - part->face_start[twin] != size)
        return false;
    whole->neighbour[face] = piece->first_cell + part->owner[twin];
    for (bw_index k = 0; k < size; k++) {
        const bw_index copy = piece->first_node + part->face_node[part->face_start[twin] + (size - k) % size];
        const bw_vec here = bw_vec_at(whole->point, node[k]);
        if (bw_length(bw_minus(bw_vec_at(whole->point, copy), here)) >
            SAME_POINT * bw_length(bw_minus(bw_vec_at(whole->point, node[(k + 1) % size]), here)))
            return false;
        const bw_index a = first_copy(j, node[k]), b = first_copy(j, copy);
        j->same[a < b ? b : a] = a < b ? a : b;
    }
    return true;
}

/* The piece's only patch that leads to piece `beyond`, or NULL. */
static const bw_foam_patch *cut_towards(const bw_foam_piece *piece, int beyond)
{
    const bw_foam_patch *found = NULL;
    int count = 0;
    for (int p = 0; p < piece->patch_count; p++)
        if (piece->patch[p].beyond == beyond && count++ == 0)
            found = &piece->patch[p];
    return count == 1 ? found : NULL;
}

static bw_status join_cut(const joiner *j, int own, bw_foam_patch *patch)
{
    const bw_foam_piece *piece = &j->foam->piece[own], *other = &j->foam->piece[patch->beyond];
    const bw_foam_patch *twin = cut_towards(other, own);
    bool matches = other != piece && twin && twin->count == patch->count;
    patch->joined_start =
        own < patch->beyond ? append_faces(j->whole, piece, patch->start, patch->count) : -1;
    for (bw_index k = 0; matches && own < patch->beyond && k < patch->count; k++)
        matches = join_face(j, patch->joined_start + k, other, twin->start + k);
    return matches ? BW_OK
                   : BW_REFUSE(j->foam->pool->context, BW_IN_FILE(piece->folder),
                               "patch \"%s\" does not match its other side in processor%d; are they of the "
                               "same decomposition?",
                               patch->name, patch->beyond);
}

/* The cuts, or else the true boundary. */
static bw_status append_patches(const joiner *j, bool cuts)
{
    for (int own = 0; own < j->foam->piece_count; own++) {
        const bw_foam_piece *piece = &j->foam->piece[own];
        for (int p = 0; p < piece->patch_count; p++) {
            bw_foam_patch *patch = &piece->patch[p];
            if (cuts && patch->beyond >= 0)
                BW_TRY(join_cut(j, own, patch));
            else if (!cuts && patch->beyond < 0)
                patch->joined_start = append_faces(j->whole, piece, patch->start, patch->count);
        }
    }
    return BW_OK;
}

static bool has_cuts(const bw_foam_piece *piece)
{
    bool found = false;
    for (int p = 0; p < piece->patch_count; p++)
        found |= piece->patch[p].beyond >= 0;
    return found;
}

static void release_arrays(bw_pool *pool, const bw_polymesh *mesh)
{
    const void *arrays[] = {mesh->point, mesh->face_start, mesh->face_node, mesh->owner, mesh->neighbour};
    for (int k = 0; k < BW_COUNT(arrays); k++)
        bw_release(pool, arrays[k]);
}

bw_status bw_foam_join(bw_foam_case *foam)
{
    BW_SCRATCH(scratch, foam->pool->context);
    bw_polymesh *whole = &foam->mesh;
    if (foam->piece_count == 1 && !has_cuts(foam->piece)) {
        *whole = foam->piece->mesh;
        for (int p = 0; p < foam->piece->patch_count; p++)
            foam->piece->patch[p].joined_start = foam->piece->patch[p].start;
        return BW_OK;
    }
    joiner j = {foam, whole};
    bw_index corners = 0;
    BW_TRY(count_all(foam, &corners));
    BW_NEW(&scratch, j.same, whole->node_count);
    BW_NEW(foam->pool, whole->point, 3 * (size_t)whole->node_count);
    BW_NEW(foam->pool, whole->face_start, whole->face_count + 1);
    BW_NEW(foam->pool, whole->face_node, corners);
    BW_NEW(foam->pool, whole->owner, whole->face_count);
    BW_NEW(foam->pool, whole->neighbour, whole->face_count);
    whole->face_count = 0;
    for (bw_index node = 0; node < whole->node_count; node++)
        j.same[node] = node;
    for (bw_foam_piece *piece = foam->piece; piece < foam->piece + foam->piece_count; piece++) {
        memcpy(whole->point + 3 * (size_t)piece->first_node, piece->mesh.point,
               3 * (size_t)piece->mesh.node_count * sizeof(double));
        piece->first_inner = append_faces(whole, piece, 0, piece->mesh.inner_count);
    }
    BW_TRY(append_patches(&j, true));
    whole->inner_count = whole->face_count;
    BW_TRY(append_patches(&j, false));
    for (bw_index k = 0; k < whole->face_start[whole->face_count]; k++)
        whole->face_node[k] = first_copy(&j, whole->face_node[k]);
    for (int p = 0; p < foam->piece_count; p++)
        release_arrays(foam->pool, &foam->piece[p].mesh);
    return BW_OK;
}
