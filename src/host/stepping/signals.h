/* An implicit step sees its data at two times only, and would miss a pulse between them. So the parts of the
 * data's expressions that depend on time alone, the signals, are sampled finely on the host, and a step ends
 * where one of them leaves a straight line. */
#pragma once

#include "host/fem/field.h"

typedef struct {
    int term;
    double slack;              /* how far it may be from the line */
    double peak;               /* its greatest magnitude in the run */
    double start, least, most; /* its value at the step's start; and the slopes that fit it so far */
} bw_signal;

typedef struct {
    const bw_domain *domain;
    double *value; /* of each term of the problem's scope */
    bw_signal *signal;
    int count;
} bw_signals;

/* Of the fields that the domain has now. */
bw_status bw_signals_find(const bw_domain *domain, bw_signals *signals);
/* Brings *end forward, if a signal bends or jumps before it. */
bw_status bw_signals_limit(const bw_signals *signals, double start, double *end);
/* For the step that was last limited, in which the solution grew by the factor `growth`. If it is keeping
 * pace with a signal that is still faint, it will grow by at least *factor more; else that is 1. */
bw_status bw_signals_foresee(const bw_signals *signals, double end, double growth, double *factor);
