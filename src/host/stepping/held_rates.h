/* The rate at which mass enters where a Dirichlet value is held. No formula of the boundary gives it: it is
 * whatever the scheme sends on to the neighbours. So the scheme itself is asked, by a step that is thrown
 * away, or by the residual of its implicit equation. */
#pragma once

#include "host/stepping/stepper.h"

/* Brings the data, and the boundary's terms, to the time at which the stepper stands. */
bw_status bw_take_present_data(bw_stepper *stepper);
/* With those data, sets rate[p] for each owned portion p of a Dirichlet row. It changes no later step. */
bw_status bw_find_held_rates(bw_stepper *stepper, bw_scheme *scheme, double *rate);
