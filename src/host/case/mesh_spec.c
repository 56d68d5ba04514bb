/* The key `mesh`. */
#include "host/case/keys.h"

enum { MOST_REFINEMENTS = 30 };

static bw_status read_axis(bw_problem *problem, const bw_node *list, double **coordinate)
{
    BW_NEW(problem->pool, *coordinate, list->count);
    double *at = *coordinate;
    BW_EACH (item, list) {
        BW_TRY(bw_expr_parse_number(&problem->scope, item, at));
        if (item != list->first && !(at[0] > at[-1]))
            return BW_BAD(item, "the coordinates of an axis must increase, but %g follows %g", at[0], at[-1]);
        at++;
    }
    return BW_OK;
}

static bw_status read_grid(bw_problem *problem, const bw_node *axes, bool box)
{
    bw_grid *grid = &problem->mesh.grid;
    BW_TRY(bw_check_list(axes, axes->key, 1, 3));
    BW_EACH (axis, axes) {
        double *coordinate = NULL;
        BW_TRY(bw_check_list(axis, box ? "each axis of a box" : "each axis of a grid", 2,
                             box ? 2 : BW_MOST_VERTICES));
        BW_TRY(read_axis(problem, axis, &coordinate));
        grid->coordinate[grid->axes] = coordinate;
        grid->count[grid->axes++] = axis->count;
    }
    return BW_OK;
}

static bw_status check_size(const bw_node *node, int axes, const double *intervals)
{
    double cells = 1;
    for (int axis = 0; axis < 3; axis++)
        cells *= axis < axes ? intervals[axis] * (axis + 1) : 1;
    const double bytes = cells * BW_BYTES_PER_CELL;
    if (cells > BW_MOST_CELLS || bytes > bw_memory_limit())
        return BW_BAD(
            node,
            "%.3g cells need about %.3g GB; the limits are %d cells and this machine's %.3g GB of memory",
            cells, 1e-9 * bytes, BW_MOST_CELLS, 1e-9 * bw_memory_limit());
    return BW_OK;
}

static bw_status divide_box(bw_problem *problem, const bw_node *cells)
{
    bw_grid *grid = &problem->mesh.grid;
    double intervals[3] = {0};
    if (cells->kind != BW_TEXT)
        BW_TRY(bw_check_list(cells, "cells", grid->axes, grid->axes));
    for (int axis = 0; axis < grid->axes; axis++)
        BW_TRY(bw_read_whole(problem, cells->kind == BW_TEXT ? cells : bw_child_at(cells, (size_t)axis), 1,
                             BW_MOST_CELLS, &intervals[axis]));
    BW_TRY(check_size(cells, grid->axes, intervals));
    for (int axis = 0; axis < grid->axes; axis++) {
        const double *ends = grid->coordinate[axis];
        const bw_index last = (bw_index)intervals[axis];
        double *coordinate = NULL;
        BW_NEW(problem->pool, coordinate, last + 1);
        for (bw_index k = 0; k <= last; k++)
            coordinate[k] = k == last ? ends[1] : ends[0] + (ends[1] - ends[0]) * k / last;
        grid->coordinate[axis] = coordinate;
        grid->count[axis] = last + 1;
    }
    return BW_OK;
}

static bw_status read_source(bw_problem *problem, const bw_node *node)
{
    enum { FILE_SOURCE, BOX };
    const char *const *sources = BW_NAMES("file", "box", "grid");
    const bw_node *cells = bw_given(node, "cells"), *diagonal = bw_given(node, "diagonal");
    int source = 0, falling = 0;
    BW_TRY(bw_read_one_of(node, sources, &source));
    if (problem->mesh.given)
        return source < 0 ? BW_OK : BW_BAD(node, "the mesh is already given in arrays");
    if (source < 0)
        return BW_BAD(node, "mesh needs one of \"file\", \"box\" and \"grid\"");
    if (source == BOX ? !cells : cells != NULL)
        return BW_BAD(cells ? cells : node, "\"box\" and \"cells\" go together");
    if (source == FILE_SOURCE)
        return diagonal ? BW_BAD(diagonal, "\"diagonal\" is for a box or a grid")
                        : bw_read_path(problem, bw_given(node, "file"), &problem->mesh.path);
    BW_TRY(bw_read_choice(diagonal, BW_NAMES("rising", "falling"), &falling));
    bw_grid *grid = &problem->mesh.grid;
    grid->falling = falling == 1;
    BW_TRY(read_grid(problem, bw_given(node, sources[source]), source == BOX));
    return source == BOX ? divide_box(problem, cells)
                         : check_size(node, grid->axes,
                                      (double[]){grid->count[0] - 1, grid->count[1] - 1, grid->count[2] - 1});
}

bw_status bw_read_mesh_spec(bw_problem *problem, const bw_node *node)
{
    bw_mesh_spec *spec = &problem->mesh;
    spec->place = node->place;
    if (node->kind == BW_TEXT && !spec->given)
        return bw_read_path(problem, node, &spec->path);
    BW_TRY(bw_check_keys(node, BW_NAMES("file", "box", "cells", "grid", "diagonal", "refine", "scale",
                                        "dimension", "join", "boundaries", "radial")));
    int radial = -1;
    BW_TRY(bw_read_choice(bw_given(node, "radial"), BW_NAMES("x", "y"), &radial));
    spec->radial = (bw_radial)(BW_RADIAL_X + radial);
    double refine = 0, dimension = 0;
    BW_TRY(bw_read_whole(problem, bw_given(node, "refine"), 0, MOST_REFINEMENTS, &refine));
    BW_TRY(bw_read_whole(problem, bw_given(node, "dimension"), 1, 3, &dimension));
    BW_TRY(bw_read_positive(problem, bw_given(node, "scale"), &spec->scale));
    BW_TRY(bw_read_named_boundaries(problem, bw_given(node, "boundaries")));
    bool join = false;
    BW_TRY(bw_read_truth(bw_given(node, "join"), &join));
    spec->join = !bw_given(node, "join") ? BW_JOIN_BY_FORMAT : join ? BW_JOIN : BW_KEEP_APART;
    spec->refine = (int)refine;
    spec->dimension = (int)dimension;
    return read_source(problem, node);
}
