/* Where the mesh's edges do not follow an anisotropic diffusivity, some k_ij are positive. fct cancels them
 * with a diffusion of its own, and takes nearly all of that back. What is left can still outweigh the
 * diffusivity in its weakest direction. */
#include "host/results/simulation.h"

/* Of the cancelling diffusion over the weakest. On Gmsh's triangles it lies between an anisotropy of 100, at
 * which a steady state erred by 2%, and one of 1,000, at which it erred by 17%. */
#define HARMLESS_RATIO 50.0
#define SHORT_RUN 100.0 /* in times that the cancelling diffusion takes to cross a cell */
#define FAINTEST 1e-8   /* of the mean diffusivity, which stands in for a direction that has none */

/* x . D^-1 x in a cell is the sum of (x . axis)^2 over these. */
typedef struct {
    bw_vec axis[3];
} resistance;

/* Gram and Schmidt's method makes the axes conjugate under D, within the directions that the cell spans. */
static resistance resistance_of(const bw_diffusivity *diffusivity, const bw_mesh *mesh, bw_index cell)
{
    const bw_shape shape = bw_shape_of(bw_mesh_cells(mesh), cell);
    const double least = FAINTEST * bw_cell_diffusivity(diffusivity, cell, &shape, mesh->dimension + 1);
    resistance r = {0};
    bw_vec flux[3];
    for (int a = 0; a < mesh->dimension && a < BW_COUNT(flux) && least > 0; a++) {
        bw_vec axis = shape.gradient[a];
        for (int b = 0; b < a; b++)
            axis = bw_minus(axis, bw_times(bw_dot(axis, flux[b]), r.axis[b]));
        const bw_vec own = bw_plus(bw_diffuse(diffusivity, cell, axis), bw_times(least, axis));
        const double scale = 1 / sqrt(bw_dot(axis, own));
        r.axis[a] = bw_times(scale, axis);
        flux[a] = bw_times(scale, own);
    }
    return r;
}

/* Sums over the mesh: of the cancelling diffusion over the case's own, direction by direction; of the
 * positive k_ij; and of the flow's upwinding. */
enum { CANCELLING, POSITIVE, UPWINDING, SUMS };

static bw_status add_edges(bw_pool *pool, const bw_species *species, double *sum)
{
    const bw_domain *domain = species->domain;
    const bw_mesh *mesh = domain->mesh;
    const bw_layout *layout = &domain->slices.on_host;
    const double *stiffness = NULL, *beta = NULL;
    bw_diffusivity diffusivity;
    BW_TRY(bw_diffusion_on_host(pool, &species->diffusion, &diffusivity));
    BW_TRY(bw_device_view(domain->device, pool, species->terms.stiffness, (size_t)domain->slices.entries,
                          &stiffness));
    BW_TRY(bw_device_view(domain->device, pool, species->terms.beta, (size_t)domain->slices.entries, &beta));
    for (bw_index i = 0; i < domain->nodes.owned; i++) {
        const bw_rows row = bw_row_at(layout, i);
        const resistance r = resistance_of(
            &diffusivity, mesh, bw_cell_of(bw_mesh_cells(mesh), mesh->stars.corner[mesh->stars.start[i]]));
        BW_EACH_ENTRY (e, row) {
            const bw_vec edge =
                bw_minus(bw_vec_at(mesh->point, bw_column(layout, row, e)), bw_vec_at(mesh->point, i));
            for (int a = 0; a < BW_COUNT(r.axis); a++)
                sum[CANCELLING] +=
                    bw_max(stiffness[e], 0) * bw_dot(edge, r.axis[a]) * bw_dot(edge, r.axis[a]) / 2;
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
    BW_TRY(add_edges(&scratch, species, sum));
    BW_TRY(bw_comm_reduce(scratch.context, BW_SUM, sum, SUMS));
    const bool lasts =
        s->problem.time.steady || s->problem.time.end * sum[POSITIVE] > SHORT_RUN * species->storage.total;
    if (lasts && sum[CANCELLING] > HARMLESS_RATIO * species->storage.total && sum[POSITIVE] > sum[UPWINDING])
        bw_warn(
            scratch.context, species->diffusion.spec->place,
            "the diffusivity is far weaker in one direction than in another, and the mesh's edges do not "
            "follow "
            "those directions, so the mixing in the weak one may be far off; align the mesh, or check the "
            "result with `barywind converge`");
    return BW_OK;
}
