/* Pironneau and Tabata (2009): values are carried from the feet of the characteristics, and then diffused by
 * an implicit step. Its rows are in kernels/rows: characteristics.h, inlets.h and path_rates.h. */
#include "host/schemes/diffusion_step.h"

typedef struct {
    bw_feet_args feet;
    bw_carry_args carry;
    bw_inlet *inlet;
    double *traced;
    bw_rates *rates; /* along the paths; NULL if no datum needs that */
    bw_path *path;   /* NULL unless those data depend on time, and flow and diffusivity do not */
    bool rates_vary;
    bw_diffusion_step diffusion;
} characteristics;

static void destroy(bw_scheme *scheme)
{
    bw_diffusion_step_destroy(&((characteristics *)scheme->state)->diffusion);
}

static int uses_of(const bw_coefficient *coefficient, const bw_field *field)
{
    const bool placed = coefficient->region_count > 0 || coefficient->file.path;
    return (placed ? BW_USES_SPACE : bw_expr_root(coefficient->value).uses) |
           (bw_field_varies(field) ? BW_USES_TIME : 0);
}

/* Whether the data that act on a path differ along it, and whether they depend on time, as BW_USES flags. */
static int uses_along_paths(const bw_species *species)
{
    const bw_species_spec *spec = species->spec;
    int uses = uses_of(&spec->source, &species->source) | uses_of(&spec->reaction, &species->reaction);
    for (const bw_condition *c = spec->condition; c < spec->condition + spec->condition_count; c++)
        if (c->kind == BW_EXCHANGE || (c->kind == BW_FLUX && !bw_expr_is_zero(c->value)))
            uses |= BW_USES_SPACE | bw_expr_root(c->value).uses | bw_expr_root(c->exchange).uses;
    for (const bw_point_spec *p = spec->point; p < spec->point + spec->point_count; p++)
        if (p->kind == BW_RATE)
            uses |= BW_USES_SPACE | bw_expr_root(p->value).uses;
    return uses;
}

static void make_room_for_rates(const bw_scheme *scheme, characteristics *c)
{
    const bw_domain *domain = scheme->species->domain;
    const int uses = uses_along_paths(scheme->species);
    if (!(uses & BW_USES_SPACE))
        return;
    c->rates = bw_device_allocate(domain->device, (size_t)domain->nodes.owned, sizeof(bw_rates));
    c->rates_vary = uses & BW_USES_TIME;
    if (c->rates_vary && !bw_model_transport_varies(scheme->model))
        c->path = bw_device_allocate(domain->device, (size_t)domain->nodes.owned, sizeof(bw_path));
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
    c->inlet = bw_device_allocate(device, (size_t)mesh->facet_count, sizeof(bw_inlet));
    c->traced = BW_DOUBLES(device, rows);
    make_room_for_rates(scheme, c);
    c->feet = (bw_feet_args){.connectivity = domain->connectivity,
                             .terrain = {BW_MIRROR(device, mesh->across, bw_corner_count(mesh)), c->inlet,
                                         3 * mesh->cells.count + BW_WALK_IDLE_CROSSINGS},
                             .velocity = scheme->model->flow.at_vertices,
                             .clock = domain->clock,
                             .order = domain->problem->scheme.order,
                             .foot = bw_device_allocate(device, (size_t)rows, sizeof(bw_spot)),
                             .layer = BW_MIRROR(device, mesh->layer, mesh->vertex_count),
                             .halo = domain->halo_layers,
                             .outreach = BW_DOUBLES(device, rows),
                             .blur = species->terms.stiffness ? BW_DOUBLES(device, rows) : NULL};
    c->carry = (bw_carry_args){.terms = species->terms,
                               .cells = domain->connectivity.cells,
                               .faces = boundary->faces,
                               .facet_corner = domain->facet_corner,
                               .face_start = boundary->face_start,
                               .face = boundary->face,
                               .first_point_face = bw_face_count(domain),
                               .centred = bw_time_is_automatic(&domain->problem->time),
                               .inlet = c->inlet,
                               .foot = c->feet.foot,
                               .rates = c->rates,
                               .u = species->u,
                               .diagonal = species->terms.stiffness ? BW_DOUBLES(device, rows) : NULL,
                               .carried = BW_DOUBLES(device, domain->nodes.count)};

    scheme->state = c;
    scheme->solves = species->terms.stiffness;
    return scheme->solves ? bw_diffusion_step_create(&c->diffusion, scheme, c->carry.diagonal,
                                                     c->carry.carried, c->feet.blur)
                          : bw_device_status(device);
}

static bw_status take_flow(bw_scheme *scheme)
{
    const bw_species *species = scheme->species;
    characteristics *c = scheme->state;
    c->feet.traced = bw_model_transport_varies(scheme->model) ? NULL : c->traced;
    if (c->feet.traced)
        bw_device_zero(species->domain->device, c->traced, (size_t)species->domain->nodes.owned);
    BW_LAUNCH(species->domain->device, courant, species->domain->nodes.owned, .terms = species->terms,
              .inverse_dt = species->inverse_dt);
    return BW_OK;
}

/* A path needs the boundary's values at both ends of the step, whenever the other data are taken. */
static void take_start_values(const bw_scheme *scheme)
{
    bw_field_update(&scheme->species->boundary.value, 0);
}

static void find_rates(const bw_scheme *scheme, bool path_is_known)
{
    const characteristics *c = scheme->state;
    const bw_species *species = scheme->species;
    BW_LAUNCH(species->domain->device, path_rates, species->domain->nodes.owned, .feet = c->feet,
              .carry = c->carry, .diffusivity = species->diffusion.diffusivity,
              .inverse_dt = species->inverse_dt, .path = c->path, .path_is_known = path_is_known,
              .rates = c->rates);
}

static void find_feet(bw_scheme *scheme)
{
    characteristics *c = scheme->state;
    const bw_domain *domain = &scheme->model->domain;
    c->diffusion.stale = true;
    take_start_values(scheme);
    BW_LAUNCH(domain->device, inlets, domain->mesh->facet_count, .cells = c->carry.cells,
              .faces = c->carry.faces, .facet_corner = domain->facet_corner,
              .diffusivity = scheme->species->diffusion.diffusivity, .clock = domain->clock,
              .inlet = c->inlet);
    BW_LAUNCH_WITH(domain->device, feet, domain->nodes.owned, c->feet);
    if (c->rates)
        find_rates(scheme, false);
}

static bw_status step(bw_scheme *scheme)
{
    characteristics *c = scheme->state;
    const double *next = scheme->solves ? c->diffusion.result : c->carry.carried;
    const bw_domain *domain = &scheme->model->domain;
    take_start_values(scheme);
    if (c->rates_vary && !bw_model_transport_varies(scheme->model))
        find_rates(scheme, c->path != NULL);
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

const bw_scheme_type bw_characteristics = {.needs = {.fluxes = true, .cells = true, .at_vertices = true},
                                           .data_fraction = 1,
                                           .default_cfl = 3,
                                           .bytes_per_row = 228,
                                           .bytes_per_entry = 32,
                                           .set_up = set_up,
                                           .take_flow = take_flow,
                                           .form = find_feet,
                                           .step = step,
                                           .destroy = destroy,
                                           .explain_halt = explain_halt};
