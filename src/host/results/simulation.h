/* A simulation, between the files that run it and report on it. */
#pragma once

#include "host/results/display.h"
#include "host/stepping/stepper.h"

/* The row whose bound is the step's. */
typedef struct {
    enum { BW_BY_NOTHING, BW_BY_FLOW, BW_BY_DIFFUSION, BW_BY_REACTION, BW_BY_BOUNDARY } cause;
    double point[3];
    int64_t element;
    bw_phrase description;
} bw_limit;

struct bw_simulation {
    bw_pool pool;
    bw_warnings *warnings;
    bw_problem problem;
    uint64_t problem_hash, mesh_hash; /* the latter is 0 until it is needed */
    bw_mesh mesh;
    bw_survey survey;
    bw_device device;
    bw_model model;
    bw_scheme scheme;
    bw_stepper stepper;
    bw_display display;
    bw_field exact;
    bw_limit limit;

    int64_t unknowns;
    double initial_mass;
    bool solved;
    double resumed_from;  /* NaN if it was not */
    int64_t steps_before; /* this process began */
    const char *directory;
    double peak_bytes; /* as in summary.json, once that is written, so that a later summary is the same */
    struct {
        double read, setup, solve, output;
    } seconds;
};

/* Brackets the work of a public function, so that its warnings are kept and all ranks agree on its status. */
void bw_simulation_enter(const bw_simulation *simulation);
bw_status bw_simulation_leave(const bw_simulation *simulation, bw_status status);
/* One look's worth of steps toward `target`, or the steady solve. */
bw_status bw_simulation_proceed(bw_simulation *simulation, double target, int64_t most_steps);

/* The present state, measured on the host. All of it is over all ranks, except `u`. */
typedef struct {
    const double *u; /* with its ghosts */
    double least, most;
    double mass, source, reaction, divergence, defect;
    double *boundary; /* for each account */
    double *probe;
} bw_state;

bw_status bw_measure(bw_pool *pool, const bw_simulation *simulation, bw_state *state);
bw_status bw_restart_budget(bw_simulation *simulation);

/* Finds what limits the step, and warns of whatever would surprise the user later. */
bw_status bw_diagnose(bw_simulation *simulation);
bw_status bw_bounds_guaranteed(const bw_simulation *simulation, bool *guaranteed);

/* Hashes that tell one problem, and one mesh, from another, whatever the numbering and the ranks. */
bw_status bw_hash_case(const bw_case *description, uint64_t *hash);
bw_status bw_simulation_mesh_hash(bw_simulation *simulation, uint64_t *hash);
uint64_t bw_hash_point(const bw_mesh *mesh, bw_index vertex);

bw_status bw_summarise(bw_simulation *simulation, bw_report **report);
/* The fields that every report of a simulation starts with. */
void bw_report_head(const bw_simulation *simulation, bw_node *root);
/* The body of a public function that gives a report. */
bw_status bw_publish_report(bw_simulation *simulation, bw_status (*fill)(bw_simulation *, bw_node *),
                            bw_report **report);
