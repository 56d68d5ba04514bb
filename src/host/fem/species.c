#include "host/fem/species.h"
#include "host/fem/fringe.h"

static double *tally_for(const bw_domain *domain, bool wanted)
{
    return wanted ? BW_DOUBLES(domain->device, domain->nodes.owned) : NULL;
}

static bw_terms gather_terms(const bw_species *species, const bw_flow *flow)
{
    const bw_domain *domain = species->domain;
    const bool advective = domain->problem->advective;
    const bool coupled = species->spec->coupled;
    bw_volume volume = {coupled ? NULL : species->source.value, species->reaction.value,
                        advective && flow->needs.conserved ? BW_DOUBLES(domain->device, domain->nodes.owned)
                                                           : NULL};
    volume.source = volume.source && species->storage.retardation
                        ? BW_DOUBLES(domain->device, domain->nodes.owned)
                        : volume.source;
    volume.source_gain = tally_for(domain, volume.source || coupled);
    volume.reaction_gain = tally_for(domain, volume.reaction || coupled);
    volume.divergence_gain = tally_for(domain, volume.divergence);
    return (bw_terms){.clock = domain->clock,
                      .layout = domain->slices.layout,
                      .storage = species->storage.value,
                      .storage_growth = species->storage.growth,
                      .beta = flow->beta,
                      .stiffness = species->diffusion.stiffness,
                      .boundary = species->boundary.rows,
                      .volume = volume,
                      .advective = advective};
}

static bw_status add_transport(bw_species *species, const bw_flow *flow, const bw_species *first)
{
    const bw_species *diffusing = first, *storing = first;
    while (diffusing < species && !bw_diffuse_alike(diffusing->spec, species->spec))
        diffusing++;
    while (storing < species && !bw_retarded_alike(storing->spec, species->spec))
        storing++;
    species->diffusion = diffusing->diffusion;
    species->borrows_diffusion = diffusing < species;
    if (!species->borrows_diffusion)
        BW_TRY(bw_diffusion_build(&species->diffusion, species->domain, &species->spec->diffusion,
                                  flow->at_cells));
    if (storing == species)
        return bw_storage_build(&species->storage, flow->capacity, species->spec);
    species->storage = storing->storage;
    species->storage.lender = (bw_storage *)&storing->storage;
    return BW_OK;
}

/* The kinetics take a coupled species' reaction, and its source if that names a species. */
bw_status bw_species_build(bw_species *species, const bw_flow *flow, const bw_species *first)
{
    bw_domain *domain = species->domain;
    const bw_species_spec *spec = species->spec;
    BW_TRY(add_transport(species, flow, first));
    bw_sites by_fluid = domain->unknowns, by_mass = domain->unknowns;
    by_fluid.cell_weight = domain->weights.first_of_cells;
    by_mass.cell_weight = species->storage.of_cells;
    if (!bw_names_species(&spec->source))
        BW_TRY(bw_field_of_coefficient(&species->source, domain, &spec->source, &by_fluid, -DBL_MAX));
    if (!spec->coupled)
        BW_TRY(bw_field_of_coefficient(&species->reaction, domain, &spec->reaction, &by_mass, -DBL_MAX));
    BW_TRY(bw_field_of_coefficient(&species->initial, domain, &spec->initial, &by_mass, -DBL_MAX));
    species->terms = gather_terms(species, flow);
    if (domain->problem->scheme.kind == BW_FCT)
        BW_TRY(bw_fringe_build(&species->boundary, &species->terms.fringe));
    species->u =
        species->initial.value ? species->initial.value : BW_DOUBLES(domain->device, domain->nodes.count);
    species->inverse_dt = BW_DOUBLES(domain->device, domain->nodes.owned);
    return bw_device_status(domain->device);
}

bw_status bw_species_start(bw_species *species)
{
    bw_field_update(&species->initial, 0);
    bw_boundary_update(&species->boundary, 0);
    BW_TRY(bw_fields_check(species->domain, NULL));
    bw_field_freeze(&species->initial);
    return BW_OK;
}

/* A steady state's budget is of rates, and has no start. */
void bw_species_hold(bw_species *species, double time)
{
    const bw_domain *domain = species->domain;
    bw_domain_stop_clock_at(domain, time);
    bw_boundary_update(&species->boundary, 0);
    BW_LAUNCH(domain->device, hold, species->boundary.row_count, .boundary = species->boundary.rows,
              .u = species->u, .storage = domain->problem->time.steady ? NULL : species->terms.storage,
              .owned = domain->nodes.owned);
}

static bw_hold_args booked_holding(const bw_species *species)
{
    return (bw_hold_args){.boundary = species->boundary.rows,
                          .u = species->u,
                          .storage = species->terms.storage,
                          .owned = species->domain->nodes.owned};
}

void bw_species_lean(const bw_species *species, bw_lean_action action, double fraction)
{
    if (!species->spec->coupled)
        return;
    if (action != BW_LEAN_STAGE)
        bw_halo_exchange(&species->domain->halo, species->u);
    BW_LAUNCH(species->domain->device, lean, species->boundary.row_count, .hold = booked_holding(species),
              .action = action, .fraction = fraction);
}

void bw_species_hold_again(const bw_species *species)
{
    bw_device_launch(species->domain->device,
                     (bw_launch){BW_KERNEL_hold, 0, species->boundary.owned_row_count,
                                 .args.hold = booked_holding(species)});
}

bool bw_species_operator_varies(const bw_species *species)
{
    return species->spec->diffusion.varies || bw_field_varies(&species->reaction) ||
           bw_field_varies(&species->boundary.exchange);
}

bool bw_species_varies(const bw_species *species)
{
    return bw_species_operator_varies(species) || bw_field_varies(&species->source) ||
           bw_boundary_varies(&species->boundary);
}

void bw_species_update(bw_species *species, double fraction, bool flow_changed)
{
    const bw_domain *domain = species->domain;
    if (species->terms.volume.source)
        bw_field_update(&species->source, fraction);
    if (species->terms.volume.source && species->storage.retardation)
        BW_LAUNCH(domain->device, divide, domain->nodes.owned, .z = (double *)species->terms.volume.source,
                  .x = species->source.value, .y = species->storage.retardation);
    bw_field_update(&species->reaction, fraction);
    if (flow_changed || bw_boundary_varies(&species->boundary))
        bw_boundary_update(&species->boundary, fraction);
}

void bw_species_clear_tallies(const bw_species *species)
{
    bw_species_clear_tallies_of(species, &species->terms);
}

void bw_species_clear_tallies_of(const bw_species *species, const bw_terms *terms)
{
    bw_device *device = species->domain->device;
    const bw_volume *volume = &terms->volume;
    const size_t rows = (size_t)species->domain->nodes.owned;
    bw_device_zero(device, volume->source_gain, rows);
    bw_device_zero(device, volume->reaction_gain, rows);
    bw_device_zero(device, volume->divergence_gain, rows);
    bw_device_zero(device, terms->boundary.gain, 2 * (size_t)species->boundary.portion_count);
}

bw_status bw_species_count_obtuse(const bw_species *species, double *count)
{
    const bw_index rows = species->diffusion.obtuse ? species->domain->nodes.owned : 0;
    return bw_device_reduce(species->domain->device, BW_REDUCE_SUM, species->diffusion.obtuse, NULL, rows,
                            count);
}

void bw_species_keep(const bw_species *species, bw_kept_state *kept)
{
    const bw_volume *volume = &species->terms.volume;
    const size_t rows = (size_t)species->domain->nodes.owned;
    double *const arrays[] = {species->u, volume->source_gain, volume->reaction_gain, volume->divergence_gain,
                              species->boundary.rows.gain};
    for (int k = 0; k < BW_KEPT_ARRAYS; k++) {
        kept->array[k] = arrays[k];
        kept->count[k] = k + 1 < BW_KEPT_ARRAYS ? rows : 2 * (size_t)species->boundary.portion_count;
        kept->copy[k] =
            arrays[k] && !kept->copy[k] ? BW_DOUBLES(species->domain->device, kept->count[k]) : kept->copy[k];
        if (kept->copy[k])
            bw_device_copy(species->domain->device, kept->copy[k], arrays[k], kept->count[k]);
    }
}

void bw_species_restore(const bw_species *species, const bw_kept_state *kept)
{
    for (int k = 0; k < BW_KEPT_ARRAYS; k++)
        if (kept->copy[k])
            bw_device_copy(species->domain->device, kept->array[k], kept->copy[k], kept->count[k]);
}

void bw_kept_state_release(const bw_species *species, const bw_kept_state *kept)
{
    for (int k = 0; k < BW_KEPT_ARRAYS; k++)
        bw_device_release(species->domain->device, kept->copy[k]);
}
