/* The steady state of species that react, by Douglas and Rachford's alternating iteration.
 *
 * One round takes a backward Euler step of each species' transport, with the kinetics' rates as they were,
 * and then lets each vertex correct those rates by Newton's method (kinetics/backward_euler.c). Whatever the
 * step's length, only a steady state is left unchanged. A length damps those errors that the transport and
 * the kinetics remove on either side of that time. So a cycle of rounds goes through all lengths, from that
 * of a cell to that of the whole mesh. */
#include "host/kinetics/kinetics.h"
#include "host/schemes/equation.h"
#include "host/schemes/scheme.h"

enum {
    ANDERSON_DEPTH = 3,
    MOST_INNER_ITERATIONS = 12,
    MOST_ROUNDS = 20000,
    PATIENT_CYCLES = 8,
    PATIENT_ROUNDS = 600,
    CAREFUL_REPEATS = 16
};
#define RATIO 4.0 /* of one length to the one before */
#define MOST_LENGTHENING 1e12
#define MOST_GROWTH 0.3 /* e-foldings in a round */
#define INNER_GAIN 0.02 /* by which a round's transport reduces its correction */
/* For a cycle's largest correction, relative to the range. They mean what those in steady.c do. */
#define TOLERANCE 1e-9
#define LIMITED_TOLERANCE 1e-7
#define VANISHED 1e-6 /* of a species' greatest initial value */
#define CLIPPED 1e-3  /* of the range: what the bounds may take from a search that has settled */
#define NEGATIVE 1e-4 /* of the range: a species that is drawn lower loses its floor of 0 */

typedef struct {
    bw_kinetics *kinetics;
    const bw_domain *domain;
    bw_equation *equation;
    double *floor, *mass, *moved; /* of each species, on the host; the last two in the latest round */
    bw_bounds *met;               /* the range of each species' values in all rounds so far */
    double *vanished;             /* for each species: a range below this counts as none */
    double shortest, longest;
    double sharpness; /* the share of the antidiffusion that is used */
    bool has_fed;     /* whether a species has fed itself in some round, or would have if present */
    bool may_vanish;  /* whether `vanished` is in force */
    int rounds;
    int repeats;        /* of each length in a cycle */
    int plodding;       /* if not 0, a cycle is so many rounds of one length */
    double worst, mean; /* of the present cycle's corrections, relative to the range */
} search;

static bw_status add_equation(search *s, bw_pool *pool, int k, const bw_scheme *scheme)
{
    BW_SCRATCH(scratch, pool->context);
    bw_equation *equation = &s->equation[k];
    bw_sparse matrix;
    bw_bounds initial;
    BW_TRY(bw_equation_create(pool, equation, scheme->species, scheme->type->low_order(scheme)));
    equation->residual.terms.volume.source = equation->of_step.volume.source = s->kinetics->rate[k];
    bw_device_zero(s->domain->device, s->kinetics->rate[k], (size_t)s->domain->nodes.owned);
    BW_TRY(bw_value_range(equation, scheme->species->u, &initial));
    s->vanished[k] = VANISHED * fabs(initial.most);
    bw_equation_form(equation);
    BW_TRY(bw_equation_matrix(&scratch, equation, &matrix));
    BW_TRY(bw_equation_precondition(equation, &matrix, false));
    return bw_equation_accelerate(pool, equation, ANDERSON_DEPTH, equation->history);
}

/* Diffusion takes the square of the cells across the mesh times as long for all of it as for one cell. */
static bw_status include_lengths(search *s, const bw_equation *equation)
{
    const bw_domain *domain = s->domain;
    const bw_index rows = domain->nodes.owned;
    const double across = pow((double)domain->survey->vertices, 1.0 / domain->mesh->dimension);
    double fastest = 0, total = 0;
    BW_LAUNCH(domain->device, divide, rows, .z = equation->doubt, .x = equation->entries.diagonal,
              .y = equation->of_step.storage);
    BW_TRY(bw_device_reduce(domain->device, BW_REDUCE_GREATEST, equation->doubt, NULL, rows, &fastest));
    BW_TRY(bw_device_reduce(domain->device, BW_REDUCE_SUM, equation->entries.diagonal, NULL, rows, &total));
    if (!(total > 0))
        return BW_OK;
    s->shortest = fmin(s->shortest, 1 / fastest);
    s->longest = fmax(s->longest, 4 * across * across * equation->species->storage.total / total);
    return BW_OK;
}

static bw_status carry(search *s, bw_equation *equation, double length)
{
    bw_species *species = equation->species;
    bw_device *device = s->domain->device;
    const size_t rows = (size_t)s->domain->nodes.owned;
    double report[BW_ANDERSON_REPORT], first = 0;
    bw_device_copy(device, equation->x, species->u, rows);
    bw_device_copy(device, equation->history, species->u, rows);
    bw_equation_set_shift(equation, 1 / length);
    BW_TRY(bw_multigrid_set_shift(&equation->multigrid, 1 / length));
    bw_anderson_begin(&equation->anderson, true);
    for (int k = 0; k < MOST_INNER_ITERATIONS && (k == 0 || report[BW_ANDERSON_ERROR] > INNER_GAIN * first);
         k++) {
        BW_TRY(bw_anderson_iterate(&equation->anderson, report));
        const bw_bounds values = {report[BW_ANDERSON_LEAST], report[BW_ANDERSON_MOST]};
        const double range = bw_scale_of(values) + report[BW_ANDERSON_WORST] +
                             (s->may_vanish ? s->vanished[equation - s->equation] : 0) + DBL_MIN;
        first = k == 0 ? report[BW_ANDERSON_ERROR] : first;
        s->worst = fmax(s->worst, report[BW_ANDERSON_WORST] / range);
        s->mean = fmax(s->mean, report[BW_ANDERSON_ERROR] / species->storage.total / range);
    }
    bw_device_copy(device, species->u, equation->x, rows);
    return BW_OK;
}

static bw_status take_round(search *s, double length)
{
    for (int k = 0; k < s->kinetics->count; k++)
        BW_TRY(carry(s, &s->equation[k], length));
    bw_domain_set_clock(s->domain, (bw_clock){.dt = length, .steps = 1});
    bw_kinetics_run(s->kinetics, 1, 0);
    s->rounds++;
    for (int k = 0; k < s->kinetics->count; k++) {
        bw_bounds range;
        BW_TRY(bw_value_range(&s->equation[k], s->equation[k].species->u, &range));
        s->met[k] = (bw_bounds){fmin(s->met[k].least, range.least), fmax(s->met[k].most, range.most)};
    }
    return bw_kinetics_check(s->kinetics, "in the search for a steady state");
}

/* Whether a species' mass has moved in step with the round's length, and so has yet to near its balance. That
 * is so where reactions are slower than all of the transport, and little leaves the domain. */
static bw_status follow_masses(search *s, bool *drifts)
{
    *drifts = false;
    for (int k = 0; k < s->kinetics->count; k++) {
        const bw_species *species = s->equation[k].species;
        double mass = 0;
        BW_TRY(bw_device_reduce(s->domain->device, BW_REDUCE_DOT, species->u, species->terms.storage,
                                s->domain->nodes.owned, &mass));
        const double moved = mass - s->mass[k];
        *drifts |=
            moved * s->moved[k] > 0.6 * RATIO * s->moved[k] * s->moved[k] && fabs(moved) > 1e-12 * fabs(mass);
        s->mass[k] = mass;
        s->moved[k] = moved;
    }
    return BW_OK;
}

static bw_status find_growth(search *s, double *growth)
{
    const bw_domain *domain = s->domain;
    double least = 0;
    BW_TRY(bw_device_reduce(domain->device, BW_REDUCE_GREATEST, s->kinetics->growth, NULL,
                            domain->nodes.owned, growth));
    if (s->has_fed)
        return BW_OK;
    BW_TRY(bw_device_reduce(domain->device, BW_REDUCE_LEAST, s->kinetics->growth, NULL, domain->nodes.owned,
                            &least));
    s->has_fed = *growth > 0 || least < 0;
    return BW_OK;
}

/* A step beyond a growth's own time would settle on a state that is not stable. */
static bw_status take_cycle(search *s)
{
    bool drifts = false;
    s->worst = s->mean = 0;
    if (s->plodding) {
        for (int k = 0; k < s->plodding; k++)
            BW_TRY(take_round(s, 0.1 * sqrt(s->shortest * s->longest)));
        return BW_OK;
    }
    for (double length = 0, growth = 0; length < s->longest * (drifts ? MOST_LENGTHENING : 1);) {
        length = fmax(RATIO * length, s->shortest);
        for (int k = 0; k < s->repeats; k++) {
            BW_TRY(find_growth(s, &growth));
            BW_TRY(take_round(s, growth > 0 ? fmin(length, MOST_GROWTH / growth) : length));
        }
        BW_TRY(follow_masses(s, &drifts));
        length = growth * length > MOST_GROWTH ? HUGE_VAL : length;
    }
    return BW_OK;
}

static bw_status iterate(search *s)
{
    const double tolerance = s->equation->entries.matrix.hybrid ? LIMITED_TOLERANCE : TOLERANCE;
    double best = HUGE_VAL;
    BW_TRY(take_cycle(s)); /* which finds the first rates */
    for (int idle = 0, gained_at = s->rounds; s->rounds < MOST_ROUNDS; idle++) {
        BW_TRY(take_cycle(s));
        if (s->worst <= tolerance || !isfinite(s->mean))
            break;
        if (s->mean < 0.8 * best)
            best = s->mean, idle = 0, gained_at = s->rounds;
        if (idle >= PATIENT_CYCLES && (s->rounds - gained_at > PATIENT_ROUNDS || s->worst < 1e-4))
            break;
    }
    return BW_OK;
}

/* Lengths that change may go round in a circle where a rate has a kink, as at the edge of a zone without
 * oxygen. One length cannot, though it is slower. */
static bw_status settle(search *s)
{
    BW_TRY(iterate(s));
    /* A species that tends to 0 never settles beside its own range. */
    if (s->mean > 1e-4 && isfinite(s->mean)) {
        s->may_vanish = true;
        BW_TRY(iterate(s));
    }
    if (s->mean > 1e-2 && isfinite(s->mean)) {
        s->plodding = (int)fmin(ceil(sqrt(s->longest / s->shortest) / 4), 200);
        BW_TRY(iterate(s));
    }
    while (s->equation->entries.matrix.hybrid && bw_blunts(s->domain, s->mean, &s->sharpness)) {
        for (int k = 0; k < s->kinetics->count; k++)
            bw_equation_set_sharpness(&s->equation[k], s->sharpness);
        BW_TRY(iterate(s));
    }
    return BW_OK;
}

/* Whether its boundaries, or its rate where it has run out, draw a species below 0. */
static bw_status is_drawn_below_zero(const search *s, int k, bool *drawn)
{
    bw_equation probe = s->equation[k];
    bw_bounds bounds = {0, 0};
    probe.of_step.volume.source = probe.species->terms.volume.reaction_gain;
    BW_TRY(bw_widen_bounds(&probe, s->longest, &bounds));
    *drawn = bounds.least < 0;
    return BW_OK;
}

static bw_status lift_floors(search *s, bool *lifted)
{
    *lifted = false;
    for (int k = 0; k < s->kinetics->count; k++) {
        bw_bounds range;
        BW_TRY(bw_value_range(&s->equation[k], s->equation[k].species->u, &range));
        bool drawn = false;
        BW_TRY(is_drawn_below_zero(s, k, &drawn));
        if (drawn && s->floor[k] == 0 &&
            range.least < -fmax(NEGATIVE, 3 * s->worst) * (range.most - range.least)) {
            s->floor[k] = -HUGE_VAL;
            *lifted = true;
        }
    }
    bw_device_upload(s->domain->device, s->kinetics->floor, s->floor,
                     (size_t)s->kinetics->count * sizeof *s->floor);
    return BW_OK;
}

static double relative_error(const search *s)
{
    return fmax(CLIPPED, 10 * s->worst);
}

/* A long round can throw a species below its floor, where the kinetics see only the floor. It stays there if
 * no boundary brings it back. And kinetics that feed themselves may come back to another steady state than
 * they would reach in time, such as one in which the species has died out. */
typedef struct {
    bool doubted;
    int lost; /* a species that has most likely died of it, or -1 */
} overshoot;

static bw_status find_overshoot(const search *s, overshoot *found)
{
    for (int k = 0; k < s->kinetics->count; k++) {
        const double error = relative_error(s) * s->met[k].most;
        bw_bounds range;
        if (s->met[k].least >= s->floor[k] - error)
            continue;
        BW_TRY(bw_value_range(&s->equation[k], s->equation[k].species->u, &range));
        const bool below = range.least < s->floor[k] - error, gone = range.most < error;
        found->doubted |= below || gone || s->has_fed;
        found->lost = below || (gone && s->has_fed) ? k : found->lost;
    }
    return BW_OK;
}

static bw_status find_state(search *s, const bw_scheme *first, overshoot *found)
{
    bool monotone = false;
    for (bool lifted = true; lifted;) {
        BW_TRY(settle(s));
        BW_TRY(lift_floors(s, &lifted));
    }
    BW_TRY(bw_scheme_is_monotone(first, &monotone));
    *found = (overshoot){false, -1};
    return monotone ? find_overshoot(s, found) : BW_OK;
}

/* A search that has overshot starts again, and stays at each length for long enough to follow the
 * kinetics in time. */
static bw_status find_state_with_care(search *s, const bw_scheme *first)
{
    bw_device *device = s->domain->device;
    const size_t rows = (size_t)s->domain->nodes.owned;
    double *initial = BW_DOUBLES(device, rows * (size_t)s->kinetics->count);
    overshoot found;
    BW_TRY(bw_device_status(device));
    for (int k = 0; k < s->kinetics->count; k++)
        bw_device_copy(device, initial + (size_t)k * rows, s->equation[k].species->u, rows);
    BW_TRY(find_state(s, first, &found));
    if (!found.doubted)
        return BW_OK;
    for (int k = 0; k < s->kinetics->count; k++) {
        bw_device_copy(device, s->equation[k].species->u, initial + (size_t)k * rows, rows);
        bw_device_zero(device, s->kinetics->rate[k], rows);
        s->met[k] = (bw_bounds){0, 0};
    }
    s->repeats = CAREFUL_REPEATS;
    s->plodding = 0;
    s->may_vanish = false;
    BW_TRY(find_state(s, first, &found));
    if (found.lost >= 0)
        bw_warn(s->domain->pool->context, s->domain->problem->time.place,
                "the search for a steady state took \"%s\" below 0, so it may wrongly have died out; step "
                "toward the steady state with `time: {end: T}`",
                s->equation[found.lost].species->spec->name);
    return BW_OK;
}

/* The transport's bounds take the rates as given. Where the kinetics fix the level and the boundaries do not,
 * as in a closed vessel, those rates are only the search's error, and the bounds mean nothing. So a bound
 * counts only if the values are beyond it by no more than that error. */
static bw_status find_bounds(const search *s, const bw_scheme *scheme, int k, bw_bounds *bounds)
{
    const bw_equation *equation = &s->equation[k];
    bw_bounds range;
    BW_TRY(bw_steady_bounds(scheme, equation, 0, bounds));
    BW_TRY(bw_value_range(equation, equation->x, &range));
    const double error = relative_error(s) * bw_scale_of(range);
    bounds->least = fmax(bounds->least <= range.least + error ? bounds->least : -HUGE_VAL, s->floor[k]);
    bounds->most = fmax(bounds->most >= range.most - error ? bounds->most : HUGE_VAL, bounds->least);
    return BW_OK;
}

/* The kinetics have left the source's part of the rate in its tally, and the rest is the reaction's. */
static bw_status close_budget(const search *s, const bw_scheme *scheme, int k, double *moved)
{
    bw_equation *equation = &s->equation[k];
    const bw_species *species = equation->species;
    const bw_volume *volume = &species->terms.volume;
    bw_device *device = s->domain->device;
    const bw_index rows = s->domain->nodes.owned;
    bw_device_copy(device, equation->x, species->u, (size_t)rows);
    bw_equation_set_shift(equation, 0);
    bw_equation_evaluate(equation);
    bw_equation_tally(equation, 1, NULL);
    bw_bounds bounds;
    BW_TRY(find_bounds(s, scheme, k, &bounds));
    BW_TRY(bw_repair(equation, bounds, NULL, 1, moved));
    bw_device_copy(device, equation->history, volume->source_gain, (size_t)rows);
    bw_species_clear_tallies(species);
    bw_equation_accept(equation);
    BW_LAUNCH(device, combine, rows, .z = volume->reaction_gain, .a = 1, .x = volume->source_gain, .b = -1,
              .y = equation->history);
    bw_device_copy(device, volume->source_gain, equation->history, (size_t)rows);
    return BW_OK;
}

static bw_status solve(search *s, bw_pool *pool, bw_scheme *first)
{
    int count = 0;
    BW_NEW(pool, s->floor, s->kinetics->count);
    BW_NEW(pool, s->met, s->kinetics->count);
    BW_NEW(pool, s->vanished, s->kinetics->count);
    BW_NEW(pool, s->mass, s->kinetics->count);
    BW_NEW(pool, s->moved, s->kinetics->count);
    bw_device_zero(s->domain->device, s->kinetics->floor, (size_t)s->kinetics->count);
    BW_EACH_SCHEME (scheme, first)
        if (scheme->species->spec->coupled) {
            BW_TRY(add_equation(s, pool, count, scheme));
            BW_TRY(include_lengths(s, &s->equation[count++]));
        }
    BW_TRY(bw_refuse_trapped_sum(s->kinetics));
    if (s->longest == 0) /* nothing is carried */
        s->shortest = 1e-6, s->longest = 1e6;
    BW_TRY(find_state_with_care(s, first));
    first->convergence = (bw_convergence){s->rounds, s->worst};
    BW_TRY(bw_judge_stall(first, s->mean, true));
    count = 0;
    BW_EACH_SCHEME (scheme, first) {
        double moved = 0;
        if (scheme->species->spec->coupled)
            BW_TRY(close_budget(s, scheme, count++, &moved));
        first->repaired = fmax(first->repaired, moved);
    }
    double growth = 0;
    bool moving = false,
         at_rest = s->worst <= LIMITED_TOLERANCE; /* then gains and losses are only rounding */
    BW_TRY(find_growth(s, &growth));
    for (int k = 0; k < s->kinetics->count; k++) {
        moving |= fabs(s->moved[k]) > 1e-6 * fabs(s->mass[k]);
        at_rest &= fabs(s->moved[k]) <= LIMITED_TOLERANCE * fabs(s->mass[k]);
    }
    if (first->repaired > 0.02 && moving && growth * s->shortest > 1)
        return BW_FAIL(
            s->domain->pool->context, BW_ERROR_RUN,
            "there is no stable steady state: a species feeds itself, at a rate of up to %.3g, faster "
            "than the flow and diffusion take it away; follow it in time, with `time: {end: T}`",
            growth);
    if (first->repaired > 0.02 && !at_rest)
        bw_warn(s->domain->pool->context, s->domain->problem->time.place,
                "a species' gains and losses still differed by %.3g%% when the search for a steady state "
                "ended, so it may be far from one; step toward it with `time: {end: T}`",
                100 * first->repaired);
    return bw_device_wait(s->domain->device);
}

bw_status bw_solve_steady_kinetics(bw_scheme *first)
{
    bw_model *model = first->model;
    bw_device *device = model->domain.device;
    BW_SCRATCH(scratch, device->pool.context);
    search s = {model->kinetics, &model->domain, .shortest = HUGE_VAL, .sharpness = 1, .repeats = 1};
    BW_NEW(&scratch, s.equation, s.kinetics->count);
    const int64_t mark = bw_device_mark(device);
    const bw_status status = solve(&s, &scratch, first);
    for (int k = 0; k < s.kinetics->count; k++)
        bw_equation_destroy(&s.equation[k]);
    bw_device_release_since(device, mark);
    return status;
}
