/* Splits a grid into simplices: joined, as a mesh; or as it is, to carry a field. */
#include "host/formats/vtk/grid.h"
#include "host/formats/left_out.h"
#include "host/mesh/conform.h"
#include "host/mesh/polynomial.h"

#include <string.h>

/* Two points are one if they differ by the rounding of Float32 or of six digits, and by far less than any
 * edge. */
#define OF_COORDINATES 2e-6
#define OF_SHORTEST_EDGE 1e-2
#define COLLAPSED 1e-12 /* an edge this much shorter than others of its cell has no length */

/* A cell's corners, in runs: one, or for a polyhedron one for each face. */
typedef struct {
    bw_index *node;
    int count, left;
} run;

static run first_run(const bw_vtk_grid *grid, const bw_vtk_cell *cell)
{
    bw_index *head = grid->list + cell->start;
    return cell->type == BW_VTK_POLYHEDRON ? (run){head + 2, head[1], head[0]}
                                           : (run){head + 1, bw_vtk_corners(cell->type, head[0]), 1};
}

static run next_run(run r)
{
    return r.left > 1 ? (run){r.node + r.count + 1, r.node[r.count], r.left - 1} : (run){0};
}

#define EACH_RUN(r, grid, cell) for (run r = first_run(grid, cell); (r).left > 0; (r) = next_run(r))

/* Of a short run all pairs are measured, and of a long one the neighbours. */
static double shortest_square(const double *point, run r, double shortest)
{
    enum { SHORT_RUN = 12 };
    double longest = 0;
    for (int a = r.count - 1; a > 0; a--)
        for (int b = r.count <= SHORT_RUN ? 0 : a - 1; b < a; b++) {
            const bw_vec edge = bw_minus(bw_vec_at(point, r.node[a]), bw_vec_at(point, r.node[b]));
            const double square = bw_dot(edge, edge);
            longest = bw_max(longest, square);
            if (square < shortest && square > COLLAPSED * COLLAPSED * longest)
                shortest = square;
        }
    return shortest;
}

typedef struct {
    bool *is_corner;
    double shortest, farthest; /* edge, and coordinate */
} corner_survey;

static bw_status survey_corners(const bw_vtk_grid *grid, corner_survey *s)
{
    double square = HUGE_VAL;
    BW_NEW(grid->pool, s->is_corner, grid->point_count);
    for (bw_index cell = 0; cell < grid->cell_count; cell++)
        EACH_RUN (r, grid, &grid->cell[cell]) {
            square = shortest_square(grid->point, r, square);
            for (int k = 0; k < r.count; k++)
                s->is_corner[r.node[k]] = true;
        }
    for (size_t k = 0; k < 3 * (size_t)grid->point_count; k++)
        s->farthest = bw_max(s->farthest, s->is_corner[k / 3] ? fabs(grid->point[k]) : 0);
    s->shortest = sqrt(square);
    return BW_OK;
}

/* Pieces repeat the points that they share, and some solvers give every cell its own. But a few repeated
 * points within a piece may be the two sides of a thin wall. */
static void warn_of_thin_walls(const bw_vtk_grid *grid, const char *path, const bool *is_corner,
                               const bw_index *same)
{
    enum { FEW = 5 };
    bw_index corners = 0, repeated = 0, example = 0;
    for (bw_index p = 0, piece = 0; p < grid->point_count; p++) {
        while (piece + 1 < grid->piece_count && p >= grid->piece_start[piece + 1])
            piece++;
        corners += is_corner[p];
        if (same[p] != p && same[p] >= grid->piece_start[piece] && repeated++ == 0)
            example = p;
    }
    if (repeated > 0 && repeated < corners / FEW)
        bw_warn(grid->pool->context, BW_IN_FILE(path),
                "%d points coincide with others and are joined to them, such as node %d at %s; if they are "
                "the two "
                "sides of a thin wall, write `mesh: {file: ..., join: false}`, and otherwise `join: true`",
                repeated, example, bw_point_phrase(grid->point + 3 * (size_t)example).text);
}

static int distinct_nodes(run r)
{
    int count = 0;
    for (int a = 0; a < r.count; a++) {
        int first = 0;
        while (r.node[first] != r.node[a])
            first++;
        count += first == a;
    }
    return count;
}

/* A clip or a slice through nodes leaves cells whose corners coincide. One that has too few left to span its
 * dimension is dropped, and its neighbours meet. */
static void join_cells(bw_vtk_grid *grid, const bw_index *same)
{
    bw_index kept = 0;
    for (bw_index number = 0; number < grid->cell_count; number++) {
        const bw_vtk_cell cell = grid->cell[number];
        bool moved = false;
        EACH_RUN (r, grid, &cell) {
            for (int k = 0; k < r.count; k++) {
                moved |= r.node[k] != same[r.node[k]];
                r.node[k] = same[r.node[k]];
            }
        }
        if (!moved || bw_vtk_kind(cell.type) < 0 ||
            distinct_nodes(first_run(grid, &cell)) > bw_vtk_dimension(cell.type))
            grid->cell[kept++] = cell;
    }
    grid->cell_count = kept;
}

static bw_status join_points(bw_vtk_grid *grid, const char *path, const bw_mesh_request *request,
                             bw_conformer *conformer)
{
    BW_SCRATCH(scratch, grid->pool->context);
    corner_survey s = {0};
    bw_point_table table;
    bw_index *same = NULL;
    BW_TRY(survey_corners(grid, &s));
    BW_NEW(&scratch, same, grid->point_count);
    BW_TRY(bw_point_table_build(&scratch, grid->point, grid->point_count, s.is_corner,
                                fmin(OF_COORDINATES * s.farthest, OF_SHORTEST_EDGE * s.shortest), &table,
                                same));
    join_cells(grid, same);
    if (request->join == BW_JOIN_BY_FORMAT)
        warn_of_thin_walls(grid, path, s.is_corner, same);
    if (!request->conform)
        return BW_OK;
    for (bw_index p = 0; p < grid->point_count; p++)
        s.is_corner[p] &= same[p] == p;
    return bw_point_table_build(grid->pool, grid->point, grid->point_count, s.is_corner,
                                OF_SHORTEST_EDGE * s.shortest, &conformer->corners, NULL);
}

/* In these three, the cells are cut at their hanging nodes if the conformer has a table of corners. */
static bw_status add_element(bw_conformer *c, bw_element_kind kind, const bw_index *node, bw_label label)
{
    return c->corners.slot ? bw_conform_element(c, kind, node, label)
                           : bw_soup_add(c->soup, kind, node, label);
}

static bw_status add_polygon(bw_conformer *c, const bw_index *node, int count, bw_label label)
{
    return c->corners.slot ? bw_conform_polygon(c, node, count, label)
                           : bw_soup_add_polygon(c->soup, node, count, label);
}

static bw_status add_polyhedron(bw_conformer *c, const bw_index *faces, bw_label label)
{
    return c->corners.slot ? bw_conform_polyhedron(c, faces, label)
                           : bw_soup_add_polyhedron(c->soup, faces, label);
}

static bw_status add_prism(bw_conformer *c, const bw_index *node, int sides, bw_label label)
{
    bw_index faces[64], *at = faces;
    *at++ = sides + 2;
    for (int end = 0; end < 2; end++) {
        *at++ = sides;
        for (int k = 0; k < sides; k++)
            *at++ = node[end * sides + k];
    }
    for (int k = 0; k < sides; k++, at += 5) {
        const int next = (k + 1) % sides;
        memcpy(at, (bw_index[]){4, node[k], node[next], node[sides + next], node[sides + k]}, 5 * sizeof *at);
    }
    return add_polyhedron(c, faces, label);
}

/* Strips repeat a node to turn a corner, which makes triangles that are not cells. */
static bw_status add_chain(bw_conformer *c, bw_element_kind link, const bw_index *node, int count,
                           bw_label label)
{
    for (int k = 0; k + bw_element_corners(link) <= count; k++)
        if (link != BW_TRIANGLE ||
            (node[k] != node[k + 1] && node[k] != node[k + 2] && node[k + 1] != node[k + 2]))
            BW_TRY(add_element(c, link, node + k, label));
    return BW_OK;
}

static bw_status split_cell(bw_conformer *c, const bw_vtk_grid *grid, const bw_vtk_cell *cell)
{
    const bw_index *head = grid->list + cell->start, *node = head + 1;
    const bw_label label = {cell->set, cell->tag};
    const int type = cell->type, corners = bw_vtk_corners(type, head[0]);
    if (type == BW_VTK_POLYHEDRON)
        return add_polyhedron(c, head, label);
    c->soup->higher_order |= head[0] > corners;
    if (type == BW_VTK_PIXEL || type == BW_VTK_VOXEL) {
        bw_index around[8] = {0};
        for (int k = 0; k < corners; k++)
            around[k] = node[k ^ (k >> 1 & 1)];
        return add_element(c, (bw_element_kind)bw_vtk_kind(type), around, label);
    }
    if (bw_vtk_kind(type) >= 0)
        return add_element(c, (bw_element_kind)bw_vtk_kind(type), node, label);
    if (type == BW_VTK_POLYGON || type == BW_VTK_QUADRATIC_POLYGON)
        return add_polygon(c, node, corners, label);
    if (type == BW_VTK_PENTAGONAL_PRISM || type == BW_VTK_HEXAGONAL_PRISM)
        return add_prism(c, node, corners / 2, label);
    return add_chain(c, (bw_element_kind)bw_vtk_dimension(type), node, corners, label);
}

static bw_status split_cells(const bw_vtk_grid *grid, bw_conformer *c)
{
    bw_soup *soup = grid->soup;
    BW_TRY(bw_soup_reserve_nodes(soup, grid->point_count));
    for (; soup->node_count < grid->point_count; soup->node_count++) {
        soup->node_tag[soup->node_count] = soup->node_count;
        bw_vec_store(soup->point, soup->node_count, bw_vec_at(grid->point, soup->node_count));
    }
    for (bw_index cell = 0; cell < grid->cell_count; cell++)
        BW_TRY(split_cell(c, grid, &grid->cell[cell]));
    return BW_OK;
}

/* Named blocks are numbered after the groups that have numbers of their own. */
static void number_blocks(bw_groups *groups)
{
    int64_t last = 0;
    for (int g = 0; g < groups->count; g++)
        if (groups->group[g].tag < BW_VTK_BLOCK_TAG && groups->group[g].tag > last)
            last = groups->group[g].tag;
    for (int g = 0; g < groups->count; g++)
        if (groups->group[g].tag >= BW_VTK_BLOCK_TAG)
            groups->group[g].tag += last + 1 - BW_VTK_BLOCK_TAG;
}

bw_status bw_vtk_make_mesh(bw_vtk_grid *grid, const char *path, bw_mesh_request *request)
{
    bw_context *context = grid->pool->context;
    bw_conformer conformer = {grid->pool, grid->soup};
    BW_TRY(bw_vtk_warn_of_one_piece(grid, path));
    number_blocks(&grid->soup->groups);
    request->joined = request->join != BW_KEEP_APART;
    if (request->joined)
        BW_TRY(join_points(grid, path, request, &conformer));
    BW_TRY(bw_placed(context, split_cells(grid, &conformer), BW_IN_FILE(path)));
    return bw_warn_of_left_out(path, request, grid->soup, false);
}

/* VTK 9 exchanged the last two edges of the Lagrange hexahedron, and writers follow either. The first node of
 * the last but one lies on the edge from corner 2 to 6 in today's numbering. */
static void mend_hexahedron(const double *point, bw_element_type type, bw_index *node)
{
    const int inner = type.order[2] - 1;
    bw_index *edge = node + 4 * (type.order[0] + type.order[1]) + 2 * inner;
    if (inner == 0)
        return;
    const bw_vec along = bw_minus(bw_vec_at(point, edge[inner]), bw_vec_at(point, edge[0]));
    const bw_vec expected = bw_plus(bw_minus(bw_vec_at(point, node[3]), bw_vec_at(point, node[2])),
                                    bw_minus(bw_vec_at(point, node[7]), bw_vec_at(point, node[6])));
    for (int k = 0; k < inner && bw_dot(along, expected) < 0; k++) {
        const bw_index first = edge[k];
        edge[k] = edge[inner + k];
        edge[inner + k] = first;
    }
}

static bw_status fit_polynomials(const bw_vtk_grid *grid, bw_snapshot *snapshot)
{
    bw_soup *soup = grid->soup;
    const int dimension = snapshot->cells.corners - 1;
    BW_TRY(bw_polynomials_create(soup->pool, grid->point, grid->value, grid->components,
                                 &snapshot->polynomials));
    for (const bw_vtk_cell *cell = grid->cell; cell < grid->cell + grid->cell_count; cell++) {
        bw_index *node = grid->list + cell->start + 1;
        bw_element_type type;
        if (cell->type == BW_VTK_POLYHEDRON || bw_vtk_dimension(cell->type) != dimension ||
            bw_vtk_corners(cell->type, node[-1]) == node[-1])
            continue;
        if (!bw_vtk_element_type(cell->type, node[-1], cell->degree, &type))
            return BW_REFUSE(
                soup->pool->context, BW_NOWHERE,
                "a field cannot be read on cell %d, of VTK type %d with %d nodes; apply Tessellate in "
                "ParaView, and save that",
                cell->tag, cell->type, node[-1]);
        if (cell->type == BW_VTK_LAGRANGE_HEXAHEDRON)
            mend_hexahedron(grid->point, type, node);
        BW_TRY(bw_polynomials_add(snapshot->polynomials, type, node, cell->tag));
    }
    return bw_polynomials_attach(snapshot->polynomials, &soup->of_dimension[dimension]);
}

static bw_status spread_over_simplices(const bw_vtk_grid *grid, bw_snapshot *snapshot)
{
    const int64_t *tag = grid->soup->of_dimension[snapshot->cells.corners - 1].tag, width = grid->components;
    BW_NEW(grid->soup->pool, snapshot->value, snapshot->cell_count * width);
    for (int64_t k = 0; k < snapshot->cell_count * width; k++)
        snapshot->value[k] = grid->value[tag[k / width] * width + k % width];
    return BW_OK;
}

bw_status bw_vtk_make_snapshot(bw_vtk_grid *grid, const char *path, bw_snapshot *snapshot)
{
    bw_soup *soup = grid->soup;
    bw_context *context = soup->pool->context;
    if (*grid->complaint)
        return BW_REFUSE(context, BW_NOWHERE, "%s", grid->complaint);
    BW_TRY(bw_placed(context, split_cells(grid, &(bw_conformer){grid->pool, soup}), BW_IN_FILE(path)));
    bw_soup_choose_diagonals(soup);
    *snapshot =
        (bw_snapshot){.location = grid->location, .components = grid->components, .value = grid->value};
    BW_TRY(bw_snapshot_take_cells(soup->pool, path, soup, snapshot));
    if (grid->location == BW_AT_CELLS)
        return spread_over_simplices(grid, snapshot);
    return soup->higher_order ? bw_placed(context, fit_polynomials(grid, snapshot), BW_IN_FILE(path)) : BW_OK;
}
