/* Gmsh's MSH files, versions 2, 4.0 and 4.1, text and binary. */
#pragma once

#include "host/base/lookup.h"
#include "host/formats/field_file.h"
#include "host/formats/gmsh/msh_cursor.h"
#include "host/mesh/numbering.h"

/* In the order in which they are preferred. */
typedef enum { BW_MSH_NODE_DATA, BW_MSH_ELEMENT_NODE_DATA, BW_MSH_ELEMENT_DATA } bw_msh_view_kind;
extern const char *const bw_msh_view_sections[];

/* One section of data. Its rows are read when they are needed. */
typedef struct {
    const char *name;
    double time;
    bw_msh_view_kind kind;
    int components;
    int64_t rows;
    size_t offset, size;
    int line;
    bool binary, swapped;
} bw_msh_view;

typedef struct {
    bw_msh_view *view;
    int count;
    bool modal; /* a scheme's coefficients are not values at nodes */
} bw_msh_views;

typedef struct {
    bw_element_type type;
    size_t first; /* of its nodes */
} bw_msh_element;

/* Elements as the file gives them, with all their nodes. */
typedef struct {
    bool all; /* are wanted, and not only those of higher order */
    bw_msh_element *element;
    int64_t *tag;
    bw_index count, *node;
    size_t node_count;
} bw_msh_elements;

/* Where a file's contents go. `views` and `elements` may be NULL; their arrays are in the soup's pool. */
typedef struct {
    bw_soup *soup;
    bool join;
    bw_msh_views *views;
    bw_msh_elements *elements;
} bw_msh_contents;

bw_status bw_msh_parse(const char *path, const bw_text *content, bw_msh_contents into);
bw_status bw_msh_parse_mesh(const char *path, const bw_text *content, bw_mesh_request *request,
                            bw_soup *soup);
/* The MSH file that the gmsh program makes of a .geo file. */
bw_status bw_geo_mesh(const char *path, int dimension, bw_text *content);

/* ---- For the table of formats, which says what each does ---- */

bw_status bw_msh_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup);
bw_status bw_msh_open_field(bw_field_file *file, const char *mesh_path);
bw_status bw_msh_read_snapshot(bw_pool *pool, const bw_field_file *file, int number, bw_snapshot *snapshot);
bw_status bw_geo_read_mesh(const char *path, bw_mesh_request *request, bw_soup *soup);

/* ---- Between the reader's own files ---- */

typedef struct {
    int set;
    int64_t partition; /* -1 unless it is in just one */
} bw_msh_entity;

typedef struct {
    bw_msh_cursor cursor;
    bw_pool *scratch;
    bw_soup *soup;
    bw_msh_contents into;
    int version; /* 20, 40 or 41 */
    int64_t *entity_key;
    bw_msh_entity *entity;
    bw_index entity_count;
    bw_index *same; /* with `join`, the node that stands for each */
    struct {
        const char *begin;
        size_t size;
    } earlier[2];       /* the first $Nodes and $Elements */
    int64_t partitions; /* as many as the file says, or 0 */
    int64_t
        partition[4]; /* of all the elements of each dimension; 0 before the first, -1 if they have no one */
} bw_msh_reader;

bool bw_msh_element_type(int64_t number, bw_element_type *type);
bw_status bw_msh_read_names(bw_msh_reader *reader);
bw_status bw_msh_read_entities(bw_msh_reader *reader, bool partitioned);
bw_status bw_msh_read_nodes(bw_msh_reader *reader, bool parametric);
bw_status bw_msh_read_elements(bw_msh_reader *reader);
/* These two read what they quickly can of a block of `count` items, for which the soup has room, and return
 * how many that was. The points have no parametric coordinates, and the simplices no nodes but their corners.
 */
bw_index bw_msh_take_points(bw_msh_reader *reader, int64_t count);
bw_index bw_msh_take_simplices(bw_msh_reader *reader, const bw_lookup *nodes, int dimension, int set,
                               int64_t count);
/* Adds the group with a physical tag, whose sign means nothing, to a set. Tag 0 is no group. */
bw_status bw_msh_add_group(bw_msh_reader *reader, int dimension, int64_t tag, int *set);

/* Whether the functions of an $InterpolationScheme, at its name, are seen not to be those of nodes. */
bool bw_msh_scheme_is_modal(const char *text);
/* Partitions may repeat a row, with the same values. */
bw_status bw_msh_check_repeat(const bw_msh_cursor *cursor, const bw_msh_view *view, int64_t tag,
                              const double *earlier, const double *value, int count);

bw_status bw_msh_keep_element(bw_pool *pool, bw_msh_elements *list, bw_element_type type,
                              const bw_index *node, int64_t tag);
/* Gives a snapshot on the soup's nodes the polynomials of its higher-order elements. */
bw_status bw_msh_fit_polynomials(bw_pool *pool, const bw_soup *soup, const bw_msh_elements *list,
                                 bw_snapshot *snapshot);

/* $ElementNodeData may jump between elements, so it gets a soup in which each has its own nodes. */
typedef struct {
    const bw_soup *mesh;
    const bw_msh_elements *elements;
    bw_lookup tags;
    int components;
    bw_soup soup;
    bw_msh_elements own;
    bw_index *copy; /* of each element: 1 + its place in `own`, or 0 */
    double *value;
} bw_msh_element_nodes;

bw_status bw_msh_begin_element_nodes(bw_pool *pool, const bw_soup *mesh, const bw_msh_elements *elements,
                                     int components, bw_msh_element_nodes *field);
/* What comes before a row's values. */
bw_status bw_msh_element_row(bw_msh_cursor *cursor, int64_t *tag, int64_t *nodes);
bw_status bw_msh_read_element_nodes(bw_msh_cursor *cursor, const bw_msh_view *view,
                                    bw_msh_element_nodes *field);
bw_status bw_msh_finish_element_nodes(const char *path, bw_msh_element_nodes *field, bw_snapshot *snapshot);

enum { BW_MSH_GHOST_SET = -1 };
static inline int64_t bw_msh_entity_key(int64_t dimension, int64_t tag)
{
    return (int64_t)((uint64_t)tag * 4 + (uint64_t)dimension);
}
