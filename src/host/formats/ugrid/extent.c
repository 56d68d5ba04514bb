/* A classic file begins with "CDF", a version and the number of records, and goes on with lists of
 * dimensions, attributes and variables. A variable's entry says where its data begin. Those of the variables
 * that grow with time take turns, record by record. A NetCDF-4 file is an HDF5 file, which states its size.
 */
#include "host/formats/ugrid/extent.h"
#include "host/base/number.h"
#include "host/base/pool.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

enum { WORD = 4, WINDOW = 4096, LONGEST_NAME = 256, MOST_RANK = 1024 };
enum { DIMENSIONS = 10, VARIABLES = 11, ATTRIBUTES = 12 }; /* the lists' tags */

/* Sizes are doubles, which a false header cannot overflow. */
typedef struct {
    int64_t name_at, name_length;
    double begin, bytes; /* in one record, if it grows */
    bool grows;
} variable;

typedef struct {
    bw_pool *pool;
    const bw_raw_file *file;
    int64_t at, window_at, window_end;
    unsigned char window[WINDOW];
    int count_size, offset_size; /* in bytes, by the version */
    int64_t records, dimension_count, variable_count;
    int64_t *length; /* of each dimension; 0 for that of the records */
    variable *variable;
    double record_bytes;
} header;

#define REFUSE(file, ...) BW_REFUSE((file)->context, BW_IN_FILE((file)->path), __VA_ARGS__)

static bw_status damaged(const header *h, const char *what)
{
    return REFUSE(h->file, "its header is damaged before byte %" PRId64 ": %s", h->at, what);
}

static bw_status take(header *h, int size, int64_t *value)
{
    BW_TRY(bw_raw_require(h->file, h->at, size, "its header"));
    if (h->at + size > h->window_end) {
        h->window_at = h->at;
        h->window_end = h->file->size - h->at < WINDOW ? h->file->size : h->at + WINDOW;
        BW_TRY(bw_raw_read(h->file, h->at, h->window_end - h->at, "its header", h->window));
    }
    *value = (int64_t)bw_unsigned_at(h->window + (h->at - h->window_at), size, true);
    h->at += size;
    return *value >= 0 ? BW_OK : damaged(h, "a count is negative");
}

static double padded(double bytes)
{
    return WORD * ceil(bytes / WORD);
}

static bw_status require(const header *h, double bytes)
{
    return bw_raw_require(h->file, h->at, (int64_t)fmin(bytes, (double)h->file->size + 1), "its header");
}

static bw_status skip(header *h, double bytes)
{
    BW_TRY(require(h, padded(bytes)));
    h->at += (int64_t)padded(bytes);
    return BW_OK;
}

static bw_status skip_name(header *h, int64_t *length)
{
    BW_TRY(take(h, h->count_size, length));
    if (*length == 0 || *length > LONGEST_NAME)
        return damaged(h, "a name is empty, or too long");
    return skip(h, (double)*length);
}

static bw_status begin_list(header *h, int tag, int64_t *count)
{
    int64_t found = 0;
    BW_TRY(take(h, WORD, &found));
    BW_TRY(take(h, h->count_size, count));
    if (found != tag && (found != 0 || *count != 0))
        return damaged(h, "a list has the wrong tag");
    return require(h, 3.0 * WORD * (double)*count); /* no entry is shorter */
}

static bw_status take_type(header *h, double *size)
{
    static const double sizes[] = {1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    int64_t type = 0;
    BW_TRY(take(h, WORD, &type));
    if (type < 1 || type > BW_COUNT(sizes))
        return damaged(h, "a type is unknown");
    *size = sizes[type - 1];
    return BW_OK;
}

static bw_status skip_attributes(header *h)
{
    int64_t count = 0, length = 0;
    double size = 0;
    BW_TRY(begin_list(h, ATTRIBUTES, &count));
    for (int64_t k = 0; k < count; k++) {
        BW_TRY(skip_name(h, &length));
        BW_TRY(take_type(h, &size));
        BW_TRY(take(h, h->count_size, &length));
        BW_TRY(skip(h, size * (double)length));
    }
    return BW_OK;
}

static bw_status take_dimensions(header *h)
{
    int64_t name_length = 0;
    BW_TRY(begin_list(h, DIMENSIONS, &h->dimension_count));
    for (int64_t k = 0; k < h->dimension_count; k++) {
        BW_RESERVE(h->pool, h->length, k + 1);
        BW_TRY(skip_name(h, &name_length));
        BW_TRY(take(h, h->count_size, &h->length[k]));
    }
    return BW_OK;
}

/* The size that the entry states is not used, since it overflows for large variables. */
static bw_status take_variable(header *h, variable *v)
{
    int64_t rank = 0, number = 0;
    double size = 0;
    *v = (variable){.name_at = h->at + h->count_size, .bytes = 1};
    BW_TRY(skip_name(h, &v->name_length));
    BW_TRY(take(h, h->count_size, &rank));
    for (int64_t k = 0; k < rank; k++) {
        BW_TRY(take(h, h->count_size, &number));
        if (number >= h->dimension_count || k == MOST_RANK)
            return damaged(h, "a variable has a dimension that does not exist");
        v->grows |= h->length[number] == 0;
        v->bytes = fmin(v->bytes * fmax(1, (double)h->length[number]), 1e30);
    }
    BW_TRY(skip_attributes(h));
    BW_TRY(take_type(h, &size));
    BW_TRY(skip(h, h->count_size));
    BW_TRY(take(h, h->offset_size, &number));
    v->bytes *= size;
    v->begin = (double)number;
    return BW_OK;
}

static bw_status take_header(header *h, int version)
{
    h->at = WORD;
    h->count_size = version == 5 ? 2 * WORD : WORD;
    h->offset_size = version == 1 ? WORD : 2 * WORD;
    BW_TRY(take(h, h->count_size, &h->records));
    BW_TRY(take_dimensions(h));
    BW_TRY(skip_attributes(h));
    BW_TRY(begin_list(h, VARIABLES, &h->variable_count));
    double unpadded = 0;
    int64_t growing = 0;
    for (int64_t k = 0; k < h->variable_count; k++) {
        BW_RESERVE(h->pool, h->variable, k + 1);
        BW_TRY(take_variable(h, &h->variable[k]));
        growing += h->variable[k].grows;
        unpadded += h->variable[k].grows ? h->variable[k].bytes : 0;
        h->record_bytes += h->variable[k].grows ? padded(h->variable[k].bytes) : 0;
    }
    h->record_bytes = growing == 1 ? unpadded : h->record_bytes;
    return BW_OK;
}

static double end_of(const header *h, const variable *v, double records)
{
    if (v->grows && records == 0)
        return 0;
    return v->begin + v->bytes + (v->grows ? (records - 1) * h->record_bytes : 0);
}

static double size_with(const header *h, int64_t records)
{
    double size = (double)h->at;
    for (int64_t k = 0; k < h->variable_count; k++)
        size = fmax(size, end_of(h, &h->variable[k], (double)records));
    return size;
}

/* Names the first variable, and its record, that is not whole. */
static bw_status refuse_cut(const header *h)
{
    const double size = (double)h->file->size;
    variable first = {0};
    double nearest = HUGE_VAL, snapshot = 0;
    for (const variable *v = h->variable; v < h->variable + h->variable_count; v++) {
        const double record = v->grows ? fmax(1, floor((size - end_of(h, v, 1)) / h->record_bytes) + 2) : 0;
        if (end_of(h, v, (double)h->records) > size && end_of(h, v, record) < nearest) {
            first = *v;
            nearest = end_of(h, v, record);
            snapshot = record;
        }
    }
    char name[LONGEST_NAME + 1] = "", when[64] = "";
    BW_TRY(bw_raw_read(h->file, first.name_at, first.name_length, "its header", name));
    if (first.grows)
        bw_format(when, sizeof when, " of snapshot %.0f of %" PRId64, snapshot, h->records);
    return REFUSE(h->file, "it is cut short: it ends at byte %.0f of %.0f, in variable \"%s\"%s", size,
                  size_with(h, h->records), name, when);
}

/* 1, 2 or 5; or 0 for a file that is not classic. */
static bw_status read_version(const bw_raw_file *file, int *version)
{
    char magic[WORD];
    BW_TRY(bw_raw_read(file, 0, WORD, "its header", magic));
    *version =
        memcmp(magic, "CDF", 3) == 0 && (magic[3] == 1 || magic[3] == 2 || magic[3] == 5) ? magic[3] : 0;
    return BW_OK;
}

/* The superblock's third address is the end of the file. Where the addresses begin depends on its version. */
static bw_status check_superblock(const bw_raw_file *file, int64_t at)
{
    unsigned char block[56];
    BW_TRY(bw_raw_read(file, at, sizeof block, "its header", block));
    const int version = block[8], size = block[version < 2 ? 13 : 9];
    if (version > 3 || size > 8)
        return BW_OK;
    const uint64_t end =
        bw_unsigned_at(block + (version < 2 ? 24 + 4 * version : 12) + 2 * size, size, false);
    if (end <= (uint64_t)file->size)
        return BW_OK;
    return REFUSE(file, "it is cut short: it ends at byte %" PRId64 " of %" PRIu64, file->size, end);
}

/* An HDF5 superblock lies at byte 0, 512, 1024, 2048 and so on. */
static bw_status check_hdf5(const bw_raw_file *file)
{
    char signature[8];
    for (int64_t at = 0; at + (int64_t)sizeof signature <= file->size; at = at ? 2 * at : 512) {
        BW_TRY(bw_raw_read(file, at, sizeof signature, "its header", signature));
        if (memcmp(signature, "\211HDF\r\n\032\n", sizeof signature) == 0)
            return check_superblock(file, at);
    }
    return REFUSE(file, "it is not a NetCDF file");
}

bw_status bw_netcdf_check_extent(const bw_raw_file *file)
{
    BW_SCRATCH(scratch, file->context);
    header h = {&scratch, file};
    int version = 0;
    BW_TRY(read_version(file, &version));
    if (version == 0)
        return check_hdf5(file);
    BW_TRY(take_header(&h, version));
    return size_with(&h, h.records) <= (double)file->size ? BW_OK : refuse_cut(&h);
}

/* The count goes first, so that the file is whole at every moment. */
static bw_status shorten(const header *h, int count)
{
    unsigned char records[WORD];
    for (int k = 0; k < WORD; k++)
        records[k] = (unsigned char)(count >> 8 * (WORD - 1 - k));
    const int descriptor = open(h->file->path, O_WRONLY | O_CLOEXEC);
    const bool done = descriptor >= 0 && pwrite(descriptor, records, WORD, WORD) == WORD &&
                      ftruncate(descriptor, (off_t)size_with(h, count)) == 0;
    const int error = errno;
    if (descriptor >= 0)
        close(descriptor);
    return done ? BW_OK
                : BW_FAIL(h->file->context, BW_ERROR_RUN, "cannot write %s: %s", h->file->path,
                          strerror(error));
}

bw_status bw_netcdf_keep_records(bw_context *context, const char *path, int count)
{
    BW_SCRATCH(scratch, context);
    BW_RAW_FILE(file);
    header h = {&scratch, &file};
    int version = 0;
    BW_TRY(bw_raw_open(context, path, &file));
    BW_TRY(read_version(&file, &version));
    if (version != 2)
        return REFUSE(&file, "it is no longer the file that the run wrote, so the run cannot add to it");
    BW_TRY(take_header(&h, version));
    if (h.records < count || size_with(&h, count) > (double)file.size)
        return REFUSE(&file, "it is cut short: it lacks some of the %d frames before the checkpoint", count);
    return shorten(&h, count);
}
