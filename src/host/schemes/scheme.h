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
    /* The step whose storage is that entry of the capacity's `along`. It needs no new coefficients within a
     * span. May be NULL. */
    void (*step_ahead)(bw_scheme *scheme, int ahead);
    /* `step` for this scheme and all that follow it, in one process. May be NULL. */
    void (*step_together)(bw_scheme *first);
    /* Allocates what only explicit steps need, unless it has done so before: for this scheme and all that
     * follow it. May be NULL. */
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
    bw_species *species;     /* the one that it carries */
    bw_scheme *first, *next; /* each species has a scheme of its own, and all are of one type */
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

/* Roughly what a sweep of several species touches, since they share about half of what one does. */
#define BW_SHARED_BYTES(alone, count) ((alone) * (1 + (count)) / 2)
#define BW_EACH_SCHEME(each, first) for (bw_scheme *each = (first); (each); (each) = (each)->next)

/* Its species' place in the case. */
static inline int bw_number_of(const bw_scheme *scheme)
{
    return (int)(scheme->species - scheme->model->species);
}

extern const bw_scheme_type bw_fct, bw_baba_tabata, bw_ruas, bw_characteristics, bw_ohmori_ushijima;

/* Whether no coefficient is negative at present, so that the scheme keeps the bounds of the exact solution.
 */
bw_status bw_scheme_is_monotone(const bw_scheme *scheme, bool *monotone);
/* One explicit step of every species. */
bw_status bw_step_all(bw_scheme *first);
/* Solves for every species. The first scheme's `convergence` and `repaired` are those of the worst. */
bw_status bw_solve_steady(bw_scheme *first);
/* Its part for the coupled species; and its verdict on an iteration that ended with that mean correction. */
bw_status bw_solve_steady_kinetics(bw_scheme *first);
bw_status bw_judge_stall(const bw_scheme *scheme, double mean, bool reacts);
/* Whether such an iteration is to go on with less of fct's antidiffusion. If so it lowers that share, and
 * warns. */
bool bw_blunts(const bw_domain *domain, double mean, double *sharpness);
/* Also for one that is all 0. */
void bw_scheme_destroy(bw_scheme *scheme);
