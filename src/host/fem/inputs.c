#include "host/fem/inputs.h"

#include <string.h>

/* Values on our mesh, on the host. */
typedef struct {
    double *at_vertices, *at_cells;
} mesh_values;

/* A field under `define`. It is the owner of its series. */
typedef struct {
    bw_series *series;
    mesh_values held[2];     /* snapshot k is in held[k % 2] */
    mesh_values least, most; /* over all snapshots, once they are needed */
    double level;            /* the middle of the first snapshot's range; not 0 */
    bw_input *followers;
} named_field;

struct bw_input {
    named_field *field;
    bw_sites sites;
    bw_index count, *site;    /* the latter for sites that are vertices or centroids; */
    bw_hit *hit;              /* and for others, where they lie in our mesh */
    double *held[2], *target; /* of a series, on the device */
    bw_input *next;
};

/* ---- A field on our mesh ---- */

static bw_status make_values(const bw_domain *domain, mesh_values *values)
{
    BW_RESERVE(domain->pool, values->at_vertices, domain->mesh->vertex_count + 1);
    BW_RESERVE(domain->pool, values->at_cells, domain->mesh->cells.count + 1);
    return BW_OK;
}

/* A mean that rounding cannot take beyond its values, so that a constant stays what it is. */
typedef struct {
    double sum, weight, least, most;
} mean;

static const mean no_mean = {0, 0, HUGE_VAL, -HUGE_VAL};

static mean with_value(mean m, double weight, double value)
{
    return weight > 0 ? (mean){m.sum + weight * value, m.weight + weight, bw_min(m.least, value),
                               bw_max(m.most, value)}
                      : m;
}

static double value_of(mean m)
{
    return bw_min(bw_max(m.sum / m.weight, m.least), m.most);
}

static bw_status sample(named_field *field, int snapshot, mesh_values *values)
{
    const bw_domain *domain = field->series->domain;
    const bw_mesh *mesh = domain->mesh;
    const bw_cells cells = bw_mesh_cells(mesh);
    BW_SCRATCH(scratch, domain->pool->context);
    bw_samples samples;
    BW_TRY(bw_series_sample(&scratch, field->series, snapshot, &domain->vertices, 1, &samples));
    BW_TRY(make_values(domain, values));
    const bool in_cells = samples.location == BW_AT_CELLS;
    for (bw_index cell = 0; cell < mesh->cells.count; cell++) {
        mean m = no_mean;
        for (int a = 0; !in_cells && a < cells.corners; a++)
            m = with_value(m, 1, samples.value[bw_cell_vertices(cells, cell)[a]]);
        values->at_cells[cell] = in_cells ? samples.value[cell] : value_of(m);
    }
    for (bw_index v = 0; v < mesh->vertex_count; v++) {
        mean m = no_mean;
        for (bw_index k = mesh->stars.start[v]; in_cells && k < mesh->stars.start[v + 1]; k++) {
            const bw_index cell = bw_cell_of(cells, mesh->stars.corner[k]);
            m = with_value(m, domain->measure[cell], samples.value[cell]);
        }
        values->at_vertices[v] = in_cells ? value_of(m) : samples.value[v];
    }
    return BW_OK;
}

static double value_at(const bw_input *input, const mesh_values *values, bw_index k)
{
    const bw_cells cells = bw_mesh_cells(input->field->series->domain->mesh);
    if (input->site)
        return (input->sites.host.vertex ? values->at_cells : values->at_vertices)[input->site[k]];
    mean m = no_mean;
    for (int a = 0; input->hit[k].cell >= 0 && a < cells.corners; a++)
        m = with_value(m, input->hit[k].weight[a],
                       values->at_vertices[bw_cell_vertices(cells, input->hit[k].cell)[a]]);
    return value_of(m);
}

static bw_status upload(const bw_input *input, int slot)
{
    BW_SCRATCH(scratch, input->field->series->domain->pool->context);
    double *value = NULL;
    BW_NEW(&scratch, value, input->count);
    for (bw_index k = 0; k < input->count; k++)
        value[k] = value_at(input, &input->field->held[slot], k);
    bw_device_upload(input->sites.home, input->held[slot], value, (size_t)input->count * sizeof *value);
    return bw_device_status(input->sites.home);
}

static bw_status load_snapshot(void *owner, int snapshot)
{
    named_field *field = owner;
    BW_TRY(sample(field, snapshot, &field->held[snapshot % 2]));
    for (const bw_input *input = field->followers; input; input = input->next)
        BW_TRY(upload(input, snapshot % 2));
    return BW_OK;
}

static bw_status find_level(named_field *field)
{
    const bw_mesh *mesh = field->series->domain->mesh;
    const double *value = field->held[0].at_vertices;
    double extreme[] = {-HUGE_VAL, -HUGE_VAL};
    for (bw_index v = 0; v < mesh->owned_count; v++) {
        extreme[0] = bw_max(extreme[0], -value[v]);
        extreme[1] = bw_max(extreme[1], value[v]);
    }
    BW_TRY(bw_comm_reduce(mesh->pool.context, BW_GREATEST, extreme, 2));
    const double middle = (extreme[1] - extreme[0]) / 2;
    field->level = fabs(middle) > 0.1 * extreme[1] && middle != 0 ? middle : extreme[1] > 0 ? extreme[1] : 1;
    return BW_OK;
}

/* The file is opened by the first expression that uses it. Its values are hashed with its name, so that two
 * files cannot change places unnoticed. */
static bw_status find_field(bw_domain *domain, int number, named_field **field)
{
    const bw_file_spec *spec = &domain->problem->field[number];
    for (const bw_series *series = domain->series; series; series = series->next)
        if (series->spec == spec) {
            *field = series->owner;
            return BW_OK;
        }
    BW_NEW(domain->pool, *field, 1);
    BW_TRY(bw_series_open(domain, spec, &(*field)->series));
    const char *name = domain->problem->scope.field[number]->key;
    const uint64_t others = domain->files_hash;
    BW_TRY(bw_series_start((*field)->series, load_snapshot, *field));
    domain->files_hash = others + bw_hash_bytes(domain->files_hash - others, name, strlen(name));
    return find_level(*field);
}

static bool is_series(const bw_input *input)
{
    return input->field->series->file.count > 1;
}

/* ---- A field at an expression's sites ---- */

/* Only the cells near the sites are searched, which for an inlet are few. */
static bw_status locate(bw_pool *pool, const bw_domain *domain, const bw_index *subset, bw_input *input)
{
    BW_SCRATCH(scratch, pool->context);
    const bw_mesh *mesh = domain->mesh;
    const double reach = 2 * domain->survey->longest_edge;
    bw_box box = bw_empty_box();
    bw_locator locator;
    bool *near = NULL;
    BW_NEW(&scratch, near, mesh->cells.count);
    BW_NEW(pool, input->hit, input->count);
    for (bw_index k = 0; k < input->count; k++)
        bw_box_include(&box, input->sites.host.point + 3 * (size_t)(subset ? subset[k] : k));
    for (bw_index cell = 0; cell < mesh->cells.count; cell++) {
        const double *corner = mesh->point + 3 * (size_t)*bw_cell_vertices(bw_mesh_cells(mesh), cell);
        near[cell] = true;
        for (int c = 0; c < 3; c++)
            near[cell] &= corner[c] >= box.low[c] - reach && corner[c] <= box.high[c] + reach;
    }
    BW_TRY(bw_locator_build(&scratch, bw_mesh_cells(mesh), mesh->cells.count, near, &locator));
    for (bw_index k = 0; k < input->count; k++)
        input->hit[k] = bw_locate(&locator, bw_site(input->sites.host, subset ? subset[k] : k));
    return BW_OK;
}

static bw_status place_sites(bw_pool *pool, const bw_domain *domain, const bw_index *subset, bw_input *input)
{
    if (input->sites.host.point != domain->mesh->point)
        return locate(pool, domain, subset, input);
    BW_NEW(pool, input->site, input->count + 1);
    for (bw_index k = 0; k < input->count; k++)
        input->site[k] = subset ? subset[k] : k;
    return BW_OK;
}

bw_status bw_inputs_find(bw_pool *scratch, bw_domain *domain, bw_expr expr, const bw_sites *sites,
                         const bw_index *subset, bw_index count, bw_inputs *inputs)
{
    bw_pool *pool = bw_expr_root(expr).uses & BW_USES_TIME ? domain->pool : scratch;
    bw_input placed = {.sites = *sites, .count = count};
    *inputs = (bw_inputs){.count = count};
    BW_TRY(bw_list_fields(pool, expr, &inputs->list));
    if (inputs->list.count == 0)
        return BW_OK;
    BW_TRY(place_sites(pool, domain, subset, &placed));
    BW_NEW(pool, inputs->input, inputs->list.count);
    BW_NEW(scratch, inputs->values, (size_t)inputs->list.count * (size_t)count);
    for (int f = 0; f < inputs->list.count; f++) {
        bw_input *input = &inputs->input[f];
        *input = placed;
        BW_TRY(find_field(domain, inputs->list.number[f], &input->field));
        if (is_series(input) && !inputs->list.has_series)
            return BW_REFUSE(pool->context, expr.place, "%s changed while the case was being read",
                             input->field->series->spec->path);
        for (bw_index k = 0; !is_series(input) && k < count; k++)
            inputs->values[(size_t)f * (size_t)count + (size_t)k] =
                value_at(input, &input->field->held[0], k);
    }
    return BW_OK;
}

bw_status bw_inputs_follow(const bw_inputs *inputs, double *cached)
{
    for (int f = 0; f < inputs->list.count; f++) {
        bw_input *input = &inputs->input[f];
        if (!is_series(input))
            continue;
        input->target = cached + (size_t)f * (size_t)inputs->count;
        input->next = input->field->followers;
        input->field->followers = input;
        input->field->series->retired = false;
        for (int slot = 0; slot < 2; slot++) {
            input->held[slot] = BW_DOUBLES(input->sites.home, input->count);
            BW_TRY(upload(input, slot));
        }
    }
    return BW_OK;
}

void bw_inputs_blend(const bw_inputs *inputs, double fraction)
{
    for (int f = 0; f < inputs->list.count; f++) {
        const bw_input *input = &inputs->input[f];
        const bw_series *series = input->field->series;
        if (is_series(input))
            BW_LAUNCH(input->sites.home, blend, input->count, .clock = input->sites.clock,
                      .fraction = fraction, .earlier_time = series->file.entry[series->earlier].time,
                      .later_time = series->file.entry[series->earlier + 1].time,
                      .earlier = input->held[series->earlier % 2],
                      .later = input->held[(series->earlier + 1) % 2], .value = input->target);
    }
}

double bw_inputs_keep_within(const bw_inputs *inputs, double time, double margin)
{
    for (const bw_input *input = inputs->input; input && input < inputs->input + inputs->list.count;
         input++) {
        if (!is_series(input))
            continue;
        const bw_snapshot_entry *pair = input->field->series->file.entry + input->field->series->earlier;
        time = fabs(time - pair[0].time) < margin   ? pair[0].time + margin
               : fabs(time - pair[1].time) < margin ? pair[1].time - margin
                                                    : time;
    }
    return time;
}

void bw_inputs_release(const bw_inputs *inputs)
{
    for (int f = 0; f < inputs->list.count; f++) {
        const bw_input *input = &inputs->input[f];
        bw_input **link = &input->field->followers;
        while (*link && *link != input)
            link = &(*link)->next;
        if (!*link)
            continue;
        *link = input->next;
        input->field->series->retired = !input->field->followers;
        for (int slot = 0; slot < 2; slot++)
            bw_device_release(input->sites.home, input->held[slot]);
    }
}

/* ---- Stand-ins ---- */

static void widen(const double *value, bw_index count, bool first, double *least, double *most)
{
    for (bw_index k = 0; k < count; k++) {
        least[k] = first ? value[k] : bw_min(least[k], value[k]);
        most[k] = first ? value[k] : bw_max(most[k], value[k]);
    }
}

/* This reads a whole series, once. */
static bw_status find_envelope(named_field *field)
{
    const bw_domain *domain = field->series->domain;
    mesh_values now = {0};
    if (field->series->file.count == 1)
        field->least = field->most = field->held[0];
    if (field->least.at_vertices)
        return BW_OK;
    BW_TRY(make_values(domain, &field->least));
    BW_TRY(make_values(domain, &field->most));
    for (int snapshot = 0; snapshot < field->series->file.count; snapshot++) {
        BW_TRY(sample(field, snapshot, &now));
        widen(now.at_vertices, domain->mesh->vertex_count, snapshot == 0, field->least.at_vertices,
              field->most.at_vertices);
        widen(now.at_cells, domain->mesh->cells.count, snapshot == 0, field->least.at_cells,
              field->most.at_cells);
    }
    bw_release(domain->pool, now.at_vertices);
    bw_release(domain->pool, now.at_cells);
    return BW_OK;
}

/* `box` is round the sites of all ranks. At a single point the value of the greatest size serves. */
static bw_status ramp_for(const bw_input *input, const bw_box *box, bw_stand_in *ramp)
{
    named_field *field = input->field;
    double extreme[] = {-HUGE_VAL, -HUGE_VAL};
    BW_TRY(find_envelope(field));
    for (bw_index k = 0; k < input->count; k++) {
        extreme[0] = bw_max(extreme[0], -value_at(input, &field->least, k));
        extreme[1] = bw_max(extreme[1], value_at(input, &field->most, k));
    }
    BW_TRY(bw_comm_reduce(field->series->domain->pool->context, BW_GREATEST, extreme, 2));
    const int axis = bw_longest_axis(bw_box_extent(box));
    const double least = -extreme[0], most = extreme[1], length = box->high[axis] - box->low[axis],
                 slope = (most - least) / length;
    *ramp = !isfinite(most - least) ? (bw_stand_in){1}
            : length > 0            ? (bw_stand_in){least - slope * box->low[axis], slope, axis}
                                    : (bw_stand_in){most > -least ? most : least};
    return BW_OK;
}

/* An expression that does not name the time has nothing to hide, so its series need not be read through. */
bw_status bw_with_ramps_for_fields(const bw_inputs *inputs, bw_expr expr, const bw_box *box, bw_expr *result)
{
    *result = expr;
    if (inputs->list.count == 0)
        return BW_OK;
    bw_pool *pool = inputs->input->field->series->domain->pool;
    BW_SCRATCH(scratch, pool->context);
    bw_box whole = *box;
    bw_stand_in *ramp = NULL;
    BW_NEW(&scratch, ramp, inputs->list.count);
    BW_TRY(bw_comm_reduce(scratch.context, BW_LEAST, whole.low, 3));
    BW_TRY(bw_comm_reduce(scratch.context, BW_GREATEST, whole.high, 3));
    for (int f = 0; f < inputs->list.count; f++) {
        ramp[f].offset = inputs->input[f].field->level;
        if (inputs->list.names_time)
            BW_TRY(ramp_for(&inputs->input[f], &whole, &ramp[f]));
    }
    return bw_replace_fields(pool, expr, &inputs->list, ramp, result);
}

bw_status bw_with_levels_for_fields(bw_pool *pool, bw_domain *domain, bw_expr expr, bw_expr *result)
{
    BW_SCRATCH(scratch, domain->pool->context);
    bw_field_list list;
    bw_stand_in *level = NULL;
    BW_TRY(bw_list_fields(&scratch, expr, &list));
    BW_NEW(&scratch, level, list.count);
    for (int f = 0; f < list.count; f++) {
        named_field *field = NULL;
        BW_TRY(find_field(domain, list.number[f], &field));
        level[f].offset = field->level;
    }
    *result = (bw_expr){.place = expr.place};
    return list.entangled ? BW_OK : bw_replace_fields(pool, expr, &list, level, result);
}
