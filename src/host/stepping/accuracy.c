/* How short automatic explicit steps must be to meet `time.tolerance`. They estimate no error, since that
 * would need the host at each step. Their length comes from the rates at which the solution can decay or
 * grow.
 *
 * Over a time in which it changes by z e-foldings, n steps of order p leave the relative error
 * z^(p+1) / ((p+1)! n^p). */
#include "host/solvers/sums.h"
#include "host/stepping/stepper.h"

/* A solution that dies away is followed for p times so many e-foldings: to a tenth of its size, or a
 * hundredth. Growth beyond a few hundred million times is local, and the flow or the diffusion takes it away.
 */
#define DECAY_FOLLOWED 2.3
#define GROWTH_FOLLOWED 20.0
/* A part that decays beside others that stay errs most after about so many e-foldings, times p. */
#define WORST_DECAY 0.6
#define MARGIN 2.0
/* For the mean error that second-order steps leave in what the flow carries. In a front it is ERROR_OF_FRONT
 * times the square of the Courant number, over the cells across the mesh. A hill errs as if it decayed by
 * TURNS_OF_HILL e-foldings while it crossed the mesh, and is followed half way. */
#define ERROR_OF_FRONT 0.1
#define TURNS_OF_HILL 4.0
#define SPLITTING 0.1 /* at the default tolerance, it makes a hundred turns */
/* fct's implicit operator mixes a little across the streamlines in each turn. In a rotating disc that takes a
 * few percent of the mass beyond so many crossings of the mesh, and beyond this ratio of a cell's flow to its
 * diffusion, times the square of the cells across the mesh. */
#define MANY_CROSSINGS 300.0
#define HARMLESS_PECLET 0.06
/* Schemes that more steps would smooth more are allowed so many tolerances. */
#define RUAS_LENIENCE 10.0
#define CHARACTERISTICS_LENIENCE 25.0

static const bw_domain *domain_of(const bw_stepper *stepper)
{
    return &stepper->scheme->model->domain;
}

/* Ruas's scheme smooths the solution once a step, however short, and so does interpolation at the feet of
 * characteristics. */
static bool smooths_each_step(const bw_stepper *stepper)
{
    const bw_problem *problem = domain_of(stepper)->problem;
    return problem->scheme.kind == BW_RUAS ||
           (problem->scheme.kind == BW_CHARACTERISTICS && stepper->pace.crossing * problem->time.end > 1);
}

static double tolerance_of(const bw_stepper *stepper)
{
    const bw_problem *problem = domain_of(stepper)->problem;
    const double lenience = problem->scheme.kind == BW_RUAS ? RUAS_LENIENCE : CHARACTERISTICS_LENIENCE;
    return problem->time.tolerance * (smooths_each_step(stepper) ? lenience : 1);
}

double bw_cells_across(const bw_domain *domain)
{
    return pow((double)domain->survey->vertices, 1.0 / domain->mesh->dimension);
}

static bool has_exchange(const bw_species_spec *spec)
{
    for (int c = 0; c < spec->condition_count; c++)
        if (spec->condition[c].kind == BW_EXCHANGE)
            return true;
    return false;
}

static bw_status measure_pace(const bw_species *species, bw_pace *pace)
{
    const bw_domain *domain = species->domain;
    const double dimension = domain->mesh->dimension;
    const double across = bw_cells_across(domain);
    double sum[BW_MIXING_SUMS], least = 0, most = 0;
    bw_sums sums = bw_sums_create(domain->device, domain->nodes.owned, BW_MIXING_SUMS);
    const bw_mixing_args args = {.terms = species->terms, .chunks = sums.chunks};
    BW_LAUNCH_CHUNKS(&sums, mixing, args);
    const bw_status status = bw_sums_read(&sums, BW_MIXING_SUMS, 0, sum);
    bw_sums_release(&sums);
    BW_TRY(status);
    const double volume = species->storage.growth ? sum[BW_MIXING_STORAGE] : species->storage.total;
    if (species->reaction.value) {
        BW_TRY(bw_device_reduce(domain->device, BW_REDUCE_LEAST, species->reaction.value, NULL,
                                domain->nodes.owned, &least));
        BW_TRY(bw_device_reduce(domain->device, BW_REDUCE_GREATEST, species->reaction.value, NULL,
                                domain->nodes.owned, &most));
    }
    *pace = (bw_pace){
        .crossing = sum[BW_MIXING_FLOW] / volume,
        .flushing = sum[BW_MIXING_BOUNDARY_FLOW] / (2 * volume),
        .smoothing = sum[BW_MIXING_CONDUCTANCE] / volume,
        .mixing = M_PI * M_PI * sum[BW_MIXING_CONDUCTANCE] / (2 * dimension * volume * across * across),
        .decay = fmax(most, 0) + (has_exchange(species->spec) ? sum[BW_MIXING_EXCHANGE] / volume : 0),
        .least_decay = fmax(least, 0),
        .growth = fmax(-least, 0)};
    /* Data that are not finite are reported when a step comes to them. */
    if (!isfinite(pace->crossing + pace->smoothing + pace->decay + pace->growth))
        *pace = (bw_pace){0};
    return BW_OK;
}

bw_status bw_measure_pace(const bw_stepper *stepper, bw_pace *pace)
{
    *pace = (bw_pace){0};
    BW_EACH_SPECIES (species, stepper->scheme->model) {
        bw_pace own;
        BW_TRY(measure_pace(species, &own));
        *pace = bw_faster_pace(*pace, own);
    }
    return BW_OK;
}

bw_pace bw_faster_pace(bw_pace a, bw_pace b)
{
    return (bw_pace){
        fmax(a.crossing, b.crossing),      fmax(a.flushing, b.flushing), fmax(a.smoothing, b.smoothing),
        fmax(a.mixing, b.mixing),          fmax(a.decay, b.decay),       fmax(a.growth, b.growth),
        fmax(a.least_decay, b.least_decay)};
}

/* The steps that leave the tolerance, where one step would leave `error` times (p+1)!. */
static double steps_for(const bw_stepper *stepper, double error)
{
    const double excess = MARGIN * error / tolerance_of(stepper);
    return stepper->scheme->type->second_order ? sqrt(excess / 6) : excess / 2;
}

/* Carrying a solution at first order spreads it too. Diffusion is followed no more closely than that. */
static double useful_steps(const bw_stepper *stepper, bw_pace pace, double ahead)
{
    if (stepper->scheme->type->second_order)
        return HUGE_VAL;
    return domain_of(stepper)->problem->scheme.kind == BW_RUAS
               ? 0
               : fmax(pace.smoothing / pace.crossing, sqrt(pace.smoothing * ahead));
}

/* Whatever has decayed by the time `ahead` may have been stepped roughly. So a step may be a fixed part of
 * the time since the solution was last disturbed, which the step before it stands for. These two are for a
 * part of the solution that decays at that rate, and for the whole. */
static double step_for_part(const bw_stepper *stepper, double rate, double most_steps, double before,
                            double ahead)
{
    const double order = 1 + stepper->scheme->type->second_order;
    return before +
           ahead / fmin(steps_for(stepper, pow(fmin(rate * ahead, WORST_DECAY * order), order)), most_steps);
}

double bw_step_for_whole(const bw_stepper *stepper, double rate, double most_steps, double before,
                         double ahead)
{
    const double order = 1 + stepper->scheme->type->second_order, followed = DECAY_FOLLOWED * order;
    const double steps = fmin(steps_for(stepper, pow(followed, order + 1)), most_steps);
    return fmax(followed / (rate * steps), before + ahead / steps);
}

/* Data that vary disturb the solution all the time, though hardly from cell to cell. A reaction or a
 * diffusivity that varies may cease with its stretch. */
static double step_for_decay(const bw_stepper *stepper, bw_pace pace, double before, double ahead,
                             double stretch)
{
    const bw_model *model = stepper->scheme->model;
    const double reacting = pace.decay + pace.growth, useful = useful_steps(stepper, pace, ahead);
    const double calm = bw_any_species(model, bw_species_varies) ? 0 : before,
                 lasts = bw_any_species(model, bw_species_operator_varies) ? stretch : ahead,
                 diffuses = bw_any_species(model, bw_diffusion_varies) ? stretch : ahead;
    return fmin(fmin(step_for_part(stepper, reacting, HUGE_VAL, calm, lasts),
                     bw_step_for_whole(stepper, pace.decay, HUGE_VAL, calm, lasts)),
                fmin(step_for_part(stepper, reacting + pace.smoothing, useful, before, diffuses),
                     bw_step_for_whole(stepper, pace.decay + pace.mixing, useful, calm, diffuses)));
}

/* Where the flow flushes the domain faster than the reaction grows, nothing stays to grow for long. */
double bw_step_for_growth(const bw_stepper *stepper, bw_pace pace, double duration)
{
    const double followed =
        fmin(duration, pace.flushing >= pace.growth ? 2 / pace.flushing : GROWTH_FOLLOWED / pace.growth);
    return followed /
           steps_for(stepper, pow(pace.growth * followed, 2 + stepper->scheme->type->second_order));
}

/* A first-order step lags by half its length behind data that change, if the solution keeps up with them. */
static double step_for_lag(const bw_stepper *stepper, bw_pace pace, double start, bw_stretch stretch)
{
    const double tolerance = tolerance_of(stepper);
    const double frequency =
        fmax(sqrt(24 * tolerance) / stretch.dt, stretch.switches ? 1 / (stretch.end - start) : 0);
    if (stepper->scheme->type->second_order || !bw_any_species(stepper->scheme->model, bw_species_varies))
        return HUGE_VAL;
    return 2 * tolerance / fmin(pace.decay + pace.growth + pace.mixing, frequency);
}

/* A first-order scheme carries nothing better with shorter steps, since its upwinding errs more. */
double bw_step_for_front(const bw_stepper *stepper, bw_pace pace)
{
    const double courant = sqrt(tolerance_of(stepper) * bw_cells_across(domain_of(stepper)) / ERROR_OF_FRONT);
    return stepper->scheme->type->second_order ? courant / pace.crossing : HUGE_VAL;
}

static double step_for_hill(const bw_stepper *stepper, bw_pace pace, double before, double ahead)
{
    const double part = fmin(pace.crossing * ahead / bw_cells_across(domain_of(stepper)), 0.5);
    return stepper->scheme->type->second_order
               ? before + ahead / steps_for(stepper, pow(TURNS_OF_HILL * part, 3))
               : HUGE_VAL;
}

/* However fast the kinetics are, they and the transport must take turns often within a run. */
double bw_step_for_splitting(const bw_stepper *stepper)
{
    return stepper->scheme->model->kinetics
               ? domain_of(stepper)->problem->time.end * fmin(sqrt(SPLITTING * tolerance_of(stepper)), 1)
               : HUGE_VAL;
}

double bw_accurate_step(const bw_stepper *stepper, bw_pace pace, double before, double start,
                        bw_stretch stretch, double output)
{
    const double duration = fmax(domain_of(stepper)->problem->time.end, output), ahead = output - start;
    const double for_rates = fmin(step_for_decay(stepper, pace, before, ahead, stretch.end - start),
                                  bw_step_for_growth(stepper, pace, duration));
    const double for_flow =
        fmin(bw_step_for_front(stepper, pace), step_for_hill(stepper, pace, before, ahead));
    return fmin(fmin(fmin(for_rates, for_flow), bw_step_for_splitting(stepper)),
                fmin(stretch.dt, step_for_lag(stepper, pace, start, stretch)));
}

bw_status bw_warn_of_smoothing(const bw_stepper *stepper)
{
    const bw_problem *problem = domain_of(stepper)->problem;
    const double own = (double)bw_interval_between(stepper, 0, problem->time.end, stepper->inverse_dt).steps;
    const double outputs = problem->output.every > 0 ? problem->time.end / problem->output.every : 0;
    double steps = 0, longest = 0;
    if (smooths_each_step(stepper))
        BW_TRY(bw_forecast(stepper, &steps, &longest));
    if (steps > 2 * (own + outputs))
        bw_warn(problem->pool->context, problem->scheme.place,
                "the reaction or the data need about %.0f steps where the flow needs %.0f, and %s smooths "
                "the solution once in each, however short; use `scheme: fct`",
                steps, own, bw_scheme_names[problem->scheme.kind]);
    return BW_OK;
}

/* Kinetics may end the stay sooner, and have a warning of their own for false mixing. */
void bw_warn_of_circling(const bw_stepper *stepper, double duration)
{
    const bw_pace pace = stepper->pace;
    const bw_domain *domain = domain_of(stepper);
    const double across = bw_cells_across(domain),
                 stay = fmin(duration, 1 / (pace.flushing + pace.least_decay));
    if (stepper->scheme->type->second_order && !stepper->scheme->model->kinetics &&
        stay * pace.crossing > MANY_CROSSINGS * across &&
        pace.crossing > HARMLESS_PECLET * across * across * pace.smoothing)
        bw_warn(domain->pool->context, domain->problem->time.place,
                "the flow circles many times with little diffusion, so what the scheme mixes across the "
                "streamlines may outweigh it; %s, and check the result with `barywind converge`",
                isfinite(duration) ? "compare with `method: explicit`" : "refine the mesh");
}
