#include "host/formats/vtk/legacy_cursor.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct {
    const char *name;
    char kind; /* as for bw_vtk_number_at; or 'B' for bits, 'S' for strings and 'V' for variants */
    size_t size;
} value_type;

/* Binary values are big-endian. vtkIdType is written in four bytes, whatever its size in memory. */
static const value_type types[] = {
    {"float", 'F', 4},         {"double", 'F', 8},        {"int", 'I', 4},
    {"unsigned_int", 'U', 4},  {"char", 'I', 1},          {"signed_char", 'I', 1},
    {"unsigned_char", 'U', 1}, {"short", 'I', 2},         {"unsigned_short", 'U', 2},
    {"long", 'I', 8},          {"unsigned_long", 'U', 8}, {"vtkIdType", 'I', 4},
    {"vtktypeint8", 'I', 1},   {"vtktypeuint8", 'U', 1},  {"vtktypeint16", 'I', 2},
    {"vtktypeuint16", 'U', 2}, {"vtktypeint32", 'I', 4},  {"vtktypeuint32", 'U', 4},
    {"vtktypeint64", 'I', 8},  {"vtktypeuint64", 'U', 8}, {"bit", 'B', 0},
    {"string", 'S', 0},        {"utf8_string", 'S', 0},   {"variant", 'V', 0}};

bw_place bw_legacy_place(bw_legacy_cursor *cursor)
{
    for (; cursor->counted < cursor->at; cursor->counted++)
        cursor->place.line += *cursor->counted == '\n' && cursor->place.line < INT_MAX;
    return cursor->place;
}

static void skip_space(bw_legacy_cursor *cursor)
{
    while (bw_is_space(*cursor->at))
        cursor->at++;
}

void bw_legacy_skip_line(bw_legacy_cursor *cursor)
{
    const char *end = memchr(cursor->at, '\n', (size_t)(cursor->end - cursor->at));
    cursor->at = end ? end + 1 : cursor->end;
}

bw_legacy_word bw_legacy_next_word(bw_legacy_cursor *cursor)
{
    bw_legacy_word word = {""};
    skip_space(cursor);
    for (size_t length = 0; cursor->at < cursor->end && !bw_is_space(*cursor->at);) {
        const char *at = cursor->at;
        const bool escape = at[0] == '%' && isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2]);
        const long code = escape ? strtol((char[]){at[1], at[2], 0}, NULL, 16) : (unsigned char)at[0];
        if (length + 1 < sizeof word.text)
            word.text[length++] = (char)(code < ' ' ? '?' : code);
        cursor->at += escape ? 3 : 1;
    }
    return word;
}

bool bw_legacy_accept(bw_legacy_cursor *cursor, const char *keyword)
{
    const char *at = cursor->at + strspn(cursor->at, " \t\r\n");
    const size_t length = strlen(keyword);
    const bool found = strncasecmp(at, keyword, length) == 0 && (bw_is_space(at[length]) || !at[length]);
    cursor->at = found ? at + length : cursor->at;
    return found;
}

static bw_status truncated(bw_legacy_cursor *cursor)
{
    return BW_LEGACY_REFUSE(cursor, "the file ends too soon: it is truncated, or a count in it is too large");
}

static bw_status finish_word(bw_legacy_cursor *cursor, const char *after, const char *wanted)
{
    if (after != cursor->at && (after == cursor->end || bw_is_space(*after))) {
        cursor->at = after;
        return BW_OK;
    }
    const bw_legacy_word word = bw_legacy_next_word(cursor);
    if (!*word.text)
        return truncated(cursor);
    return BW_LEGACY_REFUSE(cursor, "%s is expected, not \"%.40s\"%s", wanted, word.text,
                            strchr(word.text, ',') ? "; for a decimal comma, write the file with LC_NUMERIC=C"
                                                   : "");
}

bw_status bw_legacy_count(bw_legacy_cursor *cursor, int64_t *count)
{
    skip_space(cursor);
    const char *after = bw_scan_integer(cursor->at, count);
    return finish_word(cursor, *count < 0 ? cursor->at : after, "a count");
}

bw_status bw_legacy_numbers(bw_legacy_cursor *cursor, int count, double *value)
{
    for (int k = 0; k < count; k++) {
        skip_space(cursor);
        BW_TRY(finish_word(cursor, bw_vtk_scan_number(cursor->at, &value[k]), "a number"));
    }
    return BW_OK;
}

static const value_type *type_named(const char *name)
{
    for (int k = 0; k < BW_COUNT(types); k++)
        if (bw_equal_but_for_case(name, types[k].name))
            return &types[k];
    return NULL;
}

bool bw_legacy_is_numeric(const char *type)
{
    return type_named(type) && type_named(type)->size > 0;
}

/* Each is a line; or in binary it follows its length, whose first two bits say how many bytes that takes. */
static bw_status skip_strings(bw_legacy_cursor *cursor, bool binary, int64_t count)
{
    for (; count > 0; count--) {
        const unsigned char *at = (const unsigned char *)cursor->at;
        const ptrdiff_t left = cursor->end - cursor->at, header = binary ? 8 >> (at[0] >> 6) : 1;
        if (left < header)
            return truncated(cursor);
        if (!binary) {
            bw_legacy_skip_line(cursor);
            continue;
        }
        int64_t length = at[0] & 63;
        for (int k = 1; k < header; k++)
            length = length << 8 | at[k];
        if (length > left - header)
            return truncated(cursor);
        cursor->at += header + length;
    }
    return BW_OK;
}

/* It ends at a blank line, but a component's name may be blank too. */
static void skip_metadata(bw_legacy_cursor *cursor, int64_t components)
{
    for (bw_legacy_skip_line(cursor); cursor->at < cursor->end; bw_legacy_skip_line(cursor)) {
        if (cursor->at[strspn(cursor->at, " \t\r")] == '\n')
            return;
        const bool names = bw_legacy_accept(cursor, "COMPONENT_NAMES");
        for (int64_t k = 0; names && k < components && cursor->at < cursor->end; k++)
            bw_legacy_skip_line(cursor);
    }
}

static bw_status read_values(bw_legacy_cursor *cursor, const value_type *type, int64_t count, double *value)
{
    if (type->kind == 'S' || type->kind == 'V') /* variants are text in any file */
        return skip_strings(cursor, cursor->binary && type->kind == 'S', count);
    double skipped = 0;
    for (int64_t k = 0; !cursor->binary && k < count; k++)
        BW_TRY(bw_legacy_numbers(cursor, 1, value ? &value[k] : &skipped));
    if (!cursor->binary)
        return BW_OK;
    for (size_t k = 0; value && k < (size_t)count; k++)
        value[k] = bw_vtk_number_at((const unsigned char *)cursor->at + k * type->size, type->kind,
                                    type->size, true);
    cursor->at += type->kind == 'B' ? (count + 7) / 8 : count * (int64_t)type->size;
    return BW_OK;
}

bw_status bw_legacy_array(bw_legacy_cursor *cursor, const char *type_name, int64_t tuples, int64_t components,
                          bw_vtk_array *array)
{
    const value_type *type = type_named(type_name);
    if (!type || (array && type->size == 0))
        return *type_name ? BW_LEGACY_REFUSE(cursor, "\"%.40s\" is not a type of number", type_name)
                          : truncated(cursor);
    const bw_place place = bw_legacy_place(cursor);
    if (cursor->binary || type->kind == 'S' || type->kind == 'V')
        bw_legacy_skip_line(cursor);
    const double least_bytes = !cursor->binary ? 1 : type->size > 0 ? (double)type->size : 0.125;
    if ((double)tuples * (double)components * least_bytes > (double)(cursor->end - cursor->at))
        return BW_REFUSE(cursor->pool->context, place,
                         "the rest of the file cannot hold %" PRId64 " times %" PRId64
                         " values: it is truncated or damaged",
                         tuples, components);
    if (array) {
        bw_release(cursor->pool, array->value);
        *array = (bw_vtk_array){.count = tuples * components, .place = place};
        BW_NEW(cursor->pool, array->value, array->count);
    }
    BW_TRY(read_values(cursor, type, tuples * components, array ? array->value : NULL));
    if (bw_legacy_accept(cursor, "METADATA"))
        skip_metadata(cursor, components);
    return BW_OK;
}
