/* A picture of a solution: a line plot in 1D, a colour map in 2D, and that of a slice in 3D. */
#pragma once

#include "host/formats/figure.h"

#define BW_PICTURE_NAME "solution.png"

/* Every rank draws its part, and rank 0 writes the file. */
bw_status bw_picture_write(bw_context *context, const char *directory, const bw_picture *picture);
