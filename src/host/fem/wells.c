#include "host/fem/wells.h"

#define EACH_WELL(each, of)                                                            \
    for (const bw_point *each = (of)->point; each < (of)->point + (of)->count; each++) \
        if (each->spec->kind == BW_WELL)

static bw_status add_water(bw_wells *wells, const bw_point *well, bw_index first)
{
    const bw_index face[BW_MOST_POINT_FACES] = {first, first + 1, first + 2, first + 3};
    return bw_field_add(&wells->water, well->spec->water, face, NULL, well->face_count);
}

bw_status bw_wells_build(bw_wells *wells, bw_domain *domain, const bw_points *points, double *outward)
{
    const bw_index facets_faces = bw_face_count(domain);
    double *at = NULL, *share = NULL;
    *wells = (bw_wells){points, .outward = outward + facets_faces};
    if (points->count == 0)
        return BW_OK;
    BW_NEW(domain->pool, at, 3 * (size_t)points->face_count);
    BW_NEW(domain->pool, share, points->face_count);
    EACH_WELL (well, points) {
        wells->count++;
        for (int k = 0; k < well->face_count; k++) {
            bw_vec_store(at, wells->face_count, bw_vec_at(well->at, 0));
            share[wells->face_count++] = -well->weight[k];
        }
    }
    if (wells->count == 0)
        return BW_OK;
    const bw_sites sites = bw_sites_at(domain, at, wells->face_count);
    wells->share = BW_MIRROR(domain->device, share, wells->face_count);
    bw_field_init(&wells->water, domain, "the water of a well", &sites,
                  BW_DOUBLES(domain->device, sites.count), 1, -DBL_MAX);
    BW_TRY(bw_device_status(domain->device));
    EACH_WELL (well, points)
        BW_TRY(add_water(wells, well, well->first_face - facets_faces));
    bw_wells_update(wells, 0);
    return BW_OK;
}

void bw_wells_update(bw_wells *wells, double fraction)
{
    if (wells->count == 0)
        return;
    bw_field_update(&wells->water, fraction);
    BW_LAUNCH(wells->water.sites.home, product, wells->face_count, .z = wells->outward,
              .x = wells->water.value, .y = wells->share);
}

bw_status bw_wells_find_nodes(bw_pool *pool, const bw_wells *wells, bw_index **node)
{
    bw_index count = 0;
    BW_NEW(pool, *node, wells->face_count);
    if (wells->count == 0)
        return BW_OK;
    EACH_WELL (well, wells->points)
        for (int k = 0; k < well->face_count; k++)
            (*node)[count++] = well->node[k];
    return BW_OK;
}
