#include "host/results/divergence.h"

/* Compression that could lift the maximum by less than this over the whole run is rounding. */
#define HARMLESS_GROWTH 1e-6
/* The forms count as the same if they change the mean by less than this while the flow crosses the mesh. */
#define HARMLESS_DIFFERENCE 0.025
/* The mesh's own error does not lose or gain this share of the flow within one cell. */
#define PLAIN_DIVERGENCE 0.2
/* The lattice has so many cells between its points, and at most so many intervals in all. A true divergence
 * has mostly one sign around a point; that of the mesh's own error cancels to less than this share. */
#define LATTICE_CELLS 5.0
#define MOST_LATTICE_INTERVALS 4e4
#define COHERENT 0.6

/* The flow as the conservative form sees it, on the host. The arrays are over the unknowns. */
typedef struct {
    const double *beta;
    double *divergence; /* without the faces under a flux or an exchange */
    double *blocked;    /* the flow out through those */
    double *drained;    /* what exchanges with an ambient value of 0 take, for each unit of u */
    bool *held;
    const double *storage;
    double entering, leaving; /* through all other faces */
} balance;

static bw_status add_faces(bw_pool *pool, const bw_species *species, balance *b)
{
    const bw_domain *domain = species->domain;
    const size_t count = (size_t)bw_face_count(domain);
    bw_faces faces = species->boundary.faces;
    const double **arrays[] = {&faces.measure, &faces.outward, &faces.exchange, &faces.value};
    uint8_t *kind = NULL;
    double through[2] = {0};
    for (int k = 0; k < BW_COUNT(arrays); k++)
        BW_TRY(bw_device_view(domain->device, pool, *arrays[k], count, arrays[k]));
    BW_NEW(pool, kind, count);
    BW_TRY(bw_device_download(domain->device, kind, faces.kind, count));
    for (bw_index face = 0; face < (bw_index)count; face++) {
        const bw_index i = bw_face_node(domain, face);
        const bool passes = kind[face] == BW_INFLOW || kind[face] == BW_VALUE;
        (passes ? b->divergence : b->blocked)[i] += faces.outward[face];
        if (kind[face] == BW_EXCHANGE && faces.value[face] == 0)
            b->drained[i] += faces.measure[face] * faces.exchange[face];
        if (passes && i < domain->nodes.owned)
            through[faces.outward[face] > 0] += fabs(faces.outward[face]);
    }
    BW_TRY(bw_comm_reduce(pool->context, BW_SUM, through, 2));
    b->entering = through[0];
    b->leaving = through[1];
    return BW_OK;
}

/* The capacity's growth and the wells that take water count as a divergence. */
static bw_status add_demand(bw_pool *pool, const bw_model *model, const bw_species *species, balance *b)
{
    const bw_domain *domain = &model->domain;
    const bw_wells *wells = &model->flow.wells;
    const double *leaving = NULL;
    bw_index *node = NULL;
    if (species->storage.growth)
        BW_TRY(bw_device_download(domain->device, b->divergence, species->storage.growth,
                                  (size_t)domain->nodes.owned * sizeof(double)));
    BW_TRY(bw_wells_find_nodes(pool, wells, &node));
    if (wells->face_count > 0)
        BW_TRY(bw_device_view(domain->device, pool, wells->outward, (size_t)wells->face_count, &leaving));
    for (bw_index face = 0; face < wells->face_count; face++)
        b->divergence[node[face]] += leaving[face];
    return bw_device_view(domain->device, pool, species->storage.value, (size_t)domain->nodes.owned,
                          &b->storage);
}

static bw_status find_balance(bw_pool *pool, const bw_model *model, const bw_species *species, balance *b)
{
    const bw_domain *domain = species->domain;
    *b = (balance){0};
    BW_NEW(pool, b->divergence, domain->nodes.count);
    BW_NEW(pool, b->blocked, domain->nodes.count);
    BW_NEW(pool, b->drained, domain->nodes.count);
    BW_TRY(add_demand(pool, model, species, b));
    BW_TRY(bw_boundary_find_held(pool, &species->boundary, &b->held));
    BW_TRY(
        bw_device_view(domain->device, pool, species->terms.beta, (size_t)domain->slices.entries, &b->beta));
    for (bw_index i = 0; i < domain->nodes.owned; i++) {
        const bw_rows row = bw_row_at(&domain->slices.on_host, i);
        BW_EACH_ENTRY (e, row)
            b->divergence[i] += b->beta[e];
    }
    return add_faces(pool, species, b);
}

/* It errs high, by as much as the edges lie across the flow. */
static bw_status mean_speed(const bw_domain *domain, const balance *b, double *speed)
{
    const bw_layout *layout = &domain->slices.on_host;
    const double *point = domain->nodes.point;
    *speed = 0;
    for (bw_index i = 0; i < domain->nodes.owned; i++) {
        const bw_rows row = bw_row_at(layout, i);
        BW_EACH_ENTRY (e, row)
            *speed += fabs(b->beta[e]) *
                      bw_length(bw_minus(bw_vec_at(point, bw_column(layout, row, e)), bw_vec_at(point, i)));
    }
    *speed /= 2 * domain->survey->measure;
    return bw_comm_reduce(domain->pool->context, BW_SUM, speed, 1);
}

static double size_of(const bw_survey *survey)
{
    return bw_length(bw_minus(bw_vec_at(survey->high, 0), bw_vec_at(survey->low, 0)));
}

/* ---- The conservative form ---- */

typedef struct {
    bw_phrase where;
    bool at_wall; /* the flow into the boundary is most of the cause */
} pile;

/* The fastest rate at which the scalar piles up. */
static bw_status find_pile(const bw_domain *domain, const balance *b, double *rate, pile *worst)
{
    bw_index row = -1;
    *rate = 0;
    for (bw_index i = 0; i < domain->nodes.owned; i++) {
        const double here = b->held[i] ? 0 : -(b->divergence[i] + b->drained[i]) / b->storage[i];
        row = here > *rate ? i : row;
        *rate = bw_max(*rate, here);
    }
    *worst =
        row < 0 ? (pile){0} : (pile){bw_node_phrase(domain, row), b->blocked[row] > -b->divergence[row] / 2};
    return bw_comm_best(domain->pool->context, rate, worst, sizeof *worst);
}

/* Whether the flow keeps to one direction, as that of settling particles does. */
static bool is_drift(const bw_domain *domain)
{
    const bw_velocity_spec *spec = &domain->problem->velocity;
    int components = 0, uses = 0;
    for (int c = 0; c < 3; c++) {
        components += !bw_expr_is_zero(spec->component[c]);
        uses |= bw_expr_root(spec->component[c]).uses;
    }
    return domain->mesh->dimension == 1 ||
           (spec->kind == BW_FLOW_VALUE && (components == 1 || !(uses & BW_USES_SPACE)));
}

/* A projection fails if the flow enters and does not leave, and all but stops a drift in a closed vessel. */
static bool projection_helps(const bw_domain *domain, const balance *b, double speed)
{
    const double trickle = 1e-9 * speed * domain->survey->measure / size_of(domain->survey);
    return b->entering > trickle ? b->leaving > trickle : !is_drift(domain);
}

static void describe_pile(const bw_domain *domain, const pile *worst, double rate, bool projects)
{
    static const char settling[] = "if that is meant, as for particles that settle, say so with `form: "
                                   "conservative`; if the flow should leave, give it an `open` outlet";
    if (worst->at_wall)
        bw_warn(
            domain->pool->context, domain->problem->velocity.place,
            "the flow runs into a boundary that it cannot pass at %s, so the scalar can pile up above its "
            "bounds; %s",
            worst->where.text,
            projects ? "that is right for particles that settle, but if the flow should turn there, add "
                       "`project: true` to the velocity"
                     : settling);
    else
        bw_warn(
            domain->pool->context, domain->problem->velocity.place,
            "the flow's discrete divergence is %.3g at %s, so the scalar can pile up above its bounds; %s",
            -rate, worst->where.text,
            projects ? "if the flow should be incompressible, add `project: true` to the velocity"
                     : settling);
}

static bw_status warn_of_piling(bw_simulation *s, const bw_species *species)
{
    BW_SCRATCH(scratch, s->pool.context);
    const bw_domain *domain = species->domain;
    double rate = 0, speed = 0;
    BW_LAUNCH(domain->device, compression, domain->nodes.owned, .terms = species->terms,
              .compression = species->inverse_dt);
    BW_TRY(bw_device_reduce(domain->device, BW_REDUCE_GREATEST, species->inverse_dt, NULL,
                            domain->nodes.owned, &rate));
    BW_TRY(bw_flow_greatest_speed(&s->model.flow, &speed));
    /* A steady problem has no duration; the time to cross the mesh stands in for one. */
    const double duration = s->problem.time.steady ? size_of(&s->survey) / speed : s->problem.time.end,
                 harmless = fmax(HARMLESS_GROWTH / duration, 1e-9 * speed / s->survey.least_height);
    if (!(rate > harmless))
        return BW_OK;
    balance b;
    pile worst;
    BW_TRY(find_balance(&scratch, &s->model, species, &b));
    const bool projects =
        s->problem.capacity.varies || s->model.flow.wells.count > 0 || projection_helps(domain, &b, speed);
    BW_TRY(find_pile(domain, &b, &rate, &worst));
    if (rate > harmless && (projects || !s->problem.form_given))
        describe_pile(domain, &worst, rate, projects);
    return BW_OK;
}

/* ---- The advective form ---- */

/* Sums over the unknowns around the points of a coarse lattice, weighted by its trilinear basis. */
typedef struct {
    const bw_survey *survey;
    int intervals[3];
    size_t points;
    double *sum; /* for each point: of the divergence, and of its magnitude */
} lattice;

static double cell_size(const bw_simulation *s)
{
    return pow(s->survey.measure / (double)s->unknowns, 1.0 / s->mesh.dimension);
}

static bw_status make_lattice(bw_pool *pool, const bw_simulation *s, lattice *l)
{
    const double spacing = LATTICE_CELLS * cell_size(s);
    int long_axes = 0;
    *l = (lattice){&s->survey, .points = 1};
    for (int axis = 0; axis < 3; axis++)
        long_axes += s->survey.high[axis] - s->survey.low[axis] >= 2 * spacing;
    for (int axis = 0; axis < 3; axis++) {
        const double fitting = (s->survey.high[axis] - s->survey.low[axis]) / spacing;
        l->intervals[axis] =
            fitting < 2 ? 1 : (int)fmin(fitting, pow(MOST_LATTICE_INTERVALS, 1.0 / long_axes));
        l->points *= (size_t)l->intervals[axis] + 1;
    }
    BW_NEW(pool, l->sum, 2 * l->points);
    return BW_OK;
}

static void add_to_lattice(const lattice *l, const double *point, double value)
{
    int below[3];
    double beyond[3];
    for (int axis = 0; axis < 3; axis++) {
        const double low = l->survey->low[axis], extent = l->survey->high[axis] - low,
                     along = extent > 0 ? (point[axis] - low) / extent * l->intervals[axis] : 0;
        below[axis] = (int)bw_min(bw_max(along, 0), l->intervals[axis] - 1);
        beyond[axis] = along - below[axis];
    }
    for (int corner = 0; corner < 8; corner++) {
        size_t at = 0;
        double weight = 1;
        for (int axis = 0; axis < 3; axis++) {
            const int up = corner >> axis & 1;
            at = at * ((size_t)l->intervals[axis] + 1) + (size_t)(below[axis] + up);
            weight *= up ? beyond[axis] : 1 - beyond[axis];
        }
        l->sum[2 * at] += weight * value;
        l->sum[2 * at + 1] += weight * fabs(value);
    }
}

/* The mean of |div b|, without what is only the mesh's error. */
static bw_status true_divergence(const bw_simulation *s, const balance *b, double *mean)
{
    BW_SCRATCH(scratch, s->pool.context);
    const bw_nodes *nodes = &s->model.domain.nodes;
    lattice l;
    BW_TRY(make_lattice(&scratch, s, &l));
    for (bw_index i = 0; i < nodes->owned; i++)
        add_to_lattice(&l, nodes->point + 3 * (size_t)i, b->divergence[i]);
    BW_TRY(bw_comm_reduce(scratch.context, BW_SUM, l.sum, 2 * l.points));
    *mean = 0;
    for (const double *sum = l.sum; sum < l.sum + 2 * l.points; sum += 2)
        *mean += fabs(sum[0]) > COHERENT * sum[1] ? fabs(sum[0]) / s->survey.measure : 0;
    return BW_OK;
}

static bw_status warn_of_form(const bw_simulation *s)
{
    BW_SCRATCH(scratch, s->pool.context);
    const bw_domain *domain = &s->model.domain;
    balance b;
    double total[2] = {0}; /* of |div b|; of the flow into and out of walls */
    double duration = s->problem.time.steady ? HUGE_VAL : s->problem.time.end, speed = 0, mean = 0;
    BW_TRY(find_balance(&scratch, &s->model, s->model.species, &b));
    for (bw_index i = 0; i < domain->nodes.owned; i++) {
        total[0] += fabs(b.divergence[i]);
        total[1] += fabs(b.blocked[i]);
    }
    BW_TRY(bw_comm_reduce(scratch.context, BW_SUM, total, 2));
    if (!(total[0] * duration > HARMLESS_DIFFERENCE * s->survey.measure))
        return BW_OK;
    BW_TRY(mean_speed(domain, &b, &speed));
    mean = total[0] / s->survey.measure;
    if (mean * cell_size(s) < PLAIN_DIVERGENCE * speed)
        BW_TRY(true_divergence(s, &b, &mean));
    duration = fmin(duration, size_of(&s->survey) / speed);
    if (mean * duration > HARMLESS_DIFFERENCE)
        bw_warn(
            scratch.context, s->problem.scheme.place,
            "%s has only the advective form, which differs from the conservative one here because the flow "
            "%s; for a concentration use `scheme: fct`, or say that this is meant with `form: advective`",
            bw_scheme_names[s->problem.scheme.kind],
            total[1] > total[0] / 2 ? "crosses a boundary that is closed, or has a flux or an exchange"
                                    : "has a divergence");
    return BW_OK;
}

bw_status bw_warn_of_divergence(bw_simulation *s)
{
    if (s->problem.advective)
        return s->problem.form_given ? BW_OK : warn_of_form(s);
    const int warnings = s->warnings->count;
    BW_EACH_SPECIES (species, &s->model)
        if (!s->problem.velocity.project && !bw_lacks_depth(&s->problem) && s->warnings->count == warnings)
            BW_TRY(warn_of_piling(s, species));
    return BW_OK;
}
