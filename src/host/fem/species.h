/* One scalar on a device: its data, its discrete equation, and its values. */
#pragma once

#include "host/fem/diffusion.h"
#include "host/fem/flow.h"
#include "host/fem/storage.h"

typedef struct {
    bw_domain *domain;
    const bw_species_spec *spec;
    bw_boundary boundary;
    bw_diffusion diffusion;
    bw_storage storage;
    bw_field source, reaction, initial;
    bw_terms terms;
    bool borrows_diffusion; /* from an earlier species that has the same */
    double *u;
    double *spare;      /* if a scheme sets it, a step writes here, and then the two change places */
    double *inverse_dt; /* 1 / each owned row's largest explicit step */
} bw_species;

/* `domain`, `spec` and `boundary` must be set. It shares what it can with the species from `first` up to
 * itself. */
bw_status bw_species_build(bw_species *species, const bw_flow *flow, const bw_species *first);
/* Gives u its initial values. The clock must be at 0, with the flow up to date. */
bw_status bw_species_start(bw_species *species);
/* Gives the Dirichlet rows their values at `time`, and books the mass that this takes to their boundaries. */
void bw_species_hold(bw_species *species, double time);
/* The same for the values that the step has ended with, once the kinetics have moved them. */
void bw_species_hold_again(const bw_species *species);
/* Does that to a coupled species' Dirichlet rows, as kernels/rows/lean.h describes. */
void bw_species_lean(const bw_species *species, bw_lean_action action, double fraction);
/* Whether any of its own data depend on time; and whether any that are in its operator do. */
bool bw_species_varies(const bw_species *species);
bool bw_species_operator_varies(const bw_species *species);
/* Brings the data that depend on time, and on a flow that has changed, to that fraction of the clock's step.
 * The diffusivity, which may be shared, is left to the caller. */
void bw_species_update(bw_species *species, double fraction, bool flow_changed);
void bw_species_clear_tallies(const bw_species *species);
/* The same, for a copy of its terms that has tallies of its own. */
void bw_species_clear_tallies_of(const bw_species *species, const bw_terms *terms);
/* The number of positive k_ij, which make coefficients of the linear schemes negative. */
bw_status bw_species_count_obtuse(const bw_species *species, double *count);

enum { BW_KEPT_ARRAYS = 5 };

/* A copy of what a step changes for good: the values and the tallies. */
typedef struct {
    double *array[BW_KEPT_ARRAYS], *copy[BW_KEPT_ARRAYS];
    size_t count[BW_KEPT_ARRAYS];
} bw_kept_state;

/* `kept` must be all 0, or have been used for this species before. */
void bw_species_keep(const bw_species *species, bw_kept_state *kept);
void bw_species_restore(const bw_species *species, const bw_kept_state *kept);
void bw_kept_state_release(const bw_species *species, const bw_kept_state *kept);
