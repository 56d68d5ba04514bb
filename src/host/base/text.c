#include "host/base/text.h"

#include <string.h>

enum { LONGEST_NAME = 63 };

static bool make_room(bw_text *text, size_t more)
{
    if (text->status == BW_OK)
        text->status = bw_reserve(text->pool, (void *)&text->data, text->size + more + 1, 1);
    return text->status == BW_OK;
}

void bw_text_append(bw_text *text, const void *bytes, size_t size)
{
    if (!make_room(text, size))
        return;
    if (size > 0)
        memcpy(text->data + text->size, bytes, size);
    text->size += size;
    text->data[text->size] = 0;
}

void bw_text_printf(bw_text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const size_t length = bw_vformat(NULL, 0, format, arguments);
    va_end(arguments);
    if (!make_room(text, length))
        return;
    va_start(arguments, format);
    text->size += bw_vformat(text->data + text->size, length + 1, format, arguments);
    va_end(arguments);
}

void bw_text_list(bw_text *text, const char *item)
{
    bw_text_printf(text, "%s%s", text->size > 0 ? ", " : "", item);
}

const char *bw_text_or(const bw_text *text, const char *otherwise)
{
    return text->size > 0 ? text->data : otherwise;
}

static void append_character(bw_text *text, uint32_t code)
{
    static const unsigned char lead[] = {0, 0xc0, 0xe0, 0xf0};
    const int tail = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    unsigned char bytes[4];
    for (int k = tail; k > 0; k--, code >>= 6)
        bytes[k] = (unsigned char)(0x80 | (code & 0x3f));
    bytes[0] = (unsigned char)(lead[tail] | code);
    bw_text_append(text, bytes, (size_t)tail + 1);
}

static bw_status replace(bw_text *text, bw_text *decoded)
{
    bw_text_append(decoded, "", 0);
    BW_TRY(decoded->status);
    bw_release(text->pool, text->data);
    *text = *decoded;
    return BW_OK;
}

static bw_status decode_utf16(bw_text *text, size_t from, size_t high)
{
    const unsigned char *bytes = (const unsigned char *)text->data;
    bw_text decoded = {.pool = text->pool};
    uint32_t surrogate = 0;
    for (size_t at = from; at + 1 < text->size; at += 2) {
        const uint32_t unit = (uint32_t)bytes[at + high] << 8 | bytes[at + 1 - high];
        if (unit >> 10 == 0x36)
            surrogate = unit & 0x3ff;
        else
            append_character(&decoded,
                             unit >> 10 == 0x37 ? 0x10000 + (surrogate << 10) + (unit & 0x3ff) : unit);
    }
    return replace(text, &decoded);
}

bw_status bw_text_drop_marks(bw_text *text)
{
    while (text->size >= 3 && memcmp(text->data, "\xef\xbb\xbf", 3) == 0) {
        text->size -= 3;
        memmove(text->data, text->data + 3, text->size + 1);
    }
    if (text->size < 4)
        return BW_OK;
    const char *data = text->data;
    if (memcmp(data, "\xff\xfe", 2) == 0 || memcmp(data, "\xfe\xff", 2) == 0)
        return decode_utf16(text, 2, data[0] == '\xff');
    /* Without a mark, UTF-16 shows in the zero halves of its first two characters. */
    for (size_t high = 0; high < 2; high++)
        if (!data[high] && !data[high + 2] && data[1 - high] && data[3 - high])
            return decode_utf16(text, 0, high);
    return BW_OK;
}

int bw_utf8_length(const char *text)
{
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80)
        return 1;
    if (bytes[0] < 0xc2 || bytes[0] > 0xf4)
        return 0;
    const int length = 2 + (bytes[0] >= 0xe0) + (bytes[0] >= 0xf0);
    uint32_t code = bytes[0] & (0x7fU >> length);
    for (int k = 1; k < length; k++) {
        if ((bytes[k] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (bytes[k] & 0x3fU);
    }
    const bool overlong = code < (length == 4 ? 0x10000U : length == 3 ? 0x800U : 0x80U);
    return overlong || code > 0x10ffff || code >> 11 == 0x1b ? 0 : length;
}

bw_status bw_text_ensure_utf8(bw_text *text)
{
    static const uint16_t from_0x80[32] = {0x20ac, 0xfffd, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021,
                                           0x02c6, 0x2030, 0x0160, 0x2039, 0x0152, 0xfffd, 0x017d, 0xfffd,
                                           0xfffd, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014,
                                           0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0xfffd, 0x017e, 0x0178};
    size_t at = 0;
    while (at < text->size && bw_utf8_length(text->data + at) > 0)
        at += (size_t)bw_utf8_length(text->data + at);
    if (at >= text->size)
        return BW_OK;
    bw_text decoded = {.pool = text->pool};
    for (at = 0; at < text->size; at++) {
        const unsigned char byte = (unsigned char)text->data[at];
        append_character(&decoded, byte >> 5 == 4 ? from_0x80[byte - 0x80] : byte);
    }
    return replace(text, &decoded);
}

static int lower(char c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool bw_equal(const char *a, const char *b)
{
    return strcmp(a, b) == 0;
}

bool bw_equal_but_for_case(const char *a, const char *b)
{
    for (; *a && lower(*a) == lower(*b); a++)
        b++;
    return *a == *b;
}

bool bw_ends_with(const char *text, const char *ending)
{
    const size_t length = strlen(text), tail = strlen(ending);
    return length >= tail && bw_equal_but_for_case(text + length - tail, ending);
}

int bw_find_name(const char *name, const char *const *names)
{
    for (int i = 0; names[i]; i++)
        if (bw_equal(name, names[i]))
            return i;
    return -1;
}

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Edits, where swapping two neighbours is one edit and a change of case is none. */
static size_t distance(const char *a, const char *b)
{
    const size_t rows = least(strlen(a), LONGEST_NAME), columns = least(strlen(b), LONGEST_NAME);
    size_t cost[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
    for (size_t i = 0; i <= rows; i++)
        for (size_t j = 0; j <= columns; j++) {
            cost[i][j] = i + j;
            if (i > 0 && j > 0)
                cost[i][j] = least(least(cost[i - 1][j], cost[i][j - 1]) + 1,
                                   cost[i - 1][j - 1] + (lower(a[i - 1]) != lower(b[j - 1])));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    return cost[rows][columns];
}

bw_phrase bw_suggestion(const char *name, const char *const *names)
{
    bw_phrase phrase = {""};
    size_t best = strlen(name) / 2 + 1;
    for (; *names; names++) {
        const size_t edits = distance(name, *names);
        if (edits < best) {
            best = edits;
            bw_format(phrase.text, sizeof phrase.text, "; did you mean \"%.63s\"?", *names);
        }
    }
    return phrase;
}
