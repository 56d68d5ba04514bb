/* Follows a straight segment from a vertex through the mesh, facet by facet, so that it never jumps a wall.
 *
 * The walk keeps barycentric coordinates and not a point, so on a curved surface it stays on the surface. */
#pragma once

#include "kernels/rows/inlets.h"

/* A facet that the segment's end passes by less than this is not crossed: segments run along edges. */
#define BW_WALK_TOLERANCE 1e-11
#define BW_WALK_GRAZING 0.25           /* the sine of the steepest angle at which a wall is grazed */
enum { BW_WALK_IDLE_CROSSINGS = 256 }; /* more than the cells around any vertex that it passes through */

typedef struct {
    bw_index cell;
    bw_index left_by; /* what lies across the facet where it left the mesh (see BW_ACROSS_CUT), or 0 */
    double reached;   /* the fraction of the segment walked */
    double weight[4];
} bw_spot;

BW_ROW double bw_weight(const bw_spot *spot, int corner)
{
    return bw_one_of_four(corner, spot->weight[0], spot->weight[1], spot->weight[2], spot->weight[3]);
}

/* The cell at vertex i that the segment starts into, or that it misses by least. */
BW_ROW bw_spot bw_first_spot(const bw_connectivity *p, bw_index i, bw_vec segment)
{
    bw_star_cell best = bw_star_cell_at(p, p->stars.start[i]);
    double best_margin = -HUGE_VAL;
    for (bw_index k = p->stars.start[i]; k < p->stars.start[i + 1] && best_margin < 0; k++) {
        const bw_star_cell c = bw_star_cell_at(p, k);
        const bw_shape shape = bw_shape_of(p->cells, c.cell);
        double margin = HUGE_VAL;
        BW_EACH_CORNER (a, p->cells.corners)
            margin = a == c.own ? margin : bw_min(margin, bw_dot(shape.gradient[a], segment));
        if (margin > best_margin) {
            best_margin = margin;
            best = c;
        }
    }
    bw_spot spot = {best.cell, 0, 0, {0, 0, 0, 0}};
    BW_EACH_CORNER (a, p->cells.corners)
        spot.weight[a] = a == best.own;
    return spot;
}

/* Moves to the segment's end and returns -1, or to the first facet in the way and returns its number. Of
 * facets that meet at the exit point an inner one is preferred, so that grazing a corner is not leaving. */
BW_ROW int bw_cross_cell(const bw_connectivity *p, const bw_index *across, bw_vec segment, bw_spot *spot)
{
    const bw_shape shape = bw_shape_of(p->cells, spot->cell);
    const double rest = 1 - spot->reached;
    double slope[4] = {0, 0, 0, 0}, advance = rest, best = HUGE_VAL, total = 0;
    int exit = -1;
    BW_EACH_CORNER (a, p->cells.corners) {
        slope[a] = bw_dot(shape.gradient[a], segment);
        if (!(spot->weight[a] + rest * slope[a] < -BW_WALK_TOLERANCE))
            continue;
        const double to_facet = spot->weight[a] / -slope[a];
        const double rank =
            to_facet + (across[spot->cell * p->cells.corners + a] < 0 ? BW_WALK_TOLERANCE : 0);
        advance = rank < best ? to_facet : advance;
        exit = rank < best ? a : exit;
        best = bw_min(best, rank);
    }
    BW_EACH_CORNER (a, p->cells.corners)
        total += spot->weight[a] = a == exit ? 0 : bw_max(spot->weight[a] + advance * slope[a], 0);
    BW_EACH_CORNER (a, p->cells.corners)
        spot->weight[a] /= total;
    spot->reached = exit < 0 ? 1 : spot->reached + advance;
    return exit;
}

BW_ROW void bw_enter_cell(bw_cells cells, bw_index cell, bw_spot *spot)
{
    const bw_index *from = bw_cell_vertices(cells, spot->cell), *to = bw_cell_vertices(cells, cell);
    const bw_spot before = *spot;
    spot->cell = cell;
    BW_EACH_CORNER (a, cells.corners) {
        spot->weight[a] = 0;
        BW_EACH_CORNER (b, cells.corners)
            spot->weight[a] += from[b] == to[a] ? before.weight[b] : 0;
    }
}

typedef struct {
    const bw_index *across;
    const bw_inlet *inlet; /* of each boundary facet */
    bw_index most_crossings;
} bw_terrain;

/* A curved wall is made of flat facets, so a flow along it runs into half of them at a small angle. Stopping
 * there would hold the flow back, so the segment is turned just clear of the facet. */
BW_ROW bool bw_glance_off(const bw_connectivity *p, const bw_terrain *terrain, bw_index facet, int exit,
                          const bw_spot *spot, bw_vec *segment)
{
    const bw_shape shape = bw_shape_of(p->cells, spot->cell);
    const bw_vec inward = bw_gradient(&shape, exit);
    const double approach = bw_dot(inward, *segment);
    if (terrain->inlet[facet].by_path > 0 ||
        -approach > BW_WALK_GRAZING * bw_length(inward) * bw_length(*segment))
        return false;
    *segment = bw_minus(*segment, bw_times(1.5 * approach / bw_dot(inward, inward), inward));
    return true;
}

typedef struct {
    bw_spot spot;
    bw_vec wanted, segment; /* they differ while it glances off a wall */
    bw_index crossings, idle;
} bw_walker;

BW_ROW bw_walker bw_start_walk(const bw_connectivity *p, bw_index i, bw_vec wanted)
{
    const bw_walker walker = {bw_first_spot(p, i, wanted), wanted, wanted, 0, 0};
    return walker;
}

/* Follows bw_cross_cell, which started from the fraction `before`, and says whether the walk goes on. It
 * cannot loop: its crossings are limited, and it stops where it has ceased to advance. */
BW_ROW bool bw_pass_facet(const bw_connectivity *p, const bw_terrain *terrain, int exit, double before,
                          bw_walker *w)
{
    if (exit < 0)
        return false;
    const bw_index beyond = terrain->across[w->spot.cell * p->cells.corners + exit];
    w->idle = w->spot.reached > before + 1e-14 ? 0 : w->idle + 1;
    if (beyond >= 0) {
        bw_enter_cell(p->cells, bw_cell_of(p->cells, beyond), &w->spot);
        w->segment = w->idle == 0 ? w->wanted : w->segment;
    } else if (beyond == BW_ACROSS_CUT ||
               !bw_glance_off(p, terrain, -1 - beyond, exit, &w->spot, &w->segment)) {
        w->spot.left_by = beyond;
        return false;
    }
    return ++w->crossings < terrain->most_crossings && w->idle < BW_WALK_IDLE_CROSSINGS;
}

BW_ROW bw_spot bw_walk(const bw_connectivity *p, const bw_terrain *terrain, bw_index i, bw_vec wanted)
{
    bw_walker walker = bw_start_walk(p, i, wanted);
    for (bool walking = true; walking;) {
        const double before = walker.spot.reached;
        const int exit = bw_cross_cell(p, terrain->across, walker.segment, &walker.spot);
        walking = bw_pass_facet(p, terrain, exit, before, &walker);
    }
    return walker.spot;
}
