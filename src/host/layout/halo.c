#include "host/layout/halo.h"
#include "host/base/lookup.h"

/* `first` has the start of each rank's items in `index`. */
static bw_status make_side(bw_pool *pool, bw_device *device, const bw_index *first, bw_index *index,
                           bw_halo_side *side)
{
    const bw_comm *comm = pool->context->comm;
    BW_NEW(pool, side->rank, comm->size);
    BW_NEW(pool, side->start, comm->size + 1);
    BW_NEW(pool, side->parcel, comm->size);
    for (int rank = 0; rank < comm->size; rank++)
        if (first[rank + 1] > first[rank]) {
            side->rank[side->peers++] = rank;
            side->start[side->peers] = first[rank + 1];
        }
    const size_t count = (size_t)first[comm->size];
    side->index = index;
    side->device_index = BW_MIRROR(device, index, count);
    side->buffer = side->staged = BW_DOUBLES(device, count * BW_WIDEST_HALO);
    if (device->is_gpu && !comm->reads_device_memory)
        side->staged = bw_device_allocate_pinned(device, count * BW_WIDEST_HALO * sizeof(double));
    return bw_device_status(device);
}

static bw_status answer_requests(bw_pool *pool, const bw_parcel *request, const int64_t *key, bw_index owned,
                                 bw_halo *halo)
{
    BW_SCRATCH(scratch, pool->context);
    const int ranks = bw_ranks(pool->context);
    bw_index *first = NULL, *index = NULL;
    bw_lookup mine;
    BW_TRY(bw_lookup_build(&scratch, key, owned, &mine));
    BW_NEW(&scratch, first, ranks + 1);
    for (int rank = 0; rank < ranks; rank++)
        first[rank + 1] = first[rank] + (bw_index)(request[rank].bytes / sizeof *key);
    BW_NEW(pool, index, first[ranks]);
    for (int rank = 0; rank < ranks; rank++)
        for (bw_index k = first[rank]; k < first[rank + 1]; k++) {
            index[k] = bw_lookup_find(&mine, ((const int64_t *)request[rank].data)[k - first[rank]]);
            if (index[k] < 0 || mine.repeated >= 0)
                return BW_FAIL(pool->context, BW_ERROR_RUN, "ranks %d and %d disagree about their halo", rank,
                               bw_rank(pool->context));
        }
    return make_side(pool, halo->device, first, index, &halo->out);
}

bw_status bw_halo_build(bw_pool *pool, bw_device *device, const int64_t *key, const int *owner,
                        bw_index owned, bw_index count, bw_halo *halo)
{
    *halo = (bw_halo){.device = device};
    if (!pool->context->comm)
        return BW_OK;
    BW_SCRATCH(scratch, pool->context);
    const int ranks = bw_ranks(pool->context);
    bw_buckets ghosts;
    bw_parcel *asked = NULL, *requested = NULL;
    int64_t *wanted = NULL;
    BW_TRY(bw_bucket_sort(pool, owner + owned, count - owned, ranks, &ghosts));
    BW_NEW(&scratch, wanted, count - owned);
    BW_NEW(&scratch, asked, ranks);
    BW_NEW(&scratch, requested, ranks);
    for (bw_index k = 0; k < ghosts.start[ranks]; k++)
        wanted[k] = key[ghosts.item[k] += owned];
    for (int rank = 0; rank < ranks; rank++)
        asked[rank] = (bw_parcel){rank, wanted + ghosts.start[rank],
                                  (size_t)(ghosts.start[rank + 1] - ghosts.start[rank]) * sizeof *wanted};
    BW_TRY(make_side(pool, device, ghosts.start, ghosts.item, &halo->in));
    BW_TRY(bw_comm_trade(&scratch, asked, requested));
    return answer_requests(pool, requested, key, owned, halo);
}

static bw_index values_of(const bw_halo_side *side, int width)
{
    return side->start[side->peers] * width;
}

static const bw_parcel *address(const bw_halo_side *side, int width)
{
    for (int p = 0; p < side->peers; p++)
        side->parcel[p] =
            (bw_parcel){side->rank[p], side->staged + (size_t)side->start[p] * (size_t)width,
                        (size_t)(side->start[p + 1] - side->start[p]) * (size_t)width * sizeof(double)};
    return side->parcel;
}

void bw_halo_begin(const bw_halo *halo, double *vector, int width)
{
    bw_device *device = halo->device;
    bw_comm *comm = device->pool.context->comm;
    const bw_halo_side *out = &halo->out;
    if (!comm)
        return;
    BW_LAUNCH(device, pack, values_of(out, width), .index = out->device_index, .width = width,
              .vector = vector, .buffer = out->buffer);
    if (out->staged != out->buffer)
        bw_device_download(device, out->staged, out->buffer, (size_t)values_of(out, width) * sizeof(double));
    else
        bw_device_wait(device);
    comm->exchange(comm, address(out, width), out->peers, address(&halo->in, width), halo->in.peers);
}

void bw_halo_end(const bw_halo *halo, double *vector, int width)
{
    bw_device *device = halo->device;
    bw_comm *comm = device->pool.context->comm;
    const bw_halo_side *in = &halo->in;
    if (!comm)
        return;
    comm->finish_exchange(comm);
    if (in->staged != in->buffer)
        bw_device_upload(device, in->buffer, in->staged, (size_t)values_of(in, width) * sizeof(double));
    BW_LAUNCH(device, unpack, values_of(in, width), .index = in->device_index, .width = width,
              .vector = vector, .buffer = in->buffer);
}

void bw_halo_exchange_records(const bw_halo *halo, double *records, int width)
{
    if (!records)
        return;
    bw_halo_begin(halo, records, width);
    bw_halo_end(halo, records, width);
}

void bw_halo_exchange(const bw_halo *halo, double *vector)
{
    bw_halo_begin(halo, vector, 1);
    bw_halo_end(halo, vector, 1);
}

bw_status bw_halo_exchange_on_host(const bw_halo *halo, double *values, bw_index count)
{
    bw_device *device = halo->device;
    if (!device->pool.context->comm)
        return BW_OK;
    double *vector = BW_CLONE(device, values, count);
    BW_TRY(bw_comm_agree(device->pool.context));
    bw_halo_exchange(halo, vector);
    const bw_status status = bw_device_download(device, values, vector, (size_t)count * sizeof *values);
    bw_device_release(device, vector);
    return status;
}
