/* A binary file that is read in pieces, because it may be far larger than the memory. */
#pragma once

#include "host/base/context.h"

typedef struct {
    bw_context *context;
    const char *path;
    int descriptor; /* -1 if it is not open */
    int64_t size;
} bw_raw_file;

/* One that is closed when the enclosing block ends. */
#define BW_RAW_FILE(name) __attribute__((cleanup(bw_raw_close))) bw_raw_file name = {.descriptor = -1}

/* Refuses what is not a regular file, and one that is empty or gzipped. */
bw_status bw_raw_open(bw_context *context, const char *path, bw_raw_file *file);
void bw_raw_close(bw_raw_file *file);
/* Refuses a file that ends before these bytes do. `what` names them in the message. */
bw_status bw_raw_require(const bw_raw_file *file, int64_t at, int64_t bytes, const char *what);
bw_status bw_raw_read(const bw_raw_file *file, int64_t at, int64_t bytes, const char *what, void *into);

static inline uint64_t bw_unsigned_at(const unsigned char *byte, int size, bool big_endian)
{
    uint64_t value = 0;
    for (int k = 0; k < size; k++)
        value = value << 8 | byte[big_endian ? k : size - 1 - k];
    return value;
}
