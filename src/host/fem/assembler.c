/* Who works on the cells. A GPU's memory is scarce and a step reads only edges, so for data that do not
 * change the host runs the same kernels, once, and the GPU never sees a cell. */
#include "host/base/text.h"
#include "host/fem/domain.h"

static bw_status open_host(bw_domain *domain)
{
    bw_device *host = &domain->host;
    BW_TRY(bw_device_open_beside(domain->device, host));
    domain->assembler = host;
    domain->corners =
        bw_sites_beside(&(bw_sites){.home = host, .clock = bw_device_allocate(host, 1, sizeof(bw_clock))},
                        domain->mesh->point, domain->mesh->vertex_count);
    return bw_device_status(host);
}

bw_status bw_assembler_open(bw_domain *domain, bool steps_need_cells)
{
    const bw_mesh *mesh = domain->mesh;
    const bw_index vertices = mesh->vertex_count, corners = bw_corner_count(mesh);
    domain->assembler = domain->device;
    domain->corners = domain->vertices;
    if (domain->device->is_gpu && !steps_need_cells)
        BW_TRY(open_host(domain));
    bw_device *assembler = domain->assembler;
    assembler->expected_bytes += (16.0 + 2 * mesh->dimension) * corners + 32.0 * mesh->cells.count;
    domain->connectivity =
        (bw_connectivity){{mesh->dimension + 1, domain->corners.device.point,
                           BW_MIRROR(assembler, mesh->cells.vertex, corners)},
                          {BW_MIRROR(assembler, mesh->stars.start, vertices + 1),
                           BW_MIRROR(assembler, mesh->stars.corner, corners),
                           BW_MIRROR(assembler, mesh->stars.slot, (size_t)corners * (size_t)mesh->dimension)},
                          assembler->is_gpu ? domain->slices.layout : domain->slices.on_host};
    domain->centroids = (bw_sites){bw_mesh_cells(mesh), domain->connectivity.cells, mesh->cells.count,
                                   assembler, domain->corners.clock};
    domain->facet_corner = BW_MIRROR(assembler, mesh->facet_corner, mesh->facet_count);
    return bw_device_status(assembler);
}

static void share_failure(const bw_device *from, bw_device *to)
{
    if (from->status == BW_OK || to->status != BW_OK)
        return;
    to->status = from->status;
    bw_format(to->failure, sizeof to->failure, "%s", from->failure);
}

double *bw_stage(const bw_domain *domain, double *array, size_t count)
{
    if (domain->assembler == domain->device)
        return array;
    share_failure(domain->device, domain->assembler); /* which may have left `array` NULL */
    return array ? BW_DOUBLES(domain->assembler, count) : NULL;
}

void bw_unstage(const bw_domain *domain, const double *staged, double *array, size_t count)
{
    bw_device *device = domain->device, *assembler = domain->assembler;
    if (!array || assembler == device)
        return;
    share_failure(assembler, device);
    bw_device_upload(device, array, staged, count * sizeof *array);
    bw_device_release(assembler, staged);
}
