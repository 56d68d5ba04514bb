#include "plain_state.h"

/* ---- Geometry ---- */

/* Below three dimensions, unit vectors along the unused axes complete the cell's edges to a basis. */
static void shape_cell(cell *c, int dimension)
{
    static const double factorial[] = {1, 1, 2, 6};
    vector side[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    for (int a = 0; a < dimension; a++)
        side[a] = add(c->corner[a + 1]->at, -1, c->corner[0]->at);
    const double determinant = dot(side[0], cross(side[1], side[2]));
    c->measure = fabs(determinant) / factorial[dimension];
    for (int a = 0; a < dimension; a++) {
        c->gradient[a + 1] = add((vector){0}, 1 / determinant, cross(side[(a + 1) % 3], side[(a + 2) % 3]));
        c->gradient[0] = add(c->gradient[0], -1, c->gradient[a + 1]);
    }
    for (int a = 0; a <= dimension; a++)
        c->centroid = add(c->centroid, 1.0 / (dimension + 1), c->corner[a]->at);
}

static edge *edge_between(state *s, vertex *i, vertex *j)
{
    EACH_PART (edge, e, s->edges)
        if ((e->i == i && e->j == j) || (e->i == j && e->j == i))
            return e;
    *s->edges_end = (edge){i, j};
    return s->edges_end++;
}

static void add_masses_and_stiffness(state *s, cell *c)
{
    const int d = s->dimension;
    const double diffusivity = value_of(s->problem->diffusivity, c->centroid, 0);
    for (int a = 0; a <= d; a++) {
        c->corner[a]->m += c->measure / (d + 1);
        for (int b = a + 1; b <= d; b++) {
            edge *e = c->between[a][b] = edge_between(s, c->corner[a], c->corner[b]);
            e->m += c->measure / ((d + 1) * (d + 2));
            e->k += c->measure * diffusivity * dot(c->gradient[a], c->gradient[b]);
        }
    }
}

/* The side of the unit box on which a facet with this centre lies, or -1. */
static int side_at(vector centre, int dimension)
{
    const double coordinate[] = {centre.x, centre.y, centre.z};
    static const int sides[3][2] = {{LEFT, RIGHT}, {BOTTOM, REST}, {REST, REST}};
    for (int axis = 0; axis < dimension && axis < 3; axis++)
        for (int end = 0; end < 2; end++)
            if (fabs(coordinate[axis] - end) < 1e-12)
                return sides[axis][end];
    return -1;
}

/* The facet opposite a corner has n |F| = -d |K| grad l, and each of its d vertices gets an equal part. */
static void add_faces(state *s, const cell *c, int opposite)
{
    const int d = s->dimension;
    vector centre = {0};
    for (int a = 0; a <= d; a++)
        centre = add(centre, a == opposite ? 0 : 1.0 / d, c->corner[a]->at);
    const int side = side_at(centre, d);
    const vector normal = add((vector){0}, -c->measure, c->gradient[opposite]);
    for (int a = 0; side >= 0 && a <= d; a++)
        if (a != opposite) {
            const vector weighted = add(centre, 1.0 / (d + 1), add(c->corner[a]->at, -1, centre));
            *s->faces_end++ = (face){c->corner[a], c, side, normal, weighted, sqrt(dot(normal, normal))};
        }
}

static void assemble_mesh(state *s, mesh_arrays mesh)
{
    const size_t cells = (size_t)mesh.cell_count;
    s->vertices = scratch_memory((size_t)mesh.point_count * sizeof(vertex));
    s->vertices_end = s->vertices + mesh.point_count;
    s->cells = scratch_memory(cells * sizeof(cell));
    s->cells_end = s->cells + cells;
    s->edges = s->edges_end = scratch_memory(6 * cells * sizeof(edge));
    s->faces = s->faces_end = scratch_memory(12 * cells * sizeof(face));
    for (int64_t i = 0; i < mesh.point_count; i++)
        s->vertices[i].at = (vector){mesh.point[3 * i], mesh.point[3 * i + 1], mesh.point[3 * i + 2]};
    const int64_t *number = mesh.cell;
    EACH_PART (cell, c, s->cells) {
        for (int a = 0; a <= mesh.dimension; a++)
            c->corner[a] = &s->vertices[*number++];
        shape_cell(c, mesh.dimension);
        add_masses_and_stiffness(s, c);
        for (int a = 0; a <= mesh.dimension; a++)
            add_faces(s, c, a);
    }
}

/* ---- Dirichlet vertices. All that sets them apart is here; the sweeps call it after the common rule. ----
 */

static void dirichlet_start(state *s)
{
    for (int side = SIDES - 1; side >= 0; side--)
        EACH_PART (face, f, s->faces)
            if (f->side == side && s->problem->side[side].kind == VALUE) {
                f->owner->dirichlet = s->problem->side[side].value;
                f->owner->dirichlet_measure += f->measure;
            }
    EACH_PART (face, f, s->faces)
        if (s->problem->side[f->side].kind == VALUE)
            s->result.boundary[f->side] += f->owner->m *
                                           (value_of(f->owner->dirichlet, f->owner->at, 0) - f->owner->u) *
                                           f->measure / f->owner->dirichlet_measure;
    EACH_PART (vertex, v, s->vertices)
        v->u = v->dirichlet ? value_of(v->dirichlet, v->at, 0) : v->u;
}

/* The vertex follows the parabola u + c q + (L c) q^2/2, where q runs from 0 to 1 over the step, through its
 * values at the start, the middle and the end. */
static void dirichlet_predict(const state *s, vertex *v)
{
    const double middle = value_of(v->dirichlet, v->at, s->t + s->dt / 2);
    v->now.low = value_of(v->dirichlet, v->at, s->t + s->dt);
    v->now.c = 4 * middle - 3 * v->u - v->now.low;
}

static void dirichlet_correct(vertex *v)
{
    v->now.sc = v->now.c;
    v->now.lc = 2 * (v->now.low - v->u - v->now.c);
}

static void dirichlet_rate(const state *s, vertex *v)
{
    v->now.w = (v->now.low - v->u) / s->dt;
}

static void dirichlet_measure(vertex *v)
{
    v->now.up = v->now.down = 1;
}

/* The boundary gives the mass that takes the vertex from where its own equation leads to its value. */
static void dirichlet_limit(const state *s, vertex *v)
{
    const double unheld = v->now.free_low + v->now.s * v->now.correction;
    v->now.next = v->now.low;
    v->now.holding_gain = (v->now.next - unheld) * s->dt / v->now.s;
}

static double dirichlet_gain(const face *f)
{
    return f->owner->now.holding_gain * f->measure / f->owner->dirichlet_measure;
}

/* ---- The coefficients of a step, from the data in its middle ---- */

static vector flow_at(const state *s, vector at)
{
    const formula *const *flow = s->problem->flow;
    const double t = s->t + s->dt / 2;
    return (vector){value_of(flow[0], at, t), value_of(flow[1], at, t), value_of(flow[2], at, t)};
}

static vector cell_velocity(const state *s, const cell *c)
{
    if (!s->problem->curl)
        return flow_at(s, c->centroid);
    vector curl = {0};
    for (int a = 0; a <= s->dimension; a++)
        curl = add(curl, 1, cross(c->gradient[a], flow_at(s, c->corner[a]->at)));
    return curl;
}

static void form_edges(state *s)
{
    EACH_PART (edge, e, s->edges)
        e->beta = 0;
    EACH_PART (cell, c, s->cells) {
        const vector velocity = cell_velocity(s, c);
        for (int a = 0; a <= s->dimension; a++)
            for (int b = a + 1; b <= s->dimension; b++) {
                edge *e = c->between[a][b];
                const double from_a_to_b =
                    c->measure / (s->dimension + 1) * dot(velocity, add(c->gradient[b], -1, c->gradient[a]));
                e->beta += e->i == c->corner[a] ? from_a_to_b : -from_a_to_b;
            }
    }
    EACH_PART (edge, e, s->edges) {
        e->d = fmax(0, fabs(e->beta) / 2 + e->k);
        e->i->now.leaving += e->d + e->beta / 2 - e->k;
        e->j->now.leaving += e->d - e->beta / 2 - e->k;
        e->i->now.divergence += e->beta;
        e->j->now.divergence -= e->beta;
    }
}

/* The flow out through a face. In the conservative form a given flux or an exchange takes its place. */
static double face_outflow(const state *s, const face *f)
{
    const plain_condition *condition = &s->problem->side[f->side];
    if (!s->problem->advective && condition->kind != INFLOW && condition->kind != VALUE)
        return 0;
    return dot(s->problem->curl ? cell_velocity(s, f->inside) : flow_at(s, f->weighted), f->normal);
}

/* Mass enters through the face at the rate supply - uptake u. */
static void form_face(const state *s, face *f)
{
    const plain_condition *condition = &s->problem->side[f->side];
    vertex *v = f->owner;
    const double outflow = face_outflow(s, f), g = value_of(condition->value, v->at, s->t + s->dt / 2);
    const double conductance = f->measure * value_of(condition->exchange, v->at, s->t + s->dt / 2);
    f->supply = f->uptake = 0;
    if (condition->kind == INFLOW && outflow < 0) {
        f->supply = -outflow * g;
        v->now.fed = true;
        widen(v, value_of(condition->value, v->at, s->t + s->dt));
    } else if (condition->kind != VALUE) {
        f->supply = (condition->kind == FLUX ? f->measure : conductance) * g;
        f->uptake = outflow + conductance;
    }
    v->on_boundary |= condition->kind != CLOSED || s->problem->advective;
    v->now.supply += f->supply;
    v->now.rho += f->uptake;
    v->now.divergence += outflow;
    v->now.outflow += outflow;
}

static void form(state *s)
{
    EACH_PART (vertex, v, s->vertices)
        v->now = (struct step_values){.least = HUGE_VAL, .most = -HUGE_VAL};
    form_edges(s);
    EACH_PART (face, f, s->faces)
        form_face(s, f);
    EACH_PART (vertex, v, s->vertices) {
        v->now.f = value_of(s->problem->source, v->at, s->t + s->dt / 2);
        v->now.r = value_of(s->problem->reaction, v->at, s->t + s->dt / 2);
        v->now.supply += v->m * v->now.f;
        v->now.rho += v->m * v->now.r - (s->problem->advective ? v->now.divergence : 0);
        v->now.s = s->dt / (v->m + s->dt * v->now.rho / 2);
        v->now.s_rate = v->on_boundary ? s->dt / v->m : v->now.s;
    }
}

/* ---- The five sweeps ---- */

/* The rate at which the centred scheme carries mass from i to j, where they have these values. */
static double centred(const edge *e, double at_i, double at_j)
{
    return e->beta * (at_i + at_j) / 2 + e->k * (at_j - at_i);
}

static void predict(state *s)
{
    EACH_PART (vertex, v, s->vertices) {
        const double gain = v->now.supply - v->now.rho * v->u;
        v->now.c = v->now.s_rate * gain;
        v->now.low = v->u + v->now.s * gain;
    }
    EACH_PART (edge, e, s->edges) {
        const double carried = centred(e, e->i->u, e->j->u), upwind = carried + e->d * (e->i->u - e->j->u);
        e->i->now.c -= e->i->now.s_rate * carried;
        e->j->now.c += e->j->now.s_rate * carried;
        e->i->now.low -= e->i->now.s * upwind;
        e->j->now.low += e->j->now.s * upwind;
    }
    EACH_PART (vertex, v, s->vertices) {
        v->now.free_low = v->now.low;
        if (v->dirichlet)
            dirichlet_predict(s, v);
    }
    fringe_predict(s);
}

static void correct(state *s)
{
    EACH_PART (vertex, v, s->vertices) {
        v->now.sc = v->now.c;
        v->now.lc = -v->now.s_rate * v->now.rho * v->now.c;
    }
    EACH_PART (edge, e, s->edges) {
        struct step_values *i = &e->i->now, *j = &e->j->now;
        i->sc += i->s_rate / s->dt * e->m * (i->c - j->c);
        j->sc += j->s_rate / s->dt * e->m * (j->c - i->c);
        i->lc -= i->s_rate * centred(e, i->c, j->c);
        j->lc += j->s_rate * centred(e, i->c, j->c);
    }
    EACH_PART (vertex, v, s->vertices) {
        if (v->dirichlet)
            dirichlet_correct(v);
        v->now.e = v->now.sc / 2 + v->now.lc / 6;
        v->now.a = v->now.sc + 1.25 * v->now.lc;
    }
}

static void rate(state *s)
{
    EACH_PART (vertex, v, s->vertices)
        v->now.w = (v->now.c - v->now.s_rate * v->now.rho * v->now.a / 2) / s->dt;
    EACH_PART (edge, e, s->edges) {
        struct step_values *i = &e->i->now, *j = &e->j->now;
        i->w -= i->s_rate * centred(e, i->a, j->a) / 2 / s->dt;
        j->w += j->s_rate * centred(e, i->a, j->a) / 2 / s->dt;
    }
    EACH_PART (vertex, v, s->vertices) {
        if (v->dirichlet)
            dirichlet_rate(s, v);
        v->now.w -= v->now.f - v->now.r * (v->u + v->now.e);
    }
}

static void note_neighbour(vertex *v, const vertex *neighbour, double flux)
{
    v->now.gains += fmax(flux, 0);
    v->now.losses += fmax(-flux, 0);
    widen(v, neighbour->u);
    widen(v, neighbour->now.low);
}

/* Zalesak's factor. */
static double share(double room, double demand)
{
    const double usable = (1 - 1e-13) * room;
    return demand > usable ? usable / demand : 1;
}

static void measure(state *s)
{
    EACH_PART (edge, e, s->edges) {
        const struct step_values *i = &e->i->now, *j = &e->j->now;
        e->flux = e->m * (i->w - j->w) + e->d * (e->i->u - e->j->u) - centred(e, i->e, j->e);
        fringe_measure(s, e);
        note_neighbour(e->i, e->j, e->flux);
        note_neighbour(e->j, e->i, -e->flux);
    }
    EACH_PART (vertex, v, s->vertices) {
        widen(v, v->u);
        widen(v, v->now.low);
        v->now.up = share(v->now.most - v->now.low, v->now.s * v->now.gains);
        v->now.down = share(v->now.low - v->now.least, v->now.s * v->now.losses);
        if (v->dirichlet)
            dirichlet_measure(v);
    }
}

static void limit(state *s)
{
    EACH_PART (edge, e, s->edges) {
        struct step_values *i = &e->i->now, *j = &e->j->now;
        const double alpha = e->flux > 0 ? fmin(i->up, j->down) : fmin(i->down, j->up);
        i->correction += alpha * e->flux;
        j->correction -= alpha * e->flux;
        s->result.fluxes++;
        s->result.limited += alpha < 1;
    }
    EACH_PART (vertex, v, s->vertices) {
        v->now.next = v->now.low + v->now.s * v->now.correction;
        if (v->dirichlet)
            dirichlet_limit(s, v);
    }
}

/* ---- The budget, by the trapezoidal rule ---- */

static void tally(state *s)
{
    EACH_PART (face, f, s->faces) {
        const double mean = (f->owner->u + f->owner->now.next) / 2;
        s->result.boundary[f->side] += s->problem->side[f->side].kind == VALUE
                                           ? dirichlet_gain(f)
                                           : s->dt * (f->supply - f->uptake * mean);
    }
    EACH_PART (vertex, v, s->vertices) {
        const double mean = (v->u + v->now.next) / 2;
        s->result.source += s->dt * v->m * v->now.f;
        s->result.reaction -= s->dt * v->m * v->now.r * mean;
        s->result.divergence += s->problem->advective ? s->dt * v->now.divergence * mean : 0;
    }
}

static double total_mass(const state *s)
{
    double sum = 0;
    EACH_PART (vertex, v, s->vertices)
        sum += v->m * v->u;
    return sum;
}

static void step(state *s)
{
    form(s);
    predict(s);
    correct(s);
    rate(s);
    measure(s);
    limit(s);
    tally(s);
    EACH_PART (vertex, v, s->vertices)
        v->u = v->now.next;
}

plain_result plain_fct(const plain_problem *problem, mesh_arrays mesh, double end, int steps)
{
    state s = {.problem = problem, .dimension = mesh.dimension, .dt = end / steps};
    CHECK(mesh.dimension >= 1 && mesh.dimension <= 3);
    assemble_mesh(&s, mesh);
    EACH_PART (vertex, v, s.vertices)
        v->u = value_of(problem->initial, v->at, 0);
    s.result.initial = total_mass(&s);
    dirichlet_start(&s);
    fringe_start(&s);
    for (int k = 0; k < steps; k++) {
        s.t = k * s.dt;
        step(&s);
    }
    s.result.final = total_mass(&s);
    s.result.u = scratch_memory((size_t)mesh.point_count * sizeof(double));
    for (int64_t i = 0; i < mesh.point_count; i++)
        s.result.u[i] = s.vertices[i].u;
    return s.result;
}
