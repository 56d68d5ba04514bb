/* Reads the numbers of an MSH file, text or binary, and names the place when they are wrong. */
#pragma once

#include "host/base/text.h"

typedef struct {
    bw_context *context;
    const char *path, *section;
    const char *begin, *at, *end; /* *end is NUL */
    int lines_before;
    bool binary, swapped;
    int size_bytes; /* of a count or tag that the format calls size_t */
} bw_msh_cursor;

enum { BW_MSH_INT = 4 };

bw_place bw_msh_place(const bw_msh_cursor *cursor);
#define BW_MSH_REFUSE(cursor, ...) BW_REFUSE((cursor)->context, bw_msh_place(cursor), __VA_ARGS__)

/* `bytes` is the integer's width in a binary file. */
bw_status bw_msh_integer(bw_msh_cursor *cursor, int bytes, int64_t *value);
bw_status bw_msh_integers(bw_msh_cursor *cursor, int bytes, int count, int64_t *values);
/* A count of items of `numbers` numbers each, checked against what the rest of the file can hold. */
bw_status bw_msh_count(bw_msh_cursor *cursor, int bytes, int numbers, int64_t *count);
/* `values` may be NULL, to skip them. Otherwise they must be finite. */
bw_status bw_msh_doubles(bw_msh_cursor *cursor, int count, double *values);
/* The rest of the line, without its quotes and the blanks around it. */
bw_status bw_msh_name(bw_msh_cursor *cursor, bw_pool *pool, const char **name);
/* In text, steps over the end of the line and refuses anything before it. */
bw_status bw_msh_end_line(bw_msh_cursor *cursor);
void bw_msh_skip_space(bw_msh_cursor *cursor);
