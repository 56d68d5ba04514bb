/* Numbers to and from text, whatever the process's locale; sums and hashes. */
#pragma once

#include "host/base/context.h"

#include <math.h>
#include <stdarg.h>

#define BW_GOLDEN 0.6180339887498949 /* its multiples share no period with anything */

/* snprintf in the C locale. Returns the length that the whole text would have. */
size_t bw_format(char *text, size_t size, const char *format, ...) BW_PRINTF(3, 4);
size_t bw_vformat(char *text, size_t size, const char *format, va_list arguments) BW_PRINTF(3, 0);

/* A short text returned by value, for use as an argument: bw_exact(x).text */
typedef struct {
    char text[96];
} bw_phrase;

/* The fewest digits that read back as the same double. */
bw_phrase bw_exact(double value);
bw_phrase bw_point_phrase(const double point[3]);

/* Reads a decimal number, with e, E, d or D before its exponent. Returns its end, or `text` if none. */
const char *bw_scan_double(const char *text, double *value);
/* Returns `text` also when the integer overflows. */
const char *bw_scan_integer(const char *text, int64_t *value);

static inline bool bw_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline bool bw_is_space(char c)
{
    return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

/* Neumaier's compensated sum. */
typedef struct {
    double sum, error;
} bw_sum;

static inline void bw_sum_add(bw_sum *total, double term)
{
    const double sum = total->sum + term;
    total->error += fabs(total->sum) >= fabs(term) ? (total->sum - sum) + term : (term - sum) + total->sum;
    total->sum = sum;
}

static inline double bw_sum_value(bw_sum total)
{
    return total.sum + total.error;
}

/* Checkpoints store hashes made of these two, so they must never change. */
static inline uint64_t bw_hash_mix(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * 0x9e3779b97f4a7c15U + 1;
    return hash ^ (hash >> 29);
}
uint64_t bw_hash_bytes(uint64_t hash, const void *bytes, size_t size);
