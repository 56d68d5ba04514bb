#include "host/results/display.h"
#include "host/fem/place.h"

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

static bw_status build_figure(bw_display *display)
{
    const bw_domain *domain = display->domain;
    const bw_problem *problem = domain->problem;
    const bw_mesh *mesh = domain->mesh;
    bw_figure *figure = &display->figure;
    *figure = (bw_figure){bw_mesh_cells(mesh), mesh->cells.count, mesh->vertex_count, mesh->node_tag,
                          mesh->cells.tag};
    if (mesh->is_piece || domain->nodes.on_facets)
        BW_TRY(build_own_figure(display));
    figure->node_tag = problem->mesh.refine > 0 ? NULL : figure->node_tag;
    const int fields = problem->species_count + problem->capacity.given;
    BW_NEW(domain->pool, figure->field, fields);
    for (int k = 0; k < fields; k++) {
        figure->field[k].name = k < problem->species_count ? problem->species[k].name : "capacity";
        BW_NEW(domain->pool, figure->field[k].value, figure->point_count);
    }
    figure->field_count = fields;
    return BW_OK;
}

bw_status bw_display_show(bw_display *display, int field, const double *u)
{
    const bw_domain *domain = display->domain;
    const bw_figure *figure = &display->figure;
    if (figure->field_count == 0)
        BW_TRY(build_figure(display));
    for (bw_index k = 0; k < figure->point_count; k++) {
        const bw_index source = display->source ? display->source[k] : k;
        figure->field[field].value[k] = domain->nodes.on_facets ? corner_value(domain, u, source) : u[source];
    }
    return BW_OK;
}

bw_status bw_display_build(bw_display *display, const bw_domain *domain)
{
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_output_spec *output = &domain->problem->output;
    *display = (bw_display){domain};
    if (output->probe_count == 0)
        return BW_OK;
    bw_locator locator;
    BW_NEW(domain->pool, display->probe, output->probe_count);
    BW_TRY(bw_own_locator(&scratch, domain, &locator));
    for (int k = 0; k < output->probe_count; k++)
        BW_TRY(bw_place_in_mesh(domain, &locator, "probe", &output->probe[k], &display->probe[k]));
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
