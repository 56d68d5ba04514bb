/* The sliced layout of the owned rows, and the sweeps that run on it. */
#pragma once

#include "host/fem/boundary.h"

typedef struct {
    const bw_domain *domain;
    bw_layout layout, on_host;
    bw_index entries; /* with the padding */
    bw_index far_entries;
    bw_bands bands;
    bw_index inner; /* the rows before this one read no ghost */
} bw_slices;

bw_status bw_slices_build(bw_slices *slices, const bw_boundary *boundary);
/* The bytes a row that one sweep moves, if it reads or writes so many doubles for each entry and each row. */
double bw_sweep_bytes(const bw_slices *slices, double doubles_per_entry, double doubles_per_row);
/* Runs a sweep on the owned rows. It reads the neighbours' values of `vector`, `width` doubles each, and
 * their ghosts travel while the inner rows run. */
void bw_sweep(const bw_slices *slices, bw_launch launch, double *vector, int width);
