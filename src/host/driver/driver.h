/* Puts the stages together: makes a simulation of a case, advances it, and runs it with its outputs. */
#pragma once

#include "host/results/simulation.h"

/* All ranks get the same status. On failure *result is NULL. */
bw_status bw_simulation_build(const bw_case *description, const char *device, bw_simulation **result);
/* Accepts NULL. */
void bw_simulation_free(bw_simulation *simulation);

/* These two bracket the work of a public function, so that its warnings are kept with the simulation and all
 * ranks agree on its status. The calls below belong between them. */
void bw_simulation_enter(const bw_simulation *simulation);
bw_status bw_simulation_leave(const bw_simulation *simulation, bw_status status);

/* Takes at most so many steps toward `target`, or solves a steady case. */
bw_status bw_simulation_proceed(bw_simulation *simulation, double target, int64_t most_steps);
/* Steps to exactly `time`, or solves a steady case that is not solved yet. */
bw_status bw_simulation_reach(bw_simulation *simulation, double time);
/* Replaces the velocity, as bw_flow_replace does. If the new one is refused, all is as it was. */
bw_status bw_simulation_replace_flow(bw_simulation *simulation, bw_location location, const double *values);
/* Steps to the case's end and writes its outputs. The arguments are those of bw_simulation_run. */
bw_status bw_run_to_end(bw_simulation *simulation, const char *directory, unsigned flags,
                        bw_progress progress, void *user);
/* Times the step beside reference kernels, and adds the figures to a report. */
bw_status bw_fill_bench(bw_simulation *simulation, bw_node *root);

/* ---- spills.c ---- */

/* The time of the next spill, if that is before `target`; else the target. */
double bw_next_stop(const bw_simulation *simulation, double target);
/* Those at t = 0 wait for the first advance, so that a caller may still replace the initial values. */
void bw_make_first_spills(bw_simulation *simulation);
/* Makes those that the steps have reached since the time `earlier`. */
void bw_make_spills(bw_simulation *simulation, double earlier);

/* The work of a run's first steps, before it knows how long one takes. */
#define BW_FIRST_LOOK_UPDATES 4e6
