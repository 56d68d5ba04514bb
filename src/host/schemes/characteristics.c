/* Pironneau and Tabata (2009): values are carried from the feet of the characteristics, and then diffused by
 * an implicit step. Its rows are in kernels/rows/characteristics.h. */
#include "host/schemes/diffusion_step.h"

typedef struct {
    bw_feet_args feet;
    bw_carry_args carry;
    bw_diffusion_step diffusion;
} characteristics;

static void destroy(bw_scheme *scheme)
{
    bw_diffusion_step_destroy(&((characteristics *)scheme->state)->diffusion);
}

static bw_status set_up(bw_scheme *scheme)
{
    const bw_species *species = scheme->species;
    const bw_domain *domain = species->domain;
    const bw_mesh *mesh = domain->mesh;
    const bw_boundary *boundary = &species->boundary;
    bw_device *device = domain->device;
    const bw_index rows = domain->nodes.owned;
    characteristics *c = NULL;
    BW_NEW(domain->pool, c, 1);
    c->feet =
        (bw_feet_args){.connectivity = domain->connectivity,
                       .terrain = {BW_MIRROR(device, mesh->across, bw_corner_count(mesh)),
                                   boundary->faces.kind, 3 * mesh->cells.count + BW_WALK_IDLE_CROSSINGS},
                       .velocity = scheme->model->flow.at_vertices,
                       .clock = domain->clock,
                       .order = domain->problem->scheme.order,
                       .foot = bw_device_allocate(device, (size_t)rows, sizeof(bw_spot)),
                       .layer = BW_MIRROR(device, mesh->layer, mesh->vertex_count),
                       .halo = domain->halo_layers,
                       .outreach = BW_DOUBLES(device, rows)};
    c->carry = (bw_carry_args){.terms = species->terms,
                               .cells = domain->connectivity.cells,
                               .faces = boundary->faces,
                               .facet_corner = domain->facet_corner,
                               .face_start = boundary->face_start,
                               .face = boundary->face,
                               .foot = c->feet.foot,
                               .u = species->u,
                               .diagonal = species->terms.stiffness ? BW_DOUBLES(device, rows) : NULL,
                               .carried = BW_DOUBLES(device, domain->nodes.count)};

    scheme->state = c;
    scheme->solves = species->terms.stiffness;
    return scheme->solves
               ? bw_diffusion_step_create(&c->diffusion, scheme, c->carry.diagonal, c->carry.carried)
               : bw_device_status(device);
}

static bw_status take_flow(bw_scheme *scheme)
{
    const bw_species *species = scheme->species;
    BW_LAUNCH(species->domain->device, courant, species->domain->nodes.owned, .terms = species->terms,
              .inverse_dt = species->inverse_dt);
    return BW_OK;
}

static void find_feet(bw_scheme *scheme)
{
    ((characteristics *)scheme->state)->diffusion.stale = true;
    const bw_domain *domain = &scheme->model->domain;
    bw_device_launch(domain->device, (bw_launch){BW_KERNEL_feet, 0, domain->nodes.owned,
                                                 .args.feet = ((characteristics *)scheme->state)->feet});
}

static bw_status step(bw_scheme *scheme)
{
    characteristics *c = scheme->state;
    const double *next = scheme->solves ? c->diffusion.result : c->carry.carried;
    const bw_domain *domain = &scheme->model->domain;
    bw_halo_exchange(&domain->halo, scheme->species->u);
    bw_device_launch(domain->device,
                     (bw_launch){BW_KERNEL_carry, 0, domain->nodes.owned, .args.carry = c->carry});
    if (scheme->solves) {
        bw_halo_exchange(&domain->halo, c->carry.carried);
        BW_TRY(bw_diffuse_carried(&c->diffusion));
    }
    if (bw_has_volume_terms(&c->carry.terms.volume))
        BW_LAUNCH(domain->device, estimate_volume, domain->nodes.owned, .carry = c->carry, .next = next);
    BW_LAUNCH(domain->device, estimate_boundary, scheme->species->boundary.owned_row_count, .carry = c->carry,
              .next = next);
    BW_LAUNCH(domain->device, combine, domain->nodes.owned, .z = scheme->species->u, .a = 1, .x = next);
    return BW_OK;
}

static bw_status explain_halt(bw_scheme *scheme)
{
    const characteristics *c = scheme->state;
    const bw_domain *domain = &scheme->model->domain;
    double count = 0;
    BW_TRY(
        bw_device_reduce(domain->device, BW_REDUCE_SUM, c->feet.outreach, NULL, domain->nodes.owned, &count));
    scheme->outreached = count > 0;
    if (count == 0)
        return BW_OK;
    return BW_REFUSE(domain->pool->context, domain->problem->time.place,
                     "with this step the feet of %.0f vertices reach beyond the halo of their rank, which is "
                     "%d cells deep; "
                     "take shorter steps, or use fewer ranks",
                     count, domain->halo_layers);
}

const bw_scheme_type bw_characteristics = {.needs = {.fluxes = true, .at_vertices = true},
                                           .data_fraction = 1,
                                           .default_cfl = 3,
                                           .bytes_per_row = 220,
                                           .bytes_per_entry = 32,
                                           .set_up = set_up,
                                           .take_flow = take_flow,
                                           .form = find_feet,
                                           .step = step,
                                           .destroy = destroy,
                                           .explain_halt = explain_halt};
