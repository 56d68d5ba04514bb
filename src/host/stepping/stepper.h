/* The time loop.
 *
 * For explicit steps, the way to the next output is planned as intervals of equal steps, which the device
 * then runs without the host. Automatic ones end where the data switch. Where the bound on the step depends
 * on time the plan comes from samples of it, and the device checks every step before taking it; at one that
 * is too long it halts, and the host plans again from there. Implicit steps are taken one at a time. No
 * decision depends on when the host looks, or on how long anything took, so the result is the same however
 * the run is cut up. */
#pragma once

#include "host/schemes/implicit.h"
#include "host/stepping/signals.h"

/* The fewest steps in a run whose data may be at rest whenever they are sampled. */
#define BW_FEWEST_STEPS_IF_UNSTEADY 50.0
enum { BW_MOST_INTERVALS = 64, BW_BATCH_STEPS = 16 };

typedef struct {
    double start, end, dt;
    int64_t steps;
} bw_interval;

/* Checkpoints store this as it is. */
typedef struct {
    double time;
    double latest_dt; /* where implicit steps are chosen by their error: the one to try next */
    double largest_dt;
    int64_t steps_taken;
    int64_t intervals, interval, step;
    union {
        bw_interval plan[BW_MOST_INTERVALS];
        struct {                           /* where steps are chosen by their error, and need no plan */
            double greatest_size, shifted; /* of each species so far; schemes/implicit.h defines them */
        } of[BW_MOST_SPECIES];
    };
} bw_position;

/* How quickly the solution can change, in the mean over the domain. Each is 1 over a time. */
typedef struct {
    double crossing, flushing; /* by the flow: of a cell, and of the domain */
    double smoothing, mixing;  /* by diffusion, likewise */
    double decay, growth;      /* by the reaction where it is fastest, and by the boundary's exchange */
    double least_decay;        /* by the reaction where it is slowest */
} bw_pace;

typedef struct {
    bw_scheme *scheme; /* the first species' */
    bw_position at;
    double inverse_dt;    /* the greatest, over the rows and over the times sampled at the start */
    double tightest_time; /* when it is found */
    struct {
        double sum, count;
    } sampled;         /* of its values at those times */
    double span_start; /* of the span that they lie in, if the flow goes by spans */
    bw_pace pace;      /* the fastest at those times, if the step is automatic */
    double formed_dt;  /* that the coefficients are for; NaN if none */
    bw_batch batch[2]; /* of BW_BATCH_STEPS, for each of the two arrays that may be u */
    const double *batch_input[2];
    bool implicit;         /* all steps are; otherwise only those are that pass the bound */
    bool took[2];          /* explicit steps, and implicit ones, in this process */
    char reason[200];      /* for that choice */
    double expected_steps; /* if they are implicit, and chosen by their error */
    int64_t rejected;
    bw_signals signals;

    bw_kept_state *kept; /* of each species, before the kinetics of an implicit step that may be rejected */
    double *saved;       /* each species' u at the latest look, for finding when it ceased to be finite */
} bw_stepper;

static inline const bw_problem *bw_problem_of(const bw_stepper *stepper)
{
    return stepper->scheme->model->domain.problem;
}

/* Finds the bound on an explicit step, and chooses the method. Call it again when the flow has been replaced.
 */
bw_status bw_stepper_prepare(bw_stepper *stepper, bw_scheme *scheme);
/* The same for the span that the model is in, since the bound changes much as the ground dries. */
bw_status bw_stepper_enter_span(bw_stepper *stepper);
/* Drops the plan, and what is known of the solution's size. */
void bw_stepper_forget(bw_stepper *stepper);
void bw_stepper_discard_batches(bw_stepper *stepper);
/* Steps toward `target`, and looks at the device once: after `most_steps`, or on arrival, or on a halt. */
bw_status bw_stepper_advance(bw_stepper *stepper, double target, int64_t most_steps);

/* ---- survey.c ---- */

bool bw_step_is_automatic(const bw_stepper *stepper);
/* When in an explicit step the data are taken. */
double bw_data_fraction(const bw_stepper *stepper);
bool bw_bound_varies(const bw_stepper *stepper);
/* Brings the data to the clock's step, and the coefficients too if they depend on those or `always`. */
bw_status bw_refresh(bw_stepper *stepper, bool always);
/* When in an explicit step the storage is taken, as kernels/rows/terms.h explains. */
double bw_storage_fraction(const bw_stepper *stepper);
/* The greatest of the species' inverse_dt. */
bw_status bw_greatest_inverse_dt(const bw_stepper *stepper, double *inverse_dt);
/* Leaves the data, the coefficients and the species' inverse_dt as they are at `time`. */
bw_status bw_sample_inverse_dt(bw_stepper *stepper, double time, double *inverse_dt);
/* Sets the stepper's inverse_dt, tightest_time and pace, from samples of that time. */
bw_status bw_survey_run(bw_stepper *stepper, double start, double end);

/* ---- accuracy.c ---- */

double bw_cells_across(const bw_domain *domain);
/* With the data as they are now. */
bw_status bw_measure_pace(const bw_stepper *stepper, bw_pace *pace);
bw_pace bw_faster_pace(bw_pace a, bw_pace b);
/* The longest explicit step that meets the tolerance at the time `output`, in a stretch from `start`. It
 * follows a step of the length `before`, which is 0 if the solution has just been disturbed. */
double bw_accurate_step(const bw_stepper *stepper, bw_pace pace, double before, double start,
                        bw_stretch stretch, double output);
/* The parts of that limit which the whole solution's decay sets; a growing reaction, in a run of that
 * duration; and a front. */
double bw_step_for_whole(const bw_stepper *stepper, double rate, double most_steps, double before,
                         double ahead);
double bw_step_for_growth(const bw_stepper *stepper, bw_pace pace, double duration);
double bw_step_for_front(const bw_stepper *stepper, bw_pace pace);
double bw_step_for_splitting(const bw_stepper *stepper);
bw_status bw_warn_of_smoothing(const bw_stepper *stepper);
/* For implicit steps over that time, or for a steady state if it is infinite. It needs only the scheme and
 * the pace. */
void bw_warn_of_circling(const bw_stepper *stepper, double duration);

/* ---- plan.c ---- */

/* Equal steps that keep to the bound, or to the step that the case gives. */
bw_interval bw_interval_between(const bw_stepper *stepper, double start, double end, double inverse_dt);
/* Plans the way to `until`, or the first part of it. */
bw_status bw_plan(bw_stepper *stepper, double until);
bw_status bw_plan_after_halt(bw_stepper *stepper, double inverse_dt, double when);
/* The steps that a whole run will take if the bound and the pace stay as they were found, and the longest. */
bw_status bw_forecast(const bw_stepper *stepper, double *steps, double *longest);

/* ---- method.c ---- */

/* Sets `implicit` and its reason, from the problem and the bound alone. */
bw_status bw_choose_method(bw_stepper *stepper);
/* Whether a step beyond the explicit bound may be taken implicitly. */
bool bw_may_go_implicit(const bw_stepper *stepper);
/* Whether the steps are implicit, and as long as their error allows. */
bool bw_steps_by_error(const bw_stepper *stepper);

/* ---- reactions.c ---- */

/* The kinetics' first or second half of the clock's step. There must be some. */
void bw_react(const bw_stepper *stepper, int half);
/* Fails if they have, in that step. */
bw_status bw_check_reactions(const bw_stepper *stepper, const bw_clock *clock);
/* Both, for a step that the host follows; nothing if there are no kinetics. */
bw_status bw_react_implicitly(const bw_stepper *stepper, double start, double end, int half);

/* ---- implicit_steps.c ---- */

bw_status bw_advance_by_error(bw_stepper *stepper, double target, int64_t most_steps);
/* Takes the plan's next steps implicitly. */
bw_status bw_take_planned_implicitly(bw_stepper *stepper, int64_t most_steps);

/* ---- splitting.c ---- */

/* After a whole step: how much of its parts cancelled, relative to the solution. `first_half` is the distance
 * by which the kinetics had moved the species before the transport. */
bw_status bw_measure_swing(const bw_stepper *stepper, const bw_scheme *scheme, double first_half,
                           const bw_step_outcome *outcome, double *swing);
/* The error that it stands for, over the tolerance. */
double bw_swing_excess(const bw_stepper *stepper, double swing, double dt);
/* For a step that the case gives. */
void bw_warn_of_swing(const bw_stepper *stepper, const bw_species *species, double swing, double dt);
/* For an automatic one. */
void bw_warn_of_short_steps(const bw_stepper *stepper, double dt);
