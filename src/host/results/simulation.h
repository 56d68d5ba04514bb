/* What a simulation holds, and what can be measured and reported of it. */
#pragma once

#include "host/results/display.h"
#include "host/stepping/stepper.h"

/* Where the time step is limited most, and by what. */
typedef struct {
    enum { BW_BY_NOTHING, BW_BY_FLOW, BW_BY_DIFFUSION, BW_BY_REACTION, BW_BY_BOUNDARY } cause;
    double point[3];
    int64_t element;
    bw_phrase description;
} bw_limit;

struct bw_simulation {
    bw_pool pool;
    bw_warnings *warnings;
    bw_case *description; /* held for its texts alone: the caller may change the rest */
    bw_given_mesh given;  /* as it was when the simulation was made */
    int ranks;            /* that the context had then */
    bw_problem problem;
    uint64_t problem_hash, mesh_hash; /* the latter is 0 until it is needed */
    bw_mesh mesh;
    bw_survey survey;
    bw_device device;
    bw_model model;
    bw_scheme scheme; /* the first species' */
    bw_stepper stepper;
    bw_display display;
    bw_field *exact; /* for each species */
    bw_limit limit;

    int64_t unknowns;
    double *initial_mass;   /* of each species */
    double initial_content; /* the integral of |u|, if the budget does not close */
    bool warned_of_defect, warned_of_change, warned_of_volume, warned_of_mixing, warned_of_roots;
    int64_t mixing_seen_at; /* 1 + the steps that had been taken when it was last examined */
    bool examined_new_flow; /* one from the caller, for its divergence */
    bool solved;
    bool started;         /* the spills at t = 0 have been made */
    double resumed_from;  /* NaN if it was not */
    int64_t steps_before; /* those taken before this process resumed the run */
    const char *directory;
    double peak_bytes; /* as in summary.json, once that is written, so that a later summary is the same */
    struct {
        double read, setup, solve, output;
    } seconds;
};

/* One species' present state, measured on the host. All of it is over all ranks, except `u`. */
typedef struct {
    bw_scheme *scheme;
    const double *u; /* with its ghosts */
    double least, most;
    double mass, source, reaction, divergence, defect;
    double *boundary; /* for each account; and then for each point */
    double *probe;
} bw_state;

bw_status bw_measure(bw_pool *pool, const bw_simulation *simulation, bw_scheme *scheme, bw_state *state);
bw_status bw_restart_budget(bw_simulation *simulation);

bool bw_budget_closes(const bw_problem *problem);
/* The integral of |u|. */
bw_status bw_measure_content(const bw_simulation *simulation, double *content);
/* It warns once at most. */
bw_status bw_warn_of_defect(bw_simulation *simulation, const bw_state *state);
/* Of reactions that the mesh's own mixing drives. It warns once at most, and looks ever more rarely. */
bw_status bw_warn_of_mixing(bw_simulation *simulation);
/* Of a diffusivity whose weakest direction the mesh cannot keep apart from the others. */
bw_status bw_warn_of_anisotropy(const bw_simulation *simulation, const bw_species *species);
/* Of rates that take the root of a negative value. It warns once at most. */
bw_status bw_warn_of_roots(bw_simulation *simulation);

/* Finds what limits the step, and warns of whatever would surprise the user later. */
bw_status bw_diagnose(bw_simulation *simulation);
bw_status bw_bounds_guaranteed(const bw_simulation *simulation, bool *guaranteed);

/* Hashes that tell one problem, and one mesh, from another, whatever the numbering and the ranks. */
bw_status bw_hash_case(const bw_case *description, uint64_t *hash);
bw_status bw_simulation_mesh_hash(bw_simulation *simulation, uint64_t *hash);
/* Of what the order of the boundaries and the regions decides; 0 if it decides nothing. */
bw_status bw_hash_precedence(const bw_simulation *simulation, uint32_t *hash);
uint64_t bw_hash_point(const bw_mesh *mesh, bw_index vertex);

/* Makes a report of what `fill` adds to its root, and of the simulation's warnings. */
typedef bw_status bw_report_filler(bw_simulation *simulation, bw_node *root);
bw_status bw_make_report(bw_simulation *simulation, bw_report_filler *fill, bw_report **report);
/* The present state, as in summary.json; and what a run would do. */
bw_status bw_fill_summary(bw_simulation *simulation, bw_node *root);
bw_status bw_fill_check(bw_simulation *simulation, bw_node *root);
/* Adds `capacity` and `projection`, and warns if the latter has changed the flow or a volume much. */
bw_status bw_report_fluid(bw_simulation *simulation, bw_node *root);
/* The capacity at each vertex now, on the host. */
bw_status bw_measure_capacity(bw_pool *pool, const bw_simulation *simulation, double **capacity);
/* Each species' range, budget, rates, errors and probes; and its conditions and points. */
bw_status bw_report_states(bw_simulation *simulation, bw_node *root);
bw_status bw_report_conditions(const bw_simulation *simulation, bw_node *root);
bw_status bw_report_resolution(const bw_simulation *simulation, bw_node *root);
/* The fields that every report of a simulation starts with. */
void bw_report_head(const bw_simulation *simulation, bw_node *root);
