/* Checks a piece's points and cells, and adds them to the grid without the ghosts and the hidden ones. */
#include "host/formats/vtk/grid.h"

#include <inttypes.h>
#include <string.h>

/* The bits of vtkGhostType. A refined cell has finer ones in its place. */
enum { DUPLICATE_CELL = 1, REFINED_CELL = 8, HIDDEN_CELL = 32, HIDDEN_POINT = 2 };

typedef struct {
    bw_vtk_grid *grid;
    const bw_vtk_piece *piece;
    const bw_vtk_array *cell_ghosts, *ghost_levels, *point_ghosts, *degrees, *groups; /* each may be NULL */
    int block;                                                                        /* or -1 */
    int64_t stream_at, room; /* the latter: the most that the grid's list may grow to */
    int64_t start;           /* of the cell at hand, in that list */
    bool hidden;             /* it has a hidden point */
    int64_t known[2];        /* the latest dimension and physical tag */
    int known_set;
} reader;

/* Item `at`, which must exist and lie from `least` to `most`. */
static bw_status integer_at(const reader *r, const bw_vtk_array *a, int64_t at, int64_t least, int64_t most,
                            int64_t *value)
{
    if (at >= a->count || !(a->value[at] >= (double)least && a->value[at] <= (double)most))
        return BW_REFUSE(r->grid->pool->context, a->value ? a->place : r->piece->place,
                         "value %" PRId64 " of this array is missing or out of range", at);
    *value = (int64_t)a->value[at];
    return BW_OK;
}

/* The items of list `at`, in an array of `total` items whose lists end at `ends`. */
static bw_status range_at(const reader *r, const bw_vtk_array *ends, int64_t at, int64_t total, int64_t *from,
                          int64_t *to)
{
    *from = 0;
    if (at > 0)
        BW_TRY(integer_at(r, ends, at - 1, 0, total, from));
    return integer_at(r, ends, at, *from, *from + UINT16_MAX < total ? *from + UINT16_MAX : total, to);
}

/* Starts a run of `count` nodes or faces, and makes room for so many items. */
static bw_status begin_run(reader *r, int64_t count)
{
    bw_vtk_grid *grid = r->grid;
    if (grid->list_size - r->start > UINT16_MAX || grid->list_size > r->room)
        return BW_REFUSE(grid->pool->context, r->piece->place,
                         "a polyhedron has more than %d corners, or faces are shared by more than two",
                         UINT16_MAX);
    BW_RESERVE(grid->pool, grid->list, grid->list_size + count + 1);
    grid->list[grid->list_size++] = (bw_index)count;
    return BW_OK;
}

static bw_status append_node(reader *r, int64_t node)
{
    int64_t flags = 0;
    if (r->point_ghosts)
        BW_TRY(integer_at(r, r->point_ghosts, node, 0, UINT8_MAX, &flags));
    r->hidden |= (flags & HIDDEN_POINT) != 0;
    r->grid->list[r->grid->list_size++] = r->grid->point_count + (bw_index)node;
    return BW_OK;
}

static bw_status append_nodes(reader *r, const bw_vtk_array *a, int64_t from, int64_t to)
{
    BW_TRY(begin_run(r, to - from));
    for (int64_t k = from, node = 0; k < to; k++) {
        BW_TRY(integer_at(r, a, k, 0, r->piece->points - 1, &node));
        BW_TRY(append_node(r, node));
    }
    return BW_OK;
}

static bw_status append_streamed_faces(reader *r, const bw_vtk_array *stream, int64_t *at)
{
    int64_t faces = 0, count = 0;
    BW_TRY(integer_at(r, stream, (*at)++, 4, UINT16_MAX, &faces));
    BW_TRY(begin_run(r, faces));
    for (; faces > 0; faces--, *at += count) {
        BW_TRY(integer_at(r, stream, (*at)++, 3, UINT16_MAX, &count));
        BW_TRY(append_nodes(r, stream, *at, *at + count));
    }
    return BW_OK;
}

static bw_status append_listed_faces(reader *r, int64_t cell)
{
    const bw_vtk_piece *p = r->piece;
    int64_t first = 0, last = 0;
    BW_TRY(range_at(r, &p->cell_face_end, cell, p->cell_face.count, &first, &last));
    if (last - first < 4)
        return BW_REFUSE(p->pool->context, p->cell_face_end.place, "a polyhedron has fewer than four faces");
    BW_TRY(begin_run(r, last - first));
    for (int64_t k = first, from = 0, to = 0, number = 0; k < last; k++) {
        BW_TRY(integer_at(r, &p->cell_face, k, 0, p->face_end.count - 1, &number));
        BW_TRY(range_at(r, &p->face_end, number, p->face_node.count, &from, &to));
        if (to - from < 3)
            return BW_REFUSE(p->pool->context, p->face_end.place, "a face has fewer than three nodes");
        BW_TRY(append_nodes(r, &p->face_node, from, to));
    }
    return BW_OK;
}

static bw_status append_listed_cell(reader *r, int64_t cell, int64_t *type)
{
    static const int poly_types[] = {BW_VTK_POLY_VERTEX, BW_VTK_POLY_LINE, BW_VTK_POLYGON, BW_VTK_STRIP};
    const bw_vtk_piece *p = r->piece;
    int which = 0;
    int64_t from = 0, to = 0;
    while (which < 3 && cell >= p->list[which].count)
        cell -= p->list[which++].count;
    const bw_vtk_cell_list *list = &p->list[which];
    *type = poly_types[which];
    if (p->layout == BW_VTK_UNSTRUCTURED)
        BW_TRY(integer_at(r, &p->types, cell, 0, UINT8_MAX, type));
    BW_TRY(range_at(r, &list->ends, cell, list->nodes.count, &from, &to));
    if (*type != BW_VTK_POLYHEDRON)
        return append_nodes(r, &list->nodes, from, to);
    if (!p->faces_inline)
        return p->stream.count > 0 ? append_streamed_faces(r, &p->stream, &r->stream_at)
                                   : append_listed_faces(r, cell);
    BW_TRY(append_streamed_faces(r, &list->nodes, &from));
    return from == to ? BW_OK
                      : BW_REFUSE(p->pool->context, list->nodes.place,
                                  "the faces of cell %" PRId64 " do not add up to its size", cell);
}

static bw_status append_lattice_cell(reader *r, int64_t cell, int64_t *type)
{
    bw_index node[8] = {0};
    int count = 0;
    *type = bw_vtk_lattice_cell(r->piece, cell, node, &count);
    BW_TRY(begin_run(r, count));
    for (int k = 0; k < count; k++)
        BW_TRY(append_node(r, node[k]));
    return BW_OK;
}

static bw_status find_set(reader *r, int64_t cell, int dimension, int *set)
{
    bw_soup *soup = r->grid->soup;
    int64_t tag = 0;
    int named = 0;
    if (r->groups)
        BW_TRY(integer_at(r, r->groups, cell, INT32_MIN, INT32_MAX, &tag));
    if (r->known[0] != dimension || r->known[1] != tag) {
        r->known[0] = dimension;
        r->known[1] = tag;
        r->known_set = 0;
        if (r->groups)
            BW_TRY(bw_groups_name(soup->pool, &soup->groups, dimension, tag, "", &r->known_set));
        if (r->block >= 0)
            BW_TRY(bw_groups_name(soup->pool, &soup->groups, dimension, BW_VTK_BLOCK_TAG + r->block,
                                  r->piece->block, &named));
        BW_TRY(bw_set_unite(soup->pool, &soup->groups, &r->known_set, named));
    }
    *set = r->known_set;
    return BW_OK;
}

static bw_status is_dropped(reader *r, int64_t cell, bool *dropped)
{
    int64_t flags = 0, level = 0;
    if (r->cell_ghosts)
        BW_TRY(integer_at(r, r->cell_ghosts, cell, 0, UINT8_MAX, &flags));
    if (r->ghost_levels)
        BW_TRY(integer_at(r, r->ghost_levels, cell, 0, INT32_MAX, &level));
    r->grid->has_ghosts |= level > 0 || (flags & DUPLICATE_CELL);
    *dropped = r->hidden || level > 0 || (flags & (DUPLICATE_CELL | REFINED_CELL | HIDDEN_CELL));
    return BW_OK;
}

static bw_status add_cell(reader *r, int64_t number)
{
    bw_vtk_grid *grid = r->grid;
    int64_t type = 0, degree = 0;
    bool dropped = false;
    r->start = grid->list_size;
    r->hidden = false;
    BW_TRY(r->piece->layout >= BW_VTK_STRUCTURED ? append_lattice_cell(r, number, &type)
                                                 : append_listed_cell(r, number, &type));
    BW_TRY(is_dropped(r, number, &dropped));
    bw_vtk_cell cell = {r->start, grid->tag_count + (bw_index)number, .type = (unsigned char)type};
    const int count = grid->list[cell.start];
    if (dropped || type == BW_VTK_EMPTY || (count == 0 && bw_vtk_kind(cell.type) < 0)) {
        grid->list_size = cell.start;
        return BW_OK;
    }
    if (type != BW_VTK_POLYHEDRON && bw_vtk_corners(cell.type, count) == 0)
        return BW_REFUSE(grid->pool->context, r->piece->types.value ? r->piece->types.place : r->piece->place,
                         "cell %d, of VTK type %d with %d nodes, is not supported", cell.tag, cell.type,
                         count);
    for (int axis = 0; axis < 3 && r->degrees && type > BW_VTK_POLYHEDRON; axis++) {
        BW_TRY(integer_at(r, r->degrees, 3 * number + axis, 0, UINT8_MAX, &degree));
        cell.degree[axis] = (unsigned char)degree;
    }
    BW_TRY(find_set(r, number, bw_vtk_dimension(cell.type), &cell.set));
    BW_RESERVE(grid->pool, grid->cell, grid->cell_count + 1);
    grid->cell[grid->cell_count++] = cell;
    return BW_OK;
}

static bw_status find_array(const bw_vtk_piece *piece, const bw_vtk_attribute *attribute, int components,
                            const bw_vtk_array **array)
{
    if (!attribute)
        return BW_OK;
    *array = &attribute->array;
    return bw_vtk_check_count(piece, *array, attribute->name,
                              components *
                                  (attribute->location == BW_AT_CELLS ? piece->cells : piece->points));
}

static bw_status find_block(bw_vtk_grid *grid, const char *name, int *block)
{
    for (*block = grid->block_count - 1; *block >= 0; --*block)
        if (bw_equal(grid->block[*block], name))
            return BW_OK;
    BW_TRY(bw_reserve(grid->pool, (void *)&grid->block, (size_t)grid->block_count + 1, sizeof(char *)));
    *block = grid->block_count++;
    grid->block[*block] = bw_copy_text(grid->pool, name, strlen(name));
    return grid->block[*block] ? BW_OK : BW_ERROR_MEMORY;
}

static bw_status add_cells(bw_vtk_grid *grid, const bw_vtk_piece *p)
{
    reader r = {grid, p, .block = -1, .known = {-1}};
    r.room = p->face_node.count == 0 ? INT64_MAX
                                     : grid->list_size + p->cells + p->list[0].nodes.count + p->stream.count +
                                           2 * (p->face_node.count + p->face_end.count);
    BW_TRY(find_array(p, bw_vtk_find_attribute(p, BW_AT_CELLS, "vtkGhostType"), 1, &r.cell_ghosts));
    BW_TRY(find_array(p, bw_vtk_find_attribute(p, BW_AT_CELLS, "vtkGhostLevels"), 1, &r.ghost_levels));
    BW_TRY(find_array(p, bw_vtk_find_attribute(p, BW_AT_VERTICES, "vtkGhostType"), 1, &r.point_ghosts));
    BW_TRY(find_array(p, bw_vtk_find_attribute(p, BW_AT_CELLS, "HigherOrderDegrees"), 3, &r.degrees));
    BW_TRY(find_array(p, grid->field ? NULL : bw_vtk_group_attribute(p), 1, &r.groups));
    if (p->block && !grid->field)
        BW_TRY(find_block(grid, p->block, &r.block));
    for (int64_t cell = 0; cell < p->cells; cell++)
        BW_TRY(add_cell(&r, cell));
    return BW_OK;
}

static bw_status check_piece(const bw_vtk_grid *grid, const bw_vtk_piece *p)
{
    static const char *const list_names[] = {"offsets", "offsets of lines", "offsets of polygons",
                                             "offsets of strips"};
    bw_context *context = grid->pool->context;
    if (p->points > BW_MOST_VERTICES - grid->point_count || p->cells > BW_MOST_CELLS - grid->tag_count)
        return BW_REFUSE(context, p->place, "one process holds at most %d nodes, and as many cells",
                         BW_MOST_VERTICES);
    BW_TRY(bw_vtk_check_count(p, &p->point, "Points", 3 * p->points));
    for (int64_t k = 0; k < p->point.count; k++)
        if (!isfinite(p->point.value[k]))
            return BW_REFUSE(context, p->point.place, "a coordinate of point %" PRId64 " is not finite",
                             k / 3);
    if (p->layout == BW_VTK_UNSTRUCTURED)
        BW_TRY(bw_vtk_check_count(p, &p->types, "types", p->cells));
    for (int k = 0; k < 4; k++)
        BW_TRY(bw_vtk_check_count(p, &p->list[k].ends, list_names[k], p->list[k].count));
    return BW_OK;
}

static int dimension_from(const bw_vtk_grid *grid, bw_index first_cell)
{
    int highest = -1;
    for (bw_index cell = first_cell; cell < grid->cell_count; cell++)
        if (bw_vtk_dimension(grid->cell[cell].type) > highest)
            highest = bw_vtk_dimension(grid->cell[cell].type);
    return highest;
}

/* Patches need not have the field, so a complaint waits until the highest dimension is known. */
static bw_status add_field(bw_vtk_grid *grid, const bw_vtk_piece *piece, bw_index first_cell)
{
    const bw_status status = *grid->complaint ? BW_OK : bw_vtk_take_field(grid, piece, first_cell);
    if (status != BW_ERROR_INPUT)
        return status;
    memcpy(grid->complaint, grid->pool->context->message, sizeof grid->complaint);
    return BW_OK;
}

static bw_status add_checked_piece(bw_vtk_grid *grid, const bw_vtk_piece *piece)
{
    const bw_index first_cell = grid->cell_count;
    BW_TRY(add_cells(grid, piece));
    const int dimension = dimension_from(grid, first_cell);
    if (grid->field && (dimension < grid->dimension || dimension <= 0)) {
        grid->cell_count = first_cell;
        return BW_OK;
    }
    if (grid->field && dimension > grid->dimension && first_cell > 0) {
        grid->point_count = grid->cell_count = grid->tag_count = grid->components = 0;
        *grid->complaint = 0;
        return add_checked_piece(grid, piece);
    }
    grid->dimension = dimension > grid->dimension ? dimension : grid->dimension;
    if (grid->field)
        BW_TRY(add_field(grid, piece, first_cell));
    BW_RESERVE(grid->pool, grid->piece_start, grid->piece_count + 1);
    BW_RESERVE(grid->pool, grid->point, 3 * (grid->point_count + piece->points));
    if (piece->point.value)
        memcpy(grid->point + 3 * (size_t)grid->point_count, piece->point.value,
               (size_t)piece->point.count * sizeof(double));
    grid->piece_start[grid->piece_count++] = grid->point_count;
    grid->point_count += (bw_index)piece->points;
    grid->tag_count += (bw_index)piece->cells;
    return BW_OK;
}

bw_status bw_vtk_add_piece(bw_vtk_grid *grid, bw_vtk_piece *piece)
{
    piece->cells = piece->list[0].count + piece->list[1].count + piece->list[2].count + piece->list[3].count;
    if (piece->layout >= BW_VTK_STRUCTURED)
        BW_TRY(bw_vtk_expand_lattice(grid, piece));
    if (piece->points == 0 && piece->cells == 0)
        return BW_OK;
    BW_TRY(check_piece(grid, piece));
    return bw_placed(grid->pool->context, add_checked_piece(grid, piece), piece->place);
}
