/* Whole-file reads, atomic writes, and paths. */
#pragma once

#include "host/base/text.h"

#include <limits.h>
#include <stdio.h>

/* Reads a file into the text's pool, inflating it if it is gzipped. */
bw_status bw_read_bytes(const char *path, size_t most_bytes, bw_text *content);
/* The same, without byte-order marks, UTF-16, or lines that end in a lone CR. */
bw_status bw_read_file(const char *path, size_t most_bytes, bw_text *content);
bool bw_file_exists(const char *path);

/* A file that appears under its name only when it is whole. Write errors show in bw_output_close. */
typedef struct {
    bw_context *context;
    FILE *stream;
    bool durable; /* on the disk before it is renamed, so that it outlives a power cut */
    int error;
    char path[PATH_MAX], partial[PATH_MAX];
} bw_output;

#define BW_PARTIAL_SUFFIX ".partial"

bw_status bw_output_open(bw_context *context, const char *directory, const char *name, bw_output *output);
void bw_output_write(bw_output *output, const void *bytes, size_t size);
void bw_output_printf(bw_output *output, const char *format, ...) BW_PRINTF(2, 3);
bw_status bw_output_close(bw_output *output);
void bw_output_abandon(bw_output *output);
bw_status bw_write_file(const char *directory, const char *name, const bw_text *content);
/* Waits until a file in a directory is on the disk; or, for ".", the directory's own list of names. One that
 * has been removed is passed over. */
bw_status bw_sync(bw_context *context, const char *directory, const char *name);
/* The same for the directories that lead to one, as far as they can be read. */
void bw_sync_parents(const char *directory);

bw_status bw_make_directories(bw_context *context, const char *path);
const char *bw_base_name(const char *path);
/* `path` as seen from the directory of the file `beside`, which may be NULL. NULL without memory. */
char *bw_path_beside(bw_pool *pool, const char *beside, const char *path);
