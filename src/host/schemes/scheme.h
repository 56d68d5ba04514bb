/* What the time loop needs of a scheme. Each is written once, against the device interface. */
#pragma once

#include "host/fem/model.h"
#include "host/solvers/solver.h"

typedef struct bw_scheme bw_scheme;

typedef struct {
    bool on_facets;
    bool gathers_most; /* its sweeps do little but fetch their neighbours */
    bw_flow_needs needs;
    bool second_order;    /* in time */
    double data_fraction; /* when in a step the data are taken, if the case gives the step */
    bool has_bound;       /* on the explicit step; if not, the species' inverse_dt only suggests one */
    double default_cfl;
    double implicit_cost; /* of an implicit step, in explicit ones; 0 if it has none */
    int sweeps_together;  /* on several ranks, so many run on the inner rows while the ghosts travel */
    double bytes_per_row, bytes_per_entry; /* of device memory, roughly */
    bw_status (*set_up)(bw_scheme *scheme);
    /* Follows a change of the flow or of the diffusivity. May be NULL. */
    bw_status (*take_flow)(bw_scheme *scheme);
    /* Computes the step's coefficients and the species' inverse_dt from the present data and the clock's dt.
     */
    void (*form)(bw_scheme *scheme);
    bw_status (*step)(bw_scheme *scheme);
    /* Allocates what only explicit steps need, unless it has done so before. May be NULL. */
    bw_status (*prepare_steps)(bw_scheme *scheme);
    /* The operator of its implicit steps and its steady state. NULL if it has neither. */
    bw_operator (*low_order)(const bw_scheme *scheme);
    /* Frees what is not in the domain's pool or on its device. May be NULL. */
    void (*destroy)(bw_scheme *scheme);
    /* Says why the clock halted, if the scheme knows. May be NULL. */
    bw_status (*explain_halt)(bw_scheme *scheme);
    /* Adds the step bounds that its paper states to a report. May be NULL. */
    bw_status (*report_paper)(bw_scheme *scheme, bw_node *step);
} bw_scheme_type;

struct bw_scheme {
    const bw_scheme_type *type;
    bw_model *model;
    bw_species *species; /* the one that it carries */
    void *state;
    struct bw_implicit *implicit; /* once it takes such steps */
    bool solves;                  /* a step does more than launch kernels, so it cannot be recorded */
    bool always_bounded;          /* whatever the sign of k_ij */
    double obtuse;                /* the positive k_ij, if the scheme has a stiffness of its own */
    bool outreached;              /* a halo was too shallow */

    double bytes_per_update; /* that a step must move if nothing stays in a cache; NaN if it is not counted */
    bw_convergence convergence; /* of the latest solve */
    double repaired;            /* the part of a steady budget that had to be moved to close it */
};

extern const bw_scheme_type bw_fct, bw_baba_tabata, bw_ruas, bw_characteristics, bw_ohmori_ushijima;

/* Whether no coefficient is negative at present, so that the scheme keeps the bounds of the exact solution.
 */
bw_status bw_scheme_is_monotone(const bw_scheme *scheme, bool *monotone);
bw_status bw_solve_steady(bw_scheme *scheme);
/* Also for one that is all 0. */
void bw_scheme_destroy(bw_scheme *scheme);
