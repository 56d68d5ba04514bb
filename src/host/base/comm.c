#include "host/base/comm.h"

#include "host/base/cpus.h"
#include "host/base/launcher.h"
#include "host/base/module.h"
#include "host/base/text.h"

static bw_status join(bw_context *context, const int *handle, const char *failure)
{
    char why[BW_MESSAGE_SIZE / 2] = "";
    const bw_comm_module *module = bw_module_symbol("mpi", "bw_mpi_module", why, sizeof why);
    if (!module || !module->join(handle, &context->comm, why, sizeof why))
        return BW_REFUSE(context, BW_NOWHERE, "%s: %s", failure, why);
    const int share = bw_default_threads(bw_ranks_on_node(context));
    if (context->comm && bw_threads_from_environment() == 0 && share < context->threads)
        context->threads = share;
    return BW_OK;
}

bw_status bw_comm_join(bw_context *context)
{
    return context->comm || !bw_launched_as_rank(context)
               ? BW_OK
               : join(context, NULL, "it was started on several ranks, but cannot use MPI");
}

bw_status bw_comm_join_given(bw_context *context, int handle)
{
    return context->comm ? BW_REFUSE(context, BW_NOWHERE, "the context has already joined its ranks")
                         : join(context, &handle, "cannot join the communicator");
}

/* Until the others leave too, each call that they begin is refused. */
void bw_comm_leave(bw_context *context)
{
    if (!context->comm)
        return;
    while (bw_comm_begin(context, "has finished") != BW_OK && !context->comm->has_ended())
        ;
    context->comm->leave(context->comm);
    context->comm = NULL;
}

bw_status bw_comm_begin(bw_context *context, const char *format, ...)
{
    bw_comm *comm = context->comm;
    char mine[BW_MESSAGE_SIZE / 3] = "", first[sizeof mine] = "";
    if (!comm)
        return BW_OK;
    if (comm->has_ended())
        return BW_REFUSE(context, BW_NOWHERE,
                         "MPI has been finalised, so this context can only be destroyed");
    va_list arguments;
    va_start(arguments, format);
    bw_vformat(mine, sizeof mine, format, arguments);
    va_end(arguments);
    bw_format(first, sizeof first, "%s", mine);
    comm->broadcast(comm, 0, first, sizeof first);
    if (bw_equal(mine, first))
        return bw_comm_settle(context, BW_OK);
    return bw_comm_settle(
        context, BW_REFUSE(context, BW_NOWHERE,
                           "the ranks were given different cases or options: rank %d %s, while rank 0 %s",
                           comm->rank, mine, first));
}

static bw_status agree_on(bw_context *context, bw_status mine)
{
    bw_comm *comm = context->comm;
    if (!comm)
        return mine;
    if (comm->failure != BW_OK)
        return comm->failure;
    double first_to_fail = mine != BW_OK ? comm->rank : comm->size;
    comm->reduce(comm, BW_LEAST, &first_to_fail, 1);
    if (first_to_fail == comm->size)
        return BW_OK;
    comm->failure = mine;
    comm->broadcast(comm, (int)first_to_fail, &comm->failure, sizeof comm->failure);
    comm->broadcast(comm, (int)first_to_fail, context->message, sizeof context->message);
    return comm->failure;
}

bw_status bw_comm_agree(bw_context *context)
{
    return agree_on(context, BW_OK);
}

bw_status bw_comm_settle(bw_context *context, bw_status status)
{
    status = agree_on(context, status);
    if (context->comm)
        context->comm->failure = BW_OK;
    return status;
}

bw_status bw_comm_reduce(bw_context *context, bw_fold fold, double *values, size_t count)
{
    BW_TRY(bw_comm_agree(context));
    if (context->comm)
        context->comm->reduce(context->comm, fold, values, count);
    return BW_OK;
}

bw_status bw_comm_broadcast(bw_context *context, int root, void *data, size_t bytes)
{
    BW_TRY(bw_comm_agree(context));
    if (context->comm)
        context->comm->broadcast(context->comm, root, data, bytes);
    return BW_OK;
}

bw_status bw_comm_expect(bw_context *context, uint64_t hash, bw_place place, const char *what)
{
    uint64_t first = hash;
    BW_TRY(bw_comm_broadcast(context, 0, &first, sizeof first));
    if (hash != first)
        return BW_REFUSE(context, place, "ranks 0 and %d were given different %s; all need the same, whole",
                         bw_rank(context), what);
    return bw_comm_agree(context);
}

bw_status bw_comm_best(bw_context *context, double *score, void *data, size_t bytes)
{
    const double mine = *score;
    BW_TRY(bw_comm_reduce(context, BW_GREATEST, score, 1));
    double winner = mine < *score ? bw_ranks(context) - 1 : bw_rank(context);
    BW_TRY(bw_comm_reduce(context, BW_LEAST, &winner, 1));
    return bw_comm_broadcast(context, (int)winner, data, bytes);
}

bw_status bw_comm_offset(bw_context *context, int64_t count, int64_t *before, int64_t *total)
{
    BW_SCRATCH(scratch, context);
    double *counts = NULL;
    BW_NEW(&scratch, counts, bw_ranks(context));
    counts[bw_rank(context)] = (double)count;
    BW_TRY(bw_comm_reduce(context, BW_SUM, counts, (size_t)bw_ranks(context)));
    *before = *total = 0;
    for (int rank = 0; rank < bw_ranks(context); rank++) {
        *before += rank < bw_rank(context) ? (int64_t)counts[rank] : 0;
        *total += (int64_t)counts[rank];
    }
    return BW_OK;
}

bw_status bw_comm_trade(bw_pool *pool, const bw_parcel *out, bw_parcel *in)
{
    BW_SCRATCH(scratch, pool->context);
    bw_comm *comm = pool->context->comm;
    int64_t *sent = NULL, *received = NULL;
    BW_NEW(&scratch, sent, comm->size);
    BW_NEW(&scratch, received, comm->size);
    for (int rank = 0; rank < comm->size; rank++)
        sent[rank] = (int64_t)out[rank].bytes;
    BW_TRY(bw_comm_agree(pool->context));
    comm->transpose(comm, sent, received);
    for (int rank = 0; rank < comm->size; rank++) {
        char *data = NULL;
        BW_NEW(pool, data, received[rank]);
        in[rank] = (bw_parcel){rank, data, (size_t)received[rank]};
    }
    BW_TRY(bw_comm_agree(pool->context));
    comm->exchange(comm, out, comm->size, in, comm->size);
    comm->finish_exchange(comm);
    return BW_OK;
}
