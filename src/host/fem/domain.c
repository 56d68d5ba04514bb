#include "host/fem/domain.h"
#include "host/base/threads.h"

static bw_status vertex_nodes(bw_domain *domain)
{
    const bw_mesh *mesh = domain->mesh;
    bw_nodes *nodes = &domain->nodes;
    *nodes = (bw_nodes){mesh->vertex_count,
                        mesh->owned_count,
                        mesh->point,
                        mesh->key,
                        NULL,
                        mesh->graph,
                        mesh->cells.vertex,
                        .faces_per_facet = mesh->dimension};
    if (!mesh->is_piece)
        return BW_OK;
    BW_NEW(domain->pool, nodes->owner, nodes->count);
    for (bw_index v = 0; v < nodes->count; v++)
        nodes->owner[v] = mesh->layer[v] <= domain->halo_layers ? mesh->vertex_owner[v] : -1;
    return BW_OK;
}

static void weigh_facets(const bw_domain *domain)
{
    const bw_cells cells = bw_mesh_cells(domain->mesh);
    const bw_nodes *nodes = &domain->nodes;
    for (bw_index corner = 0; corner < bw_corner_count(domain->mesh); corner++)
        nodes->mass[nodes->of_corner[corner]] += domain->measure[bw_cell_of(cells, corner)] / cells.corners;
}

/* A vertex knows its cells, so threads can gather. */
static void weigh_vertices(void *argument, bw_index first, bw_index end)
{
    const bw_domain *domain = argument;
    const bw_mesh *mesh = domain->mesh;
    const bw_cells cells = bw_mesh_cells(mesh);
    for (bw_index v = first; v < end; v++) {
        double mass = 0;
        for (bw_index k = mesh->stars.start[v]; k < mesh->stars.start[v + 1]; k++)
            mass += domain->measure[bw_cell_of(cells, mesh->stars.corner[k])] / cells.corners;
        domain->nodes.mass[v] = mass;
    }
}

static void measure_range(const bw_mesh *mesh, bw_index first, bw_index end, double *measure)
{
    for (bw_index cell = first; cell < end; cell++)
        measure[cell] = bw_shape_of(bw_mesh_cells(mesh), cell).measure;
}

BW_FLATTEN static void measure_cells(void *argument, bw_index first, bw_index end)
{
    const bw_domain *domain = argument;
    BW_BY_DIMENSION(measure_range, domain->mesh, first, end, domain->measure);
}

static bw_status weigh(bw_domain *domain)
{
    const bw_mesh *mesh = domain->mesh;
    bw_nodes *nodes = &domain->nodes;
    BW_NEW(domain->pool, domain->measure, mesh->cells.count);
    BW_NEW(domain->pool, nodes->mass, nodes->count);
    bw_share_ranges(domain->pool->context, mesh->cells.count, BW_PARALLEL_FROM, measure_cells, domain);
    if (nodes->on_facets)
        weigh_facets(domain);
    else
        bw_share_ranges(domain->pool->context, mesh->vertex_count, BW_PARALLEL_FROM, weigh_vertices, domain);
    return BW_OK;
}

static bw_status list_face_nodes(bw_domain *domain)
{
    bw_index *node = NULL;
    BW_NEW(domain->pool, node, bw_face_count(domain));
    for (bw_index face = 0; face < bw_face_count(domain); face++)
        node[face] = bw_face_node(domain, face);
    domain->face_node = BW_MIRROR(domain->device, node, bw_face_count(domain));
    return BW_OK;
}

bw_status bw_domain_build(bw_domain *domain, bool on_facets)
{
    const bw_nodes *nodes = &domain->nodes;
    BW_TRY(on_facets ? bw_facet_nodes(domain) : vertex_nodes(domain));
    BW_TRY(weigh(domain));
    domain->slices = (bw_slices){domain->device, &domain->halo, nodes->graph, nodes->owned};
    BW_TRY(bw_slices_build(domain->pool, domain->mesh, &domain->slices));
    BW_TRY(list_face_nodes(domain));
    domain->clock = bw_device_allocate(domain->device, 1, sizeof(bw_clock));
    domain->vertices = bw_sites_at(domain, domain->mesh->point, domain->mesh->vertex_count);
    domain->centroids = (bw_sites){bw_mesh_cells(domain->mesh), .count = domain->mesh->cells.count};
    domain->unknowns = on_facets ? bw_sites_at(domain, nodes->point, nodes->count) : domain->vertices;
    domain->volume = BW_MIRROR(domain->device, nodes->mass, nodes->count);
    BW_TRY(bw_device_status(domain->device));
    return bw_halo_build(domain->pool, domain->device, nodes->key, nodes->owner, nodes->owned, nodes->count,
                         &domain->halo);
}

bw_connectivity bw_host_connectivity(const bw_domain *domain)
{
    return (bw_connectivity){bw_mesh_cells(domain->mesh), domain->mesh->stars, domain->slices.on_host};
}

bw_sites bw_sites_beside(const bw_sites *others, const double *point, bw_index count)
{
    return (bw_sites){{.point = point},
                      {.point = BW_MIRROR(others->home, point, 3 * (size_t)count)},
                      count,
                      others->home,
                      others->clock};
}

bw_sites bw_sites_at(bw_domain *domain, const double *point, bw_index count)
{
    return bw_sites_beside(&(bw_sites){.home = domain->device, .clock = domain->clock}, point, count);
}

bw_index bw_face_count(const bw_domain *domain)
{
    return domain->mesh->facet_count * domain->nodes.faces_per_facet;
}

bw_index bw_face_node(const bw_domain *domain, bw_index face)
{
    const int each = domain->nodes.faces_per_facet;
    const bw_index corner = domain->mesh->facet_corner[face / each];
    return domain->nodes.on_facets ? domain->nodes.of_corner[corner]
                                   : bw_facet_vertex(bw_mesh_cells(domain->mesh), corner, face % each);
}

double bw_face_measure(const bw_domain *domain, bw_index face)
{
    const int each = domain->nodes.faces_per_facet;
    return domain->weights.first_face_measure
               ? domain->weights.first_face_measure[face]
               : bw_facet_measure(domain->mesh, domain->mesh->facet_corner[face / each]) / each;
}

bw_status bw_face_sites(bw_domain *domain, bw_sites *sites)
{
    const bw_mesh *mesh = domain->mesh;
    const bw_index faces = mesh->facet_count * mesh->dimension;
    double *point = NULL;
    BW_NEW(domain->pool, point, 3 * (size_t)faces);
    for (bw_index p = 0; p < faces; p++)
        bw_vec_store(point, p,
                     bw_face_mean(bw_mesh_cells(mesh), mesh->point, mesh->facet_corner[p / mesh->dimension],
                                  p % mesh->dimension));
    *sites = bw_sites_beside(&domain->corners, point, faces);
    return BW_OK;
}

bw_phrase bw_node_phrase(const bw_domain *domain, bw_index node)
{
    return domain->nodes.on_facets ? bw_point_phrase(domain->nodes.point + 3 * (size_t)node)
                                   : bw_vertex_phrase(domain->mesh, node);
}

/* Dividing by the very sum of the weights keeps a constant constant, and any values within their range. */
bw_status bw_average_to_nodes(const bw_domain *domain, const double *at_cells, const double *weight,
                              double *at_nodes)
{
    BW_SCRATCH(scratch, domain->pool->context);
    const bw_nodes *nodes = &domain->nodes;
    const int corners = domain->mesh->dimension + 1;
    double *total = NULL;
    BW_NEW(&scratch, total, nodes->count);
    for (bw_index i = 0; i < nodes->count; i++)
        at_nodes[i] = 0;
    for (bw_index corner = 0; corner < bw_corner_count(domain->mesh); corner++) {
        const bw_index cell = corner / corners;
        const double share = domain->measure[cell] / corners * (weight ? weight[cell] : 1);
        at_nodes[nodes->of_corner[corner]] += share * at_cells[cell];
        total[nodes->of_corner[corner]] += share;
    }
    for (bw_index i = 0; i < nodes->count; i++)
        at_nodes[i] /= total[i];
    return BW_OK;
}

void bw_domain_set_clock(const bw_domain *domain, bw_clock value)
{
    BW_LAUNCH(domain->device, set_clock, 1, .clock = domain->clock, .value = value);
}

void bw_domain_stop_clock_at(const bw_domain *domain, double time)
{
    bw_domain_set_clock(domain, (bw_clock){.start = time, .end = time, .steps = 1});
}

bw_status bw_domain_halted(const bw_domain *domain, bool *halted)
{
    bw_clock clock = {0};
    BW_TRY(bw_device_download(domain->device, &clock, domain->clock, sizeof clock));
    double any = clock.halted;
    BW_TRY(bw_comm_reduce(domain->pool->context, BW_GREATEST, &any, 1));
    *halted = any != 0;
    if (*halted && !clock.halted) {
        clock.halted = 1;
        bw_device_upload(domain->device, domain->clock, &clock, sizeof clock);
    }
    return BW_OK;
}
