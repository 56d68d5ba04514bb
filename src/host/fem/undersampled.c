/* A scalar from a file on a finer mesh, whose samples may miss a small feature or give it a whole cell. */
#include "host/fem/series.h"

#define HARMLESS_ERROR 0.099 /* of the integral of the distance from the background */
#define SAME_MEASURE 0.05    /* the file's cells in our mesh must fill it to within this */

/* The background is the one of these from which the field is least far in the mean. */
enum { ZERO, LEAST, MOST, LEVELS };

typedef struct {
    double count, measure, integral, distance[LEVELS];
} sums;

static void add(sums *s, const double *level, double measure, double value)
{
    s->count++;
    s->measure += measure;
    s->integral += measure * value;
    for (int l = 0; l < LEVELS; l++)
        s->distance[l] += measure * fabs(value - level[l]);
}

static void find_levels(const bw_snapshot *snapshot, double *level)
{
    const bw_index items = snapshot->location == BW_AT_CELLS ? snapshot->cell_count : snapshot->node_count;
    level[ZERO] = 0, level[LEAST] = HUGE_VAL, level[MOST] = -HUGE_VAL;
    for (bw_index k = 0; k < items; k++) {
        level[LEAST] = fmin(level[LEAST], snapshot->value[k]);
        level[MOST] = fmax(level[MOST], snapshot->value[k]);
    }
}

static double mean_in(const bw_snapshot *snapshot, bw_index cell)
{
    double sum = 0;
    for (int a = 0; a < snapshot->cells.corners; a++)
        sum +=
            snapshot->value[snapshot->location == BW_AT_CELLS ? cell
                                                              : bw_cell_vertices(snapshot->cells, cell)[a]];
    return sum / snapshot->cells.corners;
}

/* The file's cells that lie in this rank's. Each is placed by a point off its centroid, which in a regular
 * mesh is often on a facet of ours, where two ranks could claim it. */
static bw_status sum_file(const bw_domain *domain, const bw_snapshot *snapshot, const double *level,
                          sums *file)
{
    static const double weight[] = {1.0132, 0.9719, 1.0371, 0.9943};
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_cells cells = snapshot->cells;
    bw_locator locator;
    BW_TRY(
        bw_locator_build(&scratch, bw_mesh_cells(domain->mesh), domain->mesh->cells.count, NULL, &locator));
    for (bw_index cell = 0; cell < snapshot->cell_count; cell++) {
        bw_vec point = {0};
        double total = 0;
        for (int a = 0; a < cells.corners; a++) {
            point =
                bw_plus(point, bw_times(weight[a], bw_vec_at(cells.point, bw_cell_vertices(cells, cell)[a])));
            total += weight[a];
        }
        const bw_hit hit =
            bw_locate_within(&locator, bw_times(1 / total, point), 1e-3 * domain->survey->least_height);
        const double mean = mean_in(snapshot, cell), measure = bw_shape_of(cells, cell).measure;
        if (hit.cell >= 0 && bw_owns_cell(domain->mesh, hit.cell) && isfinite(mean * measure))
            add(file, level, measure, mean);
    }
    return bw_comm_reduce(scratch.context, BW_SUM, (double *)file, sizeof *file / sizeof(double));
}

static bw_status sum_samples(const bw_domain *domain, bool at_cells, const double *value, const double *level,
                             sums *ours)
{
    for (bw_index k = 0; k < (at_cells ? domain->mesh->cells.count : domain->nodes.owned); k++)
        if (!at_cells || bw_owns_cell(domain->mesh, k))
            add(ours, level, at_cells ? domain->measure[k] : domain->nodes.mass[k], value[k]);
    return bw_comm_reduce(domain->pool->context, BW_SUM, (double *)ours, sizeof *ours / sizeof(double));
}

static bool is_misstated(const sums *file, const sums *ours, const double *level)
{
    int l = ZERO;
    for (int other = LEAST; other < LEVELS; other++)
        l = file->distance[other] < file->distance[l] ? other : l;
    const double size = fmax(file->distance[l], ours->distance[l]),
                 error = file->integral - ours->integral - level[l] * (file->measure - ours->measure);
    return fabs(error) > HARMLESS_ERROR * size + 1e-9 * file->distance[ZERO];
}

bw_status bw_warn_if_undersampled(bw_series *series, const bw_snapshot *snapshot, const bw_sites *sites,
                                  const double *value)
{
    const bw_domain *domain = series->domain;
    const bool at_cells = sites->host.vertex;
    double level[LEVELS];
    sums file = {0}, ours = {0};
    if (series->undersampled || series->file.on_case_mesh || snapshot->polynomials ||
        snapshot->cell_count <= domain->survey->cells ||
        snapshot->cells.corners != domain->mesh->dimension + 1 ||
        (!at_cells && sites->host.point != domain->nodes.point))
        return BW_OK;
    find_levels(snapshot, level);
    BW_TRY(sum_file(domain, snapshot, level, &file));
    BW_TRY(sum_samples(domain, at_cells, value, level, &ours));
    series->undersampled = file.count > (double)domain->survey->cells &&
                           fabs(file.measure - ours.measure) < SAME_MEASURE * ours.measure &&
                           is_misstated(&file, &ours, level);
    if (series->undersampled)
        bw_warn(
            domain->pool->context, series->spec->place,
            "field \"%s\" of %s has features that are narrower than the mesh: its integral is %.6g, but the "
            "mesh makes it %.6g; refine the mesh, or run on the file's own",
            series->spec->field, series->spec->path, file.integral, ours.integral);
    return BW_OK;
}
