#include "host/base/file.h"
#include "host/base/threads.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum { READ_CHUNK = 1 << 24, SMALL_READ = 1 << 12, SHARED_CHUNK = 1 << 21 };

static bw_status read_stream(gzFile stream, const char *path, size_t expected, size_t most, bw_text *content)
{
    bw_context *context = content->pool->context;
    for (;;) {
        const size_t left = content->size <= expected ? expected + 1 - content->size : SMALL_READ;
        const size_t wanted = left < READ_CHUNK ? left : READ_CHUNK;
        BW_RESERVE(content->pool, content->data, content->size + left + 1);
        const int got = gzread(stream, content->data + content->size, (unsigned)wanted);
        int code = Z_OK;
        gzerror(stream, &code);
        if (code == Z_MEM_ERROR)
            return BW_FAIL(context, BW_ERROR_MEMORY, "out of memory while reading %s", path);
        if (got < 0 || code != Z_OK)
            return BW_REFUSE(context, BW_IN_FILE(path), "cannot read it: %s",
                             code == Z_ERRNO ? strerror(errno) : "the compressed data is damaged");
        content->size += (size_t)got;
        if (content->size > most)
            return BW_REFUSE(context, BW_IN_FILE(path), "it holds more than the limit of %zu bytes", most);
        if ((size_t)got < wanted)
            return BW_OK;
    }
}

typedef struct {
    int descriptor;
    char *data;
    size_t size;
} plain_file;

static bw_index read_chunks(void *argument, bw_index first, bw_index end)
{
    const plain_file *file = argument;
    for (bw_index chunk = first; chunk < end; chunk++) {
        const size_t at = (size_t)chunk * SHARED_CHUNK;
        const size_t wanted = file->size - at < SHARED_CHUNK ? file->size - at : SHARED_CHUNK;
        if (pread(file->descriptor, file->data + at, wanted, (off_t)at) != (ssize_t)wanted)
            return chunk;
    }
    return end;
}

/* Reads a large file that is not compressed on all threads. If anything is amiss it gives up and returns
 * false, and read_stream finds out what. */
static bool read_shared(const char *path, size_t size, bw_text *content)
{
    plain_file file = {open(path, O_RDONLY | O_CLOEXEC), .size = size};
    if (file.descriptor < 0)
        return false;
    const bw_index chunks = (bw_index)((size + SHARED_CHUNK - 1) / SHARED_CHUNK);
    file.data = bw_allocate_sparse(content->pool, size + 1, 1);
    const bool whole = file.data &&
                       bw_find_first(content->pool->context, chunks, 1, read_chunks, &file) == chunks &&
                       pread(file.descriptor, file.data + size, 1, (off_t)size) == 0;
    close(file.descriptor);
    if (whole)
        *content = (bw_text){content->pool, file.data, size};
    else
        bw_release(content->pool, file.data);
    return whole;
}

bw_status bw_read_bytes(const char *path, size_t most_bytes, bw_text *content)
{
    bw_context *context = content->pool->context;
    struct stat about;
    if (stat(path, &about) != 0)
        return BW_REFUSE(context, BW_IN_FILE(path), "cannot open it: %s", strerror(errno));
    if (!S_ISREG(about.st_mode) && !S_ISFIFO(about.st_mode))
        return BW_REFUSE(context, BW_IN_FILE(path), "it is a %s, not a file",
                         S_ISDIR(about.st_mode) ? "directory" : "device");
    most_bytes = (size_t)fmin((double)most_bytes, bw_memory_limit() / 4);
    gzFile stream = gzopen(path, "rbe");
    if (!stream)
        return BW_REFUSE(context, BW_IN_FILE(path), "cannot open it: %s", strerror(errno));
    const size_t expected = (size_t)about.st_size < most_bytes ? (size_t)about.st_size : most_bytes;
    const bool large_and_plain = S_ISREG(about.st_mode) && expected > SHARED_CHUNK && gzdirect(stream);
    const bw_status status = large_and_plain && !content->data && read_shared(path, expected, content)
                                 ? BW_OK
                                 : read_stream(stream, path, expected, most_bytes, content);
    gzclose(stream);
    return status;
}

bw_status bw_read_file(const char *path, size_t most_bytes, bw_text *content)
{
    BW_TRY(bw_read_bytes(path, most_bytes, content));
    BW_TRY(bw_text_drop_marks(content));
    const bool ends_lines_with_cr =
        !memchr(content->data, '\n', content->size) && strlen(content->data) == content->size;
    for (char *at = content->data; ends_lines_with_cr && (at = strchr(at, '\r'));)
        *at = '\n';
    return BW_OK;
}

bool bw_file_exists(const char *path)
{
    return access(path, F_OK) == 0;
}

static bw_status cannot_write(bw_context *context, const char *path, int error)
{
    return BW_FAIL(context, BW_ERROR_RUN, "cannot write %s: %s", path, strerror(error));
}

bw_status bw_output_open(bw_context *context, const char *directory, const char *name, bw_output *output)
{
    *output = (bw_output){.context = context};
    bw_format(output->path, PATH_MAX, "%s/%s", directory, name);
    if (bw_format(output->partial, PATH_MAX, "%s/.%s" BW_PARTIAL_SUFFIX, directory, name) >= PATH_MAX)
        return cannot_write(context, output->path, ENAMETOOLONG);
    output->stream = fopen(output->partial, "wbe");
    return output->stream ? BW_OK : cannot_write(context, output->path, errno);
}

void bw_output_write(bw_output *output, const void *bytes, size_t size)
{
    if (!output->error && size > 0 && fwrite(bytes, 1, size, output->stream) != size)
        output->error = errno;
}

void bw_output_printf(bw_output *output, const char *format, ...)
{
    char line[BW_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    const size_t length = bw_vformat(line, sizeof line, format, arguments);
    va_end(arguments);
    if (length < sizeof line)
        bw_output_write(output, line, length);
    else
        output->error = EOVERFLOW;
}

bw_status bw_output_close(bw_output *output)
{
    if (!output->error && output->durable && (fflush(output->stream) || fsync(fileno(output->stream))))
        output->error = errno;
    if (fclose(output->stream) != 0 && !output->error)
        output->error = errno;
    if (!output->error && rename(output->partial, output->path) != 0)
        output->error = errno;
    if (!output->error)
        return BW_OK;
    unlink(output->partial);
    return cannot_write(output->context, output->path, output->error);
}

void bw_output_abandon(bw_output *output)
{
    (void)fclose(output->stream);
    unlink(output->partial);
}

bw_status bw_write_file(const char *directory, const char *name, const bw_text *content)
{
    BW_TRY(content->status);
    bw_output output;
    BW_TRY(bw_output_open(content->pool->context, directory, name, &output));
    bw_output_write(&output, content->data, content->size);
    return bw_output_close(&output);
}

/* Returns 0, or the error. Some file systems cannot sync a directory, and say EINVAL. */
static int sync_path(const char *path)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return errno == ENOENT ? 0 : errno;
    const int error = fsync(descriptor) == 0 || errno == EINVAL ? 0 : errno;
    close(descriptor);
    return error;
}

bw_status bw_sync(bw_context *context, const char *directory, const char *name)
{
    char path[PATH_MAX];
    const bool fits = bw_format(path, sizeof path, "%s/%s", directory, name) < sizeof path;
    const int error = fits ? sync_path(path) : ENAMETOOLONG;
    return error ? cannot_write(context, path, error) : BW_OK;
}

void bw_sync_parents(const char *directory)
{
    char path[PATH_MAX];
    struct stat own, parent;
    if (!realpath(directory, path) || stat(path, &own) != 0)
        return;
    for (char *slash = NULL; (slash = strrchr(path, '/')); *slash = 0) {
        slash[1] = 0;
        if (stat(path, &parent) != 0 || parent.st_dev != own.st_dev || sync_path(path) != 0)
            return;
    }
}

bw_status bw_make_directories(bw_context *context, const char *path)
{
    char partial[PATH_MAX];
    const size_t length = bw_format(partial, sizeof partial, "%s", path);
    if (length >= sizeof partial)
        return cannot_write(context, path, ENAMETOOLONG);
    for (size_t end = 1; end <= length; end++) {
        if (path[end] != '/' && path[end] != 0)
            continue;
        partial[end] = 0;
        if (mkdir(partial, 0777) != 0 && errno != EEXIST)
            return cannot_write(context, path, errno);
        partial[end] = path[end];
    }
    struct stat about;
    return stat(path, &about) == 0 && S_ISDIR(about.st_mode) ? BW_OK : cannot_write(context, path, ENOTDIR);
}

const char *bw_base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

char *bw_path_beside(bw_pool *pool, const char *beside, const char *path)
{
    bw_text joined = {.pool = pool};
    if (beside && path[0] != '/')
        bw_text_append(&joined, beside, (size_t)(bw_base_name(beside) - beside));
    bw_text_append(&joined, path, strlen(path));
    return joined.status == BW_OK ? joined.data : NULL;
}
