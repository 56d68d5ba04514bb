/* What the time loop needs of a scheme. Each is written once, against the device interface. */
#pragma once

#include "host/fem/model.h"

#include "host/solvers/solver.h"

typedef struct bw_scheme bw_scheme;

typedef struct {
    bool on_facets;
    bool gathers_most; /* its sweeps do little but fetch their neighbours */
    bw_flow_needs needs;
    double data_fraction; /* when in a step the data are taken */
    bool has_bound;       /* if not, the rates only suggest a step */
    double default_cfl;
    int sweeps_together; /* on several ranks, so many run on the inner rows while the ghosts travel */
    double bytes_per_row, bytes_per_entry; /* of device memory, roughly */
    bw_status (*set_up)(bw_scheme *scheme);
    /* Follows a change of the flow. May be NULL. */
    bw_status (*take_flow)(bw_scheme *scheme);
    /* Computes the step's coefficients and the model's rates from the present data and the clock's dt. */
    void (*form)(bw_scheme *scheme);
    bw_status (*step)(bw_scheme *scheme);
    bw_status (*solve)(bw_scheme *scheme);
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
    bool solves;         /* a step does more than launch kernels, so it cannot be recorded */
    bool always_bounded; /* whatever the sign of k_ij */
    double obtuse;       /* the positive k_ij, if the scheme has a stiffness of its own */
    bool outreached;     /* a halo was too shallow */

    double bytes_per_update; /* that a step must move if nothing stays in a cache; NaN if it is not counted */
    bw_convergence convergence; /* of the latest solve */
};

extern const bw_scheme_type bw_fct, bw_baba_tabata, bw_ruas, bw_characteristics, bw_ohmori_ushijima;
