/* Refuses a mesh in which two neighbours lie on the same side of the facet between them. */
#include "host/mesh/mesh.h"

/* On a surface or a curve, neighbours overlap if the cosine of the angle between them is above this. */
#define CLOSED_ANGLE (1 - 1e-8)

typedef struct {
    const bw_mesh *mesh;
    bool oriented; /* the cells fill the xy plane or space, so all turn the same way */
} search;

/* Which way a cell turns its facet opposite `corner`, taken against the order of the facet's vertices. */
static bool is_odd(bw_cells cells, bw_index corner)
{
    const bw_index a = bw_facet_vertex(cells, corner, 0), b = bw_facet_vertex(cells, corner, 1);
    const bw_index c = cells.corners == 4 ? bw_facet_vertex(cells, corner, 2) : BW_INDEX_MAX;
    return (corner - bw_cell_of(cells, corner) * cells.corners + (a > b) + (a > c) + (b > c)) & 1;
}

/* The way from a facet, at right angles, to the vertex opposite it. */
static bw_vec way_in(bw_cells cells, bw_index corner)
{
    const bw_index cell = bw_cell_of(cells, corner);
    return bw_shape_of(cells, cell).gradient[corner - cell * cells.corners];
}

static bool overlap(bw_cells cells, bw_index corner, bw_index other)
{
    const bw_vec a = way_in(cells, corner), b = way_in(cells, other);
    return bw_dot(a, b) > CLOSED_ANGLE * bw_length(a) * bw_length(b);
}

static void pass_sound_facets(const bw_mesh *mesh, bool oriented, bw_index *corner, bw_index end)
{
    const bw_cells cells = bw_mesh_cells(mesh);
    bw_index at = *corner;
    for (; at < end; at++) {
        const bw_index other = mesh->across[at];
        if (other > at && (oriented ? is_odd(cells, at) == is_odd(cells, other) : overlap(cells, at, other)))
            break;
    }
    *corner = at;
}

BW_FLATTEN static bw_index first_fold(void *argument, bw_index first, bw_index end)
{
    const search *s = argument;
    BW_BY_DIMENSION(pass_sound_facets, s->mesh, s->oriented, &first, end);
    return first;
}

static bool is_level(const bw_mesh *mesh)
{
    for (size_t v = 1; v < (size_t)mesh->vertex_count; v++)
        if (mesh->point[3 * v + 2] != mesh->point[2])
            return false;
    return true;
}

bw_status bw_mesh_check_folds(const bw_mesh *mesh)
{
    bw_context *context = mesh->pool.context;
    search s = {mesh, mesh->dimension == 3 || (mesh->dimension == 2 && is_level(mesh))};
    const bw_index corner = bw_find_first(context, bw_corner_count(mesh), 4 * BW_CHUNK, first_fold, &s);
    if (corner == bw_corner_count(mesh))
        return BW_OK;
    const bw_index one = corner / (mesh->dimension + 1), other = mesh->across[corner] / (mesh->dimension + 1);
    if (mesh->cells.tag[one] == mesh->cells.tag[other])
        return BW_REFUSE(
            context, BW_IN_FILE(mesh->name),
            "the mesh folds: %s is twisted, or so concave that no point in it sees all its sides",
            bw_cell_phrase(mesh, one).text);
    return BW_REFUSE(context, BW_IN_FILE(mesh->name),
                     "the mesh folds: %s overlaps its neighbour, %s, so one of them is inside out",
                     bw_cell_phrase(mesh, one).text, bw_cell_phrase(mesh, other).text);
}
