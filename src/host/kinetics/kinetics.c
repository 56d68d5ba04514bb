#include "host/kinetics/kinetics.h"

#define WORK_BYTES 2.5e8 /* that a GPU's registers may take; the rows are launched in windows that fit */
enum { WINDOW_UNIT = 1024 };

static bw_status list_species(bw_kinetics *k)
{
    bw_pool *pool = k->model->domain.pool;
    BW_TRY(bw_reserve(pool, (void *)&k->species, (size_t)k->model->species_count, sizeof(void *)));
    BW_EACH_SPECIES (species, k->model)
        if (species->spec->coupled) {
            k->place = k->count == 0 ? species->spec->place : k->place;
            k->species[k->count++] = species;
        }
    return BW_OK;
}

static bw_status add_steady_arrays(bw_kinetics *k)
{
    const bw_domain *domain = &k->model->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    double *free_rows = NULL;
    BW_NEW(domain->pool, k->rate, k->count);
    BW_NEW(domain->pool, k->free, k->count);
    BW_NEW(&scratch, free_rows, domain->nodes.owned);
    for (int s = 0; s < k->count; s++) {
        bool *held = NULL;
        BW_TRY(bw_boundary_find_held(&scratch, &k->species[s]->boundary, &held));
        for (bw_index i = 0; i < domain->nodes.owned; i++)
            free_rows[i] = !held[i];
        k->rate[s] = BW_DOUBLES(domain->device, domain->nodes.owned);
        k->free[s] = BW_CLONE(domain->device, free_rows, domain->nodes.owned);
    }
    k->floor = BW_DOUBLES(domain->device, k->count);
    k->growth = BW_DOUBLES(domain->device, domain->nodes.owned);
    return bw_device_status(domain->device);
}

/* A scheme that steps from one array into another has the values in each by turns. */
static void list_arrays(bw_kinetics *k)
{
    bw_device *device = k->model->domain.device;
    for (int side = 0; side < 2; side++) {
        for (int s = 0; s < k->count; s++)
            k->array[s] = side == 1 && k->species[s]->spare ? k->species[s]->spare : k->species[s]->u;
        k->first_values[side] = k->array[0];
        k->table[side] =
            bw_device_clone(device, (const void *)k->array, (size_t)k->array_count, sizeof *k->array);
    }
}

static bw_status keep_laws(bw_kinetics *k, bw_rate_laws *rates)
{
    bw_pool *pool = k->model->domain.pool;
    bool linear = false;
    BW_TRY(bw_are_linear(&rates->circuit, rates->rate, k->count, &linear));
    BW_NEW(pool, k->law, k->count);
    for (int s = 0; s < k->count && !linear; s++) {
        k->law[s] = rates->rate[s];
        k->gate_count = k->law[s] < k->gate_count ? k->gate_count : k->law[s] + 1;
    }
    BW_NEW(pool, k->gate, k->gate_count);
    for (int g = 0; g < k->gate_count; g++)
        k->gate[g] = rates->circuit.gate[g];
    return BW_OK;
}

static bw_status compile(bw_kinetics *k)
{
    const bw_domain *domain = &k->model->domain;
    bw_device *device = domain->device;
    BW_SCRATCH(scratch, domain->pool->context);
    bw_rate_laws rates;
    bw_iteration iteration = {0};
    bw_local_program program;
    BW_TRY(bw_rate_laws_build(&scratch, k, &rates));
    BW_TRY(keep_laws(k, &rates));
    k->invariants = rates.invariants;
    BW_NEW(domain->pool, k->invariants.coefficient, rates.invariants.count * k->count);
    for (int entry = 0; entry < rates.invariants.count * k->count; entry++)
        k->invariants.coefficient[entry] = rates.invariants.coefficient[entry];
    BW_TRY((domain->problem->time.steady ? bw_backward_euler : bw_rosenbrock)(&rates, &iteration));
    BW_TRY(bw_assemble(&rates.circuit, &iteration, &program));
    program.code = BW_CLONE(device, program.code, program.end);
    const double fitting = WINDOW_UNIT * ceil(WORK_BYTES / (8.0 * WINDOW_UNIT * program.registers));
    const bw_index window = (bw_index)fmax(1, fmin(device->is_gpu ? fitting : HUGE_VAL, domain->nodes.owned));
    k->args = (bw_local_args){
        .program = program,
        .layout = domain->slices.layout,
        .scalar = k->floor,
        .clock = domain->clock,
        .work = device->is_gpu ? BW_DOUBLES(device, (size_t)window * (size_t)program.registers) : NULL,
        .window = window};
    list_arrays(k);
    return bw_device_status(device);
}

bw_status bw_kinetics_build(bw_model *model)
{
    bw_domain *domain = &model->domain;
    bw_kinetics *k = NULL;
    BW_NEW(domain->pool, k, 1);
    k->model = model;
    BW_TRY(list_species(k));
    if (k->count == 0)
        return BW_OK;
    model->kinetics = k;
    k->fault = BW_DOUBLES(domain->device, domain->nodes.owned);
    if (domain->problem->time.steady)
        BW_TRY(add_steady_arrays(k));
    BW_TRY(bw_device_status(domain->device));
    BW_TRY(compile(k));
    return bw_model_check_steady(model);
}

void bw_kinetics_run(bw_kinetics *k, double part, double fraction)
{
    const bw_domain *domain = &k->model->domain;
    bw_local_args args = k->args;
    args.array = k->table[k->species[0]->u != k->first_values[0]];
    args.part = part;
    for (int input = 0; input < k->input_count; input++)
        bw_field_update(k->input[input], fraction);
    for (bw_index first = 0; first < domain->nodes.owned; first += args.window)
        BW_LAUNCH_GROUPS(domain->device, local, first,
                         (bw_index)fmin((double)first + args.window, domain->nodes.owned), 0, args);
}

bw_status bw_view_loads(bw_pool *pool, const bw_kinetics *k, const double ***loaded)
{
    const bw_domain *domain = &k->model->domain;
    BW_TRY(bw_reserve(pool, (void *)loaded, (size_t)k->gate_count, sizeof(void *)));
    for (int g = 0; g < k->gate_count; g++) {
        (*loaded)[g] = NULL;
        if (k->gate[g].operation == BW_DO_LOAD)
            BW_TRY(bw_device_view(domain->device, pool, k->array[(int)k->gate[g].constant],
                                  (size_t)domain->nodes.owned, &(*loaded)[g]));
    }
    return BW_OK;
}

typedef struct {
    int fault;
    double value;
    bw_phrase where;
} failure;

static bw_status find_failure(const bw_kinetics *k, failure *first)
{
    const bw_domain *domain = &k->model->domain;
    BW_SCRATCH(scratch, domain->pool->context);
    const double *fault = NULL;
    bw_index i = 0;
    BW_TRY(bw_device_view(domain->device, &scratch, k->fault, (size_t)domain->nodes.owned, &fault));
    while (i < domain->nodes.owned && fault[i] == 0)
        i++;
    double found = i < domain->nodes.owned;
    if (found != 0) {
        *first = (failure){(int)fault[i], 0, bw_node_phrase(domain, i)};
        BW_TRY(bw_device_download(domain->device, &first->value,
                                  k->species[(first->fault - 1) % k->count]->u + i, sizeof(double)));
    }
    return bw_comm_best(scratch.context, &found, first, sizeof *first);
}

bw_status bw_kinetics_check(const bw_kinetics *k, const char *when)
{
    static const char *const causes[] = {
        [BW_NO_STEP_WILL_DO] = "they blow up, or a rate is not finite",
        [BW_TOO_MANY_STEPS] =
            "they need too many steps, as when a rate jumps to and fro; smooth a switch such "
            "as (a > 0) into a/(a + 1e-6), or take shorter steps"};
    failure first = {0};
    BW_TRY(find_failure(k, &first));
    if (first.fault == 0)
        return BW_OK;
    const bw_species_spec *spec = k->species[(first.fault - 1) % k->count]->spec;
    bw_set_message(k->model->domain.pool->context, spec->place,
                   "the kinetics of \"%s\" cannot be solved at %s, %s, where it is %.6g: %s", spec->name,
                   first.where.text, when, isnan(first.value) ? NAN : first.value,
                   causes[(first.fault - 1) / k->count]);
    return BW_ERROR_RUN;
}
