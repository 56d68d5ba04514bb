/* The sliced layout of the owned rows (kernels/rows/layout.h), and the sweeps that run on it. */
#pragma once

#include "host/layout/halo.h"
#include "host/mesh/mesh.h"

enum { BW_MOST_QUEUED_SWEEPS = 16 };

/* A sweep that reads its neighbours' values of `vector`, `width` doubles each; and of `also`, unless that is
 * NULL. */
typedef struct {
    bw_launch launch;
    double *vector;
    int width;
    double *also;
    int also_width;
} bw_queued_sweep;

typedef struct {
    bw_device *device;
    const bw_halo *halo;
    bw_graph graph; /* on the host */
    bw_index rows;
    bw_layout layout, on_host;
    bw_index entries; /* with the padding */
    bw_index far_entries;
    bw_tiling tiling;
    bw_index inner;   /* the rows before this one read no ghost */
    int inner_layers; /* so many sweeps can run on the inner rows while the ghosts travel; or 0 */
    bw_queued_sweep queue[BW_MOST_QUEUED_SWEEPS];
    int queued;
} bw_slices;

/* The first four members must be set. `mesh` gives its tiles, if its vertices are the rows, and its name. */
bw_status bw_slices_build(bw_pool *pool, const bw_mesh *mesh, bw_slices *slices);

/* A layout with the same entries, in which each edge of the graph names another row in place of its
 * neighbour. It is put on `home`, whose slices must be as high. */
bw_status bw_slices_like(bw_pool *pool, const bw_slices *slices, bw_device *home, const bw_index *row_of_edge,
                         bw_layout *layout);

/* Between a value for each edge of the graph, in its compressed rows, and the layout. Both are on the host.
 */
void bw_slices_spread(const bw_slices *slices, const double *compressed, double *sliced);
void bw_slices_compress(const bw_slices *slices, const double *sliced, double *compressed);
/* The same, where `sliced` is on the device. */
bw_status bw_slices_upload(const bw_slices *slices, const double *compressed, double *sliced);
bw_status bw_slices_download(const bw_slices *slices, const double *sliced, double *compressed);

/* The bytes a row that one sweep moves, if it reads or writes so many doubles for each entry and each row. */
double bw_sweep_bytes(const bw_slices *slices, double doubles_per_entry, double doubles_per_row);
/* Runs a sweep on the owned rows, and the ghosts of `vector` travel while the inner rows run. It may wait for
 * the next few sweeps, so call bw_sweeps_flush before any other work. */
void bw_sweep(bw_slices *slices, bw_launch launch, double *vector, int width);
void bw_sweep_reading(bw_slices *slices, bw_queued_sweep sweep);
void bw_sweeps_flush(bw_slices *slices);
