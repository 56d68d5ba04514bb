/* Whether an implicit step is too long to be split between the kinetics and the transport.
 *
 * Where the two work against each other, the solution stands in their balance, while a split step swings to
 * and fro about it. The error grows with the square of that swing, and is total once the swing is as large as
 * the solution. The transport's own estimate cannot see it. */
#include "host/schemes/implicit.h"
#include "host/stepping/stepper.h"

#define LEAST_SIZE \
    0.1 /* of the range, over all the domain: a species that is used up as it enters has no mass */
#define MOST_SWING 0.6

bw_status bw_measure_swing(const bw_stepper *stepper, const bw_scheme *scheme, double first_half,
                           const bw_step_outcome *outcome, double *swing)
{
    const bw_implicit *implicit = scheme->implicit;
    const double *carried = implicit->equation.x, *before = stepper->kept[bw_number_of(scheme)].copy[0];
    double second_half = 0, net = 0, mass = 0;
    bw_bounds range;
    BW_TRY(bw_implicit_distance(implicit, before, &net, &mass));
    BW_TRY(bw_implicit_distance(implicit, carried, &second_half, &mass));
    BW_TRY(bw_value_range(&implicit->equation, carried, &range));
    const double undone = fmin(first_half + outcome->change + second_half - net, 2 * outcome->change),
                 size = fmax(fmax(fabs(outcome->mass), fabs(mass)),
                             LEAST_SIZE * (range.most - range.least) * scheme->species->storage.total);
    *swing = size > 0 ? undone / size : 0;
    return BW_OK;
}

/* A step within the explicit bound carries nothing past a cell, so its swing is an error of the mesh. */
double bw_swing_excess(const bw_stepper *stepper, double swing, double dt)
{
    const double allowed = fmin(10 * sqrt(bw_problem_of(stepper)->time.tolerance), MOST_SWING);
    return pow(fmin(swing / allowed, dt * stepper->inverse_dt), 2);
}

void bw_warn_of_short_steps(const bw_stepper *stepper, double dt)
{
    const bw_problem *problem = bw_problem_of(stepper);
    if (stepper->scheme->model->kinetics && stepper->at.steps_taken == 5000 &&
        problem->time.end - stepper->at.time > 5e4 * dt)
        bw_warn(
            problem->pool->context, problem->time.place,
            "the steps stay short, as they do where reactions between species balance the transport. If the "
            "solution settles, `time: steady` finds it far sooner. A decay of one species alone is quicker "
            "as a `reaction` than as a `source` that names it");
}

void bw_warn_of_swing(const bw_stepper *stepper, const bw_species *species, double swing, double dt)
{
    /* A product that has only begun to form is small beside any change. */
    const bool begun =
        stepper->at.steps_taken >= 10 || stepper->at.time + dt >= bw_problem_of(stepper)->time.end / 10;
    if (begun && swing > MOST_SWING && dt * stepper->inverse_dt > 1)
        bw_warn(
            species->domain->pool->context, bw_problem_of(stepper)->time.place,
            "the reactions of \"%s\" undo most of what the transport does in a step. The two are taken in "
            "turn, so with steps this long the result may be far off; leave the step out to have it chosen, "
            "or use `time: steady`",
            species->spec->name);
}
