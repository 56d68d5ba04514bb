/* Kuhn's triangulation of a tensor grid: one simplex for each order in which a path can take the axes. */
#include "host/mesh/soup.h"

static bw_index stride_of(const bw_grid *grid, int axis)
{
    return (axis > 0 ? grid->count[0] : 1) * (axis > 1 ? grid->count[1] : 1);
}

static bw_index position_on(const bw_grid *grid, bw_index node, int axis)
{
    return node / stride_of(grid, axis) % grid->count[axis];
}

/* Adds the simplices of the brick that `axes` span from `origin`. */
static bw_status add_brick(bw_soup *soup, const bw_grid *grid, bw_index origin, const int *axes,
                           int dimension, int set)
{
    static const int orders[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
    static const int paths[] = {1, 1, 2, 6};
    const bool mirrored = grid->falling && dimension > 0 && axes[0] == 0;
    for (int path = 0; path < paths[dimension]; path++) {
        bw_index node[4] = {origin + mirrored};
        for (int k = 0; k < dimension; k++) {
            const int axis = axes[orders[path][k]];
            node[k + 1] = node[k] + (mirrored && axis == 0 ? -1 : stride_of(grid, axis));
        }
        const bw_label label = {set, soup->of_dimension[dimension].count + 1};
        BW_TRY(bw_soup_add(soup, bw_simplex_kind(dimension), node, label));
    }
    return BW_OK;
}

/* The bricks of the whole grid if `normal` is no axis, else of its side at position `level`. */
static bw_status add_bricks(bw_soup *soup, const bw_grid *grid, int normal, bw_index level, int set)
{
    int axes[3] = {0}, dimension = 0;
    for (int axis = 0; axis < grid->axes; axis++)
        if (axis != normal)
            axes[dimension++] = axis;
    for (bw_index node = 0; node < soup->node_count; node++) {
        bool starts_brick = normal < 0 || position_on(grid, node, normal) == level;
        for (int k = 0; k < dimension && starts_brick; k++)
            starts_brick = position_on(grid, node, axes[k]) + 1 < grid->count[axes[k]];
        if (starts_brick)
            BW_TRY(add_brick(soup, grid, node, axes, dimension, set));
    }
    return BW_OK;
}

bw_status bw_soup_of_grid(bw_soup *soup, const bw_grid *grid)
{
    static const char *const sides[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
    int64_t nodes = 1, cells = 1;
    for (int axis = 0; axis < grid->axes; axis++) {
        nodes *= grid->count[axis];
        cells *= (int64_t)(grid->count[axis] - 1) * (axis + 1);
    }
    BW_TRY(bw_soup_reserve_nodes(soup, nodes));
    BW_TRY(bw_soup_reserve(soup, grid->axes, cells));
    soup->node_count = (bw_index)nodes;
    for (bw_index node = 0; node < soup->node_count; node++) {
        soup->node_tag[node] = node + 1;
        for (int axis = 0; axis < grid->axes; axis++)
            soup->point[3 * (size_t)node + (size_t)axis] =
                grid->coordinate[axis][position_on(grid, node, axis)];
    }
    for (int side = 0; side < 2 * grid->axes; side++) {
        int set = 0;
        BW_TRY(bw_groups_name(soup->pool, &soup->groups, grid->axes - 1, side + 1, sides[side], &set));
        BW_TRY(add_bricks(soup, grid, side / 2, side % 2 ? grid->count[side / 2] - 1 : 0, set));
    }
    return add_bricks(soup, grid, -1, 0, 0);
}
