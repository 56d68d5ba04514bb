/* Seeded meshes and data for the property tests. */
#include "support.h"

static uint64_t state;

void seed(uint64_t value)
{
    state = value * 0x2545f4914f6cdd1dU + 1;
}

double uniform(double low, double high)
{
    state = state * 6364136223846793005U + 1442695040888963407U;
    return low + (high - low) * (double)(state >> 11) * 0x1p-53;
}

const char *random_wave(bool unsteady)
{
    double k[5];
    for (int c = 0; c < 5; c++)
        k[c] = uniform(-6, 6);
    return text_of("sin(%.3f*x + %.3f*y + %.3f*z + %.3f*%s + %.3f)", k[0], k[1], k[2], k[3],
                   unsteady ? "t" : "0", k[4]);
}

static void add_side(bw_case *description, const char *name, int axis, double level, int dimension,
                     const double *point, const int64_t *cell, int64_t cells)
{
    int64_t *facet = scratch_memory((size_t)(cells + 1) * 4 * sizeof *facet), count = 0;
    for (int64_t k = 0; k < cells; k++) {
        int on_side = 0;
        for (int a = 0; a <= dimension; a++)
            if (point[3 * cell[k * (dimension + 1) + a] + axis] == level)
                facet[count * dimension + on_side++] = cell[k * (dimension + 1) + a];
        count += on_side == dimension;
    }
    CHECK_OK(bw_case_add_boundary(description, name, count, facet));
}

mesh_arrays set_rough_mesh(bw_case *description, int dimension, int cells, double jitter)
{
    static const int orders[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
    const int64_t side = cells + 1, stride[] = {1, side, side * side, side * side * side},
                  points = stride[dimension];
    const int paths = dimension == 3 ? 6 : dimension;
    double *point = scratch_memory(3 * (size_t)points * sizeof *point);
    int64_t *cell = scratch_memory(24 * (size_t)points * sizeof *cell), *next = cell;
    for (int64_t v = 0; v < points; v++) {
        bool starts_brick = true;
        for (int axis = 0; axis < dimension; axis++) {
            const int64_t at = v / stride[axis] % side;
            point[3 * v + axis] =
                ((double)at + (at > 0 && at < cells ? uniform(-jitter, jitter) : 0)) / cells;
            starts_brick &= at < cells;
        }
        for (int path = 0; starts_brick && path < paths; path++) {
            *next++ = v;
            for (int k = 0; k < dimension; k++, next++)
                next[0] = next[-1] + stride[orders[path][k]];
        }
    }
    const int64_t count = (next - cell) / (dimension + 1);
    CHECK_OK(bw_case_set_mesh(description, dimension, points, point, count, cell));
    add_side(description, "left", 0, 0, dimension, point, cell, count);
    add_side(description, "right", 0, 1, dimension, point, cell, count);
    if (dimension > 1)
        add_side(description, "bottom", 1, 0, dimension, point, cell, count);
    return (mesh_arrays){dimension, points, count, point, cell};
}
