/* Mends the small errors of continuity in a finite-volume flow without solving anything: each cell's surplus
 * is passed along a spanning tree that follows the strongest fluxes, where it matters least. */
#include "host/mesh/polymesh.h"

#include <string.h>

/* The most that the mending may change a flux, as a share of the flow through the cell; or in a cell that is
 * nearly still, of the mean flow through a cell. More calls for a projection. */
#define SLIGHT 1e-2
#define NEARLY_STILL 1e-2
enum { RANKS = 2048 }; /* the exponents of a double */

/* The cells in the order in which the tree reached them. Each connected part starts with its root. */
typedef struct {
    const bw_polymesh *mesh;
    double *flux;
    bw_index *order, count;
    bw_index *link; /* for each cell: its side of the face to its parent, or -1 */
    bool *reached;
    bw_index head[RANKS],
        *next; /* stacks of the sides that lead out of the tree, by the size of their flux */
    int top;
} tree;

static bw_index cell_on(const bw_polymesh *mesh, bw_index side)
{
    return side % 2 ? mesh->neighbour[side / 2] : mesh->owner[side / 2];
}

static void reach(tree *t, bw_index cell, bw_index link)
{
    t->reached[t->order[t->count++] = cell] = true;
    t->link[cell] = link;
    BW_EACH_SIDE (side, t->mesh, cell) {
        if (*side / 2 >= t->mesh->inner_count || t->reached[cell_on(t->mesh, *side ^ 1)])
            continue;
        uint64_t bits = 0;
        memcpy(&bits, &t->flux[*side / 2], sizeof bits);
        const int rank = (int)((bits >> 52) % RANKS);
        t->next[*side / 2] = t->head[rank];
        t->head[rank] = *side ^ 1;
        t->top = rank > t->top ? rank : t->top;
    }
}

/* Prim's algorithm. */
static void grow(tree *t, bw_index root)
{
    for (reach(t, root, -1); t->top >= 0;) {
        const bw_index side = t->head[t->top];
        if (side < 0) {
            t->top--;
            continue;
        }
        t->head[t->top] = t->next[side / 2];
        if (!t->reached[cell_on(t->mesh, side)])
            reach(t, cell_on(t->mesh, side), side);
    }
}

/* The ways for the outflow to change, from the best: in proportion at the yielding faces; by area at those,
 * if nothing leaves there yet; and in proportion wherever fluid leaves. */
enum { YIELDING_OUTFLOW, YIELDING_AREA, ANY_OUTFLOW, WAYS };

static double weight_of(const tree *t, const bool *yielding, bw_index face, int way)
{
    if (way != ANY_OUTFLOW && !(yielding && yielding[face - t->mesh->inner_count]))
        return 0;
    return way == YIELDING_AREA ? bw_length(t->mesh->shape[face].area) : bw_max(t->flux[face], 0);
}

/* For the part whose cells begin at `first` in the order. Returns the change as a share of the inflow; a flow
 * that had no outflow at all has only just begun, and counts as unchanged. */
static double match_outflow(const tree *t, const bool *yielding, bw_index first)
{
    bw_sum net = {0};
    double inflow = 0, total[WAYS] = {0};
    for (bw_index k = first; k < t->count; k++)
        BW_EACH_SIDE (side, t->mesh, t->order[k]) {
            if (*side / 2 < t->mesh->inner_count)
                continue;
            bw_sum_add(&net, t->flux[*side / 2]);
            inflow += bw_max(-t->flux[*side / 2], 0);
            for (int way = 0; way < WAYS; way++)
                total[way] += weight_of(t, yielding, *side / 2, way);
        }
    int way = 0;
    while (way < WAYS && total[way] == 0)
        way++;
    for (bw_index k = first; k < t->count && way < WAYS; k++)
        BW_EACH_SIDE (side, t->mesh, t->order[k])
            if (*side / 2 >= t->mesh->inner_count)
                t->flux[*side / 2] -= bw_sum_value(net) * weight_of(t, yielding, *side / 2, way) / total[way];
    return total[ANY_OUTFLOW] > 0 ? fabs(bw_sum_value(net)) / bw_max(inflow, total[ANY_OUTFLOW]) : 0;
}

/* From the leaves inwards, each cell is rid of its surplus through its link. Returns whether all changes were
 * slight, and nothing but rounding is left at the roots. */
static bool pass_surplus(const tree *t, double *flux)
{
    double mean = 0;
    for (bw_index face = 0; face < t->mesh->face_count; face++)
        mean += 2 * fabs(flux[face]) / t->mesh->cell_count;
    for (bw_index k = t->count - 1; k >= 0; k--) {
        const bw_index cell = t->order[k], link = t->link[cell];
        double surplus = 0, through = 0;
        BW_EACH_SIDE (side, t->mesh, cell) {
            surplus += bw_side_sign(*side) * flux[*side / 2];
            through += fabs(flux[*side / 2]);
        }
        if (fabs(surplus) >
            (link < 0 ? 1e-11 * bw_max(through, mean) : SLIGHT * bw_max(through, NEARLY_STILL * mean)))
            return false;
        if (link >= 0)
            flux[link / 2] -= bw_side_sign(link) * surplus;
    }
    return true;
}

/* Rounding ends up at the root, so that is where the flow is strongest. */
static bw_index strongest_cell(const bw_polymesh *mesh, const double *flux)
{
    bw_index strongest = 0;
    for (bw_index face = 1; face < mesh->face_count; face++)
        strongest = fabs(flux[face]) > fabs(flux[strongest]) ? face : strongest;
    return mesh->owner[strongest];
}

bw_status bw_polymesh_balance(bw_context *context, const bw_polymesh *mesh, const bool *yielding,
                              double *flux, bw_flux_balance *outcome)
{
    BW_SCRATCH(scratch, context);
    tree t = {mesh, flux, .top = -1};
    double *mended = NULL;
    BW_NEW(&scratch, t.order, mesh->cell_count);
    BW_NEW(&scratch, t.link, mesh->cell_count);
    BW_NEW(&scratch, t.reached, mesh->cell_count);
    BW_NEW(&scratch, t.next, mesh->inner_count);
    BW_NEW(&scratch, mended, mesh->face_count);
    memset(t.head, -1, sizeof t.head);
    *outcome = (bw_flux_balance){0};
    for (bw_index k = -1; k < mesh->cell_count; k++) {
        const bw_index root = k < 0 ? strongest_cell(mesh, flux) : k, first = t.count;
        if (t.reached[root])
            continue;
        grow(&t, root);
        outcome->outflow_change = bw_max(outcome->outflow_change, match_outflow(&t, yielding, first));
    }
    memcpy(mended, flux, (size_t)mesh->face_count * sizeof *flux);
    outcome->conserved = pass_surplus(&t, mended);
    if (outcome->conserved)
        memcpy(flux, mended, (size_t)mesh->face_count * sizeof *flux);
    return BW_OK;
}
