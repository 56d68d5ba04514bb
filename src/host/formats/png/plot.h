/* A plot of values of u over time, with a legend. */
#pragma once

#include "host/formats/figure.h"

#define BW_PLOT_NAME "history.png"

/* One process draws it all. */
bw_status bw_plot_write(bw_context *context, const char *directory, const char *species,
                        const bw_curve *curve, int count);
