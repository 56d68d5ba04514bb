/* The sliced layout of the owned rows, and the sweeps that run on it. */
#pragma once

#include "host/fem/boundary.h"
#include "host/layout/order.h"

enum { BW_INNER_LAYERS = 5 }; /* the sweeps of an fct step */

/* A sweep reads the neighbours' values of `vector`, `width` doubles each. */
typedef struct {
    bw_launch launch;
    double *vector;
    int width;
} bw_queued_sweep;

typedef struct {
    const bw_domain *domain;
    bw_layout layout, on_host;
    bw_index entries; /* with the padding */
    bw_index far_entries;
    bw_tiling tiling;
    bw_index inner; /* the rows before this one read no ghost */
    bw_queued_sweep queue[BW_INNER_LAYERS];
    int queued;
} bw_slices;

bw_status bw_slices_build(bw_slices *slices, const bw_boundary *boundary);
/* The bytes a row that one sweep moves, if it reads or writes so many doubles for each entry and each row. */
double bw_sweep_bytes(const bw_slices *slices, double doubles_per_entry, double doubles_per_row);
/* Runs a sweep on the owned rows, and the ghosts of `vector` travel while the inner rows run. It may wait for
 * the next few sweeps, so call bw_sweeps_flush before any other work. */
void bw_sweep(bw_slices *slices, bw_launch launch, double *vector, int width);
void bw_sweeps_flush(bw_slices *slices);
