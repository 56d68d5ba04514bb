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
    double *u;
    double *spare;      /* if a scheme sets it, a step writes here, and then the two change places */
    double *inverse_dt; /* 1 / each owned row's largest explicit step */
} bw_species;

/* `domain`, `spec` and `boundary` must be set. */
bw_status bw_species_build(bw_species *species, const bw_flow *flow);
/* Gives u its initial values. The clock must be at 0, with the flow up to date. */
bw_status bw_species_start(bw_species *species);
/* Gives the Dirichlet rows their values at `time`, and books the mass that this takes to their boundaries. */
void bw_species_hold(bw_species *species, double time);
/* Whether any of its own data depend on time; and whether any that are in its operator do. */
bool bw_species_varies(const bw_species *species);
bool bw_species_operator_varies(const bw_species *species);
/* Brings the data that depend on time, and on a flow that has changed, to that fraction of the clock's step.
 */
void bw_species_update(bw_species *species, double fraction, bool flow_changed);
void bw_species_clear_tallies(const bw_species *species);
/* The same, for a copy of its terms that has tallies of its own. */
void bw_species_clear_tallies_of(const bw_species *species, const bw_terms *terms);
/* The number of positive k_ij, which make coefficients of the linear schemes negative. */
bw_status bw_species_count_obtuse(const bw_species *species, double *count);
