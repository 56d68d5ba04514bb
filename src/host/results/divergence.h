/* Warnings about a flow that has a divergence, or that runs into a boundary which it cannot pass. */
#pragma once

#include "host/results/simulation.h"

/* In the conservative form the scalar then piles up. A scheme that has only the advective form solves another
 * equation than the default one. It overwrites the species' inverse_dt. */
bw_status bw_warn_of_divergence(bw_simulation *simulation);
