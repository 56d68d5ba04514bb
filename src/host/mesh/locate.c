#include "host/mesh/locate.h"

enum { LEAF = 8 };
#define NEAR 1e-7      /* of the mesh's size */
#define ROUNDING 1e-15 /* of a point's coordinates: no other cell can be nearer than that */

typedef struct {
    double centre[3];
    bw_index cell;
} item;

/* Hoare's selection: afterwards no item before the middle one lies beyond it on `axis`. */
static void split_at_median(item *items, bw_index count, int axis)
{
    const bw_index middle = count / 2;
    for (bw_index low = 0, high = count - 1; low < high;) {
        const double pivot = items[middle].centre[axis];
        bw_index i = low, j = high;
        while (i <= j) {
            while (items[i].centre[axis] < pivot)
                i++;
            while (items[j].centre[axis] > pivot)
                j--;
            if (i <= j) {
                const item swapped = items[i];
                items[i++] = items[j];
                items[j--] = swapped;
            }
        }
        low = j < middle ? i : low;
        high = middle < i ? j : high;
    }
}

static void build(bw_locator *locator, size_t node, item *items, bw_index first, bw_index count)
{
    bw_box bounds = bw_empty_box();
    if (count <= LEAF) {
        for (bw_index k = first; k < first + count; k++) {
            locator->cell[k] = items[k].cell;
            for (int a = 0; a < locator->cells.corners; a++)
                bw_box_include(&bounds, locator->cells.point +
                                            3 * (size_t)bw_cell_vertices(locator->cells, items[k].cell)[a]);
        }
        locator->box[node] = bounds;
        return;
    }
    for (bw_index k = first; k < first + count; k++)
        bw_box_include(&bounds, items[k].centre);
    split_at_median(items + first, count, bw_longest_axis(bw_box_extent(&bounds)));
    build(locator, 2 * node, items, first, count / 2);
    build(locator, 2 * node + 1, items, first + count / 2, count - count / 2);
    locator->box[node] = locator->box[2 * node];
    bw_box_include(&locator->box[node], locator->box[2 * node + 1].low);
    bw_box_include(&locator->box[node], locator->box[2 * node + 1].high);
}

bw_status bw_locator_build(bw_pool *pool, bw_cells cells, bw_index count, const bool *wanted,
                           bw_locator *locator)
{
    BW_SCRATCH(scratch, pool->context);
    *locator = (bw_locator){.cells = cells};
    item *items = NULL;
    BW_NEW(&scratch, items, count);
    for (bw_index cell = 0; cell < count; cell++) {
        if (wanted && !wanted[cell])
            continue;
        const bw_shape shape = bw_shape_of(cells, cell);
        const bw_vec centre = bw_cell_mean(cells, cells.point, cell);
        if (shape.measure > 0 && isfinite(bw_length(shape.gradient[0])) && isfinite(bw_length(centre)))
            items[locator->count++] = (item){{centre.x, centre.y, centre.z}, cell};
    }
    size_t leaves = 1;
    while (leaves * LEAF < (size_t)locator->count)
        leaves *= 2;
    BW_NEW(pool, locator->box, 2 * leaves);
    BW_NEW(pool, locator->cell, locator->count);
    build(locator, 1, items, 0, locator->count);
    return BW_OK;
}

static bw_box box_of(bw_cells cells, bw_index cell)
{
    bw_box bounds = bw_empty_box();
    for (int a = 0; a < cells.corners; a++)
        bw_box_include(&bounds, cells.point + 3 * (size_t)bw_cell_vertices(cells, cell)[a]);
    return bounds;
}

/* The nearest point of a simplex is the point's projection, or lies on a facet that the projection is
 * beyond. `corner` says which of the cell's corners this simplex has. */
static void approach(bw_cells cells, bw_index cell, const int *corner, int corners, bw_vec point,
                     bw_hit *best)
{
    bw_index vertex[4] = {0};
    for (int k = 0; k < corners; k++)
        vertex[k] = bw_cell_vertices(cells, cell)[corner[k]];
    const bw_vec origin = bw_vec_at(cells.point, vertex[0]);
    bw_vec gap = bw_minus(point, origin);
    double weight[4] = {1};
    if (corners > 1) {
        const bw_shape shape = bw_shape_of((bw_cells){corners, cells.point, vertex}, 0);
        for (int k = 0; k < corners; k++) {
            weight[k] += bw_dot(shape.gradient[k], gap);
            if (weight[k] < 0 && -weight[k] > 2 * best->distance * bw_length(shape.gradient[k]))
                return; /* this facet's plane alone is too far */
        }
    }
    bool inside = true;
    for (int k = 0; k < corners; k++) {
        if (weight[k] >= 0)
            continue;
        int facet[4] = {0};
        for (int j = 0; j + 1 < corners; j++)
            facet[j] = corner[j + (j >= k)];
        if (corners > 1)
            approach(cells, cell, facet, corners - 1, point, best);
        inside = false;
    }
    for (int k = 1; k < corners; k++)
        gap = bw_minus(gap, bw_times(weight[k], bw_minus(bw_vec_at(cells.point, vertex[k]), origin)));
    if (!inside || !(bw_length(gap) < best->distance))
        return;
    *best =
        (bw_hit){.cell = cell, .distance = bw_length(gap) > ROUNDING * bw_length(point) ? bw_length(gap) : 0};
    for (int k = 0; k < corners; k++)
        best->weight[corner[k]] = weight[k];
}

static inline double squared_gap(const bw_box *b, bw_vec point)
{
    const bw_vec gap = bw_vec_of(bw_max(0, bw_max(b->low[0] - point.x, point.x - b->high[0])),
                                 bw_max(0, bw_max(b->low[1] - point.y, point.y - b->high[1])),
                                 bw_max(0, bw_max(b->low[2] - point.z, point.z - b->high[2])));
    return bw_dot(gap, gap);
}

static void search(const bw_locator *locator, size_t node, bw_index first, bw_index count, bw_vec point,
                   bw_hit *best)
{
    static const int all_corners[] = {0, 1, 2, 3};
    if (count <= LEAF) {
        for (bw_index k = first; k < first + count && best->distance > 0; k++) {
            const bw_box box = box_of(locator->cells, locator->cell[k]);
            if (squared_gap(&box, point) < best->distance * best->distance)
                approach(locator->cells, locator->cell[k], all_corners, locator->cells.corners, point, best);
        }
        return;
    }
    const double gap[] = {squared_gap(&locator->box[2 * node], point),
                          squared_gap(&locator->box[2 * node + 1], point)};
    for (size_t k = 0; k < 2; k++) {
        const size_t half = k ^ (size_t)(gap[1] < gap[0]);
        if (gap[half] < best->distance * best->distance)
            search(locator, 2 * node + half, half ? first + count / 2 : first,
                   half ? count - count / 2 : count / 2, point, best);
    }
}

bw_hit bw_locate_within(const bw_locator *locator, bw_vec point, double radius)
{
    bw_hit best = {.cell = -1, .distance = radius};
    search(locator, 1, 0, locator->count, point, &best);
    return best;
}

/* Most points lie in a cell. A first search of a tiny neighbourhood finds those without trying any cell that
 * is far. */
bw_hit bw_locate(const bw_locator *locator, bw_vec point)
{
    const bw_hit near = bw_locate_within(locator, point, NEAR * bw_length(bw_box_extent(&locator->box[1])));
    return near.cell >= 0 ? near : bw_locate_within(locator, point, HUGE_VAL);
}
