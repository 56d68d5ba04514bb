#include "host/fem/model.h"

static double *tally_for(const bw_model *model, const double *term)
{
    return term ? BW_DOUBLES(model->domain.device, model->domain.nodes.owned) : NULL;
}

static void gather_terms(bw_model *model)
{
    const bw_domain *domain = &model->domain;
    const bw_nodes *nodes = &domain->nodes;
    const bw_scheme_spec *scheme = &domain->problem->scheme;
    bw_device *device = domain->device;

    bw_volume volume = {model->source.value, model->reaction.value,
                        scheme->advective && model->flow.needs.conserved ? BW_DOUBLES(device, nodes->owned)
                                                                         : NULL};
    volume.source_gain = tally_for(model, volume.source);
    volume.reaction_gain = tally_for(model, volume.reaction);
    volume.divergence_gain = tally_for(model, volume.divergence);
    model->terms =
        (bw_terms){domain->clock,    domain->slices.layout,      BW_MIRROR(device, nodes->mass, nodes->count),
                   model->flow.beta, model->diffusion.stiffness, model->boundary.rows,
                   volume,           scheme->advective};
    model->inverse_dt = BW_DOUBLES(device, nodes->owned);
}

static void warn_of_short_series(const bw_domain *domain)
{
    const double end = domain->problem->time.end;
    for (const bw_series *series = domain->series; series; series = series->next) {
        if (!bw_series_varies(series))
            continue;
        const double first = series->file.entry[0].time,
                     last = series->file.entry[series->file.count - 1].time;
        if (first > 0 || last < end * (1 - 1e-9))
            bw_warn(domain->pool->context, series->spec->place,
                    "the series in %s runs from t = %g to %g, and the case from 0 to %g; "
                    "beyond its ends the nearest snapshot holds",
                    series->spec->path, first, last, end);
    }
}

bw_status bw_model_build(bw_model *model, bw_flow_needs needs)
{
    bw_domain *domain = &model->domain;
    const bw_problem *problem = domain->problem;
    needs.at_cells |= problem->diffusion.kind == BW_DISPERSION;
    bw_domain_stop_clock_at(domain, 0);
    BW_TRY(bw_boundary_build(&model->boundary, domain));
    BW_TRY(bw_flow_build(&model->flow, &model->boundary, needs));
    BW_TRY(bw_diffusion_build(&model->diffusion, domain, model->flow.at_cells));
    BW_TRY(bw_field_of_coefficient(&model->source, domain, &problem->source, &domain->unknowns, -DBL_MAX));
    BW_TRY(
        bw_field_of_coefficient(&model->reaction, domain, &problem->reaction, &domain->unknowns, -DBL_MAX));
    BW_TRY(bw_field_of_coefficient(&model->initial, domain, &problem->initial, &domain->unknowns, -DBL_MAX));
    if (problem->time.steady && bw_model_varies(model))
        return BW_REFUSE(domain->pool->context, problem->time.place,
                         "a steady problem's data must not depend on t, or be a time series");
    gather_terms(model);
    model->u = model->initial.value ? model->initial.value : BW_DOUBLES(domain->device, domain->nodes.count);
    bw_field_update(&model->initial, 0);
    BW_TRY(bw_model_update(model, 0));
    bw_boundary_update(&model->boundary, 0);
    BW_TRY(bw_fields_check(domain, NULL));
    bw_field_freeze(&model->initial);
    bw_boundary_hold(&model->boundary, model->u);
    warn_of_short_series(domain);
    return bw_device_status(domain->device);
}

bool bw_model_bound_varies(const bw_model *model)
{
    return bw_flow_varies(&model->flow) || bw_field_varies(&model->reaction) ||
           bw_field_varies(&model->boundary.exchange);
}

bool bw_model_varies(const bw_model *model)
{
    return bw_model_bound_varies(model) || bw_field_varies(&model->source) ||
           bw_boundary_varies(&model->boundary);
}

void bw_model_take_flow(bw_model *model, double fraction)
{
    if (model->diffusion.diffusivity.kind == BW_DISPERSION)
        bw_diffusion_assemble(&model->diffusion);
    bw_boundary_update(&model->boundary, fraction);
}

bw_status bw_model_update(bw_model *model, double fraction)
{
    BW_TRY(bw_flow_update(&model->flow, fraction));
    bw_field_update(&model->source, fraction);
    bw_field_update(&model->reaction, fraction);
    if (bw_flow_varies(&model->flow))
        bw_model_take_flow(model, fraction);
    else if (bw_boundary_varies(&model->boundary))
        bw_boundary_update(&model->boundary, fraction);
    return BW_OK;
}

void bw_model_clear_tallies(const bw_model *model)
{
    bw_device *device = model->domain.device;
    const bw_volume *volume = &model->terms.volume;
    const size_t rows = (size_t)model->domain.nodes.owned;
    bw_device_zero(device, volume->source_gain, rows);
    bw_device_zero(device, volume->reaction_gain, rows);
    bw_device_zero(device, volume->divergence_gain, rows);
    bw_device_zero(device, model->terms.boundary.gain, 2 * (size_t)model->boundary.portion_count);
}

bw_status bw_model_count_obtuse(const bw_model *model, double *count)
{
    const bw_index rows = model->diffusion.obtuse ? model->domain.nodes.owned : 0;
    return bw_device_reduce(model->domain.device, BW_REDUCE_SUM, model->diffusion.obtuse, NULL, rows, count);
}
