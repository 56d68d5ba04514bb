/* Species may have different conditions on one facet, but they share one flow, whose walls and projection
 * depend on the conditions. So the flow gets a boundary of its own, in which each facet has the condition
 * that says most about the fluid. */
#include "host/fem/model.h"

#include <string.h>

/* An inflow that is given says that fluid passes, and a flux or an exchange that it does not. A held value
 * says nothing of it, so there a species without any condition lets a wall be found. */
static int weight_of(const bw_condition *condition)
{
    return condition->unstated ? 1 : condition->kind == BW_VALUE ? 0 : condition->kind == BW_INFLOW ? 3 : 2;
}

static void adopt(bw_boundary *common, const bw_boundary *own, int first_condition)
{
    const bw_mesh *mesh = own->domain->mesh;
    for (bw_index f = 0; f < mesh->facet_count; f++) {
        const bw_index offered = first_condition + own->facet_condition[f];
        if (first_condition > 0 && weight_of(&common->spec->condition[offered]) <=
                                       weight_of(&common->spec->condition[common->facet_condition[f]]))
            continue;
        common->facet_condition[f] = offered;
        common->facet_account[f] = own->facet_account[f];
        memset(common->kind + (size_t)f * (size_t)mesh->dimension, (int)common->spec->condition[offered].kind,
               (size_t)mesh->dimension);
    }
}

bw_status bw_common_boundary(bw_model *model, const bw_boundary **result)
{
    bw_domain *domain = &model->domain;
    const bw_mesh *mesh = domain->mesh;
    bw_boundary *common = NULL;
    bw_species_spec *spec = NULL;
    *result = &model->species->boundary;
    if (model->species_count == 1)
        return BW_OK;
    BW_NEW(domain->pool, common, 1);
    BW_NEW(domain->pool, spec, 1);
    *common = **result;
    *result = common;
    common->spec = spec;
    BW_NEW(domain->pool, common->facet_condition, mesh->facet_count);
    BW_NEW(domain->pool, common->facet_account, mesh->facet_count);
    BW_NEW(domain->pool, common->kind, bw_face_count(domain));
    BW_EACH_SPECIES (species, model) {
        const int before = spec->condition_count, more = species->spec->condition_count;
        BW_RESERVE(domain->pool, spec->condition, spec->condition_count += more);
        memcpy(spec->condition + before, species->spec->condition, (size_t)more * sizeof *spec->condition);
        adopt(common, &species->boundary, before);
    }
    BW_NEW(domain->pool, common->facets_under, spec->condition_count);
    for (bw_index f = 0; f < mesh->facet_count; f++)
        common->facets_under[common->facet_condition[f]] +=
            bw_owns_cell(mesh, mesh->facet_corner[f] / (mesh->dimension + 1));
    common->faces.kind = BW_CLONE(domain->device, common->kind, bw_face_count(domain));
    return bw_comm_reduce(domain->pool->context, BW_SUM, common->facets_under, (size_t)spec->condition_count);
}
