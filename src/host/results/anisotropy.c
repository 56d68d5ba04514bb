/* Where the mesh's edges do not follow an anisotropic diffusivity, some k_ij are positive. fct cancels them
 * with a diffusion of its own, and takes nearly all of that back. What is left can still outweigh the
 * diffusivity in its weakest direction. */
#include "host/results/simulation.h"

/* Of the cancelling diffusion over the weakest. On Gmsh's triangles it lies between an anisotropy of 100, at
 * which a steady state erred by 2%, and one of 1,000, at which it erred by 17%. */
#define HARMLESS_RATIO 50.0
#define SHORT_RUN 100.0 /* in times that the cancelling diffusion takes to cross a cell */

/* The inverse of the trace of D's inverse, in the directions that the cell spans. It lies between the least
 * eigenvalue and a third of it. */
static double weakest_in(const bw_diffusivity *diffusivity, const bw_mesh *mesh, bw_index cell,
                         const bw_shape *shape)
{
    bw_vec axis[3] = {{0}};
    double sum = 0;
    /* Gram and Schmidt's method makes the axes conjugate under D. */
    for (int a = 0; a < mesh->dimension; a++) {
        axis[a] = shape->gradient[a];
        for (int b = 0; b < a; b++) {
            const bw_vec flux = bw_diffuse(diffusivity, cell, axis[b]);
            axis[a] = bw_minus(axis[a], bw_times(bw_dot(axis[a], flux) / bw_dot(axis[b], flux), axis[b]));
        }
        const double along = bw_dot(axis[a], bw_diffuse(diffusivity, cell, axis[a]));
        if (!(along > 0))
            return 0;
        sum += bw_dot(axis[a], axis[a]) / along;
    }
    return 1 / sum;
}

/* Sums over the mesh: of the weakest diffusivity, and of the cancelling one; of the positive k_ij, and of the
 * flow's upwinding. */
enum { WEAKEST, CANCELLING, POSITIVE, UPWINDING, SUMS };

static bw_status add_cells(bw_pool *pool, const bw_species *species, double *sum)
{
    const bw_mesh *mesh = species->domain->mesh;
    bw_diffusivity host;
    BW_TRY(bw_diffusion_on_host(pool, &species->diffusion, &host));
    for (bw_index cell = 0; cell < mesh->cells.count; cell++) {
        const bw_shape shape = bw_shape_of(bw_mesh_cells(mesh), cell);
        const double *weight = species->domain->weights.first_of_cells;
        if (bw_cell_vertices(bw_mesh_cells(mesh), cell)[0] < mesh->owned_count)
            sum[WEAKEST] +=
                shape.measure * (weight ? weight[cell] : 1) * weakest_in(&host, mesh, cell, &shape);
    }
    return BW_OK;
}

static bw_status add_edges(bw_pool *pool, const bw_species *species, double *sum)
{
    const bw_domain *domain = species->domain;
    const bw_layout *layout = &domain->slices.on_host;
    const double *stiffness = NULL, *beta = NULL;
    BW_TRY(bw_device_view(domain->device, pool, species->terms.stiffness, (size_t)domain->slices.entries,
                          &stiffness));
    BW_TRY(bw_device_view(domain->device, pool, species->terms.beta, (size_t)domain->slices.entries, &beta));
    for (bw_index i = 0; i < domain->nodes.owned; i++) {
        const bw_rows row = bw_row_at(layout, i);
        BW_EACH_ENTRY (e, row) {
            const bw_vec edge = bw_minus(bw_vec_at(domain->nodes.point, bw_column(layout, row, e)),
                                         bw_vec_at(domain->nodes.point, i));
            sum[CANCELLING] += bw_max(stiffness[e], 0) * bw_dot(edge, edge) / (2 * domain->mesh->dimension);
            sum[POSITIVE] += bw_max(stiffness[e], 0);
            sum[UPWINDING] += fabs(beta[e]) / 2;
        }
    }
    return BW_OK;
}

bw_status bw_warn_of_anisotropy(const bw_simulation *s, const bw_species *species)
{
    BW_SCRATCH(scratch, s->pool.context);
    double sum[SUMS] = {0};
    if (s->problem.scheme.kind != BW_FCT || !species->terms.stiffness ||
        species->diffusion.spec->kind == BW_ISOTROPIC)
        return BW_OK;
    BW_TRY(add_cells(&scratch, species, sum));
    BW_TRY(add_edges(&scratch, species, sum));
    BW_TRY(bw_comm_reduce(scratch.context, BW_SUM, sum, SUMS));
    const bool lasts =
        s->problem.time.steady || s->problem.time.end * sum[POSITIVE] > SHORT_RUN * species->storage.total;
    if (lasts && sum[CANCELLING] > HARMLESS_RATIO * sum[WEAKEST] && sum[POSITIVE] > sum[UPWINDING])
        bw_warn(
            scratch.context, species->diffusion.spec->place,
            "the diffusivity is far weaker in one direction than in another, and the mesh's edges do not "
            "follow "
            "those directions, so the mixing in the weak one may be far off; align the mesh, or check the "
            "result with `barywind converge`");
    return BW_OK;
}
