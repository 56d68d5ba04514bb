/* An OpenFOAM case's folders and mesh. A case that is not decomposed is one piece. */
#pragma once

#include "host/formats/openfoam/syntax.h"
#include "host/mesh/polymesh.h"

typedef struct {
    double time;
    const char *name;
} bw_foam_time;

typedef struct {
    const char *name, *type;
    const char **groups; /* that it is in */
    int group_count;
    bw_index start, count; /* among the piece's faces */
    bw_index joined_start; /* among the whole mesh's; -1 for the second side of a cut between pieces */
    int beyond;            /* the piece on the other side of such a cut; else -1 */
} bw_foam_patch;

typedef struct {
    const char *folder;
    bw_polymesh mesh; /* only its counts outlast the joining */
    bw_foam_patch *patch;
    int patch_count;
    bw_index first_node, first_cell, first_inner; /* in the whole mesh */
} bw_foam_piece;

typedef struct {
    bw_pool *pool;
    const char *root;
    bw_foam_piece *piece;
    int piece_count;
    bw_foam_time *time; /* ascending */
    int time_count;
    int mesh_time; /* the last time at which the mesh changed, or -1 */
    bw_polymesh mesh;
} bw_foam_case;

/* Finds the pieces and the times. */
bw_status bw_foam_find_folders(bw_pool *pool, const char *path, bw_foam_case *foam);
/* Whether a path names this case. */
bool bw_foam_is_case(const bw_foam_case *foam, const char *path);
/* Opens a file of a piece's polyMesh, from the last time that has it. One that is not `needed` may be absent,
 * and then leaves cursor->file NULL. */
bw_status bw_foam_open_mesh_file(bw_pool *pool, const bw_foam_case *foam, const bw_foam_piece *piece,
                                 const char *name, bool needed, bw_foam_cursor *cursor);
/* "a/b", or NULL without memory. */
const char *bw_foam_join_path(bw_pool *pool, const char *a, const char *b);
/* Lists the files of a time, for a message. */
void bw_foam_list_fields(const bw_foam_case *foam, int time, bw_text *list);

/* Reads and joins the pieces, and splits the cells into `soup`. */
bw_status bw_foam_load_mesh(bw_foam_case *foam, bw_soup *soup);
/* Makes foam->mesh of the pieces' meshes, and places their patches in it. */
bw_status bw_foam_join(bw_foam_case *foam);

/* Whether the patch's type says that no fluid crosses it. */
bool bw_foam_is_wall(const bw_foam_patch *patch);

typedef enum { BW_FOAM_SCALARS, BW_FOAM_VECTORS, BW_FOAM_FLUXES } bw_foam_field_kind;

typedef struct {
    bw_foam_field_kind kind;
    double *at_cells; /* NULL for fluxes */
    double *flux;     /* through each face. Of vectors, only the outer faces' are read, and only if wanted */
    bool *yielding;   /* of vectors: the outer faces at which the velocity is not prescribed */
} bw_foam_field;

bw_status bw_foam_read_field(bw_pool *pool, const bw_foam_case *foam, const char *time, const char *name,
                             bool with_patches, bw_foam_field *field);
