/* Samples a snapshot whose cells are those of the case's own mesh. Nothing has to be searched for, and the
 * flows through the boundary can be taken as they are. */
#include "host/fem/series.h"

static double coordinate_in(const bw_shape *shape, bw_cells cells, bw_index simplex, int corner, bw_vec point)
{
    const bw_vec vertex = bw_vec_at(cells.point, bw_cell_vertices(cells, simplex)[corner]);
    return 1 + bw_dot(shape->gradient[corner], bw_minus(point, vertex));
}

/* The simplex from `first` to `end` in which the point lies deepest. */
static bw_index simplex_around(bw_cells cells, bw_index first, bw_index end, bw_vec point)
{
    bw_index best = first;
    double deepest = -HUGE_VAL;
    for (bw_index simplex = first; simplex < end && deepest < 0.1; simplex++) {
        const bw_shape shape = bw_shape_of(cells, simplex);
        double depth = HUGE_VAL;
        for (int a = 0; a < cells.corners; a++)
            depth = bw_min(depth, coordinate_in(&shape, cells, simplex, a, point));
        best = depth > deepest ? simplex : best;
        deepest = bw_max(deepest, depth);
    }
    return best;
}

typedef struct {
    const bw_series *series;
    const bw_snapshot *snapshot;
} matching;

static bw_index match_range(void *argument, bw_index first, bw_index end)
{
    const matching *m = argument;
    const bw_domain *domain = m->series->domain;
    const bw_mesh *mesh = domain->mesh;
    for (bw_index cell = first; cell < end; cell++) {
        const int64_t tag = mesh->cells.tag[cell];
        if (tag < 0 || tag >= m->snapshot->element_count)
            return cell;
        const bw_vec centroid = bw_cell_mean(bw_mesh_cells(mesh), mesh->point, cell);
        m->series->simplex[cell] = simplex_around(m->snapshot->cells, m->snapshot->first_simplex[tag],
                                                  m->snapshot->first_simplex[tag + 1],
                                                  bw_times(1 / domain->problem->mesh.scale, centroid));
    }
    return end;
}

static bw_status match_cells(bw_series *series, const bw_snapshot *snapshot)
{
    bw_context *context = series->domain->pool->context;
    const bw_index cells = series->domain->mesh->cells.count;
    BW_NEW(&series->file.pool, series->simplex, cells);
    if (bw_find_first(context, cells, BW_CHUNK, match_range, &(matching){series, snapshot}) == cells)
        return BW_OK;
    return BW_REFUSE(context, BW_IN_FILE(series->spec->path), "its mesh has changed since the run began");
}

/* One of our boundary facets is all or part of the facet of its simplex that it lies nearest to. */
static double flow_through(const bw_series *series, const bw_snapshot *snapshot, bw_index corner)
{
    const bw_mesh *mesh = series->domain->mesh;
    const bw_cells ours = bw_mesh_cells(mesh);
    const bw_index simplex = series->simplex[bw_cell_of(ours, corner)];
    const bw_shape shape = bw_shape_of(snapshot->cells, simplex);
    bw_vec middle = {0};
    for (int k = 0; k < mesh->dimension; k++)
        middle = bw_plus(middle, bw_vec_at(mesh->point, bw_facet_vertex(ours, corner, k)));
    middle = bw_times(1 / (mesh->dimension * series->domain->problem->mesh.scale), middle);
    int nearest = 0;
    for (int a = 1; a < ours.corners; a++)
        if (coordinate_in(&shape, snapshot->cells, simplex, a, middle) <
            coordinate_in(&shape, snapshot->cells, simplex, nearest, middle))
            nearest = a;
    return snapshot->leaving[simplex * ours.corners + nearest] * bw_facet_measure(mesh, corner);
}

bw_status bw_sample_own_mesh(bw_pool *pool, bw_series *series, const bw_snapshot *snapshot,
                             bw_samples *samples)
{
    const bw_domain *domain = series->domain;
    const bw_mesh *mesh = domain->mesh;
    const size_t width = (size_t)snapshot->components;
    if (!series->simplex)
        BW_TRY(match_cells(series, snapshot));
    *samples = (bw_samples){BW_AT_CELLS, .conserved = snapshot->conserved};
    BW_NEW(pool, samples->value, (size_t)mesh->cells.count * width);
    for (size_t cell = 0; cell < (size_t)mesh->cells.count; cell++)
        for (size_t c = 0; c < width; c++)
            samples->value[cell * width + c] = snapshot->value[(size_t)series->simplex[cell] * width + c];
    if (!snapshot->leaving)
        return BW_OK;
    const int each = domain->nodes.faces_per_facet;
    BW_NEW(pool, samples->outward, bw_face_count(domain));
    for (bw_index facet = 0; facet < mesh->facet_count; facet++) {
        const double flow = flow_through(series, snapshot, mesh->facet_corner[facet]);
        for (int k = 0; k < each; k++)
            samples->outward[facet * each + k] = flow / each;
    }
    return BW_OK;
}
