#include "host/fem/model.h"
#include "host/fem/narrow.h"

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

/* The flow needs the walls and the capacity, and a dispersion needs the flow. */
static bw_status build_parts(bw_model *model, bw_flow_needs needs)
{
    bw_domain *domain = &model->domain;
    int points = 0;
    for (int k = 0; k < domain->problem->species_count; k++)
        points += domain->problem->species[k].point_count;
    double *outward = BW_DOUBLES(domain->device, bw_face_count(domain) + BW_MOST_POINT_FACES * points);
    BW_NEW(domain->pool, model->species, domain->problem->species_count);
    model->species_count = domain->problem->species_count;
    BW_EACH_SPECIES (species, model) {
        *species = (bw_species){domain, &domain->problem->species[species - model->species]};
        needs.at_cells |= species->spec->diffusion.kind == BW_DISPERSION;
        needs.cells |= species->spec->diffusion.varies;
        BW_TRY(bw_boundary_build(&species->boundary, domain, species->spec, outward));
    }
    const bw_boundary *common = NULL;
    BW_TRY(bw_common_boundary(model, &common));
    BW_TRY(bw_flow_open(&model->flow, common, outward, needs));
    BW_TRY(bw_capacity_build(&model->capacity, domain));
    BW_TRY(bw_flow_build(&model->flow, &model->capacity));
    BW_EACH_SPECIES (species, model)
        BW_TRY(bw_species_build(species, &model->flow, model->species));
    return BW_OK;
}

bw_status bw_model_build(bw_model *model, bw_flow_needs needs)
{
    bw_domain *domain = &model->domain;
    bw_domain_stop_clock_at(domain, 0);
    BW_TRY(build_parts(model, needs));
    BW_TRY(bw_model_check_steady(model));
    double until = HUGE_VAL;
    bool changed = false;
    model->span = (bw_span){NAN, NAN};
    BW_TRY(bw_model_seek(model, 0, &until, &changed));
    BW_TRY(bw_model_stop_at(model, 0));
    BW_EACH_SPECIES (species, model)
        BW_TRY(bw_resolve_species(species, &model->flow));
    BW_TRY(bw_model_update(model, 0));
    BW_EACH_SPECIES (species, model)
        BW_TRY(bw_species_start(species));
    warn_of_short_series(domain);
    return bw_device_status(domain->device);
}

bool bw_any_species(const bw_model *model, bool (*holds)(const bw_species *))
{
    bool any = false;
    BW_EACH_SPECIES (species, model)
        any |= holds(species);
    return any;
}

bool bw_diffusion_varies(const bw_species *species)
{
    return species->spec->diffusion.varies;
}

bool bw_model_transport_varies(const bw_model *model)
{
    return bw_flow_varies(&model->flow) || bw_any_species(model, bw_diffusion_varies);
}

bool bw_model_bound_varies(const bw_model *model)
{
    return bw_flow_varies(&model->flow) || bw_any_species(model, bw_species_operator_varies);
}

bool bw_model_varies(const bw_model *model)
{
    return bw_flow_varies(&model->flow) || model->kinetics_vary || bw_any_species(model, bw_species_varies);
}

bw_status bw_model_check_steady(const bw_model *model)
{
    const bw_problem *problem = model->domain.problem;
    return problem->time.steady && bw_model_varies(model)
               ? BW_REFUSE(problem->pool->context, problem->time.place,
                           "a steady problem's data must not depend on t, or be a time series")
               : BW_OK;
}

static void update_species(bw_model *model, double fraction, bool flow_changed)
{
    BW_EACH_SPECIES (species, model) {
        if (!species->borrows_diffusion)
            bw_diffusion_update(&species->diffusion, fraction, flow_changed);
        bw_species_update(species, fraction, flow_changed);
    }
}

void bw_model_take_flow(bw_model *model, double fraction)
{
    update_species(model, fraction, true);
}

static bool changes_within_steps(const bw_flow *flow)
{
    return bw_flow_varies(flow) && !flow->by_spans;
}

bw_status bw_model_update(bw_model *model, double fraction)
{
    BW_TRY(bw_flow_update(&model->flow, fraction));
    update_species(model, fraction, changes_within_steps(&model->flow));
    return BW_OK;
}

bw_status bw_model_update_one(bw_model *model, bw_species *species, double fraction)
{
    BW_TRY(bw_flow_update(&model->flow, fraction));
    bw_diffusion_update(&species->diffusion, fraction, changes_within_steps(&model->flow));
    bw_species_update(species, fraction, changes_within_steps(&model->flow));
    return BW_OK;
}
