/* Where things lie in a Selafin file. It is made of Fortran records, each between two copies of its length:
 *
 *     a title; two counts of variables; a name and a unit for each variable; ten integers; a date if the
 * tenth is 1; the counts of elements, nodes and corners; the elements' nodes; boundary numbers; x; y
 *
 * Then each snapshot has its time, and a record for each variable. The file's size tells how many there are.
 */
#pragma once

#include "host/base/index.h"
#include "host/base/pool.h"
#include "host/formats/raw_file.h"

enum { BW_SELAFIN_NAME = 16, BW_SELAFIN_MOST_VARIABLES = 10000 };

typedef struct {
    bool big_endian, is_partition;
    int real_size; /* 4 or 8 */
    int variable_count, corners;
    char (*name)[BW_SELAFIN_NAME + 1];
    bw_index element_count, node_count;
    double origin[2]; /* which the coordinates are counted from */
    int64_t elements_at, coordinate_at[2], snapshots_at, snapshot_count;
} bw_selafin;

/* Refuses a file that is cut, that is 3D, or whose counts do not fit its records. */
bw_status bw_selafin_scan(bw_pool *pool, const bw_raw_file *file, bw_selafin *layout);
/* The elements' nodes, counted from 0. */
bw_status bw_selafin_elements(bw_pool *pool, const bw_raw_file *file, const bw_selafin *layout,
                              bw_index **node);
/* These two give a finite value for each node. */
bw_status bw_selafin_coordinates(bw_pool *pool, const bw_raw_file *file, const bw_selafin *layout, int axis,
                                 double **value);
bw_status bw_selafin_values(bw_pool *pool, const bw_raw_file *file, const bw_selafin *layout, int snapshot,
                            int variable, double **value);
bw_status bw_selafin_time(const bw_raw_file *file, const bw_selafin *layout, int snapshot, double *time);
