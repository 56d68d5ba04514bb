/* Checkpoints, version 1; docs/outputs.md has the layout. Values are stored under keys that name them
 * whatever the numbering, so a checkpoint opens on another device or another number of ranks. */
#include "host/results/outputs.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

enum { VERSION = 1, TALLIES = 3, RECORDS_AT_ONCE = 4096 };
static const char magic[8] = "BARYWIND";
#define RATE_CHECK 0x5345544152U /* "RATES" */
#define MASS_CHECK 0x5353414dU   /* "MASS" */

typedef struct {
    char magic[8];
    int64_t version;
    uint64_t mesh_hash;
    uint64_t problem_hash; /* exclusive-or that of the precedence, which release 0.1.0 left out */
    int64_t frames, history_bytes, records;
    double initial_mass, dt, cfl;
    bw_position at;
    uint64_t checksum; /* of the bytes before it */
} header;

/* An unknown's u and its three running sums for the budget; or the mass that has entered through one portion
 * of the boundary, and that sum's rounding error; or an entry of the table of rates, whose number is the key.
 * Release 0.1.0 wrote none of the last kind, and passes over them. Each species after the first has its
 * number mixed into its keys, and one more record, of its initial mass. */
typedef struct {
    int64_t key;
    uint64_t check;
    double value[1 + TALLIES];
} record;

_Static_assert(sizeof(header) == 2192 && sizeof(record) == 48 && sizeof(bw_frame) == 16,
               "version 1 has these sizes");

static uint64_t add_to_checksum(uint64_t checksum, const void *bytes, size_t size)
{
    return size > 0 ? crc32_z(checksum, bytes, size) : checksum;
}

static bw_index records_of(const bw_species *species)
{
    return species->domain->nodes.owned + species->boundary.owned_portion_count;
}

/* The initial masses come last. Every rank reads them, and the first writes them. */
static bw_index record_count(const bw_simulation *s, bool with_masses)
{
    bw_index count = with_masses ? s->model.species_count - 1 : 0;
    BW_EACH_SPECIES (species, &s->model)
        count += records_of(species);
    return count;
}

/* The values of record k lie at array[c][k * stride], for the unknowns; and likewise for the boundary's
 * portions, whose records follow. */
typedef struct {
    double *array[1 + TALLIES];
    bw_index first, count, stride;
} columns;

static columns columns_of(const bw_species *species, bool portions)
{
    const bw_volume *volume = &species->terms.volume;
    const bw_index rows = species->domain->nodes.owned;
    if (portions)
        return (columns){{species->terms.boundary.gain}, rows, species->boundary.owned_portion_count, 2};
    return (columns){
        {species->u, volume->source_gain, volume->reaction_gain, volume->divergence_gain}, 0, rows, 1};
}

/* Copies the state from the device into the records, or back. */
static bw_status transfer_species(bw_simulation *s, const bw_species *species, record *records,
                                  bool to_device)
{
    BW_SCRATCH(scratch, s->pool.context);
    double *staged = NULL;
    BW_NEW(&scratch, staged, 2 * (size_t)records_of(species));
    for (int part = 0; part < 2 * (1 + TALLIES); part++) {
        const columns of = columns_of(species, part > TALLIES);
        const size_t c = (size_t)part % (1 + TALLIES), stride = (size_t)of.stride,
                     values = of.array[c] ? (size_t)of.count * stride : 0;
        if (!to_device)
            BW_TRY(bw_device_download(&s->device, staged, of.array[c], values * sizeof *staged));
        for (size_t k = 0; k < values; k++) {
            double *stored = &records[(size_t)of.first + k / stride].value[c + k % stride];
            *(to_device ? &staged[k] : stored) = to_device ? *stored : staged[k];
        }
        if (to_device)
            bw_device_upload(&s->device, of.array[c], staged, values * sizeof *staged);
    }
    return bw_device_status(&s->device);
}

static bw_status transfer(bw_simulation *s, record *records, bool to_device)
{
    BW_EACH_SPECIES (species, &s->model) {
        BW_TRY(transfer_species(s, species, records, to_device));
        records += records_of(species);
    }
    for (int k = 1; k < s->model.species_count; k++, records++)
        *(to_device ? &s->initial_mass[k] : records->value) =
            to_device ? records->value[0] : s->initial_mass[k];
    return BW_OK;
}

static void name_species(const bw_simulation *s, const bw_species *species, record *records)
{
    const bw_boundary *boundary = &species->boundary;
    const bw_index rows = s->model.domain.nodes.owned;
    const uint64_t number = (uint64_t)(species - s->model.species);
    for (bw_index i = 0; i < rows; i++)
        records[i] = (record){s->mesh.key[i], bw_hash_point(&s->mesh, i)};
    for (bw_index t = 0; t < boundary->owned_portion_count; t++) {
        const record *row = &records[boundary->portion_row[t]];
        const char *name = boundary->account[boundary->portion_account[t]];
        records[rows + t] = (record){(int64_t)bw_hash_bytes(row->check, name, strlen(name)), row->check};
    }
    for (bw_index k = 0; k < records_of(species) && number > 0; k++)
        records[k].key =
            (int64_t)bw_hash_mix(bw_hash_mix(bw_hash_mix(MASS_CHECK, number), (uint64_t)records[k].key), 0);
}

static bw_status name_records(bw_pool *pool, const bw_simulation *s, record **records)
{
    BW_NEW(pool, *records, record_count(s, true));
    record *next = *records;
    BW_EACH_SPECIES (species, &s->model) {
        name_species(s, species, next);
        next += records_of(species);
    }
    for (int k = 1; k < s->model.species_count; k++)
        *next++ = (record){(int64_t)bw_hash_mix(MASS_CHECK, (uint64_t)k), MASS_CHECK};
    return BW_OK;
}

static void put(bw_output *output, uint64_t *checksum, const void *bytes, size_t size)
{
    *checksum = add_to_checksum(*checksum, bytes, size);
    bw_output_write(output, bytes, size);
}

static void put_rates(bw_output *output, uint64_t *checksum, const bw_rate_table *table)
{
    for (int64_t k = 0; k < table->count; k++) {
        const bw_rate_entry *e = &table->entry[k];
        const record stored = {k, RATE_CHECK, {e->time, e->rate.flow, e->rate.flux, e->rate.mean}};
        put(output, checksum, &stored, sizeof stored);
    }
}

/* Rank 0 takes the other ranks' records one rank at a time, so it never holds them all. */
static bw_status put_other_ranks(bw_context *context, bw_output *output, uint64_t *checksum, bw_parcel mine)
{
    for (int rank = 1; rank < bw_ranks(context); rank++) {
        BW_SCRATCH(scratch, context);
        bw_parcel *out = NULL, *in = NULL;
        BW_NEW(&scratch, out, bw_ranks(context));
        BW_NEW(&scratch, in, bw_ranks(context));
        if (bw_rank(context) == rank)
            out[0] = mine;
        BW_TRY(bw_comm_trade(&scratch, out, in));
        if (output->stream)
            put(output, checksum, in[rank].data, in[rank].bytes);
    }
    return BW_OK;
}

bw_status bw_checkpoint_write(const bw_outputs *outputs)
{
    bw_simulation *s = outputs->simulation;
    BW_SCRATCH(scratch, s->pool.context);
    header head = {.version = VERSION,
                   .frames = outputs->frame_count,
                   .history_bytes = (int64_t)outputs->history.size,
                   .initial_mass = s->initial_mass[0],
                   .dt = s->problem.time.dt,
                   .cfl = s->problem.time.cfl,
                   .at = s->stepper.at};
    const bw_index count = record_count(s, bw_rank(scratch.context) == 0);
    record *records = NULL;
    int64_t before = 0;
    uint32_t precedence = 0;
    memcpy(head.magic, magic, sizeof magic);
    BW_TRY(bw_simulation_mesh_hash(s, &head.mesh_hash));
    BW_TRY(bw_hash_precedence(s, &precedence));
    head.problem_hash = s->problem_hash ^ precedence;
    BW_TRY(name_records(&scratch, s, &records));
    BW_TRY(transfer(s, records, false));
    BW_TRY(bw_comm_offset(scratch.context, count, &before, &head.records));
    head.records += outputs->rates.count;
    head.checksum = add_to_checksum(0, &head, offsetof(header, checksum));

    const bw_parcel mine = {0, records, (size_t)count * sizeof *records};
    bw_output output = {0};
    uint64_t checksum = 0;
    if (bw_rank(scratch.context) != 0) {
        BW_TRY(put_other_ranks(scratch.context, &output, &checksum, mine));
        return bw_comm_agree(scratch.context);
    }
    BW_TRY(bw_output_open(scratch.context, outputs->directory, BW_CHECKPOINT_NAME, &output));
    output.durable = true;
    put(&output, &checksum, &head, sizeof head);
    put(&output, &checksum, outputs->frame, (size_t)outputs->frame_count * sizeof *outputs->frame);
    put(&output, &checksum, outputs->history.data, outputs->history.size);
    put(&output, &checksum, mine.data, mine.bytes);
    put_rates(&output, &checksum, &outputs->rates);
    const bw_status status = put_other_ranks(scratch.context, &output, &checksum, mine);
    if (status != BW_OK) {
        bw_output_abandon(&output);
        return status;
    }
    bw_output_write(&output, &checksum, sizeof checksum);
    BW_TRY(bw_output_close(&output));
    BW_TRY(bw_sync(scratch.context, outputs->directory, "."));
    return bw_comm_agree(scratch.context);
}

typedef struct {
    bw_context *context;
    const char *path;
    uint64_t mesh_hash; /* this and the next are those of the simulation that is to resume */
    uint32_t precedence;
    FILE *stream;
    uint64_t checksum;
} reader;

static bw_status damaged(const reader *r, const char *how)
{
    return BW_REFUSE(r->context, BW_IN_FILE(r->path),
                     "the checkpoint is damaged: %s; pass --overwrite in place of --resume to start again",
                     how);
}

static bw_status take(reader *r, void *bytes, size_t size)
{
    if (size > 0 && fread(bytes, 1, size, r->stream) != size)
        return damaged(r, "it is truncated");
    r->checksum = add_to_checksum(r->checksum, bytes, size);
    return BW_OK;
}

static bool position_is_sound(const bw_position *at)
{
    bool sound = at->time >= 0 && at->steps_taken >= 0 && (double)at->steps_taken < 1e18 &&
                 at->intervals >= 0 && at->intervals <= BW_MOST_INTERVALS && at->interval >= 0 &&
                 at->interval <= at->intervals && at->step >= 0 &&
                 (at->interval == at->intervals || at->step < at->plan[at->interval].steps);
    for (int64_t k = 0; sound && k < at->intervals; k++)
        sound = at->plan[k].steps > 0 && (double)at->plan[k].steps <= 2 * BW_MOST_STEPS &&
                at->plan[k].dt > 0 && at->plan[k].start >= 0 && at->plan[k].end > at->plan[k].start;
    return sound;
}

static bw_status read_header(reader *r, header *head)
{
    struct stat about = {0};
    BW_TRY(take(r, head, offsetof(header, mesh_hash)));
    if (memcmp(head->magic, magic, sizeof magic) != 0)
        return damaged(r, "it does not start as a checkpoint does");
    if (head->version != VERSION)
        return BW_REFUSE(r->context, BW_IN_FILE(r->path),
                         "the checkpoint is of version %" PRId64
                         ", or damaged; this release reads version %d",
                         head->version, VERSION);
    BW_TRY(take(r, &head->mesh_hash, sizeof *head - offsetof(header, mesh_hash)));
    if (head->checksum != add_to_checksum(0, head, offsetof(header, checksum)))
        return damaged(r, "its header's checksum is wrong");
    const double size = (double)(sizeof *head + sizeof r->checksum) +
                        (double)head->frames * sizeof(bw_frame) + (double)head->history_bytes +
                        (double)head->records * sizeof(record);
    if (head->frames < 0 || head->frames > INT32_MAX || head->history_bytes < 0 || head->records < 0 ||
        !position_is_sound(&head->at))
        return damaged(r, "its header is impossible");
    return fstat(fileno(r->stream), &about) == 0 && size == (double)about.st_size
               ? BW_OK
               : damaged(r, "it is truncated, or too long");
}

static bw_status check_match(const reader *r, const header *head, const bw_simulation *s)
{
    const bw_place place = BW_IN_FILE(r->path);
    const uint64_t precedence = head->problem_hash ^ s->problem_hash;
    if (head->mesh_hash != r->mesh_hash)
        return BW_REFUSE(r->context, place, "the checkpoint is of another mesh than %s", s->mesh.name);
    if (precedence > UINT32_MAX)
        return BW_REFUSE(
            r->context, place,
            "the checkpoint is of another problem: only `time`, `output` and `exact` may change on resuming");
    if (precedence != 0 && precedence != r->precedence)
        return BW_REFUSE(
            r->context, place,
            "the checkpoint is of another problem: its case listed the boundaries or the regions in "
            "another order, and where two meet the first holds; put them back in that order");
    if (head->at.time > s->problem.time.end)
        return BW_REFUSE(r->context, place, "the checkpoint is at t = %g, beyond the case's end, %g",
                         head->at.time, s->problem.time.end);
    return BW_OK;
}

static bw_status take_rate(bw_outputs *outputs, const record *stored)
{
    bw_rate_table *table = &outputs->rates;
    const double *value = stored->value;
    BW_RESERVE(&outputs->pool, table->entry, table->count + 1);
    table->entry[table->count++] = (bw_rate_entry){{value[1], value[2], value[3]}, value[0]};
    return BW_OK;
}

static bw_status read_records(reader *r, int64_t total, record *mine, bw_index count, bw_outputs *outputs)
{
    BW_SCRATCH(scratch, r->context);
    int64_t *key = NULL;
    record *stored = NULL;
    bw_lookup lookup;
    bw_index found = 0;
    BW_NEW(&scratch, key, count);
    BW_NEW(&scratch, stored, RECORDS_AT_ONCE);
    for (bw_index k = 0; k < count; k++)
        key[k] = mine[k].key;
    BW_TRY(bw_lookup_build(&scratch, key, count, &lookup));
    for (int64_t left = total; left > 0; left -= RECORDS_AT_ONCE) {
        const size_t batch = (size_t)(left < RECORDS_AT_ONCE ? left : RECORDS_AT_ONCE);
        BW_TRY(take(r, stored, batch * sizeof *stored));
        for (const record *each = stored; each < stored + batch; each++) {
            const bw_index k = bw_lookup_find(&lookup, each->key);
            if (k >= 0 && mine[k].check == each->check) {
                memcpy(mine[k].value, each->value, sizeof each->value);
                mine[k].check = ~each->check;
                found++;
            } else if (each->check == RATE_CHECK && each->key == outputs->rates.count) {
                BW_TRY(take_rate(outputs, each));
            }
        }
    }
    const uint64_t expected = r->checksum;
    uint64_t checksum = 0;
    BW_TRY(take(r, &checksum, sizeof checksum));
    return checksum != expected ? damaged(r, "its checksum is wrong")
           : found != count     ? damaged(r, "it lacks some values")
                                : BW_OK;
}

static bw_status read_outputs(reader *r, const header *head, bw_outputs *outputs)
{
    bw_text *history = &outputs->history;
    BW_NEW(&outputs->pool, outputs->frame, head->frames);
    BW_NEW(&outputs->pool, history->data, head->history_bytes + 1);
    history->size = (size_t)head->history_bytes;
    outputs->frame_count = outputs->frames_synced = (int)head->frames;
    BW_TRY(take(r, outputs->frame, (size_t)head->frames * sizeof *outputs->frame));
    return take(r, history->data, history->size);
}

static bw_status restore(reader *r, bw_outputs *outputs)
{
    BW_SCRATCH(scratch, r->context);
    bw_simulation *s = outputs->simulation;
    header head;
    record *records = NULL;
    bw_text columns_now = {.pool = &scratch};
    BW_TRY(read_header(r, &head));
    BW_TRY(check_match(r, &head, s));
    BW_TRY(read_outputs(r, &head, outputs));
    BW_TRY(name_records(&scratch, s, &records));
    BW_TRY(read_records(r, head.records, records, record_count(s, true), outputs));
    bw_history_header(s, &columns_now);
    BW_TRY(columns_now.status);
    if (strncmp(outputs->history.data, columns_now.data, columns_now.size) != 0)
        return BW_REFUSE(r->context, BW_IN_FILE(r->path),
                         "the checkpoint's history has other probes than the case, or its species in another "
                         "order; they cannot change on resuming");
    if (outputs->rates.count % (int64_t)fmax(1, bw_rate_columns(s)) != 0)
        return damaged(r, "it lacks some rates");
    BW_TRY(bw_comm_agree(r->context)); /* no rank takes a checkpoint that another refuses */
    BW_TRY(transfer(s, records, true));
    s->stepper.at = head.at;
    if (head.dt != s->problem.time.dt || head.cfl != s->problem.time.cfl)
        s->stepper.at.interval = s->stepper.at.intervals;
    s->initial_mass[0] = head.initial_mass;
    s->resumed_from = head.at.time;
    s->steps_before = head.at.steps_taken;
    return BW_OK;
}

bw_status bw_checkpoint_read(bw_outputs *outputs, const char *path)
{
    reader r = {outputs->pool.context, path};
    BW_TRY(bw_simulation_mesh_hash(outputs->simulation, &r.mesh_hash));
    BW_TRY(bw_hash_precedence(outputs->simulation, &r.precedence));
    r.stream = fopen(path, "rbe");
    if (!r.stream)
        return BW_REFUSE(r.context, BW_IN_FILE(path), "cannot open it: %s", strerror(errno));
    const bw_status status = restore(&r, outputs);
    (void)fclose(r.stream);
    return status == BW_OK ? bw_comm_agree(r.context) : status;
}
