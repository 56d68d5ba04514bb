/* The fringe: the free rows that have a Dirichlet neighbour, and those neighbours. A link is an edge between
 * the two kinds.
 *
 * The antidiffusion of fct takes the solution to be smooth along each edge, and on a link it often is not.
 * Where the flow runs along the boundary or leaves, a layer thinner than a cell may lie there. The free row
 * finds that by extrapolating from its free neighbours. Where the flow enters, the boundary's value may
 * change faster than the flow crosses a cell. The Dirichlet row finds that by how badly it fits its own
 * equation. A link then gives up its antidiffusion for a safer flux. docs/schemes.md has the formulas. */
#pragma once

#include "kernels/rows/boundary.h"
#include "kernels/rows/simplex.h"

typedef struct {
    bw_index other, entry; /* the row at its far end, and its entry in this one */
    bw_index held;         /* its Dirichlet end's place among the boundary rows */
    bool to_point;         /* that end is a point's, and the flow passes through it */
    double part;           /* 1 / the links that that end has */
    bw_vec edge;           /* from the free end to the Dirichlet one */
} bw_link;

/* A free neighbour, and its weight in the gradient. */
typedef struct {
    bw_index other;
    bw_vec weight;
} bw_support;

/* A Dirichlet row has no supports. */
typedef struct {
    bw_index row, first_link, end_link, first_support, end_support;
} bw_fringe_row;

/* The record in which a row tells both ends of its links what they are to do. */
enum {
    BW_LAYER_UNRESOLVED, /* from 0 to 1: a free row's for the links at a side, a Dirichlet row's at an inlet
                          */
    BW_LAYER_FLUX,       /* what the former bring a free row instead, for each unit of their weight */
    BW_LAYER
};

typedef struct {
    const bw_index *of_row, *before_slice; /* as in bw_boundary_rows; NULL if there is no fringe */
    const bw_fringe_row *row;
    const bw_link *link;
    const bw_support *support;
    double *layer; /* a record for every row */
} bw_fringe;

#define BW_EACH_LINK(each, fringe, of)                                                                  \
    for (const bw_link *each = (fringe).link + (of)->first_link; each < (fringe).link + (of)->end_link; \
         each++)

BW_ROW bool bw_is_free(const bw_fringe_row *row)
{
    return row->first_support < row->end_support;
}

BW_ROW bw_index bw_free_end(const bw_fringe_row *row, const bw_link *link)
{
    return bw_is_free(row) ? row->row : link->other;
}

BW_ROW bw_index bw_held_end(const bw_fringe_row *row, const bw_link *link)
{
    return bw_is_free(row) ? link->other : row->row;
}

BW_ROW double *bw_layer_at(const bw_fringe *fringe, bw_index row)
{
    return fringe->layer + (ptrdiff_t)row * BW_LAYER;
}
