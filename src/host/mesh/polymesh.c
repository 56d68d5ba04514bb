/* Splits a finite-volume mesh into simplices. Each face is cut once, to suit the cells on both its sides. */
#include "host/mesh/polymesh.h"

#include <string.h>

/* A face is not just fanned out from its least node if a triangle would have less of its due than this. */
#define LEAST_SHARE 0.3
/* Below this, a face gets a centre if that is better. */
#define POOR_SHARE 0.02
/* A layer's faces may lie off its two planes by this share of its thickness. */
#define OFF_PLANE 0.01
enum { MOST_TRIES = 3 };

static bw_polygon polygon_of(const bw_polymesh *mesh, const double *point, bw_index face)
{
    return (bw_polygon){point, mesh->face_node + mesh->face_start[face],
                        mesh->face_start[face + 1] - mesh->face_start[face], LEAST_SHARE};
}

static bw_status list_cell_faces(bw_pool *pool, bw_polymesh *mesh)
{
    BW_SCRATCH(scratch, pool->context);
    bw_index *cell = NULL;
    BW_NEW(&scratch, cell, 2 * (size_t)mesh->face_count);
    for (size_t f = 0; f < (size_t)mesh->face_count; f++) {
        cell[2 * f] = mesh->owner[f];
        cell[2 * f + 1] = f < (size_t)mesh->inner_count ? mesh->neighbour[f] : -1;
    }
    return bw_bucket_sort(pool, cell, 2 * mesh->face_count, mesh->cell_count, &mesh->cell_faces);
}

/* From the pyramids between each face and the mean of the faces' centres. Returns what is wrong, or NULL. */
static const char *measure_cell(const bw_polymesh *mesh, bw_index cell)
{
    const bw_face_shape *shape = mesh->shape;
    const bw_index faces = mesh->cell_faces.start[cell + 1] - mesh->cell_faces.start[cell];
    bw_vec mean = {0}, moment = {0}, gap = {0};
    double volume = 0, squares = 0;
    int64_t triangles = 0;
    BW_EACH_SIDE (side, mesh, cell)
        mean = bw_plus(mean, bw_times(1.0 / faces, shape[*side / 2].centre));
    BW_EACH_SIDE (side, mesh, cell) {
        const bw_vec area = bw_times(bw_side_sign(*side), shape[*side / 2].area);
        const bw_vec arm = bw_minus(shape[*side / 2].centre, mean);
        volume += bw_dot(area, arm) / 3;
        moment = bw_plus(moment, bw_times(bw_dot(area, arm) / 4, arm));
        gap = bw_plus(gap, area);
        squares += bw_dot(area, area);
        triangles += mesh->face_start[*side / 2 + 1] - mesh->face_start[*side / 2];
    }
    mesh->centroid[cell] = volume > 0 ? bw_plus(mean, bw_times(1 / volume, moment)) : mean;
    return faces < 4                            ? "has fewer than four faces"
           : triangles > BW_MOST_CELL_TRIANGLES ? "has faces with more than the limit of 1024 corners in all"
           : !(bw_dot(gap, gap) <= 1e-12 * squares) ? "is not closed by its faces"
           : !(volume > 0 && isfinite(volume))      ? "is inside out or flat, so the mesh folds"
                                                    : NULL;
}

static bw_status refuse_cell(bw_context *context, const bw_polymesh *mesh, bw_index cell, const char *fault)
{
    const bw_vec at = mesh->centroid[cell];
    return BW_REFUSE(context, BW_IN_FILE(mesh->name), "cell %d at %s %s", cell,
                     bw_point_phrase((double[]){at.x, at.y, at.z}).text, fault);
}

static bw_status measure_cells(bw_pool *pool, bw_polymesh *mesh)
{
    BW_NEW(pool, mesh->shape, mesh->face_count);
    BW_NEW(pool, mesh->centroid, mesh->cell_count);
    for (bw_index face = 0; face < mesh->face_count; face++) {
        const bw_polygon polygon = polygon_of(mesh, mesh->point, face);
        mesh->shape[face] = bw_polygon_shape(&polygon);
    }
    for (bw_index cell = 0; cell < mesh->cell_count; cell++) {
        const char *fault = measure_cell(mesh, cell);
        if (fault)
            return refuse_cell(pool->context, mesh, cell, fault);
    }
    return BW_OK;
}

/* ---- Solids ---- */

static bw_status cut_face(bw_polymesh *mesh, bw_soup *soup, bw_index face, bool needs_hub)
{
    bw_polygon polygon = polygon_of(mesh, soup->point, face);
    bw_triangle *triangle = mesh->facet + mesh->facet_start[face];
    polygon.view[polygon.views++] = mesh->centroid[mesh->owner[face]];
    if (face < mesh->inner_count)
        polygon.view[polygon.views++] = mesh->centroid[mesh->neighbour[face]];
    const double share = bw_split_polygon(&polygon, triangle);
    mesh->facet_start[face + 1] = mesh->facet_start[face] + polygon.count - 2;
    if ((share >= POOR_SHARE && !needs_hub) || polygon.count == 3)
        return BW_OK;
    const bw_vec centre = mesh->shape[face].centre;
    if (!needs_hub && bw_share_of_fan(&polygon, centre) <= 2 * bw_max(share, 0))
        return BW_OK;
    bw_index hub = 0;
    BW_TRY(bw_soup_add_centre(soup, centre, triangle, polygon.count - 2, &hub));
    bw_fan_from_hub(&polygon, hub, triangle);
    mesh->facet_start[face + 1] += 2;
    return BW_OK;
}

/* Marks the faces of the cells that fold. */
static bw_status try_solids(bw_polymesh *mesh, bw_soup *soup, bool *needs_hub)
{
    bw_triangle shell[BW_MOST_CELL_TRIANGLES];
    for (bw_index face = 0; face < mesh->face_count; face++)
        BW_TRY(cut_face(mesh, soup, face, needs_hub[face]));
    BW_TRY(bw_soup_reserve(soup, 3, mesh->facet_start[mesh->face_count])); /* just enough for hexahedra */
    for (bw_index cell = 0; cell < mesh->cell_count; cell++) {
        const bw_index folded = soup->folded;
        int count = 0;
        BW_EACH_SIDE (side, mesh, cell)
            for (bw_index t = mesh->facet_start[*side / 2]; t < mesh->facet_start[*side / 2 + 1]; t++) {
                shell[count] = mesh->facet[t];
                shell[count++].sign = bw_side_sign(*side);
            }
        BW_TRY(bw_soup_add_shell(soup, shell, count, (bw_label){mesh->cell_set[cell], cell}));
        mesh->first_simplex[cell + 1] = soup->of_dimension[3].count;
        BW_EACH_SIDE (side, mesh, cell)
            needs_hub[*side / 2] |= soup->folded > folded;
    }
    return BW_OK;
}

static bw_status split_solids(bw_polymesh *mesh, bw_soup *soup)
{
    BW_SCRATCH(scratch, soup->pool->context);
    bool *needs_hub = NULL;
    BW_NEW(&scratch, needs_hub, mesh->face_count);
    for (int tries = 0; tries == 0 || (tries < MOST_TRIES && soup->folded > 0); tries++) {
        soup->node_count = mesh->node_count;
        soup->centres.size = 0;
        soup->of_dimension[3].count = soup->folded = 0;
        BW_TRY(try_solids(mesh, soup, needs_hub));
    }
    return BW_OK;
}

/* ---- A layer ---- */

typedef struct {
    bw_vec normal;
    double low, high;
} slab;

static bool is_flat(const bw_polymesh *mesh, bw_index face)
{
    return face >= mesh->inner_count && mesh->is_flat[face - mesh->inner_count];
}

/* A row of cells is flat in two directions; the one nearer to z is taken. */
static slab find_slab(const bw_polymesh *mesh)
{
    slab s = {.low = HUGE_VAL, .high = -HUGE_VAL};
    BW_EACH_SIDE (side, mesh, 0) {
        const bw_vec area = mesh->shape[*side / 2].area;
        const bw_vec normal = bw_times(1 / bw_length(area), area);
        if (is_flat(mesh, *side / 2) && fabs(normal.z) >= fabs(s.normal.z))
            s.normal = normal;
    }
    double axis[] = {s.normal.x, s.normal.y, s.normal.z};
    for (int c = 0; c < 3; c++)
        if (fabs(axis[c]) > 1 - 1e-9)
            s.normal = bw_vec_of(c == 0, c == 1, c == 2);
    for (bw_index k = 0; k < mesh->face_start[mesh->face_count]; k++) {
        const double along = bw_dot(s.normal, bw_vec_at(mesh->point, mesh->face_node[k]));
        s.low = bw_min(s.low, along);
        s.high = bw_max(s.high, along);
    }
    return s;
}

static bool is_below(const bw_polymesh *mesh, slab s, bw_index node)
{
    return bw_dot(s.normal, bw_vec_at(mesh->point, node)) < (s.low + s.high) / 2;
}

/* A face across the layer becomes its lower edge. Returns how many of its nodes are below. */
static int find_edge(const bw_polymesh *mesh, slab s, bw_index face, bw_triangle *edge)
{
    const bw_polygon p = polygon_of(mesh, mesh->point, face);
    int below = 0;
    *edge = (bw_triangle){{-1, -1, -1}, 1};
    for (int k = 0; k < p.count; k++) {
        const bw_index from = p.node[k], to = p.node[(k + 1) % p.count];
        below += is_below(mesh, s, from);
        if (is_below(mesh, s, from) && is_below(mesh, s, to))
            *edge = (bw_triangle){{from, to, -1}, 1};
    }
    return below;
}

static bw_status add_base(bw_polymesh *mesh, bw_soup *soup, slab s, bw_index cell)
{
    int bases = 0, others = 0;
    BW_EACH_SIDE (side, mesh, cell) {
        const bw_polygon p = polygon_of(mesh, mesh->point, *side / 2);
        bw_triangle edge;
        const int below = find_edge(mesh, s, *side / 2, &edge);
        for (int k = 0; k < p.count; k++) {
            const double along = bw_dot(s.normal, bw_vec_at(mesh->point, p.node[k]));
            others += !(bw_min(along - s.low, s.high - along) < OFF_PLANE * (s.high - s.low));
        }
        others += below == 0 || below == p.count ? !is_flat(mesh, *side / 2) : below != 2 || edge.node[0] < 0;
        if (below == p.count && bases++ == 0)
            BW_TRY(bw_soup_add_polygon(soup, p.node, p.count, (bw_label){mesh->cell_set[cell], cell}));
    }
    mesh->first_simplex[cell + 1] = soup->of_dimension[2].count;
    if (bases != 1 || others > 0)
        return refuse_cell(soup->pool->context, mesh, cell,
                           "does not reach from one empty side to the other: a mesh with empty patches must "
                           "be one flat layer of cells");
    return BW_OK;
}

static bw_status split_layer(bw_polymesh *mesh, bw_soup *soup)
{
    const slab s = find_slab(mesh);
    const bool along_axis = s.normal.x == 1 || s.normal.y == 1 || s.normal.z == 1;
    mesh->thickness = s.high - s.low;
    for (bw_index node = 0; node < mesh->node_count && along_axis; node++)
        soup->point[3 * (size_t)node + (size_t)(s.normal.y + 2 * s.normal.z)] = 0;
    for (bw_index face = 0; face < mesh->face_count; face++) {
        bw_triangle *edge = &mesh->facet[mesh->facet_start[face]];
        mesh->facet_start[face + 1] = mesh->facet_start[face] + (find_edge(mesh, s, face, edge) == 2);
    }
    for (bw_index cell = 0; cell < mesh->cell_count; cell++)
        BW_TRY(add_base(mesh, soup, s, cell));
    bw_soup_choose_diagonals(soup);
    return BW_OK;
}

/* ---- Both ---- */

bw_status bw_polymesh_split(bw_pool *pool, bw_polymesh *mesh, bw_soup *soup)
{
    BW_TRY(list_cell_faces(pool, mesh));
    BW_TRY(measure_cells(pool, mesh));
    BW_TRY(bw_soup_reserve_nodes(soup, mesh->node_count));
    memcpy(soup->point, mesh->point, 3 * (size_t)mesh->node_count * sizeof(double));
    for (; soup->node_count < mesh->node_count; soup->node_count++)
        soup->node_tag[soup->node_count] = soup->node_count;
    BW_NEW(pool, mesh->facet_start, mesh->face_count + 1);
    BW_NEW_BY(bw_allocate_sparse, pool, mesh->facet, mesh->face_start[mesh->face_count]);
    BW_NEW(pool, mesh->first_simplex, mesh->cell_count + 1);
    mesh->thickness = 1;
    BW_TRY(mesh->is_flat ? split_layer(mesh, soup) : split_solids(mesh, soup));
    for (bw_index face = mesh->inner_count; face < mesh->face_count; face++)
        for (bw_index t = mesh->facet_start[face]; t < mesh->facet_start[face + 1]; t++)
            BW_TRY(bw_soup_add(soup, mesh->is_flat ? BW_LINE : BW_TRIANGLE, mesh->facet[t].node,
                               (bw_label){mesh->outer_set[face - mesh->inner_count], face}));
    return BW_OK;
}
