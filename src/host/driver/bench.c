/* Times the step beside a plain matrix product and a plain copy on the same device. The contestants take
 * turns, so that a change in the machine's load falls on all alike, and each is given its median. */
#include "host/driver/driver.h"
#include "host/schemes/linear.h"

#include <stdlib.h>

enum { ROUNDS = 7, MOST_CONTESTANTS = 12 };
#define SECONDS_A_TURN 0.15

typedef struct {
    enum { STEP, PRODUCT, COPY } kind;
    const char *name;
    bw_matrix matrix;
    int block_size;
    int64_t repeats;
    double seconds[ROUNDS]; /* for one repeat */
} contestant;

typedef struct {
    bw_simulation *simulation;
    double *x, *y;
    contestant entrant[MOST_CONTESTANTS];
    int count;
} race;

/* Enough doubles to overflow the largest cache. */
static bw_index copied(const bw_device *device)
{
    return device->is_gpu ? 1 << 25 : 1 << 24;
}

/* A GPU's driver has a copy that is tuned for it, which a kernel with one double to a thread may not match.
 */
static void copy(race *r)
{
    bw_device *device = &r->simulation->device;
    if (device->is_gpu)
        bw_device_copy(device, r->y, r->x, (size_t)copied(device));
    else
        BW_LAUNCH(device, combine, copied(device), .z = r->y, .a = 1, .x = r->x);
}

/* For the linear step, its own coefficients; for others, a mean over the same pattern. */
static bw_status plain_matrix(bw_pool *pool, const bw_simulation *s, bw_sparse *matrix)
{
    const bw_domain *domain = &s->model.domain;
    const bw_graph graph = domain->nodes.graph;
    const bw_index rows = domain->nodes.owned;
    BW_TRY(bw_sparse_of_graph(pool, graph, rows, domain->nodes.count, matrix));
    BW_NEW(pool, matrix->value, matrix->start[rows]);
    for (bw_index i = 0; i < rows; i++)
        for (bw_index e = matrix->start[i]; e < matrix->start[i + 1]; e++)
            matrix->value[e] = 1.0 / (matrix->start[i + 1] - matrix->start[i]);
    return s->model.species->spare ? bw_linear_as_matrix(&s->scheme, matrix) : BW_OK;
}

/* cuSPARSE's Sliced ELL: column-major slices, padded with the column -1. */
static bw_status sliced_matrix(bw_pool *pool, bw_device *device, const bw_sparse *plain, bw_matrix *sliced)
{
    const bw_index height = 1 << device->slice_shift, slices = (plain->rows + height - 1) / height;
    bw_index *start = NULL, *column = NULL;
    double *value = NULL;
    BW_NEW(pool, start, slices + 1);
    for (bw_index i = 0; i < plain->rows; i++) {
        const bw_index size = (plain->start[i + 1] - plain->start[i]) * height;
        start[i / height + 1] = size > start[i / height + 1] ? size : start[i / height + 1];
    }
    if (!bw_accumulate(start, slices))
        return BW_REFUSE(pool->context, BW_NOWHERE, "the mesh is too large for Sliced ELL");
    BW_NEW(pool, column, start[slices]);
    BW_NEW(pool, value, start[slices]);
    for (bw_index at = 0; at < start[slices]; at++)
        column[at] = -1;
    for (bw_index i = 0; i < plain->rows; i++)
        for (bw_index e = plain->start[i], at = start[i / height] + i % height; e < plain->start[i + 1];
             e++, at += height) {
            column[at] = plain->column[e];
            value[at] = plain->value[e];
        }
    *sliced = (bw_matrix){plain->rows,
                          plain->columns,
                          plain->start[plain->rows],
                          {BW_MIRROR(device, start, slices + 1), BW_MIRROR(device, column, start[slices]),
                           BW_MIRROR(device, value, start[slices])},
                          BW_SLICED_ELL,
                          start[slices]};
    return BW_OK;
}

static bw_status take_steps(bw_simulation *s, int64_t steps)
{
    bw_stepper *stepper = &s->stepper;
    const double dt = bw_interval_between(stepper, 0, s->problem.time.end, stepper->inverse_dt).dt,
                 now = stepper->at.time;
    stepper->at.plan[0] = (bw_interval){now, now + (double)steps * dt, dt, steps};
    stepper->at.intervals = 1;
    stepper->at.interval = stepper->at.step = 0;
    const int64_t wanted = stepper->at.steps_taken + steps;
    while (stepper->at.steps_taken < wanted)
        BW_TRY(bw_stepper_advance(stepper, now + (double)(steps + 1) * dt * 2,
                                  wanted - stepper->at.steps_taken));
    return BW_OK;
}

/* A fast kernel that is wrong is not worth timing: inside the domain, a linear step is that very product. */
static bw_status check_product(race *r, bw_matrix *matrix)
{
    bw_simulation *s = r->simulation;
    BW_SCRATCH(scratch, s->pool.context);
    const bw_boundary *boundary = &s->model.species->boundary;
    const bw_index rows = matrix->rows;
    const double *ours = NULL, *plain = NULL;
    if (!s->model.species->spare || s->model.species->source.value || s->model.kinetics ||
        bw_model_varies(&s->model))
        return BW_OK;
    bw_halo_exchange(&s->model.domain.halo, s->model.species->u);
    bw_device_multiply(&s->device, matrix, s->model.species->u, r->y);
    BW_TRY(take_steps(s, 1));
    BW_TRY(bw_device_view(&s->device, &scratch, s->model.species->u, (size_t)rows, &ours));
    BW_TRY(bw_device_view(&s->device, &scratch, r->y, (size_t)rows, &plain));
    for (bw_index i = 0, b = 0; i < rows; i++) {
        const bool on_boundary = b < boundary->row_count && boundary->row[b] == i;
        b += on_boundary;
        if (!on_boundary && !(fabs(ours[i] - plain[i]) <= 1e-12 * (fabs(plain[i]) + 1)))
            return BW_FAIL(scratch.context, BW_ERROR_RUN,
                           "the step gives %.17g and the plain product %.17g at %s", ours[i], plain[i],
                           bw_node_phrase(&s->model.domain, i).text);
    }
    return bw_comm_agree(scratch.context);
}

static bw_status enter_all(bw_pool *pool, race *r)
{
    bw_simulation *s = r->simulation;
    bw_device *device = &s->device;
    bw_sparse plain;
    const size_t length = (size_t)fmax(copied(device), s->model.domain.nodes.count);
    r->x = BW_DOUBLES(device, length);
    r->y = BW_DOUBLES(device, length);
    BW_TRY(take_steps(s, 1));
    BW_TRY(plain_matrix(pool, s, &plain));
    bw_matrix csr = bw_sparse_on_device(device, &plain);
    csr.format = BW_CSR_FASTEST;
    r->entrant[r->count++] = (contestant){STEP, "step", .block_size = device->block_size};
    r->entrant[r->count++] = (contestant){COPY, "copy"};
    r->entrant[r->count++] = (contestant){PRODUCT, device->is_gpu ? "cuSPARSE CSR" : "plain CSR", csr};
    if (device->offers_sliced_ell) {
        r->entrant[r->count] = (contestant){PRODUCT, "cuSPARSE Sliced ELL"};
        BW_TRY(sliced_matrix(pool, device, &plain, &r->entrant[r->count++].matrix));
    }
    BW_TRY(bw_comm_agree(pool->context));
    for (int k = 2; k < r->count; k++)
        BW_TRY(check_product(r, &r->entrant[k].matrix));
    for (int block = 64; device->is_gpu && block <= 512; block *= 2)
        r->entrant[r->count++] = (contestant){STEP, "shape", .block_size = block};
    return BW_OK;
}

static bw_status take_turn(race *r, contestant *c, double *seconds)
{
    bw_simulation *s = r->simulation;
    bw_device *device = &s->device;
    if (c->kind == STEP && c->block_size != device->block_size) {
        device->block_size = c->block_size;
        bw_stepper_discard_batches(&s->stepper);
        BW_TRY(take_steps(s, BW_BATCH_STEPS));
    }
    BW_TRY(bw_device_wait(device));
    BW_TRY(bw_comm_agree(s->pool.context));
    const double start = bw_seconds();
    if (c->kind == STEP)
        BW_TRY(take_steps(s, c->repeats));
    for (int64_t k = 0; c->kind == PRODUCT && k < c->repeats; k++)
        bw_device_multiply(device, &c->matrix, k % 2 ? r->y : r->x, k % 2 ? r->x : r->y);
    for (int64_t k = 0; c->kind == COPY && k < c->repeats; k++)
        copy(r);
    BW_TRY(bw_device_wait(device));
    *seconds = (bw_seconds() - start) / (double)c->repeats;
    return bw_comm_reduce(s->pool.context, BW_GREATEST, seconds, 1);
}

static int compare_doubles(const void *a, const void *b)
{
    const double left = *(const double *)a, right = *(const double *)b;
    return (left > right) - (left < right);
}

static bw_status run_race(race *r)
{
    for (contestant *c = r->entrant; c < r->entrant + r->count; c++) {
        const int64_t unit = c->kind == STEP ? BW_BATCH_STEPS : 1;
        double seconds = 0;
        c->repeats = unit;
        BW_TRY(take_turn(r, c, &seconds));
        c->repeats = unit * (int64_t)ceil(SECONDS_A_TURN / ((double)unit * fmax(seconds, 1e-7)));
    }
    for (int round = 0; round < ROUNDS; round++)
        for (contestant *c = r->entrant; c < r->entrant + r->count; c++)
            BW_TRY(take_turn(r, c, &c->seconds[round]));
    for (contestant *c = r->entrant; c < r->entrant + r->count; c++)
        qsort(c->seconds, ROUNDS, sizeof *c->seconds, compare_doubles);
    return BW_OK;
}

static void report_race(const race *r, bw_node *root)
{
    const bw_simulation *s = r->simulation;
    const double unknowns = (double)s->unknowns, step = r->entrant[0].seconds[ROUNDS / 2];
    const double bandwidth = 2.0 * sizeof(double) * copied(&s->device) * bw_ranks(s->pool.context) /
                             r->entrant[1].seconds[ROUNDS / 2];
    bw_report_head(s, root);
    bw_add_number(root, "updates_per_second", unknowns / step);
    bw_add_number(root, "bandwidth_bytes_per_second", bandwidth);
    bw_add_number(root, "bytes_per_update", s->scheme.bytes_per_update);
    bw_add_number(root, "fraction_of_bandwidth", s->scheme.bytes_per_update * unknowns / step / bandwidth);
    bw_node *references = bw_add(root, "references", BW_LIST),
            *shapes = bw_add(root, "launch_shapes", BW_LIST);
    for (const contestant *c = r->entrant + 2; c < r->entrant + r->count; c++) {
        bw_node *entry = bw_add(c->kind == PRODUCT ? references : shapes, NULL, BW_MAP);
        if (c->kind == PRODUCT)
            bw_add_text(entry, "name", c->name);
        else
            bw_add_number(entry, "block_size", c->block_size);
        bw_add_number(entry, "updates_per_second", unknowns / c->seconds[ROUNDS / 2]);
        bw_add_number(entry, "speedup", c->seconds[ROUNDS / 2] / step);
    }
}

bw_status bw_fill_bench(bw_simulation *s, bw_node *root)
{
    BW_SCRATCH(scratch, s->pool.context);
    if (s->problem.time.steady)
        return BW_REFUSE(scratch.context, s->problem.time.place, "a steady case has no step to time");
    if (s->stepper.implicit)
        return BW_REFUSE(scratch.context, s->problem.time.place,
                         "only explicit steps are timed, and this case takes implicit ones; add `--set "
                         "time.method=explicit`");
    race r = {s};
    BW_TRY(enter_all(&scratch, &r));
    BW_TRY(run_race(&r));
    report_race(&r, root);
    return BW_OK;
}
