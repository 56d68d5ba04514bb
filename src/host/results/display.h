/* The solution as outputs see it: a piecewise linear function on this rank's own cells, and its probes. */
#pragma once

#include "host/fem/domain.h"
#include "host/formats/formats.h"
#include "host/mesh/locate.h"

typedef struct {
    const bw_domain *domain;
    bw_figure figure;
    bw_index *source; /* the vertex, or for facet unknowns the corner, of each point; NULL if they are the
                         vertices */
    bw_hit *probe;    /* with the cell -1 where another rank has the probe */
} bw_display;

/* Refuses a probe that lies outside the mesh. */
bw_status bw_display_build(bw_display *display, const bw_domain *domain);
/* Copies `u`, which is on the host with its ghosts, into that field of the figure. */
bw_status bw_display_show(bw_display *display, int field, const double *u);
bw_status bw_display_probe(const bw_display *display, const double *u, double *values);
