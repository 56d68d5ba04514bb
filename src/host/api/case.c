/* The public calls on a case. */
#include "host/case/case.h"
#include "host/base/comm.h"
#include "host/case/given_field.h"

static bw_status create(bw_context *context, const char *path, const char *yaml, bw_case **result)
{
    *result = NULL;
    BW_TRY(bw_comm_begin(context, "reads a case"));
    return bw_case_create(context, path, yaml, result);
}

bw_status bw_case_load(bw_context *context, const char *path, bw_case **result)
{
    return create(context, path ? path : "", NULL, result);
}

bw_status bw_case_parse(bw_context *context, const char *yaml, bw_case **result)
{
    return create(context, NULL, yaml, result);
}

void bw_case_destroy(bw_case *description)
{
    bw_case_release(description);
}

bw_status bw_case_set(bw_case *description, const char *key_path, const char *yaml)
{
    bw_context *context = description->tree->pool.context;
    BW_TRY(bw_comm_begin(context, "sets `%s`", key_path ? key_path : ""));
    return bw_comm_settle(context, bw_case_replace(description, key_path ? key_path : "", yaml ? yaml : ""));
}

bw_status bw_case_set_mesh(bw_case *description, int dimension, int64_t point_count, const double *points,
                           int64_t cell_count, const int64_t *cells)
{
    return bw_case_copy_mesh(description, dimension, point_count, points, cell_count, NULL, cells);
}

bw_status bw_case_add_boundary(bw_case *description, const char *name, int64_t facet_count,
                               const int64_t *facets)
{
    return bw_case_copy_boundary(description, name, 0, facet_count, NULL, facets);
}

bw_status bw_case_set_mixed_mesh(bw_case *description, int dimension, int64_t point_count,
                                 const double *points, int64_t cell_count, const int *sizes,
                                 const int64_t *cells)
{
    return bw_case_copy_mesh(description, dimension, point_count, points, cell_count, sizes, cells);
}

bw_status bw_case_add_mixed_boundary(bw_case *description, const char *name, int number, int64_t facet_count,
                                     const int *sizes, const int64_t *facets)
{
    return bw_case_copy_boundary(description, name, number, facet_count, sizes, facets);
}

bw_status bw_case_add_region(bw_case *description, const char *name, int number, int64_t cell_count,
                             const int64_t *cells)
{
    return bw_case_copy_region(description, name, number, cell_count, cells);
}

bw_status bw_case_set_field(bw_case *description, const char *name, bw_location location, int64_t rows,
                            int components, const double *values)
{
    return bw_case_copy_field(description, name, location, rows, components, values);
}
