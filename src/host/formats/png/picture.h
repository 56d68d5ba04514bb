/* A picture of a solution: a line plot in 1D, a colour map in 2D, and that of a slice in 3D. */
#pragma once

#include "host/formats/vtk/vtk.h"

typedef struct {
    const bw_figure *figure;  /* this rank's part */
    const double *low, *high; /* the corners of the whole mesh */
    double least, most;
    double time; /* NaN for a steady state */
} bw_picture;

/* Every rank draws its part, and rank 0 writes the file. */
bw_status bw_picture_write(bw_context *context, const char *directory, const char *name,
                           const bw_picture *picture);
