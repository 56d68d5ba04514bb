#include "host/mesh/seams.h"
#include "host/mesh/locate.h"

#include <string.h>

/* How far beyond a facet another cell is sought, as fractions of the facet's shortest edge. */
#define TOUCHING 1e-3
#define NARROW 0.05

typedef enum { OPEN_SPACE, TOUCHES, NARROW_GAP } outlook;

/* Cell k here is that of the k-th facet in no group, whose corner is corner[k]. */
typedef struct {
    bw_cells cells;
    bw_index *corner;
    bw_locator locator;
    unsigned char *outlook;
} skin;

static bool has_vertex_at(bw_cells cells, bw_index cell, bw_vec point, double tolerance)
{
    for (int a = 0; a < cells.corners; a++)
        if (bw_length(bw_minus(bw_vec_at(cells.point, bw_cell_vertices(cells, cell)[a]), point)) <= tolerance)
            return true;
    return false;
}

static outlook look_out(const skin *s, bw_index cell)
{
    const int dimension = s->cells.corners - 1, opposite = s->corner[cell] % s->cells.corners;
    const bw_vec inward = bw_shape_of(s->cells, cell).gradient[opposite];
    bw_vec vertex[3] = {{0}}, centre = bw_vec_of(0, 0, 0);
    double shortest = HUGE_VAL;
    for (int k = 0; k < dimension; k++) {
        vertex[k] =
            bw_vec_at(s->cells.point, bw_facet_vertex(s->cells, cell * s->cells.corners + opposite, k));
        centre = bw_plus(centre, bw_times(1.0 / dimension, vertex[k]));
        for (int j = 0; j < k; j++)
            shortest = bw_min(shortest, bw_length(bw_minus(vertex[k], vertex[j])));
    }
    const double height = 1 / bw_length(inward), near = TOUCHING * bw_min(shortest, height);
    for (outlook o = TOUCHES; o <= NARROW_GAP; o++) {
        const bw_vec probe =
            bw_minus(centre, bw_times((o == TOUCHES ? near : NARROW * shortest) * height, inward));
        const bw_index other = bw_locate_within(&s->locator, probe, near / 2).cell;
        int twins = 0;
        for (int k = 0; other >= 0 && k < dimension; k++)
            twins += has_vertex_at(s->cells, other, vertex[k], NARROW * shortest);
        if (other >= 0)
            return twins == dimension ? OPEN_SPACE : o;
    }
    return OPEN_SPACE;
}

static void look_out_range(void *argument, bw_index first, bw_index end)
{
    const skin *s = argument;
    for (bw_index cell = first; cell < end; cell++)
        s->outlook[cell] = (unsigned char)look_out(s, cell);
}

bw_status bw_mesh_find_seams(const bw_mesh *mesh, bw_seams *seams)
{
    BW_SCRATCH(scratch, mesh->pool.context);
    const size_t corners = (size_t)mesh->dimension + 1;
    bw_index *vertex = NULL, count = 0;
    skin s = {0};
    *seams = (bw_seams){{0}, {0}};
    if (mesh->dimension == 1 || mesh->facet_count > BW_MOST_CELLS)
        return BW_OK;
    BW_NEW(&scratch, vertex, (size_t)mesh->facet_count * corners);
    BW_NEW(&scratch, s.corner, mesh->facet_count);
    BW_NEW(&scratch, s.outlook, mesh->facet_count);
    for (bw_index f = 0; f < mesh->facet_count; f++) {
        if (mesh->facet_set[f])
            continue;
        memcpy(vertex + (size_t)count * corners,
               mesh->cells.vertex + (size_t)mesh->facet_corner[f] / corners * corners,
               corners * sizeof *vertex);
        s.corner[count++] = mesh->facet_corner[f];
    }
    s.cells = (bw_cells){(int)corners, mesh->point, vertex};
    BW_TRY(bw_locator_build(&scratch, s.cells, count, NULL, &s.locator));
    bw_share_ranges(scratch.context, count, BW_CHUNK, look_out_range, &s);
    for (bw_index k = 0; k < count; k++) {
        bw_seam *seam = s.outlook[k] == TOUCHES ? &seams->touching : &seams->narrow;
        if (s.outlook[k] != OPEN_SPACE && seam->count++ == 0)
            seam->cell = s.corner[k] / (int)corners;
    }
    return BW_OK;
}

bw_status bw_seams_report(const bw_mesh *mesh, bw_seams seams, bool joined)
{
    bw_context *context = mesh->pool.context;
    const bw_place file = BW_IN_FILE(mesh->name);
    if (seams.touching.count > 0 && joined)
        return BW_REFUSE(
            context, file,
            "it has hanging nodes, or cells that overlap: %d facets touch a cell that does not share "
            "them, such as one of %s. Only a VTK file's are mended, where they halve the edges; give a "
            "conforming mesh, on which this file's fields can still be used",
            seams.touching.count, bw_cell_phrase(mesh, seams.touching.cell).text);
    if (seams.touching.count > 0)
        bw_warn(context, file,
                "it has hanging nodes, or parts that were meshed separately: %d facets touch a cell that "
                "does not "
                "share them, such as one of %s. They are boundaries, so nothing passes between those cells",
                seams.touching.count, bw_cell_phrase(mesh, seams.touching.cell).text);
    else if (seams.narrow.count > 0)
        bw_warn(
            context, file,
            "%d facets face other cells across a very narrow gap, such as one of %s. Hanging nodes on curved "
            "cells do that; the gap is a boundary, so nothing passes through it",
            seams.narrow.count, bw_cell_phrase(mesh, seams.narrow.cell).text);
    return BW_OK;
}
