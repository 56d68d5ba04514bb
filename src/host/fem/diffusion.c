#include "host/fem/diffusion.h"

bw_status bw_diffusion_on_host(bw_pool *pool, const bw_diffusion *diffusion, bw_diffusivity *copy)
{
    const size_t cells = (size_t)diffusion->domain->mesh->cells.count;
    *copy = diffusion->diffusivity;
    copy->weight = NULL;
    for (int k = 0; k < BW_COUNT(copy->part); k++)
        if (copy->part[k])
            BW_TRY(bw_device_view(diffusion->domain->assembler, pool, copy->part[k], cells, &copy->part[k]));
    return copy->velocity ? bw_device_view(diffusion->domain->assembler, pool, copy->velocity, 3 * cells,
                                           &copy->velocity)
                          : BW_OK;
}

/* What is wrong with a cell's tensor, or NULL. It is semidefinite if no principal minor is negative. */
static const char *tensor_fault(const bw_diffusivity *tensor, bw_index cell)
{
    double entry[9], size = DBL_MIN;
    for (int k = 0; k < 9; k++)
        size = fmax(size, fabs(entry[k] = bw_diffusivity_part(tensor, k, cell)));
    for (int k = 0; k < 9; k++)
        entry[k] /= size;
    double least = bw_dot(bw_vec_at(entry, 0), bw_cross(bw_vec_at(entry, 1), bw_vec_at(entry, 2)));
    for (size_t i = 0; i < 3; i++) {
        const size_t j = (i + 1) % 3;
        if (fabs(entry[3 * i + j] - entry[3 * j + i]) > 1e-12)
            return "symmetric";
        least = fmin(least,
                     fmin(entry[4 * i], entry[4 * i] * entry[4 * j] - entry[3 * i + j] * entry[3 * j + i]));
    }
    return least < -1e-12 ? "positive semidefinite" : NULL;
}

static bw_status check_tensor(const bw_diffusion *diffusion, double time)
{
    const bw_domain *domain = diffusion->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    bw_diffusivity tensor;
    char moment[40] = "";
    if (diffusion->spec->varies)
        bw_format(moment, sizeof moment, ", at t = %.9g", time);
    BW_TRY(bw_diffusion_on_host(&scratch, diffusion, &tensor));
    for (bw_index cell = 0; cell < domain->mesh->cells.count; cell++)
        if (tensor_fault(&tensor, cell))
            return BW_REFUSE(scratch.context, diffusion->spec->place,
                             "the diffusivity tensor is not %s in %s%s", tensor_fault(&tensor, cell),
                             bw_cell_phrase(domain->mesh, cell).text, moment);
    return BW_OK;
}

static bw_status check_rows(const bw_domain *domain, const bw_diffusion_spec *spec)
{
    for (int axis = spec->size; axis < 3; axis++)
        if (domain->survey->high[axis] - domain->survey->low[axis] > 1e-6 * domain->survey->least_height)
            return BW_REFUSE(domain->pool->context, spec->place,
                             "the mesh extends along %c, so the tensor needs %d rows", 'x' + axis, axis + 1);
    return BW_OK;
}

bw_status bw_diffusion_check(const bw_diffusion *diffusion, double time)
{
    return diffusion->spec->kind == BW_TENSOR && diffusion->spec->varies ? check_tensor(diffusion, time)
                                                                         : BW_OK;
}

static bool is_obtuse(const bw_mesh *mesh, bw_index cell)
{
    const bw_shape shape = bw_shape_of(bw_mesh_cells(mesh), cell);
    for (int a = 1; a <= mesh->dimension; a++)
        for (int b = 0; b < a; b++)
            if (bw_dot(shape.gradient[a], shape.gradient[b]) >
                BW_RIGHT_ANGLE * bw_length(shape.gradient[a]) * bw_length(shape.gradient[b]))
                return true;
    return false;
}

/* A factor of time alone leaves the signs that D = 1 gives. Otherwise any obtuse cell may come to outweigh
 * its neighbours. */
static bw_status foresee_signs(bw_diffusion *diffusion)
{
    const bw_domain *domain = diffusion->domain;
    const bw_mesh *mesh = domain->mesh;
    const bw_diffusion_spec *spec = diffusion->spec;
    double turns = spec->kind != BW_ISOTROPIC && mesh->dimension > 1;
    if (spec->kind == BW_ISOTROPIC && bw_expr_root(spec->part->value).uses == BW_USES_TIME) {
        BW_LAUNCH(domain->device, fill, mesh->cells.count, .z = diffusion->part->value, .value = 1);
        bw_diffusion_assemble(diffusion);
        BW_TRY(bw_device_reduce(domain->device, BW_REDUCE_SUM, diffusion->obtuse, NULL, mesh->owned_count,
                                &turns));
    } else {
        for (bw_index cell = 0; cell < mesh->cells.count && turns == 0; cell++)
            turns = is_obtuse(mesh, cell);
        BW_TRY(bw_comm_reduce(domain->pool->context, BW_GREATEST, &turns, 1));
    }
    diffusion->may_turn = turns > 0;
    return BW_OK;
}

bw_status bw_diffusion_build(bw_diffusion *diffusion, bw_domain *domain, const bw_diffusion_spec *spec,
                             const double *velocity)
{
    const bw_mesh *mesh = domain->mesh;
    *diffusion =
        (bw_diffusion){domain, spec,
                       .diffusivity = {spec->kind, .velocity = spec->kind == BW_DISPERSION ? velocity : NULL,
                                       .weight = domain->weights.of_cells}};
    for (int k = 0; k < BW_COUNT(spec->part); k++) {
        BW_TRY(bw_field_of_coefficient(&diffusion->part[k], domain, &spec->part[k], &domain->centroids,
                                       spec->kind == BW_TENSOR ? -DBL_MAX : 0));
        if (bw_field_varies(&diffusion->part[k]) && !spec->varies)
            return BW_REFUSE(domain->pool->context, spec->place,
                             "its file changed while the case was being read");
        bw_field_update(&diffusion->part[k], 0);
        diffusion->diffusivity.part[k] = diffusion->part[k].value;
    }
    if (spec->kind == BW_TENSOR) {
        BW_TRY(check_rows(domain, spec));
        BW_TRY(check_tensor(diffusion, 0));
    }
    if (bw_diffusion_is_zero(spec) || domain->nodes.on_facets)
        return BW_OK;
    diffusion->stiffness = BW_DOUBLES(domain->device, domain->slices.entries);
    diffusion->diagonal = BW_DOUBLES(domain->device, mesh->vertex_count);
    diffusion->obtuse = BW_DOUBLES(domain->device, mesh->owned_count);
    if (spec->varies)
        BW_TRY(foresee_signs(diffusion));
    else
        bw_diffusion_assemble(diffusion);
    diffusion->may_turn |= domain->problem->capacity.varies &&
                           (domain->survey->obtuse_cells > 0 || spec->kind != BW_ISOTROPIC) &&
                           mesh->dimension > 1;
    return bw_device_status(domain->device);
}

void bw_diffusion_update(bw_diffusion *diffusion, double fraction, bool flow_changed)
{
    const bw_diffusion_spec *spec = diffusion->spec;
    for (int k = 0; k < BW_COUNT(diffusion->part) && spec->varies; k++)
        bw_field_update(&diffusion->part[k], fraction);
    if (spec->varies ||
        (flow_changed && (spec->kind == BW_DISPERSION || diffusion->domain->problem->capacity.varies)))
        bw_diffusion_assemble(diffusion);
}

void bw_diffusion_assemble(const bw_diffusion *diffusion)
{
    const bw_domain *domain = diffusion->domain;
    if (!diffusion->stiffness)
        return;
    const bw_index vertices = domain->mesh->vertex_count, rows = domain->mesh->owned_count;
    const size_t entries = (size_t)domain->slices.entries;
    double *stiffness = bw_stage(domain, diffusion->stiffness, entries),
           *diagonal = bw_stage(domain, diffusion->diagonal, (size_t)vertices),
           *obtuse = bw_stage(domain, diffusion->obtuse, (size_t)rows);
    BW_LAUNCH(domain->assembler, stiffness, vertices, .connectivity = domain->connectivity,
              .diffusivity = diffusion->diffusivity, .owned = rows, .stiffness = stiffness,
              .diagonal = diagonal);
    BW_LAUNCH(domain->assembler, tidy_stiffness, rows, .layout = domain->connectivity.layout,
              .diagonal = diagonal, .stiffness = stiffness, .obtuse = obtuse);
    bw_unstage(domain, stiffness, diffusion->stiffness, entries);
    bw_unstage(domain, diagonal, diffusion->diagonal, (size_t)vertices);
    bw_unstage(domain, obtuse, diffusion->obtuse, (size_t)rows);
}

bw_status bw_diffusion_greatest(const bw_diffusion *diffusion, double *greatest)
{
    BW_SCRATCH(scratch, diffusion->domain->pool->context);
    const bw_mesh *mesh = diffusion->domain->mesh;
    bw_diffusivity host;
    BW_TRY(bw_diffusion_on_host(&scratch, diffusion, &host));
    *greatest = 0;
    for (bw_index cell = 0; cell < mesh->cells.count; cell++) {
        const bw_shape shape = bw_shape_of(bw_mesh_cells(mesh), cell);
        *greatest = fmax(*greatest, bw_cell_diffusivity(&host, cell, &shape, mesh->dimension + 1));
    }
    return bw_comm_reduce(scratch.context, BW_GREATEST, greatest, 1);
}
