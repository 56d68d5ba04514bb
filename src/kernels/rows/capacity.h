/* The capacity s, which is a depth or a porosity, and the volumes and the storage that it makes. */
#pragma once

#include "kernels/rows/expression.h"
#include "kernels/rows/flux.h"

/* What multiplies a measure at each site: the capacity, and on a radial mesh the ring's length. */
typedef struct BW_BY_NAME {
    bw_cells sites;
    const double *capacity; /* NULL for 1 */
    double least;
    bw_radial radial;
    const double *measure; /* NULL for 1 */
    double *weighted;
} bw_weigh_args;

BW_ROW void bw_weigh_row(const bw_weigh_args *a, bw_index i)
{
    const double capacity = a->capacity ? bw_max(a->capacity[i], a->least) : 1;
    const double ring = a->radial == BW_PLANE ? 1 : bw_ring_length(a->radial, bw_site(a->sites, i));
    a->weighted[i] = capacity * ring * (a->measure ? a->measure[i] : 1);
}

typedef struct BW_BY_NAME {
    bw_connectivity connectivity;
    const double *measure, *capacity; /* of each cell; the latter is NULL for 1 */
    double least;
    bw_radial radial;
    double *volume;
} bw_lump_args;

/* The integral of the capacity against a vertex's basis function. A linear ring length is exact at a point a
 * little way from the centroid toward the vertex. */
BW_ROW void bw_lump_row(const bw_lump_args *a, bw_index i)
{
    const bw_connectivity *p = &a->connectivity;
    const int corners = p->cells.corners;
    double sum = 0;
    for (bw_index k = p->stars.start[i]; k < p->stars.start[i + 1]; k++) {
        const bw_index cell = bw_star_cell_at(p, k).cell;
        double part = a->measure[cell] / corners * (a->capacity ? bw_max(a->capacity[cell], a->least) : 1);
        if (a->radial != BW_PLANE)
            part *= (corners * bw_ring_length(a->radial, bw_cell_mean(p->cells, p->cells.point, cell)) +
                     bw_ring_length(a->radial, bw_vec_at(p->cells.point, i))) /
                    (corners + 1);
        sum += part;
    }
    a->volume[i] = sum;
}

/* Volumes that are linear in time, from `earlier` at `start` to `later` after `length`. A length of 0 stands
 * for the clock's step. */
typedef struct {
    const double *earlier, *later;
    double start, length;
} bw_volumes;

/* This is a macro because it serves both lanes and doubles. */
#define BW_VOLUME_ALONG(earlier, later, along) ((1 - (along)) * (earlier) + (along) * (later))

BW_ROW double bw_storage_along(const bw_volumes *v, const double *retardation, double along, bw_index i)
{
    const double volume = BW_VOLUME_ALONG(BW_READ(v->earlier[i]), BW_READ(v->later[i]), along);
    return retardation ? BW_READ(retardation[i]) * volume : volume;
}

/* One thread finds how far a time is from the earlier volumes to the later, so that the rows need not. Item i
 * is for the time that is i steps later. */
typedef struct BW_BY_NAME {
    bw_volumes volumes;
    const bw_clock *clock;
    double fraction; /* of the clock's step */
    double *along;
} bw_store_time_args;

BW_ROW void bw_store_time_row(const bw_store_time_args *a, bw_index i)
{
    const bw_volumes *v = &a->volumes;
    const double time = bw_clock_time(a->clock, a->fraction + i);
    a->along[i] = v->length > 0 ? bw_min(bw_max((time - v->start) / v->length, 0), 1) : a->fraction;
}

typedef struct BW_BY_NAME {
    bw_volumes volumes;
    const bw_clock *clock;
    const double *along;
    const double *retardation; /* NULL for 1 */
    double *storage, *growth;  /* the latter may be NULL */
} bw_store_args;

BW_ROW void bw_store_row(const bw_store_args *a, bw_index i)
{
    const bw_volumes *v = &a->volumes;
    const double along = BW_READ(*a->along), factor = a->retardation ? BW_READ(a->retardation[i]) : 1,
                 earlier = BW_READ(v->earlier[i]), later = BW_READ(v->later[i]);
    a->storage[i] = factor * BW_VOLUME_ALONG(earlier, later, along);
    if (a->growth)
        a->growth[i] = factor * ((later - earlier) / (v->length > 0 ? v->length : a->clock->dt));
}

typedef struct BW_BY_NAME {
    bw_layout layout;
    bw_volumes volumes;
    const double *retardation; /* NULL for 1 */
    const double *lumped;      /* m_i */
    const double *plain;       /* m_ij; it may be the result's own array */
    double *edge_mass;
} bw_weigh_edges_args;

BW_ROW double bw_least_density(const bw_weigh_edges_args *a, bw_index i)
{
    return (a->retardation ? a->retardation[i] : 1) * bw_min(a->volumes.earlier[i], a->volumes.later[i]) /
           a->lumped[i];
}

/* An edge's consistent mass takes the lesser storage of its ends, so that it never outweighs a row's own. */
BW_ROW void bw_weigh_edges_row(const bw_weigh_edges_args *a, bw_index i)
{
    const bw_rows row = bw_row_at(&a->layout, i);
    const double own = bw_least_density(a, i);
    BW_EACH_ENTRY (e, row)
        a->edge_mass[e] = a->plain[e] * bw_min(own, bw_least_density(a, bw_column(&a->layout, row, e)));
}
