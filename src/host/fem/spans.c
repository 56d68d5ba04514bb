/* A capacity that changes, over the run.
 *
 * That of a file is taken span by span, from one snapshot of it or of the velocity to the next. Within a span
 * the volumes are linear in time, and the fluxes, the stiffness and the consistent mass are constant. So the
 * flow is projected once for each, and a step has only the storage to update. Any other capacity is taken in
 * the same way over each step. */
#include "host/fem/model.h"

#define INSTANT 1e-7 /* of the run: the time over which the growth is taken when no step is */

/* From volumes that have been taken at `start` and `end`. The clock must be the step's, unless it goes by
 * spans. */
static bw_status take_volumes(bw_model *model, double start, double end)
{
    bw_capacity *capacity = &model->capacity;
    BW_TRY(bw_flow_fill_basins(&model->flow, capacity->volumes.earlier, start));
    BW_TRY(bw_flow_fill_basins(&model->flow, capacity->volumes.later, end));
    bw_capacity_take_growth(capacity);
    BW_EACH_SPECIES (species, model)
        bw_storage_take_volumes(&species->storage);
    return BW_OK;
}

static bw_status take_span(bw_model *model, bw_span span)
{
    bw_capacity *capacity = &model->capacity;
    const double end = isfinite(span.end) ? span.end : span.start;
    model->span = (bw_span){NAN, NAN};
    for (int k = 0; k < 2; k++) {
        bw_domain_stop_clock_at(&model->domain, k == 0 ? span.start : end);
        bw_capacity_take_end(capacity, k, 0);
        BW_TRY(bw_flow_take_end(&model->flow, k));
    }
    capacity->volumes.start = span.start;
    capacity->volumes.length = isfinite(span.end) ? end - span.start : 1;
    bw_domain_stop_clock_at(&model->domain, (span.start + end) / 2);
    bw_capacity_update(capacity, 0);
    BW_TRY(take_volumes(model, span.start, end));
    BW_TRY(bw_flow_finish_span(&model->flow));
    bw_model_take_flow(model, 0);
    model->span = span;
    return BW_OK;
}

static void narrow_span(const bw_series *series, double time, bw_span *span)
{
    for (int k = 0; bw_series_varies(series) && k < series->file.count; k++) {
        const double snapshot = series->file.entry[k].time;
        if (bw_snapshot_is_reached(snapshot, time))
            span->start = fmax(span->start, snapshot);
        else
            span->end = fmin(span->end, snapshot);
    }
}

bw_status bw_model_seek(bw_model *model, double time, double *until, bool *changed)
{
    if (!model->flow.by_spans)
        return bw_series_seek_all(&model->domain, time, until, changed);
    const bool looks = *until == time;
    const double within = looks ? time * (1 - 1e-11) : time;
    double ignored = within;
    bw_span span = {0, HUGE_VAL};
    BW_TRY(bw_series_seek_all(&model->domain, within, looks ? &ignored : until, changed));
    narrow_span(model->capacity.series, within, &span);
    narrow_span(model->flow.series, within, &span);
    if (span.start == model->span.start)
        return BW_OK;
    *changed = true;
    BW_TRY(take_span(model, span));
    return bw_model_stop_at(model, time);
}

void bw_model_store(const bw_model *model, double fraction)
{
    BW_EACH_SPECIES (species, model)
        bw_storage_update(&species->storage, fraction);
}

bw_status bw_model_take_step(bw_model *model)
{
    const bw_domain *domain = &model->domain;
    bw_clock clock = {0};
    if (!bw_capacity_varies(&model->capacity) || model->flow.by_spans)
        return BW_OK;
    bw_capacity_take_end(&model->capacity, 0, 0);
    bw_capacity_take_end(&model->capacity, 1, 1);
    if (model->flow.passable) { /* a projection needs the host anyway */
        bool halted = false;
        BW_TRY(bw_domain_halted(domain, &halted));
        if (halted)
            return BW_OK;
        BW_TRY(bw_device_download(domain->device, &clock, domain->clock, sizeof clock));
    }
    return take_volumes(model, bw_clock_time(&clock, 0), bw_clock_time(&clock, 1));
}

bw_status bw_model_stop_at(bw_model *model, double time)
{
    const bw_domain *domain = &model->domain;
    const double instant = INSTANT * fmax(time, domain->problem->time.end);
    if (bw_capacity_varies(&model->capacity)) {
        bw_domain_set_clock(domain, (bw_clock){time, time + instant, instant, 1});
        BW_TRY(bw_model_take_step(model));
        bw_model_store(model, 0);
    }
    bw_domain_stop_clock_at(domain, time);
    return BW_OK;
}
