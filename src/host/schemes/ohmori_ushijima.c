/* Ohmori and Ushijima (1984): upwinding for Crouzeix and Raviart's element. Each facet has a barycentric
 * domain, made of the cones from its cells' centroids, so this is Baba and Tabata's advective operator on
 * the graph of facets. It is assembled on the host, since it is solved only once. */
#include "host/schemes/linear.h"

typedef struct {
    bw_model *model;
    bw_diffusivity diffusivity;
    const double *at_cells;
    const double *at_points; /* for each cell, each pair of its facets; then each face. NULL: b_K serves */
    double *beta, *stiffness, *convection, *outward;
} assembly;

static size_t face_number(const bw_mesh *mesh, bw_index cell, int j, int k)
{
    const int high = j > k ? j : k;
    return (size_t)cell * (size_t)(mesh->dimension * (mesh->dimension + 1) / 2) +
           (size_t)(high * (high - 1) / 2 + j + k - high);
}

/* The face between facets j and k joins the centroid to the vertices that they share. */
static bw_vec face_centroid(const bw_mesh *mesh, bw_index cell, int j, int k)
{
    const bw_cells cells = bw_mesh_cells(mesh);
    bw_vec sum = bw_cell_mean(cells, mesh->point, cell);
    for (int a = 0; a < cells.corners; a++)
        if (a != j && a != k)
            sum = bw_plus(sum, bw_vec_at(mesh->point, bw_cell_vertices(cells, cell)[a]));
    return bw_times(1.0 / mesh->dimension, sum);
}

static bw_status evaluate_at_faces(bw_pool *scratch, bw_field *component, assembly *a)
{
    bw_domain *domain = &a->model->domain;
    const bw_mesh *mesh = domain->mesh;
    const size_t inner = face_number(mesh, mesh->cells.count, 1, 0),
                 count = inner + (size_t)mesh->facet_count;
    double *point = NULL;
    BW_NEW(scratch, point, 3 * count);
    for (bw_index cell = 0; cell < mesh->cells.count; cell++)
        for (int j = 1; j <= mesh->dimension; j++)
            for (int k = 0; k < j; k++)
                bw_vec_store(point + 3 * face_number(mesh, cell, j, k), 0, face_centroid(mesh, cell, j, k));
    for (bw_index face = 0; face < mesh->facet_count; face++)
        bw_vec_store(point + 3 * inner, face, bw_vec_at(domain->nodes.point, bw_face_node(domain, face)));
    const bw_sites sites = bw_sites_at(domain, point, (bw_index)count);
    double *value = BW_DOUBLES(domain->device, 3 * count);
    BW_TRY(bw_device_status(domain->device));
    for (int c = 0; c < 3; c++) {
        bw_field_init(&component[c], domain, "velocity", &sites, value + c, 3, -DBL_MAX);
        BW_TRY(bw_field_add(&component[c], domain->problem->velocity.component[c], NULL, NULL, sites.count));
    }
    return bw_device_view(domain->device, scratch, value, 3 * count, &a->at_points);
}

static double assemble_cell(const assembly *a, bw_index cell)
{
    const bw_mesh *mesh = a->model->domain.mesh;
    const bw_nodes *nodes = &a->model->domain.nodes;
    const int d = mesh->dimension;
    const bw_shape shape = bw_shape_of(bw_mesh_cells(mesh), cell);
    const bw_index *node = nodes->of_corner + (size_t)cell * (size_t)(d + 1), *start = nodes->graph.start;
    const bw_vec central = bw_vec_at(a->at_cells, cell);
    const double weight = d * shape.measure / (d + 1);
    double obtuse = 0;
    for (int j = 0; j <= d; j++)
        for (int k = 0; k <= d; k++) {
            if (j == k)
                continue;
            const bw_index e = start[node[j]] + bw_lower_bound(nodes->graph.neighbour + start[node[j]],
                                                               start[node[j] + 1] - start[node[j]], node[k]);
            const bw_vec b =
                a->at_points ? bw_vec_at(a->at_points + 3 * face_number(mesh, cell, j, k), 0) : central;
            const double entry = bw_cell_stiffness(&a->diffusivity, cell, &shape, j, k);
            const double scale = bw_min(bw_cell_stiffness(&a->diffusivity, cell, &shape, j, j),
                                        bw_cell_stiffness(&a->diffusivity, cell, &shape, k, k));
            a->stiffness[e] += entry > 0 && entry < BW_RIGHT_ANGLE * scale ? 0 : d * d * entry;
            a->beta[e] += weight * bw_dot(b, bw_minus(shape.gradient[j], shape.gradient[k]));
            a->convection[e] -= weight * bw_dot(central, shape.gradient[k]); /* (3.2) */
            obtuse += a->stiffness[e] > 0 && node[j] < nodes->owned;
        }
    return obtuse;
}

/* `outward` comes with 0 on the walls, which stays. */
static void assemble_faces(const assembly *a)
{
    const bw_mesh *mesh = a->model->domain.mesh;
    const int corners = mesh->dimension + 1;
    for (bw_index face = 0; face < mesh->facet_count; face++) {
        if (a->outward[face] == 0)
            continue;
        const bw_index corner = mesh->facet_corner[face];
        const bw_shape shape = bw_shape_of(bw_mesh_cells(mesh), corner / corners);
        const bw_vec b = a->at_points
                             ? bw_vec_at(a->at_points + 3 * face_number(mesh, mesh->cells.count, 1, 0), face)
                             : bw_vec_at(a->at_cells, corner / corners);
        a->outward[face] = -mesh->dimension * shape.measure * bw_dot(b, shape.gradient[corner % corners]);
    }
}

static bw_status assemble(bw_scheme *scheme, bw_pool *scratch)
{
    bw_species *species = scheme->species;
    const bw_domain *domain = species->domain;
    bw_device *device = domain->device;
    const bw_operator *matrix = &((bw_linear *)scheme->state)->matrix;
    const size_t entries = (size_t)domain->nodes.graph.start[domain->nodes.count],
                 faces = (size_t)bw_face_count(domain);
    assembly a = {scheme->model};
    bw_field component[3];
    BW_NEW(scratch, a.beta, entries);
    BW_NEW(scratch, a.stiffness, entries);
    BW_NEW(scratch, a.convection, entries);
    BW_NEW(scratch, a.outward, faces);
    BW_TRY(bw_diffusion_on_host(scratch, &species->diffusion, &a.diffusivity));
    BW_TRY(bw_device_view(domain->assembler, scratch, scheme->model->flow.at_cells,
                          3 * (size_t)domain->mesh->cells.count, &a.at_cells));
    if (domain->problem->velocity.kind == BW_FLOW_VALUE && !scheme->model->flow.replaced)
        BW_TRY(evaluate_at_faces(scratch, component, &a));
    scheme->obtuse = 0;
    for (bw_index cell = 0; cell < domain->mesh->cells.count; cell++)
        scheme->obtuse += assemble_cell(&a, cell);
    BW_TRY(bw_device_download(device, a.outward, scheme->model->flow.outward, faces * sizeof(double)));
    assemble_faces(&a);
    BW_TRY(bw_slices_upload(&domain->slices, a.beta, (double *)matrix->terms.beta));
    BW_TRY(bw_slices_upload(&domain->slices, a.stiffness, (double *)matrix->terms.stiffness));
    if (matrix->convection)
        BW_TRY(bw_slices_upload(&domain->slices, a.convection, (double *)matrix->convection));
    bw_device_upload(device, scheme->model->flow.outward, a.outward, faces * sizeof(double));
    bw_boundary_update(&species->boundary, 0);
    return bw_comm_reduce(scratch->context, BW_SUM, &scheme->obtuse, 1);
}

static bw_status take_flow(bw_scheme *scheme)
{
    bw_device *device = scheme->model->domain.device;
    BW_SCRATCH(scratch, device->pool.context);
    const int64_t mark = bw_device_mark(device);
    const bw_status status = assemble(scheme, &scratch);
    bw_device_release_since(device, mark);
    return status;
}

static bw_status set_up(bw_scheme *scheme)
{
    bw_species *species = scheme->species;
    const bw_domain *domain = species->domain;
    const bw_index entries = domain->slices.entries;
    species->terms.beta = BW_DOUBLES(domain->device, entries);
    species->terms.stiffness = BW_DOUBLES(domain->device, entries);
    BW_TRY(bw_linear_set_up(scheme));
    if (domain->problem->scheme.upwind)
        return BW_OK;
    bw_operator *matrix = &((bw_linear *)scheme->state)->matrix;
    double *all = NULL;
    BW_NEW(domain->pool, all, domain->nodes.owned);
    for (bw_index i = 0; i < domain->nodes.owned; i++)
        all[i] = 1;
    matrix->centred = BW_MIRROR(domain->device, all, domain->nodes.owned);
    matrix->convection = BW_DOUBLES(domain->device, entries);
    return bw_device_status(domain->device);
}

const bw_scheme_type bw_ohmori_ushijima = {.on_facets = true,
                                           .needs = {.conserved = true, .at_cells = true},
                                           .bytes_per_row = 2000,
                                           .bytes_per_entry = 150,
                                           .set_up = set_up,
                                           .take_flow = take_flow,
                                           .low_order = bw_linear_operator};
