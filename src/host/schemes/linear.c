#include "host/schemes/linear.h"

/* Species that share a stiffness and a storage share the entries off the diagonal. */
static double *coefficient_entries(const bw_scheme *scheme)
{
    const bw_terms *own = &scheme->species->terms;
    for (const bw_scheme *earlier = scheme->first; earlier != scheme; earlier = earlier->next)
        if (earlier->species->terms.stiffness == own->stiffness &&
            earlier->species->terms.storage == own->storage)
            return ((const bw_linear *)earlier->state)->coefficient;
    return BW_DOUBLES(scheme->model->domain.device, scheme->model->domain.slices.entries);
}

bw_status bw_linear_set_up(bw_scheme *scheme)
{
    bw_species *species = scheme->species;
    bw_domain *domain = species->domain;
    bw_linear *linear = NULL;
    BW_NEW(domain->pool, linear, 1);
    scheme->state = linear;
    linear->matrix = (bw_operator){species->terms, domain->problem->scheme.repair};
    if (domain->problem->time.steady)
        return BW_OK;

    scheme->bytes_per_update = bw_sweep_bytes(&domain->slices, 1, species->terms.storage_growth ? 5 : 3);
    linear->coefficient = coefficient_entries(scheme);
    linear->keep = BW_DOUBLES(domain->device, domain->nodes.owned);
    species->spare = BW_DOUBLES(domain->device, domain->nodes.count);
    return bw_device_status(domain->device);
}

static bool storage_changes(const bw_scheme *scheme)
{
    return scheme->species->terms.storage_growth != NULL;
}

static void form_without_storage(const bw_scheme *scheme)
{
    const bw_linear *linear = scheme->state;
    const bw_model *model = scheme->model;
    bw_operator matrix = linear->matrix;
    matrix.terms.volume.reaction = NULL;
    BW_LAUNCH(model->domain.device, filling_coefficients, model->domain.nodes.owned, .matrix = matrix,
              .reaction = linear->matrix.terms.volume.reaction, .span = model->capacity.volumes.length,
              .coefficient = linear->coefficient, .leaving = linear->keep,
              .inverse_dt = scheme->species->inverse_dt);
}

void bw_linear_form(bw_scheme *scheme)
{
    const bw_linear *linear = scheme->state;
    const bw_domain *domain = &scheme->model->domain;
    if (storage_changes(scheme))
        form_without_storage(scheme);
    else
        BW_LAUNCH(domain->device, linear_coefficients, domain->nodes.owned, .matrix = linear->matrix,
                  .coefficient = linear->coefficient, .keep = linear->keep,
                  .inverse_dt = scheme->species->inverse_dt);
}

void bw_linear_step_ahead(bw_scheme *scheme, int ahead)
{
    const bw_linear *linear = scheme->state;
    const bw_species *species = scheme->species;
    const bw_capacity *capacity = &scheme->model->capacity;
    bw_sweep(&scheme->model->domain.slices,
             (bw_launch){BW_KERNEL_filling_step, .bytes_per_row = scheme->bytes_per_update,
                         .args.filling_step = {.terms = species->terms,
                                               .coefficient = linear->coefficient,
                                               .leaving = linear->keep,
                                               .u = species->u,
                                               .next = species->spare,
                                               .volumes = capacity->volumes,
                                               .along = capacity->along + ahead,
                                               .retardation = species->storage.retardation}},
             species->u, 1);
}

static bw_linear_step_args step_args(const bw_scheme *scheme, bool swapped)
{
    const bw_linear *linear = scheme->state;
    const bw_species *species = scheme->species;
    return (bw_linear_step_args){.terms = species->terms,
                                 .coefficient = linear->coefficient,
                                 .keep = linear->keep,
                                 .u = swapped ? species->spare : species->u,
                                 .next = swapped ? species->u : species->spare};
}

bw_status bw_linear_step(bw_scheme *scheme)
{
    if (storage_changes(scheme))
        bw_linear_step_ahead(scheme, 0);
    else
        bw_sweep(&scheme->model->domain.slices,
                 (bw_launch){BW_KERNEL_linear_step, .bytes_per_row = scheme->bytes_per_update,
                             .args.linear_step = step_args(scheme, false)},
                 scheme->species->u, 1);
    return BW_OK;
}

bw_status bw_linear_prepare_steps(bw_scheme *first)
{
    const bw_model *model = first->model;
    BW_SCRATCH(scratch, model->domain.pool->context);
    bw_linear *linear = first->state;
    bw_linear_step_args *all = NULL;
    if (!first->next || linear->first_input || storage_changes(first))
        return BW_OK;
    BW_NEW(&scratch, all, model->species_count);
    linear->first_input = first->species->u;
    for (int side = 0; side < 2; side++) {
        BW_EACH_SCHEME (scheme, first)
            all[bw_number_of(scheme)] = step_args(scheme, side);
        linear->of_all[side] = BW_CLONE(model->domain.device, all, model->species_count);
    }
    return bw_device_status(model->domain.device);
}

void bw_linear_step_together(bw_scheme *first)
{
    const bw_linear *linear = first->state;
    const int count = first->model->species_count;
    if (storage_changes(first)) {
        BW_EACH_SCHEME (scheme, first)
            bw_linear_step_ahead(scheme, 0);
        return;
    }
    bw_sweep(
        &first->model->domain.slices,
        (bw_launch){
            BW_KERNEL_linear_step_together, .bytes_per_row = BW_SHARED_BYTES(first->bytes_per_update, count),
            .args.linear_step_together = {.each = linear->of_all[first->species->u != linear->first_input],
                                          .count = count}},
        NULL, 0);
}

bw_status bw_linear_as_matrix(const bw_scheme *scheme, const bw_sparse *matrix)
{
    const bw_linear *linear = scheme->state;
    const bw_slices *slices = &scheme->model->domain.slices;
    BW_SCRATCH(scratch, slices->device->pool.context);
    const double *coefficient = NULL, *keep = NULL;
    BW_TRY(
        bw_device_view(slices->device, &scratch, linear->coefficient, (size_t)slices->entries, &coefficient));
    BW_TRY(bw_device_view(slices->device, &scratch, linear->keep, (size_t)matrix->rows, &keep));
    bw_sparse_fill(slices, coefficient, keep, matrix);
    return BW_OK;
}

bw_operator bw_linear_operator(const bw_scheme *scheme)
{
    return ((const bw_linear *)scheme->state)->matrix;
}
