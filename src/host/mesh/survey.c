#include "host/mesh/survey.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* All are found as maxima, so the least ones are negated or inverted. */
enum { STEEPEST, LONGEST, SHARPEST, BLUNTEST, BELOW, ABOVE = BELOW + 3, EXTREMES = ABOVE + 3 };

typedef struct {
    double cells, obtuse, measure, extreme[EXTREMES];
} tally;

static void tally_cell(const bw_mesh *mesh, bw_index cell, tally *t)
{
    const bw_cells cells = bw_mesh_cells(mesh);
    const bw_shape shape = bw_shape_of(cells, cell);
    const bw_index *vertex = bw_cell_vertices(cells, cell);
    double square[4], bluntest = -1;
    for (int a = 0; a < cells.corners; a++) {
        square[a] = bw_dot(shape.gradient[a], shape.gradient[a]);
        t->extreme[STEEPEST] = bw_max(t->extreme[STEEPEST], square[a]);
        for (int b = 0; b < a; b++) {
            const bw_vec edge =
                bw_minus(bw_vec_at(mesh->point, vertex[a]), bw_vec_at(mesh->point, vertex[b]));
            const double dot = bw_dot(shape.gradient[a], shape.gradient[b]);
            const double signed_square_cosine = dot * fabs(dot) / (square[a] * square[b]);
            t->extreme[LONGEST] = bw_max(t->extreme[LONGEST], bw_dot(edge, edge));
            t->extreme[SHARPEST] = bw_max(t->extreme[SHARPEST], -signed_square_cosine);
            bluntest = bw_max(bluntest, signed_square_cosine);
        }
    }
    t->extreme[BLUNTEST] = bw_max(t->extreme[BLUNTEST], bluntest);
    t->cells++;
    t->obtuse += bluntest > 1e-18;
    t->measure += shape.measure;
}

static tally empty_tally(void)
{
    tally t = {0};
    for (int k = 0; k < EXTREMES; k++)
        t.extreme[k] = -HUGE_VAL;
    return t;
}

static void tally_cells(const bw_mesh *mesh, bw_index first, bw_index end, tally *t)
{
    for (bw_index cell = first; cell < end; cell++)
        if (bw_owns_cell(mesh, cell))
            tally_cell(mesh, cell, t);
}

/* Each chunk has a tally of its own, so that the sums do not depend on the threads. */
typedef struct {
    const bw_mesh *mesh;
    tally *of_chunk;
} tallies;

BW_FLATTEN static void tally_cell_chunk(void *argument, bw_index first, bw_index end)
{
    const tallies *all = argument;
    tally t = empty_tally();
    BW_BY_DIMENSION(tally_cells, all->mesh, first, end, &t);
    all->of_chunk[first / BW_CHUNK] = t;
}

static void tally_vertex_chunk(void *argument, bw_index first, bw_index end)
{
    const tallies *all = argument;
    const double *point = all->mesh->point;
    tally t = all->of_chunk[first / BW_CHUNK];
    for (size_t v = (size_t)first; v < (size_t)end; v++)
        for (size_t c = 0; c < 3; c++) {
            t.extreme[BELOW + c] = bw_max(t.extreme[BELOW + c], -point[3 * v + c]);
            t.extreme[ABOVE + c] = bw_max(t.extreme[ABOVE + c], point[3 * v + c]);
        }
    all->of_chunk[first / BW_CHUNK] = t;
}

static bw_status tally_mesh(const bw_mesh *mesh, tally *total)
{
    BW_SCRATCH(scratch, mesh->pool.context);
    const bw_index chunks =
        (mesh->cells.count > mesh->vertex_count ? mesh->cells.count : mesh->vertex_count) / BW_CHUNK + 1;
    tallies all = {mesh};
    BW_NEW(&scratch, all.of_chunk, chunks);
    *total = empty_tally();
    for (bw_index c = 0; c < chunks; c++)
        all.of_chunk[c] = *total;
    bw_share_ranges(scratch.context, mesh->cells.count, BW_CHUNK, tally_cell_chunk, &all);
    bw_share_ranges(scratch.context, mesh->vertex_count, BW_CHUNK, tally_vertex_chunk, &all);
    for (const tally *t = all.of_chunk; t < all.of_chunk + chunks; t++) {
        total->cells += t->cells;
        total->obtuse += t->obtuse;
        total->measure += t->measure;
        for (int k = 0; k < EXTREMES; k++)
            total->extreme[k] = bw_max(total->extreme[k], t->extreme[k]);
    }
    return bw_comm_reduce(scratch.context, BW_GREATEST, total->extreme, EXTREMES);
}

static double degrees(double signed_square_cosine)
{
    return acos(copysign(sqrt(fmin(1, fabs(signed_square_cosine))), signed_square_cosine)) * 180 / M_PI;
}

bw_status bw_mesh_survey(bw_pool *pool, const bw_mesh *mesh, bw_survey *survey)
{
    tally t;
    BW_TRY(tally_mesh(mesh, &t));
    const int groups = mesh->groups.count;
    double *by_group = NULL, sums[] = {mesh->owned_count, t.cells, t.obtuse, 0, t.measure};
    BW_NEW(pool, by_group, 2 * groups);
    for (bw_index f = 0; f < mesh->facet_count; f++) {
        if (!bw_owns_cell(mesh, mesh->facet_corner[f] / (mesh->dimension + 1)))
            continue;
        sums[3]++;
        BW_EACH_IN_SET (member, &mesh->groups, mesh->facet_set[f]) {
            by_group[member->group]++;
            by_group[groups + member->group] += bw_facet_measure(mesh, mesh->facet_corner[f]);
        }
    }
    BW_TRY(bw_comm_reduce(pool->context, BW_SUM, sums, BW_COUNT(sums)));
    BW_TRY(bw_comm_reduce(pool->context, BW_SUM, by_group, 2 * (size_t)groups));
    *survey = (bw_survey){.vertices = (int64_t)sums[0],
                          .cells = (int64_t)sums[1],
                          .obtuse_cells = (int64_t)sums[2],
                          .boundary_facets = (int64_t)sums[3],
                          .measure = sums[4],
                          .least_height = 1 / sqrt(t.extreme[STEEPEST]),
                          .longest_edge = sqrt(t.extreme[LONGEST]),
                          .least_angle = degrees(t.extreme[SHARPEST]),
                          .greatest_angle = degrees(-t.extreme[BLUNTEST]),
                          .group_facets = by_group,
                          .group_measure = by_group + groups};
    for (int c = 0; c < 3; c++) {
        survey->low[c] = -t.extreme[BELOW + c];
        survey->high[c] = t.extreme[ABOVE + c];
    }
    return BW_OK;
}

static bw_node *add_group(bw_node *list, const bw_group *group)
{
    bw_node *entry = bw_add(list, NULL, BW_MAP);
    bw_add_text(entry, "name", group->name);
    bw_add_number(entry, "tag", (double)group->tag);
    return entry;
}

static void report_groups(const bw_mesh *mesh, const bw_survey *survey, bw_node *map)
{
    bw_node *boundaries = bw_add(map, "boundaries", BW_LIST),
            *interfaces = bw_add(map, "interfaces", BW_LIST);
    bw_node *regions = bw_add(map, "regions", BW_LIST);
    for (int g = 0; g < mesh->groups.count; g++) {
        const bw_group *group = &mesh->groups.group[g];
        if (survey->group_facets[g] > 0) {
            bw_node *entry = add_group(boundaries, group);
            bw_add_number(entry, "facets", survey->group_facets[g]);
            bw_add_number(entry, "measure", survey->group_measure[g]);
        }
        if (group->inside > 0)
            add_group(interfaces, group);
        if (group->dimension == mesh->dimension && group->elements > 0)
            add_group(regions, group);
    }
}

void bw_survey_report(const bw_mesh *mesh, const bw_survey *survey, bw_node *map)
{
    bw_add_number(map, "dimension", mesh->dimension);
    bw_add_number(map, "vertices", (double)survey->vertices);
    bw_add_number(map, "cells", (double)survey->cells);
    bw_add_number(map, "measure", survey->measure);
    bw_add_number(map, "boundary_facets", (double)survey->boundary_facets);
    report_groups(mesh, survey, map);
    bw_add_point(map, "low", survey->low);
    bw_add_point(map, "high", survey->high);
    bw_map_report(&mesh->map, map);
    bw_node *quality = bw_add(map, "quality", BW_MAP);
    bw_add_number(quality, "least_height", survey->least_height);
    bw_add_number(quality, "longest_edge", survey->longest_edge);
    bw_add_number(quality, "obtuse_cells", (double)survey->obtuse_cells);
    if (mesh->dimension > 1) {
        bw_add_number(quality, "least_angle", survey->least_angle);
        bw_add_number(quality, "greatest_angle", survey->greatest_angle);
    }
}

typedef struct {
    double along, tolerance;
    bw_index vertex;
} projection;

static int compare_projections(const void *a, const void *b)
{
    const projection *p = a, *q = b;
    return p->along != q->along ? (p->along > q->along) - (p->along < q->along) : p->vertex - q->vertex;
}

/* The two sides of a wall that the file names as one, a baffle, are meant to have nodes of their own. */
static void mark_walls(const bw_mesh *mesh, bool *on_wall)
{
    for (bw_index f = 0; mesh->groups.group && f < mesh->facet_count; f++)
        BW_EACH_IN_SET (member, &mesh->groups, mesh->facet_set[f])
            for (int k = 0; k < mesh->dimension && mesh->groups.group[member->group].is_wall; k++)
                on_wall[bw_facet_vertex(bw_mesh_cells(mesh), mesh->facet_corner[f], k)] = true;
}

/* The other boundary vertices, sorted along a direction that no mesh is aligned with, so that twins are
 * adjacent. */
static bw_status project_boundary(bw_pool *scratch, const bw_mesh *mesh, projection **list, size_t *count)
{
    bool *listed = NULL;
    BW_NEW(scratch, listed, mesh->vertex_count);
    BW_NEW(scratch, *list, (size_t)mesh->facet_count * (size_t)mesh->dimension);
    mark_walls(mesh, listed);
    for (bw_index f = 0; f < mesh->facet_count; f++)
        for (int k = 0; k < mesh->dimension; k++) {
            const bw_index v = bw_facet_vertex(bw_mesh_cells(mesh), mesh->facet_corner[f], k);
            if (listed[v])
                continue;
            listed[v] = true;
            const bw_vec here = bw_vec_at(mesh->point, v);
            const bw_vec edge =
                bw_minus(bw_vec_at(mesh->point, mesh->graph.neighbour[mesh->graph.start[v]]), here);
            (*list)[(*count)++] =
                (projection){bw_dot(here, bw_vec_of(0.7236, 0.5193, 0.4547)), 1e-7 * bw_length(edge), v};
        }
    qsort(*list, *count, sizeof **list, compare_projections);
    return BW_OK;
}

static bw_status warn_of_twin_nodes(const bw_mesh *mesh)
{
    BW_SCRATCH(scratch, mesh->pool.context);
    projection *list = NULL;
    size_t count = 0, pairs = 0;
    bw_index example = 0;
    BW_TRY(project_boundary(&scratch, mesh, &list, &count));
    for (size_t k = 1; k < count; k++) {
        const bw_vec gap =
            bw_minus(bw_vec_at(mesh->point, list[k].vertex), bw_vec_at(mesh->point, list[k - 1].vertex));
        if (bw_length(gap) <= list[k].tolerance && pairs++ == 0)
            example = list[k].vertex;
    }
    if (pairs > 0)
        bw_warn(
            scratch.context, BW_IN_FILE(mesh->name),
            "%zu pairs of nodes are coincident but not joined, such as %s, so nothing passes between their "
            "cells; if that is not meant, write `mesh: {file: ..., join: true}`, or use Coherence or "
            "BooleanFragments in Gmsh",
            pairs, bw_vertex_phrase(mesh, example).text);
    return BW_OK;
}

bw_status bw_mesh_warn(const bw_mesh *mesh)
{
    static const char *const embedding[] = {"", "Point In Curve", "Curve In Surface", "Surface In Volume"};
    static const char *const saved[] = {"", "Curve", "Surface", "Volume"};
    int64_t grouped = 0;
    for (const bw_group *group = mesh->groups.group; group && group < mesh->groups.group + mesh->groups.count;
         group++) {
        grouped += group->elements;
        if (group->unmatched > 0)
            bw_warn(mesh->pool.context, BW_IN_FILE(mesh->name),
                    "group \"%s\" has %" PRId64
                    " elements that match no cell's face; embed them with %s, or add "
                    "the cells that they touch to a Physical %s",
                    group->name, group->unmatched, embedding[mesh->dimension], saved[mesh->dimension]);
    }
    if (mesh->groups.count > 0 && grouped == 0)
        bw_warn(
            mesh->pool.context, BW_IN_FILE(mesh->name),
            "its groups are all empty, which is what Mesh.SaveAll does in format 2.2; save it as format 4.1");
    return warn_of_twin_nodes(mesh);
}
