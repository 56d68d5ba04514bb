/* Communication among the ranks, the processes that share one problem. In a single process the collective
 * calls do nothing.
 *
 * No failure may leave the others waiting. So each collective call begins with a vote on whether any rank has
 * failed. A rank that fails returns to the public function that it is in, and casts its vote there, in
 * bw_comm_settle. The others learn of it in their next collective call, and fail with its status and message.
 * Only `exchange` skips the vote, for speed: between a collective call and an exchange nothing may fail.
 *
 * All that holds only while the ranks do the same, so a public function first checks it, in bw_comm_begin. */
#pragma once

#include "host/base/pool.h"

typedef enum { BW_SUM, BW_LEAST, BW_GREATEST } bw_fold;

/* Bytes that go to a rank, or come from one. */
typedef struct {
    int rank;
    void *data;
    size_t bytes;
} bw_parcel;

/* What the MPI module fills in. */
typedef struct bw_comm {
    int rank, size, rank_on_node, ranks_on_node;
    bool reads_device_memory; /* MPI is CUDA-aware */
    bw_status failure;        /* what all have agreed on, until the public function returns */
    void (*reduce)(struct bw_comm *comm, bw_fold fold, double *values, size_t count);
    void (*broadcast)(struct bw_comm *comm, int root, void *data, size_t bytes);
    /* Each rank gives one number for every rank, and gets one from every rank. */
    void (*transpose)(struct bw_comm *comm, const int64_t *given, int64_t *got);
    void (*exchange)(struct bw_comm *comm, const bw_parcel *out, int outs, const bw_parcel *in, int ins);
    void (*progress)(struct bw_comm *comm);
    void (*finish_exchange)(struct bw_comm *comm);
    /* Cuts a graph into `size` parts. NULL without METIS. */
    bool (*partition)(struct bw_comm *comm, int32_t count, int32_t *start, int32_t *neighbour, int32_t *part);
    bool (*has_ended)(void); /* the host has finalised MPI, and only `leave` may be called */
    void (*leave)(struct bw_comm *comm);
} bw_comm;

typedef struct {
    /* Joins the communicator with that Fortran handle, or if it is NULL all the launcher's ranks. *comm stays
     * NULL for a communicator of one. */
    bool (*join)(const int *handle, bw_comm **comm, char *why, size_t size);
} bw_comm_module;

static inline int bw_rank(const bw_context *context)
{
    return context->comm ? context->comm->rank : 0;
}

static inline int bw_ranks(const bw_context *context)
{
    return context->comm ? context->comm->size : 1;
}

static inline int bw_ranks_on_node(const bw_context *context)
{
    return context->comm ? context->comm->ranks_on_node : 1;
}

/* Starts MPI if a launcher started this process with others, and lowers its threads to its share of the node.
 */
bw_status bw_comm_join(bw_context *context);
/* The same for the host's communicator, by its Fortran handle. */
bw_status bw_comm_join_given(bw_context *context, int handle);
/* Waits for the other ranks to do so too. */
void bw_comm_leave(bw_context *context);
/* Begins a public function, with words that follow "rank 1" and say what it does. Unless all ranks have the
 * same words, all are refused, and the function must return at once. */
bw_status bw_comm_begin(bw_context *context, const char *format, ...) BW_PRINTF(2, 3);
/* Fails if any rank has failed. */
bw_status bw_comm_agree(bw_context *context);
/* Ends a public function: every rank returns the same status and holds the same message. */
bw_status bw_comm_settle(bw_context *context, bw_status status);
bw_status bw_comm_reduce(bw_context *context, bw_fold fold, double *values, size_t count);
bw_status bw_comm_broadcast(bw_context *context, int root, void *data, size_t bytes);
/* Fails unless all ranks have the same hash of some input. `what` names such inputs, in the plural. */
bw_status bw_comm_expect(bw_context *context, uint64_t hash, bw_place place, const char *what);
/* Every rank gets the `data` and the `score` of the first rank with the greatest score. */
bw_status bw_comm_best(bw_context *context, double *score, void *data, size_t bytes);
/* The sum of `count` over the lower ranks, and over all. */
bw_status bw_comm_offset(bw_context *context, int64_t count, int64_t *before, int64_t *total);
/* Sends out[r] to each rank r. in[r] is then what rank r sent, in memory from `pool`. */
bw_status bw_comm_trade(bw_pool *pool, const bw_parcel *out, bw_parcel *in);
