#include "host/schemes/equation.h"
#include "host/base/threads.h"

/* The least-squares matrix gets this much added to its diagonal, since it is singular on a line or a surface.
 */
#define FIT_REGULARISER 1e-7
/* The upwind gradient's weight in a face's value. A third would cancel the lag of a travelling wave. But the
 * gradient also smears what crosses the edges, most of all on graded cells, so steps take a little less. A
 * steady state has no lag, and takes as little as lets its iteration converge. */
#define UPWINDING 0.3125
#define STEADY_UPWINDING 0.125
/* More room at ridges keeps a long plume's peak. A step does without, since it slows the iteration. */
#define STEADY_RIDGE_ROOM 4.0

typedef struct {
    const bw_nodes *nodes;
    double *fit;
} fitting;

/* Inverts each row's sum of n n^T over its edges' directions n. */
static void fit_rows(void *argument, bw_index first, bw_index end)
{
    const fitting *f = argument;
    const bw_nodes *nodes = f->nodes;
    for (bw_index i = first; i < end; i++) {
        bw_vec row[3] = {{FIT_REGULARISER, 0, 0}, {0, FIT_REGULARISER, 0}, {0, 0, FIT_REGULARISER}};
        for (bw_index e = nodes->graph.start[i]; e < nodes->graph.start[i + 1]; e++) {
            const bw_vec edge =
                bw_minus(bw_vec_at(nodes->point, nodes->graph.neighbour[e]), bw_vec_at(nodes->point, i));
            const bw_vec weighted = bw_times(1 / bw_dot(edge, edge), edge);
            row[0] = bw_plus(row[0], bw_times(edge.x, weighted));
            row[1] = bw_plus(row[1], bw_times(edge.y, weighted));
            row[2] = bw_plus(row[2], bw_times(edge.z, weighted));
        }
        const bw_vec x = bw_cross(row[1], row[2]), y = bw_cross(row[2], row[0]), z = bw_cross(row[0], row[1]);
        const double cofactor[] = {x.x, y.y, z.z, x.y, x.z, y.z}, determinant = bw_dot(row[0], x);
        for (int k = 0; k < BW_COUNT(cofactor); k++)
            f->fit[(size_t)k * (size_t)nodes->owned + (size_t)i] =
                determinant > 0 ? cofactor[k] / determinant : 0;
    }
}

static bw_status add_antidiffusion(bw_pool *pool, bw_equation *equation)
{
    const bw_domain *domain = equation->species->domain;
    const bw_nodes *nodes = &domain->nodes;
    const size_t records = (size_t)nodes->count * BW_RECORD;
    fitting f = {nodes};
    double *point = NULL;
    BW_NEW(pool, point, records);
    BW_NEW(pool, f.fit, 6 * (size_t)nodes->owned);
    for (bw_index i = 0; i < nodes->count; i++)
        bw_vec_store(point + (size_t)i * BW_RECORD, 0, bw_vec_at(nodes->point, i));
    bw_share_ranges(pool->context, nodes->owned, BW_PARALLEL_FROM, fit_rows, &f);
    equation->residual.point = BW_MIRROR(domain->device, point, records);
    equation->residual.fit = BW_MIRROR(domain->device, f.fit, 6 * (size_t)nodes->owned);
    equation->residual.axes = domain->survey->low[2] == domain->survey->high[2] ? 2 : 3;
    equation->residual.upwinding = domain->problem->time.steady ? STEADY_UPWINDING : UPWINDING;
    equation->residual.ridge_room = domain->problem->time.steady ? STEADY_RIDGE_ROOM : 0;
    equation->residual.ring = BW_DOUBLES(domain->device, records);
    equation->residual.slope = BW_DOUBLES(domain->device, records);
    equation->residual.range = BW_DOUBLES(domain->device, records);
    return BW_OK;
}

static bw_terms with_own_tallies(const bw_species *species)
{
    bw_device *device = species->domain->device;
    bw_terms terms = species->terms;
    double **tallies[] = {&terms.volume.source_gain, &terms.volume.reaction_gain,
                          &terms.volume.divergence_gain};
    for (int k = 0; k < BW_COUNT(tallies); k++)
        *tallies[k] = *tallies[k] ? BW_DOUBLES(device, species->domain->nodes.owned) : NULL;
    terms.boundary.gain = BW_DOUBLES(device, 2 * (size_t)species->boundary.portion_count);
    return terms;
}

bw_status bw_equation_create(bw_pool *pool, bw_equation *equation, bw_species *species, bw_operator matrix)
{
    const bw_domain *domain = species->domain;
    bw_device *device = domain->device;
    const bw_index rows = domain->nodes.owned;
    *equation = (bw_equation){species, {.matrix = matrix}, .of_step = with_own_tallies(species)};
    bw_operator_entries_args *entries = &equation->entries;
    double **own[] = {&entries->diagonal, &entries->drain, &entries->through};
    double **shared[] = {&equation->x, &equation->history, &equation->correction, &equation->doubt};
    for (int k = 0; k < BW_COUNT(own); k++)
        *own[k] = BW_DOUBLES(device, rows);
    for (int k = 0; k < BW_COUNT(shared); k++)
        *shared[k] = BW_DOUBLES(device, domain->nodes.count);
    equation->earlier_storage = species->terms.storage_growth ? BW_DOUBLES(device, rows) : NULL;
    entries->off_diagonal = BW_DOUBLES(device, domain->slices.entries);
    equation->residual = (bw_residual_args){.terms = species->terms,
                                            .off_diagonal = entries->off_diagonal,
                                            .diagonal = entries->diagonal,
                                            .x = equation->x,
                                            .history = equation->history,
                                            .rows = rows};
    equation->residual.shift = BW_DOUBLES(device, 1);
    equation->residual.sharpness = BW_DOUBLES(device, 1);
    bw_equation_set_sharpness(equation, 1);
    equation->residual.residual = BW_DOUBLES(device, rows);
    equation->residual.held_rate = BW_DOUBLES(device, species->boundary.row_count);
    _Static_assert((int)BW_STEP_SUMS >= (int)BW_REPAIR_SUMS, "the repair uses the same sums");
    equation->sums = bw_sums_create(device, rows, BW_STEP_SUMS);
    BW_TRY(bw_boundary_find_held(pool, &species->boundary, &equation->held));

    BW_TRY(bw_device_status(device));
    return bw_comm_agree(pool->context);
}

static void evaluate(void *equation)
{
    bw_equation_evaluate(equation);
}

bw_status bw_equation_accelerate(bw_pool *pool, bw_equation *equation, int depth, const double *start)
{
    const bw_domain *domain = equation->species->domain;
    if (equation->entries.matrix.hybrid)
        BW_TRY(add_antidiffusion(pool, equation));
    equation->anderson =
        (bw_anderson){&equation->multigrid,
                      evaluate,
                      equation,
                      equation->residual.residual,
                      equation->correction,
                      {.depth = depth, .x = equation->x, .start = start, .mass = equation->of_step.storage}};
    BW_TRY(bw_anderson_create(&equation->anderson, domain->device, domain->nodes.owned));
    return bw_comm_agree(domain->pool->context);
}

void bw_equation_destroy(bw_equation *equation)
{
    bw_anderson_discard(&equation->anderson);
    bw_multigrid_destroy(&equation->multigrid);
}

void bw_equation_form(const bw_equation *equation)
{
    const bw_domain *domain = equation->species->domain;
    BW_LAUNCH_WITH(domain->device, operator_entries, domain->nodes.owned, equation->entries);
}

bw_status bw_equation_matrix(bw_pool *pool, const bw_equation *equation, bw_sparse *matrix)
{
    const bw_domain *domain = equation->species->domain;
    BW_TRY(bw_sparse_of_slices(pool, &domain->slices, domain->nodes.count, equation->entries.off_diagonal,
                               equation->entries.diagonal, matrix));
    bw_sparse_hold(matrix, equation->held);
    return BW_OK;
}

bw_status bw_equation_precondition(bw_equation *equation, const bw_sparse *matrix, bool many_times)
{
    const bw_domain *domain = equation->species->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    const double *storage = NULL;
    if (!domain->problem->time.steady || equation->species->spec->coupled)
        BW_TRY(bw_device_view(domain->device, &scratch, equation->of_step.storage, (size_t)matrix->rows,
                              &storage));
    bw_anderson_discard(&equation->anderson);
    /* Aggregates of facets are too narrow to add much diffusion. */
    return bw_multigrid_build(&equation->multigrid,
                              (bw_linear_system){matrix, storage, domain->nodes.owner, &domain->halo,
                                                 many_times && domain->mesh->dimension < 3,
                                                 .rough = domain->nodes.on_facets});
}

void bw_equation_set_shift(const bw_equation *equation, double shift)
{
    BW_LAUNCH(equation->species->domain->device, fill, 1, .z = (double *)equation->residual.shift,
              .value = shift);
}

void bw_equation_set_sharpness(const bw_equation *equation, double sharpness)
{
    BW_LAUNCH(equation->species->domain->device, fill, 1, .z = (double *)equation->residual.sharpness,
              .value = sharpness);
}

/* The sweeps pass over the mesh together, so that each finds its data in the cache. */
static void evaluate_in_cache(const bw_equation *equation)
{
    bw_domain *domain = equation->species->domain;
    const bw_kernel kernel[] = {BW_KERNEL_rings, BW_KERNEL_slopes, BW_KERNEL_residual};
    bw_batch batch = {0};
    bw_device_record(domain->device, &batch);
    for (int k = 0; k < BW_COUNT(kernel); k++)
        bw_sweep(&domain->slices,
                 (bw_launch){kernel[k],
                             .bytes_per_row = bw_sweep_bytes(&domain->slices, k > 0 ? 2 : 0, k > 0 ? 20 : 5),
                             .args.residual = equation->residual},
                 NULL, 0);
    bw_device_stop_recording(domain->device);
    bw_device_replay(domain->device, &batch);
    bw_device_discard(domain->device, &batch);
}

/* A line's boundary has no edges. */
static void close_boundary(const bw_equation *equation)
{
    const bw_domain *domain = equation->species->domain;
    const bw_boundary *boundary = &equation->species->boundary;
    const bw_residual_args *args = &equation->residual;
    if (args->point && domain->mesh->dimension > 1)
        BW_LAUNCH(domain->device, closure, boundary->owned_row_count, .boundary = boundary->rows,
                  .faces = boundary->faces, .face_start = boundary->face_start, .face = boundary->face,
                  .first_point_face = bw_face_count(domain), .dimension = domain->mesh->dimension,
                  .face_node = domain->face_node, .x = args->x, .range = args->range,
                  .sharpness = args->sharpness, .residual = args->residual, .held_rate = args->held_rate);
}

static void evaluate_rows(const bw_equation *equation)
{
    const bw_domain *domain = equation->species->domain;
    const bw_residual_args *args = &equation->residual;
    if (args->point && !domain->device->is_gpu && !domain->pool->context->comm) {
        evaluate_in_cache(equation);
        return;
    }

    bw_halo_exchange(&domain->halo, equation->x);
    if (args->point) {
        BW_LAUNCH_WITH(domain->device, rings, args->rows, *args);
        bw_halo_exchange_records(&domain->halo, args->ring, BW_RECORD);
        BW_LAUNCH_WITH(domain->device, slopes, args->rows, *args);
        bw_halo_exchange_records(&domain->halo, args->slope, BW_RECORD);
        bw_halo_exchange_records(&domain->halo, args->range, BW_RECORD);
        bw_halo_exchange_records(&domain->halo, args->terms.fringe.layer, BW_LAYER);
    }
    BW_LAUNCH_WITH(domain->device, residual, args->rows, *args);
}

void bw_equation_evaluate(const bw_equation *equation)
{
    evaluate_rows(equation);
    close_boundary(equation);
}

bw_status bw_equation_growth(const bw_equation *equation, double *rate)
{
    const bw_domain *domain = equation->species->domain;
    const double *reaction = equation->of_step.volume.reaction;
    double least = 0;
    if (reaction)
        BW_TRY(
            bw_device_reduce(domain->device, BW_REDUCE_LEAST, reaction, NULL, domain->nodes.owned, &least));
    *rate = least < 0 ? -least : 0;
    return BW_OK;
}

void bw_equation_clear_tallies(const bw_equation *equation)
{
    bw_species_clear_tallies_of(equation->species, &equation->of_step);
}

void bw_equation_tally(const bw_equation *equation, double span, const double *before)
{
    BW_LAUNCH(equation->species->domain->device, stage_tally, equation->residual.rows,
              .terms = equation->of_step, .x = equation->x, .before = before,
              .earlier_storage = equation->earlier_storage, .held_rate = equation->residual.held_rate,
              .span = span);
}

void bw_equation_accept(const bw_equation *equation)
{
    const bw_species *species = equation->species;
    bw_device *device = species->domain->device;
    const bw_volume *all = &species->terms.volume, *step = &equation->of_step.volume;
    double *const tallies[][2] = {{all->source_gain, step->source_gain},
                                  {all->reaction_gain, step->reaction_gain},
                                  {all->divergence_gain, step->divergence_gain}};
    for (int k = 0; k < BW_COUNT(tallies); k++)
        if (tallies[k][0])
            BW_LAUNCH(device, combine, equation->residual.rows, .z = tallies[k][0], .a = 1,
                      .x = tallies[k][0], .b = 1, .y = tallies[k][1]);
    BW_LAUNCH(device, book_portions, species->boundary.owned_portion_count,
              .boundary = species->terms.boundary, .of_step = equation->of_step.boundary.gain);
    bw_device_copy(device, species->u, equation->x, (size_t)equation->residual.rows);
}
