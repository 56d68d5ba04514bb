/* An expression on one simplex. The simplex is halved wherever interval arithmetic says that the expression
 * may vary, so a feature is found however small it is. */
#pragma once

#include "host/fem/integrand.h"
#include "kernels/rows/flux.h"

typedef struct {
    int corners;
    bw_vec point[4];
    bw_radial radial; /* if it stands for a ring, by whose length its means are then weighted */
} bw_simplex;

typedef struct {
    double mean[4];         /* weighted by each corner's barycentric coordinate */
    double doubt;           /* the mean width of the bounds on the parts, which the error cannot pass */
    bw_reading least, most; /* of the formula itself */
} bw_means;

/* One part of the simplex. */
typedef struct {
    double corner[4][4]; /* in barycentric coordinates */
    double share, doubt; /* of the simplex; and that times the width of its bounds */
} bw_part;

bw_box bw_box_around(const bw_simplex *simplex);
bw_vec bw_centroid(const bw_simplex *simplex);
/* The mean of the ring's length, weighted by that corner's barycentric coordinate. */
double bw_corner_ring(const bw_simplex *simplex, int corner);
/* Cuts the simplex into at most `most_parts`, and so many more along the planes. `parts` has room for all.
 * The weights are positive. */
enum { BW_FREE_CUTS = 256 };
bw_means bw_integrate(const bw_integrand *integrand, const bw_planes *planes, const bw_simplex *simplex,
                      bw_part *parts, int most_parts);
/* Whether a value outside `range` is found in the simplex, within so many tries. */
bool bw_seek_outside(const bw_integrand *integrand, const bw_simplex *simplex, bw_extent range, int tries);
