/* The plain fct on the links, which are the edges between a free vertex and a Dirichlet one. */
#include "plain_state.h"

/* An edge as one of its ends sees it. `other` is NULL if the vertex is not an end. */
typedef struct {
    vertex *other;
    vector along;
    double beta;
} view;

static view seen_from(const vertex *v, const edge *e)
{
    vertex *other = e->i == v ? e->j : e->j == v ? e->i : NULL;
    return other ? (view){other, add(other->at, -1, v->at), e->i == v ? e->beta : -e->beta} : (view){0};
}

static vector times(const vector *matrix, vector v)
{
    return (vector){dot(matrix[0], v), dot(matrix[1], v), dot(matrix[2], v)};
}

static void fit_free_neighbours(const state *s, vertex *v)
{
    vector sum[3] = {{1e-3, 0, 0}, {0, 1e-3, 0}, {0, 0, 1e-3}};
    EACH_PART (edge, e, s->edges) {
        const view to = seen_from(v, e);
        const double part[] = {to.along.x, to.along.y, to.along.z};
        for (int k = 0; k < 3 && to.other && !to.other->dirichlet; k++)
            sum[k] = add(sum[k], part[k] / dot(to.along, to.along), to.along);
    }
    for (int k = 0; k < 3; k++)
        v->fit[k] = add((vector){0}, 1 / dot(sum[0], cross(sum[1], sum[2])),
                        cross(sum[(k + 1) % 3], sum[(k + 2) % 3]));
}

static vertex *free_end(const edge *e)
{
    return !e->i->dirichlet == !e->j->dirichlet ? NULL : e->i->dirichlet ? e->j : e->i;
}

/* A vertex whose free neighbours cannot tell the gradient along one of its links has none. */
void fringe_start(state *s)
{
    EACH_PART (edge, e, s->edges)
        if (free_end(e) && free_end(e)->links++ == 0)
            fit_free_neighbours(s, free_end(e));
    EACH_PART (edge, e, s->edges) {
        vertex *v = free_end(e);
        const vector along = add(e->j->at, -1, e->i->at), lost = v ? times(v->fit, along) : along;
        if (v && 1e-3 * sqrt(dot(lost, lost)) >= 0.1 * sqrt(dot(along, along)))
            v->links = 0;
    }
    EACH_PART (edge, e, s->edges)
        if (free_end(e) && free_end(e)->links > 0)
            seen_from(free_end(e), e).other->links++;
}

static double ramp(double x, double from, double to)
{
    return x <= from ? 0 : x >= to ? 1 : (x - from) / (to - from);
}

static double inflow_at(const vertex *held)
{
    return held->now.fed ? 0 : fmax(-held->now.outflow, 0);
}

static double inlet_part(view link)
{
    return ramp(inflow_at(link.other), 0.375 * fabs(link.beta), 0.75 * fabs(link.beta));
}

static double side_weight(view link, const edge *e)
{
    return (1 - inlet_part(link)) * (fabs(link.beta) - fmin(e->k, 0));
}

static double middle_value(const state *s, const vertex *held)
{
    return value_of(held->dirichlet, held->at, s->t + s->dt / 2);
}

static double bend_at(const state *s, const vertex *held)
{
    return fabs(2 * middle_value(s, held) - held->u - held->now.low);
}

static void judge_inlet(const state *s, vertex *v)
{
    const double stored = v->m * (v->now.low - v->u) / s->dt, made = v->m * (v->now.f - v->now.r * v->u),
                 diluted = s->problem->advective ? 0 : v->now.divergence * v->u;
    double misfit = stored - made + diluted,
           terms = fabs(stored) + fabs(made) + fabs(diluted) + 1e-9 * v->m / s->dt * fabs(v->u);
    EACH_PART (edge, e, s->edges) {
        const view to = seen_from(v, e);
        const double carried = to.other ? to.beta / 2 * (to.other->u - v->u) : 0;
        misfit += carried;
        terms += fabs(carried) + 1e-9 * fabs(to.beta * v->u);
    }
    v->now.unresolved = ramp(fabs(misfit) + v->m / s->dt * bend_at(s, v), 0.45 * terms, 0.7 * terms);
}

static vector free_gradient(const state *s, const vertex *v, double *spread)
{
    vector moment = {0};
    double least = v->u, most = v->u;
    EACH_PART (edge, e, s->edges) {
        const view to = seen_from(v, e);
        if (!to.other || to.other->dirichlet)
            continue;
        moment = add(moment, (to.other->u - v->u) / dot(to.along, to.along), to.along);
        least = fmin(least, to.other->u);
        most = fmax(most, to.other->u);
    }
    *spread = most - least + 1e-9 * fabs(v->u);
    return times(v->fit, moment);
}

static void judge_side(const state *s, vertex *v)
{
    double spread = 0, miss = 0, lag = 0, flow = 0, diffusion = 0, shifted = 0, upwinded = 0, weight = 0;
    const vector gradient = free_gradient(s, v, &spread);
    const double steps = v->m / (s->dt * (v->now.leaving + fabs(v->now.rho)));
    EACH_PART (edge, e, s->edges) {
        const view link = seen_from(v, e);
        const vertex *held = link.other;
        if (!held || !held->dirichlet)
            continue;
        const double side = 1 - inlet_part(link), off = v->u + dot(gradient, link.along) - held->u,
                     change = held->now.low - held->u;
        miss = fmax(miss, side * fabs(off));
        lag = fmax(lag, side * steps * (fmin(fabs(change), fabs(change - v->now.c)) + bend_at(s, held)));
        flow += side * fabs(link.beta) / 2;
        diffusion -= side * fmin(e->k, 0);
        shifted -= side * (link.beta / 2 + inflow_at(held) / held->links) * off;
        upwinded += side * (e->d - fmax(e->k, 0)) * (held->u - v->u);
        weight += side_weight(link, e);
    }
    const double convective = flow > diffusion ? 1 - diffusion / flow : 0;
    v->now.unresolved =
        fmax(convective * ramp(miss, 0.7 * spread, 1.4 * spread), ramp(lag, 0.7 * spread, 1.4 * spread));
    v->now.side_flux = weight > 0 ? v->now.unresolved * (shifted - upwinded) / weight : 0;
    v->now.c += v->now.s_rate * v->now.unresolved * shifted;
}

void fringe_predict(state *s)
{
    EACH_PART (vertex, v, s->vertices)
        if (v->links > 0 && !v->dirichlet)
            judge_side(s, v);
        else if (v->links > 0 && inflow_at(v) > 0)
            judge_inlet(s, v);
}

void fringe_measure(const state *s, edge *e)
{
    vertex *v = free_end(e);
    if (!v || v->links == 0)
        return;
    const view link = seen_from(v, e);
    const vertex *held = link.other;
    const double sign = e->i == v ? 1 : -1, middle = middle_value(s, held), low = e->d - link.beta / 2 - e->k;
    const double inlet = inlet_part(link) * held->now.unresolved,
                 side = (1 - inlet_part(link)) * v->now.unresolved;
    const double instead = (inlet + side) * fmax(e->k, 0) * (v->u - held->u) +
                           (inlet * low - side * fmin(e->k, 0)) * (middle - held->u) +
                           side_weight(link, e) * v->now.side_flux - side * link.beta * v->now.e;
    e->flux = (1 - inlet - side) * e->flux + sign * instead;
    if (v->now.unresolved > 0 || held->now.unresolved > 0)
        widen(v, middle);
}
