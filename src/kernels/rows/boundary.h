/* Boundary conditions, volume terms, and the budget's tallies of both.
 *
 * A boundary row is an unknown on the boundary. Its faces are summed into portions, one for each boundary
 * that the budget names, and its portions into the row, so that a step reads a few numbers for each boundary
 * row. */
#pragma once

#include "kernels/rows/common.h"

typedef enum { BW_INFLOW, BW_VALUE, BW_FLUX, BW_EXCHANGE } bw_condition_kind;

/* Mass enters at the rate supply - uptake u. */
typedef struct {
    double supply, uptake;
    double share; /* of what it takes to hold a Dirichlet row */
} bw_portion;

typedef struct {
    bw_index row, first_portion, portion_count;
    bw_index held_by; /* the face whose Dirichlet value the row takes, or -1 */
    double mass;      /* the row's, kept here to spare a sweep a miss in the cache */
    double supply, uptake;
    double outward;              /* the flow that leaves here, for the divergence */
    double value, earlier_value; /* the Dirichlet value at the end of the step, and when the data are taken */
    double least, most;          /* of the values that flow in by then */
} bw_boundary_row;

typedef struct {
    const bw_index *of_row; /* -1 inside */
    bw_boundary_row *row;
    bw_portion *portion;
    double *gain; /* for each portion: the sum so far, and its rounding error */
    bool holds;   /* any Dirichlet row */
} bw_boundary_rows;

typedef struct {
    const uint8_t *kind;
    const double *measure, *outward;
    const double *value, *end_value; /* g or q: when the scheme takes its data, and at the end of the step */
    const double *exchange;
    bool advective;
} bw_faces;

/* The flow through a face that counts. Flux and exchange conditions replace it in the conservative form. */
BW_ROW double bw_face_flow(const bw_faces *p, bw_index face)
{
    return p->advective || p->kind[face] == BW_INFLOW || p->kind[face] == BW_VALUE ? p->outward[face] : 0;
}

BW_ROW bw_portion bw_face_terms(const bw_faces *p, bw_index face, const double *value)
{
    const double flow = bw_face_flow(p, face);
    bw_portion terms = {0, 0, 0};
    if (p->kind[face] == BW_INFLOW) {
        terms.supply = bw_max(-flow, 0) * value[face];
        terms.uptake = bw_max(flow, 0);
    } else if (p->kind[face] != BW_VALUE) {
        const double conductance = p->kind[face] == BW_EXCHANGE ? p->measure[face] * p->exchange[face] : 0;
        terms.supply = (p->kind[face] == BW_FLUX ? p->measure[face] : conductance) * value[face];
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
    const bw_faces *p = &a->faces;
    bw_boundary_row row = a->boundary.row[b];
    row.supply = row.uptake = row.outward = 0;
    row.least = HUGE_VAL;
    row.most = -HUGE_VAL;
    for (bw_index t = row.first_portion; t < row.first_portion + row.portion_count; t++) {
        double supply = 0, uptake = 0;
        for (bw_index k = a->face_start[t]; k < a->face_start[t + 1]; k++) {
            const bw_index face = a->face[k];
            const bw_portion terms = bw_face_terms(p, face, p->value);
            supply += terms.supply;
            uptake += terms.uptake;
            row.outward += bw_face_flow(p, face);
            if (p->kind[face] == BW_INFLOW && p->outward[face] < 0) {
                row.least = bw_min(row.least, p->end_value[face]);
                row.most = bw_max(row.most, p->end_value[face]);
            }
        }
        row.supply += a->boundary.portion[t].supply = supply;
        row.uptake += a->boundary.portion[t].uptake = uptake;
    }
    row.value = row.held_by >= 0 ? p->end_value[row.held_by] : 0;
    row.earlier_value = row.held_by >= 0 ? p->value[row.held_by] : 0;
    a->boundary.row[b] = row;
}

BW_ROW const bw_boundary_row *bw_boundary_row_of(const bw_boundary_rows *boundary, bw_index i)
{
    return boundary->of_row[i] >= 0 ? &boundary->row[boundary->of_row[i]] : (const bw_boundary_row *)NULL;
}

BW_ROW bool bw_is_held(const bw_boundary_rows *boundary, bw_index i)
{
    return boundary->of_row[i] >= 0 && boundary->row[boundary->of_row[i]].held_by >= 0;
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

/* Terms within the domain, for each row and per unit of its mass. Those that are absent are NULL. */
typedef struct {
    const double *source, *reaction;
    double *divergence; /* the advective form gains u div b */
    double *source_gain, *reaction_gain, *divergence_gain;
} bw_volume;

BW_ROW bool bw_has_volume_terms(const bw_volume *v)
{
    return v->source || v->reaction || v->divergence;
}

BW_ROW void bw_tally_volume(const bw_volume *v, bw_index i, double dt, double u)
{
    if (v->source)
        v->source_gain[i] += dt * v->source[i];
    if (v->reaction)
        v->reaction_gain[i] -= dt * v->reaction[i] * u;
    if (v->divergence)
        v->divergence_gain[i] += dt * v->divergence[i] * u;
}

/* The discrete equation, as every scheme sees it. */
typedef struct {
    bw_clock *clock;
    bw_graph graph;
    const double *mass, *beta;
    const double *stiffness; /* NULL without diffusion */
    bw_boundary_rows boundary;
    bw_volume volume;
    bool advective;
} bw_terms;

BW_ROW double bw_net_outflow(const bw_terms *t, bw_index i)
{
    double sum = 0;
    for (bw_index e = t->graph.start[i]; e < t->graph.start[i + 1]; e++)
        sum += t->beta[e];
    return sum;
}

/* The rate at which row i loses mass, per unit of u_i, other than to its neighbours. `net` is its net
 * outflow to them. Also notes the divergence for the budget. */
BW_ROW double bw_nodal_loss(const bw_terms *t, bw_index i, double net)
{
    const bw_boundary_row *boundary = bw_boundary_row_of(&t->boundary, i);
    const double divergence = net + (boundary ? boundary->outward : 0);
    if (t->volume.divergence)
        t->volume.divergence[i] = divergence / t->mass[i];
    const double reaction = t->volume.reaction ? t->mass[i] * t->volume.reaction[i] : 0;
    return reaction + ((boundary ? boundary->uptake : 0) - (t->advective ? divergence : 0));
}

/* Stores 1 / (the row's largest step), and halts the clock if its step is beyond that. */
BW_ROW void bw_guard_step(bw_clock *clock, double *inverse_dts, bw_index i, double inverse_dt)
{
    inverse_dts[i] = inverse_dt;
    if (!(inverse_dt * clock->dt <= BW_BOUND_SLACK * BW_BOUND_SLACK))
        bw_halt(clock);
}

typedef struct BW_BY_NAME {
    bw_boundary_rows boundary;
    double *u;
} bw_hold_args;

BW_ROW void bw_hold_row(const bw_hold_args *a, bw_index b)
{
    if (a->boundary.row[b].held_by >= 0)
        a->u[a->boundary.row[b].row] = a->boundary.row[b].value;
}

typedef struct BW_BY_NAME {
    bw_terms terms;
    double *compression; /* -div_i / m_i, the rate at which the flow piles a scalar up; 0 at Dirichlet rows */
} bw_compression_args;

BW_ROW void bw_compression_row(const bw_compression_args *a, bw_index i)
{
    const bw_boundary_row *boundary = bw_boundary_row_of(&a->terms.boundary, i);
    const double divergence = bw_net_outflow(&a->terms, i) + (boundary ? boundary->outward : 0);
    a->compression[i] = boundary && boundary->held_by >= 0 ? 0 : -divergence / a->terms.mass[i];
}
