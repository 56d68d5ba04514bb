#include "host/formats/gmsh/msh_cursor.h"

#include <inttypes.h>
#include <limits.h>
#include <string.h>

bw_place bw_msh_place(const bw_msh_cursor *cursor)
{
    int line = cursor->lines_before + 1;
    for (const char *at = cursor->begin; at < cursor->at && line < INT_MAX; at++)
        line += *at == '\n';
    return (bw_place){.file = cursor->path, .line = line};
}

void bw_msh_skip_space(bw_msh_cursor *cursor)
{
    while (bw_is_space(*cursor->at))
        cursor->at++;
}

static bw_status truncated(const bw_msh_cursor *cursor)
{
    return BW_MSH_REFUSE(cursor, "the file ends inside $%s: it is truncated", cursor->section);
}

static bw_status not_a_number(const bw_msh_cursor *cursor, const char *wanted)
{
    if (cursor->at == cursor->end)
        return truncated(cursor);
    int length = 0;
    bool comma = false;
    for (; length < 40 && (unsigned char)cursor->at[length] > ' '; length++)
        comma |= cursor->at[length] == ',';
    const char *hint = *cursor->at == '$' ? "; the section holds less than its count says" : "";
    if (comma)
        hint = "; a decimal comma comes from the writer's locale: save the file with LC_NUMERIC=C";
    return BW_MSH_REFUSE(cursor, "%s is expected in $%s, not \"%.*s\"%s", wanted, cursor->section, length,
                         cursor->at, hint);
}

static bw_status finish_token(bw_msh_cursor *cursor, const char *after, const char *wanted)
{
    if (after == cursor->at || !(after == cursor->end || bw_is_space(*after)))
        return not_a_number(cursor, wanted);
    cursor->at = after;
    return BW_OK;
}

static int64_t binary_word(bw_msh_cursor *cursor, int bytes)
{
    uint32_t narrow = 0;
    uint64_t wide = 0;
    if (bytes == BW_MSH_INT)
        memcpy(&narrow, cursor->at, sizeof narrow);
    else
        memcpy(&wide, cursor->at, sizeof wide);
    cursor->at += bytes;
    if (bytes == BW_MSH_INT)
        return (int32_t)(cursor->swapped ? __builtin_bswap32(narrow) : narrow);
    return (int64_t)(cursor->swapped ? __builtin_bswap64(wide) : wide);
}

bw_status bw_msh_integers(bw_msh_cursor *cursor, int bytes, int count, int64_t *values)
{
    if (cursor->binary && cursor->end - cursor->at < (ptrdiff_t)count * bytes)
        return truncated(cursor);
    for (int k = 0; k < count; k++) {
        if (cursor->binary) {
            values[k] = binary_word(cursor, bytes);
            continue;
        }
        bw_msh_skip_space(cursor);
        BW_TRY(finish_token(cursor, bw_scan_integer(cursor->at, &values[k]), "an integer"));
    }
    return BW_OK;
}

bw_status bw_msh_integer(bw_msh_cursor *cursor, int bytes, int64_t *value)
{
    return bw_msh_integers(cursor, bytes, 1, value);
}

bw_status bw_msh_count(bw_msh_cursor *cursor, int bytes, int numbers, int64_t *count)
{
    BW_TRY(bw_msh_integer(cursor, bytes, count));
    if (*count >= 0 && *count <= (cursor->end - cursor->at) / (2 * (ptrdiff_t)numbers))
        return BW_OK;
    return BW_MSH_REFUSE(
        cursor, "the count %" PRId64 " in $%s is not one that the file can hold: it is truncated or damaged",
        *count, cursor->section);
}

bw_status bw_msh_doubles(bw_msh_cursor *cursor, int count, double *values)
{
    if (cursor->binary && cursor->end - cursor->at < (ptrdiff_t)count * 8)
        return truncated(cursor);
    for (int k = 0; k < count; k++) {
        double value = 0;
        if (cursor->binary) {
            const int64_t word = binary_word(cursor, 8);
            memcpy(&value, &word, sizeof value);
        } else {
            bw_msh_skip_space(cursor);
            BW_TRY(finish_token(cursor, bw_scan_double(cursor->at, &value), "a finite number"));
        }
        if (values && !isfinite(value))
            return BW_MSH_REFUSE(cursor, "a number in $%s is not finite", cursor->section);
        if (values)
            values[k] = value;
    }
    return BW_OK;
}

bw_status bw_msh_name(bw_msh_cursor *cursor, bw_pool *pool, const char **name)
{
    const char *from = cursor->at, *to = memchr(from, '\n', (size_t)(cursor->end - from));
    if (!to)
        return truncated(cursor);
    cursor->at = to + 1;
    while (from < to && bw_is_space(*from))
        from++;
    while (from < to && bw_is_space(to[-1]))
        to--;
    const bool quoted = to - from >= 2 && *from == '"' && to[-1] == '"';
    bw_text text = {.pool = pool};
    bw_text_append(&text, from + quoted, (size_t)(to - from - 2 * (ptrdiff_t)quoted));
    BW_TRY(text.status);
    BW_TRY(bw_text_ensure_utf8(&text));
    *name = text.data;
    return BW_OK;
}

bw_status bw_msh_end_line(bw_msh_cursor *cursor)
{
    if (cursor->binary)
        return BW_OK;
    while (*cursor->at != '\n' && bw_is_space(*cursor->at))
        cursor->at++;
    if (*cursor->at != '\n')
        return not_a_number(cursor, "the end of the line");
    cursor->at++;
    return BW_OK;
}
