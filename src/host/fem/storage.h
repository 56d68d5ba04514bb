/* The mass that each row holds of a species for a unit of u: its volume of fluid times the retardation. */
#pragma once

#include "host/fem/capacity.h"

/* The arrays are on the device. */
typedef struct bw_storage {
    const bw_capacity *capacity;
    const double *retardation; /* of each row; NULL for 1 */
    const double *value;
    double *growth;   /* its rate of change; NULL if the capacity is steady */
    double total;     /* over all ranks, at t = 0 */
    double *of_cells; /* on the host: the weights for a mean by mass over a row's cells; NULL for 1 */
    double *edge_mass, *plain_edge_mass; /* the consistent mass m_ij, once it has been asked for */
    struct bw_storage *lender; /* if this is a copy of another species', which keeps it up to date */
} bw_storage;

bw_status bw_storage_build(bw_storage *storage, const bw_capacity *capacity, const bw_species_spec *spec);
/* Brings it to that fraction of the clock's step, from the capacity's volumes. */
void bw_storage_update(const bw_storage *storage, double fraction);
/* Brings the growth and the consistent mass up to date, after those volumes have changed. */
void bw_storage_take_volumes(const bw_storage *storage);
const double *bw_storage_edge_mass(bw_storage *storage);
