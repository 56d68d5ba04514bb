#include "host/fem/series.h"

bw_status bw_series_open(bw_domain *domain, const bw_file_spec *spec, bw_series **series)
{
    BW_NEW(domain->pool, *series, 1);
    **series = (bw_series){.domain = domain, .spec = spec, .next = domain->series, .earlier = -1};
    domain->series = *series;
    return bw_open_file_spec(domain->problem, spec, &(*series)->file);
}

void bw_series_close_all(bw_domain *domain)
{
    for (bw_series *series = domain->series; series; series = series->next)
        bw_pool_clear(&series->file.pool);
    domain->series = NULL;
}

bool bw_series_varies(const bw_series *series)
{
    return series && series->file.count > 1 && !series->retired;
}

void bw_series_add_target(bw_series *series, double *target, size_t count)
{
    bw_device *device = series->domain->device;
    if (!target || !bw_series_varies(series))
        return;
    series->array[series->array_count].target = target;
    series->array[series->array_count].count = (bw_index)count;
    for (int slot = 0; slot < 2; slot++)
        series->array[series->array_count].held[slot] = BW_DOUBLES(device, count);
    series->array_count++;
}

/* Snapshot k is held in slot k % 2, so moving on by one loads only one. */
static bw_status hold_pair(bw_series *series, int earlier)
{
    const int had = series->earlier;
    series->earlier = -1;
    for (int snapshot = earlier; snapshot <= earlier + 1; snapshot++) {
        if (had >= 0 && (snapshot == had || snapshot == had + 1))
            continue;
        BW_TRY(series->load(series->owner, snapshot));
        for (int k = 0; k < series->array_count; k++)
            bw_device_copy(series->domain->device, series->array[k].held[snapshot % 2],
                           series->array[k].target, (size_t)series->array[k].count);
    }
    series->earlier = earlier;
    return BW_OK;
}

bool bw_snapshot_is_reached(double snapshot, double time)
{
    return snapshot <= time + 1e-12 * fabs(time);
}

static bw_status seek(bw_series *series, double time, double *until, bool *changed)
{
    const bw_snapshot_entry *entry = series->file.entry;
    int later = 0;
    while (later < series->file.count && bw_snapshot_is_reached(entry[later].time, time))
        later++;
    if (later < series->file.count && entry[later].time < *until * (1 - 1e-12))
        *until = entry[later].time;
    const int earlier = later == 0 ? 0 : later == series->file.count ? later - 2 : later - 1;
    if (earlier == series->earlier)
        return BW_OK;
    *changed = true;
    return hold_pair(series, earlier);
}

bw_status bw_series_seek_all(bw_domain *domain, double time, double *until, bool *changed)
{
    for (bw_series *series = domain->series; series; series = series->next)
        if (bw_series_varies(series))
            BW_TRY(seek(series, time, until, changed));
    return BW_OK;
}

bw_status bw_series_start(bw_series *series, bw_status (*load)(void *owner, int snapshot), void *owner)
{
    series->load = load;
    series->owner = owner;
    if (!bw_series_varies(series)) {
        BW_TRY(load(owner, 0));
        bw_pool_clear(&series->file.pool);
        return BW_OK;
    }
    double until = 0;
    bool changed = false;
    BW_TRY(seek(series, 0, &until, &changed));
    bw_series_blend(series, 0);
    return BW_OK;
}

void bw_series_blend(const bw_series *series, double fraction)
{
    const bw_domain *domain = series->domain;
    const bw_snapshot_entry *entry = series->file.entry + series->earlier;
    for (int k = 0; k < series->array_count; k++)
        BW_LAUNCH(domain->device, blend, series->array[k].count, .clock = domain->clock, .fraction = fraction,
                  .earlier_time = entry[0].time, .later_time = entry[1].time,
                  .earlier = series->array[k].held[series->earlier % 2],
                  .later = series->array[k].held[(series->earlier + 1) % 2],
                  .value = series->array[k].target);
}
