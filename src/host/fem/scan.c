/* A datum's elements, and its values at the sites. */
#include "host/fem/narrow.h"

int bw_element_vertices(const bw_datum *datum, bw_index k, bw_index *vertex)
{
    const bw_index number = datum->element ? datum->element[k] : k;
    const bw_mesh *mesh = datum->field->domain->mesh;
    const bw_cells cells = bw_mesh_cells(mesh);
    const int corners = cells.corners - datum->on_boundary;
    for (int a = 0; a < corners; a++)
        vertex[a] = datum->on_boundary ? bw_facet_vertex(cells, mesh->facet_corner[number], a)
                                       : bw_cell_vertices(cells, number)[a];
    return corners;
}

bw_element bw_element_of(const bw_datum *datum, bw_index k)
{
    const bw_domain *domain = datum->field->domain;
    const bw_mesh *mesh = domain->mesh;
    const bw_index number = datum->element ? datum->element[k] : k, faces = domain->nodes.faces_per_facet;
    bw_index vertex[4];
    bw_element e = {.simplex.corners = bw_element_vertices(datum, k, vertex)};
    e.owned =
        bw_owns_cell(mesh, datum->on_boundary ? mesh->facet_corner[number] / (mesh->dimension + 1) : number);
    e.measure =
        datum->on_boundary ? bw_facet_measure(mesh, mesh->facet_corner[number]) : domain->measure[number];
    for (int a = 0; a < e.simplex.corners; a++) {
        e.simplex.point[a] = bw_vec_at(mesh->point, vertex[a]);
        e.site[a] = datum->on_boundary ? number * faces + a % faces
                    : datum->field->sites.host.vertex
                        ? number
                        : domain->nodes.of_corner[number * e.simplex.corners + a];
        e.held[a] = datum->held && datum->held[vertex[a]];
        e.at_rim |= datum->rim && datum->rim[vertex[a]];
    }
    e.simplex.radial = domain->problem->mesh.radial;
    const double plain = e.measure;
    e.measure = e.simplex.radial == BW_PLANE ? plain : 0;
    for (int a = 0; a < e.simplex.corners; a++) {
        e.part[a] = plain / e.simplex.corners * bw_corner_ring(&e.simplex, a);
        e.measure += e.simplex.radial == BW_PLANE ? 0 : e.part[a];
    }
    return e;
}

/* A datum that is all of its field. The clock is left at 0, without a halt. */
static bw_status evaluate_on_device(bw_scan *scan)
{
    bw_field *field = scan->datum->field;
    bw_domain_stop_clock_at(field->domain, scan->integrand->time);
    bw_field_update(field, 0);
    bw_domain_stop_clock_at(field->domain, 0);
    return bw_device_view(field->sites.home, scan->pool, field->value, (size_t)field->sites.count,
                          &scan->value);
}

static bw_status evaluate_on_host(bw_scan *scan)
{
    const bw_sites *sites = &scan->datum->field->sites;
    double *value = NULL;
    bool *known = NULL;
    BW_NEW(scan->pool, value, sites->count);
    BW_NEW(scan->pool, known, sites->count);
    for (bw_index k = 0; k < scan->datum->count; k++) {
        const bw_element e = bw_element_of(scan->datum, k);
        for (const bw_index *site = e.site; site < e.site + e.simplex.corners; known[*site++] = true)
            if (!known[*site])
                value[*site] = bw_read_at(scan->integrand, bw_site(sites->host, *site)).value;
    }
    scan->value = value;
    return BW_OK;
}

/* A datum on all the cells is at all the sites, and a rank's sites are all in the mesh. */
static bw_status find_range(bw_scan *scan)
{
    const bw_datum *datum = scan->datum;
    double extreme[] = {-HUGE_VAL, -HUGE_VAL};
    for (bw_index i = 0; !datum->element && i < datum->field->sites.count; i++) {
        extreme[0] = bw_max(-scan->value[i], extreme[0]);
        extreme[1] = bw_max(scan->value[i], extreme[1]);
    }
    for (bw_index k = 0; datum->element && k < datum->count; k++) {
        const bw_element e = bw_element_of(datum, k);
        scan->measure += e.owned ? e.measure : 0;
        for (int a = 0; a < e.simplex.corners; a++) {
            extreme[0] = bw_max(-scan->value[e.site[a]], extreme[0]);
            extreme[1] = bw_max(scan->value[e.site[a]], extreme[1]);
        }
    }
    BW_TRY(bw_comm_reduce(scan->pool->context, BW_GREATEST, extreme, 2));
    BW_TRY(bw_comm_reduce(scan->pool->context, BW_SUM, &scan->measure, 1));
    scan->range = (bw_extent){-extreme[0], extreme[1]};
    scan->measure = datum->element ? scan->measure : datum->field->domain->survey->measure;
    return BW_OK;
}

/* On a radial mesh the measures are those of the rings. */
static bw_status weigh_rings(bw_scan *scan)
{
    const bw_domain *domain = scan->datum->field->domain;
    const bw_mesh *mesh = domain->mesh;
    bw_simplex simplex = {mesh->dimension + 1, .radial = domain->problem->mesh.radial};
    double *mass = NULL, total = 0;
    scan->mass = domain->nodes.mass;
    if (simplex.radial == BW_PLANE)
        return BW_OK;
    BW_NEW(scan->pool, mass, domain->nodes.count);
    for (bw_index cell = 0; cell < mesh->cells.count; cell++) {
        const bw_index *vertex = domain->nodes.of_corner + (ptrdiff_t)cell * simplex.corners;
        for (int a = 0; a < simplex.corners; a++)
            simplex.point[a] = bw_vec_at(mesh->point, vertex[a]);
        for (int a = 0; a < simplex.corners; a++) {
            const double part = domain->measure[cell] / simplex.corners * bw_corner_ring(&simplex, a);
            mass[vertex[a]] += part;
            total += bw_owns_cell(mesh, cell) ? part : 0;
        }
    }
    BW_TRY(bw_halo_exchange_on_host(&domain->halo, mass, domain->nodes.count));
    BW_TRY(bw_comm_reduce(scan->pool->context, BW_SUM, &total, 1));
    scan->mass = mass;
    scan->measure = scan->datum->element ? scan->measure : total;
    return BW_OK;
}

bw_status bw_scan_start(bw_pool *pool, const bw_datum *datum, double time, bw_scan *scan)
{
    *scan = (bw_scan){datum, pool, datum->count > BW_CHUNK ? pool->context->threads : 1};
    BW_NEW(pool, scan->integrand, scan->shares);
    for (int share = 0; share < scan->shares; share++)
        BW_TRY(bw_integrand_of(pool, datum->expr, time, datum->reciprocal, &scan->integrand[share]));
    const bool stands_in = datum->expr.scope != datum->given.scope;
    BW_TRY(datum->element || stands_in ? evaluate_on_host(scan) : evaluate_on_device(scan));
    BW_TRY(find_range(scan));
    return weigh_rings(scan);
}

bw_box bw_mesh_box(const bw_domain *domain)
{
    bw_box box = bw_empty_box();
    bw_box_include(&box, domain->survey->low);
    bw_box_include(&box, domain->survey->high);
    return box;
}

bool bw_is_in_mesh_box(const bw_survey *survey, bw_vec point)
{
    const double at[] = {point.x, point.y, point.z}, slack = 1e-6 * survey->least_height;
    bool inside = true;
    for (int c = 0; c < 3; c++)
        inside &= at[c] >= survey->low[c] - slack && at[c] <= survey->high[c] + slack;
    return inside;
}
