/* Growing text, encodings, and suggestions for misspelt names. */
#pragma once

#include "host/base/number.h"
#include "host/base/pool.h"

/* Bytes followed by a NUL. After a failed allocation appending does nothing and `status` stays set. */
typedef struct {
    bw_pool *pool;
    char *data;
    size_t size;
    bw_status status;
} bw_text;

void bw_text_append(bw_text *text, const void *bytes, size_t size);
void bw_text_printf(bw_text *text, const char *format, ...) BW_PRINTF(2, 3);
/* Appends `item`, after a comma unless it is the first. */
void bw_text_list(bw_text *text, const char *item);
/* The text, or `otherwise` if it is empty. */
const char *bw_text_or(const bw_text *text, const char *otherwise);

/* Drops a byte-order mark and turns UTF-16 into UTF-8. Anything else, binary data too, is left alone. */
bw_status bw_text_drop_marks(bw_text *text);
/* Reads bytes that are not UTF-8 as Windows-1252, which includes Latin-1. */
bw_status bw_text_ensure_utf8(bw_text *text);
/* The length of the UTF-8 character at `text`, or 0 if the bytes there are none. */
int bw_utf8_length(const char *text);

bool bw_ends_with(const char *text, const char *ending);
bool bw_equal(const char *a, const char *b);
bool bw_equal_but_for_case(const char *a, const char *b);
/* The position of `name` in a list that ends with NULL, or -1. */
int bw_find_name(const char *name, const char *const *names);
/* `; did you mean "x"?` for the nearest in such a list, or nothing if none is near. */
bw_phrase bw_suggestion(const char *name, const char *const *names);
