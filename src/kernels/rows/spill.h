/* Mass that enters at a point all at once. */
#pragma once

#include "kernels/rows/terms.h"

typedef struct BW_BY_NAME {
    bw_terms terms;
    bw_index row, portion; /* one of the point's */
    double mass;
    double *u;
} bw_spill_args;

/* It has one item. At a Dirichlet row, whatever holds the value takes the mass away again. */
BW_ROW void bw_spill_row(const bw_spill_args *a, bw_index item)
{
    const bw_boundary_rows *boundary = &a->terms.boundary;
    const bw_boundary_row *b = &boundary->row[boundary->of_row[a->row]];
    (void)item;
    bw_portion_gain(boundary, a->portion, a->mass);
    if (b->held_by >= 0)
        bw_tally_boundary(boundary, b, 0, 0, -a->mass);
    else
        a->u[a->row] += a->mass / a->terms.storage[a->row];
}
