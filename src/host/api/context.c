/* The public calls on a context. */
#include "host/base/comm.h"
#include "host/base/cpus.h"
#include "host/base/threads.h"

#include <stdlib.h>

const char *bw_version(void)
{
    return BW_VERSION;
}

bw_context *bw_context_create(void)
{
    bw_context *context = calloc(1, sizeof *context);
    if (context)
        context->threads = bw_default_threads(1);
    return context;
}

void bw_context_destroy(bw_context *context)
{
    if (!context)
        return;
    bw_comm_leave(context);
    bw_stop_workers(context);
    free(context);
}

const char *bw_context_message(const bw_context *context)
{
    return context ? context->message : "out of memory";
}

void bw_context_on_warning(bw_context *context, void (*callback)(const char *text, void *user), void *user)
{
    context->on_warning = callback;
    context->user = user;
}

bw_status bw_context_set_threads(bw_context *context, int threads)
{
    if (threads < 0 || threads > BW_MOST_THREADS)
        return BW_REFUSE(context, BW_NOWHERE, "%d threads: the limit is %d", threads, BW_MOST_THREADS);
    context->threads = threads > 0 ? threads : bw_default_threads(bw_ranks_on_node(context));
    return BW_OK;
}

bw_status bw_context_join_ranks(bw_context *context)
{
    return bw_comm_join(context);
}

bw_status bw_context_join_communicator(bw_context *context, int handle)
{
    return bw_comm_join_given(context, handle);
}

int bw_context_rank(const bw_context *context)
{
    return bw_rank(context);
}
