/* A field file, sampled on our mesh. Of a time series, two snapshots are on the device and are
 * blended there. */
#pragma once

#include "host/fem/domain.h"
#include "host/formats/formats.h"
#include "host/mesh/locate.h"

enum { BW_SERIES_ARRAYS = 4 };

typedef struct bw_series {
    bw_domain *domain;
    const bw_file_spec *spec;
    bw_field_file file;
    struct bw_series *next;

    /* Fills the targets from one snapshot. A target is a device array that follows the series in time. */
    bw_status (*load)(void *owner, int snapshot);
    void *owner;
    struct {
        double *target, *held[2];
        bw_index count;
    } array[BW_SERIES_ARRAYS];
    int array_count;
    int earlier;  /* the first of the two snapshots that are held, or -1 */
    bool retired; /* its targets keep the values that they have */

    bw_hit *hit; /* where the sites are in the file's mesh, while that stays the same */
    uint64_t hit_hash;
    bool undersampled; /* and a warning has said so */
    bw_index *simplex; /* or, on the case's own mesh, which of the file's simplices each cell is in */
} bw_series;

/* A snapshot's values on the host: point data at the sites asked for, cell data at our cells' centroids. */
typedef struct {
    bw_location location;
    double *value;
    double *outward; /* the flow through each boundary face, if the file gives that; else NULL */
    bool conserved;  /* as in bw_snapshot */
} bw_samples;

/* Puts the series on the domain's list, whose files are closed by bw_series_close_all. */
bw_status bw_series_open(bw_domain *domain, const bw_file_spec *spec, bw_series **series);
void bw_series_close_all(bw_domain *domain);
/* `components` is 1, or 3 for a vector, which the file may give with fewer. */
bw_status bw_series_sample(bw_pool *pool, bw_series *series, int snapshot, const bw_sites *sites,
                           int components, bw_samples *samples);
/* Its last stage, for a snapshot that has `first_simplex`. */
bw_status bw_sample_own_mesh(bw_pool *pool, bw_series *series, const bw_snapshot *snapshot,
                             bw_samples *samples);
/* Warns if `value`, the samples of a scalar at the sites, misstates its integral over the mesh. */
bw_status bw_warn_if_undersampled(bw_series *series, const bw_snapshot *snapshot, const bw_sites *sites,
                                  const double *value);
/* Names a device array that `load` fills. */
void bw_series_add_target(bw_series *series, double *target, size_t count);
/* Loads what time 0 needs. A file with one snapshot is then closed. */
bw_status bw_series_start(bw_series *series, bw_status (*load)(void *owner, int snapshot), void *owner);
bool bw_series_varies(const bw_series *series);
void bw_series_blend(const bw_series *series, double fraction);
/* One within rounding of `time` counts, which spares a step of no length. */
bool bw_snapshot_is_reached(double snapshot, double time);
/* Loads what all series need from `time` on, and lowers *until to the time when they need more. */
bw_status bw_series_seek_all(bw_domain *domain, double time, double *until, bool *changed);
