/* The points and cells of images, and of rectilinear and structured grids. The first axis runs fastest. */
#include "host/formats/vtk/grid.h"

#include <inttypes.h>

/* A few numbers can describe a lattice of any size, so one that has no array to match is limited. */
enum { MOST_BARE_POINTS = 100000 };

bool bw_vtk_set_extent(bw_vtk_piece *piece, const double extent[6])
{
    for (int k = 0; k < 6; k++)
        if (!(fabs(extent[k]) <= INT32_MAX) || extent[k] != floor(extent[k]))
            return false;
    for (int axis = 0; axis < 3; axis++) {
        piece->first[axis] = (int64_t)extent[2 * axis];
        piece->size[axis] = (int64_t)extent[2 * axis + 1] - piece->first[axis] + 1;
    }
    return true;
}

static int64_t cells_along(const bw_vtk_piece *piece, int axis)
{
    return piece->size[axis] - (piece->size[axis] > 1);
}

static bw_status check_size(bw_vtk_grid *grid, const bw_vtk_piece *piece)
{
    if (piece->attribute_count > 0) {
        const bw_vtk_attribute *first = &piece->attribute[0];
        const int64_t items = first->location == BW_AT_CELLS ? piece->cells : piece->points;
        return bw_vtk_check_count(piece, &first->array, first->name,
                                  items * (first->components + !first->components));
    }
    grid->bare_points += piece->points;
    if (grid->bare_points <= MOST_BARE_POINTS)
        return BW_OK;
    return BW_REFUSE(grid->pool->context, piece->place,
                     "it has %" PRId64
                     " points and no data; beyond %d, write it as `mesh: {box: ...}` or `{grid: ...}`",
                     grid->bare_points, MOST_BARE_POINTS);
}

static void place_point(const bw_vtk_piece *piece, const int64_t index[3], double point[3])
{
    for (int c = 0; c < 3; c++) {
        point[c] = piece->layout == BW_VTK_IMAGE ? piece->origin[c] : piece->axis[c].value[index[c]];
        for (int axis = 0; axis < 3 && piece->layout == BW_VTK_IMAGE; axis++)
            point[c] += piece->direction[3 * c + axis] * piece->spacing[axis] *
                        (double)(piece->first[axis] + index[axis]);
    }
}

bw_status bw_vtk_expand_lattice(bw_vtk_grid *grid, bw_vtk_piece *piece)
{
    static const char *const axis_names[] = {"x coordinates", "y coordinates", "z coordinates"};
    const int64_t *size = piece->size;
    piece->points = piece->cells = 0;
    if (size[0] <= 0 || size[1] <= 0 || size[2] <= 0)
        return BW_OK;
    if ((double)size[0] * (double)size[1] * (double)size[2] > BW_MOST_VERTICES)
        return BW_REFUSE(grid->pool->context, piece->place, "one process holds at most %d nodes",
                         BW_MOST_VERTICES);
    piece->points = size[0] * size[1] * size[2];
    piece->cells = cells_along(piece, 0) * cells_along(piece, 1) * cells_along(piece, 2);
    if (piece->layout == BW_VTK_STRUCTURED)
        return BW_OK;
    BW_TRY(check_size(grid, piece));
    for (int axis = 0; axis < 3 && piece->layout == BW_VTK_RECTILINEAR; axis++)
        BW_TRY(bw_vtk_check_count(piece, &piece->axis[axis], axis_names[axis], size[axis]));
    piece->point = (bw_vtk_array){.count = 3 * piece->points, .place = piece->place};
    BW_NEW(piece->pool, piece->point.value, piece->point.count);
    for (int64_t k = 0; k < piece->points; k++)
        place_point(piece, (int64_t[]){k % size[0], k / size[0] % size[1], k / size[0] / size[1]},
                    piece->point.value + 3 * k);
    return BW_OK;
}

int bw_vtk_lattice_cell(const bw_vtk_piece *piece, int64_t cell, bw_index node[8], int *count)
{
    static const int types[] = {BW_VTK_VERTEX, BW_VTK_LINE, BW_VTK_PIXEL, BW_VTK_VOXEL};
    int dimension = 0;
    node[0] = 0;
    for (int64_t axis = 0, stride = 1; axis < 3; stride *= piece->size[axis++]) {
        if (piece->size[axis] == 1)
            continue;
        const int64_t cells = cells_along(piece, (int)axis), known = 1 << dimension++;
        for (int64_t k = 0; k < known; k++) {
            node[k] += (bw_index)(cell % cells * stride);
            node[known + k] = node[k] + (bw_index)stride;
        }
        cell /= cells;
    }
    *count = 1 << dimension;
    return types[dimension];
}
