/* The equation R(x) = 0 of an implicit stage or a steady state (kernels/sweeps/residual.h), with what it
 * takes to solve it and to repair the result. */
#pragma once

#include "host/fem/species.h"
#include "host/solvers/anderson.h"

typedef struct {
    double least, most;
} bw_bounds;

/* What a steady iteration's errors are measured against: the range, or for a uniform field a part of its
 * size. */
static inline double bw_scale_of(bw_bounds range)
{
    return range.most - range.least + 1e-3 * fmax(fabs(range.most), fabs(range.least));
}

typedef struct {
    bw_species *species;
    bw_operator_entries_args entries; /* the low-order operator */
    bw_residual_args residual;
    bw_terms of_step; /* the species' terms, with tallies that count only once a step is accepted */
    double *x, *history, *correction, *doubt; /* with room for ghosts */
    double *earlier_storage;                  /* at the step's start, if the storage changes */
    bool *held;                               /* on the host */
    double mean_change;                       /* of x in the step, for the repair */
    bw_multigrid multigrid;
    bw_anderson anderson;
    bw_sums sums;
} bw_equation;

bw_status bw_equation_create(bw_pool *pool, bw_equation *equation, bw_species *species, bw_operator matrix);
/* Adds the nonlinear solver, which compares x with `start`, and for an operator that is `hybrid` fct's
 * antidiffusion. They take least memory if the preconditioner is built first. */
bw_status bw_equation_accelerate(bw_pool *pool, bw_equation *equation, int depth, const double *start);
void bw_equation_destroy(bw_equation *equation);

/* Takes the operator's entries from the data as they are now. */
void bw_equation_form(const bw_equation *equation);
/* The operator as it was last formed, on the host, with its Dirichlet unknowns eliminated. */
bw_status bw_equation_matrix(bw_pool *pool, const bw_equation *equation, bw_sparse *matrix);
/* Builds the preconditioner for that matrix, or one that is near to it. `many_times` says that it will be
 * applied very often with one shift. */
bw_status bw_equation_precondition(bw_equation *equation, const bw_sparse *matrix, bool many_times);
void bw_equation_set_shift(const bw_equation *equation, double shift);
/* The part of the limited antidiffusion that is applied; 1 at first. */
void bw_equation_set_sharpness(const bw_equation *equation, double sharpness);
void bw_equation_evaluate(const bw_equation *equation);
/* The fastest rate at which the reaction now makes u grow, over all ranks; 0 if it does so nowhere. */
bw_status bw_equation_growth(const bw_equation *equation, double *rate);

void bw_equation_clear_tallies(const bw_equation *equation);
/* Tallies what x gains in the time `span`, with the residual that was last evaluated. If `before` is set, the
 * Dirichlet rows' change since then is tallied too. */
void bw_equation_tally(const bw_equation *equation, double span, const double *before);
/* Adds the step's tallies to the budget, and makes x the species' values. */
void bw_equation_accept(const bw_equation *equation);

/* ---- repair.c ---- */

/* The range of `u`; or if that is NULL, of the values that the data draw a steady state toward. */
bw_status bw_value_range(const bw_equation *equation, const double *u, bw_bounds *range);
/* Widens the bounds by what the present data can do in the time `span`. */
bw_status bw_widen_bounds(const bw_equation *equation, double span, bw_bounds *bounds);
/* Brings x within the bounds, and makes the step's tallies agree with it. It overwrites `doubt`. `before` is
 * NULL for a steady state. *moved is the mass that this took, relative to what the step moved. */
bw_status bw_repair(const bw_equation *equation, bw_bounds bounds, const double *before, double span,
                    double *moved);

struct bw_scheme;
/* The matrix that the preconditioner is built from, which `differs` from the formed operator's where that
 * would not serve. The operator is left as it was. */
bw_status bw_matrix_for_levels(bw_pool *pool, const struct bw_scheme *scheme, bw_equation *equation,
                               bw_sparse *matrix, bool *differs);
/* The bounds that a steady state keeps, if the reaction's fastest growth is `growth`. */
bw_status bw_steady_bounds(const struct bw_scheme *scheme, const bw_equation *equation, double growth,
                           bw_bounds *bounds);
