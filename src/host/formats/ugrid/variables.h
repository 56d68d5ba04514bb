/* Which variables of a UGRID file make a field, and what its time axis means. */
#pragma once

#include "host/formats/ugrid/topology.h"
#include "host/formats/water.h"

/* What a variable's dimensions stand for. Any other than these two has the length 1. */
typedef struct {
    bool usable;
    bw_location location;
    int space, time; /* places among its dimensions; the latter is -1 if it does not change */
    int clock;       /* the variable that holds the times */
} bw_ugrid_axes;

typedef struct {
    bw_recipe recipe;
    bw_ugrid_axes axes[2];
    bool dries; /* it is a depth or a velocity, and so 0 where the file has no value */
} bw_ugrid_field;

bw_status bw_ugrid_find_field(const bw_dataset *set, const bw_ugrid_topology *topology, const char *name,
                              bw_ugrid_field *field);
/* Lists the snapshots, in seconds from the first. A `clock` of -1 makes just one. */
bw_status bw_ugrid_list_times(const bw_dataset *set, int clock, bw_field_file *file);
/* The variable that holds the times along a dimension, or -1. */
int bw_ugrid_clock_of(const bw_dataset *set, int dimension);
