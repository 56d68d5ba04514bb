#include "host/fem/storage.h"
#include "host/fem/narrow.h"

static void store(const bw_storage *storage, double fraction, double *growth)
{
    bw_capacity_store(storage->capacity, fraction, storage->retardation, (double *)storage->value, growth);
}

/* It is taken in the cells, so that a jump between them keeps its place. */
static bw_status add_retardation(bw_storage *storage, const bw_coefficient *given)
{
    bw_domain *domain = storage->capacity->domain;
    const bw_index cells = domain->mesh->cells.count;
    const double *of_fluid = storage->of_cells, *at_cells = NULL;
    BW_SCRATCH(scratch, domain->pool->context);
    double *at_nodes = NULL;
    bw_field field;
    BW_TRY(bw_field_of_factor(&field, domain, given, false));
    BW_TRY(bw_examine_factor(&field, given));
    BW_TRY(bw_device_view(domain->assembler, &scratch, field.value, (size_t)cells, &at_cells));
    BW_NEW(&scratch, at_nodes, domain->nodes.count);
    BW_TRY(bw_average_to_nodes(domain, at_cells, of_fluid, at_nodes));
    storage->retardation = BW_CLONE(domain->device, at_nodes, domain->nodes.count);
    BW_NEW(domain->pool, storage->of_cells, cells);
    for (bw_index cell = 0; cell < cells; cell++)
        storage->of_cells[cell] = at_cells[cell] * (of_fluid ? of_fluid[cell] : 1);
    bw_device_release(domain->assembler, field.value);
    return BW_OK;
}

bw_status bw_storage_build(bw_storage *storage, const bw_capacity *capacity, const bw_species_spec *spec)
{
    const bw_domain *domain = capacity->domain;
    const bool varies = bw_capacity_varies(capacity);
    *storage = (bw_storage){capacity, .value = capacity->volumes.earlier, .total = domain->survey->measure,
                            .of_cells = domain->weights.first_of_cells};
    if (spec->has_retardation)
        BW_TRY(add_retardation(storage, &spec->retardation));
    if (spec->has_retardation || varies) {
        storage->value = BW_DOUBLES(domain->device, domain->nodes.count);
        storage->growth = varies ? BW_DOUBLES(domain->device, domain->nodes.count) : NULL;
        store(storage, 0, NULL);
    }
    return storage->value == domain->volume ? BW_OK
                                            : bw_device_reduce(domain->device, BW_REDUCE_SUM, storage->value,
                                                               NULL, domain->nodes.owned, &storage->total);
}

void bw_storage_update(const bw_storage *storage, double fraction)
{
    if (storage->growth && !storage->lender)
        store(storage, fraction, NULL);
}

static void weigh_edges(const bw_storage *storage)
{
    const bw_domain *domain = storage->capacity->domain;
    if (storage->edge_mass && storage->value != domain->volume)
        BW_LAUNCH(domain->device, weigh_edges, domain->nodes.owned, .layout = domain->slices.layout,
                  .volumes = storage->capacity->volumes, .retardation = storage->retardation,
                  .lumped = domain->volume, .plain = storage->plain_edge_mass,
                  .edge_mass = storage->edge_mass);
}

void bw_storage_take_volumes(const bw_storage *storage)
{
    if (storage->lender)
        return;
    store(storage, 0, storage->growth);
    weigh_edges(storage);
}

const double *bw_storage_edge_mass(bw_storage *storage)
{
    const bw_domain *domain = storage->capacity->domain;
    const int d = domain->mesh->dimension;
    const size_t entries = (size_t)domain->slices.entries;
    storage = storage->lender ? storage->lender : storage;
    if (storage->edge_mass)
        return storage->edge_mass;
    const double *measure = BW_MIRROR(domain->assembler, domain->measure, domain->mesh->cells.count);
    double *plain = BW_DOUBLES(domain->device, entries), *staged = bw_stage(domain, plain, entries);
    BW_LAUNCH(domain->assembler, edge_measure, domain->nodes.owned, .connectivity = domain->connectivity,
              .measure = measure, .factor = 1.0 / ((d + 1) * (d + 2)), .sum = staged);
    bw_unstage(domain, staged, plain, entries);
    bw_device_release(domain->assembler, measure);
    storage->plain_edge_mass = plain;
    storage->edge_mass = storage->growth ? BW_DOUBLES(domain->device, entries) : plain;
    weigh_edges(storage);
    return storage->edge_mass;
}
