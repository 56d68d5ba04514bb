/* The syntax of OpenFOAM's files: a header, and then a list or a dictionary. In a binary file only the
 * insides of lists of numbers are binary. */
#pragma once

#include "host/base/file.h"
#include "host/base/index.h"

enum { BW_FOAM_WORD_SIZE = 1024 };

typedef struct {
    bw_pool *pool;           /* holds the text, and the entries that are parsed from it */
    const char *path, *root; /* the latter is the case's folder */
    const char *begin, *end; /* there is a NUL at the end */
    const char *class_name;
    bool binary, swapped;
    int label_bytes, scalar_bytes;
} bw_foam_file;

typedef struct {
    const bw_foam_file *file;
    const char *at;
} bw_foam_cursor;

typedef struct {
    char text[BW_FOAM_WORD_SIZE];
    bool quoted;
} bw_foam_word;

bw_place bw_foam_place(bw_foam_cursor cursor);
#define BW_FOAM_REFUSE(cursor, ...) \
    BW_REFUSE((cursor).file->pool->context, bw_foam_place(cursor), __VA_ARGS__)

/* ---- Tokens and lists ---- */

/* Passes over spaces and comments, and returns the next character; NUL at the end. */
char bw_foam_peek(bw_foam_cursor *cursor);
/* Passes over the character if it comes next. */
bool bw_foam_accept(bw_foam_cursor *cursor, char wanted);
bw_status bw_foam_expect(bw_foam_cursor *cursor, char wanted);
/* Fails, saying what stands there instead. */
bw_status bw_foam_expected(bw_foam_cursor cursor, const char *wanted);
bw_status bw_foam_read_word(bw_foam_cursor *cursor, bw_foam_word *word);
/* A whole number that is not negative. */
bw_status bw_foam_read_label(bw_foam_cursor *cursor, bw_index *label);
bw_status bw_foam_read_scalar(bw_foam_cursor *cursor, double *scalar);

/* A list has up to `most` items, and goes into `pool`. Labels are below `limit`. An item of scalars has
 * `width`. */
bw_status bw_foam_read_labels(bw_foam_cursor *cursor, bw_pool *pool, bw_index most, bw_index limit,
                              bw_index **label, bw_index *count);
bw_status bw_foam_read_scalars(bw_foam_cursor *cursor, bw_pool *pool, bw_index most, int width,
                               double **scalar, bw_index *count);
/* Passes over a list in binary whose items have so many bytes. */
bw_status bw_foam_skip_binary(bw_foam_cursor *cursor, size_t item_bytes);

/* ---- Dictionaries ---- */

typedef struct bw_foam_entry {
    const char *key;
    bool is_pattern, is_dictionary;
    bw_foam_cursor value; /* where it begins; a value is parsed only when it is wanted */
    struct bw_foam_entry *parent, *first, *last, *next, *previous;
} bw_foam_entry;

/* `folder/name`, or the same with .gz; NULL if there is neither. */
const char *bw_foam_path(bw_pool *pool, const char *folder, const char *name);
/* Reads the file and its header, and leaves the cursor after that. */
bw_status bw_foam_open(bw_pool *pool, const char *root, const char *folder, const char *name,
                       bw_foam_cursor *cursor);
/* The rest of a file. */
bw_status bw_foam_read_dictionary(bw_foam_cursor *cursor, const bw_foam_entry **dictionary);
/* A list of named dictionaries, such as the patches. */
bw_status bw_foam_read_named_list(bw_foam_cursor *cursor, const bw_foam_entry **list);

/* The last entry with this key, or NULL. `dictionary` may be NULL too. */
const bw_foam_entry *bw_foam_find(const bw_foam_entry *dictionary, const char *key);
/* The last whose key is a regular expression that matches `name`, or NULL. */
bw_status bw_foam_match(const bw_foam_entry *dictionary, const char *name, const bw_foam_entry **entry);
/* While the cursor is at a $macro, moves it to the value of the entry that this names, which becomes *entry.
 */
bw_status bw_foam_follow(const bw_foam_entry **entry, bw_foam_cursor *cursor);
/* Finds an entry that must be there, and follows its macros. */
bw_status bw_foam_require(const bw_foam_entry *dictionary, const char *key, const bw_foam_entry **entry,
                          bw_foam_cursor *cursor);
bw_status bw_foam_require_word(const bw_foam_entry *dictionary, const char *key, bw_foam_word *word);
bw_status bw_foam_require_label(const bw_foam_entry *dictionary, const char *key, bw_index *label);
