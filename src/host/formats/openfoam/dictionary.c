/* Headers and dictionaries, with the includes and macros that people write in a case's first fields. */
#include "host/formats/openfoam/syntax.h"

#include <regex.h>
#include <string.h>

enum { MOST_ENTRIES = 100000, MOST_DEPTH = 16, MOST_INCLUDES = 64, MOST_REPETITIONS = 12 };

typedef struct {
    int entries, includes, depth;
} tally;

static bw_status read_entries(bw_foam_cursor *cursor, bw_foam_entry *dictionary, char close, tally *t);
static bw_status open_path(bw_pool *pool, const char *root, const char *path, bw_foam_cursor *cursor,
                           bool *has_header);

/* ---- Finding entries ---- */

const bw_foam_entry *bw_foam_find(const bw_foam_entry *dictionary, const char *key)
{
    const bw_foam_entry *entry = dictionary ? dictionary->last : NULL;
    while (entry && !bw_equal(entry->key, key))
        entry = entry->previous;
    return entry;
}

/* The C library can take for ever over counts, references and repetitions of repetitions. */
static bool is_plain_pattern(const char *pattern)
{
    int repetitions = 0;
    for (const char *at = pattern; *at; at++) {
        repetitions += strchr("*+?^$", *at) != NULL;
        if (*at == '{' || (*at == '\\' && at[1] != '.') ||
            (strchr("*+?", at[0]) && at[1] && strchr("*+?", at[1])))
            return false;
    }
    return repetitions <= MOST_REPETITIONS;
}

bw_status bw_foam_match(const bw_foam_entry *dictionary, const char *name, const bw_foam_entry **entry)
{
    for (*entry = dictionary->last; *entry; *entry = (*entry)->previous) {
        if (!(*entry)->is_pattern)
            continue;
        const bool any_case = strncmp((*entry)->key, "(?i)", 4) == 0;
        const char *pattern = (*entry)->key + (any_case ? 4 : 0);
        regex_t compiled;
        regmatch_t match;
        if (!is_plain_pattern(pattern) ||
            regcomp(&compiled, pattern, REG_EXTENDED | (any_case ? REG_ICASE : 0)) != 0)
            return BW_FOAM_REFUSE((*entry)->value,
                                  "the pattern \"%s\" is wrong, or too intricate to be read here",
                                  (*entry)->key);
        const bool whole =
            regexec(&compiled, name, 1, &match, 0) == 0 && match.rm_so == 0 && !name[match.rm_eo];
        regfree(&compiled);
        if (whole)
            break;
    }
    return BW_OK;
}

/* $name, ${name} or $:name. It is sought from `scope` outwards, and is never `user` itself. */
static bw_status read_macro(bw_foam_cursor *cursor, const bw_foam_entry *scope, const bw_foam_entry *user,
                            const bw_foam_entry **entry)
{
    bw_foam_word name;
    BW_TRY(bw_foam_expect(cursor, '$'));
    const bool braced = bw_foam_accept(cursor, '{'), from_top = bw_foam_accept(cursor, ':');
    BW_TRY(bw_foam_read_word(cursor, &name));
    for (*entry = NULL; scope && (!*entry || *entry == user); scope = scope->parent)
        *entry = from_top && scope->parent ? NULL : bw_foam_find(scope, name.text);
    if (!*entry || *entry == user)
        return BW_FOAM_REFUSE(*cursor, "$%s is not defined in this file, or in one that it includes",
                              name.text);
    return braced ? bw_foam_expect(cursor, '}') : BW_OK;
}

bw_status bw_foam_follow(const bw_foam_entry **entry, bw_foam_cursor *cursor)
{
    for (int depth = 0; !(*entry)->is_dictionary && bw_foam_peek(cursor) == '$'; depth++) {
        if (depth == MOST_DEPTH)
            return BW_FOAM_REFUSE(*cursor, "macros refer to macros more than %d deep", MOST_DEPTH);
        BW_TRY(read_macro(cursor, (*entry)->parent, *entry, entry));
        *cursor = (*entry)->value;
    }
    if (!(*entry)->is_dictionary && *cursor->at == '#')
        return BW_FOAM_REFUSE(
            *cursor, "\"%s\" is computed by code, which is not run here; give a time that a solver wrote",
            (*entry)->key);
    return BW_OK;
}

bw_status bw_foam_require(const bw_foam_entry *dictionary, const char *key, const bw_foam_entry **entry,
                          bw_foam_cursor *cursor)
{
    *entry = bw_foam_find(dictionary, key);
    if (!*entry)
        return BW_FOAM_REFUSE(dictionary->value, "%s has no \"%s\"", dictionary->key, key);
    *cursor = (*entry)->value;
    return bw_foam_follow(entry, cursor);
}

bw_status bw_foam_require_word(const bw_foam_entry *dictionary, const char *key, bw_foam_word *word)
{
    const bw_foam_entry *entry = NULL;
    bw_foam_cursor cursor;
    BW_TRY(bw_foam_require(dictionary, key, &entry, &cursor));
    return bw_foam_read_word(&cursor, word);
}

bw_status bw_foam_require_label(const bw_foam_entry *dictionary, const char *key, bw_index *label)
{
    const bw_foam_entry *entry = NULL;
    bw_foam_cursor cursor;
    BW_TRY(bw_foam_require(dictionary, key, &entry, &cursor));
    return bw_foam_read_label(&cursor, label);
}

/* ---- Parsing ---- */

/* The bytes of an item of the binary list whose type stands here, such as List<vector>; or 0. */
static size_t binary_item_at(bw_foam_cursor cursor)
{
    static const struct {
        const char *name;
        int scalars;
    } types[] = {{"List<scalar>", 1}, {"List<vector>", 3},          {"List<symmTensor>", 6},
                 {"List<tensor>", 9}, {"List<sphericalTensor>", 1}, {"List<label>", 0},
                 {"List<bool>", -1}};
    for (int k = 0; k < BW_COUNT(types) && cursor.file->binary; k++)
        if (strncmp(cursor.at, types[k].name, strlen(types[k].name)) == 0)
            return (size_t)(types[k].scalars > 0    ? types[k].scalars * cursor.file->scalar_bytes
                            : types[k].scalars == 0 ? cursor.file->label_bytes
                                                    : 1);
    return 0;
}

static const char *skip_quotation(const char *at)
{
    for (at++; *at && *at != '"'; at++)
        at += at[0] == '\\' && at[1];
    return at + (*at == '"');
}

/* Up to and over the semicolon. */
static bw_status skip_value(bw_foam_cursor *cursor)
{
    for (int64_t depth = 0;;) {
        cursor->at += strcspn(cursor->at, ";{}\"/L#");
        const char c = bw_foam_peek(cursor), *code_end = NULL;
        const size_t item_bytes = c == 'L' ? binary_item_at(*cursor) : 0;
        if (!c || (c == '}' && depth == 0) || (c == ';' && depth == 0))
            return bw_foam_expect(cursor, ';');
        depth += (c == '{') - (c == '}');
        if (item_bytes > 0) {
            cursor->at = strchr(cursor->at, '>') + 1;
            BW_TRY(bw_foam_skip_binary(cursor, item_bytes));
        } else if (c == '#' && cursor->at[1] == '{') {
            code_end = strstr(cursor->at, "#}");
            cursor->at = code_end ? code_end + 2 : cursor->file->end;
        } else {
            cursor->at = c == '"' ? skip_quotation(cursor->at) : cursor->at + 1;
        }
    }
}

static bw_status append(bw_foam_entry *dictionary, bw_foam_entry model, tally *t)
{
    bw_foam_entry *entry = NULL;
    if (++t->entries > MOST_ENTRIES)
        return BW_FOAM_REFUSE(model.value, "it has more than the limit of %d entries", MOST_ENTRIES);
    BW_NEW(model.value.file->pool, entry, 1);
    *entry = model;
    entry->parent = dictionary;
    entry->previous = dictionary->last;
    entry->next = NULL;
    *(dictionary->last ? &dictionary->last->next : &dictionary->first) = entry;
    dictionary->last = entry;
    return BW_OK;
}

/* `$other;` stands for another dictionary's entries. */
static bw_status copy_entries(bw_foam_cursor *cursor, bw_foam_entry *dictionary, tally *t)
{
    const bw_foam_entry *other = NULL;
    BW_TRY(read_macro(cursor, dictionary, dictionary, &other));
    for (const bw_foam_entry *entry = other->first; entry; entry = entry->next)
        BW_TRY(append(dictionary, *entry, t));
    return BW_OK;
}

static const char *included_path(const bw_foam_file *file, const char *name)
{
    static const char *const places[][2] = {
        {"$FOAM_CASE/", ""}, {"<case>/", ""}, {"<constant>/", "constant/"}, {"<system>/", "system/"}};
    for (int k = 0; k < BW_COUNT(places); k++)
        if (strncmp(name, places[k][0], strlen(places[k][0])) == 0) {
            bw_text path = {.pool = file->pool};
            bw_text_printf(&path, "%s/%s%s", file->root, places[k][1], name + strlen(places[k][0]));
            return path.status == BW_OK ? path.data : NULL;
        }
    return bw_path_beside(file->pool, file->path, name);
}

/* What #includeEtc brings in is OpenFOAM's own: the conditions that the types of the patches imply. */
static bw_status obey(bw_foam_cursor *cursor, const char *directive, bw_foam_entry *dictionary, tally *t)
{
    static const char *const known[] = {"#include",    "#includeIfPresent", "#sinclude",
                                        "#includeEtc", "#inputMode",        NULL};
    enum { INCLUDE, LAST_OPTIONAL = 2 };
    const int which = bw_find_name(directive, known);
    bw_foam_word argument;
    if (which < 0)
        return BW_FOAM_REFUSE(*cursor, "%s is not obeyed here; give a time that a solver wrote", directive);
    BW_TRY(bw_foam_read_word(cursor, &argument));
    const char *path = included_path(cursor->file, argument.text);
    if (!path)
        return BW_ERROR_MEMORY;
    if (which > LAST_OPTIONAL || (which != INCLUDE && !bw_file_exists(path)))
        return BW_OK;
    if (++t->includes > MOST_INCLUDES)
        return BW_FOAM_REFUSE(*cursor, "it includes more than the limit of %d files", MOST_INCLUDES);
    bw_foam_cursor inner;
    bool has_header = false;
    BW_TRY(open_path(cursor->file->pool, cursor->file->root, path, &inner, &has_header));
    return read_entries(&inner, dictionary, 0, t);
}

static bw_status read_entry(bw_foam_cursor *cursor, bw_foam_entry *dictionary, tally *t)
{
    bw_foam_word key;
    if (bw_foam_peek(cursor) == '$')
        return copy_entries(cursor, dictionary, t);
    BW_TRY(bw_foam_read_word(cursor, &key));
    if (!key.quoted && key.text[0] == '#')
        return obey(cursor, key.text, dictionary, t);
    const bool braced = bw_foam_accept(cursor, '{');
    const char *copy = bw_copy_text(cursor->file->pool, key.text, strlen(key.text));
    BW_TRY(copy ? append(dictionary, (bw_foam_entry){copy, key.quoted, braced, *cursor}, t)
                : BW_ERROR_MEMORY);
    return braced ? read_entries(cursor, dictionary->last, '}', t) : skip_value(cursor);
}

/* `close` is NUL for the end of the file. */
static bw_status read_entries(bw_foam_cursor *cursor, bw_foam_entry *dictionary, char close, tally *t)
{
    if (++t->depth > MOST_DEPTH)
        return BW_FOAM_REFUSE(*cursor, "dictionaries and includes are nested more than %d deep", MOST_DEPTH);
    while (bw_foam_peek(cursor) != close && *cursor->at)
        if (!bw_foam_accept(cursor, ';'))
            BW_TRY(read_entry(cursor, dictionary, t));
    t->depth--;
    return close                             ? bw_foam_expect(cursor, close)
           : cursor->at == cursor->file->end ? BW_OK
                                             : bw_foam_expected(*cursor, "a word");
}

static bw_status read_whole(bw_foam_cursor *cursor, const char *name, char close,
                            const bw_foam_entry **result)
{
    bw_foam_entry *dictionary = NULL;
    BW_NEW(cursor->file->pool, dictionary, 1);
    *dictionary = (bw_foam_entry){name, .is_dictionary = true, .value = *cursor};
    *result = dictionary;
    return read_entries(cursor, dictionary, close, &(tally){0});
}

bw_status bw_foam_read_dictionary(bw_foam_cursor *cursor, const bw_foam_entry **dictionary)
{
    return read_whole(cursor, "the file", 0, dictionary);
}

bw_status bw_foam_read_named_list(bw_foam_cursor *cursor, const bw_foam_entry **list)
{
    bw_index stated = -1, count = 0;
    if (bw_foam_peek(cursor) != '(')
        BW_TRY(bw_foam_read_label(cursor, &stated));
    BW_TRY(bw_foam_expect(cursor, '('));
    BW_TRY(read_whole(cursor, "the list", ')', list));
    for (const bw_foam_entry *entry = (*list)->first; entry; entry = entry->next)
        count++;
    return stated < 0 || stated == count
               ? BW_OK
               : BW_FOAM_REFUSE(*cursor, "the list has %d items, but says %d", count, stated);
}

/* ---- Files ---- */

static bw_status read_header(bw_foam_cursor *cursor, bw_foam_file *file)
{
    const bw_foam_entry *header = NULL;
    bw_foam_word format = {"ascii"}, class_name = {""}, arch = {""};
    BW_TRY(bw_foam_expect(cursor, '{'));
    BW_TRY(read_whole(cursor, "the header", '}', &header));
    BW_TRY(bw_foam_find(header, "format") ? bw_foam_require_word(header, "format", &format) : BW_OK);
    BW_TRY(bw_foam_find(header, "class") ? bw_foam_require_word(header, "class", &class_name) : BW_OK);
    BW_TRY(bw_foam_find(header, "arch") ? bw_foam_require_word(header, "arch", &arch) : BW_OK);
    file->binary = bw_equal(format.text, "binary");
    if (!file->binary && !bw_equal(format.text, "ascii"))
        return BW_FOAM_REFUSE(header->value, "its format is \"%s\", not ascii or binary", format.text);
    if (file->binary && strstr(arch.text, "=128"))
        return BW_FOAM_REFUSE(header->value, "numbers of 128 bits are not read; write the case as ascii");
    file->swapped = strstr(arch.text, __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "MSB" : "LSB");
    file->label_bytes = strstr(arch.text, "label=64") ? 8 : 4;
    file->scalar_bytes = strstr(arch.text, "scalar=32") ? 4 : 8;
    file->class_name = bw_copy_text(file->pool, class_name.text, strlen(class_name.text));
    return file->class_name ? BW_OK : BW_ERROR_MEMORY;
}

static bw_status open_path(bw_pool *pool, const char *root, const char *path, bw_foam_cursor *cursor,
                           bool *has_header)
{
    bw_text content = {.pool = pool};
    bw_foam_file *file = NULL;
    BW_NEW(pool, file, 1);
    BW_TRY(bw_read_file(path, SIZE_MAX, &content));
    content.data[content.size] = 0;
    *file = (bw_foam_file){pool, path, root, content.data, content.data + content.size, ""};
    *cursor = (bw_foam_cursor){file, file->begin};
    *has_header = bw_foam_peek(cursor) && strncmp(cursor->at, "FoamFile", strlen("FoamFile")) == 0;
    cursor->at += *has_header ? strlen("FoamFile") : 0;
    return *has_header ? read_header(cursor, file) : BW_OK;
}

const char *bw_foam_path(bw_pool *pool, const char *folder, const char *name)
{
    char path[PATH_MAX];
    for (int packed = 0; packed < 2; packed++) {
        const size_t length = bw_format(path, sizeof path, "%s/%s%s", folder, name, packed ? ".gz" : "");
        if (length < sizeof path && bw_file_exists(path))
            return bw_copy_text(pool, path, length);
    }
    return NULL;
}

bw_status bw_foam_open(bw_pool *pool, const char *root, const char *folder, const char *name,
                       bw_foam_cursor *cursor)
{
    const char *path = bw_foam_path(pool, folder, name);
    bool has_header = false;
    if (!path)
        return BW_REFUSE(pool->context, BW_IN_FILE(folder), "it has no file \"%s\"", name);
    BW_TRY(open_path(pool, root, path, cursor, &has_header));
    return has_header ? BW_OK : bw_foam_expected(*cursor, "OpenFOAM's header, \"FoamFile\",");
}
