/* How the data vary in time. A step sees its data at one or two moments only, and would miss or misstate what
 * happens between them. So the host bounds the data's expressions over intervals of time, which finds every
 * switch and pulse, and says how long a step may be. The device takes no part in it.
 *
 * A signal is a part of an expression that is followed on its own scale, so that a large one does not hide a
 * small one. Most depend on time alone, such as sin(t) in x * sin(t). One that mixes space and time, such as
 * exp(-(x - t)^2), is said to move. */
#pragma once

#include "host/expr/range.h"
#include "host/fem/field.h"

#define BW_FAINTEST 1e-6 /* of a signal's peak: fainter tails are not resolved on their own scale */

typedef struct {
    enum { BW_NO_SIGNAL, BW_TIMED, BW_MOVING } kind;
    bool live;          /* it bears on the datum, in the window that was last enclosed */
    double range, peak; /* over the whole run */
    double typical;     /* it is not followed more closely where it is fainter than this */
    double earlier;     /* bw_signals_foresee's own: its size at the step's start */
    double size;        /* by which it is measured, in the window that was last looked at */
} bw_signal;

/* An expression that depends on time, with the box in which a field uses it. */
typedef struct {
    const bw_field *field;
    bw_expr expr;
    bw_formula formula;
    bw_window window;
    bw_signal *signal; /* for each of the formula's terms */
    bool moves;
} bw_varying;

typedef struct {
    const bw_domain *domain;
    bw_varying *datum;
    int count;
    double horizon; /* up to which their ranges have been measured */
    bool hidden;    /* one of them bends a series of fields, which no signal shows */
} bw_signals;

/* Not those that have ceased to be followed, such as a flow that has been replaced. */
#define BW_EACH_VARYING(each, signals)                                                                    \
    for (bw_varying *each = (signals)->datum; each && each < (signals)->datum + (signals)->count; each++) \
        if (each->field->terms)

/* A time in which the data are smooth. If a jump follows, it lies between `end` and `resumes`, which differ
 * by little more than rounding. A stretch that has a jump at its start is empty. */
typedef struct {
    double end, resumes;
    double dt;     /* that resolves the data; infinite if they are straight */
    bool switches; /* it ends at a jump or a kink */
} bw_stretch;

/* Of the fields that the domain has now. */
bw_status bw_signals_find(const bw_domain *domain, bw_signals *signals);
/* Measures them again if `time` lies beyond the horizon, which is at first the case's end. */
bw_status bw_signals_extend(bw_signals *signals, double time);
/* Encloses the datum's terms over that window, and marks the live signals. */
void bw_varying_enclose(const bw_varying *datum, const bw_window *window);
/* The same, over the datum's own box. */
void bw_varying_enclose_during(const bw_varying *datum, double start, double end);

/* For a step in which the solution grew by the factor `growth`. If it is keeping pace with a signal that is
 * still faint, it will grow by at least *factor more; else that is 1. */
bw_status bw_signals_foresee(const bw_signals *signals, double start, double end, double growth,
                             double *factor);

/* ---- switches.c ---- */

/* From `start` to the first switch, or to `until`. Its dt is not set. */
bw_stretch bw_next_switch(const bw_signals *signals, double start, double until);

/* ---- motion.c ---- */

/* Finds the ranges of a datum's moving signals. */
void bw_motion_measure(const bw_signals *signals, const bw_varying *datum);
/* Whether in that time a moving signal changes by half its range somewhere, and moves by more than a cell.
 * One that takes longer than `span` to do so does not count. */
bool bw_moves_far(const bw_signals *signals, const bw_varying *datum, double start, double end, double span);

/* ---- stretches.c ---- */

/* A stretch for equal steps that take their data in the middle, and are at most `longest` in any case. It
 * ends early where steps of another length would serve much better. */
bw_status bw_explicit_stretch(const bw_signals *signals, double start, double until, double longest,
                              bw_stretch *stretch);
/* A stretch for one step that estimates its own error, and so need only be shown what happens. */
bw_status bw_implicit_stretch(const bw_signals *signals, double start, double until, bw_stretch *stretch);
/* Roughly how many steps the data alone would add to a run of those. */
bw_status bw_count_implicit_stretches(const bw_signals *signals, double *count);
/* Gives all ranks one stretch, though their mathematical libraries may differ. */
bw_status bw_stretch_agree(const bw_signals *signals, bw_stretch *stretch);
/* Warns if something in the data is over within less than a step of that length. */
void bw_warn_of_missed_data(const bw_signals *signals, double dt);
