/* The discrete problem on a device: the mesh and the flow, and the species that share them. */
#pragma once

#include "host/fem/species.h"

typedef struct {
    bw_domain domain;
    bw_flow flow;
    bw_species *species;
    int species_count;
} bw_model;

/* The domain must be built. Leaves the data at time 0, and each species at its initial values. */
bw_status bw_model_build(bw_model *model, bw_flow_needs needs);
/* Whether any data depend on time; and whether any do that are in an operator, and so bound an explicit step.
 */
bool bw_model_varies(const bw_model *model);
bool bw_model_bound_varies(const bw_model *model);
/* Whether the flow or a diffusivity does. */
bool bw_model_transport_varies(const bw_model *model);
/* Brings the data that depend on time to that fraction of the clock's step. */
bw_status bw_model_update(bw_model *model, double fraction);
/* Brings what depends on the flow up to date, after that has been replaced. */
void bw_model_take_flow(bw_model *model, double fraction);
