/* Baba and Tabata (4.11): the steady state of a linear operator, as a system in compressed rows. */
#pragma once

#include "kernels/rows/terms.h"

typedef struct BW_BY_NAME {
    bw_terms terms;
    const double *off_diagonal, *diagonal; /* of the operator */
    const double *u;                       /* gives the Dirichlet values; at ghosts too */
    const double *held;                    /* 1 at Dirichlet rows */
    const bw_index *start;                 /* of each compressed row, which has its diagonal in front */
    double *value, *right_side;
} bw_steady_system_args;

/* Dirichlet unknowns are eliminated, and their own rows say 1 x = 0. */
BW_ROW void bw_steady_system_row(const bw_steady_system_args *a, bw_index i)
{
    const bw_terms *t = &a->terms;
    const bw_boundary_row *boundary = bw_boundary_row_of(&t->boundary, i);
    const bw_rows row = bw_row_at(&t->layout, i);
    const bool held = a->held[i] != 0;
    double right =
        (boundary ? boundary->supply : 0) + (t->volume.source ? t->storage[i] * t->volume.source[i] : 0);
    a->value[a->start[i]] = held ? 1 : a->diagonal[i];
    for (bw_index at = a->start[i] + 1; at < a->start[i + 1]; at++) {
        const ptrdiff_t e = bw_entry(row, at - a->start[i] - 1);
        const bw_index j = bw_column(&t->layout, row, e);
        right -= a->held[j] != 0 ? a->off_diagonal[e] * a->u[j] : 0;
        a->value[at] = held || a->held[j] != 0 ? 0 : a->off_diagonal[e];
    }
    a->right_side[i] = held ? 0 : right;
}
