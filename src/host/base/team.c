#include "host/base/team.h"

#include "host/base/module.h"
#include "host/base/number.h"

#include <stdlib.h>
#include <unistd.h>

/* Open MPI, MPICH and Slurm each say so in a variable of their own. Slurm sets its own in any job, so it
 * counts only beside the one that srun --mpi=pmix adds. */
static bool launched_with_others(void)
{
    const char *const sizes[] = {getenv("OMPI_COMM_WORLD_SIZE"), getenv("PMI_SIZE"),
                                 getenv("PMIX_RANK") ? getenv("SLURM_NTASKS") : NULL};
    int64_t size = 1;
    for (int k = BW_COUNT(sizes) - 1; k >= 0; k--)
        if (sizes[k])
            bw_scan_integer(sizes[k], &size);
    return size > 1;
}

bw_status bw_context_join_ranks(bw_context *context)
{
    if (context->team || !launched_with_others())
        return BW_OK;
    char why[BW_MESSAGE_SIZE / 2] = "";
    const bw_team_module *module = bw_module_symbol("mpi", "bw_mpi_module", why, sizeof why);
    context->team = module ? module->join(why, sizeof why) : NULL;
    if (!context->team)
        return BW_REFUSE(context, BW_NOWHERE, "it was started on several ranks, but cannot use MPI: %s", why);
    const long share = sysconf(_SC_NPROCESSORS_ONLN) / context->team->ranks_on_node;
    if (!getenv("OMP_NUM_THREADS") && share < context->threads)
        context->threads = share > 1 ? (int)share : 1;
    return BW_OK;
}

int bw_context_rank(const bw_context *context)
{
    return bw_rank(context);
}

static bw_status agree_on(bw_context *context, bw_status mine)
{
    bw_team *team = context->team;
    if (!team)
        return mine;
    if (team->failure != BW_OK)
        return team->failure;
    double first_to_fail = mine != BW_OK ? team->rank : team->size;
    team->reduce(team, BW_LEAST, &first_to_fail, 1);
    if (first_to_fail == team->size)
        return BW_OK;
    team->failure = mine;
    team->broadcast(team, (int)first_to_fail, &team->failure, sizeof team->failure);
    team->broadcast(team, (int)first_to_fail, context->message, sizeof context->message);
    return team->failure;
}

bw_status bw_team_agree(bw_context *context)
{
    return agree_on(context, BW_OK);
}

bw_status bw_team_settle(bw_context *context, bw_status status)
{
    status = agree_on(context, status);
    if (context->team)
        context->team->failure = BW_OK;
    return status;
}

bw_status bw_team_reduce(bw_context *context, bw_fold fold, double *values, size_t count)
{
    BW_TRY(bw_team_agree(context));
    if (context->team)
        context->team->reduce(context->team, fold, values, count);
    return BW_OK;
}

bw_status bw_team_broadcast(bw_context *context, int root, void *data, size_t bytes)
{
    BW_TRY(bw_team_agree(context));
    if (context->team)
        context->team->broadcast(context->team, root, data, bytes);
    return BW_OK;
}

bw_status bw_team_best(bw_context *context, double *score, void *data, size_t bytes)
{
    const double mine = *score;
    BW_TRY(bw_team_reduce(context, BW_GREATEST, score, 1));
    double winner = mine < *score ? bw_ranks(context) - 1 : bw_rank(context);
    BW_TRY(bw_team_reduce(context, BW_LEAST, &winner, 1));
    return bw_team_broadcast(context, (int)winner, data, bytes);
}

bw_status bw_team_offset(bw_context *context, int64_t count, int64_t *before, int64_t *total)
{
    BW_SCRATCH(scratch, context);
    double *counts = NULL;
    BW_NEW(&scratch, counts, bw_ranks(context));
    counts[bw_rank(context)] = (double)count;
    BW_TRY(bw_team_reduce(context, BW_SUM, counts, (size_t)bw_ranks(context)));
    *before = *total = 0;
    for (int rank = 0; rank < bw_ranks(context); rank++) {
        *before += rank < bw_rank(context) ? (int64_t)counts[rank] : 0;
        *total += (int64_t)counts[rank];
    }
    return BW_OK;
}

bw_status bw_team_trade(bw_pool *pool, const bw_parcel *out, bw_parcel *in)
{
    BW_SCRATCH(scratch, pool->context);
    bw_team *team = pool->context->team;
    int64_t *sent = NULL, *received = NULL;
    BW_NEW(&scratch, sent, team->size);
    BW_NEW(&scratch, received, team->size);
    for (int rank = 0; rank < team->size; rank++)
        sent[rank] = (int64_t)out[rank].bytes;
    BW_TRY(bw_team_agree(pool->context));
    team->transpose(team, sent, received);
    for (int rank = 0; rank < team->size; rank++) {
        char *data = NULL;
        BW_NEW(pool, data, received[rank]);
        in[rank] = (bw_parcel){rank, data, (size_t)received[rank]};
    }
    BW_TRY(bw_team_agree(pool->context));
    team->exchange(team, out, team->size, in, team->size);
    team->finish_exchange(team);
    return BW_OK;
}
