/* A sweep runs its stages as separate loops, so that the gather can be vectorised. */
#include "host/base/lookup.h"
#include "kernels/cpu/cpu.h"

enum { STAGE_ROWS = 1024 }; /* few enough for the later stages to find them in the cache */

typedef struct {
    bw_index first, end;
} range;

static void finish_linear_step(const bw_linear_step_args *a, bw_index ungathered, range rows, range boundary)
{
    const bw_terms terms = a->terms;
    const double dt = terms.clock->dt;
    for (bw_index i = ungathered; i < rows.end; i++)
        a->next[i] = bw_linear_gather(a, i);
    for (bw_index i = rows.first; bw_has_volume_terms(&terms.volume) && i < rows.end; i++)
        a->next[i] = bw_linear_volume(&terms, i, dt, a->u[i], a->next[i]);
    for (bw_index b = boundary.first; b < boundary.end; b++) {
        const bw_boundary_row *row = &terms.boundary.row[b];
        a->next[row->row] = bw_linear_boundary(&terms, row, dt, a->u[row->row], a->next[row->row]);
    }
}

static void finish_fct_predict(const bw_fct_args *a, bw_index ungathered, range rows, range boundary)
{
    for (bw_index i = ungathered; i < rows.end; i++)
        bw_fct_predict_gather(a, i);
    for (bw_index i = rows.first; a->terms.volume.source && i < rows.end; i++)
        bw_fct_predict_volume(a, i);
    for (bw_index b = boundary.first; b < boundary.end; b++)
        bw_fct_predict_boundary(a, b);
}

static void finish_fct_correct(const bw_fct_args *a, bw_index ungathered, range rows, range boundary)
{
    for (bw_index i = ungathered; i < rows.end; i++)
        bw_fct_correct_gather(a, i);
    for (bw_index b = boundary.first; a->terms.boundary.holds && b < boundary.end; b++)
        bw_fct_correct_boundary(a, b);
}

static void finish_fct_rate(const bw_fct_args *a, bw_index ungathered, range rows, range boundary)
{
    for (bw_index i = ungathered; i < rows.end; i++)
        bw_fct_rate_gather(a, i);
    for (bw_index b = boundary.first; a->terms.boundary.holds && b < boundary.end; b++)
        bw_fct_rate_boundary(a, b);
    for (bw_index i = rows.first; (a->terms.volume.source || a->terms.volume.reaction) && i < rows.end; i++)
        bw_fct_rate_volume(a, i);
}

static void finish_fct_measure(const bw_fct_args *a, bw_index ungathered, range rows, range boundary)
{
    for (bw_index i = ungathered; i < rows.end; i++)
        bw_fct_measure_gather(a, i);
    for (bw_index b = boundary.first; a->terms.boundary.holds && b < boundary.end; b++)
        bw_fct_measure_boundary(a, b);
}

static void finish_fct_limit(const bw_fct_args *a, bw_index ungathered, range rows, range boundary)
{
    for (bw_index i = ungathered; i < rows.end; i++)
        a->u[i] = bw_fct_limit_gather(a, i);
    for (bw_index b = boundary.first; b < boundary.end; b++)
        bw_fct_limit_boundary(a, b);
    for (bw_index i = rows.first; bw_has_volume_terms(&a->terms.volume) && i < rows.end; i++)
        bw_fct_limit_volume(a, i);
}

#define SWEEPS(X) X(linear_step) X(fct_predict) X(fct_correct) X(fct_rate) X(fct_measure) X(fct_limit)

/* Gathers the whole slices of rows that start at one, and returns the first row that is left. */
static bw_index gather_vectors(const bw_device *device, const bw_launch *launch, range rows)
{
#ifdef BW_HAVE_AVX2
    const bw_index end = rows.end / BW_CPU_SLICE * BW_CPU_SLICE;
    if (device->vectorised && rows.first % BW_CPU_SLICE == 0) {
#define GATHER(name)                        \
    if (launch->kernel == BW_KERNEL_##name) \
        bw_avx2_##name(&launch->args.name, rows.first, end);
        SWEEPS(GATHER)
        return end;
    }
#endif
    (void)device, (void)launch;
    return rows.first;
}

static void run_stages(const bw_device *device, const bw_launch *launch, range rows, range boundary)
{
    const bw_index ungathered = gather_vectors(device, launch, rows);
#define FINISH(name)                        \
    if (launch->kernel == BW_KERNEL_##name) \
        finish_##name(&launch->args.name, ungathered, rows, boundary);
    SWEEPS(FINISH)
}

void bw_cpu_sweep(const bw_device *device, const bw_launch *launch, bw_index first, bw_index end)
{
    const bw_tiling *tiling = launch->tiling;
    range rows = {first, first}, boundary = {0, bw_lower_bound(tiling->row, tiling->row_count, first)};
    while (rows.end < end) {
        const bw_index most = rows.end % BW_CPU_SLICE ? BW_CPU_SLICE - rows.end % BW_CPU_SLICE : STAGE_ROWS;
        rows = (range){rows.end, end - rows.end > most ? rows.end + most : end};
        for (boundary.first = boundary.end;
             boundary.end < tiling->row_count && tiling->row[boundary.end] < rows.end;)
            boundary.end++;
        run_stages(device, launch, rows, boundary);
    }
}
