/* Brings the values of ghost unknowns from the ranks that own them. In one process it does nothing. */
#pragma once

#include "host/base/comm.h"
#include "kernels/device.h"

enum { BW_WIDEST_HALO = 4 }; /* doubles for each unknown */

/* The unknowns that go to, or come from, other ranks. */
typedef struct {
    int peers;
    int *rank;
    bw_index *start; /* of each peer's items */
    bw_index *index, *device_index;
    double *buffer, *staged; /* on the device; and where MPI sees it */
    bw_parcel *parcel;
} bw_halo_side;

typedef struct {
    bw_device *device;
    bw_halo_side out, in;
} bw_halo;

/* `owner` gives the rank of each ghost, from `owned` to `count`; -1 for one whose value is not needed. */
bw_status bw_halo_build(bw_pool *pool, bw_device *device, const int64_t *key, const int *owner,
                        bw_index owned, bw_index count, bw_halo *halo);
/* Work that reads no ghost may be queued between these two. They go on after a device has failed, so that
 * no other rank is left waiting. */
void bw_halo_begin(const bw_halo *halo, double *vector, int width);
void bw_halo_end(const bw_halo *halo, double *vector, int width);
void bw_halo_exchange(const bw_halo *halo, double *vector);
/* The same for `width` doubles an unknown. NULL, on all ranks, is nothing to exchange. */
void bw_halo_exchange_records(const bw_halo *halo, double *records, int width);
/* The same for an array on the host. */
bw_status bw_halo_exchange_on_host(const bw_halo *halo, double *values, bw_index count);
