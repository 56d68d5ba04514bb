/* Every reference cell is a product of simplices, each with its barycentric coordinates; a pyramid is a
 * hexahedron whose top has collapsed. A node's basis function is a product of one factor for each coordinate,
 * which vanishes on the lattice's planes below the node. This is Newton's basis: taken by rising degree, each
 * function is 0 at all earlier nodes, so the coefficients follow by substitution. It serves incomplete
 * elements too, since leaving out a node leaves out just its function. */
#include "host/mesh/polynomial.h"
#include "host/base/lookup.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { COORDINATES = 6, MOST_BASES = 32, MOST_ITERATIONS = 20, PLACED = -1 };
/* How far outside its reference cell a point counts as inside, and how far a polynomial is ever continued. */
#define ON_THE_SIDE 1e-6
#define BEYOND 0.5

typedef struct {
    int node, degree;
    unsigned char power[COORDINATES];
} function;

typedef struct {
    bw_element_type type;
    function *function; /* by rising degree */
    double *at_node;    /* row k: the functions at the node of function k */
} basis;

typedef struct {
    int basis;
    bool none_negative, none_positive;
    size_t first; /* of its coefficients: for each function those of x, y, z and the components */
    bw_vec origin;
} element;

struct bw_polynomials {
    bw_pool *pool;
    const double *point, *value;
    int components, basis_count;
    basis basis[MOST_BASES];
    element *element;
    int64_t *tag;
    bw_index count, *of_simplex;
    double *coefficient;
    size_t coefficient_count;
};

/* For each barycentric coordinate, the axis whose order it has. Those of one simplex have the same. */
static const char *const axes_of[] = {
    [BW_POINT] = "",           [BW_LINE] = "00",     [BW_TRIANGLE] = "000",      [BW_QUADRANGLE] = "0011",
    [BW_TETRAHEDRON] = "0000", [BW_PRISM] = "00022", [BW_HEXAHEDRON] = "001122", [BW_PYRAMID] = "001122"};

static void barycentric(bw_element_kind kind, bw_vec r, double lambda[COORDINATES])
{
    const double width = kind == BW_PYRAMID && fabs(1 - r.z) > 1e-12 ? 1 - r.z : 1, x = r.x / width,
                 y = r.y / width;
    const double box[COORDINATES] = {1 - x, x, 1 - y, y, 1 - r.z, r.z};
    const double prism[COORDINATES] = {1 - x - y, x, y, 1 - r.z, r.z};
    const double tetrahedron[COORDINATES] = {1 - x - y - r.z, x, y, r.z};
    memcpy(lambda,
           kind == BW_TETRAHEDRON                    ? tetrahedron
           : kind == BW_TRIANGLE || kind == BW_PRISM ? prism
                                                     : box,
           sizeof box);
}

static void evaluate_basis(const basis *b, bw_vec r, double *value)
{
    const char *axis = axes_of[b->type.kind];
    double lambda[COORDINATES], factor[COORDINATES][BW_HIGHEST_ORDER + 1] = {{1}, {1}, {1}, {1}, {1}, {1}};
    barycentric(b->type.kind, r, lambda);
    for (int c = 0; axis[c]; c++)
        for (int m = 0, order = b->type.order[axis[c] - '0']; m < order; m++)
            factor[c][m + 1] = factor[c][m] * (order * lambda[c] - m) / (m + 1);
    if (b->type.kind == BW_PYRAMID)
        factor[4][2] = lambda[4] * lambda[4];
    for (int k = 0; k < b->type.nodes; k++) {
        const unsigned char *power = b->function[k].power;
        value[k] = factor[0][power[0]] * factor[1][power[1]] * factor[2][power[2]] * factor[3][power[3]] *
                   factor[4][power[4]] * factor[5][power[5]];
    }
}

/* In each simplex the first coordinate that is not 0 at the node has a linear factor. */
static function function_of(bw_element_type type, int node, bw_vec place)
{
    const char *axis = axes_of[type.kind];
    function f = {node};
    double lambda[COORDINATES];
    bool begun[3] = {false};
    barycentric(type.kind, place, lambda);
    for (int c = 0; axis[c]; c++) {
        const int own = axis[c] - '0', level = (int)ceil(type.order[own] * lambda[c] - 1e-9);
        f.power[c] = (unsigned char)(begun[own] ? level : level > 0);
        begun[own] |= level > 0;
    }
    /* With these a pyramid's functions include all quadratics in x, y and z. */
    if (type.kind == BW_PYRAMID && place.z == 1)
        f.power[0] = f.power[2] = 0;
    if (type.kind == BW_PYRAMID && f.power[0] + f.power[1] + f.power[2] + f.power[3] > 2)
        f.power[4] = 2;
    for (int c = 0; c < COORDINATES; c++)
        f.degree += f.power[c];
    return f;
}

static int compare_functions(const void *a, const void *b)
{
    const function *f = a, *g = b;
    return f->degree != g->degree ? f->degree - g->degree : f->node - g->node;
}

static bw_status build_basis(bw_pool *pool, basis *b)
{
    BW_SCRATCH(scratch, pool->context);
    const size_t nodes = (size_t)b->type.nodes;
    bw_vec *place = NULL;
    BW_NEW(&scratch, place, BW_MOST_ELEMENT_NODES);
    BW_NEW(pool, b->function, nodes);
    BW_NEW(pool, b->at_node, nodes * nodes);
    bw_reference_nodes(b->type, place);
    for (int k = 0; k < b->type.nodes; k++)
        b->function[k] = function_of(b->type, k, place[k]);
    qsort(b->function, nodes, sizeof *b->function, compare_functions);
    for (size_t k = 0; k < nodes; k++)
        evaluate_basis(b, place[b->function[k].node], b->at_node + k * nodes);
    return BW_OK;
}

static bw_status find_basis(bw_polynomials *p, bw_element_type type, int64_t tag, int *number)
{
    for (*number = 0; *number < p->basis_count; ++*number)
        if (memcmp(&p->basis[*number].type, &type, sizeof type) == 0)
            return BW_OK;
    if (type.kind == BW_PYRAMID && type.order[0] > 2)
        return BW_REFUSE(p->pool->context, BW_NOWHERE,
                         "element %" PRId64
                         " is a pyramid of order %d, but a field's may be of order 2 at most",
                         tag, type.order[0]);
    if (p->basis_count == MOST_BASES)
        return BW_REFUSE(p->pool->context, BW_NOWHERE, "the limit is %d types of higher-order cells",
                         MOST_BASES);
    p->basis[p->basis_count].type = type;
    return build_basis(p->pool, &p->basis[p->basis_count++]);
}

bw_status bw_polynomials_create(bw_pool *pool, const double *point, const double *value, int components,
                                bw_polynomials **polynomials)
{
    BW_NEW(pool, *polynomials, 1);
    **polynomials = (bw_polynomials){pool, point, value, components};
    return BW_OK;
}

static void fit(const bw_polynomials *p, const element *e, const bw_index *node)
{
    const basis *b = &p->basis[e->basis];
    const size_t nodes = (size_t)b->type.nodes, components = (size_t)p->components, width = 3 + components;
    double *coefficient = p->coefficient + e->first;
    for (size_t k = 0; k < nodes; k++) {
        const bw_index own = node[b->function[k].node];
        const double *row = b->at_node + k * nodes;
        double *rest = coefficient + k * width;
        bw_vec_store(rest, 0, bw_minus(bw_vec_at(p->point, own), e->origin));
        memcpy(rest + 3, p->value + (size_t)own * components, components * sizeof *rest);
        for (size_t earlier = 0; earlier < k; earlier++)
            for (size_t c = 0; c < width && row[earlier] != 0; c++)
                rest[c] -= row[earlier] * coefficient[earlier * width + c];
        for (size_t c = 0; c < width; c++)
            rest[c] /= row[k];
    }
}

bw_status bw_polynomials_add(bw_polynomials *p, bw_element_type type, const bw_index *node, int64_t tag)
{
    element e = {0, true, true, p->coefficient_count, bw_vec_at(p->point, node[0])};
    for (int k = 0; k < type.nodes; k++) {
        const double value = p->value[(size_t)node[k] * (size_t)p->components];
        if (isnan(value))
            return BW_OK;
        e.none_negative &= value >= 0;
        e.none_positive &= value <= 0;
    }
    BW_TRY(find_basis(p, type, tag, &e.basis));
    p->coefficient_count += (size_t)type.nodes * (size_t)(3 + p->components);
    BW_RESERVE(p->pool, p->coefficient, p->coefficient_count);
    BW_RESERVE(p->pool, p->element, p->count + 1);
    BW_RESERVE(p->pool, p->tag, p->count + 1);
    fit(p, &e, node);
    p->element[p->count] = e;
    p->tag[p->count++] = tag;
    return BW_OK;
}

bw_status bw_polynomials_attach(bw_polynomials *p, const bw_simplices *simplices)
{
    BW_SCRATCH(scratch, p->pool->context);
    bw_lookup tags;
    BW_TRY(bw_lookup_build(&scratch, p->tag, p->count, &tags));
    BW_NEW(p->pool, p->of_simplex, simplices->count);
    for (bw_index s = 0; s < simplices->count; s++)
        p->of_simplex[s] = bw_lookup_find(&tags, simplices->tag[s]);
    return BW_OK;
}

uint64_t bw_polynomials_hash(const bw_polynomials *p)
{
    return p && p->count > 0 ? bw_hash_bytes(p->coefficient_count, p->tag, (size_t)p->count * sizeof *p->tag)
                             : 0;
}

/* Columns first .. first + count - 1 of the element's coefficients, summed at r. */
static void evaluate(const bw_polynomials *p, const element *e, bw_vec r, int first, int count, double *sum)
{
    const basis *b = &p->basis[e->basis];
    const double *coefficient = p->coefficient + e->first + first;
    double value[BW_MOST_ELEMENT_NODES];
    evaluate_basis(b, r, value);
    memset(sum, 0, (size_t)count * sizeof *sum);
    for (int k = 0; k < b->type.nodes; k++, coefficient += 3 + p->components)
        for (int c = 0; c < count; c++)
            sum[c] += value[k] * coefficient[c];
}

static bw_vec position(const bw_polynomials *p, const element *e, bw_vec r)
{
    double sum[3];
    evaluate(p, e, r, 0, 3, sum);
    return bw_vec_at(sum, 0);
}

/* The step in the reference coordinates that closes most of `gap`, to first order. `here` is the position at
 * r. It is the change in the barycentric coordinates of the simplex that the tangents span. */
static bw_vec newton_step(const bw_polynomials *p, const element *e, bw_vec r, bw_vec here, bw_vec gap)
{
    static const bw_index vertex[] = {0, 1, 2, 3};
    const int dimension = bw_element_dimension(p->basis[e->basis].type.kind);
    const double h = 1e-7;
    double tangent[12] = {0};
    for (int axis = 0; axis < dimension; axis++) {
        const bw_vec near = bw_plus(r, bw_vec_of(h * (axis == 0), h * (axis == 1), h * (axis == 2)));
        bw_vec_store(tangent, axis + 1, bw_times(1 / h, bw_minus(position(p, e, near), here)));
    }
    const bw_shape shape = bw_shape_of((bw_cells){dimension + 1, tangent, vertex}, 0);
    return bw_vec_of(bw_dot(shape.gradient[1], gap), bw_dot(shape.gradient[2], gap),
                     bw_dot(shape.gradient[3], gap));
}

typedef struct {
    bw_vec r;
    double outside; /* the reference cell; HUGE_VAL if the iteration fails */
    double distance;
} preimage;

static preimage invert(const bw_polynomials *p, const element *e, bw_vec point)
{
    const bw_element_kind kind = p->basis[e->basis].type.kind;
    const int dimension = bw_element_dimension(kind);
    const bw_vec target = bw_minus(point, e->origin);
    preimage found = {bw_vec_of(0.3, 0.3 * (dimension > 1), 0.3 * (dimension > 2)), HUGE_VAL};
    bool settled = false;
    for (int k = 0; k < MOST_ITERATIONS && !settled; k++) {
        const bw_vec here = position(p, e, found.r),
                     step = newton_step(p, e, found.r, here, bw_minus(target, here));
        found.r = bw_plus(found.r, step);
        settled = bw_length(step) < 1e-8;
    }
    if (!settled)
        return found;
    double lambda[COORDINATES];
    barycentric(kind, found.r, lambda);
    found.outside = 0;
    for (int c = 0; axes_of[kind][c]; c++) /* a pyramid's first four are not determined at its apex */
        found.outside = bw_max(found.outside, -lambda[c] * (kind == BW_PYRAMID && c < 4 ? lambda[4] : 1));
    found.distance = bw_length(bw_minus(target, position(p, e, found.r)));
    return found;
}

void bw_polynomials_place(const bw_polynomials *p, bw_cells cells, bw_vec point, bw_hit *hit)
{
    if (p->of_simplex[hit->cell] < 0)
        return;
    const element *e = &p->element[p->of_simplex[hit->cell]];
    preimage found = invert(p, e, point);
    if (found.outside <= ON_THE_SIDE) {
        hit->distance = bw_min(hit->distance, found.distance);
    } else {
        bw_vec nearest = bw_vec_of(0, 0, 0);
        for (int a = 0; a < cells.corners; a++)
            nearest =
                bw_plus(nearest, bw_times(hit->weight[a],
                                          bw_vec_at(cells.point, bw_cell_vertices(cells, hit->cell)[a])));
        found = invert(p, e, nearest);
    }
    if (found.outside <= BEYOND) {
        bw_vec_store(hit->weight, 0, found.r);
        hit->weight[3] = PLACED;
    }
}

bool bw_is_placed(const bw_hit *hit)
{
    return hit->weight[3] == PLACED;
}

double bw_polynomials_value(const bw_polynomials *p, const bw_hit *hit, int component)
{
    const element *e = &p->element[p->of_simplex[hit->cell]];
    double value = 0;
    evaluate(p, e, bw_vec_at(hit->weight, 0), 3 + component, 1, &value);
    return p->components == 1 && (value < 0 ? e->none_negative : e->none_positive) ? 0 : value;
}
