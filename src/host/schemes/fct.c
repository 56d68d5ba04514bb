/* Flux-corrected transport. Its sweeps are in kernels/sweeps/fct.h. */
#include "host/schemes/scheme.h"

/* The doubles that each sweep touches, for each entry (without diffusion, and with) and for each row. */
static const struct {
    bw_kernel kernel, together;
    double per_entry[2], per_row;
} sweeps[] = {{BW_KERNEL_fct_predict, BW_KERNEL_fct_predict_together, {1, 2}, 5},
              {BW_KERNEL_fct_correct, BW_KERNEL_fct_correct_together, {2, 2}, 5},
              {BW_KERNEL_fct_rate, BW_KERNEL_fct_rate_together, {1, 1}, 11},
              {BW_KERNEL_fct_measure, BW_KERNEL_fct_measure_together, {3, 4}, 7},
              {BW_KERNEL_fct_limit, BW_KERNEL_fct_limit_together, {1, 1}, 5}};

static double bytes_of(const bw_species *species, int sweep)
{
    return bw_sweep_bytes(&species->domain->slices, sweeps[sweep].per_entry[species->terms.stiffness != NULL],
                          sweeps[sweep].per_row);
}

typedef struct {
    bw_fct_args args;
    const bw_fct_args *of_all; /* on the device: those of every species, kept by the first */
} state;

static bw_fct_args *args_of(const bw_scheme *scheme)
{
    return &((state *)scheme->state)->args;
}

/* Species that share a stiffness share these entries too. */
static double *centred_entries(const bw_scheme *scheme)
{
    const bw_species *species = scheme->species;
    for (const bw_scheme *earlier = scheme->first; earlier != scheme; earlier = earlier->next)
        if (earlier->species->terms.stiffness == species->terms.stiffness)
            return args_of(earlier)->centred;
    return species->terms.stiffness ? BW_DOUBLES(species->domain->device, species->domain->slices.entries)
                                    : NULL;
}

static bw_status set_up(bw_scheme *scheme)
{
    const bw_species *species = scheme->species;
    const bw_domain *domain = species->domain;
    bw_device *device = domain->device;
    state *own = NULL;
    scheme->always_bounded = true;
    if (domain->problem->time.steady)
        return BW_OK;
    BW_NEW(domain->pool, own, 1);
    bw_fct_args *a = &own->args;
    *a = (bw_fct_args){.terms = species->terms, .u = species->u, .inverse_dt = species->inverse_dt};
    a->centred = centred_entries(scheme);
    a->scale = BW_DOUBLES(device, domain->nodes.owned);
    a->rate_scale = BW_DOUBLES(device, domain->nodes.owned);
    a->drain = BW_DOUBLES(device, domain->nodes.owned);
    scheme->state = own;
    return bw_device_status(device);
}

static void add_step_arrays(bw_scheme *scheme)
{
    const bw_domain *domain = scheme->species->domain;
    bw_device *device = domain->device;
    const bw_index rows = domain->nodes.owned, count = domain->nodes.count;
    bw_fct_args *a = args_of(scheme);
    a->edge_mass = bw_storage_edge_mass(&scheme->species->storage);
    a->flux = BW_DOUBLES(device, domain->slices.entries);
    a->low = BW_DOUBLES(device, rows);
    a->lead = BW_DOUBLES(device, rows);
    a->change = BW_DOUBLES(device, count);
    a->ahead = BW_DOUBLES(device, count);
    a->node = BW_DOUBLES(device, (size_t)count * BW_FCT_NODE);
    a->room = BW_DOUBLES(device, (size_t)count * BW_FCT_ROOM);
    a->excess = BW_DOUBLES(device, scheme->species->boundary.row_count);
    scheme->bytes_per_update = 0;
    for (int k = 0; k < BW_COUNT(sweeps); k++)
        scheme->bytes_per_update += bytes_of(scheme->species, k);
}

static bw_status prepare_steps(bw_scheme *first)
{
    const bw_model *model = first->model;
    BW_SCRATCH(scratch, model->domain.pool->context);
    bw_fct_args *all = NULL;
    if (args_of(first)->flux)
        return BW_OK;
    BW_NEW(&scratch, all, model->species_count);
    BW_EACH_SCHEME (scheme, first) {
        add_step_arrays(scheme);
        all[bw_number_of(scheme)] = *args_of(scheme);
    }
    if (first->next)
        ((state *)first->state)->of_all = BW_CLONE(model->domain.device, all, model->species_count);
    return bw_device_status(model->domain.device);
}

static bw_operator low_order(const bw_scheme *scheme)
{
    return (bw_operator){scheme->species->terms, .hybrid = true};
}

static bw_launch launch_of(const bw_scheme *scheme, bw_kernel kernel)
{
    return (bw_launch){kernel, 0, scheme->model->domain.nodes.owned, .args.fct_predict = *args_of(scheme)};
}

static void form(bw_scheme *scheme)
{
    bw_device_launch(scheme->model->domain.device, launch_of(scheme, BW_KERNEL_fct_coefficients));
}

static bw_status step(bw_scheme *scheme)
{
    const bw_fct_args *a = args_of(scheme);
    double *const gathered[] = {a->u, a->change, a->ahead, a->node, a->room};
    static const int width[] = {1, 1, 1, BW_FCT_NODE, BW_FCT_ROOM};
    for (int k = 0; k < BW_COUNT(sweeps); k++) {
        bw_launch launch = launch_of(scheme, sweeps[k].kernel);
        launch.bytes_per_row = bytes_of(scheme->species, k);
        double *layer = sweeps[k].kernel == BW_KERNEL_fct_measure ? a->terms.fringe.layer : NULL;
        bw_sweep_reading(&scheme->model->domain.slices,
                         (bw_queued_sweep){launch, gathered[k], width[k], layer, BW_LAYER});
    }
    return BW_OK;
}

static void step_together(bw_scheme *first)
{
    const int count = first->model->species_count;
    for (int k = 0; k < BW_COUNT(sweeps); k++)
        bw_sweep(&first->model->domain.slices,
                 (bw_launch){sweeps[k].together,
                             .bytes_per_row = BW_SHARED_BYTES(bytes_of(first->species, k), count),
                             .args.fct_predict_together = {.each = ((const state *)first->state)->of_all,
                                                           .count = count}},
                 NULL, 0);
}

const bw_scheme_type bw_fct = {.needs = {.fluxes = true, .conserved = true},
                               .second_order = true,
                               .data_fraction = 0.5,
                               .has_bound = true,
                               .default_cfl = 0.9,
                               .implicit_cost = 14,
                               .sweeps_together = BW_COUNT(sweeps),
                               .bytes_per_row = 148,
                               .bytes_per_entry = 54,
                               .set_up = set_up,
                               .form = form,
                               .step = step,
                               .step_together = step_together,
                               .prepare_steps = prepare_steps,
                               .low_order = low_order};
