/* From the fluxes through a finite-volume mesh's faces to a velocity in each simplex, one cell at a time.
 *
 * A face's flux is shared among its facets. Within the cell, the flows from simplex to simplex are those of
 * the cell's mean velocity, changed as little as it takes for each simplex to balance. Flows that balance
 * belong to a constant velocity (Raviart and Thomas's element of lowest order). A uniform flow is kept
 * exactly. */
#include "host/mesh/polymesh.h"

#include <string.h>

/* A facet of one of the cell's simplices. */
typedef struct {
    bw_vec area; /* outwards */
    double flow, conductance;
    int twin; /* the same facet in the simplex beyond it, or -1 */
} local_facet;

typedef struct {
    bw_index node[3]; /* ascending */
    int facet;        /* plus 1; 0 in an empty slot */
} slot;

typedef struct {
    const bw_polymesh *mesh;
    bw_cells simplices;
    const double *flux;
    bw_vec *mean; /* velocity of each cell */

    /* Of the present cell. */
    bw_index first;
    int count;
    unsigned mask;
    local_facet *facet;
    slot *table;
    double *measure, *matrix, *potential;
} workspace;

void bw_polymesh_interpolate(const bw_polymesh *mesh, const double *velocity, double *flux)
{
    for (bw_index face = 0; face < mesh->inner_count; face++) {
        const bw_face_shape shape = mesh->shape[face];
        const bw_index owner = mesh->owner[face], neighbour = mesh->neighbour[face];
        const double near = fabs(bw_dot(shape.area, bw_minus(shape.centre, mesh->centroid[owner]))),
                     far = fabs(bw_dot(shape.area, bw_minus(shape.centre, mesh->centroid[neighbour])));
        const double weight = near + far > 0 ? far / (near + far) : 0.5;
        flux[face] = weight * bw_dot(shape.area, bw_vec_at(velocity, owner)) +
                     (1 - weight) * bw_dot(shape.area, bw_vec_at(velocity, neighbour));
    }
}

/* The uniform velocity that best fits the cell's fluxes. */
static bw_vec mean_of(const workspace *w, bw_index cell)
{
    bw_vec matrix[3] = {{0}}, right = {0};
    BW_EACH_SIDE (side, w->mesh, cell) {
        const bw_vec area = w->mesh->shape[*side / 2].area;
        const double size = bw_length(area), weight = size > 0 ? 1 / size : 0;
        bw_add_square(matrix, weight, area);
        right = bw_plus(right, bw_times(weight * w->flux[*side / 2], area));
    }
    return bw_solve_symmetric(matrix, right);
}

static bw_index lesser(bw_index a, bw_index b)
{
    return a < b ? a : b;
}

/* The slot of the facet with these nodes, which it is given if it is empty. */
static slot *find_slot(const workspace *w, bw_index a, bw_index b, bw_index c)
{
    const bw_index low = lesser(a, lesser(b, c)), high = -lesser(-a, lesser(-b, -c)),
                   middle = a ^ b ^ c ^ low ^ high;
    const unsigned hash =
        (unsigned)low * 0x9e3779b1U + (unsigned)middle * 0x85ebca6bU + (unsigned)high * 0xc2b2ae35U;
    for (unsigned at = hash >> 16;; at++) {
        slot *s = &w->table[at & w->mask];
        if (s->facet == 0)
            *s = (slot){{low, middle, high}};
        if (s->node[0] == low && s->node[1] == middle && s->node[2] == high)
            return s;
    }
}

/* Pairs the facets, and gives those between simplices the flow of the mean velocity. */
static void pair_facets(workspace *w, bw_vec mean)
{
    const int corners = w->simplices.corners;
    for (w->mask = 15; w->mask < (unsigned)(2 * corners * w->count);)
        w->mask = 2 * w->mask + 1;
    memset(w->table, 0, (w->mask + 1) * sizeof *w->table);
    for (int s = 0; s < w->count; s++) {
        const bw_shape shape = bw_shape_of(w->simplices, w->first + s);
        const bw_index *v = bw_cell_vertices(w->simplices, w->first + s);
        w->measure[s] = shape.measure;
        for (int a = 0; a < corners; a++) {
            const int own = 4 * s + a;
            slot *known = find_slot(w, v[a == 0], v[1 + (a <= 1)], corners == 4 ? v[2 + (a <= 2)] : -1);
            local_facet *f = &w->facet[own];
            *f = (local_facet){bw_times((1 - corners) * shape.measure, shape.gradient[a]),
                               .twin = known->facet - 1};
            known->facet = own + 1;
            if (f->twin < 0)
                continue;
            local_facet *twin = &w->facet[f->twin];
            twin->twin = own;
            f->flow = bw_dot(mean, f->area);
            twin->flow = -f->flow;
            f->conductance = twin->conductance =
                bw_dot(f->area, f->area) / (shape.measure + w->measure[f->twin / 4]);
        }
    }
}

static bw_vec area_of(const workspace *w, const bw_triangle *t)
{
    const bw_vec a = bw_vec_at(w->simplices.point, t->node[0]);
    return bw_times(0.5, bw_cross(bw_minus(bw_vec_at(w->simplices.point, t->node[1]), a),
                                  bw_minus(bw_vec_at(w->simplices.point, t->node[2]), a)));
}

/* The facets of a warped inner face also get what a uniform flow would send through them. Both its cells come
 * to the same numbers. */
static void share_flux(const workspace *w, bw_index side)
{
    const bw_polymesh *mesh = w->mesh;
    const bw_index face = side / 2;
    const bw_triangle *first = mesh->facet + mesh->facet_start[face],
                      *end = mesh->facet + mesh->facet_start[face + 1];
    bw_vec whole = {0}, velocity = {0};
    for (const bw_triangle *t = first; t < end && !mesh->is_flat; t++)
        whole = bw_plus(whole, area_of(w, t));
    if (face < mesh->inner_count)
        velocity = bw_times(0.5, bw_plus(w->mean[mesh->owner[face]], w->mean[mesh->neighbour[face]]));
    const double rest = w->flux[face] - bw_dot(velocity, whole), square = bw_dot(whole, whole);
    const bw_vec uniform = bw_plus(velocity, bw_times(square > 0 ? rest / square : 0, whole));
    double left = w->flux[face] / mesh->thickness;
    for (const bw_triangle *t = first; t < end; t++) {
        const double flow = t + 1 < end ? bw_dot(uniform, area_of(w, t)) : left;
        const int facet = find_slot(w, t->node[0], t->node[1], t->node[2])->facet - 1;
        left -= flow;
        if (facet >= 0)
            w->facet[facet].flow = bw_side_sign(side) * flow;
    }
}

/* The Laplacian of the simplices, and the surplus of each beyond its share of the cell's own. */
static void assemble(const workspace *w)
{
    const int n = w->count;
    double surplus = 0, measure = 0;
    memset(w->matrix, 0, (size_t)n * (size_t)n * sizeof *w->matrix);
    for (int s = 0; s < n; s++) {
        w->potential[s] = 0;
        for (int a = 0; a < w->simplices.corners; a++) {
            const local_facet *f = &w->facet[4 * s + a];
            w->potential[s] += f->flow;
            if (f->twin >= 0)
                w->matrix[s * n + f->twin / 4] += f->conductance;
        }
        surplus += w->potential[s];
        measure += w->measure[s];
    }
    for (int s = 0; s < n; s++)
        w->potential[s] -= surplus * w->measure[s] / measure;
}

/* Gaussian elimination on the conductances, whose sums are the diagonals. Nothing is subtracted in the
 * matrix, so thin cells lose no digits there. The last simplex keeps the potential 0. */
static void solve(const workspace *w)
{
    const int n = w->count;
    double *a = w->matrix, *p = w->potential;
    for (int k = 0; k < n; k++) {
        double sum = 0;
        for (int j = k + 1; j < n; j++)
            sum += a[k * n + j];
        const double inverse = a[k * n + k] = sum > 0 ? 1 / sum : 0;
        for (int i = k + 1; i < n; i++) {
            const double share = a[k * n + i] * inverse;
            p[i] += share * p[k];
            for (int j = i + 1; j < n && share != 0; j++)
                a[i * n + j] += share * a[k * n + j];
        }
    }
    for (int k = n - 1; k >= 0; k--) {
        for (int j = k + 1; j < n; j++)
            p[k] += a[k * n + j] * p[j];
        p[k] *= a[k * n + k];
    }
}

static void balance_simplices(const workspace *w)
{
    assemble(w);
    solve(w);
    for (int s = 0; s < w->count; s++)
        for (int a = 0; a < w->simplices.corners; a++) {
            local_facet *f = &w->facet[4 * s + a];
            if (f->twin >= 0)
                f->flow -= f->conductance * (w->potential[s] - w->potential[f->twin / 4]);
        }
}

static void write_velocities(const workspace *w, double *velocity, double *leaving)
{
    const bw_cells cells = w->simplices;
    for (int s = 0; s < w->count; s++) {
        const bw_index simplex = w->first + s, *vertex = bw_cell_vertices(cells, simplex);
        double surplus = 0;
        bw_vec sum = {0};
        for (int a = 0; a < cells.corners; a++)
            surplus += w->facet[4 * s + a].flow / cells.corners;
        for (int a = 0; a < cells.corners; a++) {
            const local_facet *f = &w->facet[4 * s + a];
            const bw_vec arm = bw_minus(bw_vec_at(cells.point, vertex[0]), bw_vec_at(cells.point, vertex[a]));
            sum = bw_plus(sum, bw_times(f->flow - surplus, arm));
            leaving[(size_t)simplex * (size_t)cells.corners + (size_t)a] =
                f->twin < 0 ? f->flow / bw_length(f->area) : 0;
        }
        bw_vec_store(velocity, simplex, bw_times(1 / ((cells.corners - 1) * w->measure[s]), sum));
    }
}

bw_status bw_polymesh_velocity(bw_context *context, const bw_polymesh *mesh, bw_cells simplices,
                               const double *flux, double *velocity, double *leaving)
{
    BW_SCRATCH(scratch, context);
    workspace w = {mesh, simplices, flux};
    size_t most = 0;
    for (bw_index cell = 0; cell < mesh->cell_count; cell++)
        most = (size_t)bw_max((double)most, mesh->first_simplex[cell + 1] - mesh->first_simplex[cell]);
    BW_NEW(&scratch, w.mean, mesh->cell_count);
    BW_NEW(&scratch, w.facet, 4 * most);
    BW_NEW(&scratch, w.table, 16 * (most + 1));
    BW_NEW(&scratch, w.measure, most);
    BW_NEW(&scratch, w.matrix, most * most);
    BW_NEW(&scratch, w.potential, most);
    for (bw_index cell = 0; cell < mesh->cell_count; cell++)
        w.mean[cell] = mean_of(&w, cell);
    for (bw_index cell = 0; cell < mesh->cell_count; cell++) {
        w.first = mesh->first_simplex[cell];
        w.count = mesh->first_simplex[cell + 1] - w.first;
        pair_facets(&w, w.mean[cell]);
        BW_EACH_SIDE (side, mesh, cell)
            share_flux(&w, *side);
        balance_simplices(&w);
        write_velocities(&w, velocity, leaving);
    }
    return BW_OK;
}
