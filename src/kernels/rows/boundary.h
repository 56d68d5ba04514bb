/* Boundary conditions, and the budget's tallies of them.
 *
 * A face is one vertex's part of a boundary facet, and has one condition. A portion is the sum of a vertex's
 * faces that the budget books under one name, so a vertex where an inlet meets a wall has two. A boundary row
 * is the sum of a vertex's portions. A step reads only rows and portions. */
#pragma once

#include "kernels/rows/common.h"

typedef enum { BW_INFLOW, BW_VALUE, BW_FLUX, BW_EXCHANGE } bw_condition_kind;

/* Mass enters at the rate supply - uptake u. */
typedef struct {
    double supply, uptake;
    double share; /* of what it takes to hold a Dirichlet row */
} bw_portion;

/* A row on the boundary. Its supply and uptake are the sums of its portions'. */
typedef struct {
    bw_index row, first_portion, portion_count;
    bw_index held_by; /* the face whose Dirichlet value the row takes, or -1 */

    double held; /* 1 at a Dirichlet row, else 0 */
    double supply, uptake;
    double outward;              /* the flow that leaves here, for the divergence */
    double value, earlier_value; /* the Dirichlet value at the end of the step, and when the data are taken */
    double least, most;          /* of the values that flow in at the end of the step */
    double lean;                 /* what the kinetics have added to a Dirichlet value before the transport */
} bw_boundary_row;

/* Where the transport's own course of a Dirichlet value ends: the kinetics will add their part again. */
BW_ROW double bw_leaning_value(const bw_boundary_row *row)
{
    return row->value - row->lean;
}

typedef struct {
    const bw_index *of_row;       /* each row's place in `row`; -1 inside the domain */
    const bw_index *before_slice; /* for each slice of the layout: the boundary rows before it */
    bw_boundary_row *row;
    bw_portion *portion;
    double *gain; /* for each portion: the sum so far, and its rounding error */
} bw_boundary_rows;

/* Each face's condition, its size, the flow out through it, and its data. */
typedef struct {
    const uint8_t *kind;
    const double *measure, *outward;
    const double *value, *end_value; /* g or q: when the scheme takes its data, and at the end of the step */
    const double *exchange;
    bool advective;
} bw_faces;

/* The flow through a face that counts. Flux and exchange conditions replace it in the conservative form. */
BW_ROW double bw_face_flow(const bw_faces *faces, bw_index face)
{
    return faces->advective || faces->kind[face] == BW_INFLOW || faces->kind[face] == BW_VALUE
               ? faces->outward[face]
               : 0;
}

BW_ROW bw_portion bw_face_terms(const bw_faces *faces, bw_index face, const double *value)
{
    const double flow = bw_face_flow(faces, face);
    bw_portion terms = {0, 0, 0};
    if (faces->kind[face] == BW_INFLOW) {
        terms.supply = bw_max(-flow, 0) * value[face];
        terms.uptake = bw_max(flow, 0);
    } else if (faces->kind[face] != BW_VALUE) {
        const double conductance =
            faces->kind[face] == BW_EXCHANGE ? faces->measure[face] * faces->exchange[face] : 0;
        terms.supply = (faces->kind[face] == BW_FLUX ? faces->measure[face] : conductance) * value[face];
        terms.uptake = flow + conductance;
    }
    return terms;
}

typedef struct BW_BY_NAME {
    bw_boundary_rows boundary;
    bw_faces faces;
    const bw_index *face_start, *face; /* the faces of each portion */
} bw_boundary_terms_args;

BW_ROW void bw_boundary_terms_row(const bw_boundary_terms_args *a, bw_index b)
{
    const bw_faces *faces = &a->faces;
    bw_boundary_row row = a->boundary.row[b];
    row.supply = row.uptake = row.outward = 0;
    row.least = HUGE_VAL;
    row.most = -HUGE_VAL;
    for (bw_index t = row.first_portion; t < row.first_portion + row.portion_count; t++) {
        double supply = 0, uptake = 0;
        for (bw_index k = a->face_start[t]; k < a->face_start[t + 1]; k++) {
            const bw_index face = a->face[k];
            const bw_portion terms = bw_face_terms(faces, face, faces->value);
            supply += terms.supply;
            uptake += terms.uptake;
            row.outward += bw_face_flow(faces, face);
            if (faces->kind[face] == BW_INFLOW && faces->outward[face] < 0) {
                row.least = bw_min(row.least, faces->end_value[face]);
                row.most = bw_max(row.most, faces->end_value[face]);
            }
        }
        row.supply += a->boundary.portion[t].supply = supply;
        row.uptake += a->boundary.portion[t].uptake = uptake;
    }
    row.value = row.held_by >= 0 ? faces->end_value[row.held_by] : 0;
    row.earlier_value = row.held_by >= 0 ? faces->value[row.held_by] : 0;
    a->boundary.row[b] = row;
}

BW_ROW const bw_boundary_row *bw_boundary_row_of(const bw_boundary_rows *boundary, bw_index i)
{
    return boundary->of_row[i] >= 0 ? &boundary->row[boundary->of_row[i]] : (const bw_boundary_row *)NULL;
}

/* Kahan's sum: an outlet in a steady state adds the same small number millions of times. */
BW_ROW void bw_portion_gain(const bw_boundary_rows *boundary, bw_index portion, double gain)
{
    double *tally = boundary->gain + 2 * (size_t)portion;
    const double corrected = gain - tally[1], sum = tally[0] + corrected;
    tally[1] = (sum - tally[0]) - corrected;
    tally[0] = sum;
}

/* `held_gain` is the mass that it took to keep the row at its Dirichlet value. */
BW_ROW void bw_tally_boundary(const bw_boundary_rows *boundary, const bw_boundary_row *row, double dt,
                              double u, double held_gain)
{
    for (bw_index t = row->first_portion; t < row->first_portion + row->portion_count; t++)
        bw_portion_gain(boundary, t,
                        dt * (boundary->portion[t].supply - boundary->portion[t].uptake * u) +
                            boundary->portion[t].share * held_gain);
}

typedef struct BW_BY_NAME {
    bw_boundary_rows boundary;
    double *u;
    const double *storage; /* of the owned rows, if the mass that this adds is to be booked; else NULL */
    bw_index owned;
} bw_hold_args;

BW_ROW void bw_hold_at(const bw_hold_args *a, const bw_boundary_row *row, double value)
{
    if (a->storage && row->row < a->owned)
        bw_tally_boundary(&a->boundary, row, 0, 0, a->storage[row->row] * (value - a->u[row->row]));
    a->u[row->row] = value;
}

BW_ROW void bw_hold_row(const bw_hold_args *a, bw_index b)
{
    const bw_boundary_row *row = &a->boundary.row[b];
    if (row->held_by >= 0)
        bw_hold_at(a, row, row->value);
}
