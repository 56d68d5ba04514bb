/* A matrix for the tests that call the solvers directly. */
#pragma once

#include "host/solvers/matrix.h"
#include "support.h"

/* The five-point Laplacian on a square of `width` rows a side. */
static inline bw_sparse laplacian(int width)
{
    const int rows = width * width;
    const bw_sparse a = {rows, rows, scratch_memory(((size_t)rows + 1) * sizeof(bw_index)),
                         scratch_memory(5 * (size_t)rows * sizeof(bw_index)),
                         scratch_memory(5 * (size_t)rows * sizeof(double))};
    for (int i = 0, e = 0; i < rows; a.start[++i] = e) {
        const int column[] = {i, i - width, i % width ? i - 1 : -1, (i + 1) % width ? i + 1 : -1, i + width};
        for (int k = 0; k < COUNT_OF(column); k++)
            if (column[k] >= 0 && column[k] < rows) {
                a.column[e] = column[k];
                a.value[e++] = k == 0 ? 4 : -1;
            }
    }
    return a;
}
