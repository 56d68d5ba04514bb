/* Words, numbers, and lists of numbers. */
#include "host/formats/openfoam/syntax.h"

#include <string.h>

bw_place bw_foam_place(bw_foam_cursor cursor)
{
    bw_place place = {cursor.file->path, 1};
    for (const char *at = cursor.file->begin; at < cursor.at && place.line < INT_MAX; at++)
        place.line += *at == '\n';
    return place;
}

static const char *skip_comment(const char *at)
{
    if (at[1] == '/')
        return at + strcspn(at, "\n");
    const char *close = strstr(at + 2, "*/");
    return close ? close + 2 : at + strlen(at);
}

char bw_foam_peek(bw_foam_cursor *cursor)
{
    for (const char *at = cursor->at;; at = skip_comment(at)) {
        while (bw_is_space(*at))
            at++;
        cursor->at = at;
        if (at[0] != '/' || (at[1] != '/' && at[1] != '*'))
            return *at;
    }
}

bool bw_foam_accept(bw_foam_cursor *cursor, char wanted)
{
    const bool there = bw_foam_peek(cursor) == wanted;
    cursor->at += there;
    return there;
}

bw_status bw_foam_expected(bw_foam_cursor cursor, const char *wanted)
{
    if (!bw_foam_peek(&cursor) && cursor.at == cursor.file->end)
        return BW_FOAM_REFUSE(cursor, "the file is cut short: it ends where %s should come", wanted);
    int length = 0;
    while (length < 24 && cursor.at[length] > ' ' && cursor.at[length] <= '~')
        length++;
    if (length == 0)
        return BW_FOAM_REFUSE(cursor, "expected %s, but found bytes that are not text", wanted);
    return BW_FOAM_REFUSE(cursor, "expected %s, but found \"%.*s\"", wanted, length, cursor.at);
}

bw_status bw_foam_expect(bw_foam_cursor *cursor, char wanted)
{
    return bw_foam_accept(cursor, wanted) ? BW_OK : bw_foam_expected(*cursor, (char[]){'"', wanted, '"', 0});
}

/* A word may hold brackets that match, as div(phi,U) does. */
static size_t word_length(const char *text)
{
    size_t length = 0;
    for (int depth = 0; (unsigned char)text[length] > ' ' && !strchr("\";{}", text[length]); length++) {
        depth += (text[length] == '(') - (text[length] == ')');
        if (depth < 0 || (text[length] == '/' && (text[length + 1] == '/' || text[length + 1] == '*')))
            break;
    }
    return length;
}

bw_status bw_foam_read_word(bw_foam_cursor *cursor, bw_foam_word *word)
{
    word->quoted = bw_foam_accept(cursor, '"');
    const size_t length = word->quoted ? strcspn(cursor->at, "\"\n") : word_length(cursor->at);
    if (word->quoted && cursor->at[length] != '"')
        return BW_FOAM_REFUSE(*cursor, "a quotation is not closed");
    if (!word->quoted && (length == 0 || *cursor->at == '('))
        return bw_foam_expected(*cursor, "a word");
    if (length >= sizeof word->text)
        return BW_FOAM_REFUSE(*cursor, "a word is longer than the limit of %d bytes", BW_FOAM_WORD_SIZE - 1);
    memcpy(word->text, cursor->at, length);
    word->text[length] = 0;
    cursor->at += length + word->quoted;
    return BW_OK;
}

static bool ends_number(char c)
{
    return bw_is_space(c) || c == ')' || c == '(' || c == ';' || c == '{' || c == '}' || c == '/' ||
           c == ']' || !c;
}

bw_status bw_foam_read_label(bw_foam_cursor *cursor, bw_index *label)
{
    bw_foam_peek(cursor);
    const char *at = cursor->at;
    int64_t value = 0;
    for (; bw_is_digit(*at) && value <= BW_INDEX_MAX; at++)
        value = 10 * value + (*at - '0');
    if (at == cursor->at || value > BW_INDEX_MAX || !ends_number(*at))
        return bw_foam_expected(*cursor, "a whole number from 0 to 2147483647");
    cursor->at = at;
    *label = (bw_index)value;
    return BW_OK;
}

/* Up to 15 digits and a power of ten up to 22 are both exact, so one operation rounds them correctly. That is
 * nearly every number, and much faster than the C library. Returns NULL for the others. */
static const char *scan_short_number(const char *text, double *value)
{
    static const double power[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                   1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    const char *at = text + (*text == '-'), *point = NULL;
    int64_t digits = 0, exponent = 0;
    if (!bw_is_digit(*at))
        return NULL;
    for (; (bw_is_digit(*at) && digits < (int64_t)1e14) || (*at == '.' && !point); at++)
        if (*at == '.')
            point = at;
        else
            digits = 10 * digits + (*at - '0');
    const int64_t decimals = point ? at - point - 1 : 0;
    if (*at == 'e' && bw_scan_integer(at + 1, &exponent) != at + 1)
        at = bw_scan_integer(at + 1, &exponent);
    if (!ends_number(*at) || exponent <= decimals - BW_COUNT(power) || exponent >= decimals + BW_COUNT(power))
        return NULL;
    exponent -= decimals;
    *value = (*text == '-' ? -1 : 1) *
             (exponent < 0 ? (double)digits / power[-exponent] : (double)digits * power[exponent]);
    return at;
}

bw_status bw_foam_read_scalar(bw_foam_cursor *cursor, double *scalar)
{
    bw_foam_peek(cursor);
    const char *end = scan_short_number(cursor->at, scalar);
    end = end ? end : bw_scan_double(cursor->at, scalar);
    if (end == cursor->at || !ends_number(*end) || !isfinite(*scalar))
        return bw_foam_expected(*cursor, "a finite number");
    cursor->at = end;
    return BW_OK;
}

/* ---- Lists ---- */

/* Its items are labels below `limit` if `width` is 0, and else so many scalars. */
typedef struct {
    int width;
    bw_index limit, count;
    bw_index *label;
    double *scalar;
} list;

static bw_status reserve(bw_pool *pool, list *l, size_t count)
{
    if (l->width == 0)
        BW_RESERVE(pool, l->label, count);
    else
        BW_RESERVE(pool, l->scalar, count * (size_t)l->width);
    return BW_OK;
}

static bw_status refuse_label(bw_foam_cursor cursor, const list *l, size_t item, int64_t value)
{
    return BW_FOAM_REFUSE(cursor,
                          "item %zu of the list is %lld, which is out of range: it must be from 0 to %d",
                          item, (long long)value, l->limit - 1);
}

static bw_status read_item(bw_foam_cursor *cursor, const list *l, size_t item)
{
    if (l->width == 0) {
        BW_TRY(bw_foam_read_label(cursor, &l->label[item]));
        return l->label[item] < l->limit ? BW_OK : refuse_label(*cursor, l, item, l->label[item]);
    }
    if (l->width == 1)
        return bw_foam_read_scalar(cursor, &l->scalar[item]);
    BW_TRY(bw_foam_expect(cursor, '('));
    for (size_t c = 0; c < (size_t)l->width; c++)
        BW_TRY(bw_foam_read_scalar(cursor, &l->scalar[item * (size_t)l->width + c]));
    return bw_foam_expect(cursor, ')');
}

/* A word of 4 bytes is given with its sign. */
static int64_t binary_word(const bw_foam_file *file, const char *at, int bytes)
{
    uint32_t small = 0;
    uint64_t large = 0;
    if (bytes == 4) {
        memcpy(&small, at, 4);
        return (int32_t)(file->swapped ? __builtin_bswap32(small) : small);
    }
    memcpy(&large, at, 8);
    return (int64_t)(file->swapped ? __builtin_bswap64(large) : large);
}

static bw_status decode(bw_foam_cursor cursor, const list *l)
{
    const bw_foam_file *file = cursor.file;
    for (size_t k = 0; l->width == 0 && k < (size_t)l->count; k++) {
        const int64_t value = binary_word(file, cursor.at + k * (size_t)file->label_bytes, file->label_bytes);
        if (value < 0 || value >= l->limit)
            return refuse_label(cursor, l, k, value);
        l->label[k] = (bw_index)value;
    }
    for (size_t k = 0; k < (size_t)l->count * (size_t)l->width; k++) {
        const int64_t word =
            binary_word(file, cursor.at + k * (size_t)file->scalar_bytes, file->scalar_bytes);
        float single = 0;
        memcpy(&single, &(int32_t){(int32_t)word}, sizeof single);
        memcpy(&l->scalar[k], &word, sizeof word);
        l->scalar[k] = file->scalar_bytes == 4 ? single : l->scalar[k];
        if (!isfinite(l->scalar[k]))
            return BW_FOAM_REFUSE(cursor, "item %zu of the list is not finite", k / (size_t)l->width);
    }
    return BW_OK;
}

static bw_status check_room(bw_foam_cursor cursor, bw_index count, size_t item_bytes)
{
    const size_t left = (size_t)(cursor.file->end - cursor.at);
    return (size_t)count * item_bytes <= left
               ? BW_OK
               : BW_FOAM_REFUSE(cursor,
                                "the file is cut short: a list of %d items cannot fit in its last %zu bytes",
                                count, left);
}

/* From after the count. An empty list has no brackets. */
static bw_status pass_binary(bw_foam_cursor *cursor, bw_index count, size_t item_bytes,
                             bw_foam_cursor *inside)
{
    *inside = *cursor;
    if (count == 0 && bw_foam_peek(cursor) != '(')
        return BW_OK;
    BW_TRY(bw_foam_expect(cursor, '('));
    BW_TRY(check_room(*cursor, count, item_bytes));
    *inside = *cursor;
    cursor->at += (size_t)count * item_bytes;
    if (*cursor->at != ')')
        return BW_FOAM_REFUSE(
            *inside,
            "the binary list does not end after its %d items of %zu bytes; is the header's `arch` right?",
            count, item_bytes);
    cursor->at++;
    return BW_OK;
}

bw_status bw_foam_skip_binary(bw_foam_cursor *cursor, size_t item_bytes)
{
    bw_index count = 0;
    bw_foam_cursor inside;
    BW_TRY(bw_foam_read_label(cursor, &count));
    return bw_foam_peek(cursor) == '{' ? BW_OK : pass_binary(cursor, count, item_bytes, &inside);
}

/* N{item} */
static bw_status read_repeated(bw_foam_cursor *cursor, bw_pool *pool, list *l)
{
    BW_TRY(reserve(pool, l, (size_t)l->count + 1));
    BW_TRY(read_item(cursor, l, 0));
    for (bw_index k = 1; l->width == 0 && k < l->count; k++)
        l->label[k] = l->label[0];
    for (size_t k = (size_t)l->width; k < (size_t)l->count * (size_t)l->width; k++)
        l->scalar[k] = l->scalar[k - (size_t)l->width];
    return bw_foam_expect(cursor, '}');
}

static bw_status read_uncounted(bw_foam_cursor *cursor, bw_pool *pool, bw_index most, list *l)
{
    BW_TRY(reserve(pool, l, 1));
    for (; l->count < most && bw_foam_peek(cursor) != ')'; l->count++) {
        BW_TRY(reserve(pool, l, (size_t)l->count + 1));
        BW_TRY(read_item(cursor, l, (size_t)l->count));
    }
    return bw_foam_expect(cursor, ')');
}

static bw_status read_list(bw_foam_cursor *cursor, bw_pool *pool, bw_index most, list *l)
{
    const bw_foam_file *file = cursor->file;
    if (bw_foam_accept(cursor, '('))
        return read_uncounted(cursor, pool, most, l);
    BW_TRY(bw_foam_read_label(cursor, &l->count));
    if (l->count > most)
        return BW_FOAM_REFUSE(*cursor, "the list has %d items, where there can be no more than %d", l->count,
                              most);
    if (bw_foam_accept(cursor, '{'))
        return read_repeated(cursor, pool, l);
    if (file->binary) {
        bw_foam_cursor inside;
        BW_TRY(pass_binary(cursor, l->count,
                           (size_t)(l->width ? l->width * file->scalar_bytes : file->label_bytes), &inside));
        BW_TRY(reserve(pool, l, (size_t)l->count + 1));
        return decode(inside, l);
    }
    BW_TRY(bw_foam_expect(cursor, '('));
    BW_TRY(check_room(*cursor, l->count, 2));
    BW_TRY(reserve(pool, l, (size_t)l->count + 1));
    for (size_t k = 0; k < (size_t)l->count; k++) {
        if (bw_foam_peek(cursor) == ')')
            return BW_FOAM_REFUSE(*cursor, "the list ends after %zu of its %d items", k, l->count);
        BW_TRY(read_item(cursor, l, k));
    }
    return bw_foam_accept(cursor, ')')
               ? BW_OK
               : bw_foam_expected(*cursor, "the \")\" after as many items as the list's count");
}

bw_status bw_foam_read_labels(bw_foam_cursor *cursor, bw_pool *pool, bw_index most, bw_index limit,
                              bw_index **label, bw_index *count)
{
    list l = {.limit = limit};
    BW_TRY(read_list(cursor, pool, most, &l));
    *label = l.label;
    *count = l.count;
    return BW_OK;
}

bw_status bw_foam_read_scalars(bw_foam_cursor *cursor, bw_pool *pool, bw_index most, int width,
                               double **scalar, bw_index *count)
{
    list l = {.width = width};
    BW_TRY(read_list(cursor, pool, most, &l));
    *scalar = l.scalar;
    *count = l.count;
    return BW_OK;
}
