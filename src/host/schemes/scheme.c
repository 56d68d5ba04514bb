#include "host/schemes/implicit.h"

bw_status bw_scheme_is_monotone(const bw_scheme *scheme, bool *monotone)
{
    double obtuse = 0;
    if (!scheme->always_bounded)
        BW_TRY(bw_species_count_obtuse(scheme->species, &obtuse));
    *monotone = scheme->always_bounded ||
                (obtuse + scheme->obtuse == 0 && scheme->model->domain.problem->scheme.upwind);
    return BW_OK;
}

/* Galerkin's operator is preconditioned by the upwind one. Positive k_ij are cancelled, since they can defeat
 * the smoother. */
bw_status bw_matrix_for_levels(bw_pool *pool, const bw_scheme *scheme, bw_equation *equation,
                               bw_sparse *matrix, bool *differs)
{
    const bw_operator own = equation->entries.matrix;
    bool monotone = false;
    BW_TRY(bw_scheme_is_monotone(scheme, &monotone));
    *differs = own.centred || !monotone;
    if (!*differs)
        return bw_equation_matrix(pool, equation, matrix);
    equation->entries.matrix.centred = NULL;
    equation->entries.matrix.repair |= own.centred ? scheme->obtuse > 0 : true;
    bw_equation_form(equation);
    equation->entries.matrix = own;
    BW_TRY(bw_equation_matrix(pool, equation, matrix));
    bw_equation_form(equation);
    return BW_OK;
}

/* Ranks exchange one species' ghosts at a time. */
bw_status bw_step_all(bw_scheme *first)
{
    if (first->next && !first->model->domain.pool->context->comm) {
        first->type->step_together(first);
        return BW_OK;
    }
    BW_EACH_SCHEME (scheme, first)
        BW_TRY(scheme->type->step(scheme));
    return BW_OK;
}

void bw_scheme_destroy(bw_scheme *scheme)
{
    if (scheme->implicit)
        bw_equation_destroy(&scheme->implicit->equation);
    if (scheme->type && scheme->type->destroy && scheme->state)
        scheme->type->destroy(scheme);
}
