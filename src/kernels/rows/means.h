/* Where a datum is narrower than the mesh, a site takes its mean. host/fem/means.c explains the blend. */
#pragma once

#include "kernels/rows/common.h"

/* The places at which the expression is evaluated for each site. */
enum { BW_AT_SITE, BW_AT_LEAST, BW_AT_MOST, BW_MEAN_PLACES };

typedef struct BW_BY_NAME {
    const bw_index *site;
    const double *share; /* of the site's measure, over which the mean is taken */
    const double *blend, *at_places;
    double *value;
} bw_take_means_args;

BW_ROW double bw_blended(const double *at, double blend)
{
    return (1 - blend) * at[BW_AT_LEAST] + blend * at[BW_AT_MOST];
}

/* `level`, if that differs from the value only by rounding. */
BW_ROW double bw_snapped(double value, double level)
{
    return fabs(value - level) <= 1e-13 * fabs(level) ? level : value;
}

/* Rounding must not take the result beyond the values that it is a mean of. */
BW_ROW void bw_take_means_row(const bw_take_means_args *a, bw_index k)
{
    const double *at = a->at_places + (size_t)k * BW_MEAN_PLACES, before = a->value[a->site[k]];
    const double rest = before - bw_snapped(a->share[k] * at[BW_AT_SITE], before);
    double value = rest + a->share[k] * bw_blended(at, a->blend[k]);
    for (int p = 0; p < BW_MEAN_PLACES; p++)
        value = bw_snapped(value, at[p]);
    a->value[a->site[k]] = value;
}
