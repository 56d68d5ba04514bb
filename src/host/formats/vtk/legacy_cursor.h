/* Reads the words and arrays of a legacy VTK file, text or binary, and names the line when they are wrong. */
#pragma once

#include "host/formats/vtk/grid.h"

typedef struct {
    bw_pool *pool;
    const char *at, *end; /* *end is NUL */
    bool binary;
    bw_place place; /* of `counted` */
    const char *counted;
} bw_legacy_cursor;

typedef struct {
    char text[256];
} bw_legacy_word;

bw_place bw_legacy_place(bw_legacy_cursor *cursor);
#define BW_LEGACY_REFUSE(cursor, ...) BW_REFUSE((cursor)->pool->context, bw_legacy_place(cursor), __VA_ARGS__)

/* Empty at the end of the file. A long word is cut short, and escapes such as %20 are decoded. */
bw_legacy_word bw_legacy_next_word(bw_legacy_cursor *cursor);
/* Steps over the next word if it is this one, in either case. */
bool bw_legacy_accept(bw_legacy_cursor *cursor, const char *keyword);
void bw_legacy_skip_line(bw_legacy_cursor *cursor);
/* These two are text, also in a binary file. */
bw_status bw_legacy_count(bw_legacy_cursor *cursor, int64_t *count);
bw_status bw_legacy_numbers(bw_legacy_cursor *cursor, int count, double *value);

bool bw_legacy_is_numeric(const char *type);
/* The values that follow a heading, and any METADATA after them. They are skipped if `array` is NULL. */
bw_status bw_legacy_array(bw_legacy_cursor *cursor, const char *type, int64_t tuples, int64_t components,
                          bw_vtk_array *array);
