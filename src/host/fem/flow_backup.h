/* A flow as it was before the caller replaced it, which is kept until the new one has been accepted. */
#pragma once

#include "host/fem/flow.h"

enum { BW_DERIVED_ARRAYS = 5 };

typedef struct {
    bw_flow flow;
    double *copy[BW_DERIVED_ARRAYS]; /* on the device */
    bool series_retired;
} bw_flow_backup;

/* Copies what bw_flow_replace overwrites, and takes away what it would free. Unless this fails,
 * bw_flow_replace must come next, and then one of the two calls below. */
bw_status bw_flow_back_up(bw_flow *flow, bw_flow_backup *backup);
void bw_flow_restore(bw_flow *flow, bw_flow_backup *backup);
void bw_flow_drop_backup(bw_flow_backup *backup);
