/* A sum that the reactions conserve, of species that cannot leave, is fixed by nothing but its initial value.
 * A steady state with one is singular. */
#include "host/kinetics/kinetics.h"

/* Takes a multiple of one sum from each of the others, so that only it has that species; and then drops it.
 */
static void eliminate(double *sum, int sums, int size, int species)
{
    double *pivot = NULL;
    for (double *row = sum; row < sum + (ptrdiff_t)sums * size; row += size)
        pivot = fabs(row[species]) > (pivot ? fabs(pivot[species]) : 0) ? row : pivot;
    for (double *row = sum; pivot && row < sum + (ptrdiff_t)sums * size; row += size) {
        const double factor = row[species] / pivot[species];
        for (int k = 0; k < size && row != pivot; k++)
            row[k] = fabs(row[k] - factor * pivot[k]) > 1e-9 * fabs(row[k]) ? row[k] - factor * pivot[k] : 0;
    }
    for (int k = 0; k < size && pivot; k++)
        pivot[k] = 0;
}

/* Whether a boundary or a point takes any of it. */
static bw_status can_leave(const bw_species *species, bool *leaves)
{
    BW_SCRATCH(scratch, species->domain->pool->context);
    const bw_index count = species->boundary.owned_row_count;
    bw_boundary_row *row = NULL;
    double taken = 0;
    BW_NEW(&scratch, row, count);
    BW_TRY(bw_device_download(species->domain->device, row, species->boundary.rows.row,
                              (size_t)count * sizeof *row));
    for (bw_index b = 0; b < count; b++)
        taken += row[b].held_by >= 0 || row[b].uptake > 0;
    BW_TRY(bw_comm_reduce(scratch.context, BW_SUM, &taken, 1));
    *leaves = taken > 0;
    return BW_OK;
}

bw_status bw_refuse_trapped_sum(const bw_kinetics *kinetics)
{
    const bw_invariants *found = &kinetics->invariants;
    BW_SCRATCH(scratch, kinetics->model->domain.pool->context);
    double *sum = NULL;
    BW_NEW(&scratch, sum, found->count * found->size);
    for (int entry = 0; entry < found->count * found->size; entry++)
        sum[entry] = found->coefficient[entry];
    for (int k = 0; k < found->size; k++) {
        bool leaves = false;
        BW_TRY(can_leave(kinetics->species[k], &leaves));
        if (leaves)
            eliminate(sum, found->count, found->size, k);
    }
    for (int entry = 0; entry < found->count * found->size; entry++)
        if (sum[entry] != 0)
            return BW_FAIL(
                scratch.context, BW_ERROR_RUN,
                "the steady problem is singular: \"%s\" cannot leave the domain, and the reactions "
                "conserve it, or its sum with others that cannot. So the final state depends on the "
                "start; step toward it with `time: {end: T}`",
                kinetics->species[entry % found->size]->spec->name);
    return BW_OK;
}
