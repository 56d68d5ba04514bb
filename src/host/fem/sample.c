/* Samples a snapshot, which may be on another mesh, by locating our points in it. */
#include "host/fem/series.h"
#include "host/mesh/polynomial.h"

/* Points nearer than this fraction of our mesh's size are on the file's mesh: coordinates may be Float32. */
#define ON_THE_MESH 1e-6
enum { SITES_AT_A_TIME = 1024 }; /* that a thread takes */

static bw_status find_covered_cells(bw_pool *pool, const bw_snapshot *snapshot, bool **covered)
{
    BW_NEW(pool, *covered, snapshot->cell_count);
    for (bw_index cell = 0; cell < snapshot->cell_count; cell++) {
        bool known = true;
        for (int a = 0; a < snapshot->cells.corners; a++) {
            const bw_index item =
                snapshot->location == BW_AT_CELLS ? cell : bw_cell_vertices(snapshot->cells, cell)[a];
            known &= !isnan(snapshot->value[(size_t)item * (size_t)snapshot->components]);
        }
        (*covered)[cell] = known;
    }
    return BW_OK;
}

static bool counts_here(const bw_domain *domain, const bw_sites *sites, bw_index site)
{
    if (sites->host.vertex)
        return bw_owns_cell(domain->mesh, site);
    return site <
           (sites->host.point == domain->nodes.point ? domain->nodes.owned : domain->mesh->owned_count);
}

static bw_status report_outside(const bw_series *series, const bw_sites *sites)
{
    const bw_domain *domain = series->domain;
    const bw_survey *survey = domain->survey;
    const double size = bw_length(bw_minus(bw_vec_at(survey->high, 0), bw_vec_at(survey->low, 0)));
    double count[2] = {0}, farthest = 0;
    for (bw_index site = 0; site < sites->count; site++)
        if (counts_here(domain, sites, site)) {
            count[0] += series->hit[site].distance > ON_THE_MESH * size;
            count[1]++;
            farthest = fmax(farthest, series->hit[site].distance);
        }
    BW_TRY(bw_comm_reduce(domain->pool->context, BW_SUM, count, 2));
    BW_TRY(bw_comm_reduce(domain->pool->context, BW_GREATEST, &farthest, 1));
    if (count[0] > 0)
        bw_warn(domain->pool->context, series->spec->place,
                "%.0f of %.0f points fall outside the mesh of %s, by up to %.3g; they take the nearest value "
                "in it%s",
                count[0], count[1], series->spec->path, farthest,
                farthest > 0.1 * size ? " (are the units the same?)" : "");
    return BW_OK;
}

typedef struct {
    const bw_locator *locator;
    const bw_polynomials *polynomials;
    const bw_sites *sites;
    double unscale; /* from our units to the file's */
    bw_hit *hit;
} site_search;

/* Stops at a site for which no cell is found. */
static bw_index locate_range(void *argument, bw_index first, bw_index end)
{
    const site_search *s = argument;
    for (bw_index site = first; site < end; site++) {
        const bw_vec point = bw_times(s->unscale, bw_site(s->sites->host, site));
        s->hit[site] = bw_locate(s->locator, point);
        if (s->hit[site].cell < 0)
            return site;
        if (s->polynomials)
            bw_polynomials_place(s->polynomials, s->locator->cells, point, &s->hit[site]);
        s->hit[site].distance /= s->unscale;
    }
    return end;
}

static uint64_t hash_mesh_of(const bw_snapshot *snapshot)
{
    const size_t corners = (size_t)snapshot->cell_count * (size_t)snapshot->cells.corners;
    const uint64_t hash = bw_hash_bytes(snapshot->location, snapshot->cells.point,
                                        3 * (size_t)snapshot->node_count * sizeof(double));
    return bw_hash_bytes(hash, snapshot->cells.vertex, corners * sizeof(bw_index));
}

static uint64_t hash_values_of(const bw_snapshot *snapshot)
{
    const size_t items =
        (size_t)(snapshot->location == BW_AT_CELLS ? snapshot->cell_count : snapshot->node_count);
    return bw_hash_bytes(0, snapshot->value, items * (size_t)snapshot->components * sizeof(double));
}

/* Every rank reads the file for itself. */
static bw_status compare_ranks(const bw_series *series, const bw_snapshot *snapshot)
{
    uint64_t hash = bw_hash_mix(hash_mesh_of(snapshot), hash_values_of(snapshot));
    for (int k = 0; k < series->file.count; k++)
        hash = bw_hash_bytes(hash, &series->file.entry[k].time, sizeof(double));
    return bw_comm_expect(series->domain->pool->context, hash, BW_IN_FILE(series->spec->path), "field files");
}

static bw_status locate_sites(bw_series *series, const bw_snapshot *snapshot, const bw_sites *sites)
{
    BW_SCRATCH(scratch, series->domain->pool->context);
    bool *covered = NULL;
    BW_TRY(find_covered_cells(&scratch, snapshot, &covered));
    const uint64_t hash = bw_hash_bytes(hash_mesh_of(snapshot) + bw_polynomials_hash(snapshot->polynomials),
                                        covered, (size_t)snapshot->cell_count);
    if (series->hit && series->hit_hash == hash)
        return BW_OK;
    bw_locator locator;
    BW_TRY(bw_locator_build(&scratch, snapshot->cells, snapshot->cell_count, covered, &locator));
    BW_RESERVE(&series->file.pool, series->hit, sites->count);
    /* A file on the case's own mesh is in that mesh's units. */
    const double unscale = series->file.on_case_mesh ? 1 / series->domain->problem->mesh.scale : 1;
    site_search search = {&locator, snapshot->polynomials, sites, unscale, series->hit};
    const bool lost =
        bw_find_first(scratch.context, sites->count, SITES_AT_A_TIME, locate_range, &search) < sites->count;
    series->hit_hash = lost ? 0 : hash;
    if (lost)
        return BW_REFUSE(scratch.context, series->spec->place, "field \"%s\" of %s covers no whole cell",
                         series->spec->field, series->spec->path);
    return report_outside(series, sites);
}

/* On linear cells the result stays between the values that it is made of, also in rounding. */
static double interpolate(const bw_snapshot *snapshot, const bw_hit *hit, int component)
{
    const double *value = snapshot->value + component;
    const size_t stride = (size_t)snapshot->components;
    if (snapshot->location == BW_AT_CELLS)
        return value[(size_t)hit->cell * stride];
    if (bw_is_placed(hit))
        return bw_polynomials_value(snapshot->polynomials, hit, component);
    double sum = 0, least = HUGE_VAL, most = -HUGE_VAL;
    for (int a = 0; a < snapshot->cells.corners; a++) {
        const double corner = value[(size_t)bw_cell_vertices(snapshot->cells, hit->cell)[a] * stride];
        sum += hit->weight[a] * corner;
        least = bw_min(least, corner);
        most = bw_max(most, corner);
    }
    return bw_min(bw_max(sum, least), most);
}

/* A file without degrees is taken to be in the mesh's metres, as the VTK files of a run on it are. */
static bw_status use_our_projection(bw_pool *pool, const bw_series *series, bw_snapshot *snapshot)
{
    const bw_mesh *mesh = series->domain->mesh;
    if (!snapshot->map)
        return BW_OK;
    if (mesh->map.used)
        return bw_snapshot_reproject(pool, &mesh->map, snapshot);
    return BW_REFUSE(
        pool->context, series->spec->place,
        "%s is in longitude and latitude, but %s is not, so nothing says where one lies in the other",
        series->spec->path, mesh->name);
}

bw_status bw_series_sample(bw_pool *pool, bw_series *series, int number, const bw_sites *sites,
                           int components, bw_samples *samples)
{
    BW_SCRATCH(scratch, pool->context);
    bw_domain *domain = series->domain;
    const bw_file_spec *spec = series->spec;
    bw_snapshot snapshot;
    BW_TRY(bw_field_file_read(&scratch, &series->file, number, &snapshot));
    BW_TRY(use_our_projection(&scratch, series, &snapshot));
    const int least = components == 1 || domain->mesh->dimension == 1 ? 1 : 2;
    if (snapshot.components < least || snapshot.components > components)
        return BW_REFUSE(scratch.context, spec->place,
                         "field \"%s\" of %s has %d component%s, but %s is needed", spec->field, spec->path,
                         snapshot.components, snapshot.components > 1 ? "s" : "",
                         components == 1 ? "a scalar" : "a vector of 2 or 3");
    if (scratch.context->comm)
        BW_TRY(compare_ranks(series, &snapshot));
    if (!series->hit && !series->simplex)
        domain->files_hash += hash_values_of(&snapshot);
    if (snapshot.first_simplex)
        return bw_sample_own_mesh(pool, series, &snapshot, samples);
    sites = snapshot.location == BW_AT_CELLS ? &domain->centroids : sites;
    BW_TRY(locate_sites(series, &snapshot, sites));
    *samples = (bw_samples){snapshot.location};
    BW_NEW(pool, samples->value, (size_t)sites->count * (size_t)components);
    for (bw_index site = 0; site < sites->count; site++)
        for (int c = 0; c < snapshot.components; c++)
            samples->value[(size_t)site * (size_t)components + (size_t)c] =
                interpolate(&snapshot, &series->hit[site], c);
    return components == 1 ? bw_warn_if_undersampled(series, &snapshot, sites, samples->value) : BW_OK;
}
