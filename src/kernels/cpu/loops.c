/* A loop for each kernel. A sweep runs its stages as separate loops, so that the gather can be vectorised. */
#include "host/base/lookup.h"
#include "kernels/cpu/cpu.h"

enum { STAGE_ROWS = 1024 }; /* few enough for the later stages to find them in the cache */

typedef struct {
    bw_index first, end;
} range;

static range rim_rows(const bw_bands *bands, range rows)
{
    return (range){bw_lower_bound(bands->rim_row, bands->rim_count, rows.first),
                   bw_lower_bound(bands->rim_row, bands->rim_count, rows.end)};
}

/* The rows that are left for the row function after the whole slices, from an aligned start, are done. */
static bw_index gather_vectors(const bw_device *device, const bw_launch *launch, range rows)
{
#ifdef BW_HAVE_AVX2
    const bw_index end = rows.end / BW_CPU_SLICE * BW_CPU_SLICE;
    if (device->vectorised && rows.first % BW_CPU_SLICE == 0) {
        if (launch->kernel == BW_KERNEL_linear_step)
            bw_avx2_linear_step(&launch->args.linear_step, rows.first, end);
        else
            bw_avx2_fct(launch->kernel, &launch->args.fct_predict, rows.first, end);
        return end;
    }
#endif
    (void)device, (void)launch;
    return rows.first;
}

static void finish_linear_step(const bw_linear_step_args *a, bw_index ungathered, range rows, range rim)
{
    const bw_terms terms = a->terms;
    const double dt = terms.clock->dt;
    for (bw_index i = ungathered; i < rows.end; i++)
        a->next[i] = bw_linear_gather(a, i);
    for (bw_index i = rows.first; bw_has_volume_terms(&terms.volume) && i < rows.end; i++)
        a->next[i] = bw_linear_volume(&terms, i, dt, a->u[i], a->next[i]);
    for (bw_index b = rim.first; b < rim.end; b++) {
        const bw_rim_row *row = &terms.rim.row[b];
        a->next[row->row] = bw_linear_rim(&terms, row, dt, a->u[row->row], a->next[row->row]);
    }
}

static void finish_fct_predict(const bw_fct_args *a, bw_index ungathered, range rows, range rim)
{
    for (bw_index i = ungathered; i < rows.end; i++)
        bw_fct_predict_gather(a, i);
    for (bw_index i = rows.first; a->terms.volume.source && i < rows.end; i++)
        bw_fct_predict_volume(a, i);
    for (bw_index b = rim.first; b < rim.end; b++)
        bw_fct_predict_rim(a, b);
}

static void finish_fct_correct(const bw_fct_args *a, bw_index ungathered, range rows, range rim)
{
    for (bw_index i = ungathered; i < rows.end; i++)
        bw_fct_correct_gather(a, i, a->scale[i]);
    for (bw_index b = rim.first; b < rim.end; b++)
        bw_fct_correct_rim(a, b);
}

static void finish_fct_rate(const bw_fct_args *a, bw_index ungathered, range rows, range rim)
{
    for (bw_index i = ungathered; i < rows.end; i++)
        bw_fct_rate_gather(a, i, a->scale[i]);
    for (bw_index b = rim.first; b < rim.end; b++)
        bw_fct_rate_rim(a, b);
    for (bw_index i = rows.first; (a->terms.volume.source || a->terms.volume.reaction) && i < rows.end; i++)
        bw_fct_rate_volume(a, i);
}

static void finish_fct_measure(const bw_fct_args *a, bw_index ungathered, range rows, range rim)
{
    for (bw_index i = ungathered; i < rows.end; i++)
        bw_fct_measure_gather(a, i, HUGE_VAL, -HUGE_VAL);
    for (bw_index b = rim.first; b < rim.end; b++)
        bw_fct_measure_rim(a, b);
}

static void finish_fct_limit(const bw_fct_args *a, bw_index ungathered, range rows, range rim)
{
    for (bw_index i = ungathered; i < rows.end; i++)
        a->u[i] = bw_fct_limit_gather(a, i);
    for (bw_index b = rim.first; b < rim.end; b++)
        bw_fct_limit_rim(a, b);
    for (bw_index i = rows.first; bw_has_volume_terms(&a->terms.volume) && i < rows.end; i++)
        bw_fct_limit_volume(a, i);
}

static void run_sweep(const bw_device *device, const bw_launch *launch, range rows)
{
    const bw_index ungathered = gather_vectors(device, launch, rows);
    const range rim = rim_rows(launch->bands, rows);
    if (launch->kernel == BW_KERNEL_linear_step)
        finish_linear_step(&launch->args.linear_step, ungathered, rows, rim);
    else if (launch->kernel == BW_KERNEL_fct_predict)
        finish_fct_predict(&launch->args.fct_predict, ungathered, rows, rim);
    else if (launch->kernel == BW_KERNEL_fct_correct)
        finish_fct_correct(&launch->args.fct_correct, ungathered, rows, rim);
    else if (launch->kernel == BW_KERNEL_fct_rate)
        finish_fct_rate(&launch->args.fct_rate, ungathered, rows, rim);
    else if (launch->kernel == BW_KERNEL_fct_measure)
        finish_fct_measure(&launch->args.fct_measure, ungathered, rows, rim);
    else
        finish_fct_limit(&launch->args.fct_limit, ungathered, rows, rim);
}

/* The copy of the arguments tells the compiler that no store changes them. */
#define LOOP(name)                                                                                          \
    __attribute__((flatten)) static void loop_##name(const bw_launch *launch, bw_index first, bw_index end) \
    {                                                                                                       \
        const bw_##name##_args args = launch->args.name;                                                    \
        for (bw_index i = first; i < end; i++)                                                              \
            bw_##name##_row(&args, i);                                                                      \
    }
BW_KERNELS(LOOP)

#define LOOP_NAME(name) loop_##name,
static void (*const loops[])(const bw_launch *, bw_index, bw_index) = {BW_KERNELS(LOOP_NAME)};

void bw_cpu_run_range(const bw_device *device, const bw_launch *launch, bw_index first, bw_index end)
{
    if (first >= end || (launch->gate && __atomic_load_n(&launch->gate->halted, __ATOMIC_RELAXED)))
        return;
    if (launch->kernel == BW_KERNEL_evaluate)
        bw_cpu_evaluate(&launch->args.evaluate, first, end);
    else if (!launch->bands)
        loops[launch->kernel](launch, first, end);
    else
        for (bw_index from = first; from < end; from += STAGE_ROWS)
            run_sweep(device, launch, (range){from, end - from > STAGE_ROWS ? from + STAGE_ROWS : end});
}
