/* A bw_comm over MPI. This is a module of its own, so that a plain run never loads MPI. MPI's errors end the
 * job, as they do by default: a rank whose network has failed can tell the others nothing. */
#include "host/base/comm.h"

#include <mpi.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#ifdef OPEN_MPI
#include <mpi-ext.h>
#endif
#ifdef BW_HAVE_METIS
#include <metis.h>
#endif

/* Messages are cut to this size, since MPI counts in int. The longest array is 16 of them. */
enum { LONGEST_MESSAGE = 1 << 30, SPARE_REQUESTS = 1024 };

typedef struct {
    bw_comm comm;
    MPI_Comm world;
    int pending;
    MPI_Request request[];
} mpi_comm;

static int piece(size_t left, size_t most)
{
    return (int)(left < most ? left : most);
}

static void reduce(bw_comm *comm, bw_fold fold, double *values, size_t count)
{
    const size_t most = LONGEST_MESSAGE / sizeof *values;
    for (size_t at = 0; at < count; at += most)
        MPI_Allreduce(MPI_IN_PLACE, values + at, piece(count - at, most), MPI_DOUBLE,
                      fold == BW_SUM     ? MPI_SUM
                      : fold == BW_LEAST ? MPI_MIN
                                         : MPI_MAX,
                      ((mpi_comm *)comm)->world);
}

static void broadcast(bw_comm *comm, int root, void *data, size_t bytes)
{
    for (size_t at = 0; at < bytes; at += LONGEST_MESSAGE)
        MPI_Bcast((char *)data + at, piece(bytes - at, LONGEST_MESSAGE), MPI_BYTE, root,
                  ((mpi_comm *)comm)->world);
}

static void transpose(bw_comm *comm, const int64_t *given, int64_t *got)
{
    MPI_Alltoall(given, 1, MPI_INT64_T, got, 1, MPI_INT64_T, ((mpi_comm *)comm)->world);
}

static void exchange(bw_comm *comm, const bw_parcel *out, int outs, const bw_parcel *in, int ins)
{
    mpi_comm *t = (mpi_comm *)comm;
    for (const bw_parcel *p = in; p < in + ins; p++)
        for (size_t at = 0; at < p->bytes; at += LONGEST_MESSAGE)
            MPI_Irecv((char *)p->data + at, piece(p->bytes - at, LONGEST_MESSAGE), MPI_BYTE, p->rank, 0,
                      t->world, &t->request[t->pending++]);
    for (const bw_parcel *p = out; p < out + outs; p++)
        for (size_t at = 0; at < p->bytes; at += LONGEST_MESSAGE)
            MPI_Isend((char *)p->data + at, piece(p->bytes - at, LONGEST_MESSAGE), MPI_BYTE, p->rank, 0,
                      t->world, &t->request[t->pending++]);
}

static void progress(bw_comm *comm)
{
    mpi_comm *t = (mpi_comm *)comm;
    int done = 0;
    MPI_Testall(t->pending, t->request, &done, MPI_STATUSES_IGNORE);
}

static void finish_exchange(bw_comm *comm)
{
    mpi_comm *t = (mpi_comm *)comm;
    MPI_Waitall(t->pending, t->request, MPI_STATUSES_IGNORE);
    t->pending = 0;
}

#if defined(BW_HAVE_METIS) && IDXTYPEWIDTH == 32
static bool partition(bw_comm *comm, int32_t count, int32_t *start, int32_t *neighbour, int32_t *part)
{
    idx_t constraints = 1, parts = comm->size, cut = 0, options[METIS_NOPTIONS];
    METIS_SetDefaultOptions(options);
    options[METIS_OPTION_UFACTOR] = 5; /* thousandths of imbalance: every step waits for the largest piece */
    return METIS_PartGraphKway(&count, &constraints, start, neighbour, NULL, NULL, NULL, &parts, NULL, NULL,
                               options, &cut, part) == METIS_OK;
}
#define PARTITION partition
#else
#define PARTITION NULL
#endif

static bool reads_device_memory(void)
{
#if defined(MPIX_CUDA_AWARE_SUPPORT) && MPIX_CUDA_AWARE_SUPPORT
    return MPIX_Query_cuda_support();
#else
    return false;
#endif
}

/* MPI can be started only once in a process, so it must outlast every context. These are as global as it is.
 */
static atomic_int joined;
static pid_t starter;

static bool has_ended(void)
{
    int ended = 0;
    MPI_Finalized(&ended);
    return ended;
}

/* A process that exits without leaving may have others waiting for it. Left unfinalised, it makes the
 * launcher end them. */
static void end_mpi(void)
{
    if (joined == 0 && getpid() == starter && !has_ended())
        MPI_Finalize();
}

static void leave(bw_comm *comm)
{
    mpi_comm *t = (mpi_comm *)comm;
    if (!has_ended())
        MPI_Comm_free(&t->world);
    joined--;
    free(t);
}

/* These two return why they cannot, or NULL. */
static const char *find_launchers_ranks(MPI_Comm *world)
{
    int running = 0, provided = 0, ranks = 0;
    MPI_Initialized(&running);
    if (!running) {
        MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
        starter = getpid();
        if (atexit(end_mpi) != 0)
            return "out of memory";
    }
    *world = MPI_COMM_WORLD;
    MPI_Comm_size(*world, &ranks);
    return ranks > 1 ? NULL : "the launcher belongs to another MPI than the one that barywind was built with";
}

static const char *find_hosts_ranks(int handle, MPI_Comm *world)
{
    int running = 0, between_groups = 0;
    MPI_Initialized(&running);
    if (!running)
        return "MPI has not been initialised, or is another MPI than the one that barywind was built with";
    *world = MPI_Comm_f2c((MPI_Fint)handle);
    if (!*world || *world == MPI_COMM_NULL)
        return "the handle is null, or is not from MPI_Comm_c2f";
    MPI_Comm_test_inter(*world, &between_groups);
    return between_groups ? "it is an intercommunicator" : NULL;
}

static bw_comm *create(MPI_Comm world, int ranks)
{
    mpi_comm *t = calloc(1, sizeof *t + (2 * (size_t)ranks + SPARE_REQUESTS) * sizeof(MPI_Request));
    if (!t)
        return NULL;
    t->comm = (bw_comm){.size = ranks,
                        .reads_device_memory = reads_device_memory(),
                        .reduce = reduce,
                        .broadcast = broadcast,
                        .transpose = transpose,
                        .exchange = exchange,
                        .progress = progress,
                        .finish_exchange = finish_exchange,
                        .partition = PARTITION,
                        .has_ended = has_ended,
                        .leave = leave};
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_dup(world, &t->world);
    MPI_Comm_set_errhandler(t->world, MPI_ERRORS_ARE_FATAL); /* whatever the host chose for its own */
    MPI_Comm_rank(t->world, &t->comm.rank);
    MPI_Comm_split_type(t->world, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_rank(node, &t->comm.rank_on_node);
    MPI_Comm_size(node, &t->comm.ranks_on_node);
    MPI_Comm_free(&node);
    joined++;
    return &t->comm;
}

static bool join(const int *handle, bw_comm **comm, char *why, size_t size)
{
    MPI_Comm world = MPI_COMM_NULL;
    int ranks = 1;
    const char *obstacle = has_ended() ? "MPI has been finalised, and cannot be started again"
                           : handle    ? find_hosts_ranks(*handle, &world)
                                       : find_launchers_ranks(&world);
    if (!obstacle)
        MPI_Comm_size(world, &ranks);
    if (ranks > 1 && !(*comm = create(world, ranks)))
        obstacle = "out of memory";
    (void)snprintf(why, size, "%s", obstacle ? obstacle : "");
    return !obstacle;
}

BW_API const bw_comm_module bw_mpi_module = {join};
