#include "host/schemes/linear.h"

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

    scheme->bytes_per_update = bw_sweep_bytes(&domain->slices, 1, 3);
    linear->coefficient = BW_DOUBLES(domain->device, domain->slices.entries);
    linear->keep = BW_DOUBLES(domain->device, domain->nodes.owned);
    species->spare = BW_DOUBLES(domain->device, domain->nodes.count);
    return bw_device_status(domain->device);
}

void bw_linear_form(bw_scheme *scheme)
{
    const bw_linear *linear = scheme->state;
    const bw_domain *domain = &scheme->model->domain;
    BW_LAUNCH(domain->device, linear_coefficients, domain->nodes.owned, .matrix = linear->matrix,
              .coefficient = linear->coefficient, .keep = linear->keep,
              .inverse_dt = scheme->species->inverse_dt);
}

bw_status bw_linear_step(bw_scheme *scheme)
{
    const bw_linear *linear = scheme->state;
    bw_species *species = scheme->species;
    const bw_linear_step_args args = {.terms = species->terms,

                                      .coefficient = linear->coefficient,
                                      .keep = linear->keep,
                                      .u = species->u,
                                      .next = species->spare};
    bw_sweep(&species->domain->slices,
             (bw_launch){BW_KERNEL_linear_step, .bytes_per_row = scheme->bytes_per_update,
                         .args.linear_step = args},
             species->u, 1);
    return BW_OK;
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
