#include "host/fem/field.h"

void bw_field_init(bw_field *field, bw_domain *domain, const char *name, const bw_sites *sites, double *value,
                   int stride, double least)
{
    *field = (bw_field){
        .domain = domain, .name = name, .sites = *sites, .value = value, .stride = stride, .least = least};
}

typedef struct {
    const bw_field *field;
    const double *value; /* on the host */
} field_view;

static bw_index first_bad_value(void *argument, bw_index first, bw_index end)
{
    const field_view *view = argument;
    for (bw_index k = first; k < end; k++) {
        const double value = view->value[(size_t)k * (size_t)view->field->stride];
        if (!(value >= view->field->least && value < HUGE_VAL))
            return k;
    }
    return end;
}

/* A NaN `time` means that the run has not begun, and then the fault is the input's. */
static bw_status check_values(const bw_field *field, bw_place place, double time)
{
    BW_SCRATCH(scratch, field->domain->pool->context);
    const size_t count = (size_t)field->sites.count, stride = (size_t)field->stride;
    const double *value = NULL;
    BW_TRY(bw_device_view(field->sites.home, &scratch, field->value, count > 0 ? (count - 1) * stride + 1 : 0,
                          &value));
    const size_t k = (size_t)bw_find_first(scratch.context, field->sites.count, 4 * BW_CHUNK, first_bad_value,
                                           &(field_view){field, value});
    if (k == count)
        return BW_OK;
    const bw_mesh *mesh = field->domain->mesh;
    const bw_phrase where = field->sites.host.vertex ? bw_cell_phrase(mesh, (bw_index)k)
                            : field->sites.host.point == mesh->point
                                ? bw_vertex_phrase(mesh, (bw_index)k)
                                : bw_point_phrase(field->sites.host.point + 3 * k);
    const double bad = value[k * stride];
    const bool dry = isfinite(bad) && bw_equal(field->name, "capacity");
    bw_set_message(scratch.context, place, "%s is %s (%g) at %s, at t = %.9g%s", field->name,
                   !isfinite(bad) ? "not finite"
                   : bad < 0      ? "negative"
                                  : "not positive",
                   isnan(bad) ? NAN : bad, where.text, isnan(time) ? 0 : time,
                   dry ? "; where the ground is dry, give it a floor, as in {value: ..., least: 0.01}" : "");
    return isnan(time) ? BW_ERROR_INPUT : BW_ERROR_RUN;
}

static void follow_in_time(bw_field *field, bw_place place)
{
    bw_field **link = &field->domain->unsteady_fields;
    while (*link && *link != field)
        link = &(*link)->next;
    field->place = *link ? field->place : place;
    *link = field;
}

static bw_box box_of(const bw_field *field, const bw_index *subset, bw_index count)
{
    bw_box box = bw_empty_box();
    for (bw_index k = 0; k < count; k++) {
        const bw_vec site = bw_site(field->sites.host, subset ? subset[k] : k);
        bw_box_include(&box, (double[]){site.x, site.y, site.z});
    }
    return box;
}

static bw_status hash_tables(bw_domain *domain, bw_expr expr)
{
    BW_SCRATCH(scratch, domain->pool->context);
    bw_compiled compiled;
    uint64_t hash = 0;
    BW_TRY(bw_expr_compile(&scratch, expr, false, &compiled));
    for (int k = compiled.main.length; k < compiled.main.size; k++)
        hash = bw_hash_bytes(hash, &compiled.main.code[k].constant, sizeof(double));
    domain->files_hash += hash;
    return BW_OK;
}

bw_status bw_field_add(bw_field *field, bw_expr expr, const bw_index *subset, const double *weight,
                       bw_index count)
{
    BW_SCRATCH(scratch, field->domain->pool->context);
    bw_device *device = field->sites.home;
    if (bw_expr_is_zero(expr))
        return BW_OK;
    bw_evaluation evaluation = {device,
                                {.sites = field->sites.device,
                                 .subset = subset ? BW_CLONE(device, subset, count) : NULL,
                                 .weight = weight ? BW_CLONE(device, weight, count) : NULL,
                                 .count = count,
                                 .clock = field->sites.clock,
                                 .least = field->least,
                                 .value = field->value,
                                 .stride = field->stride}};
    BW_TRY(bw_inputs_find(&scratch, field->domain, expr, &field->sites, subset, count, &evaluation.inputs));
    BW_TRY(bw_evaluation_build(field->domain->pool, expr, &evaluation));
    if (!(bw_expr_root(expr).uses & BW_USES_TIME)) {
        bw_evaluation_run(&evaluation, 0);
        bw_evaluation_release(&evaluation);
        return check_values(field, expr.place, NAN);
    }
    bw_field_term *added = NULL;
    BW_NEW(field->domain->pool, added, 1);
    *added = (bw_field_term){evaluation, expr, box_of(field, subset, count), field->terms};
    field->terms = added;
    follow_in_time(field, expr.place);
    return hash_tables(field->domain, expr);
}

bw_status bw_assign_regions(bw_pool *pool, const bw_mesh *mesh, const bw_coefficient *coefficient,
                            int **region_of_set)
{
    bool *chosen = NULL;
    int *region = NULL, fallback = -1;
    BW_NEW(pool, chosen, mesh->groups.count);
    BW_NEW(pool, region, mesh->groups.set_count + 1);
    for (int r = 0; r < coefficient->region_count; r++)
        fallback = bw_equal(coefficient->region[r].name, "default") ? r : fallback;
    for (int set = 0; set <= mesh->groups.set_count; set++)
        region[set] = fallback;
    for (int r = coefficient->region_count - 1; r >= 0; r--) {
        if (r == fallback)
            continue;
        BW_TRY(bw_choose_groups(mesh, mesh->dimension, coefficient->region[r].name,
                                coefficient->region[r].place, chosen));
        for (int set = 1; set <= mesh->groups.set_count; set++)
            BW_EACH_IN_SET (member, &mesh->groups, set)
                region[set] = chosen[member->group] ? r : region[set];
    }
    *region_of_set = region;
    return BW_OK;
}

/* An unknown between regions takes their mean by mass, so that a source's integral is exact. */
static bw_status add_region(bw_field *field, bw_expr expr, const int *region_of_set, int region)
{
    BW_SCRATCH(scratch, field->domain->pool->context);
    const bw_mesh *mesh = field->domain->mesh;
    double *inside = NULL, *weight = NULL;
    bw_index *subset = NULL, count = 0;
    BW_NEW(&scratch, inside, mesh->cells.count);
    BW_NEW(&scratch, subset, field->sites.count);
    for (bw_index cell = 0; cell < mesh->cells.count; cell++)
        inside[cell] = region_of_set[mesh->cells.set[cell]] == region;
    weight = inside;
    if (!field->sites.host.vertex) {
        BW_NEW(&scratch, weight, field->sites.count);
        BW_TRY(bw_average_to_nodes(field->domain, inside, field->sites.cell_weight, weight));
    }
    for (bw_index site = 0; site < field->sites.count; site++)
        if (weight[site] > 0) {
            weight[count] = weight[site];
            subset[count++] = site;
        }
    return bw_field_add(field, expr, subset, weight, count);
}

static bw_status add_regions(bw_field *field, const bw_coefficient *coefficient)
{
    BW_SCRATCH(scratch, field->domain->pool->context);
    bw_device *device = field->sites.home;
    int *region_of_set = NULL;
    BW_TRY(bw_assign_regions(&scratch, field->domain->mesh, coefficient, &region_of_set));
    for (int r = 0; r < coefficient->region_count; r++)
        BW_TRY(add_region(field, coefficient->region[r].value, region_of_set, r));
    if (field->terms) {
        field->steady_part = BW_DOUBLES(device, field->sites.count);
        bw_device_copy(device, field->steady_part, field->value, (size_t)field->sites.count);
    }
    return bw_device_status(device);
}

static bw_status load_snapshot(void *owner, int snapshot)
{
    bw_field *field = owner;
    BW_SCRATCH(scratch, field->domain->pool->context);
    bw_samples samples;
    BW_TRY(bw_series_sample(&scratch, field->series, snapshot, &field->sites, 1, &samples));
    double *value = samples.value;
    if (samples.location == BW_AT_CELLS && !field->sites.host.vertex) {
        BW_NEW(&scratch, value, field->sites.count);
        BW_TRY(bw_average_to_nodes(field->domain, samples.value, field->sites.cell_weight, value));
    }
    bw_device_upload(field->sites.home, field->value, value, (size_t)field->sites.count * sizeof *value);
    return check_values(field, field->series->spec->place, NAN);
}

bw_status bw_field_of_coefficient(bw_field *field, bw_domain *domain, const bw_coefficient *coefficient,
                                  const bw_sites *sites, double least)
{
    const bool zero = bw_coefficient_is_zero(coefficient);
    bw_field_init(field, domain, coefficient->name, sites,
                  zero ? NULL : BW_DOUBLES(sites->home, sites->count), 1, least);
    BW_TRY(bw_device_status(sites->home));
    if (coefficient->region_count > 0)
        return add_regions(field, coefficient);
    if (!coefficient->file.path)
        return bw_field_add(field, coefficient->value, NULL, NULL, sites->count);
    BW_TRY(bw_series_open(domain, &coefficient->file, &field->series));
    bw_series_add_target(field->series, field->value, (size_t)sites->count);
    return bw_series_start(field->series, load_snapshot, field);
}

bw_status bw_field_of_factor(bw_field *field, bw_domain *domain, const bw_coefficient *coefficient,
                             bool has_floor)
{
    BW_TRY(bw_field_of_coefficient(field, domain, coefficient, &domain->centroids, -DBL_MAX));
    bw_field_update(field, 0);
    field->least = has_floor ? -DBL_MAX : DBL_MIN;
    for (bw_field_term *term = field->terms; term; term = term->next)
        term->evaluation.args.least = field->least;
    return check_values(field, coefficient->value.place, NAN);
}

bool bw_field_varies(const bw_field *field)
{
    return field->terms || bw_series_varies(field->series);
}

void bw_field_update(bw_field *field, double fraction)
{
    field->fraction = fraction;
    if (bw_series_varies(field->series))
        bw_series_blend(field->series, fraction);
    if (field->terms && field->steady_part)
        BW_LAUNCH(field->sites.home, combine, field->sites.count, .z = field->value, .a = 1,
                  .x = field->steady_part);
    for (const bw_field_term *t = field->terms; t; t = t->next)
        bw_evaluation_run(&t->evaluation, fraction);
    for (bw_field_means *means = field->means; means; means = means->next) {
        bw_field_update(&means->at_places, fraction);
        BW_LAUNCH_WITH(field->sites.home, take_means, means->count, means->args);
    }
}

void bw_field_freeze(bw_field *field)
{
    for (; field->terms; field->terms = field->terms->next)
        bw_evaluation_release(&field->terms->evaluation);
    for (; field->means; field->means = field->means->next)
        bw_field_freeze(&field->means->at_places);
    if (field->series)
        field->series->retired = true;
}

bw_status bw_field_check(const bw_field *field, const bw_clock *clock)
{
    return field->terms
               ? check_values(field, field->place, clock ? bw_clock_time(clock, field->fraction) : NAN)
               : BW_OK;
}

bw_status bw_fields_check(const bw_domain *domain, const bw_clock *clock)
{
    for (const bw_field *field = domain->unsteady_fields; field; field = field->next)
        BW_TRY(bw_field_check(field, clock));
    return BW_OK;
}
