#include "host/fem/capacity.h"
#include "host/fem/narrow.h"

bool bw_capacity_weighs(const bw_problem *problem)
{
    return problem->capacity.given || problem->mesh.radial != BW_PLANE;
}

bool bw_capacity_varies(const bw_capacity *capacity)
{
    return capacity->spec->varies;
}

static bw_status check_radial(const bw_domain *domain)
{
    const bw_mesh_spec *spec = &domain->problem->mesh;
    const bw_survey *survey = domain->survey;
    const int axis = spec->radial == BW_RADIAL_X ? 0 : 1;
    const double low = survey->low[axis], high = survey->high[axis], slack = 1e-9 * (high - low);
    if (domain->mesh->dimension == 3 || survey->high[2] - survey->low[2] > slack)
        return BW_REFUSE(domain->pool->context, spec->place,
                         "`radial` needs a 1D or 2D mesh parallel to the xy plane");
    if (low < -slack && high > slack)
        return BW_REFUSE(domain->pool->context, spec->place,
                         "a radial mesh must lie on one side of its axis, but %c runs from %g to %g",
                         'x' + axis, low, high);
    return low == 0 && high == 0
               ? BW_REFUSE(domain->pool->context, spec->place,
                           "the mesh lies on the axis, where %c = 0, so it sweeps nothing", 'x' + axis)
               : BW_OK;
}

static bw_index cell_of_face(const bw_mesh *mesh, bw_index face)
{
    return mesh->facet_corner[face / mesh->dimension] / (mesh->dimension + 1);
}

/* ---- From the capacity to the volumes and the weights ---- */

static void lump(const bw_capacity *capacity, const double *at_cells, double *volume)
{
    const bw_domain *domain = capacity->domain;
    const bw_index vertices = domain->mesh->vertex_count;
    double *staged = bw_stage(domain, volume, (size_t)vertices);
    BW_LAUNCH(domain->assembler, lump, vertices, .connectivity = domain->connectivity,
              .measure = capacity->cell_measure, .capacity = at_cells, .least = capacity->spec->least,
              .radial = capacity->of_flow.radial, .volume = staged);
    bw_unstage(domain, staged, volume, (size_t)vertices);
}

static void weigh(const bw_capacity *capacity)
{
    const bw_domain *domain = capacity->domain;
    const bw_flow_weights *of = &capacity->of_flow;
    const bw_index faces = bw_face_count(domain);
    double *staged = bw_stage(domain, domain->weights.face_measure, (size_t)faces);
    BW_LAUNCH(domain->assembler, weigh, domain->centroids.count, .sites = domain->centroids.device,
              .capacity = of->at_cells, .least = of->least, .radial = of->radial,
              .weighted = domain->weights.of_cells);
    BW_LAUNCH(domain->assembler, weigh, faces, .sites = capacity->at_faces.sites.device,
              .capacity = of->at_faces, .least = of->least, .radial = of->radial,
              .measure = capacity->face_measure, .weighted = staged);
    bw_unstage(domain, staged, domain->weights.face_measure, (size_t)faces);
}

void bw_capacity_weigh_flows(const bw_capacity *capacity, double *outward)
{
    const bw_flow_weights *of = &capacity->of_flow;
    BW_LAUNCH(capacity->domain->assembler, weigh, bw_face_count(capacity->domain),
              .sites = capacity->at_faces.sites.device, .capacity = of->discharge ? NULL : of->at_faces,
              .least = of->least, .radial = of->radial, .measure = outward, .weighted = outward);
}

void bw_capacity_update(bw_capacity *capacity, double fraction)
{
    if (!bw_capacity_varies(capacity))
        return;
    if (capacity->series)
        bw_series_blend(capacity->series, fraction);
    bw_field_update(&capacity->at_cells, fraction);
    bw_field_update(&capacity->at_faces, fraction);
    weigh(capacity);
}

void bw_capacity_take_end(bw_capacity *capacity, int end, double fraction)
{
    const bw_domain *domain = capacity->domain;
    double *volume = (double *)(end == 0 ? capacity->volumes.earlier : capacity->volumes.later);
    if (capacity->series) {
        bw_series_blend(capacity->series, fraction);
        BW_LAUNCH(domain->device, combine, domain->nodes.count, .z = volume, .a = 1, .x = capacity->volume);
        return;
    }
    bw_field_update(&capacity->at_cells, fraction);
    lump(capacity, capacity->at_cells.value, volume);
}

void bw_capacity_look_ahead(const bw_capacity *capacity, double fraction, int steps)
{
    const bw_domain *domain = capacity->domain;
    BW_LAUNCH(domain->device, store_time, steps, .volumes = capacity->volumes, .clock = domain->clock,
              .fraction = fraction, .along = capacity->along);
}

void bw_capacity_store(const bw_capacity *capacity, double fraction, const double *retardation,
                       double *storage, double *growth)
{
    const bw_domain *domain = capacity->domain;
    bw_capacity_look_ahead(capacity, fraction, 1);
    BW_LAUNCH(domain->device, store, domain->nodes.count, .volumes = capacity->volumes,
              .clock = domain->clock, .along = capacity->along, .retardation = retardation,
              .storage = storage, .growth = growth);
}

void bw_capacity_take_growth(const bw_capacity *capacity)
{
    bw_capacity_store(capacity, 0, NULL, capacity->volume, capacity->growth);
}

bw_status bw_capacity_check(bw_capacity *capacity, bw_clock step)
{
    bw_domain_set_clock(capacity->domain, step);
    if (!capacity->at_cells.terms)
        return BW_OK;
    bw_field_update(&capacity->at_cells, 1);
    BW_TRY(bw_field_check(&capacity->at_cells, &step));
    return bw_comm_agree(capacity->domain->pool->context);
}

/* ---- Expressions ---- */

/* A face takes the expression of its cell's region. */
static bw_status add_regions_at_faces(bw_capacity *capacity)
{
    const bw_mesh *mesh = capacity->domain->mesh;
    const bw_coefficient *given = &capacity->spec->value;
    const bw_index faces = capacity->at_faces.sites.count;
    BW_SCRATCH(scratch, mesh->pool.context);
    int *region_of_set = NULL;
    bw_index *region = NULL;
    bw_buckets in;
    BW_TRY(bw_assign_regions(&scratch, mesh, given, &region_of_set));
    BW_NEW(&scratch, region, faces);
    for (bw_index face = 0; face < faces; face++)
        region[face] = region_of_set[mesh->cells.set[cell_of_face(mesh, face)]];
    BW_TRY(bw_bucket_sort(&scratch, region, faces, given->region_count, &in));
    for (int r = 0; r < given->region_count; r++)
        BW_TRY(bw_field_add(&capacity->at_faces, given->region[r].value, in.item + in.start[r], NULL,
                            in.start[r + 1] - in.start[r]));
    return BW_OK;
}

/* It may fall to 0 on the boundary, as a depth does at a shore. */
static bw_status build_from_expressions(bw_capacity *capacity)
{
    const bw_coefficient *given = &capacity->spec->value;
    bw_field *at_faces = &capacity->at_faces;
    bw_domain *domain = capacity->domain;
    BW_TRY(bw_field_of_factor(&capacity->at_cells, domain, given, capacity->spec->least > 0));
    BW_TRY(bw_examine_factor(&capacity->at_cells, given));
    BW_TRY(given->region_count > 0 ? add_regions_at_faces(capacity)
                                   : bw_field_add(at_faces, given->value, NULL, NULL, at_faces->sites.count));
    bw_field_update(at_faces, 0);
    lump(capacity, capacity->at_cells.value, capacity->volume);
    return BW_OK;
}

/* ---- A file ---- */

static bw_status raise_samples(const bw_capacity *capacity, int snapshot, const bw_samples *samples)
{
    const bw_mesh *mesh = capacity->domain->mesh;
    const bool at_cells = samples->location == BW_AT_CELLS;
    for (bw_index k = 0; k < (at_cells ? mesh->cells.count : mesh->vertex_count); k++) {
        const double value = samples->value[k];
        if (!isfinite(value) || (value <= 0 && capacity->spec->least == 0))
            return BW_REFUSE(mesh->pool.context, capacity->series->spec->place,
                             "the capacity is %g at %s, at t = %.9g, and must be positive; where the ground "
                             "is dry, give it a floor, as in `least: 0.01`",
                             value, (at_cells ? bw_cell_phrase : bw_vertex_phrase)(mesh, k).text,
                             capacity->series->file.entry[snapshot].time);
        samples->value[k] = fmax(value, capacity->spec->least);
    }
    return BW_OK;
}

/* A vertex's volume takes its own value, as in the models that write such files. */
static bw_status take_vertex_values(bw_capacity *capacity, const double *value, double *at_faces)
{
    const bw_domain *domain = capacity->domain;
    const bw_mesh *mesh = domain->mesh;
    const int d = mesh->dimension;
    BW_SCRATCH(scratch, domain->pool->context);
    double *at_cells = NULL, *volume = NULL;
    BW_NEW(&scratch, at_cells, mesh->cells.count);
    BW_NEW(&scratch, volume, mesh->vertex_count);
    for (bw_index corner = 0; corner < bw_corner_count(mesh); corner++)
        at_cells[corner / (d + 1)] += value[mesh->cells.vertex[corner]] / (d + 1);
    for (bw_index face = 0; face < bw_face_count(domain); face++)
        for (int k = -1; k < d; k++)
            at_faces[face] += value[bw_face_node(domain, k < 0 ? face : face - face % d + k)] / (d + 1);
    for (bw_index i = 0; i < mesh->vertex_count; i++)
        volume[i] = capacity->plain_volume[i] * value[i];
    const size_t bytes = (size_t)mesh->vertex_count * sizeof *value;
    bw_device_upload(domain->device, capacity->volume, volume, bytes);
    bw_device_upload(domain->assembler, (double *)capacity->of_flow.at_vertices, value, bytes);
    bw_device_upload(domain->assembler, capacity->at_cells.value, at_cells,
                     (size_t)mesh->cells.count * sizeof *at_cells);
    return BW_OK;
}

static void take_cell_values(bw_capacity *capacity, const double *value, double *at_faces)
{
    const bw_domain *domain = capacity->domain;
    for (bw_index face = 0; face < bw_face_count(domain); face++)
        at_faces[face] = value[cell_of_face(domain->mesh, face)];
    bw_device_upload(domain->assembler, capacity->at_cells.value, value,
                     (size_t)domain->mesh->cells.count * sizeof *value);
    capacity->of_flow.at_vertices = NULL;
    lump(capacity, capacity->at_cells.value, capacity->volume);
}

static bw_status load_snapshot(void *owner, int snapshot)
{
    bw_capacity *capacity = owner;
    const bw_domain *domain = capacity->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    bw_samples samples;
    double *at_faces = NULL;
    BW_TRY(bw_series_sample(&scratch, capacity->series, snapshot, &domain->vertices, 1, &samples));
    BW_TRY(raise_samples(capacity, snapshot, &samples));
    BW_NEW(&scratch, at_faces, bw_face_count(domain));
    if (samples.location == BW_AT_CELLS)
        take_cell_values(capacity, samples.value, at_faces);
    else
        BW_TRY(take_vertex_values(capacity, samples.value, at_faces));
    bw_device_upload(domain->assembler, capacity->at_faces.value, at_faces,
                     (size_t)bw_face_count(domain) * sizeof *at_faces);
    return bw_comm_agree(scratch.context);
}

static bw_status build_from_file(bw_capacity *capacity)
{
    bw_domain *domain = capacity->domain;
    const size_t vertices = (size_t)domain->mesh->vertex_count, cells = (size_t)domain->mesh->cells.count;
    double *at_vertices = BW_DOUBLES(domain->assembler, vertices);
    capacity->of_flow.at_vertices = at_vertices;
    capacity->at_cells.value = BW_DOUBLES(domain->assembler, cells);
    BW_TRY(bw_series_open(domain, &capacity->spec->value.file, &capacity->series));
    if (bw_series_varies(capacity->series) != capacity->spec->varies)
        return BW_REFUSE(domain->pool->context, capacity->spec->place,
                         "its file changed while the case was being read");
    bw_series_add_target(capacity->series, capacity->volume, vertices);
    bw_series_add_target(capacity->series, at_vertices, vertices);
    bw_series_add_target(capacity->series, capacity->at_cells.value, cells);
    bw_series_add_target(capacity->series, capacity->at_faces.value, (size_t)bw_face_count(domain));
    return bw_series_start(capacity->series, load_snapshot, capacity);
}

/* ---- Building ---- */

static bw_status measure_mesh(bw_capacity *capacity)
{
    bw_domain *domain = capacity->domain;
    const bw_index faces = bw_face_count(domain), vertices = domain->mesh->vertex_count;
    double *face_measure = NULL;
    bw_sites sites;
    BW_NEW(domain->pool, face_measure, faces);
    BW_NEW(domain->pool, capacity->plain_volume, vertices);
    for (bw_index face = 0; face < faces; face++)
        face_measure[face] = bw_face_measure(domain, face);
    capacity->face_measure = BW_MIRROR(domain->assembler, face_measure, faces);
    capacity->cell_measure = BW_MIRROR(domain->assembler, domain->measure, domain->mesh->cells.count);
    BW_TRY(bw_face_sites(domain, &sites));
    bw_field_init(&capacity->at_faces, domain, "capacity", &sites,
                  capacity->spec->given ? BW_DOUBLES(domain->assembler, faces) : NULL, 1, -DBL_MAX);
    capacity->volume = BW_DOUBLES(domain->device, vertices);
    lump(capacity, NULL, capacity->volume);
    return bw_device_download(domain->device, capacity->plain_volume, capacity->volume,
                              (size_t)vertices * sizeof(double));
}

static bw_status give_weights(bw_capacity *capacity)
{
    bw_domain *domain = capacity->domain;
    const size_t faces = (size_t)bw_face_count(domain), cells = (size_t)domain->mesh->cells.count;
    bw_weights *weights = &domain->weights;
    weights->of_cells = BW_DOUBLES(domain->assembler, cells);
    weights->face_measure = BW_DOUBLES(domain->device, faces);
    weigh(capacity);
    BW_NEW(domain->pool, weights->first_of_cells, cells);
    BW_NEW(domain->pool, weights->first_face_measure, faces);
    BW_TRY(bw_device_download(domain->assembler, weights->first_of_cells, weights->of_cells,
                              cells * sizeof(double)));
    return bw_device_download(domain->device, weights->first_face_measure, weights->face_measure,
                              faces * sizeof(double));
}

bw_status bw_capacity_build(bw_capacity *capacity, bw_domain *domain)
{
    const bw_problem *problem = domain->problem;
    const bw_capacity_spec *spec = &problem->capacity;
    *capacity = (bw_capacity){domain, spec, .volumes = {domain->volume, domain->volume},
                              .of_flow = {.least = spec->least,
                                          .radial = problem->mesh.radial,
                                          .discharge = problem->velocity.discharge}};
    capacity->along = BW_DOUBLES(domain->device, BW_STEPS_AHEAD);
    if (!bw_capacity_weighs(problem))
        return BW_OK;
    if (problem->mesh.radial != BW_PLANE)
        BW_TRY(check_radial(domain));
    BW_TRY(measure_mesh(capacity));
    if (spec->given)
        BW_TRY(spec->value.file.path ? build_from_file(capacity) : build_from_expressions(capacity));
    capacity->of_flow.at_cells = capacity->at_cells.value;
    capacity->of_flow.at_faces = capacity->at_faces.value;
    capacity->volumes = (bw_volumes){capacity->volume, capacity->volume};
    if (spec->varies) {
        capacity->volumes.earlier = BW_DOUBLES(domain->device, domain->nodes.count);
        capacity->volumes.later = BW_DOUBLES(domain->device, domain->nodes.count);
        capacity->growth = BW_DOUBLES(domain->device, domain->nodes.count);
        bw_capacity_take_end(capacity, 0, 0);
        bw_capacity_take_end(capacity, 1, 0);
    }
    return give_weights(capacity);
}
