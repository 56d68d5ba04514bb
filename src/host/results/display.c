#include "host/results/display.h"

/* Crouzeix and Raviart's basis function for the facet opposite corner a is 1 - d l_a. */
static double corner_value(const bw_domain *domain, const double *u, bw_index corner)
{
    const bw_index *node = domain->nodes.of_corner;
    const int corners = domain->mesh->dimension + 1;
    if (!domain->nodes.on_facets)
        return u[node[corner]];
    double sum = 0;
    for (bw_index other = corner / corners * corners; other < (corner / corners + 1) * corners; other++)
        sum += u[node[other]];
    return sum - (corners - 1) * u[node[corner]];
}

/* Only owned cells; and for facet unknowns, whose solution jumps, a point for each corner. */
static bw_status build_own_figure(bw_display *display)
{
    const bw_domain *domain = display->domain;
    const bw_mesh *mesh = domain->mesh;
    BW_SCRATCH(scratch, domain->pool->context);
    const int corners = mesh->dimension + 1;
    const bool broken = domain->nodes.on_facets;
    const size_t most_points = (size_t)(broken ? bw_corner_count(mesh) : mesh->vertex_count);
    bw_index *vertex = NULL, *shown_as = NULL, cells = 0, points = 0;
    int64_t *node_tag = NULL, *element_tag = NULL;
    double *point = NULL;
    BW_NEW(&scratch, shown_as, most_points);
    BW_NEW(domain->pool, display->source, most_points);
    BW_NEW(domain->pool, point, 3 * most_points);
    BW_NEW(domain->pool, node_tag, most_points);
    BW_NEW(domain->pool, vertex, bw_corner_count(mesh));
    BW_NEW(domain->pool, element_tag, mesh->cells.count);
    for (bw_index corner = 0; corner < bw_corner_count(mesh); corner++) {
        const bw_index v = mesh->cells.vertex[corner], source = broken ? corner : v;
        if (!bw_owns_cell(mesh, corner / corners))
            continue;
        if (!shown_as[source]) {
            bw_vec_store(point, points, bw_vec_at(mesh->point, v));
            node_tag[points] = mesh->node_tag[v];
            display->source[points] = source;
            shown_as[source] = ++points;
        }
        vertex[cells * corners + corner % corners] = shown_as[source] - 1;
        element_tag[cells] = mesh->cells.tag[corner / corners];
        cells += corner % corners == corners - 1;
    }
    display->figure = (bw_figure){{corners, point, vertex}, cells, points, node_tag, element_tag};
    return BW_OK;
}

bw_status bw_display_show(bw_display *display, const double *u)
{
    const bw_domain *domain = display->domain;
    const bw_mesh *mesh = domain->mesh;
    bw_figure *figure = &display->figure;
    if (!display->value) {
        *figure = (bw_figure){bw_mesh_cells(mesh), mesh->cells.count, mesh->vertex_count, mesh->node_tag,
                              mesh->cells.tag};
        if (mesh->is_piece || domain->nodes.on_facets)
            BW_TRY(build_own_figure(display));
        BW_NEW(domain->pool, display->value, figure->point_count);
        figure->value = display->value;
        figure->node_tag = domain->problem->mesh.refine > 0 ? NULL : figure->node_tag;
    }
    for (bw_index k = 0; k < figure->point_count; k++) {
        const bw_index source = display->source ? display->source[k] : k;
        display->value[k] = domain->nodes.on_facets ? corner_value(domain, u, source) : u[source];
    }
    return BW_OK;
}

/* A point is seldom exactly on a curved line or surface, so there it may be off by part of a cell. */
static double probe_tolerance(const bw_domain *domain)
{
    const bw_survey *survey = domain->survey;
    const double size = bw_length(bw_minus(bw_vec_at(survey->high, 0), bw_vec_at(survey->low, 0)));
    int extents = 0;
    for (int c = 0; c < 3; c++)
        extents += survey->high[c] - survey->low[c] > 1e-9 * size;
    return extents > domain->mesh->dimension ? 0.1 * survey->longest_edge : 1e-9 * size;
}

static bw_status place_probe(const bw_domain *domain, const bw_locator *locator, const bw_probe *probe,
                             bw_hit *hit)
{
    bw_context *context = domain->pool->context;
    double point[3];
    for (int c = 0; c < 3; c++) /* a coordinate that is left out is the mesh's own, if it has just one */
        point[c] = c >= probe->given && domain->survey->low[c] == domain->survey->high[c]
                       ? domain->survey->low[c]
                       : probe->point[c];
    *hit = bw_locate(locator, bw_vec_at(point, 0));
    double nearness = -hit->distance;
    int keeper = bw_rank(context);
    BW_TRY(bw_comm_best(context, &nearness, &keeper, sizeof keeper));
    hit->cell = keeper == bw_rank(context) ? hit->cell : -1;
    if (-nearness <= probe_tolerance(domain))
        return BW_OK;
    return BW_REFUSE(context, probe->place, "probe \"%s\" at %s is outside the mesh, by %.3g", probe->name,
                     bw_point_phrase(point).text, -nearness);
}

bw_status bw_display_build(bw_display *display, const bw_domain *domain)
{
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_output_spec *output = &domain->problem->output;
    const bw_mesh *mesh = domain->mesh;
    *display = (bw_display){domain};
    if (output->probe_count == 0)
        return BW_OK;
    bool *owned = NULL;
    bw_locator locator;
    BW_NEW(&scratch, owned, mesh->cells.count);
    BW_NEW(domain->pool, display->probe, output->probe_count);
    for (bw_index cell = 0; cell < mesh->cells.count; cell++)
        owned[cell] = bw_owns_cell(mesh, cell);
    BW_TRY(bw_locator_build(&scratch, bw_mesh_cells(mesh), mesh->cells.count, owned, &locator));
    for (int k = 0; k < output->probe_count; k++)
        BW_TRY(place_probe(domain, &locator, &output->probe[k], &display->probe[k]));
    return BW_OK;
}

bw_status bw_display_probe(const bw_display *display, const double *u, double *values)
{
    const bw_domain *domain = display->domain;
    const int corners = domain->mesh->dimension + 1, count = domain->problem->output.probe_count;
    for (int k = 0; k < count; k++) {
        const bw_hit *hit = &display->probe[k];
        values[k] = 0;
        for (int a = 0; a < corners && hit->cell >= 0; a++)
            values[k] += hit->weight[a] * corner_value(domain, u, hit->cell * corners + a);
    }
    return bw_comm_reduce(domain->pool->context, BW_SUM, values, (size_t)count);
}
