#include "host/formats/raw_file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bw_status cannot_read(const bw_raw_file *file, const char *why)
{
    return BW_REFUSE(file->context, BW_IN_FILE(file->path), "cannot %s it: %s",
                     file->size > 0 ? "read" : "open", why);
}

bw_status bw_raw_open(bw_context *context, const char *path, bw_raw_file *file)
{
    struct stat about;
    unsigned char start[2] = {0};
    /* Opening a pipe would otherwise wait for its writer. */
    *file = (bw_raw_file){context, path, open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK)};
    if (file->descriptor < 0 || fstat(file->descriptor, &about) != 0)
        return cannot_read(file, strerror(errno));
    if (!S_ISREG(about.st_mode))
        return cannot_read(file, "it is not a regular file");
    file->size = about.st_size;
    if (file->size == 0)
        return BW_REFUSE(context, BW_IN_FILE(path), "it is empty");
    BW_TRY(bw_raw_read(file, 0, sizeof start, "its header", start));
    if (start[0] == 0x1f && start[1] == 0x8b)
        return BW_REFUSE(
            context, BW_IN_FILE(path),
            "this format is read a snapshot at a time, so it cannot be gzipped; run gunzip on it");
    return BW_OK;
}

void bw_raw_close(bw_raw_file *file)
{
    if (file->descriptor >= 0)
        close(file->descriptor);
    file->descriptor = -1;
}

bw_status bw_raw_require(const bw_raw_file *file, int64_t at, int64_t bytes, const char *what)
{
    if (at <= file->size && bytes <= file->size - at)
        return BW_OK;
    return BW_REFUSE(file->context, BW_IN_FILE(file->path),
                     "it is cut short: it ends at byte %" PRId64 ", %s %s", file->size,
                     at < file->size ? "in" : "before", what);
}

bw_status bw_raw_read(const bw_raw_file *file, int64_t at, int64_t bytes, const char *what, void *into)
{
    BW_TRY(bw_raw_require(file, at, bytes, what));
    for (int64_t done = 0; done < bytes;) {
        const ssize_t got = pread(file->descriptor, (char *)into + done, (size_t)(bytes - done), at + done);
        if (got == 0 || (got < 0 && errno != EINTR))
            return cannot_read(file, got == 0 ? "it has shrunk since it was opened" : strerror(errno));
        done += got > 0 ? got : 0;
    }
    return BW_OK;
}
