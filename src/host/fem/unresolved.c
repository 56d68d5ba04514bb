/* Narrow data whose means have the right integral, and yet not the right effect. */
#include "host/fem/narrow.h"

/* The reaction's rate over that at which its place is filled again. A layer then errs by about a tenth. */
#define STRONG 0.5
#define FEW_CELLS 4.0     /* across a feature that is not resolved */
#define HARMLESS_LOSS 0.1 /* of a feature's mass */
enum { STRIDES = 60 };

/* ---- The feature's size ---- */

/* How far along `way`, as a part of it, the datum falls to half its peak or the mesh's box ends; or infinity.
 */
static double distance_to_edge(const bw_scan *scan, const bw_reading *peak, bw_vec way)
{
    const bw_survey *survey = scan->datum->field->domain->survey;
    double part = pow(0.75, STRIDES);
    for (int stride = 0; stride <= STRIDES; stride++) {
        const bw_vec at = bw_plus(peak->at, bw_times(part, way));
        if (!bw_is_in_mesh_box(survey, at) || bw_read_at(scan->integrand, at).value / peak->value < 0.5)
            return part;
        part /= 0.75;
    }
    return HUGE_VAL;
}

/* The length of the feature along `way`, which is as far as it is followed to either side. */
static double chord(const bw_scan *scan, const bw_reading *peak, bw_vec way)
{
    return bw_length(way) *
           (distance_to_edge(scan, peak, way) + distance_to_edge(scan, peak, bw_times(-1, way)));
}

typedef struct {
    double length, cells;
} thickness;

/* The least along any axis; or infinity, if it is a few cells or more. */
static thickness thickness_of(const bw_scan *scan, const bw_element *e, const bw_reading *peak)
{
    const bw_box box = bw_box_around(&e->simplex);
    thickness least = {HUGE_VAL, HUGE_VAL};
    for (int axis = 0; axis < 3; axis++) {
        const double reach = box.high[axis] - box.low[axis];
        double way[3] = {0};
        if (!(reach > 1e-3 * scan->datum->field->domain->survey->least_height))
            continue;
        way[axis] = FEW_CELLS * reach;
        const double across = chord(scan, peak, bw_vec_at(way, 0));
        if (across < way[axis] && across < least.length)
            least = (thickness){across, across / reach};
    }
    return least;
}

/* ---- What carries the scalar there ---- */

/* These arrays are on the host. */
typedef struct {
    const bw_domain *domain;
    bw_diffusivity diffusivity;
    double *beta;           /* in the graph's compressed rows; NULL for unknowns on facets */
    const double *at_cells; /* the velocity, where there is no beta */
} transport;

/* A flow that changes is taken within the run, since it may start from rest. */
static bw_status find_transport(const bw_scan *scan, transport *t)
{
    bw_flow *flow = scan->datum->flow;
    const bw_domain *domain = flow->domain;
    const double *sliced = NULL;
    *t = (transport){domain};
    bw_domain_stop_clock_at(domain, 0.3819660112501051 * domain->problem->time.end);
    BW_TRY(bw_flow_update(flow, 0));
    bw_diffusion_update(scan->datum->diffusion, 0, false);
    bw_domain_stop_clock_at(domain, 0);
    BW_TRY(bw_diffusion_on_host(scan->pool, scan->datum->diffusion, &t->diffusivity));
    if (!flow->beta)
        return bw_device_view(domain->assembler, scan->pool, flow->at_cells,
                              3 * (size_t)domain->mesh->cells.count, &t->at_cells);
    BW_TRY(bw_device_view(domain->device, scan->pool, flow->beta, (size_t)domain->slices.entries, &sliced));
    BW_NEW(scan->pool, t->beta, domain->nodes.graph.start[domain->nodes.owned]);
    bw_slices_compress(&domain->slices, sliced, t->beta);
    return BW_OK;
}

static bw_index cell_of(const bw_scan *scan, const bw_rough *rough)
{
    return scan->datum->element ? scan->datum->element[rough->element] : rough->element;
}

static double diffusivity_in(const transport *t, bw_index cell)
{
    const bw_mesh *mesh = t->domain->mesh;
    const bw_shape shape = bw_shape_of(bw_mesh_cells(mesh), cell);
    return bw_cell_diffusivity(&t->diffusivity, cell, &shape, mesh->dimension + 1);
}

/* At an owned unknown of the cell. It comes from the fluxes, which have any projection in them, and is exact
 * for a uniform flow except where that crosses the boundary. */
static bw_vec velocity_at(const transport *t, bw_index cell, bw_index i)
{
    const bw_nodes *nodes = &t->domain->nodes;
    const double *weight = t->domain->weights.first_of_cells;
    bw_vec sum = {0};
    if (!t->beta)
        return bw_vec_at(t->at_cells, cell);
    for (bw_index e = nodes->graph.start[i]; e < nodes->graph.start[i + 1]; e++) {
        const bw_vec edge =
            bw_minus(bw_vec_at(nodes->point, nodes->graph.neighbour[e]), bw_vec_at(nodes->point, i));
        sum = bw_plus(sum, bw_times(t->beta[e], edge));
    }
    return bw_times(0.5 / (nodes->mass[i] * (weight ? weight[cell] : 1)), sum);
}

/* ---- The warnings ---- */

/* The reading of the greatest magnitude. An element that was not integrated has only its corners. */
static bw_reading peak_in(const bw_scan *scan, const bw_rough *rough, const bw_element *e)
{
    const bw_means *means = &rough->means;
    bw_reading peak = -means->least.value > means->most.value ? means->least : means->most;
    for (int a = 0; a < e->simplex.corners; a++)
        if (fabs(scan->value[e->site[a]]) > fabs(peak.value))
            peak = bw_read_at(scan->integrand, e->simplex.point[a]);
    return peak;
}

/* The rate at which the flow b renews the contents of a feature, or of one of its cells if it is thicker than
 * one. Such a feature is followed well enough unless the flow crosses it in a few cells and within the run,
 * so otherwise this is infinite. */
static double flushing_rate(const bw_scan *scan, const bw_reading *peak, thickness thin, bw_vec b,
                            double slowest)
{
    const bw_box box = bw_mesh_box(scan->datum->field->domain);
    const double speed = bw_length(b), reach = 2 * bw_length(bw_box_extent(&box)),
                 cell = thin.length / thin.cells;
    const double path =
        speed > 0 ? fmax(thin.length, chord(scan, peak, bw_times(reach / speed, b))) : HUGE_VAL;
    if (thin.cells < 1)
        return speed / path;
    return path < FEW_CELLS * cell && speed > slowest * path ? speed / cell : HUGE_VAL;
}

/* The greatest Damkohler number at the element's owned corners, if the reaction is thin there. */
static double strength_of(const bw_scan *scan, const transport *t, const bw_rough *rough, bw_reading *peak)
{
    const bw_time_spec *time = &t->domain->problem->time;
    const bw_element e = bw_element_of(scan->datum, rough->element);
    const bw_index cell = cell_of(scan, rough);
    *peak = peak_in(scan, rough, &e);
    const double rate = fabs(peak->value), slowest = time->steady ? 0 : 1 / time->end;
    if (!(rate > STRONG * slowest))
        return 0;
    const thickness thin = thickness_of(scan, &e, peak);
    if (!isfinite(thin.length))
        return 0;
    const double without_flow = slowest + diffusivity_in(t, cell) * pow(fmax(1, thin.cells) / thin.length, 2);
    double flushing = HUGE_VAL;
    for (const bw_index *i = e.site; i < e.site + e.simplex.corners && rate > STRONG * without_flow; i++)
        if (*i < t->domain->nodes.owned)
            flushing = fmin(flushing, flushing_rate(scan, peak, thin, velocity_at(t, cell, *i), slowest));
    return rate / (without_flow + flushing);
}

/* A reaction that takes much of what is in it, or multiplies it. Its mean acts on the whole of a cell, so it
 * goes on taking where the true one has run out, and lets through what the true one would stop. */
static bw_status warn_of_reaction(const bw_scan *scan, bool *warned)
{
    const bw_datum *datum = scan->datum;
    double strongest = 0, where[3] = {0};
    bw_reading worst = {0};
    transport t;
    BW_TRY(find_transport(scan, &t));
    for (const bw_rough *rough = scan->rough; rough < scan->rough + scan->rough_count; rough++) {
        bw_reading peak;
        const double strength = strength_of(scan, &t, rough, &peak);
        if (strength > strongest)
            strongest = strength, worst = peak;
    }
    BW_TRY(bw_comm_best(scan->pool->context, &strongest, &worst, sizeof worst));
    bw_vec_store(where, 0, worst.at);
    *warned = strongest > STRONG;
    if (*warned)
        bw_warn(scan->pool->context, datum->expr.place,
                "%s is narrower than the mesh resolves near %s, and %s what reaches it there (its Damkohler "
                "number is about %.2g); the mesh has its integral, but not its effect; refine the mesh until "
                "several cells lie across it",
                datum->key, bw_point_phrase(where).text, worst.value > 0 ? "takes much of" : "multiplies",
                strongest);
    return BW_OK;
}

/* Whether the flow at an owned corner outweighs diffusion across the cell. */
static bool is_swept(const bw_scan *scan, const transport *t, const bw_rough *rough, const bw_element *e)
{
    const bw_index cell = cell_of(scan, rough);
    const double size = pow(e->measure / bw_ring_length(e->simplex.radial, bw_centroid(&e->simplex)),
                            1.0 / (e->simplex.corners - 1));
    bool swept = false;
    for (const bw_index *i = e->site; i < e->site + e->simplex.corners; i++)
        swept |= *i < t->domain->nodes.owned &&
                 bw_length(velocity_at(t, cell, *i)) * size >= diffusivity_in(t, cell);
    return swept;
}

/* A held vertex takes its share of the mass at once. That is what diffusion would do within the cell, but not
 * what a flow would. */
static bw_status warn_of_held_share(const bw_scan *scan, bool *warned)
{
    enum { HELD, ALL, SUMS };
    const bw_datum *datum = scan->datum;
    double sum[SUMS] = {0}, greatest = 0, where[3] = {0};
    transport t;
    BW_TRY(find_transport(scan, &t));
    for (const bw_rough *rough = scan->rough; rough < scan->rough + scan->rough_count; rough++) {
        const bw_element e = bw_element_of(datum, rough->element);
        double held = 0;
        for (int a = 0; a < e.simplex.corners && e.owned; a++) {
            const double mass = e.measure * (rough->means.mean[a] - rough->means.least.value);
            sum[ALL] += mass;
            held += e.held[a] ? mass : 0;
        }
        if (!(held > 0 && is_swept(scan, &t, rough, &e) &&
              thickness_of(scan, &e, &rough->means.most).cells < 1))
            continue;
        sum[HELD] += held;
        if (held > greatest) {
            greatest = held;
            bw_vec_store(where, 0, rough->means.most.at);
        }
    }
    BW_TRY(bw_comm_reduce(scan->pool->context, BW_SUM, sum, SUMS));
    BW_TRY(bw_comm_best(scan->pool->context, &greatest, where, sizeof where));
    *warned = sum[HELD] > HARMLESS_LOSS * sum[ALL];
    if (*warned)
        bw_warn(
            scan->pool->context, datum->expr.place,
            "%s is narrower than the mesh near %s, and shares a cell with a held `value`, which takes %.2g%% "
            "of it at once; refine the mesh there, or give that boundary an `inflow` or a `flux`",
            datum->key, bw_point_phrase(where).text, 100 * sum[HELD] / sum[ALL]);
    return BW_OK;
}

bw_status bw_warn_of_effect(const bw_scan *scan, bool *warned)
{
    if (scan->datum->reacts)
        return scan->narrow || scan->steep ? warn_of_reaction(scan, warned) : BW_OK;
    return scan->narrow ? warn_of_held_share(scan, warned) : BW_OK;
}
