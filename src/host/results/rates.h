/* What crosses each boundary in unit time, at one moment; and the table of that at every output. */
#pragma once

#include "host/results/simulation.h"

typedef struct {
    double flow, flux; /* inward: of fluid, and of the scalar */
    double mean;       /* of u, weighted by the size of the flow; by area where there is none */
} bw_boundary_rate;

/* For each account of the facets, over all ranks. `state` is the present one. */
bw_status bw_measure_rates(bw_pool *pool, bw_simulation *simulation, const bw_state *state,
                           bw_boundary_rate **rate);
/* Adds `rates` to a report. Without a `state` it has only the flows. */
bw_status bw_report_rates(bw_simulation *simulation, const bw_state *state, bw_node *root);
/* The most fluid that enters or leaves the mesh now. */
bw_status bw_measure_throughput(bw_simulation *simulation, double *flow);

static inline int bw_rate_columns(const bw_simulation *simulation)
{
    return simulation->model.species_count * simulation->model.species->boundary.account_count;
}

/* It has an entry for each output, within that for each species, and within that for each account. */
typedef struct {
    bw_boundary_rate rate;
    double time;
} bw_rate_entry;

typedef struct {
    bw_rate_entry *entry;
    int64_t count;
    int64_t listed; /* the entries that are in `text` */
    bw_text text;   /* of rates.csv */
} bw_rate_table;
