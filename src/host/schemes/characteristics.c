/* Pironneau and Tabata (2009): values are carried from the feet of the characteristics, and then diffused by
 * an implicit step. Its rows are in kernels/rows/characteristics.h. */
#include "host/schemes/scheme.h"

#define TOLERANCE 1e-14

typedef struct {
    bw_feet_args feet;
    bw_carry_args carry;
    bw_diffusion_system_args diffusion;
    bw_system system;
    bw_cg solver;
    double *correction, *next;
} characteristics;

static void multiply_sliced(void *owner, double *x, double *y)
{
    bw_scheme *scheme = owner;
    const bw_diffusion_system_args *a = &((const characteristics *)scheme->state)->diffusion;
    bw_slices *slices = &scheme->model->domain.slices;
    const bw_sliced_product_args product = {
        .layout = slices->layout, .off_diagonal = a->off_diagonal, .diagonal = a->diagonal, .x = x, .y = y};
    bw_sweep(slices, (bw_launch){BW_KERNEL_sliced_product, .args.sliced_product = product}, x, 1);
    bw_sweeps_flush(slices);
}

static bw_status set_up_solver(bw_scheme *scheme, characteristics *c)
{
    const bw_species *species = scheme->species;
    const bw_domain *domain = species->domain;
    bw_device *device = domain->device;
    c->diffusion = (bw_diffusion_system_args){
        .terms = species->terms, .own_part = c->carry.diagonal, .carried = c->carry.carried};
    c->diffusion.off_diagonal = BW_DOUBLES(device, domain->slices.entries);
    c->diffusion.diagonal = BW_DOUBLES(device, domain->nodes.owned);
    c->diffusion.right_side = BW_DOUBLES(device, domain->nodes.owned);
    c->diffusion.inverse_diagonal = BW_DOUBLES(device, domain->nodes.owned);
    c->system =
        (bw_system){{domain->nodes.owned, domain->nodes.count}, &domain->halo, multiply_sliced, scheme};
    c->solver = bw_cg_create(&c->system, c->diffusion.inverse_diagonal);
    c->correction = BW_DOUBLES(device, domain->nodes.count);
    c->next = BW_DOUBLES(device, domain->nodes.count);
    return bw_boundary_held_mask(&species->boundary, &c->diffusion.held);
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
    c->next = c->carry.carried;
    scheme->state = c;
    scheme->solves = species->terms.stiffness;
    return scheme->solves ? set_up_solver(scheme, c) : bw_device_status(device);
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
    const bw_domain *domain = &scheme->model->domain;
    bw_device_launch(domain->device, (bw_launch){BW_KERNEL_feet, 0, domain->nodes.owned,
                                                 .args.feet = ((characteristics *)scheme->state)->feet});
}

/* Where no k_ij is positive the result is a mean of the carried values, so the solver's error must not take
 * it beyond them. */
static bw_status diffuse(bw_scheme *scheme)
{
    characteristics *c = scheme->state;
    const bw_domain *domain = &scheme->model->domain;
    bw_device *device = domain->device;
    const bw_index rows = domain->nodes.owned;
    const double *carried = c->carry.carried;
    double size = 0, obtuse = 0, least = -HUGE_VAL, most = HUGE_VAL;
    bw_halo_exchange(&domain->halo, c->carry.carried);
    bw_device_launch(device,
                     (bw_launch){BW_KERNEL_diffusion_system, 0, rows, .args.diffusion_system = c->diffusion});
    BW_LAUNCH(device, product, rows, .z = c->next, .x = c->carry.diagonal, .y = carried);
    BW_TRY(bw_system_dot(&c->system, c->next, carried, &size));
    BW_TRY(bw_cg_solve(&c->solver, c->diffusion.right_side, TOLERANCE * sqrt(size), c->correction,
                       &scheme->convergence));
    BW_TRY(bw_species_count_obtuse(scheme->species, &obtuse));
    if (obtuse == 0) {
        BW_TRY(bw_device_reduce(device, BW_REDUCE_LEAST, carried, NULL, rows, &least));
        BW_TRY(bw_device_reduce(device, BW_REDUCE_GREATEST, carried, NULL, rows, &most));
    }
    BW_LAUNCH(device, bounded_sum, rows, .z = c->next, .x = carried, .y = c->correction, .least = least,
              .most = most);
    bw_halo_exchange(&domain->halo, c->next);
    return BW_OK;
}

static bw_status step(bw_scheme *scheme)
{
    const characteristics *c = scheme->state;
    const bw_domain *domain = &scheme->model->domain;
    bw_halo_exchange(&domain->halo, scheme->species->u);
    bw_device_launch(domain->device,
                     (bw_launch){BW_KERNEL_carry, 0, domain->nodes.owned, .args.carry = c->carry});
    if (scheme->solves)
        BW_TRY(diffuse(scheme));
    if (bw_has_volume_terms(&c->carry.terms.volume))
        BW_LAUNCH(domain->device, estimate_volume, domain->nodes.owned, .carry = c->carry, .next = c->next);
    BW_LAUNCH(domain->device, estimate_boundary, scheme->species->boundary.owned_row_count, .carry = c->carry,
              .next = c->next);
    BW_LAUNCH(domain->device, combine, domain->nodes.owned, .z = scheme->species->u, .a = 1, .x = c->next);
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
                                           .explain_halt = explain_halt};
