/* Follows a straight segment from a vertex through the mesh, facet by facet, so that it never jumps a wall.
 *
 * The walk keeps barycentric coordinates and not a point, so on a curved surface it stays on the surface. */
#pragma once

#include "kernels/rows/flux.h"

/* A facet that the segment's end passes by less than this is not crossed: segments run along edges. */
#define BW_WALK_TOLERANCE 1e-11
enum { BW_WALK_IDLE_CROSSINGS = 256 }; /* more than the cells around any vertex that it passes through */

typedef struct {
    bw_index cell;
    bw_index left_by; /* what lies across the facet where it left the mesh (see BW_ACROSS_CUT), or 0 */
    double reached;   /* the fraction of the segment walked */
    double weight[4];
} bw_spot;

/* The cell at vertex i that the segment starts into, or that it misses by least. */
BW_ROW bw_spot bw_first_spot(const bw_patches *p, bw_index i, bw_vec segment)
{
    bw_star_cell best = bw_star_cell_at(p, p->stars.start[i]);
    double best_margin = -HUGE_VAL;
    for (bw_index k = p->stars.start[i]; k < p->stars.start[i + 1] && best_margin < 0; k++) {
        const bw_star_cell c = bw_star_cell_at(p, k);
        const bw_shape shape = bw_shape_of(p->cells, c.cell);
        double margin = HUGE_VAL;
        for (int a = 0; a < p->cells.corners; a++)
            margin = a == c.own ? margin : bw_min(margin, bw_dot(shape.gradient[a], segment));
        if (margin > best_margin) {
            best_margin = margin;
            best = c;
        }
    }
    bw_spot spot = {best.cell, 0, 0, {0, 0, 0, 0}};
    spot.weight[best.own] = 1;
    return spot;
}

/* Moves to the segment's end and returns -1, or to the first facet in the way and returns its number. Of
 * facets that meet at the exit point an inner one is preferred, so that grazing a corner is not leaving. */
BW_ROW int bw_cross_cell(const bw_patches *p, const bw_index *across, bw_vec segment, bw_spot *spot)
{
    const bw_shape shape = bw_shape_of(p->cells, spot->cell);
    const double rest = 1 - spot->reached;
    double slope[4] = {0, 0, 0, 0}, advance = rest, best = HUGE_VAL, total = 0;
    int exit = -1;
    for (int a = 0; a < p->cells.corners; a++) {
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
    for (int a = 0; a < p->cells.corners; a++)
        total += spot->weight[a] = a == exit ? 0 : bw_max(spot->weight[a] + advance * slope[a], 0);
    for (int a = 0; a < p->cells.corners; a++)
        spot->weight[a] /= total;
    spot->reached = exit < 0 ? 1 : spot->reached + advance;
    return exit;
}

BW_ROW void bw_enter_cell(bw_cells cells, bw_index cell, bw_spot *spot)
{
    const bw_index *from = bw_cell_vertices(cells, spot->cell), *to = bw_cell_vertices(cells, cell);
    const bw_spot before = *spot;
    spot->cell = cell;
    for (int a = 0; a < cells.corners; a++) {
        spot->weight[a] = 0;
        for (int b = 0; b < cells.corners; b++)
            spot->weight[a] += from[b] == to[a] ? before.weight[b] : 0;
    }
}

/* It cannot loop: it makes at most `most_crossings`, and stops where it has ceased to advance. */
BW_ROW bw_spot bw_walk(const bw_patches *p, const bw_index *across, bw_index most_crossings, bw_index i,
                       bw_vec segment)
{
    bw_spot spot = bw_first_spot(p, i, segment);
    for (bw_index crossings = 0, idle = 0; crossings < most_crossings && idle < BW_WALK_IDLE_CROSSINGS;
         crossings++) {
        const double before = spot.reached;
        const int exit = bw_cross_cell(p, across, segment, &spot);
        if (exit < 0)
            break;
        const bw_index beyond = across[spot.cell * p->cells.corners + exit];
        if (beyond < 0) {
            spot.left_by = beyond;
            break;
        }
        bw_enter_cell(p->cells, bw_cell_of(p->cells, beyond), &spot);
        idle = spot.reached > before + 1e-14 ? 0 : idle + 1;
    }
    return spot;
}
