/* Between the VTK reader's own files. The XML and the legacy parser each fill a piece with its arrays,
 * unchecked. The pieces are checked and gathered in a grid, which is then joined and split into simplices. */
#pragma once

#include "host/base/file.h"
#include "host/formats/field_file.h"
#include "host/mesh/numbering.h"

/* ---- Cell types ---- */

enum {
    BW_VTK_EMPTY,
    BW_VTK_VERTEX,
    BW_VTK_POLY_VERTEX,
    BW_VTK_LINE,
    BW_VTK_POLY_LINE,
    BW_VTK_TRIANGLE,
    BW_VTK_STRIP,
    BW_VTK_POLYGON,
    BW_VTK_PIXEL,
    BW_VTK_QUAD,
    BW_VTK_TETRA,
    BW_VTK_VOXEL,
    BW_VTK_HEXAHEDRON,
    BW_VTK_WEDGE,
    BW_VTK_PYRAMID,
    BW_VTK_PENTAGONAL_PRISM,
    BW_VTK_HEXAGONAL_PRISM,
    BW_VTK_QUADRATIC_POLYGON = 36,
    BW_VTK_POLYHEDRON = 42,
    BW_VTK_LAGRANGE_HEXAHEDRON = 72
};

/* The kind of a type with a fixed number of corners, which come first; or -1. */
int bw_vtk_kind(int type);
int bw_vtk_dimension(int type);
/* How many of a cell's `count` nodes are corners, or 0 if there is no such cell. */
int bw_vtk_corners(int type, int count);
/* False for a cell of higher order whose polynomials we do not know. `degree` is all 0 unless the file gives
 * it. */
bool bw_vtk_element_type(int type, int count, const unsigned char degree[3], bw_element_type *element);

/* ---- A piece ---- */

typedef struct {
    double *value; /* NULL if the array is absent, or has not been decoded */
    int64_t count;
    bw_place place;
} bw_vtk_array;

typedef struct {
    const char *name;
    bw_location location;
    int64_t components;
    bw_vtk_array array;
} bw_vtk_attribute;

typedef struct {
    int64_t count;
    bw_vtk_array ends, nodes;
} bw_vtk_cell_list;

typedef enum {
    BW_VTK_UNSTRUCTURED,
    BW_VTK_POLY_DATA,
    BW_VTK_STRUCTURED,
    BW_VTK_RECTILINEAR,
    BW_VTK_IMAGE
} bw_vtk_layout;

typedef struct {
    bw_pool *pool;
    bw_place place;
    bw_vtk_layout layout;
    const char *block; /* the name that a multiblock file gives it, or NULL */
    int64_t points, cells;
    bw_vtk_array point, types;
    bw_vtk_cell_list list[4]; /* the first alone; or poly data's vertices, lines, polygons and strips */
    bw_vtk_attribute *attribute;
    int attribute_count;

    /* A polyhedron's faces are in place of its nodes, in one stream, or in a list to which the cells point.
     */
    bool faces_inline;
    bw_vtk_array stream, face_node, face_end, cell_face, cell_face_end;

    /* The structured layouts: the first index and the number of points on each axis. */
    int64_t first[3], size[3];
    bw_vtk_array axis[3];
    double origin[3], spacing[3], direction[9];
} bw_vtk_piece;

/* ---- The grid ---- */

typedef struct {
    int64_t
        start; /* in `list`: a count, and then the nodes, or for a polyhedron each face's count and nodes */
    bw_index tag; /* its place among all the cells of the pieces, from 0 */
    int set;
    unsigned char type, degree[3];
} bw_vtk_cell;

/* With a field, only the pieces of the highest dimension are kept, and there are no groups. */
typedef struct {
    bw_pool *pool;
    bw_soup *soup; /* has the groups; the rest is empty until the grid is split */
    double *point;
    bw_index point_count, cell_count, tag_count, *list, *piece_start; /* the last: each piece's first point */
    int64_t list_size, bare_points; /* the latter of lattices that have no arrays */
    bw_vtk_cell *cell;
    int dimension, piece_count, file_count;
    bool has_ghosts;
    const char **block;
    int block_count;

    const char *field; /* or NULL */
    bw_location location;
    int components;
    double *value;                   /* by point, or by tag */
    char complaint[BW_MESSAGE_SIZE]; /* about the field, which stands unless a piece of a higher dimension
                                        comes */
} bw_vtk_grid;

/* Until the grid is split, the group of block k has this tag plus k. */
#define BW_VTK_BLOCK_TAG ((int64_t)1 << 40)

/* Lists an attribute. *array is where to decode it, or NULL if it is not needed. */
bw_status bw_vtk_list_attribute(const bw_vtk_grid *grid, bw_vtk_piece *piece, bw_vtk_attribute attribute,
                                bw_vtk_array **array);
/* The attribute's values if it has been decoded, or NULL. */
const bw_vtk_attribute *bw_vtk_find_attribute(const bw_vtk_piece *piece, bw_location location,
                                              const char *name);
/* The cell array that holds physical groups, or NULL. */
const bw_vtk_attribute *bw_vtk_group_attribute(const bw_vtk_piece *piece);
bw_status bw_vtk_check_count(const bw_vtk_piece *piece, const bw_vtk_array *array, const char *what,
                             int64_t expected);
/* Takes the field of the piece, whose cells are the grid's from `first_cell` on, and whose points and tags
 * have not been counted yet. */
bw_status bw_vtk_take_field(bw_vtk_grid *grid, const bw_vtk_piece *piece, bw_index first_cell);

/* From the first and the last index on each axis. False unless they are whole numbers. */
bool bw_vtk_set_extent(bw_vtk_piece *piece, const double extent[6]);
/* Gives a structured piece its counts and its points. */
bw_status bw_vtk_expand_lattice(bw_vtk_grid *grid, bw_vtk_piece *piece);
/* The type of such a piece's cell, and its nodes. */
int bw_vtk_lattice_cell(const bw_vtk_piece *piece, int64_t cell, bw_index node[8], int *count);

bw_status bw_vtk_add_piece(bw_vtk_grid *grid, bw_vtk_piece *piece);
/* Adds a file of any VTK format but a series, with all that it lists. */
bw_status bw_vtk_read_file(bw_vtk_grid *grid, const char *path);
bw_status bw_vtk_read_legacy(bw_vtk_grid *grid, const char *path, const bw_text *content, const char *block);

bw_status bw_vtk_warn_of_one_piece(const bw_vtk_grid *grid, const char *path);
/* These two give the grid's soup its nodes and simplices. Node tags count from 0, as in VTK. */
bw_status bw_vtk_make_mesh(bw_vtk_grid *grid, const char *path, bw_mesh_request *request);
bw_status bw_vtk_make_snapshot(bw_vtk_grid *grid, const char *path, bw_snapshot *snapshot);

/* ---- Numbers ---- */

/* `kind` is 'I', 'U' or 'F', for signed, unsigned and floating. */
double bw_vtk_number_at(const unsigned char *bytes, char kind, size_t size, bool big_endian);
/* As bw_scan_double, but "nan" and "inf" give NaN. */
const char *bw_vtk_scan_number(const char *text, double *value);
