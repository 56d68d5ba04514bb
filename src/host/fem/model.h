/* The discrete problem on a device: the mesh and the flow, and the species that share them. */
#pragma once

#include "host/fem/species.h"

/* The time from one snapshot to the next. The last has no end. */
typedef struct {
    double start, end;
} bw_span;

typedef struct {
    bw_domain domain;
    bw_capacity capacity;
    bw_span span; /* that the flow is for, if it goes by spans */
    bw_flow flow;
    bw_species *species;
    int species_count;
    struct bw_kinetics *kinetics; /* NULL if no species is coupled */
    bool kinetics_vary;           /* their data depend on time */
} bw_model;

#define BW_EACH_SPECIES(each, model) \
    for (bw_species *each = (model)->species; each < (model)->species + (model)->species_count; each++)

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
/* The same for the flow and one species. */
bw_status bw_model_update_one(bw_model *model, bw_species *species, double fraction);
/* Refuses a steady problem whose data vary. */
bw_status bw_model_check_steady(const bw_model *model);
bool bw_any_species(const bw_model *model, bool (*holds)(const bw_species *));
bool bw_diffusion_varies(const bw_species *species);
/* The boundary as the flow sees it, once the species' own are built. */
bw_status bw_common_boundary(bw_model *model, const bw_boundary **common);
/* Brings what depends on the flow up to date, after that has been replaced. */
void bw_model_take_flow(bw_model *model, double fraction);

/* ---- spans.c ---- */

/* As bw_series_seek_all. If *until is `time` itself, this is only a look, and stays in a span that ends then.
 */
bw_status bw_model_seek(bw_model *model, double time, double *until, bool *changed);
/* Takes a capacity that changes at both ends of the clock's step. The updates within that step come after it.
 */
bw_status bw_model_take_step(bw_model *model);
/* Brings each species' storage to that fraction of the clock's step. */
void bw_model_store(const bw_model *model, double fraction);
/* Stops the clock at `time`, with the storage and its growth as they are then. */
bw_status bw_model_stop_at(bw_model *model, double time);
