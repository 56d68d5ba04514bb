#include "host/base/number.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_NUMBER = 400 };

static locale_t enter_c_locale(void)
{
    return uselocale(newlocale(LC_ALL_MASK, "C", (locale_t)0));
}

static void leave_c_locale(locale_t previous)
{
    locale_t ours = uselocale(previous);
    if (ours != previous && ours != LC_GLOBAL_LOCALE)
        freelocale(ours);
}

size_t bw_vformat(char *text, size_t size, const char *format, va_list arguments)
{
    locale_t previous = enter_c_locale();
    const int length = vsnprintf(text, size, format, arguments);
    leave_c_locale(previous);
    return length < 0 ? 0 : (size_t)length;
}

size_t bw_format(char *text, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const size_t length = bw_vformat(text, size, format, arguments);
    va_end(arguments);
    return length;
}

bw_phrase bw_exact(double value)
{
    bw_phrase phrase;
    double back = NAN;
    for (int digits = 15; digits <= 17 && back != value; digits++) {
        bw_format(phrase.text, sizeof phrase.text, "%.*g", digits, value == 0 ? 0 : value);
        bw_scan_double(phrase.text, &back);
    }
    return phrase;
}

bw_phrase bw_point_phrase(const double point[3])
{
    bw_phrase phrase;
    bw_format(phrase.text, sizeof phrase.text, "(%.9g, %.9g, %.9g)", point[0], point[1], point[2]);
    return phrase;
}

static const char *skip_digits(const char *text)
{
    while (bw_is_digit(*text))
        text++;
    return text;
}

static const char *skip_sign(const char *text)
{
    return text + (*text == '-' || *text == '+');
}

const char *bw_scan_double(const char *text, double *value)
{
    const char *digits = skip_sign(text);
    if (!bw_is_digit(digits[*digits == '.']))
        return text;
    const char *mantissa_end = skip_digits(digits);
    if (*mantissa_end == '.')
        mantissa_end = skip_digits(mantissa_end + 1);
    const char *end = mantissa_end;
    if (*end && strchr("eEdD", *end) && bw_is_digit(*skip_sign(end + 1)))
        end = skip_digits(skip_sign(end + 1));

    char copy[LONGEST_NUMBER + 1];
    if (end - text > LONGEST_NUMBER)
        return text;
    memcpy(copy, text, (size_t)(end - text));
    copy[mantissa_end - text] = 'e';
    copy[end - text] = 0;
    locale_t c_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!c_locale)
        return text;
    *value = strtod_l(copy, NULL, c_locale);
    freelocale(c_locale);
    return end;
}

const char *bw_scan_integer(const char *text, int64_t *value)
{
    const char *at = skip_sign(text);
    if (!bw_is_digit(*at))
        return text;
    int64_t magnitude = 0;
    for (; bw_is_digit(*at); at++)
        if (__builtin_mul_overflow(magnitude, 10, &magnitude) ||
            __builtin_add_overflow(magnitude, *at - '0', &magnitude))
            return text;
    *value = *text == '-' ? -magnitude : magnitude;
    return at;
}

uint64_t bw_hash_bytes(uint64_t hash, const void *bytes, size_t size)
{
    for (size_t at = 0; at < size; at += sizeof(uint64_t)) {
        uint64_t word = 0;
        memcpy(&word, (const char *)bytes + at, size - at < sizeof word ? size - at : sizeof word);
        hash = bw_hash_mix(hash, word);
    }
    return bw_hash_mix(hash, size);
}
