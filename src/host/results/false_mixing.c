/* Reagents react where they have mixed, and a mesh that does not resolve their front mixes them more than the
 * diffusivity does. This estimates the part of each species' reaction that is owed to that.
 *
 * Mixing the two ends of an edge changes their mean rate by the edge's gap, which is 0 for linear rates. The
 * gaps say how much the reaction hangs on mixing, and weight the scheme's diffusion beside the physical one.
 */
#include "host/kinetics/kinetics.h"
#include "host/results/simulation.h"

/* In mixing layers with exact yields, every error above a tenth had a larger share than this. */
#define HARMLESS_SHARE 0.2
/* fct's diffusion along an edge is about this times its flux, over the width of the front in cells. */
#define SMEARING 0.15
/* A front's present rate can be so little of its mean one: it slows as it widens, and has flat feet. */
#define SLOWING 0.05
#define UNIFORM 1e-9 /* a range that is so small a part of the values is their rounding */
enum { MOST_SAMPLED_ROWS = 30000 };

/* Sums over the rows, for one species: of its rate; of the gaps, times the mixing that they have had; and
 * of the gaps times the scheme's diffusion, and times all diffusion. */
enum { RATE, MIXED, NUMERICAL, DIFFUSED, SUMS };

typedef struct {
    const double *u, *storage, *stiffness;
    double range, reacted; /* the latter as a mean rate since the start */
} reagent;

typedef struct {
    const bw_simulation *simulation;
    const bw_kinetics *kinetics;
    reagent *reagent;
    const double *beta, **loaded; /* the array of each gate that loads one */
    double *value, *state;        /* of the gates, and of their variables */
    double *own, *gap;            /* of each species: its rate at the row; an edge's gap */
    double (*sum)[SUMS];
} examination;

static bw_status view_reagent(bw_pool *pool, const bw_simulation *s, bw_scheme *scheme, reagent *r)
{
    const bw_domain *domain = &s->model.domain;
    const bw_terms *terms = &scheme->species->terms;
    bw_state state;
    BW_TRY(bw_measure(pool, s, scheme, &state));
    const double range = state.most - state.least;
    *r = (reagent){.u = state.u,
                   .range = range > UNIFORM * fabs(state.most) ? range : 0,
                   .reacted =
                       s->problem.time.steady ? 0 : fabs(state.source + state.reaction) / s->stepper.at.time};
    BW_TRY(bw_device_view(domain->device, pool, terms->storage, (size_t)domain->nodes.owned, &r->storage));
    return terms->stiffness ? bw_device_view(domain->device, pool, terms->stiffness,
                                             (size_t)domain->slices.entries, &r->stiffness)
                            : BW_OK;
}

static bw_status prepare(bw_pool *pool, bw_simulation *s, examination *x)
{
    const bw_domain *domain = &s->model.domain;
    const bw_kinetics *k = x->kinetics;
    int count = 0;
    BW_NEW(pool, x->reagent, k->count);
    BW_NEW(pool, x->value, k->gate_count);
    BW_NEW(pool, x->state, k->count);
    BW_NEW(pool, x->own, k->count);
    BW_NEW(pool, x->gap, k->count);
    BW_NEW(pool, x->sum, k->count);
    BW_TRY(bw_view_loads(pool, k, &x->loaded));
    BW_EACH_SCHEME (scheme, &s->scheme)
        if (scheme->species->spec->coupled)
            BW_TRY(view_reagent(pool, s, scheme, &x->reagent[count++]));
    return bw_device_view(domain->device, pool, s->model.flow.beta, (size_t)domain->slices.entries, &x->beta);
}

/* Adds `weight` times the rates of an equal mixture of rows i and j. */
static void add_rates(const examination *x, bw_index i, bw_index j, double weight, double *rate)
{
    const bw_kinetics *k = x->kinetics;
    for (int s = 0; s < k->count; s++)
        x->state[s] = 0.5 * (x->reagent[s].u[i] + x->reagent[s].u[j]);
    bw_evaluate_gates(k->gate, k->gate_count, x->state, x->value);
    for (int s = 0; s < k->count; s++)
        rate[s] += weight * x->value[k->law[s]];
}

/* The greatest part of its range by which a species changes along an edge: 1 over a front's width. */
static double steepness(const examination *x, bw_index i, bw_index j)
{
    double most = 0;
    for (const reagent *r = x->reagent; r < x->reagent + x->kinetics->count; r++)
        most = r->range > 0 ? bw_max(most, fabs(r->u[j] - r->u[i]) / r->range) : most;
    return most;
}

/* `age` is the time for which the fluid at the row has been mixing, over its storage. A front as wide as this
 * one cannot have had more mixing than would make it so, and no more reacts than the mixing brings. */
static void add_edge(const examination *x, bw_index i, bw_index j, ptrdiff_t e, double age)
{
    const bw_kinetics *k = x->kinetics;
    const double steep = steepness(x, i, j);
    const double numerical =
        fabs(x->beta[e]) * (x->simulation->scheme.type->second_order ? SMEARING * steep : 0.5);
    if (steep == 0)
        return;
    for (int s = 0; s < k->count; s++)
        x->gap[s] = -x->own[s];
    add_rates(x, j, j, -1, x->gap);
    add_rates(x, i, j, 2, x->gap);
    for (int s = 0; s < k->count; s++) {
        const reagent *r = &x->reagent[s];
        const double gap = isfinite(x->gap[s]) ? fabs(x->gap[s]) : 0,
                     diffusion = numerical + (r->stiffness ? bw_max(-r->stiffness[e], 0) : 0),
                     mixing = diffusion * age;
        x->sum[s][MIXED] += bw_min(r->storage[i] * gap * mixing / (1 + mixing * steep * steep),
                                   diffusion * fabs(r->u[j] - r->u[i]));
        x->sum[s][NUMERICAL] += gap * numerical;
        x->sum[s][DIFFUSED] += gap * diffusion;
    }
}

/* Fluid has been mixing since the start, or for as long as it takes to cross the mesh. */
static double age_at(const examination *x, bw_rows row)
{
    const bw_simulation *s = x->simulation;
    double through = 0;
    BW_EACH_ENTRY (e, row)
        through += fabs(x->beta[e]) / 2;
    const double crossing = through > 0 ? pow((double)s->unknowns, 1.0 / s->mesh.dimension) / through : 0;
    return s->problem.time.steady ? crossing
                                  : fmin(crossing, s->stepper.at.time / x->reagent->storage[row.row]);
}

static void add_row(const examination *x, bw_index i)
{
    const bw_kinetics *k = x->kinetics;
    const bw_layout *layout = &x->simulation->model.domain.slices.on_host;
    const bw_rows row = bw_row_at(layout, i);
    const double age = age_at(x, row);
    for (int g = 0; g < k->gate_count; g++)
        x->value[g] = k->gate[g].operation == BW_DO_LOAD ? x->loaded[g][i] : 0;
    for (int s = 0; s < k->count; s++)
        x->own[s] = 0;
    add_rates(x, i, i, 1, x->own);
    for (int s = 0; s < k->count; s++)
        x->sum[s][RATE] += x->reagent[s].storage[i] * fabs(x->own[s]);
    BW_EACH_ENTRY (e, row)
        add_edge(x, i, bw_column(layout, row, e), e, age);
}

/* The share is of all that has reacted, since the little that goes on after a fast reaction does not
 * matter. */
static double false_share(const double *sum, double reacted)
{
    return sum[NUMERICAL] > 0
               ? sum[NUMERICAL] / sum[DIFFUSED] * fmin(1, sum[MIXED] / fmax(sum[RATE], SLOWING * reacted))
               : 0;
}

/* On a large mesh the rows are picked by the golden ratio, which keeps step with no grid. */
static bw_status find_worst(bw_simulation *s, int *worst, double *share)
{
    BW_SCRATCH(scratch, s->pool.context);
    const bw_index rows = s->model.domain.nodes.owned;
    const double taken = fmin(1, MOST_SAMPLED_ROWS / (double)s->unknowns);
    examination x = {s, s->model.kinetics};
    BW_TRY(prepare(&scratch, s, &x));
    for (bw_index i = 0; i < rows; i++)
        if (fmod(i * BW_GOLDEN, 1) < taken)
            add_row(&x, i);
    BW_TRY(bw_comm_reduce(scratch.context, BW_SUM, *x.sum, SUMS * (size_t)x.kinetics->count));
    for (int k = 0; k < x.kinetics->count; k++) {
        const double own = false_share(x.sum[k], taken * x.reagent[k].reacted);
        *worst = own > *share ? k : *worst;
        *share = fmax(*share, own);
    }
    return BW_OK;
}

/* For each steady state; in time at the end, and before that whenever the steps have doubled. */
static bool is_due(const bw_simulation *s)
{
    const bw_position *at = &s->stepper.at;
    if (s->problem.time.steady)
        return s->solved && s->mixing_seen_at == 0;
    const bool ended = at->time == s->problem.time.end && at->steps_taken >= s->mixing_seen_at;
    return at->time > 0 && (ended || at->steps_taken + 1 >= 2 * s->mixing_seen_at);
}

bw_status bw_warn_of_mixing(bw_simulation *s)
{
    const bw_kinetics *kinetics = s->model.kinetics;
    int worst = 0;
    double share = 0;
    if (!kinetics || kinetics->gate_count == 0 || s->warned_of_mixing || !is_due(s))
        return BW_OK;
    s->mixing_seen_at = s->stepper.at.steps_taken + 1;
    BW_TRY(find_worst(s, &worst, &share));
    s->warned_of_mixing = share > HARMLESS_SHARE;
    if (s->warned_of_mixing)
        bw_warn(s->pool.context, kinetics->species[worst]->spec->place,
                "\"%s\" reacts in fronts that the mesh does not resolve, where the scheme's own mixing may "
                "change its yield by a tenth or far more; refine the mesh there, and check the result with "
                "`barywind converge`",
                kinetics->species[worst]->spec->name);
    return BW_OK;
}
